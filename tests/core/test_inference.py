import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from spatial_indices._core import inference

SIM = np.arange(1.0, 10)


@pytest.mark.parametrize(
    ("alternative", "expected"),
    [("greater", 0.3), ("lesser", 0.9), ("two-sided", 0.6), ("directed", 0.3)],
)
def test_p_counts_the_observed_value_and_its_ties(alternative, expected):
    for observed in 8, 8 + 1e-14, 8 - 1e-14:
        assert inference.p_value(observed, SIM, alternative) == pytest.approx(expected)


def test_p_is_at_most_one_and_nan_has_none():
    p = inference.p_value(
        np.array([5, np.nan, 99]), np.tile(SIM, (3, 1)).T, "two-sided"
    )
    assert_allclose(p, [1, np.nan, 0.2])


def test_ties_near_zero_are_judged_by_the_given_scale():
    assert inference.p_value(1e-17, -1e-17 * SIM, "greater", scale=1.0) == 1


def test_the_normal_test():
    z, p = inference.normal_test(
        np.array([5, 1, np.nan]), 1, np.array([4, 0, 0]), "two-sided"
    )
    assert_allclose(z, [2, 0, np.nan])
    assert_allclose(p, [2 * stats.norm.sf(2), 1, np.nan])


def test_the_false_discovery_rate_leaves_out_untested_units():
    adjusted = inference.adjust_fdr(np.array([0.01, np.nan, 0.04, 0.5]))
    assert_allclose(adjusted, [0.03, np.nan, 0.06, 0.5])
