"""What only a bent or weighted pipe has: its state in service, upheaval, and the strain in its elbows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from psi.case.schema import Case
from psi.engines.response import Response
from psi.inputs.units import LENGTH, SIZE, STRAIN, Units
from psi.mechanics import Array
from psi.mechanics.model import UPLIFT, VERTICAL

LIFTED = 0.1
"""A pipe that has risen by this share of its depth, and by twice the uplift spring's yield displacement, has broken
out. Real soil has then lost its strength and much of its weight, though the springs have not."""


@dataclass(frozen=True)
class Operating:
    """The pipe under pressure, heat and weight, before the ground moves. Lengths are in m."""

    tensile_strain: float
    compressive_strain: float
    displacement: float
    uplift: float
    position: float
    """Of the largest uplift."""
    upheaval: bool


@dataclass(frozen=True)
class ElbowCheck:
    """At the step and place of its largest bending."""

    bend: int
    flexibility: float
    intensification: float
    nominal_strain: float
    """The bending strain of straight pipe under the same moment, were both elastic."""
    beam_strain: float
    """The bending strain that the checks use."""
    peak_strain: float
    """Twice the intensification times the nominal strain: about the true peak, which is mostly round the pipe."""


def _lift(case: Case, response: Response, relative: Array) -> tuple[Array, Array, Array]:
    """By node: the rise through the soil, and that as a share of the spring's yield and of upheaval."""
    model = response.model
    rise = np.where(model.spring_force[:, UPLIFT] > 0, response.local(relative)[:, VERTICAL], 0.0)
    yields = np.array([soil.uplift.yield_displacement for soil in model.soils])
    depths = [(s.soil and s.soil.centreline_depth(s.pipe.diameter)) or s.pipe.diameter for s in case.stretches()]
    index = np.append(model.section_index, model.section_index[-1])
    return rise, rise / yields[index], rise / np.maximum(LIFTED * np.array(depths), 2 * yields)[index]


def operating_state(case: Case, response: Response) -> Operating:
    moved = response.operating_displacement
    rise, _, broken = _lift(case, response, moved)
    strains = float(response.tensile_strain[0]), float(response.compressive_strain[0])
    highest, most = int(np.argmax(rise)), float(np.linalg.norm(moved, axis=1).max())
    return Operating(
        *strains, most, max(float(rise[highest]), 0.0), float(response.model.x[highest]), bool(broken.max() > 1)
    )


def elbow_checks(case: Case, response: Response) -> list[ElbowCheck]:
    model, found = response.model, []
    middle = (model.x[1:] + model.x[:-1]) / 2
    for arc in case.arcs():
        inside = np.flatnonzero((middle > arc.start) & (middle < arc.end) & (model.flexibility > 1))
        if inside.size:
            largest = response.bending_strain[:, inside].max(axis=(0, 2))
            element, strain = inside[np.argmax(largest)], float(largest.max())
            k, i = float(model.flexibility[element]), float(model.intensification[element])
            nominal = strain / model.radii[1, element] * model.sections[model.section_index[element]].diameter / 2 / k
            found.append(ElbowCheck(arc.number, k, i, float(nominal), strain, float(2 * i * nominal)))
    return found


def upheaval_cautions(case: Case, response: Response) -> Iterator[str]:
    model, units = response.model, Units(case.units)
    if not case.bend and not model.weight.any():
        return

    def place(rise: Array) -> str:
        x = model.x[np.argmax(rise)]
        near = [arc for arc in case.arcs() if arc.plane == "vertical" and arc.start - 5 <= x <= arc.end + 5]
        return f"{units.show(rise.max(), SIZE)} at {f'bend[{near[0].number}]' if near else units.show(x, LENGTH)}"

    rise, mobilised, broken = _lift(case, response, response.operating_displacement)
    if broken.max() > 1:
        yield (
            f"Upheaval: in service, before the ground moves, the pipe lifts by {place(rise)}. Real soil would hold it "
            "less well than the springs do. Add cover, or ease the bend."
        )
        return
    if mobilised.max() > 1:
        yield f"In service the pipe lifts by {place(rise)}, so the soil above has no strength to spare. Add cover."
    overbends = np.zeros(len(model.x), dtype=bool)
    for arc in case.arcs():
        overbends |= (model.x >= arc.start) & (model.x <= arc.end) & (arc.plane == "vertical" and arc.angle < 0)
    pushed = overbends & (np.append(response.effective_force, 0) < 0)
    rise, _, broken = _lift(case, response, response.pipe_displacement - response.ground_displacement)
    if (broken * pushed).max() > 1:
        yield (
            f"Upheaval: as the ground moves, the pipe lifts by {place(rise * pushed)}. Real soil would hold it "
            "less well than the springs do, so later strains are only indicative."
        )


def elbow_cautions(case: Case, response: Response) -> Iterator[str]:
    units = Units(case.units)
    for check in elbow_checks(case, response):
        if check.flexibility > 1.2:
            yield (
                f"bend[{check.bend}] is tight enough to flatten, which a beam cannot show. Its checks use "
                f"{units.show(check.beam_strain, STRAIN)} of bending; the true peak may be near "
                f"{units.show(check.peak_strain, STRAIN)}, and more once it yields."
            )
