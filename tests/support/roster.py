"""Small rosters for tests: a builder, seeded random problems, and brute force through the verifier."""

import datetime as dt
import itertools
import warnings

from scheduler import Problem, solve, verify
from scheduler.problem.clock import Clock
from scheduler.problem.slots import Timetable
from scheduler.schedule import Piece
from scheduler.search.clock import SearchClock
from scheduler.verifier.roster import RosterJudge

MONDAY = dt.date(2027, 3, 1)
TIMES = {"E": ("06:00", "14:00"), "L": ("14:00", "22:00"), "N": ("22:00", "06:00"), "D": ("08:00", "20:00")}


def date(offset, first=MONDAY):
    return (first + dt.timedelta(days=offset)).isoformat()


def shift(name, need=1, **more):
    return {"name": name, "start": TIMES[name][0], "end": TIMES[name][1], "need": need, **more}


def nurse(name, wishes=None, **more):
    """`wishes` gives each shift's value on every day."""
    return {"name": name, "preferences": [{"shift": s, "value": v} for s, v in (wishes or {}).items()], **more}


def fixed(agent, name, offset, first=MONDAY):
    return {"agent": agent, "resource": "W", "shift": name, "day": date(offset, first)}


def ward(days, shifts, agents, first=MONDAY, **more):
    shifts = [shift(one) if isinstance(one, str) else one for one in shifts]
    agents = [nurse(one) if isinstance(one, str) else one for one in agents]
    period = {"first_day": date(0, first), "last_day": date(days - 1, first)}
    return Problem.model_validate(
        {"period": period, "resources": [{"name": "W", "shifts": shifts}], "agents": agents, **more}
    )


def piece(clock, agent, slot):
    times = {"start": clock.moment(slot.start), "end": clock.moment(slot.end)}
    return Piece(agent=agent, resource=slot.resource, shift=slot.shift.name, day=slot.day, **times)


def pieces(problem, **rows):
    """Each row is a letter a day, or a dot for a day off."""
    clock = Clock(problem)
    timetable = Timetable(clock)
    return [
        piece(clock, agent, timetable.on_day("W", letter, day))
        for agent, row in rows.items()
        for letter, day in zip(row, clock.dates, strict=True)
        if letter != "."
    ]


def rows(problem, schedule):
    worked = {(one.agent, one.day): one.shift for one in schedule.pieces}
    return {a.name: "".join(worked.get((a.name, day), ".") for day in Clock(problem).dates) for a in problem.agents}


def judged(problem, some, **flags):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return verify(problem, some, **flags)


def solved(problem, time_limit=60, **flags):
    """On one core and by counted work, so that the speed of the machine changes nothing."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return solve(problem, time_limit=time_limit, repeatable=True, **flags)


def search_for(monkeypatch, counted_seconds):
    """Ends every roster search after this much counted work, so that its time limit can be a generous one."""

    def brief(budget):
        clock = SearchClock(budget)
        clock.deadline = counted_seconds
        return clock

    monkeypatch.setattr("scheduler.engines.roster.solve._seconds_kept_back", lambda *_: 0.0)
    monkeypatch.setattr("scheduler.engines.roster.solve.SearchClock", brief)


def broken(problem, **rows):
    return sorted({fault.kind for fault in judged(problem, pieces(problem, **rows)).violations if fault.hard})


def random_rules(rng, names, days):
    options = {
        "min_rest": rng.choice(["8h", "11h", "16h", "30h"]),
        "max_consecutive_days": rng.randint(1, 4),
        "min_consecutive_days": rng.randint(2, 3),
        "min_days_off": rng.randint(2, 3),
        "max_weekends": rng.randint(0, 1),
        "max_per_week": rng.choice(["16h", "24h", "31h"]),
        "max_per_day": rng.choice(["8h", "12h"]),
        "min_total": f"{rng.randint(1, days) * 4}h",
        "max_total": f"{rng.randint(2, max(days, 2)) * 7}h",
        "max_shifts": {rng.choice(names): rng.randint(0, 2)},
        "not_after": {rng.choice(names): [rng.choice(names)]},
    }
    return {key: value for key, value in options.items() if rng.random() < 0.3}


def every_row(problem):
    """Each set of slots with no more in a day than the first agent may work."""
    timetable = Timetable(Clock(problem))
    most = problem.rules_for(problem.agents[0]).max_shifts_per_day or 1
    by_day = [
        list(group) for _, group in itertools.groupby(range(len(timetable.slots)), lambda s: timetable.slots[s].day)
    ]
    choices = [[some for count in range(most + 1) for some in itertools.combinations(day, count)] for day in by_day]
    return [[s for day in row for s in day] for row in itertools.product(*choices)]


def legal_rows(problem, agent):
    """By the verifier's rules, leaving company aside."""
    judge = RosterJudge(problem)
    return [row for row in every_row(problem) if not next(judge.row_faults(agent.name, row), None)]


def legal_rosters(problem, **flags):
    """Every legal roster's pieces and verdict."""
    clock = Clock(problem)
    slots = Timetable(clock).slots
    options = [
        [[piece(clock, agent.name, slots[s]) for s in row] for row in legal_rows(problem, agent)]
        for agent in problem.agents
    ]
    for chosen in itertools.product(*options):
        some = [one for row in chosen for one in row]
        if (verdict := judged(problem, some, **flags)).keeps_rules:
            yield some, verdict
