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


def outside(model: str, ranges: Iterable[tuple[str, Real, float, float, str]]) -> list[str]:
    """A warning for each input that leaves the range of `model`."""
    warnings = []
    for name, value, low, high, unit in ranges:
        if isinstance(value, float) and low <= value <= high:
            continue
        values, slack = np.atleast_1d(value), 1e-9 * max(abs(low), abs(high) if np.isfinite(high) else 0)
        beyond = values[(values < low - slack) | (values > high + slack)]
        if not beyond.size:
            continue
        unit = f" {unit}" if unit not in ("", "°") else unit
        least, most = f"{beyond.min():.4g}", f"{beyond.max():.4g}"
        shown = least if least == most else f"{least} to {most}"
        share = f" ({beyond.size:,} of {values.size:,} values)" if values.size > 1 else ""
        span = f"{low:.4g} to {high:.4g}{unit}" if np.isfinite(high) else f"{low:.4g}{unit} or more"
        warnings.append(f"{name} = {shown}{unit}{share} is outside the range of {model}, {span}.")
    return warnings
