"""Works out which want each of an agent's bookings serves, whether it may, and what is still missing."""

import difflib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from scheduler.findings.verdict import Violation
from scheduler.messages import Argument
from scheduler.problem.demand import Wanted
from scheduler.problem.fixed_meetings import FixedMeeting, fixed_meetings, fixed_times
from scheduler.problem.series import Series, find_series, regular_series
from scheduler.problem.wants import feature_label, lacking
from scheduler.verifier.allowance import Allowance
from scheduler.verifier.room_limits import Limits
from scheduler.verifier.timeline import Held, Timeline
from scheduler.verifier.wants.branching import best_candidates
from scheduler.verifier.wants.options import Dates, quotas_of
from scheduler.verifier.wants.packing import FixedSpan, Packing, WantCandidate

# What an hour gains by being given a want. A booking that is not fixed breaks a rule without one, so it comes first.
_GAIN_IF_NOT_FIXED = 1e4
_GAIN_IF_FIXED_MEETING = 1e2
_GAIN_IF_FIXED = 1.0


class Shortage(NamedTuple):
    """The part of a want that is not met.

    `time` is missing from a quota, on each of `dates` dates. `series` is the one that is not held throughout.
    """

    quota: int
    time: float
    dates: int = 1
    series: Series | None = None


class Serving:
    """One agent's `bookings` in order of time, with their want filled in where the schedule names none.

    Everywhere in this class, a booking is known by its place in that list.
    """

    def __init__(self, timeline: Timeline, limits: Limits, dates: Dates, agent: str, allowance: Allowance) -> None:
        self._timeline, self._limits, self._clock, self._demand = timeline, limits, timeline.clock, timeline.demand
        self._slack, self._since = timeline.tolerance, timeline.since
        self.agent = agent
        self.wants = self._demand.wants[agent]
        self._named = {want.name: want for want in self.wants}
        self.bookings = list(timeline.bookings[agent])
        self.fixed = [FixedSpan(*span) for span in fixed_times(self._demand, agent)]
        self._extra = self._holding(fixed_times(self._demand, agent, only_extra=True))
        for b in self._extra:
            self.bookings[b] = self.bookings[b]._replace(want=None)
        starts = np.array([booking.start for booking in self.bookings])
        self._days = dates.ordinals(starts).tolist()
        self._quotas = [quotas_of(want, starts, dates.ordinals(starts)).tolist() for want in self.wants]
        self._series: dict[int, list[Series]] = {}
        if any(booking.want is None for booking in self.bookings):
            self._name_wants(allowance)

    def serving(self, want: Wanted) -> list[int]:
        """Returns the bookings that name this want and fit it."""
        return [b for b, held in enumerate(self.bookings) if held.want == want.name and self._fits(b, want)]

    def series(self, want: Wanted) -> list[Series]:
        """Returns the series of a recurring want, the longest first."""
        if want.index not in self._series:
            self._series[want.index] = self._find_series(want, self.serving(want), with_moved_dates=True)
        return self._series[want.index]

    def taken(self) -> list[WantCandidate]:
        """Returns what serves the wants, as a candidate for each single booking and for each running series."""
        taken = []
        for want in self.wants:
            if want.recurring:
                taken += [self._of_series(want, one) for one in self.series(want) if one.is_running and one.quota >= 0]
            else:
                taken += [self._candidate(want, self._quotas[want.index][b], [b]) for b in self.serving(want)]
        return taken

    def _of_series(self, want: Wanted, series: Series) -> WantCandidate:
        return self._candidate(want, series.quota, series.bookings)

    def _candidate(self, want: Wanted, quota: int, bookings: Sequence[int]) -> WantCandidate:
        first = self.bookings[bookings[0]]
        spans = tuple((*self.bookings[b].span, self._days[b], b) for b in bookings)
        return WantCandidate(want.index, quota, first.resource, first.length, 0.0, spans)

    def _find_series(self, want: Wanted, bookings: Sequence[int], with_moved_dates: bool) -> list[Series]:
        find = find_series if with_moved_dates else regular_series
        booked = [(self.bookings[b].resource, *self.bookings[b].span) for b in bookings]
        return [
            replace(
                series,
                regular=[bookings[number] for number in series.regular],
                moved={date: bookings[number] for date, number in series.moved.items()},
            )
            for series in find(self._demand, want, booked, self._since)
        ]

    def _fits(self, b: int, want: Wanted) -> bool:
        booking = self.bookings[b]
        if booking.resource not in want.resources or not self._has_length(booking, want):
            return False
        if want.recurring:
            # A moved date need not lie in any rhythm.
            return want.dates is None or self._demand.date_of(booking.start) in want.dates
        return bool(self._quotas[want.index][b] >= 0)

    def _has_length(self, booking: Held, want: Wanted) -> bool:
        return want.length is None or abs(booking.length - want.length) <= 2 * self._slack

    def _holding(self, spans: Sequence[tuple[str, float, float]]) -> set[int]:
        """Returns the bookings that have the room, the start and the end of one of the spans."""
        wanted = {(resource, round(start, 6), round(end, 6)) for resource, start, end in spans}
        found = ((b, (one.resource, round(one.start, 6), round(one.end, 6))) for b, one in enumerate(self.bookings))
        return {b for b, span in found if span in wanted} if wanted else set()

    def _name_wants(self, allowance: Allowance) -> None:
        """Gives wants to as many unnamed bookings as can have one.

        Any that is left and is not fixed gets the first want that it fits. It may be a moved date of a series, and if
        it is not, the checks can then say what is wrong with it.
        """
        for want in (want for want in self.wants if want.recurring):
            named = set(self.serving(want))
            for series in self._find_series(want, sorted([*named, *self._unnamed(want)]), with_moved_dates=False):
                if not named.isdisjoint(series.regular):
                    self._name(series.regular, want)
        candidates = [candidate for want in self.wants for candidate in self._unnamed_candidates(want)]
        meetings = self._holding([meeting[:3] for meeting in self._fixed_meetings()])
        gains = [sum(one.time * self._gain(b, meetings) for *_, b in one.spans) for one in candidates]
        packing = Packing(self.wants, self._limits, candidates, taken=self.taken())
        for c in best_candidates(packing, gains, allowance).numbers:
            self._name([b for *_, b in candidates[c].spans], self.wants[candidates[c].want])
        for want in sorted(self.wants, key=lambda want: (not self._lacks_a_date(want), want.length is None)):
            self._name([b for b in self._unnamed(want) if not self._timeline.is_fixed(self.bookings[b])], want)

    def _gain(self, b: int, meetings: set[int]) -> float:
        if not self._timeline.is_fixed(self.bookings[b]):
            return _GAIN_IF_NOT_FIXED
        return _GAIN_IF_FIXED_MEETING if b in meetings else _GAIN_IF_FIXED

    def _lacks_a_date(self, want: Wanted) -> bool:
        return want.recurring and any(series.missing or series.skipped for series in self.series(want))

    def _unnamed_candidates(self, want: Wanted) -> Iterator[WantCandidate]:
        """Yields the unnamed bookings that could serve the want. A series of fixed bookings alone must be whole."""
        if not want.recurring:
            yield from (self._candidate(want, self._quotas[want.index][b], [b]) for b in self._unnamed(want))
            return
        for series in self._find_series(want, self._unnamed(want), with_moved_dates=False):
            is_fixed = all(self._timeline.is_fixed(self.bookings[b]) for b in series.regular)
            if series.is_running and series.has_most_dates and not (is_fixed and series.missing):
                yield self._of_series(want, series)

    def _unnamed(self, want: Wanted) -> list[int]:
        unnamed = (b for b, booking in enumerate(self.bookings) if booking.want is None and b not in self._extra)
        return [b for b in unnamed if self._fits(b, want)]

    def _name(self, bookings: Sequence[int], want: Wanted) -> None:
        self._series.pop(want.index, None)
        for b in bookings:
            self.bookings[b] = self.bookings[b]._replace(want=want.name)

    def _fixed_meetings(self) -> list[FixedMeeting]:
        """Returns the fixed bookings that must serve a want, given what the past of a re-plan has served."""
        if not self.fixed or self._since == -np.inf:
            return self._demand.serving_fixed(self.agent)
        served = [(want.index, self.bookings[b]) for want in self.wants for b in self.serving(want)]
        past = [(w, *booking.span) for w, booking in served if self._timeline.is_past(booking.start)]
        return fixed_meetings(self._demand, self.agent, self._since, past)

    def held(self, want: Wanted) -> list[float]:
        """Returns the time that the want has in each of its quotas. A series counts with the length of one date."""
        held = [0.0] * len(want.quotas)
        if not want.recurring:
            for b in self.serving(want):
                held[self._quotas[want.index][b]] += self.bookings[b].length
            return held
        for series in self.series(want):
            # In a re-plan, a series that has dates left and holds none of them was given up.
            if series.quota >= 0 and (series.is_running or series.is_whole):
                held[series.quota] += series.place.length
        return held

    def shortages(self, want: Wanted) -> Iterator[Shortage]:
        """Yields what the want lacks: the dates that its series miss, and then what each quota lacks."""
        for series in self.series(want) if want.recurring else ():
            if series.is_running and series.missing:
                yield Shortage(series.quota, series.place.length, len(series.missing), series)
        for q, (quota, held) in enumerate(zip(want.quotas, self.held(want), strict=True)):
            if quota.time - held > 1e-6 * min(quota.time, 1.0):
                yield Shortage(q, quota.time - held, self.dates_left(want, q))

    def dates_left(self, want: Wanted, quota: int) -> int:
        """Returns how many dates a new series in this quota could still have. For any other want it is 1."""
        if not want.recurring:
            return 1
        ahead = {day.date for day in self._clock.days if day.end > self._since}
        return max([1, *(len(ahead.intersection(one.dates)) for one in want.rhythms if one.quota == quota)])

    def faults(self) -> Iterator[Violation]:
        """Yields each way in which the bookings break the rules of wants."""
        for b, booking in enumerate(self.bookings):
            want = self._named.get(booking.want or "")
            if want is not None and not self._fits(b, want):
                yield self._misfit(booking, want)
            elif want is None and booking.want is not None:
                meant = difflib.get_close_matches(booking.want, self._named, n=1)
                code = "misspelt-want" if meant else "unknown-want"
                yield self._fault("want", code, booking, meant=meant[0] if meant else None)
            elif want is None and not self._timeline.is_fixed(booking):
                yield self._fault("want", "no-want", booking)
        for want in self.wants:
            yield from self._too_many_series(want) if want.recurring else self._too_much(want)
            yield from self._too_close(want)
        yield from self._booked_twice()

    def _misfit(self, booking: Held, want: Wanted) -> Violation:
        if booking.resource not in want.resources:
            has = self._demand.resources[booking.resource].has
            needs = [feature_label(name, want.needs[name]) for name in lacking(has, want.needs)]
            return self._fault("needs", "lacks-needs" if needs else "wrong-room", booking, needs=needs)
        if not self._has_length(booking, want):
            return self._fault("want", "wrong-length", booking, length=self._clock.how_long(want.length or 0.0))
        if want.dates is not None and self._demand.date_of(booking.start) not in want.dates:
            return self._fault("days", "wrong-day", booking)
        return self._fault("want", "not-wanted-then", booking)

    def _too_much(self, want: Wanted) -> Iterator[Violation]:
        held = [0.0] * len(want.quotas)
        for b in self.serving(want):
            booking, q = self.bookings[b], self._quotas[want.index][b]
            held[q] += booking.length
            # A meeting that is under way in a re-plan cannot be cut short.
            is_settled = want.length is not None and self._timeline.is_past(booking.start)
            if held[q] - want.quotas[q].time > 1e-7 and not is_settled:
                wanted = self._clock.how_long(want.quotas[q].time)
                yield self._fault("want", "too-much", booking, wanted=wanted, per=want.per)

    def _too_many_series(self, want: Wanted) -> Iterator[Violation]:
        held = [0.0] * len(want.quotas)
        for series in (series for series in self.series(want) if series.is_running):
            last = self.bookings[series.bookings[-1]]
            if series.quota < 0:
                yield self._fault("recurring", "not-wanted-then", last)
                continue
            held[series.quota] += series.place.length
            if held[series.quota] - want.quotas[series.quota].time > 1e-6:
                yield self._fault("recurring", "outside-series", last, per=want.per)
            elif not series.has_most_dates:
                yield self._fault("recurring", "too-few-dates", last, per=want.per)

    def _too_close(self, want: Wanted) -> Iterator[Violation]:
        for a, b in pairwise(self.serving(want)):
            first, second = self.bookings[a], self.bookings[b]
            if self._timeline.is_past(second.start):
                continue
            if self._days[b] - self._days[a] < want.days_apart:
                earlier = self._clock.when(first.start)
                yield self._fault("apart", "too-few-days-apart", second, earlier=earlier, days=want.days_apart)
            elif want.time_apart and want.time_apart - (second.start - first.end) > self._slack:
                earlier, apart = self._clock.when(first.start), self._clock.how_long(want.time_apart)
                yield self._fault("apart", "too-close", second, earlier=earlier, apart=apart)

    def _booked_twice(self) -> Iterator[Violation]:
        """Yields the bookings that serve a want in place of a fixed meeting, which then serves none."""
        meetings = [one for one in self._fixed_meetings() if self._holding([one[:3]])]
        if not meetings:
            return
        lacking_time: Counter[tuple[int, int | None]] = Counter()
        for meeting in meetings:
            quota = self._demand.quota_of(self.wants[meeting.want], meeting.start)
            lacking_time[meeting.want, quota] += round((meeting.end - meeting.start) * 1e6)
        chosen: dict[tuple[int, int | None], Held] = {}
        for want in self.wants:
            for b in (b for b in self.serving(want) if not self._timeline.is_past(self.bookings[b].start)):
                key = want.index, self._quotas[want.index][b]
                if self._timeline.is_fixed(self.bookings[b]):
                    lacking_time[key] -= round(self.bookings[b].length * 1e6)
                else:
                    chosen[key] = self.bookings[b]
        # Fixed bookings may serve other wants than was reckoned, as long as they serve as much in all.
        if lacking_time.total() > len(meetings):
            yield from (self._fault("want", "booked-twice", chosen[key]) for key in +lacking_time if key in chosen)

    def _fault(self, kind: str, code: str, booking: Held, **args: Argument) -> Violation:
        return self._timeline.held_violation(kind, f"wants.{code}", booking, want=booking.want, **args)
