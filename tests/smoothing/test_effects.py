"""Place effects and covariates, against mgcv, known truths and a real panel."""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM, datasets
from spatial_indices.smoothing import _posterior

from .helpers import SMALL, SQUARE, fit_lasting, hill, lasting_panel

MGCV = json.loads(Path(__file__).with_name("mgcv_effects.json").read_text())
XY = ["x", "y"]


@pytest.fixture(scope="module")
def rows():
    return lasting_panel()


@pytest.fixture(scope="module")
def fit(rows):
    return fit_lasting(rows)


@pytest.mark.parametrize("family", ["gaussian", "poisson", "tweedie"])
def test_the_fit_matches_mgcv_with_random_effects(family, monkeypatch):
    # mgcv's errors here take the smoothing parameters as known.
    monkeypatch.setattr(_posterior, "_smoothing_root", lambda score: 0 * score.jacobian)
    # REML can be flat or have two minima; on these panels it has one.
    theirs = MGCV[family]
    table = lasting_panel(family, seed=theirs["seed"])
    model = fit_lasting(table, family)
    assert_allclose(model.place_sd, theirs["place_sd"], rtol=5e-3)
    assert_allclose(model.edf + model.place_edf, theirs["edf"], rtol=2e-3)
    assert_allclose(model.scale, theirs["scale"], rtol=2e-3)
    assert model.coefficients.index.tolist() == ["rain", "kind[town]", "kind[village]"]
    assert_allclose(model.coefficients["estimate"], theirs["estimate"], atol=1e-3)
    # mgcv scales the Tweedie's errors by Pearson's estimate, and we by REML's.
    rtol = 0.03 if family == "tweedie" else 0.01
    assert_allclose(model.coefficients["se"], theirs["se"], rtol=rtol)
    assert_allclose(model.coefficients["p_value"], theirs["p_value"], atol=0.015)

    options = {"covariates": table, "se": True, "place_effects": True}
    own = model.predict(table[XY], table["year"], **options)[::13]
    link = np.asarray if family == "gaussian" else np.log
    slope = 1 if family == "gaussian" else own["fitted"]
    assert_allclose(link(own["fitted"]), theirs["own"], atol=2e-3)
    assert_allclose(own["se"] / slope, theirs["own_se"], rtol=rtol)
    # Under a log link our surface is the mean of the places, and mgcv's their median.
    gaps = link(model.fitted[::13]) - theirs["surface"]
    if family == "gaussian":
        assert_allclose(gaps, 0, atol=2e-3)
        assert_allclose(model.to_frame()["se"][::13], theirs["surface_se"], rtol=rtol)
    else:
        assert gaps.between(0, model.place_sd["level"] ** 2).all()
        assert_allclose(np.mean(table["z"] / model.fitted), 1, atol=0.02)


def test_effects_stand_beside_the_surface_and_find_the_truth(rows, fit):
    effects, truth = fit.place_effects, rows[:60]
    assert effects.index.equals(truth.index)
    assert_allclose(effects[XY], truth[XY])
    for name in "level", "slope":
        errors = (effects[name] - truth[name]) / effects[f"{name}_se"]
        assert effects[name].corr(truth[name]) > 0.75
        assert 0.7 < np.sqrt(np.mean(errors**2)) < 1.3
    own = effects["level"][rows.index] + effects["slope"][rows.index] * (
        rows["year"] - 2021.5
    )
    assert_allclose(fit.to_frame()["place_effect"], own, atol=1e-12)
    assert_allclose(fit.predict(rows[XY], rows["year"], covariates=rows), fit.fitted)
    assert_allclose(fit.residuals, rows["z"] - fit.fitted)


def test_slopes_of_dates_are_for_a_year(rows, fit):
    dated = fit_lasting(rows, time=pd.to_datetime(rows["year"].astype(str)))
    assert_allclose(dated.place_effects, fit.place_effects, atol=1e-6)


def test_a_new_place_has_room_for_an_effect(fit):
    options = {"covariates": {"rain": 10, "kind": "city"}, "se": True}
    surface = fit.predict([[0.5, 0.5]], 2023, **options)
    own = fit.predict([[0.5, 0.5]], 2023, place_effects=True, **options)
    assert_allclose(own["fitted"], surface["fitted"])
    added = fit.place_sd**2 @ [1, 1.5**2]
    assert_allclose(own["se"] ** 2, surface["se"] ** 2 + added)


def test_draws_of_one_place_with_its_effect_match_its_standard_error(rows, fit):
    row = rows.iloc[[185]]
    spot = shapely.Point(*row[XY].iloc[0]).buffer(1e-6)
    for own in True, False:
        trend = fit.trend(spot, time=2023, draws=20_000, place_effects=own)
        table = fit.predict(row[XY], 2023, se=True, covariates=row, place_effects=own)
        ends = ["lower", "upper"]
        assert_allclose(trend[ends], table[ends], atol=0.06 * table["se"].iloc[0])


def test_draws_of_a_total_of_counts_centre_on_it():
    table = lasting_panel("poisson")
    model = fit_lasting(table, "poisson", covariates=None)
    trend = model.trend(place_effects=True, draws=4000)
    assert_allclose(trend["mean"].mean(), table["z"].mean())
    assert_allclose(trend["median"], trend["mean"], rtol=0.004)


def test_under_a_log_link_the_surface_is_the_mean_of_the_places():
    # The places differ more in the east, so their median is far below their mean there.
    rng = np.random.default_rng(0)
    xy = rng.random((1500, 2))
    counts = rng.poisson(rng.lognormal(4, 0.1 + xy[:, :1]), (1500, 2))
    model = SoapFilmGAM(counts, xy, SQUARE, time=[1, 2], family="poisson", **SMALL)
    thirds = (3 * xy[:, 0]).astype(int)
    means = pd.Series(np.exp(4 + (0.1 + xy[:, 0]) ** 2 / 2)).groupby(thirds).mean()
    assert_allclose(model.trend(thirds, time=1, draws=50)["mean"], means, rtol=0.04)


@pytest.mark.parametrize("time", [[1, 2, 3, 4], None], ids=["years", "no time"])
def test_copies_of_one_year_are_no_more_evidence_than_it(time):
    y, xy = hill(150)
    once = SoapFilmGAM(y, xy, SQUARE, **SMALL).to_frame()
    when = None if time is None else np.repeat(time, 150)
    copies = SoapFilmGAM(np.tile(y, 4), np.tile(xy, (4, 1)), SQUARE, time=when, **SMALL)
    assert copies.converged
    assert_allclose(
        copies.to_frame()[["fitted", "se"]][:150], once[["fitted", "se"]], atol=2e-3
    )


def test_without_lasting_effects_the_fit_is_the_plain_one(panel, model):
    options = {"time": panel["year"], **SMALL}
    with warnings.catch_warnings(action="error"):
        plain = SoapFilmGAM(
            panel["z"], panel[XY], SQUARE, place_effects=False, **options
        )
    assert plain.place_effects is None
    assert plain.to_frame().equals(model.to_frame())
    assert not model.place_effects[["level", "slope"]].any(axis=None)
    forced = SoapFilmGAM(panel["z"], panel[XY], SQUARE, place_effects=True, **options)
    assert "place level" in forced.smoothing
    assert_allclose(forced.fitted, plain.fitted, atol=0.02)


@pytest.mark.parametrize("knots", [8, None], ids=["few knots", "a knot on each place"])
def test_lasting_residuals_are_reported_if_effects_are_off(rows, knots):
    with pytest.warns(UserWarning, match='new evidence.*place_effects="auto"'):
        fit_lasting(rows, place_effects=False, knots=knots, n_time=2)


def test_places_that_nearly_recur_are_reported(rows):
    moved = rows.assign(x=rows["x"] * (1 - 1e-4 * (rows["year"] - 2020)))
    with pytest.warns(UserWarning, match="seem to recur.*same coordinates"):
        fit_lasting(moved)


def test_gcv_keeps_the_variances_that_reml_found(rows, fit):
    model = fit_lasting(rows, method="gcv")
    assert model.converged
    assert_allclose(model.place_sd, fit.place_sd)
    assert np.std(model.fitted - fit.fitted) < 0.1


def test_places_with_no_weight_keep_the_prior(rows):
    model = fit_lasting(rows, weights=rows.index != "p3")
    own = model.place_effects.loc["p3"]
    assert_allclose(own[:4], [0, 0, *model.place_sd])
    assert np.isfinite(model.trend(population=np.arange(60))).all(axis=None)


def test_two_halves_of_a_real_panel_agree(provinces):
    regions = ["Lazio", "Abruzzo", "Umbria", "Marche"]
    towns = datasets.load_foreign_residents().dropna()
    towns = towns[towns["region"].isin(regions)]
    outline = provinces[provinces["region"].isin(regions)].union_all()
    shares = pd.DataFrame(
        {y: 100 * towns[f"foreign_{y}"] / towns[f"pop_{y}"] for y in range(2022, 2026)}
    )
    half = np.random.default_rng(1).permutation(len(towns)) % 2 == 0
    options, maps, errors = {"outside": "snap", "knots": 50}, [], []
    for own in half, ~half:
        many = SoapFilmGAM(shares[own], towns[own], outline, **options)
        one = SoapFilmGAM(shares[own][2024], towns[own], outline, **options)
        maps.append(many.predict(towns, 2024, se=True, outside="nan"))
        both = {"many": maps[-1]["fitted"], "one": one.predict(towns, outside="nan")}
        errors.append(pd.DataFrame(both).sub(shares[2024], axis=0)[~own])
    scores = (maps[0]["fitted"] - maps[1]["fitted"]) / np.hypot(
        *(m["se"] for m in maps)
    )
    assert (scores.dropna().abs() < 1.96).mean() >= 0.9
    error = np.sqrt((pd.concat(errors) ** 2).mean())
    assert error["many"] <= 1.02 * error["one"]


def test_coefficients_follow_the_unit_and_the_first_category(rows, fit):
    kinds = pd.Categorical(rows["kind"], ["town", "city", "village", "unseen"])
    table = pd.DataFrame({"rain": rows["rain"] * 1e6 + 1e9, "kind": kinds})
    other = fit_lasting(rows, covariates=table).coefficients
    rain, town, village = fit.coefficients["estimate"]
    assert other.index.tolist() == ["rain", "kind[city]", "kind[village]"]
    assert_allclose(other["estimate"], [rain / 1e6, -town, village - town], rtol=1e-5)
    assert "kind[town]" in fit._repr_html_()


def test_a_trend_has_each_place_s_own_covariates(rows, fit):
    means = fit.fitted.groupby([rows["kind"].values, rows["year"].values]).mean()
    assert_allclose(fit.trend(rows["kind"], draws=50)["mean"], means)


def test_overdispersed_counts_are_reported():
    rng, xy = np.random.default_rng(0), hill(300)[1]
    with pytest.warns(UserWarning, match="times as much as Poisson.*tweedie"):
        SoapFilmGAM(4 * rng.poisson(3, 300), xy, SQUARE, family="poisson", **SMALL)
    with warnings.catch_warnings(action="error"):
        SoapFilmGAM(rng.poisson(0.2, 300), xy, SQUARE, family="poisson", **SMALL)


Y, PLACES = hill()
RAIN = np.cos(np.arange(80))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"place_effects": "False"}, '"auto", True or False'),
        ({"place_effects": True}, "needs places that recur"),
        ({"covariates": ["rain"]}, "the values themselves"),
        ({"covariates": "rain"}, "the values themselves"),
        ({"covariates": RAIN[:70]}, "80 rows but `covariates` has 70"),
        ({"covariates": {"a": np.ones(80)}}, "'a'. is constant"),
        ({"covariates": {"a": RAIN, "b": 1 - RAIN}}, "'b'.*cannot be told"),
        ({"covariates": {"a": ["1,5", "2,5", "n.d.", "3"] * 20}}, "numbers as text"),
        ({"covariates": {"a": [f"n{i}" for i in range(80)]}}, "80 categories"),
        ({"covariates": {"a": [None, *"ab" * 39, "a"]}}, "missing in row 0"),
        ({"covariates": {"a": pd.date_range("2020", periods=80)}}, "must hold numbers"),
        (
            {
                "y": np.arange(80) % 4,
                "family": "poisson",
                "covariates": list("abbb" * 20),
            },
            "zero wherever 'x0' of `covariates` is 'a'",
        ),
    ],
)
def test_bad_terms_are_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        SoapFilmGAM(
            **{"y": Y, "geometry": PLACES, "boundary": SQUARE} | SMALL | options
        )


def test_predictions_need_the_model_s_covariates(fit, model):
    with pytest.raises(ValueError, match="lacks 'rain', 'kind'"):
        fit.predict(PLACES, 2021)
    with pytest.raises(ValueError, match=r"'farm' in rows.*Use one of 'city'"):
        fit.predict(PLACES, 2021, covariates={"rain": 1, "kind": "farm"})
    with pytest.raises(ValueError, match="without `covariates`"):
        model.predict(PLACES, 2004, covariates={"rain": 1})
