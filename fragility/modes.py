"""The five modes of ground movement of Watson-Lamprey et al. (2022), and what their models share."""

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

from fragility.arrays import Real

Mode = Literal["A", "B", "C", "D", "E"]
MODES: dict[Mode, str] = {
    "A": "strike-slip tension",
    "B": "strike-slip compression",
    "C": "normal",
    "D": "reverse",
    "E": "longitudinal block",
}
Sign = Literal["tensile_strain", "compressive_strain"]
SIGNS: tuple[Sign, ...] = ("tensile_strain", "compressive_strain")
MOST_STRAIN = 1.0
"""Regressions are cut off here. Any pipe has failed long before."""


def sign_of(mode: Mode) -> Sign:
    """The strain that a mode's models give. A block has the same strain at its head, in tension, as at its toe."""
    return "compressive_strain" if mode in ("B", "D") else "tensile_strain"


@dataclass(frozen=True)
class Site:
    """A buried pipe, in SI with angles in degrees. Any field may be an array; NaN marks what is not known."""

    diameter: Real
    thickness: Real
    modulus: Real
    yield_stress: Real
    n: Real
    r: Real
    ultimate_stress: Real
    depth: Real
    """To the centreline."""
    unit_weight: Real
    """Effective."""
    friction_angle: Real
    cohesion: Real
    friction_factor: Real
    adhesion_factor: Real
    axial_force: Real
    axial_yield: Real
    lateral_force: Real
    lateral_yield: Real
    uplift_force: Real
    uplift_yield: Real
    bearing_force: Real
    bearing_yield: Real
    anchorage: Real
    """From the fault, or the edge of a block, to the nearest anchor. Infinite if there is none."""
    block_length: Real
    """Infinite if it is not known."""

    @property
    def area(self) -> Real:
        """Of the steel ring."""
        return math.pi * (self.diameter - self.thickness) * self.thickness


class Strain(NamedTuple):
    """A lognormal estimate of the peak strain."""

    median: Real
    sigma: Real
    epistemic: Real
    buckled: Real = False
    """Where the model says only that the pipe has buckled. `median` is then `MOST_STRAIN`."""
