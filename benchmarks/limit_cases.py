"""Problems at the edge of each stated limit, as the keys of a problem file. Each is otherwise small and ordinary."""

import datetime as dt
import random
from collections.abc import Callable
from typing import Any

from scheduler import limits

Keys = dict[str, Any]
MONDAY = dt.date(2027, 1, 4)
WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
OFFICE_HOURS = [{"start": "08:00", "end": "18:00"}]
SHIFT_HOURS = {"Early": ("06:00", "14:00"), "Late": ("14:00", "22:00"), "Night": ("22:00", "06:00")}


def day(number: int) -> str:
    return (MONDAY + dt.timedelta(days=number)).isoformat()


def period(days: int) -> Keys:
    return {"first_day": day(0), "last_day": day(days - 1)}


def cake(agents: int = 4, resources: int = 2, steps: int = 8, capacity: int = 1) -> Keys:
    """Time shared freely, with random tastes."""
    chance = random.Random(0)
    return {
        "resources": [
            {"name": f"R{r}", "capacity": capacity, "open": [{"start": 0, "end": 100}]} for r in range(resources)
        ],
        "agents": [
            {"name": f"A{a}", "preferences": [{"steps": [chance.randint(1, 9) for _ in range(steps)]}]}
            for a in range(agents)
        ],
    }


def office(teams: int = 6, rooms: int = 3, days: int = 5, wants: int = 2, rules: bool = True, **more: Any) -> Keys:
    """Teams that each like some hours of the day, and want some meetings each week."""
    chance = random.Random(0)
    agents = []
    for team in range(teams):
        hour = chance.randint(8, 14)
        liked = {"start": f"{hour:02}:00", "end": f"{hour + 3}:00", "value": 3}
        meetings = [{"name": f"M{w}", "length": f"{30 * (1 + w % 4)}m", "per": "week"} for w in range(wants)]
        agents.append({"name": f"T{team}", "preferences": [{"value": 1}, liked], "wants": meetings})
    return {
        "period": period(days),
        "rules": {"step": "30m", "min_block": "30m"} if rules else {},
        "resources": [{"name": f"R{r}", "open": OFFICE_HOURS} for r in range(rooms)],
        "agents": agents,
        **more,
    }


def ward(nurses: int = 12, days: int = 28, wards: int = 1, **more: Any) -> Keys:
    """Nurses who each like one shift, under the usual rules."""
    need = max(nurses // 6 // wards, 1)
    shifts = [{"name": name, "start": start, "end": end, "need": need} for name, (start, end) in SHIFT_HOURS.items()]
    names = list(SHIFT_HOURS)
    return {
        "period": period(days),
        "rules": {"min_rest": "11h", "max_consecutive_days": 5, "max_per_week": "48h"},
        "resources": [{"name": f"W{w}", "shifts": shifts} for w in range(wards)],
        "agents": [{"name": f"N{n}", "preferences": [{"shift": names[n % 3], "value": 2}]} for n in range(nurses)],
        **more,
    }


def ward_policies(count: int, nurses: int) -> Keys:
    """Policies of every kind, no two alike, and each binding everyone."""
    policies: list[Keys] = []
    for p in range(count):
        subject = ("Early", "Late", "Night", "work")[p % 4]
        kinds: list[Keys] = [
            {"count": subject, "per": f"{2 + p // 16 % 26}d", "max": 2 + p // 416},
            {"count": subject, "days": [day(p % 28), day(p // 28 % 28)], "max": 1},
            {"in_a_row": subject, "max": 2 + p // 16 % 9},
            {"never": [subject, "off", "Night"], "starting": [day(p // 16 % 26)]},
        ]
        policies.append(kinds[p // 4 % 4] | {"priority": ("high", "low")[p % 2], "cost": 1 + p % 7})
    return ward(nurses, policies=policies)


def room_policies(count: int, teams: int) -> Keys:
    policies = [
        {"count": "hours", "per": f"{1 + p % 28}d", "max": f"{60 + p // 28}m", "priority": ("high", "low")[p % 2]}
        for p in range(count)
    ]
    return office(teams, days=28, policies=policies)


def nested_parts(depth: int) -> Keys:
    keys = office(rooms=depth + 1)
    for number, room in enumerate(keys["resources"][:-1]):
        room["parts"] = [f"R{number + 1}"]
    return keys


def one_hall(parts: int) -> Keys:
    keys = office(rooms=parts + 1)
    keys["resources"][0]["parts"] = [f"R{number + 1}" for number in range(parts)]
    return keys


def many_groups() -> Keys:
    """Chains of groups, each as deep as is allowed."""
    groups = {f"G{g}": [f"G{g + 1}"] if (g + 1) % 20 else ["N0", "N1"] for g in range(limits.MAX_GROUPS)}
    return ward(groups=groups, policies=[{"count": "Night", "max": 8, "who": ["G0"]}])


def many_wants() -> Keys:
    keys = office(days=28)
    keys["agents"][0] = office(1, wants=limits.MAX_WANTS)["agents"][0]
    return keys


def many_meetings() -> Keys:
    keys = office(days=364)
    keys["agents"][0]["wants"] = [{"length": "30m", "times": limits.MAX_TIMES}]
    return keys


def many_options() -> Keys:
    """A total on a fine step can be met by bookings of very many lengths."""
    keys = office(days=200)
    keys["rules"] = {"step": "5m"}
    keys["agents"][0]["wants"] = [{"total": "40h"}]
    return keys


def many_spans() -> Keys:
    keys = office(teams=25, days=limits.MAX_PERIOD_DAYS, wants=0)
    for agent in keys["agents"]:
        agent["preferences"] = [{"start": f"{8 + s % 9:02}:00", "end": "18:00", "value": 1 + s % 5} for s in range(99)]
    return keys


def many_fixed() -> Keys:
    keys = office(teams=25, rooms=25, days=limits.MAX_PERIOD_DAYS, wants=0)
    keys["fixed"] = [
        {"agent": f"T{(r + h) % 25}", "resource": f"R{r}", "days": WEEK, "start": f"{h:02}:00", "end": f"{h:02}:30"}
        for r in range(25)
        for h in range(8, 18)
    ]
    return keys


def long_sequence() -> Keys:
    return ward(days=91, policies=[{"never": ["work", "off"] * 15 + ["Night"]}])


def long_history() -> Keys:
    worked = [{"agent": "N0", "resource": "W0", "shift": "Early", "days": [day(-d) for d in range(2, 800, 2)]}]
    return ward(fixed=worked, policies=[{"count": "work", "per": "800d", "max": 420}])


def long_names() -> Keys:
    keys = office()
    for agent in keys["agents"]:
        agent["name"] = agent["name"].ljust(limits.MAX_NAME_LENGTH, "x")
    return keys


def large_numbers() -> Keys:
    keys = cake()
    keys["agents"][0]["preferences"].append({"start": 0, "end": 1, "value": limits.MAX_MAGNITUDE})
    return keys


CASES: dict[str, Callable[[], Keys]] = {
    "agents-cake": lambda: cake(agents=limits.MAX_AGENTS),
    "agents-rooms": lambda: office(teams=limits.MAX_AGENTS, wants=0),
    "agents-wants": lambda: office(teams=limits.MAX_AGENTS, rooms=10),
    "agents-ward": lambda: ward(nurses=limits.MAX_AGENTS),
    "resources-cake": lambda: cake(resources=limits.MAX_RESOURCES),
    "resources-rooms": lambda: office(rooms=limits.MAX_RESOURCES),
    "resources-ward": lambda: ward(wards=limits.MAX_RESOURCES, days=14),
    "capacity": lambda: cake(agents=20, resources=1, capacity=limits.MAX_CAPACITY),
    "layers-cake": lambda: office(rooms=25, days=limits.MAX_PERIOD_DAYS, wants=0, rules=False),
    "layers-rooms": lambda: office(rooms=25, days=limits.MAX_PERIOD_DAYS),
    "days-rooms": lambda: office(days=limits.MAX_PERIOD_DAYS),
    "days-ward": lambda: ward(days=limits.MAX_PERIOD_DAYS),
    "shifts": lambda: ward(nurses=100, days=limits.MAX_PERIOD_DAYS, wards=20),
    "steps": lambda: cake(steps=limits.MAX_STEPS),
    "density-values": lambda: cake(agents=300, resources=100, steps=1000),
    "spans": many_spans,
    "fixed": many_fixed,
    "groups": many_groups,
    "policies-ward": lambda: ward_policies(limits.MAX_POLICIES, 12),
    "policies-rooms": lambda: room_policies(limits.MAX_POLICIES, 6),
    "sequence": long_sequence,
    "history": long_history,
    "parts-nested": lambda: nested_parts(limits.MAX_PART_DEPTH),
    "parts-side-by-side": lambda: one_hall(limits.MAX_RESOURCES - 1),
    "wants": many_wants,
    "times": many_meetings,
    "options": many_options,
    "names": long_names,
    "magnitude": large_numbers,
}
