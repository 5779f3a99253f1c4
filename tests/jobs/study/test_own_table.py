"""A user's own results. The pipes' failure offsets are the quantiles of a lognormal, so the truth is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.stats import norm

import psi

DEVIATES = norm.ppf((np.arange(60) + 0.5) / 60)


@pytest.fixture
def fit(tmp_path):
    def write_and_fit(table):
        pd.DataFrame(table).sample(frac=1, random_state=0).to_csv(tmp_path / "own.csv", index=False)
        return psi.fit(tmp_path / "own.csv")

    return write_and_fit


def runs(step=0.1, end=6.0):
    x = np.arange(1, round(end / step) + 1) * step
    return pd.DataFrame({"analysis": np.repeat(np.arange(60), len(x)), "offset [m]": np.tile(x, 60)})


def until(table, ended):
    """Each run up to its first row that has `ended`."""
    return table[ended.groupby(table["analysis"]).cumsum() - ended == 0]


def test_runs_that_end_at_failure_are_the_whole_runs(fit):
    whole = runs()
    whole["outcome"] = (whole["offset [m]"] > np.exp(0.4 * DEVIATES)[whole["analysis"]]).astype(int)
    full, cut = (fit(table).fragility["failure"] for table in (whole, until(whole, whole["outcome"])))
    assert (cut.median, cut.beta) == approx((full.median, full.beta))
    assert (cut.median, cut.beta) == approx((1, 0.4), rel=0.02)


def test_survivors_that_end_early_do_not_bias_the_curve(fit):
    table = runs()
    table["outcome"] = (table["offset [m]"] > np.exp(0.4 * DEVIATES)[table["analysis"]]).astype(int)
    curve = fit(table[(table["analysis"] % 2 == 0) | (table["offset [m]"] < 0.95)]).fragility["failure"]
    assert (curve.median, curve.beta) == approx((1, 0.4), rel=0.06)


def histories():
    """Strain reaches the median for rupture at 2 m, with a scatter of 0.4: with the capacity's 0.3, β = 0.5."""
    table = runs(0.2, 12)
    table["tensile_strain"] = 0.0234 * table["offset [m]"] * np.exp(0.4 * DEVIATES)[table["analysis"]]
    return table


@pytest.mark.parametrize("marked", [True, False])
def test_histories_that_stop_past_the_median_capacity_give_the_whole_curve(fit, marked):
    table = histories()
    table = until(table, table["tensile_strain"] > 0.05)
    result = fit(table.assign(censored=1 * (table["tensile_strain"] > 0.05)) if marked else table)
    curve = result.fragility["tensile_rupture"]
    assert (curve.median, curve.beta, curve.lower_bound) == (approx(2, rel=0.01), approx(0.5, rel=0.02), False)
    assert any("continued" in warning for warning in result.warnings)
    assert result.damage["tensile_strain"].median(3.0) == approx(0.0702, rel=0.12)


def test_histories_that_stop_too_soon_give_a_bound_that_is_not_exported(fit, tmp_path):
    table = histories()
    result = fit(until(table, table["tensile_strain"] > 0.03))
    result.write(tmp_path)
    assert [curve.lower_bound for curve in result.fragility.values()] == [False, True]
    assert "LS2" not in (tmp_path / "pelicun.csv").read_text()
    assert "rupture" not in (tmp_path / "openquake_tension.xml").read_text()


def test_histories_with_steps_and_ends_of_their_own(fit):
    table, rng = histories(), np.random.default_rng(0)
    stretch = rng.uniform(0.8, 1, 60)[table["analysis"]]
    table[["offset [m]", "tensile_strain"]] *= stretch[:, None]
    result = fit(table[(table["analysis"] % 3 > 0) | (table["offset [m]"] < 1.5)])
    curve = result.fragility["tensile_rupture"]
    assert (curve.median, curve.beta, curve.lower_bound) == (approx(2, rel=0.03), approx(0.5, rel=0.04), False)
    assert any("end early" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["failures", "failed"])
def test_stripes_by_binomial_likelihood(fit, name):
    x, records, failures = np.array([[0.3, 0.6, 1, 2, 3], [150, 150, 80, 12, 5], [1, 17, 33, 8, 4]])
    family = sm.families.Binomial(sm.families.links.Probit())
    a, b = sm.GLM(np.column_stack([failures, records - failures]), sm.add_constant(np.log(x)), family).fit().params
    curve = fit({"intensity": x, "records": records, name: failures}).fragility["failure"]
    assert (curve.median, curve.beta) == approx((np.exp(-a / b), 1 / b), rel=1e-5)
    assert curve.empirical == approx(failures / records)


def test_counts_of_0_and_1_are_counts(fit):
    curve = fit({"intensity": [1, 2, 3, 4], "records": 50, "failed": [0, 1, 0, 1]}).fragility["failure"]
    assert (curve.status, curve.median) == ("too_few_failures", None)
    with pytest.raises(psi.InputError, match="records"):
        fit({"intensity": [1, 2], "failures": [3, 9]})


@pytest.mark.parametrize(("header", "unit", "factor"), [("capacity_cm", "m", 0.01), ("capacity [g]", "g", 1)])
def test_a_list_of_capacities(fit, header, unit, factor):
    values = 80 * np.exp(0.4 * DEVIATES[::6])
    found = fit({header: values}).to_dict()
    logs, curve = np.log(values * factor), found["fragility"]["failure"]
    assert (found["intensity_unit"], curve["beta"]) == (unit, approx(logs.std(ddof=1)))
    assert np.log(curve["median_interval"]) == approx(sm.stats.DescrStatsW(logs).tconfint_mean())


def test_a_history_that_is_levelling_off_is_not_continued(fit):
    table = histories()
    table["tensile_strain"] = 0.06 * table["tensile_strain"] / (0.007 + table["tensile_strain"])
    truth = norm.cdf(np.log(table["tensile_strain"] / 0.0468) / 0.3).reshape(60, -1).mean(axis=0)
    curve = fit(until(table, table["tensile_strain"] > 0.047)).fragility["tensile_rupture"]
    truth = truth[: len(curve.intensity)]
    assert curve.lower_bound
    assert ((curve.bounds[0] <= truth + 1e-9) & (truth <= curve.bounds[1] + 1e-9)).all()


@pytest.mark.parametrize(
    ("records", "failures", "status", "is_flexible"),
    [
        (40, [0, 18, 20, 20, 21], "fitted", True),
        (10_000, [0, 1, 8, 30, 90], "too_few_failures", True),
        (40, [0, 0, 0, 0, 1], "too_few_failures", False),
    ],
)
def test_stripes_that_no_lognormal_serves(fit, records, failures, status, is_flexible):
    table = {"offset [m]": [0.2, 0.5, 1, 2, 4], "records": records, "failures": failures}
    curve = fit(table).fragility["failure"]
    assert (curve.status, curve.poor_fit) == (status, is_flexible)
    assert curve.flexible(2.0) == approx(failures[3] / records, abs=1e-9)
