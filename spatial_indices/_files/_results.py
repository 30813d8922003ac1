"""Writing of results: all the files or none, and nothing replaced unasked."""

import contextlib
import csv
import os
import re
import tempfile
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd

_ENDINGS = (".html", ".csv", "_table.csv", ".gpkg")
# Where a list separator is a semicolon or a tab, a cell may also start after one.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])")


def result_paths(folder: Path, stem: str) -> list[Path]:
    """Name the page, the CSV of units, the CSV of the main table and the map."""
    return [folder / f"{stem}{ending}" for ending in _ENDINGS]


def check_destination(
    folder: Path, stem: str, *, overwrite: bool, inputs: Iterable[Path] = ()
) -> None:
    """Refuse a folder that cannot take the results, before any work is done.

    The files in ``inputs`` are never replaced, even with ``overwrite``.
    """
    nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    if not nearest.is_dir():
        raise NotADirectoryError(f"{nearest} is not a folder. Choose another `out=`.")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise PermissionError(f"{nearest} cannot be written. Choose another `out=`.")
    sources = [path for path in inputs if path.exists()]
    taken = [path for path in result_paths(folder, stem) if os.path.lexists(path)]
    for path in taken:
        if path.is_dir() or (path.exists() and any(map(path.samefile, sources))):
            what = "a folder" if path.is_dir() else "one of the files being read"
            raise FileExistsError(f"{path} is {what}. Choose another `out=`.")
    if taken and not overwrite:
        raise FileExistsError(
            f"{taken[0]} already exists. Choose another `out=`, or replace the "
            "earlier result with `overwrite=`."
        )


def write_results(
    folder: Path,
    stem: str,
    page: str,
    units: gpd.GeoDataFrame,
    table: pd.DataFrame,
    *,
    overwrite: bool = False,
) -> list[Path]:
    """Write the files of :func:`result_paths`, and return their paths.

    They are written aside and moved in together, so an error or an interrupt leaves
    the folder as it was.
    """
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".writing-", dir=folder) as aside:
        drafts = result_paths(Path(aside), stem)
        drafts[0].write_text(page, encoding="utf-8", errors="replace")
        write_csv(pd.DataFrame(units.drop(columns=units.geometry.name)), drafts[1])
        write_csv(table, drafts[2])
        write_geopackage(units, drafts[3])
        check_destination(folder, stem, overwrite=overwrite)
        paths = result_paths(folder, stem)
        _move_in(drafts, paths)
    return paths


def _move_in(drafts: Sequence[Path], paths: Sequence[Path]) -> None:
    """Move every draft to its path, or put everything back."""
    moves = [
        (path, draft.with_name(f"earlier-{draft.name}"))
        for draft, path in zip(drafts, paths, strict=True)
        if os.path.lexists(path)
    ]
    moves += zip(drafts, paths, strict=True)
    try:
        for source, target in moves:
            source.replace(target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                with contextlib.suppress(OSError):
                    target.replace(source)
        raise


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write the columns so that a spreadsheet shows text as text.

    Text that would be run as a formula gets an apostrophe in front. The byte-order
    mark tells Excel that the file is UTF-8.
    """
    columns = [
        column if column.dtype.kind in "biufM" else column.astype(object).map(_inert)
        for _, column in table.items()
    ]
    pd.concat(columns, axis=1).to_csv(
        path,
        header=[_inert(str(name)) for name in table.columns],
        index=False,
        encoding="utf-8-sig",
        errors="replace",
        quoting=csv.QUOTE_NONNUMERIC,
    )


def _inert(value: Any) -> Any:
    return _FORMULA.sub(r"\1'", value) if isinstance(value, str) else value


def write_geopackage(units: gpd.GeoDataFrame, path: Path) -> None:
    """Write one layer, named as the file, with every column and the geometry."""
    fields = units.drop(columns=units.geometry.name)
    # SQLite ignores the case of names, and keeps two columns for itself.
    *names, key, shape = distinct_names([*fields.columns, "fid", "geom"])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        gpd.GeoDataFrame(
            fields.set_axis([f"field {name}" for name in names], axis=1),
            geometry=units.geometry.array,
        ).rename_geometry(shape).set_axis([*names, shape], axis=1).to_file(
            path,
            driver="GPKG",
            layer=path.stem,
            index=False,
            engine="pyogrio",
            layer_options={"FID": key, "GEOMETRY_NAME": shape},
        )


def distinct_names(names: Iterable[Any]) -> list[str]:
    """Number each name that repeats an earlier one, in any letter case."""
    found: dict[str, str] = {}
    for name in names:
        text, copy = str(name), 1
        while text.casefold() in found:
            copy += 1
            text = f"{name}_{copy}"
        found[text.casefold()] = text
    return list(found.values())
