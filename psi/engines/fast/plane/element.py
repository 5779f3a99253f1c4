"""A batch of plane corotational beams with two Gauss points each, and hinges."""

import math
from typing import Any

import numpy as np

from psi.engines.fast.beams import FAR, NEAR, shared_fields
from psi.engines.fast.compile import LANES, kernel, record
from psi.mechanics import Array

BEAMS = np.dtype(shared_fields(2) + record("cos sin per_chord xx xy yy x1 y1 x2 y2 r11 r12 r22", LANES))
"""The tangent relates the relative translation (x, y) of the two nodes and the rotation of each (1, 2)."""


@kernel
def angle_of(cos: float, sin: float) -> float:
    """atan2 without branches: four times the series for a quarter of the angle. Good to 1e-10 up to a right angle."""
    half = sin / (1 + cos)
    t = half / (1 + math.sqrt(1 + half * half))
    square, series = t * t, 0.0
    for odd in range(21, 0, -2):
        series = 1 / odd - square * series
    return 4 * t * series


@kernel
def deform(beams: Any, sections: Any, u: Array, first: int, large: float) -> None:
    """From the displacements of the nodes from `first` on to the strains. `large` is 1, or 0 for linear geometry."""
    b = beams
    for lane in range(LANES):
        left, right = np.uint64(first + lane), np.uint64(first + lane + 1)
        length, per_length = b.length[lane], b.per_length[lane]
        du, dv = u[0, right] - u[0, left], u[1, right] - u[1, left]
        cos0, sin0 = b.axes[0, 0, lane], b.axes[0, 1, lane]
        du, dv = cos0 * du + sin0 * dv, cos0 * dv - sin0 * du
        dx, dy = length + large * du, large * dv
        chord = math.sqrt(dx * dx + dy * dy)
        per_chord = 1 / chord
        cos, sin = dx * per_chord, dy * per_chord
        angle = angle_of(cos, sin) + (1 - large) * dv * per_length
        strain = (chord - length + (1 - large) * du) * per_length
        cos, sin = cos0 * cos - sin0 * sin, sin0 * cos + cos0 * sin
        b.strain[lane], b.cos[lane], b.sin[lane], b.per_chord[lane] = strain, cos, sin, per_chord
        scale = b.radius[lane] * per_length
        turn1, turn2 = (u[2, left] - angle) * scale, (u[2, right] - angle) * scale
        sections.strain[0, lane] = sections.strain[0, LANES + lane] = strain + b.initial_strain[lane]
        sections.strain[1, lane] = NEAR * turn1 + FAR * turn2
        sections.strain[1, LANES + lane] = -FAR * turn1 - NEAR * turn2


@kernel
def resist(beams: Any, sections: Any, large: float) -> None:
    """From the sections' forces and tangents to those of the beams."""
    b, s = beams, sections
    for lane in range(LANES):
        one, two = lane, LANES + lane
        area, radius, cos, sin, per_chord = (
            b.fibre_area[lane] / 2,
            b.radius[lane],
            b.cos[lane],
            b.sin[lane],
            b.per_chord[lane],
        )
        force = area * (s.force[0, one] + s.force[0, two])
        moment1 = area * radius * (NEAR * s.force[1, one] - FAR * s.force[1, two])
        moment2 = area * radius * (FAR * s.force[1, one] - NEAR * s.force[1, two])
        shear = (moment1 + moment2) * per_chord
        _set_forces(b, lane, force * cos + shear * sin, force * sin - shear * cos, moment1, moment2)
        b.basic[0, lane] = force

        weight = area * b.per_length[lane]
        along = weight * (s.tangent[0, 0, one] + s.tangent[0, 0, two])
        along1 = weight * radius * (NEAR * s.tangent[0, 1, one] - FAR * s.tangent[0, 1, two])
        along2 = weight * radius * (FAR * s.tangent[0, 1, one] - NEAR * s.tangent[0, 1, two])
        flexure1, flexure2 = (
            weight * radius * radius * s.tangent[1, 1, one],
            weight * radius * radius * s.tangent[1, 1, two],
        )
        r11, r22 = NEAR * NEAR * flexure1 + FAR * FAR * flexure2, FAR * FAR * flexure1 + NEAR * NEAR * flexure2
        r12 = NEAR * FAR * (flexure1 + flexure2)
        b.r11[lane], b.r12[lane], b.r22[lane] = r11, r12, r22

        # The tangent along and across the chord, turned to the fixed axes.
        across1, across2 = -(r11 + r12) * per_chord, -(r12 + r22) * per_chord
        mixed, across = (large * shear - along1 - along2) * per_chord, (large * force - across1 - across2) * per_chord
        cc, cs, ss = cos * cos, cos * sin, sin * sin
        b.xx[lane], b.yy[lane] = along * cc - 2 * mixed * cs + across * ss, along * ss + 2 * mixed * cs + across * cc
        b.xy[lane] = (along - across) * cs + mixed * (cc - ss)
        b.x1[lane], b.y1[lane] = along1 * cos - across1 * sin, along1 * sin + across1 * cos
        b.x2[lane], b.y2[lane] = along2 * cos - across2 * sin, along2 * sin + across2 * cos


@kernel
def resist_as_hinge(beams: Any, lane: int, u: Array, node: int, link: float) -> None:
    """A joint of no length: stiff links that keep its two nodes together, and a rotational spring."""
    b, spring = beams, beams.hinge[lane]
    fx, fy = link * (u[0, node + 1] - u[0, node]), link * (u[1, node + 1] - u[1, node])
    moment = spring * (u[2, node + 1] - u[2, node])
    _set_forces(b, lane, fx, fy, -moment, moment)
    b.xx[lane], b.yy[lane], b.r11[lane], b.r12[lane], b.r22[lane] = link, link, spring, -spring, spring


@kernel
def _set_forces(b: Any, lane: int, fx: float, fy: float, moment1: float, moment2: float) -> None:
    b.first[0, lane], b.first[1, lane], b.first[2, lane] = -fx, -fy, moment1
    b.second[0, lane], b.second[1, lane], b.second[2, lane] = fx, fy, moment2
    b.basic[1, lane], b.basic[2, lane] = moment1, moment2
