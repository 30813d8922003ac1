"""Composite indicators from principal components, with space taken into account.

======================== ==========================================================
:class:`CompositePCA`    One set of weights for the whole map
:class:`MazziottaPareto` Equal weights, and a penalty for imbalance
:class:`GWPCA`           Weights that change from place to place
:class:`MultilevelPCA`   Components between groups, within them, and of each
:class:`FilteredPCA`     Scores split into a unit's own part and its neighbourhood's
:class:`SpatialPCA`      Components that vary much and are autocorrelated
:class:`GetisFilter`     A variable split by the level of its neighbours
:class:`GriffithFilter`  A variable split by eigenvectors of the weights
:class:`LevelPCA`        One level of a :class:`MultilevelPCA`
:class:`ScaleComparison` Two fits side by side, from :meth:`CompositePCA.compare`
:class:`RankComparison`  Two rankings, from :meth:`CompositePCA.compare_ranks`
======================== ==========================================================

The methods follow Cartone and Postiglione (2020), *Spatial Economic Analysis*,
doi:10.1080/17421772.2020.1775876.
"""

from ._comparison import ScaleComparison
from ._composite import CompositePCA
from ._filtered import FilteredPCA
from ._getis import GetisFilter
from ._griffith import GriffithFilter
from ._gwpca import GWPCA
from ._levels import LevelPCA
from ._mazziotta import MazziottaPareto
from ._multilevel import MultilevelPCA
from ._rank_comparison import RankComparison
from ._spatial import SpatialPCA

__all__ = [
    "GWPCA",
    "CompositePCA",
    "FilteredPCA",
    "GetisFilter",
    "GriffithFilter",
    "LevelPCA",
    "MultilevelPCA",
    "MazziottaPareto",
    "RankComparison",
    "ScaleComparison",
    "SpatialPCA",
]
