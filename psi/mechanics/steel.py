"""Steel curves and pipe sections."""

from typing import NamedTuple

import numpy as np

from psi.case.pipe import Material, Pipe, Steel
from psi.case.soil import WATER
from psi.mechanics import Array, Real

# Plastic strains from 2e-6 to 0.27, spaced so that every chord errs by under 0.5 % of the total strain.
# OpenSees is reported to end the process on curves of 64 points or more.
_PLASTIC_STRAINS = 1.2e-3 * np.sinh(0.04 + 0.08 * np.arange(43)) ** 2
_FINE_STRAINS = 1.2e-3 * np.sinh(0.04 + 0.02 * np.arange(169)) ** 2
"""Every fourth is one of those above."""
STEEL_WEIGHT = 77e3
"""N/m³."""
_LEAST_HARDENING = 1e-4
_CURVE_STRAINS = np.append(0.0, _PLASTIC_STRAINS[1:])  # The first point ends the elastic line.


def ramberg_osgood(stress: Real, modulus: Real, yield_stress: Real, n: Real, r: Real) -> Real:
    """Strain at a `stress` (Pa) of either sign (Yavuz 2013, Eq. 2.4)."""
    return stress / modulus * (1 + n / (1 + r) * np.abs(stress / yield_stress) ** r)


def stress_strain_curve(steel: Material) -> tuple[Array, Array]:
    """Strains and stresses (Pa) of a polyline that starts at the elastic limit. Its last slope continues."""
    modulus, yield_stress = steel.modulus, steel.yield_stress
    if steel.points:
        strain, stress = np.transpose(steel.points)
        # A plateau, and all beyond the last point, harden just enough to keep a section's tangent from vanishing.
        strain = np.append(strain, strain[-1] + 0.5)
        rises = np.maximum(np.diff(stress, append=0), _LEAST_HARDENING * modulus * np.diff(strain))
        return strain, stress[0] + np.append(0, np.cumsum(rises))
    if steel.model == "bilinear":
        # Some hardening keeps the tangent of a fully plastic section from vanishing.
        ultimate = max(steel.ultimate_stress, yield_stress + 1e-6 * modulus * steel.ultimate_strain)
        return np.array([yield_stress / modulus, steel.ultimate_strain]), np.array([yield_stress, ultimate])
    if steel.n == 0:
        return np.array([1.0, 2.0]), np.array([modulus, 2 * modulus])
    at_yield = yield_stress / modulus * steel.n / (1 + steel.r)
    stress = yield_stress * (_PLASTIC_STRAINS / at_yield) ** (1 / (1 + steel.r))
    return stress / modulus + _CURVE_STRAINS, stress


def under_hoop_stress(steel: Material, hoop: float) -> tuple[Array, Array]:
    """The curve of effective stress s against axial strain, by von Mises flow at a constant `hoop` stress (Pa).

    The equivalent stress √(s² + ¾ hoop²) gives the plastic strain p by the steel's own curve, and the axial plastic
    strain is the integral of s over the equivalent stress, by p.
    """
    strain, stress = stress_strain_curve(steel)
    if steel.n == 0 and steel.model != "bilinear":
        return strain, stress
    least, plastic = 0.75**0.5 * hoop, strain - stress / steel.modulus
    if steel.points or steel.model == "bilinear":
        start = float(np.interp(least, stress, plastic))
        at = np.append(start, plastic[plastic > start + 1e-9]) if steel.points else np.append(_CURVE_STRAINS, 1.0)
        fine = np.interp(np.arange(0, len(at) - 0.9, 0.25), np.arange(len(at)), at)
        hardening = (stress[-1] - stress[-2]) / (plastic[-1] - plastic[-2])
        equivalent = np.interp(fine, plastic, stress) + hardening * np.maximum(fine - plastic[-1], 0)
    else:
        at_yield = steel.yield_stress / steel.modulus * steel.n / (1 + steel.r)
        fine = at_yield * (least / steel.yield_stress) ** (1 + steel.r) + _FINE_STRAINS
        equivalent = steel.yield_stress * (fine / at_yield) ** (1 / (1 + steel.r))
    effective = np.sqrt(np.maximum(equivalent**2 - least**2, 0))
    share = effective / equivalent
    axial = np.append(0, np.cumsum(np.diff(fine) * (share[1:] + share[:-1]) / 2))
    kept = slice(None, None, 4) if effective[0] > 0 else slice(4, None, 4)
    effective, axial = effective[kept], axial[kept] - axial[kept][0]
    return effective / steel.modulus + axial, effective


def wall_area(diameter: Real, thickness: Real) -> Real:
    """Area of the steel ring (m²)."""
    return np.pi * (diameter - thickness) * thickness


def second_moment(diameter: Real, thickness: Real) -> Real:
    """Second moment of area of the steel ring (m⁴)."""
    return np.pi / 64 * (diameter**4 - (diameter - 2 * thickness) ** 4)


class Section(NamedTuple):
    """A pipe section in terms of effective stress: wall stress less the pressure's end-cap stress."""

    diameter: float
    area: float
    inertia: float
    strain: Array
    stress: Array
    """With `strain`, the steel curve as hoop stress leaves it."""
    initial_strain: float
    """The elastic strain that stands for the effective stress of the restrained pipe."""
    end_cap_force: float
    """Pressure times bore area (N): the wall force less the effective force."""
    thermal_strain: float
    poisson_ratio: float

    @property
    def modulus(self) -> float:
        return float(self.stress[0] / self.strain[0])

    @property
    def initial_wall_force(self) -> float:
        """The axial force in the wall of the restrained pipe (N); tension is positive."""
        return self.initial_force + self.end_cap_force

    @property
    def initial_force(self) -> float:
        """The effective force of the restrained pipe (N)."""
        strain = abs(self.initial_strain)
        stress = min(self.modulus * strain, float(np.interp(strain, self.strain, self.stress)))
        return float(np.sign(self.initial_strain) * stress * self.area)

    @property
    def fibre_radius(self) -> float:
        """The radius at which a ring of fibres has the section's exact second moment (m)."""
        return float((2 * self.inertia / self.area) ** 0.5)


def _end_cap_force(pipe: Pipe) -> float:
    return pipe.pressure * np.pi / 4 * (pipe.diameter - 2 * pipe.wall) ** 2


def restrained_strain(pipe: Pipe, steel: Steel) -> float:
    """The elastic strain that stands for the effective stress of a pipe that cannot move."""
    # Lamé: hoop plus radial stress is twice the end-cap stress, so the restrained wall carries 2ν times that force.
    force = (2 * steel.poisson_ratio - 1) * _end_cap_force(pipe)
    elastic = force / wall_area(pipe.diameter, pipe.wall) / steel.material.modulus
    return float(elastic - steel.thermal_expansion * pipe.temperature_change)


def pipe_section(pipe: Pipe, steel: Steel) -> Section:
    """The section of a pipe in operation."""
    material = steel.material
    strain, stress = under_hoop_stress(material, pipe.hoop_stress) if pipe.pressure else stress_strain_curve(material)
    diameter, thickness = pipe.diameter, pipe.wall
    area = wall_area(diameter, thickness)
    end_cap, initial = _end_cap_force(pipe), restrained_strain(pipe, steel)
    thermal = steel.thermal_expansion * pipe.temperature_change
    inertia = second_moment(diameter, thickness)
    return Section(diameter, area, inertia, strain, stress, initial, end_cap, thermal, steel.poisson_ratio)


def net_weight(pipe: Pipe, submerged_depth: float) -> float:
    """Of the steel and the contents, less buoyancy (N/m). `submerged_depth` is below the water table."""
    radius = pipe.diameter / 2
    level = min(max(submerged_depth / radius, -1), 1)
    displaced = radius**2 * (np.arccos(-level) + level * np.sqrt(1 - level**2))
    contents = (pipe.contents_unit_weight or 0.0) * np.pi * (radius - pipe.wall) ** 2
    return float(STEEL_WEIGHT * wall_area(pipe.diameter, pipe.wall) + contents - WATER * displaced)
