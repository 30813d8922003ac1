"""Reading of the controls, and the columns that they offer."""

import tempfile
from pathlib import Path
from typing import Any

from shiny import Session, render, ui

from .._studies import QUESTIONS, DataSource, Request
from ._examples import EXAMPLES
from ._jobs import lay_out
from ._layout import field_id

_WITH_SHAPES = {".shp", ".gpkg", ".geojson", ".json"}


class Choices:
    """What the user has chosen. Files are laid out under ``folder``."""

    def __init__(self, session: Session, folder: Path) -> None:
        self._session, self._input, self._folder = session, session.input, folder
        self._guessed: set[tuple[str, str]] = set()

    def start(self) -> None:
        """Tell the page which controls the files call for."""
        output = self._session.output(suspend_when_hidden=False)

        @output
        @render.text
        def shapeless() -> str:
            return "yes" if self._shapeless() else "no"

        @output
        @render.text
        def joined() -> str:
            return "yes" if self._uploaded("table") else "no"

    def _uploaded(self, control: str) -> list[tuple[str, Path]]:
        """Return a control's files, if they are indeed in the folder of uploads."""
        uploads = Path(tempfile.gettempdir()).resolve()
        files = self._input[control]() or []
        kept = [(file["name"], Path(file["datapath"]).resolve()) for file in files]
        return [(name, path) for name, path in kept if path.is_relative_to(uploads)]

    def _shapeless(self) -> bool:
        names = [name for name, _ in self._uploaded("map")]
        endings = {Path(name).suffix.lower() for name in names}
        return bool(endings) and not endings & _WITH_SHAPES

    def _chosen(self, *controls: str) -> dict[str, Any]:
        """Return the controls that are filled in."""
        return {name: value for name in controls if (value := self._input[name]())}

    def sources(self) -> tuple[Path, dict[str, DataSource]]:
        """Return the map and the table, each alone, and where their paths start."""
        if self._input.origin() == "example":
            dataset = EXAMPLES[self._input.question()].dataset
            return self._folder, {"map": DataSource(dataset=dataset)}
        if not self._uploaded("map"):
            return self._folder, {}
        folder, paths = self._lay_out({"map": "map", "table": "table"})
        text, layer = self._chosen("sheet", "encoding"), self._chosen("layer")
        alone = layer | ({} if "table" in paths else text)
        options = {"map": alone, "table": text}
        return folder, {
            role: DataSource(path, options[role]) for role, path in paths.items()
        }

    def _lay_out(self, controls: dict[str, str]) -> tuple[Path, dict[str, Path]]:
        uploads = {role: self._uploaded(name) for role, name in controls.items()}
        return lay_out(
            {k: files for k, files in uploads.items() if files}, self._folder
        )

    def request(self) -> tuple[Path, Request]:
        """Return the request that the controls make, and where its paths start."""
        question = QUESTIONS[self._input.question()]
        own = self._input.origin() == "own"
        files = {"map": "map", "table": "table"} if own else {}
        options = {}
        for field in question.fields:
            if field.takes == "map":
                files[field.name] = field_id(question, field)
            elif value := self._input[field_id(question, field)]():
                options[field.name] = value
            elif field.required:
                raise ValueError(f"Choose at least one column for `{field.name}=`.")
        seed = self._input.seed()
        if not isinstance(seed, int) or seed < 0:
            raise ValueError("The seed must be a whole number, 0 or more.")
        folder, paths = self._lay_out(files)
        if own:
            areas = DataSource(
                paths.pop("map"), self._reading(paths.pop("table", None))
            )
        else:
            areas = DataSource(dataset=EXAMPLES[question.name].dataset)
        options |= {role: DataSource(path) for role, path in paths.items()}
        name = self._input.name() or None
        return folder, Request(question.name, areas, options, name, seed)

    def _reading(self, table: Path | None) -> dict[str, Any]:
        """Return the options of ``read_areas``."""
        options = self._chosen("crs", "layer", "sheet", "decimal", "encoding")
        if self._shapeless():
            options |= self._chosen("x", "y")
        if table is not None:
            keys = self._input.on(), self._input.on_table()
            if not all(keys):
                raise ValueError("Choose the key in the map and the key in the table.")
            options |= {"table": table, "on": keys[0] if keys[0] == keys[1] else keys}
            if self._input.unmatched():
                options["unmatched"] = "drop"
        return options

    def offer(self, columns: dict[str, list[str]]) -> None:
        """Fill the lists of columns. A choice stays for as long as its column does."""
        in_map, in_table = columns.get("map", []), columns.get("table", [])
        every = list(dict.fromkeys([*in_table, *in_map]))
        example = self._input.origin() == "example"
        for question in QUESTIONS.values():
            for field in question.fields:
                control = field_id(question, field)
                picks = EXAMPLES[question.name].picks.get(field.name, [])
                if field.takes == "columns":
                    picks = picks if example else self._input[control]() or []
                    kept = [name for name in picks if name in every]
                    ui.update_selectize(control, choices=every, selected=kept)
                elif field.takes == "column":
                    self._offer_one(control, every, picks if example else [], example)
        self._offer_one("name", every, [])
        for control in "x", "y":
            self._offer_one(control, in_map, [])
        shared = [
            (left, right)
            for right in in_table
            for left in in_map
            if left.casefold() == right.casefold()
        ]
        for side, (control, choices) in enumerate(
            [("on", in_map), ("on_table", in_table)]
        ):
            # A key that was only our guess gives way when another file comes.
            guesses = [pair[side] for pair in shared]
            ours = (control, self._input[control]()) in self._guessed
            self._guessed |= {(control, guess) for guess in guesses[:1]}
            self._offer_one(control, choices, guesses, afresh=ours)

    def _offer_one(
        self, control: str, choices: list[str], guesses: list[str], afresh: bool = False
    ) -> None:
        wishes = guesses if afresh else [self._input[control](), *guesses]
        selected = next((name for name in wishes if name in choices), "")
        ui.update_select(control, choices=["", *choices], selected=selected)
