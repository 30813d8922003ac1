"""The cells of a CSV file or a workbook, row by row, before any has a meaning."""

import csv
import io
import itertools
import re
import warnings
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from .._core.checks import listing, warn
from ._encodings import decode
from ._errors import FileError
from ._limits import MAX_TEXT_BYTES, check_archive, check_bytes, check_cells
from ._names import find_name

_SEPARATORS = "\t;|,"  # In a tie the comma loses, since numbers and names hold it.


class Cells(NamedTuple):
    """The rows that hold anything, by line number. An empty cell is None."""

    name: str
    rows: dict[int, list[Any]]
    separator: str | None = None


def read_csv(path: Path, encoding: str | None) -> Cells:
    """Read delimited text, with whichever separator makes its rows most alike."""
    check_bytes(path.name, path.stat().st_size, MAX_TEXT_BYTES)
    text = decode(path.read_bytes(), path.name, encoding)
    if stated := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        text, separator = text[stated.end() :], stated[1]
    else:
        separator = max(_SEPARATORS, key=lambda mark: _regular_rows(text[:65536], mark))
    reader = _reader(text, separator)
    try:
        rows = _gather(((reader.line_num, row) for row in reader), path.name)
    except csv.Error as error:
        raise FileError(
            f"{path.name} cannot be read at line {reader.line_num} ({error}). Look "
            "for a quotation mark that is not closed, there or above."
        ) from None
    return Cells(path.name, rows, separator)


def _reader(text: str, separator: str, strict: bool = True) -> Any:
    lines = io.StringIO(text, newline="")
    # The strict reader, which finds open quotes, would refuse `"a" ;`.
    padded = re.search(f'" +[{re.escape(separator)}\r\n]', text)
    return csv.reader(
        lines, delimiter=separator, skipinitialspace=True, strict=strict and not padded
    )


def _regular_rows(sample: str, separator: str) -> int:
    """Count the rows of the commonest length above one."""
    rows = itertools.islice(_reader(sample, separator, strict=False), 200)
    lengths = Counter(len(row) for row in rows if len(row) > 1)
    return max(lengths.values(), default=0)


def read_workbook(path: Path, sheet: str | None) -> Cells:
    """Read the named sheet, or else the first that holds a table."""
    import openpyxl

    check_archive(path, MAX_TEXT_BYTES)
    # Openpyxl warns of styles and extensions, which say nothing of the values.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(file, read_only=True, data_only=True)
        pages = {page.title: page for page in book.worksheets}
        if sheet is not None:
            titles = [find_name(sheet, pages, "sheet", path.name)]
        else:
            shown = [name for name in pages if pages[name].sheet_state == "visible"]
            titles = [name for name in shown if _holds_table(pages[name])] or [*pages][
                :1
            ]
        page = pages[titles[0]]
        page.reset_dimensions()
        rows = _gather(enumerate(page.iter_rows(values_only=True), 1), path.name)
    if len(titles) > 1:
        warn(
            f"{path.name} has tables on the sheets {listing(titles)}, and the first "
            "was read. Choose with `sheet=`."
        )
    return Cells(path.name, rows)


def _holds_table(page: Any) -> bool:
    page.reset_dimensions()
    top = itertools.islice(page.iter_rows(values_only=True), 100)
    return sum(len(row) - row.count(None) > 1 for row in top) > 1


def _gather(lines: Iterable[tuple[int, Any]], name: str) -> dict[int, list[Any]]:
    rows, width, seen = {}, 0, 0
    for number, given in lines:
        row = [
            (cell.strip() or None) if isinstance(cell, str) else cell for cell in given
        ]
        while row and row[-1] is None:
            row.pop()
        if row:
            rows[number], width = row, max(width, len(row))
        seen += len(given)
        check_cells(name, max(seen, len(rows) * width))
    return rows
