"""The report of `psi fit` and `psi study`."""

from functools import partial
from typing import Any

import numpy as np

from fragility.fitting.cubic import CubicModel
from fragility.fitting.curves import Curve
from fragility.fitting.damage import DamageModel
from fragility.fitting.predictors import NEGLIGIBLE_STRAIN
from fragility.fitting.rates import RateCurve
from fragility.modes import SIGNS
from psi.assessment.cautions import grip_cautions
from psi.jobs.study.mode_report import coefficient_table, mode_blocks, ridge_table
from psi.jobs.study.result import FitResult
from psi.report.document import Block, Bullets, Document, Grid, Heading, Plot, Text, number, words
from psi.report.figures import GREY, colour, draw_against, legend_below, log_scale
from psi.report.inputs import input_blocks, vary_grid
from psi.report.sweep import sweep_line

METHOD = (
    "Demand is the largest strain so far in each analysis. The empirical curve is the mean, over the analyses, "
    "of the probability that the capacity is below that demand; for failures and survivals, it is the share failed.",
    "The flexible curve runs through the empirical one, straight on lognormal paper, and never falls. It is exported "
    "where the lognormal misses by over 0.02, or by a factor of over 1.5 down to a probability of 0.001.",
    "The lognormal has the largest likelihood. The 95 % confidence bands allow for points that share an analysis. "
    "They take the analyses as independent, which overstates the error of a Latin hypercube.",
    "The epistemic band moves the median capacity to its 5 % and 95 % fractiles. It holds no uncertainty of the "
    "finite-element model.",
    "An analysis that stopped at failure or at the strain limit stays in at every larger offset, with its last demand "
    "as a lower bound.",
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
            *map(partial(Text, brief=True), _remarks(fit)),
            Plot(
                "fragility",
                "Probability of each damage state and, below, its lower tail.",
                partial(_draw_curves, fit),
                6,
            ),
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
        tables["ridges.csv"] = partial(ridge_table, fit.mode_fit)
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
        blocks += _equation(name, model)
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
        blocks += [
            *map(Text, grip_cautions(fit.sweep.case)),
            *input_blocks(fit.sweep.case, "model"),
            vary_grid(fit.sweep.case),
        ]
    subtitle = sweep_line(fit.sweep) if fit.sweep else f"{len(fit.observations.intensity):,} points."
    return Document(fit.title or "Study", subtitle, blocks, tables)


def _quality(curve: Curve) -> str:
    if curve.lower_bound:
        return "lower bound"
    return "approximate" if curve.median and curve.poor_fit else curve.status.replace("_", " ")


def _upper(limit: float) -> str:
    return number(limit) if limit < 1e15 else "unbounded"


def _curve_row(name: str, curve: Curve) -> list[str]:
    interval = None if curve.lower_bound else curve.median_interval
    return [
        words(name),
        _quality(curve),
        f"≤ {number(curve.median)}" if curve.lower_bound and curve.median else number(curve.median),
        "–" if interval is None else f"{number(interval[0] * (interval[0] > 1e-15))} to {_upper(interval[1])}",
        number(curve.beta),
        number(curve.epistemic_beta),
    ]


def _remarks(fit: FitResult) -> list[str]:
    flexible = [name.replace("_", " ") for name, c in fit.fragility.items() if c.needs_flexible and not c.lower_bound]
    unstrained = [name for name in SIGNS if name in fit.observations.demands and name not in fit.damage]
    remarks = []
    if flexible:
        remarks.append(
            f"No lognormal follows {' or '.join(flexible)} closely, so the flexible curve is used and exported."
        )
    if unstrained and fit.damage:
        remarks.append(f"There is no damage model for {unstrained[0].replace('_', ' ')}.")
    return remarks


def _equation(name: str, model: DamageModel | CubicModel) -> list[Block]:
    if isinstance(model, CubicModel):
        rows = [[term.name, f"{term.coefficient:.4f}", f"{term.standard_error:.4f}"] for term in model.terms]
        text = f"{words(name)}: ln strain is the sum of these terms, in SI, with u = {model.intensity.name}."
        return [Text(text), Grid(["Term", "Coefficient", "Standard error"], rows)]
    spline, names = model.spline, model.term_names
    text = (
        f"ln strain = level + Σ exp(rise_k) · (min(max(u + shift, from_k), to_k) − knot_k), in SI, with strain as a "
        f"fraction and u = {model.intensity.name}. Level, shift and each rise are sums of the terms below, times their "
        "coefficients. fit.json has their standard errors."
    )
    rows = [[term, *(f"{c:.6g}" for c in spline.coefficients[:2, index])] for index, term in enumerate(names)]
    rising = np.flatnonzero(spline.free[2]).tolist()
    symbols = {index: f"t{index}" if index else "1" for index in rising}
    ends = ["−∞", *(f"{knot:.6f}" for knot in spline.knots[1:-1]), "∞"]
    pieces = [
        [str(k + 1), ends[k], ends[k + 1], f"{spline.knots[k]:.6f}", *(f"{c:.5g}" for c in row[rising])]
        for k, row in enumerate(spline.coefficients[2:])
    ]
    return [
        Heading(f"Equation for {name.replace('_', ' ')}"),
        Text(text),
        Grid(
            ["", "Term", "Level", "Shift"],
            [[symbols.get(i, "") if i else "", *row] for i, row in enumerate(rows)],
            words=2,
        ),
        Grid(["k", "From", "To", "Knot", *(f"Rise: {symbol}" for symbol in symbols.values())], pieces),
    ]


def _curve_table(fit: FitResult) -> dict[str, Any]:
    """A row for each intensity, and a group of columns for each damage state."""
    unit, table = fit.observations.unit, {}
    levels = np.unique(np.concatenate([[], *(curve.intensity for curve in fit.fragility.values())]))
    for name, curve in fit.fragility.items():
        x, blank, columns = curve.intensity, np.full((2, len(curve.intensity)), np.nan), {}
        table["offset [m]" if unit == "m" else f"intensity [{unit or '-'}]"] = levels
        columns[f"{name}_empirical"] = curve.empirical
        columns[f"{name}_lognormal"] = curve.probability(x) if curve.median else blank[0]
        columns[f"{name}_confidence_low"], columns[f"{name}_confidence_high"] = curve.confidence_band(x)
        if curve.flexible:
            columns[f"{name}_flexible"] = curve.flexible.probability
            columns[f"{name}_flexible_low"], columns[f"{name}_flexible_high"] = curve.flexible.low, curve.flexible.high
        band = blank if curve.epistemic_band is None else curve.epistemic_band
        columns[f"{name}_epistemic_05"], columns[f"{name}_epistemic_95"] = band
        for header, values in columns.items():
            table[header] = np.full(len(levels), np.nan)
            table[header][np.searchsorted(levels, x)] = values
    return table


def _intensity_label(fit: FitResult) -> str:
    unit = fit.observations.unit
    return "Offset (m)" if unit == "m" else f"Intensity ({unit})" if unit else "Intensity"


def _draw_curves(fit: FitResult, figure: Any) -> None:
    panels = figure.subplots(2, len(fit.fragility), sharex="col", sharey="row", squeeze=False)
    for (whole, tail), (name, curve) in zip(panels.T, fit.fragility.items(), strict=True):
        x, title = curve.intensity, _quality(curve)
        for axes in (whole, tail):
            _draw_curve(axes, curve)
        if curve.median:
            lognormal = f"median {number(curve.median)} {fit.observations.unit}, β {number(curve.beta, 2)}"
            title = "lower bound" if curve.lower_bound else lognormal
        log_scale(tail, "xy")
        whole.set(title=f"{words(name)}\n{title}", ylim=(-0.02, 1.02))
        tail.set(xlabel=_intensity_label(fit), ylim=(1e-4, 1.5))
        rising = x[curve.empirical > 1e-4]
        if rising.size and rising[0] > 3 * x[0]:
            tail.set_xlim(rising[0] / 2, x[-1] * 1.1)
    for axes in panels[:, 0]:
        axes.set_ylabel("Probability")
    legend_below(figure, 5)


def _draw_curve(axes: Any, curve: Curve) -> None:
    """The confidence band is that of the curve which is used."""
    x = curve.intensity
    fine, shade = np.geomspace(x[0], x[-1], 200), {"alpha": 0.25, "linewidth": 0}
    if curve.epistemic_band is not None:
        axes.fill_between(x, *curve.epistemic_band, color=colour(4), **shade, label="epistemic, 5 to 95 %")
    if curve.bounds is not None:
        axes.fill_between(x, *curve.bounds, color=GREY, **shade, label="left open by stopped analyses")
    if curve.lower_bound:
        axes.plot(x, curve.empirical, "o", color="black", markersize=2.2, label="empirical")
        return
    if curve.flexible and curve.needs_flexible:
        axes.fill_between(x, curve.flexible.low, curve.flexible.high, color=colour(0), **shade, label="95 % confidence")
        axes.plot(fine, curve.flexible(fine), color=colour(0), label="flexible")
    elif curve.median:
        axes.fill_between(fine, *curve.confidence_band(fine), color=colour(0), **shade, label="95 % confidence")
    if curve.median:
        axes.plot(fine, curve.probability(fine), "--", color=colour(1), linewidth=1.2, label="lognormal")
    axes.plot(x, curve.empirical, "o", color="black", markersize=2.2, label="empirical")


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
