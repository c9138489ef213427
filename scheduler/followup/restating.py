"""The problem as a trial needs it: with a request granted, with today's cover as the need, or with fewer rules."""

from collections.abc import Collection

from scheduler.errors import KeyPath
from scheduler.followup.dates import DAY, Entry
from scheduler.followup.published import Published
from scheduler.followup.reasons import GIVEN_RULES, kept_cover, kept_wants
from scheduler.followup.requests import Way
from scheduler.problem.schema import Problem
from scheduler.problem.slots import Slot
from scheduler.problem.statement import Pinned

# None stands for all of them.
Paths = Collection[KeyPath] | None

# Leave lowers these and interrupts runs, so a nurse whose leave is set aside cannot be held to them.
_EASED_BY_LEAVE = ("min_total", "min_consecutive_days", "min_days_off")
_ANY_SHIFT = "any shift at all"
# Keeps a team to its fixed bookings, where with no wants it would be free to hold anything.
_NOTHING = {"name": "nothing more", "needs": {"what no room has": True}}


def granting(published: Published, agent: str, way: Way) -> Entry:
    """The problem's keys with one more entry, at the end of `fixed`, `policies` or the agent's absences."""
    problem = published.problem
    data = problem.model_dump(exclude_defaults=True)
    if way.piece is not None:
        fixed = way.piece.model_dump(include={"agent", "resource", "shift", "start", "end"})
        return data | {"fixed": [*data.get("fixed", ()), Pinned(**fixed, want=way.piece.want)]}
    days = [str(way.off)]
    if not problem.is_roster:  # An absence would also excuse the agent's wants on that day.
        policy = {"count": "hours", "max": "0h", "days": days, "who": [agent]}
        return data | {"policies": [*data.get("policies", ()), policy]}
    shifts = dict.fromkeys(shift.name for resource in problem.resources for shift in resource.shifts)
    data["groups"] = data.get("groups", {}) | {_ANY_SHIFT: list(shifts)}
    own = next(entry for entry in data["agents"] if entry["name"] == agent)
    own["unavailable"] = [*own.get("unavailable", ()), {"days": days, "shift": _ANY_SHIFT}]
    return data


def key_of_request(problem: Problem, agent: str, way: Way) -> str:
    """Where `granting` puts its entry."""
    if way.piece is not None:
        return f"fixed[{len(problem.fixed)}]"
    if not problem.is_roster:
        return f"policies[{len(problem.policies)}]"
    a = [one.name for one in problem.agents].index(agent)
    return f"agents[{a}].unavailable[{len(problem.agents[a].unavailable)}]"


def drop_wishes(data: Entry) -> None:
    """They decide nothing in a trial, and take time to read."""
    for agent in data["agents"]:
        for key in ("preferences", "carried"):
            agent.pop(key, None)


def need_what_is_held(data: Entry, published: Published, way: Way, paths: Paths = None) -> None:
    """Cuts needs and wants down to what the schedule gives them, so that to lose no cover is to be complete."""
    if published.problem.is_roster:
        _need_cover(data, published, paths)
        return
    problem, kept = published.problem, kept_wants(published, way.piece)
    for a, (agent, entry) in enumerate(zip(problem.agents, data["agents"], strict=True)):
        wants = {("agents", a, "wants", w): want for w, want in enumerate(entry.get("wants", ()))}
        entry["wants"] = [want | kept[at] for at, want in wants.items() if at in kept and _has(paths, at)]
        is_asking = way.piece is not None and way.piece.agent == agent.name
        minimums = [policy.least for policy in problem.rulebook.of(agent.name) if policy.is_hard]
        if wants and not (entry["wants"] or is_asking or problem.rules_for(agent).min_total or any(minimums)):
            entry["wants"] = [_NOTHING | {"length": agent.wants[0].length or agent.wants[0].total}]


def is_placeholder(want: str) -> bool:
    return want == _NOTHING["name"]


def _has(paths: Paths, path: KeyPath) -> bool:
    return paths is None or path in paths


def _need_cover(data: Entry, published: Published, paths: Paths) -> None:
    """Each shift becomes an entry for its one date. Those before the period say what the names in history mean."""
    timetable = published.problem.timetable
    earlier = {past.day for past in timetable.settled if past.slot is None} | {timetable.clock.dates[0] - DAY}
    wards = {resource["name"]: resource for resource in data["resources"]}
    for ward, entry in wards.items():
        names = dict.fromkeys(shift["name"] for shift in entry["shifts"])
        entry["shifts"] = [_dated(timetable.on_day(ward, name, day), {}) for name in names for day in sorted(earlier)]
    for s, slot in enumerate(timetable.slots):
        counts = {skill: n for skill, n in kept_cover(published, slot).items() if _has(paths, ("cover", s, skill))}
        wards[slot.resource]["shifts"].append(_dated(slot, counts))


def _dated(slot: Slot, counts: dict[str, int]) -> Entry:
    times = slot.shift.model_dump(include={"name", "start", "end", "paid"})
    skills = {skill: count for skill, count in counts.items() if skill}
    return times | {"days": [slot.day.isoformat()], "need": max(counts.values(), default=0), "skills": skills}


def keep_only(data: Entry, problem: Problem, paths: Collection[KeyPath]) -> None:
    """Sets aside every rule but these. That only ever allows more, so if these cannot hold, the whole cannot.

    Entries that `problem` does not have are the request, and stay.
    """
    settled = problem.timetable.settled if problem.is_roster else ()
    history = {past.entry for past in settled if past.slot is None}

    def stays(f: int, agent: str) -> bool:
        if f in history:
            return any(("history", name) in paths for name in problem.clock.groups.expand([agent]))
        return ("fixed", f) in paths

    data["fixed"] = [
        entry for f, entry in enumerate(data.get("fixed", ())) if f >= len(problem.fixed) or stays(f, entry["agent"])
    ]
    common, eased = data.pop("rules", {}), []
    for a, (agent, entry) in enumerate(zip(problem.agents, data["agents"], strict=True)):
        own = entry.get("rules", {})
        inherited = {key: value for key, value in common.items() if key not in own}
        entry["rules"] = _rules_among(inherited, (), paths) | _rules_among(own, ("agents", a), paths)
        entry["unavailable"] = [
            absence
            for u, absence in enumerate(entry.get("unavailable", ()))
            if ("agents", a, "unavailable", u) in paths or u >= len(agent.unavailable)
        ]
        dropped = [key for key in ("leave", "sick", "members") if key in entry and ("agents", a, key) not in paths]
        for key in dropped:
            del entry[key]
        if dropped and problem.is_roster:
            eased.append(agent.name)
            entry["rules"] = {key: value for key, value in entry["rules"].items() if key not in _EASED_BY_LEAVE}
    data["policies"] = [
        policy | {"except": [*policy.get("except", ()), *(eased if _is_eased_by_leave(policy) else ())]}
        for p, policy in enumerate(data.get("policies", ()))
        if ("policies", p) in paths or p >= len(problem.policies)
    ]
    for r, resource in enumerate(data["resources"]):
        resource["rules"] = _rules_among(resource.get("rules", {}), ("resources", r), paths)
        if ("resources", r, "requires") not in paths:
            resource.pop("requires", None)


def _rules_among(rules: Entry, owner: KeyPath, paths: Collection[KeyPath]) -> Entry:
    return {key: value for key, value in rules.items() if key in GIVEN_RULES or (*owner, "rules", key) in paths}


def _is_eased_by_leave(policy: Entry) -> bool:
    subject = policy.get("count") or policy.get("in_a_row") or ""
    return "min" in policy or "never" in policy or subject.lower() == "off"
