"""What a comparison holds."""

import os
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Literal

from scheduler import writers
from scheduler.comparison.rows import ResultRow
from scheduler.comparison.settings import in_one_line
from scheduler.findings.verdict import Verdict, Violation
from scheduler.problem.schema import Goal, Problem
from scheduler.protocols import APPROXIMATE, STRAWMAN
from scheduler.schedule import Schedule

PROPERTIES = ("feasible", "complete", "contiguous", "proportional", "envy-free")
INTERRUPTED = "the comparison was interrupted before this method had an answer."
OUT_OF_TIME = "the time limit ran out before this method had an answer."


@dataclass(frozen=True)
class Result:
    """One method under one goal: its schedule, or in `skipped` the reason that there is none.

    `goal` is what was asked of the optimiser, or what a protocol guarantees, and `guarantee` says it in words. `ratio`
    is welfare over the optimiser's under the same goal, where both meet it; `ratio_proven` says that the optimiser's
    is proven to be the optimum. The figures are None where there is no schedule.

    `fault` says that a user's own protocol raised an error or did not end. `pareto` is None unless the schedule keeps
    the rules. Where it is "dominated", `dominated_by` is a verified schedule that shows it.
    """

    method: str
    goal: Goal
    guarantee: str
    schedule: Schedule | None = None
    skipped: str | None = None
    seconds: float | None = None
    ratio: float | None = None
    ratio_proven: bool = False
    fault: Literal["error", "timeout"] | None = None
    pareto: Literal["optimal", "dominated", "not settled"] | None = None
    dominated_by: Schedule | None = None

    @property
    def label(self) -> str:
        """A name that no other result of the comparison has."""
        return f"{self.method}: {self.guarantee}" if self.method in ("optimize", "grid") else self.method

    @property
    def status(self) -> str:
        """The schedule's status, or else `skipped`, `error` or `timeout`."""
        return (self.fault or "skipped") if self.schedule is None else self.schedule.status

    @property
    def verdict(self) -> Verdict | None:
        """What the verifier found."""
        return None if self.schedule is None else self.schedule.verdict

    @property
    def meets_goal(self) -> bool:
        """Whether there is a schedule that has all of `goal`."""
        return self.schedule is not None and self.schedule.ok

    @property
    def welfare(self) -> float | None:
        """The value of the objective."""
        return None if self.verdict is None else self.verdict.welfare

    @property
    def least_share(self) -> float | None:
        """The smallest of the agents' shares."""
        return None if self.verdict is None else min(agent.share for agent in self.verdict.agents)

    @property
    def largest_envy(self) -> float | None:
        """The most by which any agent envies another, as a share."""
        return None if self.verdict is None else max(agent.envy for agent in self.verdict.agents)

    @property
    def piece_count(self) -> int | None:
        """The number of pieces in the schedule."""
        return None if self.schedule is None or self.verdict is None else len(self.schedule.pieces)

    @property
    def query_count(self) -> int | None:
        """All queries to all agents; None for a method that reads the densities instead of asking."""
        counts = {} if self.schedule is None else self.schedule.queries or {}
        return sum(sum(kinds.values()) for kinds in counts.values()) or None

    @property
    def properties(self) -> tuple[str, ...]:
        """Which of feasible, complete, contiguous, proportional and envy-free the schedule is, asked for or not."""
        found = {} if self.verdict is None else self.verdict.properties
        return tuple(name for name in PROPERTIES if found.get(name))

    @property
    def broken(self) -> tuple[Violation, ...]:
        """Double bookings and broken rules."""
        return () if self.verdict is None else tuple(fault for fault in self.verdict.violations if fault.hard)


def planned(problem: Problem, method: str, goal: Goal) -> Result:
    """Returns the result of a method that has yet to run, with its goal in words."""
    words: list[str] = ["no fairness" if goal.fairness == "none" else goal.fairness]
    if method == APPROXIMATE:
        words = ["approximately envy-free"]
    if not problem.is_roster:
        words.append("contiguous" if goal.contiguous else "any pieces")
    return Result(method, goal, "none" if method == STRAWMAN else ", ".join(words))


@dataclass(frozen=True)
class Comparison:
    """What `compare` returns: the protocols, the strawman, your own, the grid, then the optimiser under each goal.

    `settings` and `versions` are what is needed to repeat it.
    """

    problem: Problem
    results: tuple[Result, ...]
    interrupted: bool = False
    settings: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A dict for each result, with the columns of the CSV file. `pandas.DataFrame` takes them as they are."""
        return [row.model_dump() for row in rows_of(self)]

    def optimum(self, fairness: str, contiguous: bool) -> Result | None:
        """The optimiser's result under these guarantees, if it found a schedule that has them."""
        for result in self.results:
            asked = (result.method, result.goal.fairness, result.goal.contiguous)
            if asked == ("optimize", fairness, contiguous) and result.meets_goal:
                return result
        return None

    def save(self, *paths: str | os.PathLike[str]) -> None:
        """Writes each file in the form that its extension names: .json, .csv, .svg, .pdf or .html."""
        writers.call(writers.SAVE_COMPARISON, self, paths)

    def _repr_svg_(self) -> str:
        return str(writers.call(writers.DRAW_COMPARISON, self))


def rows_of(comparison: Comparison) -> list[ResultRow]:
    shared = {"settings": in_one_line(comparison.settings), "versions": in_one_line(comparison.versions)}
    return [row_of(result).model_copy(update=shared) for result in comparison.results]


def row_of(result: Result) -> ResultRow:
    found = {f"is_{name.replace('-', '_')}": name in result.properties for name in PROPERTIES}
    fairness = "approximately envy-free" if result.method == APPROXIMATE else result.goal.fairness
    promised = {"fairness": fairness, "contiguous": result.goal.contiguous}
    return ResultRow.model_validate(
        {
            "method": result.method,
            **({} if result.method == STRAWMAN else promised),
            "status": result.status,
            "welfare": result.welfare,
            "bound": result.schedule and result.schedule.bound,
            "ratio": result.ratio,
            "ratio_proven": None if result.ratio is None else result.ratio_proven,
            "least_share": result.least_share,
            "largest_envy": result.largest_envy,
            "pieces": result.piece_count,
            "queries": result.query_count,
            "seconds": None if result.seconds is None else round(result.seconds, 3),
            **(found if result.verdict else {}),
            "breaks": tally_of_faults(result) or None,
            "note": result.skipped or " ".join(result.schedule.notes if result.schedule else ()) or None,
            "pareto": result.pareto,
        }
    )


def tally_of_faults(result: Result) -> str:
    """Such as "two-places 4, step 2"."""
    kinds = Counter(fault.kind for fault in result.broken)
    return ", ".join(f"{kind} {count}" for kind, count in kinds.items())
