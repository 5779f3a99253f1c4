"""`psi run`: does this pipe survive this movement, and with what margin?"""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from psi.assessment import verdict
from psi.assessment.cautions import run_cautions
from psi.assessment.demand import damage_states, demands, largest_so_far
from psi.assessment.engine import engine_for
from psi.assessment.shaking import at_site
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case
from psi.engines import solve
from psi.engines.response import Response
from psi.errors import naming
from psi.inputs.headers import Renames
from psi.jobs.run.report import crossing_document
from psi.jobs.run.result import PEAKS, RunResult
from psi.mechanics.estimates import estimates
from psi.mechanics.model import build_model
from psi.report.result import joint_warnings
from psi.sweeps.parallel import each

MESH_TOLERANCE = 0.02


def run(
    case: CaseLike,
    *,
    engine: str | None = None,
    refine: bool = False,
    jobs: int | None = None,
    columns: Renames | None = None,
) -> RunResult:
    """Solve a crossing and each of its variants, and check the strains.

    `refine` solves again with every element halved, and reports the change.
    """
    case = load_case(case, columns=columns)
    with naming(case.source):
        engine, fallback = engine_for(case, engine)
        base, *variants = each(partial(_run_one, engine=engine, refine=refine), [case, *case.variant], engine, jobs)
    return replace(base, variants=tuple(variants), warnings=(*fallback, *joint_warnings([base, *variants])))


def _run_one(case: Case, engine: str, refine: bool) -> RunResult:
    response = solve(build_model(case), engine)
    checks = verdict.checks(case, response)
    warnings = [*case.notes, *run_cautions(case, response)]
    for check in checks.values():
        if check.limit is None:
            warnings.append(f"{check.label}: ALA's formula gives no limit for so thin a wall. Set limits.compression.")
    peaks = {name: history.max() for name, history in demands(case, response).items()}
    probabilities = {
        name: None if response.status == "not_converged" else float(state.capacity.probability(peaks[state.demand]))
        for name, state in damage_states(case.capacity).items()
    }
    refinement = _refinement(response, solve(build_model(case, 2.0), engine)) if refine else None
    if refinement and refinement["status"] == "not_converged":
        warnings.append("The finer mesh did not converge, so the two are compared only as far as both went.")
    if refinement and max(abs(refinement[name]["change"]) for name in PEAKS) > MESH_TOLERANCE:
        warnings.append("Halving the mesh changes a peak strain by more than 2 %. Set a smaller model.element_size.")
    hand_checks = estimates(at_site(case))
    if hand_checks and case.arcs():
        warnings.append("The hand checks are closed forms for a straight pipe: they ignore the bends.")
    return RunResult(
        case,
        response,
        checks,
        probabilities,
        hand_checks,
        refinement,
        warnings=tuple(warnings),
        report=crossing_document,
    )


def _refinement(coarse: Response, fine: Response) -> dict[str, Any]:
    """The peak strains of both meshes, at the largest offset that both reached."""
    offset = min(coarse.displacement[-1], fine.displacement[-1])
    found: dict[str, Any] = {"status": fine.status, "elements": len(fine.model.x) - 1, "offset": offset}
    for name in PEAKS:
        before, after = (float(largest_so_far(r.displacement, getattr(r, name), offset)) for r in (coarse, fine))
        found[name] = {"coarse": before, "fine": after, "change": (after - before) / np.maximum(after, 1e-5)}
    return found
