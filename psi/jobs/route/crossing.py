"""A crossing, and the case files that may stand for it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from psi.case import keys
from psi.case.reader import validate
from psi.case.schema import Bend, Case


@dataclass
class Alternative:
    """One reading of what the map leaves open."""

    document: dict[str, Any]
    """A case file's content. A profile's `points` stand beside its `file`."""
    facts: dict[str, Any]
    """What the result says of it."""
    assumed: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


@dataclass
class Crossing:
    facts: dict[str, Any]
    """Where it is, and what it crosses."""
    chain: int
    span: tuple[float, float]
    """The chainages between which the ground deforms."""
    reach: float = 0.0
    alternatives: list[Alternative] = field(default_factory=list)
    """None if it cannot be solved. The notes then say why."""
    notes: list[str] = field(default_factory=list)


def case_of(document: Mapping[str, Any]) -> Case:
    return validate(Case, document)


def written(values: Mapping[str, Any], table: Any = Case) -> dict[str, Any]:
    """Dotted keys in SI, as the nested tables and the quantities of a file."""
    document: dict[str, Any] = {}
    for key, value in values.items():
        *heads, last = key.split(".")
        inner, kind = document, None if key in ("start", "end") else keys.kind_of(table, key)
        for head in heads:
            inner = inner.setdefault(head, {})
        unit = "m" if key in ("start", "end") else kind.unit if kind and not kind.bare else ""
        if isinstance(value, float):
            value = f"{value:.10g} {unit}" if unit else float(f"{value:.10g}")
        inner[last] = [f"{one:.10g} m" for one in value] if key == "model.anchors" else value
    return document


def written_bends(bends: list[dict[str, Any]]) -> list[dict[str, Any]]:
    return [written(bend, Bend) for bend in bends]
