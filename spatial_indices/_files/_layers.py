"""Files that hold their own types: GeoPackage, shapefile, GeoJSON and Parquet.

GDAL chooses its driver by a file's content, and some drivers open other files or
hosts. So it is handed only files whose first bytes fit their suffix.
"""

import contextlib
import json
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

from .._core.checks import listing
from ._encodings import decode
from ._errors import FileError
from ._limits import MAX_MAP_BYTES, MAX_TEXT_BYTES, check_bytes, check_cells
from ._names import find_name

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_SIGNATURES = {".gpkg": b"SQLite format 3\0", ".shp": b"\0\0\x27\x0a"}


def choose_layer(layer: str | None, names: list[str], owner: str) -> str:
    """Return the layer asked for, or the only one."""
    if layer is not None:
        return find_name(layer, names, "layer", owner)
    if len(names) != 1:
        raise FileError(
            f"{owner} holds {listing(names, 12) or 'no map or table'}. "
            + ("Choose one with `layer=`." if names else "Check that it is whole.")
        )
    return names[0]


def read_geopackage(path: Path, layer: str | None) -> pd.DataFrame:
    """Read a layer; without a name, the only one that has geometry."""
    check_bytes(path.name, path.stat().st_size, MAX_MAP_BYTES)
    _check_signature(path)
    layers = gpd.list_layers(path.absolute())
    maps = layers.dropna() if layer is None else layers
    names = (maps if len(maps) else layers)["name"].tolist()
    return gpd.read_file(path.absolute(), layer=choose_layer(layer, names, path.name))


def read_shapefile(path: Path, encoding: str | None) -> pd.DataFrame:
    """Read a shapefile, with the files that stand beside it."""
    parts = {
        other.suffix.lower(): other
        for other in path.parent.iterdir()
        if other.stem == path.stem and other.suffix.lower() in SHAPEFILE_PARTS
    }
    check_bytes(path.name, sum(p.stat().st_size for p in parts.values()), MAX_MAP_BYTES)
    _check_signature(path)
    if absent := [path.stem + part for part in (".shx", ".dbf") if part not in parts]:
        raise FileError(
            f"{path.name} needs {listing(absent)} beside it. Keep all the files of a "
            "shapefile together, or in one zip archive."
        )
    frame = gpd.read_file(path.absolute(), encoding=encoding)
    if encoding is None and ".cpg" not in parts:
        # Such a file is read as Latin-1, but most are in UTF-8.
        for name in frame.select_dtypes(["object", "string"]):
            with contextlib.suppress(UnicodeError, AttributeError):
                frame[name] = frame[name].str.encode("latin-1").str.decode("utf-8")
    return frame


def _check_signature(path: Path) -> None:
    signature = _SIGNATURES[path.suffix.lower()]
    with path.open("rb") as file:
        if file.read(len(signature)) != signature:
            raise FileError(
                f"{path.name} is damaged, or is not the kind of file that its name "
                "says. Save or download it again."
            )


def read_geojson(path: Path, encoding: str | None) -> pd.DataFrame:
    """Read features, which are in degrees unless the file names another CRS."""
    check_bytes(path.name, path.stat().st_size, MAX_TEXT_BYTES)
    content = json.loads(decode(path.read_bytes(), path.name, encoding))
    kind = content.get("type") if isinstance(content, dict) else None
    if kind not in ("FeatureCollection", "Feature"):
        raise FileError(f"{path.name} holds no GeoJSON features. Export it as GeoJSON.")
    features: list[Any] = content.get("features", [content])
    if not features:
        return pd.DataFrame()
    frame = gpd.GeoDataFrame.from_features(features)
    if "id" not in frame and all("id" in feature for feature in features):
        frame["id"] = [feature["id"] for feature in features]
    frame = frame[[*frame.columns.drop("geometry"), "geometry"]]
    named = ((content.get("crs") or {}).get("properties") or {}).get("name")
    if named and not named.endswith("CRS84"):
        return frame.set_crs(named)
    # Programs that have no CRS to write leave it out, whatever the coordinates.
    return frame if (abs(frame.total_bounds) > 360).any() else frame.set_crs(4326)


def read_parquet(path: Path) -> pd.DataFrame:
    """Read GeoParquet, or a plain Parquet table."""
    from pyarrow import parquet

    check_bytes(path.name, path.stat().st_size, MAX_MAP_BYTES)
    facts = parquet.read_metadata(path)
    size = sum(facts.row_group(k).total_byte_size for k in range(facts.num_row_groups))
    check_bytes(path.name, size, MAX_MAP_BYTES, "unpacks to")
    check_cells(path.name, facts.num_rows * facts.num_columns)
    frame = (gpd if b"geo" in (facts.metadata or {}) else pd).read_parquet(path)
    return frame.reset_index(drop=frame.index.names == [None])
