"""Numbers as people write them: 1234.5, 1.234,5, 1 234,5, 12% or n.d."""

import numbers
import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ._errors import FileError

# These mean "no value" among numbers only. Among names, NA is Naples or Namibia.
_NO_VALUE = re.compile(
    r"n[./]? ?[ad]\.?|nan|null|none|<na>|[-–—:.…?*x]|\.{2,4}|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
_DECORATION = re.compile(r"^'|[€$£¥]\s*|\s*[€$£¥%]$")
_CODE = re.compile(r"'?0[0-9]+|[0-9]{16,}")


def _pattern(point: str, group: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{group}\s'’][0-9]{{3}})+"
    return re.compile(
        rf"[-+]?(?:(?:{whole})(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


class _Readings(NamedTuple):
    """The value of each text of a column, under each decimal mark that fits."""

    by_mark: dict[str, dict[str, float]]

    def doubtful(self) -> list[str]:
        """Return the texts that the two marks read differently."""
        if len(self.by_mark) < 2:
            return []
        first, second = self.by_mark.values()
        return [
            text
            for text in first
            if first[text] > second[text] or first[text] < second[text]
        ]


def is_text(cell: Any) -> bool:
    """Tell words from a number, from a gap, and from a sign that means one."""
    return isinstance(cell, str) and not _readings([cell], codes=False).by_mark


def convert(
    table: pd.DataFrame, name: str, decimal: str | None, separator: str | None
) -> pd.DataFrame:
    """Turn each column whose cells are all numbers or gaps into numbers.

    Codes with leading zeros stay text. A column that fits both decimal marks, as
    1.234 does, follows ``decimal``, or else the file's other columns.
    """
    texts = {
        label: [cell for cell in column.unique() if isinstance(cell, str)]
        for label, column in table.items()
    }
    found = {label: _readings(cells) for label, cells in texts.items()}
    proven = {mark for r in found.values() if len(r.by_mark) == 1 for mark in r.by_mark}
    columns = {}
    for label, readings in found.items():
        column = table[label]
        if readings.by_mark and _is_numeric(column, readings):
            mark: str | None = next(iter(readings.by_mark))
            if doubtful := readings.doubtful():
                mark = decimal or _implied_mark(
                    texts[label], doubtful, proven, separator
                )
            if not mark:
                raise _ambiguous(name, column, doubtful[0], readings)
            columns[label] = _as_numbers(column, readings.by_mark[mark])
        else:
            columns[label] = column.infer_objects()
    return pd.DataFrame(columns)


def _readings(texts: list[str], codes: bool = True) -> _Readings:
    by_mark: dict[str, dict[str, float]] = {".": {}, ",": {}}
    for text in texts:
        if codes and _CODE.fullmatch(text):
            return _Readings({})
        bare = _DECORATION.sub("", text).replace("\N{MINUS SIGN}", "-")
        for mark in list(by_mark):
            if _PATTERNS[mark].fullmatch(bare):
                digits = re.sub(rf"[^-+0-9eE{mark}]", "", bare).replace(mark, ".")
                by_mark[mark][text] = float(digits) / (100 if text[-1] == "%" else 1)
            elif bare.lower().lstrip("+-") in ("inf", "infinity"):
                by_mark[mark][text] = float(bare)
            elif _NO_VALUE.fullmatch(text):
                by_mark[mark][text] = np.nan
            else:
                del by_mark[mark]
        if not by_mark:
            break
    return _Readings(by_mark)


def _is_numeric(column: pd.Series, readings: _Readings) -> bool:
    """Tell whether a column has a number, or nothing at all, and no date."""
    given = column.dropna()
    others = [cell for cell in given.unique() if not isinstance(cell, str)]
    values = next(iter(readings.by_mark.values())).values()
    return all(isinstance(cell, numbers.Real) for cell in others) and (
        given.empty or bool(others) or not np.isnan([*values]).all()
    )


def _implied_mark(
    texts: list[str], doubtful: list[str], proven: set[str], separator: str | None
) -> str | None:
    """Return the decimal mark that the rest of the file implies, if it implies one."""
    written = {mark for mark in ".," if any(mark in text for text in doubtful)}
    if not proven and separator == "," and written == {"."}:
        proven = written
    if len(proven) != 1:
        return None
    # No program writes both 850 and 3.660 unless that mark groups thousands.
    grouped = any(map(str.isdigit, texts)) and any(t[-1] == "0" for t in doubtful)
    return None if grouped and written == proven else next(iter(proven))


def _as_numbers(column: pd.Series, values: dict[str, float]) -> pd.Series:
    floats = pd.Series([values.get(cell, cell) for cell in column], column.index, float)
    whole = (floats % 1 == 0).all() and floats.abs().max() < 2**53
    return floats.astype(np.int64) if whole else floats


def _ambiguous(
    name: str, column: pd.Series, text: str, readings: _Readings
) -> FileError:
    point, comma = (f"{readings.by_mark[mark][text]:g}" for mark in ".,")
    return FileError(
        f"{name} is ambiguous in column {column.name!r}, line "
        f"{column.index[column == text][0]}: {text!r} may have a decimal mark or a "
        f'thousands separator. Pass `decimal="."` to read it as {point}, or '
        f'`decimal=","` to read it as {comma}.'
    )
