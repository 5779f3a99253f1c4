"""What a batch of beams has, in a plane or in space."""

from psi.engines.fast.compile import LANES, record
from psi.engines.fast.rings.fibres import survey_fields
from psi.engines.response import GAUSS_POINTS

GIVEN = "length per_length fibre_area radius to_surface initial_strain hinge torsion to_axis"
"""A hinge, like a spare lane, has no area. `to_surface` and `to_axis` turn the ring's strains into the pipe's."""

# Curvature times length at the first Gauss point, per rotation of each end. The second point mirrors it.
NEAR, FAR = 6 * GAUSS_POINTS[0] - 4, 6 * GAUSS_POINTS[0] - 2

Fields = list[tuple[str, str, tuple[int, ...]]]


def beam_fields(dimensions: int) -> Fields:
    """`axes` are the beam's at rest. `basic` has its axial force and, for each plane of bending, its two end moments.
    The upper triangle of `tangent` is in the relative translation of its nodes, and the rotation of each."""
    measures = 5 * dimensions - 6
    return (
        record(f"{GIVEN} strain", LANES)
        + record("axes", dimensions, dimensions, LANES)
        + record("basic", 2 * dimensions - 1, LANES)
        + record("tangent", measures, measures, LANES)
        + record("has_hinge", 64, kind="u1")
    )


def bench_fields(dimensions: int) -> Fields:
    """The bench holds what a batch needs only while it is assembled. All share it, so it stays in the fastest cache.

    By node of the batch and by freedom, the node puts the force `ahead` on the beam after it and `behind` on the beam
    before, and the soil and the loads give it a `push`.
    """
    freedoms = 3 * (dimensions - 1)
    return (
        record("ahead", freedoms, LANES)
        + record("behind", freedoms, LANES + 8)
        + record("push", dimensions, LANES)
        + record("per_chord", LANES)
        + survey_fields(dimensions - 1)
    )
