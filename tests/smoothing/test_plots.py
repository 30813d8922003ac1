import itertools

import geopandas as gpd
import matplotlib.pyplot as plt
import numpy as np
import pytest
import shapely
from matplotlib.contour import ContourSet
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM

from .helpers import SMALL, SQUARE, U_SHAPE, hill, scatter


def filled(ax):
    return [c for c in ax.collections if isinstance(c, ContourSet) and c.filled]


def test_each_year_has_a_map_on_one_scale(model):
    axes = model.plot_maps()
    assert [ax.get_title() for ax in axes] == [str(year) for year in range(2003, 2008)]
    assert len({tuple(filled(ax)[0].levels[1:-1]) for ax in axes}) == 1
    assert len(axes[0].figure.axes) == 6


def test_the_map_shows_the_prediction_on_land_and_nothing_at_sea():
    xy = scatter(U_SHAPE, 200, 0)
    model = SoapFilmGAM(xy[:, 0], xy, U_SHAPE, **SMALL)
    ax = plt.subplots()[1]
    assert model.plot(ax, levels=[-1, 0.5, 2], cmap="bwr") is ax
    ax.figure.canvas.draw()
    image = np.asarray(ax.figure.canvas.buffer_rgba())[::-1, :, :3]
    x, y = ax.transData.transform([[0.2, 0.7], [0.5, 0.7], [0.8, 0.7]]).astype(int).T
    assert image[y, x].tolist() == [[0, 0, 255], [255, 255, 255], [255, 0, 0]]


def test_a_flat_surface_can_be_mapped():
    islands = SQUARE | shapely.box(2, 0, 2.01, 0.01)
    xy = np.vstack([hill()[1], [2, 0]])
    model = SoapFilmGAM(xy[:, 0] > 1, xy, islands, **SMALL)
    assert len(filled(model.plot())) == 1


def test_names_stay_text(panel):
    name = "$5 & $6 <b>"
    model = SoapFilmGAM(
        panel["z"].rename(name), panel[["x", "y"]], SQUARE, time=panel["year"], **SMALL
    )
    assert model.plot().figure.axes[1].get_ylabel() == r"\$5 & \$6 <b>"
    ax = model.plot_trend([name] * 300)
    assert ax.get_legend().get_texts()[0].get_text() == r"\$5 & \$6 <b>"
    assert_allclose(ax.lines[0].get_xdata(), range(2003, 2008))


def test_diagnostics_have_four_panels_with_or_without_time(model):
    assert model.plot_diagnostics()[0, 0].get_title() == "By time"
    still = SoapFilmGAM(*hill(), SQUARE, **SMALL)
    axes = still.plot_diagnostics(plt.subplots(1, 4)[1])
    assert axes[0].get_title() == "Distribution"
    assert [t.get_text() for t in still.plot_trend().get_yticklabels()] == ["all"]
    with pytest.raises(ValueError, match="must hold 4 axes"):
        still.plot_diagnostics(plt.subplots(1, 2)[1])


def test_variogram_matches_a_loop_over_pairs(panel, model):
    halves = [[], []]
    for _, rows in panel.assign(r=model.residuals).groupby("year"):
        for a, b in itertools.combinations(rows.itertuples(), 2):
            if (distance := np.hypot(a.x - b.x, a.y - b.y)) < 0.4:
                halves[int(distance / 0.2)].append((a.r - b.r) ** 2 / 2)
    table = model.variogram(max_distance=0.4, bins=2)
    assert table["pairs"].tolist() == [len(half) for half in halves]
    assert_allclose(table["semivariance"], [np.mean(half) for half in halves])
    ax = model.plot_variogram(max_distance=0.4, bins=2)
    assert_allclose(ax.lines[0].get_ydata(), table["semivariance"])


@pytest.mark.parametrize("rows", [60, 300], ids=["units", "the stacked panel"])
def test_explore_shows_one_time(panel, model, rows):
    places = gpd.GeoSeries(shapely.points(panel[["x", "y"]]), panel.index, crs=3857)
    page = model.explore(places[:rows], time=2004).get_root().render()
    assert page.count('"time": "2004"') == 60
    assert '"time": "2007"' not in page
    with pytest.raises(ValueError, match="No row has the time"):
        model.explore(places, time=1999)
