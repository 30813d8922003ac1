"""The dissimilarity index, with intervals from the bootstrap and from CAR models.

The methods are those of Lee, Minton and Pryce (2015), "Bayesian inference for the
dissimilarity index in the presence of spatial autocorrelation", Spatial Statistics
11, 81-95.
"""

from ._bayesian import BayesianDissimilarity
from ._bootstrap import BootstrapDissimilarity
from ._estimates import Change, Estimate

__all__ = ["BayesianDissimilarity", "BootstrapDissimilarity", "Change", "Estimate"]
