"""The report of `psi reliability` for a line."""

from functools import partial
from typing import Any

import numpy as np

from fragility.reliability.index import REMOTE
from psi.jobs.reliability.report import METHODS
from psi.jobs.reliability.result import LineResult
from psi.report.document import Block, Document, Grid, Heading, Plot, Text, number
from psi.report.figures import colour, label, legend_below
from psi.report.inputs import input_blocks, vary_grid


def _name(one: dict[str, Any]) -> str:
    return ", ".join(filter(None, (one.get("scenario", "random load"), one["damage_state"]))) or "the line"


def _chance(value: float) -> str:
    return "–" if np.isnan(value) else f"{value:.6f}"


def line_document(result: LineResult) -> Document:
    every = [*result.scenarios, *result.totals.get("random_load", ())]
    rows = [
        [_name(one), hazard, *map(_chance, bounds.values())]
        for one in every
        for hazard, bounds in [
            *(one["hazards"].items() if len(one.get("hazards", ())) > 1 else ()),
            ("all", one["survival"]),
        ]
    ]
    blocks: list[Block] = [Grid(["Survival", "Hazard", "Independent", "Fully correlated"], rows, brief=True, words=2)]
    if correlations := result.case.reliability.neighbour_correlation:
        for model, title in (("binomial", "Binomial chain"), ("normal", "Bivariate-normal chain")):
            rows = [
                [
                    _name(one),
                    *(f"{c[model]:.3f}" + "*" * bool(c["flags"] and model == "binomial") for c in one["chain"]),
                ]
                for one in every
                if one["chain"]
            ]
            blocks.append(Grid([title, *(f"ρ = {value:g}" for value in correlations)], rows, brief=True))
        blocks.append(
            Text("* These segments cannot have this correlation, so the number is not a probability.", brief=True)
        )
    blocks.append(
        Plot(
            "route",
            f"Reliability index of each segment, from the independent bound. It is drawn at {REMOTE:g} where it "
            "is higher.",
            partial(_draw, result),
        )
    )
    matrix = result.totals["damage_matrix"]
    rows = [
        [name or "the line", *(f"{p:.4f}" for p in row)]
        for name, row in zip(matrix["scenarios"], matrix["probabilities"], strict=True)
    ]
    blocks += [
        Heading("Damage probability matrix"),
        Grid(["Damage", *matrix["states"]], rows, brief=len(matrix["states"]) > 2),
    ]
    if (decision := result.totals.get("decision")) and decision["repair"] is not None:
        costs = (number(decision[key], 4) for key in ("cost_if_repaired", "cost_if_not_repaired"))
        blocks.append(Text("Expected cost: {} with the repair, {} without.".format(*costs), brief=True))
    segments = [(one, segment) for one in result.scenarios for segment in one["segments"]]
    weakest = sorted(segments, key=lambda pair: np.nan_to_num(pair[1]["independent"]))[:15]
    rows = [[s["id"], _name(one), number(s["reliability_index"]), _chance(s["independent"])] for one, s in weakest]
    blocks += [Heading("The weakest segments"), Grid(["Segment", "Under", "β", "Survival"], rows, words=2)]
    analysed = any(row["indices"] for row in result.rows)
    blocks += [*input_blocks(result.case, "reliability"), vary_grid(result.case)] if analysed else []
    table = {key: [one[key] for one, _ in segments] for key in ("scenario", "damage_state")}
    table |= {key + " [m]" * (key in ("start", "end")): [s[key] for _, s in segments] for key in segments[0][1]}
    subtitle = f"{len({row['id'] for row in result.rows})} segments" + f", by {METHODS[result.method]}" * analysed + "."
    return Document(
        result.case.title or result.case.source or "Line", subtitle, blocks, {"segments.csv": lambda: table}
    )


def _draw(result: LineResult, figure: Any) -> None:
    axes, ids = figure.subplots(), list(dict.fromkeys(s["id"] for one in result.scenarios for s in one["segments"]))
    placed = all(np.isfinite(s["start"]) for one in result.scenarios for s in one["segments"])
    for index, one in enumerate(result.scenarios):
        for s in one["segments"]:
            beta = (
                s["reliability_index"] if s["reliability_index"] is not None else 2 * REMOTE * (s["independent"] - 0.5)
            )
            ends = (
                (s["start"] / 1e3, s["end"] / 1e3) if placed else (ids.index(s["id"]) - 0.4, ids.index(s["id"]) + 0.4)
            )
            style = {"color": colour(index), "marker": "o" if ends[0] == ends[1] else "|", "markersize": 4}
            axes.plot(ends, [min(beta, REMOTE)] * 2, **style, label=label(_name(one)))
    if not placed and len(ids) <= 20:
        axes.set_xticks(range(len(ids)), map(label, ids))
    axes.set(xlabel="Along the route (km)" if placed else "Segment", ylabel="Reliability index β")
    legend_below(figure)
