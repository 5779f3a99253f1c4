"""From an earthquake to a lateral spread, and from that to the expected repairs of a water main."""

from pathlib import Path

import fragility
import psi

offset = fragility.lateral_spread(magnitude=7.0, distance=10e3, thickness=5.0, slope=0.02)
chance = fragility.liquefaction_probability(pga=0.35, magnitude=7.0, water_depth=2.0, susceptibility="high")
case = psi.load_case(Path(__file__).with_name("watermain.toml")).with_values({"ground.offset": f"{offset} m"})
rate = psi.repair_rate(case, engine="fast").repairs_per_km
print(f"A spread of {offset:.2f} m with a chance of {chance:.2f}: {chance * rate:.3f} repairs per km expected")
