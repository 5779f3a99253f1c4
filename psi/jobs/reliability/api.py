"""`psi reliability`: reliability indices of a section or a line."""

from functools import partial
from pathlib import Path

from psi.assessment.cautions import soil_cautions
from psi.assessment.engine import engine_for
from psi.case.reader import CaseLike, load_case
from psi.errors import naming
from psi.inputs.headers import Renames
from psi.inputs.text import resolve
from psi.jobs.reliability import section as sections
from psi.jobs.reliability.limit_states import states_of
from psi.jobs.reliability.line import line_reliability
from psi.jobs.reliability.report import section_document
from psi.jobs.reliability.result import LineResult, SectionResult
from psi.jobs.reliability.section import Section
from psi.sweeps.parallel import each


def reliability(
    case: CaseLike,
    *,
    method: str | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    columns: Renames | None = None,
) -> SectionResult | LineResult:
    """A section, or with `reliability.file` a line, with `[vary]` as the random variables.

    `method` is "fosm", "form" or "sampling". A finite-element strain model uses the fast engine unless told otherwise.
    """
    case = load_case(case, columns=columns)
    with naming(case.source):
        case = case.with_values({"reliability.method": method}) if method else case
        own = case.reliability
        engine = engine_for(case, engine, default="fast").engine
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
    return SectionResult(case, own.method, section, design, warnings=tuple(warnings), report=section_document)
