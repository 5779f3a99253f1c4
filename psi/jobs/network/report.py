"""The report of `psi network`."""

from functools import partial
from typing import Any

import numpy as np

from psi.inputs.maps import is_longitude_latitude, lines_of
from psi.inputs.sheet import Sheet
from psi.jobs.network.result import NetworkResult
from psi.report.document import Block, Bullets, Document, Grid, Heading, Plot, number, probability

_TOTALS = {
    "repairs": "Repairs, by interaction analysis",
    "ala_repairs": "Repairs, by ALA (2001)",
    "leaks": "Leaks, by our {}",
    "ruptures": "Ruptures, by our {}",
    "published_leaks": "Leaks, by the published models",
    "published_ruptures": "Ruptures, by the published models",
    "segments_leaking": "Segments that leak, by our {}",
    "segments_ruptured": "Segments that rupture, by our {}",
    "published_segments_leaking": "Segments that leak, by the published models",
    "published_segments_ruptured": "Segments that rupture, by the published models",
}
METHOD = (
    "Interaction analysis follows Weerasekara et al., for lap-welded pipe and the part of the movement that is "
    "across it. The ALA rate adds shaking where there is a PGV.",
    "Probabilities follow Appendix A of Watson-Lamprey et al. (2022), for sound girth welds. Each is for one "
    "segment, whatever its length, and holds the chance that it crosses an edge: 0.25 where the outline is not mapped, "
    "unless you set it.",
    "Leaks and ruptures count a fault once, a sliding block for each of its lengths, and other failing ground for each "
    "100 m, so splitting a segment does not change them. It does change the counts of segments.",
    "A total covers only the segments that its method applies to. segments.csv gives every row, and the reason "
    "wherever there is no number.",
)


def network_document(result: NetworkResult) -> Document:
    sheet, bad = result.inventory.sheet, len(result.inventory.problems)
    totals = [
        [
            _TOTALS[name].format("analyses" if result.effort["solved"] else "fitted models"),
            number(t["total"]),
            f"{t['segments']:,}",
            number(t["length"] / 1e3),
        ]
        for name, t in result.totals.items()
    ]
    blocks: list[Block] = [
        Heading("Totals"),
        Grid(["Expected number", "Total", "Segments covered", "Length (km)"], totals, brief=True),
    ]
    if sheet.geojson or any(x in sheet and y in sheet for x, y in _COORDINATES):
        blocks.append(
            Plot(
                "map",
                "Results along the network. Grey marks segments without a number.",
                partial(_draw_map, result),
                4.4,
            )
        )
    blocks.append(Heading("The worst segments"))
    for column, title in (("repairs", "Most repairs"), ("rupture_probability", "Likeliest to rupture")):
        rows = [
            [
                r["id"][:40],
                str(r["row"]),
                *(number(r[k]) for k in ("repairs_per_km", "repairs", "ala_repairs")),
                *(probability(r[f"{k}_probability"]) for k in ("leak", "rupture")),
            ]
            for r in result.worst(column)
        ]
        blocks.append(
            Grid(
                [title, "Row", "Per km", "Repairs", "ALA repairs", "P(leak)", "P(rupture)"],
                rows,
                brief=column == "repairs",
            )
        )
    blocks += [
        Heading("Method"),
        Bullets(METHOD),
        Grid(["Read as", "Column"], [[name, sheet.header(name)] for name in sheet.found], words=2),
    ]
    subtitle = (
        f"{len(sheet.rows):,} rows, of which {bad:,} are bad; {result.effort['analyses']:,} analyses on the "
        f"{result.effort['engine']} engine."
        + f" Probabilities from {result.effort['solved']:,} more on the fast engine."
        * bool(result.effort["solved"])
    )
    return Document(sheet.path.name, subtitle, blocks, {"segments.csv": partial(_table, result)})


def _table(result: NetworkResult) -> dict[str, Any]:
    """The user's own numbers keep all their digits."""
    return {
        name: [repr(c) if isinstance(c, float) else c for c in cells] if isinstance(cells, list) else cells
        for name, cells in result.table().items()
    }


_COORDINATES = (("longitude", "latitude"), ("easting", "northing"))


def _shapes(sheet: Sheet) -> list[tuple[int, Any]]:
    """Each line or point, with its row."""
    if sheet.geojson:
        return [(row, line) for row, f in enumerate(sheet.geojson["features"]) for line in lines_of(f.get("geometry"))]
    names = next(pair for pair in _COORDINATES if all(name in sheet for name in pair))
    points = np.column_stack([sheet.bare_numbers(name) for name in names])
    return [(int(row), points[row : row + 1]) for row in np.flatnonzero(np.isfinite(points).all(axis=1))]


def _rank(values: Any, shape: tuple[int, Any]) -> float:
    """The worst are drawn last, on top."""
    return float(values[shape[0]])


def _draw_map(result: NetworkResult, figure: Any) -> None:
    from matplotlib import colormaps
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import ListedColormap, Normalize

    shapes = _shapes(result.inventory.sheet)
    everything = np.concatenate([np.empty((0, 2)), *(line for _, line in shapes)])
    on_a_grid = result.inventory.sheet.projected or "easting" in result.inventory.sheet
    geographic = len(everything) > 0 and is_longitude_latitude(everything) and not on_a_grid
    colours = ListedColormap(colormaps["YlOrRd"](np.linspace(0.2, 1, 128))).with_extremes(bad="#bbbbbb")
    panels = (("repairs_per_km", "Repairs per km"), ("rupture_probability", "Probability of rupture"))
    for axes, (column, title) in zip(figure.subplots(1, 2, sharex=True, sharey=True), panels, strict=True):
        values = result.columns[column]
        scale = ScalarMappable(Normalize(0, np.nan_to_num(values).max() or 1), colours)
        ordered = sorted(shapes, key=partial(_rank, np.nan_to_num(values, nan=-1)))
        lines, points = ([shape for shape in ordered if (len(shape[1]) > 1) == is_line] for is_line in (True, False))
        axes.add_collection(
            LineCollection(
                [xy for _, xy in lines],
                colors=scale.to_rgba(values[[r for r, _ in lines]]),
                linewidths=2.5 if len(lines) < 2000 else 0.8,
            )
        )
        if points:
            axes.scatter(
                *np.concatenate([xy for _, xy in points]).T,
                color=scale.to_rgba(values[[r for r, _ in points]]),
                s=22 if len(points) < 2000 else 2,
            )
        axes.autoscale()
        axes.locator_params(nbins=4)
        axes.set_aspect(1 / max(np.cos(np.radians(everything[:, 1].mean())), 0.1) if geographic else 1)
        axes.set(title=title, xlabel="Longitude" if geographic else "x", ylabel="Latitude" if geographic else "y")
        axes.label_outer()
        figure.colorbar(scale, ax=axes, shrink=0.7)
