"""Awkward input, for every class of the family."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from libpysal.examples import get_path
from libpysal.graph import Graph
from libpysal.weights import KNN, Kernel, W, lat2W
from numpy.testing import assert_allclose
from scipy import sparse

from spatial_indices import (
    SGI,
    Correlogram,
    DistanceBands,
    GiniDecomposition,
    SGI_Local,
)

pytestmark = pytest.mark.filterwarnings("ignore:The first band")
every_class = pytest.mark.parametrize(
    "statistic", [SGI, SGI_Local, GiniDecomposition, Correlogram]
)

Y = [1, 2, 3, 10]
LINE = [[0, 0], [1, 0], [2, 0], [3, 0]]
CHAIN = {"a": ["b"], "b": ["a", "c"], "c": ["b"], "d": []}


def figures(result):
    return (
        result.to_frame()
        .select_dtypes("number")
        .drop(columns="threshold", errors="ignore")
    )


@pytest.mark.parametrize(
    "y",
    [
        Y,
        tuple(Y),
        pd.Series(Y),
        np.array(Y)[:, None],
        pd.DataFrame({"income": Y}),
        pd.Series(Y, dtype="Int64"),
        pd.Series(Y, dtype=object),
        np.array(Y, np.int32) * 200_000_000,
        np.array(Y, np.uint8) * 25,
    ],
)
def test_values_in_any_container(y):
    result = SGI(y, LINE, permutations=0)
    assert result.gini == pytest.approx(0.4375)
    assert result.sgi == pytest.approx(SGI(Y, LINE, permutations=0).sgi)


@every_class
@pytest.mark.parametrize(
    ("y", "message"),
    [
        (np.ones((4, 2)), "2 columns"),
        (pd.Series(["1", "1.234,5", "2", "3"], name="pop"), "'pop'.*'1.234,5'"),
        (pd.Series([1, 2, "n.d.", 3], name="pop"), "'pop'.*'n.d.' in row 2"),
        ([1, np.nan, 3, np.inf], "rows 1, 3"),
        (pd.Series([1, pd.NA, 3, 4], list("abcd"), "Int64"), "row 'b'"),
        ([7, 7, 7, 7], "constant"),
        ([0.3, 0.1 + 0.2, 0.3, 0.3], "constant"),
        ([1, 2], "at least 3 units"),
        ([1, 2, 3], "3 rows but .* has 4"),
    ],
)
def test_bad_values(statistic, y, message):
    with pytest.raises(ValueError, match=message):
        statistic(y, LINE)


def test_negative_values_have_an_sgi_but_no_gini():
    result = SGI([-5, 1, 7], LINE[:3], seed=0)
    assert np.isnan(result.gini)
    assert result.sgi == pytest.approx(2 / 3)


@every_class
@pytest.mark.parametrize("listed", [False, True])
def test_one_result_for_all_forms_of_weights(statistic, listed):
    binary, standardised = (W(CHAIN, silence_warnings=True) for _ in range(2))
    standardised.transform = "r"
    graph = Graph.from_dicts(CHAIN)
    forms = [binary, standardised, graph, binary.sparse, standardised.sparse]
    forms += [graph.transform(kind) for kind in "rdv"]
    results = [
        figures(statistic(Y, [w] if listed else w, permutations=19, seed=0))
        for w in forms
    ]
    for other in results[1:]:
        assert_allclose(other, results[0])
    assert standardised.transform == "R"


@every_class
def test_values_are_aligned_by_label(statistic):
    labels = ["z", "b", "k", "a"]
    places = gpd.GeoSeries.from_xy([0, 1, 3, 7], [0, 0, 0, 0], index=labels)
    y = pd.Series(Y, labels)
    straight, mixed = (
        figures(statistic(v, places, permutations=19, seed=0))
        for v in (y, y.sort_index())
    )
    pd.testing.assert_frame_equal(mixed.sort_index(), straight.sort_index())


@every_class
@pytest.mark.parametrize(
    ("labels", "message"),
    [("abce", "only `y` has 'e'; only .* has 'd'"), ("abca", "repeated ids: 'a'")],
)
def test_repeated_or_unmatched_ids_are_named(statistic, labels, message):
    with pytest.raises(ValueError, match=message):
        statistic(pd.Series(Y, list(labels)), Graph.from_dicts(CHAIN))


@every_class
@pytest.mark.parametrize("bands", [lat2W(1, 4), [lat2W(1, 4)]])
def test_shuffled_numbers_with_numbered_weights_are_ambiguous(statistic, bands):
    with pytest.raises(ValueError, match=r"sort_index\(\).*to_numpy\(\)"):
        statistic(pd.Series(Y, [2, 0, 1, 3]), bands)


def test_an_array_takes_the_labels_of_the_bands():
    local = SGI_Local(Y, Graph.from_dicts(CHAIN), permutations=0)
    assert local.local_sgi.index.tolist() == list("abcd")


@every_class
def test_places_a_centimetre_apart_far_from_the_origin(statistic):
    near = 0.01 * np.indices((5, 4)).reshape(2, -1).T
    y = np.random.default_rng(0).random(20)
    here, there = (
        statistic(y, xy, permutations=19, seed=0) for xy in (near, near + 6e6)
    )
    assert_allclose(figures(there), figures(here))


@every_class
def test_a_list_of_all_the_bands_is_the_bands(statistic, provinces):
    named = provinces.set_index("name")
    bands = DistanceBands(named, method="quantile", n_bands=4)
    backwards = DistanceBands(named[::-1], method="quantile", n_bands=4)
    listed = [bands[0], backwards[1], bands.to_graph(2), backwards.to_graph(3)]
    direct, via_list = (
        statistic(named["pop_2022"], b, permutations=19, seed=0)
        for b in (bands, listed)
    )
    assert_allclose(figures(via_list), figures(direct))
    assert not via_list.bands.remainder


@every_class
def test_pairs_left_out_form_a_last_band_and_the_result_says_so(statistic):
    result = statistic(Y, [lat2W(1, 4)], permutations=0)
    assert result.bands.links.tolist() == [6, 6]
    assert result.bands.remainder
    assert "pairs that the list leaves out" in repr(result)


@every_class
def test_a_repeated_pair_is_refused_with_an_example(statistic):
    bands = DistanceBands(pd.DataFrame(LINE, list("abcd")))
    with pytest.raises(ValueError, match=r"\('a', 'b'\).*bands\[0\].*bands\[2\]"):
        statistic(Y, [bands[0], bands[2], bands.cumulative(1)])


def test_one_weight_for_each_band_is_still_a_weighting():
    bands = DistanceBands(LINE)
    listed = [sparse.csr_array(w.sparse) / (k + 1) for k, w in enumerate(bands)]
    decayed = SGI(Y, bands, decay=lambda d: 1 / d, permutations=0)
    assert SGI(Y, listed, permutations=0).sgi == pytest.approx(decayed.sgi)


@pytest.mark.parametrize("statistic", [SGI, SGI_Local, Correlogram])
def test_a_decay_that_is_infinite_at_zero_names_the_coincident_rows(statistic):
    places = pd.DataFrame([[2, 1], [5, 5]] + [[1, 1]] * 5, list("abcdefg"))
    with pytest.raises(
        ValueError, match="distance 0, between rows 'c', 'd', 'e', 'f', 'g'"
    ):
        statistic(np.arange(7), places, decay=lambda d: 1 / d)


def test_decay_gets_great_circles_in_metres():
    points = gpd.GeoSeries.from_xy([0, 90, 180], [0, 0, 0], crs=4326)
    result = SGI([1, 2, 4], points, decay=lambda d: d, permutations=0)
    assert_allclose(result.J, [0.5, 1])


@pytest.mark.parametrize(
    ("bands", "options", "error", "message"),
    [
        (LINE, {"decay": 2}, TypeError, "function of distance"),
        (LINE, {"decay": lambda d: 1 if d < 2 else 0}, TypeError, "array of distances"),
        (LINE, {"decay": lambda d: -d}, ValueError, "not negative"),
        (LINE, {"decay": lambda d: np.exp(-1e4 * d)}, ValueError, "reaches farther"),
        ([lat2W(1, 4)], {"decay": np.exp}, ValueError, "no distances"),
        (LINE, {"alternative": "less"}, ValueError, "'lesser'"),
        (LINE, {"permutations": -1}, ValueError, "at least 0"),
        (LINE, {"permutations": 9.5}, TypeError, "whole number"),
        (LINE, {"permutations": 10**13}, MemoryError, "GB.*fewer"),
        (LINE, {"seed": "one"}, TypeError, "`seed`"),
        (LINE, {"n_jobs": 0}, ValueError, "n_jobs"),
        (None, {}, TypeError, "`bands` must be"),
        ([lat2W(1, 4), "queen"], {}, TypeError, r"`bands\[1\]` must be"),
        ([lat2W(1, 4), lat2W(1, 5)], {}, ValueError, "has 5"),
    ],
)
def test_bad_options(bands, options, error, message):
    with pytest.raises(error, match=message):
        SGI(Y, bands, **options)


def test_kilometres_where_metres_are_read_warn_with_the_nearest_distances():
    counties = gpd.read_file(get_path("sids2.shp")).set_crs(4326, allow_override=True)
    for option in {"thresholds": [50, 100, 200]}, {"step": 50}:
        with pytest.warns(
            UserWarning, match=r"read in metres.*empty.*2\d,\d+.* median"
        ):
            DistanceBands(counties, **option)
    with warnings.catch_warnings(action="error"):
        bands = DistanceBands(counties, thresholds=[50e3, 100e3, 200e3])
    result = SGI(counties["NWR74"], bands, permutations=0)
    assert result.sgi == pytest.approx(0.6134, abs=5e-5)


@pytest.mark.parametrize("option", ["step", "thresholds"])
def test_metres_where_kilometres_are_read_warn(provinces, option):
    with pytest.warns(UserWarning, match=f"`{option}` is read in.*holds every pair"):
        DistanceBands(provinces[["x", "y"]] / 1000, **{option: 50_000})


@pytest.mark.parametrize("statistic", [SGI, SGI_Local])
@pytest.mark.parametrize("listed", [False, True])
def test_kernel_weights_warn_and_name_the_binary_call(provinces, statistic, listed):
    points = provinces.centroid.to_frame("geometry")
    w = Kernel.from_dataframe(points, k=6, fixed=False)
    old = provinces["age_80_up"] / provinces["pop_2022"]

    def index(w):
        return statistic(old, [w] if listed else w, permutations=0).sgi

    with pytest.warns(UserWarning, match=r'Graph.from_W\(w\).transform\("b"\)'):
        index(w)
    with warnings.catch_warnings(action="error"):
        binary = index(Graph.from_W(w).transform("b"))
    assert binary == pytest.approx(index(KNN.from_dataframe(points, k=6)))


def test_options_as_text_are_refused():
    with pytest.raises(TypeError, match="`cumulative` must be True or False"):
        Correlogram(Y, LINE, cumulative="False")
    with pytest.raises(TypeError, match="`cumulative` must be True or False"):
        DistanceBands(LINE).to_graph(0, cumulative="False")
    with pytest.raises(TypeError, match="`fdr` must be True or False"):
        SGI_Local(Y, LINE, seed=0).plot(fdr="no")
