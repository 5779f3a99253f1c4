"""The attributes of faults and of zones of ground failure, as the public databases write them."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from psi.geography.layers import shapes_of
from psi.inputs import maps, units
from psi.inputs.headers import Column, Renames
from psi.inputs.sheet import Sheet
from psi.inputs.table import find_columns
from psi.inputs.words import match_word
from psi.inventory.columns import HAZARDS


def _gem(*names: str) -> Column:
    """Regional files put "ns_" before a name, and shapefiles cut it to ten letters."""
    whole = [prefix + name for name in names for prefix in ("", "ns_")]
    return Column(
        tuple(
            dict.fromkeys([*whole, *(name[:10] for name in whole if "average" not in name[:10] or name[:3] != "ns_")])
        )
    )


DISPLACEMENT = Column(("displacement", "disp", "pgd", "offset", "displaceme"), units.LENGTH)
_OTHER_NAMES = {
    "name": "fault_name",
    "slip_type": "slip_sense",
    "dip": "average_dip",
    "rake": "average_rake",
    "dip_dir": "dip_direction",
    "slip_rate": "net_slip_rate",
}
"""Columns of their own, because a map that is merged from two databases has both."""
FAULT_COLUMNS = [
    *map(_gem, (*_OTHER_NAMES, *_OTHER_NAMES.values(), "upper_seis_depth", "lower_seis_depth")),
    DISPLACEMENT,
]
ZONE_COLUMNS = [
    Column(("name", "id")),
    Column(("hazard", "hazard type", "type")),
    Column(("azimuth",), units.ANGLE),
    DISPLACEMENT,
]
_POINTS = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE", "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
_UNKNOWN = re.compile(r"(?i)|none|null|nan|n/?a|unspecified|unknown|undefined|insufficient data|no data|\(?[, ]*\)?")
_NUMBER = re.compile(r"\d+\.?\d*|\.\d+")


@dataclass
class Feature:
    source: str
    """Its name, or else its file and number."""
    shapes: list[Any]
    name: str = ""
    displacement: float | None = None
    values: dict[str, Any] = field(default_factory=dict)
    """The attributes that are known, in SI."""
    notes: list[str] = field(default_factory=list)
    """About those that could not be read, and are taken as unknown."""
    error: str = ""
    """Why a crossing of it cannot be solved."""


def likeliest(text: str) -> float:
    """A number, or the first of GEM's "(likeliest, least, most)"; without that one, the middle of the others."""
    if not text.startswith("("):
        return float(text)
    best, *others = (part.strip() for part in text.strip("()").split(","))
    return float(best) if best else float(np.mean([float(part) for part in others if part]))


def _within(low: float, high: float) -> Callable[[str], float]:
    def read(text: str) -> float:
        if not low <= (value := likeliest(text)) <= high:
            raise ValueError
        return value

    return read


def _slip_rate(text: str) -> float:
    """In m a year. Of a class, the middle; of an open one, its bound."""
    if re.match(r"(?i)(between|less|greater|[<>])", text) and (bounds := _NUMBER.findall(text)):
        return float(np.mean(list(map(float, bounds)))) / 1e3
    if text[-1].isalpha():
        return float(units.to_si(text, units.SLIP_RATE))
    return abs(_within(-300, 300)(text)) / 1e3


def _azimuth(text: str) -> float | None:
    letters = re.sub(r"(ORTH|AST|OUTH|EST)|[\s_-]", "", text.upper())
    if letters in _POINTS:
        return 22.5 * _POINTS.index(letters)
    return None if letters in ("VERTICAL", "V", "CENTER", "C") else _within(0, 360)(text)


def _slip_type(text: str) -> frozenset[str]:
    """Any of "normal", "reverse", "left", "right", "strike" and "fold"."""
    patterns = {
        "normal": "normal|spreading|^n$",
        "reverse": "reverse|thrust|^[rt]$",
        "left": "sinistral|left|^ll$",
        "right": "dextral|right|^rl$",
        "strike": "strike|transform|^ss$",
        "fold": "cline|fold",
    }
    found = frozenset(word for word, pattern in patterns.items() if re.search(pattern, text.lower()))
    if not found:
        raise ValueError
    return found


_FAULT_READERS: dict[str, Callable[[str], Any]] = {
    "slip_type": _slip_type,
    "dip": _within(1e-6, 90),
    "rake": lambda text: 180 - (180 - _within(-180, 360)(text)) % 360,
    "dip_dir": _azimuth,
    "slip_rate": _slip_rate,
    "upper_seis_depth": lambda text: 1e3 * _within(0, 100)(text),
    "lower_seis_depth": lambda text: 1e3 * _within(0, 100)(text),
}


def _features(sheet: Sheet, kind: str, warnings: list[str]) -> list[Feature]:
    shapes, problems = shapes_of(sheet, kind)
    moves, bad = sheet.try_numbers("displacement")
    bad |= {int(i): "must be from 0 to 100 m." for i in np.flatnonzero((moves < 0) | (moves > 100))}
    found = []
    for index, name in enumerate(a or b for a, b in zip(sheet.texts("name"), sheet.texts("fault_name"), strict=True)):
        label = f"{sheet.path.name}, feature {index + 1}"
        name = "" if _UNKNOWN.fullmatch(name) or name.lower().startswith("unnamed") else name
        feature = Feature(
            name or f"{sheet.path.stem} #{index + 1}",
            shapes[index],
            name,
            None if math.isnan(moves[index]) else float(moves[index]),
        )
        if index in bad:
            feature.error = f'{label}, "{sheet.header("displacement")}": {bad[index]}'
        if index in problems:
            warnings.append(f"{label}: {problems[index]}.")
        found.append(feature)
    warnings += [*sheet.warnings, *sheet.unused_notes()]
    return found


def read_faults(path: Path, renames: Renames, warnings: list[str]) -> list[Feature]:
    sheet = find_columns(maps.read_map(*maps.with_layer(path)), FAULT_COLUMNS, renames)
    features = _features(sheet, "line", warnings)
    for name, key in (
        *((other, key) for key, other in _OTHER_NAMES.items() if key != "name"),
        *((key, key) for key in _FAULT_READERS),
    ):
        read = _FAULT_READERS[key]
        for index, text in enumerate(sheet.texts(name)):
            try:
                if not _UNKNOWN.fullmatch(text) and (value := read(text)) is not None:
                    features[index].values[key] = value
            except ValueError:
                features[index].notes.append(
                    f'"{sheet.header(name)}" = "{text[:40]}" cannot be read, and is taken as unknown.'
                )
                warnings.append(f"{path.name}, feature {index + 1}: {features[index].notes[-1]}")
    return features


def read_zones(path: Path, renames: Renames, defaults: Mapping[str, Any], warnings: list[str]) -> list[Feature]:
    sheet = find_columns(maps.read_map(*maps.with_layer(path), prefer="Polygon"), ZONE_COLUMNS, renames)
    features = _features(sheet, "polygon", warnings)
    kinds = ("landslide", "lateral-spread", "settlement")
    aliases = {other: name for name in kinds for other in HAZARDS[name]}
    azimuths, bad = sheet.try_numbers("azimuth")
    for index, (feature, text) in enumerate(zip(features, sheet.texts("hazard"), strict=True)):
        label = f"{path.name}, feature {index + 1}"
        try:
            feature.values["hazard"] = match_word(text, kinds, aliases) if text else defaults.get("screen.hazard")
        except ValueError as error:
            feature.error = f'{label}, "{sheet.header("hazard")}": "{text[:40]}" {error}'
        if index in bad or abs(azimuths[index]) > 360:
            written = sheet.texts("azimuth")[index]
            try:
                feature.values["azimuth"] = _azimuth(written)
            except ValueError:
                feature.notes.append(f'The azimuth "{written[:40]}" cannot be read, and is taken as unknown.')
                warnings.append(f"{label}: {feature.notes[-1]}")
        elif not math.isnan(azimuths[index]):
            feature.values["azimuth"] = float(azimuths[index]) % 360
    return features
