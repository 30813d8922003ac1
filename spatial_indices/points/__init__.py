"""Concentration of points, and of what they carry, at every distance.

In a window, :class:`RipleyK` counts the neighbours of each point, :class:`MarkedK`
weights them by their size, and :class:`CrossK` counts one kind about another;
:class:`PairCorrelation` and :class:`MarkCorrelation` show each distance on its own.
:class:`MarconPuech` and :class:`DurantonOverman` need no window, and compare one kind
of firm with all firms. Each tests its whole curve at once. :class:`IntensityMarkedCox`
is a model of clustered points whose sizes may depend on how crowded they are.
"""

from ._correlation import MarkCorrelation, PairCorrelation
from ._cox import IntensityMarkedCox
from ._cross import CrossK
from ._duranton_overman import DurantonOverman
from ._k import MarkedK, RipleyK
from ._marcon_puech import MarconPuech

__all__ = [
    "CrossK",
    "DurantonOverman",
    "IntensityMarkedCox",
    "MarconPuech",
    "MarkCorrelation",
    "MarkedK",
    "PairCorrelation",
    "RipleyK",
]
