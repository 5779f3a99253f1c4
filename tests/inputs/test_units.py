import pytest

from psi.inputs import units


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("36in", units.SIZE, 0.9144),
        ("120 pcf", units.UNIT_WEIGHT, 18850.5),
        ("18 kN/m3", units.UNIT_WEIGHT, 18e3),
        ("18 kN/m³", units.UNIT_WEIGHT, 18e3),
        ("1000 psf", units.SOIL_STRESS, 47880.3),
        ("52 ksi", units.STRESS, 358.527e6),
        ("448 mpa", units.STRESS, 448e6),
        ("90 °F", units.TEMPERATURE_CHANGE, 50),
        ("2%", units.STRAIN, 0.02),
    ],
)
def test_units(text, kind, si):
    assert units.to_si(text, kind) == pytest.approx(si, rel=1e-5)
