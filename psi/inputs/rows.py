"""The rows of a table that are not data: one of units under the header, and those of totals."""

import re
from collections.abc import Sequence

import numpy as np

from psi.errors import InputError
from psi.inputs import units, vocabulary
from psi.inputs.cells import cell_text, is_blank
from psi.inputs.headers import Column, Renames, best_matches, split_header
from psi.inputs.sheet import Sheet

_TOTAL = re.compile(r"(?i)(.{0,40}\W)?(sub-?)?totals?(\W.{0,40})?|(sum|summe|gesamt|Σ|average|mean|count|min|max)\W*")


def take_units(sheet: Sheet, columns: Sequence[Column], renames: Renames) -> None:
    """If the first row holds no number, and a unit under a known header, move its units into the headers."""
    if not sheet.rows:
        return
    texts = [cell_text(cell).strip("()[] ") for cell in sheet.rows[0]]
    kinds = {
        index: column.kind
        for column in columns
        if column.kind or column.any_unit
        for index, _ in best_matches(sheet.headers, column, renames.get(column.names[0]))
    }
    given = {i: text for i, text in enumerate(texts) if not is_blank(text) and text != sheet.headers[i]}
    if any(re.match(r"(?!1\s*/\s*[a-zA-Z])[-+.,]*\d", text) for text in given.values()):
        return
    if not any(index in kinds and vocabulary.parse(text) for index, text in given.items()):
        return
    for index, unit in given.items():
        kind, header = kinds.get(index), sheet.headers[index]
        if kind is units.CALENDAR_YEAR or not header or not (kind or vocabulary.parse(unit)):
            continue
        own = split_header(header, kind)[-1][1]
        if not own:
            sheet.headers[index] = f"{header} [{unit}]"
        elif kind and vocabulary.parse(own) != vocabulary.parse(unit):
            raise InputError(f'{sheet.path}: column "{header}" has another unit below it, "{unit}". Keep one.')
    del sheet.rows[0], sheet.row_numbers[0]


def drop_totals(sheet: Sheet) -> None:
    """Leave out the rows that sum up the others, with a warning. Counted, they would double a network's length."""
    used = [index for index, _, _ in sheet.found.values()]
    labels = {cell for row in sheet.rows for cell in row if type(cell) is str}
    labels = {cell for cell in labels if _TOTAL.fullmatch(cell.strip())}
    last = len(sheet.rows) - 1
    suspects = [i for i, row in enumerate(sheet.rows) if not labels.isdisjoint(row)] if labels else []

    def filled(row: int) -> int:
        return sum(not is_blank(sheet.rows[row][index]) for index in used)

    ordinary = set(range(min(last + 1, 200))).difference(suspects)
    usual = np.median([filled(row) for row in ordinary]) if ordinary else 0
    numeric = [index for index, _, column in sheet.found.values() if column.kind]
    worded = [index for index, _, column in sheet.found.values() if column.kind is None]

    def is_bare(row: int) -> bool:
        """Whether it is emptier than the others, and has no words but a label."""
        return filled(row) < usual and sum(not is_blank(sheet.rows[row][index]) for index in worded) <= 1

    totals = [
        row
        for row in suspects
        if is_bare(row)
        or not labels.isdisjoint(sheet.rows[row][index] for index in numeric)
        or (row == last and _sums_up(sheet, row, suspects))
    ]
    for row in range(max(last - 4, 0), last + 1):
        if row not in totals and all(map(is_bare, range(row, last + 1))) and _sums_up(sheet, row, totals):
            totals = sorted([*totals, row])
    if totals and len(totals) <= last:
        numbers = ", ".join(str(sheet.row_numbers[row]) for row in totals[:10]) + ("…" if len(totals) > 10 else "")
        rows = f"row {numbers} is" if len(totals) == 1 else f"rows {numbers} are"
        sheet.warnings.append(f"{sheet.path.name}: {rows} taken for totals, and left out.")
        for row in reversed(totals):
            del sheet.rows[row], sheet.row_numbers[row]


def _sums_up(sheet: Sheet, row: int, skipped: list[int]) -> bool:
    """Whether some number of a row is the sum of two or more above it."""
    above = np.setdiff1d(np.arange(row), skipped)
    for name, (index, _, column) in sheet.found.items():
        if column.kind and not is_blank(sheet.rows[row][index]):
            values = sheet.try_numbers(name)[0]
            if np.count_nonzero(values[above] > 0) > 1 and np.isclose(np.nansum(values[above]), values[row], rtol=5e-3):
                return True
    return False
