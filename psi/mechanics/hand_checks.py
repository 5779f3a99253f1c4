"""Closed-form strains, as fractions. Equation numbers are those of Yavuz (2013).

Every argument may be an array. Units are m, N, Pa and degrees; `friction` and `resistance` are the soil's peak axial
and lateral force per length. `area` is that of the steel: Yavuz takes πDt, a little more than the true π(D - t)t.
"""

from collections.abc import Callable
from functools import partial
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


def _length_where(stretch: Callable[[Real], Real], needed: Callable[[Real], Real], start: Real) -> Real:
    """The length at which the pipe's `stretch` is that `needed`, by the secant method on logarithms.

    There the difference is nearly straight, with a slope from 2 (elastic) to r + 2, so a few steps are enough.
    """

    def excess(log_length: Real) -> Real:
        length = np.exp(log_length)
        return np.log(stretch(length) / np.maximum(needed(length), 1e-30))

    x = np.log(start)
    value, slope = excess(x), 2.0
    for _ in range(100):
        step = np.minimum(-value / slope, 0.5)
        x, previous, value = x + step, value, excess(x + step)
        if not np.any(np.abs(value) > 1e-12):
            break
        slope = np.maximum((value - previous) / np.where(step == 0, 1, step), 2.0)
    return np.exp(x)


def embedment_length(offset: Real, friction: Real, area: Real, steel: Curve) -> Real:
    """L_e: the length of slip on each side of the edge of a long block (Eq. 3.4)."""
    stretch = partial(_elongation, friction=friction, area=area, steel=steel)
    return _length_where(stretch, lambda _: offset, unanchored_length(friction, area, steel.yield_stress))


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

    def needed(length: Real) -> Real:
        radius = friction * length / resistance
        return offset * np.cos(beta) + np.abs(offset * np.sin(beta)) ** 1.5 / (3 * np.sqrt(radius))

    stretch = partial(_elongation, friction=friction, area=area, steel=steel)
    return _length_where(stretch, needed, unanchored_length(friction, area, steel.yield_stress))


def kennedy_strain(
    offset: Real, crossing_angle: Real, friction: Real, resistance: Real, area: Real, steel: Curve
) -> Real:
    """Twice the axial strain at a strike-slip fault that stretches the pipe (Eq. 3.16)."""
    length = kennedy_length(offset, crossing_angle, friction, resistance, area, steel)
    return 2 * ramberg_osgood(friction * length / area, *steel) * (offset > 0)
