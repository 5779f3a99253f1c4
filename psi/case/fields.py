"""The building blocks of the input schema: frozen tables, quantities and words."""

import ast
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, GetCoreSchemaHandler, ValidationInfo
from pydantic_core import core_schema

from psi.errors import InputError
from psi.inputs import units
from psi.inputs.words import match_word

T = TypeVar("T")

MOST_STRAIN = 0.5
LARGEST_OFFSET = 100.0
"""In m."""
IN_SI = {"si": True}
"""The validation context for values that psi has already converted."""


class KeyProblem(ValueError):
    """A fault of one key that shows only beside other keys. `key` is relative to the table being checked."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Table(BaseModel):
    """A table of an input file. Unknown keys are errors."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    alternatives: ClassVar[tuple[tuple[str, str], ...]] = ()
    """Pairs of keys that say the same thing in two ways. Changing one drops the other."""
    overlays: ClassVar[Mapping[str, type["Table"]]] = {}
    """The keys that hold changes to another table, as dotted keys of that table."""

    def given(self) -> dict[str, Any]:
        """The keys that were set, with their values."""
        are_set = self.model_fields_set
        return {key: value for key, value in self.__dict__.items() if key in are_set}

    def check_alternatives(self) -> None:
        for first, second in self.alternatives:
            if all(key in self.model_fields_set and getattr(self, key) is not None for key in (first, second)):
                raise KeyProblem(second, f"is given together with {first}. Keep one of the two.")

    def need(self, *keys: str, why: str) -> None:
        for key in keys:
            if getattr(self, key) is None:
                raise KeyProblem(key, f"is missing: {why}. Add it.")


Family = Literal["uniform", "loguniform", "normal", "lognormal", "choice"]


class Distribution(Table):
    """A distribution in SI. `a` and `b` are the ends, the mean and standard deviation, or the median and beta."""

    family: Family | Literal["table"]
    """No file can name "table". It stands for a column of the user's own samples, which run from `a` to `b`."""
    a: float = 0.0
    b: float = 0.0
    bounds: tuple[float, float] | None = None
    bias: float = 1.0
    """The factor by which `a` differs from the nominal value that was written."""
    options: tuple[dict[str, "Distribution | bool | int | float | str"], ...] = ()
    """For a choice: the dotted keys that each option sets, to values or to distributions of their own."""

    def check_is_known(self) -> None:
        """Of a column of the user's samples, only the range is known."""
        if self.family == "table":
            raise InputError("the case is that of a sweep of a table, and has no distributions. Give it a [vary].")

    def scaled(self, factor: float) -> "Distribution":
        """That of the variable times a positive `factor`."""
        bounds = None
        if self.bounds:
            low, high = self.bounds
            bounds = (low * factor, high * factor)
        b = self.b if self.family == "lognormal" else self.b * factor
        return self.model_copy(update={"a": self.a * factor, "b": b, "bounds": bounds})


@cache
def meanings(table: type[Table]) -> dict[str, str]:
    """The docstring of each key, which is its help in the app and its row in the manual.

    Pydantic could collect them, but at every import.
    """
    (definition,) = ast.parse(inspect.getsource(table)).body
    found = {}
    for statement, following in pairwise(ast.iter_child_nodes(definition)):
        match statement, following:
            case ast.AnnAssign(target=ast.Name(id=key)), ast.Expr(value=ast.Constant(value=str(text))):
                found[key] = " ".join(text.split())
    return found


@dataclass(frozen=True)
class Measured:
    """Marks a float as a quantity of some kind, read from text with a unit."""

    kind: units.Kind

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.with_info_before_validator_function(self._read, handler(source))

    def _read(self, value: Any, info: ValidationInfo) -> Any:
        if info.context is not IN_SI:
            return units.to_si(value, self.kind)
        if self.kind.circular and isinstance(value, int | float):  # A sample of a range that crosses 180°.
            return units.within_half_turn(value)
        return value


@dataclass(frozen=True)
class StrainOrName(Measured):
    """Marks a strain limit that may instead be one of some names."""

    names: tuple[str, ...]
    aliases: tuple[tuple[str, str], ...] = ()

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        strain = core_schema.float_schema(gt=0, le=MOST_STRAIN, allow_inf_nan=False)
        as_it_is = core_schema.simple_ser_schema("any")
        return core_schema.with_info_wrap_validator_function(self._read_either, strain, serialization=as_it_is)

    def _read_either(self, value: Any, check_strain: Callable[[Any], float], info: ValidationInfo) -> Any:
        if not (isinstance(value, str) and value.strip()[:1].isalpha()):
            return check_strain(self._read(value, info))
        try:
            return match_word(value, self.names, dict(self.aliases))
        except ValueError:
            raise ValueError(f'is not known. Give a strain, like "1 %", or one of {", ".join(self.names)}.') from None


def spelled(literal: Any, aliases: Mapping[str, str] | None = None) -> BeforeValidator:
    """Lets a `Literal` field be typed in any letter case, with or without hyphens."""
    return BeforeValidator(lambda value: match_word(value, get_args(literal), aliases))


def required(value: T | None, key: str, why: str) -> T:
    """`value`, which the schema leaves optional and this job needs."""
    if value is None:
        raise InputError(f"{key} is missing: {why}. Add it.")
    return value


# Upper limits lie far above real use. They catch slips of the unit, and keep the arithmetic finite.
Length = Annotated[float, Field(ge=1e-6, le=1e7), Measured(units.LENGTH)]
Size = Annotated[float, Field(ge=1e-6, le=20), Measured(units.SIZE)]
Diameter = Annotated[float, Field(ge=1e-6, le=20), Measured(units.DIAMETER)]
Position = Annotated[float, Field(ge=-1e7, le=1e7), Measured(units.LENGTH)]
Offset = Annotated[float, Field(ge=0, le=LARGEST_OFFSET), Measured(units.LENGTH)]
Stress = Annotated[float, Field(ge=1e6, le=1e13), Measured(units.STRESS)]
Strain = Annotated[float, Field(gt=0, le=MOST_STRAIN), Measured(units.STRAIN)]
Positive = Annotated[float, Field(gt=0, le=1e9), Measured(units.NUMBER)]
NotNegative = Annotated[float, Field(ge=0, le=1e9), Measured(units.NUMBER)]
Fraction = Annotated[float, Field(ge=0, le=1), Measured(units.NUMBER)]
ResistanceFactor = Annotated[float, Field(gt=0, le=1), Measured(units.NUMBER)]
Text = Annotated[str, Field(max_length=500)]
Coefficient = Annotated[float, Field(ge=-1, le=1), Measured(units.NUMBER)]


class Correlation(Table):
    """Between two keys of `[vary]`."""

    between: tuple[Text, Text]
    value: Coefficient

    def __str__(self) -> str:
        return f"{self.value:g} between {self.between[0]} and {self.between[1]}"


EngineName = Literal["opensees", "fast"]
Engine = Annotated[EngineName, spelled(EngineName)]


def engine_named(engine: str) -> str:
    try:
        return match_word(engine, get_args(EngineName))
    except ValueError as error:
        raise InputError(f'engine = "{engine}" {error}') from None
