"""Results as flat rows, for CSV files and for statistics."""

from pydantic import BaseModel


class ResultRow(BaseModel, frozen=True):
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
    pareto: str | None = None
    settings: str | None = None
    versions: str | None = None


class Origin(BaseModel, frozen=True):
    """Which problem of a study a row is about. Family, steps and seed are those of a generated one."""

    problem: str
    family: str | None = None
    agents: int | None = None
    resources: int | None = None
    steps: int | None = None
    seed: int | None = None


class StudyRow(ResultRow, Origin, frozen=True):
    """`fingerprint` stands for the problem's content and the study's settings, so that stale rows are known."""

    fingerprint: str
