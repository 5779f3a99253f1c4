"""The sweep of a study with a `mode`, as the curves that its physical model is fitted to."""

from typing import Any

import numpy as np

from fragility.modes import MODES, SIGNS, Mode, Site
from fragility.regressions.mode_fit import Curves
from fragility.regressions.predictors import Direction
from psi.assessment.site import direction_of, site_of, stacked
from psi.case.schema import Case
from psi.case.vary import varied_keys
from psi.errors import InputError
from psi.sweeps.reading.observations import from_sweep
from psi.sweeps.sampling import rows_of
from psi.sweeps.sweep import Sweep

_TILTS = {"A": 0, "B": 0, "C": 90, "D": 90}


def _direction(case: Case, mode: Mode) -> Direction:
    """Of a case, which must be one of the mode."""
    if case.arcs():
        raise InputError("study.mode is for a straight pipe. Remove it or the bends.")
    if case.movement.type == "longitudinal" and mode == "E":
        return Direction(0.0, 0.0)
    if case.movement.type == "fault" and mode != "E":
        angle, tilt = direction = direction_of(case.movement)
        if tilt == _TILTS.get(mode, tilt) and (angle >= 90 if mode in "BDG" else angle <= 90):
            return direction
    raise InputError(f'study.mode = "{mode}" is {MODES[mode]}, but not every sample is. Mend [ground] or [vary].')


def mode_inputs(sweep: Sweep, analyses: Any, mode: Mode) -> tuple[Site, Direction]:
    values = {key: sweep.samples[key].to_numpy() for key in varied_keys(sweep.case.vary)}
    sites, directions = [], []
    for case in map(sweep.case.with_si, rows_of(values, analyses)):
        sites.append(site_of(case))
        directions.append(_direction(case, mode))
    return stacked(sites), Direction(*np.array(directions).T[:, :, None])


def mode_curves(sweep: Sweep, mode: Mode) -> tuple[Any, Curves]:
    """The numbers of the samples that have a curve, and those curves."""
    points = from_sweep(sweep)
    analyses, row = np.unique(points.analysis, return_inverse=True)
    offsets, column = np.unique(points.intensity, return_inverse=True)
    curves = Curves(*mode_inputs(sweep, analyses, mode), offsets, {}, {})
    for sign in SIGNS:
        demand, censored = (np.full((len(analyses), len(offsets)), blank) for blank in (np.nan, False))
        demand[row, column], censored[row, column] = points.demands[sign], points.censored[sign]
        curves.strain[sign], curves.censored[sign] = np.maximum(demand - curves.site.locked_strain(sign), 0), censored
    return analyses, curves
