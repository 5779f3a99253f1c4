import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fragility.published import empirical_rates, weerasekara

BANDS = weerasekara.weld_bands(248 / 200e3, 914 / 6.4)


@pytest.mark.parametrize(("pipe_length", "joints", "printed"), [(300, 6, 0.69), (300, 10, 0.41), (400, 6, 0.39)])
def test_equation_4_from_the_papers_lengths(pipe_length, joints, printed):
    assert weerasekara.weld_rate([43.2, 0, 0], BANDS, pipe_length, joints) == pytest.approx(printed, abs=0.005)


def test_equation_4_for_the_barrel_by_hand():
    bands = weerasekara.barrel_bands(0.002, 88)
    assert bands == ((0.002, 0.1), (0.02, 0.5), (0.04, 1.0))
    assert weerasekara.barrel_rate([10, 4, 1], bands, 300) == pytest.approx((1 + 2 + 1) / 300**2 * 1000)


@given(st.lists(st.floats(-9.9, 9.9), max_size=20))
def test_band_lengths_of_a_triangle_do_not_depend_on_the_nodes(nodes):
    x = np.unique([-10, 0, 10, *nodes])
    lengths = weerasekara.band_lengths(x, 1 - np.abs(x) / 10, ((0.2, 0.2), (0.5, 0.5), (0.9, 1.0)))
    assert lengths == pytest.approx([6, 8, 2])


def test_table_1():
    built = np.array([1930, 1960, 1990, 2010, 1960, np.nan])
    protected = np.array([False, False, False, False, True, False])
    assert weerasekara.weld_factor(built).tolist() == [5, 1, 1, 1, 1, 1]
    assert weerasekara.corrosion_factor(built, 2025, protected).tolist() == [1, 3, 1.5, 1, 1, 1]


def test_empirical_rates_by_hand():
    assert empirical_rates.ala_ground(0.254) * 0.3048 == pytest.approx(0.15 * 1.06 * 10**0.319)
    assert empirical_rates.ala_shaking(0.508) * 0.3048 == pytest.approx(0.15 * 0.00187 * 20)
    assert empirical_rates.hazus_ground(0.254, 0.5) == pytest.approx(0.3 * 0.5 * 10**0.56)
    assert empirical_rates.hazus_shaking(0.5) == pytest.approx(0.3e-4 * 50**2.25)
