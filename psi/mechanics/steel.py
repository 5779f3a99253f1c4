"""Steel curves and pipe sections."""

from typing import NamedTuple

import numpy as np

from psi.case.pipe import Material, Pipe, Steel
from psi.mechanics import Array, Real

# Plastic strains from 2e-6 to 0.27, spaced so that every chord errs by under 0.5 % of the total strain.
# OpenSees is reported to end the process on curves of 64 points or more.
_PLASTIC_STRAINS = 1.2e-3 * np.sinh(0.04 + 0.08 * np.arange(43)) ** 2
_CURVE_STRAINS = np.append(0.0, _PLASTIC_STRAINS[1:])  # The first point ends the elastic line.


def ramberg_osgood(stress: Real, modulus: Real, yield_stress: Real, n: Real, r: Real) -> Real:
    """Strain at a `stress` (Pa) of either sign (Yavuz 2013, Eq. 2.4)."""
    return stress / modulus * (1 + n / (1 + r) * np.abs(stress / yield_stress) ** r)


def stress_strain_curve(steel: Material) -> tuple[Array, Array]:
    """Strains and stresses (Pa) of a polyline that starts at the elastic limit. Its last slope continues."""
    modulus, yield_stress = steel.modulus, steel.yield_stress
    if steel.model == "bilinear":
        # Some hardening keeps the tangent of a fully plastic section from vanishing.
        ultimate = max(steel.ultimate_stress, yield_stress + 1e-6 * modulus * steel.ultimate_strain)
        return np.array([yield_stress / modulus, steel.ultimate_strain]), np.array([yield_stress, ultimate])
    if steel.n == 0:
        return np.array([1.0, 2.0]), np.array([modulus, 2 * modulus])
    at_yield = yield_stress / modulus * steel.n / (1 + steel.r)
    stress = yield_stress * (_PLASTIC_STRAINS / at_yield) ** (1 / (1 + steel.r))
    return stress / modulus + _CURVE_STRAINS, stress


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
        strain = abs(self.initial_strain)
        stress = min(self.modulus * strain, float(np.interp(strain, self.strain, self.stress)))
        return float(np.sign(self.initial_strain) * stress * self.area + self.end_cap_force)

    @property
    def fibre_radius(self) -> float:
        """The radius at which a ring of fibres has the section's exact second moment (m)."""
        return float((2 * self.inertia / self.area) ** 0.5)


def pipe_section(pipe: Pipe, steel: Steel) -> Section:
    """The section of a pipe in operation. By von Mises, hoop stress scales the curve by √(1 - ¾(σ_h/σ_y)²)."""
    material = steel.material
    strain, stress = stress_strain_curve(material)
    if pipe.pressure:
        scale = (1 - 0.75 * (pipe.hoop_stress / material.yield_stress) ** 2) ** 0.5
        strain, stress = strain * scale, stress * scale
    diameter, thickness = pipe.diameter, pipe.wall
    area = wall_area(diameter, thickness)
    end_cap = pipe.pressure * np.pi / 4 * (diameter - 2 * thickness) ** 2
    thermal = steel.thermal_expansion * pipe.temperature_change
    # Lamé: hoop plus radial stress is twice the end-cap stress, so the restrained wall carries 2ν times that force.
    initial = (2 * steel.poisson_ratio - 1) * end_cap / area / material.modulus - thermal
    inertia = second_moment(diameter, thickness)
    return Section(diameter, area, inertia, strain, stress, initial, end_cap, thermal, steel.poisson_ratio)
