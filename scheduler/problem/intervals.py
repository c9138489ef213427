"""Sets of half-open intervals, as sorted lists."""

from collections import Counter
from collections.abc import Iterable
from itertools import pairwise

Interval = tuple[float, float]


def union(intervals: Iterable[Interval], tolerance: float = 0.0) -> list[Interval]:
    """Returns the intervals in order. Those that overlap, or lie within `tolerance` of each other, are joined."""
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1] + tolerance:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        elif end > start:
            joined.append((start, end))
    return joined


def clip(intervals: Iterable[Interval], start: float, end: float) -> list[Interval]:
    """Returns the parts of the intervals that lie between `start` and `end`."""
    return [(max(low, start), min(high, end)) for low, high in intervals if low < end and high > start]


def subtract(interval: Interval, holes: Iterable[Interval]) -> list[Interval]:
    """Returns the parts of the interval that lie in none of the holes."""
    start, end = interval
    left = []
    for low, high in union(clip(holes, start, end)):
        if low > start:
            left.append((start, low))
        start = high
    return [*left, (start, end)] if start < end else left


def above(loads: Iterable[tuple[float, float, int, str]], limit: int) -> list[tuple[float, float, tuple[str, ...]]]:
    """Returns the stretches in which the loads add up to more than `limit`, with the names of those under way.

    A load is a start, an end, an amount and a name. A new stretch begins wherever a load starts or ends.
    """
    events = [event for start, end, amount, name in loads for event in ((start, amount, name), (end, -amount, name))]
    events.sort()
    under_way: Counter[str] = Counter()
    found, total = [], 0
    for (time, amount, name), (following, _, _) in pairwise(events):
        under_way[name] += amount
        total += amount
        if total > limit and following > time:
            found.append((time, following, tuple(sorted(+under_way))))
    return found
