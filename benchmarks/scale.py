"""How sweeps and fits scale with workers, samples and elements, in time and in memory. Needs Linux.

Usage: python benchmarks/scale.py [LARGEST_SWEEP]
"""

import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil
from crossings import random_crossing

import psi
from psi.engines import prepare, solve
from psi.mechanics.model import build_model

STUDY = Path(__file__).parents[1] / "models/quickstart.toml"


def peak_megabytes(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return max(
        (int(line.split()[1]) / 1024 for line in status.splitlines() if line.startswith(("VmHWM", "VmRSS"))), default=0
    )


def command(*arguments):
    """Run psi. Returns its JSON, its seconds, and the peak memory of its largest process."""
    start, peak = time.perf_counter(), 0.0
    with tempfile.TemporaryFile() as output:
        process = psutil.Popen(
            [sys.executable, "-m", "psi", *map(str, arguments), "--json"], stdout=output, stderr=subprocess.DEVNULL
        )
        while process.poll() is None:
            with suppress(psutil.Error, OSError):
                peak = max(peak, *map(peak_megabytes, [process, *process.children()]))
            time.sleep(0.2)
        output.seek(0)
        return json.load(output), time.perf_counter() - start, peak


def sweeps(largest, scratch):
    print("samples  workers  command (s)  sweep (ms/sample)  outside the solver  peak per process (MB)")
    seconds = {}
    for samples, jobs in ((largest // 10, 1), (largest // 10, 2), (largest, 2)):
        result, wall, peak = command(
            "sweep", STUDY, "--samples", samples, "--jobs", jobs, "--out", scratch / f"{samples}-{jobs}"
        )
        seconds[samples, jobs], overhead = wall, 1 - result["solver_seconds"] / (jobs * result["seconds"])
        print(
            f"{samples:7} {jobs:8} {wall:12.1f} {1e3 * result['seconds'] / samples:18.2f} {overhead:19.0%} "
            f"{peak:22.0f}",
            flush=True,
        )
    print(f"Two workers are {seconds[largest // 10, 1] / seconds[largest // 10, 2]:.2f} times as fast as one.")
    print(f"Ten times the samples take {seconds[largest, 2] / seconds[largest // 10, 2]:.1f} times as long.")
    _, wall, peak = command("fit", scratch / f"{largest}-2", "--out", scratch / "fit")
    print(f"Fitting {largest} samples takes {wall:.0f} s and {peak:.0f} MB.")


def elements():
    for refinement in (1, 2, 4, 8, 16):
        model = build_model(psi.load_case(STUDY), refinement)
        seconds = np.median([solve(model, "fast").seconds for _ in range(9)])
        print(f"{len(model.x) - 1:5} elements: {1e6 * seconds / (len(model.x) - 1):.1f} µs each")


def opensees_growth():
    """In one process, which a sweep would have recycled three times."""
    for count in range(1, 1001):
        solve(build_model(random_crossing(count).with_si({"ground.offset": 0.01, "model.steps": 1})), "opensees")
        if count in (10, 250, 1000):
            print(f"OpenSees after {count:4} models: {psutil.Process().memory_info().rss / 2**20:.0f} MB", flush=True)


def main(largest=100_000):
    prepare("fast")
    with tempfile.TemporaryDirectory() as scratch:
        sweeps(largest, Path(scratch))
    elements()
    opensees_growth()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
