"""Gathers the commands, and turns errors and warnings into plain messages and exit codes."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import Annotated, Any

import typer

from scheduler.cli.compare import compare
from scheduler.cli.convert import convert
from scheduler.cli.new import new
from scheduler.cli.solve import solve, verify
from scheduler.cli.study import study
from scheduler.errors import InputError, SchedulerWarning

_MOST_WARNINGS = 12

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (solve, verify, compare, study, convert, new):
    app.command()(_command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"fair-scheduler {version('fair-scheduler')}")
        raise typer.Exit


@app.callback()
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


def run(arguments: list[str] | None = None) -> None:
    """Always ends in SystemExit."""
    try:
        with _plain_warnings():
            app(arguments, prog_name="fair-scheduler")
    except InputError as error:
        _say("error", error)
        raise SystemExit(2) from None
