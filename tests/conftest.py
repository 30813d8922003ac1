import os
import shutil
from pathlib import Path

import pytest

from spatial_indices import datasets


@pytest.fixture(scope="session")
def provinces():
    return datasets.load_italy_provinces()


@pytest.fixture(scope="session")
def municipalities():
    return datasets.load_italy_municipalities()


@pytest.fixture(scope="session")
def lazio():
    return datasets.load_lazio()


@pytest.fixture(scope="session")
def extra_data():
    """The folder of data that the package may not ship; skips where it is absent."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SPATIAL_INDICES_DATA", default))
    if not folder.is_dir():
        pytest.skip("needs third-party data: set SPATIAL_INDICES_DATA to its folder")
    return folder


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium")):
        pytest.skip("needs chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        quiet = ["--disable-background-networking", "--disable-component-update"]
        yield playwright.chromium.launch(executable_path=chromium, args=quiet)
