"""What damage models share: their data, and how each parameter enters them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fragility.arrays import Array, Real
from fragility.validity import Range, outside

FOLDS = 5
NEGLIGIBLE_STRAIN = 1e-5
"""Smaller strains count only as "at most this": they have no useful logarithm."""


class Unidentified(ValueError):
    """The data cannot determine a model. The message says why."""


class NoStrain(Unidentified):
    """There is nothing to model, which is a result and not a fault of the data."""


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


class Data(NamedTuple):
    """Points ready to be fitted."""

    intensity: Predictor
    u: Array
    response: Array
    side: Array
    """1 where ln strain is at least `response`, -1 where it is at most that, and 0 where it is exact."""
    analysis: Any
    predictors: dict[Predictor, Array]
    """With a value for each analysis."""
    intensity_range: tuple[float, float]


def prepare(
    intensity: Real,
    strain: Real,
    *,
    analysis: Real = None,
    parameters: Mapping[str, Real] | None = None,
    censored: Real = False,
) -> Data:
    """`analysis` numbers, from 0, the analysis that each point belongs to, and `parameters` have one value for each.

    Where `censored` is true, the strain is known only to be at least the value given.
    """
    intensity, strain = np.asarray(intensity, dtype=float), np.asarray(strain, dtype=float)
    if not (np.isfinite(intensity + strain).all() and (intensity > 0).all() and (strain >= 0).all()):
        raise ValueError("Intensities must be positive, and strains finite and not negative.")
    present, groups = np.unique(np.arange(len(strain)) if analysis is None else analysis, return_inverse=True)
    side = np.where(strain < NEGLIGIBLE_STRAIN, -1.0, np.broadcast_to(censored, strain.shape))
    if len(present) < 3:
        raise Unidentified("it needs three or more analyses")
    if (side == -1).mean() > 0.75:
        raise NoStrain("almost no point has any strain of this sign")
    if (side == 0).sum() < 4:
        raise Unidentified("almost no point has a known strain of this sign")
    offset = Predictor("intensity", _rounded(np.exp(np.log(intensity).mean())))
    values = {key: np.asarray(column)[present] for key, column in (parameters or {}).items()}
    predictors = _independent({p: p(values[p.key]) for key in values for p in _predictors(key, values[key])})
    response, span = np.log(np.maximum(strain, NEGLIGIBLE_STRAIN)), (float(intensity.min()), float(intensity.max()))
    return Data(offset, offset(intensity), response, side, groups, predictors, span)


def rms(misses: Array, side: Array) -> float:
    """Of response less prediction. A censored point counts only if the prediction lies on its wrong side."""
    counted = misses[np.isfinite(misses) & (side * misses >= 0)]
    return float(np.sqrt(np.mean(counted**2))) if counted.size else float("nan")


def warn_beyond(intensity: Real, span: tuple[float, float]) -> None:
    for text in outside("this damage model", [Range("intensity", np.asarray(intensity), *span)]):
        warnings.warn(text, stacklevel=3)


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
