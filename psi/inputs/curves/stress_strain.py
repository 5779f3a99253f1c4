"""Reads a tensile test as a short rising curve of engineering stress against strain."""

from pathlib import Path
from typing import Any

import numpy as np

from psi.errors import InputError
from psi.inputs.headers import Column, Renames
from psi.inputs.table import read_table
from psi.inputs.units import STRAIN, STRESS

STEEL_COLUMNS = [
    Column(("strain", "engineering strain", "eng strain", "nominal strain", "total strain"), STRAIN),
    Column(("stress", "engineering stress", "eng stress", "nominal stress"), STRESS),
    Column(("true_strain", "log strain", "logarithmic strain"), STRAIN),
    Column(("true_stress",), STRESS),
]
MOST_POINTS = 48


def read_stress_strain(path: Path, renames: Renames | None = None) -> tuple[list[list[float]], list[str]]:
    """Rows of strain and stress (Pa) from the elastic limit to the highest stress, and any warnings."""
    sheet = read_table(path, STEEL_COLUMNS, renames)
    if "stress" in sheet and "strain" in sheet:
        names = "strain", "stress"
    elif "true_stress" in sheet and ("true_strain" in sheet or "strain" in sheet):
        names = "true_strain" if "true_strain" in sheet else "strain", "true_stress"
    else:
        raise InputError(f'{path}: needs the columns "strain" and "stress [MPa]", or "true_strain" and "true_stress".')
    sheet.found = {name: sheet.found[name] for name in names}
    strain, stress = map(sheet.numbers, names)
    sheet.check(names[0], strain <= 1, f'is over 100 %. If the column is in percent, head it "{names[0]} [%]".')
    if names[1] == "true_stress":
        strain, stress = np.expm1(strain), stress * np.exp(-strain)
    order = np.argsort(strain, kind="stable")
    strain, stress, notes = strain[order], stress[order], []
    if not 100e6 < stress.max() < 2e9:
        raise InputError(f"{path}: its highest stress, {stress.max() / 1e6:.3g} MPa, is not a steel's. Check the unit.")
    modulus, slack = _elastic_line(strain, stress)
    if not 50e9 < modulus < 400e9:
        raise InputError(
            f"{path}: starts with a slope of {modulus / 1e9:.3g} GPa, which is not a steel's. Give total strain from "
            f'the elastic range on; for percent, head it "{names[0]} [%]".'
        )
    if not 170e9 < modulus < 230e9:
        notes.append(f"{path.name}: its elastic slope is {modulus / 1e9:.3g} GPa. Set steel.modulus if that is wrong.")
    points = _simplified(strain - slack, stress, modulus)
    if len(points) < 2:
        raise InputError(f"{path}: does not go beyond the elastic range. Give the curve past yield.")
    return points, [*sheet.warnings, *sheet.unused_notes(), *notes]


def _elastic_line(strain: Any, stress: Any) -> tuple[float, float]:
    """Its slope, and the strain at which it starts: a test rig has some slack."""
    rising = np.arange(len(stress)) <= np.argmax(stress >= 0.9 * stress.max())
    near_yield = np.interp(0.02, strain, np.maximum.accumulate(stress))
    elastic = rising & (stress > 0.1 * near_yield) & (stress < 0.5 * near_yield)
    if elastic.sum() >= 8 and np.ptp(strain[elastic]) > 0:
        compliance, slack = np.polyfit(stress[elastic], strain[elastic], 1)
        if abs(slack) > 5e-5:
            return float(1 / compliance), float(slack)
    if not elastic.any():
        elastic = np.arange(len(stress)) == np.argmax((stress > 0.1 * near_yield) & (strain > 0))
    return float(stress[elastic].sum() / max(strain[elastic].sum(), 1e-30)), 0.0


def _simplified(strain: Any, stress: Any, modulus: float) -> list[list[float]]:
    """Noise is averaged out in bins of strain. A peak before a plateau is levelled, and necking is left out."""
    from scipy.optimize import isotonic_regression

    first = max(int(np.searchsorted(strain, 0.4 * stress.max() / modulus)) - 1, int(np.argmax(strain > 0)))
    strain, stress = strain[first:], stress[first:]
    bins = np.unique(strain, return_inverse=True)[1]
    if bins.max() >= MOST_POINTS:
        bins = np.unique(np.digitize(strain, np.geomspace(strain[0], strain[-1], MOST_POINTS)), return_inverse=True)[1]
    counts = np.bincount(bins)
    strain, stress = np.bincount(bins, strain) / counts, np.bincount(bins, stress) / counts
    end = len(stress) - int(np.argmax(stress[::-1] >= 0.999 * stress.max()))
    strain, stress = strain[:end], isotonic_regression(stress[:end], weights=counts[:end]).x
    plastic = np.maximum.accumulate(np.maximum(strain - stress / modulus, 0))
    limit = max(int(np.searchsorted(plastic, 1e-5)) - 1, 0)
    plastic[limit] = 0
    kept = limit + np.unique(plastic[limit:], return_index=True)[1]
    rows: list[list[float]] = np.column_stack([stress / modulus + plastic, stress])[kept].tolist()
    return rows
