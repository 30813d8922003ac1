"""Every branch of the studies: its answer, and that its Python lines repeat it."""

import json
import re
import warnings
from html.parser import HTMLParser

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from spatial_indices._core.display import Result
from spatial_indices._studies import Request, _sgi
from spatial_indices._studies._html import to_html
from spatial_indices._studies._report import to_plain
from spatial_indices._studies._script import Script

from .towns import HOSTILE, make_points, make_towns

TOWNS = make_towns()
YEARS = ["new_2024", "new_2020"]
TOTALS = ["pop_2020", "pop_2024"]


def spoiled():
    """Degrees, gaps, a row with no place, an island, and a repeated name."""
    towns = make_towns().astype({"new_2020": float, "old": str})
    towns.loc[5, ["slope", "new_2020"]] = np.nan
    towns.loc[9, "geometry"] = None
    towns.loc[63, "geometry"] = shapely.affinity.translate(towns.geometry[63], 500, 500)
    towns.loc[20, "name"] = "Town 21"
    return towns.to_crs(4326)


def clumps():
    rng = np.random.default_rng(0)
    centres = np.repeat(rng.uniform(1000, 7000, (8, 2)), 8, axis=0)
    xy = np.vstack(
        [centres + rng.normal(0, 120, centres.shape), rng.uniform(0, 8000, (56, 2))]
    )
    jobs = np.where(np.arange(120) < 64, 30, 3) * rng.lognormal(0, 0.3, 120)
    return make_points(np.vstack([xy, (9000, 9000)]), jobs=[*jobs, 1])


CASES = {
    "sgi with gaps": (
        Request("sgi", spoiled(), {"value": ["slope"]}),
        "Near areas are more alike than far ones in slope",
        "Left out 1 of 63 rows, with a gap in slope: Town 5.",
        "Left out 1 of 64 rows, with no place: Town 9.",
        "great circles",
    ),
    "sgi of a skewed value": (
        Request("sgi", TOWNS.to_crs(3857), {"value": ["skewed"]}),
        "more alike than far ones in the ranks of skewed",
        "skewed is very skewed",
        "lengths are 1.35 times the true ones",
    ),
    "sgi of a large map": (
        Request("sgi", TOWNS, {"value": ["slope"]}),
        "Near areas are more alike",
        "single areas are not tested",
        "used 40 areas, taken at random",
    ),
    "sgi over years": (
        Request("sgi", TOWNS, {"value": YEARS, "per": TOTALS}, seed=4),
        "in new_2024 per pop_2024",
        "From 2020 to 2024 SGI rose by",
    ),
    "sgi of groups": (
        Request("sgi", TOWNS, {"value": ["slope", "noise", "echo"]}),
        "finds no pattern in noise",
        "that of noise is lower",
        "that of echo is not shown to differ",
    ),
    "indicator": (
        Request(
            "indicator",
            spoiled(),
            {"value": ["slope", "twin"], "negative": ["opposite"]},
        ),
        "Of 62 areas, the indicator is highest in Town",
        "More counts as worse in opposite",
        "not shown to differ over the map",
    ),
    "indicator against its polarity": (
        Request("indicator", TOWNS[:40], {"value": ["slope", "twin", "opposite"]}),
        "counts opposite the wrong way round",
        "Mazziotta–Pareto",
    ),
    "points": (
        Request("points", clumps().to_crs(4326), {"boundary": TOWNS}),
        "more neighbours than points scattered at random",
        "with a place outside the boundary: row 121.",
        "projected to EPSG:32633",
    ),
    "points with sizes": (
        Request("points", clumps(), {"mark": "jobs"}),
        "jobs is more concentrated",
    ),
    "one kind": (
        Request(
            "points", spoiled(), {"kind": "sector", "group": "Bank", "mark": "pop_2020"}
        ),
        "Points whose sector is bank have more of their own kind",
    ),
    "every kind": (
        Request("points", TOWNS, {"kind": "sector"}),
        "Of 3 kinds tested",
        "cluster more than the points as a whole: bank",
    ),
    "segregation": (
        Request("segregation", spoiled(), {"group": ["old"], "total": ["pop_2020"]}),
        "The dissimilarity index of old is 0.0",
        "The text in old was read as numbers",
        "share only: Town 63.",
        "Its true index may be 0",
    ),
    "segregation over years": (
        Request("segregation", spoiled(), {"group": YEARS, "total": TOTALS}),
        "From 2020 to 2024 the dissimilarity index rose",
        "by the years that it has: Town 5.",
    ),
    "segregation among groups": (
        Request(
            "segregation",
            TOWNS.set_geometry(TOWNS.centroid),
            {"group": ["new_2024", "old"], "total": ["pop_2024"]},
        ),
        "Among the 3 groups, Theil's H is",
        "its 6 nearest",
    ),
    "smooth": (
        Request(
            "smooth", TOWNS.set_geometry(TOWNS.centroid), {"value": ["slope", "noise"]}
        ),
        "The smooth map of slope runs from",
        "no pattern is shown",
        "convex hull",
    ),
    "smooth over years": (
        Request("smooth", spoiled(), {"value": YEARS, "per": TOTALS}),
        "The smoothed overall rate rose from 0.10",
        "Tweedie",
    ),
}


@pytest.fixture(autouse=True)
def _small_limits(monkeypatch, request):
    """Send one case down the path of large maps."""
    if "large" in request.node.name:
        monkeypatch.setattr(_sgi, "_MOST_EXACT", 50)
        monkeypatch.setattr(_sgi, "_MOST_IN_CORRELOGRAM", 40)


def figures(value):
    """What a result, a table or a series of the script comes to, without its labels."""
    if isinstance(value, gpd.GeoDataFrame):
        return value.get_coordinates().to_numpy().tolist()
    if isinstance(value, pd.DataFrame | pd.Series):
        return to_plain(value.to_numpy())
    if isinstance(value, Result):
        return [to_plain(value.summary()), figures(value.to_frame())]
    return None


@pytest.mark.parametrize("name", CASES)
def test_the_python_lines_repeat_the_report(name, monkeypatch):
    (request, *phrases), made, refer = CASES[name], {}, Script.refer

    def keep(script, value, text):
        made[text] = value
        return refer(script, value, text)

    monkeypatch.setattr(Script, "refer", keep)
    given = request.areas.copy()
    report = request.run()
    assert request.areas.equals(given)
    said = " ".join([*report.answer, *report.cautions, *report.steps])
    for phrase in phrases:
        assert phrase in said
    assert not re.search(r"\b(nan|None|inf)\b", " ".join(report.answer))
    assert len(report.units) == len(given)
    assert report.charts
    assert report.citations
    json.dumps(to_plain(report.summary), allow_nan=False)

    names = {"areas": given, **request.options}
    with warnings.catch_warnings(action="ignore"):
        exec(report.code, names)
    compared = {text: figures(value) for text, value in made.items()}
    assert sum(figure is not None for figure in compared.values()) > 1
    assert {text: figures(eval(text, names)) for text in made} == compared


class Reader(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.addresses, self.text = set(), [], ""
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        assert not any(name.startswith("on") for name, _ in attributes)
        self.addresses += [
            value for name, value in attributes if name in ("src", "href")
        ]

    def handle_data(self, data):
        self.text += data


def test_a_users_text_stays_text_in_the_page_and_in_the_code(towns):
    names = [HOSTILE[0], "'); raise SystemExit('\n\\", HOSTILE[2], "rank"]
    towns = towns[:40].rename(
        columns=dict(zip(["slope", "twin", "opposite", "code"], names, strict=True))
    )
    towns["name"] = [f'"{HOSTILE[i % 4]} {i}' for i in range(40)]
    report = Request(
        "indicator", towns, {"value": names[:2], "negative": names[2:3]}
    ).run()
    page = Reader(to_html(report))
    assert not page.tags & {"script", "iframe", "a"}
    assert len(page.addresses) == len(report.charts) + 1
    assert all(address.startswith("data:") for address in page.addresses)
    assert all(
        text in page.text for text in [*names[:3], *towns["name"][-10:], report.code]
    )
    assert list(report.units["rank"]) == list(towns["rank"])

    found = {"areas": towns}
    exec(report.code, found)
    assert list(found["result"].ranks) == list(report.units["result_rank"])
