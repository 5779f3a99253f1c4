"""Demand beyond the end of an analysis, where it is known only to be at least its last value."""

from typing import Any

import numpy as np

from fragility.arrays import Array, log

_SLOPE_OVER = 3
"""Levels of intensity."""


def continued(intensity: Array, demand: Array, censored: Any, analysis: Any, chosen: Any) -> Array:
    """`demand`, with each of the `chosen` censored points raised to where its analysis was heading on log axes."""
    levels, level = np.unique(intensity, return_inverse=True)
    exact = np.full((analysis.max() + 1, len(levels)), np.nan)
    exact[analysis[~censored], level[~censored]] = log(demand[~censored])
    known = np.isfinite(exact)
    last = len(levels) - 1 - np.argmax(known[:, ::-1], axis=1)
    earlier, runs, x = np.maximum(last - _SLOPE_OVER, np.argmax(known, axis=1)), np.arange(len(exact)), np.log(levels)
    slope = (exact[runs, last] - exact[runs, earlier]) / np.where(last > earlier, x[last] - x[earlier], np.nan)
    heading = exact[runs, last][analysis] + np.clip(slope, 0, 10)[analysis] * (x[level] - x[last][analysis])
    raised: Array = np.where(chosen & censored, np.fmax(demand, np.exp(np.minimum(heading, 50))), demand)
    return raised
