"""Solves the samples of a study that its folder does not hold yet."""

import math
import time
from collections.abc import Callable
from typing import Any

from psi.case.schema import Case
from psi.sweeps.executors import Executor, Progress
from psi.sweeps.record import Columns, Record
from psi.sweeps.sampling import Samples, rows_of
from psi.sweeps.store import Store
from psi.sweeps.worker import Lost

Analyse = Callable[[Any], Record]
"""From the values of one sample, after any `prepare` stage, to its record. Workers must be able to import it."""


def chunk_size(case: Case) -> int:
    """Samples in a chunk: a few seconds of work at most, and enough chunks to share out."""
    return min(max((case.study.samples or 1) // 32, 1), 250 if case.study.engine == "fast" else 8)


def as_record(answer: Record | Lost) -> Record:
    return Record(answer.status, answer.reason) if isinstance(answer, Lost) else answer


def fill(
    store: Store,
    case: Case,
    samples: Samples,
    size: int,
    analyse: Analyse,
    columns: Columns,
    workers: Executor,
    progress: Progress | None,
) -> dict[str, float]:
    """Solve the missing chunks of `size` samples and merge all of them. Returns what this call did, and its times."""
    start, total = time.perf_counter(), case.study.samples or 0
    rows = [slice(n * size, min((n + 1) * size, total)) for n in range(math.ceil(total / size))]
    missing = [number for number in range(len(rows)) if not store.has_chunk(number)]
    done = resumed = total - sum(rows[number].stop - rows[number].start for number in missing)
    batches = ((number, rows_of(samples, rows[number])) for number in missing)
    solving = 0.0
    if progress:
        progress(done, total)
    for number, answers in workers.run(analyse, batches, case.study.engine, case.study.timeout):
        records = [as_record(answer) for answer in answers]
        values = {key: column[rows[number]] for key, column in samples.items()}
        store.write_chunk(number, rows[number].start, values, records, columns)
        done, solving = done + len(records), solving + sum(record.seconds for record in records)
        if progress:
            progress(done, total)
    store.merge(len(rows), columns)
    return {"solved": total - resumed, "seconds": time.perf_counter() - start, "solver_seconds": solving}
