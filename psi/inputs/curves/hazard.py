"""Reads a hazard curve: the annual rate of exceeding each intensity."""

from pathlib import Path
from typing import Any

import numpy as np

from psi.errors import InputError
from psi.inputs import units
from psi.inputs.headers import Column, Renames
from psi.inputs.sheet import Sheet
from psi.inputs.table import read_table

OFFSET = Column(
    ("offset", "displacement", "disp", "displ", "fault displacement", "fault offset", "slip", "pgd"),
    units.LENGTH,
    required=True,
)
PGA = Column(("pga", "peak ground acceleration"), units.ACCELERATION, required=True)
_RATE = Column(
    (
        *("annual_rate", "rate", "annual rate of exceedance", "annual exceedance rate", "exceedance rate"),
        *("annual frequency", "annual frequency of exceedance", "afe", "mafe", "mean annual rate", "lambda"),
    ),
    units.RATE,
)
_PERIOD = Column(("return_period", "mean return period"), units.YEARS)
_FAR = {"offset": (5.0, "m"), "pga": (5.0, "g")}
"""No real curve is still above 1 in 100 years at these."""


def curve_columns(intensity: Column) -> list[Column]:
    return [intensity, _RATE, _PERIOD]


def read_hazard_curve(path: Path, intensity: Column, renames: Renames | None = None) -> tuple[Any, Any, list[str]]:
    """Rising intensities, the annual rate of exceeding each, and any warnings."""
    sheet, name = read_table(path, curve_columns(intensity), renames), intensity.names[0]
    column = "annual_rate" if "annual_rate" in sheet else "return_period"
    if column not in sheet:
        raise InputError(f'{path}: needs a column "annual_rate" or "return_period [yr]". Map yours with --column.')
    x, rate = sheet.numbers(name), _rates(sheet, column)
    sheet.check(name, x >= 0, "is negative. Correct it.")
    order = np.argsort(x, kind="stable")
    back = np.argsort(order)
    sheet.check(name, (np.diff(x[order], prepend=-1) > 0)[back], "is given twice. Keep one row.")
    falls = np.diff(rate[order], prepend=np.inf) <= 0
    sheet.check(
        column, falls[back], f"makes the hazard curve rise. The rate of exceeding a larger {name} cannot be higher."
    )
    far, unit = _FAR[name]
    sheet.warn(
        name, (x > far) & (rate > 0.01), f"is over {far:g} {unit}, yet exceeded once a century. Check the units."
    )
    sheet.warn(name, (x > 5 * far) & (rate > 1e-4), f"is over {5 * far:g} {unit}, and not rare. Check the unit.")
    sheet.warn(column, rate > 20, "is more than 20 a year. Check what the column holds.")
    sheet.warn(name, x == 0, "is left out: the curve is read on logarithmic axes.")
    order = order[x[order] > 0]
    if len(order) < 2:
        raise InputError(f"{path}: needs two or more rows with a positive {name}.")
    return x[order], rate[order], sheet.warnings + sheet.unused_notes()


def _rates(sheet: Sheet, column: str) -> Any:
    given = sheet.numbers(column)
    if column == "return_period":
        sheet.check(column, given > 0, "is not positive. Correct it.")
        return 1 / given
    sheet.check(column, given >= 0, "is not positive. Correct it.")
    product = given * sheet.try_numbers("return_period")[0]
    if "return_period" in sheet:
        remark = f'is not one over "{sheet.header(column)}", which is used.'
        sheet.warn("return_period", (given > 0) & (np.abs(product - 1) > 0.1), remark)
    return given
