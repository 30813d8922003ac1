"""The Spatial Gini Index, its local form, the decomposition and the correlogram."""

from ._change import SGIChange
from ._change_series import SGISeries
from ._comparison import Comparison
from ._correlogram import Correlogram
from ._decomposition import GiniDecomposition
from ._local import SGI_Local
from ._sgi import SGI

__all__ = [
    "SGI",
    "Comparison",
    "SGIChange",
    "SGISeries",
    "Correlogram",
    "GiniDecomposition",
    "SGI_Local",
]
