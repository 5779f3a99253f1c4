import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import psi
from fragility.fitting.rates import fit_rate
from fragility.published import empirical_rates, weerasekara

BANDS = weerasekara.weld_bands(248 / 200e3, 914 / 6.4)


@pytest.fixture(scope="module")
def watermain(root):
    return psi.load_case(root / "examples/watermain.toml")


@pytest.mark.parametrize(("pipe_length", "joints", "printed"), [(300, 6, 0.69), (300, 10, 0.41), (400, 6, 0.39)])
def test_equation_4_from_the_papers_lengths(pipe_length, joints, printed):
    assert weerasekara.weld_rate([43.2, 0, 0], BANDS, pipe_length, joints) == pytest.approx(printed, abs=0.005)


def test_equation_4_for_the_barrel_by_hand():
    bands = weerasekara.barrel_bands(0.002, 88)
    assert bands == ((0.002, 0.1), (0.02, 0.5), (0.04, 1.0))
    assert weerasekara.barrel_rate([10, 4, 1], bands, 300) == pytest.approx((1 + 2 + 1) / 300**2 * 1000)


@given(st.lists(st.floats(-9.9, 9.9), max_size=20))
def test_band_lengths_of_a_triangle_do_not_depend_on_the_nodes(nodes):
    x = np.unique([-10, 0, 10, *nodes])
    lengths = weerasekara.band_lengths(x, 1 - np.abs(x) / 10, ((0.2, 0.2), (0.5, 0.5), (0.9, 1.0)))
    assert lengths == pytest.approx([6, 8, 2])


def test_table_1():
    built = np.array([1930, 1960, 1990, 2010, 1960, np.nan])
    protected = np.array([False, False, False, False, True, False])
    assert weerasekara.weld_factor(built).tolist() == [5, 1, 1, 1, 1, 1]
    assert weerasekara.corrosion_factor(built, 2025, protected).tolist() == [1, 3, 1.5, 1, 1, 1]


def test_empirical_rates_by_hand():
    assert empirical_rates.ala_ground(0.254) * 0.3048 == pytest.approx(0.15 * 1.06 * 10**0.319)
    assert empirical_rates.ala_shaking(0.508) * 0.3048 == pytest.approx(0.15 * 0.00187 * 20)
    assert empirical_rates.hazus_ground(0.254, 0.5) == pytest.approx(0.3 * 0.5 * 10**0.56)
    assert empirical_rates.hazus_shaking(0.5) == pytest.approx(0.3e-4 * 50**2.25)


def test_the_papers_water_main(cli, root):
    (found,) = cli("repair-rate", root / "examples/watermain.toml", "--json").lines
    assert found["repairs_per_km"] == pytest.approx(0.69, rel=0.15)
    assert (found["governing_shape"], found["analysis"]) == ("cosine", "bending-only")
    assert found["leaks_per_km"] + found["breaks_per_km"] == pytest.approx(found["repairs_per_km"])
    assert found["directions"]["horizontal"]["shapes"]["cosine"]["weld_lengths"][0] == pytest.approx(43.2, rel=0.05)


def test_rate_follows_the_factors_and_not_the_mesh_or_the_engine(watermain):
    def rate(engine="fast", **values):
        return psi.repair_rate(watermain.with_values(values), engine=engine).repairs_per_km

    base = rate()
    assert rate("opensees") == pytest.approx(base, rel=0.005)
    assert rate(**{"model.element_size": "0.15 m"}) == pytest.approx(base, rel=0.01)
    assert rate(**{"repair.weld_factor": 5, "repair.stress_factor": 1.5}) == pytest.approx(7.5 * base)
    assert rate(**{"pipe.joint_spacing": "12 m"}) == pytest.approx(base / 2)


def test_own_bands_replace_table_2(edited):
    path = edited("examples/watermain.toml", append='weld_bands = [{ strain = "5 %", probability = 1 }]')
    assert psi.repair_rate(path, engine="fast").to_dict()["weld_share"] == 0


def test_rate_rises_with_diameter_as_in_figure_4(watermain):
    last = [curve[-1] for curve in psi.repair_rate(watermain, engine="fast").by_diameter.values()]
    assert last == sorted(last)


def test_a_fault_has_no_rate(cli, edited):
    result = cli("repair-rate", edited("examples/karamitros.toml", {"[pipe]": '[pipe]\njoint_spacing = "6 m"'}))
    assert result.code == 2
    assert "ground.type" in result.err


def test_power_law_is_recovered_from_counts_with_zeros():
    random, x = np.random.default_rng(1), np.tile(np.geomspace(0.1, 2, 10), 400)
    curve = fit_rate(x, random.poisson(1.5 * x**0.8).astype(float), np.repeat(np.arange(400), 10))
    assert (curve.coefficient, curve.exponent) == pytest.approx((1.5, 0.8), rel=0.05)


def test_a_study_fits_repair_rate(edited, watermain):
    study = (
        '[study]\nsamples = 8\nengine = "fast"\naudit = 0\n[vary]\n"soil.friction_angle" = { uniform = [39.9, 40.1] }'
    )
    curve = psi.study(edited("examples/watermain.toml", append=study), jobs=1).repair_rate
    assert curve.empirical[-1] == pytest.approx(psi.repair_rate(watermain, engine="fast").repairs_per_km, rel=0.02)
