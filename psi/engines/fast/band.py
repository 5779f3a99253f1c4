"""Solves the tangent system, which is block tridiagonal, by LDLᵀ, straight from the beams and springs.

Each node waits for the one before, so the elimination runs inward from both anchors at once. Every number here is a
pair, with one entry for each way. The two meet at the middle node, which both then eliminate.

The *front* is the upper triangle of the equations of a node and the next, with their loads in a last column. Of its
first rows, those of the node itself, the *factors* keep each entry over its row's pivot, and the pivot's reciprocal.
"""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, for_each, kernel, scratch, subroutine
from psi.engines.fast.pairs import entry, pair, pair_at, put
from psi.mechanics import Array

_MOST = 12
"""The freedoms of two nodes in space."""
_COLUMNS = _MOST + 1
_FRONT = _MOST * (_MOST + 3) // 2
_HELD = 1e40
"""The stiffness that keeps an anchor where it is."""


def factors_shape(elements: int, freedoms: int) -> tuple[int, int, int]:
    """Room for the factors, with `freedoms` at each node."""
    return (elements + 1) // 2 + 1, freedoms * (3 * freedoms + 3) // 2, 2


@kernel
def _at(row: int, column: int, freedoms: int) -> int:
    """The place of an entry, in the front and in the factors. Each row runs from its diagonal to its load."""
    return row * (4 * freedoms + 1 - row) // 2 + column


@kernel
def _nodes(stage: int, last: int) -> tuple[int, int]:
    """Those of one stage. If the way from the left is the shorter, it eliminates its anchor twice."""
    return max(stage - last % 2, 0), last - stage


@kernel
def _find(batches: Any, index: int) -> tuple[Any, Any, Any]:
    """Where a beam or a node is: its kind's batches, the number of its own, and its lane."""
    return batches, np.uint64(index) // np.uint64(LANES), np.uint64(index) % np.uint64(LANES)


@kernel
def _freedoms(batches: Any) -> int:
    """Of a node. The compiler knows it from the batches' type."""
    return 3 * (len(batches[0].axes) - 1)


@subroutine
def solve_band(beams: Any, springs: Any, last: int, load: Array, factors: Array, out: Array, shift: float) -> bool:
    """Solve for the nodes up to `last`, with `shift` added to the translations' diagonal.

    Returns whether that matrix is positive definite.
    """
    front, freedoms, positive = scratch(_FRONT, 2), _freedoms(beams), True
    for_each(_FRONT, _clear, (front,))
    for stage in range(len(factors)):
        left, right = _nodes(stage, last)
        onward = _find(beams, left), _find(beams, max(right - 1, 0))
        if left == right:
            for_each(_MOST, _meet_row, (front, onward))
        held = pair(_HELD if left == 0 else 0.0, _HELD if right == last else 0.0)
        own = springs, load, np.uint64(left), np.uint64(right), held, shift
        for_each(_MOST, _reduce_row, (front, factors[stage], onward, own))
        for row in range(freedoms):
            pivot = pair_at(factors[stage], _at(row, row, freedoms))
            positive &= (entry(pivot, 0) > 0) & (entry(pivot, 1) > 0)
    moves = scratch(_MOST, 2)
    for_each(_MOST, _clear, (moves,))
    for stage in range(len(factors) - 1, -1, -1):
        left, right = _nodes(stage, last)
        for_each(_MOST, _take_back, (beams, moves, factors[np.uint64(stage)], out, np.uint64(left), np.uint64(right)))
    for row in range(freedoms):
        out[row, 0] = out[row, last] = 0.0
    return positive


@kernel
def _clear(index: int, front: Array) -> None:
    put(front, index, pair(0.0, 0.0))


@kernel
def _stiffness(beam: Any, row: int, column: int) -> float:
    """From a beam's tangent in its relative translation and its two rotations, to that in its nodes' freedoms."""
    beams, batch, lane = beam
    dimensions, freedoms = len(beams[0].axes), _freedoms(beams)
    one = row if row < freedoms else row - (freedoms if row < freedoms + dimensions else dimensions)
    other = column if column < freedoms else column - (freedoms if column < freedoms + dimensions else dimensions)
    value: float = beams[batch].tangent[np.uint64(min(one, other)), np.uint64(max(one, other)), lane]
    return value if (row < dimensions) == (column < dimensions) else -value


@kernel
def _onward(beams: Any, row: int, column: int) -> Any:
    """The stiffness of the beam that leads on from each of the two nodes. On the way back its ends change places."""
    freedoms = _freedoms(beams[0][0])
    turned = (row + freedoms) % (2 * freedoms), (column + freedoms) % (2 * freedoms)
    return pair(_stiffness(beams[0], row, column), _stiffness(beams[1], *turned))


@kernel
def _meet_row(row: int, front: Array, onward: Any) -> None:
    for_each(_COLUMNS, _meet, (row, front, onward))


@kernel
def _meet(column: int, row: int, front: Array, onward: Any) -> None:
    """At the middle node, all that the other way has carried there takes the place of the onward beam."""
    freedoms = _freedoms(onward[0][0])
    if row < freedoms and freedoms + row <= column <= 2 * freedoms:
        carried = pair_at(front, _at(freedoms + row, column, freedoms))
        carried += pair(entry(carried, 1), entry(carried, 0))
        if column < 2 * freedoms:
            carried -= _onward(onward, row, column - freedoms)
        put(front, _at(freedoms + row, column, freedoms), carried)


@kernel
def _reduce_row(row: int, front: Array, kept: Array, onward: Any, own: Any) -> None:
    if row < 2 * _freedoms(onward[0][0]):
        for_each(_COLUMNS, _reduce, (row, front, kept, onward, own))


@kernel
def _reduce(column: int, row: int, front: Array, kept: Array, onward: Any, own: Any) -> None:
    """One entry of the front, with the node's freedoms above its row taken out."""
    freedoms = _freedoms(onward[0][0])
    if column < row or column > 2 * freedoms:
        return
    is_load = column == 2 * freedoms
    value = pair(0.0, 0.0) if is_load else _onward(onward, row, column)
    if row < freedoms and (is_load or column < freedoms):
        carried = pair_at(front, _at(freedoms + row, column if is_load else freedoms + column, freedoms))
        value += _own(own, row, column) + carried
    for pivot in range(freedoms):
        if pivot < row:
            value -= pair_at(kept, _at(pivot, row, freedoms)) * pair_at(front, _at(pivot, column, freedoms))
    put(front, _at(row, column, freedoms), value)
    if row < freedoms:
        share = 1 / value if column == row else value * pair_at(kept, _at(row, row, freedoms))
        put(kept, _at(row, column, freedoms), share)


@kernel
def _own(own: Any, row: int, column: int) -> Any:
    """What the two nodes themselves add to an entry: their load, their soil, and an anchor's hold."""
    springs, load, left, right, held, shift = own
    if column == 2 * _freedoms(springs):
        return pair(load[row, left], load[row, right])
    value = held if row == column else pair(0.0, 0.0)
    if column < len(springs[0].axes):
        (_, one, one_lane), (_, other, other_lane) = _find(springs, left), _find(springs, right)
        value += pair(springs[one].matrix[row, column, one_lane], springs[other].matrix[row, column, other_lane])
        value += shift if row == column else 0.0
    return value


@kernel
def _take_back(done: int, beams: Any, moves: Array, kept: Array, out: Array, left: Any, right: Any) -> None:
    """The displacement of one row of the front, from its last to its first. Those of the next node are known."""
    freedoms, row = _freedoms(beams), _MOST - 1 - done
    if freedoms <= row < 2 * freedoms:
        put(moves, row, pair_at(moves, row - freedoms))
    elif row < freedoms:
        put(moves, row, pair_at(kept, _at(row, 2 * freedoms, freedoms)))
        for_each(_MOST, _subtract, (row, freedoms, moves, kept))
        out[row, left], out[row, right] = entry(pair_at(moves, row), 0), entry(pair_at(moves, row), 1)


@kernel
def _subtract(done: int, row: int, freedoms: int, moves: Array, kept: Array) -> None:
    column = _MOST - 1 - done
    if row < column < 2 * freedoms:
        put(moves, row, pair_at(moves, row) - pair_at(kept, _at(row, column, freedoms)) * pair_at(moves, column))
