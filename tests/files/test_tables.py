"""A table as people save it gives the clean table, or a message with the option."""

import csv
import io
from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from spatial_indices import read_areas

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CODES = ["01001", "01002", "09003", "10004", "58091"]
NAMES = ["Agliè", "None", "NA", "Forlì; città", 'L\'Aquila, "alta"']


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tables")
    points = gpd.points_from_xy(range(5), range(5), crs=32632)
    gpd.GeoDataFrame({"code": CODES}, geometry=points).to_parquet(folder / "m.parquet")
    return folder


def joined(folder, content, **options):
    path = folder / "t.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_areas(folder / "m.parquet", table=path, on="code", **options)


def column(folder, texts, separator=";", **options):
    rows = [["code", "v"], *zip(CODES, texts, strict=True)]
    return joined(folder, "\n".join(map(separator.join, rows)), **options)["v"]


@dataclass
class Habit:
    separator: str
    decimal: str
    grouped: bool
    encoding: str
    newline: str
    title: list
    blank: list
    note: bool
    upper: bool
    zeros: bool
    gap: str
    order: list

    def number(self, value, digits):
        if value is None:
            return self.gap
        text = f"{value:{',' * self.grouped}.{digits}f}"
        return (
            text.translate(str.maketrans(".,", ",.")) if self.decimal == "," else text
        )

    def rows(self, counts, rates, number):
        header = ["code", "name", "count", "rate"]
        body = [
            [
                CODES[k] if self.zeros else int(CODES[k]),
                NAMES[k],
                number(counts[k], 0),
                number(rates[k], 2),
            ]
            for k in self.order
        ]
        body.insert(2, self.blank)
        header = [name.upper() for name in header] if self.upper else header
        return [*self.title, header, *body, *([[], ["Source: a register"]] * self.note)]


habits = st.builds(
    Habit,
    st.sampled_from(",;\t|"),
    st.sampled_from(".,"),
    st.booleans(),
    st.sampled_from(["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-le"]),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.sampled_from(
        [
            [],
            [["Residents, by town"]],
            [["Residents", "", "", ""], ["Exported:", "2024-05-01"], []],
            [["Table 1", "residents", "by town", "2024"], []],
        ]
    ),
    st.sampled_from([[], [""] * 4]),
    st.booleans(),
    st.booleans(),
    st.booleans(),
    st.sampled_from(["", "n.d.", "NA", "..", "#N/A"]),
    st.permutations(range(5)),
)
counts = st.lists(st.integers(0, 3_000_000), min_size=5, max_size=5)
cents = st.integers(-(10**7), 10**7).map(lambda value: value / 100)
rates = st.tuples(cents, *[st.none() | cents] * 4)
seeded = settings(max_examples=60, deadline=None, derandomize=True, database=None)


def check(areas, counts, rates):
    areas = areas.rename(columns=str.lower)
    assert areas.columns.tolist() == ["code", "name", "count", "rate", "geometry"]
    assert areas["code"].tolist() == CODES
    assert areas["name"].tolist() == NAMES
    assert areas["count"].tolist() == counts
    assert_allclose(areas["rate"], np.array(rates, float), rtol=1e-15)


@seeded
@given(habits, counts, rates)
def test_a_csv_file_reads_back_however_it_was_saved(folder, habit, counts, rates):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=habit.separator, lineterminator=habit.newline)
    writer.writerows(habit.rows(counts, rates, habit.number))
    check(joined(folder, text.getvalue().encode(habit.encoding)), counts, rates)


@settings(seeded, max_examples=15)
@given(habits, counts, rates, st.booleans())
def test_a_workbook_reads_back(folder, habit, counts, rates, as_text):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    page = book.create_sheet("data")
    for row in habit.rows(counts, rates, habit.number if as_text else lambda v, _: v):
        page.append(row)
    book.save(folder / "t.XLSX")
    areas = read_areas(folder / "m.parquet", table=folder / "t.XLSX", on="Code")
    check(areas, counts, rates)


@pytest.mark.parametrize(
    ("texts", "separator"),
    [
        (["1.234", "2.500", "17.001", "3.333", "9.999"], ";"),
        (["1,234", "12", "17,001", "3", "9"], "\t"),
        (['"1,234"', "12", "5", "3", "9"], ","),
        (["1.234", "3.660", "850", "3", "9"], ","),
    ],
)
def test_an_ambiguous_mark_is_refused_with_the_option(folder, texts, separator):
    with pytest.raises(ValueError, match=r"'v', line 2.*1.234.*thousands.*decimal="):
        column(folder, texts, separator)
    found = {column(folder, texts, separator, decimal=mark)[0] for mark in ".,"}
    assert found == {1.234, 1234}


@pytest.mark.parametrize(
    ("texts", "separator", "values"),
    [
        (["1.234", "2.500", "1.111", "3.333", "9.999"], ",", [1.234, 2.5, 1.111]),
        (["1.234", "0.500", "1.111", "3.333", "9.999"], ";", [1.234, 0.5, 1.111]),
        (["1.234", "1.000.000", "7", "7", "7"], ";", [1234, 1e6, 7]),
        (["1\u00a0234,5", "\u22122", "1,5E-3", "7", "7"], ";", [1234.5, -2, 0.0015]),
        (["12,5%", "50 %", "-", "7%", "7%"], ";", [0.125, 0.5, np.nan]),
        (["€ 1.200,50", "3,00 €", "$4", "7", "7"], ";", [1200.5, 3, 4]),
    ],
)
def test_numbers_as_they_are_written(folder, texts, separator, values):
    assert_allclose(column(folder, texts, separator)[:3], values)


@pytest.mark.parametrize(
    "texts",
    [
        ["007", "12", "13", "14", "15"],
        ["1.5", "2,5", "3", "4", "5"],
        ["NA"] * 5,
        ["12", "under 5", "3", "4", "5"],
        ["12345678901234567", "1", "2", "3", "4"],
    ],
)
def test_what_is_not_plainly_numbers_stays_text(folder, texts):
    assert column(folder, texts).tolist() == texts


def test_rows_of_units_and_totals_are_left_out_aloud(tmp_path):
    rows = ["name,x,y,jobs", ",m,m,people", "a,1,2,5", "b,3,4,inf", "Total,4,6,11"]
    (tmp_path / "t.csv").write_text("\n".join(rows))
    with pytest.warns(UserWarning, match="Line 2.*units|Line 5.*totals") as caught:
        assert read_areas(tmp_path / "t.csv")["jobs"].tolist() == [5, np.inf]
    assert len(caught) == 2


def test_an_eastern_encoding_is_never_guessed_in_silence(folder):
    towns = ["Łódź", "Białystok", "Wrocław", "Dąbrowa Górnicza", "Elbląg"]
    content = "\n".join(map(";".join, [("code", "v"), *zip(CODES, towns, strict=True)]))
    with pytest.warns(UserWarning, match="encoding="):
        joined(folder, content.encode("cp1250"))
    found = joined(folder, content.encode("cp1250"), encoding="cp1250")
    assert found["v"].tolist() == towns


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("code,v\n", "is empty"),
        ("code,v\n1001,1\n1002,2,5\n9003,3\n", "more cells.*lines 3"),
        ('code,v\n1001,"1\n1002,2\n', "quotation mark"),
        ("code,v,v\n1001,1,2\n", "repeated columns.*'v'"),
        ("codes,v\n1001,1\n", "no column 'code'.*nearest: 'codes'"),
        (b"PK\3\4\0\0\0\0abc\0def", "not a text file"),
    ],
)
def test_a_table_that_cannot_be_read_is_named(folder, content, message):
    with pytest.raises(ValueError, match=f"t.csv.*{message}"):
        joined(folder, content)


def test_a_second_table_in_a_workbook_is_mentioned(folder):
    with pd.ExcelWriter(folder / "years.xlsx") as book:
        for year in 2022, 2023:
            table = pd.DataFrame({"code": CODES, year: year})
            table.to_excel(book, sheet_name=f"in {year}")
    options = {"table": folder / "years.xlsx", "on": "code"}
    with pytest.warns(UserWarning, match="'in 2022', 'in 2023'.*sheet="):
        assert "2022" in read_areas(folder / "m.parquet", **options)
    assert "2023" in read_areas(folder / "m.parquet", sheet="In 2023", **options)
