"""The way down, from a digital elevation model."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from psi.errors import InputError
from psi.geography.chains import local

LEAST_SLOPE = 0.002


def downhill(path: Path, shapes: Sequence[Any]) -> list[float | None]:
    """The azimuth down the plane that best fits the ground within each shape. None where it is level or not covered."""
    import rasterio

    try:
        with rasterio.open(path) as dem:
            if not dem.crs:
                raise InputError(f"{path}: names no coordinate system. Save it with one.")
            to_grid = pyproj.Transformer.from_crs("EPSG:4326", dem.crs.to_wkt(), always_xy=True)
            return [_downhill(dem, to_grid, shape) for shape in shapes]
    except rasterio.errors.RasterioError as error:
        raise InputError(f"{path}: is not a readable elevation model ({error}). Export it as GeoTIFF.") from None


def _downhill(dem: Any, to_grid: Any, shape: Any) -> float | None:
    west, south, east, north = shape.bounds
    grid = np.stack(np.meshgrid(np.linspace(west, east, 15), np.linspace(south, north, 15)), axis=-1).reshape(-1, 2)
    points = np.vstack(
        [
            grid[shapely.contains_xy(shape, grid)],
            shapely.get_coordinates(shape)[:: len(shapely.get_coordinates(shape)) // 50 + 1],
        ]
    )
    places = np.column_stack(to_grid.transform((points[:, 0] + 180) % 360 - 180, points[:, 1]))
    known = np.isfinite(places).all(axis=1)
    cells = np.floor(np.column_stack(~dem.transform * tuple(np.where(known, places.T, 0))))
    cells = np.unique(cells[known & ((cells >= 0) & (cells < (dem.width, dem.height))).all(axis=1)], axis=0)
    centres = np.column_stack(dem.transform * tuple(cells.T + 0.5))
    heights = np.array([np.ma.filled(h.astype(float), np.nan)[0] for h in dem.sample(centres, 1, masked=True)])
    centres, heights = centres[np.isfinite(heights)], heights[np.isfinite(heights)]
    if len(heights) < 3:
        return None
    offsets = local(points[0], np.column_stack(to_grid.transform(*centres.T, direction="INVERSE")))
    (_, *slope), _, rank, _ = np.linalg.lstsq(np.column_stack([np.ones(len(heights)), offsets]), heights, rcond=1e-6)
    return (
        float(np.degrees(np.arctan2(-slope[0], -slope[1])) % 360)
        if rank == 3 and np.hypot(*slope) > LEAST_SLOPE
        else None
    )
