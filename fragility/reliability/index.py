"""Mean-value FOSM, FORM and importance sampling, on OpenTURNS.

A limit state takes one standard normal deviate for each variable and returns its capacity and demand, both positive.
The deviates may be correlated, which is Nataf's model.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.special import ndtr, ndtri

from fragility.arrays import Array

LimitState = Callable[[Array], tuple[float, float]]
REMOTE = 8.0
"""Beyond this index, a probability of 6e-16, the tails of the distributions mean nothing."""


class EvaluationFailed(Exception):
    """Raised by a limit state that has no value at a point. It is never taken for failure."""


@dataclass(frozen=True)
class Index:
    status: str
    """ "found"; "remote" if no failure lies within `REMOTE`; "failed" if the search did. `note` tells more."""
    beta: float | None = None
    probability: float | None = None
    point: Array | None = None
    """The deviates at the design point."""
    importance: Array | None = None
    cov: float | None = None
    """Of a sampled probability."""
    note: str = ""


def _found(beta: float, **more: Any) -> Index:
    return Index("found", float(beta), float(ndtr(-beta)), **more)


class Problem:
    """`step` is that of the finite differences, in standard deviations. A noisy limit state needs a long one."""

    def __init__(self, limit_state: LimitState, correlation: Array, step: float = 1e-4) -> None:
        import openturns

        self.ot, self.limit_state, self.correlation, self.step = openturns, limit_state, correlation, step
        self.size, self.lower = len(correlation), np.linalg.cholesky(correlation)
        self.normal = self.ot.Normal(self.size)
        self.unevaluated: EvaluationFailed | None = None

    def _margin(self, u: Any) -> float:
        """In logarithms, which straightens steep steel curves, and at uncorrelated deviates."""
        try:
            capacity, demand = self.limit_state(self.lower @ np.asarray(u, dtype=float))
        except EvaluationFailed as error:
            self.unevaluated = error
            raise
        return float(np.log(max(capacity, 1e-300)) - np.log(min(max(demand, 1e-12 * capacity, 1e-300), 1e300)))

    def _function(self, of: Callable[[Any], float]) -> Any:
        function = self.ot.PythonFunction(self.size, 1, lambda u: [of(u)])
        function.setGradient(self.ot.CenteredFiniteDifferenceGradient(self.step, function.getEvaluation()))
        return function

    def _event(self) -> Any:
        ot = self.ot
        return ot.ThresholdEvent(
            ot.CompositeRandomVector(self._function(self._margin), ot.RandomVector(self.normal)), ot.Less(), 0.0
        )

    def _slope(self, u: Array) -> Array:
        return np.array([self._margin(u + h) - self._margin(u - h) for h in self.step * np.eye(self.size)]) / (
            2 * self.step
        )

    def _importance(self, direction: Array) -> Array:
        """Shares by variable that do not depend on the order of correlated ones (Der Kiureghian's γ, squared)."""
        gamma = np.linalg.solve(self.lower.T, direction) ** 2
        shares: Array = gamma / max(gamma.sum(), 1e-300)
        return shares

    @contextmanager
    def _quiet(self, seed: int = 0) -> Iterator[None]:
        """OpenTURNS keeps its log and its random state in globals."""
        ot = self.ot
        flags, state = ot.Log.Flags(), ot.RandomGenerator.GetState()
        ot.Log.Show(ot.Log.NONE)
        ot.RandomGenerator.SetSeed(seed % 2**32)
        try:
            yield
        finally:
            ot.Log.Show(flags)
            ot.RandomGenerator.SetState(state)

    def fosm(self) -> Index:
        """The mean of capacity less demand over its standard deviation, both linearised at deviates of zero."""
        margin = self._function(lambda u: float(np.subtract(*self.limit_state(self.lower @ np.asarray(u)))))
        try:
            self._margin(np.zeros(self.size))
            mean, slope = margin([0.0] * self.size)[0], np.ravel(margin.gradient([0.0] * self.size))
        except (EvaluationFailed, RuntimeError) as error:
            return Index("failed", note=str(self.unevaluated or error))
        if not slope.any():
            return Index("failed", note="no varied key affects it at the mean")
        return _found(mean / np.linalg.norm(slope), importance=self._importance(slope))

    def form(self) -> Index:
        """The nearest design point of those reached from several starts."""
        try:
            with self._quiet():
                safe = self._margin(np.zeros(self.size)) > 0
                starts = self._starts(side := 1.0 if safe else -1.0)
                reached = [self._search(start, side) for start in starts]
                points = sorted((point for point in reached if point is not None), key=np.linalg.norm)
        except EvaluationFailed as error:
            return Index("failed", note=str(error))
        if not starts:
            return Index("remote", None, float(not safe), note=f"the index is beyond {'' if safe else '-'}{REMOTE:g}")
        if not points:
            return Index("failed", note=str(self.unevaluated or "the search for a design point did not converge"))
        nearest, distance = points[0], float(np.linalg.norm(points[0]))
        rivals = [p for p in points if np.linalg.norm(p - nearest) > 1 and np.linalg.norm(p) < distance + 0.5]
        direction = nearest if distance > 1e-6 else self._slope(nearest)
        note = "there is more than one design point, so the probability may be too low" * bool(rivals)
        return _found(
            distance if safe else -distance,
            point=self.lower @ nearest,
            importance=self._importance(direction),
            note=note,
        )

    def _starts(self, side: float) -> list[Array]:
        """Up to three points of the limit surface: down the slope, along each axis, and round the remote sphere."""

        def crossing(direction: Array) -> Array | None:
            unit, inside = direction / np.linalg.norm(direction), 0.0
            for radius in (REMOTE / 4, REMOTE / 2, REMOTE, 1.5 * REMOTE)[: 4 if direction is steepest else 3]:
                if side * self._margin(radius * unit) <= 0:
                    return unit * float(brentq(lambda r: self._margin(r * unit), inside, radius, xtol=1e-3))
                inside = radius
            return None

        steepest = -side * self._slope(np.zeros(self.size))
        directions = [steepest] * bool(steepest.any())
        # Follow the slope on the sphere, for a failure that needs several variables to move far together.
        far = REMOTE * steepest / (np.linalg.norm(steepest) + 1e-300)
        for _ in range(6 if directions and crossing(steepest) is None else 0):
            slope = -side * self._slope(far)
            far = far + REMOTE * slope / (np.linalg.norm(slope) + 1e-300) / 2
            directions.append(far := REMOTE * far / np.linalg.norm(far))
        found = []
        for direction in (*directions, *np.eye(self.size), *-np.eye(self.size)):
            try:
                found.append(crossing(direction))
            except EvaluationFailed:
                if direction is steepest:
                    raise
        return sorted((point for point in found if point is not None), key=np.linalg.norm)[:3]

    def _search(self, start: Array, side: float) -> Array | None:
        """A point of the limit surface that is no farther than `start`."""
        tolerance = max(self.step**2, 1e-7)
        # Where the lesser of two strains governs, the design point often lies on the kink, which stalls FORM's own.
        for search in (self._abdo_rackwitz, self._quadratic_programming):
            try:
                point = search(start, side, tolerance)
            except (EvaluationFailed, RuntimeError, TypeError, ValueError):  # The solvers' ways to give up.
                continue
            nearer = np.linalg.norm(point) <= np.linalg.norm(start) + 1e-3 + tolerance
            if nearer and abs(self._margin(point)) < 1e-3 + tolerance:
                return point
        return None

    def _abdo_rackwitz(self, start: Array, side: float, tolerance: float) -> Array:
        solver = self.ot.AbdoRackwitz()
        solver.setStartingPoint(start)
        solver.setMaximumIterationNumber(40)
        solver.setMaximumCallsNumber(200 * self.size)
        for limit in ("Absolute", "Relative", "Residual", "Constraint"):
            getattr(solver, f"setMaximum{limit}Error")(tolerance)
        analysis = self.ot.FORM(solver, self._event())
        analysis.run()
        return np.array(analysis.getResult().getStandardSpaceDesignPoint())

    def _quadratic_programming(self, start: Array, side: float, tolerance: float) -> Array:
        beyond = {"type": "ineq", "fun": lambda u: -side * self._margin(u), "jac": lambda u: -side * self._slope(u)}
        options = {"maxiter": 200, "ftol": max(tolerance, 1e-5)}
        found = minimize(lambda u: (u @ u / 2, u), start, method="SLSQP", jac=True, constraints=beyond, options=options)
        if not found.success:
            raise RuntimeError(found.message)
        return np.array(found.x)

    def sample(self, form: Index, samples: int, seed: int, target_cov: float) -> Index:
        """Importance sampling about the design point, or plain sampling if failure is common."""
        if form.point is None or form.beta is None:
            return form
        ot, centre = self.ot, np.linalg.solve(self.lower, form.point) * (form.beta > 0)
        simulation = ot.ProbabilitySimulationAlgorithm(
            self._event(), ot.ImportanceSamplingExperiment(ot.Normal(centre, np.ones(self.size)))
        )
        simulation.setBlockSize(200)
        simulation.setMaximumOuterSampling(max(samples // 200, 1))
        simulation.setMaximumCoefficientOfVariation(target_cov * min(1.0, 10**form.beta))
        self.unevaluated = None
        try:
            with self._quiet(seed):
                simulation.run()
        except RuntimeError as error:
            return Index("failed", note=str(self.unevaluated or error))
        result = simulation.getResult()
        chance, cov = min(result.getProbabilityEstimate(), 1.0), result.getCoefficientOfVariation()
        if chance <= 0:
            return Index("failed", note="no sample failed")
        notes = [form.note, f"sampling leaves an error of {cov:.0%}" * (cov > 2 * target_cov)]
        beta = float(-ndtri(chance)) if chance < 1 else None
        return replace(form, beta=beta, probability=chance, cov=max(cov, 0.0), note="; ".join(filter(None, notes)))
