"""Multilinear steel that unloads by Masing's rule, as OpenSees's `MultiLinear` does.

After a reversal, the stress follows the virgin curve doubled in size, until it meets the branch that it left. Nearly
every fibre only ever loads, and needs no state at all: `virgin` finds its piece of the curve.
"""

import math
from typing import Any

import numpy as np

from psi.engines.fast.compile import kernel, record
from psi.mechanics import Array

MAX_REVERSALS = 6
STRAIN, INTERCEPT, SLOPE, STRESS = range(4)
SPARE_ROWS = 2
"""Beyond its last piece, a table has so many rows that start at an infinite strain."""
SHARP_CORNER = 1.5
"""The ratio of its two slopes. Those of the grades' curves are under it."""
_ONE, _TWO = np.uint64(1), np.uint64(2)

FIBRE = np.dtype(
    record("strain stress")
    + record("step", kind="i2")
    + record("depth direction piece new_depth new_direction new_piece", kind="i1")
)
"""A fibre that has reversed, at the start of load step `step`: its open reversals, its direction of straining and its
piece of the curve. The `new_` fields are those of the piece last found."""


@kernel
def fill_curve(points: Array, table: Array) -> None:
    """For each straight piece from the origin: the strain and stress at its start, its slope and its intercept.

    `points` has the curve's strains and its stresses, and zeros beyond its end.
    """
    strain = stress = 0.0
    for row in range(len(table)):
        table[row, STRAIN] = np.inf
        if points[0, row] > 0:
            slope = (points[1, row] - stress) / (points[0, row] - strain)
            table[row, STRAIN], table[row, STRESS] = strain, stress
            table[row, SLOPE], table[row, INTERCEPT] = slope, stress - slope * strain
            strain, stress = points[0, row], points[1, row]


@kernel
def is_round(curves: Array) -> bool:
    """Whether none of the curves has a sharp corner, such as a bilinear steel's or a plateau's.

    A fibre that is left on its piece a little past such a corner is far too stiff, so no short cut may be taken.
    """
    for curve in curves:
        for row in range(1, len(curve)):
            before, after = curve[row - 1, SLOPE], curve[row, SLOPE]
            if curve[row, STRAIN] < np.inf and max(before, after) > SHARP_CORNER * min(before, after):
                return False
    return True


@kernel
def piece_at(curve: Array, strain: float, guess: Any) -> Any:
    """The row of the piece that a positive strain lies on. Most fibres move ahead by a row or two, and counting those
    takes no branch for the processor to guess."""
    row = np.uint64(guess)
    row += np.uint64(strain > curve[row + _ONE, STRAIN]) + np.uint64(strain > curve[row + _TWO, STRAIN])
    while strain > curve[row + _ONE, STRAIN]:
        row += _ONE
    while strain < curve[row, STRAIN] and row > 0:
        row -= _ONE
    return row


@kernel
def leave_virgin_curve(fibre: Any, curve: Array, step: int, start: float) -> None:
    """Give a fibre that is about to reverse for the first time its state at the `start` of the step."""
    row, sign = piece_at(curve, abs(start), 0), math.copysign(1.0, start)
    fibre.new_depth, fibre.new_direction, fibre.new_piece = 0, sign, row
    commit_fibre(fibre, step, start, sign * curve[row, INTERCEPT] + curve[row, SLOPE] * start)


@kernel
def commit_fibre(fibre: Any, step: int, strain: float, stress: float) -> None:
    """Start a load step from a state on the piece last found."""
    fibre.step, fibre.strain, fibre.stress = step, strain, stress
    fibre.depth, fibre.direction, fibre.piece = fibre.new_depth, fibre.new_direction, fibre.new_piece


@kernel
def find_piece(fibre: Any, turns: Array, curve: Array, strain: float) -> tuple[float, float, float, float]:
    """The straight piece that a fibre reaches by going to `strain`: its least and most strain, slope and intercept.

    `turns` holds the strain and stress of each open reversal.
    """
    depth, direction, start = np.int64(fibre.depth), np.int64(fibre.direction), fibre.strain
    if fibre.piece > 0:
        if (strain - start) * direction < 0:
            if depth == MAX_REVERSALS:  # Forget the innermost loop.
                depth -= 2
                fibre.depth = depth
            turns[depth, STRAIN], turns[depth, STRESS] = start, fibre.stress
            depth, direction = depth + 1, -direction
    elif depth > 0:
        start = turns[depth - 1, STRAIN]
        if (strain - start) * direction < 0:  # Elastic unloading was retraced past its start.
            depth, direction = depth - 1, -direction
    else:
        start = 0.0

    end = 0.0
    while depth > 0:
        end = turns[depth - 2, STRAIN] if depth > 1 else -turns[0, STRAIN]
        if (strain - end) * direction <= 0:
            break
        start, depth = end, depth - min(depth, np.int64(2))
    if depth > 0:
        origin, origin_stress, scale = turns[depth - 1, STRAIN], turns[depth - 1, STRESS], 2.0 * direction
        along = (strain - origin) * direction / 2
    else:
        direction = np.int64(1 if strain >= 0 else -1)
        origin, origin_stress, scale, end, along = 0.0, 0.0, 1.0 * direction, direction * np.inf, abs(strain)

    piece = np.int64(piece_at(curve, along, fibre.new_piece))
    fibre.new_depth, fibre.new_direction, fibre.new_piece = depth, direction, piece
    first, last = origin + scale * curve[piece, STRAIN], origin + scale * curve[piece + 1, STRAIN]
    slope = curve[piece, SLOPE]
    intercept = origin_stress + scale * curve[piece, STRESS] - slope * first
    if depth == 0 and piece == 0:
        return -abs(last), abs(last), slope, intercept
    if direction > 0:
        return max(first, start), min(last, end), slope, intercept
    return max(last, end), min(first, start), slope, intercept
