"""Errors beside mgcv's, and the coverage of the intervals."""

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM

from .helpers import MGCV, U_SHAPE, scatter, tweedie

XY = ["x", "y"]
TWEEDIE = {"family": "tweedie", "power": 1.2, "n_jobs": 1, "progress": False}


@pytest.fixture
def read(extra_data):
    return lambda name: pd.read_csv(extra_data / "outside" / f"{name}.csv")


def cross_validate(table, column, boundary, **options):
    errors = []
    for _, test in table.groupby("fold"):
        train = table.drop(test.index)
        model = SoapFilmGAM(
            train[column],
            train[XY],
            boundary,
            time=train.get("year"),
            **TWEEDIE,
            **options,
        )
        errors.extend(model.predict(test[XY], test.get("year")) - test[column])
    return np.sqrt(np.mean(np.square(errors)))


def test_horseshoe_error_is_below_mgcv(read):
    grid, edge = read("horseshoe_grid"), read("horseshoe_boundary")
    errors = [
        SoapFilmGAM(rows["z"], rows[XY], edge).predict(grid[XY]) - grid["truth"]
        for _, rows in read("horseshoe").groupby("replicate")
    ]
    assert np.sqrt(np.mean(np.square(errors), axis=1)).mean() < MGCV["horseshoe_rmse"]


def test_aral_sea_error_is_below_mgcv(read):
    error = cross_validate(read("aral"), "chl", read("aral_boundary"))
    assert error < MGCV["aral"]["cv_rmse"]


def test_aral_sea_fit_is_close_to_mgcv_on_its_knots(read):
    aral, edge, theirs = read("aral"), read("aral_boundary"), MGCV["aral"]
    model = SoapFilmGAM(
        aral["chl"], aral[XY], edge, knots=read("aral_knots"), n_boundary=40, **TWEEDIE
    )
    assert np.std(model.fitted[::5] / theirs["every_fifth_fitted"]) < 0.02
    assert_allclose(model.deviance_explained, theirs["deviance_explained"], atol=0.005)
    assert_allclose(
        [model.edf, model.scale], [theirs["edf"], theirs["scale"]], rtol=0.03
    )


@pytest.mark.filterwarnings("ignore:Places stay")
def test_unemployment_error_is_below_mgcv(read, provinces):
    mainland = max(provinces.union_all().geoms, key=lambda part: part.area)
    rows = read("unemployment").query("mainland")
    sizes = {"knots": 53, "n_boundary": 20, "n_time": 6, "place_effects": False}
    error = cross_validate(
        rows, "unemployment", shapely.Polygon(mainland.exterior), **sizes
    )
    assert error < MGCV["unemployment_cv_rmse"]


@pytest.mark.parametrize("family", ["gaussian", "tweedie"])
def test_intervals_cover_a_known_surface(family):
    def truth(xy):
        return np.exp(np.sin(5 * xy[:, 0]) * xy[:, 1] + 0.5 * np.cos(6 * xy[:, 1]))

    rng, covered = np.random.default_rng(0), []
    grid = scatter(U_SHAPE, 300, rng)
    for _ in range(15):
        xy = scatter(U_SHAPE, 400, rng)
        if family == "gaussian":
            model = SoapFilmGAM(rng.normal(truth(xy), 0.4), xy, U_SHAPE, knots=30)
        else:
            y = tweedie(truth(xy), 1.2, 0.3, rng)
            model = SoapFilmGAM(y, xy, U_SHAPE, knots=30, **TWEEDIE)
        table = model.predict(grid, se=True)
        covered.append((table["lower"] < truth(grid)) & (truth(grid) < table["upper"]))
    assert 0.92 < np.mean(covered) < 0.98
