"""The reliability of one section: each limit state, their combination, and the wall that meets a target."""

import importlib.util
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from fragility.published import yavuz
from fragility.reliability import line
from fragility.reliability.index import REMOTE, Index, Problem
from psi.assessment.shaking import at_site
from psi.case import keys
from psi.case.fields import required
from psi.case.schema import Case
from psi.engines import prepare
from psi.errors import InputError, blaming_dependencies, suggest
from psi.jobs.reliability.limit_states import (
    State,
    capacity_and_demand,
    states_of,
    unphysical,
    values_at,
    values_by_moments,
)
from psi.mechanics import Array

_STEP, _COV = {True: 0.1, False: 1e-4}, {True: 0.05, False: 0.02}
"""For finite elements, which are slow and not smooth, and for closed forms."""


@dataclass(frozen=True)
class StateResult:
    state: State
    methods: dict[str, Index]
    """From the cheapest up to the one asked for, which is `index`."""
    design_point: dict[str, float] | None
    importance: dict[str, float] | None

    @property
    def index(self) -> Index:
        return list(self.methods.values())[-1]

    def to_dict(self) -> dict[str, Any]:
        def brief(index: Index) -> dict[str, Any]:
            return {
                "status": index.status,
                "reliability_index": index.beta,
                "probability": index.probability,
                "cov": index.cov,
            }

        methods = {name: brief(index) for name, index in self.methods.items()}
        return brief(self.index) | {
            "design_point": self.design_point,
            "importance": self.importance,
            "methods": methods,
        }


@dataclass(frozen=True)
class Section:
    states: dict[str, StateResult]

    @property
    def failures(self) -> list[float] | None:
        """The probability of each way to fail, with alternative methods averaged. None if a search failed."""
        found = [(one.state.weight, one.index.probability) for one in self.states.values()]
        if any(chance is None for _, chance in found):
            return None
        shared = sum(weight * (chance or 0.0) for weight, chance in found if weight < 1)
        return [shared, *(chance or 0.0 for weight, chance in found if weight == 1)]

    @property
    def survival(self) -> line.Bounds | None:
        return None if self.failures is None else line.series(1 - np.array(self.failures))

    @property
    def beta(self) -> float | None:
        """That of the likeliest way to fail. None if that is remote or not known."""
        return None if self.failures is None else index_of(max(self.failures))

    def notes(self) -> Iterator[str]:
        if any(one.state.load in ("newmark_hall", "kennedy") for one in self.states.values()):
            yield (
                "The closed forms for a fault leave out bending, and buckling is not checked, so the index can be far "
                'too high. Confirm it with reliability.strain_model = "finite-element".'
            )
        for name, one in self.states.items():
            if one.index.status == "failed":
                yield f"{name}: no result, because {one.index.note}."
            elif one.index.status == "found" and one.index.note:
                yield f"{name}: {one.index.note}."


def index_of(probability: float) -> float | None:
    return float(-ndtri(probability)) if 0 < probability < 1 else None


def require_openturns() -> None:
    if importlib.util.find_spec("openturns") is None:
        raise InputError("psi reliability needs OpenTURNS. Install it with: pip install openturns")
    with blaming_dependencies():
        importlib.import_module("openturns")


def unused_tables(case: Case) -> list[str]:
    """Warnings about what a case has for other commands, and a reader might expect to count here."""
    notes = ["Only the base case is assessed, not its variants."] if case.variant else []
    if case.arcs() and case.reliability.strain_model == "closed-form":
        notes.append('The closed forms ignore the bends. Set reliability.strain_model = "finite-element".')
    if case.limits.tension or case.limits.compression or case.capacity.given():
        notes.append("[limits] and [capacity] are not used. Set reliability.tensile_capacity or compressive_capacity.")
    return notes


def check_variables(case: Case) -> None:
    for key, entry in required(case.vary or None, "[vary]", "it gives the random variables").items():
        if entry.family == "choice":
            raise InputError(
                f"vary.{key} is a choice, but reliability needs continuous distributions. Run each option."
            )
    for pair in case.reliability.correlation:
        for key in (key for key in pair.between if key not in case.vary):
            raise InputError(f"reliability.correlation names {key}, which is not in [vary]. {suggest(key, case.vary)}")
    if len({frozenset(pair.between) for pair in case.reliability.correlation if len(set(pair.between)) == 2}) < len(
        case.reliability.correlation
    ):
        raise InputError("reliability.correlation repeats a pair, or pairs a key with itself. Give each pair once.")
    if np.linalg.eigvalsh(_correlation(case)).min() < 1e-8:
        raise InputError(
            "reliability.correlation is not positive definite: no variables can have it. Lower its values."
        )


def _correlation(case: Case) -> Array:
    order, matrix = list(case.vary), np.eye(len(case.vary))
    for pair in case.reliability.correlation:
        if all(key in order for key in pair.between):
            i, j = map(order.index, pair.between)
            matrix[i, j] = matrix[j, i] = pair.value
    return matrix


def assess_state(case: Case, state: State, method: str, engine: str) -> StateResult:
    case, noisy = at_site(case), state.load == "finite_element"
    if noisy:
        with blaming_dependencies():
            prepare(engine)  # Inside the search, an engine that does not load would pass for a search that failed.
    margin, settings = partial(capacity_and_demand, case, state, engine), (_correlation(case), _STEP[noisy])
    problem = Problem(lambda deviates: margin(values_at(case, deviates)), *settings)
    methods = {"fosm": Problem(lambda deviates: margin(values_by_moments(case, deviates)), *settings).fosm()}
    if method != "fosm":
        methods["form"] = form = problem.form()
        if form.point is not None and (odd := unphysical(values_at(case, form.point))):
            note = f"the design point is not physical, in {', '.join(odd)}: bound it, or make it lognormal"
            methods["form"] = replace(form, note="; ".join(filter(None, (form.note, note))))
    if method == "sampling":
        methods["sampling"] = problem.sample(methods["form"], case.reliability.samples, case.study.seed, _COV[noisy])
    index = methods.get("form", methods["fosm"])
    importance = None if index.importance is None else dict(zip(case.vary, index.importance.tolist(), strict=True))
    return StateResult(state, methods, None if index.point is None else values_at(case, index.point), importance)


def assess(case: Case, method: str, engine: str, states: list[State] | None = None) -> Section:
    states = states or states_of(case)
    if not states:
        raise InputError("There is no load. Give pipe.pressure, [ground], [shaking] or [liquefaction].")
    return Section({state.name: assess_state(case, state, method, engine) for state in states})


def target_of(case: Case) -> float | None:
    own = case.reliability
    if own.location_class is None:
        return own.target
    pressure = required(case.pipe.pressure or None, "pipe.pressure", "the target of a location class depends on it")
    return yavuz.target_index(yavuz.PEOPLE_PER_HECTARE[own.location_class], pressure, case.pipe.diameter)


def with_wall(case: Case, thickness: float) -> Case:
    """The same pipe, outside, with another nominal wall. Varied sizes keep their coefficients of variation."""
    pipe, ratio = case.pipe, thickness / case.pipe.wall
    bore = (pipe.diameter / 2 - thickness) / (pipe.diameter / 2 - pipe.wall)
    scales = {"pipe.thickness": ratio, "pipe.diameter_to_thickness": 1 / ratio, "pipe.inner_radius": bore}
    values = {key: value * scale for key, scale in scales.items() if (value := keys.value_at(case, key))}
    vary = {key: entry.scaled(scales[key]) if key in scales else entry for key, entry in case.vary.items()}
    return keys.unchecked(Case, case, values | {"vary": vary})


def design(case: Case, target: float, method: str, engine: str) -> dict[str, Any]:
    """The wall (m) that gives the `target` index, and its design factor. Sampling is too noisy to search with."""
    method = "form" if method == "sampling" else method

    def excess(thickness: float) -> float:
        section = assess(with_wall(case, thickness), method, engine)
        if section.failures is None:
            raise ValueError
        return (section.beta if section.beta is not None else 2 * REMOTE * (0.5 - max(section.failures))) - target

    found: dict[str, Any] = {"target_index": target, "thickness": None, "design_factor": None}
    try:
        walls, ratio = [case.pipe.wall], 1.3 if (short := excess(case.pipe.wall) < 0) else 1 / 1.3
        while len(walls) < 2 or (excess(walls[-1]) < 0) == short:
            walls.append(walls[-1] * ratio)
            if not 5 < case.pipe.diameter / walls[-1] < 400:
                return found
        thickness = float(
            brentq(
                excess,
                walls[-2],
                walls[-1],
                xtol=1e-7,
                rtol=1e-4 if case.reliability.strain_model != "closed-form" else 1e-6,
            )
        )
    except ValueError:
        return found
    factor = case.pipe.pressure * case.pipe.diameter / (2 * thickness * case.steel.material.yield_stress)
    return found | {"thickness": thickness, "design_factor": factor or None}
