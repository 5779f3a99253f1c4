import pytest

import psi


@pytest.fixture(scope="module")
def watermain(root):
    return psi.load_case(root / "examples/watermain.toml")


def test_the_papers_water_main(cli, root):
    (found,) = cli("repair-rate", root / "examples/watermain.toml", "--json").lines
    assert found["repairs_per_km"] == pytest.approx(0.69, rel=0.15)
    assert (found["governing_shape"], found["analysis"]) == ("cosine", "bending-only")
    assert found["leaks_per_km"] + found["breaks_per_km"] == pytest.approx(found["repairs_per_km"])
    assert found["directions"]["horizontal"]["shapes"]["cosine"]["weld_lengths"][0] == pytest.approx(43.2, rel=0.05)


@pytest.mark.slow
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


def test_a_study_fits_repair_rate(edited, watermain):
    study = (
        '[study]\nsamples = 8\nengine = "fast"\naudit = 0\n[vary]\n"soil.friction_angle" = { uniform = [39.9, 40.1] }'
    )
    curve = psi.study(edited("examples/watermain.toml", append=study), jobs=1).repair_rate
    assert curve.empirical[-1] == pytest.approx(psi.repair_rate(watermain, engine="fast").repairs_per_km, rel=0.02)
