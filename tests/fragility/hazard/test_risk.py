import math

import numpy as np
import pytest
from scipy.special import ndtr

from fragility.hazard.displacement import DISPLACEMENTS, Fault, displacement_hazard
from fragility.hazard.risk import FRACTILES, Hazard, annual_rate, safety_margin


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
