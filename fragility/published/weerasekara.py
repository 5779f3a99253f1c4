"""Repair rates from pipe-soil interaction (Weerasekara, Miller, Honegger and Wijewickreme)."""

from collections.abc import Sequence

import numpy as np

from fragility.arrays import Array, Real

Bands = Sequence[tuple[Real, float]]
"""The compressive strain at which each band starts, rising, and the probability of failure within it."""


def weld_bands(yield_strain: Real, diameter_to_thickness: Real) -> Bands:
    """Table 2, for lap welds. Eq. 2 is read as a percentage: as a fraction it would exceed the barrel's limit."""
    first = np.minimum(0.4 * yield_strain, 11.70 / diameter_to_thickness**2)
    return (first, 0.2), (yield_strain, 0.5), (2 * yield_strain, 1.0)


def barrel_bands(yield_strain: Real, diameter_to_thickness: Real) -> Bands:
    """Table 2, for the pipe itself."""
    limit = 1.76 / diameter_to_thickness
    return (np.minimum(yield_strain, limit), 0.1), (limit, 0.5), (2 * limit, 1.0)


def length_above(x: Array, excess: Array) -> Array:
    """The length over which a profile, straight between its points at `x`, is positive. The last axis is along x."""
    left, right = excess[..., :-1], excess[..., 1:]
    share = (np.maximum(left, 0) + np.maximum(right, 0)) / np.maximum(np.abs(left) + np.abs(right), 1e-300)
    length: Array = share @ np.diff(x)
    return length


def band_lengths(x: Array, strain: Array, bands: Bands) -> Array:
    """The length of pipe (m) in each band, along a first axis."""
    above = np.array([length_above(x, strain - start) for start, _ in bands])
    lengths: Array = np.maximum(-np.diff(above, axis=0, append=0), 0)
    return lengths


def weld_rate(lengths: Real, bands: Bands, pipe_length: Real, joint_spacing: Real) -> Real:
    """Repairs per km at welds: the first term of Eq. 4, before the K factors. `pipe_length` is L₁ (m)."""
    return 1000 / pipe_length**2 / joint_spacing * sum(p * d**2 for d, (_, p) in zip(lengths, bands, strict=True))


def barrel_rate(lengths: Real, bands: Bands, pipe_length: Real) -> Real:
    """Repairs per km in the barrel: the second term of Eq. 4, before the K factors."""
    return 1000 / pipe_length**2 * sum(p * d for d, (_, p) in zip(lengths, bands, strict=True))


def weld_factor(year_built: Real) -> Real:
    """K_A of Table 1, for the gas welds made before 1935. An unknown year (NaN) gives 1."""
    return np.where(year_built < 1935, 5.0, 1.0)[()]


def corrosion_factor(year_built: Real, year: Real, protected: Real) -> Real:
    """K_c of Table 1. K_A already covers the corrosion of the oldest pipes."""
    age = year - year_built
    return np.select(
        [np.asarray(protected | (year_built < 1935)), np.asarray(age > 50), np.asarray(age >= 25)], [1.0, 3.0, 1.5], 1.0
    )[()]
