"""Deals a model's elements and nodes out to the batches."""

from typing import Any

from psi.engines import springs
from psi.engines.fast.compile import LANES, kernel
from psi.engines.fast.rings.section import start_at_rest
from psi.engines.fast.rings.steel import SLOPE, STRAIN, fill_curve
from psi.engines.fast.rings.virgin import fill_table
from psi.mechanics.model import VERTICAL

sides, two_sided = kernel(springs.sides), kernel(springs.two_sided)
_NO_BEAM = 1e6
"""The length of a lane without a beam: however far its nodes move, it does not turn over."""


@kernel
def fill_batches(given: Any, pipe: Any) -> None:
    """The batches must hold zeros."""
    steel = pipe.steel
    for kind in range(len(steel.curves)):
        fill_curve(given.curves[kind], steel.curves[kind])
        fill_table(steel.curves[kind], steel.cells[kind], steel.lines[kind])
    for index in range(len(pipe.beams) * LANES):
        batch, lane = divmod(index, LANES)
        kind = given.section_index[min(index, pipe.elements - 1)]
        _fill_beam(given, pipe.beams[batch], lane, index, pipe.elements, pipe.axes)
        modulus, limit = steel.curves[kind, 0, SLOPE], steel.curves[kind, 1, STRAIN]
        for point in (lane, LANES + lane):
            start_at_rest(pipe.sections[batch], point, kind, modulus, limit, pipe.beams[batch].initial_strain[lane])
        if index <= pipe.elements:
            _fill_node(given, pipe.springs[batch], lane, index, pipe.axes)
    for dof in range(len(pipe.anchors)):
        first, last = given.ground[0, pipe.axes[dof]], given.ground[-1, pipe.axes[dof]]
        pipe.anchors[dof, 0], pipe.anchors[dof, 1] = first, (first + last) / 2 if pipe.is_folded else last


@kernel
def _fill_beam(given: Any, b: Any, lane: int, element: int, elements: int, axes: tuple[int, ...]) -> None:
    own_axes = given.element_axes[min(element, len(given.element_axes) - 1)]
    for axis in range(len(b.axes)):
        for dof in range(len(b.axes)):
            b.axes[axis, dof, lane] = own_axes[axes[axis], axes[dof]]
    b.length[lane] = _NO_BEAM
    if element >= elements:
        return
    b.radius[lane], b.to_surface[lane] = given.radii[0, element], given.radii[1, element] / given.radii[0, element]
    b.hinge[lane], b.to_axis[lane] = given.hinge_stiffness[element], 1 / given.stretch[element]
    if b.hinge[lane]:
        b.has_hinge[0] = 1
    else:
        kind = given.section_index[element]
        b.length[lane], b.per_length[lane] = given.lengths[element], 1 / given.lengths[element]
        b.fibre_area[lane], b.initial_strain[lane] = given.sections[kind, 0], given.sections[kind, 1]
        if len(b.axes) == 3:
            b.torsion[lane] = given.torsional_rigidity[element] * b.per_length[lane]


@kernel
def _fill_node(given: Any, s: Any, lane: int, node: int, axes: tuple[int, ...]) -> None:
    own_axes = given.node_axes[min(node, len(given.node_axes) - 1)]
    force, stiffness = given.spring_force[node], given.spring_stiffness[node]
    for row in range(len(s.axes)):
        axis = axes[row]
        forward, back = sides(axis)
        spring = two_sided(force[forward], stiffness[forward], force[back], stiffness[back])
        s.stiffness[row, lane], s.lower[row, lane], s.upper[row, lane] = spring[:3]
        s.extra[row, lane], s.extra_limit[row, lane] = spring[3:]
        for dof in range(len(s.axes)):
            s.axes[row, dof, lane] = own_axes[axis, axes[dof]]
            s.ground[row, lane] += s.axes[row, dof, lane] * given.ground[node, axes[dof]]
            s.is_turned |= s.axes[row, dof, lane] != (row == dof)
        s.weight[row, lane] = -given.weight[node] if axis == VERTICAL else 0.0
        s.unbalanced[row, lane] = given.operating_load[node, axis]
        s.has_extra[row] |= s.extra[row, lane] != 0
        s.is_loaded |= s.weight[row, lane] != 0 or s.unbalanced[row, lane] != 0
