"""The report of `psi route`."""

from functools import partial
from typing import Any

from psi.jobs.route.map import draw_map, live_map
from psi.jobs.route.result import RouteResult, csv_table
from psi.jobs.route.solving import rupture_of
from psi.report.document import Block, Bullets, Document, Grid, Heading, LivePlot, Plot, Text, number, probability

BRIEF, MOST_ROWS = 10, 2000
METHOD = (
    "Each crossing is solved alone, as its case file in cases/. Where the map leaves the sense of slip, the side of "
    "dip, the direction of a slide or the shape of its edge open, each is solved and the worst is kept.",
    "P(rupture) is for the offset shown, and for the worse sign of strain. An annual rate needs a fault's slip rate. "
    "Crossings that have one are ranked first; the others follow by probability, and are not the safer for that.",
    "Vertices become bends of 40 diameters' radius, or less where there is no room. Those within 1 m of straight are "
    "taken for survey noise. The ends of a line are anchors. At a tee the straightest two pieces run on as one line, "
    "and the branch is anchored there.",
)


def _percent(strain: float | None) -> str:
    return "–" if strain is None else f"{100 * strain:.2f}"


def _verdict(record: dict[str, Any]) -> str:
    status = record["status"].replace("_", " ")
    return status if not record["verdict"] else record["verdict"] + f" ({status})" * (status != "completed")


def describe(record: dict[str, Any]) -> str:
    angles = [
        f"{name.replace('_', ' ')} {record[name]:.0f}°"
        for name in ("crossing_angle", "dip", "rake", "azimuth")
        if record[name] is not None
    ]
    lines = [
        f"Crossing {record['id']}, rank {record['rank']}: {_verdict(record)}",
        f"Line {record['line']} at chainage {record['chainage']:,.0f} m; {record['hazard']}: {record['source']}",
        ", ".join([f"Offset {number(record['offset'])} m", *angles, f"bends: {len(record['bends'])}"]),
        f"Tension {_percent(record['tensile_strain'])} %, compression {_percent(record['compressive_strain'])} %, "
        f"P(rupture) {probability(rupture_of(record['probabilities']))}, "
        f"ruptures a year {number(record['annual_rate'], 2)}",
        *[f"Assumed: {', '.join(record['assumed'])}"] * bool(record["assumed"]),
    ]
    return "\n".join([*lines, *record["notes"]])


def route_document(result: RouteResult) -> Document:
    totals, ranked = result.totals, result.ranked
    headers = [
        "Crossing",
        "Line",
        "Hazard",
        "Verdict",
        "Offset (m)",
        "Tension (%)",
        "Compr. (%)",
        "P(rupture)",
        "Per year",
    ]
    rows = [
        [
            one["id"],
            one["line"][:24],
            one["source"][:40],
            _verdict(one),
            number(one["offset"]),
            _percent(one["tensile_strain"]),
            _percent(one["compressive_strain"]),
            probability(rupture_of(one["probabilities"])),
            number(one["annual_rate"], 2),
        ]
        for one in ranked[:MOST_ROWS]
    ]
    sums = [
        [label, number(totals[name]["total"]), f"{totals[name]['crossings']:,} of {len(ranked):,}"]
        for name, label in (
            ("annual_rate", "Ruptures a year"),
            ("ruptures_if_all_move", "Ruptures, if every hazard moved"),
        )
    ]
    remarks = [
        [one["id"], ", ".join(one["assumed"]), " ".join(one["notes"])]
        for one in ranked[:MOST_ROWS]
        if one["assumed"] or one["notes"]
    ]
    blocks: list[Block] = [
        LivePlot(
            "Drag to pan and scroll to zoom. Click a crossing for its numbers.", partial(live_map, result, describe)
        ),
        Heading("Crossings, the worst first"),
        Grid(headers, rows[:BRIEF], brief=True, words=4),
        Grid(headers, rows[BRIEF:], words=4),
        *[Text(f"crossings.csv has all {len(ranked):,} crossings.", brief=True)] * (len(ranked) > BRIEF),
        *[Text("The route crosses nothing on these maps.", brief=True)] * (not ranked),
        Grid(["Expected number", "Total", "Crossings covered"], sums * bool(ranked), brief=True),
        Heading("What was assumed"),
        Grid(["Crossing", "Assumed", "Notes"], remarks, words=3),
        Heading("Method"),
        Bullets(METHOD),
        Plot("map", "The map, for print. The ten worst crossings are numbered.", partial(draw_map, result), 5.5),
    ]
    effort = result.effort
    solved = f"; {effort['analyses']:,} analyses on the {effort['engine']} engine" if effort["engine"] else ""
    if (difference := (effort["audit"] or {}).get("largest_difference")) is not None:
        solved += (
            f", within {max(100 * difference, 0.01):.2f} % of OpenSees on {len(effort['audit']['samples'])} of them"
        )
    counts = (
        f"{len(ranked):,} crossings, of which {totals['verdicts']['fail']:,} fail"
        if solved
        else f"{len(ranked):,} crossings"
    )
    return Document(
        result.title,
        f"{number(totals['length'] / 1e3)} km of line; {counts}{solved}.",
        blocks,
        {"crossings.csv": partial(csv_table, result)},
    )
