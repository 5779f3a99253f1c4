"""Lays a `Model` out in the arrays that the kernels work on. Python only makes room here; the kernels fill it."""

from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from psi.engines.fast import plane, space
from psi.engines.fast.band import factors_shape
from psi.engines.fast.compile import LANES
from psi.engines.fast.rings.fibres import POINTS, WEIGHTS, history_type
from psi.engines.fast.rings.section import sections_type
from psi.engines.fast.rings.steel import FIBRE, MAX_REVERSALS, SPARE_ROWS
from psi.engines.fast.rings.virgin import empty_tables
from psi.engines.fast.springs import springs_type
from psi.engines.response import RING_FIBRES
from psi.mechanics import Array
from psi.mechanics.model import LATERAL, VERTICAL, Model

_FIXED_AXES = np.eye(3)[None].copy()
_CACHE_LINE = 64
"""In bytes. Each kind of batch fills a whole number of them."""


class Given(NamedTuple):
    """The fields of the `Model` and of its `rings`, before they are dealt out to batches."""

    section_index: Any
    curves: Array
    """By kind of section: its curve's strains and stresses."""
    sections: Array
    """By kind of section: the area of a fibre, and the initial strain."""
    lengths: Array
    hinge_stiffness: Array
    radii: Array
    stretch: Array
    torsional_rigidity: Array
    element_axes: Array
    node_axes: Array
    """With `element_axes`: in a straight pipe, one set stands for all."""
    spring_force: Array
    spring_stiffness: Array
    ground: Array
    weight: Array
    operating_load: Array


class Steel(NamedTuple):
    """By kind of section: its curve, and the tables of `virgin`. By batch: what it keeps of reversed fibres."""

    curves: Array
    cells: Any
    lines: Array
    weights: Array
    histories: Any
    fibres: Any
    turns: Array


class Pipe(NamedTuple):
    """The model, and the batches that hold the state of its parts."""

    elements: int
    """Those that are solved: see `is_folded`."""
    axes: tuple[int, int, int]
    """Which of x, y and z the model is solved in. In a plane, the last is the one that is left out."""
    anchors: Array
    """By axis and end: the ground's displacement at the full offset. A folded pipe's second end is the fault."""
    operating_factors: Array
    load_factors: Array
    offset: float
    stop_strain: float
    link_stiffness: float
    large_displacement: bool
    adaptive: bool
    plainly: bool
    """Whether to take no parabola and no short cut."""
    is_folded: bool
    """Whether only the left half is solved, as `folding` describes. Displacements are still kept for the whole."""
    beams: Any
    sections: Any
    springs: Any
    steel: Steel


class Work(NamedTuple):
    """Scratch space: trial displacements, their last rate of change, and the linear system."""

    u: Array
    rate: Array
    change: Array
    """Of `rate`, in the last step."""
    strides: Array
    """The sizes of the last step and of the one before."""
    residual: Array
    correction: Array
    factors: Array
    bench: Any


class Result(NamedTuple):
    """By step: load factor and peak strains; strains; forces. At the last step: the rest.

    Nodes and elements come last, with room for whole batches.
    """

    history: Array
    strains: Array
    """The axial strain, and the bending strain at each Gauss point."""
    forces: Any
    """The fields of `Forces`, one after another: the effective force, the moment, and the soil's three forces."""
    u: Array
    operating: Array
    """As `u`, before the ground moves."""
    soil_forces: Array
    basic_forces: Array


@cache
def _types(dimensions: int) -> tuple[Any, ...]:
    element, planes = plane if dimensions == 2 else space, dimensions - 1
    return element.BEAMS, sections_type(planes), springs_type(dimensions), element.BENCH, history_type(planes)


def lay_out(model: Model, steps: int, plainly: bool = False, folded: bool = False) -> tuple[Given, Pipe, Work, Result]:
    """Arrays with room for `steps` steps."""
    whole, dimensions = len(model.x) - 1, 3 if model.plane is None else 2
    count = whole // 2 + 1 if folded else whole
    batches, freedoms, fibres = count // LANES + 1, 3 * (dimensions - 1), (dimensions - 1) * RING_FIBRES // 2
    beams, sections, springs, bench, history = _types(dimensions)
    given = _given(model, fibres)
    kinds, _, rows = given.curves.shape
    beams, sections, springs, bench = _aligned((batches, beams), (batches, sections), (batches, springs), (1, bench))
    steel = Steel(
        np.empty((kinds, rows, 4)),
        *empty_tables(model.rings.sections, rows),
        WEIGHTS,
        np.empty(batches, history),
        np.empty((batches, POINTS, fibres), FIBRE),
        np.empty((batches, POINTS, fibres, MAX_REVERSALS, 2)),
    )
    pipe = Pipe(
        elements=count,
        axes=(0, VERTICAL, LATERAL) if model.plane == VERTICAL else (0, LATERAL, VERTICAL),
        anchors=np.empty((dimensions, 2)),
        operating_factors=model.operating_factors,
        load_factors=np.array(model.load_factors, dtype=float),
        offset=float(model.offset),
        stop_strain=float(model.stop_strain),
        link_stiffness=float(model.link_stiffness),
        large_displacement=model.large_displacement,
        adaptive=model.adaptive,
        plainly=plainly,
        is_folded=folded,
        beams=beams,
        sections=sections,
        springs=springs,
        steel=steel,
    )
    lanes = (whole // LANES + 1) * LANES
    u, rate, change = np.zeros((3, freedoms, lanes + 8))
    residual, correction = np.zeros((2, freedoms, batches * LANES + 8))
    factors = np.empty(factors_shape(count, freedoms))
    work = Work(u, rate, change, np.zeros(2), residual, correction, factors, bench)
    return given, pipe, work, _empty_result(steps, lanes, dimensions, u.shape)


def _aligned(*wanted: tuple[int, np.dtype[Any]]) -> Iterator[Any]:
    """For each count and type: zeros that start on a cache line, so that no vector straddles two."""
    sizes = [count * dtype.itemsize for count, dtype in wanted]
    raw = np.zeros(sum(sizes) + _CACHE_LINE, dtype=np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    for (count, dtype), size in zip(wanted, sizes, strict=True):
        yield np.ndarray(count, dtype, raw, start)
        start += size


def _empty_result(steps: int, lanes: int, dimensions: int, nodes: tuple[int, ...]) -> Result:
    """Only the first step is cleared, since it is reported even if nothing converges."""
    strains, forces = np.empty((steps, 3, lanes)), np.empty((steps, 5, lanes), np.float32)
    strains[0] = forces[0] = 0
    last_forces = np.zeros((dimensions, lanes)), np.zeros((2 * dimensions - 1, lanes))
    return Result(np.zeros((steps, 3)), strains, forces, np.zeros(nodes), np.zeros(nodes), *last_forces)


def _given(model: Model, fibres: int) -> Given:
    rings = model.rings
    curves = np.zeros((len(rings.sections), 2, max(len(section.strain) for section in rings.sections) + SPARE_ROWS))
    for own, section in zip(curves, rings.sections, strict=True):
        own[0, : len(section.strain)], own[1, : len(section.strain)] = section.strain, section.stress
    arrays = (
        curves,
        np.array([(section.area / fibres, section.initial_strain) for section in rings.sections]),
        model.lengths,
        model.hinge_stiffness,
        model.radii,
        rings.stretch,
        model.torsional_rigidity if model.plane is None else np.empty(0),
        _FIXED_AXES if model.is_straight else model.element_axes,
        _FIXED_AXES if model.is_straight else model.axes,
        model.spring_force,
        model.spring_stiffness,
        model.ground,
        model.weight,
        model.operating_load,
    )
    # Copies, since the kernels would be compiled again for an array that is strided or read-only.
    return Given(rings.section_index, *(np.array(array, dtype=float, order="C") for array in arrays))
