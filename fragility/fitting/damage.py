"""The damage model: a spline of ln strain against ln intensity, with as many terms as the data can bear."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from itertools import combinations_with_replacement
from math import prod
from typing import Any

import numpy as np

from fragility.arrays import Array, Real
from fragility.fitting.cubic import CubicModel, fit_cubic
from fragility.fitting.predictors import FOLDS, Data, Predictor, Unidentified, rms, warn_beyond
from fragility.fitting.spline import Points, Spline, fit_spline, standard_errors

Product = tuple[Predictor, ...]

WORTH_IT = 0.95
"""A larger model is taken only if it brings the cross-validated error below this share of the best so far."""
MOST_PRODUCTS = 45


@dataclass(frozen=True, eq=False)
class DamageModel:
    """ln strain follows `spline`, with normal scatter `sigma`. Strain is a fraction."""

    intensity: Predictor
    products: tuple[Product, ...]
    """The terms of the spline's parts, of which the first is the empty product, 1."""
    spline: Spline
    standard_errors: Array
    cross_validated_error: float
    """Root mean square, in ln strain, on analyses left out of the fit."""
    analyses: int
    points: int
    censored_points: int
    intensity_range: tuple[float, float]
    cubic: CubicModel
    """A rougher fit to the same points, for programs that read the `terms` of a stored model."""

    @property
    def sigma(self) -> float:
        return self.spline.sigma

    @property
    def term_names(self) -> list[str]:
        return [" · ".join(predictor.name for predictor in product) or "1" for product in self.products]

    @property
    def part_names(self) -> list[str]:
        return ["level", "shift", *(f"rise_{k}" for k in range(1, len(self.spline.knots)))]

    def median(self, intensity: Real, parameters: Mapping[str, Real] | None = None) -> Real:
        """The median strain. A numeric parameter that is not given takes its central value."""
        warn_beyond(intensity, self.intensity_range)
        values = {p: p((parameters or {}).get(p.key, np.nan)) for product in self.products for p in product}
        return np.exp(self.spline(self.intensity(intensity), _terms(self.products, values)))

    def to_dict(self) -> dict[str, Any]:
        spline = {
            "knots": self.spline.knots,
            "terms": self.term_names,
            "factors": [[asdict(predictor) for predictor in product] for product in self.products],
            "coefficients": dict(zip(self.part_names, self.spline.coefficients, strict=True)),
            "standard_errors": dict(zip(self.part_names, self.standard_errors, strict=True)),
        }
        own = {
            "form": "spline",
            "intensity_range": self.intensity_range,
            "sigma": self.sigma,
            "cross_validated_error": self.cross_validated_error,
        }
        return self.cubic.to_dict() | own | {"terms_sigma": self.cubic.sigma, "spline": spline}


def _terms(products: tuple[Product, ...], values: Mapping[Predictor, Real]) -> Array:
    columns = (prod((values[predictor] for predictor in product), start=1.0) for product in products)
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


def fit_damage(data: Data) -> DamageModel:
    """Standard errors are clustered, and cross-validation is split, by analysis."""
    if len(np.unique(data.u[data.side == 0])) < 2:
        raise Unidentified("it needs known strains at two or more intensities")
    analyses = int(data.analysis.max()) + 1
    products = _products(data, analyses)
    terms = np.broadcast_to(_terms(products, data.predictors), (analyses, len(products)))
    scales = np.append(1, terms[:, 1:].std(axis=0))  # The prior then treats all terms alike.
    points = Points(data.u, (terms / scales)[data.analysis], data.response, data.side, data.analysis)
    best: tuple[float, Spline] | None = None
    for free in _sizes(points, analyses, np.array(list(map(len, products)))):
        spline = _fit(points, free)
        error = _cross_validated(spline, points)
        if best is None or error < WORTH_IT * best[0]:
            best = error, spline
    assert best is not None
    error, spline = best
    used = spline.free.any(axis=0)
    errors = standard_errors(spline, points) / scales
    spline = replace(spline, coefficients=(spline.coefficients / scales)[:, used], free=spline.free[:, used])
    kept = tuple(product for product, is_used in zip(products, used, strict=True) if is_used)
    counts = analyses, len(data.u), int(np.count_nonzero(data.side))
    return DamageModel(
        data.intensity, kept, spline, errors[:, used], error, *counts, data.intensity_range, _cubic(data)
    )


def _cubic(data: Data) -> CubicModel:
    try:
        return fit_cubic(data, folds=0)
    except Unidentified:
        return fit_cubic(data._replace(predictors={}), folds=0)


def _products(data: Data, analyses: int) -> tuple[Product, ...]:
    """1, the predictors, and their products, while there are two or three analyses for each."""
    ranked = list(data.predictors)
    if analyses < 2 * (len(ranked) + 1):
        line = np.polyval(np.polyfit(data.u, data.response, 1), data.u)
        misses = np.bincount(data.analysis, data.response - line) / np.bincount(data.analysis)
        ranked.sort(key=lambda one: -abs(np.cov(data.predictors[one], misses)[0, 1]) / data.predictors[one].std())
        ranked = ranked[: max(analyses // 3 - 1, 0)]
    numeric = [predictor for predictor in ranked if predictor.level is None]
    pairs = list(combinations_with_replacement(numeric, 2))
    if len(pairs) > MOST_PRODUCTS:
        pairs = [(predictor, predictor) for predictor in numeric]
    pairs = [pair for pair in pairs if pair[0] != pair[1] or len(np.unique(data.predictors[pair[0]])) > 2]
    pairs = [pair for pair in pairs if np.std(data.predictors[pair[0]] * data.predictors[pair[1]]) > 1e-12]
    if analyses < 2 * (1 + len(ranked) + len(pairs)):
        pairs = []
    return ((), *((predictor,) for predictor in ranked), *pairs)


def _sizes(points: Points, analyses: int, orders: Any) -> Iterator[Any]:
    """Ever larger models, each as its free coefficients. `orders` has the number of factors of each term."""
    exact = points.u[points.side == 0]
    most_pieces, seen = max(min(len(np.unique(exact)) - 1, len(exact) // 8), 1), list[Any]()
    # The number of pieces, and the highest order of a term in the level, the shift and the rises.
    for pieces, level, shift, rise in (
        (1, 0, 0, 0),
        (1, 1, 0, 0),
        (3, 1, 0, 0),
        (8, 1, 1, 0),
        (8, 1, 1, 1),
        (16, 2, 2, 1),
    ):
        pieces = min(pieces, most_pieces)
        free = orders <= np.array([level, shift if pieces > 2 else 0, *[rise] * pieces])[:, None]
        free[1, 0] = False  # The knots already say where the curve lies.
        is_new = not any(np.array_equal(free, other) for other in seen)
        if is_new and (not seen or free.sum() <= len(exact) / 3) and (rise == 0 or analyses >= 3 * (orders <= 1).sum()):
            seen.append(free)
            yield free


def _fit(points: Points, free: Any) -> Spline:
    """From a straight line, through the mean curve, to all of `free`: each stage is a safe start for the next."""
    exact = points[points.side == 0]
    knots = np.round(np.quantile(np.unique(exact.u), np.linspace(0, 1, len(free) - 1)), 6)
    slope = max(np.polyfit(exact.u, exact.response, 1)[0], 0.05)
    coefficients, simple = np.zeros(free.shape), free.copy()
    coefficients[0, 0], coefficients[2:, 0] = np.mean(exact.response - slope * (exact.u - knots[0])), np.log(slope)
    simple[1:, 1:] = False
    spline = fit_spline(Spline(knots, coefficients, simple), points)
    return spline if np.array_equal(simple, free) else fit_spline(replace(spline, free=free), points)


def _cross_validated(spline: Spline, points: Points) -> float:
    misses = np.full(len(points.u), np.nan)
    for fold in range(FOLDS):
        held = points.analysis % FOLDS == fold
        if held.any() and (points.side[~held] == 0).any():
            misses[held] = points.response[held] - fit_spline(spline, points[~held])(points.u[held], points.terms[held])
    return rms(misses, points.side)
