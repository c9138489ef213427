"""Says which of the bookings that could serve an agent's wants go together, by that agent's own rules."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.messages import say
from scheduler.problem.demand import Wanted
from scheduler.verifier.room_limits import Cap, Limits

# The rules that have no key in a problem. Any other rule is known by the message that names it.
TIME_WANTED, APART, ONE_PLACE, ONE_WANT = "time-wanted", "apart", "one-place", "one-want"

_DIGITS = 8  # to which the ends of two bookings agree if they touch


class WantCandidate(NamedTuple):
    """A booking or a series that could serve a want: `time` of its `quota`, in one resource.

    Each span is a start, an end, the ordinal of its date, and the number of the fixed booking that it is, or -1.
    """

    want: int
    quota: int
    resource: str
    time: float
    value: float
    spans: tuple[tuple[float, float, int, int], ...]
    number: int = -1  # among the options

    @property
    def new(self) -> list[tuple[float, float]]:
        """Returns the times of the candidate's bookings, apart from the fixed ones."""
        return [(start, end) for start, end, _, fixed in self.spans if fixed < 0]


class FixedSpan(NamedTuple):
    """A booking that is held whichever candidates are chosen."""

    resource: str
    start: float
    end: float


class Exclusion:
    """One rule, under which candidates do not go together if their stretches overlap.

    A stretch is a candidate's number, a start and an end. The stretches are given in order of their numbers.
    """

    def __init__(self, rule: str, stretches: list[tuple[int, float, float]], slack: float) -> None:
        self.rule = rule
        candidates, self.starts, ends = np.array(stretches, dtype=float).reshape(-1, 3).T
        self.candidates, self.ends = candidates.astype(np.int64), ends - slack
        self._numbers = [candidate for candidate, _, _ in stretches]

    def against(self, candidate: int) -> NDArray[np.int64]:
        """Returns the numbers of the candidates that have a stretch which overlaps one of this candidate's."""
        overlaps = np.zeros(len(self.candidates), dtype=bool)
        for s in range(bisect_left(self._numbers, candidate), bisect_right(self._numbers, candidate)):
            overlaps |= (self.starts < self.ends[s]) & (self.ends > self.starts[s])
        return self.candidates[overlaps]


class Packing:
    """A set packing in the making: some of the `candidates`, beside those `taken` already and the `fixed` bookings.

    In the exclusions, all that is taken or fixed has the number `len(candidates)`.
    Without `runs`, bookings that touch may together be longer than `max_block`.
    `must_serve` has the numbers of the fixed bookings that must serve a want. For each of them, `required` has the
    candidates that hold it, and one of those has to be chosen.
    """

    def __init__(
        self,
        wants: Sequence[Wanted],
        limits: Limits,
        candidates: Sequence[WantCandidate],
        fixed: Sequence[FixedSpan] = (),
        taken: Sequence[WantCandidate] = (),
        runs: bool = True,
        must_serve: Collection[int] = (),
    ) -> None:
        self.candidates, self.fixed, self.limits, self.runs = candidates, fixed, limits, runs
        self.slack = 10 * limits.tolerance
        self.left = {(c.want, c.quota): wants[c.want].quotas[c.quota].time for c in (*candidates, *taken)}
        for candidate in taken:
            self.left[candidate.want, candidate.quota] -= candidate.time
        self.exclusions = [exclusion for exclusion in self._exclusions(wants, taken) if len(exclusion.candidates) > 1]
        holders: dict[int, list[int]] = defaultdict(list)
        for c, candidate in enumerate(candidates if must_serve else ()):
            for *_, number in candidate.spans:
                holders[number].append(c)
        self.required = [holders[number] for number in must_serve if number in holders]
        self._uses: dict[int, list[tuple[Cap, float]]] = {}
        self._used: dict[int, float] = defaultdict(float)
        self._start_of: dict[tuple[str, float], float] = {}
        self._end_of: dict[tuple[str, float], float] = {}
        for resource, start, end in fixed:
            self._link(resource, start, end)
            for cap, amount in limits.uses(resource, start, end):
                self._used[id(cap)] += amount

    def _exclusions(self, wants: Sequence[Wanted], taken: Sequence[WantCandidate]) -> Iterator[Exclusion]:
        given, slack = len(self.candidates), self.limits.tolerance
        numbered = [*enumerate(self.candidates), *((given, candidate) for candidate in taken)]
        spans = [(c, candidate, *span) for c, candidate in numbered for span in candidate.spans]
        held = [(c, candidate.resource, start, end) for c, candidate, start, end, _, number in spans if number < 0]
        if len(held) < len(spans):
            yield Exclusion(ONE_WANT, [(c, n, n + 1) for c, *_, n in spans if n >= 0 and c < given], slack)
        held += [(given, *booking) for booking in self.fixed]
        yield Exclusion(ONE_PLACE, [(c, start, end) for c, _, start, end in held], slack)
        for rest in self.limits.rests:
            bound = [(c, start, end + rest.time) for c, resource, start, end in held if rest.binds(resource)]
            yield Exclusion(rest.name, bound, slack)
        for want in (want for want in wants if want.days_apart or want.time_apart):
            own = [(c, start, end, day) for c, candidate, start, end, day, _ in spans if candidate.want == want.index]
            if want.days_apart:
                yield Exclusion(APART, [(c, day, day + want.days_apart) for c, _, _, day in own], slack)
            else:
                yield Exclusion(APART, [(c, start, end + want.time_apart) for c, start, end, _ in own], slack)

    def excluded_by(self, candidate: int) -> NDArray[np.bool_]:
        """Returns for each candidate whether it cannot go with this one."""
        is_excluded = np.zeros(len(self.candidates) + 1, dtype=bool)
        for exclusion in self.exclusions:
            is_excluded[exclusion.against(candidate)] = True
        return is_excluded[:-1]

    def obstacles(self) -> list[str | None]:
        """Returns for each candidate a rule that it would break beside what is taken and fixed."""
        excluded = {c: e.rule for e in reversed(self.exclusions) for c in e.against(len(self.candidates)).tolist()}
        return [excluded.get(c) or self.overfills(c) for c in range(len(self.candidates))]

    def takes_all(self) -> bool:
        """Takes every candidate, and returns whether they all go together."""
        for exclusion in self.exclusions:
            order = np.argsort(exclusion.starts)
            starts, ends, candidates = exclusion.starts[order], exclusion.ends[order], exclusion.candidates[order]
            for s in np.flatnonzero(starts[1:] < np.maximum.accumulate(ends)[:-1]) + 1:
                if (candidates[:s][ends[:s] > starts[s]] != candidates[s]).any():
                    return False
        for c in range(len(self.candidates)):
            if self.overfills(c):
                return False
            self.take(c)
        return True

    def overfills(self, c: int) -> str | None:
        """Returns a limit that this candidate would now pass. Exclusions are not looked at."""
        candidate = self.candidates[c]
        if candidate.time > self.left[candidate.want, candidate.quota] + self.slack:
            return TIME_WANTED
        for cap, amount in self.uses(c):
            if amount > self.room_in(cap) + self.slack:
                return cap.name
        longest = self.limits.longest_run(candidate.resource) if self.runs and self._end_of else None
        if longest is not None and any(
            self._run(candidate.resource, *span) > longest + self.slack for span in candidate.new
        ):
            return say("wants.limit", limit="max_block")
        return None

    def uses(self, c: int) -> list[tuple[Cap, float]]:
        """Returns how much of each cap a candidate takes."""
        if c not in self._uses:
            candidate = self.candidates[c]
            totals: dict[int, tuple[Cap, float]] = {}
            for start, end in candidate.new if self.limits.caps else ():
                for cap, amount in self.limits.uses(candidate.resource, start, end):
                    totals[id(cap)] = (cap, amount + totals.get(id(cap), (cap, 0.0))[1])
            self._uses[c] = list(totals.values())
        return self._uses[c]

    def room_in(self, cap: Cap) -> float:
        return max(cap.most - self._used[id(cap)], 0.0)

    def take(self, c: int) -> None:
        self._count(c, 1)
        for start, end in self.candidates[c].new if self.runs else ():
            self._link(self.candidates[c].resource, start, end)

    def give_back(self, c: int) -> None:
        self._count(c, -1)
        for start, end in self.candidates[c].new if self.runs else ():
            del self._end_of[self.candidates[c].resource, round(start, _DIGITS)]
            del self._start_of[self.candidates[c].resource, round(end, _DIGITS)]

    def _count(self, c: int, sign: int) -> None:
        candidate = self.candidates[c]
        self.left[candidate.want, candidate.quota] -= sign * candidate.time
        for cap, amount in self.uses(c):
            self._used[id(cap)] += sign * amount

    def _link(self, resource: str, start: float, end: float) -> None:
        self._end_of[resource, round(start, _DIGITS)] = end
        self._start_of[resource, round(end, _DIGITS)] = start

    def _run(self, resource: str, start: float, end: float) -> float:
        """Returns the length of a booking together with those that it would touch in its window."""
        closes_within = self.limits.closes_within
        while (earlier := self._start_of.get((resource, round(start, _DIGITS)))) is not None:
            if closes_within(resource, earlier, end):
                break
            start = earlier
        while (later := self._end_of.get((resource, round(end, _DIGITS)))) is not None:
            if closes_within(resource, start, later):
                break
            end = later
        return end - start
