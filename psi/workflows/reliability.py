"""`psi reliability`: reliability indices of a section or a line."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from psi.assessment.cautions import soil_cautions
from psi.case.fields import engine_named
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case
from psi.errors import DONE, NOT_CONVERGED, naming
from psi.inputs.text import resolve
from psi.report.result import Result
from psi.sweeps.parallel import each
from psi.workflows import section_reliability as sections
from psi.workflows.limit_states import states_of
from psi.workflows.line_reliability import LineResult, line_reliability
from psi.workflows.section_reliability import Section

if TYPE_CHECKING:
    from psi.report.document import Document


@dataclass(frozen=True, eq=False)
class SectionResult(Result):
    kind = "reliability"

    case: Case
    method: str
    section: Section
    design: dict[str, Any] | None
    warnings: tuple[str, ...]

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

    def _document(self) -> "Document":
        from psi.report.reliability import section_document

        return section_document(self)

    def _exit_status(self) -> int:
        return NOT_CONVERGED if self.section.failures is None else DONE


def reliability(
    case: CaseLike, *, method: str | None = None, engine: str | None = None, jobs: int | None = None
) -> SectionResult | LineResult:
    """A section, or with `reliability.file` a line, with `[vary]` as the random variables.

    `method` is "fosm", "form" or "sampling". A finite-element strain model uses the fast engine unless told otherwise.
    """
    case = load_case(case)
    with naming(case.source):
        case = case.with_values({"reliability.method": method}) if method else case
        own, asked = case.reliability, case.study.given().get("engine", "fast")
        engine = engine_named(engine or asked)
        if own.file:
            return line_reliability(case, resolve(Path(case.source).parent, own.file), own.method, engine, jobs)
        sections.require_openturns()
        sections.check_variables(case)
        parts = each(
            partial(sections.assess, case, own.method, engine),
            [[state] for state in states_of(case)] or [[]],
            None,
            jobs,
        )
        section = Section({name: state for part in parts for name, state in part.states.items()})
        target = sections.target_of(case)
        design = None if target is None else sections.design(case, target, own.method, engine)
    warnings = [*case.notes, *soil_cautions(case), *section.notes(), *sections.unused_tables(case)]
    warnings += ["No wall with D/t from 5 to 400 was found to meet the target."] * bool(
        design and not design["thickness"]
    )
    return SectionResult(case, own.method, section, design, tuple(warnings))
