"""Finding the table among a file's cells: below its titles and above its notes."""

import re
import statistics
from typing import Any

import pandas as pd

from .._core.checks import listing, warn
from ._cells import Cells
from ._errors import FileError
from ._numbers import is_text

_NOTE = re.compile(r"^[#*(©`]|: ")
_TOTAL = re.compile(r"(grand )?(tota+le?|sum|summe|(ins)?gesamt):?", re.IGNORECASE)


def find_table(cells: Cells) -> pd.DataFrame:
    """Return the rows below the header, unconverted and labelled by line number."""
    lines = list(cells.rows)
    if len(lines) < 2:
        raise FileError(f"{cells.name} is empty: it has no rows below a header.")
    start = _header_position(cells, lines)
    header = cells.rows[lines[start]]
    while len(lines) > start + 2 and _is_note(cells, lines):
        lines.pop()
    # Files that were pasted together repeat their header.
    body = {n: cells.rows[n] for n in lines[start + 1 :] if cells.rows[n] != header}
    for line, role in _rows_of_no_area(body).items():
        warn(f"Line {line} of {cells.name} looks like {role}, and was left out.")
        del body[line]
    if not body:
        raise FileError(f"{cells.name} is empty: it has no rows below its header.")
    if cells.separator and (long := [n for n in body if len(body[n]) > len(header)]):
        raise FileError(
            f"{cells.name} has more cells than its header in lines {listing(long)}. "
            f"Put names and numbers that hold {cells.separator!r} in quotation marks, "
            "or give every column a name."
        )
    width = max(map(len, [header, *body.values()]))
    padded = [row + [None] * (width - len(row)) for row in body.values()]
    table = pd.DataFrame(padded, list(body), dtype=object)
    names = {k: _name(cell) for k, cell in enumerate(header) if cell is not None}
    table = table[[k for k in table if k in names or table[k].notna().any()]]
    table.columns = [names.get(k, f"Unnamed: {k}") for k in table]
    if not table.columns.is_unique:
        repeated = table.columns[table.columns.duplicated()].unique()
        raise FileError(
            f"{cells.name} has repeated columns in line {lines[start]}: "
            f"{listing(repeated)}. Give each column its own name, in one header row."
        )
    return table


def _header_position(cells: Cells, lines: list[int]) -> int:
    """Find the first row that is as full as most rows are, and is no title."""
    top = [cells.rows[line] for line in lines[:200]]
    filled = [len(row) - row.count(None) for row in top]
    usual = statistics.median_high([count for count in filled if count > 1] or [1])
    # The column of row labels often has no name.
    full = [
        k
        for k, row in enumerate(top)
        if filled[k] + (row[0] is None and filled[k] > 1) >= usual
    ]
    for k, below in zip(full, full[1:], strict=False):
        # A title with commas in it can be as long as the header.
        words = all(is_text(cell) for cell in top[below] if cell is not None)
        figures = any(not is_text(c) for row in top[below + 1 :] for c in row if c)
        apart = lines[below] > lines[k] + 1 or str(top[k][0]).startswith("#")
        if not (words and figures and apart):
            return k
    return full[-1]


def _is_note(cells: Cells, lines: list[int]) -> bool:
    """Tell whether the last line is a sentence below the table, such as a source."""
    row = cells.rows[lines[-1]]
    if len(row) > 1 or not is_text(row[0]):
        return False
    return bool(_NOTE.search(row[0])) or (" " in row[0] and lines[-1] > lines[-2] + 1)


def _rows_of_no_area(body: dict[int, list[Any]]) -> dict[int, str]:
    """Find a first row of units, and a last row of totals."""
    if len(body) < 3:
        return {}
    (first, top), *rest = body.items()
    last, bottom = rest[-1]
    found = {}
    labels = [cell for cell in bottom[:2] if cell is not None]
    if labels and _TOTAL.fullmatch(str(labels[0])):
        found[last] = "a row of totals"
    words = [k for k, cell in enumerate(top) if is_text(cell)]
    above_numbers = not any(
        is_text(c) for k in words for _, r in rest[:-1] for c in r[k : k + 1]
    )
    figures = any(re.match(r"[-+]?[0-9]", str(cell)) for cell in top)
    if words and above_numbers and not figures:
        found[first] = "a row of units"
    return found


def _name(cell: Any) -> str:
    whole = isinstance(cell, float) and cell.is_integer()
    return " ".join(str(int(cell) if whole else cell).split())
