"""The report of `psi facility`."""

from functools import partial
from typing import Any

import numpy as np

from psi.inputs import units as u
from psi.inputs.units import Units
from psi.jobs.facility.result import Assessed, FacilityResult
from psi.report.document import Block, Document, Grid, Heading, Plot, Text, probability
from psi.report.figures import colour, label, log_scale
from psi.report.inputs import shown, values_of
from psi.report.rates import rate_grid

_KINDS = {
    "pga": u.ACCELERATION,
    "offset": u.LENGTH,
    "shear_strain": u.STRAIN,
    "strain": u.STRAIN,
    "moment": u.MOMENT,
    "moment_ratio": u.NUMBER,
}
_AXES = {"pga": ("PGA", np.geomspace(0.05, 3, 120)), "offset": ("Fault offset", np.geomspace(0.005, 1, 200))}
MOST_PANELS = 12


def facility_document(result: FacilityResult) -> Document:
    units, rows = Units(result.facility.units), []
    for part in result.to_dict()["parts"]:
        at, demand = ([key for key in keys if key in part] for keys in (_AXES, list(_KINDS)[2:]))
        rows.append(
            [
                f"{part['component']}: {part['part'].replace('_', ' ')}",
                *(f"{key.replace('_', ' ')} {units.show(part[key], _KINDS[key])}" for key in demand),
                *(units.show(part[key], _KINDS[key]) for key in at),
                *["–", "–"] * (not at),
                *(probability((part["fractiles"] or {}).get(key)) for key in ("50", "5", "95")),
            ]
        )
    rates = {f"{p.component}: {p.name.replace('_', ' ')}": p.rate for p in result.parts if p.rate}
    blocks: list[Block] = [
        Grid(["Part", "Median demand", "At", "P(failure)", "5 %", "95 %"], rows, brief=True, words=2),
        rate_grid("Per year", dict(rates)),
        Text(
            "These are the published regressions of Watson-Lamprey et al. (2022), not psi's own analyses. The "
            "fractiles are epistemic. Caprock leakage is a constant that no input changes, so it has no annual "
            "rate."
        ),
    ]
    panels: dict[tuple[str, str], list[Assessed]] = {}
    for assessed in result.parts:
        panels.setdefault((assessed.component, assessed.model.intensity), []).append(assessed)
    if panels:
        first = dict(list(panels.items())[:MOST_PANELS])
        caption = "Probability of failure, with the 5 to 95 % epistemic band." + " curves.csv holds the rest." * (
            len(panels) > MOST_PANELS
        )
        blocks.append(Plot("fragility", caption, partial(_draw, first, units), 3.2 * ((len(first) + 1) // 2)))
    inputs = [
        [f"{table}[{number}].{key}", shown(type(component), key, value, units)]
        for table in ("well", "wellhead", "vessel", "caprock")
        for number, component in enumerate(getattr(result.facility, table), start=1)
        for key, value, given in values_of(component)
        if given
    ]
    blocks += [Heading("Inputs as understood"), Grid(["Key", "Value"], inputs)]
    return Document(result.facility.title or "Facility", "", blocks, {"curves.csv": partial(_curves, result)})


def _curves(result: FacilityResult) -> dict[str, Any]:
    rows = [
        (part.component, part.name, "pga [g]" if kind == "pga" else "offset [m]", *point)
        for part in result.parts
        for kind, x in [(part.model.intensity, _AXES[part.model.intensity][1])]
        for point in zip(x, part.model.demand(x), *(part.probability(x, z) for z in (0, -1.645, 1.645)), strict=True)
    ]
    headers = ("component", "part", "measure", "intensity", "demand", "probability", "epistemic_05", "epistemic_95")
    return {header: [row[i] for row in rows] for i, header in enumerate(headers)}


def _draw(panels: dict[tuple[str, str], list[Assessed]], units: Units, figure: Any) -> None:
    for number, ((component, kind), parts) in enumerate(panels.items(), start=1):
        axes, (name, x) = figure.add_subplot((len(panels) + 1) // 2, min(len(panels), 2), number), _AXES[kind]
        shown_x = units.value(x, _KINDS[kind])
        for index, part in enumerate(parts):
            axes.fill_between(
                shown_x,
                part.probability(x, -1.645),
                part.probability(x, 1.645),
                color=colour(index),
                alpha=0.15,
                linewidth=0,
            )
            axes.plot(
                shown_x,
                part.probability(x),
                color=colour(index),
                label=part.name.replace("_", " ").removesuffix(" shaking"),
            )
        log_scale(axes, "x")
        axes.set(
            title=label(component), xlabel=units.label(name, _KINDS[kind]), ylabel="Probability", ylim=(-0.02, 1.02)
        )
        axes.legend(loc="upper left")
