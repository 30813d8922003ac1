"""The Python lines that repeat a study, written down as its calls are made."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

T = TypeVar("T")

_WIDTH = 88


class Script:
    """Makes calls and keeps their text, so that the two cannot differ.

    An argument is written by the name that it was given here, or else as a literal.
    Nothing is ever run from the text.
    """

    def __init__(self, progress: Any = None) -> None:
        self._progress = progress
        self._imports: set[str] = set()
        self._classes: set[str] = set()
        self._lines: list[str] = []
        # Each object is kept beside its name, so that its id is not used again.
        self._names: dict[int, tuple[str, Any]] = {}

    def __str__(self) -> str:
        imports = sorted(self._imports, key=lambda line: (line[0] == "f", line))
        if self._classes:
            names = ", ".join(sorted(self._classes))
            imports.append(f"from spatial_indices import {names}")
        return "\n".join([*imports, "", *self._lines]).strip() + "\n"

    def needs(self, statement: str) -> None:
        """Add an import that a line of :meth:`let` or :meth:`write` relies on."""
        self._imports.add(statement)

    def write(self, line: str) -> None:
        """Add a line as it is."""
        self._lines.append(line)

    def refer(self, value: T, text: str) -> T:
        """Write ``value`` as ``text`` wherever it is used from now on."""
        self._names[id(value)] = text, value
        return value

    def let(self, name: str, value: T, text: str) -> T:
        """Assign ``value``, which the expression ``text`` gives, to ``name``."""
        self.write(f"{name} = {text}")
        return self.refer(value, name)

    def call(
        self, name: str, function: Callable[..., T], /, *arguments: Any, **options: Any
    ) -> T:
        """Call a public class or function, or a method of a named object."""
        line = self._spell(f"{name} = ", function, arguments, options)
        if "progress" in _parameters(function):
            options["progress"] = self._progress
        value = function(*arguments, **options)
        self.write(line)
        return self.refer(value, name)

    def mention(
        self, function: Callable[..., Any], /, *arguments: Any, **options: Any
    ) -> None:
        """Write down a call that is made later, such as a plot."""
        self.write(self._spell("", function, arguments, options))

    def _spell(
        self,
        start: str,
        function: Callable[..., Any],
        arguments: Sequence[Any],
        options: Mapping[str, Any],
    ) -> str:
        start += self._callee(function)
        parts = [self.text(argument) for argument in arguments]
        parts += [f"{key}={self.text(value)}" for key, value in options.items()]
        inside = ", ".join(parts)
        if len(start) + len(inside) + 2 <= _WIDTH:
            return f"{start}({inside})"
        if len(inside) + 4 > _WIDTH:
            inside = ",\n    ".join(parts) + ","
        return f"{start}(\n    {inside}\n)"

    def _callee(self, function: Callable[..., Any]) -> str:
        owner = getattr(function, "__self__", None)
        if owner is not None and not isinstance(owner, type):
            return f"{self.text(owner)}.{function.__name__}"
        public = owner or function
        package = public.__module__.partition(".")[0]
        if package == "spatial_indices":
            self._classes.add(public.__name__)
        else:
            self.needs(f"from {public.__module__} import {public.__name__}")
        return public.__name__ + (f".{function.__name__}" if owner else "")

    def text(self, value: Any) -> str:
        """Write a named object by its name, and anything else as a literal."""
        if id(value) in self._names:
            return self._names[id(value)][0]
        if isinstance(value, list):
            return f"[{', '.join(map(self.text, value))}]"
        if isinstance(value, tuple):
            return f"({', '.join(map(self.text, value))}{',' * (len(value) == 1)})"
        if isinstance(value, dict):
            pairs = (f"{self.text(k)}: {self.text(v)}" for k, v in value.items())
            return f"{{{', '.join(pairs)}}}"
        if value is None or type(value) in (str, int, float, bool):
            return repr(value)
        raise AssertionError(f"A {type(value).__name__} has no name in the script.")


def _parameters(function: Callable[..., Any]) -> set[str]:
    """Name the options of a call. A class method passes the rest on to its class."""
    names = set(inspect.signature(function).parameters)
    owner = getattr(function, "__self__", None)
    if isinstance(owner, type) and "options" in names:
        names |= set(inspect.signature(owner).parameters)
    return names
