"""Reads a table of pipe segments, as a utility keeps it, into cases. Alike segments share one."""

import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from psi.case import keys
from psi.case.messages import first_problem
from psi.case.reader import read_document
from psi.case.schema import Case
from psi.case.settings import PLACES
from psi.case.soil import Soil
from psi.errors import InputError, naming, suggest
from psi.inputs import units
from psi.inputs.headers import Column
from psi.inputs.maps import length_on_earth
from psi.inputs.sheet import Sheet
from psi.inputs.table import read_table
from psi.inputs.words import match_word, squeeze

HAZARDS = {
    "none": ("no", "shaking", "wave", "wave propagation"),
    "lateral-spread": ("lateral spreading", "spread", "liquefaction", "transverse"),
    "landslide": ("slide",),
    "settlement": ("subsidence",),
    "fault": ("strike-slip", "strike-slip fault", "fault crossing", "fault rupture"),
    "normal": ("normal fault",),
    "reverse": ("reverse fault", "thrust"),
    "longitudinal": (),
}
"""Each with its other names."""
SOILS: dict[str, dict[str, Any]] = {
    "dense sand": {"friction_angle": 40.0, "unit_weight": 19e3, "consistency": "dense"},
    "sand": {"friction_angle": 37.0, "unit_weight": 18.5e3, "consistency": "dense"},
    "loose sand": {"friction_angle": 32.0, "unit_weight": 18e3, "consistency": "loose"},
    "stiff clay": {"cohesion": 75e3, "unit_weight": 19e3, "consistency": "stiff"},
    "clay": {"cohesion": 50e3, "unit_weight": 18.5e3, "consistency": "stiff"},
    "soft clay": {"cohesion": 25e3, "unit_weight": 18e3, "consistency": "soft"},
}
_SOIL_NAMES = {"dense": "dense sand", "loose": "loose sand", "stiff": "stiff clay", "soft": "soft clay"}
_SOIL_NAMES |= {"medium dense sand": "sand", "firm clay": "clay"}
ASSUMED = {
    "pipe.joint_spacing": "6 m",
    "pipe.coating": "coal-tar",
    "ground.width": "100 m",
    "model.analysis": "bending-only",
}
"""Taken, with a warning, where neither the table nor the case file says."""

_CASE_COLUMNS = {
    "pipe.diameter": ("diameter", "outside diameter", "outer diameter", "od", "dia"),
    "pipe.thickness": ("wall", "thickness", "wall thickness", "wt"),
    "steel.grade": ("grade", "steel grade", "steel"),
    "soil.cover": ("cover", "depth of cover", "soil cover"),
    "soil.friction_angle": ("friction_angle",),
    "soil.cohesion": ("cohesion",),
    "soil.unit_weight": ("unit_weight",),
    "pipe.coating": ("coating",),
    "pipe.pressure": ("pressure",),
    "pipe.joint_spacing": ("joint_spacing",),
    "ground.width": ("width",),
}
_NUMBERS = {  # Each with its least and greatest value, and the key of a case file that gives its default.
    Column(("length", "segment length"), units.LENGTH): (1e-6, 1e7, None),
    Column(("displacement", "pgd", "offset", "ground displacement"), units.LENGTH): (0, 100, "ground.offset"),
    Column(("angle", "crossing angle"), units.ANGLE): (0, 180, "screen.angle"),
    Column(("dip",), units.ANGLE): (1e-6, 90, None),
    Column(("rake",), units.ANGLE): (-180, 180, None),
    Column(("level",), units.NUMBER): (1, 3, "screen.level"),
    Column(("free_face_ratio",), units.NUMBER): (1e-6, 1e9, "screen.free_face_ratio"),
    Column(("pgv",), units.VELOCITY): (0, 20, "shaking.pgv"),
    Column(("year_built", "year", "built", "install year", "year installed"), units.NUMBER): (
        1800,
        2300,
        "repair.year_built",
    ),
}
COLUMNS = [
    Column(("id", "segment id", "segment", "pipe id")),
    *_NUMBERS,
    *(Column(names, keys.kind_of(Case, key)) for key, names in _CASE_COLUMNS.items()),
    Column(("soil", "soil type")),
    Column(("hazard", "hazard type")),
    Column(("protection", "cathodic protection", "protected", "cp")),
    Column(("position",)),
    Column(("longitude", "lon", "long")),
    Column(("latitude", "lat")),
    Column(("easting", "x")),
    Column(("northing", "y")),
]


@dataclass
class Inventory:
    """Arrays have one value for each row of the table."""

    sheet: Sheet
    defaults: dict[str, Any]
    """Dotted keys with SI values."""
    numbers: dict[str, Any] = field(default_factory=dict)
    words: dict[str, list[str]] = field(default_factory=dict)
    cases: list[Case] = field(default_factory=list)
    case_index: Any = None
    """Into `cases`; -1 for a bad row."""
    problems: dict[int, dict[str, str]] = field(default_factory=dict)
    """By row index, then by the column's header."""
    warnings: list[str] = field(default_factory=list)

    def fault(self, index: Any, name: str, message: str) -> None:
        header = self.sheet.header(name) if name in self.sheet else name
        self.problems.setdefault(int(index), {}).setdefault(header, message)


def read_inventory(
    path: Path, case: str | os.PathLike[str] | Mapping[str, Any] | None, columns: Mapping[str, str]
) -> Inventory:
    """A bad row does not stop the reading: it is recorded in `problems`."""
    defaults, renames, soils, notes = _read_defaults(case) if case else ({}, {}, SOILS, [])
    sheet = read_table(path, COLUMNS, renames | _renames(columns))
    inventory = Inventory(sheet, defaults, warnings=[*notes, *sheet.warnings, *sheet.unused_notes()])
    _read_numbers(inventory)
    for name, options, aliases, default in (
        (
            "hazard",
            tuple(HAZARDS),
            {a: name for name, others in HAZARDS.items() for a in others},
            defaults.get("screen.hazard", ""),
        ),
        ("protection", ("yes", "no"), _YES_NO, "yes" * defaults.get("repair.cathodic_protection", False)),
        ("position", ("head", "body", "toe"), PLACES, defaults.get("screen.position", "")),
        (
            "soil",
            tuple(soils),
            {a: name for a, name in _SOIL_NAMES.items() if squeeze(a) not in map(squeeze, soils)},
            "",
        ),
    ):
        read = _each_distinct(inventory, name, lambda text, o=options, a=aliases: match_word(text, o, a))  # type: ignore[misc]
        inventory.words[name] = [word or default for word in read]
    _check_complete(inventory)
    _read_cases(inventory, soils)
    return inventory


_YES_NO = dict.fromkeys(("y", "true", "1", "cp", "cathodic", "protected", "cathodic protection"), "yes")
_YES_NO |= dict.fromkeys(("n", "false", "0", "none", "unprotected", "bare"), "no")


def _renames(given: Any) -> dict[str, str]:
    if not isinstance(given, Mapping) or not all(isinstance(header, str) for header in given.values()):
        raise InputError('columns must give a header for each name, as in diameter = "OD [in]".')
    known = {squeeze(name): column.names[0] for column in COLUMNS for name in column.names}
    for name in given:
        if squeeze(name) not in known:
            raise InputError(
                f"columns.{name} is not a column that psi reads. {suggest(name, dict.fromkeys(known.values()))}"
            )
    return {known[squeeze(name)]: header for name, header in given.items()}


def _read_defaults(source: Any) -> tuple[dict[str, Any], dict[str, str], dict[str, dict[str, Any]], list[str]]:
    """A case file that may be incomplete, with `[columns]` and `[soils]` besides."""
    document, name, notes = read_document(source)
    with naming(name):
        renames, own = _renames(document.pop("columns", {})), document.pop("soils", {})
        if not isinstance(own, dict) or not all(isinstance(soil, dict) for soil in own.values()):
            raise InputError('soils must hold a table for each soil, as in [soils."river silt"].')
        for key in ("zone", "joint", "variant", "vary", "hazard"):
            if document.pop(key, None):
                notes.append(f"[{key}] of {name} does not apply to a network, and is not used.")
        soils = SOILS | {label: keys.read_written(Soil, soil, f"soils.{label}.") for label, soil in own.items()}
        return keys.read_written(Case, document), renames, soils, notes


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
    sheet = inventory.sheet
    for column, (low, high, key) in _NUMBERS.items():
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
    if sheet.geojson and "length" not in sheet:
        inventory.numbers["length"] = np.array([length_on_earth(f.get("geometry")) for f in sheet.geojson["features"]])
        for index in np.flatnonzero(~(inventory.numbers["length"] > 0)):
            inventory.fault(index, "length", "cannot be measured: only lines in longitude and latitude can. Add it.")
        inventory.warnings.append("There is no length column, so lengths are measured from the geometry.")
    elif "length" not in sheet:
        raise InputError(f'{sheet.path}: has no column for length. Head one "length [m]", or map it with --column.')


def _check_complete(inventory: Inventory) -> None:
    numbers, sheet, hazards = inventory.numbers, inventory.sheet, np.array(inventory.words["hazard"])
    if "hazard" not in sheet and not hazards.any():
        raise InputError(f'{sheet.path}: has no column for hazard. Head one "hazard", or map it with --column.')
    moves = ~np.isin(hazards, ("", "none"))
    for name, bad, message in (
        ("length", ~(numbers["length"] > 0), "is empty. Give the segment's length."),
        ("displacement", moves & np.isnan(numbers["displacement"]), 'is empty. Give it, or make the hazard "none".'),
        (
            "hazard",
            ~moves & (sheet.try_numbers("displacement")[0] > 0),
            "names no ground movement, but the row has a displacement. Name it.",
        ),
    ):
        for index in np.flatnonzero(bad):
            inventory.fault(index, name, message)
    numbers["displacement"] = np.where(moves, numbers["displacement"], 0.0)
    ids = [text for text in sheet.texts("id") if text]
    if repeats := len(ids) - len(set(ids)):
        inventory.warnings.append(f"{repeats:,} rows repeat an earlier id. Each row counts as a segment.")


def _read_cases(inventory: Inventory, soils: Mapping[str, Mapping[str, Any]]) -> None:
    columns: dict[str, list[Any]] = {}
    for key, (name, *_) in _CASE_COLUMNS.items():
        if name in inventory.sheet and keys.kind_of(Case, key):
            columns[key] = [None if math.isnan(value) else value for value in _column(inventory, name).tolist()]
        elif name in inventory.sheet:
            columns[key] = _each_distinct(inventory, name, lambda text, k=key: keys.read_value(Case, k, text))  # type: ignore[misc]
    own = {
        k: v
        for k, v in inventory.defaults.items()
        if k.split(".")[0] not in ("ground", "screen") or k == "ground.width"
    }
    taken = {key: text for key, text in ASSUMED.items() if key not in own and None in columns.get(key, [None])}
    if "pipe.friction_factor" in own:
        taken.pop("pipe.coating", None)
    if taken:
        inventory.warnings.append(
            f"Not given, so taken as: {', '.join(f'{k} = {v}' for k, v in taken.items())}. Set them with --case."
        )
    base = keys.nested(Case, keys.read_values(Case, taken) | own | {"ground.type": "transverse", "ground.offset": 1.0})

    inventory.case_index, known = np.full(len(inventory.sheet.rows), -1), dict[tuple[Any, ...], int | tuple[str, str]]()
    for index, row in enumerate(zip(inventory.words["soil"], *columns.values(), strict=True)):
        if row not in known:
            named = {"friction_angle": 0.0, "cohesion": 0.0, "consistency": None, **soils[row[0]]} if row[0] else {}
            values = {"soil.springs": None} if named else {}
            values |= {f"soil.{key}": value for key, value in named.items()}
            values |= {key: value for key, value in zip(columns, row[1:], strict=True) if value is not None}
            known[row] = _add_case(inventory, base, values)
        if isinstance(found := known[row], int):
            inventory.case_index[index] = found
        elif index not in inventory.problems or not found[1].startswith("is empty"):
            inventory.fault(index, *found)
    inventory.case_index[list(inventory.problems)] = -1


def _add_case(inventory: Inventory, base: dict[str, Any], values: dict[str, Any]) -> int | tuple[str, str]:
    """The index of a new case, or the column to blame and why."""
    try:
        inventory.cases.append(keys.change(Case, {"pipe": {}, "steel": {}, "soil": {}} | base, values))
    except ValidationError as error:
        key, message = first_problem(error, Case)
        soil_is_missing = key in ("soil.friction_angle", "soil.unit_weight") and key not in values
        name = (
            "soil"
            if soil_is_missing
            else _CASE_COLUMNS.get("steel.grade" if key.startswith("steel") else key, (key,))[0]
        )
        if message.startswith("is missing"):
            return name, "is empty. Fill it in, or give a default with --case."
        return name, f"{key} {message}"
    return len(inventory.cases) - 1
