"""Quantities at the edges: text with a unit in, SI floats inside, the user's units out."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import cache, lru_cache
from numbers import Real
from typing import Any, Literal

System = Literal["si", "us"]


@dataclass(frozen=True)
class Kind:
    """A kind of quantity: the unit that it is held in, and those that it is shown in."""

    name: str
    unit: str
    example: str
    si: str
    us: str
    bare: bool = False
    """Whether a number without a unit is taken to be in `unit`."""
    weighs: bool = False
    """Whether a mass may stand for its weight."""


LENGTH = Kind("length", "m", "1.2 m", "m", "ft")
SIZE = Kind("length", "m", "12.7 mm", "mm", "in")
STRESS = Kind("stress", "Pa", "448 MPa", "MPa", "ksi")
PRESSURE = Kind("pressure", "Pa", "7.5 MPa", "MPa", "psi")
SOIL_STRESS = Kind("stress", "Pa", "50 kPa", "kPa", "psf")
UNIT_WEIGHT = Kind("weight per volume", "N/m^3", "18 kN/m^3", "kN/m³", "pcf")
FORCE = Kind("force", "N", "1.5 kN", "kN", "kip")
LINE_FORCE = Kind("force per length", "N/m", "40 kN/m", "kN/m", "kip/ft")
WEIGHT = Kind("weight", "N", "350 lb", "kN", "lb", weighs=True)
LINE_WEIGHT = Kind("weight per length", "N/m", "60 lb/in", "kN/m", "lb/in", weighs=True)
MOMENT = Kind("moment", "N*m", "100 kN*m", "kN·m", "kip·ft")
ROTATIONAL_STIFFNESS = Kind("moment per angle", "N*m/rad", "100 kN*m/rad", "kN·m/rad", "kip·ft/rad")
TEMPERATURE_CHANGE = Kind("temperature difference", "K", "30 °C", "°C", "°F")
EXPANSION = Kind("strain per degree", "1/K", "1.17e-5 /°C", "1/°C", "1/°F")
VELOCITY = Kind("velocity", "m/s", "50 cm/s", "m/s", "in/s")
TIME = Kind("time", "s", "300 s", "s", "s")
ACCELERATION = Kind("acceleration", "g", "0.5 g", "g", "g")
YEARS = Kind("time", "year", "50 years", "yr", "yr", bare=True)
RATE = Kind("rate per year", "1/year", "0.002 /yr", "1/yr", "1/yr", bare=True)
ANGLE = Kind("angle", "deg", "30 deg", "°", "°", bare=True)
STRAIN = Kind("strain", "", "2 %", "%", "%", bare=True)
NUMBER = Kind("number", "", "0.9", "", "", bare=True)

# Spellings that are matched whatever their letter case: "MPA" never means millipascal here.
# A pound is a force and a degree is a difference, as in pipeline practice.
_SPELLINGS = {
    **{name.lower(): name for name in ("m", "mm", "cm", "km", "Pa", "kPa", "MPa", "GPa", "N", "kN", "MN", "K", "s")},
    **dict.fromkeys(("°c", "degc", "c", "celsius"), "delta_degC"),
    **dict.fromkeys(("°f", "degf", "f", "fahrenheit"), "delta_degF"),
    **dict.fromkeys(("lb", "lbs", "lbf", "pound", "pounds"), "lbf"),
    **dict.fromkeys(("in", '"', "′′", "inches"), "inch"),
    **dict.fromkeys(("ft", "'", "′", "feet"), "foot"),
    **{"°": "degree", "deg": "degree", "%": "percent", "g": "standard_gravity", "psig": "psi", "barg": "bar"},
    **{"pcf": "lbf/foot**3", "psf": "lbf/foot**2", "ksf": "kip/foot**2", "plf": "lbf/foot", "klf": "kip/foot"},
    **{"knm": "kN*m", "kips": "kip", "mil": "thou", "mils": "thou"},
}
_US = re.compile(r"\b(inch|foot|yard|mi|miles?|psi|ksi|lbf|kip|thou|delta_degF)\b")
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.DOTALL)
_FACTOR = re.compile(r"\s*([*/·⋅.-]?)\s*(°?[A-Za-zμ_]+|[°%\"']|′+)(?:(?:\^|\*\*)?(-?\d))?\s*")


@cache
def _registry() -> Any:
    import pint

    return pint.UnitRegistry()


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).replace("−", "-").strip()
    return re.sub(r"(?i)(?:deg(?:rees?)?|°) ?([CF])\b", r"°\1", text)


def _expression(unit: str) -> str:
    """`unit` in pint's spelling. Only names, products, quotients and one-digit powers get through."""
    unit = re.sub(r"(?i)^(1\s*/|per[ /])", "/", _tidy(unit))
    expression, position = "1", 0
    while position < len(unit):
        match = _FACTOR.match(unit, position)
        if match is None or len(unit) > 40:
            raise ValueError("is not one number followed by a unit")
        operator, name, power = match.groups()
        if name.lower() not in _SPELLINGS and not _known(name):
            name = name.lower()
            if not _known(name):
                raise ValueError(f"has an unknown unit, {match.group(2)}")
        expression += f"{'/' if operator == '/' else '*'}({_SPELLINGS.get(name.lower(), name)})**{power or 1}"
        position = match.end()
    return expression


def _known(name: str) -> bool:
    try:
        return name in _registry() and name.lower() not in ("nan", "inf", "pi", "e", "dimensionless")
    except (AttributeError, ValueError, TypeError):
        return False


@lru_cache(maxsize=1024)
def factor(unit: str, kind: Kind) -> float:
    """What one `unit` is in the unit that `kind` is held in."""
    if not unit.strip() or unit.strip() == "-":
        if kind.bare:
            return 1.0
        raise ValueError("has no unit")
    source, target = _expression(unit), _expression(kind.unit)
    try:
        quantity = _registry().Quantity(_registry().parse_expression(source))
        goal = _registry().Quantity(_registry().parse_expression(target))
        if kind.weighs and quantity.dimensionality != goal.dimensionality:
            quantity = quantity * _registry().standard_gravity
        # pint takes angles for pure numbers; its root units tell "30 %" from "30 deg".
        if quantity.to_root_units().units == goal.to_root_units().units:
            return float(f"{(quantity / goal).to('dimensionless').magnitude:.15g}")
    except (TypeError, ValueError, AttributeError, ArithmeticError):
        pass
    raise ValueError(f"is not in a unit of {kind.name}")


def to_si(value: object, kind: Kind) -> float:
    """The SI value of a quantity such as "24 in". The `ValueError` completes the sentence "key = value ..."."""
    try:
        return _parse(value, kind)
    except ValueError as error:
        raise ValueError(f'{error}. Write it like "{kind.example}".') from None


def _parse(value: object, kind: Kind) -> float:
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise ValueError("is not a number" + ("" if kind.bare else " with a unit"))
    match = _QUANTITY.fullmatch(_tidy(str(value)))
    if match is None:
        raise ValueError("is not a finite number" + ("" if kind.bare else " with a unit"))
    if re.match(r",\d", match[2]):
        raise ValueError("has a comma, which could mark decimals or thousands: use a decimal point and no separator")
    result = float(match[1]) * factor(match[2], kind)
    if not math.isfinite(result):
        raise ValueError("is not a finite number")
    return float(f"{result:.15g}")


def system_of(text: str) -> System | None:
    """Whether a quantity is written in SI or US units; None for text that is neither."""
    match = _QUANTITY.fullmatch(_tidy(text))
    if match is None or match[2] in ("", "%", "°", "deg"):
        return None
    try:
        return "us" if _US.search(_expression(match[2])) else "si"
    except ValueError:
        return None


def significant(value: float, digits: int) -> str:
    """To about `digits` significant digits. Thousands are written out, not as powers of ten."""
    return f"{value:,.0f}" if 10**digits - 0.5 <= abs(value) < 1e9 else f"{value + 0.0:.{digits}g}"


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
        text, unit = significant(self.value(value, kind), digits), self.unit(kind)
        return f"{text}{unit}" if unit in ("°", "") else f"{text} {unit}"
