"""Adds requests, staffing keys and counts over several nurses to a seeded tiny roster."""

import datetime as dt
import warnings

from pydantic import ValidationError

from scheduler import Problem
from tests.support.roster import date

HOURS = ["00:00", "06:00", "08:00", "11:00", "14:00", "20:00", "22:00"]


def add_keys(rng, data, keys):
    """Changes `data`, a problem from `random_roster`, so that it uses each of `keys`. They are among `KEYS`."""
    for key, add in KEYS.items():
        if key in keys:
            add(rng, data)


def _days(data):
    first, last = (dt.date.fromisoformat(day) for day in data["period"].values())
    return [date(offset, first) for offset in range((last - first).days + 1)]


def _shifts(data):
    return [shift for ward in data["resources"] for shift in ward["shifts"]]


def _shift_names(data):
    return list(dict.fromkeys(shift["name"] for shift in _shifts(data)))


def _is_valid(data):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            Problem.model_validate(data)
    except ValidationError:
        return False
    return True


def _requests(rng, data):
    days, words = _days(data), [*_shift_names(data), "work", "Any"]
    for agent in data["agents"]:
        agent["carried"]["refused"] = rng.choice([0, 0, 0.5, 1.25])
        agent["requests"] = []
        for _ in range(rng.randint(0, 4)):
            request = {"days": rng.sample(days, min(len(days), rng.choice([1, 1, 2])))}
            request |= rng.choice([{}, {}, {"shift": rng.choice(words)}, {"not": rng.choice(words)}])
            request |= rng.choice([{}, {"priority": "high"}]) | rng.choice([{}, {}, {"rank": rng.randint(1, 2)}])
            agent["requests"].append(request)
            if not _is_valid(data):  # It contradicts an earlier one.
                agent["requests"].pop()


def _most(rng, data):
    for shift in _shifts(data):
        if rng.random() < 0.7:
            shift["most"] = shift["need"] + rng.randint(0, 2)


def _on_call(rng, data):
    name = rng.choice(_shift_names(data))
    for shift in _shifts(data):
        if shift["name"] == name:
            shift |= {"on_call": True, "paid": rng.choice(["1h", "4h"])}
    if rng.random() < 0.3:
        data["policies"].append({"after": name, "rest": "12h", "priority": rng.choice(["must", "high"])})


def _demand(rng, data):
    for shift in _shifts(data):
        shift.pop("under_cost", None)
        shift.pop("over_cost", None)
    ward = data["resources"][0]
    for shift in ward["shifts"]:
        if rng.random() < 0.8:
            for key in ("need", "least", "skills", "most"):
                shift.pop(key, None)
    ward["demand"] = []
    for _ in range(rng.randint(1, 2)):
        start, end = rng.sample(HOURS, 2)
        entry = {"start": start, "end": end, "need": rng.randint(1, 2)}
        entry |= rng.choice([{}, {}, {"skills": {"senior": 1}}]) | rng.choice([{}, {"days": [rng.choice(_days(data))]}])
        ward["demand"].append(entry)


def _count(rng, data, words):
    word = rng.choice([*_shift_names(data), *words])
    least = rng.randint(1, 2)
    limits = rng.choice([{"min": least}, {"max": least - 1}, {"max": least}, {"min": least, "max": least + 1}])
    if word == "hours":
        limits = {key: f"{value * 8}h" for key, value in limits.items()}
    policy = {"count": word, "per": rng.choice(["period", "period", "day", "week", "2d", "7d"]), **limits}
    policy |= rng.choice([{}, {}, {"days": [rng.choice([*_days(data), "sat"])]}])
    return policy | rng.choice([{}, {"priority": "high", "cost": rng.choice([1, 3])}, {"priority": "low"}])


def _names(rng, data):
    names = [agent["name"] for agent in data["agents"]]
    return rng.sample(names, rng.randint(1, len(names)))


def _with(rng, data):
    for _ in range(rng.randint(1, 2)):
        policy = _count(rng, data, ["work", "work", "hours", "weekends"])
        policy |= {key: _names(rng, data) for key in rng.choice([["with"], ["without"], ["with", "without"]])}
        data["policies"].append(policy | {"who": _names(rng, data)})
    # Some of the history is shared.
    for entry in [entry for entry in data["fixed"] if entry["day"] < _days(data)[0]][:2]:
        data["fixed"].append(entry | {"agent": _names(rng, data)[0]})


def _jointly(rng, data):
    policy = _count(rng, data, ["work", "off", "hours", "weekends"]) | {"jointly": True, "who": _names(rng, data)}
    if policy["count"] != "off" and rng.random() < 0.2:
        policy["with"] = _names(rng, data)
    data["policies"].append(policy)


def _daily_rest(rng, data):
    data["rules"].pop("min_rest", None)
    data["rules"] |= {"max_shifts_per_day": 2, "min_daily_rest": rng.choice(["9h", "11h", "17h", "30h"])}


def _history_from(rng, data):
    first = dt.date.fromisoformat(_days(data)[0])
    for agent in data["agents"]:
        if all(entry["agent"] != agent["name"] or entry["day"] >= str(first) for entry in data["fixed"]):
            agent["carried"]["history_from"] = date(-rng.randint(1, 9), first)


def _debts(rng, data):
    """One person carries so much that they would be due less than nothing."""
    data["policies"].append({"share": rng.choice([*_shift_names(data), "work", "hours"]), "name": "Debt"})
    rng.choice(data["agents"])["carried"]["held"]["Debt"] = rng.choice([3, 7.5, 40, -6])


KEYS = {
    "most": _most,
    "on_call": _on_call,
    "demand": _demand,
    "with": _with,
    "jointly": _jointly,
    "min_daily_rest": _daily_rest,
    "history_from": _history_from,
    "debts": _debts,
    "requests": _requests,
}
