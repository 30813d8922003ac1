"""The forms that a ``bands`` argument may take."""

from typing import Any, TypeAlias

from .._core.arrays import Ints
from .._core.geometry import Places, read_places
from .._core.labels import Rows
from .._core.missing import Missing
from .._core.parallel import Runner
from .._core.weights import Weights, is_weights, read_weights
from ._base import Bands
from ._contiguity import ContiguityBands
from ._distance import DistanceBands
from ._listed import read_listed

Source: TypeAlias = Bands | Places | Weights
"""Bands, or what they are still to be built from."""


def read_source(bands: Any, runner: Runner, missing: Missing) -> Source:
    """Read bands, geometry, weights or a list of weights."""
    if isinstance(bands, Bands):
        return bands
    if is_weights(bands):
        return read_weights(bands, "bands")
    if isinstance(bands, list | tuple) and any(map(is_weights, bands)):
        return read_listed(bands, runner)
    if not hasattr(bands, "__len__") or isinstance(bands, str | dict):
        raise TypeError(
            "`bands` must be DistanceBands or ContiguityBands, geometry, a W or Graph, "
            f"or a list of those weights; not {type(bands).__name__}."
        )
    return read_places(bands, "bands", missing=missing)


def units_of(source: Source) -> Rows:
    """Return the rows to match values with."""
    return source._units if isinstance(source, Bands) else source


def build_bands(source: Source, kept: Ints, runner: Runner) -> Bands:
    """Band the units at ``kept``: geometry by MaxMin, weights by their orders."""
    whole = len(kept) == len(units_of(source))
    if isinstance(source, Bands):
        return source if whole else source._subset(kept, runner)
    kind = DistanceBands if isinstance(source, Places) else ContiguityBands
    units = source if whole else source.take(kept)
    return kind(units, n_jobs=runner.n_jobs, progress=runner.progress)
