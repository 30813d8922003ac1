"""A published seed gives the answers that the first release gave."""

import json
from pathlib import Path

import numpy as np
import pytest
from libpysal.weights import lat2W
from numpy.testing import assert_allclose

from spatial_indices import (
    SGI,
    Correlogram,
    DistanceBands,
    GiniDecomposition,
    SGI_Local,
)

RELEASED = Path(__file__).parent / "released.json"
SEEDED = {"permutations": 70, "seed": 11}


def scattered():
    rng = np.random.default_rng(0)
    xy = rng.random((40, 2))
    return rng.lognormal(size=40) + xy[:, 0], DistanceBands(xy, step=0.3)


def lattice():
    """Large and full enough to be recognised."""
    rng = np.random.default_rng(1)
    xy = 250.0 * np.argwhere(rng.random((56, 50)) < 0.8) + (4e5, 5e6)
    return rng.lognormal(size=len(xy)), DistanceBands(xy, step=5000)


def contiguous():
    return np.random.default_rng(2).lognormal(size=20), lat2W(4, 5)


def decay(d):
    return 1 / (1 + d)


CALLS = {
    "SGI": lambda: SGI(*scattered(), **SEEDED),
    "SGI, decay": lambda: SGI(*scattered(), decay=decay, **SEEDED),
    "SGI, contiguity": lambda: SGI(*contiguous(), **SEEDED),
    "SGI, lattice": lambda: SGI(*lattice(), **SEEDED),
    "SGI, lattice, decay": lambda: SGI(*lattice(), decay=decay, **SEEDED),
    "SGI, second column": lambda: SGI.by_column(
        np.random.default_rng(3).random((20, 2)), lat2W(4, 5), **SEEDED
    )[1],
    "local": lambda: SGI_Local(*contiguous(), **SEEDED),
    "local, decay": lambda: SGI_Local(*contiguous(), decay=decay, **SEEDED),
    "decomposition": lambda: GiniDecomposition(*scattered(), **SEEDED),
    "correlogram": lambda: Correlogram(*scattered(), **SEEDED),
    "correlogram, cumulative": lambda: Correlogram(
        *contiguous(), cumulative=True, **SEEDED
    ),
    "correlogram, lattice": lambda: Correlogram(*lattice(), **SEEDED),
    "correlogram, lattice, binary": lambda: Correlogram(
        *lattice(), transformation="b", **SEEDED
    ),
}


def figures(result):
    names = "sgi", "p_sim", "z_sim", "z_rand", "z_norm", "semivariance", "p_fdr"
    found = {name: getattr(result, name, None) for name in names}
    found["links"] = result.bands.links
    if getattr(result, "sim", None) is not None:
        found["sim"] = result.sim[[0, 31, 32, -1]]
    return {name: value for name, value in found.items() if value is not None}


@pytest.mark.parametrize("name", CALLS)
def test_seeded_results_are_those_of_the_first_release(name):
    found = figures(CALLS[name]())
    for figure, released in json.loads(RELEASED.read_text())[name].items():
        assert_allclose(found[figure], released, rtol=1e-9, atol=1e-13, err_msg=figure)


def test_the_stored_patterns_keep_their_values():
    pattern = SGI_Local(*contiguous(), **SEEDED).to_frame()["pattern"]
    released = ["Like near units", "Unlike near units", "Not significant"]
    assert pattern.cat.categories.tolist() == released
