"""What the command and the page both ask for: files in, a report and its files out."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._questions import QUESTIONS
from ._script import Script

if TYPE_CHECKING:
    import geopandas as gpd

    from ._report import Report

REFUSALS = (ValueError, TypeError, OSError, MemoryError)
"""The errors by which the package refuses input. Any other is a fault of its own."""


@dataclass(frozen=True)
class DataSource:
    """Where rows come from: a file and the options of ``read_areas``, or a data set."""

    path: Path | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    dataset: str | None = None

    def columns(self) -> list[str]:
        """List the columns, before it is known which are keys or coordinates."""
        if self.dataset is not None:
            rows = self.read(Script(), "areas")
            return [name for name in rows if name != rows.geometry.name]
        from .._files import list_columns

        return list_columns(str(self.path), **self.options)

    def read(self, script: Script, name: str) -> "gpd.GeoDataFrame":
        """Read the rows, which the script then knows as ``name``."""
        if self.dataset is not None:
            from .. import datasets

            script.needs("from spatial_indices import datasets")
            rows = getattr(datasets, self.dataset)()
            return script.let(name, rows, f"datasets.{self.dataset}()")
        from .._files import read_areas

        options = {
            key: str(value) if isinstance(value, Path) else value
            for key, value in self.options.items()
            if value is not None
        }
        return script.call(name, read_areas, str(self.path), **options)


@dataclass(frozen=True)
class Request:
    """A question about some rows.

    Attributes
    ----------
    question : str
        A key of ``QUESTIONS``.
    areas : DataSource or geopandas.GeoDataFrame
        The rows. The report's code takes a GeoDataFrame to be called ``areas``.
    options : mapping
        A value for each of the question's fields. A map is given as ``areas`` is.
    name : str, optional
        The column that names the rows; by default one is looked for.
    seed : int
    """

    question: str
    areas: "DataSource | gpd.GeoDataFrame"
    options: Mapping[str, Any] = field(default_factory=dict)
    name: str | None = None
    seed: int = 0

    def run(self, progress: Any = None) -> "Report":
        """Read the rows and study them. Warnings become the report's cautions."""
        from ._draft import gathering
        from ._inquiry import Inquiry

        question, inquiry = QUESTIONS[self.question], Inquiry(self.seed, progress)
        script = inquiry.script
        with gathering(inquiry.cautions):
            inquiry.stage("Reading the data")
            areas, options = _rows(self.areas, script, "areas"), {}
            for option in question.fields:
                value = self.options.get(option.name)
                if option.takes == "map" and value is not None:
                    value = _rows(value, script, option.name)
                options[option.name] = (
                    value or () if option.takes == "columns" else value
                )
            inquiry.begin(areas, self.name)
            study = import_module(f"._{question.name}", __package__).study
            return inquiry.report(question.title, study(inquiry, **options))

    def check(self, folder: Path, *, overwrite: bool) -> None:
        """Refuse at once a folder to which :meth:`save` should not write."""
        from .._files._results import check_destination

        given = self.areas, *self.options.values()
        sources = [source for source in given if isinstance(source, DataSource)]
        paths = [(source.path, source.options.get("table")) for source in sources]
        inputs = [Path(path) for pair in paths for path in pair if path]
        check_destination(folder, self.question, overwrite=overwrite, inputs=inputs)

    def save(
        self, report: "Report", folder: Path, *, overwrite: bool = False
    ) -> list[Path]:
        """Write the report and its tables, and return the paths, the page's first."""
        from .._files._results import write_results
        from ._html import to_html

        page, units, table = to_html(report), report.units, report.table
        return write_results(
            folder, self.question, page, units, table, overwrite=overwrite
        )


def _rows(source: Any, script: Script, name: str) -> "gpd.GeoDataFrame":
    if isinstance(source, DataSource):
        return source.read(script, name)
    return script.refer(source, name)


def explain(
    problem: object, spell: Callable[[str, str], str | None] = lambda *_: None
) -> str:
    """Write an error or a caution on one line, with options as a front calls them.

    ``spell(name, value)`` gives the words for ```name=value```, or None to leave it.
    """
    text = str(problem) or type(problem).__name__
    if isinstance(problem, OSError) and problem.strerror:
        text = ": ".join(map(str, filter(None, [problem.filename, problem.strerror])))
    elif isinstance(problem, MemoryError) and not isinstance(problem, ValueError):
        text = "The memory ran out. Close other programs, or use fewer rows."
    return re.sub(
        r"`(\w+)=([^`]*)`",
        lambda found: spell(*found.groups()) or found[0],
        " ".join(text.split()),
    )
