"""The global envelope."""

import numpy as np
import pytest
from scipy import stats

from spatial_indices._core.envelope import (
    check_draws,
    extreme_rank_length,
    rank_envelope,
)

CURVES = np.random.default_rng(0).normal(size=(100, 8)).cumsum(axis=1)


@pytest.mark.parametrize("curves", [CURVES, CURVES.round()[:, :3]])
def test_the_order_is_that_of_the_definition(curves):
    ranks = stats.rankdata(curves, axis=0)
    keys = [tuple(sorted(row)) for row in np.minimum(ranks, 101 - ranks)]
    expected = [sorted(set(keys)).index(key) for key in keys]
    assert extreme_rank_length(curves).tolist() == expected


def test_each_curve_in_turn_is_rejected_at_the_stated_rate():
    tests = [
        rank_envelope(curve, np.delete(CURVES, row, axis=0), 0.1)
        for row, curve in enumerate(CURVES)
    ]
    assert sum(test.p <= 0.1 for test in tests) == 10
    assert all(test.side.any() == (test.p <= 0.1) for test in tests)


def test_undefined_and_constant_columns_have_no_say():
    rounding = 1e-17 * np.random.default_rng(1).normal(size=100)
    rounding[0] = 1e-16
    gappy = np.where(np.arange(100) == 7, np.nan, np.arange(100))
    padded = np.column_stack([CURVES, rounding, np.ones(100), gappy])
    found = rank_envelope(padded[0], padded[1:], 0.05, scale=1.0)
    plain = rank_envelope(CURVES[0], CURVES[1:], 0.05)
    assert found.p == plain.p
    np.testing.assert_array_equal(found.upper[:8], plain.upper)
    np.testing.assert_allclose(found.lower[8:], [0, 1, np.nan], atol=1e-15)
    assert not found.side[8:].any()


def test_nothing_to_test_has_no_p_value():
    found = rank_envelope(np.full(8, np.nan), CURVES, 0.05)
    assert np.isnan([found.p, *found.lower, *found.upper]).all()


def test_too_few_draws_are_refused():
    check_draws(19, 0.05, "global")
    with pytest.raises(ValueError, match="at least 39"):
        check_draws(19, 0.05, "pointwise")
