"""Damage models: regressions of ln strain on ln intensity and on the parameters of each analysis."""

import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fragility.arrays import Array, Real
from fragility.validity import Range, outside

FOLDS = 5
NEGLIGIBLE_STRAIN = 1e-5
"""Smaller strains count only as "at most this": they have no useful logarithm."""


class Unidentified(ValueError):
    """The data cannot determine a model. The message says why."""


@dataclass(frozen=True)
class Predictor:
    """How a parameter enters a model: as ln(value / `centre`), as (value - `centre`) / `scale`, or as being `level`."""

    key: str
    centre: float = 0.0
    scale: float | None = None
    level: str | None = None

    @property
    def name(self) -> str:
        if self.level is not None:
            return f"[{self.key} = {self.level}]"
        if self.scale is None:
            return f"ln({self.key} / {self.centre:g})"
        return f"({self.key} - {self.centre:g}) / {self.scale:g}"

    def __call__(self, values: Real) -> Array:
        """The predictor's values. A parameter that an analysis does not have (NaN) lies at the centre."""
        if self.level is not None:
            return np.asarray(np.asarray(values, dtype=object) == self.level, dtype=float)
        values = np.asarray(values, dtype=float)
        return np.nan_to_num(
            np.log(values / self.centre) if self.scale is None else (values - self.centre) / self.scale
        )


@dataclass(frozen=True)
class Term:
    """`coefficient` · u^`power` · `predictor`, where u is the model's predictor of intensity."""

    predictor: Predictor | None
    power: int
    coefficient: float = 0.0
    standard_error: float = 0.0

    @property
    def name(self) -> str:
        parts = [self.predictor.name] if self.predictor else []
        parts += [f"u^{self.power}" if self.power > 1 else "u"] * bool(self.power)
        return " · ".join(parts) or "constant"


@dataclass(frozen=True)
class DamageModel:
    """ln strain = the sum of `terms`, with normal scatter `sigma`. Strain is a fraction."""

    intensity: Predictor
    terms: tuple[Term, ...]
    sigma: float
    cross_validated_error: float
    """Root mean square, in ln strain, on analyses left out of the fit."""
    analyses: int
    points: int
    censored_points: int
    intensity_range: tuple[float, float]
    """Of the data. A cubic goes wild beyond it."""

    def median(self, intensity: Real, parameters: Mapping[str, Real] | None = None) -> Real:
        """The median strain. A numeric parameter that is not given takes its central value."""
        for text in outside("this damage model", [Range("intensity", np.asarray(intensity), *self.intensity_range)]):
            warnings.warn(text, stacklevel=2)
        u = self.intensity(intensity)
        total = 0 * u
        for term in self.terms:
            value = term.predictor((parameters or {}).get(term.predictor.key, np.nan)) if term.predictor else 1.0
            total = total + term.coefficient * u**term.power * value
        return np.exp(total)

    def to_dict(self) -> dict[str, Any]:
        content = asdict(self)
        for term, entry in zip(self.terms, content["terms"], strict=True):
            entry["name"] = term.name
        return content

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "DamageModel":
        terms = tuple(
            Term(t["predictor"] and Predictor(**t["predictor"]), t["power"], t["coefficient"], t["standard_error"])
            for t in content["terms"]
        )
        scalars = {
            key: content[key] for key in ("sigma", "cross_validated_error", "analyses", "points", "censored_points")
        }
        return cls(
            Predictor(**content["intensity"]), terms, **scalars, intensity_range=tuple(content["intensity_range"])
        )


def fit_damage(
    intensity: Real,
    strain: Real,
    *,
    analysis: Real = None,
    parameters: Mapping[str, Real] | None = None,
    censored: Real = False,
) -> DamageModel:
    """Fit ln strain: a cubic in ln intensity, plus each parameter and its product with ln intensity.

    `analysis` numbers, from 0, the analysis that each point belongs to, and `parameters` have one value for each
    analysis. Standard errors are clustered, and cross-validation is split, by analysis. Where `censored` is true,
    the strain is known only to be at least the value given.
    """
    from fragility.fitting.censored import CensoredRegression

    intensity, strain = np.asarray(intensity, dtype=float), np.asarray(strain, dtype=float)
    if not (np.isfinite(intensity + strain).all() and (intensity > 0).all() and (strain >= 0).all()):
        raise ValueError("Intensities must be positive, and strains finite and not negative.")
    present, groups = np.unique(np.arange(len(strain)) if analysis is None else analysis, return_inverse=True)
    side = np.where(strain < NEGLIGIBLE_STRAIN, -1.0, np.broadcast_to(censored, strain.shape))
    if len(present) < 3:
        raise Unidentified("it needs three or more analyses")
    if (side == -1).mean() > 0.75 or (side == 0).sum() < 4:
        raise Unidentified("almost no point has a known strain of this sign")

    offset = Predictor("intensity", _rounded(np.exp(np.log(intensity).mean())))
    values = {key: np.asarray(column)[present] for key, column in (parameters or {}).items()}
    u, levels = offset(intensity), len(np.unique(intensity[side == 0]))
    predictors = _independent({p: p(values[p.key]) for key in values for p in _predictors(key, values[key])})
    if len(present) < 2 * (len(predictors) + 1):
        raise Unidentified(f"{len(predictors)} predictors need {2 * len(predictors) + 2} or more analyses")
    degree = min(3, levels - 1, max(int((side == 0).sum()) // 10, 1))
    terms = [Term(None, power) for power in range(degree + 1)]
    terms += [Term(predictor, power) for power in range(min(degree, 1) + 1) for predictor in predictors]
    design = np.empty((len(u), len(terms)))
    for column, term in enumerate(terms):
        design[:, column] = u**term.power * (predictors[term.predictor][groups] if term.predictor else 1.0)
    response = np.log(np.maximum(strain, NEGLIGIBLE_STRAIN))

    try:
        regression = CensoredRegression(response, design, side)
        params = regression.estimate()
        errors = regression.standard_errors(params, groups)
    except np.linalg.LinAlgError:
        raise Unidentified("too many points are censored, or too few differ") from None
    misses = np.full(len(u), np.nan)
    for fold in range(min(FOLDS, len(present))):
        held = groups % FOLDS == fold
        try:
            trained = CensoredRegression(response[~held], design[~held], side[~held]).estimate(
                params if params[-1] < 1e5 else None
            )
        except np.linalg.LinAlgError:
            continue  # A level that only this fold has.
        misses[held] = response[held] - design[held] @ trained[:-1] / trained[-1]
    # A censored point counts only if the prediction lies on its wrong side.
    counted = misses[np.isfinite(misses) & (side * misses >= 0)]
    fitted = zip(terms, params[:-1] / params[-1], errors, strict=True)
    return DamageModel(
        intensity=offset,
        terms=tuple(Term(term.predictor, term.power, float(value), float(error)) for term, value, error in fitted),
        sigma=float(1 / params[-1]),
        cross_validated_error=float(np.sqrt(np.mean(counted**2))) if counted.size else float("nan"),
        analyses=len(present),
        points=len(u),
        intensity_range=(float(intensity.min()), float(intensity.max())),
        censored_points=int(np.count_nonzero(side)),
    )


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")


def _predictors(key: str, values: Real) -> list[Predictor]:
    if values.dtype.kind not in "fiub":
        return [Predictor(key, level=level) for level in sorted({v for v in values if isinstance(v, str)})[1:]]
    known = values[np.isfinite(values)].astype(float)
    if not known.size or known.min() == known.max():
        return []
    if known.min() > 0:
        return [Predictor(key, _rounded(np.exp(np.log(known).mean())))]
    return [Predictor(key, _rounded(known.mean()), _rounded(known.std()))]


def _independent(columns: dict[Predictor, Array]) -> dict[Predictor, Array]:
    """The predictors that are not combinations of a constant and of those before them."""
    kept: dict[Predictor, Array] = {}
    for predictor, column in columns.items():
        others = np.column_stack([np.ones(len(column)), *kept.values()])
        rest = column - others @ np.linalg.lstsq(others, column, rcond=None)[0]
        if rest.std() > 1e-6 * column.std() > 0:
            kept[predictor] = column
    return kept
