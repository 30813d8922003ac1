import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from spatial_indices import MazziottaPareto


def test_a_table_worked_by_hand():
    X = pd.DataFrame({"income": [3, 3, 1, 1], "poverty": [10, 30, 10, 30]})
    result = MazziottaPareto(X, polarity={"poverty": -1})
    assert_allclose(result.scores, [[110, 110], [110, 90], [90, 110], [90, 90]])
    assert_allclose(result.penalty, [0, 1, 1, 0], atol=1e-12)
    assert_allclose(result.indicator, [110, 99, 99, 90])
    assert result.ranks.tolist() == [1, 2, 2, 4]
    deprivation = MazziottaPareto(X, polarity={"income": -1}, adverse=True)
    assert_allclose(deprivation.indicator, [90, 101, 101, 110])


def test_the_definition_on_georgia_and_on_a_later_year(X):
    signs = pd.Series([1, 1, 1, 1, -1, 1], X.columns)
    result = MazziottaPareto(X, polarity={"PctPov": -1})
    for rows, found in (X, result.indicator), (X * 0.9, result.indicator_for(X * 0.9)):
        z = 100 + 10 * signs * (rows - X.mean()) / X.std(ddof=0)
        mean = z.mean(axis=1)
        assert_allclose(result.transform(rows), z)
        assert_allclose(found, mean - z.var(axis=1, ddof=0) / mean)
    assert_allclose(result.mean - result.penalty, result.indicator)


def test_the_warning_comes_just_where_doing_better_lowers_the_index(table):
    base, row = MazziottaPareto(table), table.mean().to_frame("town").T
    step = table["a"].std(ddof=0)
    with pytest.warns(UserWarning, match="so extreme"):
        path = [
            base.indicator_for(row.assign(a=row["a"] + step * far)).item()
            for far in np.arange(0, 15, 0.5)
        ]
    peak = np.argmax(path) / 2
    assert 0 < peak < 14
    base.indicator_for(row.assign(a=row["a"] + step * (peak - 0.5)))
    with pytest.warns(UserWarning, match="row 'town', 'a' is so extreme"):
        base.indicator_for(row.assign(a=row["a"] + step * (peak + 0.5)))


def test_a_mean_score_below_zero_is_refused(rng):
    X = rng.normal(size=(400, 2))
    X[7] = -1000
    with pytest.raises(ValueError, match="row 7 average ten standard.*logarithms"):
        MazziottaPareto(X)
    with pytest.raises(ValueError, match="at least two"):
        MazziottaPareto(X[:, 0])
