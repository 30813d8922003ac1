"""What must not change with the origin, the unit or the direction of north."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from libpysal.weights import lat2W
from numpy.testing import assert_allclose, assert_array_equal
from shapely import affinity, box

import spatial_indices as si

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
quick = settings(max_examples=20, deadline=None, derandomize=True, database=None)

N = 25
GRID = lat2W(5, 5)
generators = st.integers(0, 2**32).map(np.random.default_rng)
scales = st.floats(1e-3, 1e3)
shifts = st.floats(-1e4, 1e4)
turns = st.floats(0, 2 * np.pi)
# Whole numbers bring tied values, tied distances and coincident units.
places = arrays(float, (N, 2), elements=st.integers(0, 9), fill=st.nothing())
counts = arrays(float, N, elements=st.integers(0, 50), fill=st.nothing()).filter(np.ptp)


def move(xy, scale, turn, shift):
    rotation = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
    return scale * xy @ rotation + shift


@quick
@given(
    places, scales, turns, shifts, st.sampled_from(["maxmin", "constant", "quantile"])
)
def test_bands_keep_their_links(xy, scale, turn, shift, method):
    here = si.DistanceBands(xy, method=method)
    there = si.DistanceBands(move(xy, scale, turn, shift), method=method)
    assert_array_equal(there.links, here.links)
    assert here.links.sum() == N * (N - 1)


@quick
@given(counts, places, scales, shifts)
def test_the_gini_family_ignores_the_unit_of_the_values(y, xy, scale, shift):
    bands = si.DistanceBands(xy)
    for statistic, name in (si.SGI, "sgi"), (si.Correlogram, "moran"):
        ours, theirs = (
            statistic(v, bands, permutations=0) for v in (y, shift - scale * y)
        )
        assert_allclose(getattr(theirs, name), getattr(ours, name), atol=1e-7)


@quick
@given(counts, places)
def test_the_parts_of_the_gini_family_add_up(y, xy):
    bands = si.DistanceBands(xy)
    whole, parts = si.SGI(y, bands, permutations=0), si.GiniDecomposition(y, bands)
    local = si.SGI_Local(y, bands, permutations=0)
    assert 0 <= whole.sgi <= 1
    assert local.contributions.sum() == pytest.approx(whole.sgi)
    assert local.expected.mean() == pytest.approx(0.5)
    gini = np.abs(np.subtract.outer(y, y)).sum() / (2 * N * y.sum())
    assert parts.neighbor.sum() == pytest.approx(gini)


@quick
@given(generators, scales, turns, shifts)
def test_gwpca_ignores_the_frame_and_the_units(rng, scale, turn, shift):
    X, xy = rng.normal(size=(N, 3)), rng.random((N, 2))
    here = si.GWPCA(X, xy, bandwidth=12)
    there = si.GWPCA(
        X * [scale, 1, 7] + shift, move(xy, scale, turn, shift), bandwidth=12
    )
    assert_allclose(there.variance_share, here.variance_share, atol=1e-6)
    assert_allclose(there.scores, here.scores, atol=1e-4)


@quick
@given(generators, st.sampled_from(["getis", "griffith"]))
def test_filtered_and_spatial_parts_add_up(rng, method):
    X = rng.lognormal(size=(N, 3))
    parts = (si.GetisFilter if method == "getis" else si.GriffithFilter)(X, GRID)
    assert_allclose(parts.filtered + parts.spatial, X)
    pca = si.FilteredPCA(X, GRID, method=method, permutations=0)
    assert_allclose(pca.filtered_scores + pca.spatial_scores, pca.scores, atol=1e-10)


@quick
@given(
    generators,
    scales,
    turns,
    shifts,
    st.sampled_from(["none", "border", "isotropic", "translation"]),
)
def test_marked_k_scales_with_the_area(rng, scale, turn, shift, correction):
    marks, xy, window = rng.lognormal(size=N), rng.random((N, 2)), box(0, 0, 1, 1)
    support = np.linspace(0.02, 0.2, 5)
    turned = affinity.rotate(window, turn, (0, 0), use_radians=True)
    moved = affinity.affine_transform(turned, [scale, 0, 0, scale, shift, shift])
    options = {"edge_correction": correction, "permutations": 0}
    here = si.MarkedK(marks, xy, window=window, support=support, **options)
    there = si.MarkedK(
        scale * marks,
        move(xy, scale, turn, shift),
        window=moved,
        support=scale * support,
        **options,
    )
    assert_allclose(there.statistic / scale**2, here.statistic, rtol=1e-5)


@quick
@given(counts, counts, st.integers(2, 9))
def test_dissimilarity_ignores_the_size_of_a_group_and_which_is_which(a, b, factor):
    pairs = (a, b), (b, a), (factor * a, b)
    found = [si.BootstrapDissimilarity(x, x + y, draws=50).statistic for x, y in pairs]
    assert_allclose(found, np.abs(a / a.sum() - b / b.sum()).sum() / 2, atol=1e-12)


@settings(quick, max_examples=5)
@given(generators, scales, shifts)
def test_the_soap_film_follows_the_units_of_the_map_and_the_response(rng, scale, shift):
    xy = rng.uniform(0.02, 0.98, (120, 2))
    y = np.sin(4 * xy[:, 0]) + xy[:, 1] + rng.normal(0, 0.2, len(xy))
    here = si.SoapFilmGAM(y, xy, box(0, 0, 1, 1))
    outline = box(shift, shift, shift + scale, shift + scale)
    there = si.SoapFilmGAM(scale * y + shift, scale * xy + shift, outline)
    # To a twentieth of the noise: rounding can move a knot, or the end of the search.
    assert_allclose((there.fitted - shift) / scale, here.fitted, atol=0.01)
