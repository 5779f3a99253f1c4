"""The little that psi needs of GeoJSON geometry."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

EARTH_RADIUS = 6_371_009.0


def lines_of(geometry: Any) -> list[NDArray[np.float64]]:
    """The x and y of each part of a point or line geometry; nothing for any other, or for a malformed one."""
    try:
        coordinates = geometry["coordinates"]
        parts = {"Point": [[coordinates]], "LineString": [coordinates], "MultiLineString": coordinates}[
            geometry["type"]
        ]
        lines = [np.array([point[:2] for point in part], dtype=float).reshape(len(part), 2) for part in parts if part]
    except (KeyError, TypeError, ValueError):
        return []
    return [line for line in lines if np.isfinite(line).all()]


def is_longitude_latitude(points: NDArray[np.float64]) -> bool:
    return bool((np.abs(points) <= (180, 90)).all())


def length_on_earth(geometry: Any) -> float:
    """The length of a line in longitude and latitude (m), by the haversine; NaN for anything else."""
    lines = lines_of(geometry)
    if not lines or not all(map(is_longitude_latitude, lines)):
        return math.nan
    total = 0.0
    for longitude, latitude in (np.radians(line).T for line in lines):
        across = np.cos(latitude[1:]) * np.cos(latitude[:-1]) * np.sin(np.diff(longitude) / 2) ** 2
        total += 2 * EARTH_RADIUS * float(np.arcsin(np.sqrt(np.sin(np.diff(latitude) / 2) ** 2 + across)).sum())
    return total
