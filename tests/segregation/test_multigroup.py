import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from spatial_indices import BootstrapDissimilarity, MultigroupSegregation
from spatial_indices.segregation._mixture import _log_joint, _loss

from . import groups, maps
from .test_plots import cells

HALVES = np.where(np.arange(144) < 72, "north", "south")


def simulate(pattern, size):
    """Typical counts: of many sets, the one whose plug-in H is the median."""
    rng = np.random.default_rng(0)
    shares, total = groups.shares(12, pattern, rng), rng.poisson(size, 144)
    sets = sorted(
        rng.multinomial(total, shares, (41, 144)),
        key=lambda counts: groups.indices(counts / total[:, None], total)["entropy"],
    )
    return pd.DataFrame(sets[20], columns=[*"abcd"]), shares, total


def fit(counts, w=None, **options):
    return MultigroupSegregation(counts, w, **{"draws": 200, "seed": 0} | options)


@pytest.fixture(scope="module")
def small():
    counts, shares, total = simulate("smooth", 15)
    return counts, shares, total, fit(counts)


@pytest.mark.parametrize(
    ("name", "theirs"),
    [
        ("theil", "MultiInfoTheory"),
        ("dissimilarity", "MultiDissim"),
        ("mutual_information", "MultiDivergence"),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:segregation")
def test_plug_in_values_equal_pysal_segregation(small, name, theirs):
    multigroup = pytest.importorskip("segregation.multigroup")
    counts, result = small[0], small[3]
    expected = getattr(multigroup, theirs)(counts, list(counts)).statistic
    assert result.index(name).plug_in == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("smoothed", [False, True])
def test_the_bias_of_small_areas_is_removed(small, smoothed):
    counts, shares, total, result = small
    result = fit(counts, maps.lattice(12)) if smoothed else result
    for name, truth in groups.indices(shares, total).items():
        index = result.index(name)
        assert index.interval[0] < truth < index.interval[1] < index.plug_in
        assert abs(index.statistic - truth) < 0.15 * (index.plug_in - truth)
    raw = counts.to_numpy() / total[:, None]
    assert np.std(result.proportions.to_numpy() - shares) < 0.8 * np.std(raw - shares)
    assert result.proportions.sum(axis=1).to_numpy() == pytest.approx(1)
    information = result.index("divergence").statistic
    assert np.average(result.local, weights=total) == pytest.approx(
        information, rel=0.2
    )


def test_an_even_map_has_an_interval_from_zero():
    result = fit(simulate("even", 15)[0])
    assert result.plug_in == pytest.approx(
        3 / (2 * 15 * 1.11), rel=0.15
    )  # Miller's bias.
    assert result.interval[0] < 1e-12 < result.interval[1] < 0.025


def test_large_areas_have_the_delta_methods_interval():
    counts, shares, total = simulate("quarters", 20_000)
    result, overall = fit(counts, draws=1000), total @ shares / total.sum()
    scores = np.log(shares / overall)
    variances = np.sum(shares * scores**2, 1) - np.sum(shares * scores, 1) ** 2
    expected = np.sqrt(total @ variances) / total.sum()
    information = result.index("mutual_information")
    assert information.sim.std() == pytest.approx(expected, rel=0.12)
    assert information.statistic == pytest.approx(information.plug_in, abs=expected / 2)


def test_two_groups_give_the_usual_dissimilarity_index(nc):
    counts = nc[["NWBIR74"]].assign(rest=nc["BIR74"] - nc["NWBIR74"])
    usual = BootstrapDissimilarity(nc["NWBIR74"], nc["BIR74"], draws=39, seed=0)
    assert fit(counts).index("dissimilarity").plug_in == pytest.approx(usual.plug_in)


def test_groups_wholly_apart_give_one():
    result = fit(np.vstack([50 * np.eye(3), np.zeros(3), 80 * np.eye(3)]))
    assert result.plug_in == pytest.approx(1)
    assert 0.95 < result.interval[0] <= result.interval[1] <= 1
    assert np.isnan(result.local[3])


def test_counts_more_even_than_chance_give_a_warning():
    with pytest.warns(UserWarning, match="more even than chance.*`plug_in`"):
        result = fit(np.outer(np.arange(20, 90), [0.51, 0.29, 0.2]))
    assert result.interval[1] > 1e-4
    assert "rounded totals" in repr(result)


def test_the_mixtures_likelihood_and_gradient():
    rng = np.random.default_rng(0)
    rows, parameters = rng.poisson(5, (6, 3)), rng.normal(size=(2, 4))
    weights, alphas = np.exp(parameters[:, :1]), np.exp(parameters[:, 1:])
    n = rows.sum(axis=1)
    exact = [stats.dirichlet_multinomial.logpmf(rows, alpha, n) for alpha in alphas]
    constant = exact + np.log(weights / weights.sum()) - _log_joint(parameters, rows)
    assert constant[0] == pytest.approx(constant[1])
    flat, given = parameters.ravel(), (rows, rng.random(6))
    numeric = optimize.approx_fprime(flat, lambda x: _loss(x, *given)[0])
    assert _loss(flat, *given)[1] == pytest.approx(numeric, abs=1e-5)


@pytest.fixture(scope="module")
def parts(small):
    return small[3].decompose(HALVES)


def test_the_parts_of_h_add_up_and_hold_the_truth(small, parts):
    counts, shares, total, result = small

    def between(table):
        pooled = pd.DataFrame(table).groupby(HALVES).sum().to_numpy()
        return groups.indices(pooled / pooled.sum(1)[:, None], pooled.sum(1))["entropy"]

    table, truth = parts.to_frame(), between(shares * total[:, None])
    assert table.loc["between", "plug_in"] == pytest.approx(between(counts))
    assert table["plug_in"][:2].sum() == pytest.approx(result.plug_in)
    assert parts.regions["plug_in"].sum() == pytest.approx(table["plug_in"]["within"])
    assert parts.between + parts.within == pytest.approx(result.statistic)
    whole = groups.indices(shares, total)["entropy"]
    true = [truth, whole - truth, whole]
    assert ((table["lower"] < true) & (true < table["upper"])).all()
    north = parts.regions.loc["north"]
    own = groups.indices(counts[:72].to_numpy() / total[:72, None], total[:72])
    assert north["plug_in"] / north["weight"] == pytest.approx(own["entropy"])


def test_regions_follow_labels_and_may_include_dropped_areas():
    counts = pd.DataFrame(
        {"a": [30, 25, np.nan, 4, 9], "b": [5, 9, 3, 40, 31]}, index=[*"vwxyz"]
    )
    result = fit(counts, missing="drop")
    regions = pd.Series([1, 1, None, 2, 2], counts.index)
    expected = result.decompose(regions.dropna()).to_frame()
    assert result.decompose(regions[::-1]).to_frame().equals(expected)
    with pytest.raises(ValueError, match="missing in row 'v'"):
        result.decompose([None, 1, 1, 2, 2])
    with pytest.raises(ValueError, match="at least two regions"):
        result.decompose([1] * 5)


def test_plots_show_the_estimates(small, parts):
    result = small[3]
    assert tuple(result.plot().lines[0].get_xdata()) == result.interval
    for column, values in [(None, result.local), ("b", result.proportions["b"])]:
        drawn = result.plot_map(cells(12), column).collections[0]
        assert np.array_equal(drawn.get_array(), values)
    bars = [bar.get_width() for bar in parts.plot().patches]
    assert bars[:2] == [parts.between, parts.within]


@pytest.mark.parametrize(
    ("counts", "message"),
    [
        ([3, 4, 5], "at least two groups"),
        ([[3, 0, 2], [4, 0, 9]], r"\(column 1\) is zero everywhere"),
        ([[3, -1], [4, 5]], "negative in row 0"),
        ([[3, 1], [0, 0]], "at least 2 units"),
        ([[1, 0], [0, 1], [1, 0]], "more than one person"),
        ([[0.3, 0.7], [0.55, 0.45]], "looks like shares"),
        ([[30.5, 69.5], [55.1, 44.8]], "looks like shares"),
        ([[3, 2, 5], [4, 9, 13]], r"\(column 2\) is the sum of the other columns"),
    ],
)
def test_counts_without_an_index_are_refused(counts, message):
    with pytest.raises(ValueError, match=message):
        fit(counts)
