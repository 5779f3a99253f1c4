"""The report of `psi run`."""

from functools import partial
from typing import Any

import numpy as np

from psi.capacity.codes import ala
from psi.capacity.limits import TOLERATED_CHANCE, operable_compression
from psi.capacity.places import places
from psi.case.schema import Case
from psi.inputs import units as u
from psi.inputs.units import Units
from psi.jobs.run import basis, capacity_report, workings
from psi.jobs.run import figures as draw
from psi.jobs.run.result import RunResult
from psi.jobs.run.sketch import crossing
from psi.report.chart import Chart
from psi.report.document import Block, Bullets, Document, Grid, Heading, Plot, Text, number, probability, words
from psi.report.inputs import differences, input_blocks

ASSUMPTIONS = (
    "The pipe is a continuous fibre beam, clamped to the ground at both ends. It neither ovalises nor wrinkles.",
    "The soil is independent elastic-perfectly plastic springs, along, across and above the pipe as it lies at "
    "rest. The pipe has weight only if pipe.contents_unit_weight is given.",
    "The ground moves slowly, once, and in proportion from zero to the full offset.",
    "Strain is longitudinal, at the outer surface, and the largest at any step. Checks add the strain that a "
    "temperature change locks in.",
    "Stability is tested at each step, sideways and vertically, with the solved axial force on the springs that have "
    "not yielded. The pipe has no out-of-straightness but its bends.",
    "The steel flows by von Mises's rule, under a constant hoop stress.",
    "The limits are for a round pipe. A joint may lie anywhere, with its flaw where the strain is largest.",
    "Probabilities are for this movement and this strain: they hold the scatter of the capacity, and none of "
    "the demand.",
)
_FORCES = {
    "axial_tension": ("Axial tension in the wall", u.FORCE),
    "axial_compression": ("Axial compression in the wall", u.FORCE),
    "moment": ("Bending moment", u.MOMENT),
    "soil_axial": ("Soil reaction, axial", u.LINE_FORCE),
    "soil_lateral": ("Soil reaction, lateral", u.LINE_FORCE),
    "soil_vertical": ("Soil reaction, vertical", u.LINE_FORCE),
}
_NO_FORCE = 1.0
"""In N, N·m or N/m. Less is rounding error."""
_ENDINGS = {"completed": "completed", "strain_limit": "stopped at the strain limit", "not_converged": "NOT CONVERGED"}
_PROFILE_UNITS = {"x": "m", "ground": "m", "pipe": "m", "soil": "N/m", "force": "N", "moment": "N*m", "strain": "-"}


def crossing_document(result: RunResult) -> Document:
    case = result.case
    units = Units(case.units)
    blocks = [
        *_comparison(result, units),
        Heading(f"Verdict: {case.name}" if result.variants else "Verdict"),
        _verdict(result, units),
        _checks(result, units),
        *_capped_limit(result, units),
        *_assumed_welds(case),
        _probabilities(result),
        *_mesh_check(result, units),
        *_in_service(result, units),
        *_elbows(result, units),
        *basis.what_was_solved(result, units),
        _sketch(result, units),
        *input_blocks(case, *basis.TABLES),
        *basis.input_tables(case, units),
        *workings.springs(result, units),
        *workings.limits(result, units),
        *capacity_report.welds(result, units),
        *capacity_report.codes(result, units),
        Heading("Forces and strains"),
        *_peak_forces(result, units),
        *_plots(result, units),
        *_hand_checks(result, units),
        Heading("Assumptions"),
        Bullets(ASSUMPTIONS),
    ]
    tables = {
        "profiles.csv": partial(_stacked, result, "profiles"),
        "history.csv": partial(_stacked, result, "history"),
    }
    if result.welds:
        tables["allowed_flaws.csv"] = partial(capacity_report.allowed_table, result)
    title = case.title or case.source or "Crossing"
    return Document(title, _subtitle(result, units), blocks, tables, basis.head(case), draw.drawings(result, units))


def _subtitle(result: RunResult, units: Units) -> str:
    response = result.response
    return (
        f"{_ENDINGS[result.status].capitalize()} at {units.show(response.displacement[-1], u.LENGTH)} of offset; "
        f"{response.engine} engine, {len(response.model.x) - 1} elements, {len(response.displacement) - 1} steps."
    )


def _sketch(result: RunResult, units: Units) -> Plot:
    caption = "The crossing as it was understood. Arrows show which way the ground moves, and not how far."
    return Plot("crossing", caption, Chart(partial(crossing, result, units), stacked=True), height=5.6)


def _peak_forces(result: RunResult, units: Units) -> list[Block]:
    rows = []
    for name, peak in result.peak_forces.items():
        label, kind = _FORCES[name]
        if peak.value > _NO_FORCE:
            places = [units.show(length, u.LENGTH) for length in (peak.position, peak.offset)]
            rows.append([label, units.show(peak.value, kind), *places])
    return [Grid(["Largest at any step", "Value", "At x", "First at offset"], rows, brief=True), *_stability(result)]


def _stability(result: RunResult) -> list[Block]:
    ratio = result.judgement.load_ratio
    if ratio < 0.005:
        return []
    until = "Up to the first limit, the" if result.verdict == "fail" else "The"
    text = (
        f"{until} axial compression reaches {ratio:.2f} of the load at which the pipe would buckle or lift as a "
        "column. Where it is also bent, it can snap through below that load."
    )
    return [Text(text)]


def _plots(result: RunResult, units: Units) -> list[Block]:
    return [
        Plot(
            "strain_history",
            "Largest strain along the pipe as the offset grows, with the limits.",
            Chart(partial(draw.histories, result, [result], units)),
        ),
        Plot(
            "deformed_shape",
            "Pipe and ground at the last step. The scales differ between the axes.",
            Chart(partial(draw.shape, result, units), stacked=True),
            height=4.6,
        ),
        Plot(
            "strain_profile",
            "Strain along the pipe at the last step, tension up and compression down, with the local limits.",
            Chart(partial(draw.strain, result, units), legend_columns=6),
        ),
        Plot(
            "forces",
            "Wall force, bending moment and soil reaction at the last step.",
            Chart(partial(draw.forces, result, units), stacked=True, legend_columns=5),
            height=6,
        ),
    ]


def _verdict(result: RunResult, units: Units) -> Text:
    deciding = [check for check in result.checks.values() if check.decides]
    if result.operating.upheaval:
        text = f"FAIL: upheaval. In service the pipe lifts by {units.show(result.operating.uplift, u.SIZE)}."
    elif result.verdict == "fail":
        first = min((c for c in deciding if c.verdict == "fail"), key=lambda check: check.offset_reached or 0.0)
        when = "at" if first.limit else "by"
        text = (
            f"FAIL: the first limit ({_in_a_sentence(first.label)}) is reached {when} an offset of "
            f"{units.show(first.offset_reached, u.LENGTH)}."
        )
    elif result.verdict == "pass":
        worst = max(deciding, key=lambda check: check.utilisation or 0.0)
        text = f"PASS: the highest utilisation is {worst.utilisation:.2f} ({_in_a_sentence(worst.label)})."
    else:
        text = f"UNDETERMINED: no limit is reached, but {_why_undetermined(result, units)}."
    return Text(f"{result.case.name}: {text}" if result.variants else text, brief=True, tone=result.verdict)


def _in_a_sentence(label: str) -> str:
    """A code's name keeps its capitals."""
    return label[0].lower() + label[1:]


def _why_undetermined(result: RunResult, units: Units) -> str:
    lost = result.judgement.instability
    if lost and lost.in_service:
        return f"the pipe is unstable in service ({lost.kind})"
    if lost:
        return f"the pipe is unstable ({lost.kind}) from an offset of {units.show(lost.offset, u.LENGTH)}"
    if result.judgement.is_on_the_brink:
        return (
            f"the pipe buckles at an offset of {units.show(result.judgement.snap_offset, u.LENGTH)}, which is too near"
        )
    for reading in result.judgement.readings:
        if reading.verdict != "pass" and reading.name == "abrupt":
            return "ground.shape is not given, and the pipe does not pass if the zone's edges are abrupt"
        if reading.verdict != "pass":
            return "the pipe does not pass if it buckles on one side only"
    for check in result.judgement.deciding:
        if check.limit is None:
            return f"one limit is not known ({check.label.lower()})"
    return "the analysis ended before the full offset"


def _capped_limit(result: RunResult, units: Units) -> list[Block]:
    """ALA's own figure, where psi has lowered it."""
    case = result.case
    stretch = places(case)[result.checks["compressive_limit"].place].stretch
    capped = operable_compression(case, stretch)
    if case.limits.compression or not workings.is_capped(capped):
        return []
    text = (
        f"ALA's formula gives {units.show(ala.operable_compression(stretch).strain, u.STRAIN)} in compression. psi "
        f"lowers that to {units.show(capped.strain, u.STRAIN)}, at which the chance of rupture is {TOLERATED_CHANCE}."
    )
    return [Text(text, brief=True)]


def _assumed_welds(case: Case) -> list[Block]:
    if case.weld and not case.weld.is_taken_as_sound:
        return []
    where = " outside the zones that describe theirs" if any(zone.weld for zone in case.zone) else ""
    text = (
        f"The girth welds{where} are taken to be sound, tough and stronger than the pipe. An ordinary weld with a "
        "flaw of 3 × 50 mm may take only 0.25 to 1.2 % of tension. Describe the welds in [weld] to check them."
    )
    return [Text(text)]


def _at_least(result: RunResult) -> str:
    return "" if result.status == "completed" else "≥ "


def _checks(result: RunResult, units: Units) -> Grid:
    at_least = _at_least(result)
    rows = []
    for check in result.checks.values():
        rows.append(
            [
                check.label if check.decides else f"{check.label} (not deciding)",
                check.verdict,
                units.show(check.limit, u.STRAIN),
                at_least + units.show(check.strain, u.STRAIN),
                "–" if check.utilisation is None else f"{at_least}{check.utilisation:.2f}",
                units.show(check.position, u.LENGTH) if check.strain > 1e-9 else "–",
                units.show(check.offset_reached, u.LENGTH),
            ]
        )
    headers = ["Check", "Verdict", "Limit", "Strain", "Utilisation", "At x", "First at offset"]
    return Grid(headers, rows, brief=True, words=2)


def _chance(result: RunResult, value: float | None) -> str:
    if result.status == "strain_limit" and value is not None and value <= 0.999:
        return f"≥ {probability(value)}" if value >= 1e-6 else "not known"
    return probability(value)


def _probabilities(result: RunResult) -> Grid:
    rows = [[words(name), _chance(result, value)] for name, value in result.probabilities.items()]
    return Grid(["Damage state", "Probability"], rows, brief=True)


def _in_service(result: RunResult, units: Units) -> list[Block]:
    if not result.response.model.operating_factors.size:
        return []
    state = result.operating
    strains = [units.show(strain, u.STRAIN) for strain in (state.tensile_strain, state.compressive_strain)]
    moves = [units.show(round(length, 5), u.SIZE) for length in (state.displacement, state.uplift)]
    headers = ["Before the ground moves", "Tension", "Compression", "Movement", "Uplift"]
    return [Grid(headers, [["In service", *strains, *moves]], brief=True)]


def _elbows(result: RunResult, units: Units) -> list[Block]:
    if not result.elbows:
        return []
    rows = []
    for check in result.elbows:
        strains = (check.nominal_strain, check.beam_strain, check.peak_strain)
        factors = [number(check.flexibility), number(check.fitted_flexibility), number(check.intensification)]
        way = {None: "turns", True: "opens", False: "closes"}[check.opens]
        name = f"bend[{check.bend}] {way} {units.show(check.turn, u.ANGLE, 2)}"
        rows.append([name, *factors, *(units.show(strain, u.STRAIN) for strain in strains)])
    headers = [
        "Tight bend",
        "Flexibility",
        "As fitted",
        "Intensification",
        "Nominal bending",
        "As checked",
        "Likely peak",
    ]
    note = (
        "With r the mean radius, R the bend's and h = tR/r², the flexibility k is (1.65/h) / (1 + 6 (p/E) (r/t)^(7/3) "
        "(R/r)^(1/3)), and the intensification i is (0.9/h^(2/3)) / (1 + 3.25 (p/E) (r/t)^(5/2) (R/r)^(2/3)), each at "
        "least 1 (ASME B31.1 and B31.3, at second hand). In an elbow the beam takes the k that is fitted to a shell "
        "analysis of its wall, and that wall's strength. The three strains are of bending alone: that of straight pipe "
        "under the same moment, that times the larger of √k and i, and that times 2i. The checks add the axial and the "
        "thermal strain to the second."
    )
    return [Grid(headers, rows, brief=True), Text(note)]


def _mesh_check(result: RunResult, units: Units) -> list[Block]:
    check = result.mesh_check
    if check is None:
        return []
    rows = []
    for name, peak in (("Tensile strain", check.tensile_strain), ("Compressive strain", check.compressive_strain)):
        strains = [units.show(strain, u.STRAIN, 4) for strain in (peak.coarse, peak.fine)]
        rows.append([name, *strains, f"{peak.change:+z.1%}"])
    headers = [f"Mesh check at {units.show(check.offset, u.LENGTH)}", "As solved", "Halved", "Change"]
    return [Grid(headers, rows, brief=True)]


def _hand_checks(result: RunResult, units: Units) -> list[Block]:
    if not result.hand_checks:
        return []
    rows = []
    for estimate in result.hand_checks:
        strain = units.show(estimate.strain, u.STRAIN) if estimate.strain < 1 else "over 100 %"
        rows.append([estimate.label, estimate.acts_in, strain])
    note = (
        "Closed forms after Yavuz (2013), for a straight pipe outside any zone. They leave out bending or "
        "anchors and take the steel more simply, so expect the same order of size and no more. They do not enter the "
        "verdict."
    )
    return [Heading("Hand checks"), Text(note), Grid(["Hand check", "Acts in", "Strain"], rows, brief=True, words=2)]


def _design_row(design: RunResult, units: Units) -> list[str]:
    deciding = [check for check in design.checks.values() if check.decides]
    reached = [check.offset_reached for check in deciding if check.offset_reached is not None]
    verdict = design.verdict
    if design.status == "not_converged":
        verdict += " (not converged)"
    row = [design.case.name, verdict]
    for sign in ("tensile", "compressive"):
        strain = max(check.strain for name, check in design.checks.items() if name.startswith(sign))
        row.append(_at_least(design) + units.show(strain, u.STRAIN))
    return [
        *row,
        _at_least(design) + number(max(check.utilisation or 0.0 for check in deciding)),
        units.show(min(reached, default=None), u.LENGTH),
        _chance(design, design.probabilities["tensile_leakage"]),
        _chance(design, design.probabilities["compressive_rupture"]),
    ]


def _comparison(result: RunResult, units: Units) -> list[Block]:
    if not result.variants:
        return []
    rows = [_design_row(design, units) for design in (result, *result.variants)]
    headers = ["Design", "Verdict", "Tension", "Compression", "Utilisation", "First limit at", "P(leak)", "P(buckle)"]
    return [
        Heading("Alternatives"),
        Grid(headers, rows, brief=True, words=2),
        Text("P(leak) is the probability of tensile leakage, and P(buckle) that of compressive rupture."),
        Plot(
            "alternatives",
            "Largest strain along the pipe for each design, with the base case's limits.",
            Chart(partial(draw.histories, result, [result, *result.variants], units)),
            4.2,
        ),
        Grid(
            ["Design", f"How it differs from {result.case.name}"],
            [[v.case.name, differences(result.case, v.case)] for v in result.variants],
            words=2,
        ),
    ]


def _stacked(result: RunResult, part: str) -> dict[str, Any]:
    """The profiles or history of the case and its variants, one below the other, in SI."""
    designs = (result, *result.variants)
    tables = [getattr(design, part) for design in designs]
    columns: dict[str, Any] = {}
    if result.variants:
        lengths = [len(table["tensile_strain"]) for table in tables]
        columns["design"] = np.repeat([design.case.name for design in designs], lengths)
    for name in tables[0]:
        unit = next((_PROFILE_UNITS[word] for word in name.split("_") if word in _PROFILE_UNITS), "m")
        columns[f"{name} [{unit}]"] = np.concatenate([table[name] for table in tables])
    return columns
