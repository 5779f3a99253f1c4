"""The repair rates of `psi network`, each over all the segments of an inventory.

Each returns columns with a value for each row. Where it gives no number, a `_note` column says why.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from fragility.published import empirical_rates
from psi.assessment import interaction
from psi.assessment.engine import choose_engine
from psi.case.schema import Case
from psi.inventory.columns import CROSSINGS
from psi.inventory.inventory import Inventory
from psi.mechanics import Array
from psi.sweeps.executors import Executor, Progress
from psi.sweeps.worker import Lost

NOT_CONVERGED = "the analysis did not converge"
FEW_ANALYSES = 40
"""Up to this many, the default engine is OpenSees, as elsewhere. Beyond, it is the fast one."""


def _good(inventory: Inventory) -> Any:
    return inventory.case_index >= 0


def ala_rates(inventory: Inventory) -> dict[str, Any]:
    """Ground movement plus shaking. A fault crossing is a point, so it has no rate per km."""
    numbers, factor = inventory.numbers, inventory.defaults.get("repair.ala_factor", 0.15)
    crossing = np.isin(inventory.words["hazard"], CROSSINGS) & (numbers["displacement"] > 0)
    usable = _good(inventory) & ~crossing
    ground = empirical_rates.ala_ground(np.where(usable, numbers["displacement"], np.nan), factor)
    rate = ground + np.nan_to_num(empirical_rates.ala_shaking(numbers["pgv"], factor))
    note = np.where(_good(inventory) & crossing, "a fault crossing has no rate per km", "")
    return {"ala_repairs_per_km": rate, "ala_repairs": rate * numbers["length"] / 1e3, "ala_note": note.tolist()}


def _offsets(largest: float) -> Array:
    """Close enough to interpolate a rate between. The last is a power of two, so one more row seldom changes it."""
    return np.append(0, np.geomspace(0.001, 2.0 ** max(math.ceil(math.log2(largest)), 0), 400))


def _rate_curve(case: Case, engine: str) -> tuple[Array, float, float]:
    """The rate at `_offsets`, the offset up to which it converged, and that at which it met the strain limit."""
    rate, responses = interaction.governing_rate(case, _offsets(case.movement.peak), engine)
    stopped = min((r.displacement[-1] for r in responses if r.status == "strain_limit"), default=math.inf)
    return rate, interaction.converged_up_to(responses), stopped


def interaction_rates(
    inventory: Inventory, engine: str | None, workers: Executor, progress: Progress | None
) -> tuple[dict[str, Any], dict[str, Any], tuple[str, ...]]:
    """The columns, how many analyses were made on which engine, and any warning about that engine."""
    numbers, hazard = inventory.numbers, np.array(inventory.words["hazard"])
    vertical = hazard == "settlement"
    share = np.where(vertical, 1.0, np.sin(np.radians(np.nan_to_num(numbers["angle"], nan=90.0))))
    across, moves = numbers["displacement"] * share, _good(inventory) & (numbers["displacement"] > 0)
    note = np.full(len(hazard), "", dtype=object)
    note[moves & ((share < math.sqrt(0.5) - 1e-9) | (hazard == "longitudinal"))] = (
        "the ground moves mostly along the pipe"
    )
    note[moves & np.isin(hazard, CROSSINGS)] = "a fault crossing has no rate per km"
    rate = np.where(_good(inventory) & ~moves, 0.0, np.nan)

    rows = np.flatnonzero(moves & (note == ""))
    kinds = 2 * inventory.case_index[rows] + vertical[rows]
    order = np.argsort(kinds, kind="stable")
    groups = np.split(rows[order], np.flatnonzero(np.diff(kinds[order])) + 1) if rows.size else []
    cases = []
    for group in groups:
        case = inventory.cases[inventory.case_index[group[0]]]
        changes = {
            "ground.type": "settlement" if vertical[group[0]] else "transverse",
            "model.steps": max(case.model.steps, 60),
        }
        cases.append(case.with_si(changes | {"ground.offset": min(float(_offsets(across[group].max())[-1]), 100.0)}))
    default = "opensees" if 2 * len(cases) <= FEW_ANALYSES else "fast"
    engine, fallback = choose_engine(engine, default, workers.load if cases else lambda _: None)
    curves = workers.map(partial(_rate_curve, engine=engine), cases, engine, 600.0, progress)
    for group, case, found in zip(groups, cases, curves, strict=True):
        if isinstance(found, Lost):
            note[group] = f"{NOT_CONVERGED}: {found.reason}"
            continue
        curve, converged, stopped = found
        rate[group] = np.where(
            across[group] <= converged, np.interp(across[group], _offsets(case.movement.peak), curve), np.nan
        )
        note[group[across[group] > stopped]] = (
            "the analysis met the strain limit first, and the rate is that at the limit"
        )
        note[group[across[group] > converged]] = NOT_CONVERGED
    if inventory.cases:
        protected = np.array(inventory.words["protection"]) == "yes"
        rate *= math.prod(interaction.factors(inventory.cases[0].repair, numbers["year_built"], protected).values())
    columns = {"repairs_per_km": rate, "repairs": rate * numbers["length"] / 1e3, "interaction_note": note.tolist()}
    return columns, {"analyses": 2 * len(cases), "engine": engine}, fallback
