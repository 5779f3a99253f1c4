"""The report of `psi fit` and `psi study`."""

from functools import partial
from typing import Any

import numpy as np

from fragility.fitting.curves import Curve
from fragility.fitting.damage import NEGLIGIBLE_STRAIN, DamageModel
from fragility.fitting.rates import RateCurve
from psi.jobs.study.mode_report import coefficient_table, mode_blocks
from psi.jobs.study.result import FitResult
from psi.report.document import Block, Bullets, Document, Grid, Heading, Plot, Text, number, words
from psi.report.figures import GREY, colour, draw_against, legend_below, log_scale
from psi.report.inputs import input_blocks, vary_grid
from psi.report.sweep import sweep_line

METHOD = (
    "Demand is the largest strain so far in each analysis. The empirical curve is the mean, over the analyses, "
    "of the probability that the capacity is below that demand.",
    "The lognormal is a probit regression on ln intensity. Its 95 % confidence band is clustered by analysis; "
    "it takes the analyses as independent, which overstates the error of a Latin hypercube.",
    "The epistemic band moves the median capacity to its 5 % and 95 % fractiles. It holds no uncertainty of the "
    "finite-element model.",
    "An analysis that stopped at the strain limit stays in at every larger offset: with its last demand in the "
    "curves, and as censored in the damage models.",
    "Standard errors of the damage models are clustered by analysis, and cross-validation leaves out whole "
    "analyses, in five folds.",
)


def fit_document(fit: FitResult) -> Document:
    unit = f" ({fit.observations.unit})" if fit.observations.unit else ""
    blocks: list[Block] = []
    if fit.fragility:
        headers = ["Damage state", "Lognormal", f"Median{unit}", "95 % interval", "Beta", "Epistemic beta"]
        blocks += [
            Heading("Fragility"),
            Grid(headers, [_curve_row(name, curve) for name, curve in fit.fragility.items()], brief=True, words=2),
            Plot("fragility", "Probability of each damage state, given the intensity.", partial(_draw_curves, fit)),
        ]
    tables: dict[str, Any] = {"curves.csv": partial(_curve_table, fit)}
    if rate := fit.repair_rate:
        text = (
            f"Mean repairs per km = {number(rate.coefficient)} · (displacement / 1 m)^{number(rate.exponent)}"
            + ", a poor fit" * rate.poor_fit
        )
        caption = "Repair rate for the governing shape, across the analyses."
        blocks += [
            Heading("Repair rate"),
            Text(f"{text}.", brief=True),
            Plot("repair_rate", caption, partial(_draw_rate, rate)),
        ]
        columns = {
            "mean": rate.empirical,
            "power_law": rate.rate(rate.intensity),
            "fractile_16": rate.band[0],
            "fractile_84": rate.band[1],
        }
        tables["repair_rate.csv"] = partial(
            dict, {"offset [m]": rate.intensity} | {f"{k} [1/km]": v for k, v in columns.items()}
        )
    if fit.mode_fit:
        blocks += mode_blocks(fit.mode_fit)
        tables["coefficients.csv"] = partial(coefficient_table, fit.mode_fit)
    if fit.damage:
        rows = [
            [words(name), number(m.sigma), number(m.cross_validated_error), f"{m.points:,}", f"{m.censored_points:,}"]
            for name, m in fit.damage.items()
        ]
        blocks += [
            Heading("Damage models"),
            Grid(["Damage model", "Sigma", "Cross-validated error", "Points", "Censored"], rows, brief=True),
            Plot(
                "damage",
                "Largest strain so far in up to 150 analyses, and the damage model at central values of the "
                "parameters.",
                partial(_draw_damage, fit),
            ),
            Plot(
                "residuals",
                "Fitted against observed strain, at points that are not censored.",
                partial(_draw_residuals, fit),
            ),
        ]
    for name, model in fit.damage.items():
        blocks += [
            Text(f"{words(name)}: ln strain is the sum of these terms, in SI, with u = {model.intensity.name}."),
            _terms(model),
        ]
    capacities = [
        [words(name), words(demand), number(c.median), number(c.beta), number(c.epistemic)]
        for name, (demand, c) in fit.states.items()
    ]
    blocks += [
        Heading("Method"),
        Bullets(METHOD if fit.damage else METHOD[:-1]),
        Grid(["Capacity", "Of", "Median", "Beta", "Epistemic"], capacities, words=2),
    ]
    if fit.sweep:
        blocks += [*input_blocks(fit.sweep.case, "model"), vary_grid(fit.sweep.case)]
    subtitle = sweep_line(fit.sweep) if fit.sweep else f"{len(fit.observations.intensity):,} points."
    return Document(fit.title or "Study", subtitle, blocks, tables)


def _quality(curve: Curve) -> str:
    return "lower bound" if curve.lower_bound else "poor fit" if curve.poor_fit else curve.status.replace("_", " ")


def _curve_row(name: str, curve: Curve) -> list[str]:
    interval = curve.to_dict()["median_interval"]
    return [
        words(name),
        _quality(curve),
        number(curve.median),
        "–" if interval is None else f"{number(interval[0])} to {number(interval[1])}",
        number(curve.beta),
        number(curve.epistemic_beta),
    ]


def _terms(model: DamageModel) -> Grid:
    rows = [[term.name, f"{term.coefficient:.4f}", f"{term.standard_error:.4f}"] for term in model.terms]
    return Grid(["Term", "Coefficient", "Standard error"], rows)


def _curve_table(fit: FitResult) -> dict[str, Any]:
    """A row for each intensity, and a group of columns for each damage state."""
    unit, columns = fit.observations.unit, {}
    for name, curve in fit.fragility.items():
        x, blank = curve.intensity, np.full((2, len(curve.intensity)), np.nan)
        columns["offset [m]" if unit == "m" else f"intensity [{unit or '-'}]"] = x
        columns[f"{name}_empirical"] = curve.empirical
        columns[f"{name}_lognormal"] = curve.probability(x) if curve.median else blank[0]
        columns[f"{name}_confidence_low"], columns[f"{name}_confidence_high"] = curve.confidence_band(x)
        band = blank if curve.epistemic_band is None else curve.epistemic_band
        columns[f"{name}_epistemic_05"], columns[f"{name}_epistemic_95"] = band
    return columns


def _intensity_label(fit: FitResult) -> str:
    unit = fit.observations.unit
    return "Offset (m)" if unit == "m" else f"Intensity ({unit})" if unit else "Intensity"


def _draw_curves(fit: FitResult, figure: Any) -> None:
    panels = figure.subplots(1, len(fit.fragility), sharey=True, squeeze=False)[0]
    for axes, (name, curve) in zip(panels, fit.fragility.items(), strict=True):
        x = curve.intensity
        if curve.epistemic_band is not None:
            axes.fill_between(
                x, *curve.epistemic_band, color=colour(4), alpha=0.25, linewidth=0, label="epistemic, 5 to 95 %"
            )
        title = _quality(curve)
        if curve.median:
            fine = np.geomspace(x[0], x[-1], 200)
            axes.fill_between(
                fine, *curve.confidence_band(fine), color=colour(0), alpha=0.3, linewidth=0, label="95 % confidence"
            )
            axes.plot(fine, curve.probability(fine), color=colour(0), linewidth=1.2, label="lognormal")
            title = (
                f"median {number(curve.median)} {fit.observations.unit}, β {number(curve.beta, 2)}"
                + f", {title}" * (title != "fitted")
            )
        axes.plot(x, curve.empirical, "o", color="black", markersize=2.5, label="empirical")
        log_scale(axes, "x")
        axes.set(title=f"{words(name)}\n{title}", xlabel=_intensity_label(fit), ylim=(-0.02, 1.02))
        if curve.median and (rising := x[curve.empirical > 1e-3])[0] > 3 * x[0]:
            axes.set_xlim(rising[0] / 3, x[-1] * 1.1)
    panels[0].set_ylabel("Probability")
    legend_below(figure)


def _draw_rate(curve: RateCurve, figure: Any) -> None:
    axes, x = figure.subplots(), curve.intensity
    axes.fill_between(x, *curve.band, color=colour(0), alpha=0.2, linewidth=0, label="16 to 84 % of analyses")
    axes.plot(x, curve.rate(x), color=colour(0), label="power law")
    axes.plot(x, curve.empirical, "o", color="black", markersize=2.5, label="mean")
    axes.set(xlabel="Displacement (m)", ylabel="Repairs per km")
    legend_below(figure)


def _draw_damage(fit: FitResult, figure: Any) -> None:
    points = fit.observations
    panels = figure.subplots(1, len(fit.damage), squeeze=False)[0]
    for axes, (name, model) in zip(panels, fit.damage.items(), strict=True):
        strain = 100 * np.where(
            points.censored[name] | (points.demands[name] < NEGLIGIBLE_STRAIN), np.nan, points.demands[name]
        )
        if points.analysis is None:
            axes.plot(points.intensity[:5000], strain[:5000], ".", color=GREY, alpha=0.4, markersize=3, label="data")
        for analysis in () if points.analysis is None else np.unique(points.analysis)[:150]:
            rows = np.flatnonzero(points.analysis == analysis)
            rows = rows[np.argsort(points.intensity[rows])]
            axes.plot(
                points.intensity[rows],
                strain[rows],
                color=GREY,
                alpha=0.3,
                linewidth=0.5,
                marker="." if len(rows) < 3 else "",
                label="analyses",
            )
        x = np.geomspace(points.intensity.min(), points.intensity.max(), 100)
        median = 100 * model.median(x)
        axes.plot(x, median, color=colour(1), label="median")
        axes.plot(
            x,
            np.outer(median, np.exp([-model.sigma, model.sigma])),
            "--",
            color=colour(1),
            linewidth=1,
            label=["± σ"] * 2,
        )
        log_scale(axes, "xy")
        axes.set(
            title=words(name),
            xlabel=_intensity_label(fit),
            ylabel="Strain (%)",
            ylim=(np.nanmin(strain) / 1.5, np.nanmax(strain) * 2),
        )
    legend_below(figure)


def _draw_residuals(fit: FitResult, figure: Any) -> None:
    points = fit.observations
    panels = figure.subplots(1, len(fit.damage), squeeze=False)[0]
    for axes, (name, model) in zip(panels, fit.damage.items(), strict=True):
        rows = np.flatnonzero(~points.censored[name] & (points.demands[name] >= NEGLIGIBLE_STRAIN))
        rows = np.random.default_rng(0).permutation(rows)[:4000]
        parameters = {key: column[points.analysis[rows]] for key, column in points.parameters.items()}
        draw_against(axes, 100 * points.demands[name][rows], 100 * model.median(points.intensity[rows], parameters))
        axes.set_title(words(name))
