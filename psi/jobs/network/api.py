"""`psi network`: repair rates and failure probabilities across a table of segments."""

from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from psi.assessment.cautions import soil_cautions
from psi.assessment.demand import STATES
from psi.assessment.regressions import SOUND_WELDS_FROM
from psi.errors import InputError
from psi.files import PathLike
from psi.inventory.inventory import Inventory
from psi.inventory.reader import read_inventory
from psi.jobs.network import segments
from psi.jobs.network.probabilities import probabilities
from psi.jobs.network.report import network_document
from psi.jobs.network.result import PREFIX, NetworkResult
from psi.jobs.network.solved import Solver
from psi.sweeps.executors import Progress, executor

_NOTES = {
    "interaction_note": "Interaction analysis",
    "ala_note": "ALA rate",
    "probability_note": "Probabilities",
}


def network(
    inventory: PathLike,
    *,
    case: PathLike | Mapping[str, Any] | None = None,
    columns: Mapping[str, str] | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    progress: Progress | None = None,
    crs: str | None = None,
    layer: str | None = None,
    solve: bool = False,
    edge_chance: float | None = None,
) -> NetworkResult:
    """Assess each row of a table or each feature of a map. A bad row is reported, and stays in the results.

    `case` gives defaults, and `columns` maps psi's column names to the table's own headers. `crs` is a map's
    coordinate system, in place of the one that it names, and `layer` is the one to read. `solve` takes the
    probabilities from the fast engine. `edge_chance` is that of crossing the edge of a feature that is not mapped.
    """
    if edge_chance is not None and not 0 <= edge_chance <= 1:
        raise InputError(f"edge_chance = {edge_chance} must be from 0 to 1.")
    read = read_inventory(Path(inventory), case, columns or {}, crs, layer)
    engine = engine or read.defaults.get("study.engine")
    if edge_chance is not None:
        read.defaults["screen.edge_chance"] = edge_chance
    with executor(jobs) as workers:
        rates, effort, fallback = segments.interaction_rates(read, engine, workers, progress)
        solver = Solver(workers, progress) if solve else None
        chances = probabilities(read, solver)
    effort |= {
        "probabilities_from": "analyses" if solver else "regressions",
        "solved": solver.analyses if solver else 0,
    }
    errors = [
        "; ".join(f"{k}: {v}" for k, v in read.problems.get(row, {}).items()) for row in range(len(read.sheet.rows))
    ]
    found = rates | segments.ala_rates(read) | chances | {"error": errors}
    for row, why in read.uncovered.items():
        for name in _NOTES:
            found[name][row] = why
    return NetworkResult(read, found, effort, warnings=(*fallback, *_warnings(read, found)), report=network_document)


def _segments(count: Any) -> str:
    return f"{count:,} segment" + "s" * int(count != 1)


def _warnings(inventory: Inventory, columns: dict[str, Any]) -> Iterator[str]:
    yield from inventory.warnings
    numbers, good = inventory.numbers, inventory.case_index >= 0
    for index, cells in sorted(inventory.problems.items()):
        yield from (
            f'row {inventory.sheet.row_numbers[index]}, column "{header}": {text}' for header, text in cells.items()
        )
    uncovered = Counter(inventory.uncovered.values())
    yield from (f"Not assessed, {_segments(count)}: {why}." for why, count in uncovered.items())
    for column, what in _NOTES.items():
        for note, count in Counter(columns[column]).items():
            if note and note not in uncovered:
                yield f"{what}, {_segments(count)}: {note}."
    for note, count in Counter(filter(None, columns["published_note"])).items():
        yield f"The published models, {_segments(count)}: {note}. See the column {PREFIX}published_note."
    for column, source in (("outside_range", "fitted"), ("published_outside_range", "published")):
        if count := sum(map(bool, columns[column])):
            yield f"Outside the range of the {source} models: {_segments(count)}. See the column {PREFIX}{column}."
    rated, sideways = columns["repairs_per_km"] > 0, np.isin(inventory.words["hazard"], ("lateral-spread", "landslide"))
    of_sound_welds = [name for name in STATES if f"capacity.{name}.median" not in inventory.defaults]
    rated_sound = (numbers["displacement"] > 0) & np.isfinite(columns["rupture_probability"]) & bool(of_sound_welds)
    lapped = np.array(["lap" in text.lower() for text in inventory.sheet.texts("material")], dtype=bool)
    sound = f"the capacity of sound girth welds, though {{}}. Set [capacity] {', '.join(of_sound_welds)} with --case"
    unknown = {
        "no year built, so nothing is added for old welds or corrosion": rated & np.isnan(numbers["year_built"]),
        "no angle, so the repair rate is for movement square to the pipe": rated
        & sideways
        & np.isnan(numbers["angle"]),
        sound.format(f"built before {SOUND_WELDS_FROM}"): rated_sound & (numbers["year_built"] < SOUND_WELDS_FROM),
        sound.format("lap-welded, by its material or for its repair rate"): rated_sound & (rated | lapped),
    }
    yield from (f"{_segments(where.sum())} with {what}." for what, where in unknown.items() if where.any())
    counts = np.bincount(inventory.case_index[good], minlength=len(inventory.cases))
    cautioned = [
        (count, texts[0])
        for count, case in zip(counts, inventory.cases, strict=True)
        if count and (texts := list(soil_cautions(case)))
    ]
    if cautioned:
        yield (
            f"{_segments(sum(count for count, _ in cautioned))} with a warning about the soil, such as: "
            f"{cautioned[0][1]}"
        )
