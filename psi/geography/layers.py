"""The features of a map as shapes in longitude and latitude."""

import json
from typing import Any

import numpy as np
import pyproj
import shapely

from psi.errors import InputError
from psi.inputs import maps
from psi.inputs.sheet import Sheet

KINDS = {"line": 1, "polygon": 3}


def shapes_of(sheet: Sheet, kind: str) -> tuple[list[list[Any]], dict[int, str]]:
    """For each feature, its lines or polygons; and by index, what is wrong with those that have none, or were mended.

    Longitudes run on past ±180°, so that no edge jumps. Heights are in m.
    """
    collection: Any = sheet.geojson
    texts = [json.dumps(feature.get("geometry")) for feature in collection["features"]]
    shapes, convert = shapely.from_geojson(texts, on_invalid="ignore"), _converter(sheet)
    found, problems = [], {}
    for index, shape in enumerate(shapes):
        parts = [] if shape is None else _parts(shape, kind)
        parts = [shapely.transform(part, convert, include_z=part.has_z) for part in parts]
        points = shapely.get_coordinates(parts)
        if not parts:
            problems[index] = f"has no {kind}, and is left out"
        elif not (np.isfinite(points).all() and (np.abs(points) <= (540, 90)).all()):
            parts, problems[index] = [], "lies off the Earth, and is left out. Check the coordinate system"
        elif kind == "polygon" and not shapely.is_valid(parts).all():
            parts = [piece for part in parts for piece in _parts(shapely.make_valid(part), kind)]
            problems[index] = "has an outline that crosses itself, and was mended"
        found.append(parts)
    if not any(found):
        why = "Its coordinates are not degrees: name its coordinate system in the file." if _is_off(problems) else ""
        raise InputError(f"{sheet.path}: has no usable {kind}s. {why or 'Check that it is the right file.'}")
    return found, problems


def _is_off(problems: dict[int, str]) -> bool:
    return any("off the Earth" in text for text in problems.values())


def _parts(shape: Any, kind: str) -> list[Any]:
    if shapely.get_type_id(shape) > 3:
        return [part for member in shape.geoms for part in _parts(member, kind)]
    return [shape] if shapely.get_type_id(shape) == KINDS[kind] and not shape.is_empty and shape.length != 0 else []


def _converter(sheet: Sheet) -> Any:
    crs = sheet.crs and maps.coordinate_system(sheet.path, sheet.crs)
    if sheet.projected and not (crs and crs.geodetic_crs):
        raise InputError(f"{sheet.path}: names no coordinate system that is tied to the Earth. Save it with one.")
    transformer = crs and pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)

    def convert(points: Any) -> Any:
        points = points.copy()
        if transformer:
            points[:, 0], points[:, 1] = transformer.transform(points[:, 0], points[:, 1])
        if np.isfinite(points[:, :2]).all() and np.abs(points[:, 0]).max() <= 360:
            steps = np.diff(points[:, 0])
            points[1:, 0] -= 360 * np.cumsum(np.round(steps / 360))
        points[:, 2:] *= sheet.height_unit
        return points

    return convert
