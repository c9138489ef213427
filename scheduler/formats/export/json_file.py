"""The schedule file: JSON with one piece, agent or row to a line, so that it reads and diffs well."""

import json
from typing import Any

from scheduler.report.plan import ScheduleReport
from scheduler.schedule import Schedule
from scheduler.verifier.checksum import CHECKSUM, checksum

MOST_AGENTS_IN_A_MATRIX = 200


def schedule_json(plan: ScheduleReport) -> bytes:
    if plan.pin_up:
        return json_bytes(plan.schedule.model_dump(mode="json", include={"version", "pieces"}))
    return json_bytes(schedule_data(plan.schedule) | {CHECKSUM: checksum(plan.problem, plan.schedule)})


def schedule_data(schedule: Schedule) -> dict[str, Any]:
    """Returns the keys and values of a schedule file. Most empty lists are left out."""
    data = schedule.model_dump(mode="json", exclude={"verdict": {"matrix"}})
    for key in ("lacks", "conflict", "cancelled", "notes", "trace", "queries", "interrupted"):
        if not data[key]:
            del data[key]
    if not (schedule.verdict and schedule.verdict.rooms and schedule.verdict.rooms.wants):
        del data["unmet"]
    if data["changes"] is None:
        del data["changes"]
    if schedule.verdict is not None:
        matrix = schedule.verdict.matrix if len(schedule.verdict.agents) <= MOST_AGENTS_IN_A_MATRIX else ()
        data["verdict"]["matrix"] = [[round(share, 12) or 0 for share in row] for row in matrix]
    return data


def json_bytes(data: Any) -> bytes:
    return (_written(data, "") + "\n").encode("utf-8", "backslashreplace")


def _written(value: Any, indent: str) -> str:
    inner = indent + "  "
    if isinstance(value, dict) and (not indent or any(isinstance(item, list) for item in value.values())):
        lines = [f"{inner}{_one_line(key)}: {_written(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(value, list) and value and not isinstance(value[0], int | float):
        return "[\n" + ",\n".join(inner + _written(item, inner) for item in value) + f"\n{indent}]"
    return _one_line(value)


def _one_line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False)
