"""Results are written whole or not at all, and a user's text stays text in them."""

import csv
from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest

from spatial_indices._files import _results
from spatial_indices._files._results import check_destination, write_csv, write_results

from .towns import make_towns

NAMES = {"sgi.html", "sgi.csv", "sgi_table.csv", "sgi.gpkg"}


def write(folder, page="<p>first</p>", units=None, **options):
    units = make_towns()[:3] if units is None else units
    return write_results(
        folder, "sgi", page, units, pd.DataFrame({"a": [1]}), **options
    )


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_an_earlier_result_is_replaced_only_when_asked(tmp_path):
    folder = tmp_path / "new" / "results"
    assert {path.name for path in write(folder)} == NAMES
    before = contents(folder)
    with pytest.raises(FileExistsError, match="`overwrite=`"):
        write(folder, "<p>second</p>")
    assert contents(folder) == before
    write(folder, "<p>second</p>", overwrite=True)
    assert contents(folder).keys() == NAMES
    assert (folder / "sgi.html").read_text() == "<p>second</p>"


def test_an_input_is_never_replaced(tmp_path):
    (tmp_path / "points.csv").write_text("x,y")
    with pytest.raises(FileExistsError, match="being read"):
        check_destination(
            tmp_path, "points", overwrite=True, inputs=[tmp_path / "points.csv"]
        )
    with pytest.raises(NotADirectoryError, match="not a folder"):
        check_destination(tmp_path / "points.csv" / "out", "sgi", overwrite=True)


def test_an_interrupt_while_writing_leaves_nothing(tmp_path, monkeypatch):
    def half(_, path):
        path.write_bytes(b"SQLite")
        raise KeyboardInterrupt

    monkeypatch.setattr(_results, "write_geopackage", half)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path)
    assert not contents(tmp_path)


@pytest.mark.parametrize("earlier", [False, True])
@pytest.mark.parametrize("after", [1, 3, 4])
def test_an_interrupt_while_moving_puts_all_back(tmp_path, monkeypatch, earlier, after):
    if earlier:
        write(tmp_path)
    before, moves, replace = contents(tmp_path), [], Path.replace

    def interrupted(source, target):
        moves.append(replace(source, target))
        if len(moves) == after * (1 + earlier):
            raise KeyboardInterrupt

    monkeypatch.setattr(Path, "replace", interrupted)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path, "<p>second</p>", overwrite=True)
    assert contents(tmp_path) == before


def test_no_text_in_a_csv_starts_a_formula(tmp_path):
    texts = [
        "=1+1",
        "+39",
        "-x",
        "@SUM(A1)",
        " =1",
        "\t=1",
        "a;=1",
        'b\n"=1',
        "Agliè",
        "a-b",
    ]
    table = pd.DataFrame({"=head": texts, "kind": pd.Categorical(texts), "n": -1.5})
    write_csv(table, tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_bytes().startswith(b"\xef\xbb\xbf")
    for delimiter in ",;\t":
        with open(tmp_path / "t.csv", encoding="utf-8-sig", newline="") as file:
            cells = {
                cell for row in csv.reader(file, delimiter=delimiter) for cell in row
            }
        assert not [c for c in cells - {"-1.5"} if c.strip().startswith(tuple("=+-@"))]
    back = pd.read_csv(tmp_path / "t.csv")
    assert list(back["n"]) == [-1.5] * len(texts)
    assert list(back["'=head"].str.replace("'", "")) == texts
    assert list(back["kind"][-2:]) == ["Agliè", "a-b"]


@pytest.mark.parametrize("crs", [32633, None])
def test_a_geopackage_keeps_every_column(tmp_path, crs):
    columns = {
        "fid": ["a", "a", "b"],
        "geom": 1.5,
        "Name": "=x",
        "lists": [[1], [2], []],
    }
    units = make_towns()[:3][["name", "geometry"]].assign(**columns)
    units = units.assign(rank=pd.array([1, None, 2])).set_crs(crs, allow_override=True)
    back = gpd.read_file(write(tmp_path, units=units)[-1])
    assert list(back) == ["name", "fid", "geom", "Name_2", "lists", "rank", "geometry"]
    assert list(back["fid"]) == ["a", "a", "b"]
    assert back.crs == units.crs
    assert back.geom_equals(units).all()
