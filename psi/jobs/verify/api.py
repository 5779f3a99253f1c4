"""`psi verify`: rerun a small study, refit it, and compare with a committed baseline."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from fragility.fitting.cubic import CubicModel
from fragility.fitting.curves import Curve
from fragility.fitting.damage import DamageModel
from psi.case.reader import load_case
from psi.case.soil import DIRECTIONS
from psi.errors import InputError
from psi.files import PathLike, read_stored, write_stored
from psi.inputs.headers import Renames
from psi.jobs.study.api import fit
from psi.jobs.verify.report import verify_document
from psi.jobs.verify.result import Drift, VerifyResult
from psi.sweeps import sampling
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
) -> VerifyResult:
    """Compare a study with its `baseline` file, by default `<study>.baseline.json`. `update` rewrites that file.

    The baseline holds its own points of the hypercube, so a change in scipy's sampling is no drift. `samples` sets
    their number when updating.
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
    form = old.get("form", "cubic") if path.exists() else "spline"
    if samples or (old.get("axes"), old.get("seed")) != (axes, case.study.seed):
        count = as_study(case, None, samples or len(cube) or min(case.study.samples or 0, SAMPLES), None).study.samples
        cube = np.round(sampling.latin_hypercube(case.vary, count or 0, case.study.seed), 5).clip(1e-5, 1 - 1e-5)
        notes += ["The seed or the keys of [vary] have changed, so the samples are new."] * (not update)

    small = case.with_si({"study.samples": len(cube), "study.audit": 0, "study.mode": None})
    with tempfile.TemporaryDirectory(prefix="psi-") as folder:
        swept = sweep_points(small, cube, Path(folder), jobs, None, None)
        fitted = fit(swept, form=form)
        quantities = _quantities(swept, fitted.damage, fitted.fragility, fitted.observations.intensity.max())
    before = old["quantities"]
    drifts = [
        Drift(
            name,
            before.get(name, [None])[0],
            quantities.get(name, [None])[0],
            (before.get(name) or quantities[name])[1],
        )
        for name in before | quantities
    ]
    if update:
        rows = [" ".join(f"{share:.5f}" for share in row) for row in cube]
        content = {
            "seed": case.study.seed,
            "form": form,
            "versions": versions(),
            "axes": axes,
            "quantities": quantities,
            "cube": rows,
        }
        write_stored(path, "baseline", content)
    notes += swept.warnings if swept.exit_status else (*swept.fallback, *case.notes)
    drifts = sorted(drifts, key=lambda drift: -drift.ratio) if before else []
    return VerifyResult(
        case.title or case.source,
        path,
        drifts,
        update,
        swept.exit_status,
        warnings=tuple(notes),
        report=verify_document,
    )


def _read_baseline(path: Path) -> dict[str, Any]:
    content = read_stored(path, "baseline")
    try:
        quantities = {
            name: [float(value), float(tolerance)] for name, (value, tolerance) in content["quantities"].items()
        }
        cube = np.array([row.split() for row in content["cube"]], dtype=float)
        if not (quantities and min(t for _, t in quantities.values()) > 0 and cube.shape[1] == len(content["axes"])):
            raise ValueError
    except (KeyError, TypeError, ValueError, AttributeError, IndexError):
        raise InputError(f"{path}: is damaged. Restore it, or delete it and run psi verify --update.") from None
    return content | {"quantities": quantities, "cube": cube}


def _quantities(
    swept: Sweep, damage: dict[str, DamageModel | CubicModel], curves: dict[str, Curve], largest: float
) -> dict[str, list[float]]:
    """Each watched quantity and its tolerance."""
    samples = swept.samples
    relative = {f"mean {name} spring": (samples[f"{name}_force"].mean(), OF_SPRING) for name in DIRECTIONS}
    found = {}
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
    found |= {name: (value, share * abs(value) + 1e-7) for name, (value, share) in relative.items()}
    return {name: [float(f"{value:.9g}"), float(f"{tolerance:.3g}")] for name, (value, tolerance) in found.items()}
