import csv
import json

import numpy as np
import openpyxl
import pytest

import psi

HEADERS = ["id", "length [m]", "diameter [mm]", "wall [mm]", "grade", "cover [m]", "soil", "hazard"]
HEADERS += ["displacement [m]", "angle", "owner"]
ROWS = [
    ["a", 200, 914, 6.4, "B", 1.3, "dense sand", "lateral spread", 0.75, 90, "east"],
    ["b", 100, 914, 6.4, "B", 1.3, "dense sand", "lateral spread", 0.3, 90, "west"],
    ["c", 50, 610, 9.2, "X52", 1.2, "stiff clay", "fault", 1.0, 50, "east"],
    ["d", 500, 610, 9.2, "X52", 1.2, "stiff clay", "none", 0, 90, "east"],
]
SAND = {"cover": "1.3 m", "friction_angle": 40, "unit_weight": "19 kN/m^3", "consistency": "dense"}


def saved(path, rows=ROWS, headers=HEADERS):
    if path.suffix == ".xlsx":
        book = openpyxl.Workbook()
        for row in (headers, *rows):
            book.active.append(row)
        book.save(path)
    elif path.suffix == ".geojson":
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "LineString", "coordinates": [[i / 1e3, 50], [(i + 1) / 1e3, 50]]},
                "properties": dict(zip(headers, row, strict=True)),
            }
            for i, row in enumerate(rows)
        ]
        path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    else:
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([headers, *rows])
    return path


def assess(path, **options):
    return psi.network(path, engine="fast", jobs=1, **options)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return assess(saved(tmp_path_factory.mktemp("network") / "pipes.csv"))


@pytest.mark.parametrize("row", [0, 1])
def test_a_segment_has_the_rate_of_its_own_analysis(clean, row):
    case = {
        "pipe": {"diameter": "914 mm", "thickness": "6.4 mm", "coating": "coal-tar", "joint_spacing": "6 m"},
        "steel": {"grade": "B"},
        "soil": SAND,
        "ground": {"type": "transverse", "offset": f"{ROWS[row][8]} m", "width": "100 m"},
        "model": {"analysis": "bending-only"},
    }
    own = psi.repair_rate(case, engine="fast").to_dict()
    segment = clean.to_dict()["segments"][row]
    assert segment["repairs_per_km"] == pytest.approx(own["repairs_per_km"], rel=0.02)
    assert segment["repairs"] == pytest.approx(segment["repairs_per_km"] * ROWS[row][1] / 1000)
    assert segment["ala_repairs_per_km"] == pytest.approx(own["ala"]["ground"])


def test_a_fault_has_the_probabilities_of_screen_and_says_why_it_has_no_rate(clean):
    case = {
        "pipe": {"diameter": "610 mm", "thickness": "9.2 mm", "coating": "coal-tar"},
        "steel": {"grade": "X52"},
        "soil": {"cover": "1.2 m", "cohesion": "75 kPa", "unit_weight": "19 kN/m^3", "consistency": "stiff"},
        "ground": {"type": "fault", "offset": "1 m", "crossing_angle": 50},
    }
    segment = clean.to_dict()["segments"][2]
    assert segment["rupture_probability"] == pytest.approx(psi.screen(case).fitted["probabilities"]["tensile_rupture"])
    assert segment["repairs_per_km"] is None
    assert "fault" in segment["interaction_note"]


def test_totals_say_what_they_cover_and_alike_segments_share_an_analysis(clean):
    found = clean.to_dict()
    assert found["analyses"] == 2  # The cosine and the abrupt shape of one pipe.
    assert found["totals"]["repairs"] == {
        "total": pytest.approx(np.nansum(clean.segments["psi_repairs"])),
        "segments": 3,
        "length": 800,
    }
    assert found["worst"]["repairs"][0]["id"] == "a"


@pytest.mark.parametrize("suffix", [".xlsx", ".geojson"])
def test_formats_agree_and_keep_columns_and_geometry(clean, tmp_path, suffix):
    path = saved(tmp_path / f"pipes{suffix}")
    result = assess(path)
    assert result.to_dict()["totals"] == clean.to_dict()["totals"]
    assert result.segments["owner"].tolist() == [row[-1] for row in ROWS]
    if suffix == ".geojson":
        result.write(tmp_path / "out")
        before, after = (json.loads(p.read_text())["features"] for p in (path, tmp_path / "out/segments.geojson"))
        assert [f["geometry"] for f in after] == [f["geometry"] for f in before]
        assert (tmp_path / "out/map.png").exists()


def test_own_headers_and_defaults(clean, tmp_path):
    headers = [{"diameter [mm]": "Bore"}.get(name, name) for name in HEADERS]
    rows = [[*row[:5], "" if row[5] == 1.3 else row[5], *row[6:]] for row in ROWS]
    path = saved(tmp_path / "pipes.csv", rows, headers)
    result = assess(path, case={"soil": {"cover": "1.3 m"}}, columns={"diameter": "Bore [mm]"})
    assert result.to_dict()["totals"] == clean.to_dict()["totals"]


def test_bad_rows_are_named_and_kept(cli, tmp_path):
    rows = [list(row) for row in ROWS]
    rows[0][3], rows[1][4], rows[3][1] = "thin", "X99", -5
    result = cli("network", saved(tmp_path / "pipes.csv", rows), "--json", "--engine", "fast")
    (found,) = result.lines
    assert result.code == 2
    assert [(bad["row"], bad["column"]) for bad in found["bad_rows"]] == [
        (2, "wall [mm]"),
        (3, "grade"),
        (5, "length [m]"),
    ]
    assert [segment["leak_probability"] is None for segment in found["segments"]] == [True, True, False, True]


def test_ids_stay_text(tmp_path):
    rows = [["=1+1", *ROWS[0][1:]], ["<img src=x>$\\frac{$", *ROWS[1][1:]]]
    assess(saved(tmp_path / "pipes.csv", rows)).write(tmp_path / "out")
    with (tmp_path / "out/segments.csv").open(encoding="utf-8-sig") as file:
        assert [row["id"] for row in csv.DictReader(file)] == ["'=1+1", rows[1][0]]
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "&lt;img src=x&gt;" in page
    assert "<img src=x>" not in page


def test_unused_columns_are_named(clean):
    assert 'pipes.csv: these columns are not used: "owner".' in clean.warnings


def test_length_is_measured_only_in_longitude_and_latitude(tmp_path):
    path = saved(tmp_path / "pipes.geojson", [[row[0], *row[2:]] for row in ROWS[2:]], [HEADERS[0], *HEADERS[2:]])
    path.write_text(path.read_text().replace("[0.002, 50]", "[6001000, 2100000]"))
    result = assess(path)
    assert result.totals["segments_leaking"]["length"] == pytest.approx(71.696, rel=1e-4)  # 0.001° on WGS 84.
    assert "longitude and latitude" in result.bad_rows[0]["message"]
