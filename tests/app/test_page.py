"""The page, driven in headless Chromium. The tests share one visit, as a user would.

With ``SCREENSHOTS`` set to a folder, each leaves a picture there. The manual's is one.
"""

import http.client
import os
import re
from pathlib import Path
from urllib.parse import urlsplit

import geopandas as gpd
import pandas as pd
import psutil
import pytest

from spatial_indices._app._examples import EXAMPLES
from spatial_indices._app._jobs import lay_out
from spatial_indices._studies import QUESTIONS, DataSource

from ..studies.towns import HOSTILE, make_towns

expect = pytest.importorskip("playwright.sync_api").expect
pytestmark = pytest.mark.xdist_group("browser")

PATIENCE = 120_000  # A first run compiles the kernels, perhaps on a busy machine.
AWKWARD = HOSTILE[-1]


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, towns = tmp_path_factory.mktemp("files"), make_towns()
    towns.loc[[0, 1, 62, 63], "name"] = HOSTILE
    towns[["code", "name", "geometry"]].to_file(folder / "towns.shp")
    table = towns.drop(columns=["name", "geometry"]).rename(columns={"twin": AWKWARD})
    table.to_csv(folder / "figures.csv", sep=";", decimal=",", index=False)
    places = towns.centroid.to_crs(4326)
    firms = pd.DataFrame({"lon": places.x, "lat": places.y, "sector": towns["sector"]})
    firms.to_csv(folder / "firms.csv", index=False)
    (folder / "broken.gpkg").write_bytes(b"not a map" * 50)
    return folder


@pytest.fixture(scope="module")
def visit(browser, server):
    page, trouble = browser.new_page(viewport={"width": 1400, "height": 1000}), []

    def keep_local(route):
        if route.request.url.startswith(server.address):
            return route.continue_()
        trouble.append(route.request.url)
        return route.abort()

    page.route("**/*", keep_local)
    page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
    page.on("pageerror", lambda error: trouble.append(error.message))
    page.on(
        "console",
        lambda note: "Security Policy" in note.text and trouble.append(note.text),
    )
    page.goto(server.address)
    expect(page.locator("#status")).not_to_be_empty(timeout=PATIENCE)
    yield page, trouble
    page.close()


@pytest.fixture
def page(visit, request):
    """Fails the test on any alert, script error or request to another host."""
    page, trouble = visit
    yield page
    if folder := os.environ.get("SCREENSHOTS"):
        page.screenshot(path=Path(folder) / f"{request.node.name}.png")
    assert not trouble
    assert not page.locator(".shiny-output-error, #shiny-disconnected-overlay").count()


def ready(page):
    expect(page.locator("#run")).to_be_enabled(timeout=PATIENCE)


def offered(page, column):
    option = page.locator("#name option", has_text=column).first
    expect(option).to_be_attached(timeout=PATIENCE)
    ready(page)


def ask(page, question, origin):
    page.get_by_label(QUESTIONS[question].title).check()
    page.get_by_label(origin).check()


def upload_towns(page, files):
    if page.locator("#map").evaluate("input => input.dataset.holds") != "towns":
        page.set_input_files("#map", sorted(files.glob("towns.*")))
        page.set_input_files("#table", files / "figures.csv")
        page.locator("#map").evaluate("input => input.dataset.holds = 'towns'")
    # Each upload fills the lists again. The key is guessed once both have arrived.
    for key in "#on", "#on_table":
        expect(page.locator(key)).to_have_value("code", timeout=PATIENCE)
    offered(page, "slope")


def pick(page, control, columns):
    page.locator(f"#{control}").evaluate("select => select.selectize.clear()")
    for column in columns:
        page.locator(f"#{control}-selectized").focus()
        page.locator(f"#{control} + div .option").get_by_text(
            column, exact=True
        ).click()
    page.locator(f"#{control}-selectized").blur()


def run(page):
    """Press Run, and return the report."""
    page.click("#run")
    expect(page.locator("#status a, #status .alert").first).to_be_visible(
        timeout=PATIENCE
    )
    assert not page.locator("#status .alert").all_inner_texts()
    report = page.frame_locator("#report")
    expect(report.locator("#answer")).to_be_visible(timeout=PATIENCE)
    return report


def workers(server):
    children = server.process.children()
    return [child for child in children if "spawn_main" in " ".join(child.cmdline())]


def test_cancelling_ends_the_work(page, server):
    ask(page, "segregation", "An example")
    offered(page, "province_code")
    (worker,) = workers(server)
    page.click("#run")
    expect(page.locator("#status")).to_contain_text(
        re.compile("neighbours|Fitting"), timeout=PATIENCE
    )
    expect(page.locator("#status progress")).to_be_visible()
    page.click("#cancel")
    expect(page.locator("#status")).to_contain_text("Cancelled", timeout=PATIENCE)
    assert not worker.is_running()
    assert not workers(server)
    assert not page.locator("#report").count()


def test_an_example_needs_one_press(page):
    ask(page, "sgi", "An example")
    expect(page.locator("#name option", has_text="province_code")).to_have_count(
        0, timeout=PATIENCE
    )
    ready(page)
    answer = run(page).locator("#answer")
    expect(answer).to_contain_text("Near areas are more alike")
    expect(answer).to_contain_text("SGI is 0.563")


def test_a_bad_file_is_explained(page, files):
    ask(page, "sgi", "My files")
    page.set_input_files("#map", files / "broken.gpkg")
    expect(page.locator("#status .alert")).to_contain_text(
        "broken.gpkg", timeout=PATIENCE
    )
    expect(page.locator("#run")).to_be_disabled()
    assert not page.locator("#report").count()


def test_points_from_a_table_in_degrees(page, files):
    ask(page, "points", "My files")
    page.set_input_files("#map", files / "firms.csv")
    offered(page, "sector")
    page.select_option("#x", "lon")
    page.select_option("#y", "lat")
    page.fill("#crs", "EPSG:4326")
    page.select_option("#points_kind", "sector")
    page.fill("#points_group", "bnk")
    page.click("#run")
    expect(page.locator("#status .alert")).to_contain_text(
        "“Group”: column 'sector' has no kind 'bnk'. The nearest: 'bank'",
        timeout=PATIENCE,
    )
    page.fill("#points_group", "bank")
    with page.expect_response("**/points.html*", timeout=PATIENCE):
        page.click("#run")
    answer = page.frame_locator("#report").locator("#answer")
    expect(answer).to_contain_text("have more of their own kind")
    page.fill("#crs", "")


@pytest.mark.parametrize(
    ("question", "picks", "words"),
    [
        ("sgi", {"value": [AWKWARD]}, f"more alike than far ones in {AWKWARD}"),
        (
            "indicator",
            {"value": ["slope", AWKWARD], "negative": ["opposite"]},
            "Of 64 areas",
        ),
        (
            "segregation",
            {"group": ["new_2024"], "total": ["pop_2024"]},
            "index of new_2024 is 0.2",
        ),
        ("smooth", {"value": ["slope"]}, "The smooth map of slope runs from"),
    ],
    ids=["sgi", "indicator", "segregation", "smooth"],
)
def test_a_shapefile_and_a_table_give_a_report(page, files, question, picks, words):
    ask(page, question, "My files")
    upload_towns(page, files)
    for field, columns in picks.items():
        pick(page, f"{question}_{field}", columns)
    with page.expect_response(f"**/{question}.html*", timeout=PATIENCE):
        report = run(page)
    expect(report.locator("#answer")).to_contain_text(words)
    expect(report.locator("#code")).to_contain_text(
        "read_areas('towns.shp', table='figures.csv', on='code')"
    )
    assert report.locator("img").first.evaluate("image => image.naturalWidth") > 500

    with page.expect_download() as download:
        page.get_by_role("link", name="Map (GeoPackage)").click()
    assert download.value.suggested_filename == f"{question}.gpkg"
    download.value.save_as(saved := files / "downloads" / f"{question}.gpkg")
    assert set(HOSTILE) < set(gpd.read_file(saved)["name"])


def test_the_page_is_for_this_computer_only(server):
    sockets = server.process.net_connections()
    listening = [s.laddr.ip for s in sockets if s.status == psutil.CONN_LISTEN]
    assert listening == ["127.0.0.1"]

    def status(path="/", **headers):
        connection = http.client.HTTPConnection(urlsplit(server.address).netloc)
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status

    assert status() == 200
    assert status(Host="elsewhere.invalid") == 403
    socket = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Key": "A" * 22 + "==",
        "Sec-WebSocket-Version": "13",
    }
    assert status("/websocket/", Origin="http://elsewhere.invalid", **socket) == 403


def test_the_examples_pick_columns_that_exist():
    for name, question in QUESTIONS.items():
        picks = EXAMPLES[name].picks
        assert {field.name for field in question.fields if field.required} <= set(picks)
        columns = DataSource(dataset=EXAMPLES[name].dataset).columns()
        assert {column for picked in picks.values() for column in picked} <= set(
            columns
        )


def test_uploads_stay_in_their_folder(tmp_path):
    (kept := tmp_path / "0.csv").write_text("a")
    uploads = {"map": [("../../x.csv", kept)], "table": [("C:\\data\\x.csv", kept)]}
    folder, paths = lay_out(uploads, tmp_path)
    assert paths == {"map": Path("x.csv"), "table": Path("table/x.csv")}
    assert all((folder / path).read_text() == "a" for path in paths.values())
    with pytest.raises(ValueError, match="Choose one file"):
        lay_out({"map": [("x.dbf", kept)]}, tmp_path)
