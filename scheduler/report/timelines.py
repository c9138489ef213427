"""Timelines as lanes of blocks along an axis, for the page and the picture to draw."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

from scheduler.problem.intervals import Interval, union
from scheduler.report.axis import Axis, AxisPart, day_axes, week_axes
from scheduler.report.labels import beginnings, short_codes
from scheduler.report.palette import tone
from scheduler.report.plan import Booking, ScheduleReport
from scheduler.report.tastes import Taste, Tastes

MOST_BLOCKS = 6_000
_MOST_DETAIL_LANES = 4_000
_DAY_WIDTH = 80


class TimelineBlock(NamedTuple):
    """One booking on a lane. A drawing shows its `label` if that fits, or else `shortest`, or else `code`."""

    part: AxisPart
    label: str
    shortest: str
    code: str
    times: str
    tip: str
    tone: int
    agent: int
    changed: bool
    worth: Taste


@dataclass(frozen=True)
class Lane:
    label: str
    open: Sequence[AxisPart]
    blocks: Sequence[TimelineBlock]
    taste: Taste = field(default_factory=Taste)
    agent: int | None = None


class TimelinePanel(NamedTuple):
    """Some lanes under one axis. With `repeats_ticks`, a panel close above it shows the same ticks already."""

    axis: Axis
    lanes: list[Lane]
    repeats_ticks: bool = False

    def width_to_read(self, block_width: float) -> float:
        """Returns the width at which three blocks in four reach `block_width`, and each day's name fits."""
        widths = sorted(block.part.width for lane in self.lanes for block in lane.blocks)
        for_blocks = block_width / max(widths[len(widths) // 4], 1e-3) if widths else 0.0
        return max(for_blocks, _DAY_WIDTH * len(self.axis.days))


class Timelines:
    def __init__(self, plan: ScheduleReport) -> None:
        self._plan = plan
        self.agent_codes = short_codes(plan.agents, least=2)
        self.resource_codes = short_codes(plan.resources)
        self._beginnings = beginnings([*plan.agents, *plan.resources])
        self._held = cache(lambda *booking: self._tastes.held(*booking))  # each is drawn in two places
        self._windows = {resource.name: plan.clock.windows(resource) for resource in plan.problem.resources}

    @property
    def too_many(self) -> bool:
        """Says whether there are more pieces than a drawing could tell apart."""
        return len(self._plan.schedule.pieces) > MOST_BLOCKS

    def by_resource(self, compact: bool = False) -> list[TimelinePanel]:
        """Returns a panel for each day, or for each week if `compact`. Each has a lane for each seat."""
        panels: list[TimelinePanel] = []
        since_ticks = 0
        for axis in self._weeks if compact else day_axes(self._plan):
            lanes = []
            for (resource, seat), bookings in self._plan.of_seat.items():
                opened, blocks = _parts(axis, self._windows[resource]), self._blocks(axis, bookings, name_agent=True)
                if opened or blocks:
                    lanes.append(Lane(self._plan.place(resource, seat), opened, blocks))
            repeats = bool(panels) and since_ticks < 3 and _same_ticks(panels[-1].axis, axis)
            since_ticks = since_ticks * repeats + len(lanes)
            panels.append(TimelinePanel(axis, lanes, repeats))
        return panels

    def by_agent(self) -> list[TimelinePanel]:
        """Returns panels with a lane for each person. Behind it is their value for the best resource at each time."""
        anything = union(window for windows in self._windows.values() for window in windows)
        panels = []
        for axis in self._weeks:
            opened, tastes = _parts(axis, anything), self._tastes.along(axis)
            lanes = [
                Lane(name, opened, self._blocks(axis, bookings), tastes[a], a)
                for a, (name, bookings) in enumerate(self._plan.of_agent.items())
            ]
            panels.append(TimelinePanel(axis, lanes))
        return panels

    def of_each_agent(self) -> list[list[TimelinePanel]]:
        """Returns each person's own panels, which have a lane for each resource.

        In a large problem they have only the resources that the person holds. In a very large one there are no panels.
        """
        plan = self._plan
        panels: list[list[TimelinePanel]] = [[] for _ in plan.agents]
        held_only = len(plan.agents) * len(plan.resources) * len(self._weeks) > _MOST_DETAIL_LANES
        if len(plan.agents) * len(self._weeks) > _MOST_DETAIL_LANES:
            return panels
        for axis in self._weeks:
            lanes: list[list[Lane]] = [[] for _ in plan.agents]
            for resource, windows in self._windows.items():
                opened = _parts(axis, windows)
                for a, taste in enumerate(self._tastes.along(axis, resource) if opened else ()):
                    own = plan.of_agent[plan.problem.agents[a].name]
                    blocks = self._blocks(axis, (booking for booking in own if booking.piece.resource == resource))
                    if blocks or not held_only:
                        lanes[a].append(Lane(resource, opened, blocks, taste))
            for own_panels, own_lanes in zip(panels, lanes, strict=True):
                own_panels += [TimelinePanel(axis, own_lanes)] if own_lanes else []
        return panels

    @cached_property
    def _weeks(self) -> list[Axis]:
        return week_axes(self._plan)

    @cached_property
    def _tastes(self) -> Tastes:
        return Tastes(self._plan)

    def _blocks(self, axis: Axis, bookings: Iterable[Booking], name_agent: bool = False) -> list[TimelineBlock]:
        plan, blocks = self._plan, []
        for booking in bookings:
            for part in axis.parts(booking.start, booking.end):
                piece, agent = booking.piece, plan.agents[booking.piece.agent]
                if name_agent:
                    label, code, worth = piece.agent, self.agent_codes[piece.agent], Taste()
                else:
                    label, code = piece.resource, self.resource_codes[piece.resource]
                    worth = self._held(agent, piece.resource, part)
                tip = f"{piece.agent}: {plan.what(piece)}, {plan.when(booking)}" + " (changed)" * booking.changed
                times, shortest = plan.times.span(booking.start, booking.end), self._beginnings[label]
                blocks.append(
                    TimelineBlock(part, label, shortest, code, times, tip, tone(agent), agent, booking.changed, worth)
                )
        return blocks


def _parts(axis: Axis, spans: Iterable[Interval]) -> list[AxisPart]:
    return [part for span in spans for part in axis.parts(*span)]


def _same_ticks(one: Axis, other: Axis) -> bool:
    first, second = ([(round(tick.at, 4), tick.label) for tick in axis.ticks] for axis in (one, other))
    return first == second and not one.days
