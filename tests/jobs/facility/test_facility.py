"""`psi facility` against Watson-Lamprey et al. (2022). Expected values are worked from the printed coefficients."""

from itertools import product
from math import exp, hypot, log

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import quad
from scipy.special import ndtr

import psi
from fragility.published import opensra_facility as published
from fragility.published import table

FT, LBF = 0.3048, 4.448222
ROCK = {"core_width": "20 mm", "damage_width": "1.2 m", "rock_modulus": "12 GPa"}
SHEARED = {"mode": 1, "cemented": True, "fault_angle": 40, "cement_friction": 28, "cement_strength": "60 MPa"} | ROCK
SHAKEN = {"mode": 1, "wellhead_height": "3 m", "wellhead_weight": "1100 kg/m", "soil_friction_angle": 34}
TREE = {"joint": "elbow", "height": "12 ft", "length_6": "15 ft", "high_pressure_share": 0.25}
P2, P4 = TREE | {"configuration": "P2", "length_2": "4 ft"}, TREE | {"configuration": "P4", "valve_weight": "400 lb"}
VESSEL = {"height": "40 ft", "diameter": "5 ft", "pressure": "800 psi", "anchor_diameter": "1.5 in"}
VESSEL |= {"stretch_length": True}
PGAS, OFFSETS = (np.append(0, np.geomspace(1e-6, top, 300)) for top in (1.5, 1.0))


def assess(kind, component, **site):
    result = psi.facility({"pga": "0.7 g", "offset": "0.3 m", kind: [component]} | site).to_dict()
    return {part["part"]: part for part in result["parts"]} | {"warnings": result["warnings"]}


def quadratic(b, *x):
    """The form of Eq. D.33, D.34 and D.36: a constant, the logarithms, then their squares."""
    return exp(np.dot(b, [1, *np.log(x), *np.log(x) ** 2]))


def assert_fragility(part, demand, median, beta, epistemic):
    assert part["probability"] == approx(ndtr(log(demand / median) / beta), rel=1e-4, abs=0)
    for key, deviate in (("5", -1.6448536), ("95", 1.6448536)):
        expected = ndtr((log(demand / median) + deviate * epistemic) / beta)
        assert part["fractiles"][key] == approx(expected, rel=1e-4, abs=0)


def assert_rises(demand):
    assert np.isfinite(demand).all()
    assert demand[0] == 0 < demand[-1]
    assert (np.diff(demand) >= 0).all()


# At 40° and 0.3 m, but 0.02 m for cemented casing. B.25, B.28 and B.30 are read as giving the strain itself.
# Squared terms that the report rounds have the longer values of its authors' implementation.
LN = log(0.3)
B24 = 0.0687 + 0.0071 * 40 - 1.272e-4 * 40**2 - 5.468 * 0.02 - 0.07 * 1.2 - 0.01528 * 12 + 6.553e-4 * 12**2
B25 = -0.01446323 + 0.001322172 * 40 - 3.7928e-5 * 40**2 - 7.12563043 * 0.02 + 0.025936262 * 1.2 + 0.004351959 * 28
B26 = -0.13191017 + 0.006023247 * 40 - 5.7215e-5 * 40**2 - 6.62380392 * 0.02 - 0.01366112 * 1.2 + 0.00223905 * 60
SHEAR = {
    "B.23 mode 1": (1, True, "casing", (-8.275538 + 1.80629 * 40 - 0.022917 * 40**2) * 0.02, 0.0358501),
    "B.23 mode 2": (2, True, "casing", (11.618 + 0.768 * 40 - 0.0112105 * 40**2) * 0.02, 0.03999),
    "B.24": (1, True, "tubing", B24 + 7.9829 * (0.3 - (0.1605 - 0.004 * 40 + 7e-5 * 40**2)), 0.0758868),
    "B.25": (2, True, "tubing", B25 + 7.985906205 * (0.3 - (0.1051 - 0.0026 * 40 + 5e-5 * 40**2)), 0.1015194),
    "B.26": (4, True, "tubing", B26 + 9.01981912 * (0.3 - (0.0982 - 0.0023 * 40 + 5e-5 * 40**2)), 0.092901),
    "B.27": (4, True, "casing", (21.999 - 0.176 * 40) * 0.02, 0.0290133),
    "B.28": (2, False, "casing", 1.0635 + 0.0033 * 40 - 1.269e-4 * 40**2 + 0.1508 * LN - 0.112 * LN**2, 0.0306518),
    "B.29": (1, False, "tubing", exp(-22.8 + 0.139 * 40 - 0.0047008 * 40**2 + 112.3 * 0.3 - 90.96 * 0.3**2), 0.554448),
    "B.30": (4, False, "casing", 1.4167 + 0.0049 * 40 - 1.354e-4 * 40**2 + 0.75 * LN + 0.0445 * LN**2, 0.0184673),
}


@pytest.mark.parametrize("equation", SHEAR)
def test_well_in_shear(equation):
    """Tables 19 to 26, then Eq. 3.6 with Table 5."""
    mode, cemented, string, strain, sigma = SHEAR[equation]
    offset = "20 mm" if cemented and string == "casing" else "0.3 m"
    part = assess("well", SHEARED | {"mode": mode, "cemented": cemented, "offset": offset})[f"{string}_shear"]
    mu, beta, epistemic = {"casing": (4.073, 0.186, 0.103), "tubing": (4.005, 0.392, 0.261)}[string]
    median = exp(mu) / 100
    assert part["shear_strain"] == approx(strain)
    assert part["demand_beta"] == approx(sigma if equation == "B.29" else sigma / median)
    assert_fragility(part, strain, median, hypot(beta, part["demand_beta"]), epistemic)


def test_a_parabola_is_held_at_its_vertex():
    """Eq. B.29 for mode 2 peaks at 0.504 m."""
    part = assess("well", SHEARED | {"mode": 2, "cemented": False}, offset="0.9 m")["tubing_shear"]
    assert part["shear_strain"] == approx(exp(-17.2 + 0.132 * 40 - 0.0039131 * 40**2 + 105.03**2 / (4 * 104.1)))


SHAKING = {  # b₀ onward, and σ
    "conductor_casing 2": ([15.3602, 1.08049, -0.13668, -0.26282, 0.003674, 0.000551, 0, 0.611787, -0.02584], 0.32396),
    "surface_casing 1": ([9.527197, 0.665764, -0.06382, 0, 0, 0.001427, -3.83e-7, 0.696716, 0.008166], 0.387866),
    "production_casing 4": ([7.027724, 1.208894, -0.15594, 0.000661, 0, 0.80852, 0.04631], 0.441624),
    "tubing 4": ([9.398604, -0.24406, 0.051431, 0.000556, -1.61e-7, 0.13984, -0.1193], 0.229911),
}


@pytest.mark.parametrize(("row", "plastic_moment"), list(zip(SHAKING, (1311917, 564045, 162947, 12302), strict=True)))
def test_well_in_shaking(row, plastic_moment):
    """Eq. C.31 and C.32 with Tables 27 to 30, then Eq. 3.7 with Table 8."""
    (string, mode), (b, sigma) = row.split(), SHAKING[row]
    moment = exp(np.dot(b, [1, 3, 3**2, *([] if mode == "4" else [34, 34**2]), 1100, 1100**2, log(0.7), log(0.7) ** 2]))
    part = assess("well", SHAKEN | {"mode": int(mode)})[f"{string}_shaking"]
    assert part["moment"] == approx(moment)
    assert_fragility(part, moment, plastic_moment, hypot(0.2, sigma), 0.25)


def test_wellhead_rotation():
    """Eq. D.33 with Table 34's out-of-plane tee."""
    b = [-12.41726, 3.5396056, -1.004937, 0.0617563, 1.0198677, -0.518125, 0.7775454, -0.000747, 0.0087592]
    rotation = published.wellhead_rotations("P3", "tee", 12 * FT, 4 * FT, 15 * FT)["XA out-of-plane"]
    assert rotation(0.7) == approx(quadratic(b, 12, 4, 15, 0.7))


def test_wellhead_takes_its_worst_joint():
    """Eq. D.34 with Table 35 and the valve in kips, Eq. D.35 with Table 37, then Eq. 3.9."""
    closing = [-11.44195, 4.611668, 1.755868, 1.125698, 1.065353, -0.664844, -0.200098, 0.103925, 0.042193]
    opening = [-11.77564, 4.654279, 1.9257181, 0.8767135, 0.9975371, -0.688403, -0.239633, 0.0295991, 0.0168513]
    c, o = (log(quadratic(b, 12, 15, 0.4, 0.7)) for b in (closing, opening))
    strain = max(
        exp(0.75 * (-5.650503 + 1.5118598 * c) + 0.25 * (-5.675531 + 1.456687 * c)),
        exp(0.75 * (-5.538686 + 1.0648018 * o) + 0.25 * (-5.293366 + 1.2205598 * o)),
    )
    part = assess("wellhead", P4 | {"demand_beta": 2})["elbow"]
    assert part["strain"] == approx(strain, rel=1e-5)
    assert_fragility(part, strain, 0.0468, hypot(0.3, 2), 0.25)


def test_wellhead_says_that_demand_scatter_is_left_out():
    result = assess("wellhead", P4)
    part, (warning,) = result["elbow"], result["warnings"]
    assert "left out" in warning
    assert "demand_beta" in warning
    assert part["demand_beta"] is None
    assert_fragility(part, part["strain"], 0.0468, 0.3, 0.25)
    assert not assess("wellhead", P4 | {"demand_beta": 0.4})["warnings"]


def moment_ratio(stretch, pga, height, diameter, pressure, anchor):
    """Eq. D.36 with Table 38, in g, ft, psi and inches."""
    b = [
        [-13.43384, 1.037, 5.741, -1.16954, 1.232, -1.512576, 0.017, -0.383869, -0.094814, 0.096, -0.278842],
        [-17.70944, 0.557, 9.207, -1.296184, 0.904, -1.189906, -0.084697, -1.04548, 0.098, -0.031504, -0.254759],
    ][stretch]
    return quadratic(b, pga, height, diameter, exp(-7.95 + 0.934 * log(pressure) + 0.968 * log(diameter)), anchor)


@pytest.mark.parametrize(("stretch", "sigma"), [(False, 0.331), (True, 0.387)])
def test_vessel(stretch, sigma):
    """Eq. D.36, then Eq. 3.10 as a lognormal. The σ is from the authors' implementation."""
    part = assess("vessel", VESSEL | {"stretch_length": stretch, "demand_epistemic": 0.2})["base"]
    ratio = moment_ratio(stretch, 0.7, 40, 5, 800, 1.5)
    assert part["moment_ratio"] == approx(ratio)
    assert_fragility(part, ratio, 1, hypot(0.45, sigma), hypot(0.25, 0.2))


def test_caprock():
    """Eq. 3.8."""
    part = assess("caprock", {})["leakage"]
    assert (part["probability"], part["annual_rate"]) == (0.089, None)
    assert part["fractiles"]["95"] == approx(0.089 + 1.6448536 * 0.0086)


@pytest.mark.parametrize("row", table("opensra_well_shear"))
def test_shear_strain_rises(row):
    cement, string, mode = row.split()
    keys = ("angle", "core_width", "damage_width", "rock_modulus", "cement_friction", "cement_strength")
    for values in product((25, 45, 65), (0, 0.05), (0.1, 2.1), (3.3e9, 19e9), (15, 35), (60e6,)):
        inputs = dict(zip(keys, values, strict=True))
        assert_rises(published.well_in_shear(int(mode), cement == "cemented", string, **inputs).demand(OFFSETS))


@pytest.mark.parametrize("row", table("opensra_well_shaking"))
def test_moment_rises(row):
    string, mode = row.split()
    for inputs in product((4 * FT, 16 * FT), (892 * 9.81, 1250 * 9.81), (30, 42)):
        assert_rises(published.well_in_shaking(int(mode), string, *inputs).demand(PGAS))


@pytest.mark.parametrize("row", table("opensra_wellhead_rotation"))
def test_rotation_and_joint_strain_rise(row):
    """Between them, these rows use every row of Table 37."""
    configuration, joint, place, sense = row.split()
    sizes = [(FT, 11 * FT), (2 * FT, 22 * FT)] if configuration != "P4" else [(4 * FT, 28 * FT), (50 * LBF, 650 * LBF)]
    for *inputs, share in product((3 * FT, 15 * FT), *sizes, (0, 1)):
        rotation = published.wellhead_rotations(configuration, joint, *inputs)[f"{place} {sense}"](PGAS)
        assert_rises(rotation)
        assert_rises(published.joint_strain(rotation, joint, sense, share))


@pytest.mark.parametrize("stretch", [False, True])
def test_moment_ratio_rises(stretch):
    for inputs in product((3, 24), (0.6, 3), (1e6, 2e7), (0.012, 0.06)):
        assert_rises(published.vessel(*inputs, stretch).demand(PGAS))


@pytest.mark.parametrize(
    ("kind", "component", "key", "within", "beyond", "name"),
    [
        ("well", SHEARED, "fault_angle", 65, 66, "fault angle"),
        ("well", SHEARED, "offset", "1 m", "1.1 m", "offset"),
        ("well", SHEARED, "damage_width", "2.1 m", "2.2 m", "damage_width"),
        ("well", SHEARED, "rock_modulus", "18.9 GPa", "20 GPa", "rock_modulus"),
        ("well", SHAKEN, "wellhead_height", "16 ft", "17 ft", "wellhead height"),
        ("well", SHAKEN, "wellhead_weight", "50 lb/in", "49 lb/in", "wellhead mass"),
        ("well", SHAKEN, "soil_friction_angle", 30, 29, "soil friction angle"),
        ("wellhead", P2, "height", "15 ft", "16 ft", "tree height"),
        ("wellhead", P2, "length_6", "22 ft", "23 ft", "L6"),
        ("wellhead", P4, "valve_weight", "650 lb", "660 lb", "valve weight"),
        ("vessel", VESSEL, "height", "81 ft", "82 ft", "height"),  # exp(9.207 / (2 · 1.04548)) = 81.7
        ("vessel", VESSEL, "pga", "1.5 g", "1.6 g", "pga"),
    ],
)
def test_warns_beyond_the_range(kind, component, key, within, beyond, name):
    quiet, (warning,) = (assess(kind, component | {key: x, "demand_beta": 0.3})["warnings"] for x in (within, beyond))
    assert not quiet
    assert f"{kind} 1: {name} = " in warning
    assert "outside the range" in warning


def test_vessel_example(cli, root):
    result = cli("facility", root / "examples/pressure_vessel.toml", "--json")
    assert result.code == 0
    assert result.lines[0]["moment_ratio"] == approx(moment_ratio(False, 0.5, 30, 30 / 7, 1000, 1))
    assert result.lines[0]["moment_ratio"] == approx(0.343, abs=5e-4)


@pytest.mark.parametrize(("key", "deviate"), [("mean", 0), ("50", 0), ("95", 1.6448536)])
def test_facility_example(root, key, deviate):
    """The vessel's rate is ∫ P(failure | PGA) |dλ|, with P held at its last value beyond the curve."""
    result = psi.facility(root / "examples/facility.toml").to_dict()
    parts, beta = result["parts"], hypot(0.45, 0.387, 0.25 if key == "mean" else 0)
    assert [part["component"] for part in parts] == ["Well 1"] * 6 + ["Tree 1", "Separator", "Main seal"]
    assert [part["annual_rate"] is not None for part in parts] == [False] * 2 + [True] * 6 + [False]
    assert not result["warnings"]
    pga, rate = np.log(np.loadtxt(root / "examples/facility.csv", delimiter=",", skiprows=1)[::-1].T)

    def chance(ln_rate):
        ratio = moment_ratio(True, exp(np.interp(ln_rate, rate, pga)), 30, 30 / 7, 1000, 1)
        return ndtr((log(ratio) + 0.25 * deviate) / beta) * exp(ln_rate)

    expected, found = quad(chance, rate[0], rate[-1], points=rate[1:-1])[0] + chance(rate[0]), parts[7]["annual_rate"]
    assert ({"mean": found["mean"]} | found["fractiles"])[key] == approx(expected, rel=1e-2 if deviate else 1e-3)
