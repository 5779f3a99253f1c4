"""The figures of `psi run`."""

from typing import Any

import numpy as np

from psi.inputs import units as u
from psi.inputs.units import Units
from psi.jobs.run.result import RunResult
from psi.mechanics import Array
from psi.mechanics.limits import Limit, strain_limits
from psi.report.figures import GREY, colour, label, legend_below, line

_SIGNS = ((1, "tensile_strain", "Tension"), (-1, "compressive_strain", "Compression"))


def _limits(result: RunResult, sign: int, peak: float) -> list[tuple[Limit, Array, dict[str, Any]]]:
    """The limits worth drawing beside a `peak` strain: each, its values by stretch less locked strain, its style."""
    locked = np.maximum([-sign * section.thermal_strain for section in result.response.model.sections], 0)
    found = [limit for limit in strain_limits(result.case.limits, result.case.stretches()) if limit.sign == sign]
    return [
        (
            limit,
            limit.strains - locked,
            {"color": GREY, "linewidth": 1, "linestyle": ("--", ":")[index], "label": _limit_label(limit, locked)},
        )
        for index, limit in enumerate(found)
        if min(limit.strains) > 0 and (index == 0 or peak > min(found[0].strains))
    ]


def _limit_label(limit: Limit, locked: Array) -> str:
    name = limit.label.split(", ")[1].removesuffix(" limit")
    return f"{name} limit" + " less thermal strain" * bool(locked.any())


def _histories(figure: Any, result: RunResult, designs: list[RunResult], units: Units) -> None:
    for axes, (sign, name, title) in zip(figure.subplots(1, 2), _SIGNS, strict=True):
        for index, one in enumerate(designs):
            x, y = units.value(one.history["displacement"], u.LENGTH), 100 * one.history[name]
            axes.plot(x, y, **line(index), label=label(one.case.name) if len(designs) > 1 else None)
            if one.status != "completed":
                axes.plot(x[-1], y[-1], "x", color="black", label="analysis ended")
        for limit, strains, style in _limits(result, sign, max(one.history[name].max() for one in designs)):
            # With zones, the limit drawn is that of the section where it is most used.
            axes.axhline(
                100 * strains[limit.strains.index(result.checks[limit.name].limit or limit.strains[0])], **style
            )
        axes.set(
            title=title, xlabel=units.label("Offset", u.LENGTH), ylabel="Strain (%)", xlim=(0, None), ylim=(0, None)
        )
    legend_below(figure)


def history(result: RunResult, units: Units, figure: Any) -> None:
    _histories(figure, result, [result], units)


def alternatives(result: RunResult, units: Units, figure: Any) -> None:
    _histories(figure, result, [result, *result.variants], units)


def _along(axes: Any, result: RunResult, units: Units, whole: bool = False) -> Array:
    """Set up an axis along the pipe, showing where it bends or else all of it. Returns the nodes in its unit."""
    model = result.response.model
    x: Array = units.value(model.x, u.LENGTH)
    bending = result.response.bending_strain[-1].max(axis=1)
    bent = np.flatnonzero(bending > max(0.02 * bending.max(), 1e-9))
    low, high = (x[0], x[-1]) if whole or not bent.size else (x[bent[0]], x[bent[-1] + 1])
    margin = 0.25 * (high - low)
    for zone in result.case.zone:
        axes.axvspan(
            *(units.value(end, u.LENGTH) for end in (zone.start, zone.end)), color="#f2ead8", zorder=0, label="zone"
        )
    for joint in result.case.joint:
        axes.axvline(units.value(joint.position, u.LENGTH), color=GREY, linewidth=0.6, label="joint")
    for arc in result.case.arcs():
        axes.axvspan(*units.value(np.array([arc.start, arc.end]), u.LENGTH), color="#dcebf5", zorder=0, label="bend")
    axes.set(xlim=(max(low - margin, x[0]), min(high + margin, x[-1])), xlabel=units.label("Along the pipe", u.LENGTH))
    return x


def _across(result: RunResult) -> list[str]:
    moved = np.abs(result.response.local(result.response.pipe_displacement)).max(axis=0)
    return [name for axis, name in ((1, "lateral"), (2, "vertical")) if moved[axis] > 1e-7]


def shape(result: RunResult, units: Units, figure: Any) -> None:
    profiles, directions = result.profiles, [*_across(result), "axial"]
    for axes, name in zip(figure.subplots(len(directions), squeeze=False)[:, 0], directions, strict=True):
        x = _along(axes, result, units, whole=name == "axial")
        axes.plot(x, units.value(profiles[f"ground_{name}"], u.LENGTH), color=colour(4), label="ground")
        axes.plot(x, units.value(profiles[f"pipe_{name}"], u.LENGTH), color=colour(0), label="pipe")
        axes.set_ylabel(units.label(name.capitalize(), u.LENGTH))
    legend_below(figure)


def strain(result: RunResult, units: Units, figure: Any) -> None:
    axes, profiles = figure.subplots(), result.profiles
    x = _along(axes, result, units)
    for index, (sign, name, title) in enumerate(_SIGNS):
        axes.plot(x, sign * 100 * profiles[name], color=colour(index), label=title.lower())
        for _, strains, style in _limits(result, sign, profiles[name].max()):
            axes.stairs(sign * 100 * strains[result.response.model.section_index], x, baseline=None, **style)
    axes.set_ylabel("Strain (%)")
    legend_below(figure, 6)


def forces(result: RunResult, units: Units, figure: Any) -> None:
    profiles, across = result.profiles, _across(result)
    panels = [("Wall force", u.FORCE, {"axial": "axial_force"})]
    panels += [("Moment", u.MOMENT, {name: f"{name}_moment" for name in across})] * bool(across)
    panels += [("Soil on pipe", u.LINE_FORCE, {name: f"soil_{name}" for name in ("axial", *across)})]
    for axes, (title, kind, curves) in zip(figure.subplots(len(panels)), panels, strict=True):
        x = _along(axes, result, units, whole=kind is u.FORCE)
        for name, key in curves.items():
            axes.plot(
                x,
                units.value(profiles[key], kind),
                color=colour(("axial", "lateral", "vertical").index(name)),
                label=name,
            )
        axes.set_ylabel(units.label(title, kind))
    legend_below(figure, 5)


def springs(result: RunResult, units: Units, figure: Any) -> None:
    soils = result.response.model.soils
    panels = (("Axial", 0, 0), ("Lateral", 1, 1), ("Vertical (pipe up is positive)", 2, 3))
    for axes, (title, forward, back) in zip(figure.subplots(1, 3), panels, strict=True):
        reach = 1.6 * max(
            soil[side].yield_displacement for soil in soils for side in (forward, back) if soil.axial.force
        )
        for index, soil in enumerate(soils):
            if soil.axial.force and (index == 0 or soil != soils[0]):
                x = np.array([-reach, -soil[back].yield_displacement, 0, soil[forward].yield_displacement, reach])
                y = np.array([-soil[back].force] * 2 + [0] + [soil[forward].force] * 2)
                axes.plot(
                    units.value(x, u.SIZE),
                    units.value(y, u.LINE_FORCE),
                    **line(index),
                    label=f"zone {index}" if index else "native soil",
                )
        axes.set(title=title, xlabel=units.label("Movement", u.SIZE), ylabel=units.label("Force", u.LINE_FORCE))
    legend_below(figure)
