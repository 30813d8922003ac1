"""A report says no more than its test shows, and reads columns as they were meant."""

import geopandas as gpd
import libpysal
import numpy as np
import pandas as pd
import pytest

from spatial_indices import SGI, MarconPuech
from spatial_indices._studies import Request
from spatial_indices._studies import _wording as say
from spatial_indices._studies._columns import in_time, naming_column


def test_extreme_values_on_the_rim_are_not_called_likeness(towns):
    # A chessboard, on which neighbours differ, that fades towards the middle.
    east, north = np.indices((8, 8)).reshape(2, -1)
    towns["rim"] = (-1.0) ** (east + north) * np.hypot(east - 3.5, north - 3.5) ** 3
    result = SGI(towns["rim"], towns, seed=0)
    assert result.sgi > 0.5
    assert result.p_sim < 0.05
    (answer,) = Request("sgi", towns, {"value": ["rim"]}).run().answer
    assert "on the rim" in answer
    assert "does not show that near areas are alike" in answer


def test_years_in_rows_are_noticed(towns):
    twice = pd.concat([towns[:20]] * 2).assign(slope=np.arange(40.0))
    report = Request("sgi", twice, {"value": ["slope"]}).run()
    assert any("40 rows stand at only 20 places" in text for text in report.cautions)
    assert len(report.units) == 40


def test_good_input_gets_no_caution_and_a_code_for_gaps_gets_one(towns):
    options = {"value": ["pop_2020", "old"]}
    assert not Request("indicator", towns[:40], options).run().cautions
    towns.loc[3, "old"] = -999
    cautions = Request("indicator", towns[:40], options).run().cautions
    assert any("old is -999" in text for text in cautions)


@pytest.mark.parametrize(
    ("question", "options", "message"),
    [
        ("sgi", {"value": ["one"]}, "'one' comes to 1 in every row"),
        ("sgi", {"value": ["void"]}, "'void' is empty"),
        ("sgi", {"value": ["dotted"]}, "must hold numbers, but has the text '1.234'"),
        ("sgi", {"value": ["slope", "Slope"]}, "names 'slope' twice"),
        (
            "sgi",
            {"value": ["old"], "per": ["pop_2020", "pop_2024"]},
            "takes one column",
        ),
        ("indicator", {"value": ["slope"]}, "at least two"),
        ("points", {"mark": "noise"}, "cannot be negative"),
        ("points", {"kind": "name"}, "64 values in 64 rows"),
        (
            "segregation",
            {"group": ["pop_2020", "old"], "total": ["pop_2024"]},
            "overlap",
        ),
    ],
)
def test_what_cannot_be_answered_is_refused(towns, question, options, message):
    towns = towns.assign(one=1, void=np.nan, dotted=["1.234", "950"] * 32)
    with pytest.raises(ValueError, match=message):
        Request(question, towns, options).run()


def test_a_map_through_every_value_is_not_reported_as_sure():
    columbus = gpd.read_file(libpysal.examples.get_path("columbus.shp"))
    units = Request("smooth", columbus, {"value": ["CRIME"]}).run().units
    assert (units["CRIME_upper"] - units["CRIME_lower"]).min() > 5


@pytest.mark.filterwarnings("ignore:`weights`")
def test_a_weighted_finding_needs_both_nulls(towns):
    # The kinds are dealt at random, but the sizes follow the place.
    towns["jobs"] = np.exp(towns["slope"])
    towns["sector"] = np.random.default_rng(3).choice(["a", "b"], len(towns))
    options = {"kind": "sector", "mark": "jobs"}
    alone = MarconPuech(towns["sector"], towns, "a", weights=towns["jobs"], seed=0)
    assert alone.p_sim < 0.05
    (answer,) = Request("points", towns, options | {"group": "a"}).run().answer
    assert answer.startswith("It is not settled")


def test_a_boundary_elsewhere_is_refused(towns):
    elsewhere = towns.set_crs(32632, allow_override=True)
    with pytest.raises(ValueError, match="Only 0 of 64 rows lie within"):
        Request("smooth", towns, {"value": ["slope"], "boundary": elsewhere}).run()


@pytest.mark.parametrize(
    ("tops", "bottoms", "expected"),
    [
        ("a_2021 A2019", "n2019 n2021", ("A2019 a_2021", "n2019 n2021", [2019, 2021])),
        ("2021 2019", "new old", ("2019 2021", "old new", [2019, 2021])),
        ("SID74 SID79", "BIR74 BIR79", ("SID74 SID79", "BIR74 BIR79", [74, 79])),
        ("age_80 age_90", "all all", ("age_80 age_90", "all all", None)),
        ("jobs_2019 pay_2021", "", ("jobs_2019 pay_2021", "", None)),
        ("a_2022 b_2022", "", ("a_2022 b_2022", "", None)),
    ],
)
def test_years_are_read_from_names(tops, bottoms, expected):
    tops, bottoms, years = in_time(tops.split(), bottoms.split())
    assert (" ".join(tops), " ".join(bottoms), years) == expected


def test_rows_go_by_their_names_before_their_codes(towns):
    assert naming_column(towns) == "name"
    assert naming_column(towns.drop(columns="name")) == "code"
    assert naming_column(towns[["sector", "pop_2020"]]) is None


def test_rounding_never_changes_a_claim():
    assert say.p_value(0.0504) == "p = 0.0504"
    assert say.p_value(0.0004) == "p < 0.001"
    assert say.chance(1.0) == "over 99%"
    assert (
        say.estimate(0.2002, 0.2001, 0.2004) == "0.2002 (95% interval 0.2001 to 0.2004)"
    )
    assert [say.number(x) for x in (12345.6, -0.004567)] == ["12,346", "-0.00457"]
