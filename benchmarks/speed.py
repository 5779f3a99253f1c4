"""The fast engine against OpenSees on one core, with the same mesh and the same load steps.

Usage: python benchmarks/speed.py [IN_A_PLANE [IN_THREE_DIMENSIONS]]
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from crossings import KINDS, built_crossing, random_crossing

import psi
from psi.engines import solve
from psi.mechanics.model import build_model
from psi.sweeps.audit import largest_difference


def history(response):
    return response.displacement, response.tensile_strain, response.compressive_strain


def compare(case):
    """Seconds on each engine, their difference, and whether either failed to converge."""
    model = build_model(case)
    fast = solve(model, "fast")
    # Time on steps fixed beforehand: taking a step back costs OpenSees a replay, which would flatter the ratio.
    fixed = replace(model, load_factors=fast.displacement / model.offset, adaptive=False)
    reference, fast = solve(fixed, "opensees"), solve(fixed, "fast")
    return (
        reference.seconds,
        fast.seconds,
        largest_difference(history(reference), history(fast)),
        "not_converged" in (reference.status, fast.status),
    )


def main(count=100, spatial=20):
    rows = np.array([compare(random_crossing(seed)) for seed in range(count)])
    print("crossings     OpenSees (s)  fast (ms)  median ratio  least ratio  largest difference  not converged")
    groups = {kind: rows[index::4] for index, kind in enumerate(KINDS)} | {"all": rows}
    groups["Karamitros"] = np.array([compare(psi.load_case(Path(__file__).parents[1] / "examples/karamitros.toml"))])
    groups["3-D, bent"] = np.array([compare(built_crossing(seed)) for seed in range(spatial)])
    for name, group in groups.items():
        slow, quick, difference, failed = group.T
        ratio = slow / quick
        print(
            f"{name:12} {np.median(slow):13.2f} {1e3 * np.median(quick):10.2f} {np.median(ratio):13.0f} "
            f"{ratio.min():12.0f} {difference.max():19.3%} {failed.sum():14.0f}"
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
