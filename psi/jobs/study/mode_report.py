"""The part of a study's report that shows its physical damage model."""

from functools import partial
from typing import Any

import numpy as np

from fragility.modes import MODES
from fragility.published import opensra_pipe
from fragility.regressions.mode_model import SCORED
from fragility.validity import beyond
from psi.jobs.study.mode_fit import ModeFit
from psi.report.document import Block, Grid, Heading, Plot, Text, number
from psi.report.figures import colour, draw_against, legend_below, log_scale

_NAMES = {"fitted": "Our fit", "published": "Published", "published_within_its_range": "Published, within its range"}


def mode_blocks(fit: ModeFit) -> list[Block]:
    found, mode = fit.diagnostics, fit.model.mode
    headers = ["Points", "Bias", "RMS error"]
    return [
        Heading(f"Damage model of mode {mode}, {MODES[mode]}"),
        Text(
            f"Fitted to {found['fitted_analyses']:,} analyses. Errors are in ln strain, model less finite elements, on "
            f"{found['held_out_analyses']:,} others, for strains from 0.1 % to 6 %. coefficients.csv holds the "
            "equation's table."
        ),
        Grid(
            ["On unseen analyses", *headers],
            [[label, *_score(found[key])] for key, label in _NAMES.items()],
            brief=True,
        ),
        Plot(
            "comparison",
            "Six unseen analyses, within the published range of soil and anchorage, beside both models.",
            partial(_draw_cases, fit),
            5.2,
        ),
        Plot(
            "residuals",
            "Both models against the unseen analyses. Points beyond the frame lie on its edge.",
            partial(_draw_scatter, fit),
        ),
        Grid(["Our fit, by group", *headers], [[name, *_score(score)] for name, score in found["groups"].items()]),
    ]


def _score(score: dict[str, Any]) -> list[str]:
    return [f"{score['points']:,}", *(f"{score[key]:.3f}" if key in score else "–" for key in ("bias", "rms"))]


def coefficient_table(fit: ModeFit) -> dict[str, Any]:
    """A row for each term; for each part of the equation, its coefficient and standard error."""
    surface, content = fit.model.surface, fit.model.surface.to_dict()
    columns: dict[str, Any] = {"term": [" * ".join(term) or "1" for term in surface.terms]}
    columns |= dict(zip(surface.parts, content["coefficients"], strict=True))
    return columns | {
        f"{part}_error": errors for part, errors in zip(surface.parts, content["standard_errors"], strict=True)
    }


def _draw_cases(fit: ModeFit, figure: Any) -> None:
    site, mode = fit.site, fit.model.mode
    ranges = [
        r
        for r in opensra_pipe.PublishedModel(mode).ranges(site, 1e3, fit.angle)
        if (mode, r.name) != ("A", "crossing angle")
    ]
    strays = sum(map(beyond, ranges)) + (site.anchorage > 300)
    chosen = np.argsort(np.ravel(strays), kind="stable")[:6]
    for axes, row in zip(figure.subplots(2, 3, sharex=True, sharey=True).flat, chosen, strict=False):
        axes.plot(
            fit.offsets,
            100 * fit.curves["finite_element"][row],
            "o",
            color="black",
            markersize=2.5,
            label="finite elements",
        )
        for index, name in enumerate(("fitted", "published")):
            axes.plot(
                fit.offsets,
                100 * np.maximum(fit.curves[name][row], 1e-7),
                color=colour(index),
                label=_NAMES[name].lower(),
            )
        soil = "sand" if opensra_pipe.is_sand(site)[row, 0] else "clay"
        last = f"block {number(site.block_length[row, 0])} m" if mode == "E" else f"{fit.angle[row, 0]:.0f}°"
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
    for axes, name in zip(figure.subplots(1, 2, sharey=True), ("fitted", "published"), strict=True):
        draw_against(axes, 100 * truth[points], np.clip(100 * fit.curves[name].ravel()[points], 0.01, 100))
        axes.set(title=_NAMES[name], xlabel="Finite-element strain (%)", ylabel="Model strain (%)")
