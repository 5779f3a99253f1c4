"""Results as the page shows them: the blocks and the charts of their reports, as JSON."""

from typing import Any

import numpy as np

from psi.assessment.demand import largest_so_far
from psi.case.messages import public_keys
from psi.case.schema import Case
from psi.errors import InputError
from psi.inputs.units import LENGTH, STRAIN, Units
from psi.jobs.app.form import TABLES, fields
from psi.report.chart import Panel, Trace, panels_of
from psi.report.document import Grid, Plot, Text, number, words
from psi.report.figures import colour
from psi.report.inputs import along_the_pipe, shown, values_of
from psi.sweeps.audit import AGREEMENT, UP_TO_STRAIN, largest_difference

CHARTS = {"crossing": ("plan", "elevation"), "strain_profile": ("along",), "strain_history": ("tension", "compression")}
"""The page's names for the panels of each figure of `psi run`."""


def problems(error: InputError, source: str) -> list[str]:
    """Each starts with its key, by which the page finds the field."""
    return [line.removeprefix(f"{source}: ") for line in str(error).splitlines()]


def _panel(panel: Panel) -> dict[str, Any]:
    return vars(panel) | {name: list(map(vars, getattr(panel, name))) for name in ("traces", "bands", "notes")}


def summary(result: Any) -> dict[str, Any]:
    """What the terminal would print."""
    document = result.report(result)
    blocks = [block for block in document.blocks if isinstance(block, Text | Grid) and block.brief]
    charts = {
        name: _panel(panel)
        for plot in document.blocks
        if isinstance(plot, Plot) and plot.name in CHARTS
        for name, panel in zip(CHARTS[plot.name], panels_of(plot), strict=True)
    }
    return {
        "subtitle": document.subtitle,
        "blocks": list(map(vars, blocks)),
        "warnings": result.warnings,
        "charts": charts,
    }


def margin(result: Any) -> dict[str, Any]:
    """The largest utilisation among the limits that decide. It is a lower bound if the analysis ended early."""
    used = [check.utilisation for check in result.checks.values() if check.decides]
    return {
        "utilisation": max((one for one in used if one is not None), default=None),
        "is_bound": result.status != "completed" or None in used,
        "verdict": result.verdict,
        "status": result.status,
    }


def understood(case: Case) -> dict[str, Any]:
    """The inputs in words, to tell designs apart; and in the fields' units, for sliders and empty fields."""
    units, own = Units(case.units), fields()
    given = {
        key: value
        for name in TABLES
        if getattr(case, name)
        for key, value, _ in values_of(getattr(case, name), f"{name}.")
    }
    inputs = {key: shown(Case, key, value, units) for key, value in given.items()}
    given |= {"pipe.thickness": case.pipe.wall, "ground.offset": case.movement.peak}
    if case.soil and case.soil.uses_ala and case.soil.depth:
        given["soil.cover"] = case.soil.depth - case.pipe.diameter / 2
    elif case.soil and not case.soil.uses_ala:
        for key in public_keys(type(case.soil)):
            given.pop(f"soil.{key}", None)
    return {
        "inputs": inputs | {row[0]: row[1] for row in along_the_pipe(case, units)},
        "values": {key: own[key].number(value, units) for key, value in given.items() if key in own},
    }


def comparison(fast: Any, reference: Any) -> dict[str, Any]:
    """Strains are compared at the largest offset that both engines reached."""
    units, both = Units(fast.case.units), (fast, reference)
    histories = [list(one.history.values()) for one in both]
    offset = min(history[0][-1] for history in histories)

    def row(label: str, values: list[Any], kind: Any) -> list[str]:
        change = "–" if None in values or values[1] < 1e-7 else f"{100 * (values[0] / values[1] - 1):+.3f} %"
        return [label, *(units.show(value, kind, 4) if kind else number(value, 4) for value in values), change]

    rows = [
        ["Verdict", *(one.verdict for one in both), ""],
        ["Analysis", *(one.status.replace("_", " ") for one in both), ""],
    ]
    for index, sign in ((1, "Tension"), (2, "Compression")):
        peaks = [float(largest_so_far(history[0], history[index], offset)) for history in histories]
        rows.append(row(f"{sign} up to {units.show(offset, LENGTH)}", peaks, STRAIN))
    if all(one.status == "completed" for one in both):
        rows.append(row("Largest utilisation", [margin(one)["utilisation"] for one in both], None))
    firsts = [
        min((c.offset_reached for c in one.checks.values() if c.decides and c.verdict == "fail"), default=None)
        for one in both
    ]
    if firsts != [None, None]:
        rows.append(row("First limit at", firsts, LENGTH))
    difference = largest_difference(histories[1], histories[0])
    agree = difference <= AGREEMENT and (fast.verdict, fast.status) == (reference.verdict, reference.status)
    text = (
        f"The engines {'agree' if agree else 'DIFFER'}: up to {100 * UP_TO_STRAIN:g} % strain, their histories are "
        f"within {100 * difference:.2g} % of each other."
    )
    blocks = [Text(text, tone="" if agree else "undetermined"), Grid(["", "Fast", "OpenSees", "Difference"], rows)]
    return summary(reference) | {"blocks": list(map(vars, blocks))}


def curves(fit: Any, units: Units) -> dict[str, Any]:
    """The curve that the exports would hold, with its band, over the share of the analyses."""
    traces = []
    for index, (name, curve) in enumerate(fit.fragility.items()):
        at, shade = np.geomspace(curve.intensity[0], curve.intensity[-1], 150), colour(index)
        x, observed = units.value(at, LENGTH), units.value(curve.intensity, LENGTH)
        label = words(name)
        if curve.lower_bound:
            label += ", a lower bound"
        elif curve.median:
            label += f", median {units.show(curve.median, LENGTH)}"
        traces.append(Trace(observed, curve.empirical, label, shade, 3, marker="dot"))
        if curve.lower_bound or not (curve.median or curve.needs_flexible):
            continue
        traces.append(Trace(x, curve.best(at), label, shade))
        if curve.needs_flexible:
            band = [(observed, curve.flexible.low), (observed, curve.flexible.high)]
        else:
            band = [(x, edge) for edge in curve.confidence_band(at)]
        traces += [Trace(*edge, colour=shade, size=0.8, dash="dotted") for edge in band]
    panel = Panel("", units.label("Offset", LENGTH), "Probability", traces, x_limits=(0, None), y_limits=(0, 1.02))
    found = summary(fit)
    found["charts"] = {"fragility": _panel(panel)}
    if not any(curve.median for curve in fit.fragility.values()):
        found["blocks"].insert(0, vars(Text("No median was found up to this offset. If nothing fails, raise it.")))
    return found
