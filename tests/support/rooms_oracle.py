"""The answers to tiny booking problems, by trying every schedule. Nothing here uses the product's code.

Times are whole numbers. If the data has `weeks` they are hours from a Monday's midnight, and the period is those weeks.
"""

import datetime as dt
import itertools
import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

FIRST_DAY = dt.date(2027, 3, 1)


class Booking(NamedTuple):
    agent: str
    resource: str
    seat: int
    start: int
    end: int
    want: str | None = None

    @property
    def hours(self):
        return range(self.start, self.end)


@dataclass(frozen=True)
class Tried:
    """A schedule that keeps the hard rules. `short` is the time over weight of those with unmet wants, in order."""

    bookings: frozenset
    short: tuple
    unfilled: int
    high: Fraction
    unfairness: Fraction
    levels: tuple
    welfare: float
    low: Fraction

    @property
    def before_welfare(self):
        return tuple(-time for time in (*self.short, math.inf)), self.unfilled, self.high, self.unfairness

    @property
    def rank(self):
        return *self.before_welfare, tuple(-level for level in self.levels), self.low

    @property
    def lacks(self):
        return bool(self.short or self.unfilled or self.unfairness)


def every_schedule(data, off_step=None):
    """Each schedule in whole numbers. `off_step` lists the fixed bookings whose ends are exempt from the step."""
    rooms = Rooms(data, data.get("fixed", []) if off_step is None else off_step)
    bundles = [[bundle for bundle in rooms.bundles(name) if rooms.has_enough(name, bundle)] for name in rooms.agents]
    bookings = [{booking for bundle in own for booking in bundle} for own in bundles]

    def extended(chosen, held):
        if len(chosen) == len(bundles):
            if rooms.keep_pools(held) and not any(policy["priority"] == "must" for policy, _ in rooms.joint(held)):
                yield rooms.judged(dict(zip(rooms.agents, chosen, strict=True)))
            return
        barred = {booking for booking in bookings[len(chosen)] if any(rooms.clash(booking, other) for other in held)}
        for bundle in bundles[len(chosen)]:
            if barred.isdisjoint(bundle):
                yield from extended([*chosen, bundle], [*held, *bundle])

    return extended([], [])


def ticks(span):
    return range(span["start"], span["end"])


def covering(entries, room, t):
    return [entry for entry in entries if entry.get("resource") in (None, room) and t in ticks(entry)]


def rhythm(want, day):
    """What the days of one series have in common."""
    date = FIRST_DAY + dt.timedelta(days=day)
    if want.get("per") == "month":
        return day % 7, (date.day - 1) // 7, date.month % want.get("every", 1)
    return day % 7, day // 7 % want.get("every", 1)


def is_on_its_days(want, t):
    return t // 24 in want.get("days", [t // 24])


def slot(want, booking):
    """What the bookings of one series have in common."""
    return want["name"], booking.resource, rhythm(want, booking.start // 24), booking.start % 24, len(booking.hours)


def has_all(room, needs):
    return all(room.get("has", {}).get(key, 0) >= need for key, need in needs.items())


class Rooms:
    def __init__(self, data, off_step):
        self.data, self.goal, self.off_step = data, data["goal"], off_step
        for method in (
            "clash",
            "share",
            "alone",
            "bundles",
            "is_met",
            "breaches",
            "quotas",
            "usable",
            "envy",
            "fair_share",
            "must_serve",
            "rhythms",
        ):
            setattr(self, method, cache(getattr(self, method)))
        self.agents = {agent["name"]: agent for agent in data["agents"]}
        self.rooms = {room["name"]: room for room in data["resources"]}
        self.wants = {name: {w["name"]: w for w in agent.get("wants", [])} for name, agent in self.agents.items()}
        self.weight = {name: agent.get("weight", 1) for name, agent in self.agents.items()}
        self.rules = {name: data["rules"] | agent.get("rules", {}) for name, agent in self.agents.items()}
        self.windows = {name: list(self._windows(room)) for name, room in self.rooms.items()}
        self.window_of = {(name, t): w for name, windows in self.windows.items() for w in windows for t in w}
        self.cells = [(room, seat, t) for room, t in self.window_of for seat in self._seats(room)]
        self.density = {name: {cell: self._density(name, *cell) for cell in self.window_of} for name in self.agents}

    # Rooms and times

    def _windows(self, room):
        closed = {t for span in self.data.get("closed", []) + room.get("closed", []) for t in ticks(span)}
        for span in room["open"]:
            yield from (tuple(run) for shut, run in itertools.groupby(ticks(span), closed.__contains__) if not shut)

    def _seats(self, room):
        return range(1, self.rooms[room].get("capacity", 1) + 1)

    def overlap(self, room, other):
        return any(a in self.rooms[b].get("parts", []) for a, b in ((room, other), (other, room)))

    def suits(self, name, room, want=None):
        agent = self.agents[name]
        is_admitted = set(self.rooms[room].get("requires", [])) <= set(agent.get("skills", []))
        return is_admitted and has_all(self.rooms[room], agent.get("needs", {}) | (want or {}).get("needs", {}))

    def is_away(self, name, room, t):
        return bool(covering(self.agents[name].get("unavailable", []), room, t))

    def _density(self, name, room, t):
        """None where the agent may not be."""
        if self.is_away(name, room, t) or not any(
            self.suits(name, room, w) for w in [None, *self.wants[name].values()]
        ):
            return None
        for entry in reversed(covering(self.agents[name].get("preferences", []), room, t)):
            return entry["steps"][t - entry["start"]] if "steps" in entry else entry["value"]
        return int(bool(self.wants[name]))

    def usable(self, name, room):
        return {t for (there, t), density in self.density[name].items() if there == room and density is not None}

    def stated(self, key, name, room):
        return [rules[key] for rules in (self.rules[name], self.rooms[room].get("rules", {})) if key in rules]

    def is_on_step(self, name, room, window, t):
        opened = next(span["start"] for span in self.rooms[room]["open"] if window[0] in ticks(span))
        return all((t - opened * ("weeks" in self.data)) % step == 0 for step in self.stated("step", name, room))

    # One agent's bookings

    def spans(self, name):
        """Every booking that keeps the limits on lengths, in time that the agent may have."""
        for room, windows in self.windows.items():
            shortest, longest = self.stated("min_block", name, room), self.stated("max_block", name, room)
            for window, seat in itertools.product(windows, self._seats(room)):
                for start, end in itertools.combinations((*window, window[-1] + 1), 2):
                    has_length = max(shortest, default=0) <= end - start <= min(longest, default=99)
                    if has_length and self.usable(name, room).issuperset(range(start, end)):
                        yield Booking(name, room, seat, start, end), window

    def fixed_parts(self, name):
        """Each fixed booking's part in each window, as a room, the seats that it may have, and its hours."""
        parts = []
        for fixed in (fixed for fixed in self.data.get("fixed", []) if fixed["agent"] == name):
            room, seats = (
                fixed["resource"],
                {fixed["seat"]} if fixed.get("seat") else set(self._seats(fixed["resource"])),
            )
            for _, hours in itertools.groupby(ticks(fixed), lambda t, room=room: self.window_of.get((room, t))):
                parts.append((room, seats, set(hours)))
        for room, seats, hours in list(parts) * 2:
            for other in (other for other in parts if other[0] == room and other[2] & hours):
                hours |= other[2]
                seats &= other[1]
        return parts

    def is_fixed(self, booking):
        return any(
            (room, hours) == (booking.resource, set(booking.hours))
            for room, _, hours in self.fixed_parts(booking.agent)
        )

    def items(self, name, with_fixed):
        """What the agent may book at one stroke: a booking, or a whole series."""
        series = {}
        for booking, window in self.spans(name):
            room = booking.resource
            starts, ends = (self.is_on_step(name, room, window, t) for t in booking[3:5])
            if not self.wants[name]:
                own = [fixed for fixed in self.off_step if (fixed["agent"], fixed["resource"]) == (name, room)]
                parts = [hours for fixed in own if (hours := set(ticks(fixed)) & set(window))]
                starts |= any(booking.start == min(hours) for hours in parts)
                ends |= any(booking.end == max(hours) + 1 for hours in parts)
                if starts and ends:
                    yield (booking,)
                continue
            is_fixed = with_fixed and self.is_fixed(booking)
            if is_fixed and any(self.suits(name, room, want) for want in [None, *self.wants[name].values()]):
                yield (booking,)
            for want in self.wants[name].values():
                if self.fits(want, booking) and (is_fixed or (starts and (ends or "length" in want))):
                    named = booking._replace(want=want["name"])
                    if not want.get("recurring"):
                        yield (named,)
                    elif not self.is_interrupted(named):
                        series.setdefault(slot(want, named), []).append(named)
        for (title, _, key, _, _), dates in series.items():
            if 2 * len(dates) > len(self.rhythms(name, title)[key]):
                yield tuple(dates)

    def fits(self, want, booking):
        has_length = len(booking.hours) == want.get("length", len(booking.hours))
        return has_length and self.suits(booking.agent, booking.resource, want) and is_on_its_days(want, booking.start)

    def rhythms(self, name, title):
        """The days that a series could have, by what they have in common."""
        want, found = self.wants[name][title], {}
        for day in range(7 * self.data["weeks"]):
            if is_on_its_days(want, 24 * day):
                found.setdefault(rhythm(want, day), []).append(day)
        return found

    # Fixed bookings

    def fixed_bookings(self, name):
        """Each on seat 0."""
        parts = self.fixed_parts(name)
        return sorted({Booking(name, room, 0, min(hours), max(hours) + 1) for room, _, hours in parts})

    def is_extra(self, booking):
        entries = [f for f in self.data.get("fixed", []) if (f["agent"], f["resource"]) == booking[:2]]
        return any(f.get("extra") and set(ticks(f)) & set(booking.hours) for f in entries)

    def must_serve(self, name):
        """Whole series, then the longest and earliest bookings, as long as all of those so far can serve wants."""
        own = [booking for booking in self.fixed_bookings(name) if not self.is_extra(booking)]
        own.sort(key=lambda b: (-len(b.hours), b.start, b.resource))
        ways = {}
        for want in (want for want in self.wants[name].values() if want.get("recurring")):
            for booking in (booking for booking in own if self.fits(want, booking)):
                days = self.rhythms(name, want["name"])[rhythm(want, booking.start // 24)]
                shifts = [24 * (day - booking.start // 24) for day in days]
                dates = [booking._replace(start=booking.start + h, end=booking.end + h) for h in shifts]
                held = tuple(b for b in dates if self.can_hold(b) and not self.room_is_taken(b))
                if 2 * len(held) > len(dates) and set(held) <= set(own):
                    ways.setdefault(held, set()).add(want["name"])
        units = sorted(ways.items(), key=lambda unit: (-len(unit[0]), own.index(unit[0][0])))
        single = [want for want in self.wants[name].values() if not want.get("recurring")]
        units += [((booking,), {want["name"] for want in single if self.fits(want, booking)}) for booking in own]
        taken = []
        for unit in units:
            if not any(set(unit[0]) & set(dates) for dates, _ in taken) and self.can_all_serve(name, [*taken, unit]):
                taken.append(unit)
        return {booking for dates, _ in taken for booking in dates}

    def can_hold(self, booking):
        windows = {self.window_of.get((booking.resource, t)) for t in booking.hours}
        return len(windows) == 1 and self.usable(*booking[:2]).issuperset(booking.hours)

    def can_all_serve(self, name, units):
        for titles in itertools.product(*(titles for _, titles in units)):
            named = [b._replace(want=title) for (dates, _), title in zip(units, titles, strict=True) for b in dates]
            pairs = [(a, b) for a, b in itertools.combinations(named, 2) if a.want == b.want]
            if self.is_within_wants(name, named) and not any(self.are_too_close(*pair) for pair in pairs):
                return True
        return False

    def others_fixed(self, name):
        return [booking for other in self.agents if other != name for booking in self.fixed_bookings(other)]

    def room_is_taken(self, booking):
        """Whether others' fixed bookings, with their gaps, leave no seat at some hour of this one."""
        for t in booking.hours:
            holders = set()
            for other in self.others_fixed(booking.agent):
                gap = max([0] + [gap for b in (booking, other) for gap in self.stated("gap", b.agent, b.resource)])
                if other.start - gap <= t < other.end + gap:
                    if self.overlap(booking.resource, other.resource):
                        return True
                    if other.resource == booking.resource and t in self.window_of.get(
                        (other.resource, other.start), ()
                    ):
                        holders.add(other.agent)
            if len(holders) >= len(self._seats(booking.resource)):
                return True
        return False

    def is_interrupted(self, booking):
        """Whether others' fixed bookings take its room, a member or its pool, whichever wants they serve."""
        used = Counter()
        for other in self.others_fixed(booking.agent):
            ways = [other._replace(want=title) for title, w in self.wants[other.agent].items() if self.fits(w, other)]
            ways += [other] * (other not in self.must_serve(other.agent))
            shared = set(booking.hours) & set(other.hours)
            if shared and self.members(booking).intersection(*map(self.members, ways)):
                return True
            for pool in self.uses(booking):
                used.update({(pool, t): min(self.uses(way).get(pool, 0) for way in ways) for t in shared})
        is_used_up = any(n + self.uses(booking)[pool] > self.data["pools"][pool] for (pool, _), n in used.items())
        return is_used_up or self.room_is_taken(booking)

    def uses(self, booking):
        return self.wants[booking.agent].get(booking.want, {}).get("uses", {})

    def keep_pools(self, bookings):
        used = Counter()
        for booking in bookings if "pools" in self.data else ():
            used.update({(pool, t): n for pool, n in self.uses(booking).items() for t in booking.hours})
        return all(n <= self.data["pools"][pool] for (pool, _), n in used.items())

    def bundles(self, name, with_fixed=True):
        """All that the agent could hold, were it alone and had it no minimum."""

        def grown(bundle, rest):
            yield bundle
            for k, item in enumerate(rest):
                pairs = [*itertools.combinations(item, 2), *itertools.product(bundle, item)]
                if not any(self.clash(*pair) for pair in pairs) and self.keeps_maxima(name, bundle + item):
                    yield from grown(bundle + item, rest[k + 1 :])

        return list(grown((), list(self.items(name, with_fixed))))

    def window_of_want(self, want, t):
        return 0 if want.get("recurring") else t // {"day": 24, "week": 168}.get(want.get("per"), 9999)

    def quotas(self, name, title):
        """The time wanted, by window. One in which the agent can use no suitable room asks for nothing."""
        want = self.wants[name][title]
        rooms = [room for room in self.rooms if self.suits(name, room, want)] or list(self.rooms)
        usable = {t for room, t in self.window_of if room in rooms and not self.is_away(name, room, t)}
        opened = {span["start"] for room in rooms for span in self.rooms[room]["open"]}
        times = [t for t in usable if is_on_its_days(want, t)] or [t for t in opened if is_on_its_days(want, t)]
        times = times or [24 * day for day in want["days"]]
        return dict.fromkeys(
            (self.window_of_want(want, t) for t in times), want.get("total") or want["length"] * want["times"]
        )

    def served(self, name, bundle):
        found = {
            (
                b.want,
                self.window_of_want(want, b.start),
                slot(want, b) if want.get("recurring") else b,
            ): b
            for b in bundle
            if (want := self.wants[name].get(b.want))
        }
        return Counter(key[:2] for key, booking in found.items() for _ in booking.hours)

    def is_met(self, name, bundle):
        wanted = {(title, k): time for title in self.wants[name] for k, time in self.quotas(name, title).items()}
        return self.served(name, bundle) == Counter(wanted)

    def is_within_wants(self, name, bundle):
        return all(time <= self.quotas(name, title).get(k, 0) for (title, k), time in self.served(name, bundle).items())

    def keeps_maxima(self, name, bundle):
        if not self.is_within_wants(name, bundle):
            return False
        for room, rules in [
            (None, self.rules[name]),
            *((room, keys.get("rules", {})) for room, keys in self.rooms.items()),
        ]:
            days = Counter(t // 24 for b in bundle if room in (None, b.resource) for t in b.hours)
            if days.total() > rules.get("max_total", 99) or max(days.values(), default=0) > rules.get(
                "max_per_day", 99
            ):
                return False
        for b in bundle:
            run = {t for other in bundle if other[1:3] == b[1:3] for t in other.hours} & set(
                self.window_of[b.resource, b.start]
            )
            if run.issuperset(
                range(b.start, b.start + min(self.stated("max_block", name, b.resource), default=99) + 1)
            ):
                return False
        return not any(over for policy, over, _ in self.breaches(name, bundle) if policy["priority"] == "must")

    def has_fixed(self, name, bundle):
        def holds(booking, room, seats, hours):
            is_enough = hours == set(booking.hours) if self.wants[name] else hours <= set(booking.hours)
            return booking.resource == room and booking.seat in seats and is_enough

        for booking in (booking for booking in bundle if self.wants[name] and self.is_fixed(booking)):
            must_serve = booking._replace(seat=0, want=None) in self.must_serve(name)
            if self.is_extra(booking) if booking.want else must_serve:
                return False
        return all(any(holds(booking, *part) for booking in bundle) for part in self.fixed_parts(name))

    def has_enough(self, name, bundle):
        own = [(policy, under) for policy, _, under in self.breaches(name, bundle) if not policy.get("jointly")]
        is_under = any(under for policy, under in own if policy["priority"] == "must")
        time = sum(len(booking.hours) for booking in bundle)
        return time >= self.rules[name].get("min_total", 0) and not is_under and self.has_fixed(name, bundle)

    def clash(self, one, other):
        distance = max(one.start - other.end, other.start - one.end)
        places = [(b.resource, b.seat, self.window_of[b.resource, b.start]) for b in (one, other)]
        if one.agent != other.agent:
            gap = max([0] + [gap for b in (one, other) for gap in self.stated("gap", b.agent, b.resource)])
            is_one_space = places[0] == places[1] or self.overlap(one.resource, other.resource)
            return (is_one_space and distance < gap) or (distance < 0 and bool(self.members(one) & self.members(other)))
        if not self.wants[one.agent]:
            return distance < 0 or (places[0] == places[1] and (distance == 0 or self.goal["contiguous"]))
        return distance < 0 or (bool(one.want) and one.want == other.want and self.are_too_close(one, other))

    def are_too_close(self, one, other):
        apart = self.wants[one.agent][one.want].get("apart", 0)
        if isinstance(apart, str):
            return abs(one.start // 24 - other.start // 24) < int(apart[:-1])
        return bool(apart) and max(one.start - other.end, other.start - one.end) < apart

    def members(self, booking):
        want = self.wants[booking.agent].get(booking.want, {})
        return {booking.agent, *want.get("members", self.agents[booking.agent].get("members", []))}

    # Policies

    def policies(self, name):
        return [policy for policy in self.data.get("policies", []) if name in policy.get("who", [name])]

    def counted(self, policy, cells):
        """Those of some (room, hour) that a policy looks at."""
        return [
            t for room, t in cells if room in policy.get("at", [room]) and ("days" not in policy or t // 24 % 7 == 0)
        ]

    def amounts(self, policy, bundle):
        in_hours = "hours" in (policy.get("count"), policy.get("share"))
        return self.counted(policy, [(b.resource, t) for b in bundle for t in (b.hours if in_hours else [b.start])])

    def breaches(self, name, bundle):
        """Each `count` and `after`, with how much is too much and how much too little."""
        found, days = [], 7 * self.data.get("weeks", 0)
        for policy in self.policies(name):
            if "after" in policy:
                bound = sorted(
                    (b for b in bundle if b.resource in policy.get("at", [b.resource])), key=lambda b: b.start
                )
                found.append((policy, sum(b.start - a.end < policy["rest"] for a, b in itertools.pairwise(bound)), 0))
            elif "count" in policy:
                size, stride = {"day": (1, 1), "week": (7, 7), "2d": (2, 1)}.get(policy.get("per"), (days, days))
                opened = {t // 24 for t in self.counted(policy, self.window_of)}
                for window in (range(end - size, end) for end in range(stride, days + 1, stride)):
                    held = sum(t // 24 in window for t in self.amounts(policy, bundle))
                    least = policy.get("min", 0) * (window[0] >= 0 and bool(opened.intersection(window)))
                    found.append((policy, max(held - policy.get("max", 99), 0), max(least - held, 0)))
        return found

    def joint(self, bookings):
        """Each joint count that is breached, with the amount."""
        for policy in (policy for policy in self.data.get("policies", []) if policy.get("jointly")):
            names = policy.get("who", list(self.agents))
            together = tuple(booking for booking in bookings if booking.agent in names)
            found = [over + under for one, over, under in self.breaches(names[0], together) if one is policy]
            yield from ((policy, amount) for amount in found if amount)

    def share_breaches(self, policy, bundles):
        claims = {}
        for name in (name for name in bundles if policy in self.policies(name)):
            rooms = [r for r in self.rooms if any(self.suits(name, r, w) for w in self.wants[name].values() or [None])]
            cells = [(room, t) for room, _, t in self.cells if room in rooms and t in self.usable(name, room)]
            claims[name] = self.weight[name] * len(self.counted(policy, cells))
        claims = {name: claim for name, claim in claims.items() if claim}
        held = {name: len(self.amounts(policy, bundles[name])) for name in claims}
        carried = {
            name: Fraction(self.agents[name]["carried"].get("held", {}).get(policy["name"], 0)) for name in claims
        }
        # Of all the sets of agents who might be due something, the right one has the lowest level.
        sets = (some for size in range(1, len(claims) + 1) for some in itertools.combinations(claims, size))
        levels = [(sum(held.values()) + sum(map(carried.get, some))) / sum(map(claims.get, some)) for some in sets]
        for name, claim in claims.items():
            due = max(min(levels) * claim - carried[name], 0)
            yield max(max(math.floor(due) - held[name], held[name] - math.ceil(due)) - policy["within"], 0)

    # Values

    def value(self, name, bundle):
        def density(booking, t):
            own = covering(self.wants[name].get(booking.want, {}).get("preferences", []), booking.resource, t)
            return own[-1]["value"] if own and booking.agent == name else self.density[name][booking.resource, t] or 0

        return sum(density(booking, t) for booking in bundle for t in booking.hours)

    def alone(self, name):
        """What the agent's shares are parts of."""
        if not self.wants[name]:
            return sum(abs(self.density[name][room, t] or 0) for room, _, t in self.cells)

        def merit(bundle):
            weeks = {
                title: max(map(len, self.rhythms(name, title).values())) if want.get("recurring") else 1
                for title, want in self.wants[name].items()
            }
            time = sum(time * weeks[title] for (title, _), time in self.served(name, bundle).items())
            return time, self.value(name, [booking for booking in bundle if booking.want])

        return max(max(merit(bundle) for bundle in self.bundles(name) if self.has_fixed(name, bundle))[1], 0)

    def share(self, name, bundle):
        if not self.alone(name) or not bundle:
            return Fraction(0)
        if not self.wants[name]:
            return Fraction(self.value(name, bundle), self.alone(name))
        if bundle[0].agent == name:
            return Fraction(self.value(name, [booking for booking in bundle if booking.want]), self.alone(name))
        held = {(b.resource, t) for b in bundle for t in b.hours}
        inside = [
            own for own in self.bundles(name, False) if all((b.resource, t) in held for b in own for t in b.hours)
        ]
        return Fraction(max(self.value(name, own) for own in inside), self.alone(name))

    def envy(self, name, other, bundle):
        """Before the agent's own share is taken off."""
        scaled = self.share(name, bundle) * self.weight[name] / self.weight[other]
        carried = Fraction(self.agents[name].get("carried", {}).get("envy", {}).get(other, 0))
        return (min(scaled, 1) if self.wants[name] else scaled) + carried

    def fair_share(self, name):
        everything = (
            1
            if self.wants[name]
            else Fraction(sum(self.density[name][r, t] or 0 for r, _, t in self.cells), self.alone(name) or 1)
        )
        return Fraction(everything * bool(self.alone(name)) * self.weight[name], sum(self.weight.values()))

    def objective(self, own):
        """Its levels in order, and the welfare that a schedule reports."""
        kind, weight = self.goal["objective"], self.weight
        if kind == "utilitarian":
            return (sum(own.values()),), sum(own.values())
        if kind == "nash":
            served = [name for name in own if own[name] > 0]
            mean = math.prod(own[name] ** weight[name] for name in served) ** (1 / (sum(map(weight.get, served)) or 1))
            return (len(served), round(mean * bool(served), 9)), mean * (len(served) == len(own))
        levels = sorted(own[name] / weight[name] for name in own)
        return tuple(levels if kind == "leximin" else levels[:1]), levels[0]

    def judged(self, bundles):
        own = {name: self.share(name, bundle) for name, bundle in bundles.items()}
        claims = [0]
        if self.goal["fairness"] == "envy-free":
            claims += [self.envy(i, k, bundles[k]) - own[i] for i, k in itertools.permutations(bundles, 2)]
        elif self.goal["fairness"] == "proportional":
            claims += [self.fair_share(name) - own[name] for name in bundles]
        short, costs = [], Counter()
        for name, bundle in bundles.items():
            if self.wants[name] and not self.is_met(name, bundle):
                time = sum(len(booking.hours) for booking in bundle) - self.agents[name]["carried"].get("unmet", 0)
                short.append(Fraction(time, self.weight[name]))
            for policy, over, under in self.breaches(name, bundle):
                costs[policy["priority"]] += (over + under) * policy.get("cost", 1) * (not policy.get("jointly"))
        for policy, amount in self.joint([booking for bundle in bundles.values() for booking in bundle]):
            costs[policy["priority"]] += amount * policy.get("cost", 1)
        for policy in (policy for policy in self.data.get("policies", []) if "share" in policy):
            costs[policy["priority"]] += sum(self.share_breaches(policy, bundles)) * policy.get("cost", 1)
        bookings = frozenset(booking for bundle in bundles.values() for booking in bundle)
        unfilled = 0
        if self.goal["complete"] and not all(self.wants.values()):
            held = {(b.resource, b.seat, t) for b in bookings for t in b.hours}
            shut = {(room, t) for room in self.rooms for there, _, t in held if self.overlap(room, there)}
            unfilled = sum(cell not in held and (cell[0], cell[2]) not in shut for cell in self.cells)
        return Tried(
            bookings, tuple(sorted(short)), unfilled, costs["high"], max(claims), *self.objective(own), costs["low"]
        )
