"""`psi run` as an engineer uses it."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.stats import norm

import psi

MELISSIANOS = {  # Offsets (m) at which a converged beam model first reaches 2 % tension and 0.39 % compression.
    75: {"reference": (1.50, None), "pumice": (None, None), "X80": (None, None), "thick wall": (None, None)},
    90: {"reference": (1.40, 0.75), "pumice": (None, 2.4), "X80": (1.80, 0.95), "thick wall": (2.15, 1.05)},
}


@pytest.mark.parametrize("angle", MELISSIANOS)
def test_melissianos_designs(root, angle):
    result = psi.run(root / f"examples/protection_{angle}.toml", engine="fast")
    designs = {one.case.name: one for one in (result, *result.variants)}
    for name, expected in MELISSIANOS[angle].items():
        found = [designs[name].checks[key].offset_reached for key in ("tensile_limit", "compressive_limit")]
        assert found == [None if offset is None else approx(offset, rel=0.1) for offset in expected], name
    at_1_m = {
        name: np.interp(1.0, one.history["displacement"], one.history["tensile_strain"])
        for name, one in designs.items()
    }
    assert max(at_1_m["culvert"], at_1_m["flexible joints"]) < min(at_1_m["pumice"], at_1_m["reference"] / 4)
    # Their Tables 3 and 4: a culvert always passes, and joints fail only at 75° and a very large offset.
    assert designs["culvert"].verdict == "pass"
    assert (designs["flexible joints"].checks["tensile_limit"].offset_reached or 9) > (2.5 if angle == 75 else 3.4)


def test_json_has_the_documented_keys_and_writes_nothing(cli, root, tmp_path):
    done = cli("run", root / "examples/karamitros.toml", root / "models/quickstart.toml", "--json")
    first, second = done.lines
    assert (done.code, first["status"], first["engine"], second["engine"]) == (0, "completed", "opensees", "fast")
    assert first["springs"]["axial"] == {"force": 40500.0, "yield_displacement": 0.003}
    assert first["history"]["displacement"][-1] == 1.8288
    assert len(first["history"]["tensile_strain"]) == len(first["history"]["compressive_strain"])
    assert not list(tmp_path.iterdir())


def test_check_sets_the_exit_status(cli, edited):
    failing, passing = (
        edited("examples/karamitros.toml"),
        edited("examples/karamitros.toml", {"1.8288 m": "0.3 m"}, to="ok.toml"),
    )
    assert [
        cli("run", f, "--engine", "fast", *flags).code for f in (failing, passing) for flags in ([], ["--check"])
    ] == [0, 1, 0, 0]
    lenient = edited("examples/karamitros.toml", append='[limits]\ncriterion = "integrity"')
    assert cli("run", lenient, "--check", "--engine", "fast").code == 0
    stopped = edited("examples/karamitros.toml", append='stop_strain = "1 %"')
    done = cli("run", stopped, "--check", "--json", "--engine", "fast")
    assert (done.code, done.lines[0]["verdict"]) == (1, "undetermined")


def test_a_bad_file_keeps_its_line_and_does_not_stop_the_rest(cli, root):
    done = cli("run", "missing.toml", root / "models/quickstart.toml", "--json", "--jobs", 2)
    assert (done.code, [line["status"] for line in done.lines]) == (2, ["bad_input", "completed"])


def test_limits_and_probabilities_by_hand(karamitros):
    result = psi.run(
        karamitros.with_values({"pipe.pressure": "5 MPa", "ground.crossing_angle": 100, "ground.offset": "0.5 m"}),
        engine="fast",
    )
    hoop, tension, compression = (
        5e6 * 0.9144 / 0.0238,
        *(result.history[f"{s}_strain"].max() for s in ("tensile", "compressive")),
    )
    limits = [0.02, 0.04, 0.5 * 11.9 / 914.4 - 0.0025 + 3000 * (hoop / 210e9) ** 2, 1.76 * 11.9 / 914.4]
    assert [check.limit for check in result.checks.values()] == approx(limits)
    assert result.checks["compressive_limit"].utilisation == approx(compression / limits[2])
    median = np.exp(2.130) * (914.4 / 11.9) ** -1.617 * (1 + hoop / 490e6)
    expected = norm.cdf(
        [np.log(tension / 0.0234) / 0.3, np.log(tension / 0.0468) / 0.3, np.log(compression / median) / 0.5]
    )
    assert list(result.probabilities.values()) == approx(expected)


def test_limits_are_local_and_use_the_largest_strain_so_far(edited):
    thick = '[[zone]]\nstart = "-200 m"\nend = "0 m"\npipe.thickness = "20 mm"'
    result = psi.run(edited("examples/karamitros.toml", {"= 30": "= 80"}, thick), engine="fast")
    check = result.checks["compressive_integrity"]
    assert check.position > 0
    assert check.limit == approx(1.76 * 11.9 / 914.4)
    assert check.strain < result.history["compressive_strain"].max()  # The thick side strains more, and can.
    stretched = psi.run(edited("examples/karamitros.toml", {"= 30": "= 60"}), engine="fast")
    compression = stretched.history["compressive_strain"]
    assert stretched.checks["compressive_limit"].strain == approx(compression.max())
    assert compression.max() > 2 * compression[-1]


def test_locked_in_thermal_strain_counts_against_the_limit(karamitros):
    result = psi.run(karamitros.with_values({"ground.offset": "0 m", "pipe.temperature_change": "50 K"}), engine="fast")
    assert (result.checks["compressive_limit"].strain, result.checks["tensile_limit"].strain) == approx(
        (50 * 1.17e-5, 0)
    )


@pytest.mark.parametrize(
    ("values", "warning"),
    [
        ({"ground.crossing_angle": 120}, "may wrinkle"),
        ({"soil.cover": "8 m"}, "depth over diameter = 13.62 is outside"),
        ({"soil.friction_angle": 48}, "soil.friction_angle = 48° is outside"),
        (
            {"steel.model": "bilinear", "steel.ultimate_stress": "359 MPa", "steel.ultimate_strain": "9 %"},
            "depends on the mesh",
        ),
        ({"pipe.thickness": "2.5 mm"}, "gives no limit"),
        ({"ground.type": "longitudinal", "ground.length": "300 m"}, "upheaval"),
    ],
)
def test_warnings(quickstart, values, warning):
    assert warning in " ".join(psi.run(quickstart.with_values(values)).warnings)


def test_slip_to_an_anchor_warns_only_if_the_user_did_not_set_it(quickstart, monkeypatch):
    anchored = psi.run(quickstart.with_values({"model.half_length": "30 m", "ground.offset": "0.2 m"}))
    assert "slips as far as the end" not in " ".join(anchored.warnings)
    monkeypatch.setattr("psi.mechanics.layout._slip_length", lambda *_: 10.0)
    assert "slips as far as the end" in " ".join(psi.run(quickstart).warnings)


def test_refine_reports_the_change(karamitros):
    assert abs(psi.run(karamitros, engine="fast", refine=True).refinement["tensile_strain"]["change"]) < 0.02
    coarse = psi.run(karamitros.with_values({"model.element_size": "4 m"}), engine="fast", refine=True)
    assert "more than 2 %" in " ".join(coarse.warnings)


def test_a_surveyed_profile_equals_the_same_shape_built_in(edited, tmp_path, quickstart):
    x = np.linspace(-20, 20, 161)
    (tmp_path / "survey").mkdir()
    pd.DataFrame({"x [m]": x, "vertical [mm]": -250 * (1 + np.cos(np.pi * x / 20))}).to_csv(
        tmp_path / "survey/p.csv", index=False
    )
    (tmp_path / "survey/step.csv").write_text("x (m),axial (m),lateral (m)\n-5,0,0\n0,0,0\n0,0.6,0.8\n5,0.6,0.8\n")
    fault = 'type = "fault"\noffset = "4 m"\ncrossing_angle = 50'
    built_in = {
        "p.csv": {"ground.type": "settlement", "ground.width": "40 m", "ground.offset": "0.5 m"},
        "step.csv": {"ground.offset": "1 m", "ground.crossing_angle": 53.1301},
    }
    for name, values in built_in.items():
        surveyed = psi.run(edited("models/quickstart.toml", {fault: f'type = "profile"\nfile = "survey/{name}"'}))
        assert surveyed.to_dict()["tensile_strain"] == approx(
            psi.run(quickstart.with_values(values)).to_dict()["tensile_strain"], rel=0.01
        )


def test_report_is_self_contained_and_keeps_text_as_text(cli, edited, tmp_path):
    names = {"Protection measures": "<script>alert(1)</script> $x^{$", '"pumice"': '"=1+1"', '"culvert"': '"_a $b"'}
    assert cli("run", edited("examples/protection_90.toml", names), "--engine", "fast", "--out", "r").code == 0
    page = (tmp_path / "r/report.html").read_text(encoding="utf-8")
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert page.count("<img") == page.count('src="data:image/png') == len(list(tmp_path.glob("r/*.png"))) == 7
    profiles = pd.read_csv(tmp_path / "r/profiles.csv")
    assert "'=1+1" in set(profiles["design"])
    assert profiles["ground_lateral [m]"].max() == 3.4


def test_summary_is_in_the_users_units(cli, edited):
    us = edited("examples/crossing.toml", {"rake = -20": "rake = 0"})
    assert "at 6 ft of offset" in cli("run", us, "--engine", "fast").out
    assert "at 1.83 m of offset" in cli("run", edited("examples/karamitros.toml"), "--engine", "fast").out


def test_opensees_that_cannot_load_points_to_the_fast_engine(launch, root):
    code = "import sys; sys.modules['openseespy'] = None; from psi.cli import main; main()"
    process = launch("-c", code, "run", root / "examples/karamitros.toml", "--engine", "opensees")
    error = process.communicate()[1]
    assert process.returncode == 2
    assert "--engine fast" in error
