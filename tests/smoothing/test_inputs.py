import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM
from spatial_indices._core import memory

from .helpers import SMALL, SQUARE, hill

Y, XY = hill()
YEARS = np.tile([2001, 2002], 40)


def fit(y=Y, geometry=XY, boundary=SQUARE, **options):
    return SoapFilmGAM(y, geometry, boundary, **(SMALL | options))


def with_first(values, first):
    return [first, *values[1:]]


def test_all_unusable_knots_are_listed_at_once():
    with pytest.raises(ValueError, match="4 of the 5 `knots`") as error:
        fit(knots=[(0.5, 0.5), (0.5, 0.0001), (1, 0.3), (2, 2), (0.5, 0.5)])
    assert str(error.value).split("\n  ")[1:] == [
        "row 1 at (0.5, 0.0001) is on or too near the edge",
        "row 2 at (1, 0.3) is on or too near the edge",
        "row 3 at (2, 2) is outside",
        "row 4 at (0.5, 0.5) is repeated",
    ]


def test_the_knots_of_a_model_can_be_given_back():
    model = fit()
    assert_allclose(fit(knots=model.knots).fitted, model.fitted)


@pytest.mark.parametrize("knots", [0, 1, [(0.5, 0.5), (0.5, 0.5 + 1e-9), (0.5, 0.02)]])
def test_few_or_crowded_knots_still_fit(knots):
    assert fit(knots=knots).deviance_explained > 0.85


def test_rows_outside_are_listed_with_their_distances_or_moved():
    outside, on_edge = XY.copy(), XY.copy()
    outside[[3, 7]] = (1.25, 0.5), (-0.3, -0.4)
    on_edge[[3, 7]] = (1, 0.5), (0, 0)
    with pytest.raises(
        ValueError, match=r'row 7 by 0.5, row 3 by 0.25.*outside="snap"'
    ):
        fit(geometry=outside)
    model = fit(geometry=outside, outside="snap")
    assert model.moved.to_dict() == pytest.approx({3: 0.25, 7: 0.5})
    assert_allclose(model.fitted, fit(geometry=on_edge).fitted)
    assert_allclose(model.predict(outside), model.fitted)
    assert np.flatnonzero(model.predict(outside, outside="nan").isna()).tolist() == [
        3,
        7,
    ]
    assert model.predict([[5, 5]], outside="nan", se=True).isna().all(axis=None)


def test_rows_are_aligned_by_label_and_arguments_are_unchanged():
    labels = [f"u{i}" for i in range(80)]
    y, weights = pd.Series(Y, labels), pd.Series(1.0 + np.arange(80) % 2, labels)
    places = gpd.GeoSeries(shapely.points(XY), labels)
    time, before = pd.Series(YEARS, labels), y.copy()
    model = fit(y, places[::-1], time=time.sort_values(), weights=weights.sort_values())
    assert model.fitted.index.tolist() == labels
    assert_allclose(model.fitted, fit(time=YEARS, weights=weights.to_numpy()).fitted)
    assert y.equals(before)


def test_an_outline_may_be_a_ring_many_polygons_or_in_another_crs():
    plain = fit().fitted
    assert_allclose(fit(boundary=shapely.get_coordinates(SQUARE)).fitted, plain)
    halves = [shapely.box(0, 0, 0.5, 1), shapely.box(0.5, 0, 1, 1)]
    assert_allclose(fit(boundary=halves).fitted, plain, atol=1e-3)
    shift = [500_000, 5_000_000]
    places = gpd.GeoSeries(shapely.points(1000 * XY + shift), crs=32632)
    edge = gpd.GeoSeries(
        [shapely.transform(SQUARE, lambda p: 1000 * p + shift)], crs=32632
    )
    assert_allclose(fit(Y, places, edge.to_crs(4326)).fitted, plain, atol=1e-5)


def test_an_outline_may_be_loops_with_the_outer_ring_first():
    shape = SQUARE - shapely.box(0.4, 0.4, 0.5, 0.5)
    loops = [shapely.get_coordinates(ring) for ring in shapely.get_rings(shape)]
    ours, plain = (fit(boundary=form, outside="snap") for form in (loops, shape))
    assert_allclose(ours.fitted, plain.fitted)


def test_an_outline_in_degrees_bends_with_its_edges_and_keeps_its_values():
    box = gpd.GeoSeries([shapely.box(-125, 25, -66, 49)], crs=4326)
    places = gpd.GeoSeries(shapely.points(XY * [59, 24] + [-125, 25]), crs=4326)
    model = fit(Y, places.to_crs(5070), box, boundary_values=[1, 2, 2, 1, 1])
    south = gpd.GeoSeries([shapely.Point(-95, 25)], crs=4326)
    assert_allclose(model.predict(south, outside="snap"), 1)


def test_a_crs_that_stretches_is_reported():
    places = gpd.GeoSeries(shapely.points(1e4 * XY + [0, 8e6]), crs=3857)
    with pytest.warns(UserWarning, match="to_crs"):
        fit(Y, places, (0, 8e6, 1e4, 8.01e6))


def test_an_invalid_outline_is_mended_with_a_warning():
    bow = shapely.Polygon([(0, 0), (1, 1), (1, 0), (0, 1)])
    with pytest.warns(UserWarning, match="not valid.*Self-intersection"):
        assert len(fit(boundary=bow, outside="snap").parts) == 2


DEGREES = gpd.GeoSeries(shapely.points(XY), crs=4326)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"geometry": DEGREES}, r"degrees.*to_crs"),
        ({"boundary": gpd.GeoSeries([SQUARE], crs=4326)}, r"`boundary` is in degrees"),
        ({"boundary": SQUARE.exterior}, "must hold polygons, but has a LinearRing"),
        ({"boundary": [(0, 0), (1, 1)]}, "at least 3 vertices"),
        ({"boundary": None}, "`boundary` must be"),
        ({"boundary": shapely.box(5, 5, 6, 6)}, "same coordinates"),
        ({"y": with_first(Y + 1, -1), "family": "tweedie"}, "negative in row 0"),
        ({"y": with_first(Y + 1, 0), "family": "gamma"}, "zero in row 0.*tweedie"),
        ({"y": Y + 1, "family": "poisson"}, "not a whole number.*offset"),
        ({"y": with_first(Y, np.nan)}, "missing or infinite in row 0"),
        ({"y": np.ones(80)}, "constant"),
        ({"y": np.zeros(80), "family": "poisson"}, "constant"),
        ({"y": Y[:5], "geometry": XY[:5]}, "at least 8"),
        ({"geometry": np.tile(XY[:4], (20, 1))}, "8 distinct places.*has 4"),
        ({"family": "binomial"}, "`family` must be one of"),
        ({"power": 1.5}, "belongs to"),
        ({"family": "tweedie", "power": 2}, "above 1 and below 2"),
        ({"method": "ml"}, "`method` must be one of"),
        ({"outside": "nan"}, "`outside` must be one of"),
        ({"interaction": "no"}, "True or False"),
        ({"weights": with_first(np.ones(80), -1)}, "`weights` is negative in row 0"),
        ({"y": Y + 1, "family": "gamma", "offset": 1e4 * XY[:, 0]}, "log.exposure"),
        ({"knots": 2.5}, "whole number"),
        ({"knots": 10**6}, "GB of memory"),
        ({"n_boundary": 3}, "at least 4"),
        ({"time": np.full(80, 2001)}, "only one value"),
        ({"time": with_first(YEARS, None)}, "`time` is missing in row 0"),
        ({"time": ["spring", "autumn"] * 40}, "numbers, dates or periods"),
        ({"time": YEARS[:70]}, "80 rows but `time` has 70"),
        ({"time": YEARS, "n_time": 3}, "between 2 and 2"),
        ({"n_time": 3}, "needs `time`"),
    ],
)
def test_bad_input_is_refused(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        fit(**arguments)


def test_a_model_beyond_memory_is_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_memory", lambda: 5e7)
    with pytest.raises(MemoryError, match="coefficients.*smaller `n_time`"):
        fit(time=np.arange(80), n_time=80)


def test_predictions_need_times_of_the_model_s_kind(model):
    with pytest.raises(ValueError, match="needs `time`"):
        model.predict(XY)
    with pytest.raises(ValueError, match="times are numbers"):
        model.predict(XY, pd.Timestamp("2004"))
    with pytest.raises(ValueError, match="fitted without `time`"):
        fit().predict(XY, 2004)
