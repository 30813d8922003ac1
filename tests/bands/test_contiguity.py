import numpy as np
import pytest
from libpysal import weights
from libpysal.graph import Graph
from numpy.testing import assert_array_equal
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from spatial_indices import ContiguityBands


@pytest.mark.parametrize("kind", ["queen", "nearest"])
def test_orders_are_shortest_paths_and_the_rest_comes_last(lazio, kind):
    graph = (
        Graph.build_contiguity(lazio, rook=False)
        if kind == "queen"
        else Graph.build_knn(lazio.centroid, k=3)
    )
    steps = shortest_path(graph.sparse.toarray(), unweighted=True)
    bands = ContiguityBands(graph)
    orders, counts = np.unique(steps[steps > 0], return_counts=True)
    assert_array_equal(bands.thresholds, orders)
    assert_array_equal(bands.links, counts)
    for k in 0, 3, -1:
        assert_array_equal(bands[k].sparse.toarray(), steps == orders[k])
    assert bands.remainder
    assert "no path" in repr(bands)


def test_orders_match_libpysal():
    w = weights.lat2W(5, 4)
    bands = ContiguityBands(w)
    assert not bands.remainder
    for unit, neighbors in weights.higher_order(w, 3).neighbors.items():
        assert bands[2].neighbors[unit] == sorted(neighbors)


def test_a_chain_reaches_its_highest_order():
    assert ContiguityBands(weights.lat2W(1, 4)).links.tolist() == [6, 4, 2]


def test_given_weights_stay_in_the_first_band():
    matrix = sparse.csr_array([[0, 4, 0], [4, 0, 2], [0, 2, 0]])
    bands = ContiguityBands(matrix)
    assert_array_equal(bands[0].sparse.toarray(), matrix.toarray())
    assert bands[1].weights[0] == [2]


def test_plot_with_and_without_geometry(provinces):
    bands = ContiguityBands(Graph.build_contiguity(provinces))
    assert [bar.get_height() for bar in bands.plot().patches] == bands.links.tolist()
    lines = bands.plot(gdf=provinces).collections[-1]
    assert len(lines.get_segments()) == bands.links[0] // 2


def test_weights_without_links_are_refused():
    with pytest.raises(ValueError, match="every unit is an island"):
        ContiguityBands(sparse.csr_array((3, 3)))
