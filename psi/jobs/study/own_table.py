"""The user's own results as observations: strains, outcomes, counts of failures, or capacities."""

from pathlib import Path
from typing import Any

import numpy as np

from fragility.capacity import wrinkling_strain
from fragility.fitting.outcomes import Capacities
from fragility.modes import SIGNS
from psi.errors import InputError, naming
from psi.inputs import units
from psi.inputs.curves.hazard import OFFSET
from psi.inputs.headers import Column, Renames, check_renames
from psi.inputs.sheet import Sheet
from psi.inputs.table import read_table
from psi.inputs.words import squeeze
from psi.mechanics import Array
from psi.sweeps.reading.observations import GRID_POINTS, Observations

IMPLAUSIBLE_STRAIN = 0.2
_COLUMNS = [
    Column((*OFFSET.names, "ground displacement"), units.LENGTH),
    Column(("intensity", "im", "pga", "pgv"), any_unit=True),
    Column(("capacity", "capacities", "failure offset", "offset at failure", "failure intensity"), any_unit=True),
    Column(("tensile_strain", "strain", "tension"), units.STRAIN),
    Column(("compressive_strain", "compression"), units.STRAIN),
    Column(("outcome", "failed", "failure", "damaged", "failures", "collapses")),
    Column(("records", "n", "trials", "analyses", "runs", "tests", "count", "total"), units.NUMBER),
    Column(("analysis", "sample", "run", "id")),
    Column(("censored",)),
    Column(("diameter_to_thickness", "d/t"), units.NUMBER),
    Column(("hoop_ratio",), units.NUMBER),
]
_TRUTH = dict.fromkeys(("true", "yes", "y", "fail", "failed"), 1.0)
_TRUTH |= dict.fromkeys(("false", "no", "n", "pass", "passed", "survived"), 0.0)


def from_table(path: Path, renames: Renames) -> Observations:
    with naming(path):
        check_renames(renames, _COLUMNS)
    sheet = read_table(path, _COLUMNS, renames)
    measures = [name for name in ("offset", "intensity") if name in sheet]
    if "capacity" in sheet and not measures:
        return _capacities(sheet)
    if len(measures) != 1:
        raise InputError(f'{path}: needs one column of intensity. Head it "offset [m]", "intensity" or "capacity [m]".')
    if not any(name in sheet for name in (*SIGNS, "outcome")):
        raise InputError(f'{path}: has nothing to fit. Head a column "strain", "compressive_strain" or "outcome".')
    _leave_unused(sheet, "capacity", *(() if "outcome" in sheet else ("records",)))
    intensity, unit = _intensity(sheet, measures[0])
    moved, analysis = intensity > 0, _analysis(sheet)
    if not moved.any():
        raise InputError(f"{path}: every intensity is zero. Add rows with some.")
    if not moved.all():
        sheet.warnings.append(f"{int((~moved).sum())} rows with zero intensity are left out: they have no logarithm.")
    demands = {name: values[moved] for name, values in _demands(sheet, intensity, analysis).items()}
    if not demands:
        _leave_unused(sheet, "censored")
    censored = _truths(sheet, "censored")[moved] > 0 if "censored" in sheet else np.zeros(moved.sum(), dtype=bool)
    outcome = _outcome(sheet, intensity, analysis, moved) if "outcome" in sheet else None
    intensity, analysis = intensity[moved], None if analysis is None else analysis[moved]
    has_histories = analysis is not None and len(intensity) >= 2 * len(np.unique(analysis))
    if demands and has_histories and not isinstance(outcome, np.ndarray):
        intensity, analysis, demands, censored = _on_one_grid(sheet, intensity, analysis, demands, censored)
    notes = (*sheet.warnings, *sheet.unused_notes())
    return Observations(intensity, analysis, demands, dict.fromkeys(demands, censored), {}, outcome, unit, notes)


def _leave_unused(sheet: Sheet, *names: str) -> None:
    for name in names:
        sheet.found.pop(name, None)


def _capacities(sheet: Sheet) -> Observations:
    """A censored one is the intensity that its analysis survived."""
    _leave_unused(sheet, *set(sheet.found).difference(("capacity", "censored", "analysis", "outcome")))
    capacity, unit = _intensity(sheet, "capacity")
    sheet.check("capacity", capacity > 0, "is zero, which has no logarithm. Correct it.")
    survived = np.zeros(len(capacity), dtype=bool)
    if "censored" in sheet:
        survived |= _truths(sheet, "censored") > 0
    if "outcome" in sheet:
        survived |= _truths(sheet, "outcome") == 0
    if "analysis" in sheet:
        firsts = np.unique(sheet.texts("analysis"), return_index=True)[1]
        sheet.check("analysis", np.isin(np.arange(len(capacity)), firsts), "is repeated. Give one capacity for each.")
    outcome = Capacities.of(capacity, np.where(survived, np.inf, capacity))
    return Observations(
        capacity, None, {}, outcome=outcome, unit=unit, warnings=(*sheet.warnings, *sheet.unused_notes())
    )


def _intensity(sheet: Sheet, name: str) -> tuple[Array, str]:
    """In metres if it is a length; otherwise in the column's own unit."""
    index, unit, column = sheet.found[name]
    sheet.found[name] = index, unit, Column(column.names, units.LENGTH)
    if column.any_unit and np.isnan(sheet.try_numbers(name)[0]).all():
        sheet.found[name], unit = (index, "", Column(column.names, units.NUMBER)), unit.strip("-")
    else:
        unit = "m"
    values = sheet.numbers(name)
    sheet.check(name, values >= 0, "is negative. Give its size.")
    sheet.warn(name, (values > 50) & (unit == "m"), "is more than 50 m. Check the unit in the header.")
    return values, unit


def _analysis(sheet: Sheet) -> Any:
    if "analysis" not in sheet:
        return None
    labels = np.array(sheet.texts("analysis"))
    sheet.check("analysis", labels != "", "is empty. Name the analysis that the row belongs to.")
    return np.unique(labels, return_inverse=True)[1]


def _demands(sheet: Sheet, intensity: Array, analysis: Any) -> dict[str, Array]:
    demands: dict[str, Array] = {name: _strain(sheet, name, intensity, analysis) for name in SIGNS if name in sheet}
    if "compressive_strain" in sheet and "diameter_to_thickness" in sheet:
        slenderness = sheet.numbers("diameter_to_thickness")
        hoop = sheet.numbers("hoop_ratio") if "hoop_ratio" in sheet else 0 * slenderness
        sheet.check("diameter_to_thickness", slenderness > 2, "must be more than 2.")
        sheet.check("hoop_ratio", (hoop >= 0) & (hoop <= 1), "must lie between 0 and 1.")
        demands["wrinkling_ratio"] = demands["compressive_strain"] / wrinkling_strain(slenderness, hoop)
    else:
        _leave_unused(sheet, "diameter_to_thickness", "hoop_ratio")
    return demands


def _strain(sheet: Sheet, name: str, intensity: Array, analysis: Any) -> Array:
    import pandas as pd

    strain = sheet.numbers(name)
    sheet.check(name, strain >= 0, "is negative. Give compression as a positive compressive_strain.")
    if not sheet.found[name][1]:
        sheet.check(name, strain <= 1, f'is over 100 %. If the column is in percent, head it "{name} [%]".')
        if strain.max() > IMPLAUSIBLE_STRAIN:
            sheet.warnings.append(
                f'"{sheet.header(name)}" has no unit, so it is read as fractions, up to {strain.max():.0%}. If it is '
                f'in percent, head it "{name} [%]".'
            )
    if analysis is None:
        return strain
    in_order = pd.Series(strain).iloc[np.argsort(intensity, kind="stable")]
    largest: Array = in_order.groupby(pd.Series(analysis)).cummax().sort_index().to_numpy()
    return largest


def _truths(sheet: Sheet, name: str, fix: str = "") -> Array:
    """Yes or no, or a probability."""
    numbers, _ = sheet.try_numbers(name)
    words = np.array([_TRUTH.get(squeeze(text), np.nan) for text in sheet.texts(name)])
    values = np.where(np.isnan(numbers), words, numbers)
    sheet.check(name, (values >= 0) & (values <= 1), f"is not 0, 1, yes, no or a probability.{fix}")
    return values


def _outcome(sheet: Sheet, intensity: Array, analysis: Any, moved: Any) -> Array | Capacities:
    if "records" in sheet:
        records, failures = sheet.numbers("records"), sheet.numbers("outcome")
        sheet.check("records", (records >= 1) & (records % 1 == 0), "is not a number of analyses. Correct it.")
        whole = (failures >= 0) & (failures <= records) & (failures % 1 == 0)
        sheet.check("outcome", whole, f'is not a count of failures from 0 to "{sheet.header("records")}".')
        return Capacities.from_counts(intensity[moved], records[moved], failures[moved])
    outcome = _truths(sheet, "outcome", ' For counts, add a column "records".')[moved]
    if not np.isin(outcome, (0, 1)).all():
        return outcome
    if analysis is None:
        return Capacities.from_counts(intensity[moved], 1, outcome)
    first_failure = np.full(analysis.max() + 1, np.inf)
    np.minimum.at(first_failure, analysis[moved][outcome > 0], intensity[moved][outcome > 0])
    revived = moved & (intensity >= first_failure[analysis]) & (_truths(sheet, "outcome") == 0)
    sheet.warn("outcome", revived, "comes after a failure in the same analysis, which is taken to stay failed.")
    return Capacities.from_runs(intensity[moved], outcome > 0, analysis[moved])


def _on_one_grid(
    sheet: Sheet, intensity: Array, analysis: Any, demands: dict[str, Array], censored: Any
) -> tuple[Array, Any, dict[str, Array], Any]:
    """Each history at the same intensities. One that was stopped stays in, with its last strain as a lower bound."""
    grid = np.unique(intensity)
    if len(grid) > 200:
        grid = np.geomspace(grid[0], grid[-1], GRID_POINTS)
    order = np.lexsort((intensity, analysis))
    runs = np.split(order, np.flatnonzero(np.diff(analysis[order])) + 1)
    ends = np.array([rows[-1] for rows in runs])
    values = {
        name: np.array([_read_at(grid, intensity[rows], own[rows]) for rows in runs]) for name, own in demands.items()
    }
    within = grid <= intensity[ends, None] * (1 + 1e-12)
    unflagged = ~within[:, -1] & ~censored[ends]
    stopped = censored[ends] | (unflagged & any(_end_when_strained(own, within, unflagged) for own in values.values()))
    if dropped := int((unflagged & ~stopped).sum()):
        sheet.warnings.append(
            f"{dropped:,} analyses end early, at ordinary strains, and say nothing of larger intensities. If they "
            'stopped because of their strain, mark their last rows "censored".'
        )
    flagged = np.array([np.interp(grid, intensity[rows], censored[rows]) > 0 for rows in runs])
    begun = grid >= np.array([intensity[rows[0]] for rows in runs])[:, None] * (1 - 1e-12)
    known = begun & (within | stopped[:, None])
    run, level = np.nonzero(known)
    return grid[level], run, {name: own[known] for name, own in values.items()}, (flagged | ~within)[known]


def _read_at(grid: Array, intensity: Array, demand: Array) -> Array:
    logs = np.interp(np.log(grid), np.log(intensity), np.log(np.maximum(demand, 1e-12)))
    values: Array = np.where(logs > -27, np.exp(logs), 0.0)
    return values


def _end_when_strained(demand: Array, within: Any, early: Any) -> bool:
    """Whether the `early` runs end with more strain than those that go on. Left out, they would bias the curve low."""
    runs, last = np.flatnonzero(early)[:500], within.sum(axis=1) - 1
    ranks = []
    for run in runs:
        others = demand[last > last[run], last[run]]
        ranks += [np.mean(others < demand[run, -1])] if others.size else []
    return bool(ranks) and bool(np.mean(ranks) > 0.65)
