"""A study: the comparison over many problems, recorded as it goes so that it can be resumed."""

import os
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Protocol

from scheduler import api, writers
from scheduler.comparison.cases import Case, given_cases
from scheduler.comparison.pools import Pool, pool_for
from scheduler.comparison.rows import StudyRow
from scheduler.comparison.settings import Settings, added_protocols, versions
from scheduler.errors import warn
from scheduler.models.solvers.solve import known_solver
from scheduler.problem.schema import Fairness, Goal, Objective, Problem
from scheduler.protocols.own import ProtocolFunction

# Rewriting a long file after every quick problem would come to cost more than the problems.
_MOST_TIME_SAVING = 0.05


class Study(list[dict[str, Any]]):
    """What `study` returns: a list with a dict for each problem and method, which `pandas.DataFrame` takes as it is.

    `settings` and `versions` are what is needed to repeat it. It is `interrupted` if Ctrl-C ended it early.
    """

    def __init__(self, rows: Iterable[StudyRow], settings: Settings, interrupted: bool) -> None:
        super().__init__(row.model_dump() for row in rows)
        self.settings = settings.as_data()
        self.versions = dict(versions())
        self.interrupted = interrupted

    @property
    def rows(self) -> list[dict[str, Any]]:
        """The same dicts in a plain list, as `Comparison.rows` has them."""
        return list(self)

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Writes each file in the form that its extension names: the rows as .csv, or the chart as .svg or .pdf."""
        writers.call(writers.SAVE_STUDY, self._records(), paths)

    def _repr_svg_(self) -> str:
        return str(writers.call(writers.DRAW_STUDY, self._records()))

    def _records(self) -> list[StudyRow]:
        return [StudyRow.model_validate(row) for row in self]


def study(
    problems: Iterable[Problem] | Mapping[str, Problem],
    *,
    methods: Iterable[ProtocolFunction] = (),
    fairness: Fairness | None = None,
    objective: Objective | None = None,
    contiguous: bool | None = None,
    complete: bool | None = None,
    solver: str | None = None,
    time_limit: float = 30.0,
    seed: int = 0,
    workers: int | None = None,
    repeatable: bool = False,
    cluster: str | None = None,
) -> Study:
    """Runs `compare` on each problem, one problem to a core, and returns all the rows in the problems' order.

    `problems` is a list, or a dict by name. `time_limit` is for each. `cluster` is the address of a Dask scheduler to
    run on. The other arguments are those of `compare`. A problem or a protocol that fails is a row that says so.
    """
    api.check_request("optimize", time_limit, seed, workers)
    own = tuple(protocol.packed() for protocol in added_protocols(methods))
    settings = Settings(
        time_limit, objective, known_solver(solver), fairness, contiguous, complete, seed, repeatable, own
    )
    settings.goal_for(Goal())  # refuses a bad value once, and not in every row
    run = run_study(given_cases(problems), settings, None, pool_for(workers, cluster))
    for failure in run.failures:
        warn(f"{failure.problem} failed: {failure.note}")
    if run.interrupted:
        warn("interrupted: these are the rows so far.")
    return Study(run.rows, settings, run.interrupted)


class Record(Protocol):
    """Where a study's rows are kept between runs."""

    def read(self) -> list[StudyRow]: ...

    def write(self, rows: Sequence[StudyRow]) -> None: ...


@dataclass(frozen=True)
class StudyRun:
    """The rows of the problems that were asked for and have been run, `resumed` of them in an earlier run."""

    rows: tuple[StudyRow, ...]
    asked: int
    resumed: int
    interrupted: bool

    @property
    def failures(self) -> list[StudyRow]:
        return [row for row in self.rows if row.status == "failed"]


def run_study(
    cases: Sequence[Case],
    settings: Settings,
    record: Record | None,
    pool: Pool,
    on_progress: Callable[[int, Sequence[StudyRow]], None] = lambda done, rows: None,
) -> StudyRun:
    """Runs the cases that the `record` lacks, or has as failed or under other settings.

    Rows of other problems stay in it. `on_progress` gets the number done and the latest problem's rows, which
    are none at the start.
    """
    recorded: dict[str, list[StudyRow]] = {}
    for row in record.read() if record else ():
        recorded.setdefault(row.problem, []).append(row)
    names = [case.origin.problem for case in cases]
    done = {case.origin.problem for case in cases if _is_current(case, settings, recorded)}
    resumed, interrupted, next_save = len(done), False, 0.0

    def save() -> None:
        if record is not None:
            order = dict.fromkeys([*names, *recorded])
            record.write([row for name in order for row in recorded.get(name, ())])

    on_progress(resumed, ())
    try:
        with closing(pool([case for case in cases if case.origin.problem not in done], settings)) as finished:
            for rows in finished:
                recorded[rows[0].problem] = rows
                done.add(rows[0].problem)
                if (started := time.monotonic()) >= next_save:
                    save()
                    next_save = started + min((time.monotonic() - started) / _MOST_TIME_SAVING, 60)
                on_progress(len(done), rows)
    except KeyboardInterrupt:
        interrupted = True
    finally:
        if len(done) > resumed:
            save()
    return StudyRun(
        tuple(row for name in names if name in done for row in recorded[name]), len(cases), resumed, interrupted
    )


def _is_current(case: Case, settings: Settings, recorded: dict[str, list[StudyRow]]) -> bool:
    rows = recorded.get(case.origin.problem)
    return rows is not None and rows[0].status != "failed" and rows[0].fingerprint == case.fingerprint(settings)
