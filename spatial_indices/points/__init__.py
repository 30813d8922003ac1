"""Concentration of points, and of what they carry, at every distance.

:class:`RipleyK` counts the neighbours of each point, and :class:`MarkedK` weights
them by their size. Both correct for the edge of any polygonal window and test the
whole curve at once. :class:`IntensityMarkedCox` is a model of clustered points whose
sizes may depend on how crowded they are.
"""

from ._cox import IntensityMarkedCox
from ._k import MarkedK, RipleyK

__all__ = ["IntensityMarkedCox", "MarkedK", "RipleyK"]
