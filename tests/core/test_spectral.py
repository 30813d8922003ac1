"""The spectral null and its basis."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist, pdist

from spatial_indices._core import eigenmaps
from spatial_indices._core.parallel import Runner
from spatial_indices._core.seeds import batches
from spatial_indices._core.spectral import Spectral, toss

RNG = np.random.default_rng(0)
POINTS = RNG.random((1100, 2)) * (2, 1)
MAPS = {
    "few": POINTS[:60],
    "many": POINTS,
    "lattice": np.argwhere(np.ones((8, 8))).astype(float),
    "large lattice": np.argwhere(np.ones((34, 34))).astype(float),
    "coincident": np.repeat(POINTS[:20], 3, axis=0),
    "crowds": np.repeat(POINTS[:4], 280, axis=0),
    "one place": np.zeros((9, 2)),
    "in space": RNG.normal(size=(50, 3)),
}
(BATCH,) = batches(5, 5, 0)


def values_for(points, width=2):
    return np.random.default_rng(1).lognormal(size=(len(points), width))


def plain_draws(points, values):
    return Spectral(points, values, normal=False, ranks=False).draw(BATCH)


def test_draws_are_those_of_the_definition(monkeypatch):
    points, y = POINTS[:30], values_for(POINTS[:30])[:, 0]
    centre = np.eye(30) - 1 / 30
    kernel = centre @ np.exp(-cdist(points, points) / pdist(points).mean()) @ centre
    vectors = np.linalg.eigh(kernel)[1][:, :0:-1]
    expected = y.mean() + vectors @ (toss(BATCH, 30)[:, 1:] * (y @ vectors)).T
    monkeypatch.setattr(eigenmaps, "_NUGGET", 0.0)
    np.testing.assert_allclose(plain_draws(points, y), expected, atol=1e-9)


@pytest.mark.parametrize("name", MAPS)
def test_moments_are_kept_and_rows_and_units_do_not_matter(name):
    points, values = MAPS[name], values_for(MAPS[name])
    drawn = plain_draws(points, values)
    for draw in drawn.swapaxes(0, 1):
        np.testing.assert_allclose(draw.mean(axis=0), values.mean(axis=0), rtol=1e-12)
        np.testing.assert_allclose(np.cov(draw.T), np.cov(values.T), atol=1e-11)
    assert not np.allclose(drawn[:, 0], drawn[:, 1], atol=0.1)
    rows = np.random.default_rng(2).permutation(len(points))
    moved = plain_draws(points[rows] * 304.8 + 5e5, values[rows])
    np.testing.assert_allclose(moved, drawn[rows], atol=0.01)


@pytest.mark.parametrize("name", ["few", "many"])
def test_a_turned_and_mirrored_map_has_the_same_draws(name):
    points, values = MAPS[name], values_for(MAPS[name])
    turned = plain_draws(points @ [[0.6, 0.8], [0.8, -0.6]], values)
    np.testing.assert_allclose(turned, plain_draws(points, values), atol=1e-6)


@pytest.mark.parametrize("name", ["lattice", "large lattice", "coincident"])
def test_another_eigensolver_gives_the_same_draws(name, monkeypatch):
    points, values = MAPS[name], values_for(MAPS[name])
    expected, eigh = plain_draws(points, values), np.linalg.eigh

    def reversed_eigh(matrix):
        eigenvalues, vectors = eigh(matrix[::-1, ::-1])
        return eigenvalues, -vectors[::-1]

    monkeypatch.setattr(np.linalg, "eigh", reversed_eigh)
    np.testing.assert_allclose(plain_draws(points, values), expected, atol=1e-3)


def test_ranks_hand_back_the_observed_values():
    values = values_for(POINTS[:60]).round(1)
    drawn = Spectral(POINTS[:60], values).draw(BATCH)
    assert (np.sort(drawn, axis=0) == np.sort(values, axis=0)[:, None]).all()
    logs = Spectral(POINTS[:60], np.log1p(values)).draw(BATCH)
    np.testing.assert_array_equal(logs, np.log1p(drawn))


@pytest.mark.parametrize("reach", [0.02, 0.5])
def test_cells_keep_autocorrelation_of_short_and_long_range(reach):
    distances = cdist(POINTS, POINTS)
    root = np.linalg.cholesky(np.exp(-distances / reach))
    field = root @ np.random.default_rng(3).normal(size=len(POINTS))
    nearest = np.argpartition(distances, 1, axis=1)[:, 1]
    drawn = plain_draws(POINTS, field)
    roughness = np.mean((drawn - drawn[nearest]) ** 2)
    assert roughness == pytest.approx(np.mean((field - field[nearest]) ** 2), rel=0.1)


def test_three_levels_of_cells_make_an_orthonormal_basis():
    points = np.random.default_rng(4).random((4200, 2))
    maps = eigenmaps.Eigenmaps(points, points, Runner(2, False))
    coefficients = maps.analyze(points)
    np.testing.assert_allclose(coefficients.T @ coefficients, points.T @ points)
    np.testing.assert_allclose(maps.synthesize(coefficients), points, atol=1e-12)
    # A trend is smooth: nearly all of it lies along the first few eigenmaps.
    assert np.sum(coefficients[1:10] ** 2) > 0.97 * np.sum(coefficients[1:] ** 2)


def test_cells_keep_no_more_of_an_areas_covariance_than_all_eigenvectors(monkeypatch):
    west = POINTS[:, 0] < 1
    x = np.random.default_rng(5).normal(size=len(POINTS))
    values = np.column_stack([x, np.where(west, x, -x)])
    by_cells = plain_draws(POINTS, values)[west].prod(axis=2).mean()
    monkeypatch.setattr(eigenmaps, "_WHOLE", len(POINTS))
    assert by_cells < plain_draws(POINTS, values)[west].prod(axis=2).mean()


def test_a_seed_keeps_its_draws():
    drawn = plain_draws(POINTS, values_for(POINTS))[0, :3, 0]
    np.testing.assert_allclose(drawn, [1.65142, 3.42466, 0.96001], atol=1e-5)
