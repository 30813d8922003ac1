"""People's files in, results out."""

from ._areas import list_columns, read_areas

__all__ = ["list_columns", "read_areas"]
