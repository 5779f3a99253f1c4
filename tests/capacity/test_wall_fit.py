"""The fit of the wrinkling strain: its study, its guard, and the jobs that use it."""

import json
import shutil
from pipes import case, said

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx

import psi
from fragility.regressions.wrinkling import Walls, WrinklingSurface, fit_surface
from psi.capacity.places import places
from psi.capacity.wall.fitted import fitted_wall

FROM_THE_WALL = {"compression": "wall"}
THRUST = {"type": "fault", "offset": "0.3 m", "crossing_angle": 90, "dip": 45, "rake": 90}


def test_a_power_law_is_recovered_and_stored():
    rng = np.random.default_rng(0)
    walls = Walls(rng.uniform(20, 150, 60), rng.uniform(0, 0.8, 60), 0.1, 0.002, 0.08, 0.0)
    surface = WrinklingSurface.from_dict(fit_surface(walls, 5 * walls.slenderness**-1.5 * np.exp(walls.hoop)).to_dict())
    assert surface.strain(Walls(50, 0.3, 0.1, 0.002, 0.08, 0.0)) == approx(5 * 50**-1.5 * np.exp(0.3))


@pytest.mark.slow
def test_the_shipped_fit_predicts_new_walls():
    rng = np.random.default_rng(26)
    misses = []
    for _ in range(24):
        pipe = {"diameter_to_thickness": rng.uniform(35, 140), "design_factor": rng.uniform(0, 0.8)}
        load = {"load": "compression"} if rng.random() < 0.3 else {"axial_ratio": rng.uniform(-0.4, 0.05)}
        document = {"pipe": {"diameter": "400 mm", **pipe}, "steel": {"grade": str(rng.choice(["X42", "X60", "X80"]))}}
        one = psi.load_case(document | {"wall": load | {"imperfection": rng.uniform(0.02, 0.25)}})
        fitted = fitted_wall(one, one.stretches()[0])
        assert not fitted.remarks
        misses.append(np.log(fitted.strain / psi.wall(one).wrinkling_strain))
    assert np.sqrt(np.mean(np.square(misses))) < 0.08


def test_ground_that_shortens_the_pipe_takes_the_strain_of_compression():
    (pulled,), (pushed,) = places(case(limits=FROM_THE_WALL)), places(case(limits=FROM_THE_WALL, ground=THRUST))
    assert (pulled.wall.load, pushed.wall.load) == ("bending", "compression")
    assert pushed.wall.strain < pulled.wall.strain


def test_a_wall_thinner_than_the_fit_gets_less_and_a_warning():
    thin, thinner = (places(case(limits=FROM_THE_WALL, pipe={"thickness": t}))[0].wall for t in ("4.1 mm", "3 mm"))
    assert thinner.strain < 0.7 * thin.strain
    assert "D/t = 203.3 is outside the range of the wall's fit" in thinner.remarks[0]


def test_steel_with_no_round_curve_is_solved():
    bilinear = case(limits=FROM_THE_WALL, steel={"model": "bilinear"}, wall={"load": "compression"})
    assert places(bilinear)[0].wall.strain == approx(psi.wall(bilinear).wrinkling_strain, rel=1e-6)


@pytest.mark.slow
def test_a_run_and_the_wall_both_warn_of_a_thin_bilinear_wall():
    thin = case(limits=FROM_THE_WALL, steel={"model": "bilinear"}, wall={"load": "compression"})
    thin = thin.with_si({"pipe.diameter_to_thickness": 170, "pipe.design_factor": 0.3})
    for result in (psi.run(thin, engine="fast"), psi.wall(thin)):
        assert "outside the range of the shell's tests" in said(result)


@pytest.mark.slow
def test_a_sweep_and_a_run_share_the_capacity(tmp_path):
    vary = {"pipe.thickness": {"uniform": ["3 mm", "9 mm"]}}
    study = case(limits=FROM_THE_WALL, ground=THRUST, vary=vary, study={"samples": 8, "engine": "fast", "audit": 0})
    swept = psi.sweep(study, tmp_path, jobs=1)
    assert "outside the range of the wall's fit" in said(swept)
    last = swept.histories[swept.histories["sample"] == 0].iloc[-1]
    sample = study.with_si({"pipe.thickness": swept.samples["pipe.thickness"][0], "vary": None})
    assert last["compressive_strain"] / last["wrinkling_ratio"] == approx(places(sample)[0].wall.strain)
    with pytest.raises(psi.InputError, match=r"another \[limits\]"):
        psi.sweep(study.with_si({"limits.compression": None}), tmp_path, jobs=1)


@pytest.mark.slow
def test_a_network_takes_the_worse_load_and_names_its_range(tmp_path):
    rows = ["diameter [mm],wall [mm],grade,cover [m],soil,length [m],hazard,displacement [m],angle"]
    rows += [f"610,{thickness},X52,1.2,sand,100,fault,0.1,150" for thickness in (9.5, 3)]
    (tmp_path / "pipes.csv").write_text("\n".join(rows))
    plain = psi.network(tmp_path / "pipes.csv", jobs=1)
    fitted = psi.network(tmp_path / "pipes.csv", case={"limits": FROM_THE_WALL}, jobs=1)
    assert "wall.load = compression" in said(fitted)
    assert "1 segment with a warning about the wall" in said(fitted)
    chances = [result.to_dict()["segments"][0]["rupture_probability"] for result in (plain, fitted)]
    assert chances[1] > chances[0]


@pytest.mark.slow
def test_a_study_of_ones_own_walls(tmp_path):
    document = {"pipe": {"diameter": "610 mm", "thickness": "8 mm"}, "steel": {"grade": "X52"}}
    document |= {"wall": {"load": "compression"}, "vary": {"pipe.thickness": {"uniform": ["6 mm", "12 mm"]}}}
    result = psi.study(document, tmp_path, samples=30, jobs=1)
    assert result.to_dict()["wall"]["loads"]["compression"]["rms"] < 0.03
    assert (tmp_path / "trend.png").exists()
    assert psi.fit(tmp_path).to_dict()["wall"] == result.to_dict()["wall"]
    opened = psi.open_fit(tmp_path)
    assert opened.to_dict() == result.to_dict()
    drawn, redrawn = (one.plot(Figure().subplots()).lines[0].get_xydata() for one in (result, opened))
    assert redrawn == pytest.approx(drawn)
    samples = result.sweep.samples
    plotted = np.interp(0.61 / samples["pipe.thickness"], *drawn.T)
    assert plotted == pytest.approx(100 * samples["wrinkling_strain"].to_numpy(), rel=0.03)
    assert len(psi.open_sweep(tmp_path).plot(Figure().subplots()).lines[0].get_xdata()) == 30
    row = psi.open_sweep(tmp_path).samples.iloc[0]
    alone = psi.wall(psi.load_case(document).with_si({"pipe.thickness": row["pipe.thickness"]}))
    assert row["wrinkling_strain"] == approx(alone.wrinkling_strain)


@pytest.mark.slow
def test_the_guard_sees_a_changed_coefficient(root, tmp_path):
    model = json.loads((root / "results/wall/model.json").read_text())
    model["loads"]["bending"]["coefficients"]["100000"] += 1e-4
    (tmp_path / "model.json").write_text(json.dumps(model))
    shutil.copy(root / "models/wall.baseline.json", tmp_path)
    shutil.copy(root / "models/wall.toml", tmp_path)
    result = psi.verify(tmp_path / "wall.toml", model=tmp_path / "model.json", jobs=1)
    assert [cause.split(" in ")[0] for cause in result.causes] == ["A coefficient has changed"]
