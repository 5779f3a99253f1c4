"""Columns of an inventory that must agree with each other, and values that can hardly be meant."""

import datetime
from typing import Any

import numpy as np

from psi.case.doubts import USUAL, usual
from psi.case.pipe import GRADES
from psi.inputs.headers import split_header
from psi.inputs.units import LENGTH, Units
from psi.inputs.words import squeeze
from psi.inventory.columns import CASE_COLUMNS, CROSSINGS, NUMBERS
from psi.inventory.inventory import Inventory

_LENGTHS_AGREE = 1.1, 2.0
"""Within this ratio or this many metres. A map leaves out slopes and small bends."""


def check_movement(inventory: Inventory) -> None:
    """A hazard needs a displacement, and a displacement a hazard. A row with neither is counted, and not hidden."""
    numbers, hazards = inventory.numbers, np.array(inventory.words["hazard"])
    moves, own = ~np.isin(hazards, ("", "none")), inventory.sheet.try_numbers("displacement")[0]
    inventory.faults(
        moves & np.isnan(numbers["displacement"]), "displacement", 'is empty. Give it, or make the hazard "none".'
    )
    inventory.faults(~moves & (own > 0), "hazard", "names no ground movement, but the row has a displacement. Name it.")
    inventory.warn("hazard", hazards == "", 'is empty, so the ground is taken not to move. If so, write "none".')
    inventory.warn("displacement", moves & (own == 0), "beside a hazard means that the ground does not move.")
    numbers["displacement"] = np.where(moves, numbers["displacement"], 0.0)


def contradicts(hazards: Any, rake: Any) -> Any:
    """Within 14° of level, the regressions take any rake for strike-slip."""
    steepness = np.minimum(np.abs(rake), 180 - np.abs(rake))
    normal = (hazards == "normal") & ((rake > 0) | (steepness <= 14))
    reverse = (hazards == "reverse") & ((rake < 0) | (steepness <= 14))
    return normal | reverse | ((hazards == "strike-slip") & (steepness > 45))


def check_rakes(inventory: Inventory) -> None:
    rake, hazards = inventory.numbers["rake"], np.array(inventory.words["hazard"], dtype=object)
    expected = {"normal": "-90", "reverse": "90", "strike-slip": "0 or 180"}
    for index in np.flatnonzero(contradicts(hazards, rake)):
        zero = " Shapefiles write an empty number as 0." if rake[index] == 0 else ""
        inventory.fault(
            index,
            "rake",
            f'{rake[index]:g} contradicts "{inventory.header("hazard")}": a {hazards[index]} fault has a rake near '
            f"{expected[hazards[index]]}. Correct one of them, or empty the rake.{zero}",
        )
    hazards[hazards == "strike-slip"] = "fault"
    inventory.words["hazard"] = hazards.tolist()
    inventory.warn("rake", ~np.isin(hazards, CROSSINGS) & (np.abs(rake) > 0), "is not used: the hazard is no fault.")


def check_lengths(inventory: Inventory) -> None:
    """Fill in the lengths from a map's geometry, and hold the given ones against it."""
    sheet, given = inventory.sheet, inventory.numbers["length"]
    if sheet.measured is None:
        inventory.faults(~(given > 0), "length", "is empty. Give the segment's length.")
        return
    measured, missing = np.where(sheet.measured > 0, sheet.measured, np.nan), np.isnan(given)
    inventory.numbers["length"] = np.where(missing, measured, given)
    inventory.faults(missing & np.isnan(measured), "length", f"cannot be measured: {sheet.unmeasured}. Or add it.")
    for first in np.flatnonzero(missing & (measured > 5e5))[:1]:
        inventory.warnings.append(
            f"Row {sheet.row_numbers[first]} measures {measured[first] / 1e3:,.0f} km. Check the coordinate system."
        )
    if "length" not in sheet:
        inventory.warnings.append("There is no length column, so lengths are measured from the geometry.")
    elif np.isnan(sheet.measured).all():
        inventory.warnings.append(f"The lengths are not checked against the geometry: {sheet.unmeasured}.")
    inventory.warn("length", missing, "is empty, so it is measured from the geometry.")
    ratio, metres = _LENGTHS_AGREE
    apart = (np.maximum(given, measured) > ratio * np.minimum(given, measured)) & (np.abs(given - measured) > metres)
    apart[[*inventory.uncovered, *inventory.problems]] = False
    for first in np.flatnonzero(apart)[:1]:
        remark = f"is {given[first] / 1e3:.3g} km, but the geometry is {measured[first] / 1e3:.3g} km long."
        inventory.warn("length", apart, f"{remark} The column is used: check its unit.")


def check_pipes(inventory: Inventory, columns: dict[str, list[Any]]) -> None:
    """`columns` are the table's own values of the keys of a case, with None for an empty cell."""

    def numbers(key: str) -> Any:
        return np.array(columns.get(key, [None] * len(inventory.sheet.rows)), dtype=float)

    diameter = np.nan_to_num(numbers("pipe.diameter"), nan=inventory.defaults.get("pipe.diameter", np.nan))
    apart = np.abs(numbers("soil.cover") + diameter / 2 - numbers("soil.depth")) > 0.06
    if squeeze(split_header(inventory.header("depth"), LENGTH)[-1][0]) == "depth":  # It may be the depth of cover.
        twice = numbers("soil.cover") == numbers("soil.depth")
        alone = np.isnan(numbers("soil.cover")) & ~np.isnan(numbers("soil.depth"))
        inventory.warn("depth", twice, "is the same as the cover, and is taken as that.")
        inventory.warn("depth", alone, 'is read as to the centreline. Head the column "cover" or "centreline depth".')
        apart &= ~twice
    message = f'is to the centreline, but is not "{inventory.header("cover")}" plus half the diameter. Keep one.'
    inventory.faults(apart, "depth", message)
    specified = np.array(
        [GRADES[grade].yield_stress if grade else np.nan for grade in columns.get("steel.grade", [None])]
    )
    ratio = numbers("steel.yield_stress") / specified
    remark = f'is far from that of "{inventory.header("grade")}", and is used instead of it.'
    inventory.warn("yield_stress", (ratio < 0.9) | (ratio > 1.5), remark)
    for key in columns:
        if limits := usual(key):
            inventory.warn(CASE_COLUMNS[key][0], limits.excludes(numbers(key)), limits.remark(Units()))
    limits, wall = USUAL["pipe.diameter_to_thickness"], numbers("pipe.thickness")
    slenderness = diameter / np.where(wall > 0, wall, np.nan)
    inventory.warn("wall", limits.excludes(slenderness), f"gives a D/t that {limits.remark(Units())}")


def check_numbers(inventory: Inventory) -> None:
    for column, (_, _, key) in NUMBERS.items():
        name = column.names[0]
        values, limits = inventory.sheet.try_numbers(name)[0], usual(key or f"ground.{name}")
        if name in ("angle", "dip", "rake") and np.any(np.abs(values) > 2 * np.pi):
            continue  # The column is in degrees, and some of them may well be small.
        if limits and name != "length":
            inventory.warn(name, limits.excludes(values), limits.remark(Units()))
    lengths = inventory.sheet.try_numbers("length")[0]
    if np.any(lengths > 0) and not 0.5 <= np.median(lengths[lengths > 0]) <= 1e5:
        inventory.warn("length", (lengths < 0.5) | (lengths > 1e5), "is an odd length for a segment. Check its unit.")
    year = inventory.defaults.get("repair.assessment_year") or datetime.date.today().year
    inventory.warn("year_built", inventory.numbers["year_built"] > year, f"is after the year of assessment, {year}.")
