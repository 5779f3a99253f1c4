"""The text and the number in a cell of a table, whatever its decimal mark."""

import math
import re
from collections.abc import Iterable
from typing import Any

from psi.inputs import units

_BLANKS = ("", "na", "n/a", "#n/a", "null", "-", "–")
_NUMBER = re.compile(r"([-+]?[\d.,]*\d[.,]?(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_GROUPED = {mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ",."}


def cell_text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()


def _digits(cell: Any) -> re.Match[str] | None:
    """The number and the unit of a cell, less any spaces or apostrophes that group thousands."""
    text = cell_text(cell).replace("−", "-")
    return _NUMBER.fullmatch(re.sub(r"(?<=\d)[ \u00a0\u202f'’](?=\d{3}(?!\d))", "", text))


def proved_mark(cells: Iterable[Any]) -> str | None:
    """The decimal mark that the cells prove. "1,5" proves a comma; "1,500" proves nothing."""
    proved = set()
    for cell in cells:
        if isinstance(cell, str) and (match := _digits(cell)):
            marks = re.findall(r"[.,]", match[1])
            if marks and not _GROUPED[marks[-1]].fullmatch(match[1]):
                proved.add(marks[-1])
    return proved.pop() if len(proved) == 1 else None


def read_number(cell: Any, mark: str | None, unit: str, kind: units.Kind) -> float:
    if cell_text(cell).lower() in _BLANKS:
        return math.nan
    match = _digits(cell)
    if match is None:
        raise ValueError("is not a number. Correct it.")
    digits = match[1]
    if isinstance(cell, str) and re.search(r"[.,]", digits):
        if mark is None and any(grouped.fullmatch(digits) for grouped in _GROUPED.values()):
            raise ValueError(
                "could have decimals or thousands. Write it without a thousands separator, or add a decimal."
            )
        mark = mark or re.findall(r"[.,]", digits)[-1]
        group = "," if mark == "." else "."
        whole, _, decimals = digits.partition(mark)
        if group in digits and not _GROUPED[group].fullmatch(whole):
            raise ValueError(f'does not use the decimal mark "{mark}" of the other rows. Use one mark throughout.')
        digits = f"{whole.replace(group, '')}.{decimals}" if decimals else whole.replace(group, "")
    return units.to_si(f"{digits} {match[2] or unit.strip('-')}", kind)
