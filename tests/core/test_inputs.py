import decimal

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.graph import Graph
from libpysal.weights import W
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from spatial_indices._core.geometry import read_places
from spatial_indices._core.labels import align
from spatial_indices._core.maps import locate
from spatial_indices._core.values import read_table, read_variable
from spatial_indices._core.weights import read_weights, to_w

NEIGHBORS = {"c": ["a"], "a": ["b", "c"], "b": ["a"], "d": []}
WEIGHTS = {"c": [3.0], "a": [2.0, 3.0], "b": [2.0], "d": []}
MATRIX = [[0, 2, 3, 0], [2, 0, 0, 0], [3, 0, 0, 0], [0, 0, 0, 0]]
Y = pd.Series([1, 2, 3, 4], list("abcd"))


@pytest.mark.parametrize(
    "data",
    [
        [True, False, 2],
        [decimal.Decimal(1), 0, 2.0],
        pd.Series([1, 0, 2], dtype="category"),
        pd.array([1, 0, 2], dtype="Float32"),
        np.ma.array([1, 0, 2]),
    ],
)
def test_numbers_of_any_kind(data):
    assert read_variable(data).values.tolist() == [1, 0, 2]


@pytest.mark.parametrize(
    ("data", "error", "message"),
    [
        ("income", TypeError, "the values themselves"),
        ({"a": 1}, TypeError, "the values themselves"),
        (np.ones((2, 2, 2)), TypeError, "3 dimensions"),
        ([], ValueError, "empty"),
        ([1, 2j], ValueError, "must hold numbers"),
        (["1", "2"], ValueError, "to_numeric"),
        (pd.Series(pd.date_range("2020", periods=2)), ValueError, "must hold numbers"),
        (np.ma.array([1, 2], mask=[0, 1]), ValueError, "row 1"),
        ([np.nan] * 9, ValueError, "rows 0, 1, 2, 3, 4 and 4 more"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), ValueError, "repeated columns"),
    ],
)
def test_what_is_not_numbers(data, error, message):
    with pytest.raises(error, match=message):
        read_table(data)


def test_values_are_copied_and_geometry_is_no_variable(provinces):
    data = np.arange(3.0)
    assert not np.shares_memory(read_variable(data).values, data)
    assert read_table(provinces[["x", "geometry"]]).columns.tolist() == ["x"]


def graph_with_sorted_levels():
    adjacency = Graph.from_dicts(NEIGHBORS, WEIGHTS).adjacency
    adjacency.index = pd.MultiIndex.from_tuples(
        adjacency.index, names=["focal", "neighbor"]
    )
    return Graph(adjacency, is_sorted=True)


def standardised_w():
    w = W(NEIGHBORS, WEIGHTS, id_order=list("dcba"), silence_warnings=True)
    w.transform = "r"
    return w


@pytest.mark.parametrize(
    "w",
    [
        W(NEIGHBORS, WEIGHTS, silence_warnings=True),
        W(NEIGHBORS, WEIGHTS, silence_warnings=True).to_WSP(),
        standardised_w(),
        Graph.from_dicts(NEIGHBORS, WEIGHTS),
        graph_with_sorted_levels(),
        sparse.coo_matrix(MATRIX + np.eye(4)),
    ],
)
def test_weights_in_any_form_follow_the_labels_of_the_values(w):
    _, weights = align(read_variable(Y), read_weights(w))
    assert_array_equal(weights.matrix.toarray(), MATRIX)
    assert weights.matrix.nnz == 4
    assert to_w(weights.matrix, weights.index).islands == ["d"]


def test_bad_weights():
    with pytest.raises(ValueError, match="negative.*row 1"):
        read_weights(sparse.csr_array([[0, 1], [-1, 0]]))
    with pytest.raises(ValueError, match="square"):
        read_weights(sparse.csr_array((2, 3)))
    with pytest.raises(TypeError, match="build_contiguity"):
        read_weights(NEIGHBORS)


def test_the_first_labelled_input_sets_the_order():
    given = [9, 8, 7, 6], Y[::-1], Y
    array, first, second = align(*map(read_variable, given))
    assert array.index.tolist() == list("dcba")
    assert array.values.tolist() == [9, 8, 7, 6]
    assert first.values.tolist() == second.values.tolist() == [4, 3, 2, 1]


def test_repeated_labels_are_allowed_only_where_they_cannot_mislead():
    stacked = pd.concat([Y, Y])
    pair = read_variable(stacked), read_variable(stacked, "time")
    assert len(align(*pair, allow_repeats=True)[1]) == 8
    with pytest.raises(ValueError, match="repeated ids"):
        align(*pair)
    with pytest.raises(ValueError, match="repeated ids"):
        align(pair[0], read_variable(stacked[::-1]), allow_repeats=True)


def test_polygons_stand_at_their_centroids_even_across_the_date_line():
    fiji = shapely.box(178, -18, 180, -16) | shapely.box(-180, -18, -178, -16)
    places = read_places(gpd.GeoSeries([fiji, shapely.box(0, 0, 2, 4)], crs=4326))
    assert_allclose(places.coordinates, [[180, -17], [1, 2]])
    assert places.spherical


def test_a_crs_in_grads_is_read_in_degrees():
    places = read_places(gpd.GeoSeries.from_xy([10], [50], crs=4807))
    assert_allclose(places.coordinates, [[9, 45]])


def test_geometry_is_brought_to_one_crs_and_degrees_can_be_refused(provinces):
    degrees = provinces.centroid.to_crs(4326)
    back = read_places(degrees, crs=provinces.crs, planar=True)
    assert_allclose(back.coordinates, provinces.centroid.get_coordinates())
    with pytest.raises(
        ValueError, match=r"points.to_crs\(points.estimate_utm_crs\(\)\)"
    ):
        read_places(degrees, "points", planar=True)


def test_results_find_their_geometry_by_label_or_by_position():
    shapes = gpd.GeoSeries.from_xy([1, 2, 3, 4], [0, 0, 0, 0], index=list("dcba"))
    assert locate(Y.index, shapes).x.tolist() == [4, 3, 2, 1]
    assert locate(pd.RangeIndex(4), shapes).x.tolist() == [1, 2, 3, 4]
    assert locate(pd.RangeIndex(4), shapes.set_axis([3, 2, 1, 0])).x.tolist() == [
        4,
        3,
        2,
        1,
    ]
    with pytest.raises(ValueError, match="do not match"):
        locate(Y.index, shapes[:3])
