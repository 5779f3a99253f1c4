"""How long a model must be, and where it needs small elements."""

import math
from collections.abc import Sequence

import numpy as np

from psi.case.ground import Ground
from psi.case.schema import Arc, Case
from psi.mechanics import Array
from psi.mechanics.ground import abrupt_steps, fault_components
from psi.mechanics.mesh import Patch, graded_mesh
from psi.mechanics.springs import SoilSpring, SoilSprings
from psi.mechanics.steel import Section

GROWTH = 0.15
_BEND_STEP = math.radians(5)


def node_positions(case: Case, sections: Sequence[Section], springs: Sequence[SoilSprings], refinement: float) -> Array:
    """The mesh of a case, with every element `refinement` times smaller than usual."""
    ground, given = case.movement, case.model.element_size
    buried = [(section, soil) for section, soil in zip(sections, springs, strict=True) if soil.axial.force]
    # For each spring at work: how far from an abrupt change the pipe bends, and the element size needed there.
    needs = [
        (_bent_length(section, spring, ground.peak), (given or _element_size(section, spring)) / refinement)
        for section, soil in buried
        for spring in _resisting(case, soil)
    ] or [(2 * sections[0].diameter, (given or sections[0].diameter / 2) / refinement)]
    reach, size = max(length for length, _ in needs), min(size for _, size in needs)

    steps, points = abrupt_steps(ground), [joint.position for joint in case.joint]
    ends = [(x, zone.culvert) for zone in case.zone for x in (zone.start, zone.end)]
    hard_spots = steps + points + [x for x, culvert in ends if culvert]
    patches = [Patch(x - length, x + length, own) for x in hard_spots for length, own in set(needs)]
    patches += [Patch(x - sections[0].diameter, x + sections[0].diameter, size) for x, _ in ends]
    patches += _smooth_patches(ground, size, reach, refinement)
    points += [x for x, _ in ends]
    arcs = case.arcs()
    for arc in arcs:
        patches += _bend_patches(arc, buried, size, given is not None, refinement)
        points += [arc.start, arc.end]
    anchors = case.anchors
    if anchors is None:
        # A zone that runs far past the end of slip, as for "the whole pipe", need not lengthen the model.
        slip = max(_slip_length(section, soil.axial, ground.peak) for section, soil in buried)
        free = sum(zone.end - zone.start for zone in case.zone if zone.culvert)
        half_length = ground.reach + free + slip + 4 * reach
        own_slip = max(_slip_length(section, soil.axial, 0.0) for section, soil in buried) + 4 * reach if arcs else 0.0
        first = min([-half_length, *(arc.start - own_slip for arc in arcs)])
        anchors = first, max([half_length, *(arc.end + own_slip for arc in arcs)])
    else:  # The pipe bends at an anchor that is near the movement or a bend.
        busy = [-ground.reach, ground.reach, *(end for arc in arcs for end in (arc.start, arc.end))]
        patches += [Patch(x, x, size) for x in anchors if min(abs(x - other) for other in busy) < 2 * reach]
    if has_weight(case):  # And a culvert's span sags.
        spans = [(zone.start, zone.end) for zone in case.zone if zone.culvert]
        patches += [Patch(start, end, max((end - start) / 30 / refinement, size)) for start, end in spans]
    return graded_mesh(anchors, patches, steps, points, GROWTH / refinement)


def has_weight(case: Case) -> bool:
    return case.pipe.contents_unit_weight is not None or any("contents_unit_weight" in zone.pipe for zone in case.zone)


def _bend_patches(
    arc: Arc, buried: Sequence[tuple[Section, SoilSprings]], size: float, is_given: bool, refinement: float
) -> list[Patch]:
    """A gentle bend spreads its force, and needs larger elements than an elbow, which acts as a corner."""
    section, soil = buried[0]
    spring = soil.lateral if arc.plane == "horizontal" else soil.uplift
    reach, gentle = _bent_length(section, spring, 0.0), min(max(arc.radius / section.diameter / 10, 1), 2)
    size *= 1 if is_given else gentle
    within = min(size, arc.radius * _BEND_STEP / refinement)
    return [Patch(arc.start - reach, arc.end + reach, size), Patch(arc.start, arc.end, max(within, size / 4))]


def _resisting(case: Case, soil: SoilSprings) -> list[SoilSpring]:
    """The springs across the pipe that the movement works against."""
    ground, planes = case.movement, {bend.plane for bend in case.bend if bend.angle}
    if ground.type == "fault":
        _, lateral, vertical = fault_components(ground.crossing_angle or 0.0, ground.dip, ground.rake)
    else:
        lateral, vertical = ground.type in ("transverse", "profile"), ground.type in ("settlement", "profile")
    springs = [soil.lateral] if lateral or "horizontal" in planes else []
    return [*springs, soil.uplift, soil.bearing] if vertical or "vertical" in planes else springs


def _element_size(section: Section, spring: SoilSpring) -> float:
    """A share of the span over which the soil can build the plastic moment, kept between D/6 and D/3 (m)."""
    moment = section.area * section.diameter / math.pi * float(np.interp(0.005, section.strain, section.stress))
    return min(max(0.09 * math.sqrt(moment / spring.force), section.diameter / 6), section.diameter / 3)


def _bent_length(section: Section, spring: SoilSpring, offset: float) -> float:
    """About how far from an abrupt offset the pipe bends hard (m)."""
    rigidity = section.modulus * section.inertia
    on_elastic_soil = math.pi / 2 * (4 * rigidity * spring.yield_displacement / spring.force) ** 0.25
    on_yielded_soil = (12 * rigidity * offset / spring.force) ** 0.25
    return min(max(on_elastic_soil, on_yielded_soil), 150 * section.diameter)


def _slip_length(section: Section, axial: SoilSpring, offset: float) -> float:
    """An upper bound on how far axial force is felt (m): friction takes up the force, then the elastic soil does."""
    rigidity = section.modulus * section.area
    # The pipe lengthens by at most √2 times the offset, shared between two sides.
    force = math.sqrt(rigidity * axial.force * 1.5 * offset)
    force = min(force, section.area * float(np.interp(0.3, section.strain, section.stress, left=math.inf)) * 1.5)
    force += 2 * max(-section.initial_strain, 0) * rigidity  # A bend releases the restrained expansion.
    return min(force / axial.force + 6 * math.sqrt(rigidity * axial.yield_displacement / axial.force), 1e5)


def _smooth_patches(ground: Ground, size: float, reach: float, refinement: float) -> list[Patch]:
    """Patches for ground that bends rather than breaks."""
    if ground.points is None:
        if abrupt_steps(ground):
            return []
        width = 2 * ground.reach
        return [Patch(-ground.reach - reach, ground.reach + reach, max(size, min(width / 150, reach / 6) / refinement))]
    points = np.array(ground.points)
    x, gaps = points[:, 0], np.diff(points[:, 0])
    slopes = np.diff(points[:, 1:], axis=0) / np.where(gaps > 0, gaps, np.inf)[:, None]
    kinks = np.linalg.norm(np.diff(slopes, axis=0, prepend=0, append=0), axis=1)
    patches = [Patch(x[0], x[-1], max(size, reach / 3 / refinement))]
    for position in x[kinks > 0.05 * kinks.max()]:
        start = patches.pop().start if len(patches) > 1 and patches[-1].end >= position - reach else position - reach
        patches.append(Patch(start, position + reach, size))
    return patches
