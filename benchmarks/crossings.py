"""Seeded random fault crossings, for the benchmarks and the tests."""

import numpy as np

from psi.case.reader import load_case

KINDS = ("tension", "compression", "normal", "reverse")


def random_crossing(seed, kind=None):
    """A Ramberg-Osgood pipe in sand or clay at 2 m of offset. The kinds take turns unless one is named."""
    rng = np.random.default_rng(seed)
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
    }[kind or KINDS[seed % 4]]
    return load_case(
        {
            "pipe": {
                "diameter": f"{diameter} m",
                "diameter_to_thickness": rng.uniform(25, 100),
                "friction_factor": 0.8,
            },
            "steel": {"grade": str(rng.choice(["B", "X42", "X52", "X60", "X65", "X70", "X80"]))},
            "soil": {"cover": f"{rng.uniform(0.8, 2.0)} m", "unit_weight": "18 kN/m^3", **soil},
            "ground": {"type": "fault", "offset": "2 m", **ground},
        }
    )
