"""Our damage model for one mode: a `Surface` on dimensionless predictors, with its scatter and range."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fragility.arrays import Array, Real, log
from fragility.modes import MOST_STRAIN, Mode, Site, Strain
from fragility.regressions.surface import Surface, fit_surface
from fragility.validity import Range

SCORED = (0.001, 0.06)
"""The strains over which errors are measured."""
EPISTEMIC = 0.3
"""For the beam-on-springs model itself, which no regression can measure: the value of Watson-Lamprey et al. (2022)."""


def _stress_at(site: Site, plastic_strain: float) -> Real:
    at_yield = site.yield_stress / site.modulus * np.maximum(site.n, 1e-9) / (1 + site.r)
    return site.yield_stress * (plastic_strain / at_yield) ** (1 / (1 + site.r))


def predictors(mode: Mode, site: Site, angle: Real) -> dict[str, Real]:
    """The dimensionless inputs. The yield force is the area times the stress at 0.2 % plastic strain."""
    proof, diameter = _stress_at(site, 0.002), site.diameter
    force = site.area * proof
    slip_length = force / site.axial_force
    found = {
        "yield_strain": np.log(proof / site.modulus),
        "hardening": 1 / (1 + site.r),
        "axial_spring": np.log(diameter / slip_length),
        "axial_yield": np.log(site.axial_yield / diameter),
        "anchorage": -np.log1p(slip_length / site.anchorage),
    }
    if mode == "E":
        return found | {"block_length": -np.log1p(2 * slip_length / site.block_length)}
    found["slenderness"] = np.log(diameter / site.thickness)
    for name in ("lateral",) if mode in ("A", "B") else ("uplift", "bearing"):
        found[f"{name}_spring"] = np.log(getattr(site, f"{name}_force") * diameter / force)
        found[f"{name}_yield"] = np.log(getattr(site, f"{name}_yield") / diameter)
    # The share of the movement along the pipe matters most where it is small, and so does that across it.
    along, across = np.abs(np.cos(np.radians(angle))), np.sin(np.radians(angle))
    return found | {"along": np.log(along + 0.1), "across": np.log(across + 0.1)}


def block_strain(site: Site, offset: Real) -> Real:
    """The strain at the edge of a sliding block by equilibrium of friction, with anchors and elastic soil."""
    area, modulus, r = site.area, site.modulus, site.r
    per_length, plastic = site.axial_force / area, site.n / (1 + r)
    slipping = np.sqrt(modulus * per_length * site.axial_yield)

    def work(stress: Real) -> Real:
        return stress**2 / modulus * (0.5 + plastic / (2 + r) * (stress / site.yield_stress) ** r)

    low, high = 0 * per_length * offset, np.minimum(per_length * site.block_length / 2, _stress_at(site, 1.0))
    for _ in range(30):
        stress = (low + high) / 2
        ends = (np.maximum(stress - per_length * length, 0) for length in (site.anchorage, site.block_length / 2))
        share = np.minimum(stress / slipping, 1)
        too_far = (2 * work(stress) - sum(map(work, ends))) / per_length + site.axial_yield * share * (
            2 - share
        ) > offset
        low, high = np.where(too_far, low, stress), np.where(too_far, stress, high)
    return high / modulus * (1 + plastic * (high / site.yield_stress) ** r)


def movement(mode: Mode, site: Site, offset: Real) -> Real:
    """u: ln(offset / D), or for a block ln(`block_strain` / 1 %)."""
    return log(block_strain(site, offset) / 0.01 if mode == "E" else offset / site.diameter)


_CENTRES: dict[Mode, tuple[float, ...]] = {
    "A": (-4.0, -0.5, 1.5),
    "B": (-4.0, -1.0, 0.0),
    "C": (-4.0, -0.5, 1.5),
    "D": (-4.0, -0.5, 0.5),
    "E": (-2.0,),
}


@dataclass(frozen=True, eq=False)
class ModeModel:
    mode: Mode
    surface: Surface
    sigma: float
    shift_sigma: float
    """The scatter of ln strain is √(sigma² + (shift_sigma · slope)²): on a steep curve, a small error in where it
    rises is a large error in strain."""
    limits: dict[str, tuple[float, float]]
    """The range of the analyses in physical terms, by the names of `physical`."""

    def strain(self, site: Site, offset: Real, angle: Real) -> Strain:
        """The largest strain up to `offset` (m). `angle` is the crossing angle or the dip."""
        value, slope = self.surface.evaluate(movement(self.mode, site, offset), predictors(self.mode, site, angle))
        median = np.exp(np.minimum(value, np.log(MOST_STRAIN))) * (offset > 0)
        return Strain(median, np.minimum(np.hypot(self.sigma, self.shift_sigma * slope), 1.5), EPISTEMIC)

    def ranges(self, site: Site, offset: Real, angle: Real) -> list[Range]:
        """In physical terms first; then the predictors, which also catch combinations that were never analysed."""
        found = [
            Range(name, value, *self.limits[name], unit)
            for name, (value, unit) in physical(self.mode, site, offset, angle).items()
        ]
        values = predictors(self.mode, site, angle)
        for name, (low, high) in self.surface.ranges.items():
            if name not in ("along", "across", "slenderness", "anchorage", "block_length"):
                slack = 0.02 * (high - low)
                found.append(Range(f"predictor {name}", values[name], low - slack, high + slack))
        return found

    def to_dict(self) -> dict[str, Any]:
        return {
            name: getattr(self, name) for name in ("mode", "sigma", "shift_sigma", "limits")
        } | self.surface.to_dict()

    @classmethod
    def from_dict(cls, content: Mapping[str, Any]) -> "ModeModel":
        limits = {name: (low, np.inf if high is None else high) for name, (low, high) in content["limits"].items()}
        return cls(content["mode"], Surface.from_dict(content), content["sigma"], content["shift_sigma"], limits)


def physical(mode: Mode, site: Site, offset: Real, angle: Real) -> dict[str, tuple[Real, str]]:
    """The inputs whose range an engineer would ask about, with their units."""
    last = (
        ("block length", site.block_length, "m")
        if mode == "E"
        else ("dip" if mode in ("C", "D") else "crossing angle", angle, "°")
    )
    return {
        "offset": (offset, "m"),
        "diameter": (site.diameter, "m"),
        "D/t": (site.diameter / site.thickness, ""),
        "anchorage length": (site.anchorage, "m"),
        last[0]: last[1:],
    }


def fit_mode(
    mode: Mode, site: Site, angle: Array, offset: Array, strain: Array, known: Any, censored: Any, held_out: Any
) -> ModeModel:
    """Fit to the analyses that are not `held_out`, and take the scatter from those that are.

    `site`'s fields and `angle` are columns with a row for each analysis. The other arrays have a column for each
    offset too.
    """
    from scipy.optimize import minimize

    u, values = movement(mode, site, offset), predictors(mode, site, angle)
    response = np.log(np.maximum(strain, 1e-7))
    weight = known * np.where(strain < SCORED[0] / 2, 0.3, 1.0)
    rows = ~held_out
    flat = {name: np.broadcast_to(value, (len(u), 1))[rows, 0] for name, value in values.items()}
    surface = fit_surface(u[rows], response[rows], weight[rows], censored[rows], flat, _CENTRES[mode])

    fitted, slope = surface.evaluate(u, values)
    scored = held_out[:, None] & known & ~censored & (strain >= SCORED[0]) & (strain <= SCORED[1])
    miss, slope = (response - fitted)[scored], slope[scored]

    def deviance(logs: Array) -> float:
        variance = np.exp(2 * logs[0]) + np.exp(2 * logs[1]) * slope**2
        return float(np.mean(np.log(variance) + miss**2 / variance))

    sigma, shift = np.exp(minimize(deviance, [-2.0, -3.0], bounds=[(-8, 1)] * 2).x) if miss.size else (np.nan, 0.0)
    limits = {name: _span(value) for name, (value, _) in physical(mode, site, offset, angle).items()}
    if surface.ranges.get("anchorage", (-1, -1))[1] > -0.02:  # Some anchors were too far away to be felt.
        limits["anchorage length"] = limits["anchorage length"][0], np.inf
    return ModeModel(mode, surface, float(sigma), float(shift), limits)


def _span(values: Real) -> tuple[float, float]:
    """The range of a sample, to three digits, which takes in the ends that it was drawn between."""
    return float(f"{np.min(values):.3g}"), float(f"{np.max(values):.3g}")
