"""How many random crossings with bends, pressure, heat and oblique slip do not converge.

Usage: python benchmarks/convergence.py ENGINE CROSSINGS [FIRST_SEED]
"""

import sys
from collections import Counter

from crossings import built_crossing

from psi.engines import solve
from psi.mechanics.model import build_model


def main(engine, count, first=0):
    statuses = Counter()
    for seed in range(int(first), int(first) + int(count)):
        response = solve(build_model(built_crossing(seed)), engine)
        statuses[response.status] += 1
        if response.status == "not_converged":
            print(f"Crossing {seed} ends at {response.displacement[-1]:.4g} m.", flush=True)
    print(dict(statuses))


if __name__ == "__main__":
    main(*sys.argv[1:])
