"""Finds the best way to place one agent's wants: with nobody else there, or within another's bundle."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np

from scheduler.problem.intervals import Interval
from scheduler.verifier.allowance import Allowance
from scheduler.verifier.room_limits import Limits
from scheduler.verifier.wants.branching import best_candidates
from scheduler.verifier.wants.enumeration import small_bundle_values
from scheduler.verifier.wants.options import BookingOptions, Dates, Integers, OptionMaker, ranges
from scheduler.verifier.wants.packing import FixedSpan, Packing, WantCandidate
from scheduler.verifier.wants.stretches import Stretches

Bundle = dict[str, list[Interval]]

# A booking has two neighbours, so among three rooms there is one in which it continues neither.
_ROOMS_FOR_RUNS = 3
_COLUMNS = ("want", "resource", "start", "end", "value")


class Placer:
    """Places the wants of one agent. `is_exact` turns false once a placement is not proven to be the best."""

    def __init__(
        self, limits: Limits, dates: Dates, agent: str, fixed: Sequence[FixedSpan], allowance: Allowance
    ) -> None:
        self.limits, self.fixed, self._allowance = limits, fixed, allowance
        self._demand = demand = limits.house.demand
        self.is_exact = True
        must_serve = {meeting[:3] for meeting in demand.serving_fixed(agent)}
        self._must_serve = [number for number, span in enumerate(fixed) if span in must_serve]
        self.wants = demand.wants[agent]
        self.maker = OptionMaker(demand, dates, limits, agent)
        self._singled_out = np.array([name in limits.singled_out for name in demand.resources])
        self._has_runs = any(limits.longest_run(name) is not None for name in demand.resources)
        self._without_a_step = {name for name in demand.resources if not limits.stated("step", name)}
        self._stretches = Stretches(self.wants, limits)
        self._solved: dict[Hashable, Integers] = {}

    @cached_property
    def options(self) -> BookingOptions:
        """Returns every booking that could serve a want, as if the agent had no fixed bookings."""
        return self.maker.options()

    @cached_property
    def _scale(self) -> float:
        table = self.options.table
        return float(np.abs(table["value"] / (table["end"] - table["start"])).max(initial=0.0)) or 1.0

    def alone(self) -> list[WantCandidate]:
        """Returns the agent's best schedule with nobody else there, around its own fixed bookings.

        That has the most wanted time, and with that the most value. For the time, a series counts as held on every
        date, so that a skipped date makes no want less met. For the value, only the dates that it holds count.
        """
        options = self.maker.options(fixed=self.fixed) if self.fixed else self.options
        return self._best(options, np.arange(len(options.table)), is_alone=True)

    def values(self, bundles: Sequence[Bundle]) -> list[float]:
        """Returns what the best placement of the wants within each bundle is worth."""
        inside = self._inside(bundles)
        found = [math.nan] * len(bundles)
        if not (self.options.has_series or self._has_runs or self.limits.caps or self.limits.rests):
            found = small_bundle_values(self.options, self.wants, inside, self.limits.tolerance).tolist()
        for number, bundle in enumerate(bundles):
            if self._is_off_grain(bundle):
                options = self.maker.options(within=bundle)
                found[number] = self._value(options, np.arange(len(options.table)))
            elif math.isnan(found[number]):
                found[number] = self._value(self.options, inside[number])
        return found

    def _value(self, options: BookingOptions, rows: Integers) -> float:
        return sum(candidate.value for candidate in self._best(options, options.whole(rows), is_alone=False))

    def _is_off_grain(self, bundle: Bundle) -> bool:
        free = bundle.keys() & self._without_a_step
        if not free:
            return False
        grains = np.concatenate([np.ravel(bundle[name]) for name in free]) / self._demand.grain
        return bool(np.abs(grains - grains.round()).max() * self._demand.grain > self.limits.tolerance)

    def _inside(self, bundles: Sequence[Bundle]) -> list[Integers]:
        """Returns for each bundle the rows of the options that lie within it."""
        table, slack = self.options.table, self.limits.tolerance
        edges = np.searchsorted(table["resource"], np.arange(len(self._demand.resources) + 1))
        rows, owners = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=np.int64)]
        held: dict[str, list[tuple[int, float, float]]] = defaultdict(list)
        for number, bundle in enumerate(bundles):
            for name, intervals in bundle.items():
                held[name] += [(number, start, end) for start, end in intervals]
        for name, (low, high) in zip(self._demand.resources, pairwise(edges), strict=True):
            if held[name] and high > low:
                owner, starts, ends = np.array(held[name]).T
                first, beyond = low + np.searchsorted(table["start"][low:high], [starts - slack, ends])
                near, interval = ranges(first, beyond)
                fits = table["end"][near] <= ends[interval] + slack
                rows.append(near[fits])
                owners.append(owner[interval[fits]].astype(np.int64))
        return _split(np.concatenate(rows), np.concatenate(owners), len(bundles))

    def _best(self, options: BookingOptions, rows: Integers, is_alone: bool) -> list[WantCandidate]:
        """Returns the best candidates among these rows of the table.

        It first solves a relaxation: one date for each series, or each day or week by itself. If that answer keeps
        the rules that reach further, as it mostly does, it is the best. If not, the whole packing is solved.
        """
        if not len(rows):
            return []
        if options.has_series and is_alone and self._must_serve:
            # One date cannot stand for a series that has to hold a fixed booking on another date.
            return self._choose(options, rows, is_alone, has_series=True)
        if options.has_series:
            sample, stands = options.sample
            candidates = options.of(self._choose(sample, rows[stands[rows]], is_alone))
        elif len(self._stretches.starts) > 1:
            candidates = options.candidates(self._stretch_by_stretch(options, rows, is_alone))
            if self._stretches.are_independent:
                return candidates
        else:
            return self._choose(options, rows, is_alone)
        if self._packing(candidates, is_alone).takes_all():
            return candidates
        return self._choose(options, rows, is_alone, has_series=options.has_series)

    def _thinned(self, options: BookingOptions, rows: Integers, rooms: int) -> Integers:
        return options.best_rooms(rows, rooms, self._singled_out)

    def _stretch_by_stretch(self, options: BookingOptions, rows: Integers, is_alone: bool) -> Integers:
        """Returns the best rows of each day, week or month by itself. Stretches that are alike are solved once."""
        rows = self._thinned(options, rows, _ROOMS_FOR_RUNS if self._has_runs else 1)
        wants, resources, starts, ends, values = (options.table[key][rows] for key in _COLUMNS)
        stretches = np.searchsorted(self._stretches.starts, starts + 1e-7) - 1
        origins = self._stretches.starts[stretches]
        order = np.lexsort((ends, starts, resources, wants, stretches))
        numbers = np.column_stack([wants, resources, starts - origins, ends - origins, values / self._scale])
        rows, numbers = rows[order], numbers[order].round(10) + 0.0
        edges = np.searchsorted(stretches[order], np.arange(len(self._stretches.starts) + 1)).tolist()
        chosen = []
        for stretch, (low, high) in enumerate(pairwise(edges)):
            kind = (stretch,) if is_alone and self.fixed else self._stretches.kinds[stretch]
            key = (is_alone, kind, numbers[low:high].tobytes())
            if key not in self._solved:
                # No series spans several stretches, so each candidate is one row.
                best = [one.number for one in self._choose(options, rows[low:high], is_alone)] if high > low else []
                self._solved[key] = np.flatnonzero(np.isin(options.table["candidate"][rows[low:high]], best))
            chosen.append(rows[low:high][self._solved[key]])
        return np.concatenate(chosen)

    def _choose(
        self, options: BookingOptions, rows: Integers, is_alone: bool, has_series: bool = False
    ) -> list[WantCandidate]:
        """Solves one packing, and returns its best candidates.

        The first try has only the best room at each time, and lets bookings that touch be as long as they like.
        """
        candidates = options.candidates(rows if has_series else self._thinned(options, rows, 1))
        gain = self._gain(candidates, is_alone)
        chosen = self._solve(self._packing(candidates, is_alone, runs=False), gain)
        if not self._has_runs or not self._may_touch(chosen, is_alone) or self._packing(chosen, is_alone).takes_all():
            return chosen
        candidates = options.candidates(rows if has_series else self._thinned(options, rows, _ROOMS_FOR_RUNS))
        return self._solve(self._packing(candidates, is_alone), gain, ceiling=sum(map(gain, chosen)))

    def _solve(
        self, packing: Packing, gain: Callable[[WantCandidate], float], ceiling: float = np.inf
    ) -> list[WantCandidate]:
        chosen = best_candidates(packing, [*map(gain, packing.candidates)], self._allowance, ceiling)
        self.is_exact &= chosen.is_exact
        return [packing.candidates[c] for c in chosen.numbers]

    def _may_touch(self, candidates: list[WantCandidate], is_alone: bool) -> bool:
        held = [(candidate.resource, *span) for candidate in candidates for span in candidate.new]
        ordered = sorted([*held, *self.fixed] if is_alone else held)
        return any(a[0] == b[0] and b[1] - a[2] < 1e-6 for a, b in pairwise(ordered))

    def _packing(self, candidates: list[WantCandidate], is_alone: bool, runs: bool = True) -> Packing:
        if not is_alone:
            return Packing(self.wants, self.limits, candidates, runs=runs)
        return Packing(self.wants, self.limits, candidates, self.fixed, runs=runs, must_serve=self._must_serve)

    def _gain(self, candidates: list[WantCandidate], is_alone: bool) -> Callable[[WantCandidate], float]:
        scale = self._scale
        if not is_alone or not candidates:
            return lambda candidate: candidate.value / scale
        turns = [want.turns for want in self.wants]
        most = sum(self.wants[w].quotas[q].time * turns[w] for w, q in {candidate[:2] for candidate in candidates})
        # No difference in value then outweighs the least difference in time.
        weight = 2 * most / min(self._demand.grain, *(candidate.time for candidate in candidates)) + 1
        return lambda candidate: candidate.value / scale + weight * candidate.time * turns[candidate.want]


def _split(rows: Integers, parts: Integers, count: int) -> list[Integers]:
    order = np.argsort(parts, kind="stable")
    edges = np.searchsorted(parts[order], np.arange(count + 1)).tolist()
    ordered = rows[order]
    return [ordered[low:high] for low, high in pairwise(edges)]
