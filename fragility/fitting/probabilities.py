"""Fragility curves from points that each have a probability of failure, as a strain against a capacity gives."""

import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import chdtri, expit, logit, ndtr, ndtri, stdtrit

from fragility.arrays import Array, Real
from fragility.fitting.curves import Curve, Flexible, binomial_band, bins_of, fitted_note, misfit, undetermined

EPISTEMIC_DEVIATE = float(ndtri(0.95))
_JACKKNIFE_UP_TO = 100
"""Analyses. With more, the sandwich estimate is as good."""


def fit_probabilities(intensity: Real, outcome: Real, *, analysis: Real = None) -> Curve:
    """Fit a lognormal by probit regression on ln intensity, and the flexible curve.

    Points with the same `analysis` label may depend on each other; the confidence limits allow for it.
    """
    return _Points(intensity, analysis).fit(outcome, is_random=True)


def fit_fragility(
    intensity: Real,
    probability: Callable[[float], Array],
    epistemic: float,
    *,
    analysis: Real = None,
    is_random: bool = True,
) -> Curve:
    """As `fit_probabilities`. `probability` gives the outcomes when ln capacity is lowered by some amount, and
    `epistemic` is the standard deviation of that amount.

    A Latin hypercube is not `is_random`: chance then excuses no miss of the lognormal.
    """
    points = _Points(intensity, analysis)
    curve = points.fit(probability(0.0), is_random)
    band = np.array([points.binned(probability(sign * EPISTEMIC_DEVIATE * epistemic)) for sign in (-1, 1)])
    if curve.median is None:
        return replace(curve, epistemic_band=band)
    step = epistemic or 0.2
    weak, strong = (points.lognormal(probability(sign * step)).median for sign in (1, -1))
    # Where the stronger capacity is seldom reached, the weaker side alone gives the spread.
    ratios = [ratio for ratio in (weak and curve.median / weak, strong and strong / curve.median) if ratio]
    moved = float(np.mean(np.abs(np.log(ratios)))) if ratios else None
    spread = moved if epistemic else 0.0
    return replace(curve, epistemic_beta=spread, epistemic_band=band, strain_slope=step / moved if moved else None)


def binned(intensity: Real, outcome: Array, analysis: Real) -> Array:
    """The mean outcome at each intensity that a curve of these points shows."""
    return _Points(intensity, analysis).binned(outcome)


class _Points:
    """Observations, grouped by intensity for fitting and into bins for showing."""

    def __init__(self, intensity: Real, analysis: Real) -> None:
        import pandas as pd

        intensity = np.asarray(intensity, dtype=float)
        if not intensity.size or not (np.isfinite(intensity) & (intensity > 0)).all():
            raise ValueError("Intensities must be positive and finite.")
        self.level, self.levels = pd.factorize(intensity, sort=True)
        self.counts = np.bincount(self.level)
        self.groups = np.arange(len(intensity)) if analysis is None else pd.factorize(np.asarray(analysis))[0]
        self.analyses = int(self.groups.max()) + 1
        self.are_histories = len(intensity) >= 2 * self.analyses
        self.bin = bins_of(self.counts, len(self.levels) <= 200 and (self.are_histories or np.median(self.counts) >= 5))
        self.in_bin: Any = np.bincount(self.bin, self.counts)
        self.design = np.column_stack([np.ones(len(self.levels)), np.log(self.levels)])

    def _by_bin(self, sums: Real) -> Array:
        means: Array = np.bincount(self.bin, sums) / self.in_bin
        return means

    def binned(self, outcome: Array) -> Array:
        return self._by_bin(np.bincount(self.level, outcome))

    def lognormal(self, outcome: Array) -> Curve:
        """With no confidence limits."""
        x, means = self.levels, np.bincount(self.level, outcome) / self.counts
        centres = x if len(self.in_bin) == len(x) else np.exp(self._by_bin(np.log(x) * self.counts))
        shown = centres, self._by_bin(means * self.counts)
        if means.max() < 0.01:
            return Curve("no_failures", *shown, "nothing fails: the probability stays below 1 % throughout.")
        if means.min() > 0.99:
            return Curve("all_failures", *shown, f"everything fails, from the least intensity, {x[0]:.3g}.")
        if len(x) == 1:
            return Curve("not_increasing", *shown, "all points have the same intensity.")
        last_safe, first_failed = x[means < 1 - 1e-4].max(), x[means > 1e-4].min()
        if last_safe <= first_failed:
            note = (
                f"perfect separation: nothing fails below {last_safe:.3g} and everything does above {first_failed:.3g}."
            )
            return Curve("separation", *shown, note)
        intercept, slope = self._probit(means)
        if why := undetermined(x, slope, -intercept / (slope or 1)):
            return Curve(why[0], *shown, why[1])
        return Curve("fitted", *shown, median=float(np.exp(-intercept / slope)), beta=float(1 / slope))

    def fit(self, outcome: Real, is_random: bool) -> Curve:
        outcome = np.asarray(outcome, dtype=float)
        if not ((outcome >= 0) & (outcome <= 1)).all():
            raise ValueError("Outcomes must lie between 0 and 1.")
        curve = self.lognormal(outcome)
        variance = self.binned((outcome - curve.empirical[self.bin][self.level]) ** 2) / np.maximum(self.in_bin - 1, 1)
        flexible = Flexible.through(
            curve.intensity, curve.empirical, self.in_bin, self._band(curve.empirical, variance)
        )
        if curve.median is None:
            has_shape = not is_random and curve.status != "no_failures"
            return replace(curve, flexible=flexible, poor_fit=has_shape)
        fitted = curve.probability(self.levels)
        expected, chance = self._by_bin(fitted * self.counts), 0 * variance
        if is_random:
            # A small sample seldom holds the few weak pipes that make up the tail, so its own variance is too small.
            spread = (variance * self.in_bin).sum() / max((curve.empirical * (1 - curve.empirical)).sum(), 1e-12)
            chance = 3 * np.sqrt(np.maximum(variance, spread * expected * (1 - expected) / self.in_bin))
        miss, is_poor = misfit(curve.empirical, expected, chance)
        note = fitted_note(self.levels, curve.median, miss, is_poor)
        curve = replace(curve, note=note, flexible=flexible, largest_miss=miss, poor_fit=is_poor)
        return self._with_limits(curve, outcome) if self.analyses > 2 else curve

    def _band(self, means: Array, variance: Array) -> Array:
        """For the mean in each bin: Student's limits on the logit, within those for outcomes of 0 and 1."""
        share, deviate = np.clip(means, 1e-15, 1 - 1e-15), stdtrit(np.maximum(self.in_bin - 1, 1), 0.975)
        half = deviate * np.sqrt(variance) / (share * (1 - share))
        band: Array = np.clip(expit(logit(share) + np.array([-half, half])), *binomial_band(means, self.in_bin))
        return band

    def _probit(self, means: Array) -> Array:
        from statsmodels.genmod.families import Binomial, links
        from statsmodels.genmod.generalized_linear_model import GLM

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It takes any close fit for separation, which was ruled out above.
            model = GLM(means, self.design, family=Binomial(links.Probit()), var_weights=self.counts)
            params: Array = model.fit(maxiter=200).params
        return params

    def _with_limits(self, curve: Curve, outcome: Array) -> Curve:
        median, beta, count = curve.median or 1.0, curve.beta or 1.0, self.analyses
        params = np.array([-np.log(median), 1]) / beta
        if count <= _JACKKNIFE_UP_TO:
            intercept, slope = self._without_each(params, outcome).T
            moves = np.column_stack([-intercept / slope, -beta * np.log(slope)])
            covariance = np.cov(moves.T) * (count - 1) ** 2 / count
        else:
            jacobian = np.array([[-beta, -beta * np.log(median)], [0, -(beta**2)]])
            covariance = jacobian @ self._sandwich(params, outcome) @ jacobian.T
        deviate = stdtrit(count - (1 if self.are_histories else 2), 0.975)
        spreads = np.clip(deviate * np.outer(np.sqrt(np.diag(covariance)) / [1, beta], [-1, 1]), -50, 50)
        # Few single points can lie close to a curve by luck. β is known no better than a normal sample's would be.
        beta_limits = beta * np.exp(spreads[1])
        beta_limits[1] = max(beta_limits[1], beta * np.sqrt((count - 2) / chdtri(count - 2, 0.975)))
        if self.are_histories:
            beta_limits = _beta_limits(beta, covariance, count)
        return replace(
            curve,
            covariance=covariance,
            median_interval=median * np.exp(spreads[0]),
            beta_interval=beta_limits,
            deviate=float(deviate),
        )

    def _scoring(self, params: Array) -> tuple[Array, Array, Array]:
        """By level: the fitted probability, the weight of a residual in the score, and a point's information."""
        z = np.clip(params @ self.design.T, -7, 7)
        fitted, density = ndtr(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        weight = density / (fitted * ndtr(-z))
        return fitted, weight, weight * density

    def _without_each(self, params: Array, outcome: Array) -> Array:
        """The probit's coefficients with each analysis left out in turn, by Fisher's scoring on all at once."""
        own: Any = np.zeros((2, self.analyses, len(self.levels)))
        np.add.at(own[0], (self.groups, self.level), outcome)
        np.add.at(own[1], (self.groups, self.level), 1)
        sums, counts = own.sum(axis=1, keepdims=True) - own
        trials = np.tile(params, (self.analyses, 1))
        for _ in range(12):
            fitted, weight, information = self._scoring(trials)
            matrix = np.einsum("al,li,lj->aij", counts * information, self.design, self.design) + 1e-9 * np.eye(2)
            step = np.linalg.solve(matrix, (((sums - counts * fitted) * weight) @ self.design)[..., None])[..., 0]
            trials += step / np.maximum(2 * np.abs(step[:, 1:] / trials[:, 1:]), 1)
        return trials

    def _sandwich(self, params: Array, outcome: Array) -> Array:
        """The covariance of the probit's coefficients, clustered by analysis."""
        fitted, weight, information = self._scoring(params)
        bread = np.linalg.inv(self.design.T @ (self.design * (self.counts * information)[:, None]))
        pull = (outcome - fitted[self.level]) * weight[self.level]
        scores = np.column_stack([np.bincount(self.groups, pull * column[self.level]) for column in self.design.T])
        covariance: Array = bread @ scores.T @ scores @ bread * len(scores) / (len(scores) - 1)
        return covariance


def _beta_limits(beta: float, covariance: Array, count: int) -> Array:
    """β² is the variance between the analyses, which is χ², plus that of the capacity, which is known.

    The degrees of freedom are fewer than the analyses where the scatter has heavy tails.
    """
    between = min((count - 1) * covariance[0, 0], beta**2)
    if between < 1e-12:
        return np.array([beta, beta])
    freedom = np.clip(between**2 / (2 * beta**2 * covariance[1, 1] + 1e-300), 2, count - 1)
    limits: Array = np.sqrt(
        beta**2 - between + between * count / (count - 1) * freedom / chdtri(freedom, [0.025, 0.975])
    )
    return limits
