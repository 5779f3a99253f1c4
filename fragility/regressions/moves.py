"""What our models are asked: how far the ground moves at a step, and in which direction, or that a block slides."""

import math
from typing import NamedTuple

import numpy as np

from fragility.arrays import Real
from fragility.modes import Mode
from fragility.published.opensra_logic import Branch, Plan

SQUARE, LEVEL = 1.0, 3.0
"""Two modes are blended within so many degrees of a square crossing, and of a level or an upright movement."""


class Move(NamedTuple):
    offset: float
    angle: float = math.nan
    tilt: float = math.nan
    """With `angle`, as in `Direction`. Both are NaN for a block."""


Moves = list[tuple[float, list[Move]]]
"""Weighted alternatives, as in a `Plan`."""


def _move(branch: Branch) -> Move:
    if branch.mode == "E":
        return Move(branch.offset)
    angle = 180 - branch.angle if branch.mode == "D" else branch.angle
    return Move(branch.offset, angle, 0.0 if branch.mode in "AB" else 90.0)


def moves_of(plan: Plan) -> Moves:
    """The movements that the branches of a published plan stand for. A block is taken whole: its head and its toe."""
    return [(weight, list(dict.fromkeys(map(_move, branches)))) for weight, branches in plan]


def shares(angle: Real, tilt: Real) -> dict[Mode, Real]:
    """The weight of each mode's ln strain. They sum to 1, and none jumps as the direction changes."""
    block = np.isnan(angle)
    squeezed = np.clip((np.nan_to_num(angle) - 90 + SQUARE) / (2 * SQUARE), 0, 1)
    stretched = (1 - squeezed) * ~block
    level, upright = (np.clip(1 - np.nan_to_num(gap) / LEVEL, 0, 1) for gap in (tilt, 90 - tilt))
    oblique = 1 - level - upright
    return {
        "A": stretched * level,
        "B": squeezed * level,
        "C": stretched * upright,
        "D": squeezed * upright,
        "E": 1.0 * block,
        "F": stretched * oblique,
        "G": squeezed * oblique,
    }
