"""The probabilities of `psi network`: from the regressions, or by solving every row."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from fragility.modes import SIGNS, Site
from fragility.published import opensra_logic as logic
from fragility.regressions import screening
from fragility.regressions.moves import Move, Moves, moves_of
from fragility.regressions.screening import Screened
from psi.assessment import regressions
from psi.case.schema import Case
from psi.inventory.columns import CROSSINGS
from psi.inventory.inventory import Inventory
from psi.jobs.network.solved import Solver, ZoneMove
from psi.mechanics import Array

_RAKES = {"fault": 0.0, "normal": -90.0, "reverse": 90.0}


def _plan(
    hazard: str, position: Any, offset: float, angle: float, dip: float, rake: float, level: float, ratio: float
) -> logic.Plan | str:
    """The modes for one row, or why there are none. Without a level, a row gets level 2 if it has the data, else 1."""
    if offset == 0:
        return []
    if hazard == "longitudinal":
        return logic.block(offset)
    has_angle = not math.isnan(angle)
    if hazard == "settlement":
        return logic.settlement(
            offset, 3 if level == 3 else 2, angle if has_angle else 90.0, 75.0 if math.isnan(dip) else dip
        )
    if hazard in CROSSINGS:
        rake = _RAKES[hazard] if math.isnan(rake) else rake
        if not has_angle or (math.isnan(dip) and 14 < abs(rake) < 166):
            return "a fault needs an angle" if not has_angle else "a fault with dip-slip needs a dip"
        return logic.fault(offset, angle, dip, rake)
    if hazard == "landslide":
        level = (2 if position else 1) if math.isnan(level) else level
        if not has_angle or (level > 1 and not position):
            return (
                "a landslide needs an angle" if not has_angle else f"a landslide at level {level:.0f} needs a position"
            )
        return logic.landslide(offset, int(level), angle, position)
    level = (2 if has_angle else 1) if math.isnan(level) else level
    if level > 1 and not has_angle:
        return f"a lateral spread at level {level:.0f} needs an angle"
    if level == 3 and math.isnan(ratio) and position not in ("head", "toe"):
        return "a lateral spread at level 3 needs a position, head or toe, or a free_face_ratio"
    return logic.lateral_spread(
        offset, int(level), angle if has_angle else 0.0, position, None if math.isnan(ratio) else ratio
    )


def _moves(
    plan: logic.Plan, hazard: str, _: Any, offset: float, angle: float, dip: float, rake: float, level: float, __: float
) -> Moves:
    """A fault has a direction of its own, where the published plan has only pure modes."""
    if plan and hazard in CROSSINGS:
        rake = _RAKES[hazard] if math.isnan(rake) else rake
        return regressions.fault_moves(offset, angle, 90.0 if math.isnan(dip) else dip, rake)
    if plan and (hazard, level) == ("settlement", 3):
        return regressions.fault_moves(
            offset, 90.0 if math.isnan(angle) else angle, 75.0 if math.isnan(dip) else dip, -90
        )
    return moves_of(plan)


def _whole_zones(moves: Moves, settles: bool, width: float, shapes: tuple[str, ...]) -> list[Any]:
    """In place of one edge that settles or shears. A block has its length already, and a scarp or a toe stays one."""

    def whole(move: Move) -> list[Any]:
        if not settles and move.tilt != 0:
            return [move]
        angle = None if settles else min(move.angle, 180 - move.angle)
        return [ZoneMove(move.offset, angle, width, shape) for shape in shapes]

    return [(weight, [one for move in own for one in whole(move)]) for weight, own in moves]


def _has_an_edge(moves: list[Any]) -> bool:
    return any(isinstance(move, Move) and not math.isnan(move.angle) for _, own in moves for move in own)


def _sites(inventory: Inventory, rows: Any) -> Site:
    """With each row's own block, and the distance from its edge or from the fault to the anchors."""
    index, block = inventory.case_index[rows], np.nan_to_num(inventory.numbers["block_length"][rows], nan=np.inf)
    model = inventory.cases[0].model
    anchorage = np.full(len(rows), model.anchorage_length or inventory.cases[0].half_length or np.inf)
    if not model.anchorage_length:
        sliding = (np.array(inventory.words["hazard"])[rows] == "longitudinal") & np.isfinite(block)
        anchorage = np.maximum(anchorage - np.where(sliding, block / 2, 0), 0.1)
    return replace(regressions.sites_of(inventory.cases, index), block_length=block, anchorage=anchorage)


def _crossings(inventory: Inventory, chance: Array) -> Array:
    """How many are expected of a row. A fault is crossed once; ground that fails all along a row, by its length."""
    hazard, numbers = np.array(inventory.words["hazard"]), inventory.numbers
    spacing = np.where(
        hazard == "longitudinal", np.nan_to_num(numbers["block_length"], nan=logic.SEGMENT), logic.SEGMENT
    )
    expected: Array = chance * np.where(np.isin(hazard, CROSSINGS), 1.0, numbers["length"] / spacing)
    return expected * (numbers["displacement"] > 0)


def probabilities(inventory: Inventory, solver: Solver | None) -> dict[str, Any]:
    """A column of each result. The logic is that of Appendix A. A compressive rupture is a leak too."""
    count, good = len(inventory.case_index), np.flatnonzero(inventory.case_index >= 0)
    names = ("displacement", "angle", "dip", "rake", "level", "free_face_ratio")
    numbers = [inventory.numbers[name].tolist() for name in names]
    inputs = list(zip(inventory.words["hazard"], inventory.words["position"], *numbers, strict=True))
    notes, rows, plans, moves = [""] * count, [], [], []
    chance, default = np.full(count, np.nan), inventory.defaults.get("screen.edge_chance")
    zones = np.isfinite(inventory.numbers["width"]) & ~np.isin(inventory.words["hazard"], CROSSINGS)
    shapes = (inventory.defaults["ground.shape"],) if "ground.shape" in inventory.defaults else ("abrupt", "cosine")
    width_unused: dict[str, list[int]] = {"": [], "published_": []}
    for row in good.tolist():
        if isinstance(plan := _plan(*inputs[row]), str):
            notes[row] = plan
        else:
            rows.append(row)
            plans.append(plan)
            moves.append(_moves(plan, *inputs[row]))
            chance[row] = logic.chance_of(plan, default)
            if not plan and numbers[0][row] > 0:
                notes[row] = logic.NO_EDGE
            if zones[row] and _has_an_edge(moves[-1]):
                width_unused["published_"].append(row)
                settles = inputs[row][0] == "settlement" and numbers[4][row] != 3
                if solver:
                    moves[-1] = _whole_zones(moves[-1], settles, inventory.numbers["width"][row].item(), shapes)
                if _has_an_edge(moves[-1]):
                    width_unused[""].append(row)
    own = inventory.numbers["edge_chance"]
    chance = np.where(np.isnan(own) | np.isnan(chance), chance, own)
    crossings = _crossings(inventory, chance)
    ours = theirs = None
    if rows:
        sites, capacities = (
            _sites(inventory, rows),
            regressions.capacities_of(inventory.cases, inventory.case_index[rows]),
        )
        theirs = screening.screen_published(sites, plans, capacities)
        if solver:
            ours, remarks = solver([inventory.cases[i] for i in inventory.case_index[rows]], sites, moves, capacities)
        else:
            ours, remarks = screening.screen_fitted(sites, moves, regressions.fitted_model, capacities), {}
        for index, remark in remarks.items():
            notes[rows[index]] = remark
        for index in np.flatnonzero(theirs.modes.get("E", False) & np.isinf(sites.block_length)).tolist():
            notes[rows[index]] = notes[rows[index]] or "the block's length is not given, so it is taken as long"
    columns = {"edge_chance": chance, "expected_crossings": crossings}
    for screened, prefix in ((ours, ""), (theirs, "published_")):
        ignored = [[] if solver and not prefix else _ignored(case, bool(prefix)) for case in inventory.cases]
        found = _columns(screened, rows, chance, crossings)
        for row in rows if any(ignored) else ():
            parts = [found["outside_range"][row], *ignored[inventory.case_index[row]]]
            found["outside_range"][row] = ", ".join(filter(None, parts)) * bool(inventory.numbers["displacement"][row])
        for row in width_unused[prefix]:
            found["outside_range"][row] = ", ".join(filter(None, [found["outside_range"][row], regressions.ZONE]))
        columns |= {prefix + name: column for name, column in found.items()}
    published_notes = np.full(count, "", dtype=object)
    if ours and theirs:
        published_notes[rows] = _published_notes(ours, theirs)
    return columns | {"probability_note": notes, "published_note": published_notes.tolist()}


def _ignored(case: Case, published: bool) -> list[str]:
    in_service = {"pressure": case.pipe.pressure, "temperature change": case.pipe.temperature_change}
    return regressions.left_out(case) + [name for name, value in in_service.items() if value and published]


def _columns(found: Screened | None, rows: list[int], chance: Array, crossings: Array) -> dict[str, Any]:
    (leak, rupture), outside = np.full((2, len(chance)), np.nan), [""] * len(chance)
    modes = np.full(len(chance), "", dtype=object)
    if found:
        leak[rows] = np.fmax(found.probabilities["tensile_leakage"], found.probabilities["compressive_rupture"])
        rupture[rows] = np.fmax(found.probabilities["tensile_rupture"], found.probabilities["compressive_rupture"])
        for index, ranges in found.outside.items():
            outside[rows[index]] = ", ".join(dict.fromkeys(limits.name for _, limits in ranges))
        for mode, used in found.modes.items():
            modes[np.array(rows)[used]] += f" {mode}"
    return {
        "modes": [text[1:] for text in modes],
        "leak_probability": chance * leak,
        "rupture_probability": chance * rupture,
        "leak_probability_given_crossing": leak,
        "rupture_probability_given_crossing": rupture,
        "expected_leaks": crossings * leak,
        "expected_ruptures": crossings * rupture,
        "outside_range": outside,
    }


def _published_notes(ours: Screened, theirs: Screened) -> Any:
    notes = np.full(len(ours.buckled), "", dtype=object)
    for sign, name in zip(SIGNS, ("tension", "compression"), strict=True):
        missing = np.isnan(theirs.strain[sign]) & (ours.strain[sign] > regressions.LEAST_COMPARED)
        notes[missing] = f"they leave out {name}, which matters here"
    low = regressions.far_below(theirs.strain["compressive_strain"], ours.strain["compressive_strain"])
    notes[low & theirs.modes.get("B", False)] = "mode B is far too low here, at under a third of psi's strain"
    return notes
