import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import cumulative_trapezoid

from psi.mechanics.estimates import steel_curve
from psi.mechanics.model import build_model
from psi.mechanics.steel import ramberg_osgood, under_hoop_stress


@given(st.sampled_from(["B", "X42", "X52", "X60", "X65", "X70", "X80"]), st.floats(0.1, 1.2))
def test_polyline_follows_ramberg_osgood(quickstart, grade, share):
    case = quickstart.with_values({"steel.grade": grade})
    section, curve = build_model(case).sections[0], steel_curve(case)
    stress = share * curve.yield_stress
    strain = np.interp(stress, [0, *section.stress], [0, *section.strain])
    assert strain == approx(ramberg_osgood(stress, *curve), rel=0.005)


@pytest.mark.parametrize("share", [0.3, 0.8])
def test_hoop_stress_by_von_mises_flow_against_an_integration_in_stress(quickstart, share):
    steel = quickstart.steel.material
    hoop = share * steel.yield_stress
    strain, stress = under_hoop_stress(steel, hoop)
    s = np.linspace(0, stress[-1], 200_001)
    equivalent = np.sqrt(s**2 + 0.75 * hoop**2)
    plastic = (
        ramberg_osgood(equivalent, steel.modulus, steel.yield_stress, steel.n, steel.r) - equivalent / steel.modulus
    )
    exact = s / steel.modulus + cumulative_trapezoid(s / equivalent, plastic, initial=0)
    assert strain == pytest.approx(np.interp(stress, s, exact), rel=0.005)
