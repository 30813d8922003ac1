"""What the columns that a user names are, and what they stand for."""

import re
from collections.abc import Sequence

import pandas as pd

from .._core.checks import listing
from .._core.periods import find_periods
from .._files._names import find_name, fold

_YEARS = {2: range(100), 4: range(1600, 2200)}
_NAME = re.compile(r"name|nom[e_]?\b|nombre|naam|denom|label", re.IGNORECASE)
_CODE = re.compile(r"(^|_)(id|geoid|fips\w*|cod\w*|key)($|_)", re.IGNORECASE)


def find_columns(
    wanted: Sequence[str], columns: Sequence[str], option: str
) -> list[str]:
    """Return the columns that were meant. One word may list several, with commas."""
    words: list[str] = []
    for word in wanted:
        parts = [part for part in word.split(",") if part.strip()]
        whole = not parts or fold(word) in map(fold, columns)
        words += [word] if whole else parts
    return [
        find_name(word, columns, "column", f"`{option}=`: the table") for word in words
    ]


def read_years(columns: Sequence[str], digits: int = 4) -> list[int] | None:
    """Return each column's year, if the names differ by a year and nothing else."""
    periods = find_periods(pd.Index(columns)) if len(columns) > 1 else None
    if periods is None or periods.dtype.kind not in "iu" or not periods.is_unique:
        return None
    years = periods.tolist()
    if not all(year in _YEARS[digits] for year in years):
        return None
    stems = {
        re.sub(rf"(?<!\d){year:02}(?!\d)|[\W_]", "", name).casefold()
        for name, year in zip(columns, years, strict=True)
    }
    return years if len(stems) == 1 else None


def in_time(
    tops: list[str], bottoms: list[str]
) -> tuple[list[str], list[str], list[int] | None]:
    """Put paired columns in the order of their years, if their names hold years.

    Two digits could be anything, so they count only where they rise, and are the same
    above and below, as in ``SID74 SID79`` over ``BIR74 BIR79``.
    """
    years, below = read_years(tops), read_years(bottoms)
    if years is None:
        short = read_years(tops, 2)
        rising = short is not None and short == sorted(short) == read_years(bottoms, 2)
        return tops, bottoms, short if rising else None
    if below and sorted(below) == sorted(years):
        bottoms = [bottoms[below.index(year)] for year in years]
    order = sorted(range(len(years)), key=years.__getitem__)
    bottoms = [bottoms[i] for i in order] if bottoms else []
    return [tops[i] for i in order], bottoms, sorted(years)


def naming_column(table: pd.DataFrame) -> str | None:
    """Choose the column by which a reader would know the rows: a name, or a code."""
    text = [name for name in table if pd.api.types.infer_dtype(table[name]) == "string"]
    names = [name for name in text if _NAME.search(name)]
    for name in sorted(names, key=lambda name: -table[name].nunique()):
        if table[name].notna().all() and table[name].nunique() > 0.5 * len(table):
            return name
    codes = [n for n in table if _CODE.search(n) and table[n].dtype.kind in "iu"]
    for name in sorted(text, key=lambda name: bool(_CODE.search(name))) + codes:
        if table[name].notna().all() and table[name].is_unique:
            return name
    return None


def as_numbers(column: pd.Series, option: str) -> pd.Series:
    """Return a column of text as numbers, if it can be read in only one way."""
    text = column.astype("string").str.strip()
    filled = text[text.fillna("") != ""]
    numbers = pd.to_numeric(filled, errors="coerce")
    bad = filled[numbers.isna().to_numpy()]
    dotted = filled[filled.str.contains(".", regex=False)]
    if bad.empty and dotted.str.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}").all():
        bad = dotted
    if len(bad):
        raise ValueError(
            f"`{option}=`: column {column.name!r} must hold numbers, but has the text "
            f"{listing(bad.unique(), 3)}, first in row {listing(bad.index[:1])}. "
            "Choose another column, or save it as numbers with the gaps left empty."
        )
    return pd.to_numeric(column, errors="coerce")
