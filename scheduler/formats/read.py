"""Loads problems and schedules."""

import csv
import io
import json
import os
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from scheduler.errors import InputError
from scheduler.formats.files import read_bytes
from scheduler.formats.nurse_benchmark import looks_like_benchmark, read_benchmark
from scheduler.problem.schema import Problem
from scheduler.schedule import Schedule


def load_problem(path: str | os.PathLike[str], **options: Any) -> Problem:
    path = Path(path)
    text = read_bytes(path).decode("utf-8-sig")
    if looks_like_benchmark(text):
        data = read_benchmark(text, str(path))
    elif path.suffix == ".json":
        data = json.loads(text)
    else:
        from ruamel.yaml import YAML

        data = YAML(typ="safe").load(text)
    for agent in data.get("agents", ()):
        for absence in agent.get("unavailable", ()):
            if isinstance(absence, dict) and "calendar" in absence:
                absence["calendar"] = os.path.abspath(path.parent / absence["calendar"])
    try:
        return Problem.model_validate(data)
    except ValidationError as error:
        raise InputError(str(error), str(path)) from None


def load_schedule(path: str | os.PathLike[str], problem: Problem | None = None, *, keeping: bool = False) -> Schedule:
    text = read_bytes(Path(path)).decode("utf-8-sig")
    if Path(path).suffix == ".csv" and problem is not None:
        from scheduler.formats.roster_grid import read_roster_grid

        rows = list(csv.reader(io.StringIO(text, newline="")))
        return Schedule(pieces=tuple(read_roster_grid(rows, problem, str(path), keeping)))
    return Schedule.model_validate(json.loads(text))
