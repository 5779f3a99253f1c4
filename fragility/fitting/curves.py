"""Fragility curves: the probability of a damage state against intensity, as observed and as a lognormal."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from scipy.special import ndtr, ndtri

from fragility.arrays import Array, Real, log

CurveStatus = Literal[
    "fitted", "no_failures", "all_failures", "too_few_failures", "too_few_survivals", "separation", "not_increasing"
]
CONFIDENCE_DEVIATE, EPISTEMIC_DEVIATE = float(ndtri(0.975)), float(ndtri(0.95))
POOR_FIT = 0.05
"""A lognormal fits badly if it misses the observed probability by more than this, and by more than chance."""


@dataclass(frozen=True, eq=False)
class Curve:
    """`median` and `beta` are None unless `status` is "fitted"; `note` then says why."""

    status: CurveStatus
    intensity: Array
    empirical: Array
    """The mean observed probability at each `intensity`."""
    note: str = ""
    median: float | None = None
    beta: float | None = None
    covariance: Array | None = None
    """Of (ln median, beta), from sampling."""
    largest_miss: float | None = None
    poor_fit: bool = False
    lower_bound: bool = False
    """Whether the outcomes were themselves only lower bounds."""
    epistemic_beta: float | None = None
    """Standard deviation of ln median, from the uncertainty of the capacity."""
    epistemic_band: Array | None = None
    """The empirical curves for the 5 % and 95 % epistemic fractiles."""

    def probability(self, intensity: Real) -> Real:
        """The fitted probability."""
        if self.median is None or self.beta is None:
            raise ValueError(f"No lognormal was fitted: {self.note}")
        return ndtr(log(np.asarray(intensity) / self.median) / self.beta)

    def confidence_band(self, intensity: Array) -> Array:
        """The lower and upper 95 % confidence limits of the fitted probability."""
        if self.median is None or self.beta is None or self.covariance is None:
            return np.full((2, len(intensity)), np.nan)
        z = np.log(intensity / self.median) / self.beta
        (aa, ab), (_, bb) = self.covariance
        error = np.sqrt(np.maximum(aa + 2 * z * ab + z * z * bb, 0)) / self.beta
        band: Array = ndtr(z + CONFIDENCE_DEVIATE * np.array([-error, error]))
        return band

    def to_dict(self) -> dict[str, Any]:
        content = {key: getattr(self, key) for key in ("status", "median", "beta", "epistemic_beta")}
        content |= {"median_interval": None, "beta_interval": None}
        if self.median is not None and self.beta is not None and self.covariance is not None:
            spread = CONFIDENCE_DEVIATE * np.outer(np.sqrt(np.maximum(np.diag(self.covariance), 0)), [-1, 1])
            content["median_interval"] = self.median * np.exp(np.clip(spread[0], -50, 50))
            content["beta_interval"] = self.beta * np.exp(np.clip(spread[1] / self.beta, -50, 50))
        rest = (
            "note",
            "poor_fit",
            "lower_bound",
            "largest_miss",
            "covariance",
            "intensity",
            "empirical",
            "epistemic_band",
        )
        return content | {key: getattr(self, key) for key in rest}

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "Curve":
        fields = {key: content[key] for key in cls.__dataclass_fields__}
        return cls(**{k: np.array(v, dtype=float) if isinstance(v, list) else v for k, v in fields.items()})  # type: ignore[arg-type]


def fit_curve(intensity: Real, outcome: Real, *, analysis: Real = None) -> Curve:
    """Fit a lognormal to outcomes that are 0, 1 or probabilities, by probit regression on ln intensity.

    Points with the same `analysis` label may depend on each other; the confidence limits allow for it.
    """
    return _Points(intensity, analysis).fit(outcome)


def fit_fragility(intensity: Real, probability: Callable[[float], Array], *, analysis: Real = None) -> Curve:
    """As `fit_curve`, with epistemic spread. `probability` gives the outcomes for an epistemic deviate."""
    points = _Points(intensity, analysis)
    curve = points.fit(probability(0.0))
    band = np.array([points.binned(probability(sign * EPISTEMIC_DEVIATE)) for sign in (-1, 1)])
    spread = None
    if curve.median is not None:
        weak, strong = (points.fit(probability(sign)).median for sign in (1.0, -1.0))
        # Where the stronger capacity is seldom reached, the weaker side alone gives the spread.
        ratios = [ratio for ratio in (weak and curve.median / weak, strong and strong / curve.median) if ratio]
        spread = float(np.mean(np.abs(np.log(ratios)))) if ratios else None
    return replace(curve, epistemic_beta=spread, epistemic_band=band)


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
        self.bin = np.arange(len(self.levels))
        if len(self.levels) > 200 or (analysis is None and np.median(self.counts) < 5):
            bins = int(np.clip(len(intensity) // 20, 3, 20))
            self.bin = np.unique((np.cumsum(self.counts) - self.counts) * bins // len(intensity), return_inverse=True)[
                1
            ]

    def _by_bin(self, sums: Real) -> Array:
        means: Array = np.bincount(self.bin, sums) / np.bincount(self.bin, self.counts)
        return means

    def binned(self, outcome: Array) -> Array:
        return self._by_bin(np.bincount(self.level, outcome))

    def fit(self, outcome: Real) -> Curve:
        outcome = np.asarray(outcome, dtype=float)
        if not ((outcome >= 0) & (outcome <= 1)).all():
            raise ValueError("Outcomes must lie between 0 and 1.")
        x, means = self.levels, np.bincount(self.level, outcome) / self.counts
        shown = np.exp(self._by_bin(np.log(x) * self.counts)), self.binned(outcome)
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

        design = np.column_stack([np.ones(len(x)), np.log(x)])
        intercept, slope = self._probit(design, means)
        if not slope > 0.05:
            return Curve("not_increasing", *shown, "the probability does not rise with intensity.")
        log_median = -intercept / slope
        if not np.log(x[0] / 10) < log_median < np.log(x[-1] * 10):
            status: CurveStatus = "too_few_failures" if log_median > np.log(x[-1]) else "too_few_survivals"
            return Curve(status, *shown, f"{status.replace('_', ' ')}: the median lies far outside the data.")

        z = np.clip(design @ [intercept, slope], -7, 7)
        fitted = ndtr(z)
        jacobian = np.array([[-1 / slope, -log_median / slope], [0, -1 / slope**2]])
        covariance = jacobian @ self._sandwich(design, z, outcome) @ jacobian.T
        expected = self._by_bin(fitted * self.counts)
        miss = np.abs(shown[1] - expected)
        scatter = np.maximum(self.binned((outcome - fitted[self.level]) ** 2) - miss**2, 0)
        if np.isin(outcome[:1000], (0, 1)).all():
            scatter = np.maximum(scatter, expected * (1 - expected))
        chance = 3 * np.sqrt(scatter / np.bincount(self.bin, self.counts))
        poor, median = bool((miss > np.maximum(chance, POOR_FIT)).any()), float(np.exp(log_median))
        notes = [f"a lognormal fits badly, missing by up to {miss.max():.2f}: use the empirical curve."] * poor
        notes += ["the median lies outside the data, so it is extrapolated."] * (not x[0] <= median <= x[-1])
        return Curve(
            "fitted", *shown, " Also, ".join(notes), median, float(1 / slope), covariance, float(miss.max()), poor
        )

    def _probit(self, design: Array, means: Array) -> Array:
        from statsmodels.genmod.families import Binomial, links
        from statsmodels.genmod.generalized_linear_model import GLM

        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It takes any close fit for separation, which was ruled out above.
            model = GLM(means, design, family=Binomial(links.Probit()), var_weights=self.counts)
            params: Array = model.fit(maxiter=200).params
        return params

    def _sandwich(self, design: Array, z: Array, outcome: Array) -> Array:
        """The covariance of the probit's coefficients, clustered by analysis."""
        fitted, density = ndtr(z), np.exp(-z * z / 2) / np.sqrt(2 * np.pi)
        weight = density / (fitted * ndtr(-z))
        bread = np.linalg.inv(design.T @ (design * (self.counts * weight * density)[:, None]))
        pull = (outcome - fitted[self.level]) * weight[self.level]
        scores = np.column_stack([np.bincount(self.groups, pull * column[self.level]) for column in design.T])
        if len(scores) < 2:
            return np.full((2, 2), np.nan)
        covariance: Array = bread @ scores.T @ scores @ bread * len(scores) / (len(scores) - 1)
        return covariance
