import pickle

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from spatial_indices import SGI, Correlogram, GiniDecomposition

COLUMNS = ["pop_2022", "area_km2", "age_80_up"]


@pytest.mark.parametrize("statistic", [SGI, Correlogram, GiniDecomposition])
def test_each_column_gets_its_own_result(provinces, statistic):
    options = {"permutations": 150, "seed": 5}
    together = statistic.by_column(provinces[COLUMNS], provinces, **options)
    assert list(together) == COLUMNS
    for name, result in together.items():
        alone = statistic(provinces[name], provinces, **options)
        pd.testing.assert_frame_equal(result.to_frame(), alone.to_frame())
        assert_allclose(result.sim, alone.sim, atol=1e-13)
        assert result.bands is together["pop_2022"].bands
    table = pickle.loads(pickle.dumps(together)).to_frame()
    assert table.index.unique("variable").tolist() == COLUMNS
    assert_allclose(table.loc["area_km2", "p_sim"], together["area_km2"].p_sim)
    legend = " ".join(text.get_text() for text in together.plot().get_legend().texts)
    assert all(name in legend for name in COLUMNS)


def test_a_bad_column_is_named(provinces):
    with pytest.raises(ValueError, match="column 'name'.*'Torino'"):
        SGI.by_column(provinces[["pop_2022", "name"]], provinces)
    with pytest.raises(ValueError, match="column 'same'.*constant"):
        SGI.by_column(provinces[["pop_2022"]].assign(same=1), provinces)


def test_an_unknown_option_is_refused(provinces):
    with pytest.raises(TypeError, match="no option 'permutation'"):
        SGI.by_column(provinces[COLUMNS], provinces, permutation=9)
