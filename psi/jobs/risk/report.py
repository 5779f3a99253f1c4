"""The report of `psi risk`."""

from functools import partial
from typing import Any

import numpy as np

from fragility.hazard.risk import PERCENTS, probability_in
from psi.inputs.units import LENGTH, Units
from psi.jobs.risk.result import LimitRisk, RiskResult
from psi.mechanics.limits import strain_limits
from psi.report.document import Block, Bullets, Document, Grid, Heading, Plot, Text, number, words
from psi.report.figures import GREY, colour, label, legend_below, line, log_scale
from psi.report.inputs import differences, input_blocks
from psi.report.rates import rate_grid, rate_range

METHOD = (
    "The rate of passing a limit is the mean rate of exceeding the offset at which it is first reached, so "
    "strain that later falls still counts.",
    "Leakage and rupture integrate lognormal demand and capacity over the hazard. Their fractiles span the "
    "logic tree and the epistemic spread of demand and capacity.",
    "Beyond the last offset solved, the last strain is held. A range gives what those offsets would add if all "
    "of them failed the pipe.",
    "Capacity over demand is taken at the design probability, and must exceed the safety margin (Melissianos et "
    "al. 2017, Eq. 13).",
)
_SIGNS = (("tensile_strain", "Tension", 1), ("compressive_strain", "Compression", -1))


def _ratio(limit: LimitRisk) -> str:
    return (
        number(limit.capacity_to_demand)
        if limit.capacity_to_demand
        else "no demand"
        if limit.verdict == "pass"
        else "–"
    )


def risk_document(result: RiskResult) -> Document:
    units, settings, designs = Units(result.case.units), result.settings, [result, *result.variants]
    rows = [
        [
            limit.label,
            limit.verdict,
            units.show(limit.offset_reached, LENGTH),
            rate_range(limit.annual_rate, limit.uncovered),
            number(1 / limit.annual_rate) if limit.annual_rate else "–",
            f"{100 * probability_in(50, limit.annual_rate):.2g} %" if limit.annual_rate else "–",
            _ratio(limit),
        ]
        for limit in result.limits.values()
    ]
    offset = result.hazard.intensity_at(result.design_rate)
    blocks: list[Block] = _ranking(result) if result.variants else []
    blocks += [
        Heading(f"Rates: {result.case.name}" if result.variants else "Rates"),
        Grid(
            ["Limit", "Margin", "Reached at", "Per year", "Return period (yr)", "In 50 years", "Capacity / demand"],
            rows,
            brief=True,
            words=2,
        ),
        Text(
            f"Capacity / demand is at {100 * settings.probability:g} % in {settings.years:g} years"
            + f", an offset of {units.show(offset, LENGTH)}" * bool(offset)
            + f", and must exceed {result.safety_margin:.2f} for {100 * settings.confidence:g} % confidence.",
            brief=True,
        ),
        rate_grid(
            "Per year, from the fitted study" if result.fit else "Per year",
            {words(n): r for n, r in result.damage.items()},
        ),
        *_scatter(result),
        Plot("hazard", "Annual rate of exceeding an offset at the crossing.", partial(_draw_hazard, result, units)),
        Plot(
            "strain_history",
            "Largest strain along the pipe as the offset grows.",
            partial(_draw_histories, designs, units),
            4.2,
        ),
        Plot(
            "strain_hazard",
            "Mean annual rate of exceeding a strain. Each curve ends at the largest strain solved.",
            partial(_draw_strain_hazard, designs),
            4.2,
        ),
        *input_blocks(result.case, "model", "limits", "capacity", "hazard"),
        Grid(["Logic tree", "Value (weight)"], _tree(result), words=2),
        Grid(
            ["Design", f"How it differs from {result.case.name}"],
            [[v.case.name, differences(result.case, v.case)] for v in result.variants],
            words=2,
        ),
        Heading("Method"),
        Bullets(METHOD),
    ]
    response, hazard = result.response, result.hazard
    curves = {"offset [m]": hazard.intensity, "annual_rate [1/yr]": hazard.mean}
    curves |= {
        f"fractile_{percent:0>2} [1/yr]": curve for percent, curve in zip(PERCENTS, hazard.fractiles(), strict=True)
    }
    subtitle = (
        f"{len(hazard.weights)} hazard branches; solved up to {units.show(response.displacement[-1], LENGTH)} on the "
        f"{response.engine} engine."
    )
    tables: dict[str, Any] = {"hazard.csv": lambda: curves, "strain_hazard.csv": partial(_strain_table, designs)}
    return Document(result.case.title or result.case.source or "Risk", subtitle, blocks, tables)


def _scatter(result: RiskResult) -> list[Block]:
    betas = [f"{beta:.2f} for {name.replace('_', ' ')}" for name, beta in result.study_beta.items() if beta is not None]
    if not betas:
        return []
    text = (
        f"The study's own scatter of ln demand is {', '.join(betas)}. hazard.demand_beta = "
        f"{result.settings.demand_beta:g} is added to it, for what the study does not vary."
    )
    return [Text(text, brief=True)]


def _tree(result: RiskResult) -> list[list[str]]:
    keys = () if result.settings.file else result.settings.trees
    return [
        [
            f"hazard.{key}" + " (m/yr)" * (key == "slip_rate"),
            ", ".join(f"{value} ({weight:g})" for value, weight in result.settings.branches(key)),
        ]
        for key in keys
    ]


def _ranking(result: RiskResult) -> list[Block]:
    rows = []
    for one in result.ranking:
        limits = [one.limits[name] for name in ("tensile_limit", "compressive_limit")]
        ratios = [f"[{_ratio(limit)}]" if limit.verdict == "fail" else _ratio(limit) for limit in limits]
        rows.append([one.case.name, *(rate_range(limit.annual_rate, limit.uncovered) for limit in limits), *ratios])
    headers = ["Design, safest first", "Tension, per year", "Compression, per year", "C/D tension", "C/D compression"]
    return [
        Heading("Alternatives"),
        Grid(headers, rows, brief=True),
        Text("Brackets mark a capacity over demand (C/D) below the safety margin.", brief=True),
    ]


def _strain_table(designs: list[RiskResult]) -> dict[str, Any]:
    rows = [
        (one.case.name, name, *point)
        for one in designs
        for name, *_ in _SIGNS
        for point in zip(*one.strain_hazard(name), strict=True)
    ]
    return {
        header: [row[i] for row in rows]
        for i, header in enumerate(("design", "sign", "strain [-]", "annual_rate [1/yr]"))
    }


def _design_line(axes: Any, result: RiskResult) -> None:
    text = f"{100 * result.settings.probability:g} % in {result.settings.years:g} years"
    axes.axhline(result.design_rate, color=GREY, linestyle=":", linewidth=1, label=text)


def _draw_hazard(result: RiskResult, units: Units, figure: Any) -> None:
    axes, hazard = figure.subplots(), result.hazard
    shown = hazard.mean >= min(1e-7, hazard.mean[0] / 1e3)
    x, fractiles = units.value(hazard.intensity[shown], LENGTH), hazard.fractiles()[:, shown]
    if len(hazard.weights) > 1:
        for low, high, alpha, text in ((0, 4, 0.15, "5 to 95 %"), (1, 3, 0.3, "16 to 84 %")):
            axes.fill_between(x, fractiles[low], fractiles[high], color=colour(0), alpha=alpha, linewidth=0, label=text)
    axes.plot(x, np.maximum(hazard.mean[shown], 1e-30), color=colour(0), label="mean")
    _design_line(axes, result)
    log_scale(axes, "xy")
    axes.set(xlabel=units.label("Offset", LENGTH), ylabel="Annual rate of exceedance")
    legend_below(figure)


def _first_limit(result: RiskResult, sign: int) -> float:
    return 100 * next(
        limit.strains[0] for limit in strain_limits(result.case.limits, result.case.stretches()) if limit.sign == sign
    )


def _draw_histories(designs: list[RiskResult], units: Units, figure: Any) -> None:
    for axes, (name, title, sign) in zip(figure.subplots(1, 2), _SIGNS, strict=True):
        for index, one in enumerate(designs):
            axes.plot(
                units.value(one.response.displacement, LENGTH),
                100 * getattr(one.response, name),
                **line(index),
                label=label(one.case.name),
            )
        axes.axhline(_first_limit(designs[0], sign), color=GREY, linestyle="--", linewidth=1, label="limit")
        axes.set(title=title, xlabel=units.label("Offset", LENGTH), ylabel="Strain (%)", xlim=(0, None), ylim=(0, None))
    legend_below(figure)


def _draw_strain_hazard(designs: list[RiskResult], figure: Any) -> None:
    for axes, (name, title, sign) in zip(figure.subplots(1, 2, sharey=True), _SIGNS, strict=True):
        for index, one in enumerate(designs):
            strain, rate = one.strain_hazard(name)
            axes.plot(100 * strain, np.where(rate > 1e-9, rate, np.nan), **line(index), label=label(one.case.name))
        axes.axvline(max(_first_limit(designs[0], sign), 1e-3), color=GREY, linestyle="--", linewidth=1, label="limit")
        _design_line(axes, designs[0])
        log_scale(axes, "xy")
        axes.set(title=title, xlabel="Strain (%)", ylabel="Annual rate of exceedance")
        axes.label_outer()
    legend_below(figure)
