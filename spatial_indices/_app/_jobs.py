"""What a worker is asked to do with the files that were uploaded."""

import contextlib
import shutil
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path, PureWindowsPath
from typing import Any

from .._studies import DataSource, Request

_COMPANIONS = {".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".qmd", ".xml"}

Uploads = Mapping[str, Sequence[tuple[str, Path]]]
"""For each role (map, table, boundary), each file's own name and where it is kept."""


def lay_out(uploads: Uploads, parent: Path) -> tuple[Path, dict[str, Path]]:
    """Copy uploads into a new folder under their own names, as the user has them.

    Returns the folder, and the file to open in it for each role. A new folder each
    time keeps the parts of an earlier shapefile from joining a later one.
    """
    folder, opened = Path(tempfile.mkdtemp(dir=parent)), {}
    taken: set[str] = set()
    for role, files in uploads.items():
        names = [
            Path(PureWindowsPath(name).name.lstrip(". ") or role) for name, _ in files
        ]
        main = [name for name in names if name.suffix.lower() not in _COMPANIONS]
        if len(main) != 1:
            raise ValueError(
                f"Choose one file as the {role}. For a shapefile, choose its .shp, "
                ".shx, .dbf and .prj together, or a zip of them."
            )
        own = {name.name.casefold() for name in names}
        place = Path(role if own & taken else "")
        taken |= own
        (folder / place).mkdir(exist_ok=True)
        for name, (_, kept) in zip(names, files, strict=True):
            try:
                (folder / place / name).hardlink_to(kept)
            except OSError:
                shutil.copyfile(kept, folder / place / name)
        opened[role] = place / main[0]
    return folder, opened


def columns_of(
    folder: Path, sources: Mapping[str, DataSource], _progress: Any
) -> dict[str, list[str]]:
    """List the columns of each source, whose paths start in ``folder``."""
    # What is doubtful in a file is said in the report.
    with contextlib.chdir(folder), warnings.catch_warnings(action="ignore"):
        return {role: source.columns() for role, source in sources.items()}


def answer(folder: Path, request: Request, progress: Any) -> list[Path]:
    """Run a request whose paths start in ``folder``, and save its results there."""
    with contextlib.chdir(folder):
        report = request.run(progress)
    progress("Drawing the report", 0, None)
    return request.save(report, Path(tempfile.mkdtemp(dir=folder)))
