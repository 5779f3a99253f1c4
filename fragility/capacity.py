"""Lognormal capacities, and those of Watson-Lamprey et al. (2022) for buried steel pipe."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from fragility.arrays import Real, log


@dataclass(frozen=True)
class Capacity:
    """The demand at which a damage state is reached."""

    median: Real
    beta: float
    """Aleatory standard deviation of ln capacity."""
    epistemic: float = 0.0
    """Standard deviation of ln median."""

    def probability(self, demand: Real, *, demand_beta: Real = 0.0, deviate: Real = 0.0) -> Real:
        """P(damage) under a lognormal demand of median `demand`, with the median capacity `deviate` epistemic
        standard deviations lower than its best estimate."""
        margin = log(demand / self.median) + deviate * self.epistemic
        return ndtr(margin / np.maximum(np.hypot(self.beta, demand_beta), 1e-12))


def wrinkling_strain(diameter_to_thickness: Real, hoop_ratio: Real = 0.0) -> Real:
    """Median compressive strain capacity, as a fraction (Eq. 3.5).

    `hoop_ratio` is hoop stress over yield stress; pressure stiffens the wall.
    """
    return np.exp(2.130) * diameter_to_thickness**-1.617 * (1 + hoop_ratio)


TENSILE_LEAKAGE = Capacity(0.0234, 0.3, 0.2)
TENSILE_RUPTURE = Capacity(0.0468, 0.3, 0.2)
"""With `TENSILE_LEAKAGE`: Eq. 3.3 and 3.4, for good overmatched girth welds."""
COMPRESSIVE_RUPTURE = Capacity(1.0, 0.5, 0.25)
"""Eq. 3.5, for a demand of compressive strain over `wrinkling_strain`."""
