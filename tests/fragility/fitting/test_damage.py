"""The regressions, on data whose truth is known."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from fragility.fitting.cubic import CubicModel, fit_cubic
from fragility.fitting.damage import fit_damage
from fragility.fitting.predictors import Unidentified, prepare
from psi.files import plain

OFFSETS = np.geomspace(0.05, 5, 12)


def cubic(*data, **more):
    return fit_cubic(prepare(*data, **more))


def spline(*data, **more):
    return fit_damage(prepare(*data, **more))


def simulated(seed, analyses=300):
    """ln strain = ln 0.02 + ln offset - 0.8 ln wall, with scatter of 0.3 between analyses and 0.1 within."""
    rng = np.random.default_rng(seed)
    wall, analysis = rng.lognormal(0, 0.3, analyses), np.repeat(np.arange(analyses), len(OFFSETS))
    offset = np.tile(OFFSETS, analyses)
    noise = rng.normal(0, 0.3, analyses)[analysis] + rng.normal(0, 0.1, len(offset))
    return offset, 0.02 * offset * wall[analysis] ** -0.8 * np.exp(noise), analysis, {"wall": wall}


def test_without_censoring_it_is_least_squares_with_clustered_errors():
    offset, strain, analysis, parameters = simulated(1)
    model = cubic(offset, strain, analysis=analysis, parameters=parameters)
    u, wall = model.intensity(offset), model.terms[-1].predictor(parameters["wall"])[analysis]
    design = np.column_stack([u**0, u, u**2, u**3, wall, wall * u])
    ols = sm.OLS(np.log(strain), design).fit(cov_type="cluster", cov_kwds={"groups": analysis})
    assert [term.coefficient for term in model.terms] == approx(ols.params, abs=1e-8)
    assert [term.standard_error for term in model.terms] == approx(ols.bse, rel=0.01)
    assert (model.sigma, model.cross_validated_error) == approx([np.hypot(0.3, 0.1)] * 2, rel=0.1)
    assert CubicModel.from_dict(plain(model.to_dict())) == model


@pytest.mark.parametrize(("fit", "biased"), [(cubic, 0.07), (spline, 0.074)])
def test_censoring_removes_the_bias_that_dropping_leaves(fit, biased):
    offset, strain, analysis, parameters = simulated(2, 1000)
    stopped = strain > 0.06
    kept = fit(offset, np.minimum(strain, 0.06), analysis=analysis, parameters=parameters, censored=stopped)
    dropped = fit(offset[~stopped], strain[~stopped], analysis=analysis[~stopped], parameters=parameters)
    assert kept.median(4.0, {"wall": 1.0}) == approx(0.08, rel=0.05)
    assert dropped.median(4.0, {"wall": 1.0}) < biased


def test_cross_validation_splits_by_analysis():
    """Useless parameters can memorise each analysis. Only leaving out whole analyses shows it."""
    offset, strain, analysis, _ = simulated(3, 40)
    noise = {f"p{i}": values for i, values in enumerate(np.random.default_rng(0).normal(size=(17, 40)))}
    model = cubic(offset, strain, analysis=analysis, parameters=noise)
    assert model.cross_validated_error > 1.5 * model.sigma


def test_too_few_analyses_are_refused():
    with pytest.raises(Unidentified):
        cubic(*simulated(0, 2)[:2], analysis=simulated(0, 2)[2])


def test_a_power_law_gets_a_straight_line_with_its_errors():
    offset, strain, analysis, parameters = simulated(1)
    model = spline(offset, strain, analysis=analysis, parameters=parameters)
    wall = model.products[1][0](parameters["wall"])[analysis]
    design = np.column_stack([wall**0, wall, model.intensity(offset)])
    ols = sm.OLS(np.log(strain), design).fit(cov_type="cluster", cov_kwds={"groups": analysis})
    assert model.part_names == ["level", "shift", "rise_1"]
    assert np.log(model.median(offset, {"wall": parameters["wall"][analysis]})) == approx(ols.fittedvalues, abs=2e-3)
    assert (model.standard_errors[0, 1], model.sigma) == approx((ols.bse[1], np.sqrt(ols.scale)), rel=0.02)


def buckling(offset, wall):
    """Strain triples over a short range of offset, whose place depends on the wall."""
    return 0.004 * offset**0.6 * (1 + 2 / (1 + (0.7 * wall**1.5 / offset) ** 8))


def test_a_step_that_moves_is_followed_and_never_falls():
    rng, x = np.random.default_rng(0), np.geomspace(0.05, 5, 40)
    wall, analysis, offset = rng.lognormal(0, 0.25, 80), np.repeat(np.arange(80), 40), np.tile(x, 80)
    strain = buckling(offset, wall[analysis])
    data = {"analysis": analysis, "parameters": {"wall": wall}, "censored": strain > 0.02}
    model = spline(offset, np.minimum(strain, 0.02), **data)
    assert model.cross_validated_error < 0.02 < 0.1 < cubic(offset, np.minimum(strain, 0.02), **data).sigma
    assert model.median(x[:30], {"wall": 1.2}) == approx(buckling(x[:30], 1.2), rel=0.06)
    for far in (0.01, 0.3, 1, 4, 100):
        assert (np.diff(model.median(np.geomspace(0.05, 5, 500), {"wall": far})) >= 0).all()


@pytest.mark.parametrize("analyses", [4, 10, 40])
def test_few_data_and_useless_parameters_get_few_terms(analyses):
    offset, strain, analysis, _ = simulated(3, analyses)
    noise = {f"p{i}": values for i, values in enumerate(np.random.default_rng(0).normal(size=(17, analyses)))}
    model = spline(offset, strain, analysis=analysis, parameters=noise)
    assert model.spline.free.sum() <= 4
    assert model.median(1.0) == approx(0.02, rel=1.2 / np.sqrt(analyses))


def test_an_exact_fit_is_a_fit():
    model = spline(np.tile(OFFSETS, 5), np.tile(0.01 * OFFSETS, 5), analysis=np.repeat(np.arange(5), 12))
    assert model.median(2.0) == approx(0.02, rel=1e-3)
