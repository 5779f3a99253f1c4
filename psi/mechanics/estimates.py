"""The closed-form strains that apply to a case. They know nothing of zones and joints."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from psi.case.fields import required
from psi.case.schema import Case
from psi.mechanics import hand_checks as hand
from psi.mechanics.ground import fault_components
from psi.mechanics.springs import SoilSprings, native_soil, soil_springs
from psi.mechanics.steel import wall_area


class Estimate(NamedTuple):
    name: str
    label: str
    strain: float
    acts_in: str
    """"tension", "compression" or "both"."""


def steel_curve(case: Case) -> hand.Curve:
    """For bilinear steel, n and r are those of the nearest grade."""
    steel = case.steel.material
    return hand.Curve(steel.modulus, steel.yield_stress, steel.n, steel.r)


def estimates(case: Case) -> list[Estimate]:
    found = [*_operating(case)]
    if case.ground or case.shaking:
        springs = soil_springs(case.stretches()[0], native_soil(case))
        found += [*_ground(case, springs), *_wave(case, springs)]
    return [estimate._replace(strain=float(estimate.strain)) for estimate in (*found, *_buoyancy(case))]


def _operating(case: Case) -> Iterator[Estimate]:
    pipe, steel = case.pipe, steel_curve(case)
    if pipe.pressure:
        strain = hand.pressure_strain(pipe.pressure, pipe.diameter, pipe.wall, case.steel.poisson_ratio, steel)
        yield Estimate("pressure", "Pressure, restrained", strain, "tension")
    if pipe.temperature_change:
        strain = hand.thermal_strain(pipe.temperature_change, case.steel.thermal_expansion, steel)
        yield Estimate(
            "thermal", "Temperature, restrained", strain, "compression" if pipe.temperature_change > 0 else "tension"
        )


def _ground(case: Case, springs: SoilSprings) -> Iterator[Estimate]:
    ground, pipe, steel = case.ground, case.pipe, steel_curve(case)
    if ground is None:
        return
    area, friction = wall_area(pipe.diameter, pipe.wall), springs.axial.force
    if ground.type == "fault":
        axial, _, vertical = fault_components(ground.crossing_angle or 0.0, ground.dip, ground.rake)
        if axial < 0:
            return  # Both methods are for tension.
        angle = math.degrees(math.acos(axial))
        anchor = min(hand.unanchored_length(friction, area, steel.yield_stress), case.half_length or math.inf)
        strain = hand.newmark_hall_strain(ground.peak, angle, anchor)
        yield Estimate("newmark_hall", "Newmark-Hall (no bending)", strain, "tension")
        if vertical == 0:
            strain = hand.kennedy_strain(ground.peak, angle, friction, springs.lateral.force, area, steel)
            yield Estimate("kennedy", "Kennedy (cable, no anchors)", strain, "tension")
    elif ground.length:
        strain = hand.longitudinal_strain(ground.peak, ground.length, friction, area, steel)
        yield Estimate("longitudinal", "Longitudinal block (no anchors)", strain, "both")
    elif ground.width and ground.shape == "cosine":
        resistance = (springs.lateral if ground.type == "transverse" else springs.uplift).force
        strain = hand.stiff_transverse_strain(resistance, ground.width, pipe.diameter, pipe.wall, steel.modulus)
        strain = min(strain, hand.flexible_transverse_strain(ground.peak, ground.width, pipe.diameter))
        yield Estimate("transverse", "Cosine profile (bending only)", strain, "both")


def _wave(case: Case, springs: SoilSprings) -> Iterator[Estimate]:
    if shaking := case.shaking:
        area, modulus = wall_area(case.pipe.diameter, case.pipe.wall), case.steel.material.modulus
        ground = hand.ground_wave_strain(shaking.pgv, shaking.speed, 2.0 if shaking.wave == "shear" else 1.0)
        slip = hand.wave_friction_strain(springs.axial.force, shaking.wavelength, area, modulus)
        yield Estimate("wave_propagation", "Wave propagation", min(ground, slip), "both")


def _buoyancy(case: Case) -> Iterator[Estimate]:
    if zone := case.liquefaction:
        pipe, soil, why = case.pipe, native_soil(case), "buoyancy needs it"
        depth = required(soil.centreline_depth(pipe.diameter), "soil.cover", why)
        weight = required(soil.unit_weight, "soil.unit_weight", why)
        force = hand.buoyant_force(pipe.diameter, pipe.wall, weight, zone.contents_unit_weight)
        strain = hand.stiff_buoyancy_strain(force, zone.length, pipe.diameter, pipe.wall, steel_curve(case))
        if force > 0:  # A pipe that sinks has no surface to stop at.
            strain = min(strain, hand.floating_strain(zone.length, pipe.diameter, depth))
        yield Estimate("buoyancy", "Buoyancy" if force > 0 else "Sinking in liquefied soil", strain, "both")
