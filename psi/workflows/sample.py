"""What a sweep does with one sample. This runs in the workers."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from psi.case.schema import Case
from psi.case.soil import DIRECTIONS
from psi.engines import solve
from psi.mechanics.model import Model, build_model
from psi.sweeps.record import Columns, Record
from psi.workflows.cautions import model_cautions
from psi.workflows.demand import demands

SCALARS = ("offset", *(f"{direction}_force" for direction in DIRECTIONS))
CURVES = ("displacement", "tensile_strain", "compressive_strain", "wrinkling_ratio")


@dataclass(frozen=True)
class Analysis:
    """Solves `study` with the values of one sample."""

    study: Case
    engine: str

    @property
    def columns(self) -> Columns:
        return Columns(SCALARS, CURVES)

    def prepare(self, values: Mapping[str, Any]) -> tuple[Case, Model]:
        case = self.study.with_si(values)
        return case, build_model(case)

    def __call__(self, prepared: tuple[Case, Model]) -> Record:
        case, model = prepared
        response = solve(model, self.engine)
        scalars = (model.offset, *(spring.force for spring in model.soils[0]))
        curves = np.array([response.displacement, *demands(case, response).values()])
        reason = f"no equilibrium beyond {response.displacement[-1]:.4g} m" * (response.status == "not_converged")
        warnings = "\n".join(model_cautions(case, response))
        return Record(response.status, reason, response.engine, warnings, scalars, curves, response.seconds)
