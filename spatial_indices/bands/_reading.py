"""The forms that a ``bands`` argument may take."""

from typing import Any

from .._core.parallel import Runner
from .._core.weights import is_weights
from ._base import Bands
from ._contiguity import ContiguityBands
from ._distance import DistanceBands
from ._listed import ListedBands


def read_bands(bands: Any, runner: Runner) -> Bands:
    """Read bands, geometry (MaxMin), weights (their orders) or a list of weights."""
    if isinstance(bands, Bands):
        return bands
    if is_weights(bands):
        return ContiguityBands(bands, n_jobs=runner.n_jobs, progress=runner.progress)
    if isinstance(bands, list | tuple) and any(map(is_weights, bands)):
        return ListedBands(bands, runner)
    if not hasattr(bands, "__len__") or isinstance(bands, str | dict):
        raise TypeError(
            "`bands` must be DistanceBands or ContiguityBands, geometry, a W or Graph, "
            f"or a list of those weights; not {type(bands).__name__}."
        )
    return DistanceBands(bands, n_jobs=runner.n_jobs, progress=runner.progress)
