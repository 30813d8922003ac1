import geopandas as gpd
import numpy as np
import pytest
import shapely
from matplotlib.figure import Figure

from spatial_indices import BayesianDissimilarity, BootstrapDissimilarity

from . import maps


def cells(side):
    row, column = np.divmod(np.arange(side**2), side)
    return gpd.GeoSeries(shapely.box(column, row, column + 1, row + 1), crs=3857)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_plot_marks_the_interval_and_the_plug_in_value(deaths):
    ax = Figure().subplots()
    assert deaths.plot(ax) is ax
    interval, _, plug_in = ax.lines
    assert tuple(interval.get_xdata()) == deaths.interval
    assert plug_in.get_xdata()[0] == deaths.plug_in
    assert sum(bar.get_height() for bar in ax.patches) == 4000


def test_draws_that_never_vary_are_plotted():
    ax = BootstrapDissimilarity([1, 2, 3], [10, 20, 30], seed=0).plot()
    assert legend(ax)[0] == "10,000 resamples of the areas"


def test_derived_results_name_their_index(deaths):
    assert deaths.index("entropy").plot().get_xlabel() == "Entropy index"
    change = deaths.compare(deaths, "gini")
    assert change.plot().get_xlabel() == "Change in the Gini index"
    assert change.to_frame().loc["gini", "p_rise"] == 0.5


def test_trace_has_a_line_for_each_chain(deaths):
    lines = [line.get_ydata() for line in deaths.plot_trace("rho").lines]
    assert np.array_equal(lines, deaths.trace["rho"])
    with pytest.raises(ValueError, match="'tau2'"):
        deaths.plot_trace("sigma")


def test_raw_and_smoothed_maps_share_a_scale(nc, deaths):
    raw, smooth = (deaths.plot_map(nc, c).collections[0] for c in ("raw", "proportion"))
    assert raw.get_clim() == smooth.get_clim()
    assert raw.get_clim()[1] >= deaths.proportions.max()


def test_a_map_can_be_drawn_in_quantiles(nc, deaths):
    assert len(legend(deaths.plot_map(nc, scheme="quantiles", k=4))) == 4


def test_classes_are_mapped_and_counted(divided):
    fit = divided[2]
    assert legend(fit.plot_map(cells(12), "label")) == ["1", "2"]
    assert legend(fit.plot_classes()) == ["Class 1: 72 areas", "Class 2: 72 areas"]


def test_an_area_with_no_people_is_drawn_apart_on_the_raw_map():
    fit = BayesianDissimilarity(
        [3, 0, 9, 20], [30, 0, 30, 30], maps.lattice(2), classes=1, seed=0
    )
    drawn = fit.plot_map(cells(2), "raw").collections
    assert sorted(len(layer.get_paths()) for layer in drawn) == [1, 3]


@pytest.mark.parametrize("column", ["proportion", "label"])
def test_explore_holds_the_table(divided, column):
    page = divided[2].explore(cells(12), column).get_root().render()
    assert "label_probability" in page


def test_jupyter_shows_every_model(divided):
    fit = divided[2]
    assert all(f"{value:.1f}" in fit._repr_html_() for value in fit.lmpl)
