"""Cuts the period into stretches in which one agent's wants can mostly be placed without regard to the others."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from scheduler.problem.demand import Wanted
from scheduler.problem.intervals import Interval, clip, union
from scheduler.verifier.room_limits import Limits


class Stretches:
    """The days, weeks or months of an agent's quotas, joined where they overlap. `starts` has the start of each."""

    def __init__(self, wants: Sequence[Wanted], limits: Limits) -> None:
        self._wants, self._limits = wants, limits
        self._spans = union((quota[:2] for want in wants for quota in want.quotas), -limits.tolerance)
        self.starts = np.array([start for start, _ in self._spans])

    @cached_property
    def _open(self) -> list[Interval]:
        """Returns each stretch's open time, from its first opening to the end of the last window that it meets."""
        demand = self._limits.house.demand
        suitable = {resource for want in self._wants for resource in want.resources}
        windows = {window for resource in suitable for window in demand.windows[resource]}
        found = []
        for start, end in self._spans:
            inside = [(low, high) for low, high in windows if low < end and high > start] or [(start, end)]
            found.append((max(start, min(inside)[0]), max(high for _, high in inside)))
        return found

    @cached_property
    def are_independent(self) -> bool:
        """Says whether the stretches can be solved apart, because no rule reaches from one into another."""
        if self._limits.rests or any(want.time_apart or want.days_apart > 1 for want in self._wants):
            return False
        if any(closes > end for (_, closes), (_, end) in zip(self._open, self._spans, strict=True)):
            return False
        return all(len(clip(self._spans, cap.start, cap.end)) <= 1 for cap in self._limits.caps)

    @cached_property
    def kinds(self) -> list[int]:
        """Returns a number for each stretch.

        Two have the same if their quotas and caps differ only by a shift in time.
        """
        numbers: dict[Hashable, int] = {}
        return [numbers.setdefault(self._kind(s), len(numbers)) for s in range(len(self._spans))]

    def _kind(self, stretch: int) -> Hashable:
        origin, (opens, closes) = self._spans[stretch][0], self._open[stretch]

        def seen(spans: Sequence[Interval]) -> tuple[Interval, ...]:
            return tuple((start - origin, end - origin) for start, end in clip(spans, opens, closes))

        quotas = [(want.index, quota.time, seen([quota[:2]])) for want in self._wants for quota in want.quotas]
        caps = [cap._replace(spans=seen(cap.spans)) for cap in self._limits.caps_near(opens, closes)]
        return frozenset(quota for quota in quotas if quota[2]), frozenset(cap for cap in caps if cap.spans)
