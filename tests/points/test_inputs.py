import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

from spatial_indices import (
    CrossK,
    DurantonOverman,
    IntensityMarkedCox,
    MarconPuech,
    MarkCorrelation,
    MarkedK,
    PairCorrelation,
    RipleyK,
)

SQUARE = shapely.box(0, 0, 10, 10)
CORNER = np.array([(0.5, 0.5), (1, 0.6), (1.4, 1.5), (0.6, 1.2), (2, 0.3), (1, 1)])


def ripley(points, **options):
    return RipleyK(points, **({"permutations": 0} | options))


def test_a_given_window_and_given_radii_are_used_as_given():
    k = ripley(CORNER, window=SQUARE, support=[0.3, 1, 4], edge_correction="none")
    assert k.window.equals(SQUARE)
    assert k.window_source == "given"
    assert_array_equal(k.support, [0.3, 1, 4])
    assert k.statistic[-1] == pytest.approx(100)


@pytest.mark.parametrize(
    ("window", "source", "shape"),
    [
        (None, "convex hull", shapely.multipoints(CORNER).convex_hull),
        ("bbox", "bounding box", shapely.box(0.5, 0.3, 2, 1.5)),
    ],
)
def test_an_inferred_window_is_stated(window, source, shape):
    k = ripley(CORNER, window=window)
    assert k.window.equals(shape)
    assert f"window_source={source} of the points" in repr(k)


def test_an_alpha_shape_holds_its_points(firms):
    k = ripley(firms.translate(5e5, 6e6), window="alpha")
    assert k.window_source == "alpha shape of the points"
    assert k.window.area < firms.union_all().convex_hull.area


def test_every_form_of_window_gives_one_curve(firms):
    halves = gpd.GeoSeries(
        [shapely.box(0, 0, 6, 10), shapely.box(4, 0, 10, 10)], crs=32632
    )
    forms = [
        (0, 0, 10, 10),
        np.array([0, 0, 10, 10]),
        SQUARE.reverse(),
        shapely.force_3d(SQUARE),
        shapely.Polygon([(0, 0), (0, 0), (5, 0), (10, 0), (10, 10), (0, 10)]),
        halves,
        list(halves),
        halves.to_frame("outline"),
        halves.to_crs(32633),
        ConvexHull(shapely.get_coordinates(SQUARE)),
    ]
    first = ripley(firms, window=SQUARE)
    assert_allclose(first.support, np.arange(1, 101) / 40)
    for window in forms:
        assert_allclose(ripley(firms, window=window).statistic, first.statistic, 1e-6)


@pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::DeprecationWarning")
def test_a_point_pattern_brings_its_window(firms):
    from pointpats import PointPattern
    from pointpats.window import Window

    xy, hole = firms.get_coordinates().to_numpy(), shapely.box(-4, 2, -2, 4)
    outer = shapely.box(-5, 0, 10, 10)
    window = Window([list(outer.exterior.coords)], [list(hole.exterior.coords)])
    k = MarkedK(firms["size"], PointPattern(xy, window=window), permutations=0)
    plain = MarkedK(firms["size"], xy, window=outer - hole, permutations=0)
    assert_allclose(k.statistic, plain.statistic)
    assert ripley(PointPattern(xy)).window_source == "bounding box of the points"
    assert ripley(PointPattern(xy), window=SQUARE).window.equals(SQUARE)


def test_marks_are_aligned_by_label(firms):
    k = MarkedK(firms["size"], firms, permutations=0)
    backwards = MarkedK(firms["size"][::-1], firms, permutations=0)
    assert_allclose(backwards.statistic, k.statistic)
    assert backwards.points["f3"] == firms.geometry["f3"]
    with pytest.raises(ValueError, match="only `points` has 'f0'"):
        MarkedK(firms["size"][1:], firms)


def test_points_outside_are_named_with_their_distances(firms):
    firms.loc[["f2", "f7"], "geometry"] = [
        shapely.Point(12, 5),
        shapely.Point(5, -0.25),
    ]
    with pytest.raises(ValueError, match=r"rows 'f2', 'f7', by distances of 2.0, 0.25"):
        ripley(firms, window=SQUARE)


def test_an_invalid_polygon_is_mended_with_a_warning():
    bow_tie = shapely.Polygon([(0, 0), (10, 10), (10, 0), (0, 10)])
    with pytest.warns(UserWarning, match="Self-intersection"):
        k = ripley([(1, 5), (2, 5), (9, 5)], window=bow_tie)
    assert k.window.area == 50


def test_degrees_are_refused_with_the_call_that_mends_them(firms):
    with pytest.raises(ValueError, match=r"points\.to_crs\("):
        ripley(firms.to_crs(4326))
    with pytest.raises(ValueError, match=r"window\.to_crs\("):
        ripley(CORNER, window=gpd.GeoSeries([SQUARE], crs=4326))
    with pytest.raises(ValueError, match=r"window\.to_crs\("):
        IntensityMarkedCox().simulate(gpd.GeoSeries([SQUARE], crs=4326))


@pytest.mark.parametrize(
    ("value", "null", "message"),
    [
        (-1, "labels", "is negative in row 'f4'"),
        (np.nan, "labels", "is missing or infinite in row 'f4'"),
        (0, "cox", "is zero in row 'f4'"),
    ],
)
def test_bad_marks_are_named(firms, value, null, message):
    firms.loc["f4", "size"] = value
    with pytest.raises(ValueError, match=message):
        MarkedK(firms["size"], firms, null=null)


def test_marks_that_say_nothing_are_refused(firms):
    with pytest.raises(ValueError, match="above zero in at least two rows"):
        MarkedK(np.eye(80)[0], firms)
    for null in "labels", "cox":
        with pytest.raises(ValueError, match="is constant"):
            MarkedK(np.ones(80), firms, null=null)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"permutations": 10, "alpha": 0.01}, ValueError, "at least 99 simulations"),
        ({"permutations": 19, "envelope": "pointwise"}, ValueError, "at least 39 sim"),
        (
            {"permutations": 10**7, "support": 10**5},
            MemoryError,
            "fewer `permutations`",
        ),
        ({"alpha": 5}, ValueError, "`alpha` must be"),
        ({"edge_correction": "ripley"}, ValueError, "must be one of"),
        ({"support": [2, 1]}, ValueError, "must rise"),
        ({"support": [-1, 1]}, ValueError, "is negative in row 0"),
        ({"support": [1, np.inf]}, ValueError, "missing or infinite"),
        ({"support": []}, ValueError, "is empty"),
        ({"support": 0}, ValueError, "at least 1"),
        ({"support": 2.5}, TypeError, "linspace"),
        ({"support": (0, 1, 10)}, TypeError, "could be radii or"),
        ({"support": [3], "edge_correction": "border"}, ValueError, "leaves none"),
        ({"window": "circle"}, ValueError, "must be one of"),
        ({"window": (0, 10, 0, 10)}, ValueError, r"\(xmin, ymin, xmax, ymax\)"),
        ({"window": (0, 0, np.inf, 10)}, ValueError, "infinite coordinates"),
        ({"window": SQUARE.boundary}, ValueError, "must hold polygons"),
        ({"window": shapely.Polygon()}, ValueError, "missing or empty"),
        ({"window": 10}, TypeError, "`window` must be"),
    ],
)
def test_bad_options_are_refused(options, error, message):
    with pytest.raises(error, match=message):
        ripley(CORNER, **({"window": SQUARE} | options))


def test_too_few_points_are_refused():
    with pytest.raises(ValueError, match="at least 2 units"):
        ripley([(1, 1)], window=SQUARE)
    with pytest.raises(ValueError, match="at least 10 units"):
        IntensityMarkedCox.fit(np.arange(1, 7), CORNER)
    for points in [(1, 1), (2, 2)], [(1, 1)] * 4, [(0, 0), (0.1, 0.3), (0.2, 0.6)]:
        with pytest.raises(ValueError, match="on one line"):
            ripley(points)


def test_duplicates_are_named_where_the_null_cannot_produce_them():
    xy = [(1, 1)] * 5 + [(2, 1), (5, 5)]
    with pytest.warns(UserWarning, match="coincide in rows 0, 1, 2, 3, 4"):
        assert RipleyK(xy, window=SQUARE, permutations=19, seed=0).p_sim == 0.05


CALLS = {
    "RipleyK": lambda rows, **more: RipleyK(rows, **more),
    "PairCorrelation": lambda rows, **more: PairCorrelation(rows, **more),
    "MarkedK": lambda rows, **more: MarkedK(rows["size"], rows, **more),
    "MarkCorrelation": lambda rows, **more: MarkCorrelation(rows["size"], rows, **more),
    "CrossK": lambda rows, **more: CrossK(rows["kind"], rows, "a", "b", **more),
    "M": lambda rows, **more: MarconPuech(rows["kind"], rows, "a", **more),
    "Kd": lambda rows, **more: DurantonOverman(rows["kind"], rows, "a", **more),
}
every_curve = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@every_curve
def test_rows_of_several_points_are_refused(call, firms):
    firms.loc["f1", "geometry"] = shapely.MultiPoint([(1, 1)])
    assert call(firms, permutations=0).n == 80
    firms.loc["f2", "geometry"] = shapely.MultiPoint([(1, 1), (2, 2)])
    with pytest.raises(ValueError, match="several points in row 'f2'.*explode"):
        call(firms)


@every_curve
def test_radii_in_the_wrong_unit_warn_with_the_right_one(call, firms):
    spread = firms.set_geometry(firms.scale(1e3, 1e3, origin=(0, 0)))
    spread.loc["f4", "geometry"] = spread.geometry["f0"]
    with pytest.warns(UserWarning, match="reaches only 2, .* at the median.*the metre"):
        call(spread, support=[1, 2], permutations=0)
    with pytest.warns(UserWarning, match="`support` reaches 2000, but the"):
        call(firms, support=[1, 2000], permutations=0)


def test_other_lengths_in_the_wrong_unit_warn(firms):
    spread = firms.set_geometry(firms.scale(1e3, 1e3, origin=(0, 0)))
    for name in "PairCorrelation", "Kd":
        with pytest.warns(UserWarning, match="`bandwidth` is 0.2, which is out of"):
            CALLS[name](spread, bandwidth=0.2, permutations=0)
    with pytest.warns(UserWarning, match="`intensity_bandwidth` is 1, which is out of"):
        ripley(spread, intensity="kernel", intensity_bandwidth=1)
    with pytest.warns(UserWarning, match="`max_distance` reaches only 2, "):
        IntensityMarkedCox.fit(spread["size"], spread, max_distance=2)
    with pytest.warns(UserWarning, match="Distances are in metres"):
        CALLS["Kd"](spread.to_crs(4326), support=[1, 2], permutations=0)


@every_curve
@pytest.mark.filterwarnings("error")
def test_ordinary_input_gives_no_warning_and_a_stretched_map_does(call, firms):
    assert call(firms, support=[0.2, 1], permutations=19, seed=0).p_sim > 0
    london = firms.set_geometry(firms.translate(0, 6.7e6)).set_crs(
        3857, allow_override=True
    )
    with pytest.warns(UserWarning, match="stretches the map.*to_crs"):
        call(london, permutations=0)


def test_a_window_in_degrees_keeps_its_curved_edges():
    east, north = np.random.default_rng(0).uniform((-125, 25), (-66, 49), (200, 2)).T
    points = gpd.GeoSeries.from_xy(east, north, crs=4326).to_crs(5070)
    window = gpd.GeoSeries([shapely.box(-125, 25, -66, 49)], crs=4326)
    true_area = window.segmentize(0.05).to_crs(5070).area[0]
    assert ripley(points, window=window).window.area == pytest.approx(true_area, 1e-4)


@pytest.mark.parametrize(
    "form", [list, np.array, pd.Series, pd.Categorical, pd.DataFrame]
)
def test_kinds_given_as_marks_are_sent_to_the_statistics_for_kinds(firms, form):
    kinds, xy = form(list(firms["kind"])), firms.get_coordinates().to_numpy()
    for call in MarkedK, MarkCorrelation, IntensityMarkedCox.fit:
        with pytest.raises(ValueError, match="holds kinds.*`MarconPuech`.*`CrossK`"):
            call(kinds, xy)


def test_numbers_read_as_text_are_not_taken_for_kinds(firms):
    with pytest.raises(ValueError, match="must hold numbers, but has 'n.d.'"):
        MarkedK([*map(str, range(79)), "n.d."], firms)


def test_gaps_in_marks_or_intensity_can_be_dropped(firms):
    firms.loc["f3", "size"] = np.nan
    level = firms["size"] * 0 + 0.8
    k = ripley(firms, intensity=level, missing="drop")
    assert list(k.dropped) == ["f3"]
    assert_allclose(k.statistic, ripley(firms.drop("f3"), intensity=0.8).statistic)
    model = IntensityMarkedCox.fit(firms["size"], firms, missing="drop")
    assert list(model.dropped) == ["f3"]
    with pytest.raises(TypeError, match="`estimate_a` must be True or False"):
        IntensityMarkedCox.fit(firms["size"], firms, estimate_a="False")
