"""Expected values are the definitions: 0.3048 m, 0.45359237 kg, 9.80665 m/s² and 1200/3937 m."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import psi
from psi.errors import BrokenInstall
from psi.inputs import units as u
from psi.inputs import vocabulary

FT, IN, G = 0.3048, 0.0254, 9.80665
LB = 0.45359237 * G
PSI = LB / IN**2
MEANINGS = {
    u.LENGTH: {
        **{"m": 1, "M": 1, "metres": 1, "mm": 1e-3, "MM": 1e-3, "cm": 0.01, "km": 1e3, "mi": 5280 * FT, "yd": 3 * FT},
        **dict.fromkeys(("in", "in.", "IN", "inches", '"', "″", "”", "''"), IN),
        **dict.fromkeys(("ft", "ft.", "feet", "'", "′", "’"), FT),
        **dict.fromkeys(("usft", "US ft", "ftUS", "US survey feet", "survey_foot", "Foot_US", "sft"), 1200 / 3937),
    },
    u.PRESSURE: {
        **{"kPag": 1e3, "MPag": 1e6, "kPa(g)": 1e3, "bar g": 1e5, "barg": 1e5, "MPA": 1e6, "mpa": 1e6, "N/mm²": 1e6},
        **{
            "psig": PSI,
            "p.s.i.": PSI,
            "kg/cm2g": G * 1e4,
            "PSI": PSI,
            "lb/sq in": PSI,
            "lbs./in.2": PSI,
            "kg/cm2": G * 1e4,
            "kN m-2": 1e3,
        },
    },
    u.STRESS: {
        **{"MPSI": 1e6 * PSI, "Mpsi": 1e6 * PSI, "ksi": 1e3 * PSI, "GPa": 1e9},
        **{"psf": LB / FT**2, "ksf": 1e3 * LB / FT**2, "tsf": 2e3 * LB / FT**2, "t/m2": 1e3 * G},
    },
    u.UNIT_WEIGHT: {
        **dict.fromkeys(("pcf", "lb/ft³", "lb per cu ft", "lbs/cu. ft."), LB / FT**3),
        **dict.fromkeys(("t/m3", "Mg/m^3", "g/cm3", "g/cc"), 1e3 * G),
        **{"kN/m3": 1e3, "kN/m³": 1e3, "kN·m⁻³": 1e3, "kg/m^3": G},
    },
    u.ROTATIONAL_STIFFNESS: {"kNm/rad": 1e3, "kN-m/rad": 1e3, "Nm/deg": 180 / math.pi, "kip.ft/rad": 1e3 * LB * FT},
    u.TEMPERATURE_CHANGE: {"°F": 5 / 9, "deg F": 5 / 9, "℃": 1, "K": 1},
    u.EXPANSION: {"/°F": 1.8, "1/K": 1, "in/in/°F": 1.8, "µm/m/K": 1e-6},
    u.ACCELERATION: {"g": 1, "%g": 0.01, "m/s/s": 1 / G, "cm/s2": 0.01 / G, "gal": 0.01 / G},
    u.VELOCITY: {"cm/sec": 0.01, "in/s": IN, "in./sec.": IN},
    u.STRAIN: {"%": 0.01, "percent": 0.01, "mm/m": 1e-3, "microstrain": 1e-6, "µε": 1e-6, "‰": 1e-3},
    u.ANGLE: {"°": 1, "deg": 1, "rad": 180 / math.pi},
    u.RATE: {"/yr": 1, "per year": 1, "1/a": 1, "yr^-1": 1},
}


@pytest.mark.parametrize(
    ("kind", "unit"), [(k, unit) for k, own in MEANINGS.items() for unit in own], ids=lambda v: getattr(v, "name", v)
)
def test_vocabulary(kind, unit):
    assert u.to_si(f"2.5 {unit}", kind) == pytest.approx(2.5 * MEANINGS[kind][unit], rel=1e-12)
    assert bool(u.unusual(f"2.5 {unit}")) == ("µm" in unit)


@pytest.mark.parametrize(
    ("text", "inches"),
    [
        *[(text, 72) for text in ("6'-0\"", "6' 0\"", "6′-0″", "6’-0”", "6'0''", "6 ft 0 in", "6'")],
        *[(text, 75.5) for text in ("6'-3 1/2\"", "6'-3-1/2\"", "6'3.5\"", "6ft-3½in", "6 feet 3.5 inches")],
        *[(text, 1.5) for text in ('1-1/2"', "1 1/2 in", '1½"', "1 ½ in.")],
        *[
            ("3/8 in", 0.375),
            ("0.375-in", 0.375),
            ("5/16-in.", 0.3125),
            ("⅜ in", 0.375),
            ("6'-3/4\"", 72.75),
            ("6'1", 73),
            ("6ft3in", 75),
            ("-1'-6\"", -18),
        ],
        *[("1.2×10³ in", 1200), ("1.2 x 10^3 in", 1200)],
    ],
)
def test_as_on_a_drawing(text, inches):
    assert u.to_si(text, u.LENGTH) == pytest.approx(inches * IN, rel=1e-12)


@pytest.mark.parametrize(
    "text",
    [
        "6'-13\"",
        "6-0",
        "11/2 in",
        "30/35 in",
        "1m80",
        "1 m1",
        "6 ft^0 in",
        "10³ m",
        "5 m2/m",
        "5 m %",
        "5 nm",
        "5 mft",
        "5 kin",
        "5 Gm",
        "5 pc",
        "5 ft*ft/in",
        "1-2 m",
        "5 m m",
        "12+50 ft",
        "1,5 m",
        "5 -m",
        "6' 3 m",
        "1₂ m",
        "5 m/|6 ft2|5 /m-1",
    ],
)
def test_what_nobody_means_is_refused(text):
    with pytest.raises(ValueError, match="Write it like"):
        u.to_si(text, u.LENGTH)


@pytest.mark.parametrize(
    ("text", "kind", "said"),
    [
        ("5 mft", u.LENGTH, "Did you mean ft?"),
        ("1000 psia", u.PRESSURE, "absolute"),
        ("70 bar(a)", u.PRESSURE, "absolute"),
        ("2 ton/m3", u.UNIT_WEIGHT, "Did you mean t/m"),
        ("0.5 T/ft2", u.STRESS, "not in a unit"),
        ("30 %", u.ANGLE, "not in a unit of angle"),
        ("5 alpha", u.NUMBER, "not in a unit"),
    ],
)
def test_refusals_say_what_to_write(text, kind, said):
    with pytest.raises(ValueError) as refusal:
        u.to_si(text, kind)
    assert said in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "text", "si", "shown"),
    [
        ("ground.offset", "1 fathom", 6 * FT, "1.8288 m"),
        ("soil.cover", "12 dm", 1.2, "1.2 m"),
        ("pipe.pressure", "50 atm", 50 * 101325, "5.066"),
        ("soil.unit_weight", "18 kPa/m", 18e3, "18 kN/m³"),
    ],
)
def test_a_rare_unit_works_with_a_warning(quickstart, key, text, si, shown):
    case = quickstart.with_values({key: text})
    table, name = key.split(".")
    assert getattr(getattr(case, table), name) == pytest.approx(si, rel=1e-5)
    assert [note for note in case.notes if key in note and shown in note]


NUMBERS = {"2": 2, "0.5": 0.5, ".5": 0.5, "1e2": 100, "3/8": 0.375, "1-1/2": 1.5, "1½": 1.5, "-4": -4, "12.": 12}
PIECES = [
    "",
    "",
    "",
    " ",
    "0",
    "1",
    "2",
    "-0",
    "-1",
    "^",
    "²",
    "/",
    "*",
    "-",
    "%",
    "m",
    "k",
    "u",
    "n",
    "s",
    "ft",
    '"',
    ",",
]


@settings(max_examples=3000)
@given(st.sampled_from([u.LENGTH, u.STRESS, u.UNIT_WEIGHT]), st.sampled_from(list(NUMBERS)), st.data())
def test_any_text_gives_what_a_person_would_read_or_is_refused(kind, number, data):
    """A known unit with anything around it is that unit, another that a person knows, or refused."""
    unit = data.draw(st.sampled_from(list(MEANINGS[kind])))
    before, after = (data.draw(st.sampled_from(PIECES)) for _ in "ba")
    written = f"{before}{unit}{after}".strip()
    try:
        value = u.to_si(f"{number} {written}", kind)
    except ValueError:
        assert before or after
        return
    known = {spelling.lower(): meaning for spelling, meaning in MEANINGS[kind].items()}
    known |= {"kms": 1e3, "ins": IN, "yds": 3 * FT, "kg/cm3": 1e6 * G, "kg/cc": 1e6 * G}
    known |= dict.fromkeys(("sft.", "sfeet"), 1200 / 3937)
    if unit in "'′’" and after.lstrip("-").isdigit():
        assert value == pytest.approx(math.copysign(abs(NUMBERS[number]) * FT + abs(int(after)) * IN, NUMBERS[number]))
    elif not u.unusual(f"{number} {written}"):  # Or else it is read aloud, with its value.
        assert value == pytest.approx(NUMBERS[number] * known[written.lower()], rel=1e-9)


@given(st.integers(0, 99), st.integers(0, 11), st.integers(0, 15), st.sampled_from(["'-", "' ", "'", " ft ", "′ - "]))
def test_feet_and_inches(feet, inches, sixteenths, between):
    text = f"{feet}{between}{inches}" + (f" {sixteenths}/16" if sixteenths else "") + '"'
    assert u.to_si(text, u.SIZE) == pytest.approx(feet * FT + (inches + sixteenths / 16) * IN)


@settings(max_examples=1000)
@given(st.text("0123456789 ./-'\"^,eE×½²mftinkPa", max_size=10))
def test_any_text_is_a_finite_number_or_refused(text):
    try:
        assert math.isfinite(u.to_si(text, u.LENGTH))
    except ValueError as error:
        assert "Write it like" in str(error)


def test_a_broken_pint_is_not_bad_input(monkeypatch, root):
    def broken():
        raise TypeError("cannot inherit frozen dataclass from a non-frozen one")

    monkeypatch.setattr("pint.UnitRegistry", broken)
    vocabulary.registry.cache_clear()
    u.factor.cache_clear()
    with pytest.raises(BrokenInstall, match="pint"):
        psi.load_case(root / "examples/karamitros.toml")
