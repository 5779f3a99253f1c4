"""Closed-form strains, as fractions. Equation numbers are those of Yavuz (2013).

Every argument may be an array. Units are m, N, Pa and degrees; `friction` and `resistance` are the soil's peak axial
and lateral force per length. `area` is that of the steel: Yavuz takes πDt, a little more than the true π(D - t)t.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from psi.mechanics import Real
from psi.mechanics.steel import ramberg_osgood, second_moment

STEEL_UNIT_WEIGHT = 77e3


class Curve(NamedTuple):
    """Ramberg-Osgood steel."""

    modulus: Real
    yield_stress: Real
    n: Real
    r: Real


def pressure_strain(pressure: Real, diameter: Real, thickness: Real, poisson_ratio: Real, steel: Curve) -> Real:
    """The tensile strain that goes with the longitudinal stress of a restrained pipe under pressure (Eq. 2.2)."""
    return ramberg_osgood(poisson_ratio * pressure * diameter / (2 * thickness), *steel)


def thermal_strain(temperature_change: Real, expansion: Real, steel: Curve) -> Real:
    """The strain that goes with the thermal stress of a restrained pipe; compressive if heated (Eq. 2.3)."""
    return ramberg_osgood(steel.modulus * expansion * np.abs(temperature_change), *steel)


def ground_wave_strain(pgv: Real, speed: Real, coefficient: Real = 2.0) -> Real:
    """The ground's strain under a travelling wave (Eq. 3.1). `coefficient` is 2 for shear, 1 for Rayleigh waves."""
    return pgv / (coefficient * speed)


def wave_friction_strain(friction: Real, wavelength: Real, area: Real, modulus: Real) -> Real:
    """The most strain that friction can pass to the pipe over a quarter of a wave (Eq. 3.2)."""
    return friction * wavelength / (4 * area * modulus)


def _elongation(length: Real, friction: Real, area: Real, steel: Curve) -> Real:
    """The stretch of a pipe that slips over `length` on each side of a point (Eq. 3.4)."""
    stress, r = friction * length / area, steel.r
    return stress * length / steel.modulus * (1 + 2 / (2 + r) * steel.n / (1 + r) * (stress / steel.yield_stress) ** r)


def _length_where(is_too_long: Callable[[Real], Real], yield_length: Real) -> Real:
    """Bisect, to machine precision, between a millionth of the length that yields the pipe and ten times it."""
    low, high = yield_length * 1e-6, yield_length * 10
    for _ in range(56):
        middle = np.sqrt(low * high)
        too_long = is_too_long(middle)
        low, high = np.where(too_long, low, middle), np.where(too_long, middle, high)
    return high[()]


def embedment_length(offset: Real, friction: Real, area: Real, steel: Curve) -> Real:
    """L_e: the length of slip on each side of the edge of a long block (Eq. 3.4)."""
    return _length_where(
        lambda length: _elongation(length, friction, area, steel) > offset, steel.yield_stress * area / friction
    )


def longitudinal_strain(offset: Real, length: Real, friction: Real, area: Real, steel: Curve) -> Real:
    """At the head (tension) and toe (compression) of a block that slides along the pipe (Eq. 3.3-3.5)."""
    slipping = np.minimum(length / 2, embedment_length(offset, friction, area, steel))
    return ramberg_osgood(friction * slipping / area, *steel) * (offset > 0)


def flexible_transverse_strain(offset: Real, width: Real, diameter: Real, constant: float = np.pi**2) -> Real:
    """Bending of a pipe that follows a cosine profile (Eq. 3.6, which prints π for the `constant` π²)."""
    return constant * diameter * offset / width**2


def stiff_transverse_strain(resistance: Real, width: Real, diameter: Real, thickness: Real, modulus: Real) -> Real:
    """Bending of a pipe that the soil flows past, as a beam fixed at both ends (Eq. 3.7)."""
    return resistance * width**2 / (3 * np.pi * modulus * thickness * diameter**2)


def buoyant_force(diameter: Real, thickness: Real, soil_weight: Real, contents_weight: Real = 0.0) -> Real:
    """Net uplift per length in liquefied soil (Eq. 3.9). Weights are per volume."""
    return np.pi * diameter * (diameter / 4 * (soil_weight - contents_weight) - thickness * STEEL_UNIT_WEIGHT)


def stiff_buoyancy_strain(force: Real, length: Real, diameter: Real, thickness: Real, steel: Curve) -> Real:
    """Bending of a short span under the `force` per length, up or down (Eq. 3.10 and 3.11)."""
    stress = np.abs(force) * length**2 * diameter / (20 * second_moment(diameter, thickness))
    return ramberg_osgood(np.minimum(stress, 10 * steel.yield_stress), *steel)


def floating_strain(length: Real, diameter: Real, depth: Real, sign: int = 1) -> Real:
    """Tensile (`sign` 1) or compressive (-1) strain of a long span that rises to the surface (Eq. 3.12 and 3.13)."""
    return np.pi**2 * depth * (diameter + sign * depth / 4) / length**2


def unanchored_length(friction: Real, area: Real, yield_stress: Real) -> Real:
    """L_a: the length over which friction builds up the yield force (Eq. 3.15)."""
    return yield_stress * area / friction


def newmark_hall_strain(offset: Real, crossing_angle: Real, anchor_length: Real) -> Real:
    """Twice the mean tensile strain between anchors `anchor_length` either side of a fault (Eq. 3.14)."""
    beta, ratio = np.radians(crossing_angle), offset / (2 * anchor_length)
    return 2 * ratio * np.cos(beta) + (ratio * np.sin(beta)) ** 2


def kennedy_length(
    offset: Real, crossing_angle: Real, friction: Real, resistance: Real, area: Real, steel: Curve
) -> Real:
    """L_e at which the pipe's stretch equals that of a cable across a strike-slip fault (Eq. 3.17-3.20)."""
    beta = np.radians(crossing_angle)

    def is_too_long(length: Real) -> Real:
        radius = friction * length / resistance
        needed = offset * np.cos(beta) + np.abs(offset * np.sin(beta)) ** 1.5 / (3 * np.sqrt(radius))
        return _elongation(length, friction, area, steel) > needed

    return _length_where(is_too_long, unanchored_length(friction, area, steel.yield_stress))


def kennedy_strain(
    offset: Real, crossing_angle: Real, friction: Real, resistance: Real, area: Real, steel: Curve
) -> Real:
    """Twice the axial strain at a strike-slip fault that stretches the pipe (Eq. 3.16)."""
    length = kennedy_length(offset, crossing_angle, friction, resistance, area, steel)
    return 2 * ramberg_osgood(friction * length / area, *steel) * (offset > 0)
