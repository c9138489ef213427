"""Tiny wards and offices, each with all of its legal schedules, to hold `why` and `swaps` against."""

import random
from functools import cache
from itertools import combinations, pairwise, product
from typing import NamedTuple

import pytest

from scheduler import Piece, Problem, Schedule
from scheduler.verifier.roster import RosterJudge
from tests.support.random_staffing import KEYS, add_keys
from tests.support.roster import date, fixed, piece, shift, ward

HOURS = range(9, 12)
ROOMS = {"Elm": 10, "Oak": 4}
DAYS = (date(0), date(1))


class Ward(NamedTuple):
    """A roster is a set of (nurse, slot). `legal` gives the verifier's figures for each that keeps the rules."""

    problem: Problem
    legal: dict
    roster: frozenset

    def schedule(self):
        slots = self.problem.timetable.slots
        return Schedule(pieces=[piece(self.problem.clock, name, slots[s]) for name, s in sorted(self.roster)])

    def read(self, pieces):
        return frozenset((one.agent, self.problem.timetable.find("W", one.shift, one.day)) for one in pieces)


@cache
def tiny_ward(seed, keys=()):
    """`keys` are those of `add_keys`."""
    draw = random.Random(seed)
    days, names = draw.choice([(2, "EN"), (2, "EL"), (4, "D"), (3, "N")])
    while True:
        problem = _drawn_ward(draw, days, names)
        if keys:
            problem = _with_keys(draw, problem, keys)
        if legal := _legal_rosters(problem):
            break
    # Mostly a roster that is as well staffed as can be, and now and then one that a person has made.
    fewest = min(facts.unfilled + facts.missing_skills + facts.extra for facts in legal.values())
    slack = draw.choice([0, 0, 1])
    good = [
        one for one, facts in legal.items() if facts.unfilled + facts.missing_skills + facts.extra <= fewest + slack
    ]
    return Ward(problem, legal, draw.choice(good))


def _with_keys(draw, problem, keys):
    data = {"rules": {}, "policies": [], "fixed": []} | problem.model_dump(mode="json", exclude_defaults=True)
    data["groups"] = {"Any": [data["resources"][0]["shifts"][0]["name"]]}
    for entry in data["resources"][0]["shifts"]:
        entry.setdefault("need", 1)
    for agent in data["agents"]:
        agent["carried"] = {"held": {}}
    add_keys(draw, data, keys)
    return Problem.model_validate(data)


def wards(quick, thorough):
    """Returns pytest's parameters for `tiny_ward`: seeds with no further keys, and then each key with the next."""
    keys = [key for key in KEYS if key != "debts"]
    cases = [(seed, ()) for seed in range(thorough)] + list(enumerate(pairwise([*keys, keys[0]]), start=100))
    return [pytest.param(*case, marks=[pytest.mark.thorough] * (case[0] >= quick), id=str(case)) for case in cases]


def _drawn_ward(draw, days, names):
    def sometimes(chance, options):
        return [option for option in options if draw.random() < chance]

    shifts = [shift(name, skills=dict(sometimes(0.25, [("senior", 1)]))) for name in names]
    shifts += sometimes(0.4, [shift(names[0], 2, least=draw.randint(0, 2), days=[date(draw.randrange(days))])])
    agents = [
        {
            "name": name,
            "skills": ["senior"] * (name != "C"),
            "preferences": [
                {"shift": one, "days": [date(day)], "value": draw.randint(-2, 3)}
                for one in names
                for day in range(days)
            ],
            "rules": dict(sometimes(0.15 * (name != "A"), [(draw.choice(["only_with", "never_with"]), ["A"])])),
            draw.choice(["unavailable", "leave", "sick"]): sometimes(0.35, [{"days": [date(draw.randrange(days))]}]),
        }
        for name in "ABC"
    ]
    rules = {"min_rest": "11h", "max_total": "24h", "min_total": "8h", "min_consecutive_days": 2}
    policies = [{"in_a_row": "work", "max": draw.randint(1, 2)}, {"count": names[0], "max": 1, "who": ["B"]}]
    settled = [fixed(draw.choice("ABC"), names[-1], day) for day in sometimes(0.3, [-1, draw.randrange(days)])]
    stated = {"rules": dict(sometimes(0.35, rules.items())), "policies": sometimes(0.3, policies), "fixed": settled}
    return ward(days, shifts, agents, **stated)


def _legal_rosters(problem):
    judge, slots = RosterJudge(problem), range(len(problem.timetable.slots))
    every = [row for size in range(len(slots) + 1) for row in combinations(slots, size)]
    names = [agent.name for agent in problem.agents]
    legal = {}
    for rows in product(*([row for row in every if not any(judge.row_faults(name, row))] for name in names)):
        verdict = judge.verdict(dict(zip(names, rows, strict=True)), problem.goal, explain=False)
        if verdict.keeps_rules:
            legal[frozenset((name, s) for name, row in zip(names, rows, strict=True) for s in row)] = verdict.roster
    return legal


class Booking(NamedTuple):
    team: str
    room: str
    day: str
    start: int
    end: int

    def piece(self):
        start, end = (f"{self.day}T{hour:02}:00" for hour in (self.start, self.end))
        return Piece(agent=self.team, resource=self.room, start=start, end=end)

    def overlaps(self, other):
        return self.day == other.day and self.start < other.end and other.start < self.end


class Office(NamedTuple):
    """A plan is a set of bookings. `legal` has every one that keeps the rules, by this module's own reading of them."""

    problem: Problem
    legal: list
    plan: frozenset

    def schedule(self):
        return Schedule(pieces=[booking.piece() for booking in sorted(self.plan)])

    def read(self, pieces):
        return frozenset(
            Booking(p.agent, p.resource, p.start[:10], int(p.start[11:13]), int(p.end[11:13])) for p in pieces
        )

    def serves_as_well(self, plan):
        teams = [booking.team for booking in plan]
        return all(teams.count(one.team) >= sum(other.team == one.team for other in self.plan) for one in self.plan)


@cache
def tiny_office(seed):
    draw = random.Random(seed)
    rooms, days = draw.choice([(["Elm", "Oak"], DAYS[:1]), (["Elm"], DAYS), (["Elm"], DAYS[:1])])
    teams, choices = [], []
    for name in "ABC":
        length, times, chairs = draw.choice([1, 1, 2]), draw.choice([1, 1, 2]), draw.choice([2, 2, 8])
        away = [(day, hour) for day in days for hour in HOURS if draw.random() < 0.2]
        teams.append(
            {
                "name": name,
                "needs": {"chairs": chairs},
                "members": ["Ann"] * (name != "B" and seed % 2),
                "wants": [{"name": "Meeting", "length": f"{length}h", "times": times}],
                "unavailable": [{"days": [day], "start": f"{h:02}:00", "end": f"{h + 1}:00"} for day, h in away],
                "preferences": [{"start": "09:00", "end": "12:00", "steps": [draw.randint(1, 4) for _ in HOURS]}],
            }
        )
        options = [
            Booking(name, room, day, start, start + length)
            for room, day, start in product(rooms, days, HOURS[: len(HOURS) + 1 - length])
            if ROOMS[room] >= chairs and not any((day, hour) in away for hour in range(start, start + length))
        ]
        choices.append([some for count in range(times + 1) for some in combinations(options, count)])

    def clash(one, other):
        share_ann = seed % 2 and {one.team, other.team} == {"A", "C"}
        return one.overlaps(other) and (one.room == other.room or one.team == other.team or share_ann)

    plans = [frozenset(booking for some in chosen for booking in some) for chosen in product(*choices)]
    legal = [plan for plan in plans if not any(clash(*pair) for pair in combinations(plan, 2))]
    resources = [{"name": r, "has": {"chairs": ROOMS[r]}, "open": [{"start": "09:00", "end": "12:00"}]} for r in rooms]
    period = {"first_day": days[0], "last_day": days[-1]}
    problem = Problem(period=period, rules={"step": "1h"}, resources=resources, agents=teams)
    most = max(map(len, legal))
    return Office(problem, legal, draw.choice([plan for plan in legal if len(plan) == most]))


def seeds(quick, thorough):
    return [*range(quick), *(pytest.param(seed, marks=pytest.mark.thorough) for seed in range(quick, thorough))]
