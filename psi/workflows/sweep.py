"""`psi sweep`: solve a Latin hypercube of crossings."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psi.case.reader import CaseLike
from psi.files import PathLike
from psi.report.result import Result
from psi.sweeps import sampling
from psi.sweeps.executors import Progress
from psi.sweeps.sweep import Sweep, as_study, read_sweep, sweep_points

if TYPE_CHECKING:
    from psi.report.document import Document


@dataclass(frozen=True, eq=False)
class SweepResult(Sweep, Result):
    kind = "sweep"

    def _content(self) -> dict[str, Any]:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        timing = self.manifest["timing"] if self.solved else {"seconds": 0.0, "solver_seconds": 0.0}
        return super().to_dict() | timing | {"solved": self.solved}

    def _document(self) -> "Document":
        from psi.report.study import sweep_document

        return sweep_document(self)

    def _exit_status(self) -> int:
        return self.exit_status


def sweep(
    study: CaseLike,
    out: PathLike,
    *,
    engine: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Sample `[vary]`, solve each sample, and store the tables in the folder `out`. Run it again to resume.

    `scheduler` is the address of a Dask scheduler, or a `Client`; otherwise `jobs` local cores are used.
    """
    case = as_study(study, engine, samples, seed)
    cube = sampling.latin_hypercube(case.vary, case.study.samples or 0, case.study.seed)
    return SweepResult(**vars(sweep_points(case, cube, Path(out), jobs, scheduler, progress)))


def open_sweep(folder: PathLike) -> SweepResult:
    """A finished sweep."""
    return SweepResult(**vars(read_sweep(folder)))
