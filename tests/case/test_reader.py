"""Case files as people save them, and mistakes."""

import json
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import psi
from psi.mechanics.model import build_model

CASE = "models/quickstart.toml"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_case_files_as_people_save_them(root, tmp_path, encoding):
    path = root / "examples/crossing.toml"
    text = path.read_text(encoding="utf-8")
    for old, new in {
        '"X65"': '" x-65"',
        '"30 in"': '"30in"',
        "[pipe]": "[Pipe]",
        '"dense"': '"DENSE"',
        "pcf": "PCF",
    }.items():
        text = text.replace(old, new)
    (tmp_path / "case.toml").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert psi.load_case(tmp_path / "case.toml").model_dump() == psi.load_case(path).model_dump()


def test_paths_are_relative_to_the_case(cli, edited, tmp_path):
    (tmp_path / "site/data").mkdir(parents=True)
    (tmp_path / "site/data/survey.csv").write_text("x [m],lateral [cm]\n-10.5,0\n0,12.5\n10.5,30\n")
    ground = {'type = "fault"\noffset = "4 m"\ncrossing_angle = 50': "type = 'profile'\nfile = 'data\\survey.csv'"}
    edited(CASE, ground | {'"ground.crossing_angle"': "#"}, to="site/case.toml")
    assert cli("run", "site/case.toml", "--json").lines[0]["offset"] == pytest.approx(0.3)


ZONES = (
    '[[zone]]\nstart = "0 m"\nend = "9 m"\nculvert = true\n[[zone]]\nstart = "5 m"\nend = "20 m"\nculvert = '
    "true\n[study]"
)


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('"24 in"', '"24 psi"', "pipe.diameter"),
        ('"24 in"', "24", "pipe.diameter"),
        ('"24 in"', '"2*12 in"', "pipe.diameter"),
        ('"24 in"', '"9**9**9 in"', "pipe.diameter"),
        ('"24 in"', '"nan in"', "pipe.diameter"),
        ('"24 in"', '"-24 in"', "pipe.diameter"),
        ("friction_angle = 40", "friction_angle = nan", "soil.friction_angle"),
        ('"9.2 mm"', '"9.2 m"', "pipe.thickness"),
        ("thickness = ", "thicknes = ", "thickness"),
        ("[study]", ZONES, "zone[2].start"),
        ('"soil.cover"', '"soil.covr"', "soil.covr"),
        ("title =", "format = 2\ntitle =", "newer psi"),
        ("[study]", "[model]\nsteps = 10001\n[study]", "model.steps"),
        ("[study]", '[model]\nelement_size = "0.1 mm"\n[study]', "model.element_size"),
        ("samples = 200", "samples = 5000001", "study.samples"),
        ("[study]", "#" * 2**20 + "\n[study]", "1 MB"),
        ("[study]", "[study", "line"),
    ],
    ids=lambda value: value[:20],
)
def test_mistakes_exit_2_and_name_the_file_and_the_key(cli, edited, old, new, named):
    result = cli("run", edited(CASE, {old: new}))
    assert result.code == 2
    assert "case.toml" in result.err
    assert named in result.err


UNITS = ["m", "mm", "in", "MPa", "kN/m^3", "%", "deg", "°F", "", "m/s", "g", "km"]
QUANTITIES = st.builds("{} {}".format, st.floats() | st.integers(-5, 100), st.sampled_from(UNITS))
SCALARS = QUANTITIES | st.floats() | st.integers() | st.booleans() | st.text(max_size=8)
VALUES = SCALARS | st.lists(SCALARS, max_size=3) | st.dictionaries(st.text(max_size=5), SCALARS, max_size=2)


def places(node):
    """Every table or list in a document, with each of its keys."""
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


@pytest.mark.parametrize(
    "name", ["examples/crossing", "examples/protection_90", "examples/four_soils", "examples/facility", "models/mode_a"]
)
@settings(max_examples=150)
@given(data=st.data())
def test_any_value_in_a_case_is_read_or_refused(root, name, data):
    document = tomllib.loads((root / f"{name}.toml").read_text(encoding="utf-8"))
    if "facility" in name:
        del document["hazard"]
    node, key = data.draw(st.sampled_from(list(places(document))))
    node[key] = data.draw(VALUES)
    try:
        if "facility" in name:
            assert json.dumps(psi.facility(document).to_dict(), allow_nan=False)
        elif (case := psi.load_case(document)).ground:
            assert len(build_model(case).x) > 2
    except psi.InputError as error:
        assert len(str(error)) > 20


def test_numpy_numbers_are_numbers(quickstart):
    assert quickstart.with_values({"ground.crossing_angle": np.int64(60)}).ground.crossing_angle == 60
