import pytest

import psi


def test_tornado_bars_are_runs_at_one_sigma(edited):
    vary = '[vary]\n"pipe.thickness" = { normal = { mean = "11.9 mm", sd = "1 mm" } }\n'
    vary += '"steel.poisson_ratio" = { normal = { mean = 0.3, sd = 0.01 } }'
    path = edited("examples/karamitros.toml", append=vary)
    found = psi.tornado(path, engine="fast", jobs=1).to_dict()
    walls = [psi.load_case(path).with_values({"pipe.thickness": wall}) for wall in ("12.9 mm", "10.9 mm")]
    first, last = found["ranking"]
    assert first["strains"] == pytest.approx([psi.run(w, engine="fast").history["tensile_strain"].max() for w in walls])
    assert (first["share"], first["significant"], last["significant"]) == (pytest.approx(1), True, False)


@pytest.mark.parametrize(("soil", "strength"), [("sand", "soil.friction_angle"), ("clay", "soil.cohesion")])
def test_tornado_baselines_keep_what_the_report_keeps(root, soil, strength):
    bars = psi.tornado(root / f"examples/tornado_{soil}.toml", engine="fast", jobs=1).bars
    assert {bar.key for bar in bars if bar.significant} >= {"pipe.thickness", "ground.offset", strength}
    assert [bar.significant for bar in bars] == [bar.cumulative - bar.share < 0.95 for bar in bars]
