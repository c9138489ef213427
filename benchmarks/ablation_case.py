"""What an engine gives the ablation: its cases, and a score for each result."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from scheduler import Problem, Schedule


class Score(NamedTuple):
    """`faults` counts what the schedule lacks, such as open places or envious people.

    `value` is the welfare, or minus the cost. It matters only between schedules with equally many faults.
    """

    faults: float
    value: float


def score_by_welfare(schedule: Schedule) -> Score:
    """Counts violations, unmet wants and breaches of `high` policies as faults."""
    verdict = schedule.verdict
    if verdict is None:
        return Score(float("inf"), 0.0)
    breaches = sum(breach.priority == "high" for breach in verdict.breaches)
    return Score(len(verdict.violations) + len(schedule.unmet) + breaches, verdict.welfare)


@dataclass(frozen=True)
class AblationCase:
    """One problem, solved for `seconds` of counted work with these further `options` of `solve`.

    `methods` are the search methods that run on it. Methods joined by " + " are switched off together.
    """

    name: str
    problem: Callable[[], Problem]
    seconds: float
    methods: Sequence[str]
    options: Mapping[str, Any] = field(default_factory=dict)
    score: Callable[[Schedule], Score] = score_by_welfare
    always_off: Sequence[str] = ()  # methods that no run of this case uses
