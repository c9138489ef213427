"""The recipes and the sets of rules in the guide, read from the page and held against what their sources ask."""

import datetime as dt
import random
import re
from itertools import groupby, pairwise
from pathlib import Path

import pytest
import yaml

from scheduler.verifier.roster import RosterJudge
from tests.support.roster import shift, ward

PAGE = (Path(__file__).parents[2] / "docs" / "guides" / "ward-rules.md").read_text(encoding="utf-8")
NAMES = {"E": "Early", "L": "Late", "N": "Night", "D": "Middle"}
SHIFTS = [shift(letter) | {"name": name} for letter, name in NAMES.items()]


def keys_under(heading):
    return yaml.safe_load(re.search(rf"## {heading}\n.*?```yaml\n(.*?)```", PAGE, re.S)[1])


def objections(judge, slots):
    return {fault.kind for fault in judge.row_faults("A", slots)} | {b.policy for b in judge.row_breaches("A", slots)}


def slots_of(problem, row):
    days = zip(problem.clock.dates, row, strict=False)
    return [problem.timetable.find("W", NAMES[letter], day) for day, letter in days if letter != "."]


def accepted_rows(problem, count):
    """Rows that take, day by day, any shift to which nothing objects."""
    judge, rng = RosterJudge(problem), random.Random(1)
    for _ in range(count):
        row = ""
        for _ in problem.clock.dates:
            options = [*rng.sample("ELN", 3), "."]
            row += next(letter for letter in options if not objections(judge, slots_of(problem, row + letter)))
        yield row, [problem.timetable.slots[s] for s in slots_of(problem, row)]


def test_every_recipe_is_a_policy():
    recipes = re.findall(r"`(\{\w+: .*?\})`", PAGE)
    assert len(recipes) > 25
    resources = [{"name": name, "shifts": SHIFTS} for name in ("W", "ICU")]
    groups = keys_under("Weekends and holidays")["groups"] | {"Seniors": ["A"], "Juniors": ["Jon"]}
    for recipe in recipes:
        problem = ward(
            7, [], ["A", "Jon", "Runa", "Sefa"], resources=resources, groups=groups, policies=[yaml.safe_load(recipe)]
        )
        assert problem.rulebook.policies[-1].path == ("policies", 0)


@pytest.mark.parametrize(
    ("heading", "row", "objection"),
    [
        ("EU working time", "LE", "min_rest"),
        ("EU working time", "DDDDD", "max_per_week"),
        ("EU working time", "EEEEEEE", "max_consecutive_days"),
        ("EU working time", "L.E", "after"),
        ("Great Britain: shift design", "NNNN", "at most 3 days of Night in a row"),
        ("Great Britain: shift design", "NN.L", "Two nights' sleep after nights"),
        ("Great Britain: shift design", "EN", "Two nights' sleep before nights"),
        ("Great Britain: shift design", "LE", "Rotate forwards"),
        ("Great Britain: shift design", ".....E." * 3, "Regular free weekends"),
    ],
)
def test_a_set_objects(heading, row, objection):
    problem = ward(21, SHIFTS, ["A"], **keys_under(heading))
    assert objection in objections(RosterJudge(problem), slots_of(problem, row))


def test_what_the_eu_set_accepts_keeps_the_directive():
    problem = ward(21, SHIFTS, ["A"], dt.date(2027, 3, 15), timezone="Europe/Berlin", **keys_under("EU working time"))
    for row, shifts in accepted_rows(problem, 8):
        rests = [(earlier.end, later.start) for earlier, later in pairwise(shifts)]
        assert min(end - start for start, end in rests) >= 11
        assert 100 < sum(slot.end - slot.start for slot in shifts) <= 3 * 48
        weekly = [0, *(start for start, end in rests if end - start >= 35)]
        resumed = [0, *(end for start, end in rests if end - start >= 35)]
        stretches = zip(resumed, [*weekly[1:], shifts[-1].end], strict=True)
        assert max(end - start for start, end in stretches) < 7 * 24, row


def test_what_the_british_set_accepts_follows_the_guidelines():
    problem = ward(21, SHIFTS, ["A"], **keys_under("Great Britain: shift design"))
    for row, shifts in accepted_rows(problem, 8):
        assert max(map(len, row.split("."))) <= 5
        assert all(len(list(run)) <= 3 for letter, run in groupby(row) if letter in "EN")
        for earlier, later in pairwise(shifts):
            if (earlier.shift.name == "Night") != (later.shift.name == "Night"):
                nights = [day for day in range(21) if earlier.end <= 24 * day + 22 and 24 * day + 30 <= later.start]
                assert len(nights) >= 2, row
