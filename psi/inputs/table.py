"""The one reader of tables: CSV, xlsx and GeoJSON as people save them, with units in the headers."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

from psi.errors import InputError, suggest
from psi.inputs import maps, rows, units
from psi.inputs.cells import Unreadable, cell_text, is_blank
from psi.inputs.headers import Column, Renames, best_matches, named_by, own_renames, split_header
from psi.inputs.sheet import MAX_MEGABYTES, Sheet
from psi.inputs.text import read_text
from psi.inputs.workbook import read_workbook

MAX_ROWS = 5_000_000


def read_table(path: Path, columns: Sequence[Column], renames: Renames | None = None) -> Sheet:
    """Read a table and find `columns` in it."""
    if path.suffix.lower() in (".geojson", ".json"):
        return find_columns(maps.read_geojson(path), columns, renames)
    if path.suffix.lower() in (".xls", ".ods", ".xlsb", ".numbers"):
        raise InputError(f"{path}: is a kind of workbook that psi does not read. Save it as xlsx or CSV.")
    renames = own_renames(renames or {}, columns)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        pages = {f"sheet {page.title}": page for page in read_workbook(path, MAX_MEGABYTES)}
        grids: list[tuple[str, Any]] = [(label, enumerate(page.rows, start=1)) for label, page in pages.items()]
        sheet = _below_header(path, grids, columns, renames)
        _warn_of_merged_cells(sheet, pages[sheet.delimiter].merged)
    else:
        grids, warnings = _read_delimited(path)
        sheet = _below_header(path, grids, columns, renames)
        sheet.warnings += warnings
    rows.take_units(sheet, columns, renames)
    find_columns(sheet, columns, renames)
    rows.drop_totals(sheet)
    _refuse_unreadable(sheet)
    return sheet


def find_columns(sheet: Sheet, columns: Sequence[Column], renames: Renames | None) -> Sheet:
    if not sheet.rows or len(sheet.rows) > MAX_ROWS:
        raise InputError(f"{sheet.path}: has {len(sheet.rows):,} rows of data. It needs from 1 to {MAX_ROWS:,}.")
    renames, free = own_renames(renames or {}, columns), list(sheet.headers)
    for column in sorted(columns, key=lambda column: column.names[0] not in renames):
        name = column.names[0]
        _find(sheet, column, renames.get(name), sheet.headers if name in renames else free)
        if name in renames:  # A header that the user has assigned means nothing else.
            free[sheet.found[name][0]] = ""
    sheet.found = {column.names[0]: sheet.found[column.names[0]] for column in columns if column.names[0] in sheet}
    return sheet


def _find(sheet: Sheet, column: Column, rename: str | None, headers: Sequence[str]) -> None:
    name, matches = column.names[0], best_matches(headers, column, rename)
    example = f"{name} [{column.kind.si}]" if column.kind and column.kind.si else name
    if len(matches) > 1:
        both = " and ".join(f'"{headers[index]}"' for index, _ in matches)
        raise InputError(f"{sheet.path}: columns {both} could each be {name}. Rename one, or choose with --column.")
    if not matches:
        if column.required or rename:
            found = ", ".join(f'"{header}"' for header in sheet.headers[:30])
            fix = f'Head one "{example}", or map yours with --column. Found: {found}.'
            fix = suggest(rename, sheet.headers) if rename else fix
            raise InputError(f"{sheet.path}: has no column for {rename or name}. {fix}")
        return
    index, unit = matches[0]
    sheet.found[name] = (index, unit, column)
    if column.kind is None or column.kind is units.CALENDAR_YEAR:
        return
    texts = [text for text in sheet.texts(name) if not is_blank(text)]
    if not unit and (not texts or any(re.search(r"\d\s*[^\d\s.,eE+-]|^=", text) for text in texts[:1000])):
        return  # The cells are empty, or carry their own units.
    try:
        units.factor(unit, column.kind)
    except ValueError as error:
        bare, wanted = split_header(headers[index], None)[0][0], column.kind.si or "-"
        fix = f'Write the header like "{name} [{wanted}]"'
        if not unit:
            fix += f', or give its unit as in --column "{name}={bare} [{wanted}]"'
        stop = "" if str(error).endswith("?") else "."
        raise InputError(f'{sheet.path}: column "{headers[index]}" {error}{stop} {fix}.') from None


def _warn_of_merged_cells(sheet: Sheet, merged: list[tuple[int, int, int]]) -> None:
    in_data = [column for first, _, column in merged if sheet.rows and first >= sheet.row_numbers[0]]
    if headers := ", ".join(f'"{sheet.headers[c - 1]}"' for c in sorted(set(in_data)) if c <= len(sheet.headers)):
        sheet.warnings.append(
            f"{sheet.path.name}: a merged cell gives its whole value to each of its rows, in {headers}."
        )


def _refuse_unreadable(sheet: Sheet) -> None:
    used = sorted(index for index, _, _ in sheet.found.values())
    cells = [row[index] for row in sheet.rows for index in used if type(row[index]) is Unreadable]
    if cells:
        places = list(dict.fromkeys(cell.place for cell in cells if cell.why == cells[0].why))
        more = f" and {len(places) - 10:,} more" if len(places) > 10 else ""
        raise InputError(f"{sheet.path}: {sheet.delimiter}: cells {', '.join(places[:10])}{more} hold {cells[0].why}")


Grid = list[tuple[int, list[Any]]]


def _read_delimited(path: Path) -> tuple[list[tuple[str, Any]], list[str]]:
    text, warnings = read_text(path, MAX_MEGABYTES)

    def split(delimiter: str) -> Iterable[tuple[int, list[Any]]]:
        reader, line = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=False), 1
        try:
            for row in reader:
                yield line, row
                line = reader.line_num + 1
        except csv.Error as error:
            raise InputError(f"{path}: row {line} cannot be read: {error}. Check its quotes.") from None

    return [(delimiter, split(delimiter)) for delimiter in ",;\t|"], warnings


def _below_header(
    path: Path, grids: list[tuple[str, Any]], columns: Sequence[Column], renames: Mapping[str, str]
) -> Sheet:
    """The table below the row that names most of `columns`, trying each delimiter or worksheet."""
    candidates = []
    for label, lines in grids:
        head: Grid = [row for _, row in zip(range(50), lines, strict=False)]
        for position, (_, row) in enumerate(head):
            if position and any(re.fullmatch(r"[(\[].*[)\]]", cell_text(cell)) for cell in row):
                row = _under_groups(head[position - 1][1], row)
            cells = [cell_text(cell) for cell in row if cell_text(cell) and len(cell_text(cell)) < 200]
            named = sum(any(named_by(c, col, renames.get(col.names[0])) is not None for c in cells) for col in columns)
            if cells:
                candidates.append(
                    (
                        (named, len(cells) if not named else 0, -position),
                        label,
                        [(0, row), *head[position + 1 :]],
                        lines,
                    )
                )
    if not candidates:
        raise InputError(f"{path}: is empty. It needs a header row and data.")
    score, label, head, rest = max(candidates, key=lambda candidate: candidate[0])
    headers = [" ".join(cell_text(cell).split()) for cell in head[0][1]]
    sheet = Sheet(path, headers, [], [], delimiter=label)
    if others := {c[1] for c in candidates if c[1].startswith("sheet") and c[1] != label and c[0][0] == score[0]}:
        sheet.warnings.append(f"{path.name}: only {label} was read, not {', '.join(sorted(others))}.")
    for lines in (head[1:], rest):
        for number, row in lines:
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


def _under_groups(above: list[Any], row: list[Any]) -> list[Any]:
    """The second row of a header, with the first row's name wherever it has nothing but a unit."""
    joined = []
    for upper, lower in zip_longest(map(cell_text, above), map(cell_text, row), fillvalue=""):
        if re.fullmatch(r"([(\[].*[)\]])?", lower) and "[" not in upper and "(" not in upper:
            lower = f"{upper} {lower}".strip()
        joined.append(lower)
    return joined
