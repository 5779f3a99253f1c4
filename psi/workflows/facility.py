"""`psi facility`: wells, caprock, wellheads and pressure vessels, by published regressions."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from scipy.special import ndtri

from fragility.arrays import log
from fragility.hazard.risk import FRACTILES, PERCENTS, Hazard, Rate, annual_rate
from fragility.published import opensra_facility as published
from fragility.published.opensra_facility import Part
from fragility.validity import Range, outside
from psi.case.facility import Facility, Shaken, Vessel, Well, Wellhead
from psi.case.fields import required
from psi.case.reader import prevailing_units, read_document, validate
from psi.errors import naming
from psi.files import PathLike
from psi.inputs.hazard_curve import OFFSET, PGA, read_hazard_curve
from psi.inputs.text import resolve
from psi.report.result import Result

if TYPE_CHECKING:
    from psi.report.document import Document

_DEVIATES = dict(zip(PERCENTS, ndtri(FRACTILES).tolist(), strict=True))


@dataclass(frozen=True)
class Assessed:
    """One part of one component."""

    component: str
    name: str
    model: Part
    intensity: float | None
    rate: Rate | None

    def probability(self, intensity: Any, deviate: float = 0.0) -> Any:
        model = self.model
        return model.capacity.probability(
            model.demand(intensity), demand_beta=model.demand_beta or 0.0, deviate=deviate
        )

    def to_dict(self) -> dict[str, Any]:
        model, at = self.model, self.intensity
        fractiles = None if at is None else {key: self.probability(at, deviate) for key, deviate in _DEVIATES.items()}
        return {
            "component": self.component,
            "part": self.name,
            model.intensity: at,
            model.demand_name: None if at is None else model.demand(at),
            "demand_beta": model.demand_beta,
            "probability": fractiles and fractiles["50"],
            "fractiles": fractiles,
            "annual_rate": self.rate and asdict(self.rate),
        }


@dataclass(frozen=True, eq=False)
class FacilityResult(Result):
    kind = "facility"

    facility: Facility
    parts: list[Assessed]
    warnings: tuple[str, ...]

    def _content(self) -> dict[str, Any]:
        """With just one part, its keys stand at the top level too."""
        parts = [part.to_dict() for part in self.parts]
        leakage = {key: published.CAPROCK_LEAKAGE + z * published.CAPROCK_EPISTEMIC for key, z in _DEVIATES.items()}
        for number, caprock in enumerate(self.facility.caprock, start=1):
            name = caprock.name or f"caprock {number}"
            parts.append(
                {
                    "component": name,
                    "part": "leakage",
                    "probability": leakage["50"],
                    "fractiles": leakage,
                    "annual_rate": None,
                }
            )
        return {"title": self.facility.title, **(parts[0] if len(parts) == 1 else {}), "parts": parts}

    def _document(self) -> "Document":
        from psi.report.facility import facility_document

        return facility_document(self)


def facility(source: PathLike | Mapping[str, Any]) -> FacilityResult:
    """The demand, the probability of failure and, with a hazard curve, the annual rate for each component."""
    document, file, warnings = read_document(source)
    with naming(file):
        site = validate(Facility, {"units": prevailing_units(document)} | document)
        hazards = {}
        for kind, column in (("pga", PGA), ("offset", OFFSET)):
            if path := getattr(site.hazard, kind):
                with naming(f"hazard.{kind}"):
                    x, rates, notes = read_hazard_curve(resolve(Path(file).parent, path), column)
                hazards[kind], warnings = Hazard.from_points(x, rates), warnings + notes
        parts = []
        for table in ("well", "wellhead", "vessel"):
            for number, component in enumerate(getattr(site, table), start=1):
                name, key = component.name or f"{table} {number}", f"{table}[{number}]"
                for part_name, model in _models(component, key).items():
                    at = next(
                        (
                            x
                            for x in (getattr(component, model.intensity), getattr(site, model.intensity))
                            if x is not None
                        ),
                        None,
                    )
                    hazard = hazards.get(model.intensity)
                    if hazard is None:
                        required(at, f"{key}.{model.intensity}", "give it here, at the top, or as a curve in [hazard]")
                    model = _with_own_spread(model, component)
                    parts.append(Assessed(name, part_name, model, at, _rate(model, hazard) if hazard else None))
                    warnings += [f"{name}: {text}" for text in _cautions(parts[-1], hazard)]
    return FacilityResult(site, parts, tuple(dict.fromkeys(warnings)))


def _models(component: Well | Wellhead | Vessel, key: str) -> dict[str, Part]:
    c = component
    if isinstance(c, Vessel):
        diameter = c.diameter or c.height / (c.height_to_diameter or 1)
        return {"base": published.vessel(c.height, diameter, c.pressure, c.anchor_diameter, c.stretch_length)}
    if isinstance(c, Wellhead):
        sizes = (c.length_6, c.valve_weight) if c.valve_weight else (c.length_2 or 0.0, c.length_6)
        return {c.joint: published.wellhead(c.configuration, c.joint, c.height, *sizes, c.high_pressure_share)}
    models: dict[str, Part] = {}
    if c.fault_angle is not None:
        names, why = published.shear_inputs(c.mode, bool(c.cemented)), f"the cemented tubing of mode {c.mode} needs it"
        given = {name: required(getattr(c, name), f"{key}.{name}", why) for name in names}
        models |= {
            f"{s}_shear": published.well_in_shear(c.mode, bool(c.cemented), s, c.fault_angle, **given)
            for s in ("casing", "tubing")
        }
    if c.wellhead_height and c.wellhead_weight:
        inputs = c.wellhead_height, c.wellhead_weight, c.soil_friction_angle
        models |= {f"{s}_shaking": published.well_in_shaking(c.mode, s, *inputs) for s in published.WELL_STRINGS}
    return models


def _with_own_spread(model: Part, component: Shaken) -> Part:
    capacity = replace(model.capacity, epistemic=math.hypot(model.capacity.epistemic, component.demand_epistemic))
    return replace(
        model,
        capacity=capacity,
        demand_beta=model.demand_beta if component.demand_beta is None else component.demand_beta,
    )


def _rate(model: Part, hazard: Hazard) -> Rate:
    capacity = model.capacity
    beta = math.hypot(model.demand_beta or 0.0, capacity.beta)
    return annual_rate(hazard, lambda x: log(model.demand(x) / capacity.median), beta, capacity.epistemic)


def _cautions(part: Assessed, hazard: Hazard | None) -> Iterator[str]:
    model, kind = part.model, part.model.intensity
    values = [x for x in (part.intensity, hazard.intensity[-1] if hazard else None) if x is not None]
    yield from outside(
        "the published model",
        [*model.ranges, *(Range(kind, x, *published.INTENSITY_RANGES[kind]) for x in values)],
    )
    if model.demand_beta is None:
        yield "the report gives no scatter for this demand, so it is left out. Give demand_beta to add it."
    if hazard and part.rate:
        if part.probability(hazard.intensity[0]) * hazard.mean[0] > 0.1 * part.rate.mean > 1e-10:
            yield (
                f"{part.name} can fail where the {kind} hazard curve starts, so its rate is too low. Extend the curve."
            )
        if part.rate.uncovered > max(0.1 * part.rate.mean, 1e-5):
            yield f"the {kind} hazard curve ends too soon: up to {part.rate.uncovered:.1g} a year is uncovered."
