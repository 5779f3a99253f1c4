"""Holds a physical damage model against what it was accepted with: its tables, the mechanics and the fitting code."""

import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from fragility.modes import SIGNS
from fragility.regressions.mode_fit import DEVIATES, Curves, fit_mode
from fragility.regressions.mode_model import ModeModel
from psi.files import plain, read_stored
from psi.jobs.verify.result import Drift
from psi.mechanics.model import MECHANICS

EVERY = 6
"""A baseline keeps the strains at one offset in so many."""
OF_STRAIN, OF_REFIT, OF_COEFFICIENT, OF_STANDARD_ERROR = 0.001, 0.002, 0.001, 0.1
LEAST_COVERED = 0.85
_TABLES = ("coefficients", "ridges", "scatter", "sigma", "shift_sigma", "ranges", "degree")


def _tables(model: ModeModel) -> Iterator[tuple[str, Any]]:
    """Everything that a prediction depends on, by a name for messages."""
    yield "limits", model.limits
    for sign, one in model.signs.items():
        content: dict[str, Any] = one.to_dict() | {"sigma": one.sigma, "shift_sigma": one.shift_sigma}
        content |= {"coefficients": one.surface.coefficients, "ridges": one.surface.ridges, "scatter": one.scatter}
        for part, row in zip(one.surface.parts, content.pop("coefficients"), strict=True):
            yield f"{sign}: coefficients of {part}", row
        yield from ((f"{sign}: {name}", content[name]) for name in _TABLES[1:])


def digests(model: ModeModel) -> dict[str, str]:
    """Of the numbers, so that the file's layout does not matter."""
    return {name: hashlib.sha256(json.dumps(plain(table)).encode()).hexdigest()[:12] for name, table in _tables(model)}


def changed_tables(model: ModeModel, accepted: dict[str, str], path: Path) -> Iterator[str]:
    now = digests(model)
    if names := [name for name in accepted | now if accepted.get(name) != now.get(name)]:
        more = f", and {len(names) - 3} more" * (len(names) > 3)
        yield f"A coefficient has changed in {path}: {', '.join(names[:3])}{more}."


def misfits(model: ModeModel, curves: Curves, path: Path) -> Iterator[str]:
    """What no baseline can excuse."""
    if read_stored(path, "damage-model").get("mechanics", 1) != MECHANICS:
        yield f"{path} was fitted with other mechanics. Run its study again."
    for sign in model.signs:
        estimate, scored = model.strain(curves.site, curves.offsets, curves.direction, sign), curves.scored(sign)
        miss = np.log(np.maximum(estimate.median[scored], 1e-9) / curves.strain[sign][scored])
        covered = np.abs(miss) <= DEVIATES * estimate.sigma[scored]
        if scored.any(axis=1).sum() >= 50 and covered.mean() < LEAST_COVERED:
            yield (
                f"{path} no longer agrees with the mechanics: ±1.96σ covers {covered.mean():.0%} of the new values of "
                f"{sign}. Run its study again."
            )


def thinned(curves: Curves) -> Curves:
    strain, censored = ({s: table[:, ::EVERY] for s, table in one.items()} for one in (curves.strain, curves.censored))
    return curves._replace(offsets=curves.offsets[::EVERY], strain=strain, censored=censored)


def as_text(curves: Curves) -> dict[str, list[str]]:
    """A line for each analysis, in microstrain. A minus marks a lower bound."""
    signed = {sign: 1e6 * np.where(curves.censored[sign], -1, 1) * curves.strain[sign] for sign in SIGNS}
    return {sign: [" ".join(f"{value:.5g}" for value in row) for row in table] for sign, table in signed.items()}


def from_text(text: dict[str, list[str]], like: Curves) -> Curves | None:
    """The stored strains, with the inputs of `like`. None if they are not of the same analyses."""
    signed = {sign: np.array([row.split() for row in text[sign]], dtype=float) / 1e6 for sign in SIGNS}
    if any(table.shape != like.strain[sign].shape for sign, table in signed.items()):
        return None
    strain, censored = ({sign: read(table) for sign, table in signed.items()} for read in (np.abs, np.signbit))
    return like._replace(strain=strain, censored=censored)


def mechanics_drifts(now: Curves, then: Curves) -> Iterator[Drift]:
    """The largest tenth of the changes is left out: near a buckle, rounding can change the load steps."""
    for sign in SIGNS:
        both = ~now.censored[sign] & then.scored(sign) & np.isfinite(now.strain[sign])
        if both.any():
            change = np.abs(np.log(np.maximum(now.strain[sign][both], 1e-9) / then.strain[sign][both]))
            yield Drift(f"mechanics: change in ln {sign}", 0.0, float(np.quantile(change, 0.9)), OF_STRAIN)


def predictions(model: ModeModel, curves: Curves) -> dict[str, list[float]]:
    """The same coefficients give other strains if the predictors or the equation change."""
    found = {}
    for sign in model.signs:
        estimate = model.strain(curves.site, curves.offsets, curves.direction, sign)
        for name, values in (("strain", estimate.median), ("sigma", estimate.sigma)):
            found[f"equation: mean ln {name} of {sign}"] = [float(np.log(values + 1e-9).mean()), 1e-4]
    return found


def refit(model: ModeModel, stored: Curves) -> dict[str, list[float]]:
    """What the fitting code makes of strains that never change."""
    small, found = fit_mode(model.mode, stored, np.arange(len(stored.direction.angle)) % 5 == 0), {}
    for name, table in _tables(small):
        if isinstance(table, np.ndarray | float):
            size = float(np.linalg.norm(table))
            found[f"fitting code: size of {name}"] = [size, OF_REFIT * size + 1e-6]
    return found


def coefficient_drifts(model: ModeModel, fresh: ModeModel) -> Iterator[Drift]:
    """Every coefficient, beside that of a whole new fit."""
    new = dict(_tables(fresh))
    errors = {
        f"{sign}: coefficients of {part}": row
        for sign, one in model.signs.items()
        for part, row in zip(one.surface.parts, one.surface.standard_errors, strict=True)
    }
    for name, table in _tables(model):
        if not isinstance(table, np.ndarray | float):
            continue
        if np.shape(new.get(name, ())) != np.shape(table):
            yield Drift(f"regenerated {name}: count", np.size(table), np.size(new.get(name, ())), 0.5)
            continue
        tolerances = np.broadcast_to(OF_STANDARD_ERROR * errors.get(name, 0.0) + OF_COEFFICIENT, np.shape(table))
        for index, values in enumerate(zip(*map(np.ravel, (table, new[name], tolerances)), strict=True)):
            yield Drift(f"regenerated {name} [{index + 1}]", *map(float, values))
