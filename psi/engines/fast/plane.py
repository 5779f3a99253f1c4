"""A batch of plane corotational beams with two Gauss points each, and hinges. A node has x, y and a rotation."""

import math
from typing import Any

import numpy as np

from psi.engines.fast.beams import FAR, NEAR, beam_fields, bench_fields
from psi.engines.fast.compile import LANES, kernel, record, vectorised
from psi.engines.fast.rings.section import section_force
from psi.mechanics import Array

BEAMS = np.dtype(beam_fields(2))
BENCH = np.dtype(bench_fields(2) + record("along across chord quarter angle cos sin", LANES))
"""The chord reaches `along` and `across` the beam at rest. It has turned by `angle`, a `quarter` of which has that
tangent. `cos` and `sin` give its direction."""
X, Y, FIRST, SECOND = range(4)
"""The tangent's rows: the relative translation of the two nodes, and the rotation of each."""


@kernel
def _arctangent(t: float) -> float:
    """Its series, which has no branches. Good to 1e-10 up to a quarter of a right angle."""
    square = t * t
    fourth, plus, minus = square * square, 1 / 21, 0.0
    for odd in range(17, 0, -4):
        plus, minus = 1 / odd + fourth * plus, 1 / (odd + 2) + fourth * minus
    return t * (plus - square * minus)


@vectorised
def deform(beams: Any, bench: Any, sections: Any, u: Array, first: int, large: float) -> None:
    """From the displacements of the nodes from `first` on to the strains. `large` is 1, or 0 for linear geometry.

    The loops are short so that the processor can overlap their roots and divisions.
    """
    b, on = beams, bench
    for lane in range(LANES):
        left, right = np.uint64(first + lane), np.uint64(first + lane + 1)
        length, per_length = b.length[lane], b.per_length[lane]
        du, dv = u[0, right] - u[0, left], u[1, right] - u[1, left]
        cos, sin = b.axes[0, 0, lane], b.axes[0, 1, lane]
        du, dv = cos * du + sin * dv, cos * dv - sin * du
        along, across = length + large * du, large * dv
        chord = math.sqrt(along * along + across * across)
        on.along[lane], on.across[lane], on.chord[lane] = along, across, chord
        on.angle[lane] = (1 - large) * dv * per_length
        b.strain[lane] = (chord - length + (1 - large) * du) * per_length
    for lane in range(LANES):
        chord, both = on.chord[lane], on.chord[lane] + on.along[lane]
        on.quarter[lane] = on.across[lane] / (both + math.sqrt(2 * chord * both))
    for lane in range(LANES):
        on.per_chord[lane] = per_chord = 1 / on.chord[lane]
        along, across = on.along[lane] * per_chord, on.across[lane] * per_chord
        cos, sin = b.axes[0, 0, lane], b.axes[0, 1, lane]
        on.cos[lane], on.sin[lane] = cos * along - sin * across, sin * along + cos * across
        on.angle[lane] += 4 * _arctangent(on.quarter[lane])
    for lane in range(LANES):
        scale, angle = b.radius[lane] * b.per_length[lane], on.angle[lane]
        turn1, turn2 = (
            (u[2, np.uint64(first + lane)] - angle) * scale,
            (u[2, np.uint64(first + lane + 1)] - angle) * scale,
        )
        sections.strain[0, lane] = sections.strain[0, LANES + lane] = b.strain[lane] + b.initial_strain[lane]
        sections.strain[1, lane] = NEAR * turn1 + FAR * turn2
        sections.strain[1, LANES + lane] = -FAR * turn1 - NEAR * turn2


@vectorised
def resist(beams: Any, bench: Any, sections: Any) -> None:
    """From the sections' forces to those of the beams."""
    b, on = beams, bench
    for lane in range(LANES):
        one, two = lane, LANES + lane
        area, radius, cos, sin = b.fibre_area[lane] / 2, b.radius[lane], on.cos[lane], on.sin[lane]
        force = area * (section_force(sections, 0, one) + section_force(sections, 0, two))
        at_one, at_two = (
            area * radius * section_force(sections, 1, one),
            area * radius * section_force(sections, 1, two),
        )
        moment1, moment2 = NEAR * at_one - FAR * at_two, FAR * at_one - NEAR * at_two
        shear = (moment1 + moment2) * on.per_chord[lane]
        _set_forces(b, on, lane, force * cos + shear * sin, force * sin - shear * cos, moment1, moment2)
        b.basic[0, lane] = force


@vectorised
def stiffen(beams: Any, bench: Any, sections: Any, large: float) -> None:
    """From the sections' tangents to those of the beams."""
    b, on, k, tangent = beams, bench, sections.tangent, beams.tangent
    for lane in range(LANES):
        one, two = lane, LANES + lane
        radius, cos, sin, per_chord = b.radius[lane], on.cos[lane], on.sin[lane], on.per_chord[lane]
        force, shear = b.basic[0, lane], (b.basic[1, lane] + b.basic[2, lane]) * per_chord
        weight = b.fibre_area[lane] / 2 * b.per_length[lane]
        along = weight * (k[0, 0, one] + k[0, 0, two])
        along1 = weight * radius * (NEAR * k[0, 1, one] - FAR * k[0, 1, two])
        along2 = weight * radius * (FAR * k[0, 1, one] - NEAR * k[0, 1, two])
        flexure1, flexure2 = weight * radius * radius * k[1, 1, one], weight * radius * radius * k[1, 1, two]
        r11, r22 = NEAR * NEAR * flexure1 + FAR * FAR * flexure2, FAR * FAR * flexure1 + NEAR * NEAR * flexure2
        r12 = NEAR * FAR * (flexure1 + flexure2)
        tangent[FIRST, FIRST, lane], tangent[FIRST, SECOND, lane], tangent[SECOND, SECOND, lane] = r11, r12, r22

        # The tangent along and across the chord, turned to the fixed axes.
        across1, across2 = -(r11 + r12) * per_chord, -(r12 + r22) * per_chord
        mixed, across = (large * shear - along1 - along2) * per_chord, (large * force - across1 - across2) * per_chord
        cc, cs, ss = cos * cos, cos * sin, sin * sin
        tangent[X, X, lane] = along * cc - 2 * mixed * cs + across * ss
        tangent[Y, Y, lane] = along * ss + 2 * mixed * cs + across * cc
        tangent[X, Y, lane] = (along - across) * cs + mixed * (cc - ss)
        tangent[X, FIRST, lane], tangent[Y, FIRST, lane] = along1 * cos - across1 * sin, along1 * sin + across1 * cos
        tangent[X, SECOND, lane], tangent[Y, SECOND, lane] = along2 * cos - across2 * sin, along2 * sin + across2 * cos


@kernel
def resist_as_hinge(beams: Any, bench: Any, lane: int, u: Array, node: int, link: float) -> None:
    """A joint of no length: stiff links that keep its two nodes together, and a rotational spring."""
    tangent, spring = beams.tangent, beams.hinge[lane]
    fx, fy = link * (u[0, node + 1] - u[0, node]), link * (u[1, node + 1] - u[1, node])
    moment = spring * (u[2, node + 1] - u[2, node])
    _set_forces(beams, bench, lane, fx, fy, -moment, moment)
    tangent[X, X, lane] = tangent[Y, Y, lane] = link
    tangent[FIRST, FIRST, lane] = tangent[SECOND, SECOND, lane] = spring
    tangent[FIRST, SECOND, lane] = -spring


@kernel
def _set_forces(b: Any, on: Any, lane: int, fx: float, fy: float, moment1: float, moment2: float) -> None:
    on.ahead[0, lane], on.ahead[1, lane], on.ahead[2, lane] = -fx, -fy, moment1
    on.behind[0, lane + 1], on.behind[1, lane + 1], on.behind[2, lane + 1] = fx, fy, moment2
    b.basic[1, lane], b.basic[2, lane] = moment1, moment2
