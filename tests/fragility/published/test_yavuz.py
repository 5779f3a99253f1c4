import pytest

from fragility.published import yavuz


@pytest.mark.parametrize(("pga", "magnitude", "printed"), [(1.2, 7.4, 0.223885), (0.8, 7.0, 0.210024)])
def test_yavuz_table_5_34(pga, magnitude, printed):
    assert yavuz.liquefaction_probability(pga, magnitude, 7 * 0.3048, "very high") == pytest.approx(printed, abs=2e-6)


def test_bardet_and_the_site_coefficient():
    assert yavuz.lateral_spread(7.4, 175, 4.2, slope=0.00777) == pytest.approx(5.61, rel=0.01)  # Section I.
    assert yavuz.site_coefficient(0.3, "B") == 1
    assert yavuz.site_coefficient(2.0, "D") == 1.5  # NEHRP's F_v for strong shaking.
