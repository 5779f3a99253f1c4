"""Programs written against a release keep working. Never edit a surface_N.json: a later release adds its own."""

import json
from pathlib import Path

import pytest
import surface

import psi

RELEASES = [json.loads(path.read_text("utf-8")) for path in sorted(Path(__file__).parent.glob("surface_*.json"))]


def promised(part):
    facts = {fact for release in RELEASES for fact in release.get(part, ())}
    assert facts
    return facts


@pytest.mark.parametrize(
    ("part", "describe"),
    [
        ("names", surface.names),
        ("shipped", surface.shipped),
        ("flags", surface.flags),
        ("input keys", surface.input_keys),
    ],
)
def test_names_arguments_flags_and_keys_stay(part, describe):
    assert promised(part) - set(describe()) == set()


SLOW = ("run", "study", "study of repairs", "sweep", "verify", "risk", "section", "repair-rate", "bad rows")
SLOW += ("run bends", "run elbow", "network solved", "route", "route sampled", "risk of a fit")
SLOW += ("run welds", "run upheaval", "wall", "wall of an elbow", "wall of a crossing")


@pytest.mark.parametrize("call", [pytest.param(c, marks=pytest.mark.slow if c in SLOW else ()) for c in surface.CALLS])
def test_json_keys_files_and_columns_stay(call, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert promised(call) - set(surface.output(call)) == set()


@pytest.mark.slow
def test_results_keep_their_attributes(root, tmp_path):
    def example(name):
        return psi.example(name, tmp_path)

    fitted = psi.study(example("quickstart"), tmp_path / "study", samples=30, jobs=1)
    results = {
        "status verdict history profiles probabilities variants": psi.run(example("karamitros"), engine="fast"),
        "status wrinkling_strain peak_load flattening wrinkling_offset history": psi.wall(example("wall_compression")),
        "fitted published variants": psi.screen(example("quickstart")),
        "repairs_per_km variants": psi.repair_rate(example("watermain"), engine="fast"),
        "segments totals bad_rows": psi.network(
            root / "examples/network.csv", case=example("network"), engine="fast", jobs=1
        ),
        "annual_rate variants": psi.risk(example("fault_risk"), engine="fast"),
        "reliability_index": psi.reliability(example("hatay_pressure")),
        "scenarios": psi.reliability(example("four_soils")),
        "samples histories statuses": psi.open_sweep(tmp_path / "study"),
        "fragility damage": fitted,
        "passed": psi.verify(example("quickstart"), update=True, samples=30, jobs=1),
    }
    for names, result in results.items():
        assert [name for name in (*names.split(), "warnings", "to_dict", "write") if not hasattr(result, name)] == []
    curve, model = fitted.fragility["tensile_leakage"], fitted.damage["tensile_strain"]
    assert (curve.status, len(curve.intensity)) == ("fitted", len(curve.empirical))
    assert curve.lognormal(curve.median) == pytest.approx(0.5)
    assert curve.lognormal(curve.median * 2.718281828**curve.beta) == pytest.approx(0.841345)
    assert curve.probability(intensity=curve.intensity) == pytest.approx(curve.empirical, abs=0.02)
    assert model.median(1.0) == model.median(intensity=1.0) > 0 < model.sigma
    assert issubclass(psi.InputError, ValueError)
