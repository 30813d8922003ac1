import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import pytest
from scipy import special

from spatial_indices import BayesianDissimilarity, BootstrapDissimilarity

from . import maps

GROUP, TOTAL = [30, 10, 22, 5, 9, 40], [40, 60, 50, 45, 30, 90]


def bayesian(group=GROUP, total=TOTAL, w=None, **options):
    n = len(group)
    w = maps.graph(n, [(k, k + 1) for k in range(n - 1)]) if w is None else w
    options = {"classes": 1, "draws": 200, "seed": 0, "n_jobs": 1} | options
    return BayesianDissimilarity(group, total, w, **options)


both = pytest.mark.parametrize("measure", [BootstrapDissimilarity, bayesian])


@both
@pytest.mark.parametrize(
    ("group", "total", "message"),
    [
        ([30, 10], [10, 50], "exceeds `total` in row 0. `total` includes the group"),
        ([0.75, 0.2], [40, 60], "`group` looks like shares in rows 0, 1"),
        ([0.75, 0.2], [1, 1], "looks like shares"),
        ([1, 0], [0.4, 0.6], "`total` looks like shares in rows 0, 1"),
        ([0, 0], [40, 60], "zero everywhere"),
        ([40, 60], [40, 60], "nobody else"),
        ([3, -9], [40, 60], "negative in row 1"),
        ([3, np.nan], [40, 60], "missing or infinite in row 1"),
        ([3, "n.d."], [40, 60], "'n.d.'"),
        ([3, 0], [40, 0], "at least 2 units, but got 1"),
        ([3, 1], [40, 60, 5], "has 2 rows but `total` has 3"),
        ([3, 1], [40, 1e19], "too large to be a count in row 1"),
    ],
)
def test_counts_without_an_index_are_refused(measure, group, total, message):
    with pytest.raises(ValueError, match=message):
        measure(group, total)


@both
def test_errors_name_rows_by_label(measure):
    group = pd.Series([30, 10], ["north", "south"], name="catholic")
    with pytest.raises(ValueError, match="'catholic'.* in row 'north'"):
        measure(group, pd.Series([50, 10], ["south", "north"]))


@both
@pytest.mark.parametrize("dtype", ["uint8", "int32", "Int64", "float32"])
def test_any_type_of_count_gives_the_hand_value(measure, dtype):
    group, total = pd.Series([120, 40], dtype=dtype), pd.Series([160, 240], dtype=dtype)
    assert measure(group, total).plug_in == pytest.approx(0.5833, abs=5e-5)


@both
def test_rounding_error_in_counts_is_forgiven(measure):
    assert measure([0.07 * 100, 1], [10, 10]).plug_in == pytest.approx(5 / 8)


@both
def test_too_few_draws_for_the_level_are_refused(measure):
    with pytest.raises(ValueError, match="needs `draws` of at least (199|50),"):
        measure(GROUP, TOTAL, draws=10, level=0.99)


@both
def test_draws_beyond_memory_are_refused(measure):
    with pytest.raises(MemoryError, match="fewer `draws`"):
        measure(GROUP, TOTAL, draws=10**12)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("classes", 0),
        ("classes", []),
        ("classes", 7),
        ("classes", 2.5),
        ("classes", "auto"),
        ("chains", 0),
        ("warmup", -1),
        ("thin", 0),
        ("level", 95),
        ("tau2_prior", 1),
        ("tau2_prior", (1, 0)),
        ("rho_prior", (1, np.nan)),
    ],
)
def test_bad_options_are_named(name, value):
    with pytest.raises((TypeError, ValueError), match=f"`{name}`"):
        bayesian(**{name: value})


def test_more_classes_than_areas_are_not_tried():
    result = bayesian([30, 10], [40, 60], classes=range(1, 6), tau2_prior=(1, 1))
    assert list(result.lmpl.index) == [1, 2]


def test_a_chain_a_pair_and_an_island_fit_alike_in_every_form():
    matrix = maps.chain_pair_island()
    w = libpysal.weights.WSP(matrix).to_W(silence_warnings=True)
    w.transform = "r"
    graph = libpysal.graph.Graph.from_W(w)
    first, *others = (bayesian(w=form, classes=[1, 2]) for form in (matrix, w, graph))
    assert first.interval[0] < first.plug_in < first.interval[1]
    assert all(np.array_equal(first.sim, other.sim) for other in others)
    assert w.transform == "R"


def test_a_map_of_islands_fits():
    result = bayesian(w=maps.graph(6, []))
    assert result.interval[0] < result.plug_in < result.interval[1]


def test_one_sided_links_count_for_both_areas():
    w = maps.chain_pair_island()
    upper = w.multiply(np.triu(np.ones((6, 6))))
    assert np.array_equal(bayesian(w=upper).sim, bayesian(w=w).sim)


def test_sizes_of_weights_are_dropped_with_a_warning():
    w = maps.chain_pair_island()
    with pytest.warns(UserWarning, match="only which areas are neighbours"):
        weighted = bayesian(w=w.multiply(np.arange(36).reshape(6, 6)))
    assert np.array_equal(weighted.sim, bayesian(w=w).sim)


def test_inputs_are_aligned_by_label(nc, nc_w, deaths):
    shuffled = nc.sample(frac=1, random_state=0)
    result = BayesianDissimilarity(
        shuffled["SID74"], nc["BIR74"], nc_w, classes=1, seed=0
    )
    assert result.proportions.index.equals(shuffled.index)
    assert result.plug_in == pytest.approx(deaths.plug_in)
    np.testing.assert_allclose(
        result.proportions[nc.index], deaths.proportions, rtol=0.04
    )


def test_an_area_with_no_people_borrows_from_its_neighbours():
    row = np.arange(100) // 10
    shares, total = special.expit(row / 2 - 3), np.full(100, 2000)
    total[75] = 0
    result = bayesian(np.round(shares * total), total, maps.lattice(10))
    empty, full = result.to_frame().loc[75], result.to_frame().loc[74]
    assert np.isnan(empty["raw"])
    assert empty["proportion"] == pytest.approx(shares[75], abs=0.02)
    assert empty["upper"] - empty["lower"] > 3 * (full["upper"] - full["lower"])
    assert result.statistic == pytest.approx(
        maps.dissimilarity(shares, total), abs=0.002
    )


def test_groups_wholly_apart_give_one_with_a_warning():
    with pytest.warns(UserWarning, match="no upper limit on the variance"):
        result = bayesian([50, 50, 0, 0, 50, 0], [50] * 6, draws=1000)
    assert result.plug_in == pytest.approx(1, abs=1e-15)
    assert 0.99 < result.statistic <= 1
    assert np.isfinite(result.lmpl).all()


@pytest.mark.filterwarnings("ignore:The counts put no upper limit")
@pytest.mark.parametrize("mirror", [False, True])
def test_a_group_of_three_in_billions_keeps_its_precision(mirror):
    group, total = np.array([2, 0, 1, 0, 0, 0]), np.full(6, 10**9)
    options = {"draws": 2000, "tau2_prior": (3, 2)}
    result = bayesian(total - group if mirror else group, total, **options)
    smaller = bayesian(group, total // 10**5, **options)
    assert result.statistic == pytest.approx(smaller.statistic, abs=0.015)
    assert result.index("gini").statistic == pytest.approx(
        smaller.index("gini").statistic, abs=0.02
    )


@pytest.fixture(scope="module")
def georgia():
    return gpd.read_file(libpysal.examples.get_path("G_utm.shp"))


@both
def test_estimated_counts_are_taken_and_the_result_says_how(measure, georgia):
    total = georgia["TotPop90"]
    result = measure(georgia["PctBlack"] * total / 100, total)
    assert result.plug_in == pytest.approx(0.3795976, abs=1e-7)
    assert result.statistic == pytest.approx(0.3795976, abs=0.001)
    assert result.summary()["fractions"].startswith("kept")
    assert measure(GROUP, TOTAL).fractions is None


@both
@pytest.mark.parametrize("column", ["PctBlack", "PctEld", "PctBach"])
def test_percentages_are_refused_with_or_without_their_name(measure, georgia, column):
    for values in georgia[column], georgia[column].to_numpy(), georgia[column] / 100:
        with pytest.raises(ValueError, match="looks like shares"):
            measure(values, georgia["TotPop90"])


def test_small_estimated_counts_are_no_percentages(georgia):
    total = georgia["TotPop90"].to_numpy() / 5000
    group = georgia["PctBlack"] * total / 100
    assert group.max() < 100 and total.min() < 1  # noqa: PT018
    result = bayesian(group, total)
    assert result.plug_in == pytest.approx(0.3795976, abs=1e-7)
    assert np.array_equal(result.to_frame()["group"], group)
