import json
from pathlib import Path

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph


@pytest.fixture(scope="session")
def reference():
    return json.loads(Path(__file__).with_name("reference.json").read_text())


@pytest.fixture(scope="session")
def georgia():
    return gpd.read_file(libpysal.examples.get_path("G_utm.shp"))


@pytest.fixture(scope="session")
def X(georgia, reference):
    return georgia[reference["variables"]]


@pytest.fixture(scope="session")
def xy(georgia):
    return georgia[["X", "Y"]].to_numpy()


@pytest.fixture(scope="session")
def queen(georgia):
    return Graph.build_contiguity(georgia, rook=False)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def table(rng):
    """Sixty units with three correlated, positive variables."""
    values = rng.normal(size=(60, 3)) @ [[1, 0.6, 0.3], [0, 1, 0.5], [0, 0, 0.5]]
    return pd.DataFrame(values + 10, columns=list("abc"))


@pytest.fixture
def points(rng):
    return rng.random((60, 2))
