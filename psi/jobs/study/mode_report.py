"""The part of a study's report that shows its physical damage model."""

from functools import partial
from typing import Any

import numpy as np

from fragility.modes import MODES, other_than, sign_of
from fragility.published import opensra_pipe
from fragility.regressions.mode_model import SCORED
from fragility.validity import beyond
from psi.jobs.study.mode_fit import ModeFit, published_angle
from psi.report.document import Block, Grid, Heading, Plot, Text, number, words
from psi.report.figures import colour, draw_against, legend_below, log_scale

_NAMES = {"fitted": "Our fit", "published": "Published", "published_within_its_range": "Published, within its range"}


def mode_blocks(fit: ModeFit) -> list[Block]:
    found, mode = fit.diagnostics, fit.model.mode
    leading, other = (words(sign).lower() for sign in (sign_of(mode), other_than(sign_of(mode))))
    headers = ["Points", "Bias", "RMS error", "Within ±1.96σ"]
    rows = [[f"{label}, {leading}", *_score(found[key])] for key, label in _NAMES.items() if key in found]
    groups = {leading: found["groups"]}
    if "other" in found:
        rows.insert(1, [f"Our fit, {other}", *_score(found["other"]["fitted"])])
        groups[other] = found["other"]["groups"]
    return [
        Heading(f"Damage model of mode {mode}, {MODES[mode]}"),
        Text(
            f"Fitted to {found['fitted_analyses']:,} analyses. Errors are in ln strain, model less finite elements, on "
            f"{found['held_out_analyses']:,} others, for strains from 0.2 % to 6 %. coefficients.csv and ridges.csv "
            "hold the equation's tables."
        ),
        Grid(["On unseen analyses", *headers], rows, brief=True),
        Plot("comparison", f"The {leading} of six unseen analyses, beside the models.", partial(_draw_cases, fit), 5.2),
        Plot(
            "residuals",
            "The models against the unseen analyses. Points beyond the frame lie on its edge.",
            partial(_draw_scatter, fit),
        ),
        *(
            Grid([f"Our {sign}, by group", *headers], [[name, *_score(score)] for name, score in own.items()])
            for sign, own in groups.items()
        ),
    ]


def _score(score: dict[str, Any]) -> list[str]:
    return [
        f"{score['points']:,}",
        *(f"{score[key]:.3f}" if key in score else "–" for key in ("bias", "rms", "covered")),
    ]


def coefficient_table(fit: ModeFit) -> dict[str, Any]:
    """A row for each term; for each part of the equation, its coefficient and standard error.

    The leading sign comes first, then the other's columns.
    """
    leading = sign_of(fit.model.mode)
    columns: dict[str, Any] = {"term": fit.model.signs[leading].surface.terms}
    for sign in sorted(fit.model.signs, key=leading.__ne__):
        surface, prefix = fit.model.signs[sign].surface, "" if sign == leading else "other_"
        content = surface.to_dict()
        for suffix, table in (("", "coefficients"), ("_error", "standard_errors")):
            columns |= {prefix + part + suffix: row for part, row in zip(surface.parts, content[table], strict=True)}
    return columns


def ridge_table(fit: ModeFit) -> dict[str, Any]:
    """A row for each ridge of each sign, with its weight on each predictor."""
    surfaces = {sign: model.surface for sign, model in fit.model.signs.items()}
    first = next(iter(surfaces.values()))
    names, ridges = first.terms[: len(first.monomials)], first.terms[len(first.monomials) :]
    weights = np.vstack([surface.to_dict()["ridges"] for surface in surfaces.values()])
    columns = {"strain": [sign for sign in surfaces for _ in ridges], "term": ridges * len(surfaces)}
    return columns | dict(zip(names, weights.T, strict=True))


def _models(fit: ModeFit) -> list[str]:
    return [name for name in _NAMES if name in fit.curves]


def _draw_cases(fit: ModeFit, figure: Any) -> None:
    site, mode, offsets = fit.unseen.site, fit.model.mode, fit.unseen.offsets
    angle, ranges = published_angle(mode, fit.unseen), []
    if "published" in fit.curves:  # Those within its range are the fair ones to show.
        ranges = opensra_pipe.PublishedModel(mode).ranges(site, 1e3, angle)
        ranges = [r for r in ranges if (mode, r.name) != ("A", "crossing angle")]
    strays = sum(map(beyond, ranges)) + (site.anchorage > 300) + 1 * (site.initial_stress != 0)
    chosen = np.argsort(np.ravel(strays), kind="stable")[:6]
    for axes, row in zip(figure.subplots(2, 3, sharex=True, sharey=True).flat, chosen, strict=False):
        axes.plot(
            offsets,
            100 * fit.curves["finite_element"][row],
            "o",
            color="black",
            markersize=2.5,
            label="finite elements",
        )
        for index, name in enumerate(_models(fit)):
            axes.plot(
                offsets,
                100 * np.maximum(fit.curves[name][row], 1e-7),
                color=colour(index),
                label=_NAMES[name].lower(),
            )
        soil = "sand" if opensra_pipe.is_sand(site)[row, 0] else "clay"
        last = f"block {number(site.block_length[row, 0])} m" if mode == "E" else f"{angle[row, 0]:.0f}°"
        title = (
            f"{1e3 * site.diameter[row, 0]:.0f} × {1e3 * site.thickness[row, 0]:.1f} mm, {soil}\nanchor "
            f"{number(site.anchorage[row, 0])} m, {last}"
        )
        log_scale(axes, "xy")
        axes.set(xlabel="Offset (m)", ylabel="Strain (%)", ylim=(0.005, 20))
        axes.set_title(title, fontsize=9)
        axes.label_outer()
    legend_below(figure)


def _draw_scatter(fit: ModeFit, figure: Any) -> None:
    truth = fit.curves["finite_element"].ravel()
    points = np.random.default_rng(0).permutation(np.flatnonzero((truth >= SCORED[0]) & (truth <= SCORED[1])))[:4000]
    for axes, name in zip(
        figure.subplots(1, len(_models(fit)), sharey=True, squeeze=False)[0], _models(fit), strict=True
    ):
        draw_against(axes, 100 * truth[points], np.clip(100 * fit.curves[name].ravel()[points], 0.01, 100))
        axes.set(title=_NAMES[name], xlabel="Finite-element strain (%)", ylabel="Model strain (%)")
