"""Judges one agent with wants: its shares of all bundles, and how far each want is met."""

from collections.abc import Iterator, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from scheduler.errors import warn
from scheduler.findings.room_facts import MovedDate, Skipped, TeamFacts, Unmet, WantFacts
from scheduler.messages import Argument, Message, say
from scheduler.problem.demand import Demand, Wanted
from scheduler.problem.series import Booked
from scheduler.verifier.allowance import Allowance
from scheduler.verifier.room_limits import Limits
from scheduler.verifier.timeline import Timeline
from scheduler.verifier.wants.options import Dates, Floats
from scheduler.verifier.wants.packing import WantCandidate
from scheduler.verifier.wants.placement import Bundle, Placer
from scheduler.verifier.wants.reasons import UnmetReason, UnmetReasons
from scheduler.verifier.wants.serving import Serving, Shortage

_ROUNDING = 1e-9
# The best schedule alone depends on the problem only, and one problem is often judged many times.
# Each agent has its candidates, and whether they are proven to be the best.
_ALONE: WeakKeyDictionary[Demand, dict[str, tuple[list[WantCandidate], bool]]] = WeakKeyDictionary()


class Team:
    """An agent with wants, in one schedule."""

    def __init__(
        self, timeline: Timeline, limits: Limits, dates: Dates, serving: Serving, allowance: Allowance
    ) -> None:
        self._timeline, self._clock, self._serving = timeline, timeline.clock, serving
        self._name = serving.agent
        self._placer = Placer(limits, dates, self._name, serving.fixed, allowance)
        known = _ALONE.setdefault(timeline.demand, {})
        if self._name not in known:
            known[self._name] = self._placer.alone(), self._placer.is_exact
        self._alone, self._is_alone_exact = known[self._name]
        self._held = {want.index: [serving.bookings[b] for b in serving.serving(want)] for want in serving.wants}
        self._values = {w: self._worth(w, [(b.resource, *b.span) for b in held]) for w, held in self._held.items()}
        self._own = sum(sum(values) for values in self._values.values())
        self._best = sum(candidate.value for candidate in self._alone)
        if not self._is_alone_exact:
            self._best = max(self._best, self._own)
        self._shortages = {want.index: list(serving.shortages(want)) for want in serving.wants}

    @property
    def is_settled(self) -> bool:
        """Says whether every value that was worked out for this agent so far is exact."""
        return self._is_alone_exact and self._placer.is_exact

    @property
    def has_shares(self) -> bool:
        """Says whether the agent's best schedule alone is worth more than 0, so that shares of it make sense."""
        return self._best > _ROUNDING * sum(abs(candidate.value) for candidate in self._alone)

    def shares(self, bundles: dict[str, Bundle]) -> Floats:
        """Returns the agent's share of every agent's bundle, its own among them."""
        if not self.has_shares:
            if self._alone:
                warn(say("wants.values-nothing", agent=self._name))
            return np.zeros(len(bundles))
        values = self._placer.values([{} if name == self._name else bundle for name, bundle in bundles.items()])
        values[list(bundles).index(self._name)] = self._own
        return np.array(values) / self._best

    def _worth(self, want: int, bookings: Sequence[Booked]) -> list[float]:
        """Returns what each booking is worth when it serves the want with this number."""
        values = np.zeros(len(bookings))
        for resource in {resource for resource, _, _ in bookings}:
            here = [b for b, booking in enumerate(bookings) if booking[0] == resource]
            starts, ends = np.array([bookings[b][1:] for b in here]).T
            values[here] = self._placer.maker.values_for(want).between(resource, starts, ends)
        return list(values.tolist())

    def wants(self) -> Iterator[WantFacts]:
        """Yields how far each want is met."""
        for want in self._serving.wants:
            held, missing = self._held[want.index], self._missing(want)
            time = sum(booking.length for booking in held)
            yield WantFacts(
                agent=self._name,
                want=want.name,
                recurring=want.recurring,
                time=time,
                time_wanted=time + missing,
                meetings=None if want.length is None else len(held),
                meetings_wanted=None if want.length is None else len(held) + round(missing / want.length),
                skipped=tuple(sorted({skip.day for skip in self._skipped(want)})),
            )

    def _missing(self, want: Wanted) -> float:
        return sum(shortage.time * shortage.dates for shortage in self._shortages[want.index])

    def summary(self) -> TeamFacts:
        """Returns how far all of the agent's wants together are met."""
        wants = list(self.wants())
        got, wanted = sum(want.meetings or 0 for want in wants), sum(want.meetings_wanted or 0 for want in wants)
        best = self._at_best_times()
        return TeamFacts(
            agent=self._name,
            meetings=got,
            meetings_wanted=wanted,
            at_best_times=best,
            time=sum(want.time for want in wants),
            time_wanted=sum(want.time_wanted for want in wants),
            summary=self._in_words(got, wanted, best, [want for want in wants if want.meetings is None]),
        )

    def _in_words(self, got: int, wanted: int, best: int, totals: list[WantFacts]) -> Message:
        meetings = say(_how_good(got, best), got=got, wanted=wanted, best=best)
        if not totals:
            return say("wants.got", amount=meetings) if wanted else say("wants.nothing-wanted")
        time = self._time(sum(want.time for want in totals), sum(want.time_wanted for want in totals))
        if wanted:
            return say("wants.got-both", meetings=meetings, time=time, wants=[want.want for want in totals])
        is_best = self.has_shares and self._own >= self._best * (1 - _ROUNDING)
        return say("wants.got-best-time" if is_best else "wants.got", amount=time)

    def _time(self, held: float, wanted: float) -> Message:
        how_long = self._clock.how_long
        return say("wants.time" if held else "wants.no-time-held", held=how_long(held), wanted=how_long(wanted))

    def _at_best_times(self) -> int:
        """Returns how many meetings are as good, hour for hour, as one each of the agent's best alone."""
        meetings = [want.index for want in self._serving.wants if want.length is not None]
        own = [value / b.length for w in meetings for value, b in zip(self._values[w], self._held[w], strict=True)]
        if self._own >= self._best - _ROUNDING * abs(self._best):
            return len(own)
        rates = []
        for w in meetings:
            spans = [(one.resource, start, end) for one in self._alone if one.want == w for start, end, *_ in one.spans]
            rates += [
                value / (end - start) for value, (_, start, end) in zip(self._worth(w, spans), spans, strict=True)
            ]
        rates.sort()
        count = 0
        for rate in sorted(own):
            count += count < len(rates) and rate >= rates[count] - _ROUNDING * abs(rates[count])
        return count

    def skipped(self) -> Iterator[Skipped]:
        """Yields the dates that the agent's series cannot have."""
        for want in self._serving.wants:
            yield from self._skipped(want)

    def _skipped(self, want: Wanted) -> Iterator[Skipped]:
        for series in self._serving.series(want) if want.recurring else ():
            for span in series.skipped.values():
                if series.is_running or self._timeline.is_past(span[0]):
                    yield self._timeline.skipped(self._name, want, series.place.resource, span)

    def moved(self) -> Iterator[MovedDate]:
        """Yields the dates of the agent's series that are held at another time or in another room."""
        for want in (want for want in self._serving.wants if want.recurring):
            dates = [pair for series in self._serving.series(want) for pair in series.moved.items()]
            for day, b in sorted(dates):
                booking, clock = self._serving.bookings[b], self._clock
                names = {"agent": self._name, "want": want.name, "resource": booking.resource}
                message = say("wants.moved", **names, day=day, start=clock.when(booking.start))
                times = {"start": clock.moment(booking.start), "end": clock.moment(booking.end)}
                yield MovedDate.model_validate({**names, **times, "day": day, "message": message})

    def unmet(self) -> Iterator[Unmet]:
        """Yields each want that is short, with the reason."""
        reasons = UnmetReasons(self._timeline, self._placer, self._serving)
        for want in self._serving.wants:
            if shortages := self._shortages[want.index]:
                # Of many weeks that are short, the first that can still be helped speaks for all.
                ahead = (s for s in shortages if want.quotas[s.quota].end > self._timeline.since)
                yield self._unmet(want, shortages, reasons.of(want, next(ahead, shortages[0])))

    def _unmet(self, want: Wanted, shortages: list[Shortage], reason: UnmetReason) -> Unmet:
        missing, held = self._missing(want), self._held[want.index]
        meetings = None if want.length is None else round(missing / want.length)
        time = sum(booking.length for booking in held)
        if meetings is None:
            amount = self._time(time, time + missing)
        else:
            amount = say("wants.meetings", got=len(held), wanted=len(held) + meetings)
        is_dated = want.per != "period" and not want.recurring
        starts = [max(want.quotas[shortage.quota].start, 0.0) for shortage in shortages if is_dated]
        days = tuple(self._clock.datetime(start).date() for start in starts)
        args: dict[str, Argument] = {"agent": self._name, "amount": amount, "want": want.name, "reason": reason.text}
        if days and len(want.quotas) > 1:
            message = say("wants.unmet-in", **args, per=want.per, first=days[0].isoformat(), more=len(days) - 1)
        else:
            message = say("wants.unmet", **args)
        return Unmet(
            agent=self._name,
            want=want.name,
            time=missing,
            meetings=meetings,
            reason=reason.text,
            message=message,
            holders=reason.holders,
            needs=reason.needs,
            pools=reason.pools,
            quotas=reason.quotas,
            days=days,
        )


def _how_good(got: int, best: int) -> str:
    """Returns the code of the sentence for `got` meetings, of which `best` are at their best times."""
    if not got:
        return "wants.meetings"
    if got == 1:
        return "wants.meeting-at-best" if best else "wants.meeting-not-at-best"
    return "wants.meetings-all-at-best" if best == got else "wants.meetings-some-at-best"
