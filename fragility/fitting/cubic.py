"""The cubic damage model. Stored fits and baselines of this form are still checked and evaluated with it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from fragility.arrays import Real
from fragility.fitting.predictors import FOLDS, Data, Predictor, Unidentified, rms, warn_beyond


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
class CubicModel:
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
        warn_beyond(intensity, self.intensity_range)
        u = self.intensity(intensity)
        total = 0 * u
        for term in self.terms:
            value = term.predictor((parameters or {}).get(term.predictor.key, np.nan)) if term.predictor else 1.0
            total = total + term.coefficient * u**term.power * value
        return np.exp(total)

    def to_dict(self) -> dict[str, Any]:
        content: dict[str, Any] = {"form": "cubic"} | asdict(self)
        for term, entry in zip(self.terms, content["terms"], strict=True):
            entry["name"] = term.name
        return content

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "CubicModel":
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


def fit_cubic(data: Data, folds: int = FOLDS) -> CubicModel:
    """Fit ln strain: a cubic in ln intensity, plus each parameter and its product with ln intensity."""
    from fragility.fitting.censored import CensoredRegression

    offset, u, response, side, groups, predictors, _ = data
    analyses, levels = int(groups.max()) + 1, len(np.unique(u[side == 0]))
    if analyses < 2 * (len(predictors) + 1):
        raise Unidentified(f"{len(predictors)} predictors need {2 * len(predictors) + 2} or more analyses")
    degree = min(3, levels - 1, max(int((side == 0).sum()) // 10, 1))
    terms = [Term(None, power) for power in range(degree + 1)]
    terms += [Term(predictor, power) for power in range(min(degree, 1) + 1) for predictor in predictors]
    design = np.empty((len(u), len(terms)))
    for column, term in enumerate(terms):
        design[:, column] = u**term.power * (predictors[term.predictor][groups] if term.predictor else 1.0)

    try:
        regression = CensoredRegression(response, design, side)
        params = regression.estimate()
        errors = regression.standard_errors(params, groups)
    except np.linalg.LinAlgError:
        raise Unidentified("too many points are censored, or too few differ") from None
    misses = np.full(len(u), np.nan)
    for fold in range(min(folds, analyses)):
        held = groups % FOLDS == fold
        try:
            trained = CensoredRegression(response[~held], design[~held], side[~held]).estimate(
                params if params[-1] < 1e5 else None
            )
        except np.linalg.LinAlgError:
            continue  # A level that only this fold has.
        misses[held] = response[held] - design[held] @ trained[:-1] / trained[-1]
    fitted = zip(terms, params[:-1] / params[-1], errors, strict=True)
    return CubicModel(
        intensity=offset,
        terms=tuple(Term(term.predictor, term.power, float(value), float(error)) for term, value, error in fitted),
        sigma=float(1 / params[-1]),
        cross_validated_error=rms(misses, side),
        analyses=analyses,
        points=len(u),
        intensity_range=data.intensity_range,
        censored_points=int(np.count_nonzero(side)),
    )
