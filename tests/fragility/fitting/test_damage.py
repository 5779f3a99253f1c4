"""The regressions, on data whose truth is known."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx

from fragility.fitting.damage import DamageModel, Unidentified, fit_damage
from psi.files import plain

OFFSETS = np.geomspace(0.05, 5, 12)


def simulated(seed, analyses=300):
    """ln strain = ln 0.02 + ln offset - 0.8 ln wall, with scatter of 0.3 between analyses and 0.1 within."""
    rng = np.random.default_rng(seed)
    wall, analysis = rng.lognormal(0, 0.3, analyses), np.repeat(np.arange(analyses), len(OFFSETS))
    offset = np.tile(OFFSETS, analyses)
    noise = rng.normal(0, 0.3, analyses)[analysis] + rng.normal(0, 0.1, len(offset))
    return offset, 0.02 * offset * wall[analysis] ** -0.8 * np.exp(noise), analysis, {"wall": wall}


def test_without_censoring_it_is_least_squares_with_clustered_errors():
    offset, strain, analysis, parameters = simulated(1)
    model = fit_damage(offset, strain, analysis=analysis, parameters=parameters)
    u, wall = model.intensity(offset), model.terms[-1].predictor(parameters["wall"])[analysis]
    design = np.column_stack([u**0, u, u**2, u**3, wall, wall * u])
    ols = sm.OLS(np.log(strain), design).fit(cov_type="cluster", cov_kwds={"groups": analysis})
    assert [term.coefficient for term in model.terms] == approx(ols.params, abs=1e-8)
    assert [term.standard_error for term in model.terms] == approx(ols.bse, rel=0.01)
    assert (model.sigma, model.cross_validated_error) == approx([np.hypot(0.3, 0.1)] * 2, rel=0.1)
    assert DamageModel.from_dict(plain(model.to_dict())) == model


def test_censoring_removes_the_bias_that_dropping_leaves():
    offset, strain, analysis, parameters = simulated(2, 1000)
    stopped = strain > 0.06
    kept = fit_damage(offset, np.minimum(strain, 0.06), analysis=analysis, parameters=parameters, censored=stopped)
    dropped = fit_damage(offset[~stopped], strain[~stopped], analysis=analysis[~stopped], parameters=parameters)
    assert kept.median(4.0, {"wall": 1.0}) == approx(0.08, rel=0.05)
    assert dropped.median(4.0, {"wall": 1.0}) < 0.07


def test_cross_validation_splits_by_analysis():
    """Useless parameters can memorise each analysis. Only leaving out whole analyses shows it."""
    offset, strain, analysis, _ = simulated(3, 40)
    noise = {f"p{i}": values for i, values in enumerate(np.random.default_rng(0).normal(size=(17, 40)))}
    model = fit_damage(offset, strain, analysis=analysis, parameters=noise)
    assert model.cross_validated_error > 1.5 * model.sigma


def test_too_few_analyses_are_refused():
    with pytest.raises(Unidentified):
        fit_damage(*simulated(0, 2)[:2], analysis=simulated(0, 2)[2])
