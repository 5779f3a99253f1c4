"""A table of pipe segments, once it has been read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from psi.case.schema import Case
from psi.inputs.sheet import Sheet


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
    """Into `cases`; -1 for a row that is bad or `uncovered`."""
    uncovered: dict[int, str] = field(default_factory=dict)
    """By row index: why no method applies to a row that is not at fault."""
    problems: dict[int, dict[str, str]] = field(default_factory=dict)
    """By row index, then by the column's header."""
    warnings: list[str] = field(default_factory=list)

    def fault(self, index: Any, name: str, message: str) -> None:
        if int(index) not in self.uncovered:
            self.problems.setdefault(int(index), {}).setdefault(self.header(name), message)

    def faults(self, rows: Any, name: str, message: str) -> None:
        for index in np.flatnonzero(rows):
            self.fault(index, name, message)

    def warn(self, name: str, rows: Any, message: str) -> None:
        rows = np.array(rows)
        rows[[*self.uncovered, *self.problems]] = False
        self.sheet.warn(name, rows, message)

    def header(self, name: str) -> str:
        return self.sheet.header(name) if name in self.sheet else name
