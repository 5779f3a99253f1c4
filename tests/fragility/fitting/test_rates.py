import numpy as np
import pytest

from fragility.fitting.rates import fit_rate


def test_power_law_is_recovered_from_counts_with_zeros():
    random, x = np.random.default_rng(1), np.tile(np.geomspace(0.1, 2, 10), 400)
    curve = fit_rate(x, random.poisson(1.5 * x**0.8).astype(float), np.repeat(np.arange(400), 10))
    assert (curve.coefficient, curve.exponent) == pytest.approx((1.5, 0.8), rel=0.05)
