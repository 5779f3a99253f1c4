"""Reads the table of a line: its segments, their hazards, and the keys of the case that differ along it."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple, get_args

import numpy as np

from psi.case import keys
from psi.case.doubts import usual
from psi.case.fields import Table
from psi.case.ground import keys_of
from psi.case.messages import public_keys, table_in
from psi.case.reliability import LOAD_NAMES, Load
from psi.case.schema import Case
from psi.case.vary import PERCENT_FROM, Distribution
from psi.errors import InputError, naming, suggest
from psi.inputs import units
from psi.inputs.curves.hazard import OFFSET, curve_columns
from psi.inputs.curves.profile import PROFILE_COLUMNS
from psi.inputs.curves.stress_strain import STEEL_COLUMNS
from psi.inputs.headers import Column, check_renames, split_header
from psi.inputs.sheet import Sheet
from psi.inputs.table import read_table
from psi.inputs.words import match_word, squeeze

_TABLES = ("pipe", "steel", "soil", "ground", "shaking", "liquefaction", "model")
_GROUND = ("longitudinal", "transverse", "settlement", "fault")
_OWN = [
    Column(("id", "segment"), required=True),
    Column(("hazard", "hazard type"), required=True),
    *(Column((name,)) for name in ("scenario", "damage_state", "group")),
    *(Column((name, other), units.LENGTH) for name, other in (("start", "from"), ("end", "to"))),
    *(Column((name,), units.NUMBER) for name in ("weight", "failure_probability", "survival")),
]


class Row(NamedTuple):
    """One hazard of one segment. It has a `case` to analyse, or a `failure` probability that was given."""

    number: int
    id: str
    start: float
    end: float
    hazard: str
    group: str
    scenario: str
    state: str
    weight: float
    case: Case | None
    failure: float


def _dotted(table: type[Table], prefix: str, only: tuple[str, ...] = ()) -> Iterator[str]:
    for key in only or public_keys(table):
        inner = table_in(table.model_fields[key].annotation)
        yield from _dotted(inner, f"{prefix}{key}.") if inner else [prefix + key]


def read_line(path: Path, base: Case) -> tuple[list[Row], list[str]]:
    """The rows, and any warnings."""
    names = [
        key
        for key in _dotted(Case, "", _TABLES)
        if key not in ("ground.type", "ground.file", "steel.file", "model.anchors")
    ]
    names += ["reliability.tensile_capacity", "reliability.compressive_capacity"]
    kinds = {key: keys.kind_of(Case, key) for key in names}
    spreads = [
        Column((f"{key} {how}",), kind if how == "sd" else units.NUMBER)
        for key, kind in kinds.items()
        if kind
        for how in ("sd", "cov")
    ]
    columns = [*_OWN, *(Column((key,), kind) for key, kind in kinds.items()), *spreads]
    check_renames(base.columns, [*columns, *PROFILE_COLUMNS, *STEEL_COLUMNS, *curve_columns(OFFSET)])
    sheet = read_table(path, columns, base.columns)
    for header in sheet.unused():
        name = split_header(header, None)[0][0]
        meant = [key for key in names if squeeze(key.partition(".")[2]) == squeeze(name)]
        if len(meant) == 1 or re.match(r"[A-Za-z]+\.[A-Za-z]", header):
            fix = f"Head it {meant[0]}, or rename it if it is something else." if meant else suggest(name, names)
            raise InputError(f'{path}: column "{header}" is not a key of the case. {fix}')

    cells = {name: _cells(sheet, name) for name in sheet.found}
    for name in ("weight", "failure_probability", "survival"):
        sheet.check(
            name,
            np.array([v is None or 0 <= v <= 1 for v in cells.get(name, ())], dtype=bool),
            "must lie between 0 and 1.",
        )
    for name in ("id", "hazard"):
        sheet.check(name, np.array([value is not None for value in cells[name]]), "is empty. Fill it in.")
    _check_plausible(sheet)
    rows = []
    for index, number in enumerate(sheet.row_numbers):
        row = {name: column[index] for name, column in cells.items() if column[index] is not None}
        with naming(f"{path}: row {number}"):
            rows.append(_row(number, row, base))
    return rows, sheet.warnings + sheet.unused_notes()


def _check_plausible(sheet: Sheet) -> None:
    numbers = {name: sheet.try_numbers(name)[0] for name, (_, _, column) in sheet.found.items() if column.kind}
    for name, values in numbers.items():
        if limits := usual(name):
            sheet.warn(name, limits.excludes(values), limits.remark(units.Units()))
        if name.endswith(" cov"):
            in_percent = np.array([bool(sheet.found[name][1].strip("-")) or "%" in text for text in sheet.texts(name)])
            sheet.check(
                name, in_percent | ~(values >= PERCENT_FROM), f'is no fraction. For percent, head it "{name} [%]".'
            )
            sheet.warn(name, values > 0.8, "is a very wide spread. Check its unit.")
    if "failure_probability" in numbers and "survival" in numbers:
        apart = np.abs(numbers["failure_probability"] + numbers["survival"] - 1) > 0.0051
        sheet.check("survival", ~apart, f'is not 1 less "{sheet.header("failure_probability")}". Keep one of the two.')
    if "start" in numbers and "end" in numbers:
        sheet.warn("end", numbers["end"] < numbers["start"], f'lies before "{sheet.header("start")}".')


def _cells(sheet: Sheet, name: str) -> list[Any]:
    if sheet.found[name][2].kind is None:
        return [text or None for text in sheet.texts(name)]
    values, problems = sheet.try_numbers(name)
    sheet.refuse(name, problems)
    return [None if math.isnan(value) else value for value in values.tolist()]


def _row(number: int, row: dict[str, Any], base: Case) -> Row:
    failure = row.get("failure_probability", 1 - row.get("survival", math.nan))
    hazard, case = row["hazard"], None
    if math.isnan(failure):
        try:
            hazard = match_word(hazard, tuple(load for load in get_args(Load) if load != "profile"), LOAD_NAMES)
        except ValueError as error:
            raise InputError(f'hazard "{hazard}" {error} For any other, give its failure_probability.') from None
        case = _case(hazard, {key: value for key, value in row.items() if "." in key}, base)
    group = row.get("group", "spread" if hazard in ("longitudinal", "transverse") else hazard)
    start = row.get("start", math.nan)
    scenario, state = row.get("scenario", ""), row.get("damage_state", "")
    return Row(
        number,
        row["id"],
        start,
        row.get("end", start),
        hazard,
        group.lower(),
        scenario,
        state,
        row.get("weight", 1.0),
        case,
        failure,
    )


def _case(hazard: str, given: dict[str, Any], base: Case) -> Case:
    """The base case under one hazard. A varied key that the row gives keeps its spread about the new value."""
    needed = {"wave": "shaking", "buoyancy": "liquefaction"}.get(hazard, "ground" if hazard in _GROUND else "")
    unused = [table for table in ("shaking", "liquefaction", "ground") if table != needed]
    for key in (key for key in given if key.split(".")[0] in unused):
        raise InputError(f'{key} has no effect on the hazard "{hazard}". Empty the cell.')
    values = {key: value for key, value in given.items() if " " not in key}
    values |= keys.read_written(Case, {key: value for key, value in values.items() if isinstance(value, str)})
    case = base.with_si(values | dict.fromkeys(unused) | ({"ground.type": hazard} if needed == "ground" else {}))
    if needed and getattr(case, needed) is None:
        raise InputError(f'[{needed}] is missing: the hazard "{hazard}" needs it. Give its keys here or in the case.')

    vary = {key: entry for key, entry in base.vary.items() if _applies(key, base, case)}
    for key in dict.fromkeys(name.split()[0] for name in given):
        old, value = vary.pop(key, None), keys.value_at(case, key)
        sd, cov = given.get(f"{key} sd"), given.get(f"{key} cov")
        if (old is None and sd is None and cov is None) or not value:
            continue
        if min(sd or 0, cov or 0) < 0 or (old and old.family not in ("normal", "lognormal")):
            raise InputError(f"{key} can differ by row only if it is normal or lognormal, with a positive spread.")
        if old is None or sd is not None or cov is not None:
            spread = abs(value) * (cov or 0.0) if sd is None else sd
            centre, is_log = value * (old.bias if old else 1.0), old is not None and old.family == "lognormal"
            b = math.sqrt(math.log1p((spread / value) ** 2)) if is_log else spread * centre / value
            old = Distribution(
                family="lognormal" if is_log else "normal", a=centre, b=b, bounds=old.bounds if old else None
            )
        else:
            centre = value * old.bias
            old = old.model_copy(
                update={"a": centre, "b": old.b * abs(centre / old.a) if old.family == "normal" and old.a else old.b}
            )
        if old.b > 0:
            vary[key] = old
    return case.with_si({"vary": vary})


def _applies(key: str, base: Case, case: Case) -> bool:
    """Whether a varied key means anything in a row's case. One that only a grade or a default sets still does."""
    table, _, name = key.partition(".")
    if table.startswith(("bend", "zone", "joint")):
        return True
    if getattr(case, table) is None or (table == "ground" and name not in keys_of(case.movement.type)):
        return False
    replaced = keys.value_at(base, key) is not None and keys.value_at(case, key) is None  # As depth is by cover.
    return not replaced
