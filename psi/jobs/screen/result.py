"""What `psi screen` finds."""

from dataclasses import dataclass
from typing import Any

from fragility.published import opensra_logic as logic
from psi.case.schema import Case
from psi.report.result import Result


@dataclass(frozen=True, eq=False)
class ScreenResult(Result):
    kind = "screen"

    case: Case
    plan: logic.Plan | None
    fitted: dict[str, Any]
    published: dict[str, Any]
    """With `fitted`: a median strain for each sign that the modes give, `sigma`, and `probabilities`."""
    variants: tuple["ScreenResult", ...] = ()
    edge_chance: float = 1.0
    """That the pipe crosses the movement at all. The probabilities hold it."""

    def _content(self) -> dict[str, Any]:
        modes = [{"weight": weight, **branch._asdict()} for weight, branches in self.plan or () for branch in branches]
        return {
            "title": self.case.title,
            "name": self.case.name,
            "modes": modes,
            "edge_chance": self.edge_chance,
            "fitted": self.fitted,
            "published": self.published,
            "variants": [variant.to_dict() for variant in self.variants],
        }
