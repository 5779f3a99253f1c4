"""`psi repair-rate`: repairs per km under a lateral spread or settlement."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from fragility.published import empirical_rates
from fragility.published.weerasekara import Bands
from psi.assessment import interaction
from psi.assessment.cautions import soil_cautions
from psi.assessment.interaction import DIRECTIONS, SHAPES, Rates
from psi.assessment.shaking import at_site
from psi.case.fields import required
from psi.case.reader import CaseLike, load_case
from psi.case.schema import Case, engine_for
from psi.engines.response import Response
from psi.errors import DONE, NOT_CONVERGED, InputError, naming
from psi.mechanics import Array
from psi.report.result import Result, joint_warnings
from psi.sweeps.parallel import each

if TYPE_CHECKING:
    from psi.report.document import Document

PAPER_DIAMETERS = (0.508, 0.610, 0.762, 0.914, 1.2)
"""Table 3: each has a 6.4 mm wall, at a depth of two diameters."""
WELD_TENSION = 0.02


@dataclass(frozen=True, eq=False)
class RepairResult(Result):
    kind = "repair"

    case: Case
    offsets: Array
    responses: dict[tuple[str, str], Response]
    rates: dict[tuple[str, str], Rates]
    """With `responses`: by direction and shape. The rates are at `offsets`, before the K factors."""
    warnings: tuple[str, ...] = ()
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
            case = self.case.with_si(changes | dict.fromkeys(("pipe.pressure", "zone", "joint", "model.element_size")))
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

    def _document(self) -> "Document":
        from psi.report.repair import repair_document

        return repair_document(self)

    def _exit_status(self) -> int:
        statuses = [response.status for one in (self, *self.variants) for response in one.responses.values()]
        return NOT_CONVERGED if "not_converged" in statuses else DONE


def repair_rate(
    case: CaseLike, *, analysis: str | None = None, engine: str | None = None, jobs: int | None = None
) -> RepairResult:
    """Solve both shapes of movement in both directions, and turn the strains into repairs per km.

    `analysis` is "bending-only" or "large-displacement", in place of `model.analysis`.
    """
    case = load_case(case)
    with naming(case.source):
        engine = engine_for(case, engine)
        designs = [one.with_values({"model.analysis": analysis} if analysis else {}) for one in (case, *case.variant)]
        base, *variants = each(partial(_one, engine=engine), designs, engine, jobs)
    return replace(base, variants=tuple(variants), warnings=joint_warnings([base, *variants]))


def _one(case: Case, engine: str) -> RepairResult:
    required(case.pipe.joint_spacing, "pipe.joint_spacing", 'the rate counts the welds, as in "6 m"')
    if not interaction.has_repair_rate(case):
        raise InputError(
            f'ground.type = "{case.movement.type}" has no repair rate: the method is for a zone that moves across the '
            'pipe. Use "transverse" or "settlement", or psi run.'
        )
    offsets = np.linspace(0, case.movement.peak, 61)
    responses = {
        (direction, shape): interaction.solve_shape(case.with_si({"ground.type": kind}), shape, engine)
        for direction, kind in DIRECTIONS.items()
        for shape in SHAPES
    }
    result = RepairResult(
        case, offsets, responses, {key: interaction.rates_at(case, r, offsets) for key, r in responses.items()}
    )
    return replace(result, warnings=(*case.notes, *soil_cautions(case), *_cautions(result)))


def _cautions(result: RepairResult) -> Iterator[str]:
    case = result.case
    for (direction, shape), response in result.responses.items():
        ending = f"The {shape} {direction} analysis"
        if response.status == "not_converged":
            yield f"{ending} did not converge, so there is no {direction} rate. This is not a failure of the pipe."
        elif response.status == "strain_limit":
            yield f"{ending} reached the strain limit early: its rate is that at {response.displacement[-1]:.3g} m."
        elif (
            direction == result.direction
            and case.model.analysis != "bending-only"
            and response.tensile_strain.max() > WELD_TENSION
        ):
            yield f"{ending} passes 2 % in tension, where lap welds tear. The rate counts only compression."
    worst = np.max([result.curve(result.direction, shape) for shape in SHAPES], axis=0)
    if worst.max() > 1.1 * worst[-1]:
        yield (
            f"On the way, at {result.offsets[worst.argmax()]:.3g} m, the rate is higher: {worst.max():.2g} per km. "
            "The method looks only at the final profile, so consider the higher rate."
        )
    if case.repair.length < 2 * case.movement.reach:
        yield "repair.length is less than ground.width, so neighbouring zones would overlap."
    if case.repair.year_built is None and case.repair.model_fields_set.isdisjoint(("weld_factor", "corrosion_factor")):
        yield "repair.year_built is not given, so nothing is added for old welds or corrosion."
