"""Strains and failure probabilities for many sites at once, from regressions by mode and a plan for each site."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from fragility.arrays import Array, Real, log
from fragility.capacity import Capacity
from fragility.modes import MODES, SIGNS, Mode, Sign, Site, Strain
from fragility.published.opensra_logic import Plan
from fragility.validity import Range, beyond


class Regression(Protocol):
    def strain(self, site: Site, offset: Real, angle: Real) -> Strain: ...

    def ranges(self, site: Site, offset: Real, angle: Real) -> list[Range]: ...


@dataclass(frozen=True)
class Screened:
    """One value for each site. NaN where no mode of its plan gives that sign."""

    strain: dict[Sign, Array]
    sigma: dict[Sign, Array]
    probabilities: dict[str, Array]
    buckled: Any
    outside: dict[int, list[tuple[Mode, Range]]]
    """By site: the inputs that leave a mode's range."""


def take(site: Site, rows: Any) -> Site:
    """Some rows of a site whose fields are arrays."""
    return Site(**{name: values[rows] for name, values in vars(site).items()})


def screen(
    sites: Site,
    plans: Sequence[Plan],
    regression: Callable[[Mode], Regression],
    capacities: Mapping[str, tuple[Sign, Capacity]],
) -> Screened:
    """`sites`' fields, and the capacities' medians, have one value for each plan.

    Probabilities hold the scatter of both demand and capacity. Weighted alternatives mix their probabilities, and
    their ln strains.
    """
    alternatives = [(index, weight, branches) for index, plan in enumerate(plans) for weight, branches in plan]
    owner, weight = np.array([a[0] for a in alternatives], dtype=int), np.array([a[1] for a in alternatives])
    group = np.array([number for number, a in enumerate(alternatives) for _ in a[2]], dtype=int)
    mode, offset, angle, sign = (np.array([branch[i] for a in alternatives for branch in a[2]]) for i in range(4))
    site = owner[group]

    median, sigma, buckled = np.zeros(len(site)), np.zeros(len(site)), np.zeros(len(plans), dtype=bool)
    outside: dict[int, list[tuple[Mode, Range]]] = {}
    for name in (name for name in MODES if name in mode):
        rows = np.flatnonzero(mode == name)
        inputs = take(sites, site[rows]), offset[rows], angle[rows]
        estimate = regression(name).strain(*inputs)
        median[rows], sigma[rows] = estimate.median, estimate.sigma
        buckled[site[rows][np.broadcast_to(estimate.buckled, rows.shape)]] = True
        for limits in regression(name).ranges(*inputs):
            for row in np.flatnonzero(beyond(limits) & (offset[rows] > 0)):
                outside.setdefault(int(site[rows[row]]), []).append((name, limits._replace(value=limits.value[row])))

    def mix(values: Array, own: Sign, by: Array | None = None) -> tuple[Real, Real]:
        """By site: the weighted sum of the value of each alternative's worst branch of a sign, and the weight."""
        rows = np.flatnonzero(sign == own)
        rows = rows[np.argsort((values if by is None else by)[rows], kind="stable")]
        worst = np.full(len(owner), -1)
        worst[group[rows]] = rows
        has = worst >= 0
        total = np.bincount(owner[has], weight[has], len(plans))
        return np.bincount(owner[has], weight[has] * values[worst[has]], len(plans)), np.where(total > 0, total, np.nan)

    still = np.array([not plan for plan in plans])
    strains, sigmas, probabilities = {}, {}, {}
    for own in SIGNS:
        strain = np.exp(np.divide(*mix(log(median), own)))
        strains[own] = np.where(still | (strain < 1e-12), 0.0, strain)
        sigmas[own] = np.where(still, 0.0, np.divide(*mix(sigma, own, median)))
    for state, (own, capacity) in capacities.items():
        chance, total = mix(replace(capacity, median=capacity.median[site]).probability(median, demand_beta=sigma), own)
        probabilities[state] = np.where(still, 0.0, chance + 0 * total)
    return Screened(strains, sigmas, probabilities, buckled, outside)
