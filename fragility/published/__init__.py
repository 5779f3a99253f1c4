"""Published models: a module for each source, with its coefficients in CSV files."""

import csv
from functools import cache
from importlib import resources

FOOT, INCH, PSI = 0.3048, 0.0254, 6894.757
"""In SI, for equations that were fitted in US units."""


@cache
def table(name: str) -> dict[str, dict[str, float]]:
    """A file of coefficients, by row and then by column. Lines that start with # give its source."""
    lines = resources.files(__name__).joinpath(f"{name}.csv").read_text(encoding="utf-8").splitlines()
    header, *rows = csv.reader(line for line in lines if not line.startswith("#"))
    return {row[0]: {key: float(cell) for key, cell in zip(header[1:], row[1:], strict=True) if cell} for row in rows}
