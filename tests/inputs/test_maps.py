"""Lengths are held against pyproj's geodesics."""

import importlib.util
import json
import zipfile

import geopandas
import numpy as np
import pyproj
import pytest
import shapely

import psi
from psi.inputs.maps import length_on_earth

GEOD = pyproj.Geod(ellps="WGS84")
LINES = [[(-118.5, 34.3), (-118.499, 34.301), (-118.497, 34.301)], [(-118.49, 34.31), (-118.49, 34.32)]]
TRUE = [GEOD.line_length(*np.transpose(line)) for line in LINES]
DEFAULTS = {
    "pipe": {"diameter": "24 in", "thickness": "9.5 mm"},
    "steel": {"grade": "X52"},
    "soil": {"cover": "1.2 m", "cohesion": "50 kPa", "consistency": "stiff"},
}


def frame(**more):
    columns = {"id": ["a", "b"], "hazard": "fault", "disp_m": [1.0, 0.5], "angle": 50} | more
    return geopandas.GeoDataFrame(columns, geometry=[shapely.LineString(line) for line in LINES], crs=4326)


def assess(path, **options):
    return psi.network(path, case=DEFAULTS, engine="fast", jobs=1, **options)


def length(result):
    return result.totals["segments_ruptured"]["length"]


def test_lengths_anywhere_on_earth():
    rng = np.random.default_rng(0)
    for longitude, latitude, azimuth, distance in rng.uniform([170, -89, 0, 1], [180, 89, 360, 4e5], (300, 4)):
        end = GEOD.fwd(longitude, latitude, azimuth, distance)[:2]
        assert length_on_earth([np.array([(longitude, latitude), end])]) == pytest.approx(distance, rel=1e-5)


@pytest.mark.parametrize(
    ("suffix", "crs"),
    [
        ("shp", 2229),
        ("shp.zip", 32611),
        ("gpkg", 3857),
        ("gpkg", 4269),
        ("kml", 4326),
        ("geojson", 2229),
        ("geojson", 4326),
    ],
)
def test_format_and_crs_do_not_matter(tmp_path, suffix, crs):
    frame().to_file(tmp_path / "plain.geojson")
    frame().to_crs(crs).to_file(
        tmp_path / f"pipes.{suffix}", driver={"kml": "LIBKML", "shp.zip": "ESRI Shapefile"}.get(suffix)
    )
    plain, result = assess(tmp_path / "plain.geojson"), assess(tmp_path / f"pipes.{suffix}")
    assert length(result) == pytest.approx(sum(TRUE), rel=1e-5)
    assert result.segments["psi_rupture_probability"].tolist() == plain.segments["psi_rupture_probability"].tolist()
    assert [segment["id"] for segment in result.to_dict()["segments"]] == ["a", "b"]
    if suffix == "shp":
        result.write(tmp_path / "out")
        assert geopandas.read_file(tmp_path / "out/segments.geojson").total_bounds == pytest.approx(
            frame().total_bounds
        )


def geojson(path, coordinates, properties, **more):
    feature = {
        "properties": {"hazard": "none"} | properties,
        "geometry": {"type": "LineString", "coordinates": coordinates},
    }
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]} | more))
    return path


MERCATOR = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}


def test_small_grid_coordinates_are_not_degrees(tmp_path):
    """At the equator, a metre of Web Mercator is a metre eastward and 1 - e² of one northward."""
    result = assess(geojson(tmp_path / "p.geojson", [[10, 10], [40, 50]], {}, crs=MERCATOR))
    assert length(result) == pytest.approx(np.hypot(30, 40 * (1 - 0.00669438)), rel=1e-6)


def test_without_the_extra_plain_geojson_works_and_the_rest_says_what_to_install(tmp_path, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda n, *a: None if n in ("pyproj", "geopandas") else find(n, *a)
    )
    assert length(assess(geojson(tmp_path / "p.geojson", LINES[1], {}))) == pytest.approx(TRUE[1])
    assert "[maps]" in assess(geojson(tmp_path / "p.geojson", LINES[1], {}, crs=MERCATOR)).bad_rows[0]["message"]
    with pytest.raises(psi.InputError, match=r"\[maps\]"):
        assess(tmp_path / "p.shp")


def test_a_length_that_disagrees_with_its_geometry(tmp_path):
    path = geojson(tmp_path / "p.geojson", [[145, -37], [145, -37.1]], {"LENGTH": 0.1})
    result = assess(path, columns={"length": "LENGTH [km]"})
    assert length(result) == 100
    assert any("the geometry is 11.1 km" in warning for warning in result.warnings)


def test_a_shapefile_with_no_crs_cut_names_and_zeros(tmp_path):
    frame(friction_a=[35, 35], unit_weigh=19, cover_m=[0, 1.2], dip=0).to_crs(2229).to_file(tmp_path / "p.shp")
    (tmp_path / "p.prj").unlink()
    with pytest.raises(psi.InputError, match='--column "unit_weight=unit_weigh'):
        assess(tmp_path / "p.shp")
    columns = {"unit_weight": "unit_weigh [kN/m3]"}
    assert "--crs" in assess(tmp_path / "p.shp", columns=columns).bad_rows[0]["message"]
    result = assess(tmp_path / "p.shp", columns=columns, crs="EPSG:2229")
    assert (length(result), result.bad_rows) == (pytest.approx(sum(TRUE)), [])
    assert {(case.soil.cover, case.soil.friction_angle) for case in result.inventory.cases} == {(1.2, 35)}
    assert any("cover_m" in warning and "taken as empty" in warning for warning in result.warnings)


def test_one_of_several_layers_must_be_chosen(tmp_path):
    for name, rows in (("mains", [0]), ("services", [1])):
        frame().iloc[rows].to_file(tmp_path / "p.gpkg", layer=name)
    with pytest.raises(psi.InputError, match=r"mains, services.*--layer"):
        assess(tmp_path / "p.gpkg")
    assert length(assess(tmp_path / "p.gpkg", layer="services")) == pytest.approx(TRUE[1])


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "kml"])
def test_a_damaged_map_is_refused(tmp_path, suffix):
    (tmp_path / f"p.{suffix}").write_text("not a map")
    with pytest.raises(psi.InputError, match="not a readable map"):
        assess(tmp_path / f"p.{suffix}")


def test_a_unit_that_a_shapefile_cut_short_must_be_given(tmp_path):
    frame(length_mil=np.array(TRUE) / 1609.344).to_file(tmp_path / "p.shp")
    with pytest.raises(psi.InputError, match="cut short"):
        assess(tmp_path / "p.shp")
    assert length(assess(tmp_path / "p.shp", columns={"length": "length_mil [mi]"})) == pytest.approx(sum(TRUE))
    with pytest.raises(psi.InputError, match="not a system for a map"):
        assess(tmp_path / "p.shp", crs="EPSG:5703")


def test_a_kmz_with_a_label_beside_each_line(tmp_path):
    labelled = frame()
    labelled.geometry = [shapely.GeometryCollection([line.centroid, line]) for line in labelled.geometry]
    labelled.to_file(tmp_path / "doc.kml", driver="LIBKML")
    with zipfile.ZipFile(tmp_path / "p.kmz", "w") as archive:
        archive.write(tmp_path / "doc.kml", "doc.kml")
    assert length(assess(tmp_path / "p.kmz")) == pytest.approx(sum(TRUE), rel=1e-5)
