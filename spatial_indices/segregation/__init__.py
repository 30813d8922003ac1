"""Indices of segregation with intervals: in one period, over time, and among groups.

The methods for one period are those of Lee, Minton and Pryce (2015), "Bayesian
inference for the dissimilarity index in the presence of spatial autocorrelation",
Spatial Statistics 11, 81-95.
"""

from ._bayesian import BayesianDissimilarity
from ._bootstrap import BootstrapDissimilarity
from ._contributions import AreaChange
from ._decomposition import RegionalDecomposition
from ._estimates import Change, Estimate
from ._multigroup import MultigroupSegregation
from ._series import IndexTrend
from ._trend import DissimilarityTrend

__all__ = [
    "AreaChange",
    "BayesianDissimilarity",
    "BootstrapDissimilarity",
    "Change",
    "DissimilarityTrend",
    "Estimate",
    "IndexTrend",
    "MultigroupSegregation",
    "RegionalDecomposition",
]
