from pytest import approx

from fragility.capacity import TENSILE_LEAKAGE, TENSILE_RUPTURE, wrinkling_strain


def test_published_capacities():
    assert [TENSILE_LEAKAGE.probability(0.02), TENSILE_RUPTURE.probability(0.04)] == approx([0.3, 0.3], abs=1e-3)
    assert wrinkling_strain(66) == approx(0.0096, abs=5e-5)
