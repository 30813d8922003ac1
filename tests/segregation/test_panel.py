"""Tables with a column for each period."""

import numpy as np
import pandas as pd
import pytest

from spatial_indices.segregation._panel import read_panel

from . import maps

GROUP = np.array([[1, 2, 3], [4, 5, 6], [7, 8, 9], [1, 1, 1.0]])


def read(ours=None, theirs=None, periods=None, group=GROUP, total=10 * GROUP + 1):
    tables = pd.DataFrame(group, columns=ours), pd.DataFrame(total, columns=theirs)
    return read_panel(*tables, maps.lattice(2), periods, "raise")


@pytest.mark.parametrize(
    "columns",
    [
        [2001, 2002, 2006],
        ["2001", "2002", "2006"],
        ["age_90_up_2001", "age_90_up_2002", "age_90_up_2006"],
        ["2021Q4", "2022Q1", "2023Q1"],
        pd.to_datetime(["2020-01-31", "2020-02-29", "2020-06-30"]),
        pd.to_datetime(["2020-01-01", "2020-01-08", "2020-02-05"]),
        pd.PeriodIndex(["2001", "2002", "2006"], freq="Y"),
    ],
    ids=str,
)
def test_times_are_read_from_columns_in_any_order(columns):
    columns, order = pd.Index(columns), [2, 0, 1]
    panel = read(columns[order], columns, group=GROUP[:, order])
    assert list(panel.periods) == list(columns)
    assert list(panel.steps) == [1, 4]
    assert np.array_equal(panel.group, GROUP)
    assert np.array_equal(panel.total, 10 * GROUP + 1)


def test_columns_with_other_names_are_paired_by_their_years():
    total = (10 * GROUP + 1)[:, ::-1]
    panel = read(
        ["f_2001", "f_2002", "f_2006"], ["p2006", "p2002", "p2001"], total=total
    )
    assert list(panel.periods) == [2001, 2002, 2006]
    assert np.array_equal(panel.total, 10 * GROUP + 1)


def test_names_without_times_keep_their_order():
    panel = read(["before", "during", "after"], ["x", "y", "z"])
    assert list(panel.periods) == ["before", "during", "after"]
    assert list(panel.steps) == [1, 1]


def test_a_missing_total_is_interpolated_in_time():
    total = 10 * GROUP + 1
    total[0, 1] = total[1, 2] = np.nan
    panel = read(periods=[0, 1, 5], total=total)
    assert (panel.people[0, 1], panel.people[1, 2]) == (15, 51)
    assert panel.total[0, 1] == panel.group[0, 1] == 0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"ours": [2020, 2021, 2022], "theirs": [2022, 2023, 2024]}, "same periods"),
        ({"ours": ["y98", "y99", "y00"]}, "order in time"),
        ({"periods": [1, 2]}, "each of the 3 columns"),
        ({"periods": [1, 2, 2]}, "all differ"),
        ({"periods": ["a", "b", "c"]}, "numbers, dates or periods"),
        ({"group": GROUP[:, :1]}, "at least two periods"),
        ({"total": 20 * GROUP[:, :2]}, "3 columns but `total` has 2"),
        ({"group": GROUP * [1, np.nan, 1]}, r"\(column 1\) is missing in every row"),
        ({"group": GROUP * [1, 0, 1]}, r"\(column 1\) is zero everywhere"),
        ({"group": GROUP * [1, 1, 20]}, r"\(column 2\) exceeds"),
        ({"group": GROUP / 10}, "looks like shares"),
    ],
)
def test_tables_that_make_no_panel_are_refused(given, message):
    with pytest.raises(ValueError, match=message):
        read(**given)
