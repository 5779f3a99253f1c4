"""Seeded random fault crossings, for the benchmarks and the tests."""

import numpy as np

from psi.case.pipe import GRADES
from psi.case.reader import load_case

KINDS = ("tension", "compression", "normal", "reverse")


def random_crossing(seed, kind=None):
    """A Ramberg-Osgood pipe in sand or clay at 2 m of offset. The kinds take turns unless one is named."""
    return load_case(_straight(np.random.default_rng(seed), kind or KINDS[seed % 4]))


def built_crossing(seed):
    """The same with oblique slip, pressure up to 80 % of yield, heat, and up to three bends, a tenth of them elbows."""
    rng = np.random.default_rng([seed, 1])
    case = _straight(rng, "tension")
    pipe, diameter = case["pipe"], float(case["pipe"]["diameter"].split()[0])
    hoop = rng.uniform(0, 0.8) * GRADES[case["steel"]["grade"]].yield_stress
    pipe["pressure"] = f"{2 * hoop / pipe['diameter_to_thickness']} Pa"
    pipe["temperature_change"] = f"{rng.uniform(-30, 60)} K"
    case["ground"] |= {
        "crossing_angle": rng.uniform(15, 165),
        "dip": rng.uniform(30, 90),
        "rake": rng.uniform(-180, 180),
    }
    case["bend"] = []
    for position in rng.choice([-90, -40, 40, 90], rng.integers(1, 4), replace=False) + rng.uniform(-8, 8):
        plane, radius = rng.choice(["horizontal", "vertical"]), 3 if rng.random() < 0.1 else 40
        angle = rng.uniform(-1, 1) * (50 if plane == "horizontal" else 25)
        bend = {"position": f"{position} m", "angle": angle, "radius": f"{radius * diameter} m", "plane": str(plane)}
        case["bend"].append(bend)
    return load_case(case)


def _straight(rng, kind):
    diameter = rng.uniform(0.2, 1.2)
    if rng.random() < 0.5:
        soil = {"friction_angle": rng.uniform(30, 43), "consistency": str(rng.choice(["dense", "loose"]))}
    else:
        soil = {"cohesion": f"{rng.uniform(20, 100)} kPa", "consistency": str(rng.choice(["stiff", "soft"]))}
    ground = {
        "tension": {"crossing_angle": rng.uniform(15, 90)},
        "compression": {"crossing_angle": rng.uniform(90, 165)},
        "normal": {"crossing_angle": 90, "rake": -90, "dip": rng.uniform(30, 90)},
        "reverse": {"crossing_angle": 90, "rake": 90, "dip": rng.uniform(20, 90)},
    }[kind]
    return {
        "pipe": {
            "diameter": f"{diameter} m",
            "diameter_to_thickness": rng.uniform(25, 100),
            "friction_factor": 0.8,
        },
        "steel": {"grade": str(rng.choice(["B", "X42", "X52", "X60", "X65", "X70", "X80"]))},
        "soil": {"cover": f"{rng.uniform(0.8, 2.0)} m", "unit_weight": "18 kN/m^3", **soil},
        "ground": {"type": "fault", "offset": "2 m", **ground},
    }
