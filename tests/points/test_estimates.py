import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from shapely import affinity

from spatial_indices import MarkedK, RipleyK
from spatial_indices.points import _estimator

from . import oracles

CORRECTIONS = ["none", "border", "isotropic", "translation"]
SQUARE = shapely.box(0, 0, 10, 10)
TURNS = np.arange(22) * np.pi / 11
WINDOWS = {
    "square": SQUARE,
    "triangle": shapely.Polygon([(0, 0), (3, 9), (10, 1)]),
    "hole and island": (SQUARE - shapely.box(3, 3, 6, 7)) | shapely.box(11, 2, 13, 5),
    "comb": SQUARE - shapely.box(2, 2, 3, 10) - shapely.box(6, 0, 6.1, 8),
    "star": shapely.Polygon(
        np.tile([2, 7], 11)[:, None] * np.column_stack([np.cos(TURNS), np.sin(TURNS)])
    ),
    "ribbon": affinity.rotate(shapely.box(0, 0, 20, 0.05), 31),
}


def curve(marks, xy, window, radii, correction="isotropic"):
    options = {"window": window, "support": radii, "edge_correction": correction}
    if marks is None:
        return RipleyK(xy, permutations=0, **options).statistic
    return MarkedK(marks, xy, permutations=0, **options).statistic


@pytest.mark.parametrize("case", ["baltim", "longleaf"])
def test_matches_spatstat_in_rectangles(case, spatstat, request):
    marks, xy, window = request.getfixturevalue(f"{case}_case")
    radii = spatstat[case]["support"]
    for kind, weights in ("k", None), ("marked_k", marks):
        for correction, values in spatstat[case][kind].items():
            assert_allclose(curve(weights, xy, window, radii, correction), values, 1e-8)


def test_matches_spatstat_in_a_polygon_where_spatstat_is_exact(lazio_case, spatstat):
    marks, xy, window = lazio_case
    theirs = spatstat["lazio"]
    radii = theirs["support"]
    assert_allclose(curve(None, xy, window, radii, "none"), theirs["k"]["none"], 1e-8)
    assert_allclose(
        curve(marks, xy, window, radii), theirs["marked_k"]["isotropic"], 1e-5
    )
    border = curve(None, xy, window, radii, "border")
    assert_allclose(border[:15], theirs["border_alone"]["k"], 1e-8)
    assert np.isnan(border[15:]).all()


@pytest.mark.parametrize(
    ("correction", "count", "ours_within", "theirs_beyond"),
    [
        ("isotropic", 5, 1e-9, 3e-5),
        ("border", 15, 1e-9, 0.05),
        ("translation", 2, 1e-6, 1e-3),
    ],
)
def test_the_definition_sides_with_us_where_spatstat_differs(
    lazio_case, spatstat, correction, count, ours_within, theirs_beyond
):
    _, xy, window = lazio_case
    radii = spatstat["lazio"]["support"]
    exact = oracles.ripley_k(xy, window, radii[:count], correction)
    assert_allclose(
        curve(None, xy, window, radii, correction)[:count], exact, ours_within
    )
    theirs = spatstat["lazio"]["k"][correction][:count]
    assert np.abs(theirs / exact - 1).max() > theirs_beyond


@pytest.mark.parametrize("correction", CORRECTIONS)
@pytest.mark.parametrize("name", WINDOWS)
def test_matches_the_definition_in_awkward_windows(name, correction):
    rng, window = np.random.default_rng(1), WINDOWS[name]
    # Some points sit on vertices and in the middle of edges, and two coincide.
    vertices = shapely.get_coordinates(window)[:4]
    xy = oracles.scatter(window, 30, rng)
    xy = np.vstack([xy, xy[0], vertices[:3], (vertices[1:] + vertices[:-1]) / 2])
    marks, radii = rng.lognormal(size=len(xy)), [0, 0.01, 0.3, 1.1, 1.2, 4.9]
    assert_allclose(
        curve(marks, xy, window, radii, correction),
        oracles.marked_k(marks, xy, window, radii, correction),
        1e-6 if correction == "translation" else 1e-8,
    )


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_blocks_of_points_add_up(monkeypatch, firms, correction):
    options = {
        "window": WINDOWS["comb"] | SQUARE.buffer(1),
        "edge_correction": correction,
    }
    whole = MarkedK(firms["size"], firms, permutations=19, seed=0, **options)
    monkeypatch.setattr(_estimator, "BLOCK_WORK", 2e4)
    cut = MarkedK(firms["size"], firms, permutations=19, seed=0, **options)
    assert_allclose(cut.statistic, whole.statistic, 1e-12)
    assert_allclose(cut.sim, whole.sim, 1e-12)


def test_two_points_in_a_square():
    assert_allclose(curve(None, [(4, 5), (6, 5)], SQUARE, [1, 2, 3]), [0, 100, 100])


def test_a_weight_is_at_most_a_hundred():
    with pytest.warns(UserWarning, match="no edge correction is reliable"):
        k = curve(None, [(0, 0), (10, 10)], SQUARE, [1, 1e300**0.5])
    assert_allclose(k, [0, 100 * 100])


def test_equal_marks_give_ripleys_k_over_n_squared(firms):
    radii = [1, 2, 3]
    plain = curve(None, firms, SQUARE, radii)
    assert_allclose(curve(np.full(80, 7), firms, SQUARE, radii), plain * 79 / 80)


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_shift_scale_rotation_and_the_unit_of_marks_do_not_matter(correction):
    rng, window = np.random.default_rng(2), WINDOWS["hole and island"]
    points = shapely.multipoints(oracles.scatter(window, 60, rng))
    marks, radii = rng.lognormal(size=60), np.array([0.5, 1, 1.5])

    def move(shape):
        turned = affinity.rotate(shape, 37, origin=(0, 0))
        return affinity.translate(
            affinity.scale(turned, 50, 50, origin=(0, 0)), 6e6, 4e6
        )

    before = curve(marks, list(points.geoms), window, radii, correction)
    after = curve(
        1e200 * marks, list(move(points).geoms), move(window), 50 * radii, correction
    )
    assert_allclose(
        after, 50**2 * before, 1e-6 if correction == "translation" else 1e-9
    )


@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_centimetre_lattice_far_from_the_origin_keeps_its_pairs(correction):
    lattice, radii = np.argwhere(np.ones((9, 9))) + 1.0, np.array([0.5, 1, 2, 3])
    exact = oracles.ripley_k(lattice, SQUARE, radii, correction)
    window = (6e6, 6e6, 6e6 + 0.1, 6e6 + 0.1)
    far = curve(None, 6e6 + lattice / 100, window, radii / 100, correction)
    # A circle that grazes an edge turns rounding of 1e-7 into its square root.
    assert_allclose(far * 100**2, exact, 1e-4 if correction == "isotropic" else 1e-6)


def test_coincident_points_are_neighbours_at_radius_zero():
    xy = [(1, 1)] * 5 + [(2, 1), (5, 5)]
    assert_allclose(
        curve(None, xy, SQUARE, [0, 1], "none"), np.array([20, 30]) * 100 / 42
    )
    assert_allclose(curve(None, xy, SQUARE, [0]), [20 * 100 / 42])
