"""Geometry as people hold it: merged, named, stretched, bent or in loops."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
from libpysal.examples import get_path
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import SGI, DistanceBands, RipleyK
from spatial_indices._core.areas import join_parts, read_area
from spatial_indices._core.geometry import read_places

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LON, LAT = np.array([10.1, 11.1, 10.1]), np.array([60.2, 60.2, 61.2])


def test_a_frame_that_lost_its_class_keeps_its_geometry(provinces):
    table = pd.DataFrame(provinces[["code"]]).assign(
        old=provinces["age_80_up"] / provinces["pop_2022"]
    )
    merged = table.merge(provinces[["code", "geometry"]])
    assert not isinstance(merged, gpd.GeoDataFrame)
    found = SGI(merged["old"], merged, permutations=0)
    assert found.sgi == pytest.approx(0.5627, abs=5e-5)


def test_geometry_is_found_under_any_name_and_type(provinces):
    expected = read_places(provinces)
    renamed = provinces[["x", "y", "geometry"]].rename(columns={"geometry": "shape"})
    for frame in renamed, pd.DataFrame(renamed), pd.Series(provinces.geometry):
        assert read_places(frame).crs == provinces.crs
        assert_array_equal(read_places(frame).coordinates, expected.coordinates)
    as_objects = pd.DataFrame(renamed).astype({"shape": object})
    assert_array_equal(read_places(as_objects).coordinates, expected.coordinates)
    assert len(read_area(pd.DataFrame(renamed), "window", None)[0]) == 395
    with pytest.raises(ValueError, match="several columns of geometry"):
        read_places(pd.DataFrame(renamed).assign(other=renamed["shape"]))
    with pytest.raises(ValueError, match="from_wkt"):
        read_places(provinces[["code", "area_km2", "geometry"]][:3].to_wkt())


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
@pytest.mark.parametrize(
    "names",
    [
        ("latitude", "longitude"),
        ("LAT", "LNG"),
        ("shop_lat", "shop_lon"),
        ("decimalLatitude", "decimalLongitude"),
        ("INTPTLAT", "INTPTLON"),
    ],
)
def test_named_degrees_are_read_by_name(frame, names):
    table = frame(dict(zip(names, (LAT, LON), strict=True)))
    assert_array_equal(read_places(table).coordinates, np.column_stack([LON, LAT]))
    assert DistanceBands(table, thresholds=60_000).links[0] == 2
    with pytest.raises(ValueError, match=r"from_xy.*to_crs"):
        RipleyK(table)


def test_named_columns_need_not_be_degrees_nor_stand_alone():
    metres = pd.DataFrame({"lat": 1e5 * LAT, "lon": 1e5 * LON, "name": list("abc")})
    for table in metres, metres.rename(columns={"lat": "Y", "lon": "X"}):
        places = read_places(table)
        assert not places.spherical
        assert_array_equal(places.coordinates[:, 0], 1e5 * LON)
    named = pd.DataFrame({"lat": LAT, "lon": LON})
    assert not read_places(named, metric="euclidean").spherical
    with pytest.raises(ValueError, match="out of range"):
        read_places(named.assign(lat=LAT + 40))


def test_degrees_with_no_crs_or_a_false_one_are_questioned():
    counties = gpd.read_file(get_path("sids2.shp")).set_crs(None, allow_override=True)
    with pytest.warns(UserWarning, match=r"geometry\.set_crs\(4326\)"):
        read_places(counties)
    with pytest.warns(UserWarning, match=r"set_crs\(4326, allow_override"):
        read_places(counties.set_crs(3857))
    with pytest.warns(UserWarning, match="from_xy"):
        read_places(np.column_stack([LON, LAT]))
    assert not read_places(counties, metric="euclidean").spherical
    assert read_places(counties, metric="haversine").spherical


@pytest.mark.parametrize("wrap", [np.asarray, shapely.points])
def test_made_up_coordinates_raise_no_alarm(wrap):
    rng = np.random.default_rng(0)
    square, lattice = rng.random((50, 2)), np.indices((5, 5)).reshape(2, -1).T + 30.5
    for xy in square, 80 * square, rng.normal(0, 3, (50, 2)), lattice, 500 + square:
        assert_array_equal(read_places(wrap(xy)).coordinates, xy)


def test_a_crs_that_stretches_is_named_with_its_factor_and_a_call_that_mends_it():
    soho = gpd.read_file(get_path("SohoPeople.shp"))
    with pytest.warns(UserWarning, match=r"1\.61 times.*areas 2\.58 times.*utm_crs"):
        read_places(soho, planar=True)
    with pytest.warns(UserWarning, match=r"to_crs\(4326\)"):
        read_places(soho)
    with pytest.warns(UserWarning, match="`window`.*stretches"):
        read_area(
            gpd.GeoSeries([soho.union_all().envelope], crs=soho.crs), "window", None
        )
    assert len(read_places(soho.to_crs(soho.estimate_utm_crs()))) == len(soho)


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "stretches"),
    [
        (3857, 30, 1, False),
        (3857, 30, 15, True),
        (32632, 18, 40, False),
        (32632, 40, 40, True),
        (2263, -74, 40.7, False),  # In feet.
        (27572, 2, 47, False),  # In grads from Paris.
        (5070, -100, 40, False),
        (6933, 10, 55, True),  # True areas, false shapes.
    ],
)
def test_only_a_scale_that_is_off_is_reported(crs, lon, lat, stretches):
    points = gpd.GeoSeries.from_xy([lon, lon + 0.1], [lat, lat + 0.1], crs=4326)
    with warnings.catch_warnings(record=True, action="always") as caught:
        read_places(points.to_crs(crs))
    assert any("stretches" in str(found.message) for found in caught) == stretches


def test_edges_are_followed_into_another_crs():
    rng = np.random.default_rng(0)
    lon, lat = rng.uniform(-125, -66, 2000), rng.uniform(25, 49, 2000)
    points = gpd.GeoSeries.from_xy(lon, lat, crs=4326).to_crs(5070)
    whole = gpd.GeoSeries([shapely.box(-125, 25, -66, 49)], crs=4326)
    halves = gpd.GeoSeries(shapely.box(-125, [25, 40], -66, [40, 49]), crs=4326)
    true_area = whole.segmentize(0.01).to_crs(5070).area[0]
    for window in whole, halves:
        (shape,), _ = read_area(window, "window", points.crs)
        assert points.within(shape).all()
        assert shape.area == pytest.approx(true_area, rel=5e-5)


@pytest.mark.parametrize(
    ("shape", "longitude"),
    [
        (shapely.box(-100, 0, 100, 10), 0),
        (shapely.box(-180, -90, 180, -60), 0),
        (shapely.box(-170, 0, 172, 10), 181),
    ],
)
def test_a_wide_shape_is_not_taken_across_the_date_line(shape, longitude):
    places = read_places(gpd.GeoSeries([shape], crs=4326))
    assert places.coordinates[0, 0] == pytest.approx(longitude)


def test_a_row_of_several_points_is_no_event():
    rows = gpd.GeoSeries(
        [shapely.multipoints([(0, 0)]), shapely.multipoints([(1, 0)] * 2)]
    )
    with pytest.raises(ValueError, match="row 1.*explode"):
        read_places(rows, events=True)
    assert len(read_places(rows)) == 2


def test_an_outline_may_be_loops():
    shore, island, pond, other = (
        shapely.get_coordinates(shapely.box(*bounds))
        for bounds in [(0, 0, 9, 9), (2, 2, 7, 7), (4, 4, 5, 5), (10, 0, 11, 1)]
    )
    loops = [shore[:-1], island, pond[::-1], other]
    as_r_holds_them = [{"x": x, "y": y} for x, y in (loop.T for loop in loops)]
    frames = [pd.DataFrame(loop)[["y", "x"]] for loop in as_r_holds_them]
    for form in loops, [loop.tolist() for loop in loops], as_r_holds_them, frames:
        shape = join_parts(read_area(form, "boundary", None)[0])
        assert shape.area == 81 - 25 + 1 + 1
        assert shape.bounds == (0, 0, 11, 9)
    for form in [shore, island], np.array([shore, island]):
        (lake,), _ = read_area(form, "boundary", None)
        assert lake == shapely.Polygon(shore, [island])


def test_missing_geometry_is_a_gap(provinces):
    shapes = provinces.geometry[:4].copy()
    shapes[1], shapes[2] = None, shapely.Point()
    for given in shapes, shapes.to_crs(4326):
        for metric in None, "haversine":
            places = read_places(given, missing="drop", metric=metric)
            assert places.gaps.tolist() == [False, True, True, False]
    with pytest.raises(ValueError, match='rows 1, 2.*missing="drop"'):
        read_places(shapes, missing="raise")
    places = read_places([[0, 0], [np.nan, 1], [2, 2]], missing="drop")
    assert_allclose(places.gaps, [0, 1, 0])
