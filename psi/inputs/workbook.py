"""The cells of an xlsx workbook, as its user saw them."""

import io
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from psi.errors import BrokenInstall, InputError, blaming_dependencies
from psi.inputs import vocabulary
from psi.inputs.cells import Shown, Unreadable
from psi.inputs.text import read_bytes

_NO_VALUE = "formulas with no stored value. Open the workbook in a spreadsheet, recalculate it, and save it again."
_LITERAL_MINUS = "positive numbers that are formatted with a minus sign. Remove the format, and check the signs."
_TOKEN = re.compile(r""""[^"]*"|\\.|[_*].|\[[^\]]*\]|General|[eE][-+]|.""", re.DOTALL)


@dataclass
class Worksheet:
    title: str
    rows: list[list[Any]]
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The first row, last row and column, from 1, of each range whose value was repeated downward."""


def read_workbook(path: Path, max_megabytes: int) -> list[Worksheet]:
    import openpyxl

    data = io.BytesIO(read_bytes(path, max_megabytes))
    try:
        with blaming_dependencies():
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
        with zipfile.ZipFile(data) as archive:
            books = [archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml")]
        never_calculated = any(re.search(rb'fullCalcOnLoad="(1|true)"', text) for text in books)
        return [_worksheet(sheet, never_calculated) for sheet in book.worksheets]
    except BrokenInstall:
        raise
    except Exception as error:  # openpyxl raises whatever its zip and XML parsers do.
        raise InputError(f"{path}: is not a readable xlsx workbook ({error}). Save it again, or as CSV.") from None


def _worksheet(sheet: Any, never_calculated: bool) -> Worksheet:
    from openpyxl.utils import range_boundaries

    sheet.reset_dimensions()
    found = Worksheet(sheet.title, [[_as_seen(cell) for cell in row] for row in sheet.iter_rows()])
    for place, formula in _what_openpyxl_skips(sheet, never_calculated):
        column, first, _, last = range_boundaries(place)
        if formula is not None:
            found.rows[first - 1][column - 1] = _unreadable(f"={formula}", place, _NO_VALUE)
        elif first < min(last, len(found.rows)) and column <= len(found.rows[first - 1]):
            # A value belongs to each row that its cell spans, but to one column.
            for row in found.rows[first:last]:
                row += [None] * (column - len(row))
                row[column - 1] = found.rows[first - 1][column - 1]
            found.merged.append((first, last, column))
    return found


def _what_openpyxl_skips(sheet: Any, never_calculated: bool) -> Iterator[tuple[str, str | None]]:
    """Each formula that has no value, then each merged range. openpyxl finds them only by loading all the cells."""
    with sheet._get_source() as source:
        text = source.read()
    if not re.search(rb"<(\w+:)?(f|mergeCell)[ >/]", text):
        return
    for _, element in ElementTree.iterparse(io.BytesIO(text)):
        tag = element.tag.rpartition("}")[2]
        if tag == "mergeCell":
            yield element.attrib["ref"], None
        elif tag == "c" and element.find("{*}f") is not None:
            value = element.findtext("{*}v")
            is_missing = not value and element.get("t") not in ("str", "inlineStr")
            if is_missing or (never_calculated and value == "0"):  # Some libraries store 0 for every formula.
                yield element.attrib["r"], element.findtext("{*}f", "")
        elif tag == "row":
            element.clear()


def _unreadable(text: str, place: str, why: str) -> Unreadable:
    cell = Unreadable(text)
    cell.place, cell.why = place, why
    return cell


def _as_seen(cell: Any) -> Any:
    """A number with the percent sign or the words that its format shows, which are then read as its unit."""
    value = cell.value
    if type(value) not in (int, float) or cell.number_format in (None, "General"):
        return value
    prefix, scale, unit = _number_format(cell.number_format)
    if prefix == "-" and value > 0:
        return _unreadable(f"-{value}", cell.coordinate, _LITERAL_MINUS)
    return Shown(f"{value * scale:.12g} {unit}") if unit else value * scale


@lru_cache(maxsize=1024)
def _number_format(code: str) -> tuple[str, float, str]:
    """For a positive number: the text shown before it, the factor that it is shown times, and the unit after it."""
    prefix, digits, suffix, scale = "", "", "", 1.0
    for token in _TOKEN.findall(code):
        if token == ";":
            break
        if token == "%":  # Only a bare sign multiplies. A quoted or escaped one is just text.
            scale *= 100
        if token in ("General", *"0#?") or (digits and not suffix.strip() and token in (*".,/", "E+", "E-")):
            digits, suffix = digits + token, ""
        elif token[0] not in "_*[" and digits:
            suffix += token[1:-1] if len(token) > 1 and token[0] == '"' else token[-1]
        elif token[0] not in "_*[":
            prefix += token.strip('"\\ ')
    scale /= 1000 ** (len(digits) - len(digits.rstrip(",")))
    unit = "%" if prefix == "%" else suffix.strip()
    return prefix, scale, unit if re.search(r"[^\W\d]", unit) or vocabulary.parse(unit) else ""
