"""The virgin steel curve as a table, in which a strain finds its straight piece without a search.

Strains are counted in elastic limits. Each doubling beyond the limit is cut into `CELLS` cells, so the leading binary
digits of a strain are the number of its cell. A cell that holds a corner of the curve gets the chord across it. That
keeps the curve continuous, and a stress errs there by under 0.1 % at the sharpest corner, and by 0.01 % on a round
curve. The elastic limit is the edge of a cell, so a bilinear curve is exact.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from psi.engines.fast.compile import kernel
from psi.engines.fast.pairs import pair_at
from psi.engines.fast.rings.steel import INTERCEPT, SLOPE, STRAIN, piece_at
from psi.mechanics import Array
from psi.mechanics.steel import Section

_DIGITS = 8
CELLS = 1 << _DIGITS
_DROPPED = 23 - _DIGITS
"""Of the binary digits of a number in single precision."""
_NO_SIGN = (1 << 31) - 1
_ELASTIC = 127 * CELLS - 1
"""The leading digits of a number just under 1. All up to it share cell 0."""


def empty_tables(sections: Sequence[Section], rows: int) -> tuple[Any, Array]:
    """For each section: the number of each cell's line, and each line's slope and intercept.

    Cells and lines come in twos, for tension and for compression.
    """
    doublings = max(math.frexp(section.strain[-1] / section.strain[0])[1] for section in sections)
    return np.empty((len(sections), 2 * (doublings * CELLS + 2)), np.uint32), np.empty((len(sections), 4 * rows, 2))


@kernel
def cell_of(strain: Any, count: int) -> Any:
    """Of a strain in single precision, in a table with `count` cells. Whatever the strain is, that is one of them.

    Each step is cast back to 32 bits, so that a vector holds as many of them as it can.
    """
    digits = np.float32(strain).view(np.int32)
    cell = max(np.int32(((digits & _NO_SIGN) >> _DROPPED) - _ELASTIC), np.int32(0))
    return min(np.int32(2 * cell), np.int32(count - 2)) + np.int32(digits < 0)


@kernel
def line_at(cells: Any, lines: Array, cell: Any) -> Any:
    """A cell's slope and intercept, as a pair."""
    return pair_at(lines, np.uint64(cells[cell]))


@kernel
def fill_table(curve: Array, cells: Any, lines: Array) -> None:
    """Line 2 n is the curve's piece n, and line 2 n + 1 is the chord across the corner at its end."""
    limit, start, row = curve[1, STRAIN], 0, 0
    while start < len(cells) // 2:
        corner, end = curve[row + 1, STRAIN], len(cells) // 2
        if corner < np.inf:
            share, doublings = math.frexp(corner / limit)
            end = (doublings - 1) * CELLS + int((2 * share - 1) * CELLS) + 1
            low, high = limit * _edge(end), limit * _edge(end + 1)
            slope = (_stress(curve, high, row) - _stress(curve, low, row)) / (high - low)
            _set_line(cells, lines, 2 * row + 1, end, end + 1, slope, _stress(curve, low, row) - slope * low)
        _set_line(cells, lines, 2 * row, start, end, curve[row, SLOPE], curve[row, INTERCEPT])
        start, row = end + 1, row + 1


@kernel
def _edge(cell: int) -> float:
    doublings, within = divmod(cell - 1, CELLS)
    return math.ldexp(1 + within / CELLS, doublings)


@kernel
def _stress(curve: Array, strain: float, guess: int) -> float:
    row = piece_at(curve, strain, guess)
    stress: float = curve[row, INTERCEPT] + curve[row, SLOPE] * strain
    return stress


@kernel
def _set_line(cells: Any, lines: Array, line: int, start: int, end: int, slope: float, intercept: float) -> None:
    lines[2 * line, 0], lines[2 * line, 1] = slope, intercept
    lines[2 * line + 1, 0], lines[2 * line + 1, 1] = slope, -intercept
    for cell in range(np.uint64(2 * start), np.uint64(2 * end)):
        cells[cell] = 2 * line + (cell & 1)
