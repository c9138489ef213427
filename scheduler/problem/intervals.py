"""Sets of half-open intervals, as sorted lists."""

from collections.abc import Iterable

Interval = tuple[float, float]


def union(intervals: Iterable[Interval], tolerance: float = 0.0) -> list[Interval]:
    """Sorted, with those that overlap or lie within `tolerance` of each other joined."""
    joined: list[Interval] = []
    for start, end in sorted(intervals):
        if joined and start <= joined[-1][1] + tolerance:
            joined[-1] = (joined[-1][0], max(joined[-1][1], end))
        elif end > start:
            joined.append((start, end))
    return joined


def clip(intervals: Iterable[Interval], start: float, end: float) -> list[Interval]:
    return [(max(low, start), min(high, end)) for low, high in intervals if low < end and high > start]


def subtract(interval: Interval, holes: Iterable[Interval]) -> list[Interval]:
    start, end = interval
    left = []
    for low, high in union(clip(holes, start, end)):
        if low > start:
            left.append((start, low))
        start = high
    return [*left, (start, end)] if start < end else left
