"""Results of the first release, which the same calls and seeds must keep giving."""

import pytest
from numpy.testing import assert_allclose

from spatial_indices import CompositePCA, SpatialPCA


def test_spatial_pca_draws_over_several_batches(X, queen):
    sim = SpatialPCA(X, queen, permutations=4000, seed=0).sim
    pinned = [-0.0392408588637, 0.0156247082315, 0.0245131278391, -0.0273549406778]
    assert_allclose(sim[[0, 1, 1999, 3999]], pinned, rtol=1e-10)
    assert sim.mean() == pytest.approx(-0.0066973526723156825, rel=1e-10)


@pytest.mark.parametrize(
    ("alternative", "p"),
    [("greater", 0.265), ("two-sided", 0.53), ("lesser", 0.74), ("directed", 0.265)],
)
def test_spatial_pca_p_values(rng, queen, alternative, p):
    options = {"standardize": False, "permutations": 199, "seed": 7}
    X = rng.lognormal(size=(159, 3))
    result = SpatialPCA(X, queen, alternative=alternative, **options)
    assert result.p_sim == p
    assert_allclose(result.sim[[0, 198]], [-0.0166890183186, -0.0445152979048], 1e-10)


def test_composite_indicator(X):
    plain = CompositePCA(X)
    assert_allclose(plain.indicator[:2], [31.43624922727442, 24.552932396754517])
    assert_allclose(plain.scores.iloc[0], [-0.3694600829936714, -0.5438024648493589])
    raw = CompositePCA(X, high="PctBach", standardize=False)
    assert_allclose(raw.indicator[:2], [24.76528382061616, 1.1930248003968407])
