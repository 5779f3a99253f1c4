"""Demand beyond the end of an analysis, where it is known only to be at least its last value."""

from typing import Any

import numpy as np

from fragility.arrays import Array, log

_LAST, _STEADY = 2, 0.1
"""The slope over this many last levels must be within this share of that since the demand was half as large."""


def continued(intensity: Array, demand: Array, censored: Any, analysis: Any, chosen: Any) -> Array:
    """`demand`, with the `chosen` censored points raised along their analysis, if that was straight on log axes.

    NaN where it was not: a history that is bending could go anywhere.
    """
    levels, level = np.unique(intensity, return_inverse=True)
    exact = np.full((analysis.max() + 1, len(levels)), np.nan)
    exact[analysis[~censored], level[~censored]] = log(demand[~censored])
    known, runs, x = np.isfinite(exact), np.arange(len(exact)), np.log(levels)
    first, last = np.argmax(known, axis=1), len(levels) - 1 - np.argmax(known[:, ::-1], axis=1)
    final = exact[runs, last]

    def slope_from(start: Any) -> Any:
        start = np.maximum(start, first)
        return (final - exact[runs, start]) / np.where(last > start, x[last] - x[start], np.nan)

    half = np.argmax(exact >= final[:, None] - np.log(2), axis=1)
    slope, longer = slope_from(last - _LAST), slope_from(np.minimum(half, last - _LAST - 1))
    slope = np.where((np.abs(slope - longer) <= _STEADY * longer) & (longer > 0), slope, np.nan)
    heading = final[analysis] + slope[analysis] * (x[level] - x[last][analysis])
    raised: Array = np.where(chosen, np.maximum(demand, np.exp(np.minimum(heading, 50))), demand)
    return raised
