"""`psi fit` and `psi study`: damage models and fragility curves."""

import tempfile
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fragility.fitting.cubic import CubicModel, fit_cubic
from fragility.fitting.damage import DamageModel, fit_damage
from fragility.fitting.predictors import NoStrain, Unidentified, prepare
from fragility.fitting.rates import RateCurve, fit_rate
from fragility.modes import SIGNS
from psi.assessment.demand import damage_states
from psi.case.doubts import doubts
from psi.case.reader import CaseLike, read_document, validate
from psi.case.settings import Capacities
from psi.errors import NOT_CONVERGED, InputError, naming, suggest
from psi.files import PathLike
from psi.inputs.headers import Renames, check_renames
from psi.inputs.units import Units
from psi.jobs.study.curves import fragility_curves
from psi.jobs.study.mode_fit import LEAST_ANALYSES, fit_mode_study
from psi.jobs.study.own_table import from_table
from psi.jobs.study.report import fit_document
from psi.jobs.study.result import FitResult
from psi.jobs.sweep.api import open_sweep, sweep
from psi.sweeps.executors import Progress
from psi.sweeps.reading.observations import Observations, from_sweep, left_out
from psi.sweeps.sweep import LOST, SOLVED, Sweep

MOST_LOST, MOST_INVALID = 0.05, 0.25
"""The shares of samples that a fit may lack. Lost analyses are mostly the worst ones, and can move a probability by
as much as their share. Invalid samples are not pipes at all, but many of them change the stated distributions."""
FORMS = ("spline", "cubic")
MOST_POINTS = {"spline": 15_000, "cubic": 1_500_000}


class BiasedFit(InputError):
    """Too many analyses did not finish."""

    exit_status = NOT_CONVERGED


def fit(
    source: Sweep | PathLike,
    *,
    capacity: CaseLike | None = None,
    allow_bias: bool = False,
    columns: Renames | None = None,
    form: str = "spline",
) -> FitResult:
    """Fit a sweep, or a table of intensity and strain or outcome.

    `capacity` is a file whose `[capacity]` table is used instead of the study's. A fit is refused when too many
    samples are missing, unless `allow_bias` is set. `form` is that of the damage models: "spline" or "cubic".
    """
    if form not in FORMS:
        raise InputError(f'form = "{form}" is not known. {suggest(form, FORMS)}')
    swept, own = None, Capacities()
    if isinstance(source, Sweep) or Path(source).is_dir():
        swept = source if isinstance(source, Sweep) else open_sweep(source)
        with naming(swept.folder):
            check_renames(columns or {}, [])
        notes = [*swept.warnings, *_check_left_out(swept, allow_bias)]
        title, own, points = swept.case.title, swept.case.capacity, from_sweep(swept)
    else:
        points = from_table(Path(source), columns or {})
        title, notes = Path(source).name, list(points.warnings)
    states = damage_states(own if capacity is None else _read_capacity(capacity, notes))
    if "compressive_strain" in points.demands and states["compressive_rupture"].demand not in points.demands:
        notes.append("compressive_rupture needs a diameter_to_thickness column, or your own --capacity.")
    states = {name: state for name, state in states.items() if state.demand in points.demands}

    curves, scatter = fragility_curves(points, states, notes, is_sweep=swept is not None, continues=form == "spline")
    result = FitResult(title, curves, {}, states, points, swept, scatter, report=fit_document)
    if swept and (mode := swept.case.study.mode):
        if sum(swept.statuses.get(status, 0) for status in SOLVED) >= LEAST_ANALYSES:
            with naming(swept.case.source):
                return replace(result, mode_fit=fit_mode_study(swept, mode), warnings=tuple(notes))
        notes.append(f"The model of mode {mode} needs {LEAST_ANALYSES:,} analyses. The general one is fitted instead.")
    damage: dict[str, DamageModel | CubicModel] = {}
    for name in (name for name in SIGNS if name in points.demands):
        try:
            damage[name] = _damage(points, name, form, thin=swept is not None)
        except NoStrain:
            continue
        except Unidentified as reason:
            notes.append(f"No damage model for {name}: {reason}.")
    for sign, model in damage.items():
        if isinstance(model, DamageModel) and points.parameters and model.analyses < 2 * len(points.parameters) + 2:
            notes.append(f"The damage model for {sign} has too few analyses to take in all the varied keys.")
    repairs = _repair_rate(points, notes) if "repairs_per_km" in points.demands else None
    return replace(result, damage=damage, repair_rate=repairs, warnings=tuple(notes))


def study(
    study: CaseLike,
    out: PathLike | None = None,
    *,
    engine: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    jobs: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
    allow_bias: bool = False,
    columns: Renames | None = None,
) -> FitResult:
    """`sweep`, then `fit`. The sweep and the fit's files go into `out`; without it, nothing is kept on disk."""
    with ExitStack() as stack:
        folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="psi-")) if out is None else out
        swept = sweep(
            study,
            folder,
            engine=engine,
            samples=samples,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            columns=columns,
        )
        result = fit(swept, allow_bias=allow_bias)
    if out is not None:
        result.write(out)
    return result


def _read_capacity(source: Any, notes: list[str]) -> Capacities:
    if hasattr(source, "capacity"):
        return Capacities(**source.capacity.given())
    document, name, remarks = read_document(source)
    with naming(name):
        if "capacity" not in document:
            raise InputError('[capacity] is missing. Add, for one, tensile_leakage = { median = "2 %", beta = 0.3 }.')
        with naming("capacity"):
            own = validate(Capacities, document["capacity"])
    notes += [*remarks, *doubts({"capacity": own}, Units())]
    return own


def _check_left_out(swept: Sweep, allow_bias: bool) -> list[str]:
    missing, total = left_out(swept), swept.case.study.samples or 0
    if not missing:
        return []
    counts = ", ".join(f"{count:,} {status}" for status, count in missing.items())
    summary = f"{sum(missing.values()):,} of {total:,} samples are left out, wholly or beyond some offset ({counts})."
    invalid, lost = missing.get("invalid", 0), sum(missing.get(status, 0) for status in LOST)
    too_many_lost = lost > MOST_LOST * (total - invalid)
    if not too_many_lost and invalid <= MOST_INVALID * total:
        return [summary]
    if allow_bias and lost + invalid < total:
        return [f"{summary} That many BIAS THE FIT."]
    fix = "Mend the cause, given in the reason column of samples.parquet, or pass --allow-bias."
    lines = [f"{swept.folder}: {summary} That many would bias the fit. {fix}", *swept.warnings]
    raise (BiasedFit if too_many_lost else InputError)("\n".join(lines))


def _repair_rate(points: Observations, notes: list[str]) -> RateCurve | None:
    try:
        curve = fit_rate(points.intensity, points.demands["repairs_per_km"], points.analysis)
    except Unidentified as reason:
        notes.append(f"No curve for the repair rate: {reason}.")
        return None
    if curve.poor_fit:
        notes.append("repair_rate: a power law fits badly: use the empirical curve.")
    return curve


def _damage(points: Observations, name: str, form: str, thin: bool) -> DamageModel | CubicModel:
    """A sweep's neighbouring offsets say nearly the same, so a few from each analysis serve.

    For the spline, the analyses take turns at which offsets they give. The cubic takes the same ones from all.
    """
    rows: Any = slice(None)
    if thin:
        levels, level = np.unique(points.intensity, return_inverse=True)
        stride = len(level) // MOST_POINTS[form] + 1
        if form == "cubic":
            rows = (len(levels) - 1 - level) % min(max(stride, 3), 10) == 0
        else:
            rows = (level + points.analysis) % min(stride, len(levels)) == 0
    data = prepare(
        points.intensity[rows],
        points.demands[name][rows],
        analysis=None if points.analysis is None else points.analysis[rows],
        parameters=points.parameters,
        censored=points.censored[name][rows],
    )
    if form == "cubic":
        return fit_cubic(data)
    return replace(fit_damage(data), intensity_range=(float(points.intensity.min()), float(points.intensity.max())))
