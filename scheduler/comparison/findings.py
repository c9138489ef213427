"""What the rows say: the welfare gained over each method, and the prices of fairness and contiguity."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from scheduler.comparison.rows import ResultRow, StudyRow
from scheduler.comparison.settings import BUILT_IN_METHODS

# Each price is the part of the second optimum that is lost in the first: (fairness, contiguous) twice.
PRICES = {
    "envy-freeness": (("envy-free", True), ("none", True)),
    "proportionality": (("proportional", True), ("none", True)),
    "contiguity, if envy-free": (("envy-free", True), ("envy-free", False)),
    "contiguity, if proportional": (("proportional", True), ("proportional", False)),
}


class ProblemFigure(NamedTuple):
    """One figure of one problem. It is `proven` if every optimum behind it is."""

    name: str
    value: float
    proven: bool


@dataclass(frozen=True)
class FamilyFinding:
    """One figure over the problems of one family."""

    name: str
    family: str
    values: tuple[float, ...]
    proven: int

    @property
    def mean(self) -> float:
        return fmean(self.values)


@dataclass(frozen=True)
class StudyFindings:
    """`pareto` counts each method's schedules by their Pareto verdict, and `own` a user's protocols' rows by status."""

    problems: int
    gains: tuple[FamilyFinding, ...]
    prices: tuple[FamilyFinding, ...]
    pareto: dict[str, Counter[str]]
    own: dict[str, Counter[str]]


def gains(rows: Iterable[ResultRow]) -> Iterator[ProblemFigure]:
    """How much more welfare the optimiser reaches than each baseline, under that baseline's guarantees."""
    for row in rows:
        if row.method != "optimize" and row.ratio is not None and row.ratio > 0:
            yield ProblemFigure(row.method, 1 / row.ratio - 1, bool(row.ratio_proven))


def prices(rows: Iterable[ResultRow]) -> Iterator[ProblemFigure]:
    optima = {
        (row.fairness, row.contiguous): row
        for row in rows
        if row.method == "optimize" and row.status in ("optimal", "feasible")
    }
    for name, (strict_goal, loose_goal) in PRICES.items():
        strict, loose = optima.get(strict_goal), optima.get(loose_goal)
        if strict and loose and strict.welfare is not None and loose.welfare is not None and loose.welfare > 0:
            yield ProblemFigure(name, 1 - strict.welfare / loose.welfare, strict.status == loose.status == "optimal")


def summarise(rows: Iterable[StudyRow]) -> StudyFindings:
    by_problem: dict[str, list[StudyRow]] = {}
    for row in rows:
        if row.status != "failed":
            by_problem.setdefault(row.problem, []).append(row)
    problems = [(rows[0].family or "files", rows) for rows in by_problem.values()]
    compared = [row for _, rows in problems for row in rows]
    pareto: dict[str, Counter[str]] = {_label(row): Counter() for row in compared}
    own: dict[str, Counter[str]] = {}
    for row in compared:
        pareto[_label(row)].update([row.pareto] if row.pareto else [])
        if row.method not in BUILT_IN_METHODS:
            own.setdefault(row.method, Counter())[row.status] += 1
    return StudyFindings(
        len(problems),
        _grouped(
            list(dict.fromkeys(row.method for row in compared)),
            [(family, measure) for family, rows in problems for measure in gains(rows)],
        ),
        _grouped(list(PRICES), [(family, measure) for family, rows in problems for measure in prices(rows)]),
        {label: counts for label, counts in pareto.items() if counts},
        own,
    )


def _label(row: ResultRow) -> str:
    if row.method != "optimize":
        return row.method
    fairness = "no fairness" if row.fairness == "none" else row.fairness
    return f"optimize: {fairness}, {'contiguous' if row.contiguous else 'any pieces'}"


def percent(part: float) -> str:
    # Adding zero turns the -0.0 of a rounding error into 0.0.
    return f"{round(100 * part, 1) + 0.0:.1f}%"


def _grouped(names: Sequence[str], measures: Sequence[tuple[str, ProblemFigure]]) -> tuple[FamilyFinding, ...]:
    families = dict.fromkeys(family for family, _ in measures)
    groups: dict[tuple[str, str], list[ProblemFigure]] = {(name, family): [] for name in names for family in families}
    for family, measure in measures:
        groups[measure.name, family].append(measure)
    return tuple(
        FamilyFinding(name, family, tuple(one.value for one in group), sum(one.proven for one in group))
        for (name, family), group in groups.items()
        if group
    )
