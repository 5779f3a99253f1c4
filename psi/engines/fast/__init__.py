"""The fast engine: the model of the OpenSees engine, compiled with Numba. One thread per analysis."""

import logging
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from psi.engines import stepping
from psi.engines.fast.arrays import Result, lay_out
from psi.engines.fast.compile import compile_for, source_digest
from psi.engines.fast.fill import fill_batches
from psi.engines.fast.folding import is_symmetric, may_fold, unfold
from psi.engines.fast.march import march
from psi.engines.response import STATUSES, Forces, Response
from psi.mechanics.model import Model
from psi.mechanics.steel import Section


def _unloaded_model(spatial: bool) -> Model:
    """The least model there is. Solving it compiles or loads the kernels."""
    section = Section(1.0, 1.0, 1.0, np.array([1.0, 2.0]), np.array([1.0, 2.0]), 0.0, 0.0, 0.0, 0.3)
    springs, one, axes = np.ones((2, 4)), np.ones(1), np.array([np.eye(3)] * 2)
    line = np.arange(2.0), np.outer([0, 1], np.eye(3)[0]), axes, (section,), (), np.zeros(1, dtype=np.int64)
    return Model(*line, 0 * one, one, one, np.zeros(2), springs, springs, np.full((2, 3), 1.0 * spatial), 0, 0 * one, 1)


class _SayCompiling(event.Listener):
    def __init__(self, what: str) -> None:
        self.what = what

    def on_start(self, _: object) -> None:
        if self.what:
            logging.getLogger("psi").warning(
                "Compiling the fast engine %s. That takes under a minute, once.", self.what
            )
            self.what = ""

    def on_end(self, _: object) -> None:
        pass


@cache
def prepare(spatial: bool = False) -> Callable[..., tuple[int, int, int]]:
    """The compiled solver, for a plane or for three dimensions."""
    digest = source_digest() + spatial

    def run(given: Any, pipe: Any, work: Any, result: Any) -> tuple[int, int, int]:
        if pipe.is_folded and not is_symmetric(given):
            return stepping.NOT_CONVERGED, 0, digest
        fill_batches(given, pipe)
        status, steps = march(pipe, work, result)
        if pipe.is_folded:
            unfold(result, steps, pipe.elements)
        return status, steps, digest  # Numba keys its cache on the values that a function closes over.

    run.__qualname__ += "_in_space" if spatial else "_in_a_plane"  # Each then has a cache file of its own.
    with event.install_listener("numba:compile", _SayCompiling("for three dimensions" if spatial else "for a plane")):
        return compile_for(run, lay_out(_unloaded_model(spatial), 1))


def _march(model: Model, plainly: bool, folded: bool = False) -> tuple[int, int, Result]:
    """The status, the number of steps, and what they gave."""
    run = prepare(model.plane is None)
    for spare in (60, stepping.EXTRA_STEPS):  # Few analyses need much room, and a large allocation is slow.
        *arrays, result = lay_out(model, len(model.load_factors) + spare, plainly, folded)
        status, steps, _ = run(*arrays, result)
        if steps < len(result.history) or status != stepping.NOT_CONVERGED:
            break
    return status, steps, result


def _march_until_converged(model: Model) -> tuple[int, int, Result]:
    """The quickest way comes first, but it must never be why an analysis fails."""
    if may_fold(model):
        status, steps, result = _march(model, plainly=False, folded=True)
        if status != stepping.NOT_CONVERGED:
            return status, steps, result
    status, steps, result = _march(model, plainly=False)
    if status != stepping.NOT_CONVERGED:
        return status, steps, result
    return _march(model, plainly=True)


def solve(model: Model) -> Response:
    prepare(model.plane is None)
    start = time.perf_counter()
    status, steps, result = _march_until_converged(model)
    factors, tension, compression = result.history[:steps].T.copy()
    nodes, strains, forces = len(model.x), result.strains[:steps], result.forces[:steps]
    state = _last_state(model, result)
    return Response(
        model=model,
        status=STATUSES[status],
        engine="fast",
        displacement=factors * model.offset,
        tensile_strain=tension,
        compressive_strain=compression,
        axial_strain=strains[:, 0, : nodes - 1],
        bending_strain=strains[:, 1:, : nodes - 1].swapaxes(1, 2),
        forces=Forces(forces[:, 0, : nodes - 1], forces[:, 1, : nodes - 1], forces[:, 2:, :nodes]),
        **state,
        seconds=time.perf_counter() - start,
    )


def _last_state(model: Model, result: Result) -> dict[str, Any]:
    nodes, dimensions = len(model.x), len(result.soil_forces)
    axes = slice(0, 3) if model.plane is None else slice(0, model.plane + 1, model.plane)
    displacement, operating, soil = np.zeros((3, nodes, 3))
    displacement[:, axes], operating[:, axes] = result.u[:dimensions, :nodes].T, result.operating[:dimensions, :nodes].T
    soil[:, axes] = result.soil_forces[:, :nodes].T
    basic, moments = result.basic_forces[:, : nodes - 1], np.zeros((nodes - 1, 2, 2))
    for index, across in enumerate(range(3)[axes][1:]):
        moments[:, 0, across - 1], moments[:, 1, across - 1] = -basic[1 + 2 * index], basic[2 + 2 * index]
    for hinge in model.hinge_stiffness.nonzero()[0]:
        moments[hinge] = moments[hinge - 1, 1]
    return {
        "pipe_displacement": displacement,
        "operating_displacement": operating,
        "soil_force": soil,
        "effective_force": basic[0],
        "end_moments": moments,
    }
