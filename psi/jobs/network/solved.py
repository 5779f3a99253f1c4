"""`psi network --solve`: the strains of every row, by finite elements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fragility.modes import SIGNS, Site
from fragility.regressions.moves import Move
from fragility.regressions.screening import Branches, Capacities, Screened
from psi.case.schema import Case
from psi.engines import solve
from psi.jobs.network.segments import NOT_CONVERGED
from psi.mechanics.model import build_model
from psi.sweeps.executors import Executor, Progress
from psi.sweeps.worker import Lost

LONG_BLOCK = 3000.0
"""For a block whose length is not known (m)."""


class ZoneMove(NamedTuple):
    """A zone of known width, solved whole. It settles, or moves level at `angle` to the pipe."""

    offset: float
    angle: float | None
    width: float
    shape: str


def _zone(move: ZoneMove) -> dict[str, Any]:
    if move.angle in (None, 90):
        kind = "settlement" if move.angle is None else "transverse"
        return {"type": kind, "offset": move.offset, "width": move.width, "shape": move.shape}
    x, share = np.array([-0.5, -0.5, 0.5, 0.5]), np.array([0.0, 1, 1, 0])
    if move.shape == "cosine":
        x = np.linspace(-0.5, 0.5, 81)
        share = np.cos(np.pi * x) ** 2
    angle, moved = math.radians(move.angle or 0), move.offset * share
    points = np.column_stack([move.width * x, moved * math.cos(angle), moved * math.sin(angle), 0 * x])
    return {"type": "profile", "offset": move.offset, "points": tuple(map(tuple, points.tolist()))}


def _ground(move: Move | ZoneMove, block_length: float) -> dict[str, Any]:
    """A vertical fault can move in any direction."""
    if isinstance(move, ZoneMove):
        return _zone(move)
    if math.isnan(move.angle):
        return {"type": "longitudinal", "offset": move.offset, "length": block_length}
    angle, tilt = math.radians(move.angle), math.radians(move.tilt)
    crossing = math.atan2(math.sin(angle) * math.cos(tilt), math.cos(angle))
    rake = -math.asin(math.sin(angle) * math.sin(tilt))
    return {
        "type": "fault",
        "offset": move.offset,
        "crossing_angle": math.degrees(crossing),
        "rake": math.degrees(rake),
    }


def _strains(item: tuple[Case, dict[str, Any]]) -> tuple[str, float, float]:
    case, ground = item
    changes = {"ground.width": None, "model.analysis": "large-displacement"}
    response = solve(build_model(case.with_si(changes | {f"ground.{k}": v for k, v in ground.items()})), "fast")
    return response.status, float(response.tensile_strain.max()), float(response.compressive_strain.max())


@dataclass
class Solver:
    workers: Executor
    progress: Progress | None
    analyses: int = 0

    def __call__(
        self, cases: Sequence[Case], sites: Site, plans: Sequence[Any], capacities: Capacities
    ) -> tuple[Screened, dict[int, str]]:
        """The results of each plan, and a remark on some. Rows that are alike share an analysis."""
        branches, places = Branches(plans), []
        items: list[tuple[Case, dict[str, Any]]] = []
        known: dict[tuple[Any, ...], int] = {}
        for site, move in zip(branches.site, branches.items, strict=True):
            length = float(sites.block_length[site])
            ground = _ground(move, length if math.isfinite(length) else LONG_BLOCK)
            places.append(known.setdefault((id(cases[site]), *ground.values()), len(items)))
            if places[-1] == len(items):
                items.append((cases[site], ground))
        results, self.analyses = self.workers.map(_strains, items, "fast", 600.0, self.progress), len(items)
        remarks = {}
        for row, (site, place) in enumerate(zip(branches.site.tolist(), places, strict=True)):
            if isinstance(found := results[place], Lost) or found[0] == "not_converged":
                remarks[site] = f"{NOT_CONVERGED}: {found.reason}" if isinstance(found, Lost) else NOT_CONVERGED
                continue
            for sign, strain in zip(SIGNS, found[1:], strict=True):
                branches.median[sign][row], branches.sigma[sign][row] = strain, 0.0
        for sign in SIGNS:  # One alternative that is not known leaves its whole row unknown.
            branches.median[sign][np.isin(branches.site, list(remarks))] = np.nan
        return branches.screened(capacities, sites), remarks
