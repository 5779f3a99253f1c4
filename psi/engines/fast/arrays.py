"""Lays a `Model` out in the arrays that the kernels work on."""

from typing import Any, NamedTuple

import numpy as np

from psi.engines.fast.compile import LANES, kernel
from psi.engines.fast.element import BEAMS
from psi.engines.fast.section import FIBRES, POINTS, SECTIONS, start_elastic
from psi.engines.fast.springs import SPRINGS
from psi.engines.fast.steel import FIBRE, MAX_REVERSALS, SLOPE, STRAIN, curve_table
from psi.engines.springs import nodal_springs
from psi.mechanics import Array
from psi.mechanics.model import Model


class Pipe(NamedTuple):
    """The model, and the batches that hold the state of its parts."""

    lengths: Array
    hinges: Array
    section_index: Any
    shapes: Array
    """By section: area, fibre radius, outer radius, initial strain."""
    curves: Array
    soil: Array
    """By direction: the fields of `NodalSprings`, then the ground's displacement."""
    load_factors: Array
    offset: float
    stop_strain: float
    link_stiffness: float
    large_displacement: bool
    adaptive: bool
    beams: Any
    sections: Any
    springs: Any
    fibres: Any
    turns: Array


class Work(NamedTuple):
    """Scratch space: trial displacements, their last rate of change, and the linear system."""

    u: Array
    rate: Array
    residual: Array
    correction: Array
    factors: Array


class Result(NamedTuple):
    """By step: load factor and peak strains; axial and bending strains. At the last step: the rest."""

    history: Array
    axial: Array
    bending: Array
    u: Array
    forces: Array
    """By batch: the two soil forces, the axial force and the two end moments."""


def lay_out(model: Model, across: int, steps: int) -> tuple[Pipe, Work, Result]:
    """Arrays for a model that moves along the pipe and the axis `across`, with room for `steps` steps."""
    count = len(model.x) - 1
    batches, rows = count // LANES + 1, max(len(section.strain) for section in model.sections) + 1
    pipe = Pipe(
        lengths=model.x[1:] - model.x[:-1],
        hinges=model.hinge_stiffness,
        section_index=model.section_index,
        shapes=np.array([(s.area, s.fibre_radius, s.diameter / 2, s.initial_strain) for s in model.sections]),
        curves=np.array([curve_table(section.strain, section.stress, rows) for section in model.sections]),
        soil=np.array([(*nodal_springs(model, axis), model.ground[:, axis]) for axis in (0, across)]),
        load_factors=np.array(model.load_factors, dtype=float),
        offset=float(model.offset),
        stop_strain=float(model.stop_strain),
        link_stiffness=float(model.link_stiffness),
        large_displacement=model.large_displacement,
        adaptive=model.adaptive,
        beams=np.zeros(batches, BEAMS),
        sections=np.zeros(batches, SECTIONS),
        springs=np.zeros((batches, 2), SPRINGS),
        fibres=np.zeros((batches, POINTS, FIBRES), FIBRE),
        turns=np.empty((batches, POINTS, FIBRES, MAX_REVERSALS, 2)),
    )
    u, rate, residual, correction, kept = np.zeros((5, 3, batches * LANES + 1))
    by_step = np.zeros((steps, 3)), np.empty((steps, count)), np.empty((steps, count, 2))
    work = Work(u, rate, residual, correction, np.empty((count, 13)))
    return pipe, work, Result(*by_step, kept, np.zeros((batches, 5, LANES)))


@kernel
def fill_batches(pipe: Any) -> None:
    """Deal the model's elements and nodes out to the batches."""
    count = len(pipe.lengths)
    for index in range(len(pipe.beams) * LANES):
        batch, lane = divmod(index, LANES)
        beams, section = pipe.beams[batch], pipe.section_index[min(index, count - 1)]
        curve, shape = pipe.curves[section], pipe.shapes[section]
        for point in (lane, LANES + lane):
            start_elastic(pipe.sections[batch], point, section, curve[0, SLOPE], curve[1, STRAIN])
        beams.length[lane] = 1e6  # However far its nodes move, a lane without a beam does not turn over.
        if index < count and pipe.hinges[index] > 0:
            beams.hinge[lane] = pipe.hinges[index]
        elif index < count:
            beams.length[lane], beams.per_length[lane] = pipe.lengths[index], 1 / pipe.lengths[index]
            beams.fibre_area[lane], beams.radius[lane] = shape[0] / FIBRES, shape[1]
            beams.to_surface[lane], beams.initial_strain[lane] = shape[2] / shape[1], shape[3]
        for axis in range(2 if index <= count else 0):
            s, soil = pipe.springs[batch, axis], pipe.soil[axis]
            s.stiffness[lane], s.lower[lane], s.upper[lane] = soil[0, index], soil[1, index], soil[2, index]
            s.extra[lane], s.extra_limit[lane], s.ground[lane] = soil[3, index], soil[4, index], soil[5, index]
