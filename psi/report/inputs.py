"""A case as it was understood, in the user's units."""

from collections.abc import Iterator
from typing import Any

from psi.case import keys
from psi.case.fields import Table
from psi.case.ground import Ground, keys_of
from psi.case.messages import public_keys
from psi.case.pipe import Steel
from psi.case.schema import Case
from psi.case.soil import Soil
from psi.case.vary import Distribution
from psi.inputs.units import LENGTH, ROTATIONAL_STIFFNESS, Units
from psi.report.document import Block, Grid, Heading


def shown(root: type[Table], key: str, value: Any, units: Units, digits: int = 4) -> str:
    """The value of a dotted key, with its unit."""
    kind = keys.kind_of(root, key) if isinstance(value, float) else None
    return units.show(value, kind, digits) if kind else str(value).lower() if isinstance(value, bool) else str(value)


def values_of(table: Table, prefix: str = "") -> Iterator[tuple[str, Any, bool]]:
    """Each dotted key that has a value, the value, and whether the user gave it."""
    values = {key: getattr(table, key) for key in public_keys(type(table))}
    if isinstance(table, Ground):
        values = {key: value for key, value in values.items() if key in keys_of(table.type)}
    elif isinstance(table, Steel):
        unused: tuple[str, ...] = ("n", "r") if table.model == "bilinear" else ("ultimate_stress", "ultimate_strain")
        unused += ("model", "n", "r") if table.points else ()
        values |= {key: value for key, value in table.material._asdict().items() if key not in unused}
    elif isinstance(table, Soil) and not table.uses_ala:
        values = table.given()
    for key, value in values.items():
        if isinstance(value, Table):
            yield from values_of(value, f"{prefix}{key}.")
        elif isinstance(value, str | int | float):
            yield f"{prefix}{key}", value, key in table.model_fields_set


def input_blocks(case: Case, *more_tables: str) -> list[Block]:
    units, rows = Units(case.units), []
    for name in ("pipe", "steel", "soil", "ground", *more_tables):
        for key, value, given in values_of(table, f"{name}.") if (table := getattr(case, name)) else ():
            from_grade = name == "steel" and key[6:] in table.material._fields[1:]
            rows.append(
                [
                    key,
                    ""
                    if given
                    else ("from the file" if case.steel.file else "from the grade")
                    if from_grade
                    else "default",
                    shown(Case, key, value, units),
                ]
            )
    blocks: list[Block] = [Heading("Inputs as understood"), Grid(["Key", "Source", "Value"], rows, words=2)]
    return [*blocks, Grid(["Along the pipe", "What differs"], along_the_pipe(case, units), words=2)]


def along_the_pipe(case: Case, units: Units) -> list[list[str]]:
    rows = []
    for zone in case.zone:
        changes = {
            f"{name}.{key}": value
            for name in ("pipe", "steel", "soil")
            for key, value in getattr(zone, name).items()
            if key != "points"
        }
        parts = ["culvert"] * zone.culvert + [f"{key} = {shown(Case, key, v, units)}" for key, v in changes.items()]
        rows.append([f"zone from {units.show(zone.start, LENGTH)} to {units.show(zone.end, LENGTH)}", ", ".join(parts)])
    for joint in case.joint:
        rows.append(
            [
                f"joint at {units.show(joint.position, LENGTH)}",
                units.show(joint.rotational_stiffness, ROTATIONAL_STIFFNESS),
            ]
        )
    for arc in case.arcs():
        turn = {"horizontal": ("right", "left"), "vertical": ("down", "up")}[arc.plane][arc.angle > 0]
        place = f"bend[{arc.number}] from {units.show(arc.start, LENGTH)} to {units.show(arc.end, LENGTH)}"
        rows.append([place, f"{abs(arc.angle):g}° {turn}, with a radius of {units.show(arc.radius, LENGTH)}"])
    if case.model.anchors:
        rows.append(["anchors", " and ".join(units.show(position, LENGTH) for position in case.model.anchors)])
    return rows


def differences(base: Case, variant: Case) -> str:
    """How a variant differs from the base case."""
    units, before = Units(base.units), {key: value for key, value, _ in values_of(base)}
    changed = [(key, v) for key, v, _ in values_of(variant) if before.get(key) != v and key != "name"]
    parts = [f"{key} = {shown(Case, key, value, units)}" for key, value in changed]
    if along_the_pipe(variant, units) != along_the_pipe(base, units):
        parts += [": ".join(row) for row in along_the_pipe(variant, units)] or ["no zones, joints or bends"]
    return "; ".join(parts)


def describe(key: str, entry: Any, units: Units) -> str:
    """A distribution of `[vary]` in words."""
    if not isinstance(entry, Distribution):
        return shown(Case, key, entry, units)
    if entry.family == "choice":
        options = [
            describe(key, option[key], units)
            if key in option
            else "("
            + ", ".join(f"{k.removeprefix(key + '.')} {describe(k, v, units)}" for k, v in option.items())
            + ")"
            for option in entry.options
        ]
        return f"one of {', '.join(options)}"
    a, b = shown(Case, key, entry.a, units), shown(Case, key, entry.b, units)
    text = {"normal": f"normal, mean {a}, sd {b}", "lognormal": f"lognormal, median {a}, beta {entry.b:.3g}"}
    within = [shown(Case, key, bound, units) for bound in entry.bounds or ()]
    return text.get(entry.family, f"{entry.family} from {a} to {b}") + (
        f", within {' to '.join(within)}" if within else ""
    )


def vary_grid(case: Case) -> Grid:
    units = Units(case.units)
    return Grid(
        ["Varied key", "Distribution"],
        [[key, describe(key, entry, units)] for key, entry in case.vary.items()],
        words=2,
    )
