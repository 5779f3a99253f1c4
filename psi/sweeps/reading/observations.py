"""The points that a fit is made from: those of a sweep, or of the user's own table."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fragility.fitting.outcomes import Capacities
from psi.assessment.demand import largest_so_far
from psi.case import keys
from psi.case.vary import varied_keys
from psi.errors import InputError
from psi.mechanics import Array
from psi.sweeps.sweep import LOST, Sweep

GRID_POINTS = 61


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry for each point. A demand is the largest so far in its analysis."""

    intensity: Array
    analysis: Any
    """Numbered from 0; None if every point is independent."""
    demands: dict[str, Array]
    censored: dict[str, Any] = field(default_factory=dict)
    """For a strain: where it is known only to be at least the value given."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """One value for each analysis."""
    outcome: Array | Capacities | None = None
    """The probability of failure at each point, or what failures and survivals say of the capacities."""
    unit: str = "m"
    warnings: tuple[str, ...] = ()


def offset_grid(largest: float) -> Array:
    """The offsets that a sweep is read at: evenly spaced in the logarithm, from 1 % of the largest or from 1 cm."""
    return np.geomspace(min(largest / 100, 0.01), largest, GRID_POINTS)


def from_sweep(sweep: Sweep) -> Observations:
    """Each analysis read at the same offsets.

    One that stopped at the strain limit keeps its last demands at larger offsets, as lower bounds. One that did not
    converge has no points beyond its last good step.
    """
    samples, histories = sweep.samples, sweep.histories
    if not samples["offset"].max() > 0:
        raise InputError(f"{sweep.folder}: no analysis has any offset to fit against. Check ground.offset.")
    # Where the offset itself is varied, stop where most analyses have ended.
    grid = offset_grid(float(samples["offset"].quantile(0.75)) or float(samples["offset"].max()))
    names = [name for name in histories.columns if name not in ("sample", "displacement")]
    offsets, columns = histories["displacement"].to_numpy(), [histories[name].to_numpy() for name in names]
    bounds = np.searchsorted(histories["sample"].to_numpy(), np.arange(len(samples) + 1))
    values = np.zeros((len(names), len(samples), len(grid)))
    for sample in np.flatnonzero(np.diff(bounds)):
        rows = slice(bounds[sample], bounds[sample + 1])
        for index, column in enumerate(columns):
            if names[index] == "repairs_per_km":  # As in psi repair-rate, it is that of the final profile.
                values[index, sample] = np.interp(grid, offsets[rows], column[rows])
            else:
                values[index, sample] = largest_so_far(offsets[rows], column[rows], grid)

    last = np.maximum(bounds[1:] - 1, 0)
    reached = np.where(np.diff(bounds) > 0, offsets[last], 0.0)
    stopped = (samples["status"] == "strain_limit").to_numpy()
    known = grid <= np.where(stopped, samples["offset"], reached)[:, None] * (1 + 1e-12)
    beyond = grid > reached[:, None] * (1 + 1e-12)
    # A strain that had already turned down when the analysis stopped is taken to have had its peak.
    censored = {
        name: (beyond & (column[last] >= values[index, :, -1])[:, None])[known]
        for index, (name, column) in enumerate(zip(names, columns, strict=True))
    }
    analysis, point = np.nonzero(known)
    demands = {name: values[index][known] for index, name in enumerate(names)}
    return Observations(grid[point], analysis, demands, censored, _parameters(sweep, samples))


def _parameters(sweep: Sweep, samples: Any) -> dict[str, Any]:
    """The varied keys. Where a sample leaves one unset, it has the value of the base case."""
    found = {}
    for key in varied_keys(sweep.case.vary):
        base = keys.value_at(sweep.case, key)
        if key != "ground.offset":
            column = samples[key] if base is None else samples[key].fillna(base)
            found[key] = column.to_numpy(dtype=float if column.dtype.kind == "f" else object)
    return found


def left_out(sweep: Sweep) -> dict[str, int]:
    """How many samples are missing from a fit, wholly or beyond some offset, by status."""
    return {status: count for status, count in sweep.statuses.items() if status in (*LOST, "invalid")}
