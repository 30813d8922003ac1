"""Finding a column or a layer by a name that was typed."""

import difflib
import unicodedata
from collections.abc import Iterable
from typing import Any

from .._core.checks import listing
from ._errors import FileError


def fold(text: Any) -> str:
    """Write text in one letter case, spacing and Unicode form."""
    return " ".join(unicodedata.normalize("NFKC", str(text)).casefold().split())


def find_name(wanted: Any, names: Iterable[Any], kind: str, owner: str) -> Any:
    """Return the name that is ``wanted``, in any letter case, or show the nearest."""
    names = list(names)
    if wanted in names:
        return wanted
    alike = [name for name in names if fold(name) == fold(wanted)]
    if len(alike) == 1:
        return alike[0]
    folded = {fold(name): name for name in names}
    near = alike or [folded[n] for n in difflib.get_close_matches(fold(wanted), folded)]
    hint = f"The nearest: {listing(near)}" if near else f"It has {listing(names, 12)}"
    raise FileError(f"{owner} has no {kind} {wanted!r}. {hint}.")
