"""Fits the physical damage model of a study that names its `mode`, and scores it on analyses that it never saw."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fragility import modes
from fragility.modes import Mode, Site
from fragility.published import opensra_logic, opensra_pipe
from fragility.regressions.mode_model import SCORED, ModeModel, fit_mode
from fragility.validity import beyond
from psi.assessment.site import site_of, stacked
from psi.case.schema import Case
from psi.case.vary import varied_keys
from psi.errors import InputError
from psi.jobs.study.observations import Observations
from psi.mechanics import Array
from psi.sweeps.sampling import rows_of
from psi.sweeps.sweep import Sweep

LEAST_ANALYSES = 2000
HOLD_OUT = 5
"""Every fifth analysis is kept from the fit."""


@dataclass(frozen=True, eq=False)
class ModeFit:
    model: ModeModel
    diagnostics: dict[str, Any]
    offsets: Array
    curves: dict[str, Array]
    """For the analyses held out, by offset: "finite_element" (NaN where unknown), "fitted" and "published" strain."""
    site: Site
    angle: Array
    """With `site`: the inputs of those analyses."""

    def to_dict(self) -> dict[str, Any]:
        return {"diagnostics": self.diagnostics} | self.model.to_dict()


def _angle(case: Case, mode: Mode) -> float:
    """The crossing angle or dip of a case, which must be a pure case of the mode."""
    ground = case.movement
    if case.arcs():
        raise InputError("study.mode is for a straight pipe. Remove it or the bends.")
    if ground.type == "longitudinal" and mode == "E":
        return 0.0
    if ground.type == "fault" and (ground.rake in (0, 180, -180) or (abs(ground.rake) == 90 == ground.crossing_angle)):
        branch = opensra_logic.fault(1.0, ground.crossing_angle or 0.0, ground.dip, ground.rake)[0][1][0]
        if branch.mode == mode or (branch.angle == 90 and {branch.mode, mode} == {"A", "B"}):
            return branch.angle
    raise InputError(f'study.mode = "{mode}" is {modes.MODES[mode]}, but not every sample is. Mend [ground] or [vary].')


def fit_mode_study(sweep: Sweep, points: Observations, mode: Mode) -> ModeFit:
    samples, (analyses, row) = sweep.samples, np.unique(points.analysis, return_inverse=True)
    values = {key: samples[key].to_numpy() for key in varied_keys(sweep.case.vary)}
    sites, angles = [], []
    for case in map(sweep.case.with_si, rows_of(values, analyses)):
        sites.append(site_of(case))
        angles.append([_angle(case, mode)])
    site, angle = stacked(sites), np.array(angles)

    offsets, column = np.unique(points.intensity, return_inverse=True)
    strain, known, censored = (np.zeros((len(analyses), len(offsets)), dtype=kind) for kind in (float, bool, bool))
    sign = modes.sign_of(mode)
    strain[row, column], known[row, column], censored[row, column] = points.demands[sign], True, points.censored[sign]
    held_out = analyses % HOLD_OUT == 0
    model = fit_mode(mode, site, angle, np.broadcast_to(offsets, strain.shape), strain, known, censored, held_out)

    site, angle = stacked([one for one, held in zip(sites, held_out, strict=True) if held]), angle[held_out]
    curves = {
        "finite_element": np.where(known & ~censored, strain, np.nan)[held_out],
        "fitted": model.strain(site, offsets, angle).median,
        "published": opensra_pipe.PublishedModel(mode).strain(site, offsets, angle).median,
    }
    counts = {"fitted_analyses": int((~held_out).sum()), "held_out_analyses": int(held_out.sum())}
    failed = (censored | (strain > SCORED[1]))[held_out]
    missed = {"missed_failures": float(np.mean(curves["fitted"][failed] < SCORED[1] / 3)) if failed.any() else 0.0}
    return ModeFit(model, counts | missed | _scores(mode, site, angle, offsets, curves), offsets, curves, site, angle)


def _scores(mode: Mode, site: Site, angle: Array, offsets: Array, curves: dict[str, Array]) -> dict[str, Any]:
    """The error in ln strain, model less finite elements: overall and by group."""
    truth = curves["finite_element"]
    scored = (truth >= SCORED[0]) & (truth <= SCORED[1])

    def score(name: str, where: Any = True) -> dict[str, Any]:
        chosen = scored & where
        miss = np.log(np.maximum(curves[name][chosen], 1e-5) / truth[chosen])
        return (
            {"points": miss.size, "bias": miss.mean(), "rms": np.sqrt(np.mean(miss**2))} if miss.size else {"points": 0}
        )

    groups = {"sand": opensra_pipe.is_sand(site), "clay": ~opensra_pipe.is_sand(site)}
    groups |= _bands("diameter", site.diameter, (0.3, 0.7), " m") | _bands(
        "anchorage", site.anchorage, (30, 100, 300), " m"
    )
    if mode == "E":
        groups |= _bands("block", site.block_length, (300, 1000), " m")
    else:
        groups |= _bands("angle", angle, (105, 120, 150) if mode == "B" else (30, 60, 75), "°")
    ranges = opensra_pipe.PublishedModel(mode).ranges(site, offsets, angle)
    valid = np.all(np.broadcast_arrays(scored, *(~beyond(r) for r in ranges)), axis=0)
    return {
        "fitted": score("fitted"),
        "published": score("published"),
        "published_within_its_range": score("published", valid),
        "groups": {name: score("fitted", where) for name, where in groups.items()},
    }


def _bands(name: str, values: Array, edges: tuple[float, ...], unit: str) -> dict[str, Any]:
    labels = [f"under {edges[0]}", *(f"{a} to {b}" for a, b in pairwise(edges)), f"over {edges[-1]}"]
    return {f"{name} {label}{unit}": np.digitize(values, edges) == index for index, label in enumerate(labels)}
