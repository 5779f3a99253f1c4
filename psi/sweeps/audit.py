"""Checks a sweep on the fast engine against OpenSees."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from psi.case.schema import Case
from psi.errors import NoOpenSees
from psi.mechanics import Array
from psi.sweeps.analysis import CURVES, Analysis
from psi.sweeps.driver import Analyse, as_record
from psi.sweeps.executors import Executor
from psi.sweeps.sampling import Samples, rows_of
from psi.sweeps.store import HISTORIES, Store

AGREEMENT, UP_TO_STRAIN = 0.02, 0.04


def largest_difference(reference: Sequence[Array], other: Sequence[Array], *, or_in_offset: bool = False) -> float:
    """Between two histories (displacement, tension, compression), as a share of the reference, up to 4 % strain.

    A strain under a tenth of the largest so far is measured against that tenth. Where a pipe snaps through, strain
    jumps, and the least shift in offset is a huge difference in strain: `or_in_offset` takes the lesser of the two.
    """
    x, peak = reference[0], np.maximum.accumulate(np.maximum(reference[1], reference[2]))
    compared, worst = (peak <= UP_TO_STRAIN) & (x <= other[0][-1]), 0.0
    shifts = np.geomspace(1e-4, 1, 200)[:, None]
    for i in (1, 2):
        gap = np.interp(x, other[0], other[i]) - reference[i]
        share = np.abs(gap) / np.maximum(reference[i], 0.1 * peak + 1e-7)
        for side in (-1, 1) if or_in_offset else ():
            crossed = gap * (np.interp(x * (1 + side * shifts), other[0], other[i]) - reference[i]) <= 0
            share = np.minimum(share, np.where(crossed, shifts, np.inf).min(axis=0))
        worst = max(worst, float(np.max(share, initial=0.0, where=compared)))
    return worst


def audit(
    case: Case, samples: Samples, store: Store, solved: Any, workers: Executor, reference: Analyse | None = None
) -> dict[str, Any]:
    """Solve a seeded handful of the samples numbered `solved` again on OpenSees, or with `reference`."""
    count = min(case.study.audit, len(solved))
    chosen = np.sort(np.random.default_rng(case.study.seed).choice(solved, count, replace=False))
    found: dict[str, Any] = {
        "samples": [],
        "differences": [],
        "strain_differences": [],
        "largest_difference": None,
        "note": "",
    }
    if not count:
        return found
    try:
        answers = workers.map(
            reference or Analysis(case, "opensees"), rows_of(samples, chosen), "opensees", case.study.timeout
        )
    except NoOpenSees as error:
        return found | {"note": f"The fast engine was not audited. {error.problem}"}
    stored = store.read(HISTORIES, filters=[("sample", "in", chosen.tolist())])
    unfinished = []
    for sample, record in zip(chosen.tolist(), map(as_record, answers), strict=True):
        if record.status not in ("completed", "strain_limit"):
            unfinished.append(f"{sample} ({record.reason})")
        if record.curves.size:
            fast = stored[stored["sample"] == sample][list(CURVES)].to_numpy().T
            found["samples"].append(sample)
            found["differences"].append(largest_difference(list(record.curves), fast, or_in_offset=True))
            found["strain_differences"].append(largest_difference(list(record.curves), fast))
    found["largest_difference"] = worst = max(found["differences"], default=None)
    notes = [f"In the audit, OpenSees did not finish sample {', '.join(unfinished)}."] * bool(unfinished)
    if worst is not None and worst > AGREEMENT:
        sample = found["samples"][found["differences"].index(worst)]
        notes.append(f"The engines differ by {worst:.1%} on sample {sample}, more than the {AGREEMENT:.0%} expected.")
    return found | {"note": " ".join(notes)}
