"""The crossing in plan and in elevation, so that a wrong sign is seen at a glance."""

import math
from typing import Any

import numpy as np

from psi.inputs.units import LENGTH, STRAIN, Units
from psi.jobs.run.result import RunResult
from psi.mechanics import Array, alignment
from psi.mechanics.ground import displacement, fault_components
from psi.report.chart import Note, Panel, Trace
from psi.report.figures import GREY, colour


def crossing(result: RunResult, units: Units) -> list[Panel]:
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

    on_arcs = [position for arc in arcs for position in np.linspace(arc.start, arc.end, 25)]
    ends = [end for zone in case.zone for end in (zone.start, zone.end)]
    stations = np.unique(np.clip([low, high, *on_arcs, *ends], low, high))
    line, panels = at(stations), []
    for across, title in ((1, "Plan"), (2, "Elevation")):
        view = [0, 1] if across == 1 else [2, 4]
        pieces = [(zone.start, zone.end, "culvert" if zone.culvert else "zone", "#e3d5b0", 9.0) for zone in case.zone]
        pieces += [(low, high, "pipe", "#000000", 1.6), *((arc.start, arc.end, "bend", colour(0), 3.0) for arc in arcs)]
        traces, notes = [], []
        for start, end, name, shade, width in pieces:
            own = line[(stations >= start) & (stations <= end)][:, view]
            traces.append(Trace(own[:, 0], own[:, 1], name, shade, width))
        for arc in (arc for arc in arcs if (arc.plane == "vertical") == (across == 2)):
            middle = np.array([(arc.start + arc.end) / 2])
            lift = 12 if displacement(ground, middle)[0, across] < 0 else -12  # Clear of the arrows
            place = at(middle)[0, view]
            notes.append(Note(place[0], place[1], f"{arc.number}: {arc.angle:g}°", colour(0), lift))
        if ground.type == "fault":
            trace, note = _fault(result, across, size)
            traces.append(trace)
            notes.append(note)
        positions = np.linspace(low, high, 13)[1:-1] + 1e-3
        traces += _arrows(at(positions)[:, view], moves(positions)[:, view], size)
        for places, name, shade, width, marker in _marks(result, units, low, high):
            own = at(places)[:, view]
            traces.append(Trace(own[:, 0], own[:, 1], name, shade, width, marker=marker))
        labels = (("x", "y, to the left"), ("along the route", "z, up"))[across - 1]
        x_label, y_label = (units.label(text, LENGTH) for text in labels)
        panels.append(Panel(title, x_label, y_label, traces, notes=notes, to_scale=True))
    return panels


def _marks(result: RunResult, units: Units, low: float, high: float) -> list[tuple[Any, str, str, float, str]]:
    """Positions along the pipe, with their label, colour, size and marker."""
    case, x = result.case, result.response.model.x
    marks: list[tuple[Any, str, str, float, str]] = [
        ([joint.position for joint in case.joint], "joint", "#000000", 6, "ring"),
        ([end for end in (x[0], x[-1]) if low <= end <= high], "anchor", "#000000", 6, "square"),
    ]
    if case.movement.type != "fault":
        marks.append((case.movement.span, "edge of the movement", GREY, 22, "tick"))
    for name, sign, index, marker in (("tensile", "tension", 2, "up"), ("compressive", "compression", 3, "down")):
        check = result.checks[f"{name}_limit"]
        if check.strain > 1e-5:
            text = f"peak {sign}, {units.show(check.strain, STRAIN)}"
            marks.append(([check.position], text, colour(index), 8, marker))
    return [mark for mark in marks if mark[0]]


def _arrows(points: Array, moves: Array, size: float) -> list[Trace]:
    """One broken line, worked out in the complex plane: each shaft, and then the two barbs."""
    moving = np.linalg.norm(moves, axis=1) > 0.02
    if not moving.any():
        return []
    tail, shaft = points[moving] @ [1, 1j], 0.06 * size * moves[moving] @ [1, 1j]
    tip, barb = tail + shaft, shaft * np.minimum(0.5, 0.012 * size / np.abs(shaft))
    gap = np.full(len(tail), complex(np.nan, np.nan))
    path = np.column_stack([tail, tip, gap, tip - barb * np.exp(0.4j), tip, tip - barb * np.exp(-0.4j), gap]).ravel()
    return [Trace(path.real, path.imag, "ground movement", colour(1), 1.3)]


def _fault(result: RunResult, across: int, size: float) -> tuple[Trace, Note]:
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
    top = ends[np.argmax(ends[:, 1])]
    return Trace(ends[:, 0], ends[:, 1], "fault", GREY, dash="dashed"), Note(top[0], top[1], text, GREY, 7)
