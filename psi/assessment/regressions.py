"""Strains and probabilities from the shipped and the published regressions."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from fragility.modes import Mode, Sign
from fragility.published import opensra_logic as logic
from fragility.published.opensra_pipe import PublishedModel
from fragility.regressions import screening
from fragility.regressions.mode_model import ModeModel
from fragility.regressions.screening import Regression, Screened
from psi.assessment.demand import damage_states, wrinkling_capacity
from psi.assessment.site import site_of, stacked
from psi.case.schema import Case
from psi.files import read_stored
from psi.shipped import RESULTS


@cache
def fitted_model(mode: Mode) -> ModeModel:
    return ModeModel.from_dict(read_stored(RESULTS / f"mode_{mode.lower()}" / "model.json", "damage-model"))


SOURCES: dict[str, Callable[[Mode], Regression]] = {"fitted": fitted_model, "published": PublishedModel}


def screen_many(cases: Sequence[Case], index: Any, plans: Sequence[logic.Plan]) -> dict[str, Screened]:
    """Each of `plans` for the one of `cases` that `index` gives it, by source. The capacities are the first case's."""
    sites = screening.take(stacked([site_of(case) for case in cases]), (index, 0))
    wrinkling, capacities = np.array([wrinkling_capacity(case) for case in cases])[index], {}
    for name, (demand, capacity) in damage_states(cases[0].capacity).items():
        sign: Sign = "tensile_strain" if demand == "tensile_strain" else "compressive_strain"
        scale = wrinkling if demand == "wrinkling_ratio" else np.ones(len(plans))
        capacities[name] = sign, replace(capacity, median=capacity.median * scale)
    return {source: screening.screen(sites, plans, regression, capacities) for source, regression in SOURCES.items()}
