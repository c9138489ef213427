"""The options that say how to read a problem file and what to ask of it, shared by the commands that take one."""

import functools
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from scheduler.cli import options
from scheduler.errors import InputError

_READING: dict[str, Any] = {
    "requests": Annotated[
        Path | None,
        typer.Option(
            "--requests", metavar="SHEET", help="Roster: add a sheet of requests, names down and dates across."
        ),
    ],
    "per_slot": Annotated[
        int | None, typer.Option("--per-slot", metavar="N", help="Poll: people needed in each slot. Default: 1.")
    ],
    "resources": Annotated[
        list[str] | None,
        typer.Option("--resource", metavar="NAME", help="Poll: a place to staff, or a room. Repeatable."),
    ],
    "max_per_day": Annotated[
        int | None,
        typer.Option("--max-per-day", metavar="N", help="Poll: most slots for one person in a day. Default: any."),
    ],
    "timezone": Annotated[
        str | None, typer.Option("--timezone", metavar="ZONE", help="The zone of the file's times, as Europe/Oslo.")
    ],
    "first_day": Annotated[
        str | None,
        typer.Option("--first-day", metavar="DATE", help="Poll: where its days begin, if it gives no full dates."),
    ],
    "slot_times": Annotated[
        list[str] | None,
        typer.Option("--slot", metavar="NAME=FROM-TO", help="Poll: a named slot's hours, as Early=6:00-14:00."),
    ],
    "slot_length": Annotated[
        str | None,
        typer.Option("--slot-length", metavar="LENGTH", help="Poll: the length of slots with no end, as 30m."),
    ],
    "meeting": Annotated[
        str | None,
        typer.Option("--meeting", metavar="LENGTH", help="Poll: book each team a room for this long, as 2h."),
    ],
    "meetings": Annotated[
        int | None, typer.Option("--meetings", metavar="N", help="Poll: so many meetings for each team. Default: 1.")
    ],
    "team": Annotated[
        str | None, typer.Option("--team", metavar="NAME", help="Poll: all who answered are this one team.")
    ],
    "x_means": Annotated[
        str | None, typer.Option("--x-means", metavar="yes|no", help="Poll: whether an X says that someone can come.")
    ],
    "date_order": Annotated[
        str | None, typer.Option("--date-order", metavar="dmy|mdy|ymd", help="How to read a date such as 03/04/2027.")
    ],
    "encoding": Annotated[
        str | None, typer.Option("--encoding", metavar="NAME", help="A text file's code page, as cp1250.")
    ],
    "sheet": Annotated[
        str | None, typer.Option("--sheet", metavar="NAME", help="The sheet that holds the poll or the requests.")
    ],
}
_GOAL: dict[str, Any] = {
    "fairness": options.FairnessOption,
    "objective": options.ObjectiveOption,
    "contiguous": options.ContiguousOption,
    "complete": options.CompleteOption,
}


def with_input_options(command: Callable[..., None]) -> Callable[..., None]:
    """Puts these options in the place of the command's parameters `goal` and `reading`, which get those given.

    An option is left out if the command has a parameter of that name, to which it gives a meaning of its own.
    """
    signature = inspect.signature(command)
    groups = {
        name: {key: option for key, option in group.items() if key not in signature.parameters}
        for name, group in (("goal", _GOAL), ("reading", _READING))
        if name in signature.parameters
    }

    @functools.wraps(command)
    def wrapped(**arguments: Any) -> None:
        for name, group in groups.items():
            arguments[name] = {key: value for key in group if (value := arguments.pop(key, None)) not in (None, [])}
        command(**arguments)

    own = [parameter for parameter in signature.parameters.values() if parameter.name not in groups]
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for group in groups.values()
        for name, annotation in group.items()
    ]
    vars(wrapped)["__signature__"] = signature.replace(parameters=own + added)
    wrapped.__annotations__ = {parameter.name: parameter.annotation for parameter in own + added}
    return wrapped


def sources(problem_path: Path, reading: dict[str, Any]) -> dict[str, Path]:
    """Returns the files that the problem is read from, by the words that an error uses for them."""
    requests = {"sheet of requests": reading["requests"]} if "requests" in reading else {}
    return {"problem file": problem_path, **requests}


def spelling(reading: dict[str, Any]) -> dict[str, Any]:
    """Returns those of the reading options that also apply to a schedule in a table."""
    return {key: reading.get(key) for key in ("date_order", "encoding")}


@contextmanager
def placed(problem_path: Path, schedule_path: Path | None) -> Iterator[None]:
    """Names the file in errors that are found after it was read."""
    try:
        yield
    except InputError as error:
        if error.path and not error.place and error.path[0] != "from":
            error.place = str(schedule_path if error.path[0] in ("pieces", "keep") else problem_path)
        raise
