"""The report of `psi repair-rate`."""

from functools import partial
from typing import Any

import numpy as np

from psi.inputs.units import LENGTH, SIZE, STRAIN, Units
from psi.jobs.repair_rate.result import RepairResult
from psi.report.document import Block, Bullets, Document, Grid, Heading, Plot, Text, number
from psi.report.figures import GREY, colour, legend_below
from psi.report.inputs import input_blocks

METHOD = (
    "The rate is Eq. 4 of Weerasekara et al.: the length of pipe in each band of compressive strain, times a "
    "judged probability of failure, for lap welds and for the barrel.",
    "One zone of movement is taken to occur in each repair.length of pipe. The rate falls with the square of "
    "that length.",
    "Both shapes are solved whatever ground.shape says, and the worse governs. Vertical movement is settlement "
    "by the same amount.",
    "The ALA (2001) and Hazus rates are empirical, and know nothing of this pipe or soil.",
)


def repair_document(result: RepairResult) -> Document:
    case, units, content = result.case, Units(result.case.units), result.to_dict()
    own, factors = content["directions"][result.direction], content["factors"]
    headline = "No rate: an analysis did not converge."
    if result.repairs_per_km is not None:
        headline = (
            f"{number(own['repairs_per_km'], 2)} repairs per km, {result.direction}, with the "
            f"{own['governing_shape']} shape "
            f"governing: {number(own['leaks_per_km'], 2)} leaks and {number(own['breaks_per_km'], 2)} breaks."
        )
    analyses = [
        [
            f"{direction}, {shape}",
            *(number(found.get(key)) for key in ("repairs_per_km", "weld", "barrel")),
            units.show(found.get("compressive_strain"), STRAIN),
        ]
        for direction, summary in content["directions"].items()
        for shape, found in summary["shapes"].items()
    ]
    empirical = [
        [name, number(content[key]["ground"]), number(content[key]["shaking"])]
        for key, name in (("ala", "ALA (2001)"), ("hazus", "Hazus"))
    ]
    designs = [[one.case.name, number(one.repairs_per_km)] for one in (result, *result.variants) if result.variants]
    blocks: list[Block] = [
        Text(headline, brief=True),
        Grid(["Design", "Repairs per km"], designs, brief=True),
        Grid(["Movement", "Repairs per km", "At welds", "In the barrel", "Peak compression"], analyses, brief=True),
        Grid(["Empirical, per km", "Ground movement", "Shaking"], empirical, brief=True),
        Text(
            f"Factors: weld age {factors['weld']:g}, corrosion {factors['corrosion']:g}, built-in stress "
            f"{factors['stress']:g}.",
            brief=True,
        ),
        Plot(
            "rate_by_displacement",
            "Repair rate against displacement, beside the empirical rates.",
            partial(_draw_rates, result, units),
        ),
        Plot(
            "strain_profile",
            "Compressive strain at the full displacement, and where the weld's bands start.",
            partial(_draw_profiles, result, units),
        ),
        _lengths(result, own, units),
    ]
    tables: dict[str, Any] = {"rates.csv": partial(_rate_table, result)}
    if case.soil and case.soil.uses_ala:
        caption = (
            "Unpressurised 6.4 mm pipes at a depth of two diameters (the paper's Table 3), in this steel and soil."
        )
        blocks.append(Plot("rate_by_diameter", caption, partial(_draw_diameters, result, units)))
        tables["diameters.csv"] = lambda: (
            {"offset [m]": result.offsets} | {f"{1e3 * d:.0f} mm [1/km]": r for d, r in result.by_diameter.items()}
        )
    blocks += [*input_blocks(case, "shaking", "model", "repair"), Heading("Method"), Bullets(METHOD)]
    subtitle = (
        f"{case.model.analysis.capitalize()} analysis on the {content['engine']} engine, "
        f"{units.show(case.movement.peak, LENGTH)} over {units.show(case.movement.width, LENGTH)}."
    )
    return Document(case.title or case.source or "Repair rate", subtitle, blocks, tables)


def _lengths(result: RepairResult, own: dict[str, Any], units: Units) -> Grid:
    rows = [
        [
            part,
            units.show(float(start), STRAIN),
            f"{chance:g}",
            *(units.show(s[f"{part}_lengths"][i] if part in s else None, LENGTH) for s in own["shapes"].values()),
        ]
        for part, bands in zip(("weld", "barrel"), result.bands, strict=True)
        for i, (start, chance) in enumerate(bands)
    ]
    return Grid(["Band", "From strain", "Probability", *(f"Length, {shape}" for shape in own["shapes"])], rows)


def _rate_table(result: RepairResult) -> dict[str, Any]:
    columns = {"offset [m]": result.offsets} | {f"{d}_{s} [1/km]": result.curve(d, s) for d, s in result.rates}
    return columns | {f"{name} [1/km]": rates["ground"] for name, rates in result.empirical(result.offsets).items()}


def _draw_rates(result: RepairResult, units: Units, figure: Any) -> None:
    x, empirical = units.value(result.offsets, LENGTH), result.empirical(result.offsets)
    for axes, direction in zip(figure.subplots(1, 2, sharey=True), ("horizontal", "vertical"), strict=True):
        for index, shape in enumerate(("cosine", "abrupt")):
            axes.plot(x, result.curve(direction, shape), color=colour(index), label=shape)
        for key, name, dash in (("ala", "ALA (2001)", "--"), ("hazus", "Hazus", ":")):
            axes.plot(x, empirical[key]["ground"], dash, color=GREY, linewidth=1.2, label=name)
        axes.set(title=direction.capitalize(), xlabel=units.label("Displacement", LENGTH), ylabel="Repairs per km")
        axes.label_outer()
    legend_below(figure)


def _draw_profiles(result: RepairResult, units: Units, figure: Any) -> None:
    axes, reach = (
        figure.subplots(),
        units.value(1.6 * result.case.movement.reach + 10 * result.case.pipe.diameter, LENGTH),
    )
    for index, shape in enumerate(("cosine", "abrupt")):
        profiles = result.responses[result.direction, shape].profiles()
        axes.plot(
            units.value(profiles["x"], LENGTH), 100 * profiles["compressive_strain"], color=colour(index), label=shape
        )
    for start, _ in result.bands[0]:
        axes.axhline(100 * start, color=GREY, linewidth=0.8, linestyle="--", label="weld bands")
    axes.set(xlim=(-reach, reach), xlabel=units.label("x", LENGTH), ylabel="Compressive strain (%), cut off")
    axes.set_ylim(0, 200 * result.bands[0][-1][0])
    legend_below(figure)


def _draw_diameters(result: RepairResult, units: Units, figure: Any) -> None:
    left, right = figure.subplots(1, 2, sharey=True)
    diameters, rates = np.array(list(result.by_diameter)), np.array(list(result.by_diameter.values()))
    for index, (diameter, rate) in enumerate(zip(diameters, rates, strict=True)):
        left.plot(units.value(result.offsets, LENGTH), rate, color=colour(index), label=units.show(diameter, SIZE))
    for step, dash in ((20, ":"), (40, "--"), (60, "-")):
        right.plot(
            units.value(diameters, SIZE),
            rates[:, step],
            f"o{dash}",
            color="black",
            markersize=3,
            linewidth=1,
            label=units.show(result.offsets[step], LENGTH),
        )
    left.set(xlabel=units.label("Displacement", LENGTH), ylabel="Repairs per km")
    right.set(xlabel=units.label("Diameter", SIZE))
    left.legend(title="Diameter")
    right.legend(title="Displacement")
