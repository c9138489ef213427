"""Tiny booking problems, and their answers by trying every schedule. Nothing here uses the product's code."""

import itertools
import math
import random
from dataclasses import dataclass
from fractions import Fraction

from scheduler import Problem
from scheduler.schedule import Piece


def plain(agents, rules=None, rooms=((0, 6),), goal=None, **more):
    """A problem in plain numbers. An agent is its keys, or just its values per unit of time."""
    agents = [agent if isinstance(agent, dict) else {"preferences": [{"steps": agent}]} for agent in agents]
    return Problem(
        resources=[
            {"name": f"R{r + 1}", **(room if isinstance(room, dict) else {"open": {"start": room[0], "end": room[1]}})}
            for r, room in enumerate(rooms)
        ],
        agents=[{"name": "ABCDEFGH"[a], **agent} for a, agent in enumerate(agents)],
        rules=rules or {},
        goal={"fairness": "none", "complete": False} | (goal or {}),
        **more,
    )


def spans(schedule):
    return sorted((p.agent, p.resource, round(p.start, 7), round(p.end, 7)) for p in schedule.pieces)


def random_problem(seed):
    """Whole numbers throughout, on a step of 1, with at most seven cells to give out."""
    rng = random.Random(seed)
    names = "ABC"[: rng.choice([2, 2, 3])]
    windows = rng.choice([[(0, 6)], [(0, 5)], [(0, 3), (0, 3)], [(0, 4), (2, 5)], [(0, 3), (3, 6)], [(0, 3)]])
    resources = [{"name": f"R{r + 1}", "open": [{"start": s, "end": e}]} for r, (s, e) in enumerate(windows)]
    if windows == [(0, 3)]:
        resources[0]["capacity"] = 2
    if rng.random() < 0.2:
        resources[-1]["requires"] = ["key"]

    def rules(chance):
        ranges = {"min_block": (2, 3), "max_block": (1, 3), "gap": (1, 2), "min_total": (1, 3), "max_total": (1, 4)}
        return {key: rng.randint(*limits) for key, limits in ranges.items() if rng.random() < chance}

    def span(window):
        start = rng.randrange(*window)
        return {"start": start, "end": min(start + rng.randint(1, 2), window[1])}

    lowest = rng.choice([0, 0, -2])
    agents = [
        {
            "name": name,
            "weight": rng.choice([1, 1, 2]),
            "skills": ["key"] * (rng.random() < 0.6),
            "rules": rules(0.12),
            "preferences": [
                {"resource": f"R{r + 1}", "steps": [rng.randint(lowest, 4) for _ in range(e - s)]}
                for r, (s, e) in enumerate(windows)
            ],
            "unavailable": [span(windows[0])] * (rng.random() < 0.25),
        }
        for name in names
    ]
    fixed = [
        {"agent": rng.choice(names), "resource": f"R{r + 1}", **span(windows[r])}
        for r in (rng.randrange(len(windows)) for _ in range(rng.choice([0, 0, 0, 1, 1, 2])))
    ]
    goal = {
        "fairness": rng.choice(["envy-free", "envy-free", "proportional", "none"]),
        "objective": rng.choice(["utilitarian", "utilitarian", "egalitarian"]),
        "contiguous": rng.random() < 0.6,
        "complete": rng.random() < 0.5,
    }
    return {"resources": resources, "agents": agents, "fixed": fixed, "goal": goal, "rules": {"step": 1} | rules(0.25)}


@dataclass(frozen=True)
class Tried:
    """A schedule that keeps the hard rules. Bookings are (agent, resource, seat, start, end)."""

    bookings: frozenset
    unfilled: int
    unfairness: Fraction
    welfare: Fraction

    @property
    def rank(self):
        return self.unfilled, self.unfairness, -self.welfare


def every_schedule(data):
    """For problems shaped like `random_problem`'s, in which a resource may also be `closed` at its end."""
    agents, goal = {agent["name"]: agent for agent in data["agents"]}, data["goal"]
    rules = {name: data["rules"] | agent.get("rules", {}) for name, agent in agents.items()}
    layers = [(room, seat + 1) for room in data["resources"] for seat in range(room.get("capacity", 1))]
    value = {
        (name, room["name"], t): _value(agent, room, t)
        for name, agent in agents.items()
        for room, _ in layers
        for t in _times(room)
    }
    cells = [(room["name"], t) for room, _ in layers for t in _times(room)]
    total = {name: sum(abs(value[name, *cell] or 0) for cell in cells) or 1 for name in agents}
    weight = {name: agent.get("weight", 1) for name, agent in agents.items()}
    whole = math.prod([*total.values(), *weight.values(), sum(weight.values())])  # so that every division is exact

    def share(name, bundle):
        return sum(value[name, *cell] or 0 for cell in bundle) * whole // total[name]

    options = [list(_layer_schedules(room, seat, value, rules, goal["contiguous"])) for room, seat in layers]
    for parts in itertools.product(*options):
        bookings = frozenset(booking for part in parts for booking in part)
        held = {name: [(b[1], t) for b in bookings if b[0] == name for t in range(*b[3:])] for name in agents}
        if any(
            len({t for _, t in own}) < len(own)
            or not rules[name].get("min_total", 0) <= len(own) <= rules[name].get("max_total", 99)
            for name, own in held.items()
        ) or not all(
            any(b[:2] == (f["agent"], f["resource"]) and b[3] <= f["start"] and f["end"] <= b[4] for b in bookings)
            for f in data.get("fixed", [])
        ):
            continue

        own = {name: share(name, held[name]) for name in agents}
        claims = [0]
        if goal["fairness"] == "envy-free":
            claims += [share(i, held[k]) * weight[i] // weight[k] - own[i] for i in agents for k in agents]
        elif goal["fairness"] == "proportional":
            claims += [share(i, cells) * weight[i] // sum(weight.values()) - own[i] for i in agents]
        welfare = sum(own.values()) if goal["objective"] == "utilitarian" else min(own[i] // weight[i] for i in agents)
        unfilled = goal["complete"] * (len(cells) - sum(map(len, held.values())))
        yield Tried(bookings, unfilled, Fraction(max(claims), whole), Fraction(welfare, whole))


def _times(room):
    window = room["open"][0]
    return range(window["start"], min([window["end"], *(span["start"] for span in room.get("closed", []))]))


def _value(agent, room, t):
    """None where the agent may not be."""
    away = any(span["start"] <= t < span["end"] for span in agent.get("unavailable", []))
    if away or set(room.get("requires", [])) - set(agent.get("skills", [])):
        return None
    steps = next(entry["steps"] for entry in agent["preferences"] if entry["resource"] == room["name"])
    return steps[t - room["open"][0]["start"]]


def _layer_schedules(room, seat, value, rules, contiguous):
    times = _times(room)
    choices = [[None, *(name for name in rules if value[name, room["name"], t] is not None)] for t in times]
    for holders in itertools.product(*choices):
        runs = [
            (name, [t for t, _ in run])
            for name, run in itertools.groupby(zip(times, holders, strict=True), lambda x: x[1])
        ]
        bookings = [(name, room["name"], seat, run[0], run[-1] + 1) for name, run in runs if name]
        if (
            all(rules[b[0]].get("min_block", 0) <= b[4] - b[3] <= rules[b[0]].get("max_block", 99) for b in bookings)
            and not (contiguous and len({b[0] for b in bookings}) < len(bookings))
            and all(
                one[0] == other[0] or other[3] - one[4] >= max(rules[b[0]].get("gap", 0) for b in (one, other))
                for one, other in itertools.combinations(bookings, 2)
            )
        ):
            yield bookings


def bookings_of(schedule):
    return frozenset((p.agent, p.resource, p.seat, p.start, p.end) for p in schedule.pieces)


def clocked(agents, opening, first_day="2027-03-22", last_day=None, rules=None, goal=None, **more):
    """A problem with one room in Berlin. By default each agent values every hour alike."""
    return Problem(
        timezone="Europe/Berlin",
        period={"first_day": first_day, "last_day": last_day or first_day},
        resources=[{"name": "Room", "open": {"start": opening[0], "end": opening[1]}}],
        agents=[{"name": "ABCDEFGH"[a], "preferences": {"value": 1}, **agent} for a, agent in enumerate(agents)],
        rules=rules or {},
        goal={"fairness": "none", "complete": False} | (goal or {}),
        **more,
    )


def piece(agent, start, end, resource="R1", seat=1):
    return Piece(agent=agent, resource=resource, seat=seat, start=start, end=end)


def hours(schedule):
    return [round(agent.time, 7) for agent in schedule.verdict.agents]
