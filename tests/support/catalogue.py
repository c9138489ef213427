"""The checks that every key in the catalogue must pass: solving, verifying, conflicts, why, next and so on."""

import copy
import datetime as dt
import json
import re
import warnings
from typing import NamedTuple

import scheduler
from scheduler.errors import format_path
from scheduler.formats.problems.writer import problem_data, save_problem
from scheduler.messages import MANAGER, Reader, word
from scheduler.problem.rules import references
from scheduler.problem.rules.leaving_out import keep_only
from scheduler.problem.rules.requirements import requirements_of

MONDAY = dt.date(2027, 3, 1)
GOAL = {"fairness": "none", "complete": False, "contiguous": False}
NAMES = {"Ada": "agents", "Bea": "agents", "Early": "shifts", "Late": "shifts", "Wing": "resources"}


class Case(NamedTuple):
    """`stated` are the keys of a problem that state the rule, at the place `key`.

    The rule alone keeps Ada from the `wish`: a shift or a booking, or a day off if it is a number.
    `held` are the shifts or bookings that are fixed, and `away` the days on which Ada is unavailable.
    """

    key: str
    stated: dict
    wish: dict | int
    held: tuple = ()
    away: tuple = ()


def day(number):
    return (MONDAY + dt.timedelta(days=number)).isoformat()


def shift(number, name="Early", agent="Ada"):
    return {"agent": agent, "resource": "Wing", "shift": name, "day": day(number)}


def booking(number, start, end, agent="Ada"):
    times = {"start": f"{day(number)}T{start}", "end": f"{day(number)}T{end}"}
    return {"agent": agent, "resource": "Wing", **times}


def without_the_rule(case):
    """Ada wants the wish, and would rather not have anything else. Bea is there only for what is fixed."""
    wish = case.wish
    if isinstance(wish, int) or "shift" in wish:
        times = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00")}
        shifts = [{"name": name, "start": start, "end": end, "need": 2} for name, (start, end) in times.items()]
        resource = {"name": "Wing", "shifts": shifts}
        tastes = [{"value": -1}]
        tastes += [] if isinstance(wish, int) else [{"days": wish["day"], "shift": wish["shift"], "value": 9}]
        rules = {"max_shifts_per_day": 2}
    else:
        resource = {"name": "Wing", "open": {"start": "09:00", "end": "13:00"}}
        tastes = [{"value": -1}, {"start": wish["start"], "end": wish["end"], "value": 9}]
        rules = {"step": "30m"}
    away = [{"days": day(number)} for number in case.away]
    return {
        "period": {"first_day": day(0), "last_day": day(7)},
        "goal": GOAL,
        "rules": rules,
        "resources": [resource],
        "agents": [
            {"name": "Ada", "preferences": tastes, "unavailable": away},
            {"name": "Bea", "preferences": [{"value": -1}]},
        ],
        "fixed": list(case.held),
    }


def with_the_rule(case):
    data, stated = without_the_rule(case), copy.deepcopy(case.stated)
    data["rules"] |= stated.pop("rules", {})
    for agent in data["agents"]:
        agent |= stated.pop(agent["name"], {})
    return data | stated


def solved(data):
    problem = scheduler.Problem.model_validate(data)
    return problem, scheduler.solve(problem, workers=1, time_limit=60)


def broken(problem, schedule):
    return [fault for fault in scheduler.verify(problem, schedule.pieces).violations if fault.hard]


def assert_fit_for_a_page(message):
    assert message.code
    for reader in (MANAGER, Reader(page=True, name="Ada")):
        assert not re.search(r"`|\w_\w|\[\d|\d{4}-\d\d-\d\d", word(message, reader)), word(message, reader)


def check_solving_and_verifying(case):
    """Returns the problem and its schedule."""
    problem, schedule = solved(with_the_rule(case))
    _, free = solved(without_the_rule(case))
    assert (schedule.status, broken(problem, schedule)) == ("optimal", [])
    assert schedule.welfare < free.welfare
    faults = broken(problem, free)
    assert faults
    assert_fit_for_a_page(faults[0].message)
    # Leaving the rule out, and nothing else, is what makes that schedule legal.
    everything = requirements_of(problem)
    others = [one for one in everything if format_path(one.path) != case.key]
    assert len(others) == len(everything) - 1
    assert broken(keep_only(problem, everything), free)
    always_stays = case.key == "rules.max_shifts_per_day"
    assert bool(broken(keep_only(problem, others), free)) == always_stays
    return problem, schedule


def check_conflict(case):
    data = with_the_rule(case)
    if isinstance(case.wish, int):
        data["agents"][0]["unavailable"].append({"days": day(case.wish)})
    else:
        data["fixed"].append(case.wish)
    _, schedule = solved(data)
    named = {conflict.key: conflict for conflict in schedule.conflict}
    assert (schedule.status, case.key in named) == ("infeasible", True), named
    assert_fit_for_a_page(named[case.key].rule)
    assert_fit_for_a_page(named[case.key].relax)


def check_why(case, problem, schedule):
    wish = case.wish
    if isinstance(wish, int):
        question = {"off": day(wish)}
    elif "shift" in wish:
        question = {"on": wish["day"], "shift": wish["shift"]}
    else:
        question = {"start": wish["start"], "end": wish["end"]}
    answer = scheduler.why(problem, schedule, "Ada", workers=1, time_limit=60, **question)
    assert answer.possible is False
    assert case.key in [reason.key for reason in answer.conflict]


def check_renaming(problem, folder):
    data = json.loads(json.dumps(problem_data(problem, folder)))
    expected = json.dumps(data)
    for name, kind in NAMES.items():
        for entry in references.named(data, kind, name):
            entry["name"] = f"New {name}"
        references.rename(data, kind, name, f"New {name}")
        expected = expected.replace(f'"{name}"', f'"New {name}"')
    assert data == json.loads(expected)
    for name, kind in (("New Bea", "agents"), ("New Late", "shifts")):
        for owner, key in [(data, "agents")] if kind == "agents" else [(data["resources"][0], "shifts")]:
            owner[key] = [entry for entry in owner.get(key, []) if entry["name"] != name]
        references.rename(data, kind, name, None)
        assert name not in json.dumps(data)
    assert scheduler.Problem.model_validate(data)


def check_workbook(problem, folder):
    save_problem(problem, [folder / "problem.xlsx"])
    read = scheduler.load(folder / "problem.xlsx")
    assert (read.rules, read.policies) == (problem.rules, problem.policies)
    assert [agent.rules for agent in read.agents] == [agent.rules for agent in problem.agents]


def check_next_period(problem, schedule):
    """The rule goes on to the next period, without any mention of someone who leaves."""
    following = scheduler.next_period(problem, schedule)
    assert (following.rules, following.policies) == (problem.rules, problem.policies)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a rule that lost its only colleague
        assert "Bea" not in scheduler.next_period(problem, schedule, leavers=["Bea"]).model_dump_json()


def check_everywhere(case, folder):
    problem, schedule = check_solving_and_verifying(case)
    if case.key != "rules.step":  # A fixed booking is excused from the step, so the two never conflict.
        check_conflict(case)
    check_why(case, problem, schedule)
    check_next_period(problem, schedule)
    check_renaming(problem, folder)
    check_workbook(problem, folder)
