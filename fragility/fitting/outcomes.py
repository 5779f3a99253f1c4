"""Fragility curves from failures and survivals: single outcomes, counts, runs that end at failure, and capacities.

Each says that the intensity at which one pipe fails lies in an interval, so one likelihood serves them all.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import chdtri, log_ndtr, rel_entr, stdtrit

from fragility.arrays import Array, Real
from fragility.fitting.curves import (
    POOR_FIT,
    Curve,
    Flexible,
    binomial_band,
    bins_of,
    fitted_note,
    misfit,
    undetermined,
)

_FAR = 50.0
"""In the logarithm: a limit that the data leave open is put here."""


@dataclass(frozen=True)
class Capacities:
    """Each of `counts` pipes survives `low` and has failed by `high`. They are equal where the capacity is known,
    and 0 or infinite where that side is not."""

    low: Array
    high: Array
    counts: Array

    @classmethod
    def of(cls, low: Real, high: Real, counts: Real = 1.0) -> "Capacities":
        low, high, counts = (np.asarray(v, dtype=float) for v in np.broadcast_arrays(low, high, counts))
        ends, index = np.unique(np.column_stack([low, high])[counts > 0], axis=0, return_inverse=True)
        return cls(ends[:, 0], ends[:, 1], np.bincount(index.ravel(), counts[counts > 0]).astype(float))

    @classmethod
    def from_counts(cls, intensity: Array, records: Real, failures: Array) -> "Capacities":
        none = np.zeros(len(intensity))
        counts = np.append(failures, records - failures)
        return cls.of(np.append(none, intensity), np.append(intensity, none + np.inf), counts)

    @classmethod
    def from_runs(cls, intensity: Array, failed: Any, analysis: Any) -> "Capacities":
        """A run that has failed stays failed. One that ends unfailed says nothing of larger intensities."""
        runs, analysis = np.unique(analysis, return_inverse=True)
        low, high = np.zeros(len(runs)), np.full(len(runs), np.inf)
        np.minimum.at(high, analysis[failed], intensity[failed])
        before = intensity < high[analysis]
        np.maximum.at(low, analysis[before], intensity[before])
        return cls.of(low, high)

    @property
    def levels(self) -> Array:
        ends = np.union1d(self.low, self.high)
        levels: Array = ends[(ends > 0) & np.isfinite(ends)]
        return levels

    @property
    def are_single_trials(self) -> bool:
        return bool(((self.low == 0) | np.isinf(self.high)).all())


class _Likelihood:
    """Of P(failure) = Φ(a + b·(ln intensity - centre)). It is concave in a and b."""

    def __init__(self, data: Capacities) -> None:
        self.centre, self.counts, self.exact = float(np.log(data.levels).mean()), data.counts, data.low == data.high
        self.open = np.array([data.low == 0, np.isinf(data.high)])
        self.ends = np.log(np.where(self.open, 1.0, [data.low, data.high])) - self.centre

    def terms(self, params: Array) -> tuple[float, Array, Array]:
        """The log-likelihood, its gradient and its Hessian."""
        z = np.where(self.open, [[-np.inf], [np.inf]], params[0] + params[1] * self.ends)
        upper = z[0] > 0  # Mirrored there, to keep the digits of the tail.
        near, far = log_ndtr(np.where(upper, -z[0], z[1])), log_ndtr(np.where(upper, -z[1], z[0]))
        with np.errstate(all="ignore"):
            logs = np.where(self.exact, np.log(abs(params[1])) - z[0] ** 2 / 2, near + np.log(-np.expm1(far - near)))
            ratios = np.where(self.exact, 0, np.exp(-z * z / 2 - logs) / np.sqrt(2 * np.pi)) * [[-1], [1]]
        z, design = np.where(self.open, 0, z), np.stack([np.ones_like(z), self.ends])
        scores = np.einsum("en,ien->in", ratios, design)
        curvature = self.counts * np.array([-ratios[0] * z[0] - self.exact, -ratios[1] * z[1]])
        hessian = np.einsum("en,ien,jen->ij", curvature, design, design) - (scores * self.counts) @ scores.T
        known = self.counts * self.exact
        gradient = scores @ self.counts - design[:, 0] @ (known * z[0])
        if known.any():
            gradient[1] += known.sum() / params[1]
            hessian[1, 1] -= known.sum() / params[1] ** 2
        return float(self.counts @ logs), gradient, hessian

    def climb(self, start: Array, directions: Array) -> tuple[float, Array]:
        """The maximum that is reached from `start` along the rows of `directions`, by Newton's method with b > 0."""
        params, (value, gradient, hessian) = start, self.terms(start)
        for _ in range(60):
            matrix = -directions @ hessian @ directions.T + 1e-12 * np.eye(len(directions))
            step = np.linalg.solve(matrix, directions @ gradient) @ directions
            if not step @ gradient > 1e-10:
                break
            for share in 0.5 ** np.arange(30):
                trial = params + share * step
                if trial[1] > 0 and (terms := self.terms(trial))[0] > value:
                    params, (value, gradient, hessian) = trial, terms
                    break
            else:
                break
        return value, params


def fit_outcomes(data: Capacities) -> Curve:
    """By the largest likelihood, with limits from its profile. Known capacities get Student's and χ² limits."""
    x, (shown, empirical, trials) = data.levels, _observed(data)
    flexible = Flexible.through(shown, empirical, trials, binomial_band(empirical, trials))
    curve = Curve("fitted", shown, empirical, flexible=flexible)
    last_safe, first_failed = data.low.max(), data.high.min()
    if np.isinf(first_failed):
        return replace(curve, status="no_failures", note="nothing fails.")
    if last_safe == 0:
        return replace(curve, status="all_failures", note=f"everything fails, from the least intensity, {x[0]:.3g}.")
    if len(x) == 1:
        return replace(curve, status="not_increasing", note="all points have the same intensity.")
    failures, total = data.counts[np.isfinite(data.high)].sum(), data.counts.sum()
    few_failures = replace(curve, status="too_few_failures", note=f"too few failures: {failures:.0f} in {total:,.0f}.")
    if last_safe == first_failed == x[-1]:
        return replace(few_failures, note="too few failures: there are none but at the largest intensity.")
    if last_safe == first_failed == x[0]:
        return replace(curve, status="too_few_survivals", note="too few survivals: only at the least intensity.")
    if last_safe <= first_failed:
        note = f"perfect separation: nothing fails below {last_safe:.3g} and everything does above {first_failed:.3g}."
        return replace(curve, status="separation", note=note)
    likelihood = _Likelihood(data)
    best, params = likelihood.climb(np.array([0.0, 1 / np.log(x).std()]), np.eye(2))
    log_median = likelihood.centre - params[0] / params[1]
    if failures < 5 and empirical.max() < 0.1:
        return few_failures
    if why := undetermined(x, params[1], log_median):
        # Rare failures may be many, and then they give a curve, though no median.
        has_shape = why[0] == "too_few_failures" and failures >= 20
        return replace(curve, status=why[0], note=why[1], poor_fit=bool(has_shape))
    jacobian = np.array([[-1, params[0] / params[1]], [0, -1 / params[1]]]) / params[1]
    covariance = jacobian @ np.linalg.inv(-likelihood.terms(params)[2]) @ jacobian.T
    curve = replace(curve, median=float(np.exp(log_median)), beta=float(1 / params[1]), covariance=covariance)
    if likelihood.exact.all():
        curve = _of_a_normal_sample(curve, total)
    else:
        curve = _profiled(curve, likelihood, best - _drop(data), params)
        curve = replace(curve, deviate=float(np.sqrt(2 * _drop(data))))
    miss, is_poor = _misfit(curve, data, trials)
    return replace(curve, note=fitted_note(x, curve.median or 0.0, miss, is_poor), largest_miss=miss, poor_fit=is_poor)


def _observed(data: Capacities) -> tuple[Array, Array, Array]:
    """Intensities, the share that has failed at each, and how many pipes that rests on."""
    x = data.levels
    if data.are_single_trials:
        level = np.searchsorted(x, np.where(data.low == 0, data.high, data.low))
        trials = np.bincount(level, data.counts)
        bins = bins_of(trials, len(x) <= 200 and np.median(trials) >= 5)
        in_bin: Any = np.bincount(bins, trials)
        centres = x if len(in_bin) == len(x) else np.exp(np.bincount(bins, trials * np.log(x)) / in_bin)
        return centres, np.bincount(bins[level], data.counts * (data.low == 0)) / in_bin, in_bin
    # Turnbull's estimate: a pipe's failure is shared among the levels in its interval, as the others' are.
    first = np.where(data.low == data.high, np.searchsorted(x, data.low), np.searchsorted(x, data.low, side="right"))
    last, mass = np.searchsorted(x, data.high) + 1, np.full(len(x) + 1, 1 / (len(x) + 1))
    for _ in range(500):
        below = np.append(0, np.cumsum(mass))
        shares = data.counts / (below[last] - below[first])
        mass *= np.cumsum(np.bincount(first, shares, len(x) + 2) - np.bincount(last, shares, len(x) + 2))[:-1]
        mass = np.maximum(mass / data.counts.sum(), 0)
    kept = np.unique(np.linspace(0, len(x) - 1, 200).round().astype(int))
    lost = np.array([data.counts[np.isinf(data.high) & (data.low < level)].sum() for level in x[kept]])
    return x[kept], np.minimum(np.cumsum(mass), 1)[kept].round(12), data.counts.sum() - lost


def _misfit(curve: Curve, data: Capacities, trials: Array) -> tuple[float, bool]:
    expected = curve.probability(curve.intensity)
    if data.are_single_trials and len(curve.intensity) < len(data.levels):
        at = np.where(data.low == 0, data.high, data.low)
        order = np.argsort(at, kind="stable")
        sums = np.cumsum((data.counts * curve.probability(at))[order])
        expected = np.diff(np.interp(np.cumsum(trials), np.cumsum(data.counts[order]), sums), prepend=0) / trials
    expected = np.clip(expected, 1e-12, 1 - 1e-12)
    miss, is_poor = misfit(curve.empirical, expected, 3 * np.sqrt(expected * (1 - expected) / trials) + 1.5 / trials)
    if data.are_single_trials and len(trials) > 2:  # Several misses may each be within chance, and not all together.
        deviance = 2 * trials @ (rel_entr(curve.empirical, expected) + rel_entr(1 - curve.empirical, 1 - expected))
        is_poor |= bool(miss > POOR_FIT and deviance > chdtri(len(trials) - 2, 0.005))
    return miss, is_poor


def _drop(data: Capacities) -> float:
    """How far the log-likelihood falls at a 95 % limit: by χ², and for few runs as it would for a normal sample."""
    if data.are_single_trials:
        return float(chdtri(1, 0.05) / 2)
    count = max(data.counts[np.isfinite(data.high)].sum(), 3)
    return float(count * np.log1p(stdtrit(count - 1, 0.975) ** 2 / (count - 1)) / 2)


def _profiled(curve: Curve, likelihood: _Likelihood, floor: float, params: Array) -> Curve:
    def limits(profile: Any, centre: float, step: float, reach: float) -> Array:
        found = []
        for side in (-1, 1):
            inside, distance = centre, min(step, reach)
            while distance < 2 * reach and profile(centre + side * distance) > floor:
                inside, distance = centre + side * distance, 2 * distance
            is_open = distance >= 2 * reach
            outside = centre + side * distance
            found.append(
                centre + side * reach
                if is_open
                else brentq(lambda v: profile(v) - floor, inside, outside, xtol=1e-3 * step)
            )
        return np.array(found)

    def with_median(u: float) -> float:
        slope = params[1] / max(1.0, abs(params[0] + params[1] * u) / 3)
        return likelihood.climb(slope * np.array([-u, 1.0]), np.array([[-u, 1.0]]))[0]

    def with_slope(log_slope: float) -> float:
        return likelihood.climb(params * np.exp(log_slope) / params[1], np.array([[1.0, 0.0]]))[0]

    errors = np.sqrt(np.diag(np.asarray(curve.covariance))) * [1, params[1]]
    medians = limits(with_median, -params[0] / params[1], 2 * errors[0], _FAR)
    slopes = limits(with_slope, np.log(params[1]), 2 * errors[1], 7.0)
    return replace(
        curve,
        median_interval=np.exp(likelihood.centre + medians),
        beta_interval=np.exp(-slopes[::-1]),
    )


def _of_a_normal_sample(curve: Curve, count: float) -> Curve:
    """β is the sample's standard deviation, with n - 1, as is usual for a list of capacities."""
    median, beta = curve.median or 1.0, (curve.beta or 1.0) * np.sqrt(count / (count - 1))
    half = stdtrit(count - 1, 0.975) * beta / np.sqrt(count)
    curve = replace(curve, beta=float(beta), covariance=beta**2 * np.diag([1 / count, 1 / (2 * count - 2)]))
    return replace(
        curve,
        median_interval=median * np.exp([-half, half]),
        beta_interval=beta * np.sqrt((count - 1) / chdtri(count - 1, [0.025, 0.975])),
    )
