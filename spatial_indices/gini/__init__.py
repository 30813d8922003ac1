"""The Spatial Gini Index, its local form, the decomposition and the correlogram."""

from ._comparison import Comparison
from ._correlogram import Correlogram
from ._decomposition import GiniDecomposition
from ._local import SGI_Local
from ._sgi import SGI

__all__ = ["SGI", "Comparison", "Correlogram", "GiniDecomposition", "SGI_Local"]
