"""Turns pydantic's errors into sentences that name the key, quote the value and give the fix."""

import json
from collections.abc import Mapping
from typing import Any, get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from psi.case.fields import KeyProblem, Measured, Table
from psi.errors import suggest
from psi.inputs import units

INTERNAL_KEYS = ("source", "notes", "points")
_BOUNDS = {
    "greater_than": ("gt", "above"),
    "greater_than_equal": ("ge", "at least"),
    "less_than": ("lt", "below"),
    "less_than_equal": ("le", "at most"),
}
_SHAPES = {
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "tuple_type": "must be a list; a repeated table takes double brackets, as in [[zone]]",
    "int_type": "must be a whole number, without quotes",
    "bool_type": "must be true or false, without quotes",
    "string_type": "must be text in quotes",
}


def public_keys(table: type[Table]) -> list[str]:
    return [key for key in table.model_fields if key not in INTERNAL_KEYS]


def table_in(annotation: Any) -> type[Table] | None:
    """The table class inside an annotation such as `tuple[Zone, ...] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, Table):
        return annotation
    return next(filter(None, map(table_in, get_args(annotation))), None)


def kind_in(annotation: Any) -> units.Kind | None:
    """The kind of quantity inside an annotation."""
    if isinstance(annotation, Measured):
        return annotation.kind
    return next(filter(None, map(kind_in, get_args(annotation))), None)


def first_problem(error: ValidationError, root: type[Table] | None, kind: units.Kind | None = None) -> tuple[str, str]:
    """The dotted key and the message of the first fault."""
    return _problem(error.errors()[0], root, kind)


def explain(error: ValidationError, root: type[Table], raw: Mapping[str, Any]) -> str:
    """One line for each fault. `raw` is what the user wrote, for quoting."""
    # A misspelt key also shows as a missing one: the misspelling comes first.
    details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
    return "\n".join(sentence(*_problem(detail, root), raw) for detail in details[:10])


def sentence(key: str, message: str, raw: Mapping[str, Any]) -> str:
    """`key = value message`, with lists counted from 1 as a reader counts them."""
    name = "".join(f"[{int(part) + 1}]" if part.isdecimal() else f".{part}" for part in key.split(".")).lstrip(".")
    value = _find(raw, key)
    if not isinstance(value, str | int | float) or message.startswith("is not a key"):
        return f"{name} {message}"
    text = f"{value:.6g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)
    return f"{name} = {text if len(text) <= 60 else text[:57] + '...'} {message}"


def _find(raw: Any, key: str) -> Any:
    if not key:
        return raw
    if isinstance(raw, list):
        raw = {str(index): item for index, item in enumerate(raw)}
    if isinstance(raw, Mapping):
        for name, value in raw.items():
            if key == name or key.startswith(f"{name}."):
                return _find(value, key[len(name) + 1 :])
    return None


def _problem(detail: ErrorDetails, root: type[Table] | None, kind: units.Kind | None = None) -> tuple[str, str]:
    path = [str(part) for part in detail["loc"]]
    owner, table = root, root
    for part in path:
        if table is not None and not part.isdecimal():
            field = table.model_fields.get(part)
            owner, table = table, table_in(field.annotation) if field else None
            kind = (
                kind_in(field.annotation) or next(filter(None, map(kind_in, field.metadata)), None) if field else None
            )
    context, code = detail.get("ctx", {}), detail["type"]
    if code == "value_error":
        cause = context["error"]
        return ".".join([*path, cause.key] if isinstance(cause, KeyProblem) else path), str(cause)
    if code == "extra_forbidden" and owner is not None:
        message = f"is not a key. {suggest(path[-1], public_keys(owner))}"
    elif code == "missing":
        message = "is missing. Add it" + (f', like "{kind.example}".' if kind and not kind.bare else ".")
    elif code in _BOUNDS:
        message = _out_of_bounds(context[_BOUNDS[code][0]], _BOUNDS[code][1], kind)
    else:
        message = _SHAPES.get(code, f"is not valid: {detail['msg'].lower()}") + "."
    return ".".join(path), message


def _out_of_bounds(bound: float, relation: str, kind: units.Kind | None) -> str:
    if kind is units.STRAIN and relation == "at most":
        return f'must be at most {bound:g}. A bare strain is a fraction: for percent write "{kind.example}".'
    if kind in (units.LENGTH, units.SIZE) and 0 < bound <= 1e-6:
        return "must be positive. Check its sign and unit."
    shown = units.Units().show(bound, kind) if kind else f"{bound:,}"
    return f"must be {relation} {shown}. Check its value" + (" and unit." if kind and not kind.bare else ".")
