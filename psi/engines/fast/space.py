"""A batch of corotational beams in space, with two Gauss points each and elastic torsion; and hinges.

A node's rotation is its Rodrigues vector, 2 tan(angle / 2) along the axis, so rotations add like displacements and need
no trigonometry. Each end turns a copy of the beam's axes. How far the chord leans along those gives the bending, and
how far the two copies differ gives the twist. The tangent leaves out the small turning of the moments.
"""

import math
from typing import Any

import numpy as np

from psi.engines.fast.beams import FAR, NEAR, beam_fields, bench_fields
from psi.engines.fast.compile import LANES, kernel, record, vectorised
from psi.engines.fast.rings.section import section_force
from psi.mechanics import Array

Vector = tuple[float, float, float]

BEAMS = np.dtype(beam_fields(3))
BENCH = np.dtype(
    bench_fields(3)
    + record("moves", 9, LANES)
    + record("measures", 6, LANES)
    + record("gradient", 6, 9, LANES)
    + record("weighted", 9, 5, LANES)
    + record("stiffness", 5, 5, LANES)
)
"""`moves` are the relative translation of the nodes and the rotation of each. `measures` are the stretch, each end's
rotation toward the left, each end's upward, and the twist. `gradient` holds their derivatives by the moves."""
TWIST = 5


@kernel
def _dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def _cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@kernel
def _sum(p: float, a: Vector, q: float, b: Vector) -> Vector:
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


@kernel
def _turned(rotation: Vector, scale: float, vector: Vector) -> Vector:
    """`scale` is 4 / (4 + |rotation|²)."""
    once = _cross(rotation, vector)
    return _sum(1.0, vector, scale, _sum(1.0, once, 0.5, _cross(rotation, once)))


@kernel
def _by_rotation(rotation: Vector, scale: float, by_spin: Vector) -> Vector:
    """From a derivative by a small further rotation to that by the Rodrigues vector."""
    return _sum(scale, by_spin, -scale / 2, _cross(rotation, by_spin))


@kernel
def _put(rows: Array, row: int, column: int, lane: int, vector: Vector) -> None:
    rows[row, column, lane], rows[row, column + 1, lane], rows[row, column + 2, lane] = vector


@kernel
def _lean(
    on: Any, lane: int, row: int, column: int, chord: Vector, axis: Vector, rotation: Vector, scale: float
) -> None:
    """One end's rotation from the chord toward its `axis`."""
    along, per_chord = _dot(chord, axis), on.per_chord[lane]
    on.measures[row, lane] = -along
    _put(on.gradient, row, 0, lane, _sum(-per_chord, axis, along * per_chord, chord))
    _put(on.gradient, row, column, lane, _by_rotation(rotation, scale, _cross(chord, axis)))


@vectorised
def deform(beams: Any, bench: Any, sections: Any, u: Array, first: int, large: float) -> None:
    """From the displacements of the nodes from `first` on to the strains. `large` is 1, or 0 for linear geometry."""
    b, on = beams, bench
    for dof in range(3):
        for lane in range(LANES):
            one, two = np.uint64(first + lane), np.uint64(first + lane + 1)
            on.moves[dof, lane] = u[dof, two] - u[dof, one]
            on.moves[3 + dof, lane], on.moves[6 + dof, lane] = u[3 + dof, one], u[3 + dof, two]
    _measure(b, on, large)
    if large == 0:
        for row in range(6):
            for lane in range(LANES):
                total = 0.0
                for column in range(9):
                    total += on.gradient[row, column, lane] * on.moves[column, lane]
                on.measures[row, lane] = total
    for lane in range(LANES):
        b.strain[lane] = strain = on.measures[0, lane] * b.per_length[lane]
        sections.strain[0, lane] = sections.strain[0, LANES + lane] = strain + b.initial_strain[lane]
        for plane in range(2):
            scale = b.radius[lane] * b.per_length[lane]
            turn1, turn2 = scale * on.measures[1 + 2 * plane, lane], scale * on.measures[2 + 2 * plane, lane]
            sections.strain[1 + plane, lane] = NEAR * turn1 + FAR * turn2
            sections.strain[1 + plane, LANES + lane] = -FAR * turn1 - NEAR * turn2


@kernel
def _measure(b: Any, on: Any, large: float) -> None:
    for lane in range(LANES):
        m, a = on.moves, b.axes
        moved = large * m[0, lane], large * m[1, lane], large * m[2, lane]
        turn1 = large * m[3, lane], large * m[4, lane], large * m[5, lane]
        turn2 = large * m[6, lane], large * m[7, lane], large * m[8, lane]
        along, left = (a[0, 0, lane], a[0, 1, lane], a[0, 2, lane]), (a[1, 0, lane], a[1, 1, lane], a[1, 2, lane])
        up, length = (a[2, 0, lane], a[2, 1, lane], a[2, 2, lane]), b.length[lane]
        chord = _sum(length, along, 1.0, moved)
        scale1, scale2 = 4 / (4 + _dot(turn1, turn1)), 4 / (4 + _dot(turn2, turn2))
        left1, up1 = _turned(turn1, scale1, left), _turned(turn1, scale1, up)
        left2, up2 = _turned(turn2, scale2, left), _turned(turn2, scale2, up)
        now = math.sqrt(_dot(chord, chord))
        stretch = (2 * length * _dot(along, moved) + _dot(moved, moved)) / (now + length)
        # A beam whose ends have passed each other has a negative length. Else that would be an equilibrium too.
        way = math.copysign(1.0, _dot(chord, _cross(left1, up1)))
        on.per_chord[lane] = per_chord = way / now
        on.measures[0, lane] = stretch + (way - 1) * now
        chord = _sum(per_chord, chord, 0.0, chord)
        _put(on.gradient, 0, 0, lane, chord)
        _lean(on, lane, 1, 3, chord, left1, turn1, scale1)
        _lean(on, lane, 2, 6, chord, left2, turn2, scale2)
        _lean(on, lane, 3, 3, chord, up1, turn1, scale1)
        _lean(on, lane, 4, 6, chord, up2, turn2, scale2)
        on.measures[TWIST, lane] = (_dot(left2, up1) - _dot(left1, up2)) / 2
        spin = _sum(0.5, _cross(left2, up1), 0.5, _cross(left1, up2))
        _put(on.gradient, TWIST, 3, lane, _by_rotation(turn1, -scale1, spin))
        _put(on.gradient, TWIST, 6, lane, _by_rotation(turn2, scale2, spin))


_PART = np.array([0, 1, 1, 2, 2])
_AT_POINTS = np.array([(1, 1), (NEAR, -FAR), (FAR, -NEAR), (NEAR, -FAR), (FAR, -NEAR)])
"""For each measure: the part of a section's strain that it gives, and how much of it at each Gauss point."""


@kernel
def _by_translation(on: Any, axis: int, lane: int, forces: Array) -> float:
    """What forces that go with the measures give along one axis. A translation alters all but the twist."""
    total = 0.0
    for measure in range(TWIST):
        total += on.gradient[measure, axis, lane] * forces[measure, lane]
    return total


@kernel
def _by_end(on: Any, end: int, axis: int, lane: int, forces: Array, torque: float) -> float:
    """What they give about one axis at one end. Its rotation alters only its own two measures and the twist."""
    move, left, up = np.uint64(3 + 3 * end + axis), np.uint64(1 + end), np.uint64(3 + end)
    total: float = on.gradient[TWIST, move, lane] * torque
    total += on.gradient[left, move, lane] * forces[left, lane]
    total += on.gradient[up, move, lane] * forces[up, lane]
    return total


@vectorised
def resist(beams: Any, bench: Any, sections: Any) -> None:
    """From the sections' forces to those of the beams."""
    b, on = beams, bench
    for lane in range(LANES):
        one, two, area = lane, LANES + lane, b.fibre_area[lane] / 2
        b.basic[0, lane] = area * (section_force(sections, 0, one) + section_force(sections, 0, two))
        for plane in range(2):
            at_one = area * b.radius[lane] * section_force(sections, 1 + plane, one)
            at_two = area * b.radius[lane] * section_force(sections, 1 + plane, two)
            b.basic[1 + 2 * plane, lane] = NEAR * at_one - FAR * at_two
            b.basic[2 + 2 * plane, lane] = FAR * at_one - NEAR * at_two
    for axis in range(3):
        for lane in range(LANES):
            torque = b.torsion[lane] * on.measures[TWIST, lane]
            force = _by_translation(on, axis, lane, b.basic)
            on.ahead[axis, lane], on.behind[axis, lane + 1] = -force, force
            on.ahead[3 + axis, lane] = _by_end(on, 0, axis, lane, b.basic, torque)
            on.behind[3 + axis, lane + 1] = _by_end(on, 1, axis, lane, b.basic, torque)


@vectorised
def stiffen(beams: Any, bench: Any, sections: Any, large: float) -> None:
    """From the sections' tangents to those of the beams."""
    b, on = beams, bench
    _integrate(b, on, sections)
    for measure in range(TWIST):
        for axis in range(3):
            for lane in range(LANES):
                stiffness = on.stiffness[measure]
                on.weighted[axis, measure, lane] = _by_translation(on, axis, lane, stiffness)
                on.weighted[3 + axis, measure, lane] = _by_end(on, 0, axis, lane, stiffness, 0.0)
                on.weighted[6 + axis, measure, lane] = _by_end(on, 1, axis, lane, stiffness, 0.0)
    for end in range(2):
        for axis in range(3):
            column = 3 + 3 * end + axis
            for row in range(column + 1):
                for lane in range(LANES):
                    torque = b.torsion[lane] * on.gradient[TWIST, row, lane]
                    b.tangent[row, column, lane] = _by_end(on, end, axis, lane, on.weighted[row], torque)
    for row in range(3):
        for column in range(row, 3):
            for lane in range(LANES):  # The axial force and the shear turn with the chord.
                force, one, two = b.basic[0, lane], on.gradient[0, row, lane], on.gradient[0, column, lane]
                turning = (
                    force * ((row == column) + one * two) + one * on.ahead[column, lane] + two * on.ahead[row, lane]
                )
                material = _by_translation(on, column, lane, on.weighted[row])
                b.tangent[row, column, lane] = material + large * on.per_chord[lane] * turning


@kernel
def _integrate(b: Any, on: Any, s: Any) -> None:
    for row in range(5):
        part, (one, two) = _PART[row], _AT_POINTS[row]
        for column in range(row, 5):
            other, first, second = _PART[column], one * _AT_POINTS[column, 0], two * _AT_POINTS[column, 1]
            for lane in range(LANES):
                arms = (b.radius[lane] if row else 1.0) * (b.radius[lane] if column else 1.0)
                total = first * s.tangent[part, other, lane] + second * s.tangent[part, other, LANES + lane]
                on.stiffness[row, column, lane] = b.fibre_area[lane] / 2 * b.per_length[lane] * arms * total
            for lane in range(LANES if column > row else 0):
                on.stiffness[column, row, lane] = on.stiffness[row, column, lane]


@kernel
def resist_as_hinge(beams: Any, bench: Any, lane: int, u: Array, node: int, link: float) -> None:
    """A joint of no length: stiff links against translation and twist, and a spring against bending."""
    b, spring = beams, beams.hinge[lane]
    for row in range(3):
        force, moment = link * (u[row, node + 1] - u[row, node]), 0.0
        b.tangent[row, row, lane] = link
        for column in range(3):
            stiffness = spring * (row == column) + (link - spring) * b.axes[0, row, lane] * b.axes[0, column, lane]
            moment += stiffness * (u[3 + column, node + 1] - u[3 + column, node])
            b.tangent[3 + row, 3 + column, lane] = b.tangent[6 + row, 6 + column, lane] = stiffness
            b.tangent[3 + row, 6 + column, lane] = -stiffness
        bench.ahead[row, lane], bench.behind[row, lane + 1] = -force, force
        bench.ahead[3 + row, lane], bench.behind[3 + row, lane + 1] = -moment, moment
