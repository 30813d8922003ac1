"""Maps in every format, joins that lose no row, and limits on size."""

import zipfile

import geopandas as gpd
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from spatial_indices import TooLargeError, read_areas
from spatial_indices._files import _limits, list_columns

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def areas(provinces):
    some = provinces[provinces["region"] == "Emilia-Romagna"]
    return some[["code", "name", "pop_2022", "geometry"]].reset_index(drop=True)


@pytest.fixture
def path(areas, tmp_path):
    areas.to_file(tmp_path / "map.gpkg")
    return tmp_path / "map.gpkg"


def assert_same(found, areas):
    assert found.crs == areas.crs
    assert (
        found.drop(columns="geometry").to_dict()
        == areas.drop(columns="geometry").to_dict()
    )
    assert_allclose(found.area, areas.area)


def zipped(folder, names, target):
    with zipfile.ZipFile(folder / target, "w", zipfile.ZIP_DEFLATED) as archive:
        for file, name in names.items():
            archive.write(file, name)
    return folder / target


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet"])
def test_every_format_gives_the_same_map_zipped_or_not(areas, suffix, tmp_path):
    file = tmp_path / f"map.{suffix}"
    (areas.to_parquet if suffix == "parquet" else areas.to_file)(file)
    assert_same(read_areas(file), areas)
    assert list_columns(file) == ["code", "name", "pop_2022"]
    names = {part: f"../export/{part.name.upper()}" for part in tmp_path.iterdir()}
    (note := tmp_path / "note").write_text("junk")
    names[note] = f"__MACOSX/._map.{suffix}"
    assert_same(read_areas(zipped(tmp_path, names, "all.zip")), areas)


def test_a_shapefile_without_its_parts(areas, tmp_path):
    areas.to_file(file := tmp_path / "map.shp")
    (tmp_path / "map.cpg").unlink()
    (tmp_path / "map.prj").unlink()
    assert not all(map(str.isascii, areas["name"]))
    assert read_areas(file).crs is None
    assert_same(read_areas(file, crs="EPSG:32632"), areas)
    (tmp_path / "map.dbf").unlink()
    with pytest.raises(ValueError, match="needs 'map.dbf'"):
        read_areas(file)


def test_one_of_several_layers_must_be_chosen(areas, path):
    areas[:2].to_file(path, layer="west")
    with pytest.raises(ValueError, match="'map', 'west'.*layer="):
        read_areas(path)
    assert len(read_areas(path, layer="West")) == 2
    assert read_areas(path, layer="west", crs=4326).total_bounds.max() < 46


def test_points_from_columns(tmp_path):
    (file := tmp_path / "p.csv").write_text("Latitude;Longitude;e;n\n41,9;12,5;1;2\n")
    assert (read_areas(file).geometry[0].x, read_areas(file).crs) == (12.5, "EPSG:4326")
    assert read_areas(file, x="E", y="N").crs is None
    assert read_areas(file, x="e", y="n", crs=32632).geometry[0].y == 2
    with pytest.raises(ValueError, match="Swap"):
        read_areas(file, x="latitude", y="longitude")
    with pytest.raises(ValueError, match="no known CRS"):
        read_areas(file, crs="Mars")
    file.write_text("e,n\n500000,4600000\n,3\n")
    with pytest.raises(ValueError, match="`x=` and `y=`.*'e', 'n'"):
        read_areas(file)
    with pytest.warns(UserWarning, match="no coordinates in row 1"):
        assert read_areas(file, x="e", y="n").geometry.isna().tolist() == [False, True]
    file.write_text("e,n\n500000,4600000\n")
    with pytest.raises(ValueError, match="out of range"):
        read_areas(file, x="e", y="n", crs=4326)


def test_keys_match_in_any_case_and_order(areas, path):
    table = pd.DataFrame({"Town": areas["name"].str.upper(), "v": areas["code"]})[::-1]
    found = read_areas(path, table=table.assign(pop_2022=0), on=("name", "town"))
    assert found["v"].tolist() == found["code"].tolist() == areas["code"].tolist()
    assert found["pop_2022_map"].tolist() == areas["pop_2022"].tolist()
    assert not found["pop_2022"].any()
    assert isinstance(found, gpd.GeoDataFrame)


def test_unmatched_and_repeated_keys_are_named(areas, path):
    table = pd.DataFrame({"code": [*areas["code"][1:], "Total", None], "v": 1})
    both = rf"map.gpkg \({areas['code'][0]}\).*'Total', '\(empty\)'"
    with pytest.raises(ValueError, match=f"{both}.*unmatched="):
        read_areas(path, table=table, on="code")
    with pytest.warns(UserWarning, match=both):
        found = read_areas(path, table=table, on="code", unmatched="drop")
    assert found["code"].tolist() == areas["code"][1:].tolist()
    with pytest.raises(ValueError, match=f"repeated keys.*{areas['code'][1]}"):
        read_areas(path, table=pd.concat([table, table[:1]]), on="code")
    with pytest.raises(ValueError, match="same codes"):
        read_areas(path, table=table, on=("name", "code"), unmatched="drop")
    with pytest.raises(ValueError, match="`on=`. Both have 'code'"):
        read_areas(path, table=table)


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson", "parquet", "zip", "xlsx"])
def test_a_file_is_only_what_its_name_says(suffix, path):
    pointer = (
        f'<OGRVRTDataSource><OGRVRTLayer name="map"><SrcDataSource>{path}'
        "</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>"
    )
    (file := path.with_name(f"other.{suffix}")).write_text(pointer)
    with pytest.raises(ValueError, match=f"other.{suffix}.*again"):
        read_areas(file)


def test_files_that_are_absent_or_of_another_kind(path):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        read_areas(path.with_name("absent.gpkg"))
    with pytest.raises(ValueError, match="Save it as"):
        read_areas(path.rename(path.with_suffix(".xls")))


def test_sizes_past_the_limits_are_refused_unread(tmp_path, monkeypatch):
    for name, size in ("big.csv", 201_000_000), ("big.gpkg", 1_001_000_000):
        with (tmp_path / name).open("wb") as file:
            file.truncate(size)
        with pytest.raises(TooLargeError, match=f"{name} is too large.*limit"):
            read_areas(tmp_path / name)
    for name in "small.zip", "small.xlsx":
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("map.shp", "")
            archive.infolist()[0].file_size = 2_000_000_000
        with pytest.raises(TooLargeError, match="unpacks to 2,000 MB"):
            read_areas(tmp_path / name)
    monkeypatch.setattr(_limits, "MAX_CELLS", 10)
    (tmp_path / "long.csv").write_text("x,y\n" + "1,2\n" * 9)
    with pytest.raises(TooLargeError, match="cells"):
        read_areas(tmp_path / "long.csv")
