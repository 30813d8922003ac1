import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import special, stats
from scipy.spatial.distance import cdist

from spatial_indices import CompositePCA, MultilevelPCA
from spatial_indices.pca._regime_doubts import equal_means

from . import oracles

MIX = np.array([[1, 0.8, 0.5], [0, 0.6, -0.3], [0, 0, 0.8]])
GROUPS = np.repeat(list("abcd"), [15, 25, 50, 110])
FEW = {"permutations": 99, "seed": 0}


@pytest.fixture(scope="module")
def bands(georgia):
    return pd.qcut(georgia["Y"], [0, 0.1, 0.3, 0.6, 1], labels=False)


@pytest.mark.parametrize("form", ["standardized", "centred"])
def test_both_levels_match_ade4(X, bands, form):
    path = Path(__file__).with_name("reference_multilevel.json")
    peer, scaled = json.loads(path.read_text())[form], form == "standardized"
    result = MultilevelPCA(X, bands, standardize=scaled, permutations=0)
    assert result.between_share == pytest.approx(peer["between_share"], rel=1e-9)
    for name in "between", "within":
        ours, theirs = getattr(result, name), peer[name]
        signs = np.sign((ours.loadings * np.array(theirs["loadings"])).sum())
        assert_allclose(ours.eigenvalues, theirs["eigenvalues"], rtol=1e-9)
        assert_allclose(ours.loadings * signs, theirs["loadings"], rtol=1e-9)
        assert_allclose(ours.scores[:4] * signs, theirs["scores"], rtol=1e-9)
    explained = X.groupby(bands).transform("mean").var() / X.var()
    assert_allclose(result.variable_shares, explained)
    assert result.sim is result.p_sim is None


def test_a_regime_is_the_pca_of_its_groups_standardised_rows(X, bands):
    result = MultilevelPCA(X, bands, polarity={"PctBach": -1}, permutations=0)
    assert result.within.loadings.loc["PctPov", "PC1"] > 0
    for band, rows in pd.DataFrame(oracles.standardized(X)).groupby(bands):
        own, found = CompositePCA(rows, standardize=False), result.regimes.loc[band]
        assert_allclose(found.abs(), own.loadings.abs())
        cosines = (found * result.within.loadings).sum()
        assert (cosines > 0).all()
        row = result.group_tests.loc[band, ["n", "variance_share", "congruence"]]
        assert_allclose(row, [len(rows), own.variance_share["PC1"], cosines["PC1"]])
    frame = result.to_frame()
    assert_allclose(frame["between_PC1"], result.between.scores["PC1"][bands])
    assert frame["group"].tolist() == bands.tolist()


@pytest.mark.parametrize(
    ("places", "apart"), [(False, True), (True, False), (True, True)]
)
def test_the_statistic_is_its_definition(X, xy, bands, places, apart):
    """Georgia is skewed and autocorrelated, so groups far apart bring in the ranks."""
    X = (X / X.std()).add(bands, axis=0) if apart else X
    table, on_ranks = X / X.std(), places and apart
    if on_ranks:
        sizes = bands.map(bands.value_counts())
        table = (X.groupby(bands).rank() - 0.5).div(sizes, axis=0).apply(special.ndtri)
    parts = [rows - rows.mean() for _, rows in table.groupby(bands)]
    pooled = sum(rows.T @ rows / rows.var(ddof=0).sum() for rows in parts)
    axes, expected = np.linalg.eigh(pooled)[1][:, ::-1], np.zeros(4)
    for band, rows in enumerate(parts):
        y, n = rows.to_numpy() @ axes, len(rows)
        d, H = cdist(xy[rows.index], xy[rows.index]), np.eye(n) - 1 / n
        c = np.linalg.eigh(H @ np.exp(-d * n * (n - 1) / d.sum()) @ H)[1].T @ y
        for k, m in zip(*np.triu_indices(2, 1, 6), strict=True):
            u, v = y[:, k] * y[:, m], y[:, m] ** 2 - y[:, k] ** 2
            f = (
                n
                * np.sum((c[:, k] * c[:, m]) ** 2)
                / np.prod((y[:, [k, m]] ** 2).sum(0))
            )
            f = max(f, 0.5) if places else 1
            swap = max(v.sum(), 0) ** 2 / (f * v @ v) - 2 * np.log(4 * 9)
            expected[band] += u.sum() ** 2 / (f * u @ u) + max(swap, 0)
    result = MultilevelPCA(X, bands, geometry=xy if places else None, permutations=0)
    assert_allclose(result.group_tests["statistic"], expected, 2e-3 if places else 1e-9)
    assert result.on_ranks == on_ranks


@pytest.mark.parametrize("places", [False, True])
def test_the_group_that_differs_is_found(rng, places):
    X = rng.normal(size=(200, 3)) @ MIX
    X[GROUPS == "c", 2] *= -1
    geometry = rng.random((200, 2)) if places else None
    result = MultilevelPCA(X, GROUPS, geometry=geometry, **FEW)
    assert result.p_sim == 0.01
    assert result.group_tests["statistic"].idxmax() == "c"
    assert result.group_tests.loc["c", "p_fdr"] <= 0.04


@pytest.mark.parametrize("sizes", [(100, 100), (60, 140)])
def test_axes_that_change_places_are_found(rng, sizes):
    """A correlation of 0.8 and one of -0.8 have the same axes, in the other order."""
    X, groups = rng.normal(size=(200, 2)) @ MIX[:2, :2], np.repeat([1, -1], sizes)
    X[:, 1] *= groups
    assert MultilevelPCA(X, groups, **FEW).p_sim == 0.01


def test_a_broad_difference_is_found_on_a_large_map(rng):
    xy, X = rng.random((1500, 2)), rng.normal(size=(1500, 3)) @ MIX
    X[xy[:, 0] < 0.5, 2] *= -1
    squares = (xy * 4).astype(int) @ [1, 4]
    result = MultilevelPCA(X, squares, geometry=xy, permutations=19, seed=0)
    assert result.statistic > 2 * result.sim.max()


def test_names_order_and_scale_change_nothing(X, georgia, bands):
    X, bands, places = (a.rename("c{}".format) for a in (X, bands, georgia.centroid))
    first = MultilevelPCA(X, bands, geometry=places, n_jobs=1, **FEW)
    moved = X.sample(frac=1, random_state=0) * [1e-6, 1, 1e9, 1, 1, 1] + 1e-3
    second = MultilevelPCA(moved, 9 - bands, geometry=places[::-1], n_jobs=2, **FEW)
    assert_allclose(second.sim, first.sim, rtol=1e-6)
    assert_allclose(second.group_tests[::-1], first.group_tests, rtol=1e-6)


def test_small_and_flat_groups_are_analysed_but_not_tested(rng):
    X = rng.normal(size=(213, 3)) @ MIX
    X[207:] = X[207]
    groups = [*GROUPS, "one", *["two"] * 2, *["few"] * 4, *["flat"] * 6]
    result = MultilevelPCA(X, groups, geometry=rng.random((213, 2)), **FEW)
    found = result.regimes.notna().groupby(level=0).all().sum(axis=1)
    assert found[["one", "flat", "two", "few"]].tolist() == [0, 0, 1, 2]
    assert result.group_tests["p_fdr"].dropna().index.tolist() == list("abcd")
    with pytest.warns(UserWarning, match="not tested.*5 units"):
        pairs = MultilevelPCA(X, np.arange(213) // 2)
    assert pairs.statistic is pairs.p_sim is None


def test_a_variable_of_the_groups_and_groups_with_equal_means(rng):
    X = pd.DataFrame(rng.normal(size=(200, 3)) @ MIX)
    plain = MultilevelPCA(X, GROUPS, standardize=False, **FEW)
    level = X.assign(level=np.unique(GROUPS, return_inverse=True)[1])
    result = MultilevelPCA(level, GROUPS, standardize=False, **FEW)
    assert result.variable_shares["level"] == pytest.approx(1)
    assert_frame_equal(result.group_tests.iloc[:, :4], plain.group_tests.iloc[:, :4])
    centred = X - X.groupby(GROUPS).transform("mean")
    result = MultilevelPCA(centred, GROUPS, standardize=False, **FEW)
    assert result.between_share == pytest.approx(0)
    assert result.between.loadings.shape == (3, 0)
    assert result.statistic == pytest.approx(plain.statistic)


@pytest.mark.filterwarnings("error")
def test_a_rejection_that_autocorrelation_could_explain_warns(rng):
    xy = rng.random((200, 2))
    field = np.linalg.cholesky(np.exp(-cdist(xy, xy) / 0.4))
    X, groups = field @ rng.normal(size=(200, 3)) @ MIX, (2 * xy).astype(int) @ [1, 2]
    with pytest.warns(UserWarning, match="Pass `geometry=gdf`"):
        MultilevelPCA(X, groups, **FEW)
    with pytest.warns(UserWarning, match='Use `null="spectral"`'):
        MultilevelPCA(X, groups, geometry=xy, null="permutation", **FEW)
    assert MultilevelPCA(X, groups, null="permutation", **FEW).p_sim == 0.01
    assert MultilevelPCA(X, groups, geometry=xy, **FEW).p_sim > 0.05


@pytest.mark.filterwarnings("error")
def test_long_tails_and_autocorrelation_do_not_pass_for_regimes():
    """A district's level sets its spread, and its own mean and scale hide that."""
    rng = np.random.default_rng(0)
    xy = rng.random((400, 2))
    groups = (5 * xy).astype(int) @ [1, 5]
    field = np.linalg.cholesky(np.exp(-cdist(xy, xy) / 0.4)) @ rng.normal(size=(400, 3))
    X = field @ MIX * rng.lognormal(sigma=0.6, size=(400, 1))
    X *= rng.lognormal(sigma=0.7, size=(25, 1))[groups]
    X += rng.normal(size=(25, 3))[groups]
    with pytest.warns(UserWarning, match="not in their ranks.*logarithms"):
        result = MultilevelPCA(X, groups, geometry=xy, **FEW)
    assert result.on_ranks
    assert result.p_sim == (1 + np.sum(result.sim >= result.statistic)) / 100 > 0.05


@pytest.mark.filterwarnings("error")
def test_independent_long_tails_are_tested_on_their_values(rng):
    X = np.exp(rng.normal(size=(200, 3)) @ MIX) + 9 * (GROUPS == "d")[:, None]
    assert not MultilevelPCA(X, GROUPS, geometry=rng.random((200, 2)), **FEW).on_ranks


def test_the_test_of_equal_means_is_fishers_or_hotellings(rng):
    X, codes = rng.normal(size=(60, 3)) @ MIX, np.arange(60) % 4
    X -= X.mean(axis=0)
    fisher = stats.f_oneway(*(X[codes == code, 0] for code in range(4))).pvalue
    assert equal_means(X[:, :1], codes) == pytest.approx(fisher)
    first = codes == 0
    share = 1 - np.linalg.lstsq(X, first - first.mean())[1][0] / (60 * first.var())
    hotelling = stats.f.sf(share / 3 / ((1 - share) / 56), 3, 56)
    assert equal_means(X, first.astype(int)) == pytest.approx(hotelling)


def test_a_test_that_leaves_out_most_units_warns(rng):
    groups = np.r_[np.arange(40) % 2, 2:62]
    with pytest.warns(UserWarning, match="speaks for 40 of the 100 units"):
        MultilevelPCA(rng.normal(size=(100, 3)), groups, **FEW)


def test_groups_that_cannot_serve_are_refused(X, bands):
    with pytest.raises(ValueError, match="one group, 'all'"):
        MultilevelPCA(X, ["all"] * 159)
    with pytest.raises(ValueError, match="159 groups.*0 components"):
        MultilevelPCA(X, X.index)
    with pytest.raises(ValueError, match="needs the places"):
        MultilevelPCA(X, bands, null="spectral")
    with pytest.raises(ValueError, match="at one place"):
        MultilevelPCA(X, bands, geometry=np.full((159, 2), 1e6))
    gappy = bands.mask(X.index == 5)
    with pytest.raises(ValueError, match="`groups` is missing in row 5"):
        MultilevelPCA(X, gappy)
    result = MultilevelPCA(X, gappy, missing="drop", permutations=0)
    assert (result.n, result.dropped.tolist()) == (158, [5])
