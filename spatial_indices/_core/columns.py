"""Finding the columns of a table that hold its coordinates."""

import re
from collections.abc import Hashable, Iterable
from typing import NamedTuple

_LONGITUDE = re.compile(r"(intpt)?(lon|lng|long|longitud\w*)")
_LATITUDE = re.compile(r"(intpt)?(lat|latitud\w*)")
_EAST = re.compile(r"x|xcoord|easting|east")
_NORTH = re.compile(r"y|ycoord|northing|north")


class CoordinateColumns(NamedTuple):
    """The columns of x and y, and whether their names say that they are angles."""

    x: Hashable
    y: Hashable
    angles: bool


def coordinate_columns(columns: Iterable[Hashable]) -> CoordinateColumns | None:
    """Find one column named as a longitude and one as a latitude, or else x and y.

    The two names must differ in that word alone, as ``shop_lon`` and ``shop_lat`` do.
    """
    words = {name: _words(name) for name in columns}
    for first, second, angles in (_LONGITUDE, _LATITUDE, True), (_EAST, _NORTH, False):
        east, north = _named(words, first), _named(words, second)
        if len(shared := east.keys() & north.keys()) == 1:
            rest = shared.pop()
            return CoordinateColumns(east[rest], north[rest], angles)
    return None


def _words(name: Hashable) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name))
    return re.findall(r"[a-z]+|[0-9]+", spaced.lower())


def _named(
    words: dict[Hashable, list[str]], pattern: re.Pattern[str]
) -> dict[tuple[str, ...], Hashable]:
    """Find the names that hold a word, by the rest of their words."""
    return {
        tuple(word for word in parts if not pattern.fullmatch(word)): name
        for name, parts in words.items()
        if any(map(pattern.fullmatch, parts))
    }
