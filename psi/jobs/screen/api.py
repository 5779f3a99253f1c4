"""`psi screen`: strain and failure probability from regressions, with no finite elements."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fragility.modes import MOST_STRAIN, SIGNS
from fragility.published import opensra_logic as logic
from fragility.regressions import screening
from fragility.regressions.moves import Moves, moves_of
from fragility.validity import outside
from psi.assessment import regressions
from psi.assessment.cautions import soil_cautions
from psi.assessment.demand import STATES, damage_states
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case
from psi.case.settings import Screen
from psi.errors import naming
from psi.inputs.headers import Renames
from psi.jobs.screen.report import screen_document
from psi.jobs.screen.result import ScreenResult
from psi.report.result import joint_warnings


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
    """The published modes that stand for a case's movement; None for a surveyed profile."""
    ground, offset = case.movement, case.movement.peak
    if case.screen:
        return failure_plan(case.screen, offset)
    if ground.type == "fault":
        return logic.fault(offset, ground.crossing_angle or 0.0, ground.dip, ground.rake)
    if ground.type == "longitudinal":
        return logic.block(offset)
    if ground.type == "profile":
        return None
    return [(1.0, [logic.branch("A" if ground.type == "transverse" else "C", offset, 90)])]


def _moves(case: Case, plan: logic.Plan) -> Moves:
    ground, screen = case.movement, case.screen
    if not screen and ground.type == "fault":
        return regressions.fault_moves(ground.peak, ground.crossing_angle or 0.0, ground.dip, ground.rake)
    if screen and plan and (screen.hazard, screen.level) == ("settlement", 3):
        return regressions.fault_moves(ground.peak, 90.0 if screen.angle is None else screen.angle, screen.dip, -90)
    return moves_of(plan)


def _screen_one(case: Case) -> ScreenResult:
    plan = plan_of(case)
    if plan is None:
        nothing = {"sigma": None, "probabilities": dict.fromkeys(damage_states(case.capacity)), "in_range": False}
        reason = "No regression covers a surveyed profile. Use psi run."
        return ScreenResult(case, plan, nothing, nothing, warnings=(reason,), report=screen_document)
    site, capacities = regressions.sites_of([case], [0]), regressions.capacities_of([case], [0])
    chance = logic.chance_of(plan, case.screen.edge_chance if case.screen else None)
    sources = {
        "fitted": screening.screen_fitted(site, [_moves(case, plan)], regressions.fitted_model, capacities),
        "published": screening.screen_published(site, [plan], capacities),
    }
    ignored = {"fitted": _left_out(case), "published": _left_out(case) + _in_service(case)}
    warnings, found = [*case.notes, *soil_cautions(case), *_cautions(case, plan)], {}
    for source, screened in sources.items():
        found[source] = _estimate(screened, chance) | {"in_range": not screened.outside and not ignored[source]}
        warnings += _doubts(source, screened)
    warnings += _disagreement(found["fitted"], found["published"])
    notes = tuple(dict.fromkeys(warnings))
    return ScreenResult(
        case, plan, found["fitted"], found["published"], edge_chance=chance, warnings=notes, report=screen_document
    )


def _known(screened: screening.Screened) -> dict[Any, float]:
    return {sign: float(screened.strain[sign][0]) for sign in SIGNS if np.isfinite(screened.strain[sign][0])}


def _estimate(screened: screening.Screened, chance: float) -> dict[str, Any]:
    strains = _known(screened)
    sigmas = {sign: float(screened.sigma[sign][0]) for sign in strains}
    given = {name: float(p[0]) if np.isfinite(p[0]) else None for name, p in screened.probabilities.items()}
    return strains | {
        "sigma": sigmas[max(strains, key=strains.__getitem__)] if strains else None,
        "sigmas": sigmas,
        "probabilities": {name: p and p * chance for name, p in given.items()},
        "probabilities_given_crossing": given,
        "buckled": bool(screened.buckled[0]),
        "modes": list(screened.modes),
    }


def _doubts(source: str, screened: screening.Screened) -> Iterator[str]:
    for mode, limits in screened.outside.get(0, ()):
        yield from outside(f"the {source} model of mode {mode}", [limits])
    peak = max(_known(screened).values(), default=None)
    if peak is None:
        yield f"The {source} model needs the soil's strength and weight, not only its springs."
    elif screened.buckled[0]:
        yield f"By the {source} model the pipe has buckled: it gives no strain, and 100 % stands for that."
    elif peak > regressions.MOST_COMPARED:
        cut = ", and is cut off at 100 %" * (peak >= MOST_STRAIN * 0.999)
        yield f"The {source} strain is over 10 %{cut}: read it as failure, not as a number."


def _disagreement(fitted: dict[str, Any], published: dict[str, Any]) -> Iterator[str]:
    """The published models can be far off inside their own ranges, as in compression with distant anchors."""
    for sign in (sign for sign in SIGNS if sign in fitted):
        ours, theirs, name = fitted[sign], published.get(sign), sign.replace("_", " ")
        if theirs is None:
            if ours > regressions.LEAST_COMPARED and published["sigma"] is not None:
                yield f"The published models give no {name} here, but by the fitted ones it matters."
        elif regressions.far_below(ours, theirs) or regressions.far_below(theirs, ours):
            yield (
                f"The published {name} is more than {regressions.DISAGREEMENT:g} times "
                f"{'below' if theirs < ours else 'above'} the fitted one. Settle it with psi run."
            )


def _left_out(case: Case) -> list[str]:
    zone = case.movement.type in ("transverse", "settlement")
    bending = case.model.analysis == "bending-only"
    return regressions.left_out(case) + [regressions.ZONE] * zone + ["bending-only analysis"] * bending


def _in_service(case: Case) -> list[str]:
    return ["pressure"] * bool(case.pipe.pressure) + ["temperature change"] * bool(case.pipe.temperature_change)


def _cautions(case: Case, plan: logic.Plan) -> Iterator[str]:
    ground, branches = case.movement, [branch for _, group in plan for branch in group]
    if ignored := _left_out(case):
        yield f"The regressions' strains take no account of {', '.join(ignored)}. Use psi run."
    if ignored := _in_service(case):
        yield f"The published strains take no account of {', '.join(ignored)}."
    if case.soil and not case.soil.uses_ala:
        yield "The published models take this soil as sand, with the given axial and bearing forces."
    pure = not ground.rake % 180 or (abs(ground.rake), ground.crossing_angle) == (90, 90)
    if not case.screen and ground.type == "fault" and not pure:
        yield "The published result stands pure modes in for oblique movement, and can be far off."
    if any(branch.mode == "E" for branch in branches) and not ground.length:
        yield 'The block\'s length is not known, so it is taken as long. Give it with type = "longitudinal".'
    if case.screen:
        yield "[screen] picks the direction of the movement, in place of [ground]. psi run solves [ground] alone."
    if case.screen and not plan and ground.peak:
        yield f"{logic.NO_EDGE.capitalize()}."
    if case.screen and case.screen.edge_chance is not None and logic.chance_of(plan) == 1:
        yield "screen.edge_chance is not used: at this level the pipe is known to cross the movement."
    old = (case.repair.year_built or np.inf) < regressions.SOUND_WELDS_FROM
    sound = [name for name in STATES if name not in case.capacity.given()]
    if (old or case.pipe.joint_spacing) and sound:
        yield (
            f"The capacities for {', '.join(sound)} are those of sound girth welds. For old or lap-welded pipe, "
            "set them in [capacity]."
        )
