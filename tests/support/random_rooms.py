"""Seeded tiny booking problems, in whole numbers, with only a few cells to give out.

Every list may have entries that repeat, overlap, touch or contradict each other.
"""

import datetime as dt
import random

LAYOUTS = [
    [[(0, 6)]],
    [[(0, 5)]],
    [[(0, 3), (3, 6)]],
    [[(0, 2), (3, 6)]],
    [[(0, 3)], [(0, 3)]],
    [[(0, 4)], [(2, 5)]],
    [[(0, 3)], [(3, 6)]],
    [[(0, 3)]],
]
RANGES = {"min_block": (2, 3), "max_block": (1, 3), "gap": (1, 2), "min_total": (1, 3), "max_total": (1, 4)}


def random_rules(rng, chance):
    return {key: rng.randint(*limits) for key, limits in RANGES.items() if rng.random() < chance}


def random_span(rng, windows):
    first, last = windows[0][0], windows[-1][1]
    start = rng.randrange(first, last)
    return {"start": start, "end": min(start + rng.randint(1, 2), last)}


def tangled(rng, entries, **changes):
    """The entries, and at times a relative of one: the same again, overlapping it, touching it or around it."""
    entries = list(entries)
    while entries and len(entries) < 4 and rng.random() < 0.4:
        entry = rng.choice(entries)
        length = entry["end"] - entry["start"]
        earlier, later = rng.choice([(0, 0), (1, 1), (-1, -1), (length, length), (-1, 1), (0, 1)])
        relative = entry | {"start": entry["start"] + earlier, "end": entry["end"] + later}
        for key, choices in changes.items():
            if rng.random() < 0.25:
                relative[key] = rng.choice(choices)
        entries.insert(rng.randint(0, len(entries)), relative)
    return entries


def random_problem(seed):
    rng = random.Random(seed)
    names = "ABC"[: rng.choice([2, 2, 3])]
    rooms = {f"R{r + 1}": windows for r, windows in enumerate(rng.choice(LAYOUTS))}
    resources = [
        {"name": name, "open": [{"start": start, "end": end} for start, end in windows], "closed": []}
        for name, windows in rooms.items()
    ]
    if rooms == {"R1": [(0, 3)]}:
        resources[0]["capacity"] = 2
    if rng.random() < 0.2:
        resources[-1]["requires"] = ["key"] * rng.randint(1, 2)

    def somewhere(count, **keys):
        chosen = rng.choices(list(rooms), k=count)
        return [{"resource": room, **random_span(rng, rooms[room]), **keys} for room in chosen]

    def preferences(lowest):
        whole = [
            {"resource": room, "start": start, "end": end, "steps": [rng.randint(lowest, 4) for _ in range(start, end)]}
            for room, windows in rooms.items()
            for start, end in windows
        ]
        return whole + tangled(rng, somewhere(rng.choice([0, 0, 1]), value=5), value=[lowest, 1])

    lowest = rng.choice([0, 0, -2])
    agents = [
        {
            "name": name,
            "weight": rng.choice([1, 1, 2]),
            "skills": ["key"] * rng.choice([0, 0, 1, 1, 2]),
            "rules": random_rules(rng, 0.1),
            "preferences": preferences(lowest),
            "unavailable": tangled(rng, somewhere(rng.random() < 0.2), resource=[None]),
        }
        for name in names
    ]
    fixed = [entry | {"agent": rng.choice(names)} for entry in somewhere(rng.choice([0, 0, 0, 1, 1, 2]))]
    seats = [None, *range(1, resources[0].get("capacity", 1) + 1)]
    closed = []
    if rng.random() < 0.2:
        # The first moment stays open, since a problem in which nothing ever opens is refused.
        spans = [span for span in tangled(rng, [random_span(rng, rooms["R1"])]) if span["start"] > 0]
        rng.choice([closed, resources[0]["closed"]]).extend(spans)
    return {
        "resources": resources,
        "agents": agents,
        "fixed": tangled(rng, fixed, agent=names, resource=list(rooms), seat=seats),
        "closed": closed,
        "goal": random_goal(rng),
        "rules": {"step": rng.choice([1, 1, 1, 1, 2])} | random_rules(rng, 0.2),
    }


def random_goal(rng):
    return {
        "fairness": rng.choice(["envy-free", "envy-free", "proportional", "none"]),
        "objective": rng.choice(["utilitarian", "utilitarian", "utilitarian", "egalitarian", "leximin", "nash"]),
        "contiguous": rng.random() < 0.5,
        "complete": rng.random() < 0.5,
    }


MONDAY = dt.datetime(2027, 3, 1)
# Each room's windows, in hours from MONDAY. The last has three Mondays, for weekly series.
DIARIES = [
    [[(9, 14)]],
    [[(9, 12), (33, 36)]],
    [[(9, 11), (33, 35), (57, 59)]],
    [[(9, 12)], [(9, 12)]],
    [[(9, 12)], [(10, 12), (34, 36)]],
    [[(9, 11), (177, 180)]],
    [[(9, 12), (177, 180), (345, 348)]],
    [[(9, 11), (177, 179), (345, 347)], [(10, 11), (178, 179), (346, 347)]],
    [[(9, 11)], [(9, 11)], [(9, 12)]],
]


def random_week(seed, diaries=DIARIES):
    """With wants, needs, members, parts, rules on rooms, policies and balances. See `with_clock_times`."""
    rng = random.Random(seed)
    names = "ABC"[: rng.choice([2, 2, 3])]
    rooms = {f"R{r + 1}": windows for r, windows in enumerate(rng.choice(diaries))}
    weeks = 1 + max(end for windows in rooms.values() for _, end in windows) // 168

    def maybe(chance, **keys):
        return keys if rng.random() < chance else {}

    def somewhere(count, **keys):
        chosen = rng.choices(list(rooms), k=count)
        return [{"resource": room, **random_span(rng, [rng.choice(rooms[room])]), **keys} for room in chosen]

    def want(w):
        amount = {"length": rng.choice([1, 1, 2]), "times": rng.choice([1, 1, 2])} if rng.random() < 0.7 else {}
        keys = {"name": f"W{w}", **(amount or {"total": rng.randint(1, 3)})}
        if weeks >= 3:
            keys |= maybe(0.8, recurring=True, per="week")
        else:
            keys |= maybe(0.3, per=rng.choice(["day", "week"]))
        keys |= maybe(0.25, apart=rng.choice([1, "1d", "2d"])) | maybe(0.1, needs={"chairs": rng.randint(1, 3)})
        return keys | maybe(0.1, members=rng.choices("xy", k=rng.randint(0, 2)))

    def agent(name, has_wants):
        lowest = rng.choice([0, 1, 1, -2])
        preferences = [
            {"resource": room, "start": start, "end": end, "steps": [rng.randint(lowest, 4) for _ in range(start, end)]}
            for room, windows in rooms.items()
            for start, end in windows
            if not has_wants or rng.random() < 0.8
        ]
        others = [other for other in names if other != name]
        carried = maybe(0.15, unmet=rng.randint(1, 2)) | maybe(
            0.1, envy={rng.choice(others): rng.choice([-0.25, 0.25])}
        )
        return {
            "name": name,
            "weight": rng.choice([1, 1, 1, 2]),
            "rules": random_rules(rng, 0.05) | maybe(0.1, max_per_day=rng.randint(1, 2)),
            "preferences": preferences,
            "unavailable": tangled(rng, somewhere(rng.random() < 0.2), resource=[None]),
            "wants": [want(w) for w in range(rng.choice([1, 1, 2]) * has_wants)],
            "carried": carried,
            **maybe(0.25, members=rng.choices(["x", "y", *others], k=rng.randint(1, 2))),
            **maybe(0.1, needs={"chairs": rng.randint(1, 3)}),
        }

    def policy():
        subject, least = rng.choice(["bookings", "hours"]), rng.randint(1, 2)
        limits = rng.choice([{"max": least}, {"max": least}, {"min": least}, {"min": least, "max": 2}])
        days = maybe(0.2, days=["mon"])
        kind = rng.choice(
            [
                {"count": subject, **limits, **days, **maybe(0.5, per=rng.choice(["day", "week", "2d"]))},
                {"count": subject, **limits},
                {"after": "bookings", "rest": rng.choice([1, 2, 23])},
                {"share": subject, "within": rng.choice([0, 0, 1]), "name": f"S{rng.random()}", **days},
            ]
        )
        priority = rng.choice(["high", "low"] + ["must"] * 2 * ("share" not in kind))
        scope = maybe(0.3, who=[rng.choice(names)]) | maybe(0.25, at=[rng.choice(list(rooms))])
        return kind | scope | {"priority": priority} | ({} if priority == "must" else maybe(0.3, cost=2))

    resources = []
    for name, windows in rooms.items():
        rules = {key: value for key, value in random_rules(rng, 0.06).items() if key != "min_total"}
        rules |= maybe(0.04, step=2) | maybe(0.05, max_per_day=1)
        opening = [{"start": start, "end": end} for start, end in windows]
        resources.append(
            {"name": name, "open": opening, "closed": [], "has": {"chairs": rng.randint(1, 3)}, "rules": rules}
        )
    if len(rooms) > 1 and rng.random() < 0.25 * len(rooms):
        resources[-1]["parts"] = list(rooms)[:-1]
    if len(rooms["R1"]) == 1 == len(rooms) and rng.random() < 0.3:
        resources[0] |= {"capacity": 2, "open": [{"start": 9, "end": 12}]}
        rooms["R1"] = [(9, 12)]
    share_with_wants = 1 if weeks >= 3 else rng.choice([1, 1, 1, 0.5, 0.5, 0])
    agents = [agent(name, rng.random() < share_with_wants) for name in names]
    policies = [policy() for _ in range(rng.choice([0, 0, 0, 1, 1, 2]))]
    for one in (one for one in policies if "share" in one):
        rng.choice(agents)["carried"].setdefault("held", {})[one["name"]] = rng.choice([-1.5, 0, 1, 2])
    fixed = [entry | {"agent": rng.choice(names)} for entry in somewhere(rng.random() < 0.2)]
    return {
        "weeks": weeks,
        "resources": resources,
        "agents": agents,
        "fixed": tangled(rng, fixed, agent=names),
        "closed": [random_span(rng, rooms["R1"][1:2])] if len(rooms["R1"]) > 1 and rng.random() < 0.3 else [],
        "policies": policies,
        "goal": random_goal(rng) | {"complete": rng.random() < 0.3},
        "rules": {"step": rng.choice([1] * 7 + [2])} | random_rules(rng, 0.07) | maybe(0.15, gap=1),
    }


def on_days(days, start, end):
    return [(24 * day + start, 24 * day + end) for day in days]


# Four Mondays for fortnights; and the first and second Mondays of three months.
FORTNIGHTS = [[on_days([0, 7, 14, 21], 9, 11)], [on_days([0, 7, 14, 21], 9, 10), on_days([0, 7, 14], 9, 11)]]
MONTHS = [
    [on_days([0, 35, 63], 9, 11) + on_days([7, 42], 9, 10)],
    [on_days([0, 35, 63], 9, 10), on_days([0, 35], 9, 11)],
]
TERM_KEYS = ("fixed", "interrupted", "every", "monthly", "days", "preferences", "pools", "jointly")


def random_term(seed, keys=TERM_KEYS):
    """A `random_week` with one of the `keys` for certain, and each of the others at times.

    "fixed" gives agents with wants fixed bookings. "interrupted" does so in a term with series.
    """
    rng = random.Random(f"term {seed}")
    first = keys[seed % len(keys)]
    chosen = {first} | {key for key in keys if key not in ("every", "monthly") and rng.random() < 0.2}
    side_by_side = [DIARIES[3], DIARIES[4], DIARIES[7], DIARIES[8]]
    diaries = {"every": FORTNIGHTS, "monthly": MONTHS, "interrupted": DIARIES[6:8], "pools": side_by_side}
    data = random_week(seed, diaries.get(first, DIARIES))
    if data["weeks"] >= 3 and "interrupted" not in keys:
        data["fixed"] = []
    names = [agent["name"] for agent in data["agents"]]
    wants = [want for agent in data["agents"] for want in agent["wants"]]
    windows = [(room["name"], span) for room in data["resources"] for span in room["open"]]
    days = sorted({span["start"] // 24 for _, span in windows})

    def somewhere():
        room, window = rng.choice(windows)
        return {"resource": room, **random_span(rng, [(window["start"], window["end"])])}

    for want in wants:
        if want.get("recurring") and first == "monthly":
            want |= {"per": "month", "every": rng.choice([1, 1, 1, 2])}
        if want.get("recurring") and first == "every":
            want["every"] = rng.choice([1, 2, 2, 2, 3])
        if "days" in chosen and rng.random() < 0.7:
            want["days"] = rng.sample(days, rng.randint(1, len(days)))
        if "preferences" in chosen and rng.random() < 0.7:
            want["preferences"] = [somewhere() | {"value": rng.choice([-1, 0, 3, 6])} for _ in range(rng.randint(1, 3))]
        if "pools" in chosen and rng.random() < 0.8:
            want["uses"] = {pool: rng.randint(1, 3) for pool in rng.sample("PQ", rng.choice([1, 1, 2]))}
    if "pools" in chosen:
        data["pools"] = {"P": rng.randint(3, 4), "Q": 3}
    if "jointly" in chosen:
        limit = rng.choice([{"max": 1}, {"max": 2}, {"max": 3}, {"min": 2}])
        joint = {"count": rng.choice(["hours", "bookings"]), "jointly": True, "who": rng.sample(names, 2), **limit}
        per = rng.choice([{}, {"per": "day"}, {"per": "week"}])
        data["policies"].append(joint | per | {"priority": rng.choice(["must", "must", "high", "low"])})
    if "interrupted" in chosen or ("fixed" in chosen and (data["weeks"] < 3 or "interrupted" in keys)):
        added = [somewhere() | {"agent": rng.choice(names)} for _ in range(rng.choice([1, 1, 2, 3]))]
        data["fixed"] = [entry | {"extra": True} if rng.random() < 0.15 else entry for entry in added]
    return data


LENGTHS = {*RANGES, "step", "max_per_day", "length", "total", "apart", "rest", "unmet"}


def with_clock_times(data):
    """The keys of a problem, from those of `random_week`, whose numbers are hours. Any other data stays as it is."""

    def written(value, key=None, in_hours=False):
        if isinstance(value, dict):
            in_hours = "hours" in (value.get("count"), value.get("share"))
            return {inner: written(item, inner, in_hours) for inner, item in value.items()}
        if isinstance(value, list):
            return [written(item, "day" if key == "days" else None) for item in value]
        if key == "day" and isinstance(value, int):
            return MONDAY.date() + dt.timedelta(days=value)
        if key in ("start", "end"):
            return (MONDAY + dt.timedelta(hours=value)).isoformat()
        is_length = key in LENGTHS or (in_hours and key in ("min", "max", "within"))
        return f"{value}h" if is_length and not isinstance(value, str) else value

    if "weeks" not in data:
        return data
    period = {"first_day": MONDAY.date(), "last_day": MONDAY.date() + dt.timedelta(days=7 * data["weeks"] - 1)}
    return written({key: value for key, value in data.items() if key != "weeks"}) | {"period": period}
