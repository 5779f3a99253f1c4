"""Equilibrium at one load factor."""

import math
from typing import Any, NamedTuple

import numpy as np

from psi.engines.fast import plane, space
from psi.engines.fast.band import solve_band
from psi.engines.fast.compile import LANES, by_space, kernel, outline, subroutine, vectorised
from psi.engines.fast.folding import fold_tangent, reflect
from psi.engines.fast.rings.section import largest_drift, move_fibres
from psi.engines.fast.springs import stretch_springs
from psi.engines.stepping import SETTLING
from psi.mechanics import Array

TOLERANCE = 1e-5
"""Of the next correction to the displacements, as a share of the ground's movement so far (up to 0.1 m)."""
LAST_OF_STEP, LAST_OF_OFFSET, MOST_STEPS = 0.012, 0.0015, 50
"""A correction may end the step unchecked if it is under these shares of the ground's movement in the step and so far,
added up. The movement so far counts as so many steps at most. A correction's size is the root of the sum of squares
over all nodes, so each node's is far smaller."""
LAST_DRIFT = 0.0025
"""Nor may it move a section's strains by more than this share of the largest. That could hide a fibre's unloading."""
NEWTON_ITERATIONS, DESCENT_ITERATIONS = 25, 400
NEUTRAL = 1e-2
"""In space, a buckle that is all but free to turn creeps without end. It rests once a correction does less work (J)."""


deform, resist = by_space(plane.deform, space.deform), by_space(plane.resist, space.resist)
stiffen, resist_as_hinge = (
    by_space(plane.stiffen, space.stiffen),
    by_space(plane.resist_as_hinge, space.resist_as_hinge),
)


class Trial(NamedTuple):
    """A load step that is being tried."""

    factor: float
    """The share of the ground's movement."""
    held: float
    """The share of the operating load that is still held back."""
    stride: float
    """The share of the ground's movement that this step adds."""
    step: int
    """How many steps have been kept before it."""
    descend: bool
    """Whether the tangent is stiffened until it is positive definite, so that every iteration lowers the energy. That
    finds the far side of a snap-through, where plain Newton follows the path that it is on."""
    short_cuts: bool
    """Whether sections have slack, and a small last correction goes unchecked."""


@subroutine
def assemble(pipe: Any, work: Any, trial: Trial, elastic_soil: bool, is_last: bool) -> None:
    """The out-of-balance forces, and the tangents of beams and springs, at the trial displacements.

    If it `is_last` in a step, it only brings the beams and springs up to date, and leaves the fibres on their pieces.
    """
    u, bench, large = work.u, work.bench[0], 1.0 if pipe.large_displacement else 0.0
    if pipe.is_folded:
        reflect(pipe, u, trial.factor, 1)
    for dof in range(len(bench.behind)):
        bench.behind[dof, 0] = 0.0
    for batch in range(len(pipe.beams)):
        first, beams, sections = batch * LANES, pipe.beams[batch], pipe.sections[batch]
        deform(beams, bench, sections, u, first, large)
        if not is_last:
            move_fibres(sections, bench, pipe.steel, batch, trial.step, not trial.short_cuts)
        resist(beams, bench, sections)
        if not is_last:
            stiffen(beams, bench, sections, large)
        for lane in range(LANES if beams.has_hinge[0] else 0):
            if beams.hinge[lane] > 0:
                resist_as_hinge(beams, bench, lane, u, first + lane, pipe.link_stiffness)
        stretch_springs(pipe.springs[batch], bench.push, u, first, trial.factor, trial.held, elastic_soil)
        if not is_last:
            _gather(bench, work.residual, first)
    if pipe.is_folded and not is_last:
        fold_tangent(pipe)


@vectorised
def _gather(bench: Any, residual: Array, first: int) -> None:
    """What is out of balance at a batch's nodes. Its last beam ends on the first node of the next."""
    for lane in range(LANES):
        for dof in range(len(bench.ahead)):
            push = bench.push[dof, lane] if dof < len(bench.push) else 0.0
            residual[dof, np.uint64(first + lane)] = push - bench.ahead[dof, lane] - bench.behind[dof, lane]
    for dof in range(len(bench.behind)):
        bench.behind[dof, 0] = bench.behind[dof, LANES]


@outline
def correct(pipe: Any, work: Any, shift: float) -> bool:
    """Solve for the correction to the displacements. Returns whether the tangent is positive definite."""
    return solve_band(pipe.beams, pipe.springs, pipe.elements, work.residual, work.factors, work.correction, shift)


@outline
def find_equilibrium(pipe: Any, work: Any, trial: Trial) -> bool:
    """Newton's method with a line search, from the trial displacements."""
    moved = trial.factor * pipe.offset + (SETTLING if len(pipe.operating_factors) else 0.0)
    tolerance = max(TOLERANCE * min(moved, 0.1), 1e-11)
    last = (LAST_OF_STEP * trial.stride + LAST_OF_OFFSET * min(trial.factor, MOST_STEPS * trial.stride)) * pipe.offset
    shift = left = 0.0
    assemble(pipe, work, trial, False, False)
    for _ in range(DESCENT_ITERATIONS if trial.descend else NEWTON_ITERATIONS):
        shift = shift / 4 if shift > 1 else 0.0
        while not correct(pipe, work, shift) and trial.descend and shift < 1e15:
            shift = max(4 * shift, 1e2)
        size = math.sqrt(dot(work.correction, work.correction) * (2 if pipe.is_folded else 1))
        if size < tolerance and shift < 1e6:
            return True
        if size < last and trial.short_cuts:
            add_scaled(work.u, work.correction, 1.0)
            assemble(pipe, work, trial, False, True)
            if largest_drift(pipe.sections) < LAST_DRIFT:
                return True
            assemble(pipe, work, trial, False, False)
            continue
        if not size < 1e9:
            return False
        left = dot(work.correction, work.residual)
        _search_line(pipe, work, trial, left, min(1.0, (0.5 + pipe.offset) * 4 / size))
    return trial.descend and len(work.u) == 6 and shift < 1e6 and abs(left) < NEUTRAL


@outline
def _search_line(pipe: Any, work: Any, trial: Trial, initial: float, length: float) -> None:
    """Move along the Newton step, less far if the out-of-balance forces turn sharply against it."""
    low, high, at_low, at_high, position = 0.0, length, initial, 0.0, 0.0
    for _ in range(8):
        add_scaled(work.u, work.correction, length - position)
        position = length
        assemble(pipe, work, trial, False, False)
        slope = dot(work.correction, work.residual)
        if initial <= 0 or abs(slope) < 0.6 * initial or (slope > 0 and position == high):
            return
        if slope > 0:
            low, at_low = position, slope
        else:
            high, at_high = position, slope
        length = low + (high - low) * min(max(at_low / (at_low - at_high), 0.2), 0.8)


@kernel
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for dof in range(len(a)):
        for node in range(a.shape[1]):
            total += a[dof, node] * b[dof, node]
    return total


@vectorised
def add_scaled(a: Array, b: Array, scale: float) -> None:
    for dof in range(len(b)):
        for node in range(b.shape[1]):
            a[dof, node] += scale * b[dof, node]
