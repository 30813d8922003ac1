import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy import special

from spatial_indices import SoapFilmGAM

from .helpers import SMALL, SQUARE, U_SHAPE, scatter, tweedie

HALVES = {"east": shapely.box(0.5, 0, 1, 1), "west": shapely.box(0, 0, 0.5, 1)}


def test_trend_averages_the_fit_and_covers_the_truth(panel, model):
    trend = model.trend(panel["side"], level=0.99)
    means = (
        panel.assign(fit=model.fitted).groupby(["side", "year"])[["fit", "mean"]].mean()
    )
    assert trend.index.names == ["region", "time"]
    assert trend.index.tolist() == means.index.tolist()
    assert_allclose(trend["mean"], means["fit"])
    assert means["mean"].between(trend["lower"].values, trend["upper"].values).all()
    assert trend["places"].sum() == 300


def test_draws_at_one_place_match_its_standard_error(panel, model):
    place = panel[["x", "y"]][:1]
    spot = shapely.Point(*place.iloc[0]).buffer(1e-6)
    trend = model.trend(spot, time=2005.5, draws=20_000)
    table = model.predict(place, 2005.5, se=True)
    ends = ["lower", "upper"]
    assert_allclose(trend[ends], table[ends], atol=0.06 * table["se"].iloc[0])


def test_polygons_and_labels_name_the_same_regions(panel, model):
    by_label = model.trend(panel["side"].to_numpy())
    for regions in HALVES, gpd.GeoSeries(HALVES), gpd.GeoSeries(HALVES).to_frame():
        pd.testing.assert_frame_equal(model.trend(regions), by_label)


def test_one_seed_gives_one_trend_for_any_number_of_jobs(panel, model):
    other = SoapFilmGAM(
        panel["z"], panel[["x", "y"]], SQUARE, time=panel["year"], n_jobs=1, **SMALL
    )
    assert other.trend(seed=0).equals(model.trend())
    assert not model.trend(seed=1).equals(model.trend())


def test_missing_places_do_not_bend_the_trend(panel):
    rows = panel[(panel["year"] != 2005) | (panel["x"] < 0.5)]
    model = SoapFilmGAM(rows["z"], rows[["x", "y"]], SQUARE, time=rows["year"], **SMALL)
    assert_allclose(
        model.trend()["mean"], panel.groupby("year")["mean"].mean(), atol=0.06
    )


def test_draws_of_a_mean_of_counts_centre_on_the_fit():
    rng = np.random.default_rng(0)
    xy = rng.random((400, 2))
    counts = rng.poisson(np.exp(np.sin(9 * xy[:, 0]) * np.sin(9 * xy[:, 1])))
    model = SoapFilmGAM(counts, xy, SQUARE, family="poisson", knots=40, seed=0)
    trend = model.trend(draws=4000).loc["all"]
    error = np.sqrt(counts.mean() / 400)
    wanted = counts.mean() + error * np.array([-1.96, 0, 1.96])
    assert_allclose(trend[["lower", "median", "upper"]], wanted, atol=0.25 * error)


def test_draws_of_a_gamma_level_centre_on_the_exact_posterior():
    # Under a flat prior on its log, the mean of an islet is inverse gamma.
    rng = np.random.default_rng(0)
    xy = np.vstack([rng.random((300, 2)), [[2.5, 0.5]] * 8])
    y, islet = rng.gamma(2, size=308), xy[:, 0] > 2
    outline = SQUARE | shapely.box(2, 0, 3, 0.9)
    model = SoapFilmGAM(y, xy, outline, family="gamma", seed=0, **SMALL)
    median = model.trend(islet, draws=20_000)["median"].iloc[1]
    shape = 8 / model.scale
    mean_log = np.log(shape * y[islet].mean()) - special.digamma(shape)
    assert_allclose(np.log(median), mean_log, atol=0.008)


def test_a_wide_area_of_zeros_does_not_swamp_the_interval():
    rng = np.random.default_rng(1)
    xy = scatter(U_SHAPE, 400, rng)
    y = tweedie(np.where((xy[:, 0] < 0.5) & (xy[:, 1] > 0.4), 20, 1e-9), 1.6, 1, rng)
    model = SoapFilmGAM(y, xy, U_SHAPE, family="tweedie", power=1.6, knots=50, seed=0)
    lower, upper = model.trend().loc["all", ["lower", "upper"]]
    assert 0.7 * y.mean() < lower < y.mean() < upper < 1.5 * y.mean()


def test_a_region_without_places_is_nan(model):
    with pytest.warns(UserWarning, match="No place lies in 'sea'"):
        trend = model.trend({"land": SQUARE, "sea": shapely.box(5, 5, 6, 6)})
    assert trend.loc["sea", "upper"].isna().all()
    assert trend.loc["land"].notna().all(axis=None)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"regions": "side"}, "must be a column"),
        ({"regions": ["a"] * 299}, "300 rows but `regions` has 299"),
        ({"regions": [None] + ["a"] * 299}, "missing in row 0"),
        ({"regions": shapely.box(5, 5, 6, 6)}, "No observed place"),
        ({"regions": [shapely.Point(0, 0)]}, "must hold polygons"),
        ({"draws": 10}, "at least 40"),
        ({"draws": 10**13}, "GB of memory"),
        ({"level": 95}, "below 1"),
    ],
)
def test_bad_arguments_are_refused(model, arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        model.trend(**arguments)
