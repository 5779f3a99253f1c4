"""A strain model that cannot fall as the ground moves further, whatever its coefficients.

    ln strain = a + exp(b)·u + Σ exp(h_k) / (1 + exp(-(u - c_k)·exp(s_k)))

u is the logarithm of the movement. Each step k has a height h, a centre c and a sharpness s: a step is the soil or
the steel yielding, or the pipe buckling. a, b, h, c and s are polynomials in the standardised predictors.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.special import expit

from fragility.arrays import Array, Real

MARGIN = 0.3
"""Predictors are scaled to ±1 over the data, and held at this far beyond: polynomials are not to be extrapolated."""
RIDGE = 0.02


@dataclass(frozen=True, eq=False)
class Surface:
    ranges: dict[str, tuple[float, float]]
    """The least and greatest value of each predictor in the data."""
    degree: int
    coefficients: Array
    """One row for each of `parts`, one column for each of `terms`."""
    standard_errors: Array | None = None

    @property
    def parts(self) -> list[str]:
        return ["a", "b", *(f"{part}{k + 1}" for k in range((len(self.coefficients) - 2) // 3) for part in "hcs")]

    @property
    def terms(self) -> list[tuple[str, ...]]:
        return [term for order in range(self.degree + 1) for term in combinations_with_replacement(self.ranges, order)]

    def basis(self, predictors: Mapping[str, Real]) -> Array:
        """The value of each term, along a last axis."""
        scaled = {
            name: np.clip((2 * np.asarray(predictors[name]) - low - high) / (high - low), -1 - MARGIN, 1 + MARGIN)
            for name, (low, high) in self.ranges.items()
        }
        products: dict[tuple[str, ...], Real] = {(): 1.0}
        for term in self.terms[1:]:
            products[term] = products[term[:-1]] * scaled[term[-1]]
        return np.stack(np.broadcast_arrays(*products.values()), axis=-1)

    def evaluate(self, u: Real, predictors: Mapping[str, Real]) -> tuple[Real, Real]:
        """ln strain, and its slope against u."""
        parts = np.moveaxis(self.basis(predictors) @ self.coefficients.T, -1, 0)
        value, gradient = _curve(parts, u)
        return value, _exp(parts[1]) - sum(gradient[3::3])

    def to_dict(self) -> dict[str, Any]:
        rounded = {name: np.round(getattr(self, name), 6) for name in ("coefficients", "standard_errors")}
        return {"ranges": self.ranges, "degree": self.degree, **rounded}

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "Surface":
        ranges = {name: (low, high) for name, (low, high) in content["ranges"].items()}
        return cls(
            ranges,
            content["degree"],
            np.array(content["coefficients"]),
            np.array(content["standard_errors"], dtype=float),
        )


def _exp(value: Real) -> Real:
    return np.exp(np.minimum(value, 5.0))


def _curve(parts: Any, u: Real) -> tuple[Real, list[Real]]:
    """ln strain, and its derivative by each part."""
    ramp = _exp(parts[1]) * u
    value, gradient = parts[0] + ramp, [np.ones_like(ramp), ramp]
    for h, c, s in zip(parts[2::3], parts[3::3], parts[4::3], strict=True):
        height, sharpness = _exp(h), _exp(s)
        share = expit((u - c) * sharpness)
        steepness = height * share * (1 - share) * sharpness
        value = value + height * share
        gradient += [height * share, -steepness, steepness * (u - c)]
    return value, gradient


@dataclass(frozen=True)
class _Data:
    """One row for each analysis and one column for each point of its curve."""

    u: Array
    log_strain: Array
    weight: Array
    censored: Any

    def misses(self, parts: Array) -> tuple[Array, Array]:
        """Weighted residuals, and their derivatives by each part. A censored point counts only while it is missed."""
        value, gradient = _curve(parts.T[:, :, None], self.u)
        miss = self.log_strain - value
        root = np.sqrt(self.weight) * ~(self.censored & (miss < 0))
        return miss * root, np.stack(gradient, axis=1) * root[:, None, :]


def fit_surface(
    u: Array,
    log_strain: Array,
    weight: Array,
    censored: Any,
    predictors: Mapping[str, Array],
    centres: Sequence[float],
    degree: int = 2,
) -> Surface:
    """Weighted least squares, with a step starting at each of `centres`.

    The first four arrays have a row for each analysis, and `predictors` a value for each. Where `censored`, the
    strain is known only to be at least that given. The degree is raised one at a time, which avoids poor minima.
    """
    data = _Data(u, log_strain, weight, censored)
    ranges = {name: (float(x.min()), float(x.max())) for name, x in predictors.items() if np.ptp(x) > 1e-9}
    start = np.array([0.0, np.log(0.3), *(value for centre in centres for value in (0.0, centre, 0.0))])
    start[0] = np.average(log_strain - _curve(start, u)[0], weights=weight)
    surface = Surface(ranges, 0, start[:, None])
    for order in range(degree + 1):
        surface = replace(surface, degree=order)
        basis = np.broadcast_to(surface.basis(predictors), (len(u), len(surface.terms)))
        padded = np.pad(surface.coefficients, [(0, 0), (0, basis.shape[1] - surface.coefficients.shape[1])])
        surface = replace(surface, coefficients=_descend(data, basis, padded, start))
    return replace(surface, standard_errors=_standard_errors(data, basis, surface.coefficients))


def _normal_equations(data: _Data, basis: Array, coefficients: Array) -> tuple[Array, Array]:
    """JᵀJ with the ridge, and each analysis's pull on each part.

    The Jacobian itself would hold 10⁸ numbers, which rules out a general solver. Its rows within one analysis share
    the same `basis`, so JᵀJ can be summed by analysis instead.
    """
    miss, gradient = data.misses(basis @ coefficients.T)
    products, (parts, terms) = gradient @ gradient.transpose(0, 2, 1), coefficients.shape
    matrix = np.empty((parts, terms, parts, terms))
    for i, j in combinations_with_replacement(range(parts), 2):
        matrix[i, :, j] = matrix[j, :, i] = basis.T @ (basis * products[:, i, j, None])
    return matrix.reshape(parts * terms, -1) + RIDGE * np.eye(parts * terms), (gradient @ miss[:, :, None])[:, :, 0]


def _descend(data: _Data, basis: Array, coefficients: Array, start: Array) -> Array:
    """Levenberg-Marquardt. A slight ridge toward `start` settles what the data leave open."""
    prior = np.zeros_like(coefficients)
    prior[:, 0] = start

    def cost(trial: Array) -> float:
        return float(np.sum(data.misses(basis @ trial.T)[0] ** 2) + RIDGE * np.sum((trial - prior) ** 2))

    costs, damping = [cost(coefficients)], 1e-2
    while len(costs) < 80 and damping < 1e6 and (len(costs) < 5 or costs[-5] > 1.002 * costs[-1]):
        matrix, pulls = _normal_equations(data, basis, coefficients)
        pull = (pulls.T @ basis - RIDGE * (coefficients - prior)).ravel()
        while damping < 1e6:
            step = cho_solve(cho_factor(matrix + damping * np.diag(np.diag(matrix))), pull).reshape(coefficients.shape)
            if (new := cost(coefficients + step)) < costs[-1]:
                coefficients, damping = coefficients + step, max(damping / 5, 1e-9)
                costs.append(new)
                break
            damping *= 4
    return coefficients


def _standard_errors(data: _Data, basis: Array, coefficients: Array) -> Array:
    """Clustered by analysis."""
    matrix, pulls = _normal_equations(data, basis, coefficients)
    meat = np.zeros_like(matrix)
    for rows in np.array_split(np.arange(len(basis)), len(basis) // 5000 + 1):
        scores = (pulls[rows, :, None] * basis[rows, None, :]).reshape(len(rows), -1)
        meat += scores.T @ scores
    bread = np.linalg.inv(matrix)
    errors: Array = np.sqrt(np.maximum(np.sum(bread @ meat * bread, axis=1), 0)).reshape(coefficients.shape)
    return errors
