import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices._core.parallel import Runner
from spatial_indices.smoothing import _elimination, _tensor
from spatial_indices.smoothing._design import DenseColumns, Design, LocalColumns, Term
from spatial_indices.smoothing._splines import TimeSpline


def build(n_times, changing, jobs):
    """Terms for a surface and two covariates, and their model matrix in full."""
    rng = np.random.default_rng(0)
    space, place = rng.normal(size=(70, 5)), rng.permutation(np.arange(400) % 70)
    times = rng.integers(n_times, size=400).astype(float)
    spline, covariates = TimeSpline(times, 4), rng.normal(size=(400, 2))
    groups = [(slice(0, 1), np.arange(4)), (slice(1, 4), np.array(changing))]
    dense = [
        np.concatenate([np.kron(when[t], where[columns]) for t, columns in groups])
        for when, where in zip(spline(times), space[place], strict=True)
    ]
    products = _tensor.Products(groups)
    film = _tensor.TensorColumns(space, place, spline, times, products, Runner(jobs))
    terms = [Term(film), Term(DenseColumns(covariates))]
    return terms, np.hstack([dense, covariates]), place, spline(times)


@pytest.mark.parametrize("n_times", [5, 200], ids=["a panel", "scattered times"])
@pytest.mark.parametrize("changing", [[0, 1, 3], [4]], ids=["tensor", "additive"])
def test_products_match_the_dense_model_matrix(n_times, changing, monkeypatch):
    monkeypatch.setattr(_tensor, "_PIECE_ROWS", 16)
    monkeypatch.setattr(_tensor, "_TASK_PRODUCTS", 5000)
    terms, dense, *_ = build(n_times, changing, 2)
    design, rng = Design(terms), np.random.default_rng(1)
    b, w, matrix = rng.normal(size=len(design)), rng.random(400), np.cov(dense.T)

    assert_allclose(design.dot(b), dense @ b, atol=1e-10)
    assert_allclose(design.transposed_dot(w), w @ dense, atol=1e-10)
    assert_allclose(design.cross(w), dense.T * w @ dense, atol=1e-10)
    assert_allclose(design.quadratic(matrix), np.diag(dense @ matrix @ dense.T))
    alone = Design(build(n_times, changing, 1)[0])
    assert np.array_equal(alone.cross(w), design.cross(w))


@pytest.mark.parametrize("width", [1, 2], ids=["levels", "levels and slopes"])
def test_elimination_matches_the_inverse_of_the_whole_hessian(width, monkeypatch):
    monkeypatch.setattr(_elimination, "_PIECE_PLACES", 16)
    monkeypatch.setattr(_elimination, "_TASK_PRODUCTS", 5000)
    terms, shared, place, in_time = build(5, [0, 1, 3], 1)
    own = (np.eye(70)[place, :, None] * in_time[:, None, :width]).reshape(400, -1)
    design = Design([*terms, Term(LocalColumns(place, in_time[:, :width]))])
    dense, size, rng = (
        np.hstack([shared, own]),
        shared.shape[1],
        np.random.default_rng(1),
    )
    w, diagonals = rng.random(400), rng.random((3, len(design)))
    diagonals[0, size:] = diagonals[1, :size] = 0
    whole = dense.T * w @ dense + np.diag(diagonals.sum(axis=0))
    inverse, rows = np.linalg.inv(whole), _elimination.PlaceRows(design, Runner(1))
    ours = _elimination.SchurHessian(
        design, rows, design.cross(w), w, diagonals.sum(axis=0)
    )

    assert_allclose(design.dot(diagonals[2]), dense @ diagonals[2])
    assert_allclose(design.transposed_dot(w), w @ dense)
    assert_allclose(ours.solve(diagonals), diagonals @ inverse, atol=1e-12)
    assert_allclose(ours.inverse, inverse[:size, :size], atol=1e-12)
    assert_allclose(2 * ours.half_log_determinant(), np.linalg.slogdet(whole)[1])
    assert_allclose(ours.variances(), np.diag(inverse))
    assert_allclose(
        ours.product_traces(diagonals), diagonals @ inverse**2 @ diagonals.T
    )
    assert_allclose(ours.leverages(), np.diag(dense @ inverse @ dense.T))
    reduced = shared - own @ np.linalg.solve(whole[size:, size:], whole[size:, :size])
    matrix = np.cov(shared.T)
    assert_allclose(ours.quadratic(matrix), np.diag(reduced @ matrix @ reduced.T))
