import json
import os
import signal
import subprocess
import sys
from types import SimpleNamespace

import geopandas as gpd
import pandas as pd
import pytest

from spatial_indices import SGI, CompositePCA
from spatial_indices._cli import main
from spatial_indices._files import _results
from spatial_indices._studies import QUESTIONS

from ..studies.towns import make_towns


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder, towns = tmp_path_factory.mktemp("inputs"), make_towns()
    towns[["code", "name", "geometry"]].to_file(folder / "map.gpkg")
    towns.to_file(folder / "all.gpkg")
    table = towns.drop(columns=["name", "geometry"])
    table.to_csv(folder / "data.csv", index=False)
    saved = table.assign(code=table["code"].astype(int)).rename(columns={"code": "id"})
    saved[::-1].to_csv(folder / "saved.csv", index=False, sep=";", decimal=",")
    table[2:].to_csv(folder / "short.csv", index=False)
    places = table.assign(east=towns.centroid.x, north=towns.centroid.y)
    places.to_csv(folder / "points.csv", index=False)
    (folder / "broken.gpkg").write_bytes(b"not a map")
    return folder


@pytest.fixture
def command(inputs, monkeypatch, capsys):
    monkeypatch.chdir(inputs)

    def run(words, *more):
        with pytest.raises(SystemExit) as ending:
            main([*words.split(), *map(str, more)])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=ending.value.code, out=out, err=err)

    return run


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_a_map_and_a_table_give_a_report_and_its_files(command, tmp_path):
    words = "sgi map.gpkg --table data.csv --on code --value slope --out"
    done = command(words, tmp_path)
    assert done.status == 0
    assert done.out.startswith("Near areas are more alike than far ones in slope")
    assert "<h1>Are near areas" in (tmp_path / "sgi.html").read_text(encoding="utf-8")
    rows, units = (
        pd.read_csv(tmp_path / "sgi.csv"),
        gpd.read_file(tmp_path / "sgi.gpkg"),
    )
    assert list(rows["name"]) == list(units["name"]) == list(make_towns()["name"])
    index = pd.read_csv(tmp_path / "sgi_table.csv")["sgi"].item()
    assert units["contribution"].sum() == pytest.approx(index)

    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    again = command(words, tmp_path)
    assert again.status == 1
    assert "already exists" in again.err
    assert "--overwrite" in again.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    "words",
    [
        "all.gpkg --value slope",
        "--value SLOPE all.gpkg",
        "map.gpkg --table saved.csv --on code=id --value=slope",
        "points.csv --x east --y north --crs EPSG:32633 --value slope",
    ],
)
def test_json_is_the_summary_and_nothing_else(command, words):
    towns = make_towns()
    expected = SGI(towns["slope"], towns, seed=5).summary().dropna()
    printed = strict_json(command(f"sgi {words} --seed 5 --json").out)
    assert printed.pop("gini") is None  # Some values are negative.
    assert printed == pytest.approx(dict(expected))


@pytest.mark.parametrize(
    "words", ["slope twin opposite", "slope --value twin", "slope,twin"]
)
def test_an_option_takes_several_columns(command, words):
    table = make_towns()[["slope", "twin", "opposite"]]
    shares = CompositePCA(table, polarity={"opposite": -1}).variance_share
    done = command(f"indicator all.gpkg --value {words} --negative opposite --json")
    assert strict_json(done.out)["variance_share"] == pytest.approx(list(shares))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("sgi all.gpkg --value slop", "no column 'slop'. The nearest: 'slope'"),
        ("sgi all.gpkg --value sector", "must hold numbers"),
        ("sgi all.gpkg", "--value"),
        ("sgi none.gpkg --value slope", "none.gpkg"),
        ("sgi broken.gpkg --value slope", "broken.gpkg"),
        ("sgi all.gpkg --value slope --seed -1", "--seed"),
        ("sgi all.gpkg --valeu slope", "--value"),
        ("sgi map.gpkg --table data.csv --on cod --value slope", "'code'"),
        ("sgi map.gpkg --table short.csv --on code --value slope", "--unmatched drop"),
        ("sgi all.gpkg --value slope --out data.csv", "not a folder"),
        ("points points.csv --x east --y north --out . --overwrite", "being read"),
        ("points all.gpkg --group bank", "--kind"),
        (
            "segregation all.gpkg --group pop_2024 --total old",
            "--total must count everyone",
        ),
        ("smoth all.gpkg", "smoth"),
    ],
)
def test_an_error_takes_a_line_or_two(command, words, message):
    done = command(f"{words} --json")
    assert done.status in (1, 2)
    assert not done.out
    assert message in done.err
    assert len(done.err.splitlines()) <= 2


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_no_half_file(command, tmp_path, monkeypatch, sent):
    monkeypatch.setattr("spatial_indices._studies._html.to_html", lambda _: "page")
    monkeypatch.setattr(
        _results, "write_geopackage", lambda *_: signal.raise_signal(sent)
    )
    done = command("indicator all.gpkg --value slope twin --out", tmp_path)
    assert done.status == 130
    assert done.err.strip() == "Interrupted."
    assert not os.listdir(tmp_path)


def test_help_loads_no_library():
    words = [sys.executable, "-X", "importtime", "-m", "spatial_indices", "sgi", "-h"]
    done = subprocess.run(words, capture_output=True, text=True, check=True)
    assert "--value COL..." in done.stdout
    assert "numpy" not in done.stderr


def test_the_list_of_commands_holds_every_question(command):
    listed = command("").out
    assert all(question.title in listed for question in QUESTIONS.values())
