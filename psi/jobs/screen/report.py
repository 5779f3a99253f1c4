"""The report of `psi screen`."""

from fragility.modes import MODES, SIGNS
from psi.inputs.units import ANGLE, LENGTH, STRAIN, Units
from psi.jobs.screen.result import ScreenResult
from psi.report.document import Document, Grid, Text, number, probability, words
from psi.report.inputs import input_blocks


def screen_document(result: ScreenResult) -> Document:
    units = Units(result.case.units)
    modes = [
        f"mode {b.mode} ({MODES[b.mode]}) at {units.show(b.offset, LENGTH)}"
        + f" and {units.show(b.angle, ANGLE)}" * (b.mode != "E")
        + f", weight {weight:.2f}" * (weight < 1)
        for weight, branches in result.plan or ()
        for b in branches
    ]
    rows = [
        [
            f"{one.case.name}, {source}" if result.variants else source,
            "yes" if found["in_range"] else "NO",
            *(
                "buckled" if found.get("buckled") and found.get(sign) == 1 else units.show(found.get(sign), STRAIN)
                for sign in SIGNS
            ),
            " / ".join(number(found.get("sigmas", {}).get(sign), 2) for sign in SIGNS),
            *map(probability, found["probabilities"].values()),
        ]
        for one in (result, *result.variants)
        for source, found in (("fitted", one.fitted), ("published", one.published))
    ]
    headers = ["Model", "In range", "Tension", "Compression", "Sigmas", *map(words, result.fitted["probabilities"])]
    note = (
        "Strains are medians, and each sigma is the standard deviation of its logarithm. Probabilities hold the "
        "scatter of "
        "demand and capacity. A dash marks what the mode does not estimate; it does not mean zero. The fitted models "
        "are regressions on psi's own analyses; the published ones are those of Watson-Lamprey et al. (2022)."
    )
    subtitle = (
        f"Screened as {'; '.join(dict.fromkeys(modes))} by the published models, and as mode "
        f"{' and '.join(result.fitted['modes'])} by the fitted ones."
        if modes
        else "Negligible movement."
        if result.plan == []
        else ""
    )
    edge = f"The probabilities hold a chance of {result.edge_chance:g} that the pipe crosses an edge at all."
    chance = [Text(edge, brief=True)] * (result.edge_chance < 1)
    blocks = [Grid(headers, rows, brief=True, words=2), *chance, Text(note), *input_blocks(result.case, "screen")]
    return Document(result.case.title or result.case.source or "Screening", subtitle, blocks)
