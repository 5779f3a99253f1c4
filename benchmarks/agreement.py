"""The fast engine against OpenSees at every step, where its short cuts are most at risk: on steels with a sharp corner,
and on the wide ranges of the shipped studies in a plane.

Usage: python benchmarks/agreement.py [CASES_OF_EACH_KIND]
"""

import sys

import numpy as np
from crossings import random_crossing
from speed import compare

import psi
from psi.shipped import MODELS
from psi.sweeps import sampling


def sharp(count):
    for seed, hardening in enumerate(np.random.default_rng(0).uniform(1.05, 1.35, count)):
        case = random_crossing(seed)
        ultimate = hardening * case.steel.material.yield_stress
        yield case.with_si(
            {"steel.model": "bilinear", "steel.ultimate_stress": ultimate, "steel.ultimate_strain": 0.08}
        )


def sampled(mode, count):
    study = psi.load_case(MODELS / f"mode_{mode}.toml")
    values = sampling.values_at(study.vary, sampling.latin_hypercube(study.vary, count, 100))
    for row in sampling.rows_of(values, slice(None)):
        yield study.with_si({"vary": None}).with_si(row)


def main(count=30):
    print("cases      median difference  largest  over 0.5 %  not converged")
    groups = {"bilinear": sharp(count)} | {f"mode {mode.upper()}": sampled(mode, count) for mode in "abcde"}
    for name, cases in groups.items():
        _, _, difference, failed = np.array([compare(case) for case in cases]).T
        print(
            f"{name:10} {np.median(difference):17.3%} {difference.max():8.3%} {(difference > 0.005).sum():11} "
            f"{failed.sum():14.0f}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
