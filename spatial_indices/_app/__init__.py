"""The page of ``spatial-indices app``: a thin front on the studies, in Shiny."""

from ._serving import listen, serve

__all__ = ["listen", "serve"]
