"""Reads a hazard curve: the annual rate of exceeding each intensity."""

from pathlib import Path
from typing import Any

import numpy as np

from psi.errors import InputError
from psi.inputs import units
from psi.inputs.table import Column, read_table

OFFSET = Column(("offset", "displacement", "fault displacement", "pgd"), units.LENGTH, required=True)
PGA = Column(("pga", "peak ground acceleration"), units.ACCELERATION, required=True)
_RATE = Column(("annual_rate", "rate", "annual rate of exceedance", "annual frequency", "exceedance rate"), units.RATE)
_PERIOD = Column(("return_period",), units.YEARS)


def read_hazard_curve(path: Path, intensity: Column) -> tuple[Any, Any, list[str]]:
    """Rising intensities, the annual rate of exceeding each, and any warnings."""
    sheet, name = read_table(path, [intensity, _RATE, _PERIOD]), intensity.names[0]
    column = "annual_rate" if "annual_rate" in sheet else "return_period"
    if column not in sheet or len(sheet.rows) < 2:
        raise InputError(f'{path}: needs two or more rows, and a column "annual_rate" or "return_period [yr]".')
    x, given = sheet.numbers(name), sheet.numbers(column)
    sheet.check(name, x > 0, "must be positive: the curve is read on logarithmic axes.")
    sheet.check(column, given >= 0 if column == "annual_rate" else given > 0, "is not positive. Correct it.")
    rate, order = given if column == "annual_rate" else 1 / given, np.argsort(x, kind="stable")
    back = np.argsort(order)
    sheet.check(name, (np.diff(x[order], prepend=0) > 0)[back], "is given twice. Keep one row.")
    falls = np.diff(rate[order], prepend=np.inf) <= 0
    sheet.check(
        column, falls[back], f"makes the hazard curve rise. The rate of exceeding a larger {name} cannot be higher."
    )
    return x[order], rate[order], sheet.warnings
