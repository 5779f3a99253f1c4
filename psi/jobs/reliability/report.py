"""The report of `psi reliability` for one section."""

from functools import partial
from typing import Any

from fragility.reliability.index import REMOTE, Index
from psi.case.schema import Case
from psi.inputs.units import SIZE, Units
from psi.jobs.reliability.result import SectionResult
from psi.report.document import Block, Document, Grid, Heading, Plot, Text, number, words
from psi.report.figures import colour
from psi.report.inputs import input_blocks, shown, vary_grid

METHODS = {"fosm": "mean-value FOSM", "form": "FORM", "sampling": "importance sampling"}


def _beta(index: Index) -> str:
    if index.status == "remote":
        return f"< -{REMOTE:g}" if index.probability else f"> {REMOTE:g}"
    return "FAILED" if index.status == "failed" else "–" if index.beta is None else f"{index.beta:.3f}"


def section_document(result: SectionResult) -> Document:
    units, states, failures = Units(result.case.units), result.section.states, result.section.failures
    methods = list(next(iter(states.values())).methods)
    rows = [
        [
            words(name),
            *map(_beta, one.methods.values()),
            "< 1e-15" if one.index.probability == 0 else number(one.index.probability),
        ]
        for name, one in states.items()
    ]
    headline = "No reliability index: a search failed."
    if failures is not None:
        beta = result.reliability_index
        index = f"{beta:.4f}" if beta is not None else f"beyond {'-' * (max(failures) > 0.5)}{REMOTE:g}"
        headline = f"Reliability index {index} by {METHODS[result.method]}, for the likeliest way to fail."
    blocks: list[Block] = [
        Text(headline, brief=True),
        Grid(["Limit state", *(f"β, {METHODS[method]}" for method in methods), "Probability"], rows, brief=True),
    ]
    if (design := result.design) and design["thickness"]:
        factor = f", a design factor of {design['design_factor']:.3f}" if design["design_factor"] else ""
        text = (
            f"The target of {design['target_index']:.3f} needs a wall of "
            f"{units.show(design['thickness'], SIZE, 4)}{factor}."
        )
        blocks.append(Text(text, brief=True))
    ranked = sorted((one for one in states.values() if one.importance), key=lambda one: one.index.beta or 0.0)
    for one in ranked:
        shares, point = one.importance or {}, one.design_point or {}
        rows = [
            [key, shown(Case, key, point[key], units) if point else "–", f"{shares[key]:.1%}"]
            for key in sorted(shares, key=shares.__getitem__, reverse=True)
            if shares[key] >= 5e-4
        ]
        blocks += [
            Heading(words(one.state.name)),
            Grid(["Variable", "Design point", "Importance"], rows, brief=one is ranked[0]),
        ]
        if one is ranked[0]:
            blocks.append(
                Plot(
                    "importance",
                    "Each variable's share of the uncertainty.",
                    partial(_draw, shares),
                    1 + 0.3 * len(shares),
                )
            )
    blocks += [*input_blocks(result.case, "shaking", "liquefaction", "reliability"), vary_grid(result.case)]
    return Document(result.case.title or result.case.source or "Reliability", "", blocks)


def _draw(shares: dict[str, float], figure: Any) -> None:
    axes, order = figure.subplots(), sorted(shares, key=shares.__getitem__)
    axes.barh(order, [100 * shares[key] for key in order], color=colour(0), height=0.6)
    axes.grid(axis="y", visible=False)
    axes.set_xlabel("Importance (%)")
