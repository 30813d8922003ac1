import esda
import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from spatial_indices import GriffithFilter
from spatial_indices._core.parallel import Runner
from spatial_indices.pca import _spectrum

from . import oracles


@pytest.fixture(scope="module")
def filtered(X, queen):
    return GriffithFilter(X, queen)


@pytest.mark.parametrize("name", ["PctBach", "PctEld", "PctFB", "PctPov", "PctBlack"])
def test_selection_matches_spatialreg(filtered, reference, name):
    peer, steps = reference["griffith"][name], filtered.selection.loc[name]
    assert steps["rank"][1:].tolist() == peer["eigenvector_rank"]
    assert_allclose(steps["moran"], peer["residual_moran"], atol=1e-8)
    assert_allclose(steps["z"], peer["residual_z"], atol=1e-7)
    assert_allclose(steps["r2"], peer["r2"], atol=1e-8)
    assert_allclose(filtered.spatial[name][reference["rows"]], peer["spatial"])


def test_last_step_takes_the_closest_where_spatialreg_overshoots(filtered, reference):
    peer, steps = reference["griffith"]["PctRural"], filtered.selection.loc["PctRural"]
    assert steps["rank"][1:].tolist() == [*peer["eigenvector_rank"][:-1], 15]
    assert abs(steps["z"].iloc[-1]) < abs(peer["residual_z"][-1])


def test_one_way_links_count_half_as_in_spatialreg(X, xy, reference):
    peer = reference["griffith_knn"]
    steps = GriffithFilter(X["PctPov"], Graph.build_knn(xy, k=5)).selection
    assert steps["rank"].iloc[1:-1].tolist() == peer["eigenvector_rank"][:-1]
    assert_allclose(steps["z"].iloc[:-1], peer["residual_z"][:-1], atol=1e-7)


@pytest.mark.parametrize("rho", [0.8, -0.8])
def test_selection_follows_the_definition(rng, rho):
    C = Graph.build_triangulation(rng.random((40, 2))).sparse.toarray()
    y = np.linalg.solve(np.eye(40) - rho * C / C.sum(1)[:, None], rng.normal(size=40))
    ranks, fitted = oracles.griffith(y, C)
    result = GriffithFilter(y, sparse.csr_array(C))
    assert len(ranks) > 1
    assert result.eigenvectors().columns.tolist() == ranks
    assert_allclose(result.spatial, fitted, atol=1e-10)


def test_the_eigenvectors_shown_are_those_removed(filtered, X, queen):
    vectors, y = filtered.eigenvectors("PctPov"), X["PctPov"]
    assert_allclose(vectors.T @ vectors, np.eye(13), atol=1e-12)
    assert_allclose(vectors @ (vectors.T @ y) + y.mean(), filtered.spatial["PctPov"])
    values = vectors.iloc[:, 4], y, filtered.filtered["PctPov"]
    expected = [esda.Moran(v, queen, "b", permutations=0).I for v in values]
    eigenvalue = filtered.selection.loc[("PctPov", 5), "eigenvalue"]
    assert_allclose([eigenvalue, *filtered.moran.loc["PctPov"][:2]], expected)


def test_the_user_sets_the_level_and_the_candidates(X, queen):
    z = GriffithFilter(X["PctPov"], queen, tolerance=1.96).selection["z"]
    assert z.iloc[-1] < 1.96 < z.iloc[-2]
    with pytest.warns(UserWarning, match="remains in 'PctPov'.*`max_candidates` above"):
        result = GriffithFilter(X["PctPov"], queen, max_candidates=3)
    assert result.selection["rank"].max() <= 3


def test_a_variable_with_no_eigenvector_keeps_its_variation(X, queen):
    result = GriffithFilter(X, queen, tolerance=3)
    assert result.eigenvectors("PctRural").shape == (159, 0)
    assert_allclose(result.spatial["PctRural"], X["PctRural"].mean())
    assert_allclose(result.filtered["PctRural"], X["PctRural"] - X["PctRural"].mean())
    assert result.moran.loc["PctRural", "before"] == result.moran["after"].iloc[0]


def test_a_variable_that_is_an_eigenvector_is_all_spatial():
    y = np.tile([1.0, 0], 10)
    ring = sparse.csr_array(np.roll(np.eye(20), 1, axis=0))
    result = GriffithFilter(y, ring)
    assert_allclose(result.spatial, y, atol=1e-12)
    assert result.eigenvectors().columns.tolist() == [20]
    assert np.isnan(result.moran["after"]).all()


@pytest.mark.parametrize("n", [30, 1600])
def test_the_hub_of_a_star_is_its_one_pattern(rng, n):
    links = np.zeros(n - 1, int), np.arange(1, n)
    y = np.r_[50, rng.normal(size=n - 1)]
    result = GriffithFilter(y, sparse.csr_array((np.ones(n - 1), links), shape=(n, n)))
    assert_allclose(result.spatial, np.r_[50, np.full(n - 1, y[1:].mean())])


def test_nothing_is_chosen_where_all_are_neighbours(table):
    result = GriffithFilter(table, sparse.csr_array(1 - np.eye(60)))
    assert len(result.selection) == 3
    assert result.moran["z_before"].isna().all()


def test_weights_are_made_binary_with_a_warning(X, queen, filtered, rng):
    w = queen.sparse.astype(float)
    w.data = rng.uniform(1, 2, w.nnz)
    with pytest.warns(UserWarning, match="binary"):
        assert_allclose(GriffithFilter(X, w).spatial, filtered.spatial)


def test_repeated_eigenvalues_do_not_depend_on_row_order(rng):
    w, order = oracles.lattice(8, 8), rng.permutation(64)
    y = np.arange(64) / 20 + rng.normal(size=64)
    first, second = GriffithFilter(y, w), GriffithFilter(y[order], w[order][:, order])
    pd.testing.assert_frame_equal(first.selection, second.selection)
    assert_allclose(first.spatial[order], second.spatial)


BLOCKS = sparse.block_diag([1 - np.eye(10)] * 20, format="csr")


@pytest.mark.parametrize("dense_units", [0, 1500])
@pytest.mark.parametrize("effect", [0.5, 3, -0.8])
def test_a_repeated_eigenvalue_is_removed_only_as_far_as_needed(
    rng, monkeypatch, effect, dense_units
):
    monkeypatch.setattr(_spectrum, "DENSE_UNITS", dense_units)
    noise, order = rng.normal(size=200), rng.permutation(200)
    y = noise + effect * np.repeat(noise.reshape(20, 10).mean(axis=1), 10)
    result = GriffithFilter(y, BLOCKS)
    _, after, z_before, z_after = result.moran.iloc[0]
    assert abs(z_before) > 2
    assert abs(z_after) < 0.1
    # What is left differs between the blocks as much as chance would have it.
    left = result.filtered.to_numpy()
    assert stats.f_oneway(*left.reshape(20, 10)).statistic == pytest.approx(1, abs=0.06)
    assert after == pytest.approx(left @ BLOCKS @ left / (9 * left @ left))
    again = GriffithFilter(y[order], BLOCKS[order][:, order])
    assert_allclose(again.filtered, left[order], atol=1e-9)


@pytest.mark.parametrize(("formula", "peer"), oracles.PEERS["covariates"].items())
def test_covariates_match_spatialreg(X, queen, formula, peer):
    name, _, terms = formula.partition(" ~ ")
    result = GriffithFilter(X[name], queen, covariates=X[terms.split(" + ")])
    steps = result.selection
    assert steps["rank"].iloc[1:-1].tolist() == peer["eigenvector_rank"][:-1]
    assert_allclose(steps["moran"].iloc[:-1], peer["residual_moran"][:-1], atol=1e-8)
    assert_allclose(steps["z"].iloc[:-1], peer["residual_z"][:-1], atol=1e-7)
    assert_allclose(steps["r2"].iloc[:-1], peer["r2"][:-1], atol=1e-8)
    assert_allclose(result.coefficients[name], peer["coefficients"], rtol=1e-8)
    if name == "PctEld":
        assert_allclose(result.filtered[[0, 79, 158]], peer["residuals"], rtol=1e-7)
    else:  # In its last step spatialreg keeps the first candidate that overshoots.
        assert abs(steps["z"].iloc[-1]) < abs(peer["residual_z"][-1])


def test_covariates_follow_the_definition_and_their_labels(rng):
    C = Graph.build_triangulation(rng.random((40, 2))).sparse.toarray()
    a, b, noise = (rng.normal(size=(3, 40)) @ (np.eye(40) + C / 5)).round(6)
    y, terms = pd.Series(a + noise), pd.DataFrame({"a": 1e6 + a, "b": 1e-6 * b})
    ranks, fitted = oracles.griffith(y.to_numpy(), C, a, b)
    ids = [f"u{row}" for row in range(40)]
    w = Graph.from_sparse(sparse.csr_array(C), ids=ids)
    result = GriffithFilter(y.set_axis(ids), w, covariates=terms.set_axis(ids)[::-1])
    assert result.eigenvectors().columns.tolist() == ranks
    assert_allclose(result.spatial, fitted, atol=1e-8)
    slopes = result.coefficients.iloc[:, 0]
    regression = slopes["intercept"] + terms @ slopes[["a", "b"]]
    assert_allclose(result.spatial - result.pattern, regression, atol=1e-8)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X[["b"]].assign(one=1), "'one'.*own intercept"),
        (lambda X: X[["b", "c"]].assign(d=1 - X["b"]), r"collinear columns \('b', 'd'"),
        (lambda X: X, "reproduce 'a' exactly"),
        (lambda X: X[["b"]][1:], "`covariates`"),
        (lambda X: X["b"].mask(X.index == 4), "`covariates`.*missing.*row 4"),
    ],
)
def test_unusable_covariates_are_refused(table, change, message):
    with pytest.raises(ValueError, match=message):
        GriffithFilter(table["a"], oracles.lattice(6, 10), covariates=change(table))


def awkward_maps():
    rng = np.random.default_rng(1)
    pair, grid = oracles.lattice(1, 2), oracles.lattice(3, 3)
    yield Graph.build_knn(rng.random((300, 2)), k=4).sparse
    yield oracles.lattice(16, 16)
    yield sparse.block_diag([*[grid] * 12, *[pair] * 60, [[0]], oracles.lattice(5, 9)])
    yield sparse.block_diag(
        [sparse.csr_array(1 - np.eye(size)) for size in [3, 5, 5, 9, 30] * 4]
    )


@pytest.mark.filterwarnings("ignore:Significant autocorrelation")
@pytest.mark.parametrize(("limit", "terms"), [(None, 0), (20, 0), (30, 2)])
@pytest.mark.parametrize(
    "w", list(awkward_maps()), ids=["knn", "grid", "copies", "cliques"]
)
def test_sparse_solver_agrees_with_the_dense_one(rng, monkeypatch, w, limit, terms):
    noise = rng.normal(size=(w.shape[0], 3))
    X = noise + w @ noise * [0.3, 1, -0.3]
    covariates = w @ rng.normal(size=(w.shape[0], terms)) if terms else None
    dense = GriffithFilter(X, w, covariates=covariates, max_candidates=limit)
    monkeypatch.setattr(_spectrum, "DENSE_UNITS", 0)
    sliced = GriffithFilter(X, w, covariates=covariates, max_candidates=limit, n_jobs=1)
    pd.testing.assert_frame_equal(sliced.selection, dense.selection, atol=1e-7)
    assert_allclose(sliced.spatial, dense.spatial, atol=1e-7)


@pytest.mark.parametrize("w", list(awkward_maps()))
def test_the_tridiagonal_form_gives_orthonormal_eigenvectors(w):
    n, S = w.shape[0], sparse.csr_array(w + w.T, dtype=float) / 8
    M = np.eye(n) - 1 / n
    found = _spectrum.spectra(S, np.full((n, 1), n**-0.5), None, [-1, 1], n, Runner())
    vectors = np.vstack([spectrum.on_map().vectors for spectrum in found.values()])
    values = np.concatenate([part.values[part.owners] for part in found.values()])
    every = np.linalg.eigvalsh(M @ S @ M)
    assert_allclose(np.sort(values), every[np.abs(every) > 1e-4], atol=1e-12)
    assert_allclose(vectors @ vectors.T, np.eye(len(values)), atol=1e-9)
    assert_allclose(vectors @ M @ S @ M, values[:, None] * vectors, atol=1e-11)


def test_all_the_municipalities_on_any_number_of_cores(municipalities):
    w = Graph.build_knn(municipalities, k=5).sparse
    y = municipalities["age_65_79"] / municipalities["pop_2022"]
    with pytest.warns(UserWarning, match="max_candidates"):
        one, two = (GriffithFilter(y, w, max_candidates=40, n_jobs=j) for j in (1, 2))
    assert_array_equal(one.spatial, two.spatial)
    vectors = one.eigenvectors().to_numpy()
    lagged = (w + w.T) @ vectors / 10
    eigenvalues = one.selection["eigenvalue"].to_numpy()[1:]
    assert_allclose(lagged - lagged.mean(axis=0), vectors * eigenvalues, atol=1e-9)
    assert one.moran["after"].item() < one.moran["before"].item()
