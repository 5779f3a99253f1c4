"""What a sweep does with one sample. This runs in the workers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from psi.assessment import interaction
from psi.assessment.cautions import model_cautions
from psi.assessment.demand import demands
from psi.case.schema import Case
from psi.case.soil import DIRECTIONS
from psi.engines import solve
from psi.mechanics.model import Model, build_model
from psi.sweeps.record import Columns, Record

SCALARS = ("offset", *(f"{direction}_force" for direction in DIRECTIONS))
CURVES = ("displacement", "tensile_strain", "compressive_strain", "wrinkling_ratio")


@dataclass(frozen=True)
class Analysis:
    """Solves `study` with the values of one sample."""

    study: Case
    engine: str

    @property
    def columns(self) -> Columns:
        return Columns(SCALARS, (*CURVES, "repairs_per_km") if interaction.has_repair_rate(self.study) else CURVES)

    def prepare(self, values: Mapping[str, Any]) -> tuple[Case, Model]:
        case = self.study.with_si(values)
        return case, build_model(case)

    def __call__(self, prepared: tuple[Case, Model]) -> Record:
        case, model = prepared
        response = solve(model, self.engine)
        scalars = (model.offset, *(spring.force for spring in model.soils[0]))
        curves = np.array([response.displacement, *demands(case, response).values()])
        status, seconds = response.status, response.seconds
        if interaction.has_repair_rate(self.study):
            rate, shapes = interaction.governing_rate(case, response.displacement, self.engine)
            known = response.displacement <= interaction.converged_up_to(shapes)
            curves = np.vstack([curves, rate * math.prod(interaction.factors(case.repair).values())])[:, known]
            status, seconds = status if known.all() else "not_converged", seconds + sum(r.seconds for r in shapes)
        reason = f"no equilibrium beyond {curves[0, -1]:.4g} m" * (status == "not_converged")
        return Record(
            status, reason, response.engine, "\n".join(model_cautions(case, response)), scalars, curves, seconds
        )
