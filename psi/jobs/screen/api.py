"""`psi screen`: strain and failure probability from regressions, with no finite elements."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fragility.modes import MOST_STRAIN, SIGNS
from fragility.published import opensra_logic as logic
from fragility.validity import outside
from psi.assessment.cautions import soil_cautions
from psi.assessment.demand import damage_states
from psi.assessment.regressions import screen_many
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case
from psi.case.settings import Screen
from psi.errors import naming
from psi.inputs.headers import Renames
from psi.jobs.screen.report import screen_document
from psi.jobs.screen.result import ScreenResult
from psi.report.result import joint_warnings

FITTED_UP_TO = 0.10
DISAGREEMENT, LEAST_COMPARED = 3.0, 0.002


def screen(case: CaseLike, *, columns: Renames | None = None) -> ScreenResult:
    """Estimate a crossing, and each of its variants, with our fitted models and with the published ones."""
    case = load_case(case, columns=columns)
    with naming(case.source):
        base, *variants = map(_screen_one, (case, *case.variant))
    return replace(base, variants=tuple(variants), warnings=joint_warnings([base, *variants]))


def failure_plan(screen: Screen, offset: float) -> logic.Plan:
    """The modes for a landslide, a lateral spread or settlement."""
    angle, position = 90.0 if screen.angle is None else screen.angle, screen.position or "body"
    if screen.hazard == "landslide":
        return logic.landslide(offset, screen.level, angle, position)
    if screen.hazard == "lateral-spread":
        return logic.lateral_spread(offset, screen.level, angle, position, screen.free_face_ratio)
    return logic.settlement(offset, screen.level, angle, screen.dip)


def plan_of(case: Case) -> logic.Plan | None:
    """The modes that stand for a case's movement; None for a surveyed profile."""
    ground, offset = case.movement, case.movement.peak
    if case.screen:
        return failure_plan(case.screen, offset)
    if ground.type == "fault":
        return logic.fault(offset, ground.crossing_angle or 0.0, ground.dip, ground.rake)
    if ground.type == "longitudinal":
        return logic.block(offset)
    return (
        None
        if ground.type == "profile"
        else [(1.0, [logic.branch("A" if ground.type == "transverse" else "C", offset, 90)])]
    )


def _screen_one(case: Case) -> ScreenResult:
    plan = plan_of(case)
    if plan is None:
        nothing = {"sigma": None, "probabilities": dict.fromkeys(damage_states(case.capacity)), "in_range": False}
        return ScreenResult(
            case,
            plan,
            nothing,
            nothing,
            warnings=("No regression covers a surveyed profile. Use psi run.",),
            report=screen_document,
        )
    warnings, found = [*case.notes, *soil_cautions(case), *_unmodelled(case, plan)], {}
    for source, screened in screen_many([case], [0], [plan]).items():
        strains = {sign: float(screened.strain[sign][0]) for sign in SIGNS if np.isfinite(screened.strain[sign][0])}
        found[source] = strains | {
            "sigma": float(screened.sigma[max(strains, key=strains.__getitem__)][0]) if strains else None,
            "probabilities": {
                name: float(p[0]) if np.isfinite(p[0]) else None for name, p in screened.probabilities.items()
            },
            "buckled": bool(screened.buckled[0]),
            "in_range": not screened.outside and not case.arcs(),
        }
        for mode, limits in screened.outside.get(0, ()):
            warnings += outside(f"the {source} model of mode {mode}", [limits])
        peak = max(strains.values(), default=None)
        if peak is None:
            warnings.append(f"The {source} model needs the soil's strength and weight, not only its springs.")
        elif screened.buckled[0]:
            warnings.append(
                f"By the {source} model the pipe has buckled: it gives no strain, and 100 % stands for that."
            )
        elif peak > FITTED_UP_TO:
            cut = ", and is cut off at 100 %" * (peak >= MOST_STRAIN * 0.999)
            warnings.append(f"The {source} strain is over 10 %{cut}: read it as failure, not as a number.")
    warnings += _disagreement(found["fitted"], found["published"])
    return ScreenResult(
        case, plan, found["fitted"], found["published"], warnings=tuple(dict.fromkeys(warnings)), report=screen_document
    )


def _disagreement(fitted: dict[str, Any], published: dict[str, Any]) -> Iterator[str]:
    """The published models can be far off inside their own ranges, as in compression with distant anchors."""
    for sign in (sign for sign in SIGNS if sign in fitted and sign in published):
        ours, theirs = (min(source[sign], FITTED_UP_TO) for source in (fitted, published))
        if max(ours, theirs) > max(DISAGREEMENT * min(ours, theirs), LEAST_COMPARED):
            yield (
                f"The published {sign.replace('_', ' ')} is more than {DISAGREEMENT:g} times "
                f"{'below' if theirs < ours else 'above'} the fitted one. Settle it with psi run."
            )


def _unmodelled(case: Case, plan: logic.Plan) -> Iterator[str]:
    """What the case has and the regressions have not."""
    ground, branches = case.movement, [branch for _, group in plan for branch in group]
    features = {
        "bends": case.arcs(),
        "weight": case.pipe.contents_unit_weight is not None,
        "zones": case.zone,
        "joints": case.joint,
        "pressure": case.pipe.pressure,
        "temperature change": case.pipe.temperature_change,
        "bending-only analysis": case.model.analysis == "bending-only",
    }
    if ignored := [name for name, present in features.items() if present]:
        yield f"The regressions' strains take no account of {', '.join(ignored)}. Use psi run."
    if case.steel.model == "bilinear":
        yield "The regressions are for Ramberg-Osgood steel: n and r were taken from the nearest grade."
    if case.steel.points:
        yield "The regressions are for Ramberg-Osgood steel: n and r were fitted to the measured curve."
    if case.model.anchors:
        yield "The regressions have anchors at one distance: that of the nearer was taken."
    if case.soil and not case.soil.uses_ala:
        yield "The published models take this soil as sand, with the given axial and bearing forces."
    if not case.screen and ground.width:
        yield "The regressions are for one abrupt edge, square to the pipe. For a narrow or smooth zone, use psi run."
    if (
        not case.screen
        and ground.type == "fault"
        and ground.rake % 180
        and (abs(ground.rake), ground.crossing_angle) != (90, 90)
    ):
        yield "Oblique movement is approximated by pure modes, by the logic of Watson-Lamprey et al. (2022)."
    if any(branch.mode == "E" for branch in branches) and not ground.length:
        yield 'The block\'s length is not known, so it is taken as long. Give it with type = "longitudinal".'
    if len({b.sign for b in branches}) == 1 and any(b.mode != "E" and abs(b.angle - 90) < 30 for b in branches):
        yield "One sign of strain is estimated, but at this angle bending gives the other too, and it may govern."
