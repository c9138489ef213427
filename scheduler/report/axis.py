"""The time axis of a timeline. Long closures, such as nights and weekends, take no room on it."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from scheduler.problem.intervals import Interval, clip, union
from scheduler.report.plan import ScheduleReport
from scheduler.report.times import day_name, days_name

_LONGEST_SHOWN_CLOSURE = 2.5  # hours
_MINUTE_STEPS = (1, 5, 15, 30, 60, 120, 180, 360, 720, 1440)
_BREAK = 0.01  # of the axis
_LABELS = 13


class AxisPart(NamedTuple):
    """A span of time, and where it lies on the axis, from 0 to 1."""

    start: float
    end: float
    left: float
    right: float

    @property
    def width(self) -> float:
        return self.right - self.left


class Tick(NamedTuple):
    """A labelled mark at a place from 0 to 1. A narrow screen shows only the `major` ones."""

    at: float
    label: str
    major: bool


class Axis:
    def __init__(
        self, plan: ScheduleReport, spans: Sequence[Interval], title: str = "", with_days: bool = False
    ) -> None:
        self._plan = plan
        self.title = title
        self.start, self.end = spans[0][0], spans[-1][1]
        gap = min(_BREAK, 0.15 / len(spans))
        self._scale = (1 - gap * (len(spans) - 1)) / sum(end - start for start, end in spans)
        self.stretches: list[AxisPart] = []
        left = 0.0
        for start, end in spans:
            self.stretches.append(AxisPart(start, end, left, left + (end - start) * self._scale))
            left = self.stretches[-1].right + gap
        self.days = list(self._days()) if with_days else []
        self.ticks = list(self._number_ticks() if plan.clock.is_plain else self._clock_ticks())

    def parts(self, start: float, end: float) -> list[AxisPart]:
        """Returns where a span lies on the axis: one part for each stretch of the axis that it reaches into."""
        if end <= self.start or start >= self.end:
            return []
        return [
            AxisPart(low, high, self._at(stretch, low), self._at(stretch, high))
            for stretch in self.stretches
            for low, high in clip([(start, end)], stretch.start, stretch.end)
        ]

    def _at(self, stretch: AxisPart, time: float) -> float:
        return stretch.left + (time - stretch.start) * self._scale

    def _days(self) -> Iterator[tuple[AxisPart, dt.date]]:
        for day, group in groupby(self.stretches, lambda stretch: self._plan.times.date(stretch.start)):
            same = list(group)
            yield AxisPart(same[0].start, same[-1].end, same[0].left, same[-1].right), day

    def _number_ticks(self) -> Iterator[Tick]:
        widest = max(len(self._plan.times.number(time)) for time in (self.start, self.end))
        least = max(1 / _LABELS, 0.012 * widest) / self._scale
        power = 10.0 ** math.floor(math.log10(least))
        step = next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)
        for stretch in self.stretches:
            for number in range(math.ceil(stretch.start / step - 1e-9), math.ceil(stretch.end / step)):
                if (at := self._at(stretch, number * step)) < min(stretch.right, 1 - 0.008 * widest) - 1e-6:
                    yield Tick(at, self._plan.times.number(number * step), number % 2 == 0 and at < 1 - 0.03 * widest)

    def _clock_ticks(self) -> Iterator[Tick]:
        """Yields ticks at round wall-clock times. They are not evenly spaced where the clocks change."""
        room = 1 / (2.2 * _LABELS if self.days else _LABELS)
        step = next((step for step in _MINUTE_STEPS if step / 60 * self._scale >= room), _MINUTE_STEPS[-1])
        probe = min(step, 15)
        for stretch in self.stretches:
            shown, last = 0, -1.0
            for minute in range(math.ceil(stretch.start * 60 / probe - 1e-6) * probe, round(stretch.end * 60), probe):
                moment, at = self._plan.times.local(minute / 60), self._at(stretch, minute / 60)
                if (moment.hour * 60 + moment.minute) % step == 0 and min(stretch.right - at, at - last) >= 0.6 * room:
                    label = f"{moment:%H}" if self.days and step >= 60 else f"{moment:%H:%M}"
                    yield Tick(at, label, shown % 2 == 0 and at < 1 - 1.9 * room)
                    shown, last = shown + 1, at


def day_axes(plan: ScheduleReport) -> list[Axis]:
    """Returns an axis for each day on which something is open. Days with similar hours get the same ends."""
    spans = _open_spans(plan)
    if plan.clock.is_plain:
        return [Axis(plan, spans)] if spans else []
    by_day = {day: list(group) for day, group in groupby(spans, lambda span: plan.times.date(span[0]))}
    frames = _common_frames(plan, by_day)
    return [
        Axis(plan, [frames[day]] if frames else own, day_name(day) if len(plan.clock.dates) > 1 else "")
        for day, own in by_day.items()
    ]


def week_axes(plan: ScheduleReport) -> list[Axis]:
    """Returns one axis if at most eight days are open, and otherwise one for each week."""
    spans = _open_spans(plan)
    days = [] if plan.clock.is_plain else [plan.times.date(start) for start, _ in spans]
    if len(set(days)) <= 1:
        return [Axis(plan, spans)] if spans else []
    if len(set(days)) <= 8:
        return [Axis(plan, spans, with_days=True)]
    weeks = [list(group) for _, group in groupby(zip(days, spans, strict=True), lambda pair: pair[0].isocalendar()[:2])]
    return [Axis(plan, [span for _, span in week], days_name(week[0][0], week[-1][0]), True) for week in weeks]


def _open_spans(plan: ScheduleReport) -> list[Interval]:
    """Returns the spans in which anything is open, cut into days. Short closures do not split a span."""
    clock = plan.clock
    windows = union(window for resource in plan.problem.resources for window in clock.windows(resource))
    if clock.is_plain:
        return union(windows, 0.1 * sum(end - start for start, end in windows))
    days = (clip(windows, *day) for day in pairwise(_day_breaks(plan, windows)))
    return [span for opened in days for span in union(opened, _LONGEST_SHOWN_CLOSURE)]


def _day_breaks(plan: ScheduleReport, windows: list[Interval]) -> list[float]:
    """Returns the times at which one day ends and the next begins.

    That is the earliest hour at which anything opens, so that nights stay whole. If that would cut an opening, it is
    midnight.
    """
    if not windows:
        return []
    clock = plan.clock
    first, last = (clock.datetime(time).date() for time in (windows[0][0], windows[-1][1]))
    dates = [first + dt.timedelta(days=days) for days in range((last - first).days + 2)]
    hour = min(clock.datetime(start).time() for start, _ in windows).replace(fold=0)
    breaks = [clock.hours(dt.datetime.combine(date, hour), quiet=True) for date in dates]
    if len(clip(windows, breaks[0], breaks[-1])) == sum(len(clip(windows, *day)) for day in pairwise(breaks)):
        return breaks
    return [clock.midnight(date) for date in dates]


def _common_frames(plan: ScheduleReport, by_day: dict[dt.date, list[Interval]]) -> dict[dt.date, Interval]:
    def on_the_wall(day: dt.date, time: float) -> dt.timedelta:
        return plan.clock.datetime(time).replace(tzinfo=None) - dt.datetime.combine(day, dt.time())

    if len(by_day) < 2:
        return {}
    opens = min(on_the_wall(day, spans[0][0]) for day, spans in by_day.items())
    closes = max(on_the_wall(day, spans[-1][1]) for day, spans in by_day.items())
    longest = max(sum(end - start for start, end in spans) for spans in by_day.values())
    if (closes - opens) / dt.timedelta(hours=1) > min(24, 2 * longest):
        return {}
    frames = {}
    for day, spans in by_day.items():
        start, end = (plan.clock.hours(dt.datetime.combine(day, dt.time()) + t, quiet=True) for t in (opens, closes))
        frames[day] = min(start, spans[0][0]), max(end, spans[-1][1])
    return frames
