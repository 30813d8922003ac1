"""A published seed gives the same draws, p-value and envelope in every release."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import IntensityMarkedCox, MarkedK, RipleyK

RELEASED = Path(__file__).with_name("released.json")
SQUARE = shapely.box(0, 0, 10, 10)
MODEL = IntensityMarkedCox(a=0.5, variance_s=0.8, variance_r=0.3, nugget=0.2)
XY = np.random.default_rng(0).uniform(0, 10, (60, 2)) ** 2 / 10
MARKS = np.random.default_rng(1).lognormal(size=60).round(1) + 0.1
USUAL = {"window": SQUARE, "support": 4, "permutations": 39, "seed": 5}
CASES = {
    "ripley": {},
    "ripley, hull": {"window": None},
    "ripley, box, translation": {"window": "bbox", "edge_correction": "translation"},
    "ripley, border": {"edge_correction": "border", "envelope": "pointwise"},
    "labels": {"null": "labels", "permutations": 299},
    "labels, border": {"null": "labels", "edge_correction": "border"},
    "csr": {"null": "csr", "edge_correction": "none"},
    "csr, hull": {"null": "csr", "window": "convex"},
    "given model": {"null": MODEL},
    "cox": {"null": "cox", "permutations": 19},
}


def figures(name):
    options = USUAL | CASES[name]
    k = MarkedK(MARKS, XY, **options) if "null" in options else RipleyK(XY, **options)
    curves = [k.statistic, k.expected, k.lower, k.upper, k.sim[0], k.sim[-1]]
    return [k.p_sim, *np.concatenate([*curves, k.sim.mean(axis=0)])]


def pattern(n):
    firms = MODEL.simulate(SQUARE, n=n, seed=5)
    table = np.column_stack([firms.get_coordinates(), firms[["mark", "intensity"]]])
    return [len(firms), *table[0], *table.mean(axis=0)]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("name", CASES)
def test_seeded_tests_are_as_released(name):
    released = json.loads(RELEASED.read_text())[name]
    # The Cox model's fields are single precision, and its fit is a search.
    assert_allclose(figures(name), released, 1e-4 if "cox" in name else 1e-6)


@pytest.mark.parametrize("n", [None, 30])
def test_seeded_patterns_are_as_released(n):
    assert_allclose(pattern(n), json.loads(RELEASED.read_text())[f"{n} points"], 1e-6)
