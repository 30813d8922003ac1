"""Opening a file of any supported kind as a table, with or without geometry."""

import os
import shutil
import tempfile
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

import pandas as pd

from . import _layers
from ._cells import read_csv, read_workbook
from ._errors import FileError
from ._header import find_table
from ._limits import MAX_MAP_BYTES, check_archive
from ._names import fold
from ._numbers import convert

_TEXT = (".csv", ".tsv", ".txt", ".tab")
_WORKBOOKS = (".xlsx", ".xlsm")
_MAPS = (".gpkg", ".shp", ".geojson", ".json", ".parquet", ".geoparquet")


@dataclass(frozen=True)
class Reading:
    """How to read a file. The column ``key`` stays as it is written."""

    layer: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    key: str | None = None


def read_file(path: str | os.PathLike[str], reading: Reading) -> pd.DataFrame:
    """Read a file by its suffix, with an error of ours for whatever is wrong in it."""
    path = Path(path).expanduser()
    if not path.is_file():
        problem = "is a folder: name the file" if path.is_dir() else "does not exist"
        raise FileNotFoundError(f"{str(path)!r} {problem}.")
    if path.suffix.lower() not in (*_TEXT, *_WORKBOOKS, *_MAPS, ".zip"):
        raise FileError(
            f"{path.name} is not a kind of file that can be read. Save it as "
            "GeoPackage, shapefile (or its zip), GeoJSON, GeoParquet, CSV or .xlsx."
        )
    try:
        frame = _read(path, reading)
    except (FileError, MemoryError, PermissionError, ImportError, Warning):
        raise
    except Exception as error:  # Each library has errors of its own.
        raise FileError(
            f"{path.name} cannot be read ({' '.join(str(error).split())[:200]}). It "
            "may be damaged or locked by a password: save or download it again."
        ) from error
    if not len(frame):
        raise FileError(f"{path.name} is empty: it has no rows.")
    return frame.reset_index(drop=True)


def _read(path: Path, reading: Reading) -> pd.DataFrame:
    match path.suffix.lower():
        case ".zip":
            return _read_archive(path, reading)
        case ".gpkg":
            return _layers.read_geopackage(path, reading.layer)
        case ".shp":
            return _layers.read_shapefile(path, reading.encoding)
        case ".geojson" | ".json":
            return _layers.read_geojson(path, reading.encoding)
        case ".parquet" | ".geoparquet":
            return _layers.read_parquet(path)
        case suffix if suffix in _WORKBOOKS:
            cells = read_workbook(path, reading.sheet or reading.layer)
        case _:
            cells = read_csv(path, reading.encoding)
    table = find_table(cells)
    keys = [name for name in table if reading.key and fold(name) == fold(reading.key)]
    values = convert(
        table.drop(columns=keys), path.name, reading.decimal, cells.separator
    )
    return pd.concat([values, table[keys]], axis=1)[table.columns]


def _read_archive(path: Path, reading: Reading) -> pd.DataFrame:
    """Unpack the one map, or else the one table, that an archive holds."""
    check_archive(path, MAX_MAP_BYTES)
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryDirectory() as folder:
        names = {PurePosixPath(n.replace("\\", "/")): n for n in archive.namelist()}
        members = [name for name in names if not name.name.startswith(".")]
        for kinds in (".shp", ".gpkg"), _MAPS, (".csv", *_WORKBOOKS), _TEXT:
            if found := [name for name in members if name.suffix.lower() in kinds]:
                break
        distinct = len({name.stem for name in found}) == len(found)
        layers = {name.stem if distinct else str(name): name for name in found}
        if len(found) == 1 and found[0].suffix.lower() != ".shp":
            main = found[0]
        else:
            main = layers[_layers.choose_layer(reading.layer, [*layers], path.name)]
            reading = replace(reading, layer=None)
        parts = _layers.SHAPEFILE_PARTS if main.suffix.lower() == ".shp" else ()
        for name in members:
            same = fold(name.with_suffix("")) == fold(main.with_suffix(""))
            if name == main or (same and name.suffix.lower() in parts):
                # Only the last part of a name is used, so nothing leaves the folder.
                target = Path(folder, main.stem.replace(":", "_") + name.suffix.lower())
                with archive.open(names[name]) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
        return _read(target.with_suffix(main.suffix.lower()), reading)
