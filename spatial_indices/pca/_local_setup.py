"""From a GWPCA's options to its model, with the bandwidth checked or found."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from .._core.checks import check_size
from .._core.geometry import Places
from .._core.parallel import Runner
from . import _bandwidth, _mcd
from ._axes import Decomposition
from ._local import LocalModel, cross_validate
from ._neighborhoods import Neighborhoods


class LocalOptions(NamedTuple):
    """The checked options that shape a local fit."""

    kernel: str
    fixed: bool
    robust: bool
    kept: int
    bandwidth: float | None
    bounds: _bandwidth.Bounds


def choose_model(
    axes: Decomposition, units: Places, options: LocalOptions, runner: Runner
) -> tuple[LocalModel, pd.DataFrame | None, str | None]:
    """Return the model, and after a search its curves and the limit that it met."""
    kernel, fixed, robust, kept, bandwidth, bounds = options
    points, n, rank = units.cartesian(), len(units), axes.vectors.shape[1]
    if not np.ptp(points, axis=0).any():
        raise ValueError("Every row of `geometry` is at one place: check it.")
    if robust:
        check_size(n, _mcd.fewest_units(rank) + 1, f"A robust fit of {rank} variables")
    needed = kept
    if bandwidth is None:
        # The caller's own lower bound need only leave a fit possible.
        roomy = robust and bounds[0] is None
        needed = _bandwidth.others_needed(kept, rank, n, kernel, roomy)
    places = Neighborhoods.build(points, units.spherical, kernel, fixed, needed)
    covariance = (axes.vectors * axes.eigenvalues[:rank]) @ axes.vectors.T
    model = LocalModel(places, 0, axes.values, covariance, rank, robust)

    curves = at_limit = None
    if bandwidth is None:
        limits = _bandwidth.search_limits(bounds, places, needed, kept)
        curves = _curves(model, kept, limits, runner)
        bandwidth = curves.index.tolist()[curves[kept].argmin()]
        at_limit = _bandwidth.find_limit(bandwidth, limits, bounds)
    bandwidth = _bandwidth.check_bandwidth(bandwidth, places, kept, units.index)
    return model._replace(bandwidth=bandwidth), curves, at_limit


def _curves(
    model: LocalModel, kept: int, limits: tuple[float, float], runner: Runner
) -> pd.DataFrame:
    """Search, and return each bandwidth's score for each number of components."""
    if kept == model.rank:
        raise ValueError(
            f"With `n_components={kept}`, `X` is reproduced exactly at any "
            "bandwidth, so cross-validation cannot choose. Give `bandwidth`, or "
            "keep fewer components."
        )
    tried = _bandwidth.search(
        lambda width: cross_validate(model._replace(bandwidth=width), runner),
        kept - 1,
        limits,
        model.places,
        runner,
    )
    return pd.DataFrame(
        list(tried.values()),
        pd.Index(tried, name="bandwidth"),
        pd.RangeIndex(1, model.rank, name="n_components"),
    )
