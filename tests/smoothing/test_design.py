import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices._core.parallel import Runner
from spatial_indices.smoothing import _design
from spatial_indices.smoothing._splines import TimeSpline
from spatial_indices.smoothing._terms import Terms


@pytest.mark.parametrize("n_times", [5, 200], ids=["a panel", "scattered times"])
@pytest.mark.parametrize("changing", [[0, 1, 3], [4]], ids=["tensor", "additive"])
def test_products_match_the_dense_model_matrix(n_times, changing, monkeypatch):
    monkeypatch.setattr(_design, "_PIECE_ROWS", 16)
    monkeypatch.setattr(_design, "_TASK_PRODUCTS", 2000)
    rng = np.random.default_rng(0)
    space, place = rng.normal(size=(40, 5)), rng.integers(40, size=300)
    times = rng.integers(n_times, size=300).astype(float)
    spline = TimeSpline(times, 4)
    groups = [(slice(0, 1), np.arange(4)), (slice(1, 4), np.array(changing))]
    in_time = spline(times)
    dense = np.array(
        [
            np.concatenate([np.kron(when[t], where[columns]) for t, columns in groups])
            for when, where in zip(in_time, space[place], strict=True)
        ]
    )
    size = dense.shape[1]
    terms = Terms(groups, {}, np.zeros(size, dtype=bool))
    design = _design.Design(space, place, spline, times, terms, Runner(2))
    b, w, matrix = rng.normal(size=size), rng.random(300), np.cov(dense.T)

    assert_allclose(design.dot(b), dense @ b, atol=1e-10)
    assert_allclose(design.transposed_dot(w), w @ dense, atol=1e-10)
    assert_allclose(design.cross(w), dense.T * w @ dense, atol=1e-10)
    assert_allclose(design.quadratic(matrix), np.diag(dense @ matrix @ dense.T))
    alone = _design.Design(space, place, spline, times, terms, Runner(1))
    assert np.array_equal(alone.cross(w), design.cross(w))
