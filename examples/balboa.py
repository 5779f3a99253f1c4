"""The steel lines along Balboa Boulevard, where a block of ground slid in the Northridge earthquake of 1994.

The pipes and soils are those of OpenSRA's example. The movement and the outcomes have not been checked against a
source. The lines are taken as straight: the four that held have bends, whose places are not known here.
"""

import numpy as np
from scipy.stats import qmc

import psi

# Diameter and wall (mm), depth to the centreline (m), yield stress (MPa), n, r, pressure (kPa), and a coating factor
# for those in sand.
LINES = {
    "Old 120, gas": (560, 7.1, 1.3, 308, 8, 50, 1300, None, "broke"),
    "Distribution, gas": (168, 4.8, 1.3, 324, 26.1, 10.3, 1340, None, "broke"),
    "Granada, water": (1257, 6.5, 1.7, 279, 8, 50, 1200, None, "broke"),
    "Rinaldi, water": (1723, 9.5, 2.4, 262, 8, 50, 600, None, "broke"),
    "3000, gas": (762, 9.5, 2.8, 392, 25, 7.9, 3200, None, "held"),
    "3003, gas": (762, 9.5, 2.8, 392, 25, 7.9, 3200, None, "held"),
    "New 120, gas, 9.5 mm": (610, 9.5, 1.5, 462, 16.8, 10.7, 1300, 0.55, "held"),
    "New 120, gas, 6.4 mm": (610, 6.4, 1.5, 462, 16.8, 10.7, 1300, 0.55, "held"),
    "Mobil, oil": (406, 9.5, 2.0, 392, 25, 7.9, 3450, 0.6, "held"),
}
# The block's length and movement (m), the clay's strength (kPa) and adhesion, and the sand's friction angle.
BEST, LEAST, MOST = (280, 0.5, 48, 0.7, 39), (200, 0.3, 36, 0.5, 36), (360, 0.7, 60, 0.9, 42)


def rupture(line, site):
    """The probability of compressive rupture."""
    diameter, wall, depth, strength, n, r, pressure, coating, _ = line
    length, offset, cohesion, adhesion, friction = site
    pipe = {"diameter": f"{diameter} mm", "thickness": f"{wall} mm", "pressure": f"{pressure} kPa"}
    soil = {"cohesion": f"{cohesion} kPa", "adhesion_factor": adhesion, "consistency": "stiff"}
    if coating:
        pipe["friction_factor"], soil = coating, {"friction_angle": friction, "consistency": "dense"}
    case = {
        "pipe": pipe,
        "steel": {"modulus": "200 GPa", "yield_stress": f"{strength} MPa", "n": n, "r": r},
        "soil": {"depth": f"{depth} m", "unit_weight": "19 kN/m^3", **soil},
        "ground": {"type": "longitudinal", "length": f"{length} m", "offset": f"{offset} m"},
    }
    return psi.run(case, engine="fast").probabilities["compressive_rupture"]


sites = qmc.scale(qmc.LatinHypercube(5, rng=0).random(100), LEAST, MOST)
print("line                  outcome  best estimate  mean  5 %   95 %")
for name, line in LINES.items():
    spread = [rupture(line, site) for site in sites]
    low, high = np.quantile(spread, [0.05, 0.95])
    print(f"{name:21} {line[-1]:8} {rupture(line, BEST):13.2f}  {np.mean(spread):.2f}  {low:.2f}  {high:.2f}")
