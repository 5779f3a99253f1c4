"""Both engines against closed forms, published values and each other."""

from dataclasses import replace

import numpy as np
import pytest
from crossings import KINDS, random_crossing
from pytest import approx
from speed import history

import psi
from psi.case.reader import validate
from psi.case.schema import Joint, Zone
from psi.engines import solve
from psi.mechanics import hand_checks
from psi.mechanics.estimates import steel_curve
from psi.mechanics.model import build_model
from psi.sweeps.audit import largest_difference

both = pytest.mark.parametrize("engine", ["opensees", "fast"])


def solved(case, engine="fast", refinement=1.0, **values):
    changes = {key.replace("__", "."): value for key, value in values.items()}
    return solve(build_model(case.with_values(changes), refinement), engine)


def with_parts(case, zones=(), joints=()):
    hinges = [{"position": f"{x} m", "rotational_stiffness": stiffness} for x, stiffness in joints]
    return case.with_si({"zone": [validate(Zone, z) for z in zones], "joint": [validate(Joint, j) for j in hinges]})


KARAMITROS = {  # Peak tensile strain (%) at 0.5 to 2 diameters: a converged beam model, and their Fig. 10.
    30: ([0.535, 1.609, 2.502, 3.587], [0.587, 1.451, 2.719]),
    60: ([0.597, 1.546, 1.893, 1.902], [0.637, 1.349, 1.754, 1.807]),
}


@both
@pytest.mark.parametrize("angle", KARAMITROS)
def test_karamitros(karamitros, engine, angle):
    response = solved(karamitros, engine, ground__crossing_angle=angle)
    strain = 100 * np.interp(0.9144 * np.array([0.5, 1, 1.5, 2]), response.displacement, response.tensile_strain)
    beam, shell = KARAMITROS[angle]
    assert strain == approx(beam, rel=0.03)
    assert strain[: len(shell)] == approx(shell, rel=0.20)


def hetenyi(model):
    """Each half is a semi-infinite beam whose end is moved by half the offset: w'' = δβ² e^(-βx) sin βx."""
    section, (force, yield_displacement) = model.sections[0], model.soils[0].lateral
    beta = (force / yield_displacement / (4 * section.modulus * section.inertia)) ** 0.25
    return model.offset * beta**2 * np.exp(-np.pi / 4) * np.sin(np.pi / 4) * section.diameter / 2


@both
def test_elastic_case_matches_hetenyi(karamitros, engine):
    response = solved(karamitros, engine, ground__crossing_angle=90, ground__offset="2 mm")
    assert response.tensile_strain[-1] == approx(hetenyi(response.model), rel=0.01)
    profiles, section = response.profiles(), response.model.sections[0]
    moment = hetenyi(response.model) * section.modulus * section.inertia / (section.diameter / 2)
    assert profiles["lateral_moment"].max() == approx(moment, rel=0.01)


def test_error_against_hetenyi_falls_as_the_mesh_is_refined(karamitros):
    values = {"ground__crossing_angle": 90, "ground__offset": "2 mm", "model__analysis": "bending-only"}
    responses = [solved(karamitros, model__element_size=f"{size} m", **values) for size in (1.6, 0.4, 0.1)]
    errors = [abs(r.tensile_strain[-1] / hetenyi(r.model) - 1) for r in responses]
    assert errors[0] > 3 * errors[1] > 9 * errors[2]


@pytest.mark.parametrize("seed", range(24))
def test_halving_the_mesh_moves_peak_strain_under_two_percent(seed):
    coarse, fine = (solved(random_crossing(seed), refinement=refinement) for refinement in (1, 2))
    peaks = [np.maximum(r.tensile_strain, r.compressive_strain) for r in (coarse, fine)]
    last = np.flatnonzero(np.maximum.accumulate(peaks[1]) <= 0.02)[-1]
    assert np.interp(fine.displacement[last], coarse.displacement, peaks[0]) == approx(peaks[1][last], rel=0.02)


@pytest.mark.parametrize("seed", range(16), ids=lambda seed: f"{KINDS[seed % 4]}-{seed}")
@pytest.mark.slow
def test_engines_agree_on_random_crossings(seed):
    reference, fast = (solved(random_crossing(seed), engine) for engine in ("opensees", "fast"))
    assert reference.status == fast.status != "not_converged"
    assert largest_difference(history(reference), history(fast)) < 0.02


def test_fast_engine_converges_on_many_crossings():
    assert {solved(random_crossing(seed)).status for seed in range(1000, 1400)} == {"completed", "strain_limit"}


@pytest.mark.parametrize("seed", range(12))
def test_history_interpolates_linearly_from_one_percent_of_the_offset(seed):
    usual, dense = solved(random_crossing(seed)), solved(random_crossing(seed), model__steps=1000)
    peaks = [np.maximum(r.tensile_strain, r.compressive_strain) for r in (usual, dense)]
    compared = (dense.displacement >= 0.02) & (np.maximum.accumulate(peaks[1]) < 0.02)
    assert np.interp(dense.displacement, usual.displacement, peaks[0])[compared] == approx(peaks[1][compared], rel=0.03)


@pytest.mark.parametrize("seed", range(8))
def test_automatic_length_is_long_enough(seed):
    force = np.abs(solved(random_crossing(seed)).effective_force)
    assert max(force[0], force[-1]) < 0.002 * force.max()


AS_BUILT = {
    "pressure and heat": lambda c: c.with_values({"pipe.pressure": "4 MPa", "pipe.temperature_change": "40 K"}),
    "wall ending at the fault": lambda c: with_parts(
        c.with_values({"pipe.temperature_change": "40 K"}),
        [{"start": "0 m", "end": "30 m", "pipe": {"thickness": "20 mm"}}],
    ),
    "culvert": lambda c: with_parts(c, [{"start": "-10 m", "end": "10 m", "culvert": True}]),
    "joints": lambda c: with_parts(c, joints=[(-4, "100 kN*m/rad"), (0, "100 kN*m/rad"), (5, "1 MN*m/rad")]),
    "settlement": lambda c: c.with_values(
        {"ground.type": "settlement", "ground.width": "30 m", "ground.offset": "1 m"}
    ),
    "abrupt spread": lambda c: c.with_values(
        {"ground.type": "transverse", "ground.width": "30 m", "ground.shape": "abrupt"}
    ),
    "bending only": lambda c: c.with_values({"model.analysis": "bending-only"}),
}


@pytest.mark.parametrize("name", AS_BUILT)
@pytest.mark.slow
def test_engines_agree_on_the_pipe_as_built(quickstart, name):
    case = AS_BUILT[name](quickstart.with_values({"ground.offset": "1.5 m"}))
    reference, fast = solved(case, "opensees"), solved(case)
    assert reference.status == fast.status == "completed"
    assert largest_difference(history(reference), history(fast)) < 0.02
    for key, profile in reference.profiles().items():
        assert fast.profiles()[key] == approx(profile, abs=0.01 * np.abs(profile).max() + 1e-9), key


@both
@pytest.mark.parametrize(("length", "offset"), [(300, 2.0), (600, 3.0), (1500, 0.5), (2000, 2.0)])
def test_longitudinal_block_matches_closed_form(quickstart, engine, length, offset):
    # The short blocks stop straining part-way, which once corrupted OpenSees's MultiLinear material.
    response = solved(
        quickstart, engine, ground__type="longitudinal", ground__length=f"{length} m", ground__offset=f"{offset} m"
    )
    friction, area = response.model.soils[0].axial.force, response.model.sections[0].area
    expected = hand_checks.longitudinal_strain(offset, length, friction, area, steel_curve(quickstart))
    assert response.status == "completed"
    assert [response.tensile_strain[-1], response.compressive_strain[-1]] == approx([expected] * 2, rel=0.02)


@both
@pytest.mark.parametrize("kind", ["transverse", "settlement"])
def test_wide_cosine_matches_its_curvature(quickstart, engine, kind):
    response = solved(quickstart, engine, ground__type=kind, ground__width="200 m", ground__offset="5 cm")
    assert response.bending_strain[-1].max() == approx(np.pi**2 * 0.6096 * 0.05 / 200**2, rel=0.02)
    assert response.tensile_strain[-1] == approx(np.pi**2 * 0.6096 * 0.05 / 200**2, rel=0.02)


@pytest.mark.parametrize("kind", ["tension", "reverse"])
@pytest.mark.slow
def test_three_dimensions_equal_the_plane(kind):
    model = build_model(
        with_parts(random_crossing(4, kind), joints=[(6, "5 MN*m/rad")]).with_values({"ground.offset": "0.7 m"})
    )
    ground = model.ground.copy()
    ground[-1, 3 - model.plane] = 1e-12
    plane, space = solve(model, "fast"), solve(replace(model, ground=ground), "fast")
    assert space.model.plane is None
    assert largest_difference(history(plane), history(space)) < 0.01
    for key in ("lateral_moment", "vertical_moment", "soil_vertical", "axial_force"):
        assert space.profiles()[key] == approx(
            plane.profiles()[key], abs=0.01 * np.abs(plane.profiles()[key]).max() + 1
        )


def test_oblique_movement_in_even_soil_equals_the_plane(karamitros):
    """While the soil is elastic and alike all round, only the size of the movement across the pipe matters."""
    even = {
        f"soil.springs.{d}.{k}": v
        for d in ("lateral", "uplift", "bearing")
        for k, v in (("force", "300 kN/m"), ("yield_displacement", "0.1 m"))
    }
    case = karamitros.with_values(even | {"ground.crossing_angle": 90, "ground.offset": "0.1 m"})
    assert solved(case, ground__rake=35).tensile_strain[-1] == approx(solved(case).tensile_strain[-1], rel=0.01)


def test_vertical_plane_equals_horizontal_when_the_springs_do(karamitros):
    even = {
        f"soil.springs.{d}.{k}": v
        for d in ("uplift", "bearing")
        for k, v in (("force", "318.6 kN/m"), ("yield_displacement", "11.4 mm"))
    }
    normal = solved(karamitros.with_values(even), ground__crossing_angle=90, ground__rake=-90, ground__dip=30)
    assert largest_difference(history(solved(karamitros)), history(normal)) < 1e-6


@both
@pytest.mark.parametrize("pressure", ["0 MPa", "7 MPa"])
def test_no_strain_with_no_offset(karamitros, engine, pressure):
    response = solved(karamitros, engine, ground__offset="0 m", pipe__pressure=pressure)
    assert response.status == "completed"
    assert max(response.tensile_strain.max(), response.compressive_strain.max()) < 1e-11


def test_mirrored_cases_are_alike(quickstart):
    assert largest_difference(history(solved(quickstart)), history(solved(quickstart, ground__rake=180))) < 1e-9
    left, right = (
        solved(with_parts(quickstart, [{"start": a, "end": b, "pipe": {"thickness": "15 mm"}}]))
        for a, b in (("-20 m", "-2 m"), ("2 m", "20 m"))
    )
    assert left.profiles()["tensile_strain"] == approx(right.profiles()["tensile_strain"][::-1], rel=1e-3, abs=1e-7)


def test_a_stiff_joint_is_no_joint(karamitros):
    jointed = solved(with_parts(karamitros, joints=[(5, "1e13 N*m/rad")]))
    assert jointed.tensile_strain[-1] == approx(solved(karamitros).tensile_strain[-1], rel=0.01)


@both
def test_ala_initial_wall_force(karamitros, engine):
    case = karamitros.with_values(
        {
            "pipe.diameter": "48 in",
            "pipe.thickness": "0.469 in",
            "pipe.pressure": "1000 psi",
            "pipe.temperature_change": "135 °F",
        }
        | {"steel.modulus": "29500 ksi", "steel.thermal_expansion": "6.5e-6 /°F", "ground.offset": "0 m"}
    )
    result = psi.run(case, engine=engine)
    assert result.to_dict()["initial_wall_force"] / 4448.22 == approx(-774, rel=0.03)
    assert result.profiles["axial_force"] == approx(result.to_dict()["initial_wall_force"])


def test_hoop_stress_acts_on_yield_by_von_mises(karamitros):
    """A pipe pulled straight yields at the wall stress σ_h/2 + √(σ_y² - ¾σ_h²)."""
    values = {
        "ground__crossing_angle": 0,
        "ground__offset": "6 cm",
        "model__half_length": "10 m",
        "steel__ultimate_stress": "491 MPa",
    }
    response, hoop = solved(karamitros, pipe__pressure="9 MPa", **values), 9e6 * 0.9144 / (2 * 0.0119)
    stress = response.profiles()["axial_force"].max() / response.model.sections[0].area
    assert stress == approx(hoop / 2 + np.sqrt(490e6**2 - 0.75 * hoop**2), rel=0.015)


def test_statuses(karamitros, monkeypatch):
    stopped = solved(karamitros, model__stop_strain="1 %")
    assert stopped.status == "strain_limit"
    assert stopped.tensile_strain[-2] < 0.01 <= stopped.tensile_strain[-1]

    from psi.engines import opensees

    attempt = opensees._Analysis._attempt
    monkeypatch.setattr(opensees._Analysis, "_attempt", lambda self, f, t, m: t <= 0.5 and attempt(self, f, t, m))
    result = psi.run(karamitros.with_values({"ground.offset": "0.4 m"}))
    assert (result.status, result.verdict, result._exit_status()) == ("not_converged", "undetermined", 3)
    assert result.history["displacement"][-1] == approx(0.2)
    halfway = solved(karamitros, ground__offset="0.2 m").profiles()
    assert result.profiles["axial_force"].max() == approx(halfway["axial_force"].max(), rel=0.01)
    assert set(result.probabilities.values()) == {None}
