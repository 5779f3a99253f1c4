"""The points that a fit is made from: those of a sweep, or of the user's own table."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fragility.capacity import wrinkling_strain
from fragility.modes import SIGNS
from psi.assessment.demand import largest_so_far
from psi.case import keys
from psi.case.vary import varied_keys
from psi.errors import InputError, naming
from psi.inputs import units
from psi.inputs.hazard_curve import OFFSET
from psi.inputs.headers import Column, Renames, check_renames
from psi.inputs.sheet import Sheet
from psi.inputs.table import read_table
from psi.inputs.words import squeeze
from psi.mechanics import Array
from psi.sweeps.sweep import LOST, Sweep

GRID_POINTS = 61
IMPLAUSIBLE_STRAIN = 0.2


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry for each point. A demand is the largest so far in its analysis."""

    intensity: Array
    analysis: Any
    """Numbered from 0; None if every point is independent."""
    demands: dict[str, Array]
    censored: dict[str, Any] = field(default_factory=dict)
    """For a strain: where it is known only to be at least the value given."""
    parameters: dict[str, Any] = field(default_factory=dict)
    """One value for each analysis."""
    outcome: Array | None = None
    unit: str = "m"
    warnings: tuple[str, ...] = ()


def offset_grid(largest: float) -> Array:
    """The offsets that a sweep is read at: evenly spaced in the logarithm, from 1 % of the largest or from 1 cm."""
    return np.geomspace(min(largest / 100, 0.01), largest, GRID_POINTS)


def from_sweep(sweep: Sweep) -> Observations:
    """Each analysis read at the same offsets.

    One that stopped at the strain limit keeps its last demands at larger offsets, as lower bounds. One that did not
    converge has no points beyond its last good step.
    """
    samples, histories = sweep.samples, sweep.histories
    if not samples["offset"].max() > 0:
        raise InputError(f"{sweep.folder}: no analysis has any offset to fit against. Check ground.offset.")
    # Where the offset itself is varied, stop where most analyses have ended.
    grid = offset_grid(float(samples["offset"].quantile(0.75)) or float(samples["offset"].max()))
    names = [name for name in histories.columns if name not in ("sample", "displacement")]
    offsets, columns = histories["displacement"].to_numpy(), [histories[name].to_numpy() for name in names]
    bounds = np.searchsorted(histories["sample"].to_numpy(), np.arange(len(samples) + 1))
    values = np.zeros((len(names), len(samples), len(grid)))
    for sample in np.flatnonzero(np.diff(bounds)):
        rows = slice(bounds[sample], bounds[sample + 1])
        for index, column in enumerate(columns):
            if names[index] == "repairs_per_km":  # As in psi repair-rate, it is that of the final profile.
                values[index, sample] = np.interp(grid, offsets[rows], column[rows])
            else:
                values[index, sample] = largest_so_far(offsets[rows], column[rows], grid)

    last = np.maximum(bounds[1:] - 1, 0)
    reached = np.where(np.diff(bounds) > 0, offsets[last], 0.0)
    stopped = (samples["status"] == "strain_limit").to_numpy()
    known = grid <= np.where(stopped, samples["offset"], reached)[:, None] * (1 + 1e-12)
    beyond = grid > reached[:, None] * (1 + 1e-12)
    # A strain that had already turned down when the analysis stopped is taken to have had its peak.
    censored = {
        name: (beyond & (column[last] >= values[index, :, -1])[:, None])[known]
        for index, (name, column) in enumerate(zip(names, columns, strict=True))
    }
    analysis, point = np.nonzero(known)
    demands = {name: values[index][known] for index, name in enumerate(names)}
    return Observations(grid[point], analysis, demands, censored, _parameters(sweep, samples))


def _parameters(sweep: Sweep, samples: Any) -> dict[str, Any]:
    """The varied keys. Where a sample leaves one unset, it has the value of the base case."""
    found = {}
    for key in varied_keys(sweep.case.vary):
        base = keys.value_at(sweep.case, key)
        if key != "ground.offset":
            column = samples[key] if base is None else samples[key].fillna(base)
            found[key] = column.to_numpy(dtype=float if column.dtype.kind == "f" else object)
    return found


def left_out(sweep: Sweep) -> dict[str, int]:
    """How many samples are missing from a fit, wholly or beyond some offset, by status."""
    return {status: count for status, count in sweep.statuses.items() if status in (*LOST, "invalid")}


_OFFSET = Column((*OFFSET.names, "ground displacement"), units.LENGTH)
_COLUMNS = [
    _OFFSET,
    Column(("intensity", "im", "pga", "pgv"), any_unit=True),
    Column(("tensile_strain", "strain", "tension"), units.STRAIN),
    Column(("compressive_strain", "compression"), units.STRAIN),
    Column(("outcome", "failed", "failure", "damaged")),
    Column(("analysis", "sample", "run", "id")),
    Column(("censored",)),
    Column(("diameter_to_thickness", "d/t"), units.NUMBER),
    Column(("hoop_ratio",), units.NUMBER),
]
_TRUTH = dict.fromkeys(("true", "yes", "y", "fail", "failed"), 1.0)
_TRUTH |= dict.fromkeys(("false", "no", "n", "pass", "passed", "survived"), 0.0)


def from_table(path: Path, renames: Renames) -> Observations:
    """The user's own points: an intensity, and strains or outcomes."""
    with naming(path):
        check_renames(renames, _COLUMNS)
    sheet = read_table(path, _COLUMNS, renames)
    intensity, unit = _intensity(sheet)
    if not any(name in sheet for name in (*SIGNS, "outcome")):
        raise InputError(f'{path}: has nothing to fit. Head a column "strain", "compressive_strain" or "outcome".')
    analysis = None
    if "analysis" in sheet:
        labels = np.array(sheet.texts("analysis"))
        sheet.check("analysis", labels != "", "is empty. Name the analysis that the row belongs to.")
        analysis = np.unique(labels, return_inverse=True)[1]
    demands: dict[str, Array] = {name: _strain(sheet, name, intensity, analysis) for name in SIGNS if name in sheet}
    if "compressive_strain" in sheet and "diameter_to_thickness" in sheet:
        slenderness = sheet.numbers("diameter_to_thickness")
        hoop = sheet.numbers("hoop_ratio") if "hoop_ratio" in sheet else 0 * slenderness
        sheet.check("diameter_to_thickness", slenderness > 2, "must be more than 2.")
        sheet.check("hoop_ratio", (hoop >= 0) & (hoop <= 1), "must lie between 0 and 1.")
        demands["wrinkling_ratio"] = demands["compressive_strain"] / wrinkling_strain(slenderness, hoop)
    moved = intensity > 0
    if not moved.any():
        raise InputError(f"{path}: every intensity is zero. Add rows with some.")
    notes = [f"{int((~moved).sum())} rows with zero intensity are left out: they have no logarithm."] * (
        not moved.all()
    )
    notes += [
        f'"{sheet.header(name)}" has no unit, so it is read as fractions, up to {demands[name].max():.0%}. If it is in '
        f'percent, head it "{name} [%]".'
        for name in SIGNS
        if name in sheet and not sheet.found[name][1] and demands[name].max() > IMPLAUSIBLE_STRAIN
    ]
    censored = _truths(sheet, "censored")[moved] > 0 if "censored" in sheet else np.zeros(moved.sum(), dtype=bool)
    return Observations(
        intensity=intensity[moved],
        analysis=None if analysis is None else analysis[moved],
        demands={name: values[moved] for name, values in demands.items()},
        censored=dict.fromkeys(demands, censored),
        outcome=_truths(sheet, "outcome")[moved] if "outcome" in sheet else None,
        unit=unit,
        warnings=(*sheet.warnings, *sheet.unused_notes(), *notes),
    )


def _intensity(sheet: Sheet) -> tuple[Array, str]:
    """In metres if it is a length; otherwise in the column's own unit."""
    if ("offset" in sheet) == ("intensity" in sheet):
        raise InputError(f'{sheet.path}: needs one column of intensity. Head it "offset [m]" or "intensity".')
    name, unit = "offset", "m"
    if "intensity" in sheet:
        name, (index, unit, column) = "intensity", sheet.found["intensity"]
        try:
            units.factor(unit, units.LENGTH)
            sheet.found[name], unit = (index, unit, Column(column.names, units.LENGTH)), "m"
        except ValueError:
            sheet.found[name] = (index, "", Column(column.names, units.NUMBER))
    values = sheet.numbers(name)
    sheet.check(name, values >= 0, "is negative. Give its size.")
    sheet.warn(name, (values > 50) & (unit == "m"), "is more than 50 m. Check the unit in the header.")
    return values, unit


def _strain(sheet: Sheet, name: str, intensity: Array, analysis: Any) -> Array:
    import pandas as pd

    strain = sheet.numbers(name)
    sheet.check(name, strain >= 0, "is negative. Give compression as a positive compressive_strain.")
    if not sheet.found[name][1]:
        sheet.check(name, strain <= 1, f'is over 100 %. If the column is in percent, head it "{name} [%]".')
    if analysis is None:
        return strain
    largest: Array = (
        pd.Series(strain)
        .iloc[np.argsort(intensity, kind="stable")]
        .groupby(pd.Series(analysis))
        .cummax()
        .sort_index()
        .to_numpy()
    )
    return largest


def _truths(sheet: Sheet, name: str) -> Array:
    """Yes or no, or a probability."""
    numbers, _ = sheet.try_numbers(name)
    words = np.array([_TRUTH.get(squeeze(text), np.nan) for text in sheet.texts(name)])
    values = np.where(np.isnan(numbers), words, numbers)
    sheet.check(name, (values >= 0) & (values <= 1), "is not 0, 1, yes, no or a probability.")
    return values
