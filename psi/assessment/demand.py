"""From a response to the demands that limits and capacities are held against."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fragility import capacity
from fragility.capacity import Capacity
from psi.case.schema import Case, Stretch
from psi.case.settings import Capacities
from psi.engines.response import Response
from psi.mechanics import Array

STATES = ("tensile_leakage", "tensile_rupture", "compressive_rupture")


class DamageState(NamedTuple):
    demand: str
    """The key, in `demands`, of what the capacity is held against."""
    capacity: Capacity


def damage_states(own: Capacities) -> dict[str, DamageState]:
    """The capacities of Watson-Lamprey et al. (2022), except where the user gives their own."""
    states = {
        "tensile_leakage": DamageState("tensile_strain", capacity.TENSILE_LEAKAGE),
        "tensile_rupture": DamageState("tensile_strain", capacity.TENSILE_RUPTURE),
        "compressive_rupture": DamageState("wrinkling_ratio", capacity.COMPRESSIVE_RUPTURE),
    }
    for name in STATES:
        if given := getattr(own, name):
            demand = f"{name.split('_')[0]}_strain"
            states[name] = DamageState(demand, Capacity(given.median, given.beta, given.epistemic))
    return states


def locked_strain(thermal_strain: Any, sign: int) -> Any:
    """The strain of this sign that restraint locks into a heated or cooled pipe. Relief is not credited."""
    return np.maximum(-sign * thermal_strain, 0.0)


def wrinkling_capacity(stretch: Stretch | Case) -> float:
    """The median compressive strain capacity."""
    pipe = stretch.pipe
    return float(
        capacity.wrinkling_strain(pipe.diameter / pipe.wall, pipe.hoop_stress / stretch.steel.material.yield_stress)
    )


def element_demand(response: Response, sign: int) -> Array:
    """By step and element: the tensile (`sign` 1) or compressive (-1) strain, locked-in thermal strain included."""
    model = response.model
    locked = locked_strain(np.array([section.thermal_strain for section in model.sections]), sign)
    bending = np.maximum(response.bending_strain[:, :, 0], response.bending_strain[:, :, 1])
    demand: Array = np.maximum(sign * response.axial_strain + bending + locked[model.section_index], 0)
    return demand


def peak_ratio(response: Response, sign: int, capacities: Sequence[float]) -> Array:
    """By step: the largest ratio of demand to the local one of `capacities`, which go with the model's sections."""
    sections = response.model.sections
    if len(sections) == 1 and not sections[0].thermal_strain:
        return (response.tensile_strain if sign > 0 else response.compressive_strain) / capacities[0]
    ratio: Array = (element_demand(response, sign) / np.array(capacities)[response.model.section_index]).max(axis=1)
    return ratio


def demands(case: Case, response: Response) -> dict[str, Array]:
    """By step: the peak strains, and the peak of compressive strain over the local `wrinkling_capacity`."""
    ones = [1.0] * len(response.model.sections)
    return {
        "tensile_strain": peak_ratio(response, 1, ones),
        "compressive_strain": peak_ratio(response, -1, ones),
        "wrinkling_ratio": peak_ratio(response, -1, [wrinkling_capacity(stretch) for stretch in case.stretches()]),
    }


def first_reached(offsets: Array, history: Array, level: float) -> float | None:
    """The offset at which a history first reaches `level`, by linear interpolation. None if it never does."""
    above = np.flatnonzero(history >= level)
    if not above.size:
        return None
    step = slice(max(above[0] - 1, 0), above[0] + 1)
    return float(np.interp(level, history[step], offsets[step]))


def largest_so_far(offsets: Array, history: Array, at: Any) -> Array:
    """The largest value of a history up to each offset in `at`. It is held beyond the last step."""
    earlier = np.maximum.accumulate(history)[np.maximum(np.searchsorted(offsets, at, side="right") - 1, 0)]
    largest: Array = np.maximum(earlier, np.interp(at, offsets, history))
    return largest
