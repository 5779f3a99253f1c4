"""Rates of leakage and rupture from a study's stored fit."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from fragility.fitting.curves import Curve, probit
from fragility.hazard.demand import WEIGHTS, DemandScatter
from fragility.hazard.risk import Hazard, Rate, annual_rate
from psi.assessment.demand import STATES
from psi.case.hazard import HazardSettings
from psi.errors import InputError
from psi.files import read_stored
from psi.mechanics import Array


def rates_from_fit(
    path: Path, settings: HazardSettings, hazard: Hazard
) -> tuple[dict[str, Rate | None], dict[str, float | None], list[str]]:
    """The rates, the study's own scatter of ln demand, and any warnings."""
    path = path / "fit.json" if path.is_dir() else path
    content = read_stored(path, "fit")
    if content.get("intensity_unit") != "m":
        raise InputError(f"{path}: its curves are not against displacement. Use the fit of a study.")
    rates, own_scatter, notes = dict.fromkeys(STATES), {}, []
    try:
        for name, entry in content["fragility"].items():
            curve, capacity = Curve.from_dict(entry), content["capacity"].get(name)
            remarks = ["the curve is a lower bound."] if curve.lower_bound else []
            if name in content.get("demand", ()):
                scatter = DemandScatter.from_dict(curve.intensity, content["demand"][name])
                rates[name], own_scatter[name] = _from_scatter(scatter, capacity, settings, hazard), scatter.beta()
            else:
                rates[name] = _from_curve(curve, capacity, settings, hazard, remarks)
            notes += [f"{name} in {path.name}: {remark}" for remark in remarks]
    except (KeyError, TypeError, ValueError, AttributeError):
        raise InputError(f"{path}: is damaged. Run psi fit again.") from None
    if "demand" not in content:
        notes.append(
            f"{path.name} has only lognormal curves, whose tails can be far off. Run psi fit again for better."
        )
    return rates, own_scatter, notes


def _from_scatter(scatter: DemandScatter, capacity: dict[str, Any], settings: HazardSettings, hazard: Hazard) -> Rate:
    """Each analysis of the study is treated as `psi risk` treats a case."""
    beta = math.hypot(settings.demand_beta, capacity["beta"])
    epistemic = math.hypot(settings.demand_epistemic, capacity["epistemic"])
    end = scatter.intensity[-1]
    return annual_rate(hazard, scatter.at, beta, epistemic, end, shares=WEIGHTS, unsettled=scatter.unsettled)


def _from_curve(
    curve: Curve, capacity: dict[str, Any] | None, settings: HazardSettings, hazard: Hazard, remarks: list[str]
) -> Rate | None:
    """Scatter in ln demand becomes scatter in ln offset through the slope of one against the other."""
    if curve.note and not curve.needs_flexible:
        remarks.append(curve.note)
    if not (curve.median or curve.needs_flexible):
        return None
    width, epistemic, slope = curve.beta or 1.0, curve.epistemic_beta or 0.0, curve.strain_slope
    if capacity is None:
        slope = math.inf
        remarks.append("demand_beta and demand_epistemic are not used, since the curve is of failures and not strains.")
    elif slope is None:  # The second is the least that it can be, which errs toward more scatter.
        slope = capacity["epistemic"] / epistemic if epistemic else max(capacity["beta"], 0.1) / width

    def margin(at: Array) -> Array:
        margins: Array = width * probit(curve.best(at))
        return margins

    beta = math.hypot(width, settings.demand_beta / slope)
    epistemic = math.hypot(epistemic, settings.demand_epistemic / slope)
    return annual_rate(hazard, margin, beta, epistemic, known_up_to=np.max(curve.intensity))
