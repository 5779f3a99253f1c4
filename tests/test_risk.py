import json
import logging
import math

import numpy as np
import pytest
from scipy.special import ndtr

import psi
from fragility.hazard.displacement import DISPLACEMENTS, Fault, displacement_hazard
from fragility.hazard.risk import FRACTILES, Hazard, annual_rate, safety_margin
from fragility.published import fdhi, youngs
from psi.assessment.demand import first_reached

CURVE = "offset [m],annual_rate\n0.01,1e-1\n0.1,1e-2\n1,1e-3\n10,1e-4\n"


def ranking(root, angle):
    return psi.risk(root / f"examples/protection_{angle}.toml", engine="fast", jobs=1).to_dict()["ranking"]


@pytest.fixture
def own_curve(root, tmp_path):
    """The reference pipe under a hazard curve from a table."""

    def write(table=CURVE, more=""):
        text = (root / "examples/fault_risk.toml").read_text(encoding="utf-8").split("[hazard]")[0]
        (tmp_path / "curve.csv").write_text(table)
        (tmp_path / "case.toml").write_text(f'{text}[hazard]\nfile = "curve.csv"\n{more}', encoding="utf-8")
        return tmp_path / "case.toml"

    return write


def test_the_reference_pipe_against_melissianos_table_4(cli, root):
    (found,) = cli("risk", root / "examples/fault_risk.toml", "--json").lines
    rates = found["annual_rate"]
    assert 0.6 < rates["tensile_limit"] / 10.85e-4 < 1.6
    assert 0.6 < rates["compressive_limit"] / 29.57e-4 < 1.6
    assert found["return_period"]["tensile_limit"] == pytest.approx(1 / rates["tensile_limit"])
    assert found["probability_in_50_years"]["tensile_limit"] == pytest.approx(
        1 - math.exp(-50 * rates["tensile_limit"])
    )


def test_designs_rank_as_in_the_paper(root):
    assert ranking(root, 90) == ["culvert", "flexible joints", "pumice", "thick wall", "X80", "reference"]
    at_75 = ranking(root, 75)
    assert (at_75[0], *at_75[-2:]) == ("culvert", "flexible joints", "reference")


def test_equation_13():
    assert safety_margin(0.95, 0.35, 0.35) == pytest.approx(2.26, abs=0.005)


@pytest.mark.parametrize(("slope", "beta", "epistemic"), [(1.5, 0.5, 0), (2.5, 0.3, 0.3), (1, 0.8, 0.4)])
def test_power_law_hazard_in_closed_form(slope, beta, epistemic):
    x = np.geomspace(1e-3, 1e3, 7)
    rate = annual_rate(Hazard.from_points(x, 1e-3 * x**-slope), lambda d: np.log(d / 1.3), beta, epistemic)
    median = 1e-3 * 1.3**-slope * math.exp((slope * beta) ** 2 / 2)
    assert rate.mean == pytest.approx(median * math.exp((slope * epistemic) ** 2 / 2), rel=0.01)
    assert rate.fractiles["84"] == pytest.approx(median * math.exp(0.9945 * slope * epistemic), rel=0.01)


def test_epistemic_fractiles_match_monte_carlo():
    trees = (
        [(1.2, 0.3), (1.6, 0.7)],
        [(1, 1)],
        [(7.1, 0.5), (7.3, 0.5)],
        [("youngs-average", 0.5), ("youngs-maximum", 0.5)],
    )
    hazard = displacement_hazard(Fault(40e3, 10e3, "strike-slip"), 4.5, *trees)
    rate = annual_rate(hazard, lambda d: 1.2 * np.log(d / 2), 0.45, math.hypot(0.3, 0.2))
    random, count, middles = np.random.default_rng(1), 40_000, np.sqrt(DISPLACEMENTS[1:] * DISPLACEMENTS[:-1])
    demand, capacity = random.normal(0, 0.3, (count, 1)), random.normal(0, 0.2, (count, 1))
    events = -np.diff(hazard.rates)[random.choice(len(hazard.weights), count, p=hazard.weights)]
    samples = np.sum(events * ndtr((1.2 * np.log(middles / 2) + demand - capacity) / 0.45), axis=1)
    assert rate.mean == pytest.approx(samples.mean(), rel=0.03)
    assert list(rate.fractiles.values()) == pytest.approx(np.quantile(samples, FRACTILES), rel=0.03)


@pytest.mark.parametrize(("measure", "version"), [("average", "d/ad"), ("maximum", "d/md")])
@pytest.mark.parametrize(("magnitude", "place"), [(6.5, 0.1), (7.2, 0.5)])
def test_youngs_matches_fdhpy(measure, version, magnitude, place, caplog):
    from fdhpy import YoungsEtAl2003

    caplog.set_level(logging.ERROR)
    d = np.geomspace(0.05, 5, 7)
    theirs = YoungsEtAl2003(magnitude=magnitude, xl=place, version=version, displ_array=d).prob_exceed
    ours = youngs.exceedance(d, np.array([magnitude]), np.array([place]), "all", measure)[0, 0]
    assert ours == pytest.approx(theirs, rel=0.01, abs=2e-4)


@pytest.mark.parametrize("name", fdhi.MODELS)
def test_newer_models_are_of_the_size_of_youngs(name):
    """At the centre of a magnitude 7 rupture, about half of all displacements pass 1 m."""
    style = next(iter(fdhi.MODELS[name].magnitudes))
    curve = fdhi.exceedance(np.array([0.01, 1.0, 30.0]), np.array([7.0]), np.array([0.475]), style, name)[0, 0]
    assert curve[0] > 0.9 > curve[1] > 0.2 > 0.01 > curve[2]


@pytest.mark.parametrize("measure", ["average", "maximum"])
def test_hazard_matches_a_simulated_catalogue(measure):
    random, count, fault, crossing = np.random.default_rng(2), 1_500_000, 40.0, 10.0
    magnitude = 5.5 - np.log10(1 - random.random(count) * (1 - 10 ** -(7.2 - 5.5)))
    length = np.minimum(10 ** random.normal(-3.55 + 0.74 * magnitude, 0.23), fault)
    place = (crossing - random.random(count) * (fault - length)) / length
    hit = (place > 0) & (place < 1) & (random.random(count) < 1 / (1 + np.exp(12.51 - 2.053 * magnitude)))
    u, m = np.minimum(place, 1 - place)[hit], magnitude[hit]
    if measure == "average":
        ratio = random.gamma(np.exp(-0.193 + 1.628 * u), np.exp(0.009 - 0.476 * u))
        offset = ratio * 10 ** random.normal(-6.32 + 0.90 * m, 0.28)
    else:
        ratio = random.beta(np.exp(-0.705 + 1.138 * u), np.exp(0.421 - 0.257 * u))
        offset = ratio * 10 ** random.normal(-7.03 + 1.03 * m, 0.34)
    trees = [(0.1, 1)], [(1, 1)], [(7.2, 1)], [(f"youngs-{measure}", 1)]
    hazard, levels = displacement_hazard(Fault(40e3, 10e3, "strike-slip"), 5.5, *trees), np.array([0.01, 0.3, 1.0, 2.0])
    assert hazard.rate_at(levels) == pytest.approx([0.1 * np.sum(offset > d) / count for d in levels], rel=0.03)


def test_a_strain_that_rises_and_falls_counts_from_when_it_is_first_reached():
    offsets, strain = np.array([0.0, 1, 2, 3]), np.array([0, 0.02, 0.005, 0.01])
    assert first_reached(offsets, strain, 0.008) == pytest.approx(0.4)
    assert first_reached(offsets, strain, 0.03) is None


def test_own_hazard_curve(own_curve):
    result = psi.risk(own_curve(), engine="fast")
    for limit in result.limits.values():
        assert limit.annual_rate == pytest.approx(1e-3 / limit.offset_reached, rel=1e-6)
    strains, rates = result.strain_hazard("compressive_strain")
    assert np.interp(0.0039, strains, rates) == pytest.approx(result.annual_rate["compressive_limit"], rel=0.01)
    assert (np.diff(rates) <= 0).all()


def test_what_lies_beyond_the_last_offset_is_reported(own_curve):
    result = psi.risk(own_curve(more='max_offset = "1 m"'), engine="fast")
    assert result.annual_rate["tensile_limit"] == 0
    assert result.limits["tensile_limit"].uncovered == pytest.approx(1e-3)
    assert any("could add up to" in warning for warning in result.warnings)


def test_fragility_from_a_fitted_study(own_curve, root):
    path = root / "results/quickstart/fit.json"
    curve = json.loads(path.read_text(encoding="utf-8"))["fragility"]["tensile_leakage"]
    found = psi.risk(own_curve(), fit=path, engine="fast").to_dict()
    closed = 1e-3 / curve["median"] * math.exp((curve["beta"] ** 2 + curve["epistemic_beta"] ** 2) / 2)
    assert found["annual_rate"]["tensile_leakage"] == pytest.approx(closed, rel=0.02)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"value = 1.2, weight = 0.3": "value = 1.2, weight = 0.4"}, "sum to 1.1"),
        ({'position = "10 km"': 'position = "41 km"'}, "off the fault"),
        ({'"youngs-average"': '"moss-2024"'}, "not for strike-slip"),
    ],
)
def test_bad_hazards_are_refused(cli, edited, change, named):
    result = cli("risk", edited("examples/fault_risk.toml", change))
    assert result.code == 2
    assert named in result.err


def test_a_rising_curve_is_refused(cli, own_curve):
    result = cli("risk", own_curve(CURVE.replace("1,1e-3", "1,2e-2")))
    assert result.code == 2
    assert "curve.csv: row 4" in result.err
    assert "rise" in result.err


def test_a_curve_that_misses_the_design_rate_says_so(own_curve):
    result = psi.risk(own_curve("offset [m],return_period [yr]\n0.1,500\n10,1e5\n"), engine="fast")
    assert result.limits["tensile_limit"].verdict == "undetermined"
    assert any("design check needs 0.00211" in warning for warning in result.warnings)
