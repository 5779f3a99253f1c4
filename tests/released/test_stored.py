"""What users stored with each later release opens whole. Never regenerate a `stored_N`: it stands for their files."""

import json
import shutil
from pathlib import Path

import pytest

import psi
from psi.assessment.regressions import read_model
from psi.files import plain


@pytest.fixture(params=sorted(Path(__file__).parent.glob("stored_*")), ids=lambda folder: folder.name)
def stored(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "stored")


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def test_a_sweep_opens_and_gives_its_fit_again(stored):
    sweep = psi.open_sweep(stored / "sweep")
    assert sweep.case.model_dump() == psi.load_case(stored / "study.toml").model_dump()
    assert len(sweep.samples) == sweep.histories["sample"].nunique() == 12
    refitted = psi.fit(sweep).fragility
    for name, curve in read(stored / "sweep/fit.json")["fragility"].items():
        if curve["median"] is None:
            assert refitted[name].median is None
        else:
            assert refitted[name].median == pytest.approx(curve["median"], rel=1e-4)


def test_a_finished_sweep_is_not_solved_again(stored):
    before = (stored / "sweep/histories.parquet").read_bytes()
    assert len(psi.sweep(stored / "study.toml", stored / "sweep", jobs=1).samples) == 12
    assert (stored / "sweep/histories.parquet").read_bytes() == before


def test_a_fit_gives_rates(root, stored):
    rates = psi.risk(root / "examples/fault_risk.toml", fit=stored / "sweep/fit.json", engine="fast").annual_rate
    assert rates["tensile_leakage"] > rates["tensile_rupture"] > 0


def test_a_study_still_meets_its_baseline(stored):
    assert psi.verify(stored / "study.toml", jobs=1).passed


def test_a_damage_model_is_read_whole(stored):
    content = plain(read_model(stored / "model.json").to_dict())
    assert content.items() <= read(stored / "model.json").items()


@pytest.mark.slow
def test_a_route_runs_again_in_its_folder(stored):
    before = {one["id"]: one for one in read(stored / "route/route.json")["crossings"]}
    for name, crossing in before.items():
        alone = psi.run(stored / f"route/cases/{name}.toml", engine="fast").to_dict()
        assert alone["tensile_strain"] == pytest.approx(crossing["tensile_strain"], rel=0.02)
    maps = {name: stored / f"route.{name}.geojson" for name in ("faults", "zones")}
    again = psi.route(
        stored / "route.geojson", **maps, case=stored / "route.toml", engine="fast", jobs=1, out=stored / "route"
    )
    assert sorted(one["id"] for one in again.to_dict()["crossings"]) == sorted(before)


def test_a_sweep_of_walls_opens_and_is_not_solved_again(tmp_path):
    stored = shutil.copytree(Path(__file__).parent / "stored_3", tmp_path / "stored")
    before = (stored / "wall/histories.parquet").read_bytes()
    sweep = psi.open_sweep(stored / "wall")
    assert (
        sweep.case.model_dump()
        == psi.load_case(stored / "wall.toml").with_values({"study.engine": "fast"}).model_dump()
    )
    assert (sweep.samples["wrinkling_strain"] > 0).sum() == sweep.histories["sample"].nunique() == 4
    assert len(psi.sweep(stored / "wall.toml", stored / "wall", jobs=1).samples) == 4
    assert (stored / "wall/histories.parquet").read_bytes() == before
