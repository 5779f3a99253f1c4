"""The one reader of input files: TOML in, a checked table out."""

import os
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from psi.case import keys
from psi.case.doubts import doubts, slenderness_doubts, unusual_units
from psi.case.fields import Table
from psi.case.messages import INTERNAL_KEYS, explain
from psi.case.schema import Bend, Case, Joint, Zone
from psi.errors import InputError, naming
from psi.files import check_format
from psi.inputs import units
from psi.inputs.curves.hazard import OFFSET, curve_columns
from psi.inputs.curves.profile import PROFILE_COLUMNS, read_profile
from psi.inputs.curves.stress_strain import STEEL_COLUMNS, read_stress_strain
from psi.inputs.headers import Renames, check_renames
from psi.inputs.text import read_text, resolve
from psi.inputs.words import squeeze

AnyTable = TypeVar("AnyTable", bound=Table)
CaseLike = Case | str | os.PathLike[str] | Mapping[str, Any]

MAX_MEGABYTES = 1
MAX_VARIANTS = 100
_VERBATIM_TABLES = ("columns",)


def load_case(source: CaseLike, *, columns: Renames | None = None) -> Case:
    """Read and check a case or study: a TOML file, or a dictionary with the same keys.

    `columns` adds to its `[columns]`: your own headers in the tables that it names.
    """
    if isinstance(source, Case):
        with naming(source.source):
            return _with_columns(source, source.columns | check_renames(columns)) if columns else source
    document, name, notes = read_document(source)
    with naming(name):
        variants, folder = document.pop("variant", []), Path(name).parent
        renames = check_renames(document.pop("columns", {})) | check_renames(columns or {})
        notes += _load_tables(document, folder, renames)
        document.setdefault("units", prevailing_units(document))
        case = validate(Case, document | {"source": name})
        case = case.model_copy(update={"notes": (*notes, *_doubts(case))})
        if variants:
            case = case.model_copy(update={"variant": _read_variants(case, variants, folder, renames)})
        return _with_columns(case, renames) if renames else case


def _doubts(case: Case) -> list[str]:
    found = doubts(case.given(), units.Units(case.units))
    if case.pipe.thickness:
        found += slenderness_doubts(case.pipe.diameter, case.pipe.thickness)
    return found


def _with_columns(case: Case, renames: Renames) -> Case:
    """A line's reader checks its own names, since any key of the case may be one."""
    if not case.reliability.file:
        designs, known = (case, *case.variant), []
        if any(one.ground and one.ground.file for one in designs):
            known += PROFILE_COLUMNS
        if any(stretch.steel.file for one in designs for stretch in one.stretches()):
            known += STEEL_COLUMNS
        if case.hazard and case.hazard.file:
            known += curve_columns(OFFSET)
        check_renames(renames, known)
    return case.model_copy(update={"columns": dict(renames)})


def read_document(source: str | os.PathLike[str] | Mapping[str, Any]) -> tuple[dict[str, Any], str, list[str]]:
    """The keys of an input file in lower case, the file's name, and any warnings from decoding it."""
    name, notes = "", list[str]()
    if not isinstance(source, Mapping):
        name = os.fspath(source)
        text, notes = read_text(Path(name), MAX_MEGABYTES)
        try:
            source = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            hint = 'Values with a unit go in plain quotes, as in "24 in"; paths take forward slashes.'
            raise InputError(f"{name}: is not valid TOML: {error}. {hint}") from None
    with naming(name):
        document = _normalised(source, 0)
        check_format(document.get("format", 1))
    return document, name, [*notes, *unusual_units(document)]


def validate(table: type[AnyTable], document: Mapping[str, Any]) -> AnyTable:
    """Check what the user wrote against a table."""
    try:
        return table.model_validate(document)
    except ValidationError as error:
        raise InputError(explain(error, table, document)) from None


def prevailing_units(document: Mapping[str, Any]) -> units.System:
    """The system of units that most quantities of the file are written in."""
    votes = Counter(map(units.system_of, _strings(document)))
    return "us" if votes["us"] > votes["si"] else "si"


def _strings(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for item in value.values() if isinstance(value, Mapping) else value:
            yield from _strings(item)


def _normalised(value: Any, depth: int) -> Any:
    if depth > 12:
        raise InputError("nests tables or lists more than 12 deep. Flatten them.")
    if isinstance(value, list | tuple):
        return [_normalised(item, depth + 1) for item in value]
    if not isinstance(value, Mapping):
        return value
    result = {}
    for written, item in value.items():
        key = str(written).strip().lower()
        if key in result:
            raise InputError(f"{written} is given twice, in different letter case. Keep one.")
        if key in INTERNAL_KEYS:
            raise InputError(f"{written} is not a key. For remarks, use a # comment.")
        result[key] = item if key in _VERBATIM_TABLES else _normalised(item, depth + 1)
    return result


def _load_tables(document: dict[str, Any], folder: Path, renames: Renames) -> list[str]:
    """Put the content of each table that the analysis needs beside its `file`, as `points`."""
    notes, zones = _load_profile(document, folder, renames), document.get("zone")
    for owner in (document, *(zones if isinstance(zones, list) else ())):
        steel = owner.get("steel") if isinstance(owner, dict) else None
        if isinstance(steel, dict) and isinstance(steel.get("file"), str):
            with naming("steel.file"):
                steel["points"], remarks = read_stress_strain(resolve(folder, steel["file"]), renames)
            notes += remarks
            if "grade" in steel:
                notes.append("steel.grade is not used: steel.file gives the curve.")
            if "yield_stress" in steel:
                notes.append(
                    "steel.yield_stress counts only in capacities and closed forms: steel.file gives the curve."
                )
    return notes


def _load_profile(document: dict[str, Any], folder: Path, renames: Renames) -> list[str]:
    ground = document.get("ground")
    if not isinstance(ground, dict) or not isinstance(ground.get("file"), str):
        return []
    if squeeze(str(ground.get("type", "profile"))) != "profile":
        return []
    with naming("ground.file"):
        ground["points"], notes = read_profile(resolve(folder, ground["file"]), renames)
    return notes


def _read_variants(base: Case, variants: Any, folder: Path, renames: Renames) -> tuple[Case, ...]:
    if not isinstance(variants, list) or not all(isinstance(variant, dict) for variant in variants):
        raise InputError("variant must be a repeated table. Write [[variant]], with double brackets.")
    if len(variants) > MAX_VARIANTS:
        raise InputError(f"variant is given more than {MAX_VARIANTS} times. Use a study with [vary] instead.")
    cases = {base.name: base}
    for index, variant in enumerate(variants, start=1):
        name = variant.get("name")
        if not isinstance(name, str) or not name.strip() or name in cases:
            raise InputError(f'variant[{index}].name is missing or repeated. Name each one, as in name = "X80".')
        with naming(f'variant "{name}"'):
            cases[name] = _read_variant(base, variant, folder, renames)
    return tuple(cases.values())[1:]


def _read_variant(base: Case, variant: dict[str, Any], folder: Path, renames: Renames) -> Case:
    for key in set(variant) & {"variant", "vary", "study", "hazard", "columns"}:
        raise InputError(f"{key} cannot differ between variants. Move it to the top level.")
    notes = _load_tables(variant, folder, renames)
    values: dict[str, Any] = {}
    for table in ("ground", "steel"):
        if isinstance(variant.get(table), dict) and "points" in variant[table]:
            values[f"{table}.points"] = variant[table].pop("points")
    lists = {key: variant.pop(key) for key in _Lists.model_fields if isinstance(variant.get(key), list)}
    values |= validate(_Lists, lists).given()
    case = base.with_si(values | keys.read_written(Case, variant))
    inherited = [note for note in base.notes if note not in _doubts(base)]
    return case.model_copy(update={"notes": (*inherited, *notes, *_doubts(case))})


class _Lists(Table):
    """A variant's zones, joints and bends replace those of the base case."""

    zone: tuple[Zone, ...] = ()
    joint: tuple[Joint, ...] = ()
    bend: tuple[Bend, ...] = ()
