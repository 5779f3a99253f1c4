"""Multilinear steel that unloads by Masing's rule, as OpenSees's `MultiLinear` does.

After a reversal, the stress follows the virgin curve doubled in size, until it meets the branch that it left.
"""

from typing import Any

import numpy as np

from psi.engines.fast.compile import kernel, record
from psi.mechanics import Array

MAX_REVERSALS = 6
STRAIN, STRESS, SLOPE = range(3)

FIBRE = np.dtype(
    record("strain stress")
    + record("step", kind="i2")
    + record("depth direction piece new_depth new_direction new_piece", kind="i1")
)
"""A fibre at the start of load step `step`: its open reversals, its direction of straining and its piece of the
curve. The `new_` fields are those of the piece last found."""


def curve_table(strain: Array, stress: Array, rows: int) -> Array:
    """For each straight piece from the origin: the strain and stress at its start, and its slope."""
    table = np.zeros((rows, 3))
    pieces = len(strain)
    table[1:pieces, STRAIN], table[1:pieces, STRESS] = strain[:-1], stress[:-1]
    table[:pieces, SLOPE] = (stress - table[:pieces, STRESS]) / (strain - table[:pieces, STRAIN])
    table[pieces:, STRAIN] = np.inf
    return table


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

    piece = np.int64(fibre.new_piece)
    while along > curve[piece + 1, STRAIN]:
        piece += 1
    while piece > 0 and along < curve[piece, STRAIN]:
        piece -= 1
    fibre.new_depth, fibre.new_direction, fibre.new_piece = depth, direction, piece
    first, last = origin + scale * curve[piece, STRAIN], origin + scale * curve[piece + 1, STRAIN]
    slope = curve[piece, SLOPE]
    intercept = origin_stress + scale * curve[piece, STRESS] - slope * first
    if depth == 0 and piece == 0:
        return -abs(last), abs(last), slope, intercept
    if direction > 0:
        return max(first, start), min(last, end), slope, intercept
    return max(last, end), min(first, start), slope, intercept
