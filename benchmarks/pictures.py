"""Makes the pictures in docs/pictures from the examples.

Usage: python benchmarks/pictures.py
"""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from app_latency import running_app
from playwright.sync_api import sync_playwright

ROOT = Path(__file__).parents[1]
PICTURES = ROOT / "docs/pictures"


def route():
    maps = "route.geojson --faults route.faults.geojson --zones route.zones.geojson --case route.toml"
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "psi", "route", *maps.split(), "--out", folder]
        subprocess.run(command, cwd=ROOT / "examples", check=False)  # Two of its crossings fail, which the status says.
        shutil.copy(Path(folder, "map.png"), PICTURES / "route.png")


def app():
    with running_app() as served, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.set_default_timeout(180_000)
        page.goto(served.address)
        page.wait_for_selector("#angle[data-done=true]")
        page.click("#keep")
        page.fill('[id="pipe.thickness"]', "15.9")
        page.wait_for_selector("#angle[data-done=false]")
        page.wait_for_selector("#angle[data-done=true]")
        page.wait_for_timeout(500)
        page.screenshot(path=PICTURES / "app.png")


if __name__ == "__main__":
    PICTURES.mkdir(exist_ok=True)
    route()
    app()
