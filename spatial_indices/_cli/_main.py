"""The list of commands, and how they end."""

import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec

import click

from .. import __version__
from .._studies import QUESTIONS
from ._study import StudyCommand

_INTERRUPTED = 130


class _InOrder(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:  # noqa: ARG002
        return list(self.commands)


@click.group(
    cls=_InOrder,
    commands=[StudyCommand(question) for question in QUESTIONS.values()],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 88},
    invoke_without_command=True,
    subcommand_metavar="COMMAND FILE [OPTIONS]",
    options_metavar="",
)
@click.version_option(__version__, message="spatial-indices %(version)s")
@click.pass_context
def commands(context: click.Context) -> None:
    """Measure how things concentrate in space, from your own files.

    \b
    spatial-indices sgi map.gpkg --table data.csv --on code --value share --out results
    """  # noqa: D301
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


@commands.command()
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=0,
    metavar="N",
    help="The port on this computer. By default, any that is free.",
)
@click.option("--no-browser", is_flag=True, help="Only print the address.")
def app(port: int, no_browser: bool) -> None:
    """Ask the same questions on a page, served to this computer only."""
    if not find_spec("shiny"):
        raise click.ClickException(
            "The page needs the `app` extra. In the package's folder, run: "
            'pip install ".[app]"'
        )
    from .._app import listen, serve

    try:
        listener = listen(port)
    except OSError as error:
        raise click.ClickException(
            f"Port {port} cannot be used ({error.strerror}). Choose another --port, or "
            "leave it out."
        ) from None
    address = "http://{}:{}/".format(*listener.getsockname())
    click.echo(f"The page is at {address}  Press Ctrl+C to stop.")
    if not no_browser:
        threading.Thread(target=click.launch, args=[address], daemon=True).start()
    serve(listener)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command, and exit with its status. An error takes a line or two."""
    try:
        with _termination_as_interrupt():
            status = commands.main(arguments, "spatial-indices", standalone_mode=False)
    except click.ClickException as error:
        click.echo(f"Error: {error.format_message()}", err=True)
        if isinstance(error, click.UsageError) and error.ctx:
            click.echo(f"See: {error.ctx.command_path} --help", err=True)
        status = error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("Interrupted.", err=True)
        status = _INTERRUPTED
    sys.exit(status or 0)


@contextmanager
def _termination_as_interrupt() -> Iterator[None]:
    """Let a request to terminate clear up unfinished files, as Ctrl+C does."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, earlier)
