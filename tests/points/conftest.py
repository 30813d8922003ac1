import json
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely


@pytest.fixture(scope="session")
def spatstat():
    return json.loads(Path(__file__).with_name("spatstat.json").read_text())


@pytest.fixture(scope="session")
def lazio_case(lazio):
    window = lazio.union_all()
    towns = lazio[shapely.contains_xy(window, lazio["x"], lazio["y"])]
    return towns["pop_2022"], towns[["x", "y"]], window


@pytest.fixture(scope="session")
def baltim_case():
    from libpysal.examples import get_path

    houses = gpd.read_file(get_path("baltim.shp"))
    return houses["PRICE"], houses[["X", "Y"]], (855, 500, 995, 585)


@pytest.fixture(scope="session")
def longleaf_case(extra_data):
    pines = pd.read_csv(extra_data / "outside" / "longleaf.csv")
    return pines["diameter"], pines[["x", "y"]], (0, 0, 200, 200)


@pytest.fixture
def firms():
    """Eighty simulated firms in a square of side 10."""
    rng = np.random.default_rng(0)
    return gpd.GeoDataFrame(
        {"size": rng.lognormal(size=80), "kind": np.resize(["a", "b", "c", "b"], 80)},
        geometry=gpd.points_from_xy(*rng.uniform(0, 10, (2, 80))),
        index=[f"f{i}" for i in range(80)],
        crs="EPSG:32632",
    )


@pytest.fixture(scope="session")
def peers():
    return json.loads(Path(__file__).with_name("agglomeration.json").read_text())


@pytest.fixture(scope="session")
def restaurants(extra_data):
    table = pd.read_csv(extra_data / "outside" / "restaurants.csv")
    points = gpd.points_from_xy(table["x"], table["y"], crs=2154)
    return gpd.GeoDataFrame(table, geometry=points)
