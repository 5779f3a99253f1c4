"""The `Model`: the plain arrays that both engines solve."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from psi.case.schema import Case
from psi.errors import InputError
from psi.mechanics import Array, ground
from psi.mechanics.layout import node_positions
from psi.mechanics.springs import SoilSprings, native_soil, soil_springs
from psi.mechanics.steel import Section, pipe_section

AXIAL, LATERAL, UPLIFT, BEARING = range(4)
VERTICAL = 2


@dataclass(frozen=True, eq=False)
class Model:
    """A straight beam on springs, clamped to the ground at both ends. Element i joins nodes i and i + 1."""

    x: Array
    """Node positions (m). A hinged joint is an element of no length."""
    sections: tuple[Section, ...]
    """That of the pipe outside every zone, then one for each zone."""
    soils: tuple[SoilSprings, ...]
    """The springs per unit length that go with each section."""
    section_index: NDArray[np.int64]
    hinge_stiffness: Array
    """For each element: the rotational stiffness of a joint (N·m/rad), or zero for a beam."""
    spring_force: Array
    spring_stiffness: Array
    """With `spring_force`, for each node: the axial, lateral, uplift and bearing spring (N, N/m)."""
    ground: Array
    """For each node: axial, lateral and vertical ground displacement at the full offset (m)."""
    offset: float
    load_factors: Array
    """The shares of the offset that must be solved, from 0 to 1. Engines add steps between them."""
    stop_strain: float
    large_displacement: bool = True
    adaptive: bool = True
    """Whether to add steps where the strain history bends, and not only where equilibrium is hard to find."""

    @property
    def plane(self) -> int | None:
        """`LATERAL` or `VERTICAL`: the direction across the pipe that the ground moves in. None if it is both."""
        if not self.ground[:, VERTICAL].any():
            return LATERAL
        return None if self.ground[:, LATERAL].any() else VERTICAL

    @property
    def element_size(self) -> float:
        """The length of the finest elements (m), leaving aside the odd short one beside a joint or a zone's end."""
        return float(np.quantile(np.diff(self.x)[self.hinge_stiffness == 0], 0.05))

    @property
    def link_stiffness(self) -> float:
        """The stiffness (N/m) that keeps the two sides of a hinge together: a pipe 1/100 of a diameter long."""
        section = self.sections[0]
        return 100 * section.modulus * section.area / section.diameter


def build_model(case: Case, refinement: float = 1.0) -> Model:
    """Turn a case into arrays. A `refinement` of 2 halves every element."""
    stretches, native = case.stretches(), native_soil(case)
    sections = tuple(pipe_section(stretch.pipe, stretch.steel) for stretch in stretches)
    soils = tuple(soil_springs(stretch, native) for stretch in stretches)
    x, hinges = _with_joints(case, node_positions(case, sections, soils, refinement))
    index = _zone_index(case, x)

    table = np.array([[spring.force for spring in soil] + [f / d for f, d in soil] for soil in soils])
    halves = table[index] * ((x[1:] - x[:-1]) / 2)[:, None]
    lumped = np.zeros((len(x), 8))
    lumped[:-1] = halves
    lumped[1:] += halves

    offset, settings = case.movement.peak, case.model
    return Model(
        x=x,
        sections=sections,
        soils=soils,
        section_index=index,
        hinge_stiffness=hinges,
        spring_force=lumped[:, :4],
        spring_stiffness=lumped[:, 4:],
        ground=ground.displacement(case.movement, x),
        offset=offset,
        load_factors=load_factors(settings.steps, offset),
        stop_strain=settings.stop_strain,
        large_displacement=settings.analysis == "large-displacement",
    )


@lru_cache(maxsize=16)
def load_factors(steps: int, offset: float) -> Array:
    """`steps` equal steps, of which the first tenth gives way to steps that grow from 1 % of the offset, or 1 cm."""
    if offset == 0:
        return np.array([0.0, 1.0])
    first = min(0.01, 0.01 / offset, 1 / steps)
    equal = np.arange(max(steps // 10, 1), steps + 1) / steps
    growing = int(np.ceil(np.log(equal[0] / first) / np.log(min(1 + 10 / steps, 1.5))))
    factors = np.concatenate([[0.0], np.geomspace(first, equal[0], growing + 1)[:-1], equal])
    factors.flags.writeable = False
    return factors


def _with_joints(case: Case, x: Array) -> tuple[Array, Array]:
    hinges = np.zeros(len(x) - 1)
    for number, joint in enumerate(case.joint, start=1):
        if abs(joint.position) >= x[-1]:
            raise InputError(f"joint[{number}].position is too far out to matter. Remove it, or set model.half_length.")
        node = 1 + int(np.abs(x[1:-1] - joint.position).argmin())
        x, hinges = np.insert(x, node, x[node]), np.insert(hinges, node, joint.rotational_stiffness)
    return x, hinges


def _zone_index(case: Case, x: Array) -> NDArray[np.int64]:
    index = np.zeros(len(x) - 1, dtype=np.int64)
    for number, zone in enumerate(case.zone, start=1):
        middle = (x[1:] + x[:-1]) / 2
        inside = (middle > zone.start) & (middle < zone.end)
        if not inside.any() and abs(zone.start) < x[-1]:
            raise InputError(f"zone[{number}] is too short for the mesh. Lengthen it, or reduce model.element_size.")
        index[inside] = number
    return index
