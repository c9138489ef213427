"""The `compare` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scheduler import comparison
from scheduler.cli import options
from scheduler.cli.delivery import deliver
from scheduler.cli.input_options import with_input_options
from scheduler.cli.progress import shown_progress
from scheduler.cli.stopwatch import left_to_search
from scheduler.errors import warn
from scheduler.formats.export.comparison import COMPARISON_FORMS, check_outputs, comparison_bytes
from scheduler.formats.export.places import check_apart
from scheduler.formats.read import load_problem
from scheduler.report.comparison_terminal import show_comparison
from scheduler.report.comparison_trace import show_trace


@with_input_options
def compare(
    problem_path: options.ProblemPath,
    reading: dict[str, Any],
    goal: dict[str, Any],
    outputs: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", metavar="FILE", help="Write .json, .csv, .svg, .pdf or .html. Repeatable."),
    ] = None,
    solver: options.SolverOption = None,
    time_limit: options.TimeLimitOption = 30.0,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = None,
    repeatable: options.CountedWorkOption = False,
    trace: Annotated[bool, typer.Option("--trace", help="Show each protocol's steps and query counts.")] = False,
    quiet: options.QuietOption = False,
) -> None:
    """Run every method that applies, side by side."""
    problem = load_problem(problem_path, **reading)
    outputs = outputs or []
    check_outputs(outputs, COMPARISON_FORMS, "a comparison")
    check_apart(outputs, problem_path, "problem file")
    with shown_progress(quiet) as on_progress:
        compared = comparison.compare(
            problem,
            **goal,
            solver=solver,
            # Counted work is sized by the limit, which must then not depend on how long start-up took.
            time_limit=time_limit if repeatable else left_to_search(time_limit, files=1),
            seed=seed,
            workers=workers,
            repeatable=repeatable,
            on_progress=on_progress,
        )

    def show() -> None:
        for result in compared.results if trace else ():
            if result.schedule is not None and result.schedule.trace:
                show_trace(result.schedule)
        show_comparison(compared)

    deliver("comparison", lambda: compared.save(*outputs), show, lambda: comparison_bytes(compared, ".json"))
    if compared.interrupted:
        warn("interrupted: these are the results so far.")
    usable = any(result.meets_goal for result in compared.results)
    raise typer.Exit(0 if usable and not compared.interrupted else 1)
