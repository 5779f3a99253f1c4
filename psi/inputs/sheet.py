"""A table that has been read: its columns as text and as numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from psi.errors import InputError
from psi.inputs import units
from psi.inputs.cells import cell_text, proved_mark, read_number
from psi.inputs.headers import Column

MAX_MEGABYTES = 500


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
    """For a map: its features."""
    projected: bool = False
    """Whether those are known not to be in longitude and latitude."""
    crs: str | None = None
    """The system that they are in, where the file names one and they were left in it."""
    height_unit: float = 1.0
    """Of any third coordinate (m): that of the map's vertical axis, or else of its grid."""
    measured: NDArray[np.float64] | None = None
    """For a map: the length of each feature on the ground (m); NaN where it has none."""
    unmeasured: str = ""
    """Why a feature of this map may have no length."""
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
        self._warn_of_unusual_units(name, [cell for _, cell in distinct if isinstance(cell, str)])
        if (str, "#N/A") in distinct:
            self.warn(name, np.array(self.texts(name)) == "#N/A", "is a failed look-up, and is taken as empty.")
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

    def warn(self, name: str, doubtful: NDArray[np.bool_], message: str) -> None:
        """Warn of the cells of a column that are `doubtful`, quoting the first."""
        rows = np.flatnonzero(doubtful)
        if rows.size and name in self:
            more = f" (and {rows.size - 1:,} more)" if rows.size > 1 else ""
            text = cell_text(self.rows[rows[0]][self.found[name][0]])[:60]
            self._warn_once(f'{self.where(rows[0], name)}{more}: "{text}" {message}')

    def _warn_once(self, text: str) -> None:
        if f"{self.path.name}: {text}" not in self.warnings:
            self.warnings.append(f"{self.path.name}: {text}")

    def _warn_of_unusual_units(self, name: str, texts: list[str]) -> None:
        _, unit, column = self.found[name]
        with_units = sorted(text for text in texts if text[-1:].isalpha() or text[-2:-1].isalpha() or "^" in text)
        for text in (f"1 {unit}", *with_units):
            if remark := units.unusual(text, column.kind):
                self._warn_once(f'column "{self.header(name)}": "{text}" {remark}')
                return

    def _decimal_mark(self) -> str | None:
        """The mark that the numeric columns use, for a column that does not show it by itself."""
        numeric = [index for index, _, column in self.found.values() if column.kind not in (None, units.CALENDAR_YEAR)]
        mark = proved_mark({row[index] for row in self.rows for index in numeric})
        return mark or ("." if self.delimiter == "," else None)
