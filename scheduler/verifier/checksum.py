"""The checksum by which a saved schedule shows that neither it nor its problem has been edited."""

import hashlib
from pathlib import Path
from typing import Any

from pydantic_core import to_json

from scheduler.problem.schema import Problem
from scheduler.schedule import Schedule

CHECKSUM = "checksum"


def checksum(problem: Problem, schedule: Schedule) -> str:
    """Returns a digest of the problem, its calendar files, the pieces, and what the schedule says is proven."""
    stated = problem.model_dump(exclude_defaults=True)
    for entry in calendar_entries(stated):
        entry["calendar"] = _digest_of_file(entry["calendar"])
    results = schedule.model_dump(include={"status", "bound", "pieces", "lacks", "conflict"}, exclude_defaults=True)
    goal = schedule.verdict and schedule.verdict.goal.model_dump(exclude_defaults=True)
    return hashlib.sha256(to_json([stated, results, goal], fallback=repr)).hexdigest()[:16]


def calendar_entries(stated: dict[str, Any]) -> list[dict[str, Any]]:
    """Takes a problem's keys, and returns the entries among them that name a calendar file."""
    spans = [*stated.get("closed", ())]
    spans += [span for resource in stated["resources"] for span in resource.get("closed", ())]
    spans += [span for agent in stated["agents"] for key in ("unavailable", "leave") for span in agent.get(key, ())]
    return [span for span in spans if span.get("calendar")]


def _digest_of_file(path: str) -> str:
    try:
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    except OSError:
        return path
