"""Gathers the commands, and turns errors and warnings into plain messages and exit codes."""

import io
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version
from typing import Annotated, Any

import typer

from scheduler.cli import stopwatch
from scheduler.errors import InputError, SchedulerWarning

_MOST_WARNINGS = 12

# Each command's module in this package, which has a function of the command's name, and its line in the help.
# Only the one that is run is imported, so that the help and each command start quickly.
COMMANDS = {
    "solve": ("solve", "Find the best fair schedule."),
    "verify": ("solve", "Check any schedule against a problem's rules and goal."),
    "export": ("export", "Write a saved or edited schedule in another form."),
    "why": ("questions", "Ask why someone cannot have a day off, a shift or a room."),
    "swaps": ("questions", "List the legal ways to hand over or trade a shift or a booking."),
    "next": ("next", "Write the following period's problem, with history and balances."),
    "compare": ("compare", "Run every method that applies, side by side."),
    "study": ("study", "Compare the methods over many problems."),
    "convert": ("convert", "Write a problem in another form: YAML, JSON or a workbook."),
    "new": ("new", "Write a filled-in example to start from."),
    "serve": ("web", "Run the web application: collect wishes, solve, publish and swap."),
    "worker": ("web", "Run the web application's solves, here or on another machine."),
    "organiser": ("web", "Print a sign-in link for the web application."),
    "backup": ("web", "Copy the web application's SQLite database."),
}


def _application(arguments: list[str]) -> typer.Typer:
    app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
    app.callback()(_options)
    chosen = next((word for word in arguments if not word.startswith("-")), None)
    for name, (module, summary) in COMMANDS.items():
        command = getattr(import_module(f"scheduler.cli.{module}"), name) if name == chosen else lambda: None
        app.command(name, help=command.__doc__ or summary)(command)
    return app


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fair-scheduler {version('fair-scheduler')}")
        raise typer.Exit


def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Share rooms, wards and equipment over time, fairly and with the proof beside the answer."""


def _say(label: str, message: object) -> None:
    printable = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in str(message))
    print(f"{label}: {printable}", file=sys.stderr)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    seen: set[str] = set()

    def show(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        if issubclass(category, SchedulerWarning) and str(message) not in seen:
            seen.add(str(message))
            if len(seen) <= _MOST_WARNINGS:
                _say("warning", message)

    with warnings.catch_warnings():
        warnings.simplefilter("always", SchedulerWarning)
        warnings.showwarning = show
        try:
            yield
        finally:
            if len(seen) > _MOST_WARNINGS:
                _say("warning", f"and {len(seen) - _MOST_WARNINGS} more.")


def main() -> None:
    stopwatch.start()
    # Unwinding as for Ctrl-C ends the workers and removes half-written files.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    run()


def run(arguments: list[str] | None = None) -> None:
    """Runs the command that the arguments name. It always ends by raising SystemExit."""
    try:
        with _plain_warnings():
            app = _application(sys.argv[1:] if arguments is None else arguments)
            app(arguments, prog_name="fair-scheduler")
    except InputError as error:
        _say("error", error)
        raise SystemExit(2) from None
    except KeyboardInterrupt:  # while the command was being loaded
        raise SystemExit(130) from None
