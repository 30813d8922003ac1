"""The first release's figures, which a published seed must keep giving."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from spatial_indices import SoapFilmGAM

from .helpers import SMALL, U_SHAPE, tweedie

OUTLINE = U_SHAPE | shapely.box(2, 0, 2.2, 0.2)
CASES = {
    "map": (1, {}),
    "map by gcv": (1, {"method": "gcv"}),
    "gamma map": (1, {"family": "gamma"}),
    "free power": (1, {"family": "tweedie"}),
    "panel": (4, {}),
    "additive counts": (4, {"family": "poisson", "interaction": False}),
    "tweedie panel": (4, {"family": "tweedie", "power": 1.3}),
}


def figures(years, options):
    rng = np.random.default_rng(7)
    places = rng.random((70, 2)) * [0.9, 1]
    places[places[:, 0] > 0.45, 0] += 0.1
    places[:2] = (2.05, 0.1), (2.15, 0.05)
    xy, year = np.tile(places, (years, 1)), np.repeat(np.arange(years), 70)
    lasting = np.tile(rng.normal(0, 0.2, 70), years)
    mean = np.exp(np.sin(3 * xy[:, 1]) + 0.2 * year * xy[:, 0] + lasting)
    family = options.get("family", "gaussian")
    y = {
        "gaussian": rng.normal(mean, 0.3),
        "gamma": rng.gamma(8, mean / 8),
        "poisson": rng.poisson(5 * mean),
        "tweedie": tweedie(mean, 1.4, 0.8, rng),
    }[family]
    model = SoapFilmGAM(
        y,
        xy,
        OUTLINE,
        time=year if years > 1 else None,
        offset=0.1 * np.cos(np.arange(len(y))),
        weights=1.0 + np.arange(len(y)) % 2,
        seed=3,
        place_effects=False,
        **SMALL,
        **options,
    )
    names = "edf", "scale", "power", "deviance", "deviance_explained", "aic", "bic"
    columns = ["fitted", "se", "lower", "upper", "residual"]
    new = model.predict([[0.2, 0.7], [0.8, 0.3]], 1.5 if years > 1 else None, se=True)
    return {
        "figures": [getattr(model, name) for name in names],
        "rows": model.to_frame()[columns][::35].to_numpy(),
        "predict": new.to_numpy(),
        "trend": model.trend(xy[:, 1] > 0.5, draws=300).to_numpy(),
    }


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("case", CASES)
def test_released_figures_are_kept(case):
    released = json.loads(Path(__file__).with_name("released.json").read_text())
    for name, values in figures(*CASES[case]).items():
        assert_allclose(values, released[case][name], rtol=1e-6, err_msg=name)
