"""Awkward inputs that concern the filters alone."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices import GetisFilter, GriffithFilter

from . import oracles

GRID = oracles.lattice(6, 10)


@pytest.mark.parametrize("make", [GetisFilter, GriffithFilter])
def test_parts_are_shaped_like_the_input_and_sum_to_it(table, make):
    counts = (10 * table["a"]).round()
    forms = table, table.to_numpy(), table[["a"]], counts.tolist()
    for X in *forms, counts.astype("uint8"), counts.astype("Int64"):
        result = make(X, GRID)
        assert result.filtered.shape == result.spatial.shape == np.shape(X)
        assert_allclose(result.filtered + result.spatial, np.asarray(X, dtype=float))
