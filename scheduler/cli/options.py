"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

from scheduler.problem.schema import Fairness, Objective

ProblemPath = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="YAML, JSON, a workbook, a poll or a benchmark file.")
]
SchedulePath = Annotated[
    Path, typer.Argument(metavar="SCHEDULE", help="JSON, a table of bookings, or a roster's grid.")
]
OutputsOption = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write .json, .csv, .xlsx, .ics, .html or .svg. Repeatable."),
]
PinUpOption = Annotated[
    list[Path] | None,
    typer.Option("--pin-up", metavar="FILE", help="As -o, without anyone's wishes, absences or shares. Repeatable."),
]
FairnessOption = Annotated[Fairness | None, typer.Option("--fairness", help="Default: the file's goal, or envy-free.")]
ObjectiveOption = Annotated[
    Objective | None, typer.Option("--objective", help="Default: the file's goal, or utilitarian.")
]
ContiguousOption = Annotated[
    bool | None, typer.Option("--contiguous/--no-contiguous", help="At most one block each per opening window.")
]
CompleteOption = Annotated[bool | None, typer.Option("--complete/--no-complete", help="Hand out all open time.")]
SolverOption = Annotated[
    str | None, typer.Option("--solver", metavar="NAME", help="auto, highs, cpsat, or another solver that PuLP finds.")
]
TimeLimitOption = Annotated[float, typer.Option("--time-limit", metavar="SECONDS", help="For the whole command.")]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Seeds the search.")]
WorkersOption = Annotated[int | None, typer.Option("--workers", metavar="N", help="Cores to use. Default: up to 8.")]
QuietOption = Annotated[bool, typer.Option("--quiet", "-q", help="Show no progress.")]
CountedWorkOption = Annotated[
    bool, typer.Option("--repeatable", help="Count work in place of time, so that every run gives the same results.")
]
