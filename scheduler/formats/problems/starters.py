"""The filled-in examples that a plan can start from. Their dates move by whole weeks, to begin next Monday."""

import datetime as dt
import re
from importlib.resources import files

from scheduler.formats.read import problem_from_upload
from scheduler.problem.schema import Problem

_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_FIRST_DAY = re.compile(rf"first_day: ({_DATE.pattern})")


def next_monday(today: dt.date) -> dt.date:
    return today + dt.timedelta(days=7 - today.weekday())


def starter_text(kind: str) -> str:
    """Returns a starter problem as YAML with its comments. Its dates are moved so that it begins on a coming Monday."""
    text = (files("scheduler") / "starters" / f"{kind}.yaml").read_text(encoding="utf-8")
    shift = next_monday(dt.date.today()) - dt.date.fromisoformat(_FIRST_DAY.findall(text)[0])
    return _DATE.sub(lambda date: (dt.date.fromisoformat(date[0]) + shift).isoformat(), text)


def starter(kind: str) -> Problem:
    return problem_from_upload(starter_text(kind).encode(), f"{kind}.yaml")
