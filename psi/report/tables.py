"""Writes tables that a spreadsheet cannot mistake for formulas."""

import csv
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from psi.files import atomic

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"\s*[-+][\d.,]+([eE][-+]?\d+)?\s*")


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value + 0.0:.10g}" if value == value else ""
    if isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value):
        return f"'{value}"
    return value


def write_csv(path: Path, columns: Mapping[str, Any]) -> None:
    """Write UTF-8 CSV atomically. A missing number is an empty cell; text that starts like a formula gets a `'`."""
    cells = [column.tolist() if hasattr(column, "tolist") else column for column in columns.values()]
    with atomic(path) as temporary, temporary.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_cell, columns))
        writer.writerows(map(_cell, row) for row in zip(*cells, strict=True))
