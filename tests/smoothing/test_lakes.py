"""Known values on the edge, and soundings along lines."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM

from .helpers import SMALL, SQUARE, hill, scatter

LAKE = shapely.Point(0, 0).buffer(1000) - shapely.Point(250, 100).buffer(180)
FRAME = SQUARE - shapely.box(0.4, 0.4, 0.6, 0.6)
RINGS = [shapely.get_coordinates(ring) for ring in shapely.get_rings(FRAME)]
EDGE = shapely.get_coordinates(shapely.segmentize(FRAME, 0.07))
XY = scatter(FRAME, 150, 0)
NOISE = np.random.default_rng(0).normal(0, 0.05, 150)


def depth(xy):
    shore = shapely.distance(shapely.points(xy), LAKE.boundary)
    return 0.02 + 11 * (1 - np.exp(-shore / 120))


def plane(x, y):
    return 1 + x + 2 * y


@pytest.fixture(scope="module")
def soundings():
    xy = np.mgrid[-1000:1000:8, -880:881:220].reshape(2, -1).T.astype(float)
    xy = xy[shapely.contains_xy(LAKE, xy)]
    return depth(xy) * np.random.default_rng(0).gamma(400, 1 / 400, len(xy)), xy, LAKE


def test_the_default_fit_stays_near_the_soundings(soundings):
    grid = scatter(LAKE, 3000, 0)
    with warnings.catch_warnings(action="error"):
        model = SoapFilmGAM(*soundings, family="gamma")
    depths = model.predict(grid)
    assert model.converged
    assert model.tension > 0
    assert depths.max() < 1.1 * soundings[0].max()
    assert np.sqrt(np.mean((depths - depth(grid)) ** 2)) < 1


def test_a_fit_that_swings_says_so(soundings):
    with pytest.warns(UserWarning, match="far beyond the range.*Leave out `knots`"):
        model = SoapFilmGAM(*soundings, family="gamma", knots=150)
    assert model.predict(scatter(LAKE, 3000, 0)).max() > 1.5 * soundings[0].max()


def test_a_trend_into_empty_land_is_kept_and_reported():
    xy = hill()[1] * [0.3, 1]
    with pytest.warns(UserWarning, match="far beyond the range.*Trim `boundary`"):
        model = SoapFilmGAM(xy[:, 0] + NOISE[:80] / 50, xy, SQUARE)
    assert model.tension == 0


@pytest.mark.parametrize(
    ("family", "value", "error"),
    [("gaussian", 0, 0.5), ("gamma", 0, 0.2), ("gamma", 0.02, 1)],
)
def test_a_known_shore_holds_and_guides_the_depths(soundings, family, value, error):
    model = SoapFilmGAM(*soundings, family=family, boundary_values=value)
    shore, grid = model.predict(shapely.get_coordinates(LAKE)), scatter(LAKE, 1000, 0)
    assert_allclose(
        shore, value, atol=0.02 if (family, value) == ("gamma", 0) else 1e-6
    )
    assert np.sqrt(np.mean((model.predict(grid) - depth(grid)) ** 2)) < error


def test_a_harmonic_function_is_found_from_its_edge_alone():
    def saddle(x, y):
        return x**2 - y**2

    model = SoapFilmGAM(
        saddle(*XY.T) + NOISE, XY, FRAME, boundary_values=saddle, **SMALL
    )
    assert_allclose(model.fitted, saddle(*XY.T), atol=0.015)
    assert_allclose(model.predict(EDGE, se=True)["se"], 0, atol=1e-9)


VERTICES = np.vstack(RINGS)
AT_VERTICES = plane(*VERTICES.T)


@pytest.mark.parametrize(
    ("boundary", "values"),
    [
        (FRAME, plane),
        (FRAME, AT_VERTICES),
        (gpd.GeoSeries([FRAME]), pd.Series(np.delete(AT_VERTICES, [4, 9]))),
        ([ring[::-1] for ring in RINGS], [plane(*ring[::-1].T) for ring in RINGS]),
        (FRAME, (VERTICES, AT_VERTICES)),
        (FRAME, np.column_stack([VERTICES, AT_VERTICES])),
        (
            FRAME,
            pd.DataFrame({"z": AT_VERTICES, "y": VERTICES[:, 1], "x": VERTICES[:, 0]}),
        ),
        (
            FRAME,
            gpd.GeoDataFrame({"z": AT_VERTICES}, geometry=shapely.points(VERTICES)),
        ),
    ],
)
def test_values_along_the_edge_may_take_many_forms(boundary, values):
    y = plane(*XY.T) + NOISE + 8 * shapely.distance(shapely.points(XY), FRAME.boundary)
    model = SoapFilmGAM(y, XY, boundary, boundary_values=values, **SMALL)
    assert_allclose(model.predict(EDGE), plane(*EDGE.T), atol=1e-6)


def test_a_ring_or_a_stretch_may_be_unknown():
    y = XY[:, 0] * np.sin(np.pi * XY[:, 1]) + NOISE
    west, east = [[0, 0.3], [0, 0.5], [0.7, 0], [0.7, 1]], [[1, 0.5], [0.6, 0.5]]

    def but_the_east(x, y):
        return np.where((x < 1e-9) | (np.abs(y - 0.5) > 0.5 - 1e-9), 0, np.nan)

    model = SoapFilmGAM(y, XY, FRAME, boundary_values=but_the_east, knots=12)
    assert_allclose(model.predict(west), 0, atol=1e-6)
    assert_allclose(model.predict(east), [1, 0.6], atol=0.1)
    island = SoapFilmGAM(y, XY, FRAME, boundary_values=[None, 0.5], **SMALL)
    assert_allclose(island.predict(east), [1, 0.5], atol=0.15)
    assert_allclose(island.predict(RINGS[1]), 0.5)


def test_a_known_edge_holds_at_all_times_and_on_a_part_with_few_places():
    outline = [SQUARE, shapely.box(2, 0, 2.5, 0.5), shapely.box(3, 0, 3.4, 0.4)]
    xy = np.vstack([hill()[1], [[2.2, 0.2], [2.3, 0.3], [3.2, 0.2]]])
    rng = np.random.default_rng(0)
    dome = np.sin(np.pi * xy).prod(axis=1, keepdims=True)
    y = rng.normal(dome * [1, 2, 3] + rng.normal(0, 0.2, (83, 1)), 0.1)
    y[-1] = 5
    model = SoapFilmGAM(
        y, xy, outline, time=[1, 2, 3], boundary_values=[0, 0, None], **SMALL
    )
    assert model.parts["model"].tolist() == ["film", "film", "level"]
    spots = [[0, 0.5], [2, 0.2], [0.5, 0.5], [3, 0.2]]
    for time in 1, 3:
        assert_allclose(model.predict(spots, time)[:2], 0, atol=1e-9)
        assert_allclose(model.predict(spots, time)[2:], [time, 5], atol=0.3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"boundary_values": "0"}, "must be a number"),
        ({"boundary_values": True}, "must be a number"),
        ({"boundary_values": np.nan}, "finite number"),
        ({"boundary_values": [None, None]}, "NaN all round"),
        ({"boundary_values": [0, 1, 2]}, "2 rings with 10 vertices"),
        ({"boundary_values": ([[0.2, 0.2]], [1])}, "off the edge.*row 0"),
        ({"boundary_values": lambda x, y: (x + y)[:2]}, "for each point"),
        (
            {"boundary_values": [0, 1], "family": "gamma"},
            "all be positive, or all zero",
        ),
        (
            {"boundary_values": 0, "time": np.arange(150) % 2, "interaction": False},
            "interaction=True",
        ),
    ],
)
def test_bad_boundary_values_are_refused(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        SoapFilmGAM(NOISE + 1, XY, FRAME, **SMALL, **options)
