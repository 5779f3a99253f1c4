"""What `psi repair-rate` finds."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fragility.published import empirical_rates
from fragility.published.weerasekara import Bands
from psi.assessment import interaction
from psi.assessment.interaction import DIRECTIONS, SHAPES, Rates
from psi.assessment.shaking import at_site
from psi.case.schema import Case
from psi.engines.response import Response
from psi.errors import DONE, NOT_CONVERGED
from psi.mechanics import Array
from psi.report.result import Result

PAPER_DIAMETERS = (0.508, 0.610, 0.762, 0.914, 1.2)
"""Table 3: each has a 6.4 mm wall, at a depth of two diameters."""


@dataclass(frozen=True, eq=False)
class RepairResult(Result):
    kind = "repair"

    case: Case
    offsets: Array
    responses: dict[tuple[str, str], Response]
    rates: dict[tuple[str, str], Rates]
    """With `responses`: by direction and shape. The rates are at `offsets`, before the K factors."""
    variants: tuple["RepairResult", ...] = ()

    @property
    def direction(self) -> str:
        return "horizontal" if self.case.movement.type == "transverse" else "vertical"

    @property
    def repairs_per_km(self) -> float | None:
        """For the case's own direction and the governing shape. None if an analysis did not converge."""
        rate: float | None = self.summary(self.direction)["repairs_per_km"]
        return rate

    @property
    def factor(self) -> float:
        return float(math.prod(interaction.factors(self.case.repair).values()))

    @property
    def bands(self) -> tuple[Bands, Bands]:
        return interaction.strain_bands(self.case)

    def curve(self, direction: str, shape: str) -> Array:
        """Repairs per km at `offsets`; NaN where the analysis did not converge."""
        known = self.offsets <= interaction.converged_up_to([self.responses[direction, shape]])
        return np.where(known, self.factor * self.rates[direction, shape].total, np.nan)

    def summary(self, direction: str) -> dict[str, Any]:
        shapes = {shape: self._shape(direction, shape) for shape in SHAPES}
        totals = {shape: found["repairs_per_km"] for shape, found in shapes.items()}
        if None in totals.values():
            return {"repairs_per_km": None, "governing_shape": None, "shapes": shapes}
        worst = max(totals, key=totals.__getitem__)
        rate, breaks = totals[worst], self.case.repair.break_share
        return {
            "repairs_per_km": rate,
            "governing_shape": worst,
            "weld_share": shapes[worst]["weld"] / rate if rate else None,
            "barrel_share": shapes[worst]["barrel"] / rate if rate else None,
            "leaks_per_km": rate * (1 - breaks),
            "breaks_per_km": rate * breaks,
            "shapes": shapes,
        }

    def _shape(self, direction: str, shape: str) -> dict[str, Any]:
        response, rates = self.responses[direction, shape], self.rates[direction, shape]
        if response.status == "not_converged":
            return {"status": response.status, "repairs_per_km": None}
        return {
            "status": response.status,
            "repairs_per_km": float(self.factor * rates.total[-1]),
            **{part: float(self.factor * getattr(rates, part)[-1]) for part in ("weld", "barrel")},
            **{f"{part}_lengths": getattr(rates, f"{part}_lengths")[:, -1] for part in ("weld", "barrel")},
            **{name: getattr(response, name).max() for name in ("tensile_strain", "compressive_strain")},
        }

    def empirical(self, offset: Any) -> dict[str, dict[str, Any]]:
        """The ALA and Hazus rates per km, from ground movement and, with `[shaking]`, from waves."""
        own, shaking = self.case.repair, at_site(self.case).shaking
        return {
            "ala": {
                "ground": empirical_rates.ala_ground(offset, own.ala_factor),
                "shaking": shaking and empirical_rates.ala_shaking(shaking.pgv, own.ala_factor),
            },
            "hazus": {
                "ground": empirical_rates.hazus_ground(offset, own.liquefaction_probability),
                "shaking": shaking and empirical_rates.hazus_shaking(shaking.pgv),
            },
        }

    @cached_property
    def by_diameter(self) -> dict[float, Array]:
        """Repairs per km at `offsets` for the pipes of the paper's Table 3, in this case's steel, soil and movement."""
        found, engine = {}, self.responses[self.direction, "cosine"].engine
        for diameter in PAPER_DIAMETERS:
            changes = {"pipe.diameter": diameter, "pipe.thickness": 0.0064, "soil.depth": 2 * diameter}
            case = self.case.with_si(
                changes | dict.fromkeys(("pipe.pressure", "zone", "joint", "bend", "model.element_size"))
            )
            rate, responses = interaction.governing_rate(case, self.offsets, engine)
            found[diameter] = np.where(
                self.offsets <= interaction.converged_up_to(responses), self.factor * rate, np.nan
            )
        return found

    def _content(self) -> dict[str, Any]:
        own = {key: value for key, value in self.summary(self.direction).items() if key != "shapes"}
        return {
            "title": self.case.title,
            "name": self.case.name,
            "analysis": self.case.model.analysis,
            "engine": self.responses[self.direction, "cosine"].engine,
            "direction": self.direction,
            **own,
            "factors": interaction.factors(self.case.repair),
            **self.empirical(self.offsets[-1]),
            "directions": {direction: self.summary(direction) for direction in DIRECTIONS},
            "variants": [variant.to_dict() for variant in self.variants],
        }

    def _exit_status(self) -> int:
        statuses = [response.status for one in (self, *self.variants) for response in one.responses.values()]
        return NOT_CONVERGED if "not_converged" in statuses else DONE
