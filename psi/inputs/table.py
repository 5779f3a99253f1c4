"""The one reader of tables: CSV, xlsx and GeoJSON as people save them, with units in the headers."""

import csv
import io
import json
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError, suggest
from psi.inputs import units
from psi.inputs.cells import cell_text, proved_mark, read_number
from psi.inputs.text import read_text
from psi.inputs.words import squeeze
from psi.inputs.workbook import read_workbook

MAX_MEGABYTES = 500
MAX_ROWS = 5_000_000
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)


@dataclass(frozen=True)
class Column:
    """A column that a command looks for: its names, first the preferred one, and its kind of quantity."""

    names: tuple[str, ...]
    kind: units.Kind | None = None
    required: bool = False


@dataclass
class Sheet:
    """A table as the user wrote it, and the columns that were recognised in it."""

    path: Path
    headers: list[str]
    rows: list[list[Any]]
    row_numbers: list[int]
    """As the user's editor counts them; for GeoJSON, the number of the feature."""
    delimiter: str = ""
    geojson: dict[str, Any] | None = None
    warnings: list[str] = field(default_factory=list)
    found: dict[str, tuple[int, str, Column]] = field(default_factory=dict)
    """For each recognised column, by preferred name: its index, the unit in its header, and what it is."""

    def __contains__(self, name: str) -> bool:
        return name in self.found

    def header(self, name: str) -> str:
        return self.headers[self.found[name][0]]

    def where(self, index: int, name: str) -> str:
        return f'row {self.row_numbers[index]}, column "{self.header(name)}"'

    def unused(self) -> list[str]:
        """The headers of the columns that were not recognised."""
        used = {index for index, _, _ in self.found.values()}
        return [header for index, header in enumerate(self.headers) if header and index not in used]

    def unused_notes(self) -> list[str]:
        headers = ", ".join(f'"{header}"' for header in self.unused())
        return [f"{self.path.name}: these columns are not used: {headers}."] if headers else []

    def texts(self, name: str) -> list[str]:
        """A column as trimmed text; empty where the column or the cell is."""
        if name not in self.found:
            return [""] * len(self.rows)
        index = self.found[name][0]
        return [cell_text(row[index]) for row in self.rows]

    def try_numbers(self, name: str) -> tuple[NDArray[np.float64], dict[int, str]]:
        """A column in SI with NaN for blank and bad cells, and what is wrong with each bad one, by row index."""
        if name not in self.found:
            return np.full(len(self.rows), np.nan), {}
        index, unit, column = self.found[name]
        cells = [row[index] for row in self.rows]
        distinct = {(type(cell), cell) for cell in cells}
        mark = proved_mark(cell for _, cell in distinct) or self._decimal_mark()
        values, faults = {}, {}
        for key in distinct:
            try:
                values[key] = read_number(key[1], mark, unit, column.kind or units.NUMBER)
            except ValueError as error:
                values[key], faults[key] = math.nan, f'"{cell_text(key[1])[:60]}" {error}'
        keys = [(type(cell), cell) for cell in cells]
        problems = {i: faults[key] for i, key in enumerate(keys) if key in faults} if faults else {}
        return np.array([values[key] for key in keys], dtype=float), problems

    def numbers(self, name: str) -> NDArray[np.float64]:
        """A column in SI in which every cell must hold a number."""
        values, problems = self.try_numbers(name)
        self.refuse(
            name, {int(i): problems.get(int(i), "is empty. Fill it in.") for i in np.flatnonzero(np.isnan(values))}
        )
        return values

    def bare_numbers(self, name: str) -> NDArray[np.float64]:
        """A column as it stands, whatever unit its header gives; NaN for blank and bad cells."""
        index, _, column = self.found[name]
        return replace(self, found={name: (index, "", Column(column.names, units.NUMBER))}).try_numbers(name)[0]

    def refuse(self, name: str, problems: Mapping[int, str]) -> None:
        """Raise an error that lists bad cells, if there are any."""
        lines = [f"{self.path}: {self.where(i, name)}: {problems[i]}" for i in list(problems)[:10]]
        if len(problems) > 10:
            lines.append(f"{self.path}: and {len(problems) - 10} more rows")
        if lines:
            raise InputError("\n".join(lines))

    def check(self, name: str, good: NDArray[np.bool_], message: str) -> None:
        """Refuse the cells of a column that are not `good`."""
        self.refuse(name, {int(i): message for i in np.flatnonzero(~good)})

    def _decimal_mark(self) -> str | None:
        """The mark that the numeric columns use, for a column that does not show it by itself."""
        numeric = [index for index, _, column in self.found.values() if column.kind]
        mark = proved_mark({row[index] for row in self.rows for index in numeric})
        return mark or ("." if self.delimiter == "," else None)


def read_table(path: Path, columns: Sequence[Column], renames: Mapping[str, str] | None = None) -> Sheet:
    """Read a table and find `columns` in it. `renames` maps preferred names to the user's own headers."""
    renames = renames or {}
    if path.suffix.lower() in (".geojson", ".json"):
        sheet = _read_geojson(path)
    else:
        is_workbook = path.suffix.lower() in (".xlsx", ".xlsm")
        grids, warnings = (read_workbook(path, MAX_MEGABYTES), []) if is_workbook else _read_delimited(path)
        sheet = _below_header(path, grids, columns, renames)
        sheet.warnings += warnings
    if not sheet.rows or len(sheet.rows) > MAX_ROWS:
        raise InputError(f"{path}: has {len(sheet.rows):,} rows of data. It needs from 1 to {MAX_ROWS:,}.")
    for column in columns:
        _find(sheet, column, renames.get(column.names[0]))
    return sheet


def split_header(header: str, kind: units.Kind | None) -> list[tuple[str, str]]:
    """The ways to read a header as a name and a unit: "x [m]", "x (m)", "x_m", "x, m"."""
    if match := _BRACKETS.fullmatch(header):
        return [(match[1], match[2])]
    readings = [(header, "")]
    for gap in re.finditer(r"[\s_,]+|(?=%)", header) if kind else ():
        unit = re.sub(r"_per_|_", "/", header[gap.end() :]).replace("pct", "%")
        try:
            units.factor(unit, kind)
            readings.append((header[: gap.start()], unit))
        except ValueError:
            continue
    return readings


def _unit_if_named(header: str, column: Column, rename: str | None) -> str | None:
    """The unit in `header` if it is that of `column`, else None."""
    if rename is None and not squeeze(header).startswith(tuple(map(squeeze, column.names))):
        return None
    readings = split_header(header, column.kind)
    if rename is not None:
        wanted, unit = split_header(rename, None)[0]
        if squeeze(header) == squeeze(rename):
            return readings[-1][1]
        return next((own or unit for name, own in readings if squeeze(name) == squeeze(wanted)), None)
    return next((unit for name, unit in readings if squeeze(name) in map(squeeze, column.names)), None)


def _find(sheet: Sheet, column: Column, rename: str | None) -> None:
    name = column.names[0]
    matches = [(i, u) for i, h in enumerate(sheet.headers) if (u := _unit_if_named(h, column, rename)) is not None]
    if len(matches) > 1:
        both = " and ".join(f'"{sheet.headers[index]}"' for index, _ in matches)
        raise InputError(f"{sheet.path}: columns {both} could each be {name}. Rename one.")
    if not matches:
        if column.required or rename:
            headers = ", ".join(f'"{header}"' for header in sheet.headers[:30])
            example = f"{name} [{column.kind.si}]" if column.kind and column.kind.si else name
            fix = suggest(rename, sheet.headers) if rename else f'Head one "{example}". Found: {headers}.'
            raise InputError(f"{sheet.path}: has no column for {rename or name}. {fix}")
        return
    index, unit = matches[0]
    sheet.found[name] = (index, unit, column)
    if column.kind is None or (not unit and any(re.search(r"\d\s*[^\d\s.,eE+-]", t) for t in sheet.texts(name)[:1000])):
        return  # Text, or cells that carry their own units.
    try:
        if unit or any(sheet.texts(name)):
            units.factor(unit, column.kind)
    except ValueError as error:
        fix = f'Write the header like "{name} [{column.kind.si or "-"}]".'
        raise InputError(f'{sheet.path}: column "{sheet.headers[index]}" {error}. {fix}') from None


Grid = list[tuple[int, list[Any]]]


def _read_delimited(path: Path) -> tuple[list[tuple[str, Any]], list[str]]:
    text, warnings = read_text(path, MAX_MEGABYTES)

    def rows(delimiter: str) -> Iterable[tuple[int, list[Any]]]:
        reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False), 1
        try:
            for row in reader:
                yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}: row {line} cannot be read: {error}. Check its quotes.") from None

    return [(delimiter, rows(delimiter)) for delimiter in ",;\t|"], warnings


def _below_header(
    path: Path, grids: list[tuple[str, Any]], columns: Sequence[Column], renames: Mapping[str, str]
) -> Sheet:
    """The table below the row that names most of `columns`, trying each delimiter or worksheet."""
    candidates = []
    for label, rows in grids:
        head: Grid = [row for _, row in zip(range(50), rows, strict=False)]
        for position, (_, row) in enumerate(head):
            cells = [cell_text(cell) for cell in row if cell_text(cell) and len(cell_text(cell)) < 200]
            named = sum(
                any(_unit_if_named(c, col, renames.get(col.names[0])) is not None for c in cells) for col in columns
            )
            if cells:
                candidates.append(((named, len(cells) if not named else 0, -position), label, head[position:], rows))
    if not candidates:
        raise InputError(f"{path}: is empty. It needs a header row and data.")
    score, label, head, rest = max(candidates, key=lambda candidate: candidate[0])
    headers = [" ".join(cell_text(cell).split()) for cell in head[0][1]]
    sheet = Sheet(path, headers, [], [], delimiter=label)
    if others := {c[1] for c in candidates if c[1].startswith("sheet") and c[1] != label and c[0][0] == score[0]}:
        sheet.warnings.append(f"{path.name}: only {label} was read, not {', '.join(sorted(others))}.")
    for rows in (head[1:], rest):
        for number, row in rows:
            if not any(map(cell_text, row)) or row == head[0][1]:
                continue
            if label.startswith("sheet") and len(row) > len(headers):
                headers += [""] * (len(row) - len(headers))
            if score[0] and any(map(cell_text, row[len(headers) :])):
                fix = f'Put quotes around values that hold "{label}", or use decimal points.'
                raise InputError(f"{path}: row {number} has more cells than the header. {fix}")
            sheet.rows.append(row)
            sheet.row_numbers.append(number)
    width = len(headers)
    sheet.rows = [row if len(row) == width else (row + [""] * width)[:width] for row in sheet.rows]
    return sheet


def _read_geojson(path: Path) -> Sheet:
    text, warnings = read_text(path, MAX_MEGABYTES)
    try:
        collection = json.loads(text)
        properties = [dict(feature.get("properties") or {}) for feature in collection["features"]]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is not a GeoJSON FeatureCollection ({error}). Export it again.") from None
    for feature, own in zip(collection["features"], properties, strict=True):
        if "id" in feature and "id" not in map(squeeze, own):
            own["id"] = feature["id"]
    headers = list({key: None for own in properties for key in own})
    rows = [
        [json.dumps(v) if isinstance(v := own.get(key), dict | list) else v for key in headers] for own in properties
    ]
    return Sheet(path, headers, rows, list(range(1, len(rows) + 1)), geojson=collection, warnings=warnings)
