"""Takes the ground from rest to the full offset."""

from typing import Any

from psi.engines import stepping
from psi.engines.fast.band import solve_band
from psi.engines.fast.compile import LANES, kernel
from psi.engines.fast.newton import add_scaled, assemble, find_equilibrium
from psi.engines.fast.section import commit_sections
from psi.engines.fast.springs import commit_springs
from psi.engines.stepping import COMPLETED, LEAST_STEP, NOT_CONVERGED, SHARP_BEND, STRAIN_LIMIT

next_factor, bend, is_fine = kernel(stepping.next_factor), kernel(stepping.bend), kernel(stepping.is_fine)
cut, grown = kernel(stepping.cut), kernel(stepping.grown)


@kernel
def march(pipe: Any, work: Any, result: Any) -> tuple[int, int]:
    """Fill in `result`. Returns the status and the number of steps."""
    stations, history = pipe.load_factors, result.history
    step, station, factor, size = 0, 0, 0.0, 1.0
    while step < len(history):
        target = next_factor(factor, stations[station], size)
        found = False
        for attempt in range(2 if step < 2 or is_fine(factor, target) else 1):
            _predict(pipe, work, result, step, factor, target)
            found = find_equilibrium(pipe, work, target, step, attempt > 0)
            if found:
                break
        if not found:
            size = cut(factor, target)
            if size <= LEAST_STEP * stations[station]:
                break
            continue
        _record_strains(pipe, result, step, target)
        departure = bend(history, step) if pipe.adaptive else 0.0
        if departure > SHARP_BEND and not is_fine(factor, target):
            size = cut(factor, target)
            continue
        size = grown(departure, factor, target)
        _commit(pipe, work, result, target - factor)
        step, factor = step + 1, target
        if target == stations[station]:
            station += 1
        if max(history[step - 1, 1], history[step - 1, 2]) >= pipe.stop_strain:
            return STRAIN_LIMIT, step
        if station == len(stations):
            return COMPLETED, step
    return NOT_CONVERGED, step


@kernel
def _predict(pipe: Any, work: Any, result: Any, step: int, factor: float, target: float) -> None:
    """Guess the displacements: continue the last step, or for the first one let the soil be elastic."""
    for dof in range(3):
        for node in range(work.u.shape[1]):
            work.u[dof, node] = result.u[dof, node] + (target - factor) * work.rate[dof, node]
    for axis in range(2):
        for anchor in (0, len(pipe.lengths)):
            work.u[axis, anchor] = target * pipe.soil[axis, -1, anchor]
    if step == 1:
        assemble(pipe, work, target, step, True)
        solve_band(pipe, work.residual, work.factors, work.correction, 0.0)
        add_scaled(work.u, work.correction, 1.0)


@kernel
def _record_strains(pipe: Any, result: Any, step: int, factor: float) -> None:
    tension = compression = 0.0
    for index in range(len(pipe.lengths)):
        lane = index % LANES
        beams, sections = pipe.beams[index // LANES], pipe.sections[index // LANES]
        strain, outer = beams.strain[lane], beams.to_surface[lane]
        first, second = abs(sections.bending[lane]) * outer, abs(sections.bending[LANES + lane]) * outer
        result.axial[step, index], result.bending[step, index, 0], result.bending[step, index, 1] = (
            strain,
            first,
            second,
        )
        bending = max(first, second)
        tension, compression = max(tension, bending + strain), max(compression, bending - strain)
    result.history[step, 0], result.history[step, 1], result.history[step, 2] = factor, tension, compression


@kernel
def _commit(pipe: Any, work: Any, result: Any, size: float) -> None:
    per_size = 1 / size if size > 0 else 0.0
    for dof in range(3):
        for node in range(work.u.shape[1]):
            work.rate[dof, node] = (work.u[dof, node] - result.u[dof, node]) * per_size
            result.u[dof, node] = work.u[dof, node]
    for batch in range(len(pipe.beams)):
        beams, axial, across, forces = pipe.beams[batch], pipe.springs[batch, 0], pipe.springs[batch, 1], result.forces
        commit_springs(axial)
        commit_springs(across)
        commit_sections(pipe.sections[batch])
        for lane in range(LANES):
            forces[batch, 0, lane], forces[batch, 1, lane] = -axial.force[lane], -across.force[lane]
            forces[batch, 2, lane] = beams.force[lane]
            forces[batch, 3, lane], forces[batch, 4, lane] = -beams.moment1[lane], beams.moment2[lane]
