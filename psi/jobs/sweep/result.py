"""What `psi sweep` finds."""

from dataclasses import dataclass
from typing import Any

from psi.report.result import Result
from psi.sweeps.sweep import Sweep


@dataclass(frozen=True, eq=False)
class SweepResult(Sweep, Result):
    kind = "sweep"

    def _content(self) -> dict[str, Any]:
        return self.summary()

    def to_dict(self) -> dict[str, Any]:
        timing = self.manifest["timing"] if self.solved else {"seconds": 0.0, "solver_seconds": 0.0}
        return super().to_dict() | timing | {"solved": self.solved}

    def _exit_status(self) -> int:
        return self.exit_status
