"""Measure how things concentrate in space, and how sure the measure is.

Each family is imported on first use, so importing the package costs nothing.

Examples
--------
>>> from spatial_indices import SGI, datasets
>>> italy = datasets.load_italy_provinces()
>>> round(SGI(italy["pop_2022"], italy, seed=0).sgi, 2)
0.47
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from . import datasets as datasets
    from ._core.memory import TooLargeError as TooLargeError
    from ._files import read_areas as read_areas
    from .bands import *  # noqa: F403
    from .gini import *  # noqa: F403
    from .pca import *  # noqa: F403
    from .points import *  # noqa: F403
    from .segregation import *  # noqa: F403
    from .smoothing import *  # noqa: F403

__version__ = "0.1.0"

_FAMILIES = {
    "_files": ["read_areas"],
    "_core.memory": ["TooLargeError"],
    "bands": ["ContiguityBands", "DistanceBands"],
    "datasets": [],
    "gini": ["SGI", "Correlogram", "GiniDecomposition", "SGI_Local"],
    "pca": [
        "CompositePCA",
        "FilteredPCA",
        "GWPCA",
        "GetisFilter",
        "GriffithFilter",
        "MazziottaPareto",
        "MultilevelPCA",
        "SpatialPCA",
    ],
    "points": [
        "CrossK",
        "DurantonOverman",
        "IntensityMarkedCox",
        "MarconPuech",
        "MarkCorrelation",
        "MarkedK",
        "PairCorrelation",
        "RipleyK",
    ],
    "segregation": [
        "BayesianDissimilarity",
        "BootstrapDissimilarity",
        "DissimilarityTrend",
        "MultigroupSegregation",
    ],
    "smoothing": ["SoapFilmGAM"],
}
_HOME = {name: family for family, names in _FAMILIES.items() for name in names}

if not TYPE_CHECKING:
    __all__ = ["datasets", *_HOME]

    def __getattr__(name: str) -> object:
        if name in _FAMILIES:
            return import_module(f".{name}", __name__)
        if name in _HOME:
            return getattr(import_module(f".{_HOME[name]}", __name__), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted([*__all__, "__version__"])
