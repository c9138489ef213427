"""Holds `solve` to brute force on tiny booking problems. Each check raises AssertionError or gives the status."""

import copy
import datetime as dt
import math
import random
from fractions import Fraction

import numpy as np

from scheduler import Problem, Schedule, solve, verify
from scheduler.schedule import Piece
from tests.support.fractional import make_fractional
from tests.support.random_rooms import MONDAY, TERM_KEYS, random_problem, random_term, random_week, with_clock_times
from tests.support.rooms_oracle import Booking, Rooms, every_schedule


def drawn(generator, seed):
    """Contradictions come up often and are slow to explain, so most are loosened until they have a schedule."""
    data = generator(seed)
    if seed % 2:
        make_fractional(data, random.Random(seed), Fraction)
    if data["goal"]["objective"] == "nash":
        owners = [owner for agent in data["agents"] for owner in (agent, *agent.get("wants", []))]
        for entry in (entry for owner in owners for entry in owner.get("preferences", [])):
            entry.update({"steps": [*map(abs, entry["steps"])]} if "steps" in entry else {"value": abs(entry["value"])})
    loosenings = [data["fixed"].pop for _ in data["fixed"]]
    loosenings += [lambda keys=keys: keys["rules"].pop("min_total", None) for keys in (data, *data["agents"])]
    for loosen in loosenings if seed % 5 else ():
        if any(every_schedule(data)):
            break
        loosen()
    return data


def solved(data, **options):
    return solve(Problem(**with_clock_times(data)), workers=1, **options)


def bookings_in(pieces):
    def hours(time):
        return (dt.datetime.fromisoformat(time) - MONDAY) / dt.timedelta(hours=1) if isinstance(time, str) else time

    return frozenset(Booking(p.agent, p.resource, p.seat, hours(p.start), hours(p.end), p.want) for p in pieces)


def pieces_of(data, bookings):
    return [
        Piece(**keys)
        for keys in with_clock_times(data | {"pieces": [b._asdict() for b in sorted(bookings, key=str)]})["pieces"]
    ]


def check_rooms(seed, **options):
    return is_the_best(drawn(random_problem, seed), **options)


def check_wants(seed, **options):
    return is_the_best(drawn(random_week, seed), **options)


def check_term(seed, keys=TERM_KEYS, **options):
    return is_the_best(drawn(lambda seed: random_term(seed, keys), seed), **options)


def check_fixed_meetings(seed):
    return check_term(seed, ("fixed",))


def check_verdicts(seed, keys=TERM_KEYS):
    """The verifier finds the shares, the unmet wants and the breaches that brute force does, with no search."""
    data, rng = drawn(lambda seed: random_term(seed, keys), seed), random.Random(seed)
    problem, rooms = Problem(**with_clock_times(data)), Rooms(data, data["fixed"])
    tried = sorted(every_schedule(data), key=lambda one: sorted(map(str, one.bookings)))
    for one in rng.sample(tried, min(len(tried), 3)):
        verdict = verify(problem, pieces_of(data, one.bookings))
        assert verdict.keeps_rules, (one.bookings, verdict.violations)
        bundles = [tuple(booking for booking in one.bookings if booking.agent == name) for name in rooms.agents]
        shares = [[float(rooms.share(name, bundle)) for bundle in bundles] for name in rooms.agents]
        # The verifier gives a fixed booking that serves no want one that has room for it, and brute force need not.
        if all(booking.want or not rooms.wants[booking.agent] for booking in one.bookings):
            assert np.allclose(verdict.matrix, shares), (one.bookings, verdict.matrix, shares)
            assert bool(verdict.rooms and verdict.rooms.unmet) == bool(one.short)
        for priority, cost in (("high", one.high), ("low", one.low)):
            assert math.isclose(sum(b.cost for b in verdict.breaches if b.priority == priority), cost, abs_tol=1e-6)
    legal = {unnamed_on_any_seat(one.bookings) for one in tried}
    own = [[one for one in rooms.bundles(name) if rooms.has_fixed(name, one)] for name in rooms.agents]
    for _ in range(3 * bool(tried)):
        bookings = frozenset(booking for bundles in own for booking in rng.choice(bundles))
        if unnamed_on_any_seat(bookings) not in legal and all(rooms.wants.values()):
            assert not verify(problem, pieces_of(data, bookings)).keeps_rules, bookings
    return "held" if tried else "infeasible"


def unnamed_on_any_seat(bookings):
    return frozenset(booking._replace(seat=0, want=None) for booking in bookings)


def is_the_best(data, **options):
    """On a step, the answer is the best of all schedules, and everything about it is proven."""
    tried = {one.bookings: one for one in every_schedule(data)}
    schedule = solved(data, **options)
    if not tried:
        assert schedule.status == "infeasible"
        check_conflict(data, schedule)
        return schedule.status
    assert schedule.status != "infeasible"
    best = min(tried.values(), key=lambda one: one.rank)
    assert tried[bookings_in(schedule.pieces)].rank == best.rank, (schedule.pieces, best)
    assert schedule.status == ("closest" if best.lacks else "optimal")
    assert math.isclose(schedule.welfare, best.welfare, abs_tol=1e-6)
    assert math.isclose(schedule.bound, best.welfare, abs_tol=2e-6)
    assert all(lack.unavoidable for lack in schedule.lacks)
    assert bool(schedule.unmet) == bool(best.short)
    return schedule.status


def check_rooms_without_a_step(seed):
    return contradicts_nothing(drawn(random_problem, seed))


def check_wants_without_a_step(seed):
    return contradicts_nothing(drawn(random_week, seed))


def contradicts_nothing(data):
    """Whatever is possible on a step is possible without, so no claim may contradict a schedule on the step.

    Wants are valued on the step by brute force, and anywhere by the product, so the verifier judges the rivals.
    """
    del data["rules"]["step"]
    data["rules"].setdefault("max_total", 50)
    schedule = solved(data, repeatable=True, time_limit=1.0)
    tried = sorted(every_schedule(data), key=lambda one: one.rank)
    if schedule.status == "infeasible":
        assert not tried
        assert not any(every_schedule(only(data, {conflict.key for conflict in schedule.conflict})))
    for one in tried[:3]:
        verdict = verify(Problem(**with_clock_times(data)), pieces_of(data, one.bookings))
        assert verdict.keeps_rules
        if verdict.ok and not one.high and schedule.verdict:
            assert not any(lack.unavoidable for lack in schedule.lacks)
            assert schedule.bound is None or not schedule.ok or schedule.bound >= verdict.welfare - 1e-6
    return schedule.status


def check_replanning(seed):
    """After an absence, the aims before the changes are as good as can be, and then the fewest bookings move."""
    data, rng = drawn(random_week, seed), random.Random(seed)
    earlier = sorted(every_schedule(data), key=lambda one: (one.rank, sorted(map(str, one.bookings))))[:4]
    if not earlier or not (before := rng.choice(earlier).bookings):
        return "nothing to keep"
    gone = rng.choice(sorted(before, key=str))
    absent = next(agent for agent in data["agents"] if agent["name"] == gone.agent)
    absent["unavailable"].append({"start": gone.end - 1, "end": gone.end})
    keep = Schedule(pieces=pieces_of(data, before))
    if seed % 2:
        since = rng.choice(
            [time for booking in sorted(before, key=str) for time in (booking.start, booking.end - 1, booking.end)]
        )
        return keeps_the_past(data, keep, since)
    ranks = {
        one.bookings: (one.before_welfare, len(unnamed(before) - unnamed(one.bookings))) for one in every_schedule(data)
    }
    schedule = solved(data, keep=keep)
    assert (schedule.status == "infeasible") == (not ranks)
    if ranks:
        reached, moved = ranks[bookings_in(schedule.pieces)]
        assert reached == min(ranks.values())[0]
        # A booking that comes to serve another want counts as moved.
        assert moved <= min(len(before - bookings) for bookings, rank in ranks.items() if rank[0] == reached)
        assert not any("changes fewer" in note for note in schedule.notes)
    return schedule.status


def unnamed(bookings):
    return {booking[:5] for booking in bookings}


def keeps_the_past(data, keep, since):
    """The past stays even if it breaks a rule. If some schedule with that past breaks none, the answer is no worse."""

    def past(bookings):
        return {(*b[:3], t) for b in bookings for t in range(int(b.start), int(b.end)) if t < since}

    before = bookings_in(keep.pieces)
    schedule = solved(data, keep=keep, keep_before=MONDAY + dt.timedelta(hours=since))
    begun = {booking for booking in before if booking.start < since}
    rivals = [one for one in every_schedule(data) if {b for b in one.bookings if b.start < since} == begun]
    assert schedule.verdict or (schedule.status == "infeasible" and not rivals)
    if schedule.verdict:
        assert past(bookings_in(schedule.pieces)) == past(before)
        assert not schedule.unmet or all(one.short for one in rivals)
    return schedule.status


def check_conflict(data, schedule):
    """The rules named cannot all hold, and without any one of them the others can."""
    keys = {conflict.key for conflict in schedule.conflict}
    assert not any(every_schedule(only(data, keys))), keys
    if any("not proven" in note for note in schedule.notes):
        return
    for key in keys:
        # A closure can help, by making two windows of one, so a rule may be needed only because of one.
        rests = [only(data, keys - {key}), only(data, keys - {key}, all_closures="closed" not in key)]
        # So can wants, as a meeting may end off the step, and a fixed booking that serves none but counts as held.
        wants = {f"agents[{a}].wants" for a in range(len(data["agents"]))}
        fixed = {f"fixed[{f}]" for f in range(len(data["fixed"]))}
        rests += [only(data, (keys | helping) - {key}) for helping in (wants, wants | fixed)]
        if not any(any(every_schedule(rest, data["fixed"])) for rest in rests):
            # Brute force knows only whole numbers. Between them, a verified schedule is the witness.
            assert any("step" not in rest["rules"] and has_a_schedule(rest) for rest in rests), (key, keys)


def has_a_schedule(data):
    indifferent = [agent | {"preferences": []} for agent in data["agents"]]
    return solved(data | {"agents": indifferent}, time_limit=3).verdict is not None


def only(data, keys, all_closures=False):
    """The problem with no hard rules but those that `keys` name."""
    data = copy.deepcopy(data)

    def named(path, entries):
        always = all_closures and path.endswith("closed")
        return [entry for k, entry in enumerate(entries) if always or f"{path}[{k}]" in keys]

    def strip(path, owner, *names):
        for name in (name for name in names if name in owner and f"{path}.{name}" not in keys):
            owner[name] = 0 if name == "apart" else type(owner[name])()

    shared = {key: value for key, value in data["rules"].items() if f"rules.{key}" in keys}
    for a, agent in enumerate(data["agents"]):
        own = {key: value for key, value in agent["rules"].items() if f"agents[{a}].rules.{key}" in keys}
        agent["rules"] = own | {key: value for key, value in shared.items() if key not in agent["rules"]}
        agent["unavailable"] = named(f"agents[{a}].unavailable", agent["unavailable"])
        agent["carried"] = {}
        strip(f"agents[{a}]", agent, "wants", "needs", "members")
        for w, want in enumerate(agent.get("wants", [])):
            strip(f"agents[{a}].wants[{w}]", want, "needs", "members", "apart")
            uses = want.get("uses", {}).items()
            want["uses"] = {pool: count for pool, count in uses if f"agents[{a}].wants[{w}].uses.{pool}" in keys}
            if f"agents[{a}].wants[{w}].days" not in keys:
                want.pop("days", None)
    for r, room in enumerate(data["resources"]):
        strip(f"resources[{r}]", room, "requires", "parts")
        room["closed"] = named(f"resources[{r}].closed", room["closed"])
        room["rules"] = {k: v for k, v in room.get("rules", {}).items() if f"resources[{r}].rules.{k}" in keys}
    data["rules"] = {key: value for key, value in shared.items() if key == "step"}
    data |= {key: named(key, data.get(key, [])) for key in ("fixed", "closed", "policies")}
    data["goal"] = {
        "contiguous": "goal.contiguous" in keys,
        "fairness": "none",
        "complete": False,
        "objective": "utilitarian",
    }
    return data
