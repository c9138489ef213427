"""Says why a want is unmet: for lack of a room or a time, by its agent's own rules, or because of others."""

from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scheduler.messages import AnyOf, Message, say
from scheduler.problem.demand import Wanted
from scheduler.problem.wants import feature_label, lacking
from scheduler.verifier.timeline import Timeline
from scheduler.verifier.wants.in_the_way import InTheWay
from scheduler.verifier.wants.options import BookingOptions, Integers
from scheduler.verifier.wants.packing import APART, ONE_PLACE, TIME_WANTED, FixedSpan, Packing, WantCandidate
from scheduler.verifier.wants.placement import Placer
from scheduler.verifier.wants.serving import Serving, Shortage

_OWN_RULES = {TIME_WANTED: "wants.remainder-too-short", APART: "wants.not-apart", ONE_PLACE: "wants.busy"}


class UnmetReason(NamedTuple):
    """The reason in words, with the agents, needs, pools and quotas that it names."""

    text: Message
    holders: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    pools: tuple[str, ...] = ()
    quotas: tuple[str, ...] = ()


class UnmetReasons:
    """Finds the reasons for one agent. It takes the bookings that could serve a want, and sees what rules them out."""

    def __init__(self, timeline: Timeline, placer: Placer, serving: Serving) -> None:
        self._timeline, self._placer, self._serving = timeline, placer, serving
        self._clock, self._demand = timeline.clock, timeline.demand
        self._agent = serving.agent

    def of(self, want: Wanted, shortage: Shortage) -> UnmetReason:
        """Returns the reason for one shortage of the want."""
        if not want.resources:
            return self._no_room(want)
        if shortage.series is not None:
            resource, days = shortage.series.place.resource, list(shortage.series.missing)
            return UnmetReason(say("wants.dates-missing", per=want.per, resource=resource, days=days))
        options = self._placer.options
        rows = _rows_for(options, want, shortage)
        if not len(rows) and want.recurring and self._demand.fixed:
            # Fixed bookings may have taken too many of the dates, and then their holders are the reason.
            options = self._uninterrupted
            rows = _rows_for(options, want, shortage)
        if not len(rows):
            return UnmetReason(self._no_time(want))
        rows = rows[options.table["start"][rows] >= self._timeline.since - self._timeline.tolerance]
        if not len(rows):
            return UnmetReason(say("wants.past"))
        rows, rule = self._within_own_rules(options, rows, is_sampled=self._one_week_tells_all)
        if rule in _OWN_RULES:
            return UnmetReason(say(_OWN_RULES[rule], agent=self._agent))
        if rule is not None:
            quotas = [one.title for one in self._timeline.problem.rulebook.of(self._agent) if one.sentence == rule]
            return UnmetReason(say("wants.own-rule", rule=rule), quotas=tuple(quotas))
        return self._others(options, want, rows)

    @cached_property
    def _uninterrupted(self) -> BookingOptions:
        return self._placer.maker.options(uninterrupted=True)

    @cached_property
    def _one_week_tells_all(self) -> bool:
        """Says whether one date of a new series breaks every rule that the whole series would break."""
        serving, limits = self._serving, self._placer.limits
        is_regular = all(want.recurring for want in serving.wants) and not serving.fixed
        is_short = all(cap.end - cap.start < 8 * 24 for cap in limits.caps)
        return self._placer.options.has_series and is_regular and is_short and self._timeline.since < 0

    def _no_room(self, want: Wanted) -> UnmetReason:
        rooms, agent = self._timeline.problem.resources, self._demand.agents[self._agent]
        if suiting := [room for room in rooms if not lacking(room.has, want.needs)]:
            skills = sorted({skill for room in suiting for skill in room.requires} - set(agent.skills))
            return UnmetReason(say("wants.skill-lacking", skills=AnyOf(skills), agent=agent.name))
        lacks = [set(lacking(room.has, want.needs)) for room in rooms]
        nowhere = [name for name in want.needs if all(name in some for some in lacks)]
        needs = nowhere or [name for name in want.needs if any(name in some for some in lacks)]
        labels = [feature_label(name, want.needs[name]) for name in needs]
        text = say("wants.no-room-has", needs=AnyOf(labels)) if nowhere else say("wants.no-room-has-all", needs=labels)
        return UnmetReason(text, needs=tuple(needs))

    def _no_time(self, want: Wanted) -> Message:
        how_long = self._clock.how_long
        time = want.length or max((quota.time for quota in want.quotas), default=0.0)
        bounds = [self._placer.limits.lengths(resource) for resource in want.resources]
        if time < (shortest := min(shortest for shortest, _ in bounds)):
            return say("wants.too-short", length=how_long(shortest))
        if want.length is not None and time > (longest := max(longest for _, longest in bounds)):
            return say("wants.too-long", length=how_long(longest))
        length = None if want.length is None else how_long(want.length)
        closed = say("wants.never-open", length=length, agent=self._agent, has_days=want.dates is not None)
        return say("wants.never-open-for-series", reason=closed, per=want.per) if want.recurring else closed

    def _within_own_rules(
        self, options: BookingOptions, rows: Integers, is_sampled: bool
    ) -> tuple[Integers, str | None]:
        """Returns the rows that the agent could add to its bookings. If there are none, it names the commonest rule."""
        candidates = options.candidates(rows[options.sample[1][rows]] if is_sampled else rows)
        obstacles = self._obstacles(candidates)
        allowed = [one.number for one, obstacle in zip(candidates, obstacles, strict=True) if obstacle is None]
        if allowed:
            return rows[np.isin(options.table["candidate"][rows], allowed)], None
        ranked = [kind for kind, _ in Counter(obstacles).most_common() if kind is not None]
        return rows, next((kind for kind in ranked if kind != TIME_WANTED), ranked[0])

    def _obstacles(self, candidates: list[WantCandidate]) -> list[str | None]:
        serving = self._serving
        held = [FixedSpan(booking.resource, *booking.span) for booking in serving.bookings]
        return Packing(serving.wants, self._placer.limits, candidates, held, self._taken).obstacles()

    @cached_property
    def _taken(self) -> list[WantCandidate]:
        return self._serving.taken()

    def _others(self, options: BookingOptions, want: Wanted, rows: Integers) -> UnmetReason:
        """Returns what others hold of the times in `rows`, or else the best of those times that is still free."""
        way = InTheWay(self._timeline, want, options, rows)
        free = way.free
        if len(free) and self._one_week_tells_all:
            free, rule = self._within_own_rules(options, free, is_sampled=False)
            free = free if rule is None else free[:0]
        if len(free):
            best = max(options.candidates(free), key=lambda candidate: candidate.value / candidate.time)
            return UnmetReason(
                say("wants.still-free", resource=best.resource, start=self._clock.when(best.spans[0][0]))
            )
        causes = [say("wants.held-by", holders=way.holders)] if way.holders else []
        causes += [say("wants.member-busy", teams=way.colleagues)] if way.colleagues else []
        causes += [say("wants.pool-used", pool=pool, holders=users) for pool, users in way.pools.items()]
        causes += [say("wants.quota-used", quota=quota, holders=users) for quota, users in way.quotas.items()]
        if not causes:
            return UnmetReason(say("wants.no-company", agent=self._agent))
        cause = causes[0]
        for further in causes[1:]:
            cause = say("wants.either", first=cause, second=further)
        users = [name for names in (*way.pools.values(), *way.quotas.values()) for name in names]
        holders = tuple(name for name in dict.fromkeys([*way.holders, *way.colleagues, *users]) if name != self._agent)
        return UnmetReason(say("wants.taken", cause=cause), holders, pools=tuple(way.pools), quotas=tuple(way.quotas))


def _rows_for(options: BookingOptions, want: Wanted, shortage: Shortage) -> Integers:
    return np.flatnonzero((options.table["want"] == want.index) & (options.table["quota"] == shortage.quota))
