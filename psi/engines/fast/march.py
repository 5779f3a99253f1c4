"""Puts the pipe in service, then takes the ground from rest to the full offset."""

import math
from typing import Any

import numpy as np

from psi.engines import stepping
from psi.engines.fast.compile import LANES, kernel, larger, outline, vectorised
from psi.engines.fast.folding import break_symmetry, reflect
from psi.engines.fast.newton import Trial, add_scaled, assemble, correct, dot, find_equilibrium
from psi.engines.fast.rings.section import commit_sections
from psi.engines.fast.rings.steel import is_round
from psi.engines.fast.springs import commit_springs
from psi.engines.stepping import COMPLETED, EXTRA_STEPS, LEAST_STEP, NOT_CONVERGED, SHARP_BEND, STRAIN_LIMIT
from psi.mechanics import Array

next_factor, bend, is_fine = kernel(stepping.next_factor), kernel(stepping.bend), kernel(stepping.is_fine)
cut, grown = kernel(stepping.cut), kernel(stepping.grown)
CURVING = 0.8
"""The share of the parabola's bend that a guess takes. The whole of it overshoots where a spring has just yielded."""
SWERVE = 0.3
"""The path is smooth while a step changes the nodes' rates of movement by less than this share. Elsewhere, as at a
snap, a parabola or a short cut could put the pipe on another branch."""
SYMMETRY_CHECKS = 4
"""A folded pipe is checked every so many steps. Halves that part ways start from rounding, which takes longer."""


@outline
def march(pipe: Any, work: Any, result: Any) -> tuple[int, int]:
    """Fill in `result`. Returns the status and the number of steps, of which those before the ground moves are one.

    A folded pipe gives up at its first difficulty, since its halves may part ways there.
    """
    history, moving = result.history, len(pipe.operating_factors) == 0
    stations = pipe.load_factors if moving else pipe.operating_factors
    round_steel, is_smooth = is_round(pipe.steel.curves), False
    step, commits, station, factor, size = 0, 0, 0, 0.0, 1.0
    while step < len(history) and commits < len(history) + EXTRA_STEPS:
        target = next_factor(factor, stations[station], size)
        moved, held, found = (target, 0.0, False) if moving else (0.0, 1 - target, False)
        for attempt in range(2 if factor == 0 or is_fine(factor, target) else 1):
            trial = Trial(
                moved,
                held,
                (target - factor) * moving,
                commits,
                attempt > 0,
                round_steel and is_smooth and attempt == 0,
            )
            _predict(pipe, work, result, target - factor, moved, is_smooth)
            if step == 1:  # There is no last step to continue, so let the soil be elastic.
                if len(pipe.anchors) == 3 or pipe.is_folded:
                    _share_out(pipe, work, result, moved)
                assemble(pipe, work, trial, True, False)
                correct(pipe, work, 0.0)
                add_scaled(work.u, work.correction, 1.0)
            found = find_equilibrium(pipe, work, trial)
            if found or pipe.is_folded:
                break
        if pipe.is_folded:
            if not found or (commits % SYMMETRY_CHECKS == 0 and not _stays_symmetric(pipe, work)):
                break
            reflect(pipe, work.u, moved, pipe.elements)
        if not found:
            size = cut(factor, target)
            if size <= LEAST_STEP * stations[station]:
                break
            continue
        _record_strains(pipe, result, step, moved)
        departure = bend(history, step) if pipe.adaptive else 0.0
        if departure > SHARP_BEND and not is_fine(factor, target):
            size = cut(factor, target)
            continue
        size = grown(departure, factor, target) if moving else 2 * (target - factor)
        _commit(pipe, work, result, target - factor, step)
        is_smooth = not pipe.plainly and dot(work.change, work.change) < SWERVE**2 * dot(work.rate, work.rate)
        if max(history[step, 1], history[step, 2]) >= pipe.stop_strain:
            return STRAIN_LIMIT, step + 1
        step, commits, factor = step + moving, commits + 1, target
        if target == stations[station]:
            station += 1
        if station == len(stations):
            if moving:
                return COMPLETED, step
            moving, stations, station, factor, size = True, pipe.load_factors, 0, 0.0, 1.0
    return NOT_CONVERGED, max(step, 1)


@outline
def _stays_symmetric(pipe: Any, work: Any) -> bool:
    """Whether a folded pipe resists every movement that would make its halves differ."""
    break_symmetry(pipe)
    return correct(pipe, work, 0.0)


@vectorised
def _predict(pipe: Any, work: Any, result: Any, size: float, factor: float, is_smooth: bool) -> None:
    """Guess the displacements by continuing the last step, or on a smooth path the last two, along a parabola."""
    last, before = work.strides[0], work.strides[1]
    curving = CURVING * size * (size + last) / (last + before) if is_smooth and before > 0 else 0.0
    for dof in range(len(work.u)):
        for node in range(work.u.shape[1]):
            work.u[dof, node] = result.u[dof, node] + size * work.rate[dof, node] + curving * work.change[dof, node]
    for axis in range(len(pipe.anchors)):
        work.u[axis, 0] = factor * pipe.anchors[axis, 0]
        work.u[axis, pipe.elements] = factor * pipe.anchors[axis, 1]


@kernel
def _share_out(pipe: Any, work: Any, result: Any, factor: float) -> None:
    """Spread the anchors' movement along the pipe. Left in the end beams it yields them, and the guess is then wild."""
    count, total, passed = pipe.elements, 0.0, 0.0
    for index in range(count):
        beams, lane = pipe.beams[index // LANES], index % LANES
        total += beams.length[lane] * (beams.hinge[lane] == 0)
    for index in range(count - 1):
        beams, lane = pipe.beams[index // LANES], index % LANES
        passed += beams.length[lane] * (beams.hinge[lane] == 0) / total
        for axis in range(len(pipe.anchors)):
            moved = (1 - passed) * pipe.anchors[axis, 0] + passed * pipe.anchors[axis, 1]
            work.u[axis, index + 1] = result.u[axis, index + 1] + factor * moved


@kernel
def _record_strains(pipe: Any, result: Any, step: int, factor: float) -> None:
    tension = compression = 0.0
    for batch in range(len(pipe.beams)):
        beams, strains, first = pipe.beams[batch], pipe.sections[batch].strain, batch * LANES
        own_tension, own_compression = _copy_strains(beams, strains, result.strains[step], np.uint64(first))
        tension, compression = max(tension, own_tension), max(compression, own_compression)
    result.history[step, 0], result.history[step, 1], result.history[step, 2] = factor, tension, compression


@vectorised
def _copy_strains(beams: Any, strains: Array, out: Array, first: Any) -> tuple[float, float]:
    """Returns the batch's peak strains, in tension and in compression."""
    tension = compression = 0.0
    for lane in range(LANES):
        one, two = abs(strains[1, lane]), abs(strains[1, LANES + lane])
        if len(strains) == 3:
            one, two = math.sqrt(one**2 + strains[2, lane] ** 2), math.sqrt(two**2 + strains[2, LANES + lane] ** 2)
        strain, outer = beams.strain[lane] * beams.to_axis[lane], beams.to_surface[lane]
        index = first + np.uint64(lane)
        out[0, index], out[1, index], out[2, index] = strain, one * outer, two * outer
        most = max(one, two) * outer
        tension, compression = larger(tension, most + strain), larger(compression, most - strain)
    return tension, compression


@vectorised
def _record_forces(beams: Any, springs: Any, axes: tuple[int, ...], result: Any, step: int, batch: int) -> None:
    basic, out = beams.basic, result.forces[step]
    for lane in range(LANES):
        index, one, two = np.uint64(batch * LANES + lane), basic[1, lane] ** 2, basic[2, lane] ** 2
        if len(basic) == 5:
            one, two = one + basic[3, lane] ** 2, two + basic[4, lane] ** 2
        out[0, index], out[1, index] = basic[0, lane], np.sqrt(np.float32(max(one, two)))
        for axis in range(len(springs.force)):
            force = -springs.force[axis, lane]
            out[2 + axes[axis], index] = result.soil_forces[axis, index] = force
        if len(springs.force) == 2:
            out[2 + axes[2], index] = 0.0
        for part in range(len(basic)):
            result.basic_forces[part, index] = basic[part, lane]


@kernel
def _commit(pipe: Any, work: Any, result: Any, size: float, step: int) -> None:
    work.strides[1] = work.strides[0] if size > 0 else 0.0
    work.strides[0] = size
    _keep_displacements(work.u, work.rate, work.change, result.u, 1 / size if size > 0 else 0.0)
    for dof in range(len(work.u) if step == 0 else 0):
        for node in range(work.u.shape[1]):
            result.operating[dof, node] = work.u[dof, node]
    for batch in range(len(pipe.beams)):
        commit_springs(pipe.springs[batch])
        commit_sections(pipe.sections[batch])
        _record_forces(pipe.beams[batch], pipe.springs[batch], pipe.axes, result, step, batch)


@vectorised
def _keep_displacements(u: Array, rate: Array, change: Array, kept: Array, per_size: float) -> None:
    for dof in range(len(u)):
        for node in range(u.shape[1]):
            new_rate = (u[dof, node] - kept[dof, node]) * per_size
            change[dof, node], rate[dof, node], kept[dof, node] = new_rate - rate[dof, node], new_rate, u[dof, node]
