import pickle

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM
from spatial_indices.smoothing import _search

from .helpers import SMALL, SQUARE, U_SHAPE, hill, scatter, tweedie


def fit_panel(panel, **options):
    options = {"time": panel["year"], **SMALL, **options}
    return SoapFilmGAM(panel["z"], panel[["x", "y"]], SQUARE, **options)


@pytest.mark.parametrize("noise", [0, 0.3])
def test_two_islands_keep_their_levels_up_to_the_shore(noise):
    rng = np.random.default_rng(0)
    islands = shapely.box(0, 0, 0.49, 1) | shapely.box(0.51, 0, 1, 1)
    xy = scatter(islands, 400, rng)
    y = 5 * (xy[:, 0] > 0.5) + rng.normal(0, noise, 400)
    model = SoapFilmGAM(y, xy, islands, knots=30)
    assert model.converged
    for shore, level in (0.49, 0), (0.51, 5):
        points = np.column_stack([np.full(11, shore), np.linspace(0, 1, 11)])
        assert_allclose(model.predict(points), level, atol=noise / 3 + 1e-6)


def test_nothing_leaks_across_an_inlet_narrower_than_the_mesh():
    outline = SQUARE - shapely.box(0.5, 0.2, 0.5001, 1)
    xy = scatter(outline, 400, 0)
    y = np.sign(xy[:, 0] - 0.5) * np.clip(xy[:, 1] - 0.2, 0, None) ** 2
    model = SoapFilmGAM(y, xy, outline, knots=30, n_boundary=30)
    assert_allclose(
        model.predict([[0.5, 0.8], [0.5001, 0.8]]), [-0.36, 0.36], atol=0.02
    )


def test_a_lake_has_its_own_shore_and_a_pond_does_not_dent_the_film():
    lake, pond = shapely.Point(0, 0).buffer(0.4), shapely.Point(0.7, 0).buffer(0.002)
    outline = shapely.Point(0, 0).buffer(1) - lake - pond
    xy = scatter(outline, 300, 0)
    model = SoapFilmGAM(np.log(np.hypot(*xy.T)) + xy[:, 0], xy, outline, knots=20)
    x = np.array([-0.4, 0.4, 0.698, 0.702])
    wanted = np.log(np.abs(x)) + x
    assert_allclose(model.predict(np.column_stack([x, 0 * x])), wanted, atol=0.02)


def test_islets_get_a_level_or_are_left_out():
    y, xy = hill()
    outline = [SQUARE, shapely.box(2, 0, 2.3, 0.3), shapely.box(3, 0, 3.1, 0.1)]
    xy, y = np.vstack([xy, [[2.1, 0.1], [2.2, 0.2]]]), np.append(y, [7, 9])
    model = SoapFilmGAM(y, xy, outline, **SMALL)
    assert model.parts["model"].tolist() == ["film", "level", "left out"]
    assert model.parts["places"].tolist() == [80, 2, 0]
    with pytest.warns(UserWarning, match="NaN in row 1: there are no data"):
        table = model.predict([[2.0, 0.3], [3.05, 0.05]], se=True)
    assert_allclose(table["fitted"], [8, np.nan])
    assert_allclose(table["se"][0], np.sqrt(model.scale / 2))


def test_an_islet_seen_once_keeps_its_level_and_is_less_sure_in_other_years(panel):
    islet = pd.DataFrame({"x": [2.5], "y": [0.5], "year": [2003], "z": [9.0]})
    rows = pd.concat([panel, islet])
    outline = SQUARE | shapely.box(2, 0, 3, 0.9)
    model = SoapFilmGAM(
        rows["z"], rows[["x", "y"]], outline, time=rows["year"], **SMALL
    )
    table = model.predict([[2.5, 0.5]] * 2, [2003, 2007], se=True)
    assert_allclose(table["fitted"], 9)
    assert 2 * table["se"][0] < table["se"][1] < 5


def test_an_island_of_zeros_gets_a_low_finite_level():
    islands = SQUARE | shapely.box(2, 0, 2.5, 1)
    rng = np.random.default_rng(0)
    xy = scatter(islands, 150, rng)
    y = rng.poisson(5 * (xy[:, 0] < 2))
    with pytest.warns(UserWarning, match="zero throughout 1 of the parts"):
        model = SoapFilmGAM(y, xy, islands, family="poisson", seed=0, **SMALL)
    assert model.converged
    assert model.fitted[xy[:, 0] > 2].max() < 0.05
    assert model.trend(xy[:, 0] > 2)["upper"].iloc[1] < 0.3


def test_the_doubt_shows_in_an_empty_arm():
    rng = np.random.default_rng(0)
    xy = rng.random((150, 2)) * [0.45, 1]
    y = np.sin(5 * xy[:, 1]) + rng.normal(0, 0.1, 150)
    model = SoapFilmGAM(y, xy, U_SHAPE, knots=30)
    full, empty = model.predict([[0.2, 0.8], [0.8, 0.8]], se=True)["se"]
    assert empty > 10 * full
    ax = model.plot(se=True)
    assert ax.get_aspect() == 1
    assert shapely.box(*ax.viewLim.extents).covers(U_SHAPE)


@pytest.mark.parametrize("places", [48, 120, 210])
def test_lasting_quirks_of_places_do_not_swing_the_map_between_them(places):
    def truth(xy):
        return np.sin(3 * xy[:, 0]) * np.cos(3 * xy[:, 1])

    rng = np.random.default_rng(0)
    xy, grid = rng.random((places, 2)), rng.random((500, 2))
    y = rng.normal(np.tile(rng.normal(truth(xy), 0.2), 10), 0.05)
    year = np.repeat(np.arange(10), places)
    model = SoapFilmGAM(y, np.tile(xy, (10, 1)), SQUARE, time=year, interaction=False)
    assert np.sqrt(np.mean((model.predict(grid, 5) - truth(grid)) ** 2)) < 0.4


def test_bic_tells_the_tensor_product_from_the_additive_model(panel, model):
    additive = fit_panel(panel, interaction=False)
    assert model.bic < additive.bic - 50
    places = panel[["x", "y"]][:60]
    change = additive.predict(places, 2007) - additive.predict(places, 2003)
    assert np.ptp(change) < 1e-10
    parallel = panel.assign(z=panel["z"] - 0.4 * (panel["year"] - 2003) * panel["x"])
    assert fit_panel(parallel, interaction=False).bic < fit_panel(parallel).bic + 0.1


def test_figures_follow_their_definitions(panel, model):
    errors = (panel["z"] - model.fitted).to_numpy()
    squares = errors @ errors
    assert_allclose(model.residuals, errors, atol=1e-12)
    assert_allclose(
        model.deviance_explained, 1 - squares / (300 * panel["z"].var(ddof=0))
    )
    assert_allclose(model.scale, squares / (300 - model.edf))
    twice = 300 * (np.log(2 * np.pi * squares / 300) + 1)
    assert_allclose(model.aic, twice + 2 * (model.edf + 1))
    assert_allclose(model.bic, twice + np.log(300) * (model.edf + 1))
    assert_allclose(model.predict(panel[["x", "y"]], panel["year"]), model.fitted)
    assert np.sqrt(np.mean((model.fitted - panel["mean"]) ** 2)) < 0.07


@pytest.mark.parametrize(
    "convert",
    [
        lambda years: pd.to_datetime(years.astype(str)),
        lambda years: pd.to_datetime(years.astype(str) + "-12-31").dt.date,
        lambda years: pd.to_datetime(years.astype(str) + "-07-01").dt.tz_localize(
            "CET"
        ),
        lambda years: pd.PeriodIndex(years.astype(str), freq="Y"),
        lambda years: pd.to_datetime((years - 2002).map("2004-{:02}".format)),
        lambda years: years.astype(str) + "-01-01",
        lambda years: years.astype("category"),
        lambda years: (years - 2003.0) / 7,
    ],
)
def test_years_dates_and_periods_give_one_model(panel, model, convert):
    other = fit_panel(panel, time=convert(panel["year"]))
    assert_allclose(other.fitted, model.fitted, atol=1e-7)
    place = [[0.3, 0.4]]
    assert_allclose(other.predict(place, other.times[1]), model.predict(place, 2004))
    assert other.plot_trend().lines


def test_missing_rows_are_rows_of_weight_zero(panel):
    kept = np.random.default_rng(0).random(300) < 0.7
    fewer, weighted = fit_panel(panel[kept]), fit_panel(panel, weights=kept)
    assert_allclose(weighted.fitted[kept], fewer.fitted)
    assert_allclose(weighted.bic, fewer.bic)
    assert np.sqrt(np.mean((weighted.fitted - panel["mean"]) ** 2)) < 0.08


def test_every_row_may_have_its_own_time():
    rng = np.random.default_rng(0)
    xy, days = rng.random((400, 2)), rng.uniform(0, 300, 400)
    mean = np.sin(days / 50) * (1 + xy[:, 0])
    time = pd.Timestamp("2020-01-01") + pd.to_timedelta(days, unit="D")
    model = SoapFilmGAM(rng.normal(mean, 0.1), xy, SQUARE, time=time, **SMALL)
    assert np.sqrt(np.mean((model.fitted - mean) ** 2)) < 0.05
    assert len(model.trend(draws=50)) == 60
    assert model.variogram()["pairs"].sum() > 100


def test_counts_with_an_offset_keep_their_total_and_predict_rates():
    rng = np.random.default_rng(0)
    xy, people = rng.random((200, 2)), rng.integers(500, 5000, 200)
    rate = 0.01 * np.exp(xy[:, 0])
    counts = rng.poisson(people * rate)
    model = SoapFilmGAM(
        counts, xy, SQUARE, family="poisson", offset=np.log(people), **SMALL
    )
    assert_allclose(model.fitted.sum(), counts.sum())
    table = model.predict(xy, se=True)
    assert (np.abs(table["fitted"] - rate) < 3 * table["se"]).all()
    assert (table["se"] < 0.1 * rate).all()
    assert_allclose(model.predict(xy, offset=np.log(people)), model.fitted)


def test_tweedie_power_and_scale_are_recovered():
    rng = np.random.default_rng(0)
    xy = rng.random((2000, 2))
    y = tweedie(np.exp(2 * xy[:, 0] - 1), 1.4, 1.5, rng)
    model = SoapFilmGAM(y, xy, SQUARE, family="tweedie", **SMALL)
    assert (y == 0).mean() > 0.3
    assert_allclose([model.power, model.scale], [1.4, 1.5], rtol=0.05)


def test_a_power_at_its_limit_is_reported():
    rng = np.random.default_rng(0)
    with pytest.warns(UserWarning, match='limit, 1.01.*"poisson"'):
        SoapFilmGAM(rng.poisson(2, 80), hill()[1], SQUARE, family="tweedie", **SMALL)


def test_a_fit_through_every_observation_says_so():
    xy = hill(30)[1]
    with pytest.warns(UserWarning, match="passes through all 30.*fewer `knots`"):
        SoapFilmGAM(np.sin(4 * xy).prod(axis=1), xy, SQUARE)


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(_search, "_MOST_STEPS", 1)
    with pytest.warns(UserWarning, match="did not converge"):
        model = SoapFilmGAM(*hill(), SQUARE, **SMALL)
    assert model.converged is False
    assert "converged=False" in repr(model)


@pytest.mark.parametrize(
    ("factor", "shift"),
    [(1, 6e6 + 6e6j), (1e-3, 0), (1e5 * np.exp(0.7j), 5e6), (1j, 0)],
)
def test_the_fit_moves_with_the_map(factor, shift):
    def move(points):
        moved = points @ [1, 1j] * factor + shift
        return np.column_stack([moved.real, moved.imag])

    xy = scatter(U_SHAPE, 100, 0)
    y = np.sin(4 * xy[:, 0]) + np.random.default_rng(0).normal(0, 0.1, 100)
    here = SoapFilmGAM(y, xy, U_SHAPE, knots=20)
    there = SoapFilmGAM(y, move(xy), shapely.transform(U_SHAPE, move), knots=20)
    assert_allclose(there.to_frame(), here.to_frame(), atol=1e-6)


@pytest.mark.parametrize(
    ("family", "factor", "shift"),
    [
        ("gaussian", 1, 1e9),
        ("gaussian", 1e-9, 0),
        ("gamma", 1e9, 0),
        ("tweedie", 1e-6, 0),
    ],
)
def test_the_fit_follows_the_unit_of_the_response(family, factor, shift):
    y, xy = hill()
    options = {"family": family, "power": 1.5 if family == "tweedie" else None, **SMALL}
    plain = SoapFilmGAM(y + 1, xy, SQUARE, **options)
    scaled = SoapFilmGAM((y + 1) * factor + shift, xy, SQUARE, **options)
    assert_allclose((scaled.fitted - shift) / factor, plain.fitted, atol=1e-5)


def test_results_pickle_and_carry_the_labels(panel, model):
    copy = pickle.loads(pickle.dumps(model))
    pd.testing.assert_frame_equal(copy.trend(), model.trend())
    table = copy.to_frame()
    assert table.index.equals(panel.index)
    assert list(table) == [
        "time",
        "observed",
        "fitted",
        "se",
        "lower",
        "upper",
        "residual",
    ]
    assert "n=300, times=5" in repr(model)


def test_the_real_outline_of_italy_works(provinces, municipalities):
    share = municipalities["age_80_up"] / municipalities["pop_2022"]
    model = SoapFilmGAM(share, municipalities, provinces, knots=60, outside="snap")
    assert len(model.parts) == 395
    assert model.parts["model"][:3].tolist() == ["film"] * 3
    assert model.parts["places"].sum() == 7901
    outside = ~municipalities.intersects(provinces.union_all())
    assert model.moved.index.equals(municipalities.index[outside])
    assert model.converged
    assert np.isfinite(model.to_frame()).all(axis=None)
    by_region = model.trend(municipalities["region"], draws=50, seed=0)["mean"]
    assert by_region.corr(share.groupby(municipalities["region"]).mean()) > 0.95
    degrees = municipalities[:5].to_crs(4326)
    assert_allclose(model.predict(degrees), model.fitted[:5])
    assert isinstance(model.knots, gpd.GeoSeries)
    assert model.knots.crs == provinces.crs
