"""The seeded results of the first release, which every later one must repeat."""

import pytest
from numpy.testing import assert_allclose

from spatial_indices import GWPCA, FilteredPCA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.mark.parametrize(
    ("options", "bandwidth", "figures", "p_values"),
    [
        (
            {"kernel": "bisquare", "bandwidth": 60},
            60,
            [1.399751936, 0.6242400992, 0.8805229257, 0.7705404793, -1.232392028],
            [0.01, 0.43],
        ),
        (
            {"bandwidth": 1e5, "fixed": True},
            1e5,
            [0.9780919544, 0.3992463767, 0.4787652362, 0.4664459673, -1.023108942],
            [0.01, 0.04],
        ),
        (
            {"kernel": "exponential", "bandwidth": 25, "standardize": False},
            25,
            [103.3745361, 49.70377885, 95.20070283, 75.79704725, 34.13861258],
            [0.15, 0.01],
        ),
        (
            {"kernel": "bisquare", "n_components": 3},
            40,
            [1.545128007, 0.8448478435, 1.141385121, 1.021765117, -1.292196895],
            [0.02, 0.93, 0.96],
        ),
    ],
)
def test_gwpca(X, xy, options, bandwidth, figures, p_values):
    result = GWPCA(X, xy, permutations=99, seed=7, **options)
    sim = result.sim
    found = result.statistic, sim[0], sim[-1], sim.mean(), result.scores.iloc[5, 0]
    assert result.bandwidth == bandwidth
    assert_allclose(found, figures, rtol=1e-9)
    assert result.stationarity["p_sim"].tolist() == p_values


def test_gwpca_in_several_batches(municipalities):
    towns = municipalities.iloc[:1500]
    X = towns[["age_0_14", "age_65_79", "female"]].div(towns["pop_2022"], axis=0)
    options = {"bandwidth": 50, "kernel": "bisquare", "permutations": 30, "seed": 7}
    sim = GWPCA(X, towns[["x", "y"]], **options).sim[[0, 24, 25, 29]]
    expected = [0.7112461786, 0.7719636439, 0.7382617562, 0.7469859474]
    assert_allclose(sim, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("method", "draws", "moran", "p_filtered"),
    [
        (
            "getis",
            [-0.01923777688, 0.008854614592, -0.07042472595, -0.006687991782],
            [0.4096719869, -0.1681102069, 0.7260537637],
            0.002,
        ),
        (
            "griffith",
            [-0.01923777688, 0.008566139211, -0.07169722845, -0.006411657964],
            [0.4096719869, -0.08683188405, 0.7771705556],
            0.092,
        ),
    ],
)
def test_filtered_pca(X, queen, method, draws, moran, p_filtered):
    result = FilteredPCA(X, queen, method=method, seed=7)
    found = [*result.sim[[0, 500, 998], [0, 1, 5]], result.sim[:, 1].mean()]
    assert_allclose(found, draws, rtol=1e-9)
    assert_allclose(result.moran.loc["PC1", "I"], moran, rtol=1e-9)
    assert_allclose(result.p_sim, [0.002, p_filtered, 0.002, 0.002, 0.002, 0.002])
