"""Text from bytes whose encoding nobody wrote down."""

import codecs
import re

from .._core.checks import warn
from ._errors import FileError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# What Western text never holds: a sign in a word, an accented capital after a small
# letter, or a run of accented letters.
_NOT_WESTERN = re.compile(
    r"[A-Za-zÀ-ÿ][£¥¦¨©¯¸¹¼½¾¿¡ˆ˜‡†‰ƒ‚„][A-Za-zÀ-ÿ ]|[£¥¦¨¯³¹¼¾][a-zß-ÿ]{2}"
    r"|[a-z][À-ÞŠŽŒŸ]|[À-ÿ]{4}|[a-z][ˆ˜‡†ƒ]"
)


def decode(data: bytes, name: str, encoding: str | None) -> str:
    """Decode a file: by its mark, as UTF-8, as Western Windows, or by a guess."""
    marked = (_MARKS[mark] for mark in _MARKS if data.startswith(mark))
    encoding = encoding or next(marked, None) or _unmarked(data, name)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise FileError(
            f"`encoding={encoding!r}` is unknown. Try 'utf-8', 'cp1252' or 'cp1250'."
        ) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise FileError(
            f"{name} is not in {encoding}, from line {line}. Give its true `encoding=`."
        ) from None
    if "\0" in text.rstrip("\0"):
        raise FileError(f"{name} is not a text file. Save the table as CSV or Excel.")
    return text.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}").rstrip("\0\x1a")


def _unmarked(data: bytes, name: str) -> str:
    for start, wide in (1, "utf-16-le"), (0, "utf-16-be"):
        high_bytes = data[start:400:2]
        if (
            2 * high_bytes.count(0)
            > len(high_bytes)
            > data[1 - start : 400 : 2].count(0)
        ):
            return wide
    for usual in "utf-8", "cp1252":
        try:
            text = data.decode(usual)
        except UnicodeDecodeError:
            continue
        if usual == "utf-8" or not _NOT_WESTERN.search(text):
            return usual
    from charset_normalizer import from_bytes

    best = from_bytes(data).best()
    guess = "latin-1" if best is None else best.encoding
    warn(
        f"{name} does not say how its letters are encoded, and was read as {guess}. "
        "If names look wrong, give `encoding=`, or save it as UTF-8."
    )
    return guess
