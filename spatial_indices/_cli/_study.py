"""The command of one question: its options, and what it prints."""

import contextlib
import json
import os
import re
import sys
import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .._studies import (
    QUESTIONS,
    REFUSALS,
    DataSource,
    Parameter,
    Question,
    Request,
    explain,
)

if TYPE_CHECKING:
    from .._studies._report import Report

_FILE = click.Path(exists=True, path_type=Path)
_READING = {
    "table": ("FILE", "A CSV or Excel table to join to the map."),
    "on": ("KEY", "The column that joins them, or MAP_COLUMN=TABLE_COLUMN."),
    "x": ("COL", "In a FILE without shapes, the column of eastings or longitudes."),
    "y": ("COL", "The column of northings or latitudes."),
    "crs": ("CRS", "What the coordinates are, such as EPSG:4326 for degrees."),
    "layer": ("NAME", "The layer, in a map that has several."),
    "sheet": ("NAME", "The sheet, in a workbook that has several."),
    "decimal": ("MARK", "The decimal mark, where a table leaves it in doubt."),
    "encoding": ("NAME", "The encoding of a table's text, such as cp1252."),
    "unmatched": ("drop", "Leave out and name the keys that are in only one file."),
}


class StudyCommand(click.Command):
    """Answers one question. An option that takes columns takes any number of them."""

    def __init__(self, question: Question) -> None:
        super().__init__(
            question.name,
            callback=self._answer,
            params=[
                click.Argument(["file"], type=_FILE),
                *map(_study_option, question.fields),
                *_shared_options(),
            ],
            help=f"{question.title}\n\nFILE is a map (GeoPackage, shapefile, GeoJSON, "
            "GeoParquet), or a CSV or Excel table with coordinates.",
            short_help=question.title,
        )
        self._question = question

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Read ``--value a b`` as ``--value a --value b``."""
        plural = {param.opts[0] for param in self.params if param.multiple}
        spread: list[str] = []
        flag = None
        for before, word in zip([None, *args], args, strict=False):
            if word.startswith("-"):
                flag = word.partition("=")[0]
            elif flag in plural and before != flag and not _is_file(word):
                spread.append(flag)
            spread.append(word)
        return super().parse_args(ctx, spread)

    def _answer(
        self,
        file: Path,
        out: Path | None,
        overwrite: bool,
        as_json: bool,
        name: str | None,
        seed: int,
        **options: Any,
    ) -> None:
        reading = {key: options.pop(key) for key in _READING}
        if "=" in (reading["on"] or ""):
            reading["on"] = tuple(reading["on"].split("=", 1))
        if options.get("boundary"):
            options["boundary"] = DataSource(options["boundary"])
        request = Request(
            self._question.name, DataSource(file, reading), options, name, seed
        )
        os.environ["MPLBACKEND"] = "agg"
        try:
            with contextlib.redirect_stdout(sys.stderr):
                if out is not None:
                    request.check(out, overwrite=overwrite)
                report = request.run()
                paths = request.save(report, out, overwrite=overwrite) if out else []
        except REFUSALS as error:
            raise click.ClickException(_printable(explain(error, _flag))) from None
        _print(report, paths, as_json)


def _is_file(word: str) -> bool:
    """Tell a FILE that follows a list of columns from one more column."""
    return bool(os.path.splitext(word)[1]) and os.path.isfile(word)


def _study_option(field: Parameter) -> click.Option:
    metavars = {"columns": "COL...", "column": "COL", "text": "NAME", "map": "FILE"}
    return click.Option(
        [f"--{field.name}"],
        type=_FILE if field.takes == "map" else str,
        multiple=field.takes == "columns",
        required=field.required,
        metavar=metavars[field.takes],
        help=field.help,
    )


def _shared_options() -> list[click.Option]:
    types = {"table": _FILE, "unmatched": click.Choice(["raise", "drop"])}
    return [
        click.Option(
            ["--out"],
            type=click.Path(path_type=Path),
            metavar="FOLDER",
            help="Write the report there as HTML, with CSV and GeoPackage beside it.",
        ),
        click.Option(["--overwrite"], is_flag=True, help="Replace an earlier result."),
        click.Option(
            ["--json", "as_json"], is_flag=True, help="Print the figures as JSON."
        ),
        click.Option(
            ["--seed"],
            type=click.IntRange(min=0),
            default=0,
            metavar="N",
            help="Fixes the random draws. The default is 0.",
        ),
        click.Option(
            ["--name"],
            metavar="COL",
            help="The column that names the rows. By default one is looked for.",
        ),
        *(
            click.Option([f"--{key}"], type=types.get(key), metavar=metavar, help=text)
            for key, (metavar, text) in _READING.items()
        ),
    ]


def _flag(option: str, value: str) -> str | None:
    """Write a Python option as the command's, if it has one of that name."""
    fields = {field.name for asked in QUESTIONS.values() for field in asked.fields}
    if option not in {*_READING, *fields, "out", "overwrite", "name"}:
        return None
    words = re.findall(r"""["']([^"']*)["']""", value) or [value]
    word = "=".join(words)
    plain = re.fullmatch(r"[\w.,:=/-]*", word)
    return f"--{option} {word}".strip() if plain else f'--{option} "{word}"'


def _print(report: "Report", paths: list[Path], as_json: bool) -> None:
    """Put the answer, or the JSON alone, on standard output, and the rest on error."""
    from .._studies._report import to_plain

    if as_json:
        click.echo(json.dumps(to_plain(report.summary), indent=2, allow_nan=False))
    else:
        click.echo("\n\n".join(map(_wrapped, report.answer)))
    for caution in report.cautions:
        click.echo("\n" + _wrapped(f"Caution: {explain(caution, _flag)}"), err=True)
    if paths:
        page, *others = paths
        beside = ", ".join(path.name for path in others)
        text = f"The report is {page}, with {beside} beside it."
        click.echo("\n" + _printable(text), err=as_json)
    elif not as_json:
        click.echo("\nFor the report, with its plots, add --out FOLDER.", err=True)


def _wrapped(text: str) -> str:
    return textwrap.fill(_printable(text), 88, break_on_hyphens=False)


def _printable(text: str) -> str:
    """Keep a file's text from steering the terminal, or failing in its encoding."""
    encoding = sys.stdout.encoding or "utf-8"
    shown = re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)
    return shown.encode(encoding, "replace").decode(encoding)
