"""Results as flat rows, for CSV files and for statistics."""

from collections import Counter

from pydantic import BaseModel

from scheduler.comparison.results import PROPERTIES, Result
from scheduler.protocols import STRAWMAN


class Row(BaseModel, frozen=True):
    """One result. `fairness` and `contiguous` were asked or promised; the `is_` columns are the verifier's."""

    method: str = ""
    fairness: str | None = None
    contiguous: bool | None = None
    status: str
    welfare: float | None = None
    bound: float | None = None
    ratio: float | None = None
    ratio_proven: bool | None = None
    least_share: float | None = None
    largest_envy: float | None = None
    pieces: int | None = None
    queries: int | None = None
    seconds: float | None = None
    is_feasible: bool | None = None
    is_complete: bool | None = None
    is_contiguous: bool | None = None
    is_proportional: bool | None = None
    is_envy_free: bool | None = None
    breaks: str | None = None
    note: str | None = None


class Origin(BaseModel, frozen=True):
    """Which problem of a study a row is about. Family, steps and seed are those of a generated one."""

    problem: str
    family: str | None = None
    agents: int | None = None
    resources: int | None = None
    steps: int | None = None
    seed: int | None = None


class StudyRow(Row, Origin, frozen=True):
    """`fingerprint` stands for the problem's content and the study's settings, so that stale rows are known."""

    fingerprint: str


def row_of(result: Result) -> Row:
    found = {f"is_{name.replace('-', '_')}": name in result.properties for name in PROPERTIES}
    promised = {"fairness": result.goal.fairness, "contiguous": result.goal.contiguous}
    return Row.model_validate(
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
        }
    )


def tally_of_faults(result: Result) -> str:
    """Such as "two-places 4, step 2"."""
    kinds = Counter(fault.kind for fault in result.broken)
    return ", ".join(f"{kind} {count}" for kind, count in kinds.items())
