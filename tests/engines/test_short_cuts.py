"""The fast engine's short cuts against OpenSees, which takes none, and its table of the steel against the curve."""

import numba
import numpy as np
import pytest
from speed import compare

import psi
from psi.engines import solve
from psi.engines.fast.pairs import entry
from psi.engines.fast.rings.steel import SPARE_ROWS, fill_curve, is_round
from psi.engines.fast.rings.virgin import cell_of, empty_tables, fill_table, line_at
from psi.mechanics.model import build_model

CLAY = {"cover": "0.85 m", "unit_weight": "17.8 kN/m^3", "cohesion": "52 kPa", "consistency": "stiff"}
BILINEAR = {"model": "bilinear", "modulus": "207 GPa", "yield_stress": "340 MPa", "ultimate_stress": "371 MPa"}
CASES = {
    "a sharp corner": {
        "pipe": {"diameter": "0.654 m", "diameter_to_thickness": 34.6, "friction_factor": 0.8},
        "steel": BILINEAR | {"ultimate_strain": 0.0446},
        "soil": CLAY | {"cohesion": "30 kPa", "consistency": "soft"},
        "ground": {"type": "fault", "offset": "2 m", "crossing_angle": 90, "dip": 61.65, "rake": -90},
    },
    "bending gives way to cable action": {
        "pipe": {"diameter": "0.464 m", "thickness": "5.31 mm", "friction_factor": 0.935},
        "steel": {"grade": "X52", "yield_stress": "319 MPa", "n": 8.2, "r": 9.6},
        "soil": CLAY,
        "ground": {"type": "fault", "offset": "5 m", "crossing_angle": 92.5},
        "model": {"anchorage_length": "54 m"},
    },
    "hot and under pressure": {
        "pipe": {
            "diameter": "0.2575 m",
            "thickness": "4.47 mm",
            "friction_factor": 0.63,
            "design_factor": 0.8,
            "temperature_change": "52 K",
        },
        "steel": {"grade": "X65"},
        "soil": CLAY | {"cover": "0.62 m", "consistency": "soft"},
        "ground": {"type": "fault", "offset": "5 m", "crossing_angle": 90, "dip": 87.8, "rake": -90},
    },
}


def difference_on_the_same_steps(case):
    _, _, difference, _ = compare(case)
    return difference


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_every_step_is_within_half_a_percent(name):
    assert difference_on_the_same_steps(psi.load_case(CASES[name])) < 0.005


def test_every_step_of_karamitros_is_within_half_a_percent(karamitros):
    assert difference_on_the_same_steps(karamitros) < 0.005


@numba.njit
def looked_up(points, cells, lines, strains):
    """The stresses by the table, and whether the curve is round."""
    curves, stresses = np.empty((1, points.shape[1], 4)), np.empty(len(strains))
    fill_curve(points, curves[0])
    fill_table(curves[0], cells, lines)
    for index, strain in enumerate(strains):
        line = line_at(cells, lines, cell_of(np.float32(strain / points[0, 0]), len(cells)))
        stresses[index] = entry(line, 0) * strain + entry(line, 1)
    return stresses, is_round(curves)


def by_table(section, strains):
    points = np.pad([section.strain, section.stress], ((0, 0), (0, SPARE_ROWS)))
    cells, lines = empty_tables([section], points.shape[1])
    return looked_up(points, cells[0], lines[0], strains)


PLATEAU = [0.0015, 0.001501, 0.001502, 0.002, 0.015, 0.1], [300e6, 300.15e6, 300.3e6, 400e6, 400.3e6, 500e6]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "error", "round_"),
    [("hot and under pressure", 1e-4, True), ("a sharp corner", 1e-6, False), ("", 1e-3, False)],
)
def test_the_table_follows_the_curve(name, error, round_):
    section = build_model(psi.load_case(CASES[name or "a sharp corner"])).sections[0]
    if not name:  # Three of its corners share a cell.
        section = section._replace(strain=np.array(PLATEAU[0]), stress=np.array(PLATEAU[1]))
    strains = np.geomspace(1e-7, section.strain[-1], 100_000) * np.random.default_rng(0).choice([-1, 1], 100_000)
    expected = np.sign(strains) * np.interp(np.abs(strains), [0, *section.strain], [0, *section.stress])
    stresses, found_round = by_table(section, strains)
    assert np.abs(stresses / expected - 1).max() < error
    assert found_round == round_


@pytest.mark.slow
def test_a_wild_strain_stays_in_the_table():
    """A diverging iteration can give any number. Beyond its last point, the curve keeps its last slope."""
    section = build_model(psi.load_case(CASES["a sharp corner"])).sections[0]
    slope = np.diff(section.stress)[0] / np.diff(section.strain)[0]
    stresses, _ = by_table(section, np.array([1e30, -1e300 / slope, np.inf, np.nan]))
    assert stresses == pytest.approx([1e30 * slope, -1e300, np.inf, np.nan], nan_ok=True)


AFTER_A_SNAP = {
    "pipe": {"diameter": "0.438 m", "thickness": "17.92 mm", "friction_factor": 0.6, "temperature_change": "50 K"},
    "steel": {"grade": "X80"},
    "soil": {"cover": "1.55 m", "unit_weight": "18 kN/m^3", "friction_angle": 43, "consistency": "dense"},
    "ground": {"type": "fault", "crossing_angle": 90, "dip": 27, "rake": 90, "offset": "0.148 m"},
    "zone": [{"start": "-9.3 m", "end": "1.4 m", "culvert": True}],
    "joint": [
        {"position": "-3.6 m", "rotational_stiffness": "2897 kN*m/rad"},
        {"position": "4.5 m", "rotational_stiffness": "70 kN*m/rad"},
    ],
}
YIELDED_IN_SERVICE = {
    "pipe": {
        "diameter": "0.608 m",
        "thickness": "15.48 mm",
        "friction_factor": 0.8,
        "design_factor": 0.33,
        "temperature_change": "112 K",
    },
    "steel": {"grade": "A"},
    "soil": {"cover": "2.19 m", "unit_weight": "18 kN/m^3", "cohesion": "112 kPa", "consistency": "soft"},
    "ground": {"type": "fault", "offset": "0.5043 m", "crossing_angle": 92},
    "zone": [{"start": "-13.5 m", "end": "-6.7 m", "culvert": True}],
    "model": {"steps": 200},
}


@pytest.mark.slow
@pytest.mark.parametrize("case", [AFTER_A_SNAP, YIELDED_IN_SERVICE], ids=["after a snap", "yielded in service"])
def test_the_engines_end_on_the_same_branch(case):
    model = build_model(psi.load_case(case))
    fast, reference = solve(model, "fast"), solve(model, "opensees")
    assert fast.tensile_strain[-1] == pytest.approx(reference.tensile_strain[-1], rel=0.003)
    assert fast.compressive_strain[-1] == pytest.approx(reference.compressive_strain[-1], rel=0.003)


@pytest.mark.slow
def test_an_analysis_that_fails_with_short_cuts_is_solved_again_without(karamitros, monkeypatch):
    from psi.engines import fast, stepping

    def failing(model, plainly, folded=False):
        status, steps, result = march(model, plainly, folded)
        return (status, steps, result) if plainly else (stepping.NOT_CONVERGED, 3, result)

    model, march = build_model(karamitros), fast._march
    monkeypatch.setattr(fast, "_march", failing)
    response = solve(model, "fast")
    assert response.status == "completed"
    assert response.tensile_strain[-1] == pytest.approx(solve(model, "opensees").tensile_strain[-1], rel=1e-3)
