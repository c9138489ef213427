"""Turns a problem into the arrays that the booking models take, and their blocks back into pieces."""

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduler import limits
from scheduler.cake import Cake
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.translate_rules import counts_of, rests_of, shares_of, spaces_of
from scheduler.engines.booking.translate_wants import attendance_of, interruptions_of, want_layers_of, wants_of
from scheduler.engines.booking.valuation import BundleValuation
from scheduler.models.booking.blocks import FOR_NO_WANT, FOR_SOME_WANT, NOTHING, PLAIN, UNWANTED, Blocks, on_step
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.options import are_on_step, with_options
from scheduler.models.booking.wants import WallClock
from scheduler.models.fairness import FairnessRule
from scheduler.models.objectives import objective_named
from scheduler.models.program import Floats
from scheduler.problem.clock import Clock
from scheduler.problem.demand import FixedBooking
from scheduler.problem.fixed_meetings import fixed_meetings, fixed_times
from scheduler.problem.intervals import clip, subtract
from scheduler.problem.schema import Goal, Problem
from scheduler.problem.statement import Pinned, Rules
from scheduler.problem.values import length_of
from scheduler.schedule import Piece
from scheduler.search.clock import SearchClock
from scheduler.translate import to_cake

MOST_OPTIONS = 5_000_000
Row = tuple[int, int, float, float]


class ListingTimedOut(Exception):
    """The time limit came before the problem was in a form that can be searched."""


class Commitment(NamedTuple):
    """Time that one booking must hold, on any one of the `layers`. `want` is as in `Blocks`."""

    agent: int
    start: float
    end: float
    layers: tuple[int, ...]
    want: int


class Translation:
    """Holds a problem's cake, and the numbers of its agents, wants and layers."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.cake = problem, to_cake(problem)
        self.agents = {name: a for a, name in enumerate(self.cake.agents)}
        self.wants = [want for wants in problem.demand.wants.values() for want in wants]
        self.want_numbers = {(want.agent, want.name): w for w, want in enumerate(self.wants)}
        self.slack = 1e-10 * min(1.0, max(layer.end - layer.start for layer in self.cake.layers))
        self._windows: dict[str, dict[tuple[float, float], list[int]]] = {}
        for k, layer in enumerate(self.cake.layers):
            self._windows.setdefault(layer.resource, {}).setdefault((layer.start, layer.end), []).append(k)

    def parts(
        self, agent: str, resource: str, seat: int | None, start: float, end: float, want: str | None = None
    ) -> list[Commitment]:
        """Returns a booking's part in each window, with the layers that it may have. A part in closed time has none."""
        windows, a = self._windows.get(resource, {}), self.agents[agent]
        seats = slice(None) if seat is None else slice(max(seat - 1, 0), seat)
        w = self.want_numbers.get((agent, want or ""), UNWANTED) if agent in self.problem.demand.wants else PLAIN
        reached = [window for window in windows if window[0] < end and window[1] > start]
        parts = [
            Commitment(a, *clip([(start, end)], *window)[0], tuple(windows[window][seats]), w) for window in reached
        ]
        parts += [Commitment(a, *closed, (), w) for closed in subtract((start, end), reached)]
        return [part for part in parts if part.end - part.start > self.slack]

    def commitments(self, fixed: Iterable[FixedBooking]) -> list[Commitment]:
        """Returns the fixed bookings as commitments. Those that end before the period are history, and left out."""
        beginning, parts = period_begins(self.problem.clock), []
        for booking in (booking for booking in fixed if booking.end > beginning):
            entry = self.problem.fixed[booking.entry]
            parts += self.parts(*booking[:5], entry.want if isinstance(entry, Pinned) else None)
        return self.with_purposes(parts)

    def with_purposes(
        self, commitments: Sequence[Commitment], since: float = -np.inf, past: Sequence[Commitment] = ()
    ) -> list[Commitment]:
        """Marks the commitments that must serve some want, and those that may serve none.

        In a re-plan from `since`, a want has only the room that the `past` has left in it.
        """
        demand = self.problem.demand
        marks: dict[tuple[int, str], list[tuple[float, float, int]]] = {}
        for name in demand.wants:
            a = self.agents[name]
            served = [(self.wants[p.want].index, p.start, p.end) for p in past if p.agent == a and p.want >= 0]
            for resource, start, end, _ in fixed_meetings(demand, name, since, served):
                marks.setdefault((a, resource), []).append((start, end, FOR_SOME_WANT))
            for resource, start, end in fixed_times(demand, name, only_extra=True):
                marks.setdefault((a, resource), []).append((start, end, FOR_NO_WANT))

        def marked(part: Commitment) -> Commitment:
            if part.want >= 0 or part.want == PLAIN or not part.layers:
                return part
            near = marks.get((part.agent, self.cake.layers[part.layers[0]].resource), ())
            found = (mark for start, end, mark in near if start < (part.start + part.end) / 2 < end)
            return part._replace(want=next(found, UNWANTED))

        return [marked(part) for part in commitments]

    def data(self, goal: Goal, commitments: Sequence[Commitment], fixed: Iterable[FixedBooking]) -> BookingData:
        """Returns the problem as arrays, still without options. The `fixed` bookings may have ends off the step."""
        problem, cake = self.problem, self.cake
        has_wants = np.array([name in problem.demand.wants for name in cake.agents])
        step, origin = self._steps()
        grain = problem.demand.grain if has_wants.any() and not step.all() else 0.0
        gap = np.maximum(*self._rule("gap", 0.0))
        barred = [
            (a, k, *span) for k, layer in enumerate(cake.layers) for a, own in enumerate(layer.blocked) for span in own
        ]
        fixed_parts = [part for one in fixed for part in self.parts(one.agent, one.resource, None, one.start, one.end)]
        fair_shares = np.where(has_wants, cake.weights / cake.weights.sum(), cake.fair_shares)
        most_share = (cake.scale > 0).astype(float)
        seats = {
            place: s for s, place in enumerate(dict.fromkeys((layer.resource, layer.seat) for layer in cake.layers))
        }
        first_seat = np.array([k + 1 - layer.seat for k, layer in enumerate(cake.layers)])
        data = BookingData(
            layers=cake.layers,
            seat=np.array([seats[layer.resource, layer.seat] for layer in cake.layers]),
            first_seat=first_seat,
            valued_on=first_seat,
            spaces=spaces_of(problem, cake, float(gap.max())),
            clock=_wall_clock(problem.clock),
            scale=cake.scale,
            most_share=most_share,
            barred=Blocks.of(barred),
            step=np.where(step > 0, step, grain),
            origin=origin,
            min_block=np.maximum(*self._rule("min_block", 0.0)),
            max_block=np.minimum(*self._rule("max_block", np.inf)),
            gap=gap,
            counts=tuple(counts_of(problem, cake)),
            shares=tuple(shares_of(problem, cake)),
            rests=tuple(rests_of(problem, cake)),
            attends=attendance_of(problem, self.wants),
            wants=wants_of(problem, cake, self.wants),
            want_layers=want_layers_of(problem, self.wants),
            interruptions=interruptions_of(problem, cake, self.wants),
            has_wants=has_wants,
            carried_unmet=np.array([length_of(agent.carried.unmet or 0) for agent in problem.agents]),
            commitments=0,
            commitment=NOTHING.layer,
            committed=NOTHING,
            loose_cuts=as_blocks(fixed_parts),
            fairness=FairnessRule.of(goal.fairness, cake.weights, fair_shares, self._carried_envy()),
            objective=objective_named(goal.objective, cake.weights, most_share),
            contiguous=goal.contiguous & ~has_wants,
            complete=goal.complete and not has_wants.all(),
            has_dislikes=any(layer.control.min() < 0 for layer in cake.layers),
            grain=grain,
            has_step=step > 0,
        )
        return with_commitments(data, commitments)

    def pieces(self, blocks: Blocks) -> list[Piece]:
        """Returns the blocks as a schedule's pieces, in order of layer and time."""
        cake, clock = self.cake, self.problem.clock
        blocks = blocks[np.lexsort((blocks.start, blocks.layer))]
        pieces = (
            Piece(
                agent=cake.agents[agent],
                resource=cake.layers[layer].resource,
                seat=cake.layers[layer].seat,
                start=clock.moment(start),
                end=clock.moment(end),
                want=self.wants[want].name if want >= 0 else None,
            )
            for (agent, layer, start, end), want in zip(blocks.rows(), blocks.want.tolist(), strict=True)
        )
        return [piece for piece in pieces if piece.start != piece.end]

    def _rule(self, key: str, default: float) -> tuple[Floats, Floats]:
        """Returns one rule's value for each agent, as a column, and for each layer, as a row."""

        def stated(rules: Rules) -> float:
            return default if (value := getattr(rules, key)) is None else length_of(value)

        rooms = {resource.name: stated(resource.rules) for resource in self.problem.resources}
        own = np.array([stated(self.problem.rules_for(agent)) for agent in self.problem.agents])
        return own[:, None], np.array([rooms[layer.resource] for layer in self.cake.layers])

    def _steps(self) -> tuple[Floats, Floats]:
        """Returns by [agent, layer] the step and the moment that it counts from.

        Where both the agent and the resource have a step, only the moments on both count.
        """
        own, rooms = self._rule("step", 0.0)
        own_origin, room_origin = (_origins(self.problem.clock, self.cake, step) for step in (own, rooms))
        step = np.where(own > 0, own, rooms)
        origin = np.where(own > 0, own_origin, np.where(rooms > 0, room_origin, 0.0))
        for one in np.unique(own[own > 0]):
            agents = np.flatnonzero(own == one)
            for k in np.flatnonzero((rooms > 0) & (rooms != one)):
                layer, start = self.cake.layers[k], origin[agents[0], k]
                counts = np.arange(np.floor((layer.start - start) / one), np.ceil((layer.end - start) / one) + 1)
                cuts = start + one * counts
                cuts = cuts[on_step(cuts - room_origin[k], rooms[k], 10 * self.slack)]
                # With fewer than two cuts in common, further ones are put where the layer cannot reach.
                far = 2 * (layer.end - layer.start + one)
                origin[agents, k] = cuts[0] if len(cuts) else layer.end + one
                step[agents, k] = one * np.round((cuts[1] - cuts[0]) / one) if len(cuts) > 1 else far
        return step, origin

    def _carried_envy(self) -> Floats:
        """Returns by [viewer, holder] the envy that is left from earlier periods."""
        carried = np.zeros((len(self.agents), len(self.agents)))
        for viewer, agent in enumerate(self.problem.agents):
            for other in agent.carried.envy.keys() & self.agents.keys() - {agent.name}:
                carried[viewer, self.agents[other]] = agent.carried.envy[other]
        return carried


def period_begins(clock: Clock) -> float:
    """Returns the first moment of the period. Bookings before it are history."""
    return clock.days[0].start if clock.days else -np.inf


def as_blocks(parts: Sequence[Commitment]) -> Blocks:
    """Returns a block for each layer of each part."""
    blocks = Blocks.of((part.agent, layer, part.start, part.end) for part in parts for layer in part.layers)
    return replace(blocks, want=np.array([part.want for part in parts for _ in part.layers], dtype=np.int64))


def with_commitments(data: BookingData, commitments: Sequence[Commitment]) -> BookingData:
    """Returns the data with these commitments. One agent's that overlap are joined, since one booking holds both."""
    joined: list[Commitment] = []
    for commitment in sorted(commitments):
        before = joined[-1] if joined and joined[-1].agent == commitment.agent else None
        shared = () if before is None else tuple(layer for layer in before.layers if layer in commitment.layers)
        # Those that only touch may be on two seats, unless there is no choice. With wants they are two bookings.
        is_one_run = (
            before is not None and len(before.layers) == len(commitment.layers) == 1 and commitment.want == PLAIN
        )
        if before is not None and shared and commitment.start < before.end + (1 if is_one_run else -1) * data.tolerance:
            joined[-1] = Commitment(
                commitment.agent,
                before.start,
                max(before.end, commitment.end),
                shared,
                max(before.want, commitment.want),
            )
        else:
            joined.append(commitment)
    numbers = np.array([d for d, commitment in enumerate(joined) for _ in commitment.layers], dtype=np.int64)
    return replace(data, commitments=len(joined), commitment=numbers, committed=as_blocks(joined))


def listed(data: BookingData, kept: Blocks = NOTHING, clock: SearchClock | None = None) -> BookingData:
    """Returns the data with its options. A kept booking is among them, unless it is off a step that the problem states.

    Raises `ListingTimedOut` if the clock ends first.
    """
    if not data.has_wants.any():
        return data

    def check(count: int) -> None:
        limits.refuse_past(count, MOST_OPTIONS, "possible bookings for the wants")
        if clock is not None and clock.is_over():
            raise ListingTimedOut

    kept = kept[(kept.want >= 0) & (kept.layer >= 0)]
    kept = kept[are_on_step(data, kept) | ~data.has_step[kept.agent, kept.layer]]
    return with_options(data, kept, check)


def with_valuation(data: BookingData, goal: Goal, clock: SearchClock) -> BookingData:
    """Returns the data with the shares of agents with wants measured against their best schedules alone."""
    if not data.has_wants.any():
        return data
    raw = replace(data, scale=np.ones(data.agents))
    if len(data.options) > PARAMS.most_options:
        # Valuing needs only the options on the layers that stand for the others, and those for fixed bookings.
        is_needed = data.valued_on == np.arange(len(data.layers))
        is_needed[data.committed.layer] = True
        raw = replace(raw, options=data.options[is_needed[data.options.layer]])
    valuation = BundleValuation(raw, clock)
    alone = valuation.alone
    # A best schedule alone that is worth only rounding errors, beside the agent's largest values, counts as 0.
    has_shares = alone.value > 1e-12 * data.most_held * np.abs(data.density_range).max(axis=0)
    scale = np.where(data.has_wants, has_shares / np.where(has_shares, alone.value, 1.0), data.scale)
    most = np.where(data.has_wants, alone.most * scale, data.most_share)
    floors = data.fairness.floors
    fairness = replace(data.fairness, floors=np.where(data.has_wants & ~has_shares, np.minimum(floors, 0.0), floors))
    return replace(
        data,
        scale=scale,
        most_share=most,
        valuation=valuation,
        has_exact_shares=alone.is_exact,
        fairness=fairness,
        objective=objective_named(goal.objective, fairness.weights, most),
    )


def _origins(clock: Clock, cake: Cake, step: Floats) -> Floats:
    """Returns by layer where steps count from: 0, the full hour if they divide an hour, or else the opening time."""
    if clock.is_plain or not step.any():
        return np.zeros(len(cake.layers))
    openings = {resource.name: [start for start, _ in clock.openings(resource)] for resource in clock.problem.resources}
    opened = [max(start for start in openings[layer.resource] if start <= layer.start) for layer in cake.layers]
    moments = [clock.datetime(start) for start in opened]
    full_hours = np.array(opened) - [moment.minute / 60 + moment.second / 3600 for moment in moments]
    per_hour = 1 / np.where(step > 0, step, 1.0)
    return np.where(np.abs(per_hour - np.round(per_hour)) < 1e-9, full_hours, opened)


def _wall_clock(clock: Clock) -> WallClock:
    """Finds the period's changes of the clock. They fall on a quarter of an hour, and at most once a day."""
    if clock.is_plain:
        return WallClock(np.array([-np.inf]), np.zeros(1))
    first = dt.datetime.combine(clock.dates[0], dt.time())

    def offset(time: float) -> float:
        return round((clock.datetime(time).replace(tzinfo=None) - first).total_seconds() / 3600 - time, 6)

    days = np.arange(24 * (clock.horizon[0] // 24 - 1), clock.horizon[1] + 24, 24).tolist()
    changes, offsets = [-np.inf], [offset(days[0])]
    for day in (day for day in days if offset(day + 24) != offsets[-1]):
        changes.append(next(time for time in np.arange(day, day + 24.1, 0.25).tolist() if offset(time) != offsets[-1]))
        offsets.append(offset(changes[-1]))
    return WallClock(np.array(changes), np.array(offsets), clock.dates[0].weekday(), len(clock.dates))
