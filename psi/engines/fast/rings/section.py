"""The sections at the Gauss points of a batch of elements.

Each fibre lies on a straight piece of the steel's curve, so a section's forces are linear in its strains. A section
looks its pieces up again only once its strains have moved by more than its slack. One that stays elastic never does.
"""

from typing import Any

import numpy as np

from psi.engines.fast.compile import LANES, choose, kernel, larger, record, vectorised
from psi.engines.fast.rings.fibres import BITS, HALF_RING, POINTS, look_up

SLACK_OF_STEP, MOST_SLACK, LEAST_SLACK = 0.1, 1e-3, 1e-6
"""A yielded section's slack is a share of its straining in the step, kept between two shares of its whole strain."""


def sections_type(planes: int) -> np.dtype[Any]:
    """The first Gauss point of each element, then the second.

    `strain` is the axial strain and, for each plane of bending, the curvature times the fibres' radius. `start` is
    what it was as the step began, and `seen` when the pieces were last looked up. Those two and the `slack` only choose
    pieces, so they are *rough*: in single precision, and counted in elastic limits.

    `intercepts` and the upper triangle of `tangent` are sums over fibres of unit area on a ring of unit radius.
    `reversed` has a bit for each fibre that has left the virgin curve.
    """
    return np.dtype(
        record("strain intercepts", planes + 1, POINTS)
        + record("tangent", planes + 1, planes + 1, POINTS)
        + record("start seen", planes + 1, POINTS, kind="f4")
        + record("slack per_limit", POINTS, kind="f4")
        + record("reversed steel", POINTS, kind="u4")
        + record("has_reversed", 8, kind="i8")
    )


@kernel
def start_at_rest(sections: Any, point: int, steel: int, modulus: float, limit: float, initial_strain: float) -> None:
    """The first step starts from the initial strain, so steel that heat has made yield unloads elastically."""
    s, parts = sections, len(sections.strain)
    s.steel[point], s.slack[point], s.per_limit[point] = steel, 1.0, 1 / limit
    s.start[0, point] = np.float32(initial_strain) * s.per_limit[point]
    for part in range(parts):
        s.tangent[part, part, point] = modulus * (parts - 1) * HALF_RING / (2 if part else 1)


@kernel
def move_fibres(sections: Any, bench: Any, steel: Any, batch: int, step: int, exactly: bool) -> None:
    """Put the fibres on the pieces of their trial strains, in each section that has used up its slack.

    To work `exactly` leaves them only the least slack after that.
    """
    s = sections
    stale = _stale_points(s, bench)
    if not stale:
        return
    _renew_slack(s, bench, np.float32(0.0 if exactly else SLACK_OF_STEP))
    look_up(s, bench, steel, batch, stale, step)


@vectorised
def _roughen(s: Any, rough: Any) -> None:
    for point in range(POINTS):
        for part in range(len(s.strain)):
            rough[part, point] = np.float32(s.strain[part, point]) * s.per_limit[point]


@vectorised
def _stale_points(s: Any, bench: Any) -> int:
    """A bit for each."""
    _roughen(s, bench.now)
    first = second = np.uint32(0)
    for lane in range(LANES):
        bit = BITS[lane]
        first = np.uint32(first | (bit if _is_stale(s, bench, lane) else np.uint32(0)))
        second = np.uint32(second | (bit if _is_stale(s, bench, LANES + lane) else np.uint32(0)))
    return int(np.int64(first) | np.int64(second) << LANES)


@kernel
def _is_stale(s: Any, bench: Any, point: int) -> bool:
    moved = np.float32(0)
    for part in range(len(s.strain)):
        moved += abs(bench.now[part, point] - s.seen[part, point])
    return not moved < s.slack[point]  # So a section that has seen NaN looks again.


@vectorised
def _renew_slack(s: Any, bench: Any, of_step: Any) -> None:
    most, least = np.float32(MOST_SLACK), np.float32(LEAST_SLACK)
    for point in range(POINTS):
        is_stale, whole, in_step = _is_stale(s, bench, point), np.float32(0), np.float32(0)
        for part in range(len(s.strain)):
            now, seen = bench.now[part, point], s.seen[part, point]
            whole, in_step = whole + abs(now), in_step + abs(now - s.start[part, point])
            s.seen[part, point] = choose(is_stale, now, seen)
        old, new = s.slack[point], max(min(of_step * in_step, most * whole), least * whole)
        s.slack[point] = choose(is_stale, new, old)


@vectorised
def largest_drift(batches: Any) -> float:
    """The most that a yielded section's strains have moved since its pieces were looked up, over the largest strain."""
    drift, largest = 0.0, 1.0
    for batch in range(len(batches)):
        s = batches[batch]
        for point in range(POINTS):
            moved = whole = 0.0
            for part in range(len(s.strain)):
                now = s.strain[part, point] * s.per_limit[point]
                moved, whole = moved + abs(now - s.seen[part, point]), whole + abs(now)
            drift, largest = larger(drift, min(moved, whole - 1)), larger(largest, whole)
    return drift / largest


@kernel
def section_force(sections: Any, part: int, point: int) -> float:
    """The force that goes with one part of the trial strain."""
    force: float = sections.intercepts[part, point]
    for other in range(len(sections.strain)):
        force += sections.tangent[min(part, other), max(part, other), point] * sections.strain[other, point]
    return force


@kernel
def commit_sections(sections: Any) -> None:
    """A yielded section starts a step with the least slack, since the smallest turn back unloads it."""
    s = sections
    _roughen(s, s.start)
    for point in range(POINTS):
        whole = np.float32(0)
        for part in range(len(s.strain)):
            whole += abs(s.seen[part, point])
        s.slack[point] = np.float32(LEAST_SLACK) * whole if whole > 0 else np.float32(1)
