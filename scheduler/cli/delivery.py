"""The files that a command writes, and what it does when they cannot be written after the work is done."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from scheduler.errors import InputError
from scheduler.formats.export.places import check_apart
from scheduler.formats.export.rescue import rescue
from scheduler.formats.files import write_all
from scheduler.formats.write import check_outputs, contents
from scheduler.problem.schema import Problem
from scheduler.schedule import Schedule
from scheduler.search.budget import stop_on_interrupt


@dataclass
class Outputs:
    """The files named with -o, and those named with --pin-up."""

    problem: Problem
    in_full: list[Path]
    pinned: list[Path]

    def check(self, sources: dict[str, Path]) -> None:
        """Raises InputError if a file must not be written. `sources` are the input files, by their descriptions."""
        in_full, pinned = (check_outputs(self.problem, paths) for paths in (self.in_full, self.pinned))
        for what, source in sources.items():
            check_apart(in_full + pinned, source, what)
        private = {path.resolve() for path in in_full}
        for path in pinned:
            if path.resolve() in private:
                raise InputError("this is named with both -o and --pin-up. Give one of them another name.", str(path))

    def write(self, schedule: Schedule) -> list[Path]:
        """Writes all of the files or none, and returns their paths."""
        files = contents(self.problem, schedule, self.in_full)
        files |= contents(self.problem, schedule, self.pinned, pin_up=True)
        write_all(files)
        return list(files)


def deliver(what: str, write: Callable[[], object], show: Callable[[], None], as_json: Callable[[], bytes]) -> None:
    """Writes a result and shows it. If writing fails it is still shown, and saved somewhere else."""
    try:
        with stop_on_interrupt(threading.Event()):  # a Ctrl-C that was meant for the search must not lose its result
            write()
    except Exception as error:
        content = as_json()
        path = rescue(what, ".json", content)
        show()
        if path is None:
            print(content.decode())
            instead = f"No other folder could take the {what} either, so it is printed above as JSON."
        else:
            instead = f"No output was changed. The {what} is saved as {path}"
            instead += " and `fair-scheduler export` writes any form of it." if what == "schedule" else " instead."
        if isinstance(error, InputError):
            raise InputError(f"{error.cause} {instead}", error.place) from None
        error.add_note(instead)
        raise
    show()
