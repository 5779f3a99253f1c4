import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import psi
from psi.mechanics import ala
from psi.mechanics.model import build_model

LB_PER_FT = 14.5939029


def springs(pipe, soil, zone=()):
    ground = {"type": "fault", "offset": "1 m", "crossing_angle": 90}
    case = {
        "pipe": {"thickness": "0.5 in", **pipe},
        "steel": {"grade": "X52"},
        "soil": soil,
        "ground": ground,
        "zone": zone,
    }
    return build_model(psi.load_case(case)).soils


def test_ala_worked_axial_force():
    soil = {"depth": "4 ft", "unit_weight": "115 pcf", "friction_angle": 33, "k0": 1}
    assert springs({"diameter": "2 ft", "friction_factor": 0.8}, soil)[0].axial.force / LB_PER_FT == approx(
        1435, rel=1e-3
    )


def test_ala_worked_uplift_and_bearing():
    soil = {"cover": "3 ft", "unit_weight": "100 pcf", "friction_angle": 35, "consistency": "dense"}
    found = springs({"diameter": "48 in", "coating": "Coal Tar"}, soil)[0]
    assert found.uplift.force / LB_PER_FT == approx(1990, rel=2e-3)
    assert found.bearing.force / LB_PER_FT == approx(102_400, rel=2e-3)
    assert [spring.yield_displacement for spring in found] == approx([0.003, 0.04 * 7 * 0.3048, 0.01524, 0.12192])


def test_clay_by_hand():
    # H/D = 3 and c = 100 kPa: α = 0.608 - 0.123 - 0.137 + 0.3475; N_ch = 6.752 + 0.195 - 11.063/16 + 7.119/64.
    found = springs(
        {"diameter": "0.5 m"},
        {"depth": "1.5 m", "unit_weight": "18 kN/m^3", "cohesion": "100 kPa", "consistency": "soft"},
    )[0]
    expected = [np.pi * 0.6955 * 50e3, 6.36680 * 50e3, 6 * 50e3, 5.14159 * 50e3 + 13500 + np.exp(-2.5) * 2250]
    assert [spring.force for spring in found] == approx(expected, rel=1e-5)
    assert [spring.yield_displacement for spring in found] == approx([0.01, 0.05, 0.1, 0.1])


def test_adhesion_matches_yavuz_table_5_13():
    assert ala.adhesion_factor(np.array([66e3, 38e3])) == approx([0.876, 0.981], abs=1e-3)


@given(st.floats(0, 59), st.floats(0.5, 60), st.floats(0, 10))
def test_horizontal_factor_never_falls_with_depth_or_angle(angle, depth_ratio, more):
    here = ala.horizontal_factor(depth_ratio, angle)
    assert ala.horizontal_factor(depth_ratio + more, angle) >= here - 1e-9
    assert ala.horizontal_factor(depth_ratio, angle + more) >= here - 1e-9


@pytest.mark.parametrize(
    ("table", "share"), [("5 m", 1), ("1 m", 1 - 9.81 / 40), ("0 m", 1 - 9.81 / 20), ("-3 m", 1 - 9.81 / 20)]
)
def test_water_table_lowers_effective_stress(table, share):
    pipe, soil = (
        {"diameter": "1 m", "friction_factor": 1},
        {"depth": "2 m", "unit_weight": "20 kN/m^3", "friction_angle": 30},
    )
    dry, wet = springs(pipe, soil)[0], springs(pipe, soil | {"water_table": table})[0]
    assert [wet[i].force / dry[i].force for i in range(3)] == approx([share] * 3)


def test_backfill_keeps_native_bearing_and_replaces_given_springs():
    pipe, soil = (
        {"diameter": "1 m", "friction_factor": 1},
        {"depth": "2 m", "unit_weight": "20 kN/m^3", "friction_angle": 30},
    )
    zone = [{"start": "-9 m", "end": "9 m", "soil": {"unit_weight": "10 kN/m^3"}}]
    given_axial = {"springs": {"axial": {"force": "1 kN/m", "yield_displacement": "1 mm"}}}
    native, backfill = springs(pipe, soil | given_axial, zone)
    assert native.axial == (1000, 0.001)
    assert backfill.bearing == native.bearing
    assert backfill.lateral.force == approx(native.lateral.force / 2)
    assert backfill.axial.force == approx(np.pi * 2 * 10e3 * 0.75 * np.tan(np.pi / 6))
