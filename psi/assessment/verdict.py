"""Strain limits held against a response."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from psi.assessment.demand import element_demand, first_reached
from psi.case.schema import Case
from psi.engines.response import Response
from psi.mechanics.limits import Limit, strain_limits

Verdict = Literal["pass", "fail", "undetermined"]


@dataclass(frozen=True)
class Check:
    """One limit, at the place and the step where it is most used. Lengths are in m."""

    label: str
    limit: float | None
    """None where the formula gives no positive limit."""
    strain: float
    utilisation: float | None
    position: float
    offset_reached: float | None
    """The offset at which the limit is first reached anywhere; None if it is not."""
    verdict: Verdict
    decides: bool


def checks(case: Case, response: Response) -> dict[str, Check]:
    return {limit.name: _check(limit, response) for limit in strain_limits(case.limits, case.stretches())}


def _check(limit: Limit, response: Response) -> Check:
    model, demand = response.model, element_demand(response, limit.sign)
    local = np.array(limit.strains)[model.section_index]
    defined = bool((local > 0).all())
    ratio = demand / local if defined else demand
    # Of equal peaks, as in a symmetric crossing, take the first: rounding must not pick the side.
    step, element = np.unravel_index(np.argmax(ratio >= ratio.max() * (1 - 1e-6)), ratio.shape)
    strain, position = float(demand[step, element]), float(model.x[element : element + 2].mean())
    if not defined:
        return Check(limit.label, None, strain, None, position, None, "undetermined", limit.decides)
    reached = first_reached(response.displacement, ratio.max(axis=1), 1.0)
    verdict: Verdict = "fail" if reached is not None else "pass" if response.status == "completed" else "undetermined"
    return Check(
        limit.label, float(local[element]), strain, float(ratio.max()), position, reached, verdict, limit.decides
    )


def overall(found: dict[str, Check]) -> Verdict:
    verdicts = {check.verdict for check in found.values() if check.decides}
    return "fail" if "fail" in verdicts else "undetermined" if "undetermined" in verdicts else "pass"
