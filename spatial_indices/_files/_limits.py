"""Limits on the size of files, checked before anything is read or unpacked."""

import zipfile
from pathlib import Path

from .._core.memory import TooLargeError

MAX_MAP_BYTES = 1_000_000_000
"""The largest GeoPackage, shapefile or Parquet file, and the most that may unpack."""
MAX_TEXT_BYTES = 200_000_000
"""The largest CSV or GeoJSON file, and the most that a workbook may unpack to."""
MAX_CELLS = 20_000_000

_REMEDY = "Keep only the rows and columns that you need, or open it with geopandas."


def check_bytes(name: str, size: int, limit: int, verb: str = "has") -> None:
    """Refuse a file of more than ``limit`` bytes."""
    if size > limit:
        raise TooLargeError(
            f"{name} is too large: it {verb} {size / 1e6:,.0f} MB, and the limit is "
            f"{limit / 1e6:,.0f} MB. {_REMEDY}"
        )


def check_cells(name: str, cells: int) -> None:
    """Refuse a table of too many rows times columns."""
    if cells > MAX_CELLS:
        raise TooLargeError(
            f"{name} is too large: it has over {MAX_CELLS:,} cells, which is the "
            f"limit. {_REMEDY}"
        )


def check_archive(path: Path, limit: int) -> None:
    """Refuse a zip archive that would unpack to more than ``limit`` bytes.

    Python's reader never returns more than a member's stated size.
    """
    with zipfile.ZipFile(path) as archive:
        size = sum(member.file_size for member in archive.infolist())
    check_bytes(path.name, size, limit, "unpacks to")
