"""Partitions of the pairs of units into bands, from near to far."""

from ._contiguity import ContiguityBands
from ._distance import DistanceBands

__all__ = ["ContiguityBands", "DistanceBands"]
