"""What pip is asked for on each platform."""

import tomllib

import pytest
from packaging.requirements import Requirement

EVERY_PYTHON = ["3.11", "3.12", "3.13"]


@pytest.fixture(scope="module")
def project(root):
    return tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def required(project, name, system, machine, python):
    environment = {"sys_platform": system, "platform_machine": machine, "python_version": python}
    named = [one for one in map(Requirement, project["dependencies"]) if one.name == name]
    return [one for one in named if one.marker is None or one.marker.evaluate(environment)]


@pytest.mark.parametrize(
    ("system", "machine", "pythons"),
    [
        ("linux", "x86_64", EVERY_PYTHON),
        ("linux", "aarch64", []),
        ("darwin", "arm64", EVERY_PYTHON),
        ("darwin", "x86_64", []),
        ("win32", "AMD64", ["3.12"]),
        ("win32", "ARM64", []),
    ],
)
def test_opensees_is_required_only_where_it_can_load(project, system, machine, pythons):
    assert [python for python in EVERY_PYTHON if required(project, "openseespy", system, machine, python)] == pythons


@pytest.mark.parametrize(("machine", "allowed"), [("x86_64", False), ("arm64", True)])
def test_numba_is_held_to_its_last_wheel_on_intel_macs(project, machine, allowed):
    numba = required(project, "numba", "darwin", machine, "3.12")
    assert all("0.62.1" in one.specifier for one in numba)
    assert all("0.63.0" in one.specifier for one in numba) is allowed


def test_dev_holds_every_extra(project):
    extras = project["optional-dependencies"]
    assert {name for names in extras.values() for name in names} == set(extras["dev"])
