"""Each Monte Carlo test rejects a true null at its stated rate."""

import numpy as np
import pytest
from scipy import stats

from spatial_indices import GWPCA, FilteredPCA

from . import oracles

GRID = oracles.lattice(5, 6)
PLACES = np.random.default_rng(0).random((30, 2))
TESTS = {
    "gwpca": lambda X, **kw: GWPCA(X, PLACES, bandwidth=10, **kw).stationarity.loc[
        "PC1", ["p_sim", "p_loadings"]
    ],
    "getis": lambda X, **kw: FilteredPCA(X, GRID, refilter=True, **kw).p_sim["PC1"],
}


@pytest.mark.filterwarnings("ignore:Near units have like")
@pytest.mark.parametrize("test", TESTS.values(), ids=TESTS.keys())
def test_p_values_are_uniform_under_the_null(rng, test):
    p = np.array(
        [
            test(rng.lognormal(size=(30, 3)).cumsum(axis=1), permutations=39, seed=seed)
            for seed in range(300)
        ]
    )
    for level in 0.05, 0.5:
        for rejected in np.sum(p <= level, axis=0):
            assert stats.binomtest(rejected, len(p), level).pvalue > 0.01
