"""Fits the physical damage model of a study that names its `mode`, and scores it on analyses that it never saw."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fragility import modes
from fragility.modes import Mode, Sign
from fragility.published import opensra_pipe
from fragility.regressions.mode_fit import DEVIATES, Curves, fit_mode
from fragility.regressions.mode_model import SCORED, ModeModel
from fragility.validity import beyond
from psi.mechanics import Array
from psi.sweeps.reading.mode_curves import mode_curves
from psi.sweeps.sweep import Sweep

LEAST_ANALYSES = 2000
HOLD_OUT = 5
"""Every fifth analysis is kept from the fit."""


@dataclass(frozen=True, eq=False)
class ModeFit:
    model: ModeModel
    diagnostics: dict[str, Any]
    unseen: Curves
    """The analyses that were held out."""
    curves: dict[str, Array]
    """For those, by offset: the leading strain by "finite_element" (NaN where unknown), "fitted" and "published"."""
    mechanics: int

    def to_dict(self) -> dict[str, Any]:
        return {"mechanics": self.mechanics, "diagnostics": self.diagnostics} | self.model.to_dict()


def published_angle(mode: Mode, curves: Curves) -> Array:
    """The crossing angle or the dip."""
    angle: Array = 180 - curves.direction.angle if mode == "D" else curves.direction.angle
    return angle


def fit_mode_study(sweep: Sweep, mode: Mode) -> ModeFit:
    analyses, every = mode_curves(sweep, mode)
    held_out = analyses % HOLD_OUT == 0
    model, unseen, sign = fit_mode(mode, every, held_out), every.take(held_out), modes.sign_of(mode)
    site, offsets = unseen.site, unseen.offsets
    curves = {
        "finite_element": np.where(unseen.censored[sign], np.nan, unseen.strain[sign]),
        "fitted": model.strain(site, offsets, unseen.direction, sign).median,
    }
    found: dict[str, Any] = {"fitted_analyses": int((~held_out).sum()), "held_out_analyses": int(held_out.sum())}
    failed = unseen.strain[sign] > SCORED[1]
    found["missed_failures"] = float(np.mean(curves["fitted"][failed] < SCORED[1] / 3)) if failed.any() else 0.0
    found |= scores(model, unseen, sign)
    if (other := modes.other_than(sign)) in model.signs:
        found["other"] = scores(model, unseen, other)
    if mode in modes.PUBLISHED:
        published, inputs = opensra_pipe.PublishedModel(mode), (site, offsets, published_angle(mode, unseen))
        curves["published"], scored = published.strain(*inputs).median, unseen.scored(sign)
        miss = _miss(curves["published"], unseen, sign)
        at_rest = (site.hoop_stress == 0) & (site.temperature_change == 0)
        valid = np.all(np.broadcast_arrays(scored, at_rest, *(~beyond(r) for r in published.ranges(*inputs))), axis=0)
        found |= {"published": _score(miss[scored]), "published_within_its_range": _score(miss[valid])}
    return ModeFit(model, found, unseen, curves, sweep.manifest.get("mechanics", 1))


def _miss(median: Array, curves: Curves, sign: Sign) -> Array:
    miss: Array = np.log(np.maximum(median, 1e-5) / np.maximum(curves.strain[sign], 1e-5))
    return miss


def _score(miss: Array) -> dict[str, Any]:
    return {"points": miss.size, "bias": miss.mean(), "rms": np.sqrt(np.mean(miss**2))} if miss.size else {"points": 0}


def scores(model: ModeModel, curves: Curves, sign: Sign) -> dict[str, Any]:
    """The error in ln strain, model less finite elements, and the share within ±1.96σ: overall and by group."""
    site, direction = curves.site, curves.direction
    estimate = model.strain(site, curves.offsets, direction, sign)
    miss, scored = _miss(estimate.median, curves, sign), curves.scored(sign)
    covered = np.abs(miss) <= DEVIATES * estimate.sigma

    def score(where: Any) -> dict[str, Any]:
        counts = {"analyses": int(where.any(axis=1).sum()), "covered": covered[where].mean()} if where.any() else {}
        return _score(miss[where]) | counts

    groups = {"sand": opensra_pipe.is_sand(site), "clay": ~opensra_pipe.is_sand(site)}
    groups |= _bands("diameter", site.diameter, (0.3, 0.7), " m")
    groups |= _bands("anchorage", site.anchorage, (30, 100, 300), " m")
    groups |= _bands("hoop stress", 100 * site.hoop_stress / site.yield_stress, (1, 50), " % of yield")
    groups |= _bands("temperature change", site.temperature_change, (-1, 1, 30), " K")
    if model.mode == "E":
        groups |= _bands("block", site.block_length, (300, 1000), " m")
    else:
        edges = (105, 120, 150) if model.mode in "BG" else (30, 60, 75)
        groups |= _bands("angle", published_angle(model.mode, curves), edges, "°")
    if model.mode not in modes.PUBLISHED:
        groups |= _bands("tilt", direction.tilt, (30, 60), "°")
    return {"fitted": score(scored), "groups": {name: score(scored & where) for name, where in groups.items()}}


def _bands(name: str, values: Array, edges: tuple[float, ...], unit: str) -> dict[str, Any]:
    labels = [f"under {edges[0]}", *(f"{a} to {b}" for a, b in pairwise(edges)), f"over {edges[-1]}"]
    return {f"{name} {label}{unit}": np.digitize(values, edges) == index for index, label in enumerate(labels)}
