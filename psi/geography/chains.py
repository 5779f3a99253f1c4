"""Pieces of line joined end to end, and measured along the ellipsoid."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree

Array = NDArray[np.float64]
EARTH: Any = pyproj.Geod(ellps="WGS84")
TOUCHING = 0.5
"""Ends nearer than this (m) meet."""
STRAIGHT_ON = 30.0
"""Where more than two ends meet, or there is a gap, a line runs on only if it turns by less than this (degrees)."""
LONGEST_EDGE = 500.0
"""Longer edges are cut along their geodesic, so that they are straight in longitude and latitude too (m)."""


def turn(first: Any, second: Any) -> Any:
    """From one azimuth to another, clockwise, within ±180°."""
    return (second - first + 180) % 360 - 180


@dataclass(frozen=True, eq=False)
class Chain:
    points: Array
    """Longitude, latitude and height, which is NaN where there is none."""
    chainage: Array
    """Of each point, in plan (m)."""
    owners: Any
    """For each edge: the feature that it comes from, or -1 for a gap."""

    @property
    def length(self) -> float:
        return float(self.chainage[-1])

    @cached_property
    def line(self) -> Any:
        return shapely.LineString(self.points[:, :2])

    def at(self, chainage: Any) -> Array:
        return np.stack([np.interp(chainage, self.chainage, column) for column in self.points.T], axis=-1)

    def owner_at(self, chainage: float) -> int:
        return int(self.owners[np.clip(np.searchsorted(self.chainage, chainage) - 1, 0, len(self.owners) - 1)])

    def owners_near(self, chainage: float) -> set[int]:
        """The features at a place, which are two at a joint. In a gap, those on each side of it."""
        own = {self.owner_at(chainage + side) for side in (-0.01, 0.01)} - {-1}
        edge = int(np.searchsorted(self.chainage, chainage))
        before, after = (owners[owners >= 0] for owners in (self.owners[:edge], self.owners[edge:]))
        return own or {*before[-1:].tolist(), *after[:1].tolist()}

    def seen_from(self, origin: Array, start: float, end: float) -> Array:
        """The stretch between two chainages as metres east and north of `origin`, height, and chainage."""
        start, end = max(start, 0.0), min(end, self.length)
        inside = self.chainage[slice(*np.searchsorted(self.chainage, [start + 1e-6, end - 1e-6]))]
        chainage = np.concatenate([[start], inside, [end]])
        points = self.at(chainage)
        return np.column_stack([local(origin, points), points[:, 2], chainage])


def local(origin: Array, points: Array) -> Array:
    """Metres east and north of `origin`, true in distance and direction from it."""
    azimuth, _, distance = EARTH.inv(*np.broadcast_arrays(origin[0], origin[1], points[:, 0], points[:, 1]))
    return np.column_stack([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))]) * distance[:, None]


def extent(chain: Chain, chainage: float, kin: Sequence[Chain], gap: float) -> tuple[float, float]:
    """The length of a chain together with those of its `kin` that lie within a `gap` of it or of each other, as
    overlapping strands do; and the distance of a place from one end of that."""
    origin = chain.at(chainage)
    others = [shapely.LineString(local(origin, other.points)) for other in kin if other is not chain]
    group = [shapely.LineString(local(origin, chain.points))]
    for member in group:  # It grows as it goes.
        near = [shapely.dwithin(member, other, gap) for other in others]
        group += [other for other, is_near in zip(others, near, strict=True) if is_near]
        others = [other for other, is_near in zip(others, near, strict=True) if not is_near]
    points = shapely.get_coordinates(group)
    first = points[np.linalg.norm(points, axis=1).argmax()]
    span = float(np.linalg.norm(points - first, axis=1).max())
    return (span, min(float(np.linalg.norm(first)), span)) if span > chain.length + 1 else (chain.length, chainage)


def join(features: Sequence[Sequence[Any]], names: Sequence[str] | None = None, gap: float = TOUCHING) -> list[Chain]:
    """The lines of all `features`, joined. Only those of one name are, and if that is not empty, across a `gap`."""
    owners = [index for index, parts in enumerate(features) for _ in parts]
    pieces = [_without_repeats(shapely.get_coordinates(part, include_z=True)) for parts in features for part in parts]
    partner = _partners(pieces, [names[owner] if names else "" for owner in owners], gap)
    chains, seen = [], set[int]()
    for start in range(len(pieces)):
        if start in seen:
            continue
        end = 2 * start
        while end in partner:  # Back to where the chain begins, in the direction of its first piece
            end = partner[end] ^ 1
        run = [end]
        while run[-1] ^ 1 in partner:
            run.append(partner[run[-1] ^ 1])
        seen.update(end // 2 for end in run)
        chains.append(_chain([(pieces[end // 2][:: -1 if end % 2 else 1], owners[end // 2]) for end in run]))
    return chains


def _without_repeats(points: Array) -> Array:
    return points[np.append(True, np.diff(points[:, :2], axis=0).any(axis=1))]


def _partners(pieces: list[Array], names: list[str], gap: float) -> dict[int, int]:
    """Which end is joined to which. Piece i has the ends 2i and 2i + 1. A ring is left open at its sharpest joint."""
    ends, inner = (np.array([piece[i, :2] for piece in pieces for i in rows]) for rows in ((0, -1), (1, -2)))
    inward = EARTH.inv(*ends.T, *inner.T)[0]
    east, north = np.radians(ends).T
    places = 6.371e6 * np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    one, two = KDTree(places).query_pairs(gap, output_type="ndarray").T
    name, apart = np.repeat(np.array(names, dtype=object), 2), np.linalg.norm(places[one] - places[two], axis=1)
    alike, touching = name[one] == name[two], apart <= TOUCHING
    others = np.bincount(np.append(one[alike & touching], two[alike & touching]), minlength=len(ends))
    turning = np.abs(turn(inward[one] + 180, inward[two]))
    plain = touching & (others[one] == 1) & (others[two] == 1) & (turning < 175)
    limit = np.where(touching, STRAIGHT_ON, 2 * STRAIGHT_ON)
    allowed = np.flatnonzero(alike & (plain | ((turning < limit) & (touching | (name[one] != "")))))
    far_end, partner = {end: end ^ 1 for end in range(len(ends))}, dict[int, int]()
    for pair in allowed[np.lexsort((turning[allowed], (apart * ~touching)[allowed]))]:
        a, b = int(one[pair]), int(two[pair])
        if a not in partner and b not in partner and far_end[a] != b:
            partner[a], partner[b], first, last = b, a, far_end[a], far_end[b]
            far_end[first], far_end[last] = last, first
    return partner


def _chain(run: list[tuple[Array, int]]) -> Chain:
    points = np.vstack([piece for piece, _ in run])
    owners = np.concatenate([[*[owner] * (len(piece) - 1), -1] for piece, owner in run])[:-1]
    azimuth, _, lengths = EARTH.inv(*points[:-1, :2].T, *points[1:, :2].T)
    owners = np.where((owners < 0) & (lengths <= TOUCHING), np.roll(owners, 1), owners)
    parts = np.ceil(lengths / LONGEST_EDGE - 1e-9).astype(int)
    edge = np.repeat(np.arange(len(lengths)), parts)
    share = (np.arange(len(edge)) - np.repeat(np.cumsum(parts) - parts, parts)) / parts[edge]
    east, north, _ = EARTH.fwd(*points[edge, :2].T, azimuth[edge], share * lengths[edge])
    height = points[edge, 2] + share * (points[edge + 1, 2] - points[edge, 2])
    cut = np.vstack([np.column_stack([east, north, height]), points[-1]])
    cut[:, 0] = np.unwrap(cut[:, 0], period=360)
    return Chain(cut, np.append(0, np.cumsum(lengths[edge] / parts[edge])), owners[edge])
