import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings
from typer.testing import CliRunner

import psi
from psi.cli import app

ROOT = Path(__file__).parents[1]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def root():
    return ROOT


@pytest.fixture(scope="session")
def karamitros():
    return psi.load_case(ROOT / "examples/karamitros.toml")


@pytest.fixture(scope="session")
def quickstart():
    return psi.load_case(ROOT / "models/quickstart.toml")


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs the command in this process, from an empty folder. Any traceback fails the test."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments):
        result = CliRunner().invoke(app, [str(argument) for argument in arguments], catch_exceptions=False)
        lines = [json.loads(line) for line in result.stdout.splitlines()] if "--json" in arguments else []
        return SimpleNamespace(code=result.exit_code, out=result.stdout, err=result.stderr, lines=lines)

    return invoke


@pytest.fixture
def edited(tmp_path):
    """Copies a shipped file, with text replaced and appended."""

    def write(name, replace=None, append="", to="case.toml"):
        text = (ROOT / name).read_text(encoding="utf-8")
        for old, new in (replace or {}).items():
            assert old in text
            text = text.replace(old, new)
        (tmp_path / to).write_text(f"{text}\n{append}", encoding="utf-8")
        return tmp_path / to

    return write


@pytest.fixture
def launch():
    """Starts Python as a process of its own, and makes sure that it ends."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([sys.executable, *map(str, arguments)], **pipes | options))
        return started[-1]

    yield start
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture(scope="session")
def swept(quickstart, tmp_path_factory):
    return psi.sweep(quickstart.with_values({"study.audit": 2}), tmp_path_factory.mktemp("sweep"), samples=60, jobs=2)


@pytest.fixture
def stand_ins(tmp_path):
    """Writes packages that hide the installed ones. Returns the environment of a process that finds them first."""

    def write(**sources):
        for name, source in sources.items():
            (tmp_path / "stand_ins" / name).mkdir(parents=True)
            (tmp_path / "stand_ins" / name / "__init__.py").write_text(source, encoding="utf-8")
        return os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "stand_ins"), str(ROOT)])}

    return write


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("These tests need chromium on the PATH.")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)
