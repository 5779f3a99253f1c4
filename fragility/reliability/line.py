"""The reliability of a line from that of its parts (Yavuz 2013, section 4.3; Kamil and Pazargadi 1980)."""

from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from fragility.arrays import Array, Real


class Bounds(NamedTuple):
    """Survival if the parts fail independently, and if they are fully correlated. The truth lies between."""

    independent: float
    correlated: float


def series(survival: Real) -> Bounds:
    """Of parts that must all survive."""
    return Bounds(float(np.prod(survival)), float(np.min(survival, initial=1.0)))


def nested_series(parts: Sequence[Bounds]) -> Bounds:
    return Bounds(
        series([part.independent for part in parts]).independent, series([part.correlated for part in parts]).correlated
    )


def binomial_joint(first: float, second: float, correlation: float) -> float:
    """P(both survive), where `correlation` is that of the two outcomes (Eq. 2-13)."""
    return float(first * second + correlation * np.sqrt(first * (1 - first) * second * (1 - second)))


def normal_joint(first: float, second: float, correlation: float) -> float:
    """P(both survive), where `correlation` is that of two normal safety margins (Eq. 2-35)."""
    from scipy.stats import multivariate_normal

    if not (0 < first < 1 and 0 < second < 1):
        return first * second
    if abs(correlation) > 1 - 1e-8:
        return min(first, second) if correlation > 0 else max(first + second - 1, 0.0)
    return float(multivariate_normal(cov=[[1, correlation], [correlation, 1]], seed=0).cdf(ndtri([first, second])))


class Chain(NamedTuple):
    survival: float
    flags: list[str]
    """Why `survival` cannot be right, if it cannot."""


def chain(survival: Sequence[float], correlation: float, model: str = "binomial") -> Chain:
    """A line in which each segment depends only on the one before (Eq. 2-1). `model` is "binomial" or "normal"."""
    if not -1 <= correlation <= 1 or not all(0 <= part <= 1 for part in survival):
        raise ValueError("A correlation lies between -1 and 1, and a probability between 0 and 1.")
    total, impossible = survival[0], 0
    for first, second in pairwise(survival):
        joint = {"binomial": binomial_joint, "normal": normal_joint}[model](first, second, correlation)
        impossible += not max(first + second - 1, 0) - 1e-9 <= joint <= min(first, second) + 1e-9
        total *= joint / first if first else 0.0
    flags = [f"{impossible} of {len(survival) - 1} pairs of neighbours cannot have this correlation"] * bool(impossible)
    return Chain(total, flags + ["the line comes out safer than its weakest segment"] * (total > min(survival) + 1e-9))


def chain_under(survival: Array, chances: Sequence[float], correlation: float, model: str) -> Chain:
    """`survival` is by segment and hazard, given that hazard. Each hazard occurs once for the whole line, with its own
    of `chances`, and independently of the others."""
    total, flags = 0.0, list[str]()
    for occur in product(*([True] if chance == 1 else [True, False] for chance in chances)):
        if weight := float(np.prod(np.where(occur, chances, 1 - np.array(chances)))):
            given = chain(np.clip(survival[:, list(occur)].prod(axis=1), 0, 1).tolist(), correlation, model)
            total, flags = total + weight * given.survival, flags + given.flags
    return Chain(total, list(dict.fromkeys(flags)))


def over_loads(survival: Real, chances: Real) -> float:
    """Survival under a random load, from that at each of its levels (Eq. 2-39). With the chance left, there is none."""
    return float(1 - np.dot(chances, 1 - np.asarray(survival)))


def damage_matrix(exceedance: Real) -> Array:
    """From P(at least each damage state), by load and rising state, to P(exactly each), with "none" first."""
    at_least = np.maximum.accumulate(np.asarray(exceedance, dtype=float)[:, ::-1], axis=1)[:, ::-1]
    matrix: Array = -np.diff(at_least, axis=1, prepend=1, append=0) + 0.0
    return matrix


def already_damaged(matrix: Array, state: int) -> Array:
    """The matrix of a line that is in `state` now, if that damage neither heals nor weakens it."""
    damaged = matrix.copy()
    damaged[:, state], damaged[:, :state] = matrix[:, : state + 1].sum(axis=1), 0
    return damaged


def expected_cost(matrix: Real, chances: Real, costs: Real, state: int = 0) -> float:
    """Over the levels of load and the damage states. If no load comes, the line stays in `state`."""
    return float(np.dot(chances, np.dot(matrix, costs)) + (1 - np.sum(chances)) * costs[state])
