"""A map, and a table about it, as one GeoDataFrame."""

import os
from pathlib import Path
from typing import Any, Literal, TypeAlias

import geopandas as gpd
import pandas as pd
import pyproj

from .._core.checks import check_choice, listing, name_rows, warn
from .._core.columns import coordinate_columns
from .._core.crs import reproject
from .._core.geometry import read_places
from .._core.values import read_table
from ._formats import Reading, read_file
from ._join import Side, join
from ._names import find_name, fold

File: TypeAlias = str | os.PathLike[str]


def read_areas(
    path: File,
    *,
    table: File | pd.DataFrame | None = None,
    on: str | tuple[str, str] | None = None,
    layer: str | None = None,
    x: str | None = None,
    y: str | None = None,
    crs: Any = None,
    decimal: Literal[".", ","] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    unmatched: Literal["raise", "drop"] = "raise",
) -> gpd.GeoDataFrame:
    r"""Read a map or a table of points, and join a table to it.

    Tables are read as people save them: with any usual separator, decimal mark or
    encoding, with titles above the header, and with empty rows. Names of columns
    match in any letter case.

    Parameters
    ----------
    path : str or path
        A GeoPackage, a shapefile or its zip archive, GeoJSON, GeoParquet, or a CSV or
        Excel file with coordinates.
    table : str, path or DataFrame, optional
        A CSV, Excel or Parquet file with one row for each area. Where a column of the
        map has the name of one of its own, the map's gains the suffix ``_map``.
    on : str or (str, str), optional
        The column of keys, or the map's and the table's. Keys match whatever their
        letter case or leading zeros, unless that would make two of them one.
    layer : str, optional
        The layer, where the file has several.
    x, y : str, optional
        The columns of coordinates, unless they have usual names such as ``x`` and
        ``y``, or ``longitude`` and ``latitude``.
    crs : optional
        The CRS of a file that states none. A file that states one is brought to it.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves it in doubt, as 1.234 does.
    encoding : str, optional
        The encoding of text files and shapefiles, such as "cp1250".
    sheet : str, optional
        The sheet of a workbook; by default the first that holds a table.
    unmatched : {"raise", "drop"}, default "raise"
        What to do with rows of either file that have no match in the other. Both
        ways name them.

    Returns
    -------
    geopandas.GeoDataFrame
        The rows of ``path`` in their order, numbered from 0.

    Raises
    ------
    TooLargeError
        For a CSV, GeoJSON or Excel file over 200 MB, any other over 1 GB, each as
        unpacked, or a table of over 20 million cells.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> from spatial_indices import read_areas
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "towns.csv")
    ...     _ = file.write_text("Towns\n\nname;lon;lat\nRoma;12,48;41,89\n")
    ...     towns = read_areas(file)
    >>> towns.geometry[0].wkt, towns.crs.name
    ('POINT (12.48 41.89)', 'WGS 84')
    """
    check_choice(decimal, "decimal", (None, ".", ","))
    check_choice(unmatched, "unmatched", ("raise", "drop"))
    crs, name = _read_crs(crs), Path(path).name
    if table is None and on is not None:
        raise ValueError("`on=` names the key of a join, so give `table=` too.")
    areas = read_file(path, Reading(layer, sheet, encoding, decimal))
    if x is not None or y is not None or not isinstance(areas, gpd.GeoDataFrame):
        areas = _place(pd.DataFrame(areas), name, x, y, crs)
    elif crs is not None and areas.crs is None:
        areas = areas.set_crs(crs)
    elif crs is not None:
        areas = areas.set_geometry(reproject(areas.geometry, crs))
    if table is None:
        return areas
    keys = list(on) if isinstance(on, tuple | list) else [on, on]
    if len(keys) != 2:
        raise ValueError("`on=` must be one column, or the map's and the table's.")
    if isinstance(table, pd.DataFrame):
        rows = table.reset_index(drop=keys[1] not in table.index.names or on is None)
        title = "`table`"
    else:
        rows = read_file(table, Reading(None, sheet, encoding, decimal, keys[1]))
        title = Path(table).name
    if on is None:
        shared = [c for c in areas if fold(c) in map(fold, rows) and c != "geometry"]
        raise ValueError(
            f"Name the column that joins {title} to {name} with `on=`."
            + (f" Both have {listing(shared)}." if shared else "")
        )
    return join(
        Side(areas, name, find_name(keys[0], areas, "column", name)),
        Side(rows, title, find_name(keys[1], rows, "column", title)),
        unmatched,
    )


def list_columns(
    path: File,
    *,
    layer: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> list[str]:
    """Return the names of a file's columns, other than its geometry."""
    frame = read_file(path, Reading(layer, sheet, encoding, decimal="."))
    return [str(name) for name, dtype in frame.dtypes.items() if dtype != "geometry"]


def _read_crs(crs: Any) -> pyproj.CRS | None:
    try:
        return None if crs is None else pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise ValueError(
            f"`crs={crs!r}` is no known CRS. Give a code such as EPSG:4326, for "
            "longitude and latitude, or EPSG:32632."
        ) from None


def _place(
    frame: pd.DataFrame, name: str, x: str | None, y: str | None, crs: Any
) -> gpd.GeoDataFrame:
    """Make points of two columns."""
    if x is None and y is None and (named := coordinate_columns(frame.columns)):
        columns = [named.x, named.y]
    elif x is None or y is None:
        raise ValueError(
            f"Name the columns of coordinates in {name} with `x=` and `y=`; it has "
            f"{listing(frame.columns, 12)}. To join it to a map, pass it as `table=`."
        )
    else:
        columns = [find_name(column, frame, "column", name) for column in (x, y)]
    named = coordinate_columns(columns)
    if named and named.angles and named.x != columns[0]:
        raise ValueError(
            f"`x=` is the longitude and `y=` the latitude, but they are {x!r} and "
            f"{y!r}. Swap them."
        )
    table = read_table(frame[columns], name, missing="drop")
    if table.gaps.any():
        warn(
            f"{name} has no coordinates in {name_rows(table.gaps)}, counting from 0. "
            "Those rows have no geometry."
        )
    points = gpd.points_from_xy(*table.values.T, crs=crs)
    points[table.gaps] = None
    # This finds degrees by the names of the columns, and checks their range.
    given = frame[columns] if crs is None else gpd.GeoSeries(points)
    crs = read_places(given, name, missing="drop", measured=False).crs
    frame = frame.drop(columns="geometry", errors="ignore")
    return gpd.GeoDataFrame(frame, geometry=points, crs=crs)
