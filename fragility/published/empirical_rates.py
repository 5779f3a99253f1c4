"""Empirical repair rates per km for welded steel pipe. Displacement is in m and velocity in m/s."""

from fragility.arrays import Real
from fragility.published import FOOT, INCH

THOUSAND_FEET_IN_KM = FOOT
HAZUS_DUCTILE = 0.3


def ala_ground(displacement: Real, factor: Real = 0.15) -> Real:
    """ALA (2001) for water systems. `factor` is K₂: 0.15 for large welded steel."""
    return factor * 1.06 * (displacement / INCH) ** 0.319 / THOUSAND_FEET_IN_KM


def ala_shaking(pgv: Real, factor: Real = 0.15) -> Real:
    """ALA (2001) for water systems. `factor` is K₁."""
    return factor * 0.00187 * (pgv / INCH) / THOUSAND_FEET_IN_KM


def hazus_ground(displacement: Real, liquefaction_probability: Real = 1.0) -> Real:
    return HAZUS_DUCTILE * liquefaction_probability * (displacement / INCH) ** 0.56


def hazus_shaking(pgv: Real) -> Real:
    return HAZUS_DUCTILE * 0.0001 * (100 * pgv) ** 2.25
