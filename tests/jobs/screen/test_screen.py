import math

import numpy as np
import pytest
from scipy import stats

import psi
from psi.sweeps import sampling

TARGETS = {"a": 0.20, "b": 0.35, "c": 0.25, "d": 0.35, "e": 0.15}


def fresh(root, mode, count):
    """Cases from a mode's ranges that its fit never saw."""
    study = psi.load_case(root / f"models/mode_{mode}.toml")
    cube = np.random.default_rng(12).random((count, len(sampling.dimensions(study.vary))))
    return [study.with_si(values) for values in sampling.rows_of(sampling.values_at(study.vary, cube), slice(None))]


def sign(mode):
    return "compressive_strain" if mode in "bd" else "tensile_strain"


@pytest.mark.parametrize("mode", TARGETS)
def test_fits_meet_their_targets_on_new_analyses(root, mode):
    errors = []
    for case in fresh(root, mode, 40):
        history = psi.run(case, engine="fast").history
        strains = np.maximum.accumulate(history[sign(mode)])
        for offset in np.geomspace(0.02, 5, 9):
            strain = np.interp(offset, history["displacement"], strains, right=np.inf)
            if 0.001 <= strain <= 0.06:
                errors.append(math.log(psi.screen(case.with_si({"ground.offset": offset})).fitted[sign(mode)] / strain))
    assert len(errors) > 50
    assert math.sqrt(np.mean(np.square(errors))) < TARGETS[mode]
    assert abs(np.mean(errors)) < 0.05


@pytest.mark.parametrize("mode", TARGETS)
def test_strain_is_finite_and_never_falls_with_offset(root, mode):
    for case in fresh(root, mode, 5):
        results = [psi.screen(case.with_si({"ground.offset": offset})) for offset in np.geomspace(1e-4, 50, 25)]
        strains = [result.fitted[sign(mode)] for result in results]
        assert strains == sorted(strains)
        assert np.isfinite(strains + [result.published[sign(mode)] for result in results]).all()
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
