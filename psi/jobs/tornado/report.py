"""The report of `psi tornado`."""

from functools import partial
from typing import Any

from psi.case.schema import Case
from psi.inputs.units import STRAIN, Units
from psi.jobs.tornado.result import TornadoResult
from psi.report.document import Document, Grid, Plot, Text, words
from psi.report.figures import colour, legend_below
from psi.report.inputs import input_blocks, shown, vary_grid


def _setting(values: dict[str, Any], units: Units) -> str:
    return ", ".join(shown(Case, key, value, units, 3) for key, value in values.items())


def tornado_document(result: TornadoResult) -> Document:
    units, bars = Units(result.case.units), result.bars
    rows = [
        [
            bar.key,
            *(
                f"{units.show(strain, STRAIN)} at {_setting(values, units)}"
                for values, strain in zip(bar.values, bar.strains, strict=True)
            ),
            f"{bar.share:.1%}",
            f"{bar.cumulative:.1%}",
            "yes" if bar.significant else "no",
        ]
        for bar in bars
    ]
    blocks = [
        Plot(
            "tornado",
            "Peak strain as each key moves by ±1σ, or through its choices.",
            partial(_draw, result, units),
            1.4 + 0.36 * len(bars),
        ),
        Grid(["Key", "Least strain", "Most strain", "Share", "Cumulative", "In the 95 %"], rows, brief=True, words=3),
        Text(
            "A share is the square of a key's swing over the sum of all the squares. Keys do not interact in "
            "this method."
        ),
        *input_blocks(result.case),
        vary_grid(result.case),
    ]
    table = {
        "key": [bar.key for bar in bars],
        "least_strain": [bar.strains[0] for bar in bars],
        "most_strain": [bar.strains[1] for bar in bars],
        **{name: [getattr(bar, name) for bar in bars] for name in ("share", "cumulative", "significant")},
    }
    subtitle = f"{words(result.measure)} at the baseline: {units.show(result.baseline, STRAIN)}."
    return Document(result.case.title or "Tornado", subtitle, blocks, {"tornado.csv": lambda: table})


def _draw(result: TornadoResult, units: Units, figure: Any) -> None:
    axes = figure.subplots()
    for row, bar in enumerate(result.bars):
        low, high = (100 * strain for strain in bar.strains)
        shade, name = (colour(0), "within the 95 % cut") if bar.significant else (colour(7), "the rest")
        axes.barh(row, high - low, left=low, height=0.6, color=shade, label=name)
        for values, at, side in zip(bar.values, (low, high), (-1, 1), strict=True):
            align = "left" if side > 0 else "right"
            axes.annotate(
                _setting(values, units),
                (at, row),
                (4 * side, 0),
                textcoords="offset points",
                ha=align,
                va="center",
                fontsize=8,
            )
    axes.axvline(100 * result.baseline, color="black", linewidth=0.8, label="baseline")
    axes.set_yticks(range(len(result.bars)), [bar.key for bar in result.bars])
    axes.use_sticky_edges = False
    axes.margins(x=0.16)
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.set_xlabel(f"{words(result.measure)} (%)")
    legend_below(figure)
