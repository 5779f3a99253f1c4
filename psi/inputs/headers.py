"""Which header is which column, and the unit that it gives."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from psi.errors import InputError, suggest
from psi.inputs import units
from psi.inputs.words import squeeze

_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\s*", re.DOTALL)


Renames = Mapping[str, str]
"""For psi's name of a column, the user's own header, with a unit if the header has none."""


@dataclass(frozen=True)
class Column:
    """A column that a command looks for: its names, first the preferred one, and its kind of quantity."""

    names: tuple[str, ...]
    kind: units.Kind | None = None
    required: bool = False
    any_unit: bool = False
    """For a measure of intensity, which has no one `kind`."""


def split_header(header: str, kind: units.Kind | None) -> list[tuple[str, str]]:
    """The ways to read a header as a name and a unit: "x [m]", "x (m)", "x_m", "x, m"."""
    if match := _BRACKETS.fullmatch(header):
        return [(match[1], match[2])]
    readings = [(header, "")]
    for gap in re.finditer(r"[\s_,]+|(?=%)", header) if kind else ():
        for joint in "/ ":
            unit = re.sub(r"_per_|_", joint, header[gap.end() :])
            try:
                units.factor(unit, kind)
            except ValueError:
                continue
            readings.append((header[: gap.start()], unit))
            break
    return readings


class Match(NamedTuple):
    rank: int
    """0 for the column's own name or the user's header for it, and 1 for another of its names."""
    unit: str


def named_by(header: str, column: Column, rename: str | None) -> Match | None:
    if rename is None and not squeeze(header).startswith(tuple(map(squeeze, column.names))):
        return None
    kinds = (units.LENGTH, units.VELOCITY, units.ACCELERATION) if column.any_unit else (column.kind,)
    readings = max((split_header(header, kind) for kind in kinds), key=len)
    if rename is not None:
        wanted, unit = split_header(rename, None)[0]
        if squeeze(header) == squeeze(rename) and (unit or not _BRACKETS.fullmatch(header)):
            return Match(0, readings[-1][1])
        own = next((own for name, own in readings if squeeze(name) == squeeze(wanted)), None)
        return None if own is None else Match(0, own or unit)
    names = [squeeze(name) for name in column.names]
    for name, unit in readings:
        # A single letter stands for too many things: "R [m]" is no exponent of steel.
        if squeeze(name) in names and not (len(name) == 1 and column.kind is units.NUMBER and unit.strip("-")):
            return Match(min(names.index(squeeze(name)), 1), unit)
    return None


def best_matches(headers: Sequence[str], column: Column, rename: str | None) -> list[tuple[int, str]]:
    """The index and unit of each header that names a column. Its own name wins over its other names."""
    matches = [(index, match) for index, header in enumerate(headers) if (match := named_by(header, column, rename))]
    best = min((match.rank for _, match in matches), default=0)
    return [(index, match.unit) for index, match in matches if match.rank == best]


def own_renames(renames: Renames, columns: Sequence[Column]) -> dict[str, str]:
    """Those of `renames` that are about `columns`, by preferred name."""
    known = {squeeze(name): column.names[0] for column in reversed(columns) for name in column.names}
    return {known[squeeze(name)]: header for name, header in renames.items() if squeeze(name) in known}


def check_renames(renames: object, columns: Sequence[Column] | None = None) -> dict[str, str]:
    """The user's own headers, each of which must be for one of `columns` if those are given."""
    if not isinstance(renames, Mapping) or not all(isinstance(header, str) for header in renames.values()):
        raise InputError('columns must give a header for each name, as in diameter = "OD [in]".')
    for name in renames:
        if columns is None or own_renames({name: ""}, columns):
            continue
        if not columns:
            raise InputError(f"columns.{name} has no table to apply to. Remove it.")
        fix = suggest(name, dict.fromkeys(column.names[0] for column in columns))
        raise InputError(f"columns.{name} is not a column that psi reads here. {fix}")
    return dict(renames)
