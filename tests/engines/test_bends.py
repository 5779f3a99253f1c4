"""The pipe as it is built: bends, oblique slip, pressure, heat and weight."""

from dataclasses import replace

import numpy as np
import pytest
from crossings import built_crossing
from pytest import approx
from speed import history

import psi
from psi.engines import solve
from psi.mechanics import alignment
from psi.mechanics.model import build_model
from psi.sweeps import sampling
from psi.sweeps.audit import largest_difference

PIPE = {
    "pipe": {"diameter": "508 mm", "thickness": "9.5 mm", "friction_factor": 0.7},
    "steel": {"grade": "X60"},
    "soil": {"cover": "1.2 m", "unit_weight": "18 kN/m^3", "friction_angle": 34, "consistency": "loose"},
    "ground": {"type": "fault", "offset": "0.8 m", "crossing_angle": 55},
    "model": {"half_length": "150 m", "steps": 10},
}
HOT = {"pipe.pressure": "9 MPa", "pipe.temperature_change": "40 K"}
OBLIQUE = {"ground.dip": 60, "ground.rake": -35}
LEFT, UP = {"position": "20 m", "angle": 30}, {"position": "-18 m", "angle": 15, "plane": "vertical"}
ELBOW = {"position": "12 m", "angle": -90, "radius": "0.762 m"}
JOINTS = [{"position": f"{x} m", "rotational_stiffness": "100 kN*m/rad"} for x in (-6, 32)]


def case(bends=(), values=None, **tables):
    return psi.load_case(PIPE | {"bend": list(bends)} | tables).with_values(values or {})


def solved(one, engine="fast"):
    return solve(build_model(one), engine)


LONGEST = ("both, oblique, hot", "bending only")
BUILT = {
    "plan, hot": case([LEFT], HOT),
    "elbow": case([ELBOW], HOT),
    "profile, with weight": case(
        [UP],
        HOT
        | {"ground.crossing_angle": 90, "ground.dip": 50, "ground.rake": -90, "pipe.contents_unit_weight": "8 kN/m3"},
    ),
    "both, oblique, hot": case([LEFT, UP], HOT | OBLIQUE),
    "joints": case([LEFT], OBLIQUE, joint=JOINTS),
    "bending only": case([LEFT, UP], HOT | OBLIQUE | {"model.analysis": "bending-only"}),
    "culvert over a bend": case([LEFT], HOT, zone=[{"start": "15 m", "end": "25 m", "culvert": True}]),
    "block, anchors": case(
        [LEFT],
        {"model.anchors": ["-40 m", "120 m"]},
        ground={"type": "longitudinal", "offset": "0.4 m", "length": "60 m"},
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=pytest.mark.slow) if name in LONGEST else name for name in BUILT]
)
def test_engines_agree(name):
    reference, fast = solved(BUILT[name], "opensees"), solved(BUILT[name])
    assert (reference.status, fast.status, fast.engine) == ("completed", "completed", "fast")
    assert largest_difference(history(reference), history(fast)) < 0.01
    assert fast.operating_displacement == approx(reference.operating_displacement, abs=2e-5)
    theirs = reference.profiles()
    for key, profile in fast.profiles().items():
        assert profile == approx(theirs[key], abs=0.03 * np.abs(theirs[key]).max() + 1e-6), key


def test_the_alignment_of_a_quarter_circle_and_a_climb():
    bends = [
        {"position": f"{10 + 5 * np.pi} m", "angle": 90, "radius": "20 m"},
        UP | {"position": "80 m", "radius": "12 m"},
    ]
    arcs, turned = case(bends).arcs(), 10 + 10 * np.pi
    level, climb = arcs[1].start - turned, np.radians(15)
    x = np.array([-5, turned, arcs[1].end + 7])
    end = [30, 20 + level + 12 * np.sin(climb) + 7 * np.cos(climb), 12 * (1 - np.cos(climb)) + 7 * np.sin(climb)]
    assert alignment.coordinates(arcs, x) == approx(np.array([[-5, 0, 0], [30, 20, 0], end]))
    assert alignment.axes_at(arcs, x)[1] == approx(np.array([[0, 1, 0], [-1, 0, 0], [0, 0, 1]]))


@pytest.mark.parametrize("bends", [[LEFT], [LEFT, UP], [ELBOW, UP]])
def test_moving_all_the_ground_together_gives_no_strain(bends):
    model = build_model(case(bends))
    response = solve(replace(model, ground=np.tile([0.5, -0.3, 0.4 * (UP in bends)], (len(model.x), 1))), "fast")
    assert response.status == "completed"
    assert max(response.tensile_strain.max(), response.compressive_strain.max()) < 1e-8


@pytest.mark.parametrize(("rake", "mirrored"), [(0, 180), (-35, -145), (40, 140)])
def test_a_mirrored_case_has_the_same_strains(rake, mirrored):
    one = solved(case([LEFT, UP], HOT | {"ground.dip": 60, "ground.rake": rake}))
    other = solved(case([LEFT | {"angle": -30}, UP], HOT | {"ground.dip": 60, "ground.rake": mirrored}))
    assert largest_difference(history(one), history(other)) < 1e-3


def test_order_and_splitting_of_bends_do_not_matter():
    quarter = 40 * 0.508 * np.radians(30) / 4
    halves = [{"position": f"{20 + side * quarter} m", "angle": 15} for side in (1, -1)]
    whole, split = solved(case([UP, LEFT], HOT)), solved(case([*halves, UP], HOT))
    assert largest_difference(history(whole), history(split)) < 0.005


def test_the_kernel_in_space_gives_what_that_in_a_plane_does():
    plane = solved(case([LEFT, ELBOW | {"position": "-15 m"}], HOT))
    ground = plane.model.ground + np.array([0, 0, 1e-12])
    assert largest_difference(history(plane), history(solve(replace(plane.model, ground=ground), "fast"))) < 0.002


def test_a_long_hot_arc_presses_on_the_soil_with_its_force_over_its_radius():
    arc = {"position": "0 m", "angle": 60, "radius": "200 m"}
    response = solved(case([arc], HOT | {"ground.offset": "0 m"}))
    middle = np.searchsorted(response.model.x, 20)
    assert response.profiles()["soil_lateral"][middle] == approx(-response.effective_force[middle] / 200, rel=0.01)


@pytest.mark.parametrize("engine", ["fast", "opensees"])
@pytest.mark.parametrize(("table", "displaced"), [("9 m", 0), ("1.454 m", 0.5), ("0 m", 1)])
def test_the_soil_carries_the_weight_less_buoyancy(engine, table, displaced):
    values = {"pipe.contents_unit_weight": "2 kN/m3", "soil.water_table": table, "ground.offset": "0 m"}
    profiles = solved(case([], values), engine).profiles()
    weight = 77e3 * np.pi * 0.4985 * 0.0095 + 2e3 * np.pi * 0.2445**2 - displaced * 9810 * np.pi * 0.254**2
    assert np.median(profiles["soil_vertical"]) == approx(weight, rel=1e-3)


def test_anchors_at_different_distances_are_a_bar_with_no_friction():
    springs = {
        name: {"force": "0.001 N/m", "yield_displacement": "1 m"} for name in ("axial", "lateral", "uplift", "bearing")
    }
    values = {"ground.crossing_angle": 0, "ground.offset": "0.1 m", "model.anchors": ["-80 m", "200 m"]}
    assert solved(case([], values, soil={"springs": springs})).tensile_strain[-1] == approx(0.1 / 280, rel=1e-3)


def test_the_elbow_of_ssnl503():
    """Code_Aster's manual V6.02.503: its factor is 10.3 without pressure. See docs/validation.md for the moment."""
    assert alignment.elbow(0.407, 0.0104, 0.61, 0).flexibility == approx(10.3, abs=0.1)
    assert alignment.elbow(0.9, 0.01, 36, 0) == (1, 1)


def test_built_crossings_converge():
    assert {solved(built_crossing(seed)).status for seed in (*range(40), 9865)} == {"completed", "strain_limit"}


def test_a_model_that_would_not_fit_in_memory_is_refused_at_once():
    with pytest.raises(psi.InputError, match=r"model\.steps.*memory"):
        build_model(case([], {"model.steps": 10_000, "model.element_size": "2 mm"}))


def test_the_first_step_in_space_is_as_gentle_as_in_a_plane_with_near_anchors(root):
    """Within 1 cm of offset no such pipe comes near 0.2 % of strain, and its nodes move no further than the ground."""
    study = psi.load_case(root / "models/mode_f.toml")
    cube = sampling.latin_hypercube(study.vary, 60, 0)
    for index, values in enumerate(sampling.rows_of(sampling.values_at(study.vary, cube), slice(None))):
        model = build_model(study.with_si(values | {"model.anchorage_length": 10.0 + index / 3}))
        response = solve(replace(model, load_factors=model.load_factors[:2], adaptive=False), "fast")
        assert max(response.tensile_strain.max(), response.compressive_strain.max()) < 0.002
        assert np.abs(response.pipe_displacement).max() < 0.0105


@pytest.mark.parametrize("engine", ["fast", pytest.param("opensees", marks=pytest.mark.slow)])
def test_far_anchors_in_space_change_neither_the_strains_nor_the_steps(engine):
    """A slender pipe that can spin between anchors 40 km apart needs hundreds of steps."""
    slender = {"pipe.diameter": "130 mm", "pipe.thickness": "4 mm", "ground.offset": "2 m"} | OBLIQUE
    near = solved(case(values=slender | {"model.half_length": "400 m"}))
    far = solved(case(values=slender | {"model.half_length": "20 km"}), engine)
    assert len(far.displacement) < 1.5 * len(near.displacement)
    assert largest_difference(history(near), history(far)) < 0.01


@pytest.mark.slow
def test_steel_that_yields_with_heat_unloads_elastically_as_a_bend_gives_way():
    """Were its first step to follow the virgin curve down, the strain would be 0.5 % above that of OpenSees."""
    case = built_crossing(11).with_si({"ground.offset": 1e-4, "ground.crossing_angle": 90, "ground.rake": 90})
    model = replace(build_model(case), load_factors=np.array([0.0, 1.0]))
    assert -model.sections[0].initial_strain > 2 * model.sections[0].strain[0]
    fast, reference = solve(model, "fast"), solve(model, "opensees")
    assert fast.tensile_strain[0] == approx(reference.tensile_strain[0], rel=2e-4)
