"""The regressions, on data whose truth is known."""

import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.stats import norm

from fragility.capacity import TENSILE_LEAKAGE, TENSILE_RUPTURE, Capacity, wrinkling_strain
from fragility.fitting.curves import Curve, fit_curve, fit_fragility
from fragility.fitting.damage import DamageModel, Unidentified, fit_damage
from fragility.validity import Range, outside
from psi.files import plain

OFFSETS = np.geomspace(0.05, 5, 12)


def simulated(seed, analyses=300):
    """ln strain = ln 0.02 + ln offset - 0.8 ln wall, with scatter of 0.3 between analyses and 0.1 within."""
    rng = np.random.default_rng(seed)
    wall, analysis = rng.lognormal(0, 0.3, analyses), np.repeat(np.arange(analyses), len(OFFSETS))
    offset = np.tile(OFFSETS, analyses)
    noise = rng.normal(0, 0.3, analyses)[analysis] + rng.normal(0, 0.1, len(offset))
    return offset, 0.02 * offset * wall[analysis] ** -0.8 * np.exp(noise), analysis, {"wall": wall}


def test_published_capacities():
    assert [TENSILE_LEAKAGE.probability(0.02), TENSILE_RUPTURE.probability(0.04)] == approx([0.3, 0.3], abs=1e-3)
    assert wrinkling_strain(66) == approx(0.0096, abs=5e-5)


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


def test_probit_matches_statsmodels_on_binary_outcomes():
    rng = np.random.default_rng(4)
    x = rng.lognormal(0, 1, 2000)
    failed = x > rng.lognormal(np.log(1.5), 0.4, 2000)
    curve, (a, b) = fit_curve(x, failed), sm.Probit(failed, sm.add_constant(np.log(x))).fit(disp=0).params
    assert (curve.median, curve.beta) == approx((np.exp(-a / b), 1 / b), rel=1e-4)
    assert (curve.median, curve.beta) == approx((1.5, 0.4), rel=0.08)
    assert not curve.poor_fit
    assert Curve.from_dict(plain(curve.to_dict())).confidence_band(x) == approx(curve.confidence_band(x))


def test_fragility_and_its_bands_in_closed_form():
    # Strain is 0.02 · offset, with scatter 0.3; the capacity is 3 % with scatter 0.4 and epistemic spread 0.2.
    scatter = np.exp(0.3 * norm.ppf((np.arange(400) + 0.5) / 400))
    strain, capacity = np.outer(scatter, 0.02 * OFFSETS).ravel(), Capacity(0.03, 0.4, 0.2)
    analysis = np.repeat(np.arange(400), len(OFFSETS))
    curve = fit_fragility(np.tile(OFFSETS, 400), lambda xi: capacity.probability(strain, deviate=xi), analysis=analysis)
    assert (curve.median, curve.beta, curve.epistemic_beta) == approx((1.5, 0.5, 0.2), rel=0.005)
    assert curve.epistemic_band[1] == approx(norm.cdf((np.log(OFFSETS / 1.5) + 1.645 * 0.2) / 0.5), abs=0.002)
    assert np.sqrt(curve.covariance[0, 0]) == approx(0.3 / np.sqrt(400), rel=0.1)


def test_confidence_interval_covers_the_truth_when_points_share_an_analysis():
    covered = 0
    for seed in range(200):
        failed = (np.random.default_rng(seed).lognormal(0, 0.6, 60)[:, None] < OFFSETS).ravel()
        low, high = fit_curve(np.tile(OFFSETS, 60), failed, analysis=np.repeat(np.arange(60), 12)).to_dict()[
            "median_interval"
        ]
        covered += low < 1 < high
    assert 180 <= covered <= 198


@pytest.mark.parametrize(
    ("outcome", "status"),
    [
        ([0] * 6, "no_failures"),
        ([1] * 6, "all_failures"),
        ([0, 0, 0, 1, 1, 1], "separation"),
        ([1, 1, 0, 1, 0, 0], "not_increasing"),
    ],
)
def test_data_that_cannot_identify_a_curve(outcome, status):
    curve = fit_curve(np.arange(1, 7), outcome)
    assert (curve.status, curve.median, curve.beta) == (status, None, None)
    assert curve.note


def test_a_plateau_is_a_poor_fit():
    curve = fit_curve(np.tile(OFFSETS, 50), np.tile(0.6 * norm.cdf(np.log(OFFSETS / 0.2) / 0.2), 50))
    assert curve.poor_fit
    assert "fits badly" in curve.note


def test_validity_warning():
    assert outside("M", [Range("a", 1.0, 0, 1), Range("b", np.array([1.0, 5, 7]), 0, 2, "m")]) == [
        "b = 5 to 7 m (2 of 3 values) is outside the range of M, 0 to 2 m."
    ]
