"""The shipped regressions against the fast engine, on pipes from the catalogue, drawn apart from the training design.

Usage: python benchmarks/standard_pipes.py [CASES_OF_EACH_KIND]
"""

import sys

import numpy as np

import psi

SIGNS = ("tensile_strain", "compressive_strain")
OFFSETS = np.geomspace(0.03, 3, 7)
KINDS = ("strike-slip", "normal", "reverse", "oblique", "block")
# Outside diameters and their usual walls, in inches (ASME B36.10).
WALLS = {
    6.625: (0.188, 0.28),
    8.625: (0.219, 0.322),
    12.75: (0.25, 0.375, 0.5),
    16: (0.25, 0.375, 0.5),
    20: (0.25, 0.375, 0.5),
    24: (0.312, 0.375, 0.5),
    30: (0.375, 0.5, 0.625),
    36: (0.375, 0.5, 0.75),
    42: (0.5, 0.625),
    48: (0.5, 0.75),
}


def standard_case(seed, kind):
    rng = np.random.default_rng([seed, KINDS.index(kind)])

    def one(*options):
        return options[rng.integers(len(options))]

    diameter = one(*WALLS)
    soil = one(
        {"friction_angle": one(32, 34), "consistency": "loose"},
        {"friction_angle": one(37, 40), "consistency": "dense"},
        {"cohesion": f"{one(25, 40)} kPa", "consistency": "soft"},
        {"cohesion": f"{one(50, 75)} kPa", "consistency": "stiff"},
    )
    angle, dip = rng.uniform(15, 165), rng.uniform(20, 90)
    ground = {
        "strike-slip": {"type": "fault", "crossing_angle": one(angle, angle, 90), "rake": one(0, 180)},
        "normal": {"type": "fault", "crossing_angle": 90, "dip": dip, "rake": -90},
        "reverse": {"type": "fault", "crossing_angle": 90, "dip": dip, "rake": 90},
        "oblique": {"type": "fault", "crossing_angle": angle, "dip": dip, "rake": rng.uniform(-180, 180)},
        "block": {"type": "longitudinal", "length": f"{rng.uniform(50, 800)} m"},
    }[kind]
    pipe = {"diameter": f"{diameter} in", "thickness": f"{one(*WALLS[diameter])} in"}
    pipe |= {"coating": one("coal-tar", "fusion-bonded-epoxy"), "design_factor": one(0, 0.4, 0.6, 0.72, 0.8)}
    return psi.load_case(
        {
            "pipe": pipe | {"temperature_change": f"{one(-30, 0, 0, 20, 40, 60)} K"},
            "steel": {"grade": one("B", "X42", "X52", "X60", "X65", "X70")},
            "soil": soil | {"cover": f"{one(0.9, 1.2, 1.5, 2)} m", "unit_weight": "18.5 kN/m^3"},
            "ground": ground | {"offset": "3 m"},
        }
    )


def misses(case):
    """For each strain of 0.2 to 6 %: whether its sign leads, the error in its logarithm, and the stated sigma."""
    history, found = psi.run(case, engine="fast").history, []
    for offset in OFFSETS[history["displacement"][-1] >= OFFSETS]:
        fitted = psi.screen(case.with_si({"ground.offset": offset})).fitted
        solved = {s: np.interp(offset, history["displacement"], np.maximum.accumulate(history[s])) for s in SIGNS}
        found += [
            (strain == max(solved.values()), np.log(fitted[sign] / strain), fitted["sigmas"][sign])
            for sign, strain in solved.items()
            if 0.002 <= strain <= 0.06 and fitted["in_range"]
        ]
    return found


def main(count=200):
    print("kind         sign     points  bias    rms    within 1.96 sigma")
    for kind in KINDS:
        leads, miss, sigma = np.array([m for seed in range(int(count)) for m in misses(standard_case(seed, kind))]).T
        for name, rows in (("larger", leads == 1), ("smaller", leads == 0)):
            own, covered = miss[rows], np.mean(abs(miss[rows]) <= 1.96 * sigma[rows])
            print(f"{kind:12} {name:8} {own.size:6} {own.mean():6.3f}  {np.sqrt(np.mean(own**2)):.3f}  {covered:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
