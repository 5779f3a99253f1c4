"""`psi facility`: wells, caprock, wellheads and pressure vessels, by published regressions."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fragility.arrays import log
from fragility.hazard.risk import Hazard, Rate, annual_rate
from fragility.published import opensra_facility as published
from fragility.published.opensra_facility import Part
from fragility.validity import Range, outside
from psi.case.doubts import doubts
from psi.case.fields import required
from psi.case.reader import prevailing_units, read_document, validate
from psi.errors import naming
from psi.files import PathLike
from psi.inputs.curves.hazard import OFFSET, PGA, curve_columns, read_hazard_curve
from psi.inputs.headers import Renames, check_renames
from psi.inputs.text import resolve
from psi.inputs.units import Units
from psi.jobs.facility.report import facility_document
from psi.jobs.facility.result import Assessed, FacilityResult
from psi.jobs.facility.schema import Facility, Shaken, Vessel, Well, Wellhead


def facility(source: PathLike | Mapping[str, Any], *, columns: Renames | None = None) -> FacilityResult:
    """The demand, the probability of failure and, with a hazard curve, the annual rate for each component."""
    document, file, warnings = read_document(source)
    with naming(file):
        site = validate(Facility, {"units": prevailing_units(document)} | document)
        warnings += doubts(site.given(), Units(site.units))
        hazards = _hazards(
            site, Path(file).parent, check_renames(site.columns) | check_renames(columns or {}), warnings
        )
        parts = []
        for table in ("well", "wellhead", "vessel"):
            for number, component in enumerate(getattr(site, table), start=1):
                name, key = component.name or f"{table} {number}", f"{table}[{number}]"
                for part_name, model in _models(component, key).items():
                    at = getattr(component, model.intensity)
                    if at is None:
                        at = getattr(site, model.intensity)
                    hazard = hazards.get(model.intensity)
                    if hazard is None:
                        required(at, f"{key}.{model.intensity}", "give it here, at the top, or as a curve in [hazard]")
                    model = _with_own_spread(model, component)
                    parts.append(Assessed(name, part_name, model, at, _rate(model, hazard) if hazard else None))
                    warnings += [f"{name}: {text}" for text in _cautions(parts[-1], hazard)]
    return FacilityResult(site, parts, warnings=tuple(dict.fromkeys(warnings)), report=facility_document)


def _hazards(site: Facility, folder: Path, renames: Renames, warnings: list[str]) -> dict[str, Hazard]:
    """A name such as "pga.annual_rate" is for that curve alone."""
    curves = {kind: column for kind, column in (("pga", PGA), ("offset", OFFSET)) if getattr(site.hazard, kind)}
    own = {kind: {name.removeprefix(f"{kind}."): header for name, header in renames.items()} for kind in curves}
    shared = {
        name: header for name, header in renames.items() if name.partition(".")[0] not in curves or "." not in name
    }
    check_renames(shared, [column for intensity in curves.values() for column in curve_columns(intensity)])
    hazards = {}
    for kind, column in curves.items():
        with naming(f"hazard.{kind}"):
            check_renames({name: "" for name in own[kind] if name not in renames}, curve_columns(column))
            x, rates, notes = read_hazard_curve(resolve(folder, getattr(site.hazard, kind)), column, own[kind])
        hazards[kind] = Hazard.from_points(x, rates)
        warnings += notes
    return hazards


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
