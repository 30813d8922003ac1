"""One visit to the page: it turns the controls into a request, and shows the result."""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from shiny import Session, reactive, render, ui
from starlette.responses import FileResponse

from .._studies import QUESTIONS, explain
from . import _jobs
from ._choices import Choices
from ._layout import LABELS
from ._worker import Worker, WorkError

_DOWNLOADS = "Report (HTML)", "Rows (CSV)", "Main table (CSV)", "Map (GeoPackage)"


class Visit:
    """The state of one browser tab. Its files and its worker end with it."""

    def __init__(self, session: Session) -> None:
        self._session, self._worker = session, Worker()
        self._folder = Path(tempfile.mkdtemp())
        self._choices = Choices(session, self._folder)
        self._listing = reactive.ExtendedTask(self._worker.call)
        self._study = reactive.ExtendedTask(self._worker.call)
        self._problem = reactive.value("")
        self._asked = reactive.value(False)

    def start(self) -> None:
        """Connect the controls."""
        self._session.on_ended(self._end)
        self._choices.start()
        controls = self._session.input
        for effect in self._list_columns, self._offer_columns, self._set_buttons:
            reactive.effect(effect)

        @reactive.effect
        @reactive.event(controls.run)
        def run() -> None:
            self._run()

        @reactive.effect
        @reactive.event(controls.cancel)
        def cancel() -> None:
            self._study.cancel()

        @render.ui
        def status() -> Any:
            return self._status()

        @render.ui
        def result() -> Any:
            return self._result()

    def _end(self) -> None:
        self._listing.cancel()
        self._study.cancel()
        self._worker.stop()
        shutil.rmtree(self._folder, ignore_errors=True)

    def _list_columns(self) -> None:
        self._problem.set("")
        try:
            folder, sources = self._choices.sources()
        except ValueError as error:
            folder, sources = self._folder, {}
            self._problem.set(str(error))
        with reactive.isolate():
            # The report of other data is put away, and work on it is stopped.
            self._study.cancel()
            self._asked.set(False)
            self._listing.invoke(_jobs.columns_of, folder, sources)

    def _offer_columns(self) -> None:
        status = self._listing.status()
        if status in ("success", "error"):
            with reactive.isolate():
                self._choices.offer(
                    self._listing.value() if status == "success" else {}
                )

    def _set_buttons(self) -> None:
        running = self._study.status() == "running"
        ready = self._listing.status() == "success" and bool(self._listing.value())
        ui.update_action_button("run", disabled=running or not ready)
        ui.update_action_button("cancel", disabled=not running)

    def _run(self) -> None:
        self._asked.set(False)
        try:
            folder, request = self._choices.request()
        except ValueError as error:
            self._problem.set(str(error))
            return
        self._problem.set("")
        self._asked.set(True)
        self._study.invoke(_jobs.answer, folder, request)

    def _status(self) -> Any:
        if self._problem():
            return self._alert(self._problem())
        task = self._study if self._asked() else self._listing
        status = task.status()
        if status == "error":
            error = task.error()
            return self._alert(
                str(error) if isinstance(error, WorkError) else repr(error)
            )
        if status == "running" and self._asked():
            reactive.invalidate_later(0.25)
            description, done, total = self._worker.step
            share = {"value": done, "max": total} if total else {}
            return ui.div(f"{description}…", ui.tags.progress(**share))
        if status == "running":
            return ui.div("Reading the columns…", ui.tags.progress())
        if not self._asked():
            return ui.p("Choose a question, the data and the columns, then press Run.")
        if status == "cancelled":
            return ui.p("Cancelled. The work has stopped.")
        return self._downloads() if status == "success" else None

    def _alert(self, problem: str) -> Any:
        with reactive.isolate():
            fields = QUESTIONS[self._session.input.question()].fields
        labels = LABELS | {field.name: field.label for field in fields}

        def spell(option: str, value: str) -> str | None:
            if option not in labels:
                return None
            shown = f" set to {value}" if value and option != "unmatched" else ""
            return f"“{labels[option]}”{shown}"

        return ui.div(
            explain(problem, spell), class_="alert alert-danger", role="alert"
        )

    def _downloads(self) -> Any:
        style = "btn btn-outline-primary btn-sm me-2 mb-1"
        links = [
            ui.a(label, href=self._address(path), download=path.name, class_=style)
            for label, path in zip(_DOWNLOADS, self._study.value(), strict=True)
        ]
        return ui.div(*links)

    def _result(self) -> Any:
        if not (self._asked() and self._study.status() == "success"):
            return None
        address = self._address(self._study.value()[0])
        return ui.tags.iframe(id="report", src=address, sandbox="", title="The report")

    def _address(self, path: Path) -> str:
        return self._session.dynamic_route(path.name, lambda _: FileResponse(path))
