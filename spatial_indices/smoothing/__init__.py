"""Maps that do not smooth across a coast, and their change over time."""

from ._model import SoapFilmGAM

__all__ = ["SoapFilmGAM"]
