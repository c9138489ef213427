"""The `solve` and `verify` commands."""

from pathlib import Path
from typing import Annotated, Any

import typer

from scheduler import api
from scheduler.cli import options
from scheduler.cli.delivery import Outputs, deliver
from scheduler.cli.input_options import placed, sources, spelling, with_input_options
from scheduler.cli.progress import shown_log, shown_progress
from scheduler.cli.stopwatch import left_to_search
from scheduler.errors import InputError, warn
from scheduler.formats.read import load_problem, load_schedule
from scheduler.formats.write import schedule_bytes
from scheduler.problem.clock import Clock
from scheduler.report.comparison_trace import show_trace
from scheduler.report.terminal import show_schedule, show_verdict
from scheduler.search.budget import USUAL_TIME_LIMIT, UnchosenLimit


@with_input_options
def solve(
    problem_path: options.ProblemPath,
    reading: dict[str, Any],
    goal: dict[str, Any],
    in_full: options.OutputsOption = None,
    pinned: options.PinUpOption = None,
    method: Annotated[str, typer.Option(metavar="NAME", help=", ".join(api.OPTIMISERS + api.PROTOCOLS))] = "optimize",
    epsilon: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="The envy that approximate-envy-free may leave. Default: 1e-4."),
    ] = None,
    solver: options.SolverOption = None,
    time_limit: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="For the whole command. Default: 30, or less if the search stalls."),
    ] = None,
    gap: Annotated[str, typer.Option(metavar="PART", help="Stop this near to the bound, such as 0.5%.")] = "0",
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = None,
    repeatable: Annotated[bool, typer.Option("--repeatable", help="The same seed gives the same schedule.")] = False,
    keep: Annotated[
        Path | None, typer.Option(metavar="SCHEDULE", help="Change this one as little as possible.")
    ] = None,
    since: Annotated[
        str | None, typer.Option("--from", metavar="MOMENT", help="With --keep: change nothing before this.")
    ] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Show a protocol's steps and query counts.")] = False,
    write_model: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the whole model as .lp or .mps.")
    ] = None,
    quiet: options.QuietOption = False,
    verbose: Annotated[bool, typer.Option("--verbose", "-v", help="Log what the search does.")] = False,
) -> None:
    """Find the best fair schedule."""
    problem = load_problem(problem_path, **reading)
    outputs = Outputs(problem, in_full or [], pinned or [])
    outputs.check(sources(problem_path, reading))
    kept = None if keep is None else load_schedule(keep, problem, keeping=True, **spelling(reading))
    seconds = USUAL_TIME_LIMIT if time_limit is None else time_limit
    # A repeatable search sizes its work by the limit, which must then not depend on how long start-up took.
    if not repeatable:
        seconds = left_to_search(seconds, len(outputs.in_full) + len(pinned or []))
    with placed(problem_path, keep), shown_log(verbose), shown_progress(quiet or verbose) as on_progress:
        schedule = api.solve(
            problem,
            **goal,
            method=method,
            solver=solver,
            time_limit=UnchosenLimit(seconds) if time_limit is None else seconds,
            seed=seed,
            workers=workers,
            repeatable=repeatable,
            keep=kept,
            keep_before=None if since is None else _moment(since, problem.clock),
            on_progress=on_progress,
            gap=_part(gap),
            write_model=write_model,
            epsilon=epsilon,
        )
    if keep is not None and schedule.verdict is None:
        others = [path for path in outputs.in_full if path.resolve() != keep.resolve()]
        if others != outputs.in_full:
            warn(f"no schedule was found, so {keep} is left as it was.")
        outputs.in_full = others

    def show() -> None:
        if trace:
            show_trace(schedule)
        show_schedule(problem, schedule)

    deliver("schedule", lambda: outputs.write(schedule), show, lambda: schedule_bytes(problem, schedule, ".json"))
    raise typer.Exit(0 if schedule.ok else 1)


def _part(text: str) -> float:
    number = text.strip().replace(",", ".")
    try:
        return float(number.removesuffix("%")) / (100 if number.endswith("%") else 1)
    except ValueError:
        raise InputError(f'"{text}" is not a part such as 0.5% or 0.005.', "--gap") from None


def _moment(text: str, clock: Clock) -> float | str:
    try:
        return float(text) if clock.is_plain else text
    except ValueError:
        raise InputError(f'"{text}" is not a number, as this problem\'s times are.', "--from") from None


@with_input_options
def verify(
    problem_path: options.ProblemPath,
    schedule_path: options.SchedulePath,
    reading: dict[str, Any],
    goal: dict[str, Any],
) -> None:
    """Check any schedule against a problem's rules and goal."""
    problem = load_problem(problem_path, **reading)
    schedule = load_schedule(schedule_path, problem, **spelling(reading))
    with placed(problem_path, schedule_path):
        verdict = api.verify(problem, schedule, **goal)
    if schedule.verdict is not None and schedule.verdict.goal != verdict.goal:
        made_for = ", ".join(f"{key} {str(value).lower()}" for key, value in schedule.verdict.goal)
        warn(f"the schedule was made for another goal ({made_for}). Pass the goal flags to judge it by that.")
    elif schedule.welfare is not None and abs(schedule.welfare - verdict.welfare) > 1e-4:
        warn(f"the file states a welfare of {schedule.welfare:.6g}, but its pieces give {verdict.welfare:.6g}.")
    show_verdict(problem, verdict, schedule.pieces)
    raise typer.Exit(0 if verdict.ok else 1)
