"""Readers of the bundled files."""

from pathlib import Path

import geopandas as gpd
import pandas as pd

_DATA = Path(__file__).parent / "data"


def load_italy_municipalities() -> gpd.GeoDataFrame:
    """Load Italy's 7,901 municipalities, as points at their centroids.

    Population is from ISTAT (CC BY 3.0) and boundaries are from ISTAT through
    Openpolis (CC BY 4.0). Six names occur twice; ``code`` is unique.

    Returns
    -------
    geopandas.GeoDataFrame
        Points in EPSG:32632, with the columns listed in
        :mod:`spatial_indices.datasets`.

    Examples
    --------
    >>> from spatial_indices import datasets
    >>> len(datasets.load_italy_municipalities())
    7901
    """
    # A town near Turin is called None.
    table = pd.read_csv(_DATA / "municipalities.csv", keep_default_na=False)
    points = gpd.points_from_xy(table["x"], table["y"], crs="EPSG:32632")
    return gpd.GeoDataFrame(table, geometry=points)


def load_foreign_residents() -> gpd.GeoDataFrame:
    """Load Italy's 7,901 municipalities with their foreign residents, 2020 to 2025.

    The counts are of 1 January, from ISTAT (CC BY 3.0). From 2023 on, up to 15
    municipalities a column are blank.

    Returns
    -------
    geopandas.GeoDataFrame
        The rows and columns of :func:`load_italy_municipalities`, with
        ``foreign_2020`` to ``foreign_2025``, ``pop_2024`` and ``pop_2025``.

    Examples
    --------
    >>> from spatial_indices import datasets
    >>> italy = datasets.load_foreign_residents()
    >>> print(f"{italy['foreign_2022'].sum() / italy['pop_2022'].sum():.1%}")
    8.5%
    """
    counts = pd.read_csv(_DATA / "foreign_residents.csv")
    table = load_italy_municipalities().merge(counts, on="code", validate="1:1")
    return table[[*table.columns.drop("geometry"), "geometry"]]


def load_italy_provinces() -> gpd.GeoDataFrame:
    """Load Italy's 107 provinces, as polygons.

    Population is from ISTAT (CC BY 3.0) and boundaries are from ISTAT through
    Openpolis (CC BY 4.0).

    Returns
    -------
    geopandas.GeoDataFrame
        Polygons in EPSG:32632, with the columns listed in
        :mod:`spatial_indices.datasets`.

    Examples
    --------
    >>> from spatial_indices import datasets
    >>> len(datasets.load_italy_provinces())
    107
    """
    return gpd.read_file(_DATA / "provinces.gpkg")


def load_lazio() -> gpd.GeoDataFrame:
    """Load the 378 municipalities of Lazio, as polygons.

    Population is from ISTAT (CC BY 3.0) and boundaries are from ISTAT through
    Openpolis (CC BY 4.0). Two of the municipalities are islands.

    Returns
    -------
    geopandas.GeoDataFrame
        Polygons in EPSG:32632, with the columns listed in
        :mod:`spatial_indices.datasets`.

    Examples
    --------
    >>> from spatial_indices import datasets
    >>> lazio = datasets.load_lazio()
    >>> len(lazio[lazio["province"] == "Roma"])
    121
    """
    return gpd.read_file(_DATA / "lazio.gpkg")
