"""Where chains meet other chains, and polygons."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely

from psi.geography.chains import TOUCHING, Array, Chain, local

METRES_IN_A_DEGREE = 111e3


class Edges:
    """Every edge of some chains, as lines to look up."""

    def __init__(self, chains: Sequence[Chain]) -> None:
        self.chain = np.repeat(np.arange(len(chains)), [len(chain.owners) for chain in chains])
        rows = [np.column_stack([chain.points[:, :2], chain.chainage]) for chain in chains]
        self.ends = np.concatenate([np.stack([row[:-1], row[1:]], axis=1) for row in rows])
        self.ends[:, :, 0] -= 360 * np.round(self.ends[:, :1, 0] / 360)
        self.lines = shapely.linestrings(self.ends[:, :, :2])

    def chainage(self, edges: Any, points: Any) -> Array:
        share = shapely.line_locate_point(self.lines[edges], points, normalized=True)
        chainage: Array = self.ends[edges, 0, 2] + share * (self.ends[edges, 1, 2] - self.ends[edges, 0, 2])
        return chainage


def _around_the_world(shapes: Any) -> tuple[Any, Any, Array]:
    """The shapes, and copies a turn east or west of those near the antimeridian; with each one's index and shift."""
    bounds = shapely.bounds(shapes)
    groups = (
        (np.arange(len(shapes)), 0.0),
        (np.flatnonzero(bounds[:, 2] > 179), -360.0),
        (np.flatnonzero(bounds[:, 0] < -179), 360.0),
    )
    copies = [shapely.transform(shapes[rows], np.array([shift, 0]).__add__) for rows, shift in groups]
    shifts = np.concatenate([np.full(len(rows), shift) for rows, shift in groups])
    return np.concatenate(copies), np.concatenate([rows for rows, _ in groups]), shifts


class Meeting(NamedTuple):
    chain: int
    chainage: float
    other: int
    other_chainage: float


def meetings(route: Edges, traces: Edges, near: float) -> tuple[list[Meeting], list[Meeting]]:
    """Where a chain of `route` meets one of `traces`; and, for each of its edges that passes within about `near`
    metres of one without doing so, where it comes nearest."""
    lines, index, shifts = _around_the_world(traces.lines)
    reach = near / METRES_IN_A_DEGREE / np.maximum(np.cos(np.radians(route.ends[:, 0, 1])), 0.01)
    edge, copy = shapely.STRtree(lines).query(route.lines, "dwithin", reach)
    if not len(edge):
        return [], []
    links = shapely.get_coordinates(shapely.shortest_line(route.lines[edge], lines[copy])).reshape(-1, 2, 2)
    apart = np.linalg.norm(local(links[:, 0].T, links[:, 1]), axis=1)
    links[:, 1, 0] -= shifts[copy]
    own, others = (
        e.chainage(rows, shapely.points(links[:, i]))
        for i, (e, rows) in enumerate(((route, edge), (traces, index[copy])))
    )
    found = list(
        map(Meeting, route.chain[edge].tolist(), own.tolist(), traces.chain[index[copy]].tolist(), others.tolist())
    )
    crossings: list[Meeting] = []
    for one in sorted(found[i] for i in np.flatnonzero(apart < 1e-4)):
        if not any(_is_same(one, earlier) for earlier in crossings[-8:]):
            crossings.append(one)
    return crossings, [found[i] for i in np.flatnonzero((apart >= 1e-4) & (apart <= near))]


def _is_same(one: Meeting, other: Meeting) -> bool:
    return (one.chain, one.other) == (other.chain, other.other) and abs(one.chainage - other.chainage) <= 2 * TOUCHING


class Passage(NamedTuple):
    chain: int
    start: float
    end: float
    feature: int


def passages(route: Edges, features: Sequence[Sequence[Any]]) -> list[Passage]:
    """Each stretch of a chain that lies within the polygons of one feature."""
    owner = np.repeat(np.arange(len(features)), [len(parts) for parts in features])
    polygons, index, _ = _around_the_world(np.array([part for parts in features for part in parts], dtype=object))
    edge, copy = shapely.STRtree(polygons).query(route.lines, "intersects")
    parts, pair = shapely.get_parts(shapely.intersection(route.lines[edge], polygons[copy]), return_index=True)
    lines = shapely.get_type_id(parts) == 1
    parts, edge, feature = parts[lines], edge[pair[lines]], owner[index[copy[pair[lines]]]]
    spans = np.sort([route.chainage(edge, shapely.get_point(parts, i)) for i in (0, -1)], axis=0).T
    merged: dict[tuple[int, int], list[list[float]]] = defaultdict(list)
    for row in np.argsort(spans[:, 0]):
        own = merged[int(route.chain[edge[row]]), int(feature[row])]
        if own and spans[row, 0] <= own[-1][1] + TOUCHING:
            own[-1][1] = max(own[-1][1], float(spans[row, 1]))
        else:
            own.append(spans[row].tolist())
    return sorted(
        Passage(chain, start, end, feature)
        for (chain, feature), own in merged.items()
        for start, end in own
        if end - start > TOUCHING
    )


def overlap(route: Edges, shapes: Any) -> bool:
    """Whether any of the shapes lies within a degree or so of the route."""
    boxes = shapely.box(
        *(shapely.bounds(_around_the_world(np.array(shapes, dtype=object))[0]) + np.array([-1, -1, 1, 1])).T
    )
    return bool(shapely.STRtree(boxes).query(route.lines[:: max(len(route.lines) // 5000, 1)]).size)
