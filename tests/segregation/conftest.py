import geopandas as gpd
import libpysal
import numpy as np
import pytest
from scipy.special import expit

from spatial_indices import BayesianDissimilarity

from . import maps


@pytest.fixture(scope="session")
def nc():
    return gpd.read_file(libpysal.examples.get_path("sids2.shp")).set_index("NAME")


@pytest.fixture(scope="session")
def nc_w(nc):
    return libpysal.graph.Graph.build_contiguity(nc, rook=False)


@pytest.fixture(scope="session")
def deaths(nc, nc_w):
    return BayesianDissimilarity(nc["SID74"], nc["BIR74"], nc_w, classes=1, seed=0)


@pytest.fixture(scope="session")
def divided():
    """A simulated lattice of blocks in two classes: the classes, shares and fit."""
    rng = np.random.default_rng(0)
    row, column = np.divmod(np.arange(144), 12)
    high = (row // 3 + column // 2) % 2
    shares = expit(3.5 * high - 1.75 + 0.3 * np.sin(row / 3))
    total = np.full(144, 100)
    group = rng.binomial(total, shares)
    fit = BayesianDissimilarity(group, total, maps.lattice(12), draws=300, seed=0)
    return high, shares, fit
