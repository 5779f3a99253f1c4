import json

import pytest

import psi
from psi.mechanics import ala
from psi.sweeps.pool import Pool

pytestmark = pytest.mark.slow


@pytest.fixture
def guarded(cli, edited):
    """A user's study with a baseline."""
    path = edited("models/quickstart.toml", {"samples = 200": "samples = 30"})
    assert cli("verify", path).code == 2
    assert cli("verify", path, "--update").code == 0
    return path


def test_a_drift_fails_until_it_is_accepted(cli, guarded):
    assert cli("verify", guarded).code == 0
    guarded.write_text(guarded.read_text().replace('"24 in"', '"25 in"'))
    drifted = cli("verify", guarded)
    assert drifted.code == 1
    assert "tensile_strain" in drifted.out
    assert cli("verify", guarded, "--update").code == 0
    assert cli("verify", guarded).code == 0


@pytest.mark.parametrize(
    ("mode", "spring"), [("a", "axial"), ("b", "lateral"), ("c", "bearing"), ("d", "uplift"), ("e", "axial")]
)
def test_five_percent_on_a_soil_spring_trips_a_shipped_baseline(root, monkeypatch, mode, spring):
    formula = getattr(ala, f"{spring}_force")
    monkeypatch.setattr(ala, f"{spring}_force", lambda *site: 1.05 * formula(*site))
    # Worker processes would not see the change.
    monkeypatch.setattr("psi.sweeps.sweep._compile", lambda *_: None)
    monkeypatch.setattr(Pool, "map", lambda self, solve, items, *_: [solve(solve.prepare(item)) for item in items])
    result = psi.verify(root / f"models/mode_{mode}.toml", jobs=1)
    assert not result.passed
    assert any(drift.ratio > 1 and "spring" not in drift.name for drift in result.drifts)


def test_a_damaged_baseline_is_refused(cli, guarded):
    path = guarded.with_suffix(".baseline.json")
    path.write_text(json.dumps(json.loads(path.read_text()) | {"cube": ["x"]}))
    result = cli("verify", guarded)
    assert result.code == 2
    assert "is damaged" in result.err
