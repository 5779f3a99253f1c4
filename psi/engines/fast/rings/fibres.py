"""Finds the piece of the steel's curve that each fibre of a section lies on, and sums the pieces.

A section is a half ring of fibres in a plane, and a whole one in space. Loops without branches survey a whole batch.
Only a fibre that reverses, or that has done so and leaves its piece, is followed on its own.
"""

from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from psi.engines.fast.compile import LANES, choose, for_each, kernel, record, scratch, vectorised
from psi.engines.fast.pairs import entry, pair, pair_at, put
from psi.engines.fast.rings.steel import SLOPE, commit_fibre, find_piece, leave_virgin_curve
from psi.engines.fast.rings.virgin import cell_of, line_at
from psi.engines.response import RING_ANGLES, RING_FIBRES
from psi.mechanics import Array

POINTS = 2 * LANES
HALF_RING = RING_FIBRES // 2
BITS = 1 << np.arange(32, dtype=np.uint32)
ARMS = -np.array([np.cos(RING_ANGLES), np.sin(RING_ANGLES)])
"""By plane and fibre: its strain for a unit of bending. These are a fibre's arms h and w."""
_ROUGH_ARMS = ARMS.astype(np.float32)
PLAIN, BY_H, BY_HH, BY_W, BY_HW, SUMS = range(6)
"""A section's sums of slopes and intercepts, times powers of the arms; and how many there are."""
WEIGHTS = (
    np.transpose([np.ones(RING_FIBRES), ARMS[0], ARMS[0] ** 2, ARMS[1], ARMS[0] * ARMS[1]]).repeat(2).reshape(-1, 2)
)
"""Those powers as pairs, by fibre and then by sum."""


def history_type(planes: int) -> np.dtype[Any]:
    """What a batch keeps of the fibres that have reversed. A fibre's part is first written when it does.

    `piece` is its slope and intercept, less those of the elastic line, and `sums` are the section's of those. A piece
    runs from `low` to `high`, in elastic limits, and `flow` has the sign of its plastic straining.
    """
    fibres = planes * HALF_RING
    return np.dtype(
        record("low high flow", fibres, POINTS, kind="f4")
        + record("sums", POINTS, SUMS, 2)
        + record("piece", POINTS, fibres, 2)
    )


def survey_fields(planes: int) -> list[tuple[str, str, tuple[int, ...]]]:
    """For the bench: the sections' rough strains `now`, and each fibre's cell of the virgin curve. `straying` has a
    bit for each fibre whose history must be followed."""
    return (
        record("now", planes + 1, POINTS, kind="f4")
        + record("cells", planes * HALF_RING, POINTS, kind="u4")
        + record("straying", POINTS, kind="u4")
    )


@kernel
def look_up(s: Any, bench: Any, steel: Any, batch: int, stale: int, step: int) -> None:
    """Renew the sums of the sections that have a bit in `stale`."""
    history = steel.histories[batch]
    _survey(s, bench, steel.cells.shape[1])
    if s.has_reversed[0]:
        _survey_reversed(s, bench, history)
    while stale:
        point = np.uint64(trailing_zeros(stale))
        stale &= stale - 1
        kind = s.steel[point]
        if bench.straying[point]:
            fibres, turns = steel.fibres[batch, point], steel.turns[batch, point]
            _follow(s, bench, history, point, fibres, turns, steel.curves[kind], step)
        _sum_pieces(s, bench, history, point, steel.cells[kind], steel.lines[kind], steel.weights)


@kernel
def _rough_strain(strain: Any, fibre: int, point: int) -> Any:
    value = strain[0, point] + _ROUGH_ARMS[0, fibre] * strain[1, point]
    if len(strain) == 3:
        value += _ROUGH_ARMS[1, fibre] * strain[2, point]
    return value


@vectorised
def _survey(s: Any, bench: Any, cells: int) -> None:
    """Find each fibre's cell on the virgin curve, and whether it turns back from there."""
    for point in range(POINTS):
        bench.straying[point] = 0
    for fibre in range(len(bench.cells)):
        bit = BITS[fibre]
        for point in range(POINTS):
            start, now = _rough_strain(s.start, fibre, point), _rough_strain(bench.now, fibre, point)
            bench.cells[fibre, point] = cell_of(now, cells)
            reverses = (start * (now - start) < np.float32(0)) & (abs(start) > np.float32(1))
            bench.straying[point] |= bit if reverses else np.uint32(0)


@vectorised
def _survey_reversed(s: Any, bench: Any, history: Any) -> None:
    """A reversed fibre strays if it leaves its piece. Its cell is the elastic one, since its history adds the rest."""
    for point in range(POINTS):
        bench.straying[point] &= ~s.reversed[point]
    for fibre in range(len(bench.cells)):
        bit = BITS[fibre]
        for point in range(POINTS):
            start, now = _rough_strain(s.start, fibre, point), _rough_strain(bench.now, fibre, point)
            beyond = (now < history.low[fibre, point]) | (now > history.high[fibre, point])
            leaves = beyond | ((now - start) * history.flow[fibre, point] < np.float32(0))
            own, cell = np.uint32(s.reversed[point] & bit), bench.cells[fibre, point]
            bench.straying[point] |= own if leaves else np.uint32(0)
            bench.cells[fibre, point] = choose(own != 0, np.uint32(0), cell)


@vectorised
def _sum_pieces(s: Any, bench: Any, history: Any, point: Any, cells: Any, lines: Array, weights: Array) -> None:
    sums = scratch(SUMS, 2)
    for number in range(SUMS):
        put(sums, number, pair_at(history.sums[point], number) if s.reversed[point] else pair(0.0, 0.0))
    for_each(HALF_RING, _add_mirrored, (bench, point, cells, lines, weights, sums))
    plain, by_h, by_hh = pair_at(sums, PLAIN), pair_at(sums, BY_H), pair_at(sums, BY_HH)
    s.tangent[0, 0, point], s.intercepts[0, point] = entry(plain, 0), entry(plain, 1)
    s.tangent[0, 1, point], s.intercepts[1, point] = entry(by_h, 0), entry(by_h, 1)
    s.tangent[1, 1, point] = entry(by_hh, 0)
    if len(s.strain) == 3:
        by_w, by_hw = pair_at(sums, BY_W), pair_at(sums, BY_HW)
        s.tangent[0, 2, point], s.intercepts[2, point] = entry(by_w, 0), entry(by_w, 1)
        s.tangent[1, 2, point], s.tangent[2, 2, point] = entry(by_hw, 0), entry(plain - by_hh, 0)


@kernel
def _add_mirrored(number: int, bench: Any, point: Any, cells: Any, lines: Array, weights: Array, sums: Array) -> None:
    """Add two fibres that have opposite arms h and the same arm w."""
    side, place = divmod(number, HALF_RING // 2)
    fibre, mirror = side * HALF_RING + place, (side + 1) * HALF_RING - 1 - place
    if fibre < len(bench.cells):
        one, other = line_at(cells, lines, bench.cells[fibre, point]), line_at(cells, lines, bench.cells[mirror, point])
        for index in range(SUMS):
            both = one - other if index in (BY_H, BY_HW) else one + other
            put(sums, index, pair_at(sums, index) + both * pair_at(weights, SUMS * fibre + index))


@kernel
def _fibre_strain(strain: Array, fibre: Any, point: Any) -> float:
    value: float = strain[0, point] + ARMS[0, fibre] * strain[1, point]
    if len(strain) == 3:
        value += ARMS[1, fibre] * strain[2, point]
    return value


@kernel
def _follow(s: Any, bench: Any, history: Any, point: Any, fibres: Any, turns: Array, curve: Array, step: int) -> None:
    """Put a section's straying fibres on the pieces of their trial strains."""
    elastic, sums, pieces = pair(curve[0, SLOPE], 0.0), history.sums[point], history.piece[point]
    for number in range(0 if s.reversed[point] else SUMS):
        put(sums, number, pair(0.0, 0.0))
    straying, s.has_reversed[0] = np.int64(bench.straying[point]), 1
    while straying:
        index = np.uint64(trailing_zeros(straying))
        straying &= straying - 1
        fibre, old = fibres[index], pair_at(pieces, index)
        start, trial = _fibre_strain(s.start, index, point) / s.per_limit[point], _fibre_strain(s.strain, index, point)
        if not (s.reversed[point] >> index) & 1:
            s.reversed[point] |= 1 << index
            bench.cells[index, point], old = 0, pair(0.0, 0.0)
            leave_virgin_curve(fibre, curve, step, start)
        elif fibre.step != step:
            commit_fibre(fibre, step, start, entry(old + elastic, 0) * start + entry(old, 1))
        low, high, slope, intercept = find_piece(fibre, turns[index], curve, trial)
        history.low[index, point], history.high[index, point] = low * s.per_limit[point], high * s.per_limit[point]
        history.flow[index, point] = fibre.new_direction * (fibre.new_piece > 0)
        new = pair(slope, intercept) - elastic
        put(pieces, index, new)
        for number in range(SUMS):
            put(sums, number, pair_at(sums, number) + (new - old) * pair_at(WEIGHTS, SUMS * np.int64(index) + number))
