import json
import math
import tomllib
from dataclasses import replace

import numpy as np
import pytest
import standard_pipes
from scipy import stats

import psi
from fragility.modes import SIGNS
from fragility.regressions.predictors import Direction
from fragility.validity import beyond
from psi.assessment.regressions import read_model
from psi.assessment.site import site_of
from psi.sweeps import sampling

MODES = "abcdefg"


def fresh(root, mode, count):
    """Cases from a mode's ranges that its fit never saw."""
    study = psi.load_case(root / f"models/mode_{mode}.toml")
    cube = np.random.default_rng(12).random((count, len(sampling.dimensions(study.vary))))
    return [study.with_si(values) for values in sampling.rows_of(sampling.values_at(study.vary, cube), slice(None))]


def sign(mode):
    return "compressive_strain" if mode in "bdg" else "tensile_strain"


@pytest.mark.parametrize("mode", MODES)
def test_strain_is_finite_and_never_falls_with_offset(root, mode):
    for case in fresh(root, mode, 5):
        results = [psi.screen(case.with_si({"ground.offset": offset})) for offset in np.geomspace(1e-4, 50, 25)]
        strains = [result.fitted[sign(mode)] for result in results]
        assert strains == sorted(strains)
        assert np.isfinite(strains + [result.published["sigma"] for result in results]).all()
        assert not results[-1].fitted["in_range"]
        assert any("fitted model" in warning and "offset" in warning for warning in results[-1].warnings)


def test_probabilities_join_the_scatter_of_demand_and_capacity(cli, edited):
    (found,) = cli("screen", edited("models/quickstart.toml", {'"4 m"': '"1 m"'}), "--json").lines
    for source in (found["fitted"], found["published"]):
        expected = stats.norm.cdf(math.log(source["tensile_strain"] / 0.0234) / math.hypot(source["sigma"], 0.3))
        assert source["probabilities"]["tensile_leakage"] == pytest.approx(expected, rel=0.01)


def test_a_published_strain_far_from_the_fitted_one_is_flagged(quickstart):
    result = psi.screen(quickstart.with_values({"ground.crossing_angle": 150, "ground.offset": "0.3 m"}))
    assert any("3 times below the fitted" in warning for warning in result.warnings)


@pytest.mark.parametrize("mode", MODES)
def test_the_shipped_models_met_their_targets_on_the_analyses_kept_from_them(root, mode):
    found = json.loads((root / f"results/mode_{mode}/model.json").read_text())["diagnostics"]
    for scores, target in ((found, 0.12), (found["other"], 0.2)):
        assert scores["fitted"]["rms"] <= (0.25 if mode in "fg" else target)
        # The share in a smaller group is uncertain by more than this band is wide.
        large = [group["covered"] for group in scores["groups"].values() if group.get("analyses", 0) >= 150]
        assert 0.92 <= min(large) <= max(large) <= 0.98


@pytest.mark.slow
@pytest.mark.parametrize("kind", standard_pipes.KINDS)
def test_standard_pipes_in_service_agree_with_run(kind):
    """Few cases, so the bounds are wider than the targets. benchmarks/standard_pipes.py measures them closely."""
    found = [miss for seed in range(25) for miss in standard_pipes.misses(standard_pipes.standard_case(seed, kind))]
    _, miss, sigma = np.transpose(found)
    assert len(miss) > 50
    assert math.sqrt(np.mean(miss**2)) < (0.25 if kind == "oblique" else 0.2)
    assert np.mean(abs(miss) <= 1.96 * sigma) > 0.85


@pytest.mark.parametrize(
    ("key", "values", "fixed"),
    [
        ("crossing_angle", np.linspace(88, 92, 41), {}),
        ("rake", np.linspace(-4, 4, 41), {"crossing_angle": 120, "dip": 60}),
        ("rake", np.linspace(85, 95, 41), {"crossing_angle": 90, "dip": 50}),
        ("dip", np.linspace(87, 90, 31), {"crossing_angle": 90, "rake": -90}),
    ],
)
def test_nothing_jumps_where_modes_meet(quickstart, key, values, fixed):
    case = quickstart.with_si({f"ground.{name}": value for name, value in (fixed | {"offset": 0.3}).items()})
    found = [psi.screen(case.with_si({f"ground.{key}": value})).fitted for value in values]
    assert len({tuple(one["modes"]) for one in found}) > 1
    assert np.abs(np.diff(np.log([[one[name] for name in SIGNS] for one in found]), axis=0)).max() < 0.04


def test_one_direction_gives_one_answer_however_the_fault_is_described(quickstart):
    def strains(**ground):
        fitted = psi.screen(
            quickstart.with_si({f"ground.{k}": v for k, v in (ground | {"offset": 0.5}).items()})
        ).fitted
        return [fitted[name] for name in SIGNS]

    assert strains(crossing_angle=60, dip=90, rake=30) == pytest.approx(strains(crossing_angle=60, dip=90, rake=-150))
    assert strains(crossing_angle=90, dip=40, rake=-90) == pytest.approx(strains(crossing_angle=0, dip=90, rake=-40))


def test_pressure_raises_the_demand_as_it_does_in_run(quickstart):
    case = quickstart.with_values({"ground.crossing_angle": 90, "ground.offset": "0.4 m"})
    ratios = []
    for find in (lambda c: psi.screen(c).fitted, lambda c: psi.run(c, engine="fast").to_dict()):
        low, high = (find(case.with_si({"pipe.design_factor": f}))["compressive_strain"] for f in (0, 0.72))
        ratios.append(high / low)
    assert ratios[0] > 1.2
    assert ratios[0] == pytest.approx(ratios[1], rel=0.15)


@pytest.mark.parametrize(
    "extra",
    [
        {"bend": [{"position": "30 m", "angle": 10}]},
        {"joint": [{"position": "5 m", "rotational_stiffness": "1 MN*m/rad"}]},
        {"zone": [{"start": "-5 m", "end": "5 m", "culvert": True}]},
        {"model": {"anchors": ["-50 m", "200 m"]}},
        {"model": {"analysis": "bending-only"}},
        {"ground": {"type": "transverse", "offset": "1 m", "width": "30 m"}},
    ],
)
def test_what_the_models_leave_out_is_out_of_range(root, extra):
    case = tomllib.loads((root / "models/quickstart.toml").read_text()) | {"vary": {}}
    assert psi.screen(case).fitted["in_range"]
    result = psi.screen(case | extra)
    assert not result.fitted["in_range"]
    assert "take no account" in " ".join(result.warnings)


def test_a_model_of_the_first_release_opens_and_knows_one_sign_of_an_idle_pipe(root, quickstart):
    """The strain is what that release gave."""
    model, site = read_model(root / "tests/format_1/model.json"), site_of(quickstart)
    site, block = replace(site, block_length=400.0), Direction(0.0, 0.0)
    assert model.strain(site, 1.0, block, "tensile_strain").median == pytest.approx(0.001727206, rel=1e-5)
    assert np.isnan(model.strain(site, 1.0, block, "compressive_strain").median)
    assert not any(map(beyond, model.ranges(site, 1.0, block)))
    assert any(map(beyond, model.ranges(replace(site, hoop_stress=1e8), 1.0, block)))


def test_a_design_factor_is_a_pressure_that_zones_share(edited):
    zone = '[[zone]]\nstart = "-5 m"\nend = "5 m"\npipe.thickness = "20 mm"'
    case = psi.load_case(edited("models/quickstart.toml", {"[pipe]": "[pipe]\ndesign_factor = 0.5"}, zone))
    barlow = 0.5 * 359e6 * 2 * 0.0092 / 0.6096
    assert [stretch.pipe.pressure for stretch in case.stretches()] == pytest.approx([barlow] * 2)
    assert case.with_values({"steel.grade": "X70"}).pipe.pressure == pytest.approx(barlow * 483 / 359)
    assert case.with_values({"pipe.pressure": "1 MPa"}).pipe.pressure == 1e6
