"""Dotted keys such as `soil.springs.axial.force`: finding, reading and changing them.

Zones, variants, `[vary]` and inventory rows all change a case through this module.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Annotated, Any, TypeVar, get_args, get_origin

from pydantic import ConfigDict, TypeAdapter, ValidationError

from psi.case.fields import IN_SI, KeyProblem, Table
from psi.case.ground import Ground, keys_of
from psi.case.messages import first_problem, kind_in, public_keys, sentence, table_in
from psi.case.pipe import OF_A_FORMULA, Steel
from psi.errors import InputError, suggest
from psi.inputs import units

AnyTable = TypeVar("AnyTable", bound=Table)
_ITEM = re.compile(r"(bend|zone|joint)(?:\[(\d+)\]|\.(\d+))?\.(.+)")
"""A key of one of a list of tables, counted from 1: `bend[2].angle`. The only one needs no number."""


@cache
def annotation(root: type[Table], key: str) -> Any:
    """The annotation of a dotted key."""
    if (item := _ITEM.fullmatch(key)) and item[1] in root.model_fields:
        try:
            return annotation(_inner_table(root, item[1]), item[4])
        except KeyProblem as problem:
            raise KeyProblem(key, str(problem)) from None
    table: type[Table] | None = root
    parts = key.split(".")
    for depth, part in enumerate(parts):
        if table is None:
            raise KeyProblem(key, f"is not a key: {'.'.join(parts[:depth])} has no keys that can be set here.")
        if part not in public_keys(table):
            prefix = "".join(f"{name}." for name in parts[:depth])
            raise KeyProblem(key, f"is not a key. {suggest(prefix + part, (prefix + k for k in public_keys(table)))}")
        field = table.model_fields[part]
        table = None if get_origin(field.annotation) in (tuple, dict) else table_in(field.annotation)
    return Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation


def is_table(root: type[Table], key: str) -> bool:
    found = annotation(root, key)
    inner = get_args(found)[0] if get_origin(found) is Annotated else found
    return get_origin(inner) not in (tuple, dict) and table_in(found) is not None


def kind_of(root: type[Table], key: str) -> units.Kind | None:
    """The kind of quantity that a key holds; None for words and counts."""
    return kind_in(annotation(root, key))


@cache
def _adapter(root: type[Table], key: str) -> TypeAdapter[Any]:
    return TypeAdapter(annotation(root, key), config=ConfigDict(allow_inf_nan=False))


def read_value(root: type[Table], key: str, raw: Any) -> Any:
    """The checked SI value of what the user wrote for one key."""
    if is_table(root, key):
        raise KeyProblem(key, "is a table. Give its keys.")
    try:
        return _adapter(root, key).validate_python(raw)
    except ValidationError as error:
        raise KeyProblem(key, first_problem(error, None, kind_of(root, key))[1]) from None


def flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def read_values(root: type[Table], raw: Mapping[str, Any]) -> dict[str, Any]:
    """Dotted keys with SI values, from nested or dotted keys as the user wrote them."""
    return {key: read_value(root, key, value) for key, value in flatten(raw)}


def read_written(root: type[Table], raw: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """As `read_values`, outside any validation: a fault is an `InputError` that quotes the value."""
    try:
        return read_values(root, raw)
    except KeyProblem as problem:
        raise InputError(prefix + sentence(problem.key, str(problem), raw)) from None


def value_at(table: Table | None, key: str) -> Any:
    """The value of a dotted key, or None."""
    value: Any = table
    if item := _ITEM.fullmatch(key):
        items = getattr(table, item[1])
        return value_at(items[_index(item, items)], item[4])
    for part in key.split("."):
        value = getattr(value, part, None)
    return value


def _index(item: re.Match[str], items: Sequence[Any]) -> int:
    name, number = item[1], item[2] or item[3]
    if (number is None and len(items) == 1) or 1 <= int(number or 0) <= len(items):
        return int(number or 1) - 1
    fix = f"Name one from {name}[1] to {name}[{len(items)}]." if items else f"Add a [[{name}]]."
    raise KeyProblem(item[0], f"names no {name} of the case. {fix}")


def check_item(table: Table, key: str) -> None:
    """Refuse a key of a bend, zone or joint that `table` does not have."""
    if _ITEM.fullmatch(key):
        value_at(table, key)


def change(table: type[AnyTable], base: Table | Mapping[str, Any] | None, values: Mapping[str, Any]) -> AnyTable:
    """`base` with dotted keys set to SI values, and checked again. None removes a key."""
    return table.model_validate(nested(table, values, base), context=IN_SI)


def nested(
    table: type[Table], values: Mapping[str, Any], base: Table | Mapping[str, Any] | None = None
) -> dict[str, Any]:
    """The keys of `base` with dotted `values` laid over them, unchecked. The result can be a base in its turn."""
    given = base.given() if isinstance(base, Table) else dict(base or {})
    inner: dict[str, dict[str, Any]] = {}
    for key in list(_superseded(table, given, values)):
        given.pop(key, None)
    for key, value in values.items():
        head, _, rest = key.partition(".")
        if (item := _ITEM.fullmatch(key)) and item[1] in table.model_fields:
            items = list(given.get(item[1], ()))
            index = _index(item, items)
            items[index] = nested(_inner_table(table, item[1]), {item[4]: value}, items[index])
            given[item[1]] = tuple(items)
        elif rest:
            inner.setdefault(head, {})[rest] = value
        elif value is None:
            given.pop(key, None)
        else:
            given[key] = value
    for head, changes in inner.items():
        given[head] = nested(_inner_table(table, head), changes, given.get(head))
    return given


@cache
def _inner_table(table: type[Table], key: str) -> Any:
    return table_in(table.model_fields[key].annotation)


def _superseded(table: type[Table], given: Mapping[str, Any], values: Mapping[str, Any]) -> Iterator[str]:
    """The `given` keys that would contradict or mask `values`."""
    for first, second in table.alternatives:
        if values.get(first) is not None or values.get(second) is not None:
            yield from (first, second)
    if table is Steel:
        if values.get("file"):
            yield from (*OF_A_FORMULA, "grade", "yield_stress", "modulus")
        elif values.get("grade") or values.get("model"):
            yield from ("file", "points")
        if values.get("grade") not in (None, given.get("grade")):
            yield from ("yield_stress", "n", "r", "ultimate_stress")
        if values.get("model") not in (None, given.get("model", "ramberg-osgood")):
            yield from ("n", "r", "ultimate_strain")
    if table is Ground and "type" in values:
        yield from set(given).difference(keys_of(values["type"]))


def unchecked(table: type[AnyTable], base: AnyTable, values: Mapping[str, Any]) -> AnyTable:
    """As `change`, but quick, and for values that may lie beyond what a real pipe could have."""
    return _constructed(table, nested(table, values, base), values)


def _constructed(table: type[AnyTable], given: dict[str, Any], values: Mapping[str, Any]) -> AnyTable:
    for head in {key.partition(".")[0] for key in values if "." in key and not _ITEM.fullmatch(key)}:
        inner = {key.partition(".")[2]: None for key in values if key.startswith(f"{head}.")}
        given[head] = _constructed(_inner_table(table, head), given[head], inner)
    for name in {item[1] for item in map(_ITEM.fullmatch, values) if item}:
        build = _inner_table(table, name).model_construct
        given[name] = tuple(one if isinstance(one, Table) else build(**one) for one in given[name])
    return table.model_construct(**given)


@cache
def _bounds(root: type[Table], key: str) -> tuple[float, float]:
    ends = []
    for far in (-1e300, 1e300):
        try:
            ends.append(_adapter(root, key).validate_python(far, context=IN_SI))
        except ValidationError as error:
            (relation, bound), *_ = error.errors()[0]["ctx"].items()
            ends.append(bound + {"gt": 1e-9, "lt": -1e-9}.get(relation, 0.0))
    return ends[0], ends[1]


def within_bounds(root: type[Table], key: str, value: float) -> float:
    """The nearest value that a numeric key allows."""
    low, high = _bounds(root, key)
    return min(max(value, low), high)
