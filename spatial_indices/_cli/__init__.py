"""The command ``spatial-indices``: a thin front on the studies."""

from ._main import main

__all__ = ["main"]
