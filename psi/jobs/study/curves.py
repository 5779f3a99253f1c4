"""From observations to a fragility curve for each damage state, with what is only a bound marked so."""

from dataclasses import replace
from typing import Any

import numpy as np

from fragility.capacity import Capacity
from fragility.fitting.bounds import continued
from fragility.fitting.curves import Curve
from fragility.fitting.outcomes import Capacities, fit_outcomes
from fragility.fitting.probabilities import binned, fit_fragility, fit_probabilities
from fragility.hazard.demand import DemandScatter
from psi.assessment.demand import DamageState
from psi.mechanics import Array
from psi.sweeps.reading.observations import Observations

SETTLED, OPEN = 0.01, 0.05
"""The probability that stopped analyses may leave open: with no more said, and before the curve is only a bound."""


def fragility_curves(
    points: Observations, states: dict[str, DamageState], notes: list[str], *, is_sweep: bool, continues: bool
) -> tuple[dict[str, Curve], dict[str, DemandScatter]]:
    """The curves and, where the points share their intensities, the scatter of the demand. Warnings go into `notes`."""
    curves, scatter = {}, {}
    for name, (key, capacity) in states.items():
        demand, censored = points.demands[key], points.censored[key]
        curve = _curve(points, capacity, demand, is_sweep)
        left_open = _open_share(points, capacity, demand, censored)
        if left_open > SETTLED:
            curve = _with_bounds(curve, points, capacity, demand, censored)
            raised = _continued(points, capacity, demand, censored) if continues else None
            if raised is not None:
                demand, curve = raised, _within(_curve(points, capacity, raised, is_sweep), curve)
                notes.append(
                    f"{name}: analyses that stopped beyond the median capacity are continued along their steady slope. "
                    f"If their strain levels off instead, the probability is up to {left_open:.2f} lower."
                )
            elif left_open > OPEN:
                note = (
                    f"the curve is a lower bound, by up to {left_open:.2f} at the largest offsets, because analyses "
                    "stopped at the strain limit before settling this state. It is not exported."
                )
                curve = replace(curve, lower_bound=True, note=note)
        curves[name] = curve
        if len(curve.intensity) >= 20 and np.array_equal(curve.intensity, np.unique(points.intensity)):
            scatter[name] = DemandScatter.of(points.intensity, demand / capacity.median, censored)
    if isinstance(points.outcome, Capacities):
        curves["failure"] = fit_outcomes(points.outcome)
    elif points.outcome is not None:
        curves["failure"] = fit_probabilities(points.intensity, points.outcome, analysis=points.analysis)
    notes += [f"{name}: {curve.note}" for name, curve in curves.items() if _needs_a_warning(curve)]
    return curves, scatter


def _curve(points: Observations, capacity: Capacity, demand: Array, is_sweep: bool) -> Curve:
    return fit_fragility(
        points.intensity,
        lambda lowered: capacity.probability(demand * np.exp(lowered)),
        capacity.epistemic,
        analysis=points.analysis,
        is_random=not is_sweep,
    )


def _with_bounds(curve: Curve, points: Observations, capacity: Capacity, demand: Array, censored: Any) -> Curve:
    most = binned(points.intensity, np.where(censored, 1.0, capacity.probability(demand)), points.analysis)
    return replace(curve, bounds=np.array([curve.empirical, most]))


def _continued(points: Observations, capacity: Capacity, demand: Array, censored: Any) -> Array | None:
    """The demand with stopped analyses continued, if that settles the curve."""
    passed = censored & (demand >= capacity.median)
    if points.analysis is None or not passed.any():
        return None
    raised = continued(points.intensity, demand, censored, points.analysis, passed)
    is_open = censored & (~passed | np.isnan(raised))
    if _open_share(points, capacity, demand, is_open) > OPEN or not (raised > demand).any():
        return None
    return np.fmax(raised, demand)


def _within(curve: Curve, bounded: Curve) -> Curve:
    """A continued curve, whose flexible band reaches down to that of what is known."""
    flexible = curve.flexible and bounded.flexible and curve.flexible._replace(low=bounded.flexible.low)
    return replace(curve, bounds=bounded.bounds, flexible=flexible)


def _open_share(points: Observations, capacity: Capacity, demand: Array, censored: Any) -> float:
    """What the probability at the largest intensities would gain if every censored point there had failed."""
    last = points.intensity >= np.quantile(points.intensity, 0.99 if points.analysis is not None else 0.8)
    return float(np.mean((1 - capacity.probability(demand[last])) * censored[last]))


def _needs_a_warning(curve: Curve) -> bool:
    """That nothing fails is a result, and so is a curve that is no lognormal."""
    if (curve.status == "no_failures" or curve.needs_flexible) and not curve.lower_bound:
        return False
    return bool(curve.note)
