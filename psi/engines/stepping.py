"""The choice of load steps, which both engines share so that they solve the same ones.

These functions use only floats and arrays: the fast engine compiles them as they stand.
"""

import math

from psi.mechanics import Array

COMPLETED, STRAIN_LIMIT, NOT_CONVERGED = range(3)

SHARP_BEND = 0.10
"""A step is redone in parts if a peak strain leaves its straight line by this share, which keeps the error of
linear interpolation under about a quarter of it."""
FINE_STEP = 0.005
"""Steps are not cut below this share of the offset so far for accuracy's sake: a buckle is a jump at any size."""
LEAST_STEP = 1e-5
"""The analysis has not converged once a step of this share of the offset so far fails."""
FIRST_STRAIN = 0.005
"""The first step has no line to leave, so it is redone in parts if it adds more strain than this."""
SETTLING = 0.01
"""About how far a pipe moves under its operating load (m), for scaling a tolerance."""

EXTRA_STEPS = 1000
"""Nor has it if it needs this many more steps than were planned."""


def next_factor(factor: float, station: float, size: float) -> float:
    """The load factor to try next: the way to the next planned `station` in equal steps of about `size`."""
    parts = math.ceil((station - factor) / size - 0.25)
    return station if parts <= 1 else factor + (station - factor) / parts


def bend(history: Array, step: int) -> float:
    """How far the peak strains of a `step` lie from the line through the two before, as a share of their size.

    `history` has a row for each step: load factor, peak tensile strain, peak compressive strain.
    """
    if step == 1 and history[1, 0] > LEAST_STEP:
        return 1.0 if max(history[1, 1] - history[0, 1], history[1, 2] - history[0, 2]) > FIRST_STRAIN else 0.0
    if step < 2:
        return 0.0
    ratio = (history[step, 0] - history[step - 1, 0]) / (history[step - 1, 0] - history[step - 2, 0])
    floor = max(0.1 * history[step, 1], 0.1 * history[step, 2], 1e-4)
    worst = 0.0
    for column in (1, 2):
        new, last = history[step, column], history[step - 1, column]
        straight = last + ratio * (last - history[step - 2, column])
        worst = max(worst, abs(new - straight) / max(min(new, last), floor))
    return worst


def is_fine(factor: float, target: float) -> bool:
    """Whether a step is too small to be cut for accuracy."""
    return target - factor <= 1.5 * FINE_STEP * target


def cut(factor: float, target: float) -> float:
    """The size to try after a step that failed or was not kept. One rule for both keeps the engines in step."""
    size, fine = target - factor, FINE_STEP * target
    return max(size / 4, fine) if size > 1.5 * fine else size / 2


def grown(departure: float, factor: float, target: float) -> float:
    """The size to try after a kept step whose `bend` was `departure`."""
    size = target - factor
    if departure == 0:
        return 1.0
    growth = 2.0 if departure < SHARP_BEND / 5 else 1.0 if departure < SHARP_BEND / 2 else 0.6
    return max(size * growth, min(FINE_STEP * target, 2 * size))
