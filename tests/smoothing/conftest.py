import numpy as np
import pandas as pd
import pytest

from spatial_indices import SoapFilmGAM

from .helpers import SMALL, SQUARE


@pytest.fixture(scope="session")
def panel():
    """Sixty places over five years. The east rises faster."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(np.tile(rng.random((60, 2)), (5, 1)), columns=["x", "y"])
    table["year"] = np.repeat(np.arange(2003, 2008), 60)
    table["mean"] = np.sin(3 * table["y"]) + 0.4 * (table["year"] - 2003) * table["x"]
    table["z"] = table["mean"] + rng.normal(0, 0.2, 300)
    table["side"] = np.where(table["x"] > 0.5, "east", "west")
    return table.set_axis([f"p{i}" for i in range(60)] * 5)


@pytest.fixture(scope="session")
def model(panel):
    return SoapFilmGAM(
        panel["z"], panel[["x", "y"]], SQUARE, time=panel["year"], seed=0, **SMALL
    )
