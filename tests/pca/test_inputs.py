"""Awkward tables and weights, for every class of the family."""

import pickle

import numpy as np
import pandas as pd
import pytest
import shapely
from libpysal.graph import Graph
from libpysal.weights import WSP
from numpy.testing import assert_allclose
from scipy import sparse

from spatial_indices import (
    GWPCA,
    CompositePCA,
    FilteredPCA,
    GetisFilter,
    GriffithFilter,
    MazziottaPareto,
    MultilevelPCA,
    SpatialPCA,
)

from . import oracles

GRID = oracles.lattice(6, 10)
PLACES = np.indices((6, 10)).reshape(2, -1).T
WITH_WEIGHTS = {
    "getis": GetisFilter,
    "griffith": GriffithFilter,
    "filtered-getis": lambda X, w: FilteredPCA(X, w, permutations=9, seed=0),
    "filtered-griffith": lambda X, w: FilteredPCA(X, w, method="griffith", seed=0),
    "spatial": lambda X, w: SpatialPCA(X, w, permutations=9, seed=0),
}
PCAS = {
    "composite": CompositePCA,
    "gwpca": lambda X, **kw: GWPCA(X, PLACES[: len(X)], bandwidth=20, **kw),
    "filtered": lambda X, **kw: FilteredPCA(X, GRID[: len(X), : len(X)], **kw),
    "spatial": lambda X, **kw: SpatialPCA(X, GRID[: len(X), : len(X)], **kw),
}
ALL = PCAS | {
    "getis": lambda X: GetisFilter(X, GRID[: len(X), : len(X)]),
    "griffith": lambda X: GriffithFilter(X, GRID[: len(X), : len(X)]),
    "search": lambda X: GetisFilter.search(X, PLACES[: len(X)]),
}


def each(makers):
    return pytest.mark.parametrize("make", makers.values(), ids=makers.keys())


@each(ALL)
@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X.assign(town="Roma"), "column 'town'.*'Roma'"),
        (lambda X: X.assign(b="1.234,5"), "column 'b'.*'1.234,5'"),
        (lambda X: X.assign(b=X["b"].mask(X.index == 4)), "'b'.*missing.*row 4"),
        (lambda X: X.assign(b=X["b"].mask(X.index == 4, np.inf)), "infinite in row 4"),
        (lambda X: X.assign(c=0.1), r"column 'c'\) is constant"),
        (lambda X: X * 1e200, "squares a float cannot hold"),
        (lambda X: X[:2], "needs at least"),
        (lambda X: X.set_axis([0, *range(59)]), "repeated ids: 0"),
    ],
)
def test_bad_tables_are_refused(table, make, change, message):
    with pytest.raises(ValueError, match=message):
        make(change(table))


@each(PCAS)
def test_collinear_columns_are_named_and_give_no_noise(table, make):
    with pytest.warns(UserWarning, match=r"collinear columns \('a', 'b', 'sum'\)"):
        result = make(table.assign(sum=table["a"] + table["b"]), n_components=3)
    assert np.isfinite(result.scores).all(axis=None)
    assert (result.scores.std() > 0.1).all()
    assert_allclose(np.asarray(result.eigenvalues)[..., 3:], 0)
    with pytest.raises(ValueError, match=r"\('a', 'twice'\).*at most 1"):
        make(table[["a"]].assign(twice=2 * table["a"]))
    with pytest.raises(ValueError, match="at least two"):
        make(table["a"])


@pytest.mark.filterwarnings("ignore:No number of neighbours")
@each(ALL)
def test_results_keep_labels_pickle_and_leave_the_table_alone(table, make):
    table.index = pd.MultiIndex.from_product([list("uvwxyz"), range(10)])
    table.columns = pd.MultiIndex.from_tuples([("a", 1), ("a", 2), ("b", 1)])
    before = table.copy()
    result = make(table)
    copy = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(copy.to_frame(), result.to_frame())
    pd.testing.assert_frame_equal(table, before)
    assert result.to_frame().index.equals(table.index)
    assert "n=60" in repr(result)


@each(WITH_WEIGHTS)
def test_two_grids_and_an_isolate_in_every_form_of_weights(table, make):
    grid = oracles.lattice(3, 3)
    matrix = sparse.block_diag([grid, grid, [[0]]], format="csr")
    X = table[:19].add(np.arange(19) / 4, axis=0)
    w = WSP(matrix).to_W(silence_warnings=True)
    graph = Graph.from_W(w)
    w.transform = "r"
    expected = make(X, matrix).to_frame()
    assert np.isfinite(expected).all(axis=None)
    for form in w, graph, graph.transform("r"):
        pd.testing.assert_frame_equal(make(X, form).to_frame(), expected)
    assert w.transform == "R"


@each(WITH_WEIGHTS)
def test_rows_are_aligned_by_label(table, make):
    table = table.rename("unit {}".format)
    w = Graph.from_sparse(GRID, ids=table.index)
    first, second = make(table, w), make(table.sample(frac=1, random_state=0), w)
    pd.testing.assert_frame_equal(second.to_frame().loc[table.index], first.to_frame())
    assert_allclose(getattr(first, "sim", 0), getattr(second, "sim", 0))
    with pytest.raises(ValueError, match="links no two units"):
        make(table, sparse.csr_array((60, 60)))


GLOBAL = {
    "composite": lambda X, _, **kw: CompositePCA(X, polarity={}, **kw),
    "mazziotta": lambda X, _, **kw: MazziottaPareto(X, **kw),
    "spatial": lambda X, rows, **kw: SpatialPCA(X, GRID[rows][:, rows], seed=0, **kw),
    "multilevel": lambda X, rows, **kw: MultilevelPCA(
        X, rows // 20, geometry=PLACES[rows], permutations=9, seed=0, **kw
    ),
}


@each(GLOBAL)
def test_an_array_with_gaps_keeps_the_positions_of_its_rows(table, make):
    values, rows = table.to_numpy(copy=True), np.arange(60)
    values[[3, 41], [0, 2]] = np.nan
    result, kept = make(values, rows, missing="drop"), np.delete(rows, [3, 41])
    assert result.dropped.tolist() == [3, 41]
    expected = make(values[kept], kept)
    pd.testing.assert_frame_equal(result.to_frame(), expected.to_frame().set_axis(kept))
    pd.testing.assert_series_equal(result.summary(), expected.summary())


@each(GLOBAL)
def test_a_frame_that_lost_its_class_and_a_column_of_dates(table, make):
    rows = np.arange(60)
    lost = table.assign(geometry=shapely.points(PLACES))
    expected = make(table, rows).to_frame()
    pd.testing.assert_frame_equal(make(lost, rows).to_frame(), expected)
    with pytest.raises(ValueError, match="column 'day'.*must hold numbers"):
        make(table.assign(day=pd.date_range("2020-01-01", periods=60)), rows)


@pytest.mark.parametrize("make", [CompositePCA, MazziottaPareto])
def test_new_rows_with_gaps_repeated_labels_or_from_polars(table, make):
    base, expected = make(table), make(table).transform(table)
    years = pd.concat([table, table.assign(b=table["b"].mask(table.index == 7))])
    with pytest.raises(ValueError, match='row 7.*missing="drop"'):
        base.transform(years)
    found = base.transform(years, missing="drop")
    pd.testing.assert_frame_equal(found, pd.concat([expected, expected.drop(7)]))
    assert len(base.indicator_for(years, missing="drop")) == 119
    polars = pytest.importorskip("polars").DataFrame(
        table[["c", "a", "b"]].to_dict("list")
    )
    pd.testing.assert_frame_equal(base.transform(polars), expected)


def test_scales_are_compared_on_the_weights_of_all_rows_or_of_those_kept(table):
    gappy = table.assign(a=table["a"].mask(table.index == 7)).rename("u{}".format)
    fit, kept = CompositePCA(gappy, missing="drop"), np.delete(np.arange(60), 7)
    moran = fit.compare(fit, w=(GRID, GRID[kept][:, kept])).moran["I"]
    assert_allclose(moran["first"], moran["second"])
