"""From `[vary]` to a table of values."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from psi.case.vary import Distribution, varied_keys
from psi.mechanics import Array

Samples = dict[str, Any]
"""An array for each varied key: floats in SI, or words. NaN or None where a sample does not set the key."""


def at_deviate(distribution: Distribution, deviate: Any) -> Any:
    """The value of a continuous distribution at a standard normal deviate. Bounds truncate it; they do not clip it."""
    a, b, logarithmic = distribution.a, distribution.b, distribution.family.startswith("log")
    scale = (lambda value: math.log(value) if value > 0 else -math.inf) if logarithmic else float
    low, high = map(scale, distribution.bounds or (-math.inf, math.inf))
    if distribution.family.endswith("uniform"):
        low, high = max(low, scale(a)), min(high, scale(b))
        value = low + (high - low) * ndtr(deviate)
    else:
        if distribution.bounds:
            below, within = ndtr((low - scale(a)) / b), ndtr((high - scale(a)) / b) - ndtr((low - scale(a)) / b)
            deviate = ndtri(np.clip(below + within * ndtr(deviate), 1e-300, 1 - 1e-16))
        value = scale(a) + b * deviate
    return np.exp(np.minimum(value, 600)) if logarithmic else value


def dimensions(vary: Mapping[str, Distribution]) -> list[tuple[str, int]]:
    """The axes of the hypercube. Options of one choice share an axis for each key that they vary."""

    def walk(entries: Mapping[str, Any], depth: int) -> Iterator[tuple[str, int]]:
        for key, entry in entries.items():
            if isinstance(entry, Distribution):
                yield key, depth
                for option in entry.options:
                    yield from walk(option, depth + 1)

    return list(dict.fromkeys(walk(vary, 0)))


def latin_hypercube(vary: Mapping[str, Distribution], samples: int, seed: int) -> Array:
    """Points in the unit cube, one row for each sample."""
    from scipy.stats import qmc

    cube: Array = qmc.LatinHypercube(len(dimensions(vary)), rng=np.random.default_rng(seed)).random(samples)
    return cube


def values_at(vary: Mapping[str, Distribution], cube: Array) -> Samples:
    """The value of each varied key at points of the unit cube."""
    axes = dimensions(vary)
    samples: Samples = {}

    def assign(entries: Mapping[str, Any], rows: Any, depth: int) -> None:
        for key, entry in entries.items():
            value = entry
            if isinstance(entry, Distribution):
                share = cube[rows, axes.index((key, depth))]
                chosen = np.minimum((share * len(entry.options)).astype(int), len(entry.options) - 1)
                for index, option in enumerate(entry.options):
                    assign(option, rows[chosen == index], depth + 1)
                if entry.options:
                    continue
                value = at_deviate(entry, ndtri(np.clip(share, 1e-15, 1 - 1e-15)))
            if key not in samples:
                samples[key] = np.full(len(cube), None if isinstance(value, str) else np.nan)
            samples[key][rows] = value

    assign(vary, np.arange(len(cube)), 0)
    return {key: samples[key] for key in varied_keys(vary)}


def rows_of(samples: Samples, rows: Any) -> list[dict[str, Any]]:
    """The keys that each of `rows` sets, as `Case.with_si` takes them."""
    columns = {key: column[rows].tolist() for key, column in samples.items()}
    if "model.steps" in columns:
        columns["model.steps"] = [int(steps) if steps == steps else None for steps in columns["model.steps"]]
    return [
        {key: value for key, value in zip(columns, row, strict=True) if value is not None and value == value}
        for row in zip(*columns.values(), strict=True)
    ]
