"""The controls of the page."""

from typing import Any

from shiny import ui

from .._studies import QUESTIONS, Parameter, Question
from ._examples import EXAMPLES

LABELS = {
    "table": "Table",
    "on": "Key in the map",
    "on_table": "Key in the table",
    "x": "Easting or longitude",
    "y": "Northing or latitude",
    "crs": "Coordinate system",
    "layer": "Layer",
    "sheet": "Sheet",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "unmatched": "Leave out keys that are in only one file",
    "name": "Names of the rows",
}
"""What the page calls the options that every question has."""

_STYLE = """
.shiny-input-container { width: 100% !important; }
.help { color: #555; font-size: .85rem; margin: -.1rem 0 .8rem; }
.sidebar-content { gap: .5rem !important; }
.sidebar-content h2 { font-size: 1.1rem; margin: .6rem 0 .2rem; }
.shiny-input-container:has(+ .help) { margin-bottom: .4rem; }
#actions { position: sticky; bottom: 0; z-index: 5; }
#actions { background: #f7f7f7; padding: .7rem 0; }
#status { min-height: 1.5rem; overflow-wrap: anywhere; }
#status progress { width: 100%; }
#report { width: 100%; height: calc(100vh - 11rem); border: 1px solid #ddd; }
"""


def field_id(question: Question, field: Parameter) -> str:
    """Name the control of a question's field."""
    return f"{question.name}_{field.name}"


def layout() -> Any:
    """Build the page: the question, the data and the columns, beside the report."""
    titles = {name: question.title for name, question in QUESTIONS.items()}
    sidebar = ui.sidebar(
        ui.h2("1. The question"),
        ui.input_radio_buttons("question", None, titles),
        ui.h2("2. The data"),
        ui.input_radio_buttons(
            "origin", None, {"example": "An example", "own": "My files"}, inline=True
        ),
        ui.panel_conditional("input.origin == 'own'", *_files()),
        ui.panel_conditional(
            "input.origin == 'example'",
            *(_asked(name, _help(example.about)) for name, example in EXAMPLES.items()),
        ),
        ui.h2("3. The columns"),
        ui.div(
            *(
                _asked(name, *(_control(question, field) for field in question.fields))
                for name, question in QUESTIONS.items()
            )
        ),
        ui.tags.details(ui.tags.summary("More options"), *_more()),
        ui.div(
            ui.input_action_button("run", "Run", class_="btn-primary", disabled=True),
            ui.input_action_button("cancel", "Cancel", class_="ms-2", disabled=True),
            id="actions",
        ),
        width=430,
        bg="#f7f7f7",
        open={"desktop": "always", "mobile": "always-above"},
    )
    return ui.page_sidebar(
        sidebar,
        ui.head_content(ui.tags.style(_STYLE), ui.tags.link(rel="icon", href="data:,")),
        ui.busy_indicators.use(spinners=False, pulse=False),
        ui.output_ui("status", role="status"),
        ui.output_ui("result"),
        title="Spatial indices",
        lang="en",
        fillable=True,
    )


def _files() -> list[Any]:
    return [
        ui.input_file("map", "Map", multiple=True),
        _help(
            "GeoPackage, GeoJSON, GeoParquet, a shapefile (a zip, or all its parts), "
            "or CSV or Excel with coordinates. Files stay on this computer."
        ),
        ui.panel_conditional(
            "output.shapeless == 'yes'",
            _one_column("x", LABELS["x"]),
            _one_column("y", LABELS["y"]),
            _help("For a table. Columns named x and y, or lon and lat, are found."),
        ),
        ui.input_text("crs", LABELS["crs"], placeholder="A code, such as EPSG:4326"),
        _help("Needed only if the file does not state it."),
        ui.input_file("table", f"{LABELS['table']} (optional)"),
        _help("CSV or Excel, to join to the map by a key."),
        ui.panel_conditional(
            "output.joined == 'yes'",
            _one_column("on", LABELS["on"]),
            _one_column("on_table", LABELS["on_table"]),
            ui.input_checkbox("unmatched", LABELS["unmatched"]),
        ),
        ui.div(ui.output_text("shapeless"), ui.output_text("joined"), hidden=True),
        ui.a("Start again with no files", href="/"),
    ]


def _more() -> list[Any]:
    marks = {"": "Find it", ".": "Point (1.5)", ",": "Comma (1,5)"}
    return [
        _one_column("name", LABELS["name"]),
        ui.input_numeric("seed", "Seed of the random draws", 0, min=0, step=1),
        ui.panel_conditional(
            "input.origin == 'own'",
            ui.input_select("decimal", LABELS["decimal"], marks),
            *(
                ui.input_text(key, LABELS[key], update_on="blur")
                for key in ("layer", "sheet", "encoding")
            ),
        ),
    ]


def _control(question: Question, field: Parameter) -> Any:
    name = field_id(question, field)
    label = field.label + ("" if field.required else " (optional)")
    if field.takes == "columns":
        control = ui.input_selectize(name, label, [], multiple=True, remove_button=True)
    elif field.takes == "column":
        control = _one_column(name, label)
    elif field.takes == "map":
        control = ui.input_file(name, label, multiple=True)
    else:
        control = ui.input_text(name, label)
    return ui.div(control, _help(field.help))


def _one_column(name: str, label: str) -> Any:
    return ui.input_select(name, label, [""])


def _asked(question: str, *controls: Any) -> Any:
    return ui.panel_conditional(f"input.question == '{question}'", *controls)


def _help(text: str) -> Any:
    return ui.p(text, class_="help")
