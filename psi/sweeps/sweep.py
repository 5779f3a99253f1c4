"""A study swept into its folder, and read back from it."""

import logging
import re
import threading
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from psi.assessment.engine import Choice, engine_for
from psi.case.fields import engine_named, required
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case
from psi.engines import prepare_fast
from psi.errors import DONE, NOT_CONVERGED, InputError, naming
from psi.files import PathLike
from psi.mechanics import Array
from psi.mechanics.model import MECHANICS
from psi.mechanics.springs import native_soil
from psi.sweeps import driver, sampling
from psi.sweeps.analysis import Analysis
from psi.sweeps.audit import audit
from psi.sweeps.executors import Executor, Progress, executor
from psi.sweeps.pool import START_SECONDS
from psi.sweeps.store import HISTORIES, MANIFEST, SAMPLES, Store, stored_study, study_record
from psi.versions import versions

SOLVED = ("completed", "strain_limit")
LOST = ("not_converged", "crashed", "timeout")


@dataclass(frozen=True, eq=False)
class Sweep:
    """A finished sweep."""

    folder: Path
    case: Case
    manifest: dict[str, Any]
    warnings: tuple[str, ...] = field(kw_only=True)
    solved: int = 0
    """How many samples this call solved. The rest were in the folder already."""

    @property
    def samples(self) -> Any:
        """A DataFrame with a row for each sample: its status, its values, and its soil springs."""
        return Store(self.folder).read(SAMPLES)

    @property
    def histories(self) -> Any:
        """A DataFrame with a row for each sample and load step."""
        return Store(self.folder).read(HISTORIES)

    @property
    def statuses(self) -> dict[str, int]:
        return dict(self.manifest["statuses"])

    @property
    def fallback(self) -> tuple[str, ...]:
        """The warning, if the fast engine stood in for OpenSees."""
        return tuple(self.manifest.get("fallback", ()))

    @property
    def exit_status(self) -> int:
        return NOT_CONVERGED if any(status in self.statuses for status in LOST) else DONE

    def summary(self) -> dict[str, Any]:
        study = self.case.study
        return {
            "title": self.case.title,
            "samples": study.samples,
            "seed": study.seed,
            "engine": study.engine,
            **{key: self.manifest[key] for key in ("statuses", "audit", "versions")},
        }


def as_study(study: CaseLike, engine: str | None, samples: int | None, seed: int | None) -> Case:
    """A case that can be swept, with any of its `[study]` keys replaced."""
    case = load_case(study)
    with naming(case.source):
        changes = {
            "study.engine": engine_named(engine) if engine else None,
            "study.samples": samples,
            "study.seed": seed,
        }
        case = case.with_values({key: value for key, value in changes.items() if value is not None})
        required(case.vary or None, "[vary]", "a study needs keys to sample")
        required(case.study.samples, "study.samples", "it says how many crossings to solve")
        _ = case.movement, native_soil(case)
    return case


def sweep_points(
    case: Case, cube: Array, folder: Path, jobs: int | None, scheduler: Any, progress: Progress | None
) -> Sweep:
    """Sweep the given points of the unit cube."""
    store = Store(folder)
    values, solved = sampling.values_at(case.vary, cube), 0
    notes = list(case.notes)
    if case.variant:
        notes.append("A study solves the base case only; its variants are not swept.")
    with store.locked(), executor(jobs, scheduler) as workers:
        engine, fallback = _engine(case, store, workers)
        case = case.with_si({"study.engine": engine})
        analysis = Analysis(case.with_si({"vary": None, "variant": None}), engine)
        fresh: dict[str, Any] = {
            "complete": False,
            "chunk_size": driver.chunk_size(case),
            "versions": versions(),
            "mechanics": MECHANICS,
            "timing": {},
        }
        if fallback:
            fresh["fallback"] = list(fallback)
        manifest = store.earlier_run(case) or fresh
        is_finished = manifest["complete"] and store.has_tables()
        if manifest.get("mechanics", 1) != MECHANICS and not is_finished:
            store.set_aside()
            again = f"The sweep was begun by psi {manifest['versions'].get('psi')}, with other mechanics, so all its"
            manifest = fresh | {"solved_again": f"{again} samples were solved again."}
            logging.getLogger("psi").warning("Solving %s again from the start: the mechanics have changed.", folder)
        if changed := [name for name, now in versions().items() if manifest["versions"].get(name) != now]:
            notes.append(f"{folder} was begun with another version of {', '.join(changed)}. Delete it to solve afresh.")
        manifest |= {"seed": case.study.seed, "study": study_record(case)}
        if not store.has_tables():
            store.write_manifest(manifest | {"complete": False})
            if engine == "fast":
                _compile(analysis, values, workers)
            timing = driver.fill(
                store, case, values, manifest["chunk_size"], analysis, analysis.columns, workers, progress
            )
            solved, manifest = int(timing.pop("solved")), manifest | {"timing": timing, "complete": False}
        if not manifest["complete"]:
            table = store.read(SAMPLES, columns=["sample", "status", "engine"])
            fast = table["sample"][(table["engine"] == "fast") & table["status"].isin(SOLVED)].to_numpy()
            manifest["audit"] = audit(case, values, store, fast, workers) if engine == "fast" and not fallback else None
            manifest |= {"statuses": dict(sorted(Counter(table["status"]).items())), "complete": True}
        store.write_manifest(manifest)
        store.drop_chunks()
    result = Sweep(folder, case, manifest, solved, warnings=(*notes, *_warnings(store, case, manifest)))
    if set(result.statuses) == {"invalid"}:
        raise InputError(f"{case.source}: no sample is valid. Check [vary]. {result.warnings[-1]}")
    return result


def _compile(analysis: Analysis, values: sampling.Samples, workers: Executor) -> None:
    """Have the kernels ready before any sample's time runs, and say so if that takes long."""
    spatial = False
    for row in sampling.rows_of(values, slice(8)):
        with suppress(InputError):
            spatial |= analysis.prepare(row)[1].plane is None
    notice = threading.Timer(8, logging.getLogger("psi").warning, ["Compiling the fast engine. That is done once."])
    notice.start()
    try:
        workers.map(prepare_fast, [spatial] * 2, "fast", START_SECONDS)
    finally:
        notice.cancel()


def _engine(case: Case, store: Store, workers: Executor) -> Choice:
    """With no engine named, a sweep resumes on the one that it began with, even if OpenSees has since come or gone."""
    if "engine" not in case.study.given() and (store.folder / MANIFEST).exists():
        manifest = store.manifest()
        begun_on = stored_study(manifest, store.folder / MANIFEST).study.engine
        if begun_on == "opensees" or "fallback" in manifest:
            return Choice(begun_on, tuple(manifest.get("fallback", ())))
    return engine_for(case, None, load=workers.load)


def read_sweep(folder: PathLike) -> Sweep:
    store = Store(Path(folder))
    manifest = store.manifest()
    if not manifest.get("complete"):
        raise InputError(f"{folder}: the sweep is not finished. Run the same psi sweep command again to resume it.")
    case = stored_study(manifest, store.folder / MANIFEST)
    return Sweep(store.folder, case, manifest, warnings=tuple(_warnings(store, case, manifest)))


def _warnings(store: Store, case: Case, manifest: dict[str, Any]) -> list[str]:
    """What the samples said, with alike messages counted and one of each quoted."""
    table = store.read(SAMPLES, columns=["status", "reason", "engine", "warnings"])
    found = list(manifest.get("fallback", ()))
    if "solved_again" in manifest:
        found.append(manifest["solved_again"])
    if manifest["audit"] and manifest["audit"].get("note"):
        found.append(manifest["audit"]["note"])
    elsewhere = int((table["engine"] == "opensees").sum())
    if elsewhere and case.study.engine == "fast":
        found.append(f"{elsewhere:,} samples move in three dimensions, and were solved on OpenSees.")
    messages = [
        (i, line) for i, text in table["warnings"][table["warnings"] != ""].items() for line in text.split("\n")
    ]
    unsolved = table[~table["status"].isin(SOLVED)]
    messages += [
        (i, f"{row.status}: {row.reason}") for i, row in zip(unsolved.index, unsolved.itertuples(), strict=True)
    ]
    alike: dict[str, list[tuple[int, str]]] = {}
    for sample, text in messages:
        alike.setdefault(re.sub(r"[-+]?\d[\d.,e+-]*|Did you.*|Check .*", "", text), []).append((sample, text))
    for (sample, text), count in ((group[0], len(group)) for group in alike.values()):
        found.append(f"{count:,} of {len(table):,} samples, such as sample {sample}: {text}")
    return found
