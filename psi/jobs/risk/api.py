"""`psi risk`: from fault displacement hazard to annual rates of failure."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from fragility.arrays import log
from fragility.hazard.risk import Hazard, Rate, annual_rate
from psi.assessment.bends import elbow_cautions
from psi.assessment.cautions import grip_cautions, model_cautions, wrinkling_cautions
from psi.assessment.demand import damage_states, demands, first_reached, largest_so_far, peak_ratio
from psi.assessment.engine import engine_for
from psi.case.fields import required
from psi.case.hazard import HazardSettings
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case
from psi.engines import solve
from psi.engines.response import Response
from psi.errors import InputError, naming
from psi.files import PathLike
from psi.inputs.headers import Renames
from psi.inputs.text import resolve
from psi.jobs.risk.from_fit import rates_from_fit
from psi.jobs.risk.hazard import hazard_of
from psi.jobs.risk.report import risk_document
from psi.jobs.risk.result import LimitRisk, RiskResult, design_offset, safety_margin_of
from psi.mechanics import Array
from psi.mechanics.limits import Limit, strain_limits
from psi.mechanics.model import build_model
from psi.report.result import joint_warnings
from psi.sweeps.parallel import each

NEGLIGIBLE_RATE, LARGEST_OFFSET = 1e-6, 20.0
"""The pipe is first solved up to the offset that is exceeded at this rate, or this offset (m) if that is less.
If that leaves a rate or a fractile open, it is solved again up to this offset."""


def risk(
    case: CaseLike,
    *,
    fit: PathLike | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    columns: Renames | None = None,
) -> RiskResult:
    """Combine the `[hazard]` of a case with its analysis, and that of each variant.

    `fit` is a study's fit.json, whose fragility curves then give the rates of leakage and rupture.
    """
    case = load_case(case, columns=columns)
    with naming(case.source):
        settings = required(case.hazard, "[hazard]", "it gives the fault or a hazard curve")
        engine, fallback = engine_for(case, engine)
        hazard, notes = hazard_of(case, settings)
        path = Path(fit) if fit else resolve(Path(case.source).parent, settings.fit) if settings.fit else None
        if path and case.variant:
            raise InputError(
                f"{path} describes one design, so it cannot rank variants. Remove the fit or the variants."
            )
        assess = partial(_assess, settings=settings, hazard=hazard, engine=engine, fit=path)
        base, *variants = each(assess, [case, *case.variant], engine, jobs)
    return replace(base, variants=tuple(variants), warnings=(*fallback, *notes, *joint_warnings([base, *variants])))


def _assess(case: Case, settings: HazardSettings, hazard: Hazard, engine: str, fit: Path | None) -> RiskResult:
    far = hazard.intensity_at(NEGLIGIBLE_RATE) or (hazard.intensity[-1] if hazard.mean[-1] > NEGLIGIBLE_RATE else 0.0)
    offset = settings.max_offset or max(min(float(far), LARGEST_OFFSET), case.movement.peak)
    case, response = _solved(case, offset, engine)
    own_scatter, notes = dict[str, float | None](), list[str]()
    if fit:
        damage, own_scatter, notes = rates_from_fit(fit, settings, hazard)
    else:
        damage = _from_analysis(case, response, settings, hazard)
        farthest = min(LARGEST_OFFSET, float(hazard.intensity[-1]))
        can_go_on = response.status == "completed" and not settings.max_offset and offset < farthest
        if can_go_on and any(rate and _is_open(rate, 1.02) for rate in damage.values()):
            case, response = _solved(case, farthest, engine)
            damage = _from_analysis(case, response, settings, hazard)
    limits = {
        limit.name: _limit(limit, response, settings, hazard) for limit in strain_limits(case.limits, case.stretches())
    }
    warnings = [
        *case.notes,
        *elbow_cautions(case, response),
        *grip_cautions(case),
        *model_cautions(case, response),
        *wrinkling_cautions(case, response),
        *notes,
    ]
    result = RiskResult(case, settings, hazard, response, limits, damage, fit, own_scatter, report=risk_document)
    return replace(result, warnings=(*warnings, *_gaps(result)))


def _solved(case: Case, offset: float, engine: str) -> tuple[Case, Response]:
    case = case.with_si({"ground.offset": offset, "model.steps": max(case.model.steps, 80)})
    return case, solve(build_model(case), engine)


def _limit(limit: Limit, response: Response, settings: HazardSettings, hazard: Hazard) -> LimitRisk:
    if min(limit.strains) <= 0:
        return LimitRisk(limit.label, None, 0.0, None, None, "undetermined")
    offsets, ratio = response.displacement, peak_ratio(response, limit.sign, limit.strains)
    reached, design = first_reached(offsets, ratio, 1.0), design_offset(settings, hazard)
    used = None if design is None else float(largest_so_far(offsets, ratio, design))
    known = design is not None and design <= offsets[-1]
    verdict = "fail" if used and used * safety_margin_of(settings) > 1 else "pass" if known else "undetermined"
    rate, uncovered = (0.0, hazard.rate_at(offsets[-1])) if reached is None else (hazard.rate_at(reached), 0.0)
    return LimitRisk(
        limit.label,
        float(rate),
        float(uncovered),
        reached,
        1 / used if known and used and used > 1e-6 else None,
        verdict,
    )


def _from_analysis(case: Case, response: Response, settings: HazardSettings, hazard: Hazard) -> dict[str, Rate | None]:
    histories, offsets, rates = demands(case, response), response.displacement, dict[str, Rate | None]()
    for name, (demand, capacity) in damage_states(case.capacity).items():
        margin = partial(_history_margin, offsets, histories[demand] / capacity.median)
        spreads = (
            math.hypot(settings.demand_beta, capacity.beta),
            math.hypot(settings.demand_epistemic, capacity.epistemic),
        )
        rates[name] = annual_rate(hazard, margin, *spreads, known_up_to=offsets[-1])
    return rates


def _history_margin(offsets: Array, ratio: Array, at: Array) -> Array:
    margin: Array = log(largest_so_far(offsets, ratio, at))
    return margin


def _gaps(result: RiskResult) -> Iterator[str]:
    """Where the analysis or the hazard curve ends too soon for a rate to be whole."""
    response, hazard, rates = result.response, result.hazard, result.annual_rate
    if response.status == "not_converged":
        yield (
            f"The analysis did not converge beyond {response.displacement[-1]:.3g} m. This is not a failure of the "
            "pipe."
        )
    parts = {name: part for name, part in (result.limits | result.damage).items() if part}
    negligible = min(2 * NEGLIGIBLE_RATE, 1e-3 * hazard.mean[0])
    why = "the pipe has reached the strain limit" if response.status == "strain_limit" else "nothing is known"
    if result.fit:
        why = "the study or its analyses have ended"
    if open_ := {n: p.uncovered for n, p in parts.items() if p.uncovered > max(0.1 * (rates[n] or 0), negligible)}:
        yield (
            f"Offsets beyond the last one solved, where {why}, could add up to {max(open_.values()):.2g} a year to "
            f"{', '.join(open_)}."
        )
    if bounds := [n for n, rate in result.damage.items() if rate and n not in open_ and _is_open(rate, 2, negligible)]:
        yield f"Some fractiles of {', '.join(bounds)} are only lower bounds: beyond the last offset solved, {why}."
    reached = [limit.offset_reached for limit in result.limits.values() if limit.offset_reached is not None]
    histories = demands(result.case, response)
    at_start = max(
        capacity.probability(
            largest_so_far(response.displacement, histories[demand], hazard.intensity[0]),
            demand_beta=result.settings.demand_beta,
        )
        for demand, capacity in damage_states(result.case.capacity).values()
    )
    is_level = hazard.first_slope < 0.02  # Then no smaller offsets are missing from it.
    if (min(reached, default=np.inf) < hazard.intensity[0] or at_start > 0.01) and not is_level:
        yield (
            f"The hazard curve starts at {hazard.intensity[0]:.3g} m, where the pipe is already at risk, so the "
            "rates are too low. Extend it."
        )
    if max(reached, default=0) > hazard.intensity[-1]:
        yield (
            f"The hazard curve ends at {hazard.intensity[-1]:.3g} m. Limits reached beyond are given its last rate, "
            "as an upper bound."
        )
    if result.settings.file and design_offset(result.settings, hazard) is None:
        yield (
            f"The hazard curve spans rates of {hazard.mean[0]:.3g} to {hazard.mean[-1]:.3g} a year, but the design "
            f"check needs {result.design_rate:.3g}, so it is undetermined. Extend the curve."
        )
    if any(limit.annual_rate is None for limit in result.limits.values()):
        yield "ALA's formula gives no compressive limit for so thin a wall. Set limits.compression."


def _is_open(rate: Rate, factor: float, negligible: float = 0.0) -> bool:
    """Whether offsets that were not solved could raise the mean or a fractile by more than a factor."""
    pairs = [
        (rate.mean, rate.mean + rate.uncovered),
        *zip(rate.fractiles.values(), rate.fractiles_at_most.values(), strict=True),
    ]
    return any(most > max(factor * value, negligible) for value, most in pairs)
