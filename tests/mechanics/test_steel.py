import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from psi.mechanics.estimates import steel_curve
from psi.mechanics.model import build_model
from psi.mechanics.steel import ramberg_osgood


@given(st.sampled_from(["B", "X42", "X52", "X60", "X65", "X70", "X80"]), st.floats(0.1, 1.2))
def test_polyline_follows_ramberg_osgood(quickstart, grade, share):
    case = quickstart.with_values({"steel.grade": grade})
    section, curve = build_model(case).sections[0], steel_curve(case)
    stress = share * curve.yield_stress
    strain = np.interp(stress, [0, *section.stress], [0, *section.strain])
    assert strain == approx(ramberg_osgood(stress, *curve), rel=0.005)
