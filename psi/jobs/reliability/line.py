"""The reliability of a line: segments, hazards, levels of load, damage states, and whether to repair."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fragility.reliability import line
from fragility.reliability.line import Bounds
from psi.case.reliability import Scenario
from psi.case.schema import Case
from psi.errors import InputError, naming, suggest
from psi.inputs.words import match_word
from psi.jobs.reliability.limit_states import states_of
from psi.jobs.reliability.line_report import line_document
from psi.jobs.reliability.line_table import Row, read_line
from psi.jobs.reliability.result import LineResult
from psi.jobs.reliability.section import Section, assess, check_variables, index_of, require_openturns, unused_tables
from psi.sweeps.parallel import each

MOST_UNCERTAIN_GROUPS = 8
UNKNOWN = Bounds(np.nan, np.nan)
"""For a row whose search failed. It makes every total that holds it unknown too."""


def _assess(item: tuple[str, Case], method: str, engine: str) -> Section:
    hazard, case = item
    return assess(
        case, method, engine, [s for s in states_of(case) if (s.load == "pressure") == (hazard == "pressure")]
    )


def line_reliability(case: Case, path: Path, method: str, engine: str, jobs: int | None) -> LineResult:
    rows, warnings = read_line(path, case)
    scenarios = _scenarios(case, rows, path)
    keys = [
        (row.hazard, row.case.model_dump_json(exclude={"reliability": {"scenario"}})) if row.case else None
        for row in rows
    ]
    distinct = {key: (row.hazard, row.case) for key, row in zip(keys, rows, strict=True) if key and row.case}
    if distinct:
        require_openturns()
        check_variables(case)
        warnings += unused_tables(case)
    for row in rows:
        with naming(f"{path}: row {row.number}"):
            if row.case and not (row.case.vary and states_of(row.case)):
                raise InputError("has no load, or no key of [vary] that applies to it. Give one.")
    sections = dict(
        zip(
            distinct,
            each(partial(_assess, method=method, engine=engine), list(distinct.values()), None, jobs),
            strict=True,
        )
    )

    survival, listed, notes = [], [], defaultdict(list)
    for row, key in zip(rows, keys, strict=True):
        section = sections[key] if key else None
        survival.append((section.survival or UNKNOWN) if section else Bounds(1 - row.failure, 1 - row.failure))
        indices = {name: one.index.beta for name, one in section.states.items()} if section else {}
        labels = {name: getattr(row, name) for name in ("id", "hazard", "scenario", "weight")}
        listed.append(
            {
                "row": row.number,
                **labels,
                "damage_state": row.state,
                "survival": survival[-1]._asdict(),
                "indices": indices,
            }
        )
        for note in section.notes() if section else ():
            notes[note].append(str(row.number))
    warnings += [f"rows {', '.join(numbers)}: {note}" for note, numbers in notes.items()]

    states, found = list(dict.fromkeys(row.state for row in rows)), list[dict[str, Any]]()
    for scenario in scenarios:
        for state in states:
            chosen = [
                (r, s)
                for r, s in zip(rows, survival, strict=True)
                if r.scenario.lower() in ("", scenario.name.lower()) and r.state == state
            ]
            with naming(path):
                found.append({"scenario": scenario.name, "damage_state": state} | _combine(chosen, scenario, case))
    if flagged := [c["correlation"] for one in found for c in one["chain"] if c["flags"]]:
        warnings.append(
            f"From a neighbour correlation of {min(flagged, key=abs):g}, some chains are impossible for these "
            "segments: see their flags."
        )
    if min(case.reliability.neighbour_correlation, default=0) < 0:
        warnings.append("A negative neighbour correlation puts its chains below the bounds, which hold from 0 up.")
    return LineResult(
        case,
        method,
        listed,
        found,
        _totals(case, scenarios, states, found),
        warnings=(*case.notes, *warnings),
        report=line_document,
    )


def _scenarios(case: Case, rows: list[Row], path: Path) -> list[Scenario]:
    """Those of the case file, which the table must keep to; without any, those that the table names."""
    named = {row.scenario.lower(): row for row in rows if row.scenario}
    scenarios = (
        list(case.reliability.scenario)
        or [Scenario(name=row.scenario) for row in named.values()]
        or [Scenario(name="")]
    )
    for name, row in named.items():
        if name not in [scenario.name.lower() for scenario in scenarios]:
            raise InputError(
                f'{path}: row {row.number}: scenario "{row.scenario}" is not in the case. '
                f"{suggest(name, (s.name for s in scenarios))}"
            )
    for group in {group for scenario in scenarios for group in scenario.occurrence} - {row.group for row in rows}:
        raise InputError(
            f"reliability.scenario.occurrence.{group} is no group of the line. "
            f"{suggest(group, {row.group for row in rows})}"
        )
    if len({bool(row.state) for row in rows}) > 1:
        raise InputError(f"{path}: damage_state is empty in some rows. Give it in all of them or in none.")
    return scenarios


def _given(bounds: Bounds, chance: float) -> Bounds:
    return Bounds(*(1 - chance * (1 - survival) for survival in bounds))


def _combine(rows: Sequence[tuple[Row, Bounds]], scenario: Scenario, case: Case) -> dict[str, Any]:
    """Rows of one segment and group are weighted alternatives. Everything else is in series."""
    failure: dict[tuple[str, str], Any] = defaultdict(lambda: np.zeros(3))
    places: dict[str, tuple[float, float]] = {}
    for row, survival in rows:
        failure[row.id, row.group] += row.weight * np.array([1 - survival.independent, 1 - survival.correlated, 1])
        places.setdefault(row.id, (row.start, row.end))
        if failure[row.id, row.group][2] > 1 + 1e-6:
            raise InputError(
                f'row {row.number}: the weights of "{row.id}" under {row.group} sum to more than 1. Add or lower them.'
            )
    by_group, by_segment = defaultdict(list), defaultdict(list)
    for (name, group), (first, second, _) in failure.items():
        by_group[group].append(bounds := Bounds(1 - first, 1 - second))
        by_segment[name].append(_given(bounds, scenario.occurrence.get(group, 1.0)))
    hazards = {
        group: _given(line.nested_series(parts), scenario.occurrence.get(group, 1.0))
        for group, parts in by_group.items()
    }
    order = sorted(places, key=lambda name: places[name]) if np.isfinite(list(places.values())).all() else list(places)
    segments = {name: line.nested_series(by_segment[name]) for name in order}
    known = bool(segments) and not np.isnan([part.independent for part in segments.values()]).any()
    correlations = case.reliability.neighbour_correlation if known else ()
    chains = [_chains(failure, order, scenario, correlation) for correlation in correlations]
    return {
        "survival": line.nested_series(list(hazards.values()))._asdict(),
        "hazards": {group: bounds._asdict() for group, bounds in hazards.items()},
        "chain": chains,
        "segments": [
            {
                "id": name,
                "start": places[name][0],
                "end": places[name][1],
                **s._asdict(),
                "reliability_index": index_of(1 - s.independent),
            }
            for name, s in segments.items()
        ],
    }


def _chains(
    failure: dict[tuple[str, str], Any], order: list[str], scenario: Scenario, correlation: float
) -> dict[str, Any]:
    """A group of hazards occurs for the whole line or not at all, so there is a chain for each way that can fall."""
    groups = list(dict.fromkeys(group for _, group in failure))
    survival = np.array([[1 - failure[name, g][0] if (name, g) in failure else 1.0 for g in groups] for name in order])
    chances = [scenario.occurrence.get(group, 1.0) for group in groups]
    if sum(0 < chance < 1 for chance in chances) > MOST_UNCERTAIN_GROUPS:
        raise InputError(f"chains take at most {MOST_UNCERTAIN_GROUPS} groups with an occurrence. Merge some groups.")
    binomial, normal = (line.chain_under(survival, chances, correlation, model) for model in ("binomial", "normal"))
    flags = list(dict.fromkeys(binomial.flags + normal.flags))
    return {"correlation": correlation, "binomial": binomial.survival, "normal": normal.survival, "flags": flags}


def _totals(case: Case, scenarios: list[Scenario], states: list[str], found: list[dict[str, Any]]) -> dict[str, Any]:
    """Over the levels of load. The matrix and the costs rest on the independent bound, which is the cautious one."""
    chances, totals = [scenario.probability for scenario in scenarios], dict[str, Any]()
    by_state = {state: found[index :: len(states)] for index, state in enumerate(states)}
    if None not in chances:
        totals["random_load"] = [
            {
                "damage_state": state,
                "survival": {
                    bound: line.over_loads([one["survival"][bound] for one in own], chances) for bound in Bounds._fields
                },
                "chain": [
                    {
                        "correlation": links[0]["correlation"],
                        "flags": sorted({flag for link in links for flag in link["flags"]}),
                    }
                    | {
                        model: line.over_loads([link[model] for link in links], chances)
                        for model in ("binomial", "normal")
                    }
                    for links in zip(*(one["chain"] for one in own), strict=False)
                ],
            }
            for state, own in by_state.items()
        ]
    names = ["none", *(state or "failure" for state in states)]
    matrix = line.damage_matrix(
        np.transpose([[1 - one["survival"]["independent"] for one in own] for own in by_state.values()])
    )
    totals["damage_matrix"] = {
        "states": names,
        "scenarios": [scenario.name for scenario in scenarios],
        "probabilities": matrix,
    }
    if decision := case.reliability.decision:
        try:
            now = names.index(match_word(decision.current_state, tuple(names)))
            costs = (
                dict.fromkeys(names)
                | {"none": 0.0}
                | {match_word(name, tuple(names)): cost for name, cost in decision.costs.items()}
            )
        except ValueError as error:
            raise InputError(f"reliability.decision names a damage state that {error}") from None
        if None in costs.values():
            raise InputError(f"reliability.decision.costs needs a cost for each of {', '.join(names[1:])}.")
        damaged = line.already_damaged(matrix, now)
        for index, given in enumerate(scenario.if_not_repaired for scenario in scenarios):
            if given and (len(given) != len(names) or abs(sum(given) - 1) > 1e-3):
                raise InputError(
                    f"reliability.scenario[{index + 1}].if_not_repaired needs the chances of {', '.join(names)}, "
                    "summing to 1."
                )
            damaged[index] = given or damaged[index]
        repaired = decision.repair_cost + line.expected_cost(matrix, chances, list(costs.values()))
        left = line.expected_cost(damaged, chances, list(costs.values()), now)
        totals["decision"] = {
            "cost_if_repaired": repaired,
            "cost_if_not_repaired": left,
            "repair": None if np.isnan(left + repaired) else repaired < left,
        }
    return totals
