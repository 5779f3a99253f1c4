"""What `psi verify` finds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from psi.errors import CHECK_FAILED, DONE
from psi.report.result import Result


class Drift(NamedTuple):
    name: str
    baseline: float | None
    value: float | None
    """With `baseline`: None where the quantity exists on one side only."""
    tolerance: float

    @property
    def ratio(self) -> float:
        """The drift over its tolerance."""
        return (
            np.inf if self.baseline is None or self.value is None else abs(self.value - self.baseline) / self.tolerance
        )


@dataclass(frozen=True, eq=False)
class VerifyResult(Result):
    kind = "verify"

    title: str
    baseline: Path
    drifts: list[Drift]
    """The largest first."""
    updated: bool
    sweep_status: int = DONE

    @property
    def passed(self) -> bool:
        return self.updated or all(drift.ratio <= 1 for drift in self.drifts)

    def _content(self) -> dict[str, Any]:
        drifts = [drift._asdict() | {"passed": bool(drift.ratio <= 1)} for drift in self.drifts]
        return {
            "title": self.title,
            "passed": self.passed,
            "updated": self.updated,
            "baseline": str(self.baseline),
            "drifts": drifts,
        }

    def _exit_status(self) -> int:
        return self.sweep_status or (DONE if self.passed else CHECK_FAILED)
