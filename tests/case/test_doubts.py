import pytest

import psi
from psi.case.doubts import USUAL
from psi.case.keys import kind_of
from psi.case.pipe import GRADES

CASE = "models/quickstart.toml"


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("pipe.pressure", "7 kPa"),
        ("pipe.temperature_change", "300 K"),
        ("pipe.thickness", "0.375 mm"),
        ("pipe.diameter", "24 ft"),
        ("steel.modulus", "29000 MPa"),
        ("steel.yield_stress", "52 MPa"),
        ("soil.cover", "4 in"),
        ("soil.cover", "120 m"),
        ("soil.unit_weight", "1.8 kN/m3"),
        ("soil.friction_angle", 0.61),
        ("soil.cohesion", "50 Pa"),
        ("ground.crossing_angle", 1.57),
        ("ground.offset", "50 m"),
        ("limits.compression", 0.39),
        ("shaking.pgv", "15 m/s"),
    ],
)
def test_a_value_that_suits_another_unit_is_warned_of_until_it_is_mended(quickstart, key, value):
    case = quickstart.with_values({key: value})
    assert [note.split(" = ")[0] for note in case.notes] == [key]
    limits = USUAL[key]
    assert case.with_values({key: f"{(limits.low + limits.high) / 20 + limits.low} {limits.kind.unit}"}).notes == ()


@pytest.mark.parametrize(
    ("added", "place"),
    [
        ('[[zone]]\nstart = "0 m"\nend = "9 m"\nsoil.friction_angle = 0.5', "zone[1].soil.friction_angle"),
        ('[[variant]]\nname = "deep"\nsoil.cover = "150 m"', "deep: soil.cover"),
        ("[capacity]\ntensile_leakage = { median = 0.5, beta = 0.3 }", "capacity.tensile_leakage.median"),
        ('"soil.unit_weight" = { uniform = ["1.7 kN/m3", "2 kN/m3"] }', "vary.soil.unit_weight"),
        ('"soil.k0" = { lognormal = { median = 0.5, beta = 2 } }', "vary.soil.k0"),
        ('"soil.k0" = { normal = { mean = 0.5, cov = 1 } }', "vary.soil.k0"),
        ('"soil.k0" = { normal = { mean = 0.5, cov = 0.1 }, bias = 5 }', "vary.soil.k0"),
    ],
)
def test_doubts_reach_the_result_from_any_part_of_a_file(edited, added, place):
    path = edited(CASE, {'"soil.unit_weight"': "#"} if '"soil.unit_weight"' in edited(CASE).read_text() else {}, added)
    assert [warning for warning in psi.run(path).warnings if warning.startswith(place)]


def test_no_example_is_doubted(root):
    paths = [
        path
        for path in root.glob("[em]*/*.toml")
        if "[pipe]" in path.read_text("utf-8") and path.stem not in ("network", "route")
    ]
    cases = [one for case in map(psi.load_case, paths) for one in (case, *case.variant)]
    assert len(cases) > 20
    assert [note for case in cases for note in case.notes] == []


def test_usual_ranges_are_of_real_keys():
    for key, limits in USUAL.items():
        assert key.startswith(".") or key.endswith(".value") or kind_of(psi.Case, key).unit == limits.kind.unit


@pytest.mark.parametrize("spread", ["cov = 9 }", "cov = 0.1 }, epistemic_cov = 9"])
def test_a_cov_in_percent_is_refused(edited, spread):
    with pytest.raises(psi.InputError, match='Did you mean "9 %"'):
        psi.load_case(edited(CASE, append=f'"soil.k0" = {{ normal = {{ mean = 0.5, {spread} }}'))


@pytest.mark.parametrize(
    ("text", "ksi"),
    [
        *[("A", 30), ("L210", 30), ("Gr. B", 35), ("API 5L Grade B", 35), ("L245NB", 35), ("L290", 42)],
        *[("API 5L X46", 46), ("L320", 46), ("L360", 52), ("API 5LX-52", 52), ("L360/X52", 52), ("X52 PSL2", 52)],
        *[("x56", 56), ("L390", 56), ("L415", 60), ("X65MS", 65), ("ISO 3183 L450Q", 65), ("L485M", 70)],
        *[("L555 (X80)", 80), ("X90", 90.6), ("L625", 90.6), ("X100", 100.1), ("L690M", 100.1)],
    ],
)
def test_grades_have_their_specified_minimum_yield_stress(quickstart, text, ksi):
    steel = quickstart.with_values({"steel.grade": text}).steel.material
    assert steel.yield_stress == pytest.approx(ksi * 6.894757e6, abs=0.6e6)


@pytest.mark.parametrize(
    "text", ["X48", "X6", "X120", "L350", "L360/X65", "X42/X52", "S355", "52", "A53", "API 5L", ""]
)
def test_an_unknown_grade_is_not_guessed_at(quickstart, text):
    with pytest.raises(psi.InputError, match="not one grade") as refusal:
        quickstart.with_values({"steel.grade": text})
    assert not [grade for grade in GRADES if grade.startswith("X") and grade in str(refusal.value).split("is not")[1]]
