import datetime
import re
import zipfile

import openpyxl
import pytest

import psi
from psi.inputs import units
from psi.inputs.headers import Column
from psi.inputs.table import read_table

COLUMNS = [Column(("id",)), Column(("length",), units.LENGTH), Column(("strain",), units.STRAIN)]
COLUMNS += [Column(("year",), units.CALENDAR_YEAR), Column(("soil",))]


@pytest.fixture
def read(tmp_path):
    def write_and_read(rows, formats=None, merged=(), patch=None):
        book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"
        for row in rows:
            book.active.append(row)
        for place, code in (formats or {}).items():
            book.active[place].number_format = code
        for cells in merged:
            book.active.merge_cells(cells)
        book.save(path)
        if patch:
            with zipfile.ZipFile(path) as archive:
                parts = {name: archive.read(name).decode() for name in archive.namelist()}
            with zipfile.ZipFile(path, "w") as archive:
                for name, text in parts.items():
                    archive.writestr(name, re.sub(*patch, text))
        return read_table(path, COLUMNS)

    return write_and_read


def test_a_merged_cell_belongs_to_each_of_its_rows(read):
    rows = [["Pipes"], ["id", "soil", "length [m]"], ["a", "clay", 1.1], ["b"], ["c"], ["d", "sand", 2]]
    sheet = read(rows, merged=["A1:C1", "B3:B5", "C3:C5"])
    assert (sheet.texts("soil"), sheet.numbers("length").tolist()) == (["clay"] * 3 + ["sand"], [1.1, 1.1, 1.1, 2])
    assert "merged cell" in sheet.warnings[0]


FORMULAS = [["id", "length [m]", "remark"], ["a", 5, "=1"], ["b", "=B2"], ["c", "=B2"]]


@pytest.mark.parametrize("patch", [None, (r"<v ?/>|<v></v>", "<v>0</v>")], ids=["no value", "a placeholder"])
def test_formulas_that_were_never_calculated_are_named(read, patch):
    with pytest.raises(psi.InputError, match=r"cells B3, B4 hold formulas.*spreadsheet"):
        read(FORMULAS, patch=patch)


def test_formulas_with_values_are_read(read):
    assert read(FORMULAS, patch=(r"<v ?/>|<v></v>", "<v>5</v>")).numbers("length").tolist() == [5, 5, 5]


@pytest.mark.parametrize(
    ("header", "value", "code", "si"),
    [
        ("strain [%]", 0.125, '0.00"%"', 0.00125),
        ("strain", 1.125, r"0.00\%", 0.01125),
        ("strain [%]", 0.02, "0.0%", 0.02),
        ("strain", 0.02, "0.0 %;[Red]-0.0 %", 0.02),
        ("strain", 0.02, "0.00_%", 0.02),
        ("strain", 0.02, "0.00E+00", 0.02),
        ("length", 9.525, '0.0" mm"', 0.009525),
        ("length [m]", 24, r"0\"", 0.6096),
        ("length [km]", 1500, "0.0,", 1500),
        ("length [in]", 0.375, "# ?/?", 0.009525),
        ("length [m]", 1500, '_(* #,##0_);_(* \\(#,##0\\);_(* "-"_)', 1500),
    ],
)
def test_number_formats_give_what_the_user_saw(read, header, value, code, si):
    assert read([[header], [value]], {"A2": code}).numbers(header.split()[0])[0] == pytest.approx(si)


@pytest.mark.parametrize(
    "cell",
    [
        1958,
        1958.0,
        "1,958",
        datetime.datetime(1958, 6, 1),
        "1958-06-01",
        "1958-06-01T00:00:00Z",
        "6/1/1958",
        "01.06.1958",
        "1-Jun-1958",
        "June 1, 1958",
        "Jun 1958",
        "06/1958",
        "19580601",
        "1958/06",
        "6/1/1958 12:00:00 AM",
    ],
)
def test_a_date_gives_its_year(read, cell):
    assert read([["year"], [cell]]).numbers("year")[0] == 1958


@pytest.mark.parametrize(
    "cell", ["6/1/58", "1950s", "1958-1962", "1900-01-01", datetime.datetime(1905, 5, 11), "c. 1958"]
)
def test_a_doubtful_date_is_refused(read, cell):
    with pytest.raises(psi.InputError, match="row 2"):
        read([["year"], [cell]]).numbers("year")


def test_a_fraction_that_became_a_date_is_refused(read):
    with pytest.raises(psi.InputError, match="is a date"):
        read([["length [in]"], [datetime.datetime(2024, 3, 8)]]).numbers("length")


@pytest.mark.parametrize("merged", [(), ["A1:A2"]])
def test_a_row_of_units(read, merged):
    sheet = read([["id", "Length", "strain", "year"], ["-", "(ft)", "%", "yyyy"], ["a", 10, 2, 1958]], merged=merged)
    assert [sheet.numbers(name).tolist() for name in ("length", "strain", "year")] == [[3.048], [0.02], [1958]]
    assert sheet.row_numbers == [3]


def test_a_row_of_units_that_contradicts_the_header_is_refused(read):
    with pytest.raises(psi.InputError, match="another unit"):
        read([["id", "length [m]"], ["", "ft"], ["a", 10]])


@pytest.mark.parametrize(
    ("last", "kept"),
    [
        (["Total", 30], 2),
        (["GRAND TOTAL:", "=SUM(B2:B3)"], 2),
        ([None, 30], 2),
        ([None, 31], 3),
        (["Total Rd", 7, "clay", 1990], 3),
    ],
)
def test_a_row_of_totals_is_left_out_aloud(read, last, kept):
    sheet = read([["id", "length [m]", "soil", "year"], ["a", 10, "clay", 1958], ["b", 20, "clay", 1960], last])
    assert len(sheet.rows) == kept
    assert any("row 4 is taken for totals" in warning for warning in sheet.warnings) == (kept == 2)


def test_words_in_a_format_that_are_no_unit_are_not_dropped(read):
    with pytest.raises(psi.InputError, match="lin ft"):
        read([["length [m]"], [100]], {"A2": '0" lin ft"'}).numbers("length")


def test_a_failed_look_up_is_empty_aloud(read):
    sheet = read([["id", "length [m]"], ["a", "#N/A"], ["b", 1]])
    assert sheet.try_numbers("length")[1] == {}
    assert "failed look-up" in sheet.warnings[0]


def test_totals_under_any_label(read):
    rows = [
        ["id", "length [m]", "soil"],
        ["a", 100.4, "clay"],
        ["b", 150.4, "clay"],
        ["Gesamtlänge", 251],
        ["Count", 2],
    ]
    assert read(rows).texts("id") == ["a", "b"]


def test_a_header_of_two_rows(read):
    rows = [["id", "Length", "Ground"], [None, "(ft)", "soil", "strain (%)"], ["a", 10, "clay", 2]]
    sheet = read(rows, merged=["C1:D1"])
    assert (sheet.texts("id"), sheet.numbers("length")[0], sheet.numbers("strain")[0]) == (["a"], 3.048, 0.02)
