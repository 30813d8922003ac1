"""Rows are never mismatched, whatever form the ids, the weights or the table take."""

import datetime
import re

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from libpysal.examples import get_path
from libpysal.graph import Graph
from numpy.testing import assert_array_equal
from scipy import sparse

from spatial_indices import SGI, CompositePCA, Correlogram
from spatial_indices._core.categories import read_labels
from spatial_indices._core.labels import align
from spatial_indices._core.maps import locate
from spatial_indices._core.missing import drop_missing
from spatial_indices._core.values import read_table, read_variable
from spatial_indices._core.weights import read_weights

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

CHAIN = np.eye(5, k=1) + np.eye(5, k=-1)


def test_text_ids_of_a_gal_file_match_a_frames_numbers():
    counties = gpd.read_file(get_path("sids2.shp"))
    w = libpysal.io.open(get_path("sids2.gal")).read()
    rates = counties.set_index("FIPSNO")["SIDR74"].sort_index()
    found = Correlogram(rates, w, permutations=0).moran[0]
    as_text = Correlogram(rates.rename(str), w, permutations=0).moran[0]
    assert found == as_text == pytest.approx(0.248, abs=5e-4)
    with pytest.raises(ValueError, match="set_index") as refusal:
        SGI(counties["SIDR74"], w)
    assert "to_numpy" not in str(refusal.value)


@pytest.mark.parametrize(
    "ids", [["030", "010", "020"], [30.0, 10.0, 20.0], ["30.0", " 10", "20 "]]
)
def test_ids_match_where_they_read_one_to_one(ids):
    first = read_variable(pd.Series([1, 2, 3], [10, 20, 30]))
    _, second = align(first, read_variable(pd.Series([3, 1, 2], ids), "other"))
    assert second.values.tolist() == [1, 2, 3]


def test_ids_that_read_as_one_are_not_merged():
    first = read_variable(pd.Series([1, 2, 3], [1, 2, 3]))
    with pytest.raises(ValueError, match="do not match"):
        align(first, read_variable(pd.Series([1, 2, 3], ["1", "01", "3"])))


@pytest.mark.parametrize("form", ["W", "Graph"])
def test_rows_renumbered_after_sorting_get_a_call_for_each_meaning(form):
    tracts = gpd.read_file(get_path("columbus.shp")).sort_values("INC")
    w = Graph.build_contiguity(tracts)
    w = w.to_W() if form == "W" else w
    y = tracts.reset_index(drop=True)["CRIME"]
    with pytest.warns(UserWarning, match="renumbered") as caught:
        by_label = SGI(y, w, permutations=0).sgi
    calls = re.findall(r"`(y\.[^`]+)` to match", str(caught[0].message))
    meanings = [eval(call, {"y": y, "w": w, "bands": w}) for call in calls]
    found = [SGI(values, w, permutations=0).sgi for values in meanings]
    meant = SGI(tracts["CRIME"], w, permutations=0).sgi
    assert found == pytest.approx([by_label, meant])
    assert abs(by_label - meant) > 0.03


def test_two_frames_in_that_state_are_questioned_too():
    y = pd.Series([1, 2, 3])
    for pair in (y, y[::-1]), (y[::-1], y), (y, y[::-1].rename(str)):
        with pytest.warns(UserWarning, match="by label.*by position"):
            first, second = align(*map(read_variable, pair))
        assert_array_equal(first.values, second.values)


def held_weights():
    looped, ids = CHAIN + np.eye(5), list("abcde")
    heavy = CHAIN + 7 * np.eye(5)
    graph = Graph.from_sparse(sparse.csr_array(CHAIN)).assign_self_weight()
    return [
        CHAIN,
        CHAIN.astype(bool),
        CHAIN.tolist(),
        pd.DataFrame(CHAIN, ids, ids).iloc[::-1, [2, 0, 1, 4, 3]],
        looped / looped.sum(axis=1, keepdims=True),
        heavy / heavy.sum(axis=1, keepdims=True),
        *(graph.transform(kind) for kind in "brdv"),
    ]


@pytest.mark.parametrize("restore", [True, False])
def test_dense_weights_and_self_links_give_the_plain_weights(restore):
    y = read_variable(pd.Series(range(5), list("abcde")))
    for w in held_weights():
        _, weights = align(y, read_weights(w, restore=restore))
        assert_array_equal(weights.matrix.toarray(), CHAIN)


def test_distances_are_not_taken_for_weights_in_silence():
    xy = np.random.default_rng(0).random((40, 2))
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    with pytest.warns(UserWarning, match="from_matrix"):
        read_weights(distances)
    for weights in (
        1 / (distances + np.eye(40)),
        np.exp(-distances / 0.3),
        distances > 0,
    ):
        assert read_weights(weights).matrix.nnz == 40 * 39


COLUMNS = {"a": [1, 2, 4, 9], "b": [0.5, 0.1, 0.9, 0.7], "c": [True, False, True, True]}
LIBRARIES = [
    pl.DataFrame,
    pa.table,
    lambda columns: pa.table(columns).to_pandas(types_mapper=pd.ArrowDtype),
]


@pytest.mark.parametrize("frame", LIBRARIES)
def test_frames_of_other_libraries_are_read_as_those_of_pandas(frame):
    expected, found = CompositePCA(pd.DataFrame(COLUMNS)), CompositePCA(frame(COLUMNS))
    pd.testing.assert_frame_equal(found.loadings, expected.loadings)
    for odd in datetime.date(2020, 1, 1), datetime.timedelta(3), "x":
        with pytest.raises(ValueError, match="column 'odd'.*must hold numbers"):
            CompositePCA(frame(COLUMNS | {"odd": [odd] * 4}))
    gappy = frame({"a": [1, None, 3], "b": [True, False, None]})
    assert read_table(gappy, missing="drop").gaps.tolist() == [False, True, True]


def test_columns_of_other_libraries_keep_their_names():
    assert read_variable(pl.Series("income", [1, 2])).name == "income"
    assert read_variable(pa.array([1, 2])).values.tolist() == [1, 2]
    assert read_labels(pl.Series("kind", ["b", "a"]), "kinds").codes.tolist() == [1, 0]
    with pytest.raises(TypeError, match="collect"):
        read_table(pl.LazyFrame(COLUMNS))


def test_a_gap_in_any_input_leaves_all_of_them():
    y = pd.Series([1, np.nan, 3, 4, 5], list("abcde"))
    kinds = pd.Series(["x", "y", "x", None, "z"], y.index)[::-1]
    values, labels, weights, dropped = drop_missing(
        *align(
            read_variable(y, missing="drop"),
            read_labels(kinds, "kinds", missing="drop"),
            read_weights(CHAIN),
        )
    )
    assert dropped.tolist() == ["b", "d"]
    assert values.values.tolist() == [1, 3, 5]
    assert labels.categories.tolist() == ["x", "z"]
    assert labels.codes.tolist() == [0, 0, 1]
    assert weights.matrix.shape == (3, 3)
    assert weights.matrix.nnz == 0


@pytest.mark.parametrize("code", [-99, -9999, -999.9, -666666666])
def test_a_code_for_a_missing_value_is_questioned(code):
    with pytest.warns(UserWarning, match=f"is {code} in row 1.*missing value"):
        assert read_variable([5, code, 0, 70_000]).values[1] == code
    assert read_variable([code / 2, code, 0, 80]).values[1] == code


def test_what_cannot_be_dropped():
    with pytest.raises(ValueError, match="infinite in row 1"):
        read_variable([1, np.inf], missing="drop")
    with pytest.raises(ValueError, match="none is left"):
        drop_missing(read_variable([np.nan, np.nan], missing="drop"))
    with pytest.raises(ValueError, match="`missing` must be"):
        read_variable([1, 2], missing="omit")


def test_a_map_finds_the_kept_and_the_dropped_units():
    shapes = gpd.GeoSeries.from_xy([1, 2, 3, 4], [0, 0, 0, 0], index=list("abcd"))
    for kept, dropped in (list("acd"), ["b"]), ([0, 2, 3], [1]):
        kept, dropped = pd.Index(kept), pd.Index(dropped)
        assert locate(kept, shapes, dropped).x.tolist() == [1, 3, 4, 2]
        assert locate(kept, shapes.drop("b"), dropped).x.tolist() == [1, 3, 4]
        emptied = shapes.mask(shapes.index == "b")
        assert locate(kept, emptied, dropped).x.tolist() == [1, 3, 4]
    with pytest.warns(UserWarning, match="sort_index.*reset_index"):
        locate(pd.RangeIndex(4), shapes.set_axis([3, 2, 1, 0]))
