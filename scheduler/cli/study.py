"""The `study` command."""

import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated

import typer

from scheduler import api
from scheduler.cli import options
from scheduler.comparison.cases import Case, file_cases, generated_cases
from scheduler.comparison.families import Size
from scheduler.comparison.findings import summarise
from scheduler.comparison.pools import pool_for
from scheduler.comparison.rows import StudyRow
from scheduler.comparison.settings import Settings, versions
from scheduler.comparison.study import run_study
from scheduler.errors import InputError, warn
from scheduler.formats.export.comparison import STUDY_FORMS, StudyFile, check_outputs, save_study
from scheduler.formats.read import load_problem
from scheduler.models.solvers.solve import known_solver
from scheduler.report.comparison_terminal import show_findings, show_settings
from scheduler.report.labels import printable

_DEFAULT_FAMILIES = ("peaks", "alike", "spiky")
_DEFAULT_SEEDS = 3


def study(
    paths: Annotated[
        list[Path] | None, typer.Argument(metavar="[FOLDER|PROBLEM]...", help="Problem files, or folders of them.")
    ] = None,
    outputs: Annotated[
        list[Path] | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .csv, which is resumed, and a .svg or .pdf chart. Default: study.csv and study.svg.",
        ),
    ] = None,
    sizes: Annotated[
        list[str] | None,
        typer.Option("--size", metavar="NxMxK", help="Generate N agents x M resources x K steps. Repeatable."),
    ] = None,
    families: Annotated[
        list[str] | None,
        typer.Option(
            "--family", metavar="NAME", help="peaks, alike, spiky (the defaults), twins, identical. Repeatable."
        ),
    ] = None,
    seeds: Annotated[
        int | None, typer.Option(metavar="N", min=1, help=f"Problems per family and size. Default: {_DEFAULT_SEEDS}.")
    ] = None,
    ramps: Annotated[bool, typer.Option("--ramps", help="Generate ramps in place of steps.")] = False,
    objective: options.ObjectiveOption = None,
    solver: options.SolverOption = None,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="For each problem, on one core.")] = 30.0,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = None,
    repeatable: options.CountedWorkOption = False,
    cluster: Annotated[
        str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
    quiet: options.QuietOption = False,
) -> None:
    """Compare the methods over many problems."""
    api.check_request("optimize", time_limit, seed, workers)
    settings = Settings(time_limit, objective, known_solver(solver), seed=seed, repeatable=repeatable)
    record, charts = _files(outputs or [Path("study.csv"), Path("study.svg")])
    cases = _cases(paths or [], _split(sizes), _split(families), seeds, ramps)
    on_progress = (lambda *_: None) if quiet else _progress(len(cases), record)
    file = StudyFile(record)
    found = run_study(cases, settings, file, pool_for(workers, cluster), on_progress)

    findings = summarise(found.rows)
    written = [file.path] if found.rows else []
    for chart in charts if found.rows else ():
        try:
            save_study(found.rows, [chart])
            written.append(chart)
        except InputError as error:
            warn(f"{error} Run the same command again to draw it.")
    where = f" Written: {', '.join(map(str, written))}." if written else ""
    print(f"Compared {findings.problems} of {found.asked} problems.{where}")
    show_findings(findings)
    show_settings(settings.as_data(), versions())
    for failure in found.failures:
        warn(f"{failure.problem} failed: {failure.note}")
    if found.interrupted:
        warn("interrupted. Run the same command again to go on from here.")
    raise typer.Exit(0 if findings.problems == found.asked else 1)


def _split(values: list[str] | None) -> list[str]:
    return [part.strip() for value in values or () for part in value.split(",")]


def _files(outputs: Sequence[Path]) -> tuple[Path, list[Path]]:
    """Returns the CSV file and the charts. There is always a CSV file, because a study resumes from it."""
    check_outputs(outputs, STUDY_FORMS, "a study")
    charts = [path for path in outputs if path.suffix.lower() != ".csv"]
    record, *others = dict.fromkeys(path for path in outputs if path not in charts) or [charts[0].with_suffix(".csv")]
    if others:
        raise InputError(f"a study keeps one CSV file, and {record} is already named.", str(others[0]))
    return record, charts


def _cases(paths: list[Path], sizes: list[str], families: list[str], seeds: int | None, ramps: bool) -> list[Case]:
    if not sizes and (families or seeds or ramps):
        raise InputError("generated problems need a size, such as --size 6x3x16 (agents x resources x steps).")
    if not sizes and not paths:
        raise InputError("name a folder of problems, or generate some with --size 6x3x16 (agents x resources x steps).")
    parsed = [Size.parse(size) for size in sizes]
    generated = generated_cases(families or _DEFAULT_FAMILIES, parsed, seeds or _DEFAULT_SEEDS, ramps)
    return file_cases(paths, load_problem) + generated


def _progress(total: int, record: Path) -> Callable[[int, Sequence[StudyRow]], None]:
    """Returns a callback that prints a line on stderr for each problem, with an estimate of the time left."""
    started, resumed = time.monotonic(), 0

    def show(done: int, rows: Sequence[StudyRow]) -> None:
        nonlocal resumed
        if not rows:
            resumed = done
            line = f"resuming from {record}" if done else "starting"
        else:
            left = (time.monotonic() - started) * (total - done) / (done - resumed)
            line = rows[0].problem + " failed" * (rows[0].status == "failed")
            if done < total:
                line += f", about {left / 60:.0f} min left" if left > 120 else f", about {left:.0f} s left"
        print(printable(f"[{done:>{len(str(total))}}/{total}] {line}"), file=sys.stderr, flush=True)

    return show
