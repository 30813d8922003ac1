import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from spatial_indices import SGI, Correlogram, DistanceBands, SGI_Local

from ..gini import dense as gini
from . import dense
from .test_distance import PATTERNS

pytestmark = pytest.mark.filterwarnings("ignore:The first band", "ignore:Half or more")
RULES = [
    {},
    {"method": "constant"},
    {"method": "constant", "n_bands": 6},
    {"method": "quantile"},
    {"thresholds": [0.5, 2]},
]


@pytest.mark.filterwarnings("ignore:`thresholds` is read")
@pytest.mark.parametrize("name", sorted(PATTERNS.keys() - {"uniform"}))
@pytest.mark.parametrize("rule", RULES, ids=str)
def test_straight_distances_give_the_bands_of_the_coordinates(name, rule):
    ours = DistanceBands.from_matrix(dense.distances(PATTERNS[name]), **rule)
    theirs = DistanceBands(PATTERNS[name], **rule)
    assert_allclose(ours.thresholds, theirs.thresholds, rtol=1e-10)
    assert_array_equal(ours.links, theirs.links)


@pytest.fixture
def times():
    """Travel times that differ by direction, with an island that no road reaches."""
    rng = np.random.default_rng(0)
    minutes = 90 * dense.distances(rng.random((30, 2))) * rng.uniform(1, 1.5, (30, 30))
    minutes[7, :] = minutes[:, 7] = np.inf
    np.fill_diagonal(minutes, 4)
    ids = [f"town {number}" for number in rng.permutation(30)]
    return pd.DataFrame(minutes, ids, ids)


def test_each_direction_has_its_own_band_and_no_route_comes_last(times):
    bands = DistanceBands.from_matrix(times.sort_index(axis=1))
    d = times.to_numpy(copy=True)
    np.fill_diagonal(d, 0)
    joined = np.delete(np.delete(d, 7, axis=0), 7, axis=1)
    assert_array_equal(bands.thresholds, [*dense.maxmin(joined), np.inf])
    band = dense.labels(d, bands.thresholds)
    assert_array_equal(bands[1].sparse.toarray(), band == 1)
    assert bands.ids.equals(times.index)
    assert (bands.links[-1], bands.last_band) == (58, "pairs with no route")
    table = bands.to_frame()
    setters = zip(table["unit"], table["neighbor"], strict=True)
    assert_array_equal([times.loc[pair] for pair in setters], bands.thresholds)

    y = pd.Series(np.arange(30.0) ** 2, times.index)
    result = SGI(y.sort_index(), bands, decay=lambda d: 1 / (30 + d), seed=0)
    assert result.sgi == pytest.approx(gini.sgi(y.to_numpy(), band, 1 / (30 + d)))
    ours = Correlogram(y, bands, transformation="b")
    assert ours.moran[1] == pytest.approx(gini.moran(y.to_numpy(), 1.0 * (band == 1)))
    assert "no route" in ours.plot().get_xlabel()
    assert SGI_Local(y, bands, seed=0).plot().has_data()
    assert_allclose([bar.get_height() for bar in bands.plot().patches], bands.links)


def test_the_callers_matrix_is_left_alone(times):
    before = times.copy()
    DistanceBands.from_matrix(times, step=20)
    DistanceBands.from_matrix(times.to_numpy(), step=20)
    pd.testing.assert_frame_equal(times, before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t: t.replace(np.inf, np.nan), r"58 pairs, such as \('town.*fillna"),
        (lambda t: t.replace(np.inf, -1), "negative for 58 pairs"),
        (lambda t: t.iloc[:, 1:], "square"),
        (lambda t: t.rename(columns={"town 3": "other"}), "'town 3'.*'other'"),
        (lambda t: t.astype(str) + " min", "must hold numbers"),
        (lambda t: t.clip(upper=99) * pd.Timedelta(minutes=1), "durations"),
        (lambda t: t + np.inf, "infinite for every pair"),
        (lambda t: sparse.csr_array(t), "every pair"),
    ],
)
def test_bad_matrices(times, change, message):
    with pytest.raises((ValueError, TypeError), match=message):
        DistanceBands.from_matrix(change(times))


def test_one_triangle_and_similarities_are_doubted(times):
    with pytest.warns(UserWarning, match="one triangle"):
        DistanceBands.from_matrix(np.triu(times))
    with pytest.warns(UserWarning, match="similarities"):
        DistanceBands.from_matrix(np.exp(-times.mask(np.eye(30) > 0, 0) / 50))
