"""A sweep folder.

While a sweep runs, each finished chunk of samples is one file in `chunks/`, written whole or not at all. At the end
they are merged into `samples.parquet` and `histories.parquet`, and `manifest.json` says that the sweep is complete.
"""

import shutil
import uuid
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from pydantic import ValidationError

from psi.case.fields import IN_SI
from psi.case.schema import Case
from psi.errors import InputError, blaming_dependencies
from psi.files import atomic, plain, read_stored, to_json, write_stored
from psi.sweeps.record import Columns, Record

MANIFEST, SAMPLES, HISTORIES, CHUNKS = "manifest.json", "samples.parquet", "histories.parquet", "chunks"
SUPERSEDED = "superseded"
_TEXTS = ("status", "reason", "engine", "warnings")
_NOT_SOLVED: dict[str, Any] = {
    **dict.fromkeys(
        ("title", "name", "units", "limits", "capacity", "variant", "screen", "hazard", "reliability", "columns"), True
    ),
    "study": {"audit", "timeout", "mode"},
    "ground": {"file"},
    "steel": {"file"},
}
"""Keys that may change without changing the table."""


def stored_study(manifest: Mapping[str, Any], path: Path) -> Case:
    """The study that a manifest or a fit holds."""
    try:
        return Case.model_validate({**manifest["study"], "source": str(path)}, context=IN_SI)
    except (ValidationError, KeyError, TypeError):
        raise InputError(f"{path}: its study is damaged. Restore the file, or run the study again.") from None


def study_record(case: Case) -> dict[str, Any]:
    """A study as it is stored: the keys that were given, in SI."""
    content: dict[str, Any] = plain(case.model_dump(exclude_unset=True, exclude={"variant"}))
    return content


def _difference(old: Case, new: Case) -> list[str]:
    """The tables in which two studies differ in a way that matters to a sweep."""
    a, b = (case.model_dump(exclude_defaults=True, exclude=_NOT_SOLVED) for case in (old, new))
    return [key for key in a | b if to_json(a.get(key) or None) != to_json(b.get(key) or None)]


@dataclass(frozen=True)
class Store:
    folder: Path

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other runs out. The system frees the lock when a process ends, however it ends."""
        self.folder.mkdir(parents=True, exist_ok=True)
        lock = filelock.FileLock(self.folder / ".lock", timeout=0)
        try:
            lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{self.folder}: is in use by another run. Wait for it, or choose another --out."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def manifest(self) -> dict[str, Any]:
        if not (self.folder / MANIFEST).exists():
            raise InputError(f"{self.folder}: has no {MANIFEST}, so it is not a sweep. Give the --out of psi sweep.")
        return read_stored(self.folder / MANIFEST, "sweep")

    def write_manifest(self, manifest: Mapping[str, Any]) -> None:
        write_stored(self.folder / MANIFEST, "sweep", {k: v for k, v in manifest.items() if k != "format"})

    def earlier_run(self, case: Case) -> dict[str, Any] | None:
        """The manifest of an earlier run of this study, if there was one. Anything else in the way is refused."""
        fix = "Choose another --out, or delete the folder."
        if not (self.folder / MANIFEST).exists():
            for name in (SAMPLES, HISTORIES, CHUNKS):
                if (self.folder / name).exists():
                    raise InputError(f"{self.folder}: holds {name} but no {MANIFEST}. {fix}")
            return None
        manifest = self.manifest()
        if changed := _difference(stored_study(manifest, self.folder / MANIFEST), case):
            raise InputError(f"{self.folder}: holds a different study, with another [{'], ['.join(changed)}]. {fix}")
        for leftover in (*self.folder.glob(".*.partial"), *self.folder.glob(f"{CHUNKS}/.*.partial")):
            leftover.unlink()
        return manifest

    def set_aside(self) -> None:
        """Keep what other mechanics have solved, out of the way, until `drop_chunks`."""
        (self.folder / SUPERSEDED).mkdir(exist_ok=True)
        for name in (CHUNKS, SAMPLES, HISTORIES):
            if (self.folder / name).exists():
                (self.folder / name).replace(self.folder / SUPERSEDED / f"{uuid.uuid4().hex[:8]}-{name}")

    def has_tables(self) -> bool:
        return _is_whole(self.folder / SAMPLES) and _is_whole(self.folder / HISTORIES)

    def _chunk(self, number: int) -> Path:
        return self.folder / CHUNKS / f"{number:06d}.parquet"

    def has_chunk(self, number: int) -> bool:
        return _is_whole(self._chunk(number))

    def write_chunk(
        self, number: int, first: int, values: Mapping[str, Any], records: Sequence[Record], columns: Columns
    ) -> None:
        """Store the `records` of the samples from `first` on, beside the `values` that they were given."""
        table: dict[str, Any] = {"sample": pa.array(np.arange(first, first + len(records)))}
        for name in _TEXTS:
            table[name] = pa.array([getattr(record, name) for record in records], pa.string())
        for key, column in values.items():
            table[key] = pa.array(column, pa.string() if column.dtype == object else pa.float64())
        blank = np.full(len(columns.scalars), np.nan)
        scalars = np.array([record.scalars if len(record.scalars) else blank for record in records])
        table |= {name: pa.array(scalars[:, index]) for index, name in enumerate(columns.scalars)}
        solved = [record.curves for record in records if record.curves.size]
        curves = np.concatenate([np.empty((len(columns.curves), 0)), *solved], axis=1)
        ends = pa.array(np.cumsum([0, *(record.curves.shape[1] for record in records)]), pa.int32())
        table |= {name: pa.ListArray.from_arrays(ends, curves[index]) for index, name in enumerate(columns.curves)}
        with atomic(self._chunk(number)) as path:
            pq.write_table(pa.table(table), path, use_dictionary=False, compression="none", write_statistics=False)

    def merge(self, chunks: int, columns: Columns) -> None:
        """Write the two tables, a few chunks at a time."""
        with ExitStack() as stack:
            writers: dict[str, Any] = {}
            paths = {name: stack.enter_context(atomic(self.folder / name)) for name in (SAMPLES, HISTORIES)}
            for start in range(0, chunks, 16):
                numbers = range(start, min(start + 16, chunks))
                table = pa.concat_tables(pq.ParquetFile(self._chunk(n)).read() for n in numbers).combine_chunks()
                history = {"sample": table["sample"].take(pc.list_parent_indices(table[columns.curves[0]]))}
                history |= {name: pc.list_flatten(table[name]) for name in columns.curves}
                for name, part in ((SAMPLES, table.drop_columns(list(columns.curves))), (HISTORIES, pa.table(history))):
                    if name not in writers:
                        writers[name] = stack.enter_context(
                            pq.ParquetWriter(paths[name], part.schema, use_dictionary=["sample", *_TEXTS])
                        )
                    writers[name].write_table(part)

    def drop_chunks(self) -> None:
        for name in (CHUNKS, SUPERSEDED):
            shutil.rmtree(self.folder / name, ignore_errors=True)

    def read(self, name: str, **options: Any) -> Any:
        """One of the two tables, as a pandas DataFrame."""
        try:
            with blaming_dependencies():  # pyarrow imports pandas and some of its own parts only now.
                return pq.read_table(self.folder / name, **options).to_pandas()
        except (OSError, pa.ArrowException):
            raise InputError(
                f"{self.folder / name}: is missing or damaged. Run the sweep again to restore it."
            ) from None


def _is_whole(path: Path) -> bool:
    try:
        return path.exists() and pq.read_metadata(path) is not None
    except (OSError, pa.ArrowException):
        return False
