import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import psi
from psi.mechanics.steel import ramberg_osgood

BEND = '[[bend]]\nposition = "25 m"\nangle = 30\n'
CASE = "models/quickstart.toml"


def test_upheaval_is_named_and_fails_until_there_is_cover(root):
    result = psi.run(root / "examples/upheaval.toml", engine="fast")
    shallow, deep = result.to_dict(), result.variants[0].to_dict()
    assert (shallow["verdict"], shallow["operating"]["upheaval"]) == ("fail", True)
    assert (deep["verdict"], deep["operating"]["upheaval"]) == ("pass", False)
    assert abs(shallow["operating"]["position"]) < 1
    assert [warning for warning in result.warnings if "Upheaval" in warning and "bend[1]" in warning]
    assert deep["operating"]["compressive_strain"] == deep["history"]["compressive_strain"][0] > 0


def test_a_sag_bend_does_not_lift(edited):
    result = psi.run(edited("examples/upheaval.toml", {"angle = -15": "angle = 15"}), engine="fast")
    assert not result.to_dict()["operating"]["upheaval"]


def test_an_elbow_is_checked_with_its_intensification(edited):
    result = psi.run(edited(CASE, {'"4 m"': '"0.2 m"'}, BEND + 'radius = "36 in"'))
    (elbow,) = result.to_dict()["elbows"]
    h = 0.0092 * 0.9144 / 0.3002**2
    assert (elbow["flexibility"], elbow["intensification"]) == approx((1.65 / h, 0.9 / h ** (2 / 3)))
    assert (
        elbow["beam_strain"] >= elbow["intensification"] * elbow["nominal_strain"] == approx(elbow["peak_strain"] / 2)
    )
    assert all(
        any(word in warning for warning in result.warnings) for word in ("flatten", "ignore the bends", "Dense sand")
    )


def test_regressions_say_that_they_ignore_bends(edited):
    result = psi.screen(edited(CASE, append=BEND))
    assert not result.fitted["in_range"]
    assert any("no account of bends" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("more", "said"),
    [
        (BEND + BEND.replace("25 m", "30 m"), r"bend\[2\].*overlaps bend\[1\]"),
        (BEND + '[model]\nanchors = ["-80 m", "28 m"]', r"bend\[1\].*beyond an anchor"),
        (BEND + 'radius = "1.5 in"', r"bend\[1\].radius"),
        ('[model]\nanchors = ["80 m", "200 m"]', "each side"),
        ('"bend[2].angle" = { uniform = [10, 20] }\n' + BEND, r"bend\[2\].angle names no bend"),
    ],
)
def test_impossible_layouts_are_refused(edited, more, said):
    with pytest.raises(psi.InputError, match=said):
        psi.load_case(edited(CASE, append=more))


@pytest.mark.parametrize("key", ["bend[1].position", "bend.1.position", "bend.position"])
def test_a_position_in_vary_and_in_a_variant_is_that_of_the_case(edited, tmp_path, key):
    more = f'"{key}" = {{ uniform = ["15 m", "60 m"] }}\n{BEND}[[variant]]\nname = "far"\n"{key}" = "50 m"'
    study = psi.load_case(edited(CASE, {"seed = 1": "seed = 1\naudit = 0"}, more))
    assert (study.bend[0].position, study.variant[0].bend[0].position, study.variant[0].bend[0].angle) == (25, 50, 30)
    if key == "bend[1].position":
        swept = psi.sweep(study, tmp_path / "out", samples=3, jobs=1)
        run = psi.run(study.with_si({name: swept.samples[name][2] for name in study.vary}))
        assert run.case.bend[0].position == swept.samples[key][2]
        assert swept.histories.query("sample == 2")["tensile_strain"].to_numpy() == approx(
            run.history["tensile_strain"]
        )
        assert psi.open_sweep(tmp_path / "out").case.bend == study.bend


@pytest.mark.parametrize("form", ["engineering", "true", "noisy"])
@pytest.mark.parametrize("pressure", ["0 MPa", "7 MPa"])
def test_a_measured_curve_gives_the_strains_of_the_steel_that_it_came_from(edited, tmp_path, form, pressure):
    stress = np.linspace(0, 560e6, 4000)
    strain = np.concatenate([np.linspace(0, 0.004, 150), np.geomspace(0.0041, 0.15, 450)])
    table = {"strain": strain, "stress [Pa]": np.interp(strain, ramberg_osgood(stress, 200e9, 359e6, 8, 10), stress)}
    if form == "true":
        table = {"true strain": np.log1p(strain), "true stress [Pa]": table["stress [Pa]"] * (1 + strain)}
    if form == "noisy":
        table["stress [Pa]"] += np.random.default_rng(0).normal(0, 2e6, 600)
    pd.DataFrame(table).to_csv(tmp_path / "coupon.csv", index=False)
    changes = {'"4 m"': '"1.5 m"', "[steel]": f'pressure = "{pressure}"\n[steel]'}
    formula = psi.run(edited(CASE, changes)).history["tensile_strain"].max()
    measured = psi.run(edited(CASE, changes | {'grade = "X52"': 'file = "coupon.csv"'}))
    assert measured.history["tensile_strain"].max() == approx(formula, rel=0.03 if form == "noisy" else 0.01)


def test_a_plateau_is_kept_on_both_engines_and_necking_is_not(edited, tmp_path):
    rows = [(0, 0), (0.2, 400), (1.5, 400), (3, 450), (8, 500), (15, 520), (22, 430)]
    (tmp_path / "coupon.csv").write_text("strain [%],stress [MPa]\n" + "".join(f"{a},{b}\n" for a, b in rows))
    zone = '[[zone]]\nstart = "-9 m"\nend = "9 m"\nsteel.file = "coupon.csv"'
    case = psi.load_case(edited(CASE, {'"4 m"': '"0.8 m"'}, zone))
    assert np.array(case.stretches()[1].steel.material.points) == approx(np.array(rows[1:-1]) * [0.01, 1e6])
    fast, reference = (psi.run(case, engine=engine) for engine in ("fast", "opensees"))
    assert fast.history["tensile_strain"].max() == approx(reference.history["tensile_strain"].max(), rel=0.01)
    assert any("plateau" in warning for warning in fast.warnings)


def built(root, **tables):
    base = tomllib.loads((root / "models/quickstart.toml").read_text()) | {"vary": {}}
    merged = {name: base.get(name, {}) | table if isinstance(table, dict) else table for name, table in tables.items()}
    return psi.run(base | merged, engine="fast")


@pytest.mark.parametrize(("span", "verdict"), [(20, "pass"), (60, "undetermined")])
def test_a_span_past_its_buckling_load_does_not_pass(root, span, verdict):
    """Its force is 1.1 MN, and twice Euler's load is 7.7 MN for the one and 0.86 MN for the other."""
    zone = [{"start": "100 m", "end": f"{100 + span} m", "culvert": True}]
    result = built(root, pipe={"temperature_change": "27 K"}, ground={"offset": "1 mm"}, zone=zone)
    assert result.verdict == verdict
    assert ("free span" in " ".join(result.warnings)) == (span == 60)


def test_a_short_kink_is_no_hinge(root):
    def strain(angle):
        bend = [{"position": "4 m", "angle": angle, "radius": "0.9 m"}]
        return built(root, ground={"offset": "0.5 m"}, bend=bend).to_dict()["tensile_strain"]

    assert [strain(1), strain(2)] == pytest.approx([strain(0)] * 2, rel=0.25)


@pytest.mark.parametrize(
    ("rake", "angle", "back"), [(0, 70, True), (0, -70, False), (180, -70, True), (180, 70, False)]
)
def test_a_pipe_that_turns_back_over_the_fault_is_flagged(root, rake, angle, back):
    result = built(root, ground={"offset": "1 cm", "rake": rake}, bend=[{"position": "25 m", "angle": angle}])
    assert ("back over the fault" in " ".join(result.warnings)) == back


def test_a_pipe_that_could_float_and_a_curve_that_ends_too_soon_are_flagged(root, tmp_path):
    wet = built(root, soil={"cover": "0.15 m", "water_table": "0 m"}, pipe={"thickness": "5 mm"})
    assert "could float" in " ".join(wet.warnings)
    (tmp_path / "s.csv").write_text("strain [%],stress [MPa]\n0,0\n0.18,360\n0.4,400\n0.7,420")
    assert "passes the end of steel.file" in " ".join(built(root, steel={"file": str(tmp_path / "s.csv")}).warnings)
