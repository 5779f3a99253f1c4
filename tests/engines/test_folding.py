"""Half of a symmetric crossing, against the whole of it and against OpenSees."""

from dataclasses import fields, replace

import numpy as np
import pytest
from crossings import random_crossing

import psi
from psi.engines import fast, solve, stepping
from psi.engines.fast.compile import LANES
from psi.engines.fast.folding import may_fold
from psi.engines.response import Response
from psi.mechanics.model import build_model

CROSSING = {
    "pipe": {"diameter": "508 mm", "thickness": "9.5 mm", "friction_factor": 0.7},
    "steel": {"grade": "X60"},
    "soil": {"cover": "1.2 m", "unit_weight": "18 kN/m^3", "friction_angle": 34, "consistency": "loose"},
    "ground": {"type": "fault", "offset": "1.2 m", "crossing_angle": 55},
}
HEAVY_WALL = {"start": "-12 m", "end": "12 m", "pipe": {"thickness": "14 mm"}}
SYMMETRIC = {
    "plain": {},
    "in compression": {"ground": CROSSING["ground"] | {"crossing_angle": 115}},
    "hot and under pressure": {"pipe": CROSSING["pipe"] | {"design_factor": 0.6, "temperature_change": "45 K"}},
    "a heavy wall at the fault": {"zone": [HEAVY_WALL]},
    "a culvert at the fault": {"zone": [{"start": "-4 m", "end": "4 m", "culvert": True}]},
    "near anchors": {"model": {"anchors": ["-6 m", "6 m"]}},
    "bending only": {"model": {"analysis": "bending-only"}},
}
ASYMMETRIC = {
    "a heavy wall off centre": {"zone": [HEAVY_WALL | {"end": "12.01 m"}]},
    "two walls": {
        "zone": [
            HEAVY_WALL | {"end": "-3 m"},
            HEAVY_WALL | {"start": "3 m", "pipe": {"thickness": "13.9 mm"}},
        ]
    },
    "one anchor nearer": {"model": {"anchors": ["-30 m", "30.01 m"]}},
    "joints": {"joint": [{"position": f"{x} m", "rotational_stiffness": "500 kN*m/rad"} for x in (-3, 3)]},
}


def model_of(changes):
    return build_model(psi.load_case(CROSSING | changes))


def folded_status_and_steps(model):
    return fast._march(model, plainly=False, folded=True)[:2]


def arrays(response):
    found = {field.name: getattr(response, field.name) for field in fields(Response)} | response.forces._asdict()
    return {name: value for name, value in found.items() if isinstance(value, np.ndarray)}


def assert_alike(found, expected, share):
    assert found.status == expected.status
    for name, array in arrays(expected).items():
        allowed = max(share * np.abs(array).max(), 1e-8)  # A straight pipe in service has moved only by rounding.
        np.testing.assert_allclose(arrays(found)[name], array, rtol=0, atol=allowed, err_msg=name)


def assert_folds_to_the_whole(model, monkeypatch):
    assert may_fold(model)
    assert folded_status_and_steps(model)[0] != stepping.NOT_CONVERGED
    folded = solve(model, "fast")
    with monkeypatch.context() as patch:
        patch.setattr(fast, "may_fold", lambda _: False)
        assert_alike(folded, solve(model, "fast"), 1e-4)


@pytest.mark.parametrize("name", SYMMETRIC)
def test_a_half_gives_every_array_of_the_whole(name, monkeypatch):
    assert_folds_to_the_whole(model_of(SYMMETRIC[name]), monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_a_random_half_gives_the_whole(seed, monkeypatch):
    assert_folds_to_the_whole(build_model(random_crossing(seed, ("tension", "compression")[seed % 2])), monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("elements", [3, 5, 2 * LANES - 3, 2 * LANES - 1, 2 * LANES + 1])
def test_the_fault_may_lie_anywhere_in_a_batch(elements, monkeypatch):
    x = np.linspace(-elements / 4, elements / 4, elements + 1)
    monkeypatch.setattr("psi.mechanics.model.node_positions", lambda *_: x)
    model = model_of({"ground": CROSSING["ground"] | {"offset": f"{0.002 * elements} m"}})
    assert len(model.lengths) == elements
    assert_folds_to_the_whole(model, monkeypatch)


@pytest.mark.slow
def test_the_unfolded_pipe_is_that_of_opensees():
    model = model_of({"zone": [HEAVY_WALL]})
    model = replace(model, load_factors=solve(model, "fast").displacement / model.offset, adaptive=False)
    assert_alike(solve(model, "fast"), solve(model, "opensees"), 0.005)


@pytest.mark.parametrize("name", ASYMMETRIC)
def test_a_pipe_whose_halves_differ_is_solved_whole(name):
    model = model_of(ASYMMETRIC[name])
    assert folded_status_and_steps(model) == (stepping.NOT_CONVERGED, 0)
    assert solve(model, "fast").status == "completed"


@pytest.mark.parametrize("name", ["ground", "spring_force", "spring_stiffness"])
@pytest.mark.parametrize("axis", [0, 1])
def test_one_node_that_differs_is_noticed(name, axis):
    model = model_of({})
    changed = getattr(model, name).copy()
    changed[-50, axis] *= 1.001
    assert folded_status_and_steps(replace(model, **{name: changed})) == (stepping.NOT_CONVERGED, 0)


@pytest.mark.slow
def test_a_half_gives_up_once_the_halves_could_part_ways():
    """Past that point, the whole pipe has a tangent that is not positive definite."""
    model = build_model(random_crossing(287, "compression"))
    status, steps = folded_status_and_steps(model)
    whole = solve(model, "fast")
    assert status == stepping.NOT_CONVERGED
    assert whole.status == "completed"
    assert 10 < steps < len(whole.displacement)
