"""The ways round visiting every pair, at sizes where that can check them."""

import geopandas as gpd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatial_indices import DistanceBands, TooLargeError
from spatial_indices.bands import _boxes, _places

from .test_distance import PATTERNS

pytestmark = pytest.mark.filterwarnings("ignore:The first band")
RULES = [{"method": "constant", "n_bands": 9}, {"method": "quantile", "n_bands": 7}]


@pytest.mark.parametrize("name", PATTERNS)
@pytest.mark.parametrize("rule", RULES, ids=str)
def test_boxes_count_and_select_exactly(name, rule, monkeypatch):
    walked = DistanceBands(PATTERNS[name], **rule)
    monkeypatch.setattr(_boxes.Boxes, "spare_time", lambda *_: True)
    monkeypatch.setattr(_boxes, "_FEW", 3000)
    monkeypatch.setattr(_boxes, "_SAMPLE", 50_000)
    boxed = DistanceBands(PATTERNS[name], **rule)
    assert_allclose(boxed.thresholds, walked.thresholds, rtol=1e-14)
    assert_array_equal(boxed.links, walked.links)
    assert not boxed.estimated


@pytest.fixture
def estimating(monkeypatch):
    monkeypatch.setattr(_places, "MOST_COUNTED", 0)
    monkeypatch.setattr(_places, "_SURVEY_SIDE", 256)
    monkeypatch.setattr(_places, "_SAMPLE", 400_000)


@pytest.mark.parametrize(("crs", "rule"), [(32632, RULES[0]), (4326, RULES[1])])
def test_estimated_links_and_quantiles_are_close(
    municipalities, crs, rule, request, monkeypatch
):
    places = municipalities.geometry.to_crs(crs)
    exact = DistanceBands(places, **rule)
    request.getfixturevalue("estimating")
    monkeypatch.setattr(_places, "_SURVEY_SIDE", 512)
    ours = DistanceBands(places, **rule)
    assert ours.summary()["estimated"]
    assert ours.links.sum() == 7901 * 7900
    assert_allclose(ours.thresholds, exact.thresholds, rtol=2e-3)
    assert_allclose(ours.to_frame()["J"], exact.to_frame()["J"], atol=3e-4)


def test_a_stray_unit_is_pointed_out_and_the_links_stay_close(request):
    xy = np.vstack([1000 * PATTERNS["uniform"], [5e6, 5e6]])
    exact = DistanceBands(xy, method="quantile")
    request.getfixturevalue("estimating")
    with pytest.warns(UserWarning, match="stray coordinates"):
        ours = DistanceBands(xy, method="quantile")
    assert_allclose(ours.thresholds, exact.thresholds, rtol=0.02)
    assert_allclose(ours.links, exact.links, rtol=0.02)


@pytest.mark.usefixtures("estimating")
def test_the_date_line_does_not_stretch_the_grid():
    east, north = 4 * PATTERNS["uniform"].T
    home, across = (
        DistanceBands(gpd.GeoSeries.from_xy(lon, north - 20, crs=4326), step=50_000)
        for lon in (east, (east + 358) % 360 - 180)
    )
    assert_allclose(across.links, home.links, atol=2)


def test_maxmin_says_how_far_it_goes(monkeypatch):
    monkeypatch.setattr(_places, "_MOST_MAXMIN", 1000)
    with pytest.raises(TooLargeError, match="at most 1,000 units.*step=.*tolerance="):
        DistanceBands(PATTERNS["uniform"])
