"""The one way to warn that a model is used outside the range that it was made for."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fragility.arrays import Real


class Range(NamedTuple):
    """An input's value, or values, beside the range of validity."""

    name: str
    value: Real
    low: float
    high: float
    unit: str = ""


def beyond(limits: Range) -> Real:
    """Where the value leaves the range by more than rounding. NaN, a value that does not apply, never does."""
    _, value, low, high, _ = limits
    return (value < low - 1e-9 * abs(low)) | (value > high + 1e-9 * abs(high))


def outside(model: str, ranges: Iterable[tuple[str, Real, float, float, str]]) -> list[str]:
    """A warning for each input that leaves the range of `model`."""
    warnings = []
    for limits in map(Range._make, ranges):
        if (where := beyond(limits)) is False or not np.any(where):
            continue
        name, value, low, high, unit = limits
        values, unit = np.asarray(value)[where], f" {unit}" if unit not in ("", "°") else unit
        shown = " to ".join(dict.fromkeys(f"{end:.4g}" for end in (values.min(), values.max())))
        share = f" ({values.size:,} of {np.size(value):,} values)" * (np.size(value) > 1)
        span = f"{low:.4g} to {high:.4g}{unit}" if np.isfinite(high) else f"{low:.4g}{unit} or more"
        given = "unlimited" if shown == "inf" else f"{shown}{unit}"
        warnings.append(f"{name} = {given}{share} is outside the range of {model}, {span}.")
    return warnings
