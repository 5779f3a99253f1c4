import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.integrate import quad

from psi.mechanics import ala
from psi.mechanics import hand_checks as hand
from psi.mechanics.steel import ramberg_osgood, wall_area

D, T, E = 0.9144, 0.0119, 201e9
X52 = hand.Curve(200e9, 359e6, 8, 10)


def thesis_friction(angle, cohesion, adhesion):
    return ala.axial_force(D, 1.657, 18.9e3, angle, cohesion, 0.6, 1 - np.sin(np.radians(angle)), adhesion)


def test_yavuz_table_5_14():
    friction = thesis_friction(
        np.array([21.8, 26.5, 38, 32]), np.array([66e3, 38e3, 0, 0]), np.array([0.876, 0.981, 0, 0])
    )
    strain = hand.wave_friction_strain(friction, 1000, wall_area(D, T), E)
    assert strain == approx([0.0067480, 0.0046800, 0.0009650, 0.0008489], rel=2e-3)


def test_yavuz_table_5_48():
    strain = hand.newmark_hall_strain(
        np.array([0.5, 0.8, 5, 0.215, 0.215]), np.array([90, 90, 90, 80, 70]), np.array([150, 150, 400, 50, 50])
    )
    assert strain[:3] == approx([0.000003, 0.000007, 0.000040], abs=1e-6)
    assert strain[3:] == approx([0.000750, 0.001470], abs=5e-6)


def test_yavuz_table_5_15():
    assert hand.ground_wave_strain(np.array([0.3, 0.45, 0.54]), np.array([1130, 560, 270])) == approx(
        [0.00013, 0.0004, 0.001], abs=5e-6
    )


@given(st.floats(0.01, 5), st.floats(5e3, 2e5))
def test_embedment_length_takes_up_the_offset(offset, friction):
    length = hand.embedment_length(offset, friction, 0.02, X52)
    assert 2 * quad(lambda x: ramberg_osgood(friction * x / 0.02, *X52), 0, length)[0] == approx(offset, rel=1e-6)


def test_kennedy_along_the_pipe_is_twice_the_long_block():
    assert hand.kennedy_strain(1.0, 0, 4e4, 3e5, 0.02, X52) == approx(
        2 * hand.longitudinal_strain(1.0, 1e9, 4e4, 0.02, X52)
    )


def test_kennedy_square_to_the_fault_in_closed_form():
    # Elastic, β = 90°: t L²/EA = δ^1.5 √p / (3 √(t L)).
    length = (200e9 * 0.02 * np.sqrt(3e5) / (3 * 4e4**1.5)) ** 0.4
    assert hand.kennedy_strain(1.0, 90, 4e4, 3e5, 0.02, X52._replace(n=0)) == approx(2 * 4e4 * length / 4e9)


def test_beams_by_hand():
    elastic, modulus = X52._replace(n=0), np.pi * 1.0**2 * 0.001 / 4  # A thin ring's section modulus.
    assert hand.stiff_transverse_strain(1e4, 10, 1.0, 0.001, 200e9) == approx(1e4 * 100 / 12 / modulus / 200e9)
    assert hand.stiff_buoyancy_strain(1e4, 10, 1.0, 0.001, elastic) == approx(
        1e4 * 100 / 10 / modulus / 200e9, rel=4e-3
    )
    assert hand.buoyant_force(1.0, 0.01, 20e3) == approx(15708 - 2419, rel=1e-4)
    assert hand.floating_strain(100, 1.0, 2.0) == approx(np.pi**2 * 3e-4)
    assert hand.floating_strain(100, 1.0, 2.0, -1) == approx(np.pi**2 * 1e-4)
    assert hand.pressure_strain(8e6, 1.0, 0.02, 0.3, elastic) == approx(3e-4)
    assert hand.thermal_strain(-50, 1.2e-5, elastic) == approx(6e-4)
