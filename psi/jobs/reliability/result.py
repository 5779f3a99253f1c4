"""What `psi reliability` finds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from psi.case.schema import Case
from psi.errors import DONE, NOT_CONVERGED
from psi.jobs.reliability.section import Section
from psi.report.result import Result


@dataclass(frozen=True, eq=False)
class SectionResult(Result):
    kind = "reliability"

    case: Case
    method: str
    section: Section
    design: dict[str, Any] | None

    @property
    def reliability_index(self) -> float | None:
        """Of the likeliest way to fail. None if a search failed, or if every failure is remote."""
        return self.section.beta

    def _content(self) -> dict[str, Any]:
        failures, survival = self.section.failures, self.section.survival
        return {
            "title": self.case.title,
            "method": self.method,
            "reliability_index": self.reliability_index,
            "probability": failures and max(failures),
            "survival": survival and survival._asdict(),
            "limit_states": {name: one.to_dict() for name, one in self.section.states.items()},
            "design": self.design,
        }

    def _exit_status(self) -> int:
        return NOT_CONVERGED if self.section.failures is None else DONE


@dataclass(frozen=True, eq=False)
class LineResult(Result):
    kind = "reliability"

    case: Case
    method: str
    rows: list[dict[str, Any]]
    scenarios: list[dict[str, Any]]
    """One for each scenario and damage state: survival by segment, by hazard, overall, and as a chain."""
    totals: dict[str, Any]

    def _content(self) -> dict[str, Any]:
        return {
            "title": self.case.title,
            "method": self.method,
            "scenarios": self.scenarios,
            **self.totals,
            "rows": self.rows,
        }

    def _exit_status(self) -> int:
        return NOT_CONVERGED if any(np.isnan(row["survival"]["independent"]) for row in self.rows) else DONE
