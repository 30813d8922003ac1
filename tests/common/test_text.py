"""A user's text stays text in plots, in tables and in web maps.

The maps open in headless Chromium. Their scripts come from Debian's libjs packages,
and every other request is refused, so nothing reaches the network.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from matplotlib.text import Text

from spatial_indices import SGI, DistanceBands
from spatial_indices._core.maps import explore_map

from .catalog import make_inputs, make_units, select

pytestmark = pytest.mark.xdist_group("browser")

NAMES = [
    "<script>alert(1)</script>",
    "{{x}}",
    "$5 & $6",
    "`${alert(2)}`",
    "<img src=x onerror=alert(3)>",
    "{% if \\ '\" {#",
    "_low $^$",
]
LIBRARIES = Path("/usr/share/javascript")
SCRIPTS = {
    "leaflet.js": "leaflet/leaflet.js",
    "leaflet.css": "leaflet/leaflet.css",
    "d3.min.js": "d3/d3.min.js",
    "jquery-ui.js": "jquery-ui/jquery-ui.min.js",
    "jquery-": "jquery/jquery.min.js",
}
TOOLTIPS = """() => {
    const map = window[document.querySelector(".folium-map").id];
    const texts = [];
    map.eachLayer(group => group.getTooltip() && group.eachLayer(layer =>
        texts.push(group.getTooltip().getContent()(layer).textContent)));
    return texts;
}"""


def awkward_units():
    units = make_units()
    return units.rename(index=dict(zip(units.index, NAMES, strict=False)))


def awkward_inputs(names):
    inputs = make_inputs(awkward_units())
    renamed = {key: inputs[key].rename(names[0]) for key in ("y", "group")}
    return inputs | renamed | {"X": inputs["X"].set_axis(names, axis=1)}


def serve(route):
    name = route.request.url.rpartition("/")[2]
    path = next(
        (path for start, path in SCRIPTS.items() if name.startswith(start)), None
    )
    return route.fulfill(path=LIBRARIES / path) if path else route.abort()


@pytest.fixture
def show(browser):
    """Opens HTML in a page, and fails the test on any alert or script error."""
    if not all((LIBRARIES / path).exists() for path in SCRIPTS.values()):
        pytest.skip("needs libjs-leaflet, libjs-d3 and libjs-jquery-ui")
    page, trouble = browser.new_page(offline=True), []
    page.route("**/*", serve)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("pageerror", lambda error: trouble.append(error.message))

    def open_page(html):
        page.set_content(html)
        return page

    yield open_page
    page.close()
    assert not trouble


@select(lambda case: case.by_unit)
def test_names_show_as_text_in_maps(case, show):
    web_map = case(awkward_inputs(NAMES[:3])).explore(awkward_units())
    tooltips = show(web_map.get_root().render()).evaluate(TOOLTIPS)
    assert len(tooltips) == len(awkward_units())
    for name in NAMES:
        assert any(name in tooltip for tooltip in tooltips)


@pytest.mark.parametrize("name", [*NAMES, "geometry", "style"])
def test_names_show_as_text_in_legends(name, show):
    units = awkward_units()[: len(NAMES)]
    kinds = pd.DataFrame({name: NAMES}, units.index).rename_axis(name)
    page = show(explore_map(kinds, units, name).get_root().render())
    assert page.inner_text(".legend-title") == name
    assert sorted(page.locator(".legend-labels li").all_inner_texts()) == sorted(NAMES)

    numbers = pd.DataFrame({name: range(len(NAMES))}, units.index)
    page = show(explore_map(numbers, units, name, tooltip=name).get_root().render())
    assert page.text_content(".caption").replace("\N{ZERO WIDTH SPACE}", "") == name
    # An event, since a real pointer can miss the unit while the map is still zooming.
    page.locator("path.leaflet-interactive").first.dispatch_event("mouseover")
    assert page.inner_text(".leaflet-tooltip th") == name


@select(lambda case: case.uses("X") or case.name == "SGI_Local")
def test_names_show_as_text_in_tables(case, show):
    page = show(case(awkward_inputs(NAMES[:3]))._repr_html_())
    assert not page.locator("script, img").count()
    text = page.inner_text(".tex2jax_ignore.mathjax_ignore")
    lists_names = case.name not in (
        "FilteredPCA",
        "SpatialPCA",
    )  # These list components.
    assert all(name in text for name in NAMES[:3]) == lists_names


def test_the_units_that_set_a_band_show_as_text(show):
    bands = DistanceBands(pd.DataFrame({"x": [0, 1], "y": 0}, NAMES[:2]))
    text = show(bands._repr_html_()).inner_text("body")
    assert all(name in text for name in NAMES[:2])


def drawn_texts():
    """The text of every label as it is drawn; none may be set as a formula."""
    texts = []
    for figure in map(plt.figure, plt.get_fignums()):
        figure.canvas.draw()
        for label in figure.findobj(Text):
            text, is_formula = label._preprocess_math(label.get_text())
            assert not (is_formula and "5 & " in text)
            texts.append(text)
    return " ".join(texts)


@select(lambda case: case.arguments)
def test_no_name_is_read_as_a_formula_in_plots(case):
    ax = case(awkward_inputs([NAMES[2], NAMES[-1], NAMES[0]])).plot()
    assert ax.has_data()
    assert "\\$" not in drawn_texts()


def test_names_show_as_text_in_a_plots_legend():
    inputs = awkward_inputs([NAMES[2], NAMES[-1], NAMES[0]])
    SGI.by_column(inputs["X"], inputs["points"], permutations=0).plot()
    text = drawn_texts()
    assert all(name in text for name in inputs["X"])
