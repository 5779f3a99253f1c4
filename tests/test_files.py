"""Files as people save them, and mistakes."""

import json
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import psi
from psi.inputs import units
from psi.inputs.hazard_curve import OFFSET, read_hazard_curve
from psi.inputs.profile import read_profile
from psi.jobs.network.inventory import read_inventory
from psi.mechanics.model import build_model

CASE = "models/quickstart.toml"
ENCODINGS = ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
SAVED = {
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "title": lambda text: f"Survey of May, é\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n,\n\n"),
    "spaces": lambda text: text.replace(",", " , "),
    "capitals": str.upper,
}


def read_inventory_numbers(path):
    inventory = read_inventory(path, None, {})
    return [inventory.problems, inventory.cases, *(inventory.numbers[k].tolist() for k in ("length", "displacement"))]


TABLES = {
    "profile": ("x [m],lateral [cm]\n-10.5,0\n0,12.5\n10.5,30\n", lambda path: read_profile(path)[0]),
    "hazard": (
        "offset [m],annual_rate\n0.1,1.5e-2\n2.5,0.001\n",
        lambda path: [column.tolist() for column in read_hazard_curve(path, OFFSET)[:2]],
    ),
    "inventory": (
        "id,length [m],diameter [in],wall [mm],grade,cover [m],soil,hazard,displacement [m]\n"
        "a,120.5,24,9.5,X-52,1.2,dense sand,settlement,0.25\n",
        read_inventory_numbers,
    ),
    "fit": (
        "displacement [m],failed\n" + "".join(f"{0.25 * (i % 8 + 1)},{int(i % 8 > i % 7)}\n" for i in range(56)),
        lambda path: psi.fit(path).fragility["failure"].median,
    ),
}


@pytest.mark.parametrize("how", [*SAVED, *ENCODINGS])
@pytest.mark.parametrize("kind", TABLES)
def test_tables_as_people_save_them(tmp_path, kind, how):
    text, read = TABLES[kind]
    path = tmp_path / "table.csv"
    path.write_text(text)
    clean = read(path)
    path.write_bytes(SAVED[how](text).encode() if how in SAVED else SAVED["title"](text).encode(how))
    assert clean
    assert read(path) == clean


def test_a_number_that_could_be_either_is_refused(tmp_path):
    (tmp_path / "t.csv").write_text("x [m];lateral [mm]\n0;0\n10;1,500\n")
    with pytest.raises(psi.InputError, match=r"row 3.*decimals or thousands"):
        read_profile(tmp_path / "t.csv")


@pytest.mark.parametrize("encoding", ENCODINGS)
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


@pytest.mark.parametrize(
    ("text", "kind", "si"),
    [
        ("36in", units.SIZE, 0.9144),
        ("120 pcf", units.UNIT_WEIGHT, 18850.5),
        ("18 kN/m3", units.UNIT_WEIGHT, 18e3),
        ("18 kN/m³", units.UNIT_WEIGHT, 18e3),
        ("1000 psf", units.SOIL_STRESS, 47880.3),
        ("52 ksi", units.STRESS, 358.527e6),
        ("448 mpa", units.STRESS, 448e6),
        ("90 °F", units.TEMPERATURE_CHANGE, 50),
        ("2%", units.STRAIN, 0.02),
    ],
)
def test_units(text, kind, si):
    assert units.to_si(text, kind) == pytest.approx(si, rel=1e-5)


def test_paths_are_relative_to_the_case(cli, edited, tmp_path):
    (tmp_path / "site/data").mkdir(parents=True)
    (tmp_path / "site/data/survey.csv").write_text(TABLES["profile"][0])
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


def test_a_stored_fit_from_a_newer_version_is_refused(cli, root, tmp_path):
    content = json.loads((root / "results/quickstart/fit.json").read_text(encoding="utf-8"))
    (tmp_path / "fit.json").write_text(json.dumps(content | {"format": 2}))
    result = cli("risk", root / "examples/fault_risk.toml", "--fit", "fit.json", "--engine", "fast")
    assert result.code == 2
    assert "newer psi" in result.err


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


@pytest.mark.parametrize("kind", ["profile", "hazard", "inventory"])
@settings(max_examples=200)
@given(
    at=st.floats(0, 1),
    cut=st.integers(0, 6),
    noise=st.binary(max_size=4) | st.text('",;\n\t.-e9[] ', max_size=4).map(str.encode),
)
def test_any_damage_to_a_table_is_read_or_refused(tmp_path, kind, at, cut, noise):
    text, read = TABLES[kind]
    data, at = text.encode(), int(at * len(text))
    (tmp_path / "table.csv").write_bytes(data[:at] + noise + data[at + cut :])
    try:
        assert read(tmp_path / "table.csv")
    except psi.InputError as error:
        assert "table.csv" in str(error)


def test_numpy_numbers_are_numbers(quickstart):
    assert quickstart.with_values({"ground.crossing_angle": np.int64(60)}).ground.crossing_angle == 60


def test_strains_that_look_like_percent_are_warned_of(tmp_path):
    (tmp_path / "own.csv").write_text("offset [m],strain\n" + "".join(f"{i},0.{i}{i % 3}\n" for i in range(1, 10)))
    assert any("If it is in percent" in warning for warning in psi.fit(tmp_path / "own.csv").warnings)
