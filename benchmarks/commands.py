"""What users wait for: the help, a batch of screens, a hazard and a large network. Needs Linux.

Usage: python benchmarks/commands.py [SEGMENTS]
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scale import STUDY, command

from fragility.hazard.displacement import Fault, displacement_hazard


def seconds(*arguments):
    start = time.perf_counter()
    subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, check=True)
    return time.perf_counter() - start


def start_up():
    bare, helped = (np.median([seconds(*a) for _ in range(9)]) for a in (("-c", ""), ("-m", "psi", "--help")))
    print(f"psi --help: {helped:.2f} s, {helped / bare:.0f} times a bare interpreter")


def screens(scratch, count=500):
    files = [scratch / f"{index}.toml" for index in range(count)]
    for index, path in enumerate(files):
        path.write_text(STUDY.read_text().replace('"4 m"', f'"{0.01 * (index + 1):.2f} m"'))
    one, many = (seconds("-m", "psi", "screen", "--json", *some) for some in (files[:1], files))
    print(f"psi screen: {one:.1f} s for one file, {many:.1f} s for {count} ({many / one:.1f} times)")


def hazard():
    rates, tops = [(1.2, 0.3), (1.4, 0.4), (1.6, 0.3)], [(7.1, 0.25), (7.2, 0.5), (7.3, 0.25)]
    start, models = time.perf_counter(), [("youngs-average", 0.5), ("youngs-maximum", 0.5)]
    displacement_hazard(Fault(40e3, 10e3, "strike-slip"), 4.5, rates, [(1, 1)], tops, models)
    print(f"A hazard of 18 branches: {time.perf_counter() - start:.2f} s")


def network(scratch, segments):
    """36 kinds of pipe and soil, each segment with a displacement and an angle of its own."""
    random = np.random.default_rng(0)
    for count in (segments // 10, segments):
        columns = {
            "id": np.arange(count),
            "length [m]": random.uniform(20, 200, count).round(1),
            "diameter [mm]": random.choice([324, 406, 508, 610, 762, 914], count),
            "wall [mm]": random.choice([6.4, 9.5], count),
            "grade": "X52",
            "cover [m]": 1.2,
            "soil": random.choice(["dense sand", "loose sand", "clay"], count),
            "hazard": random.choice(["lateral spread", "settlement", "fault"], count),
            "displacement [m]": random.uniform(0.01, 2, count).round(3),
            "angle": random.uniform(0, 90, count).round(),
            "longitude": random.uniform(-123, -122, count).round(5),
            "latitude": random.uniform(49, 50, count).round(5),
        }
        pd.DataFrame(columns).to_csv(scratch / "pipes.csv", index=False)
        result, wall, peak = command("network", scratch / "pipes.csv", "--out", scratch / "network")
        print(f"psi network: {count} segments, {result['analyses']} analyses, {wall:.0f} s, {peak:.0f} MB")


def solved_network(scratch, count=10_000):
    """Every row has a pipe of its own, and so its own analyses."""
    random = np.random.default_rng(0)
    columns = {
        "length [m]": 100,
        "diameter [mm]": random.uniform(300, 1000, count).round(1),
        "wall [mm]": random.uniform(6, 14, count).round(2),
        "grade": "X52",
        "cover [m]": random.uniform(0.9, 2, count).round(2),
        "soil": random.choice(["dense sand", "loose sand", "clay"], count),
        "hazard": random.choice(["lateral spread", "settlement", "fault"], count),
        "displacement [m]": random.uniform(0.06, 2, count).round(3),
        "angle": random.uniform(5, 175, count).round(),
    }
    pd.DataFrame(columns).to_csv(scratch / "pipes.csv", index=False)
    result, wall, peak = command("network", scratch / "pipes.csv", "--solve", "--out", scratch / "solved")
    solved = result["analyses"] + result["solved"]
    print(f"psi network --solve: {count} rows, {solved} analyses, {wall:.0f} s, {peak:.0f} MB")


def main(segments=100_000):
    start_up()
    hazard()
    with tempfile.TemporaryDirectory() as scratch:
        screens(Path(scratch))
        network(Path(scratch), segments)
        solved_network(Path(scratch))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
