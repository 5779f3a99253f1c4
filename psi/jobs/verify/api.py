"""`psi verify`: rerun a small study, refit it, and compare with a committed baseline."""

import os
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from fragility.fitting.cubic import CubicModel
from fragility.fitting.curves import Curve
from fragility.fitting.damage import DamageModel
from fragility.modes import SIGNS
from psi.assessment.regressions import read_model
from psi.case.reader import load_case
from psi.case.schema import Case
from psi.case.soil import DIRECTIONS
from psi.errors import InputError, naming
from psi.files import PathLike, read_stored, write_stored
from psi.inputs.headers import Renames
from psi.jobs.study.api import fit
from psi.jobs.study.api import study as run_study
from psi.jobs.verify import guard
from psi.jobs.verify.report import verify_document
from psi.jobs.verify.result import Drift, VerifyResult
from psi.sweeps import sampling
from psi.sweeps.reading.mode_curves import mode_curves
from psi.sweeps.sweep import Sweep, as_study, sweep_points
from psi.versions import versions

SAMPLES = 200
# Rounding differs between machines, and can change the load steps of an analysis near a buckle. Each tolerance
# is well above what that does, and below what a 5 % change in a spring does.
OF_STANDARD_ERROR, LEAST_TOLERANCE = 0.1, 0.001
OF_PREDICTION, OF_SPRING = 0.005, 1e-6


def verify(
    study: PathLike,
    *,
    baseline: PathLike | None = None,
    update: bool = False,
    samples: int | None = None,
    engine: str | None = None,
    jobs: int | None = None,
    columns: Renames | None = None,
    model: PathLike | None = None,
    full: bool = False,
) -> VerifyResult:
    """Compare a study with its `baseline` file, by default `<study>.baseline.json`. `update` rewrites that file.

    The baseline holds its own points of the hypercube, so a change in scipy's sampling is no drift. `samples` sets
    their number when updating. `model` is the `model.json` of a study with a `mode`, which the baseline then guards.
    `full` also runs that whole study again, and compares every coefficient.
    """
    path = Path(baseline) if baseline else Path(study).with_suffix(".baseline.json")
    case = as_study(load_case(study, columns=columns), engine, None, None)
    if not (update or path.exists()):
        raise InputError(f"{path}: does not exist. Make it with: psi verify {study} --update")
    if samples and not update:
        raise InputError(f"{path}: fixes the number of samples. To change it, add --update.")
    axes = [list(axis) for axis in sampling.dimensions(case.vary)]
    old: dict[str, Any] = _read_baseline(path) if path.exists() else {"quantities": {}, "cube": np.empty((0, 0))}
    cube, notes = old["cube"], []
    model_path = _model_path(Path(study), case, path, old, model, update)
    if full and not model_path:
        raise InputError(f"{study}: --full is for a study with a mode and a model.json. Name that with --model.")
    if case.study.mode and not model_path:
        notes.append("No model.json is guarded. To guard one, add --update --model FILE.")
    form = old.get("form", "cubic") if path.exists() else "spline"
    if samples or (old.get("axes"), old.get("seed")) != (axes, case.study.seed):
        count = as_study(case, None, samples or len(cube) or min(case.study.samples or 0, SAMPLES), None).study.samples
        cube = np.round(sampling.latin_hypercube(case.vary, count or 0, case.study.seed), 5).clip(1e-5, 1 - 1e-5)
        notes += ["The seed or the keys of [vary] have changed, so the samples are new."] * (not update)

    small = case.with_si({"study.samples": len(cube), "study.audit": 0, "study.mode": None})
    with tempfile.TemporaryDirectory(prefix="psi-") as folder:
        swept = sweep_points(small, cube, Path(folder), jobs, None, None)
        if model_path:
            found = _guard(swept, model_path, case, old.get("model"), update)
            found.stored["file"] = Path(os.path.relpath(model_path.resolve(), path.resolve().parent)).as_posix()
        else:
            fitted = fit(swept, form=form)
            found = _Found(_of_fit(fitted.damage, fitted.fragility, fitted.observations.intensity.max()), [], [], {})
        quantities = _rounded(_springs(swept) | found.quantities)
    before = old["quantities"]
    drifts = found.drifts + [
        Drift(
            name,
            before.get(name, [None])[0],
            quantities.get(name, [None])[0],
            (before.get(name) or quantities[name])[1],
        )
        for name in before | quantities
    ]
    drifts, update = drifts if before else [], update and not found.faults
    if full and model_path:
        regenerated = run_study(case, jobs=jobs).mode_fit
        if regenerated is None:
            raise InputError(f"{study}: has too few samples for the model of its mode. Raise study.samples.")
        drifts += guard.coefficient_drifts(read_model(model_path), regenerated.model)
    if update:
        content = {
            "seed": case.study.seed,
            "form": form,
            "versions": versions(),
            "axes": axes,
            "quantities": quantities,
        }
        content["cube"] = [" ".join(f"{share:.5f}" for share in row) for row in cube]
        write_stored(path, "baseline", content | ({"model": found.stored} if model_path else {}))
    notes += swept.warnings if swept.exit_status else (*swept.fallback, *case.notes)
    return VerifyResult(
        case.title or case.source,
        path,
        sorted(drifts, key=lambda drift: -drift.ratio),
        update,
        swept.exit_status,
        faults=tuple(found.faults),
        warnings=tuple(notes),
        report=verify_document,
    )


class _Found(NamedTuple):
    quantities: dict[str, Any]
    """Each with its tolerance."""
    drifts: list[Drift]
    faults: list[str]
    stored: dict[str, Any]
    """What a baseline keeps of a physical model."""


def _model_path(
    study: Path, case: Case, baseline: Path, old: dict[str, Any], given: PathLike | None, update: bool
) -> Path | None:
    """The one given; else the baseline's; else, on updating, the one that `psi study` or `make results` wrote."""
    if given and not case.study.mode:
        raise InputError(f"{study}: has no study.mode, so no model.json. Leave out --model.")
    if given and not update and "model" not in old:
        raise InputError(f"{baseline}: guards no model yet. Add --update.")
    if not case.study.mode:
        return None
    if given or "model" in old:
        return Path(given or os.path.normpath(baseline.resolve().parent / old["model"]["file"]))
    folders = [Path("out"), study.parent / "out", study.resolve().parent.parent / "results"] if update else []
    return next((path for folder in folders if (path := folder / study.stem / "model.json").is_file()), None)


def _guard(swept: Sweep, path: Path, case: Case, accepted: dict[str, Any] | None, update: bool) -> _Found:
    model = read_model(path)
    if model.mode != case.study.mode:
        raise InputError(f"{path}: is a model of mode {model.mode}, but the study is of mode {case.study.mode}.")
    with naming(case.source):
        curves = mode_curves(swept, model.mode)[1]
    now, faults = guard.thinned(curves), list(guard.misfits(model, curves, path))
    stored = {"digests": guard.digests(model), "strains": guard.as_text(now)}
    then = guard.from_text(accepted["strains"], now) if accepted else None
    if accepted and not update:
        faults[:0] = guard.changed_tables(model, accepted["digests"], path)
        faults += ["The analyses are not those of the baseline: the study or the mechanics have changed."] * (not then)
    drifts = list(guard.mechanics_drifts(now, then)) if then else []
    fixed = guard.from_text(guard.as_text(now), now) if update or not then else then
    return _Found(guard.predictions(model, now) | guard.refit(model, fixed or now), drifts, faults, stored)


def _read_baseline(path: Path) -> dict[str, Any]:
    content = read_stored(path, "baseline")
    try:
        quantities = {
            name: [float(value), float(tolerance)] for name, (value, tolerance) in content["quantities"].items()
        }
        cube = np.array([row.split() for row in content["cube"]], dtype=float)
        if not (quantities and min(t for _, t in quantities.values()) > 0 and cube.shape[1] == len(content["axes"])):
            raise ValueError
        if model := content.get("model"):
            model["file"], model["digests"] = str(model["file"]), dict(model["digests"])
            np.array([row.split() for sign in SIGNS for row in model["strains"][sign]], dtype=float)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        raise InputError(f"{path}: is damaged. Restore it, or delete it and run psi verify --update.") from None
    return content | {"quantities": quantities, "cube": cube}


def _springs(swept: Sweep) -> dict[str, Any]:
    means = swept.samples[[f"{name}_force" for name in DIRECTIONS]].mean()
    return {
        f"mean {name} spring": (mean, OF_SPRING * mean + 1e-7) for name, mean in zip(DIRECTIONS, means, strict=True)
    }


def _of_fit(damage: dict[str, DamageModel | CubicModel], curves: dict[str, Curve], largest: float) -> dict[str, Any]:
    """Each watched quantity of the general fit, and its tolerance."""
    found, relative = {}, {}
    for name, model in damage.items():
        cubic = model if isinstance(model, CubicModel) else model.cubic
        for term in cubic.terms:
            found[f"{name}: {term.name}"] = term.coefficient, OF_STANDARD_ERROR * term.standard_error + LEAST_TOLERANCE
        # The spline's coefficients trade off against each other, and its fit ends a little short of the best.
        of_sigma, of_median = (
            (OF_PREDICTION, OF_PREDICTION) if model is cubic else (0.1, OF_PREDICTION + model.sigma / 2)
        )
        relative[f"{name}: sigma"] = model.sigma, of_sigma
        for offset in largest * np.array([0.02, 0.1, 0.5]):
            relative[f"{name}: median at {offset:.3g} m"] = model.median(offset), of_median
    for name, curve in curves.items():
        if curve.median and curve.beta:
            relative |= {f"{name}: median": (curve.median, OF_PREDICTION), f"{name}: beta": (curve.beta, OF_PREDICTION)}
    return found | {name: (value, share * abs(value) + 1e-7) for name, (value, share) in relative.items()}


def _rounded(found: dict[str, Any]) -> dict[str, list[float]]:
    return {name: [float(f"{value:.9g}"), float(f"{tolerance:.3g}")] for name, (value, tolerance) in found.items()}
