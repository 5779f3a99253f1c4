"""How long the page of psi app takes to follow a slider, measured in the browser: from the event to the painted frame.

Usage: python benchmarks/app_latency.py [MOVES]
"""

import shutil
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import numpy as np

MOVE = """async ([key, value]) => {
    const slider = document.getElementById(`slide ${key}`), main = document.querySelector("main")
    const frame = () => new Promise(requestAnimationFrame), start = performance.now()
    slider.value = value
    slider.dispatchEvent(new Event("input"))
    while (main.dataset.state !== "current") await frame()
    await frame()
    await frame()
    return performance.now() - start
}"""
SPANS = {
    "ground.offset": (0.3, 2),
    "ground.crossing_angle": (20, 110),
    "pipe.thickness": (9, 20),
    "soil.cover": (0.8, 2),
}


@contextmanager
def running_app(*arguments, **options):
    command = [sys.executable, "-m", "psi", "app", "--no-browser", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as process:
        try:
            yield SimpleNamespace(address=process.stdout.readline().strip(), process=process)
        finally:
            process.terminate()


def main(moves=60):
    from playwright.sync_api import sync_playwright

    rng = np.random.default_rng(0)
    with running_app() as app, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for example in ("first_check", "bends"):
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.set_default_timeout(180_000)
            page.goto(app.address)
            page.wait_for_selector("#angle[data-done=true]")
            page.select_option("#examples", example)
            page.click("#open-example")
            page.wait_for_selector(f"#name:text('{example}')")
            page.wait_for_selector("main[data-state=current]")
            page.wait_for_timeout(5000)
            times = []
            for key in rng.choice(list(SPANS), int(moves)):
                times.append(page.evaluate(MOVE, [str(key), rng.uniform(*SPANS[key])]))
                page.wait_for_timeout(int(rng.choice([50, 400])))  # After the longer rest, other angles are solved.
            median, most, worst = np.percentile(times, [50, 95, 100])
            print(f"{example}: median {median:.0f} ms, 95 % within {most:.0f} ms, slowest {worst:.0f} ms")
            page.close()


if __name__ == "__main__":
    main(*sys.argv[1:])
