"""Inventories as utilities keep them."""

import pytest

import psi

ROW = {"id": "a", "length [m]": 100, "diameter [mm]": 762, "wall [mm]": 9.5, "grade": "X52", "cover [m]": 1.2}
ROW |= {"soil": "clay", "hazard": "reverse", "displacement [m]": 0.3, "angle": 90, "dip": 45}


@pytest.fixture
def assess(tmp_path):
    """The rows are `ROW` with changes."""

    def write_and_assess(*changes, **options):
        rows = [ROW | change for change in changes]
        headers = list(dict.fromkeys(name for row in rows for name in row))
        lines = [headers, *([str(row.get(name, "")) for name in headers] for row in rows)]
        (tmp_path / "pipes.csv").write_text("\n".join(map(";".join, lines)), encoding="utf-8")
        return psi.network(tmp_path / "pipes.csv", engine="fast", jobs=1, **options)

    return write_and_assess


@pytest.mark.parametrize(
    "same",
    [
        {"displacement [m]": "0'-11.811\"", "wall [mm]": "0.374 in.", "diameter [mm]": "2'-6\""},
        {"grade": "L360M", "material": "Carbon steel"},
        {"grade": "", "yield stress [MPa]": 359, "n": 8, "r": 10},
        {"grade": "", "SMYS [MPa]": 359},
        {"depth [m]": 1.2, "Material Type": "PE coated steel"},
        {"cover [m]": "", "centreline depth [m]": 1.581},
        {"depth [m]": 1.58, "rake": 90, "R [m]": 30},
    ],
)
def test_other_ways_to_write_a_row(assess, same):
    result = assess({}, same)
    first, second = result.segments["psi_rupture_probability"]
    assert (result.bad_rows, second) == ([], pytest.approx(first, rel=2e-3))
    assert 0.01 < first < 0.999


@pytest.mark.parametrize(
    ("change", "column", "other"),
    [
        ({"rake": 0}, "rake", "hazard"),
        ({"rake": 180}, "rake", "hazard"),
        ({"hazard": "normal", "rake": 90}, "rake", "hazard"),
        ({"hazard": "strike-slip", "rake": -90}, "rake", "hazard"),
        ({"depth [m]": 2}, "depth [m]", "cover [m]"),
        ({"hazard": ""}, "hazard", "displacement"),
        ({"displacement [m]": ""}, "displacement [m]", "hazard"),
    ],
)
def test_columns_that_disagree_make_a_bad_row_that_names_both(assess, change, column, other):
    (bad,) = assess({}, change).bad_rows
    assert (bad["row"], bad["column"]) == (3, column)
    assert other in bad["message"]


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"hazard": "", "displacement [m]": ""}, "taken not to move"),
        ({"displacement [m]": 0}, "does not move"),
        ({"displacement [m]": 45}, "far from the usual"),
        ({"cover [m]": 120}, "far from the usual"),
        ({"angle": 1.57}, "radians"),
        ({"pgv [m/s]": 15}, "far from the usual"),
        ({"yield [MPa]": 250}, "far from that of"),
        ({"cover [m]": "12 dm"}, "read as 1.2 m"),
        ({"material": ""}, "taken to be steel"),
    ],
)
def test_doubtful_cells_are_warned_of(assess, change, said):
    result = assess(change)
    assert result.bad_rows == []
    assert [warning for warning in result.warnings if said in warning]


@pytest.mark.parametrize("material", ["PVC", "cast iron", "DI", "unknown", "concrete steel cylinder", "riveted steel"])
def test_another_material_is_uncovered_and_not_bad(assess, material):
    result = assess(
        {"material": "STEEL"}, {"material": material}, {"material": material, "grade": "PE100", "wall [mm]": ""}
    )
    assert (result.bad_rows, result.totals["segments_ruptured"]["segments"]) == ([], 1)
    for segment in result.to_dict()["segments"][1:]:
        assert [segment[key] for key in ("repairs", "ala_repairs", "leak_probability")] == [None] * 3
        assert material in segment["probability_note"]


def test_a_columns_own_name_wins_over_its_other_names(assess):
    result = assess({"PIPE_ID": "other"})
    assert result.to_dict()["segments"][0]["id"] == "a"
    assert 'pipes.csv: these columns are not used: "PIPE_ID".' in result.warnings
