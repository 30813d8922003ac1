"""Dropping rows gives what the same call gives on the other rows."""

import numpy as np
import pandas as pd
import pytest
from libpysal.graph import Graph
from numpy.testing import assert_array_equal

from spatial_indices import (
    SGI,
    ContiguityBands,
    Correlogram,
    DistanceBands,
    GiniDecomposition,
    SGI_Local,
)

from ..bands import dense

pytestmark = pytest.mark.filterwarnings("ignore:The first band")
SEEDED = {"permutations": 19, "seed": 0}
GAPS = ["Roma", "Trapani", "Cuneo"]


@pytest.fixture(scope="module")
def named(provinces):
    return (
        provinces.set_index("name")
        .centroid.to_frame("geometry")
        .assign(
            y=provinces["area_km2"].to_numpy(), people=provinces["pop_2022"].to_numpy()
        )
    )


def matrix(units):
    return pd.DataFrame(
        dense.distances(units.get_coordinates()), units.index, units.index
    )


def near(units, low=0, high=1e5):
    return ((matrix(units) > low) & (matrix(units) <= high)) * 1.0


def standardised(links):
    return links.div(links.sum(axis=1).clip(lower=1), axis=0)


FORMS = {
    "geometry": lambda units: units,
    "maxmin": DistanceBands,
    "quantile": lambda units: DistanceBands(units, method="quantile", n_bands=4),
    "degrees": lambda units: DistanceBands(units, step=1e5, metric="haversine"),
    "matrix": lambda units: DistanceBands.from_matrix(matrix(units)),
    "graph": lambda units: Graph.build_distance_band(units, 1e5).transform("r"),
    "orders": lambda units: ContiguityBands(near(units)),
    "list": lambda units: [standardised(near(units)), near(units, 1e5, 3e5)],
    "weighted list": lambda units: [near(units) * (2e5 + matrix(units))],
}


@pytest.mark.parametrize("statistic", [SGI, SGI_Local, GiniDecomposition, Correlogram])
@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_every_form_of_bands_loses_the_rows(named, statistic, form):
    y = named["y"].mask(named.index.isin(GAPS)).sort_index()
    ours = statistic(y, form(named), missing="drop", **SEEDED)
    theirs = statistic(y.dropna(), form(named.drop(GAPS)), **SEEDED)
    pd.testing.assert_frame_equal(ours.to_frame(), theirs.to_frame())
    assert ours.dropped.tolist() == sorted(GAPS)
    assert (ours.n, len(theirs.dropped)) == (104, 0)


def test_gaps_in_values_population_and_geometry_all_count(named):
    units = named.astype({"people": float})
    units.loc["Roma", "y"] = units.loc["Cuneo", "people"] = np.nan
    units.loc["Trapani", "geometry"] = None
    ours, theirs = (
        SGI(u["y"].to_numpy(), u, population=u["people"], missing="drop", **SEEDED)
        for u in (units, named.drop(GAPS))
    )
    assert sorted(ours.dropped) == sorted(GAPS)
    assert_array_equal(ours.sim, theirs.sim)


def test_columns_share_their_units(named):
    table = pd.DataFrame(named[["y", "people"]], dtype=float)
    table.loc["Roma", "y"] = table.loc["Cuneo", "people"] = np.nan
    bands = DistanceBands(named)
    with pytest.raises(ValueError, match="'Roma'.*missing=\"drop\""):
        SGI.by_column(table, bands)
    both = SGI.by_column(table, bands, missing="drop", **SEEDED)
    alone = SGI(table.dropna()["y"], named.drop(["Roma", "Cuneo"]), **SEEDED)
    assert both["y"].sgi == pytest.approx(alone.sgi)
    assert sorted(both.dropped) == ["Cuneo", "Roma"]
    assert bands.n == 107


def test_the_map_shows_what_was_dropped(named):
    local = SGI_Local(
        named["y"].mask(named.index == "Roma"), named, missing="drop", seed=0
    )
    assert "Roma" not in local.local_sgi
    assert "No data" in [t.get_text() for t in local.plot_map(named).get_legend().texts]
    assert local.plot().has_data()
