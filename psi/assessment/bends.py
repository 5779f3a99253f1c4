"""What only a bent or weighted pipe has: its state in service, upheaval, and the strain in its elbows."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from psi.case.schema import Case
from psi.engines.response import Response
from psi.inputs.units import LENGTH, SIZE, STRAIN, Units
from psi.mechanics import Array
from psi.mechanics.ground import fault_components
from psi.mechanics.model import UPLIFT, VERTICAL
from psi.mechanics.steel import net_weight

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
                f"{units.show(check.beam_strain, STRAIN)} of bending; the true peak of that may be near "
                f"{units.show(check.peak_strain, STRAIN)}, and more once it yields."
            )


def buckling_spans(case: Case, response: Response) -> list[int]:
    """The numbers of the culverts in which pressure and heat pass the pipe's buckling load.

    That is taken as twice the pinned Euler load: the soil at the ends is neither a pin nor a clamp.
    """
    pairs = enumerate(zip(case.zone, response.model.sections[1:], strict=True), start=1)
    return [
        number
        for number, (zone, section) in pairs
        if zone.culvert
        and -section.initial_force > 2 * np.pi**2 * section.modulus * section.inertia / (zone.end - zone.start) ** 2
    ]


def stability_cautions(case: Case, response: Response) -> Iterator[str]:
    for number in buckling_spans(case, response):
        yield (
            f"zone[{number}] is a free span that pressure and heat can buckle in service. The analysis may "
            "then follow a state that is not stable, so it cannot pass the design. Shorten the span, or guide the pipe."
        )
    pipe, soil = case.pipe, case.soil
    depth = soil and soil.centreline_depth(pipe.diameter)
    lift = -net_weight(pipe, depth - soil.water_table) if soil and depth and soil.water_table is not None else 0.0
    if lift > response.model.soils[0].uplift.force / 2 and not response.model.weight.any():
        yield "An empty pipe could float in this wet ground, but it has no weight here. Set pipe.contents_unit_weight."


def recrossing_cautions(case: Case, response: Response) -> Iterator[str]:
    ground, model = case.movement, response.model
    if ground.type == "fault" and not model.is_straight:
        along, left, _ = fault_components(ground.crossing_angle or 0.0, 90, 0 if abs(ground.rake) <= 90 else 180)
        beyond = (model.points[:, 0] * abs(left) - model.points[:, 1] * along * np.sign(left)) * np.sign(model.x)
        if (back := model.x[beyond < -1e-6]).size:
            place = Units(case.units).show(back[np.abs(back).argmin()], LENGTH)
            yield (
                f"The bends take the pipe back over the fault at {place}, "
                "if its trace is straight. That crossing is not in the model: give the movement as a profile."
            )
