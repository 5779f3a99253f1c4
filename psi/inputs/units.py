"""Quantities at the edges: text with a unit in, SI floats inside, the user's units out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import lru_cache
from numbers import Real
from typing import Any, Literal

from psi.inputs import nominal, notation, vocabulary

System = Literal["si", "us"]
HALF_TURN = 180
TURN = 360
NEAR_USUAL = 10
"""A value within this factor of the usual range is rare, but not out of the question."""


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: the unit that it is held in, and those that it is shown in."""

    name: str
    """That of its dimension in the vocabulary."""
    unit: str
    example: str
    si: str
    us: str
    bare: bool = False
    """Whether a number without a unit is taken to be in `unit`."""
    nominal: bool = False
    """Whether it may be a nominal pipe size."""
    circular: bool = False
    """Whether it is a direction, which is held between −180° and 180° and may be written up to 360°."""


@dataclass(frozen=True)
class Possible:
    """What a quantity can be, in SI. It tells a separator of thousands from a decimal mark."""

    least: float = -math.inf
    greatest: float = math.inf
    usual_low: float = 0.0
    """With `usual_high`, the usual range of its size, whatever its sign."""
    usual_high: float = math.inf

    def only_one(self, readings: Mapping[str, float]) -> str | None:
        """The one of `readings`, which are texts with their values, that can be meant. None if both or neither can.

        A large value has a separator for that very reason, so being a little over the usual does not rule it out.
        """
        allowed = {text: abs(value) for text, value in readings.items() if self.least <= value <= self.greatest}
        if len(allowed) == 1:
            return next(iter(allowed))
        credible = [text for text, size in allowed.items() if self.usual_low <= size <= NEAR_USUAL * self.usual_high]
        if len(credible) == 1 and allowed[credible[0]] <= self.usual_high:
            return credible[0]
        return None

    def is_close_call(self, smaller: float, larger: float) -> bool:
        """Whether the larger of two readings is taken although the smaller is only a little under the usual."""
        is_near = self.usual_low / NEAR_USUAL <= abs(smaller) < self.usual_low
        return is_near and self.usual_low <= abs(larger) <= self.usual_high


LENGTH = Kind("length", "m", "1.2 m", "m", "ft")
SIZE = Kind("length", "m", "12.7 mm", "mm", "in")
DIAMETER = replace(SIZE, example="610 mm", nominal=True)
STRESS = Kind("stress", "Pa", "448 MPa", "MPa", "ksi")
PRESSURE = Kind("pressure", "Pa", "7.5 MPa", "MPa", "psi")
SOIL_STRESS = Kind("stress", "Pa", "50 kPa", "kPa", "psf")
UNIT_WEIGHT = Kind("weight per volume", "N/m^3", "18 kN/m^3", "kN/m³", "pcf")
FORCE = Kind("force", "N", "1.5 kN", "kN", "kip")
LINE_FORCE = Kind("force per length", "N/m", "40 kN/m", "kN/m", "kip/ft")
WEIGHT = Kind("weight", "N", "350 lb", "kN", "lb")
LINE_WEIGHT = Kind("weight per length", "N/m", "60 lb/in", "kN/m", "lb/in")
MOMENT = Kind("moment", "N*m", "100 kN*m", "kN·m", "kip·ft")
ROTATIONAL_STIFFNESS = Kind("moment per angle", "N*m/rad", "100 kN*m/rad", "kN·m/rad", "kip·ft/rad")
TEMPERATURE_CHANGE = Kind("temperature difference", "K", "30 °C", "°C", "°F")
EXPANSION = Kind("strain per degree", "1/K", "1.17e-5 /°C", "1/°C", "1/°F")
VELOCITY = Kind("velocity", "m/s", "50 cm/s", "m/s", "in/s")
SLIP_RATE = Kind("slip rate", "m/year", "5 mm/yr", "mm/yr", "in/yr")
TIME = Kind("time", "s", "300 s", "s", "s")
ACCELERATION = Kind("acceleration", "g", "0.5 g", "g", "g")
YEARS = Kind("time", "year", "50 years", "yr", "yr", bare=True)
RATE = Kind("rate per year", "1/year", "0.002 /yr", "1/yr", "1/yr", bare=True)
ANGLE = Kind("angle", "deg", "30 deg", "°", "°", bare=True)
RAKE = replace(ANGLE, circular=True)
STRAIN = Kind("strain", "", "2 %", "%", "%", bare=True)
NUMBER = Kind("number", "", "0.9", "", "", bare=True)
CALENDAR_YEAR = Kind("number", "", "1958", "", "", bare=True)

_BY_DIMENSION: tuple[Kind, ...] = (
    LENGTH,
    PRESSURE,
    UNIT_WEIGHT,
    WEIGHT,
    LINE_FORCE,
    LINE_WEIGHT,
    MOMENT,
    ROTATIONAL_STIFFNESS,
    TEMPERATURE_CHANGE,
    EXPANSION,
    VELOCITY,
    YEARS,
    ACCELERATION,
    RATE,
    ANGLE,
    STRAIN,
)


def plain(kind: Kind) -> Kind:
    """For a number that means only itself, as a standard deviation does: it is no nominal size, and no direction."""
    return replace(kind, nominal=False, circular=False)


@lru_cache(maxsize=1024)
def factor(unit: str, kind: Kind) -> float:
    """What one `unit` is in the unit that `kind` is held in."""
    if not unit.strip() or unit.strip() == "-":
        if kind.bare:
            return 1.0
        raise ValueError("has no unit")
    registry = vocabulary.registry()
    given = _one(unit, kind, registry)
    held = _one(kind.unit, kind, registry)
    return _rounded((given / held).to("dimensionless").magnitude)


def check_unit(unit: str, kind: Kind) -> None:
    """Raise `ValueError` unless a column of this kind may have `unit` in its header."""
    if not (kind.nominal and nominal.is_series(unit)):
        factor(unit, kind)


def _one(unit: str, kind: Kind, registry: Any) -> Any:
    """One of a unit, as a quantity of pint's."""
    expression = vocabulary.read_unit(unit, kind.name).expression
    return registry.Quantity(registry.parse_expression(expression))


def _rounded(value: float) -> float:
    """`value` to 15 digits, which drops the rounding error of a conversion."""
    return float(f"{value:.15g}")


def to_si(value: object, kind: Kind, unit: str = "") -> float:
    """The SI value of a quantity such as "24 in". A bare number is in `unit`.

    The `ValueError` completes the sentence "key = value ...".
    """
    readings = notation.comma_readings(value) if isinstance(value, str) else []
    if len(readings) > 1 and not nominal_size(str(value), unit):
        either = " or ".join(f'"{text}"' for text in readings)
        raise ValueError(f"has a comma, which could mark decimals or thousands. Write {either}.")
    try:
        return _parse(value, kind, unit)
    except ValueError as error:
        raise ValueError(f'{with_full_stop(error)} Write it like "{kind.example}".') from None


def without_comma(value: Any, kind: Kind, possible: Possible) -> Any:
    """`value` with its comma resolved, if only one reading is possible. Otherwise it stays, for `to_si` to refuse."""
    readings = notation.comma_readings(value) if isinstance(value, str) else []
    if not readings or nominal.parse(value):
        return value
    if len(readings) == 1:
        return readings[0]
    try:
        values = {text: to_si(text, plain(kind)) for text in readings}
    except ValueError:
        return readings[0]  # Its unit is at fault, which is what the reader should say.
    return possible.only_one(values) or value


def close_call(text: str, kind: Kind, possible: Possible, unit: str = "") -> str:
    """For a comma that only just has one reading, the end of a sentence that says how it is read."""
    try:
        smaller, larger = notation.comma_readings(text)
        is_close = possible.is_close_call(to_si(smaller, kind, unit), to_si(larger, kind, unit))
    except ValueError:
        return ""
    return f'is read as "{larger}", not "{smaller}". Write it without the comma to be sure.' if is_close else ""


def with_full_stop(error: ValueError) -> str:
    """The message of an error about a unit, ended so that another sentence can follow it."""
    message = str(error)
    return message if message.endswith("?") else f"{message}."


def _parse(value: object, kind: Kind, unit: str) -> float:
    with_a_unit = "" if kind.bare else " with a unit"
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise ValueError(f"is not a number{with_a_unit}")
    size = nominal_size(str(value), unit)
    if size and kind.nominal:
        return _rounded(size.outside_diameter())
    if size:
        raise ValueError("is a nominal pipe size, which only a pipe's diameter can be")
    found = notation.split(str(value), odds=kind is RATE)
    if found is None:
        raise ValueError(f"is not a finite number{with_a_unit}")
    number, own_unit = found
    if own_unit == "-" and unit:
        raise ValueError("is not one number followed by a unit")
    result = number * factor(own_unit or unit, kind)
    if not math.isfinite(result):
        raise ValueError("is not a finite number")
    if kind.circular and HALF_TURN < _rounded(result) <= TURN:
        result = round(_rounded(result) - TURN, 10)
    return _rounded(result)


def within_half_turn(angle: float) -> float:
    """The same direction (degrees), between −180 and 180."""
    if abs(angle) <= HALF_TURN:
        return angle
    return HALF_TURN - (HALF_TURN - angle) % TURN


def nominal_size(text: str, unit: str = "") -> nominal.Nominal | None:
    """The nominal size that `text` names, by itself or below a header in `unit`."""
    size = nominal.parse(text)
    if size is None and nominal.is_series(unit):
        return nominal.parse(f"{unit} {text}")
    return size


def _unit_in(text: str) -> vocabulary.Unit | None:
    if nominal.parse(text):
        return None
    try:
        found = notation.split(notation.any_reading(text))
    except ValueError:
        return None
    if found is None:
        return None
    _, unit = found
    return vocabulary.parse(unit) if unit else None


@lru_cache(maxsize=1024)
def system_of(text: str) -> System | None:
    """Whether a quantity is written in SI or US units; None for text that is neither."""
    if size := nominal.parse(text):
        return "us" if size.series == "NPS" else "si"
    unit = _unit_in(text)
    if unit is None or unit.form in ("angle", "ratio"):
        return None
    return "us" if unit.is_us else "si"


@lru_cache(maxsize=1024)
def unusual(text: str, kind: Kind | None = None) -> str:
    """For a quantity in a unit outside the vocabulary, the end of a sentence that gives its SI value."""
    unit = _unit_in(text)
    if unit is None:
        return ""
    candidates = (kind,) if kind else _BY_DIMENSION
    kinds = [one for one in candidates if unit.suits(one.name)]
    if not kinds or not all(unit.is_rare(one.name) for one in kinds):
        return ""
    if len(notation.comma_readings(text)) > 1:  # Its value depends on its key.
        return "is in an unusual unit. Check that."
    try:
        value = to_si(notation.any_reading(text), kinds[0])
    except ValueError:
        return ""  # Whoever reads it will refuse it.
    return f"is in an unusual unit, and is read as {Units().show(value, kinds[0], 5)}. Check that."


def significant(value: float, digits: int) -> str:
    """To about `digits` significant digits. Thousands are written out, not as powers of ten."""
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value + 0.0:.{digits}g}"  # Adding zero turns −0 into 0.


@dataclass(frozen=True)
class Units:
    """Shows SI values in one system of units."""

    system: System = "si"

    def unit(self, kind: Kind) -> str:
        return kind.us if self.system == "us" else kind.si

    def value(self, value: Any, kind: Kind) -> Any:
        return value / factor(self.unit(kind), kind)

    def label(self, name: str, kind: Kind) -> str:
        return f"{name} ({self.unit(kind)})" if self.unit(kind) else name

    def show(self, value: float | None, kind: Kind, digits: int = 3) -> str:
        """`value` to about `digits` significant digits, with its unit."""
        if value is None or not math.isfinite(value):
            return "–"
        text = significant(self.value(value, kind), digits)
        unit = self.unit(kind)
        return f"{text}{unit}" if unit in ("°", "") else f"{text} {unit}"
