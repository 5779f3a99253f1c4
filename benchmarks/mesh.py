"""How far halving every element moves the peak strain, at the full offset or where the finer mesh reaches 4 %.

Usage: python benchmarks/mesh.py [CROSSINGS_OF_EACH_KIND]
"""

import sys

import numpy as np
from crossings import KINDS, random_crossing

from psi.engines import solve
from psi.mechanics.model import build_model


def change(case):
    coarse, fine = (solve(build_model(case, refinement), "fast") for refinement in (1, 2))
    before, after = (np.maximum.accumulate(np.maximum(r.tensile_strain, r.compressive_strain)) for r in (coarse, fine))
    last = np.flatnonzero((after <= 0.04) & (fine.displacement <= coarse.displacement[-1]))[-1]
    return abs(np.interp(fine.displacement[last], coarse.displacement, before) / after[last] - 1)


def main(count=100):
    for kind in KINDS:
        changes = np.array([change(random_crossing(seed, kind)) for seed in range(int(count))])
        print(f"{kind:12} at most {changes.max():.1%}, and over 2 % in {np.sum(changes > 0.02)} of {count}")


if __name__ == "__main__":
    main(*sys.argv[1:])
