"""Holds `next` to its promise: periods that it joins get the verdict of one long period."""

import datetime as dt
import random
import warnings

from scheduler import Problem, Schedule, next_period
from scheduler.verifier.roster import RosterJudge
from tests.support.random_rosters import random_policy
from tests.support.roster import date, piece, random_rules, shift

NAMES = ["Ann", "Bob", "Cyd"]
# These are counted over the period, whatever its length.
_BY_PERIOD = ("min_total", "max_total", "max_weekends", "max_shifts")


def _random_ward(rng, first, days):
    """Returns a ward's keys without its period. The days around Easter 2027 have holidays and a change of clocks."""

    def day():
        return date(rng.randrange(days), first)

    def some_days():
        return [rng.choice([day(), day(), "sat", "mon", "Holidays"]) for _ in range(rng.randint(1, 3))]

    def away():
        start = day()
        spans = [{"days": [start]}, {"start": start, "end": date(rng.randint(0, 4), dt.date.fromisoformat(start))}]
        return [rng.choice(spans)] * (rng.random() < 0.4)

    policies = []
    while len(policies) < 4:
        policy = random_policy(rng, ["E", "N"], some_days, NAMES)
        if "count" in policy:
            policy["per"] = rng.choice(["day", "week", "week", "month", "3d", "7d", "10d"])
            policy |= rng.choice([{}, {}, {}, {"jointly": True}, {"with": ["Ann"]}, {"without": ["Bob"]}])
        if "share" not in policy and not (policy.get("count") == "off" and {"with", "without"} & set(policy)):
            policies.append(policy | {"name": f"Policy {len(policies)}"})
    shifts = [shift("E", **rng.choice([{}, {"days": ["mon", "tue", "sat"]}])), shift("N")]
    shifts += [shift("N", days=[day()], paid="5h")] * (rng.random() < 0.3)
    return {
        "timezone": "Europe/Berlin",
        "groups": {"Any": ["E", "N"], "Holidays": ["holidays in DE"]},
        "rules": {key: value for key, value in random_rules(rng, "EN", 7).items() if key not in _BY_PERIOD},
        "policies": policies,
        "resources": [{"name": "W", "shifts": shifts}],
        "agents": [{"name": name, "leave": away(), "sick": away()} for name in NAMES],
    }


def _faults(problem, worked):
    """Returns each rule and policy that is broken, with whom it is broken for, and the roster as a schedule."""
    slots, judge = problem.timetable.slots, RosterJudge(problem)
    held = {n: [s for s, slot in enumerate(slots) if (n, slot.shift.name, slot.day) in worked] for n in NAMES}
    rows = {name: judge.rules.row(name, row) for name, row in held.items()}
    verdict = judge.verdict(held, problem.goal, explain=False)
    joint = {policy.title for policy in problem.rulebook.coupled if policy.jointly}
    found = {(policy.title, name) for name, row in rows.items() for policy, _ in judge.rules.broken_policies(row)}
    crews = judge.rules.crews(rows, {s: {name for name in NAMES if s in held[name]} for s in range(len(slots))})
    found |= {(policy.title, fault.agent) for policy, fault in judge.rules.coupled_violations(crews)}
    found |= {(breach.policy, None if breach.policy in joint else breach.agent) for breach in verdict.breaches}
    return found, Schedule(pieces=[piece(problem.clock, name, slots[s]) for name, row in held.items() for s in row])


def check_next(seed):
    """After each period, the faults found so far are those of one period that is as long as all of them."""
    rng = random.Random(seed)
    first = dt.date(2027, 3, 20) + dt.timedelta(days=rng.randrange(13))
    lengths = [rng.choice([1, 2, 3, 5, 9, 16]) for _ in range(rng.choice([2, 2, 3]))]
    data = _random_ward(rng, first, sum(lengths))

    def whole(days):
        return Problem.model_validate(data | {"period": {"first_day": first, "last_day": date(days - 1, first)}})

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        joined, worked = whole(sum(lengths)), set()
        for name in NAMES:
            keenness = rng.choice([0, 0.15, 0.5, 0.8])
            for day in joined.clock.dates:
                if rng.random() < keenness and day not in joined.contracts[name].away:
                    worked.add((name, rng.choice("EN"), day))
        problem, days = whole(lengths[0]), lengths[0]
        so_far, schedule = _faults(problem, worked)
        for length in lengths[1:]:
            period = {"first_day": date(days, first), "last_day": date(days + length - 1, first)}
            problem, days = next_period(problem, schedule, **period), days + length
            found, schedule = _faults(problem, worked)
            so_far |= found
            assert so_far == _faults(whole(days), worked)[0]
    return "broken" if so_far else "kept"
