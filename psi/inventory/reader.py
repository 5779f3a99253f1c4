"""Reads a table of pipe segments, as a utility keeps it, into cases. Alike segments share one."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from psi.case import keys
from psi.case.doubts import doubts
from psi.case.messages import first_problem
from psi.case.pipe import GRADE_MODULUS, nearest_grade
from psi.case.reader import read_document
from psi.case.schema import Case
from psi.case.settings import PLACES
from psi.case.soil import Soil
from psi.errors import InputError, naming
from psi.files import PathLike
from psi.inputs import maps, units
from psi.inputs.headers import Renames, best_matches, check_renames, own_renames, split_header
from psi.inputs.sheet import Sheet
from psi.inputs.table import find_columns, read_table
from psi.inputs.words import match_word, squeeze
from psi.inventory import consistency
from psi.inventory.columns import (
    CASE_COLUMNS,
    COLUMNS,
    CROSSINGS,
    HAZARDS,
    NUMBERS,
    SOIL_NAMES,
    SOILS,
    YES_NO,
    is_steel,
)
from psi.inventory.inventory import Inventory

ASSUMED = {
    "pipe.joint_spacing": "6 m",
    "pipe.coating": "coal-tar",
    "ground.width": "100 m",
    "model.analysis": "bending-only",
}
"""Taken, with a warning, where neither the table nor the case file says."""

_UNUSED = (
    "ground.type",
    "ground.file",
    "shaking.site_class",
    "shaking.wave",
    "limits.",
    "liquefaction.",
    "reliability.",
)
"""How the keys start that a case file may hold, and no result of an inventory depends on."""

_CUT_UNITS = ("b", "c", "f", "i", "k", "m", "p", "fe", "kp", "me", "mi", "mp", "ps", "fee", "inc", "met", "mil")


def read_inventory(
    path: Path,
    case: PathLike | Mapping[str, Any] | None,
    columns: Renames,
    crs: str | None = None,
    layer: str | None = None,
) -> Inventory:
    """A bad row does not stop the reading: it is recorded in `problems`."""
    defaults, renames, soils, notes = _read_defaults(*read_document(case)) if case else ({}, {}, SOILS, [])
    sheet = _read_sheet(path, renames | own_renames(check_renames(columns, COLUMNS), COLUMNS), crs, layer)
    if "length" not in sheet and sheet.measured is None:
        raise InputError(f'{path}: has no column for length. Head one "length [m]", or map it with --column.')
    if "hazard" not in sheet and "screen.hazard" not in defaults:
        raise InputError(f'{path}: has no column for hazard. Head one "hazard", or map it with --column.')
    inventory = Inventory(sheet, defaults)
    _read_materials(inventory)
    _read_numbers(inventory)
    _read_words(inventory, soils)
    _fill_directions(inventory)
    consistency.check_lengths(inventory)
    consistency.check_rakes(inventory)
    consistency.check_movement(inventory)
    consistency.check_numbers(inventory)
    ids = [text for text in sheet.texts("id") if text]
    if repeats := len(ids) - len(set(ids)):
        inventory.warnings.append(f"{repeats:,} rows repeat an earlier id. Each row counts as a segment.")
    _read_cases(inventory, soils, ASSUMED)
    if unused := [key for key in defaults if key.startswith(_UNUSED)]:
        notes.append(f"An inventory makes no use of {', '.join(unused)}.")
    inventory.warnings[:0] = [*notes, *sheet.warnings, *sheet.unused_notes()]
    return inventory


def read_pipes(path: Path, document: dict[str, Any], name: str, columns: Renames) -> Inventory:
    """Only what the lines of a map are made of and lie in. `document` holds the defaults, from the file `name`."""
    defaults, renames, soils, notes = _read_defaults(document, name, [])
    path, _, layer = maps.with_layer(path)
    if path.suffix.lower() not in maps.SUFFIXES:
        raise InputError(f"{path}: is not a map. Give the route as one of {', '.join(maps.SUFFIXES)}.")
    sheet = _read_sheet(path, renames | own_renames(columns, COLUMNS), None, layer)
    own = {"id", "material", "soil", *(names[0] for key, names in CASE_COLUMNS.items() if key != "ground.width")}
    sheet.found = {column: found for column, found in sheet.found.items() if column in own}
    if "id" not in sheet and "name" in (headers := list(map(squeeze, sheet.headers))):
        sheet.found["id"] = headers.index("name"), "", COLUMNS[0]
    inventory = Inventory(sheet, defaults)
    _read_materials(inventory)
    _read_words(inventory, soils)
    _read_cases(inventory, soils, {"pipe.coating": ASSUMED["pipe.coating"]})
    inventory.warnings[:0] = [*notes, *sheet.warnings]
    return inventory


def _read_sheet(path: Path, renames: dict[str, str], crs: str | None, layer: str | None) -> Sheet:
    if path.suffix.lower() not in maps.SUFFIXES:
        if crs or layer:
            raise InputError(f"{path}: is a table, and --crs and --layer are for maps. Leave them out.")
        return read_table(path, COLUMNS, renames)
    sheet = maps.read_map(path, crs, layer)
    if path.suffix.lower() not in (".shp", ".zip"):
        return find_columns(sheet, COLUMNS, renames)
    mapped = {split_header(header, None)[0][0] for header in renames.values()}
    for header in sheet.headers:
        if len(header) == 10 and header not in mapped:
            _restore_cut_name(sheet, header, renames)
    _doubt_zeros(find_columns(sheet, COLUMNS, renames))
    return sheet


def _restore_cut_name(sheet: Sheet, header: str, renames: dict[str, str]) -> None:
    """A shapefile cuts names at ten letters. A name can be told from its start, but a unit cannot."""
    stem, _, end = header.lower().rpartition("_")
    others = [other for other in sheet.headers if other != header]
    free = [c for c in COLUMNS if c.names[0] not in renames and not best_matches(others, c, None)]
    for column in free:
        if column.kind and not column.kind.bare and squeeze(stem) in map(squeeze, column.names) and end in _CUT_UNITS:
            name = column.names[0]
            fix = f'Give it, as in --column "{name}={header} [{column.kind.si}]".'
            raise InputError(f'{sheet.path}: the unit of column "{header}" may have been cut short. {fix}')
    cut = [c for c in free if any(name.replace(" ", "_")[:-1].startswith(header.lower()) for name in c.names)]
    if len(cut) == 1 and not any(best_matches([header], column, None) for column in COLUMNS):
        renames[cut[0].names[0]] = header


def _doubt_zeros(sheet: Sheet) -> None:
    """A shapefile writes an empty number as 0. Where 0 cannot be meant, it is taken as empty."""
    for name, (index, _, column) in sheet.found.items():
        zero = np.array([bool(column.kind) and row[index] == 0 for row in sheet.rows])
        if name in ("angle", "pgv", "pressure", "temperature_change", "friction_angle", "cohesion", "n"):
            sheet.warn(name, zero, "is taken as zero, but a shapefile writes an empty number so too.")
        elif name not in ("displacement", "rake", "longitude", "latitude"):
            sheet.warn(name, zero, "is taken as empty: a shapefile writes an empty number so.")
            for row in np.flatnonzero(zero):
                sheet.rows[row][index] = None


def _read_materials(inventory: Inventory) -> None:
    materials = inventory.sheet.texts("material")
    others = {text for text in set(materials) if text and not is_steel(text)}
    inventory.uncovered = {
        row: f'the material is "{text[:40]}", and psi covers only welded carbon steel'
        for row, text in enumerate(materials)
        if text in others
    }
    inventory.warn("material", np.array(materials) == "", "is empty, so the pipe is taken to be steel.")


def _read_words(inventory: Inventory, soils: Mapping[str, Any]) -> None:
    defaults, own_soils = inventory.defaults, set(map(squeeze, soils))
    other_hazards = {other: name for name, others in HAZARDS.items() for other in others}
    other_soils = {other: name for other, name in SOIL_NAMES.items() if squeeze(other) not in own_soils}
    for name, options, aliases, default in (
        ("hazard", tuple(HAZARDS), other_hazards, defaults.get("screen.hazard", "")),
        ("protection", ("yes", "no"), YES_NO, "yes" if defaults.get("repair.cathodic_protection") else ""),
        ("position", ("head", "body", "toe"), PLACES, defaults.get("screen.position", "")),
        ("soil", tuple(soils), other_soils, ""),
    ):
        read = _each_distinct(inventory, name, partial(match_word, options=options, aliases=aliases))
        inventory.words[name] = [word or default for word in read]


def _read_defaults(
    document: dict[str, Any], name: str, notes: list[str]
) -> tuple[dict[str, Any], dict[str, str], dict[str, dict[str, Any]], list[str]]:
    """A case file that may be incomplete, with `[columns]` and `[soils]` besides."""
    with naming(name):
        renames = own_renames(check_renames(document.pop("columns", {}), COLUMNS), COLUMNS)
        own = document.pop("soils", {})
        if not isinstance(own, dict) or not all(isinstance(soil, dict) for soil in own.values()):
            raise InputError('soils must hold a table for each soil, as in [soils."river silt"].')
        for key in ("zone", "joint", "bend", "variant", "vary", "hazard"):
            if document.pop(key, None):
                notes.append(f"[{key}] of {name or 'the case'} does not apply to a whole inventory, and is not used.")
        soils = SOILS | {label: keys.read_written(Soil, soil, f"soils.{label}.") for label, soil in own.items()}
        defaults = keys.read_written(Case, document)
    notes += doubts(defaults, units.Units())
    for label in own:
        notes += [f"soils.{label}: {note}" for note in doubts({"soil": soils[label]}, units.Units())]
    return defaults, renames, soils, notes


def _each_distinct(inventory: Inventory, name: str, read: Callable[[str], Any]) -> list[Any]:
    """`read` of each cell of a column of words; None for a blank or bad one."""
    texts, values, faults = inventory.sheet.texts(name), {"": None}, {}
    for text in set(texts) - {""}:
        try:
            values[text] = read(text)
        except ValueError as error:
            values[text], faults[text] = None, f'"{text[:60]}" {error}'
    for index, text in enumerate(texts) if faults else ():
        if text in faults:
            inventory.fault(index, name, faults[text])
    return [values[text] for text in texts]


def _column(inventory: Inventory, name: str) -> Any:
    values, problems = inventory.sheet.try_numbers(name)
    for index, message in problems.items():
        inventory.fault(index, name, message)
    return values


def _read_numbers(inventory: Inventory) -> None:
    for column, (low, high, key) in NUMBERS.items():
        name, kind = column.names[0], column.kind or units.NUMBER
        values = _column(inventory, name)
        ends = "be positive and at most" if low == 1e-6 else f"lie between {low:g} and"
        for index in np.flatnonzero((values < low) | (values > high) | ((name == "level") & (values % 1 > 0))):
            inventory.fault(
                index,
                name,
                f"{values[index]:g} must {ends} {high:g} {kind.unit}".rstrip() + ". Check its value and unit.",
            )
        inventory.numbers[name] = np.where(np.isnan(values), inventory.defaults.get(key or "", np.nan), values)


def _fill_directions(inventory: Inventory) -> None:
    """`[ground]` fills the empty cells of faults, and `[screen]` those of settlement. A hazard keeps its own sense."""
    numbers, defaults, hazards = inventory.numbers, inventory.defaults, np.array(inventory.words["hazard"])
    faults = np.isin(hazards, (*CROSSINGS, "strike-slip"))
    rake = np.full(len(hazards), defaults.get("ground.rake", np.nan))
    for name, key, rows in (
        ("angle", "ground.crossing_angle", faults),
        ("dip", "ground.dip", faults),
        ("dip", "screen.dip", hazards == "settlement"),
        ("rake", "ground.rake", faults & ~consistency.contradicts(hazards, rake)),
    ):
        if key in defaults:
            numbers[name] = np.where(rows & np.isnan(_column(inventory, name)), defaults[key], numbers[name])


def _read_cases(inventory: Inventory, soils: Mapping[str, Mapping[str, Any]], assumed: Mapping[str, str]) -> None:
    columns: dict[str, list[Any]] = {}
    for key, (name, *_) in CASE_COLUMNS.items():
        if name in inventory.sheet and keys.kind_of(Case, key):
            columns[key] = [None if math.isnan(value) else value for value in _column(inventory, name).tolist()]
        elif name in inventory.sheet:
            columns[key] = _each_distinct(inventory, name, partial(keys.read_value, Case, key))
    consistency.check_pipes(inventory, columns)
    _read_widths(inventory, columns)
    own = {
        k: v
        for k, v in inventory.defaults.items()
        if k.split(".")[0] not in ("ground", "screen") or k == "ground.width"
    }
    taken = {key: text for key, text in assumed.items() if key not in own and None in columns.get(key, [None])}
    if "pipe.friction_factor" in own:
        taken.pop("pipe.coating", None)
    if taken:
        inventory.warnings.append(
            f"Not given, so taken as: {', '.join(f'{k} = {v}' for k, v in taken.items())}. Set them with --case."
        )
    base = keys.nested(
        Case,
        keys.read_values(Case, taken)
        | own
        | {"ground.type": "transverse", "ground.offset": 1.0}
        | ({} if "ground.width" in assumed else {"ground.width": 1e-3}),
    )

    inventory.case_index, known = np.full(len(inventory.sheet.rows), -1), dict[tuple[Any, ...], int | tuple[str, str]]()
    for index, row in enumerate(zip(inventory.words["soil"], *columns.values(), strict=True)):
        if index in inventory.uncovered:
            continue
        if row not in known:
            named = {"friction_angle": 0.0, "cohesion": 0.0, "consistency": None, **soils[row[0]]} if row[0] else {}
            values: dict[str, Any] = {"soil.springs": None} if named else {}
            values |= {f"soil.{key}": value for key, value in named.items()}
            values |= {key: value for key, value in zip(columns, row[1:], strict=True) if value is not None}
            if "soil.cover" in values:
                values.pop("soil.depth", None)  # The two have been found to agree.
            values |= _rest_of_steel(inventory, values)
            known[row] = _add_case(inventory, base, values)
        if isinstance(found := known[row], int):
            inventory.case_index[index] = found
        elif index not in inventory.problems or not found[1].startswith("is empty"):
            inventory.fault(index, *found)
    inventory.case_index[list(inventory.problems)] = -1


def _read_widths(inventory: Inventory, columns: dict[str, list[Any]]) -> None:
    """A zone that moves along the pipe is a block of that length. A fault has no zone for anchors to lie outside."""
    count, default = len(inventory.sheet.rows), inventory.defaults.get("ground.width", np.nan)
    widths = np.array(columns.get("ground.width", [None] * count), dtype=float)
    by_width = np.isnan(_column(inventory, "block_length")) & (widths > 0)
    if "block_length" in inventory.numbers:
        inventory.numbers["block_length"] = np.where(by_width, widths, inventory.numbers["block_length"])
    inventory.numbers["width"] = np.where(np.isnan(widths), default, widths)
    if {"model.anchors", "model.half_length"} & set(inventory.defaults):
        rows = zip(inventory.words["hazard"], columns.get("ground.width", [None] * count), strict=True)
        columns["ground.width"] = [1e-3 if hazard in CROSSINGS else width for hazard, width in rows]


def _rest_of_steel(inventory: Inventory, values: dict[str, Any]) -> dict[str, float]:
    """For a row with a yield stress and no grade: what neither it nor the defaults give."""
    given = inventory.defaults | values
    if "steel.yield_stress" not in values or "steel.grade" in given or given.get("steel.model") == "bilinear":
        return {}
    grade = nearest_grade(values["steel.yield_stress"])
    rest = {"steel.modulus": GRADE_MODULUS, "steel.n": float(grade.n), "steel.r": float(grade.r)}
    note = "Where a row has a yield stress but no grade, n and r that are not given are those of the nearest grade."
    if not {"steel.n", "steel.r"} <= set(given) and note not in inventory.warnings:
        inventory.warnings.append(note)
    return {key: value for key, value in rest.items() if key not in given}


def _add_case(inventory: Inventory, base: dict[str, Any], values: dict[str, Any]) -> int | tuple[str, str]:
    """The index of a new case, or the column to blame and why."""
    try:
        inventory.cases.append(keys.change(Case, {"pipe": {}, "steel": {}, "soil": {}} | base, values))
    except ValidationError as error:
        key, message = first_problem(error, Case)
        soil_is_missing = key in ("soil.friction_angle", "soil.unit_weight") and key not in values
        if key.startswith("steel") and key not in values:
            key = "steel.grade"
        name = "soil" if soil_is_missing else CASE_COLUMNS.get(key, (key,))[0]
        if message.startswith("is missing"):
            return name, "is empty. Fill it in, or give a default with --case."
        return name, f"{key} {message}"
    return len(inventory.cases) - 1
