import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from spatial_indices import DistanceBands
from spatial_indices._core.seeds import Batch
from spatial_indices.bands import _pairs
from spatial_indices.bands._distance_pairs import DistancePairs

from ..bands import dense

CASES = json.loads((Path(__file__).parent / "reference.json").read_text())["cases"]
FORMS = [
    "distance",
    "decay",
    "orders",
    "one-way orders",
    "orders with decay",
    "weighted orders",
    "list",
    "one-way list",
    "weighted list",
]


@pytest.fixture(scope="session", params=CASES, ids=lambda c: f"{c['n']}-{c['method']}")
def reference(request, provinces, municipalities):
    """Italy's population and bands, with the figures of a dense evaluation."""
    case = request.param
    units = provinces if case["data"] == "provinces" else municipalities
    if "17 km" in case["data"]:
        apart = units.sindex.nearest(units.geometry, False, None, True, exclusive=True)[
            1
        ]
        units = units[apart <= 17_000]
    bands = DistanceBands(units[["x", "y"]], method=case["method"])
    return SimpleNamespace(y=units["pop_2022"], partition=bands, **case)


def make_form(name, n, seed=0):
    """A `bands` argument and any decay, with the dense arrays that they stand for."""
    rng = np.random.default_rng(seed)
    xy = rng.random((n, 2))
    d = dense.distances(xy)
    weight, options = np.ones((n, n)), {}
    nearness = d.argsort(axis=1).argsort(axis=1)
    if name in ("distance", "decay"):
        bands, band = DistanceBands(xy), dense.labels(d, dense.maxmin(d))
        if name == "decay":
            options = {"decay": lambda d: np.exp(-3 * d)}
            weight = np.exp(-3 * d)
    elif "orders" in name:
        links = (nearness <= 2) if "one-way" in name else (d < 1.2 / np.sqrt(n))
        links = links & (d > 0)
        steps = shortest_path(links, unweighted=True)
        band = np.unique(steps, return_inverse=True)[1].reshape(n, n) - 1
        if "weighted" in name:
            weight = np.where(links, 1 / (1 + d), (1 / (1 + d))[links].min())
        bands = sparse.csr_array(links * weight)
        if "decay" in name:
            options = {"decay": lambda order: 0.1 + 1 / order}
            weight = 0.1 + 1 / np.where(d > 0, steps, 1)
    else:
        band = (
            np.searchsorted([0, 1, 3], nearness) - 1
            if "one-way" in name
            else dense.labels(d, np.quantile(d[d > 0], [0.2, 0.6, 1]))
        )
        if "weighted" in name:
            weight = rng.uniform(1, 3, (n, n))
            weight[band == 2] = weight[(band == 0) | (band == 1)].min()
        bands = [sparse.csr_array((band == k) * weight) for k in range(2)]
    np.fill_diagonal(weight, 0)
    return SimpleNamespace(
        y=rng.lognormal(size=n) + 2 * xy[:, 0],
        bands=bands,
        options=options,
        band=band,
        weight=weight,
        weighted="decay" in name or "weighted" in name,
    )


@pytest.fixture(params=FORMS)
def form(request, monkeypatch):
    """Every form of bands, on enough units for several tasks and tiles."""
    cut = _pairs.Pairs.strips
    monkeypatch.setattr(
        _pairs.Pairs,
        "strips",
        lambda self, size=0, whole_rows=False: cut(self, 80_000, whole_rows),  # noqa: ARG005
    )
    monkeypatch.setattr(DistancePairs, "tile_width", 100)
    return make_form(request.param, 290)


@pytest.fixture(params=FORMS)
def tiny_form(request):
    """Every form of bands, on few enough units to list all their orders."""
    return make_form(request.param, 6, seed=3)


@pytest.fixture
def shuffles(monkeypatch):
    """The permutations that a statistic used, one a row."""
    used, draw = [], Batch.shuffles

    def record(self, values):
        rows = draw(self, values)
        used.extend(rows.copy())
        return rows

    monkeypatch.setattr(Batch, "shuffles", record)
    return used
