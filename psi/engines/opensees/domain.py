"""Builds a `Model` in OpenSees, and reads its state back."""

from typing import Any

import numpy as np

from psi.engines.response import GAUSS_POINTS, RING_ANGLES, RING_FIBRES
from psi.engines.springs import NodalSprings, nodal_springs
from psi.errors import InputError
from psi.mechanics import Array
from psi.mechanics.model import Model
from psi.mechanics.steel import Section

PENALTY = 1e16
"""N/m. Far stiffer than any spring, yet its rounding error leaves the forces good to a few newtons."""
_CURVATURE = np.array([[6 * point - 4, 6 * point - 2] for point in GAUSS_POINTS]).T
"""From an element's end rotations to its curvature times length at each Gauss point."""


class Domain:
    """The one model that OpenSees holds. Pipe nodes are tagged from 1, and their ground nodes after them."""

    def __init__(self, ops: Any, model: Model) -> None:
        self.ops, self.model, self.count = ops, model, len(model.x)
        self.axes = [0, 1, 2] if model.plane is None else [0, model.plane]
        self.is_plane = model.plane is not None
        self.beams = np.flatnonzero(model.hinge_stiffness == 0)
        self.lengths = np.diff(model.x)[self.beams]
        self.radii = np.array([section.diameter / 2 for section in model.sections])[model.section_index[self.beams]]
        self._trifles = 1e-12 * np.gradient(model.x)[::2]
        self.build()

    def build(self) -> None:
        """Start again from the unloaded pipe."""
        ops, dimensions = self.ops, len(self.axes)
        self._materials = 0
        ops.wipe()
        ops.model("basic", "-ndm", dimensions, "-ndf", 3 if self.is_plane else 6)
        for first in (1, self.count + 1):
            for tag, x in enumerate(self.model.x.tolist(), start=first):
                ops.node(tag, x, *[0.0] * (dimensions - 1))
        self._add_pipe()
        self._add_soil()
        self._add_movement()
        # With Transformation, the first iteration of each step would yield every spring on the moving side.
        ops.constraints("Penalty", PENALTY, PENALTY)
        ops.numberer("RCM")
        ops.system("ProfileSPD")

    def _material(self, kind: str, *arguments: Any) -> int:
        self._materials += 1
        self.ops.uniaxialMaterial(kind, self._materials, *arguments)
        return self._materials

    def _add_section(self, tag: int, section: Section) -> None:
        ops = self.ops
        steel = self._material("MultiLinear", *np.column_stack([section.strain, section.stress]).ravel().tolist())
        if (
            section.initial_strain > section.strain[0]
        ):  # Copying the material would set off the fault that `nudge` avoids.
            raise InputError(
                "pipe.temperature_change cools the restrained pipe past its elastic range, where OpenSees cannot "
                "start. Use --engine fast."
            )
        if section.initial_strain:
            steel = self._material("InitStrainMaterial", steel, section.initial_strain)
        torsion = section.modulus / (1 + section.poisson_ratio) * section.inertia
        ops.section("Fiber", tag, *(() if self.is_plane else ("-GJ", torsion)))
        angles = RING_ANGLES[: RING_FIBRES // 2] if self.is_plane else RING_ANGLES
        for angle in angles:
            y, z = section.fibre_radius * np.cos(angle), section.fibre_radius * np.sin(angle)
            ops.fiber(float(y), float(z), section.area / len(angles), steel)
        ops.beamIntegration("Legendre", tag, tag, len(GAUSS_POINTS))

    def _add_pipe(self) -> None:
        ops, model = self.ops, self.model
        for tag, section in enumerate(model.sections, start=1):
            self._add_section(tag, section)
        geometry = "Corotational" if model.large_displacement else "Linear"
        ops.geomTransf(geometry, 1, *(() if self.is_plane else (0.0, 0.0, 1.0)))
        for tag, (index, hinge) in enumerate(zip(model.section_index, model.hinge_stiffness, strict=True), start=1):
            if hinge:
                link, spring = self._material("Elastic", model.link_stiffness), self._material("Elastic", float(hinge))
                materials = [link, link, spring] if self.is_plane else [link] * 4 + [spring] * 2
                ops.element("zeroLength", tag, tag, tag + 1, "-mat", *materials, "-dir", *range(1, len(materials) + 1))
            else:
                ops.element("dispBeamColumn", tag, tag, tag + 1, 1, int(index) + 1)

    def _add_soil(self) -> None:
        by_axis = [np.array(nodal_springs(self.model, axis)).T.tolist() for axis in self.axes]
        self.soil_nodes = np.flatnonzero(self.model.spring_stiffness[:, 0]).tolist()
        for node in self.soil_nodes:
            materials, directions = list[int](), list[int]()
            for direction, rows in enumerate(by_axis, start=1):
                spring = NodalSprings(*rows[node])
                materials.append(self._material("ElasticPP", spring.stiffness, spring.upper, spring.lower))
                if spring.extra:
                    materials.append(
                        self._material("ElasticPPGap", spring.extra, spring.extra * spring.extra_limit, 0.0)
                    )
                directions += [direction] * (len(materials) - len(directions))
            ground = self.count + node + 1
            self.ops.element("zeroLength", ground, ground, node + 1, "-mat", *materials, "-dir", *directions)

    def _add_movement(self) -> None:
        ops = self.ops
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        rotations = [0.0] * (1 if self.is_plane else 3)
        ground = self.model.ground[:, self.axes].tolist()
        for tag, movement in [*enumerate(ground, start=self.count + 1), (1, ground[0]), (self.count, ground[-1])]:
            for dof, value in enumerate(movement + rotations, start=1):
                ops.sp(tag, dof, value)

    def nudge(self) -> None:
        """Move every other node by a trifle, which the next step's iterations take back.

        `MultiLinear` corrupts its state if it is committed twice at the very same plastic strain, as it would be
        where a pipe has stopped straining. It then gives wrong stresses without a word.
        """
        self._trifles = -self._trifles
        for tag, trifle in zip(range(1, self.count + 1, 2), self._trifles.tolist(), strict=True):
            self.ops.setNodeDisp(tag, 1, self.ops.nodeDisp(tag, 1) + trifle)

    def _by_beam(self, query: Any) -> Array:
        return np.array([query(tag) for tag in (self.beams + 1).tolist()])

    def strains(self) -> tuple[Array, Array]:
        """Axial strain by element, and bending strain by element and Gauss point."""
        basic = self._by_beam(self.ops.basicDeformation)
        curvature = basic[:, 1:3] @ _CURVATURE
        curvature = np.abs(curvature) if self.is_plane else np.hypot(curvature, basic[:, 3:5] @ _CURVATURE)
        axial, bending = np.zeros(self.count - 1), np.zeros((self.count - 1, 2))
        axial[self.beams] = basic[:, 0] / self.lengths
        bending[self.beams] = curvature * (self.radii / self.lengths)[:, None]
        return axial, bending

    def state(self) -> dict[str, Array]:
        """The fields of a `Response` that describe the last step."""
        ops, dimensions = self.ops, len(self.axes)
        displacement, soil = np.zeros((self.count, 3)), np.zeros((self.count, 3))
        displacement[:, self.axes] = [ops.nodeDisp(tag)[:dimensions] for tag in range(1, self.count + 1)]
        for node in self.soil_nodes:
            soil[node, self.axes] = ops.eleForce(self.count + node + 1)[:dimensions]
        basic = self._by_beam(ops.basicForce)
        force, moments = np.zeros(self.count - 1), np.zeros((self.count - 1, 2, 2))
        force[self.beams] = basic[:, 0]
        moments[self.beams, :, self.axes[1] - 1] = basic[:, 1:3] * [-1, 1]
        if not self.is_plane:
            moments[self.beams, :, 1] = basic[:, 3:5] * [1, -1]
        for hinge in np.flatnonzero(self.model.hinge_stiffness):
            moments[hinge] = moments[hinge - 1, 1]
        return {"pipe_displacement": displacement, "soil_force": soil, "effective_force": force, "end_moments": moments}
