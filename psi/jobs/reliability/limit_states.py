"""The limit states of a section, as functions of the deviates of its `[vary]` keys (Yavuz 2013, section 4.6)."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fragility.reliability.index import EvaluationFailed
from psi.assessment.demand import peak_ratio
from psi.case import keys
from psi.case.schema import Case
from psi.engines import solve
from psi.errors import InputError, NoOpenSees
from psi.mechanics import Array
from psi.mechanics import estimates as closed
from psi.mechanics.ground import fault_components
from psi.mechanics.model import build_model
from psi.sweeps.sampling import at_deviate

BUCKLING = 0.175
"""Of thickness over radius: the middle of the range of Hall and Newmark (Eq. 4.40)."""


class State(NamedTuple):
    name: str
    load: str
    """The name of a closed-form `Estimate`, or "pressure" or "finite_element"."""
    sign: int = 1
    weight: float = 1.0
    """Under 1 for each of two methods that stand for the same failure."""


def states_of(case: Case) -> list[State]:
    """Those that the case's tables call for."""
    return [
        *[State("pressure", "pressure")] * bool(case.pipe.pressure),
        *_ground_states(case),
        *_both("wave", case.shaking),
        *_both("buoyancy", case.liquefaction),
    ]


def _both(name: str, present: object, load: str = "") -> list[State]:
    return [State(f"{name}_{mode}", load or name, sign) for mode, sign in (("tension", 1), ("buckling", -1)) if present]


def _ground_states(case: Case) -> Iterator[State]:
    ground, own = case.ground, case.reliability
    if ground is None:
        return
    if own.strain_model == "finite-element":
        yield from _both(ground.type, True, "finite_element")
        return
    strike_slip = (
        ground.type == "fault" and fault_components(ground.crossing_angle or 0, ground.dip, ground.rake)[2] == 0
    )
    in_tension = strike_slip and (ground.crossing_angle or 0) <= 90
    if case.zone or case.joint or not (in_tension or ground.length or (ground.width and ground.shape == "cosine")):
        raise InputError(
            "No closed form covers this case: they are for a uniform pipe in a block, a cosine zone, or a strike-slip "
            'fault in tension. Set reliability.strain_model = "finite-element".'
        )
    if ground.type != "fault":
        yield from _both(ground.type, True, "longitudinal" if ground.length else "transverse")
        return
    methods = ("newmark_hall", "kennedy") if own.fault_method == "average" else (own.fault_method.replace("-", "_"),)
    yield from (State(f"fault_{method}", method, 1, 1 / len(methods)) for method in methods)


def values_at(case: Case, deviates: Array) -> dict[str, float]:
    return {key: float(at_deviate(entry, z)) for (key, entry), z in zip(case.vary.items(), deviates, strict=True)}


def values_by_moments(case: Case, deviates: Array) -> dict[str, float]:
    """As if each variable were normal, with its own mean and standard deviation. That is all that FOSM knows."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    values = np.array([at_deviate(entry, nodes) for entry in case.vary.values()])
    means = np.average(values, axis=1, weights=weights)
    spreads = np.sqrt(np.average((values - means[:, None]) ** 2, axis=1, weights=weights))
    return dict(zip(case.vary, (means + spreads * deviates).tolist(), strict=True))


def unphysical(values: dict[str, float]) -> list[str]:
    """The keys whose values no pipe or soil can have."""
    return [key for key, value in values.items() if keys.within_bounds(Case, key, value) != value]


def capacity_and_demand(case: Case, state: State, engine: str, values: dict[str, float]) -> tuple[float, float]:
    """A value past what its key allows, such as a negative cohesion in a normal tail, is held at that bound."""
    values = {key: keys.within_bounds(Case, key, value) for key, value in values.items()}
    one = keys.unchecked(Case, case, values)
    pipe, own = one.pipe, one.reliability
    if state.load == "pressure":  # Eq. 5.4.
        return one.steel.material.yield_stress * pipe.wall, pipe.pressure * max(pipe.diameter / 2 - pipe.wall, 0)
    if state.load == "finite_element":
        return 1.0, _utilisation(case, values, state.sign, engine)
    with np.errstate(all="ignore"):  # Far out in the tails, a steel curve overflows. That is failure all the same.
        strain, operating = closed.strain(one, state.load, state.sign), state.sign * closed.operating_strain(one)
    capacity = (
        own.tensile_capacity if state.sign > 0 else own.compressive_capacity or BUCKLING * 2 * pipe.wall / pipe.diameter
    )
    return capacity + max(-operating, 0), strain + max(operating, 0)


def _utilisation(case: Case, values: dict[str, float], sign: int, engine: str) -> float:
    try:
        one = case.with_si(values)
        response = solve(build_model(one), engine)
    except NoOpenSees:
        raise
    except InputError as error:
        raise EvaluationFailed(f"the search left what can be analysed: {error}") from None
    own = one.reliability
    walls = [own.compressive_capacity or BUCKLING * 2 * s.pipe.wall / s.pipe.diameter for s in one.stretches()]
    used = float(peak_ratio(response, sign, walls if sign < 0 else [own.tensile_capacity] * len(walls)).max())
    if response.status == "not_converged" and used < 1:
        raise EvaluationFailed(f"an analysis did not converge beyond {response.displacement[-1]:.3g} m")
    # A pipe that has failed before the full offset keeps a slope that the search can follow back.
    return used * response.model.offset / response.displacement[-1] if used >= 1 and response.displacement[-1] else used
