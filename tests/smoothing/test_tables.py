"""Wide tables, gaps, and inputs that are given once for each place."""

import geopandas as gpd
import numpy as np
import pandas as pd
import polars as pl
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM, datasets

from .helpers import SQUARE, lasting_panel

XY = ["x", "y"]
TINY = {"knots": 4, "n_boundary": 4, "n_time": 2, "seed": 0}
LONG = lasting_panel("poisson", places=30, years=3)
LONG["people"] = 20 * LONG["rain"].round()
PLACES, YEARS = LONG[:30], [2020, 2021, 2022]


def wide(column, names=YEARS):
    table = LONG.pivot(columns="year", values=column).loc[PLACES.index]
    return table.set_axis(names, axis=1)


def fit_long(rows=LONG, **options):
    options = {"time": rows["year"], "offset": np.log(rows["people"]), **TINY} | options
    return SoapFilmGAM(rows["z"], rows[XY], SQUARE, family="poisson", **options)


def fit_wide(y=None, **options):
    options = {"offset": np.log(wide("people")), **TINY} | options
    y = wide("z") if y is None else y
    return SoapFilmGAM(y, PLACES[XY], SQUARE, family="poisson", **options)


@pytest.fixture(scope="module")
def long():
    return fit_long()


NAMED = wide("z", [f"foreign_{year}" for year in YEARS])


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"y": wide("z", ["2020", "2021", "2022"])},
        {"y": wide("z").to_numpy(), "time": YEARS},
        {"y": pl.from_pandas(NAMED), "offset": np.log(wide("people")).to_numpy()},
        {"y": NAMED, "offset": np.log(wide("people").add_prefix("n")).iloc[::-1, ::-1]},
        {
            "y": wide("z", pd.period_range("2020", periods=3, freq="Y")),
            "offset": np.log(wide("people").to_numpy()),
        },
    ],
)
def test_a_wide_table_is_the_long_one(long, options):
    model = fit_wide(**options)
    assert_allclose(model.fitted, long.fitted)
    assert model.place_effects.equals(
        long.place_effects.rename_axis(model.place_effects.index.name)
    )


def test_results_of_a_wide_table_unstack_to_its_shape():
    model = fit_wide(NAMED, covariates={"kind": PLACES["kind"], "rain": wide("rain")})
    assert_allclose(model.fitted, fit_long(covariates=LONG[["kind", "rain"]]).fitted)
    table = model.to_frame()["observed"].unstack().loc[NAMED.index]
    assert table.columns.tolist() == NAMED.columns.tolist()
    assert_allclose(table, NAMED)
    assert model.plot_trend().get_ylabel() == "foreign per unit of exposure"
    titled = fit_wide(wide("z").rename_axis(columns="Arrivals"), offset=None)
    assert (
        titled.plot(se=True).figure.axes[1].get_ylabel() == "Arrivals: standard error"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": wide("z", list("abc"))}, "must be one variable.*pass `time`"),
        ({"y": wide("z").to_numpy()}, "must be one variable"),
        (
            {"y": wide("z", ["men_2020", "women_2021", "all_2022"])},
            "must be one variable",
        ),
        ({"y": wide("z", ["age_0_14", "age_15_29", "age_30_49"])}, "one variable"),
        ({"time": YEARS[:2]}, "one for each column"),
        ({"offset": wide("rain", [2019, 2020, 2021])}, "`offset` has 2019"),
        ({"y": wide("z").where(wide("z") != LONG["z"].iloc[0])}, 'missing="drop"'),
    ],
)
def test_bad_wide_tables_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        fit_wide(**options)


@pytest.mark.parametrize("column", ["z", "x", "year", "people", "kind"])
def test_a_gap_in_any_input_drops_its_row(column):
    gaps = np.isin(np.arange(90), [0, 65])
    rows, kept = LONG.assign(**{column: LONG[column].mask(gaps)}), LONG[~gaps]
    model = fit_long(rows, covariates=rows["kind"], missing="drop")
    assert model.dropped.tolist() == ["p0", "p5"]
    assert_allclose(model.fitted, fit_long(kept, covariates=kept["kind"]).fitted)
    whole = model.trend(rows["kind"], population=rows["people"], draws=50)
    assert whole.equals(model.trend(kept["kind"], population=kept["people"], draws=50))


def test_a_gap_in_a_wide_table_drops_its_cell_and_is_grey_on_the_map():
    y = wide("z").astype(float)
    y.loc["p5", 2022] = y.loc["p0"] = np.nan
    model = fit_wide(y, missing="drop")
    assert model.dropped.tolist() == [
        ("p0", 2020),
        ("p0", 2021),
        ("p0", 2022),
        ("p5", 2022),
    ]
    assert model.trend(PLACES["kind"].to_numpy(), draws=50)["places"].sum() == 3 * 29
    for time, grey in (2021, 1), (2022, 2):
        drawn = model.plot_map(time=time).collections
        assert [len(dots.get_offsets()) for dots in drawn] == [grey, 30 - grey]


@pytest.mark.parametrize(
    "convert",
    [
        lambda years: pl.Series(pd.to_datetime(years.astype(str))).dt.date(),
        lambda years: pd.to_datetime(years.astype(str)).astype("date32[pyarrow]"),
        lambda years: pd.to_datetime(years.astype(str)).astype("timestamp[s][pyarrow]"),
        lambda years: years.astype("int64[pyarrow]"),
        lambda years: years.astype("Int64"),
        lambda years: years.astype(str),
    ],
)
def test_times_of_other_libraries_are_read(long, convert):
    assert_allclose(fit_long(time=convert(LONG["year"])).fitted, long.fitted, rtol=1e-6)


def test_regions_and_people_may_be_given_once_for_each_place(long):
    people = PLACES["people"]
    by_row = long.trend(LONG["kind"], population=np.tile(people, 3), draws=50)
    numbered = fit_long(LONG.reset_index(drop=True))
    stacked = fit_long(LONG.set_index("year", append=True, drop=False))
    for model, kinds, weights in [
        (long, PLACES["kind"].sort_values(), people[::-1]),
        (long, PLACES["kind"].to_dict(), people.to_numpy()),
        (stacked, PLACES["kind"][::-1], people),
        (numbered, PLACES["kind"].tolist(), people.reset_index(drop=True)),
        (fit_wide(), PLACES["kind"][::-1], people.to_numpy()),
    ]:
        trend = model.trend(kinds, population=weights, draws=50)
        pd.testing.assert_frame_equal(trend, by_row)
    with pytest.warns(UserWarning, match="labels of `regions` are not those of `y`"):
        numbered.trend(PLACES["kind"], draws=50)


def test_places_are_never_matched_in_a_doubtful_order(long):
    shuffled = fit_long(LONG.sample(frac=1, random_state=0).reset_index(drop=True))
    with pytest.raises(ValueError, match="nor list them in one order"):
        shuffled.trend(PLACES["kind"].to_numpy())
    anew = fit_long(LONG.sample(frac=1, random_state=0).set_axis([*range(30)] * 3))
    with pytest.raises(ValueError, match="neither name their places"):
        anew.trend(PLACES["kind"].reset_index(drop=True))
    with pytest.raises(ValueError, match="only `regions` has 'q0'"):
        long.trend(PLACES["kind"].rename({"p0": "q0"}))


def test_population_weights_the_rates_and_fills_times_between(long):
    table = long.to_frame()
    rates = (table["rate"] * np.exp(table["place_effect"])).to_numpy().reshape(3, 30)
    people = LONG["people"].to_numpy().reshape(3, 30)
    trend = long.trend(population=LONG["people"], draws=50)
    assert_allclose(trend["mean"], np.average(rates, axis=1, weights=people))
    totals = long.trend(population=LONG["people"], time=[2019, 2020.25], draws=50)
    assert_allclose(
        totals["population"], [[1, 0, 0], [0.75, 0.25, 0]] @ people.sum(axis=1)
    )
    even = long.trend(population=np.ones(30), place_effects=False, draws=50)
    assert_allclose(even.drop(columns="population"), long.trend(draws=50))


@pytest.mark.parametrize(
    ("population", "message"),
    [
        (np.r_[-1, np.ones(29)], "negative in row 0"),
        (np.r_[np.nan, np.ones(29)], "missing in row 0"),
        (np.zeros(30), "nowhere positive"),
        (np.ones(31), "90 rows but `population` has 31.*30 places"),
    ],
)
def test_a_bad_population_is_refused(long, population, message):
    with pytest.raises(ValueError, match=message):
        long.trend(population=population)


def test_lazio_s_trend_is_its_official_share(lazio):
    towns = datasets.load_foreign_residents().query("region == 'Lazio'")
    people = towns.filter(regex="pop_202")
    shares = 100 * towns.filter(regex="foreign_202[2-5]") / people.to_numpy()
    model = SoapFilmGAM(shares, towns, lazio, knots=20, outside="snap", seed=0)
    official = np.average(shares, axis=0, weights=people)
    trend = model.trend(towns["region"], population=people)
    assert_allclose(official[-1], 11.4, atol=0.01)
    assert_allclose(trend["mean"], official, atol=0.1)
    assert ((trend["lower"] < official) & (official < trend["upper"])).all()
    assert_allclose(model.trend()["mean"], shares.mean(), atol=0.05)


def test_with_an_offset_every_map_shows_the_rate(long):
    places = gpd.GeoSeries(shapely.points(PLACES[XY]), PLACES.index, crs=3857)
    rates, label = long.predict(PLACES[XY], 2021), "z per unit of exposure"
    ax = long.plot_map(places[::-1], time=2021)
    assert_allclose(ax.collections[0].get_array(), rates)
    assert_allclose(ax.collections[0].get_offsets(), PLACES[XY])
    for figure in ax.figure, long.plot().figure:
        assert figure.axes[1].get_ylabel() == label
    page = long.explore(places, time=2021).get_root().render()
    assert label in page
    assert f'"rate": {rates.max():.6g}' in page


def test_the_spread_of_skewed_counts_is_drawn_on_a_log_scale():
    rng = np.random.default_rng(0)
    people = rng.lognormal(5, 2, 30)
    options = {"offset": np.log(people), "knots": 4, "n_boundary": 4}
    model = SoapFilmGAM(
        rng.poisson(people), PLACES[XY], SQUARE, family="poisson", **options
    )
    assert model.plot_diagnostics()[1, 1].get_xscale() == "log"
