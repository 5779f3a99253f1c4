"""From `[vary]` to a table of values."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from fragility.ranks import rank_correlations, with_rank_correlations
from psi.case.fields import Correlation
from psi.case.study.correlation import Correlations, check_correlations, matrix_of
from psi.case.vary import Distribution, varied_keys
from psi.mechanics import Array

Samples = dict[str, Any]
"""An array for each varied key: floats in SI, or words. NaN or None where a sample does not set the key."""

_LEAST_PROBABILITY = 1e-300
_GREATEST_PROBABILITY = 1 - 1e-16
_CUBE_MARGIN = 1e-15
"""With the two above, this keeps a normal deviate finite."""
_LARGEST_EXPONENT = 600
_NOTABLE_MISS = 0.02
"""A rank correlation that is farther than this from the one asked for is warned of."""


@dataclass(frozen=True, eq=False)
class Draw:
    """The samples of a sweep, and where they came from."""

    values: Samples
    correlations: tuple[Correlation, ...] = ()
    """Those that they were drawn with."""
    table: str | None = None
    """The digest of the user's own table, if they are its rows."""
    notes: tuple[str, ...] = ()
    """Warnings that stay with the sweep."""


def at_deviate(distribution: Distribution, deviate: Any) -> Any:
    """The value of a continuous distribution at a standard normal deviate. Bounds truncate it; they do not clip it."""
    distribution.check_is_known()
    logarithmic = distribution.family.startswith("log")
    scale = _logarithm if logarithmic else float
    low, high = map(scale, distribution.bounds or (-math.inf, math.inf))
    if distribution.family.endswith("uniform"):
        low = max(low, scale(distribution.a))
        high = min(high, scale(distribution.b))
        value = low + (high - low) * ndtr(deviate)
    else:
        centre = scale(distribution.a)
        spread = distribution.b
        if distribution.bounds:
            deviate = _truncated(deviate, (low - centre) / spread, (high - centre) / spread)
        value = centre + spread * deviate
    return np.exp(np.minimum(value, _LARGEST_EXPONENT)) if logarithmic else value


def _logarithm(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def _truncated(deviate: Any, low: float, high: float) -> Any:
    """The same quantile as `deviate`, of a standard normal distribution that is cut off at `low` and `high`."""
    below = ndtr(low)
    within = ndtr(high) - below
    return ndtri(np.clip(below + within * ndtr(deviate), _LEAST_PROBABILITY, _GREATEST_PROBABILITY))


class Axis(NamedTuple):
    key: str
    depth: int
    """How many choices the key lies within."""


def dimensions(vary: Mapping[str, Distribution]) -> list[Axis]:
    """The axes of the hypercube. Options of one choice share an axis for each key that they vary."""
    return list(dict.fromkeys(_axes(vary, depth=0)))


def _axes(entries: Mapping[str, Any], depth: int) -> Iterator[Axis]:
    for key, entry in entries.items():
        if isinstance(entry, Distribution):
            yield Axis(key, depth)
            for option in entry.options:
                yield from _axes(option, depth + 1)


def latin_hypercube(vary: Mapping[str, Distribution], samples: int, seed: int) -> Array:
    """Points in the unit cube, one row for each sample.

    They are those of `scipy.stats.qmc.LatinHypercube`, whose import alone would cost a sweep a second and 30 MB.
    """
    generator, count = np.random.default_rng(seed).spawn(1)[0], len(dimensions(vary))
    within = generator.uniform(size=(samples, count))
    strata = np.array([generator.permutation(samples) for _ in range(count)]).reshape(count, samples).T
    cube: Array = (strata + 1 - within) / samples
    return cube


def correlated(vary: Mapping[str, Distribution], cube: Array, asked: Correlations) -> Array:
    """`cube` with the columns of the correlated keys in another order, so that each keeps its strata."""
    if not asked.pairs:
        return cube
    check_correlations(asked, vary)
    order, columns = _columns_of(vary, asked)
    cube = cube.copy()
    cube[:, columns] = with_rank_correlations(cube[:, columns], matrix_of(asked.pairs, order))
    return cube


def missed_correlations(vary: Mapping[str, Distribution], cube: Array, asked: Correlations) -> tuple[str, ...]:
    """A warning, if the points of `cube` are not near to having the correlations."""
    if not asked.pairs:
        return ()
    order, columns = _columns_of(vary, asked)
    target = matrix_of(asked.pairs, order)
    reached = rank_correlations(cube[:, columns])
    first, second = divmod(int(np.abs(reached - target).argmax()), len(order))
    if abs(reached[first, second] - target[first, second]) <= _NOTABLE_MISS:
        return ()
    return (
        f"The rank correlation of {order[first]} and {order[second]} is {reached[first, second]:.2f} in these "
        f"{len(cube):,} samples, where {asked.key} asks for {target[first, second]:g}. Draw more samples.",
    )


def _columns_of(vary: Mapping[str, Distribution], asked: Correlations) -> tuple[list[str], list[int]]:
    """The correlated keys, and their columns in the cube."""
    order = [key for key in vary if key in asked.names]
    axes = dimensions(vary)
    return order, [axes.index(Axis(key, depth=0)) for key in order]


def draw_at(vary: Mapping[str, Distribution], cube: Array, asked: Correlations) -> Draw:
    """The samples at points that have been given the correlations `asked`."""
    return Draw(values_at(vary, cube), asked.pairs, notes=missed_correlations(vary, cube, asked))


def draw(vary: Mapping[str, Distribution], samples: int, seed: int, asked: Correlations) -> Draw:
    """A Latin hypercube with rank correlations."""
    return draw_at(vary, correlated(vary, latin_hypercube(vary, samples, seed), asked), asked)


def values_at(vary: Mapping[str, Distribution], cube: Array) -> Samples:
    """The value of each varied key at points of the unit cube."""
    shares = {axis: cube[:, index] for index, axis in enumerate(dimensions(vary))}
    samples: Samples = {}
    for key, rows, value in _settings(vary, shares, np.arange(len(cube)), depth=0):
        if key not in samples:
            unset = None if isinstance(value, str) else np.nan
            samples[key] = np.full(len(cube), unset)
        samples[key][rows] = value
    return {key: samples[key] for key in varied_keys(vary)}


class _Setting(NamedTuple):
    """What some of the samples set a key to."""

    key: str
    rows: Any
    value: Any
    """One for all the `rows`, or an array with one for each."""


def _settings(entries: Mapping[str, Any], shares: dict[Axis, Array], rows: Any, depth: int) -> Iterator[_Setting]:
    """What `entries` set in the samples numbered `rows`. `shares` holds the cube's column for each axis."""
    for key, entry in entries.items():
        if not isinstance(entry, Distribution):
            yield _Setting(key, rows, entry)
            continue
        share = shares[Axis(key, depth)][rows]
        if entry.options:
            chosen = np.minimum((share * len(entry.options)).astype(int), len(entry.options) - 1)
            for index, option in enumerate(entry.options):
                yield from _settings(option, shares, rows[chosen == index], depth + 1)
        else:
            deviate = ndtri(np.clip(share, _CUBE_MARGIN, 1 - _CUBE_MARGIN))
            yield _Setting(key, rows, at_deviate(entry, deviate))


def rows_of(samples: Samples, rows: Any) -> list[dict[str, Any]]:
    """The keys that each of `rows` sets, as `Case.with_si` takes them."""
    columns = {key: column[rows].tolist() for key, column in samples.items()}
    # Only NaN differs from itself. Unlike `math.isnan`, that test also takes words.
    if "model.steps" in columns:
        columns["model.steps"] = [int(steps) if steps == steps else None for steps in columns["model.steps"]]
    return [
        {key: value for key, value in zip(columns, row, strict=True) if value is not None and value == value}
        for row in zip(*columns.values(), strict=True)
    ]
