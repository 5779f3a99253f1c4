"""The fast engine: the plane model of the OpenSees engine, compiled with Numba. One thread per analysis."""

import time
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from psi.engines import stepping
from psi.engines.fast.arrays import fill_batches, lay_out
from psi.engines.fast.compile import entry_point, source_digest, uncached
from psi.engines.fast.march import march
from psi.engines.response import STATUSES, Response
from psi.mechanics.model import LATERAL, Model
from psi.mechanics.steel import Section


def _unloaded_model() -> Model:
    """The least model there is. Solving it compiles or loads the kernels."""
    section = Section(1.0, 1.0, 1.0, np.array([1.0, 2.0]), np.array([1.0, 2.0]), 0.0, 0.0, 0.0, 0.3)
    springs, one = np.ones((2, 4)), np.zeros(1, dtype=np.int64)
    return Model(
        np.arange(2.0), (section,), (), one, np.zeros(1), springs, springs, np.zeros((2, 3)), 0, np.zeros(1), 1
    )


@cache
def prepare() -> Callable[..., tuple[int, int, int]]:
    """The compiled solver."""
    digest = source_digest()

    def run(pipe: Any, work: Any, result: Any) -> tuple[int, int, int]:
        fill_batches(pipe)
        status, steps = march(pipe, work, result)
        return status, steps, digest  # Numba keys its cache on the values that a function closes over.

    compiled = entry_point(run)
    try:
        compiled(*lay_out(_unloaded_model(), LATERAL, 1))
    except OSError:  # The cache's disk is full or has become read-only.
        compiled = uncached(run)
        compiled(*lay_out(_unloaded_model(), LATERAL, 1))
    return compiled


def solve(model: Model) -> Response:
    run, across = prepare(), model.plane
    if across is None:
        raise ValueError("The fast engine solves only models that move in one plane.")
    start = time.perf_counter()
    for spare in (60, stepping.EXTRA_STEPS):  # Few analyses need much room, and a large allocation is slow.
        pipe, work, result = lay_out(model, across, len(model.load_factors) + spare)
        status, steps, _ = run(pipe, work, result)
        if steps < len(result.history) or status != stepping.NOT_CONVERGED:
            break
    if steps == 0:  # Not even the pipe at rest is in equilibrium.
        steps, result.axial[0], result.bending[0] = 1, 0.0, 0.0
    factors, tension, compression = result.history[:steps].T.copy()
    nodes = len(model.x)
    forces = result.forces.transpose(0, 2, 1).reshape(-1, 5)[:nodes]
    displacement, soil, moments = np.zeros((nodes, 3)), np.zeros((nodes, 3)), np.zeros((nodes - 1, 2, 2))
    plane = slice(0, across + 1, across)
    displacement[:, plane], soil[:, plane], moments[:, :, across - 1] = (
        result.u[:2, :nodes].T,
        forces[:, :2],
        forces[:-1, 3:],
    )
    return Response(
        model=model,
        status=STATUSES[status],
        engine="fast",
        seconds=time.perf_counter() - start,
        displacement=factors * model.offset,
        tensile_strain=tension,
        compressive_strain=compression,
        axial_strain=result.axial[:steps],
        bending_strain=result.bending[:steps],
        pipe_displacement=displacement,
        soil_force=soil,
        effective_force=forces[:-1, 2],
        end_moments=moments,
    )
