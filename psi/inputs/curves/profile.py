"""Reads a surveyed ground displacement profile."""

from pathlib import Path

import numpy as np

from psi.errors import InputError
from psi.inputs.headers import Column, Renames
from psi.inputs.table import read_table
from psi.inputs.units import LENGTH

_COMPONENTS = (("axial", "ux", "dx"), ("lateral", "uy", "dy"), ("vertical", "uz", "dz"))
PROFILE_COLUMNS = [
    Column(("x", "position", "station", "chainage", "distance"), LENGTH, required=True),
    *(Column((*names, f"{names[0]} displacement"), LENGTH) for names in _COMPONENTS),
]


def read_profile(path: Path, renames: Renames | None = None) -> tuple[list[list[float]], list[str]]:
    """Rows of x and the axial, lateral and vertical displacement (m), and any warnings."""
    sheet = read_table(path, PROFILE_COLUMNS, renames)
    names = [names[0] for names in _COMPONENTS]
    if not any(name in sheet for name in names) or len(sheet.rows) < 2:
        raise InputError(f'{path}: needs two or more rows, and a column "axial [m]", "lateral [m]" or "vertical [m]".')
    x = sheet.numbers("x")
    points = np.column_stack([x, *(sheet.numbers(name) if name in sheet else 0 * x for name in names)])
    direction = 1 if x[-1] > x[0] else -1
    steps = direction * np.diff(x, prepend=x[0])
    sheet.check("x", steps >= 0, "is out of order. Sort the rows by x; repeat an x only for an abrupt step.")
    sheet.check("x", np.abs(x) <= 5e4, "is more than 50 km from x = 0. Measure x from the centre of the zone.")
    for column, name in enumerate(names, start=1):
        sheet.check(name, np.abs(points[:, column]) <= 100, "is more than 100 m. Check the unit in the header.")
        sheet.warn(name, np.abs(points[:, column]) > 20, "is more than 20 m. Check the unit in the header.")
    return points[::direction].tolist(), sheet.warnings + sheet.unused_notes()
