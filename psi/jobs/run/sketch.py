"""The crossing in plan and in elevation, so that a wrong sign is seen at a glance."""

import math
from typing import Any

import numpy as np

from psi.inputs.units import LENGTH, STRAIN, Units
from psi.jobs.run.result import RunResult
from psi.mechanics import Array, alignment
from psi.mechanics.ground import displacement, fault_components
from psi.report.figures import GREY, colour, legend_below


def draw_crossing(result: RunResult, units: Units, figure: Any) -> None:
    case, x = result.case, result.response.model.x
    arcs, ground = case.arcs(), case.movement
    marks = [*ground.span, *(end for arc in arcs for end in (arc.start, arc.end)), *(j.position for j in case.joint)]
    margin = max(0.25 * (max(marks) - min(marks)), 30 * case.pipe.diameter)
    low, high = max(min(marks) - margin, x[0]), min(max(marks) + margin, x[-1])
    size, upright = units.value(high - low, LENGTH), [arc for arc in arcs if arc.plane == "vertical"]

    def at(positions: Any) -> Array:
        """x and y; then the same with the turns in plan unrolled, which the elevation is drawn along."""
        own = np.atleast_1d(positions).astype(float)
        points: Array = units.value(
            np.hstack([alignment.coordinates(arcs, own)[:, :2], alignment.coordinates(upright, own)]), LENGTH
        )
        return points

    def moves(positions: Array) -> Array:
        """Likewise, for a unit offset."""
        vectors, left = displacement(ground, positions) / (ground.peak or 1), alignment.axes_at(arcs, positions)[:, 1]
        forward = vectors[:, 0] * left[:, 1] - vectors[:, 1] * left[:, 0]
        return np.column_stack([vectors[:, :2], forward, vectors[:, 1:]])

    def stretch(start: float, end: float) -> Array:
        return at(np.clip(np.linspace(start, end, 2000), low, high))

    for axes, across, title in zip(figure.subplots(2), (1, 2), ("Plan", "Elevation"), strict=True):
        view = [0, 1] if across == 1 else [2, 4]
        for zone in case.zone:
            name = "culvert" if zone.culvert else "zone"
            axes.plot(
                *stretch(zone.start, zone.end)[:, view].T,
                color="#e3d5b0",
                linewidth=9,
                solid_capstyle="butt",
                label=name,
            )
        axes.plot(*stretch(low, high)[:, view].T, color="black", label="pipe")
        for arc in arcs:
            axes.plot(*stretch(arc.start, arc.end)[:, view].T, color=colour(0), linewidth=3, label="bend")
            if (arc.plane == "vertical") == (across == 2):
                middle = np.array([(arc.start + arc.end) / 2])
                lift = 12 if displacement(ground, middle)[0, across] < 0 else -12  # Clear of the arrows
                _note(axes, f"{arc.number}: {arc.angle:g}°", at(middle)[0, view], lift, colour(0))
        for joint in case.joint:
            axes.plot(*at(joint.position)[:, view].T, "o", color="black", markerfacecolor="white", label="joint")
        for anchor in (end for end in (x[0], x[-1]) if low <= end <= high):
            axes.plot(*at(anchor)[:, view].T, "s", color="black", label="anchor")
        if ground.type == "fault":
            _fault(axes, result, across, size)
        else:
            axes.plot(*at(ground.span)[:, view].T, "|", color=GREY, markersize=22, label="edge of the movement")
        positions = np.linspace(low, high, 13)[1:-1] + 1e-3
        _arrows(axes, at(positions)[:, view], moves(positions)[:, view], size)
        for sign, name, marker in ((1, "tensile_limit", "^"), (-1, "compressive_limit", "v")):
            check = result.checks[name]
            if check.strain > 1e-5:
                text = f"peak {'tension' if sign > 0 else 'compression'}, {units.show(check.strain, STRAIN)}"
                axes.plot(
                    *at(check.position)[:, view].T, marker, color=colour(2 + (sign < 0)), markersize=8, label=text
                )
        axes.set(
            title=title,
            xlabel=units.label(("x", "along the route")[across - 1], LENGTH),
            ylabel=units.label(("y, to the left", "z, up")[across - 1], LENGTH),
        )
        axes.set_aspect("equal", adjustable="datalim")
    legend_below(figure)


def _note(axes: Any, text: str, point: Any, lift: float, shade: str) -> None:
    axes.annotate(
        text, point, (0, lift), textcoords="offset points", ha="center", va="center", color=shade, fontsize=8.5
    )


def _arrows(axes: Any, points: Array, moves: Array, size: float) -> None:
    moving = np.linalg.norm(moves, axis=1) > 0.02
    if moving.any():
        style = {"angles": "xy", "scale_units": "xy", "scale": 1, "width": 0.003, "color": colour(1)}
        axes.quiver(*points[moving].T, *(0.06 * size * moves[moving]).T, **style, label="ground movement")
        axes.update_datalim(points[moving] + 0.06 * size * moves[moving])


def _fault(axes: Any, result: RunResult, across: int, size: float) -> None:
    """The trace in plan, or the fault's apparent dip under the pipe. It dips toward the side that moves."""
    ground = result.case.movement
    angle = ground.crossing_angle or 0.0
    strike = np.array(fault_components(angle, 90, 0 if abs(ground.rake) <= 90 else 180)[:2])
    if across == 1:
        along, text = strike, f"trace, at {angle:g}°"
    else:
        dip = math.radians(ground.dip)
        along, text = (
            np.array([math.cos(dip), -math.sin(dip) * max(strike[1], -strike[1], 1e-6)]),
            f"dip {ground.dip:g}°",
        )
    ends = np.outer([-1, 1], 0.1 * size * along / np.linalg.norm(along))
    axes.plot(*ends.T, "--", color=GREY, label="fault")
    _note(axes, text, ends[np.argmax(ends[:, 1])], 7, GREY)
