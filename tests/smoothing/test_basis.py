import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.interpolate import CubicSpline

from spatial_indices.smoothing._film import BOUNDARY, INTERIOR, build_film
from spatial_indices.smoothing._knots import place_knots, too_near_edge
from spatial_indices.smoothing._mesh import Mesh
from spatial_indices.smoothing._splines import TimeSpline, cyclic_spline

from .helpers import SQUARE, U_SHAPE, scatter

SHAPES = {
    "square": SQUARE,
    "u": U_SHAPE,
    "hairline inlet": SQUARE - shapely.box(0.5, 0.2, 0.50001, 1),
    "pinhole": SQUARE - shapely.Point(0.4, 0.4).buffer(1e-4),
    "hole that touches": SQUARE - shapely.Polygon([(0.5, 0), (0.7, 0.4), (0.3, 0.4)]),
    "river": shapely.LineString([(0, 0), (1, 1), (2, 0)]).buffer(0.004),
    "repeated vertex": shapely.Polygon([(0, 0), (1, 0), (1, 0), (0, 1)]),
}


@pytest.mark.parametrize("polygon", SHAPES.values(), ids=SHAPES)
def test_mesh_fills_the_polygon_and_reproduces_a_plane(polygon):
    mesh = Mesh(polygon, 0.06, np.zeros(2))
    nodes = mesh.to_plane(mesh.nodes)
    assert_allclose(mesh.masses().sum() * mesh.step**2, polygon.area, rtol=1e-9)
    assert shapely.covers(
        polygon.buffer(1e-9), shapely.polygons(nodes[mesh.triangles])
    ).all()
    on_edge = shapely.dwithin(polygon.boundary, shapely.points(nodes), 1e-10)
    assert np.array_equal(mesh.ring >= 0, on_edge)
    points = np.vstack([scatter(polygon, 50, 0), shapely.get_coordinates(polygon)])
    assert_allclose(mesh.interpolation(points) @ nodes, points, atol=1e-9)
    assert_allclose((mesh.stiffness() @ nodes)[~on_edge], 0, atol=1e-8)


@pytest.mark.parametrize("polygon", SHAPES.values(), ids=SHAPES)
@pytest.mark.parametrize("count", [1, 17, 1000])
def test_placed_knots_are_distinct_and_inside(polygon, count):
    mesh = Mesh(polygon, 0.06, np.zeros(2))
    knots = place_knots(mesh, scatter(polygon, 9, 0), count)
    assert shapely.contains_xy(polygon, knots).all()
    assert not too_near_edge(mesh, polygon, knots).any()
    assert len(np.unique(knots, axis=0)) == len(knots)
    if polygon is not SHAPES["river"]:
        assert min(count, 100) <= len(knots) <= count


@pytest.mark.parametrize(
    ("kind", "exact", "penalty"),
    [
        # Poisson's equation twice from the centre, and Laplace's from cos(2 theta).
        (INTERIOR, lambda z: abs(z) ** 2 * (np.log(abs(z)) - 1) + 1, 8 * np.pi),
        (BOUNDARY, lambda z: (z**2).real, 16 * np.pi),
    ],
)
def test_film_on_a_disc_matches_the_closed_form(kind, exact, penalty):
    disc = shapely.Point(0, 0).buffer(1, quad_segs=64)
    mesh = Mesh(disc, 0.03, np.ones(2))
    film = build_film(
        mesh, np.zeros((1, 2)), np.array([24]), np.array([disc.length]), 1
    )
    wanted = exact(mesh.to_plane(mesh.nodes) @ [1, 1j])
    basis = np.column_stack([np.ones(len(wanted)), film.values[:, film.kinds == kind]])
    weights = np.linalg.lstsq(basis, wanted)[0]
    assert_allclose(basis @ weights, wanted, atol=3e-3)
    assert_allclose(
        film.roughness[film.kinds == kind] @ weights[1:] ** 2, penalty, 5e-3
    )


@pytest.mark.parametrize("size", [4, 9])
def test_cyclic_spline_is_periodic_with_a_diagonal_penalty(size):
    knots, fine = np.linspace(0, 1, size + 1), (np.arange(4000) + 0.5) / 4000
    at_knots, roughness = cyclic_spline(knots % 1, size)
    spline = CubicSpline(knots, at_knots, bc_type="periodic")
    assert_allclose(cyclic_spline(fine, size)[0], spline(fine), atol=1e-12)
    bends = spline(fine, 2) / np.sqrt(roughness)
    assert_allclose(bends.T @ bends / 4000, np.eye(size - 1), atol=1e-4)


@pytest.mark.parametrize("size", [2, 3, 6])
def test_time_spline_is_natural_and_orthonormal(size):
    times = np.array([0, 0.1, 0.15, 0.4, 0.5, 0.9, 1])
    ours = TimeSpline(times, size)
    knots = np.quantile(times, np.linspace(0, 1, size))
    spline = CubicSpline(knots, ours(knots), bc_type="natural")
    fine = (np.arange(4000) + 0.5) / 4000
    values, bends = ours(fine), spline(fine, 2)
    assert_allclose(values, spline(fine), atol=1e-10)
    assert_allclose(values.T @ values / 4000, np.eye(size), atol=1e-4)
    slack = 1e-4 * ours.roughness.max() + 1e-9
    assert_allclose(bends.T @ bends / 4000, np.diag(ours.roughness), atol=slack)
    lines = [spline(0) - 2 * spline(0, 1), spline(1) + 3 * spline(1, 1)]
    assert_allclose(ours(np.array([-2.0, 4.0])), lines, atol=1e-9)
