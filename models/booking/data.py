"""Holds a booking problem in numbers: layers, each agent's rules and wants, what is settled, and the goal."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from scheduler.models.booking.aims import SHORTFALL
from scheduler.models.booking.blocks import (
    FOR_NO_WANT,
    FOR_SOME_WANT,
    NOTHING,
    PLAIN,
    UNWANTED,
    Blocks,
    groups,
    moments_of,
    on_step,
    overlap,
    sums,
)
from scheduler.models.booking.counts import BookingCount, BookingShare, RestRule
from scheduler.models.booking.wants import WallClock, Wants
from scheduler.models.fairness import FairnessRule
from scheduler.models.objectives import Objective
from scheduler.models.program import Bools, Floats, Ints, matches, ranges

_OPTIONS_AT_ONCE = 100_000  # keeps the working arrays small


class Densities(Protocol):
    """What the models need of a layer: its cells, and each agent's density of value on them."""

    @property
    def edges(self) -> Floats: ...
    @property
    def control(self) -> Floats: ...
    @property
    def degree(self) -> int: ...
    def cumulative(self, times: ArrayLike) -> Floats: ...
    def control_on(self, edges: Floats) -> Floats: ...


class Placement(NamedTuple):
    """Bookings for the viewer's wants that fit into the holder's bundle, as positions in `BundleValues.options`."""

    viewer: int
    holder: int
    options: tuple[int, ...]


class BundleValues(Protocol):
    """Tells how agents with wants value the bundles of others. Values are raw: `scale` turns them into shares."""

    options: Blocks
    values: Floats

    def spread(self, options: Ints) -> tuple[Ints, Blocks]: ...
    def ceilings(self, bundle: Blocks) -> Floats: ...
    def place(self, viewer: int, bundle: Blocks) -> tuple[tuple[int, ...], bool]: ...
    def matching(self, viewer: int, holder: int) -> list[list[tuple[int, int, float]]]: ...
    def best_inside(self, want: Ints, column: Ints, blocks: Blocks) -> tuple[Ints, Floats]: ...


@dataclass(frozen=True, eq=False)
class BookingData:
    """A problem as arrays.

    `step`, `min_block`, `max_block` and `gap` are by [agent, layer], and are 0 or infinite where there is no such rule.
    An agent with a step cuts a layer at `origin[agent, layer]` plus whole steps. A block may also start where one of
    its agent's `loose_cuts` starts, and end where one ends. Those are mostly its fixed bookings.
    An agent may not hold the times in `barred`.

    A space is a set of layers of which only one is held at a time: a seat alone, or a whole and one of its parts.
    `attends` has a row for each want and then for each agent, and a column for each person who is in several agents.

    A commitment, such as a fixed booking, is met by a block that contains any one of its `committed` blocks.
    `commitment` has the number of each committed block's commitment.

    In a re-plan, `kept` is what is left of the earlier bookings, with layer -1 for those that have no place any more.
    `intact` are those that no closure touches, and `keepable` the blocks and series by which a plan can keep them.
    The `past` is in no plan, but counts as held in all.
    """

    layers: Sequence[Densities]
    seat: Ints  # numbers the seats of all resources, each of which has a layer for every window
    first_seat: Ints  # of each layer's window
    valued_on: Ints  # the layer whose options stand for this one's when a bundle is valued; usually its first seat
    spaces: tuple[Ints, Ints]  # pairs of a layer and a space, in order of layer
    clock: WallClock
    scale: Floats  # from raw values to shares
    most_share: Floats
    barred: Blocks
    step: Floats
    origin: Floats
    min_block: Floats
    max_block: Floats
    gap: Floats
    counts: tuple[BookingCount, ...]
    shares: tuple[BookingShare, ...]
    rests: tuple[RestRule, ...]
    attends: Bools
    wants: Wants
    want_layers: Sequence[Densities]  # with a row for each want that has preferences; empty if none has
    interruptions: Blocks  # the times that a series for `want` skips, since another agent has fixed them
    has_wants: Bools
    carried_unmet: Floats
    commitments: int
    commitment: Ints
    committed: Blocks
    loose_cuts: Blocks
    fairness: FairnessRule
    objective: Objective
    contiguous: Bools  # by agent
    complete: bool
    has_dislikes: bool
    has_step: Bools  # by [agent, layer]: whether the problem states one
    grain: float = 0.0  # stands in for the step where there are wants and the problem has none
    options: Blocks = NOTHING  # every block that an agent with wants may hold
    occurrences: Blocks = NOTHING  # the bookings of each series, in order of series and time
    valuation: BundleValues | None = None
    has_exact_shares: bool = True  # False if time ran out before each agent's best schedule alone was known
    kept: Blocks | None = None
    intact: Blocks = NOTHING
    keepable: Blocks = NOTHING
    past: Blocks = NOTHING

    @property
    def agents(self) -> int:
        return self.fairness.agents

    @cached_property
    def opens(self) -> Floats:
        return np.array([layer.edges[0] for layer in self.layers])

    @cached_property
    def closes(self) -> Floats:
        return np.array([layer.edges[-1] for layer in self.layers])

    @cached_property
    def open_time(self) -> float:
        return float((self.closes - self.opens).sum())

    @cached_property
    def unit(self) -> float:
        """The length that counts as 1 in the models, whatever the problem's own unit is."""
        return self.open_time / len(self.layers) / 32

    @cached_property
    def tolerance(self) -> float:
        """Times closer than this are one moment."""
        first, last = self.opens.min(), self.closes.max()
        return float(2e-10 * min(1.0, last - first) + 4 * np.spacing(max(abs(first), abs(last))))

    @cached_property
    def is_stepped(self) -> bool:
        return bool((self.step > 0).all())

    @cached_property
    def has_parts(self) -> bool:
        layer, space = self.spaces
        return len(layer) > len(np.unique(space))

    @cached_property
    def caps(self) -> tuple[BookingCount, ...]:
        return tuple(count for count in self.counts if count.is_cap)

    @cached_property
    def obliged(self) -> Bools:
        """By agent: whether it would break a hard rule by holding nothing."""
        minima = [count.binds_below for count in self.counts if count.aim == SHORTFALL]
        return np.any([np.isin(np.arange(self.agents), self.committed.agent), *minima], axis=0)

    @cached_property
    def least_time(self) -> Floats:
        """By agent: the time that its largest hard minimum asks for."""
        minima = [count.least.sum(axis=1) for count in self.counts if count.aim == SHORTFALL and not count.of_bookings]
        return np.max([np.zeros(self.agents), *minima], axis=0)

    @cached_property
    def counters(self) -> tuple[BookingCount, ...]:
        return (*self.counts, *(share.counter for share in self.shares))

    @property
    def policies(self) -> tuple[BookingCount | RestRule, ...]:
        return (*self.counters, *self.rests)

    @cached_property
    def counts_bookings(self) -> Bools:
        """By agent: whether a policy counts its bookings, or parts them by a rest."""
        bound = [count.binds for count in self.counters if count.of_bookings]
        return np.any([np.zeros(self.agents, bool), *bound, *(rest.agents for rest in self.rests)], axis=0)

    @cached_property
    def may_change_seats(self) -> bool:
        """Whether a schedule might gain by moving a series to another seat on some dates, which no option does.

        It cannot if only series are booked and one week has them all. The seats of that week then serve for the others.
        """
        has_seats = np.bincount(self.first_seat)[self.first_seat] > 1
        dates = self.occurrences[has_seats[self.occurrences.layer]]
        if not len(dates):
            return False
        if not self.has_wants.all() or (self.options.series < 0).any() or self.commitments or self.kept is not None:
            return True
        weeks = np.unique(np.column_stack([dates.series, self.clock.day(dates.start) // 7]), axis=0)[:, 1]
        return bool(np.unique(weeks, return_counts=True)[1].max() < len(np.unique(dates.series)))

    @cached_property
    def option_values(self) -> Floats:
        """Each option's share to its agent."""
        firsts = range(0, len(self.options), _OPTIONS_AT_ONCE)
        parts = [own_values(self, self.options[first : first + _OPTIONS_AT_ONCE]) for first in firsts]
        return np.concatenate([np.zeros(0), *parts])

    @cached_property
    def option_demands(self) -> Ints:
        return self.wants.demand_of(self.options, self.clock)

    @cached_property
    def in_atoms(self) -> Bools:
        """By [agent, layer]: whether bookings are built of single cells there, because no rule cares where one ends."""
        is_free = ~(self.contiguous | self.has_wants | self.counts_bookings) & (self.kept is None)
        in_atoms = (self.min_block == 0) & np.isinf(self.max_block) & is_free[:, None]
        # A cell that begins off the step could be held without the fixed booking that excuses it.
        starts_on_step, ends_on_step = self.is_on_step(self.loose_cuts)
        off_step = self.loose_cuts[~(starts_on_step & ends_on_step)]
        in_atoms[off_step.agent, off_step.layer] = False
        return in_atoms

    @cached_property
    def most_held(self) -> Floats:
        """By agent with wants: an upper limit on the time that it can hold."""
        wants = self.wants
        turns = np.where(wants.recurring, wants.turns + 1, 1)[wants.demand_want]  # a night can add a date
        settled = Blocks.join([self.committed, self.past])
        wanted = sums(wants.demand_agent, wants.time * turns, self.agents)
        return wanted + sums(settled.agent, settled.length, self.agents)

    @cached_property
    def density_range(self) -> Floats:
        """Two rows by agent: the lowest and the highest raw density that it, or any of its wants, has anywhere."""
        lowest, highest = _density_range(self.layers)
        if self.want_layers:
            owners = self.wants.agent[self.wants.taste >= 0]
            own_lowest, own_highest = _density_range(self.want_layers)
            np.minimum.at(lowest, owners, own_lowest)
            np.maximum.at(highest, owners, own_highest)
        return np.array([lowest, highest])

    @property
    def has_moved_dates(self) -> bool:
        """Whether some options are series with a moved date. Only a re-plan has those."""
        return bool(self.wants.demand_of_series)

    @cached_property
    def has_slopes(self) -> bool:
        """Whether any density is a ramp or a curve."""
        return any(layer.degree for layer in (*self.layers, *self.want_layers))

    @cached_property
    def linked(self) -> Bools:
        """By [agent, agent]: whether a block of one can rule out a block of the other, in any room.

        That holds for each agent with itself, and for those who share a member, a pool or a joint cap.
        """
        uses = self.wants.uses
        party, person = np.nonzero(self.attends)
        party_agent = np.append(self.wants.agent, np.arange(self.agents))
        circles = [party_agent[party[some]] for some in groups(person)]
        circles += [self.wants.agent[uses.want[some]] for some in groups(uses.pool)]
        circles += [np.flatnonzero(cap.binds) for cap in self.caps if cap.joint]
        linked = np.eye(self.agents, dtype=bool)
        for circle in circles:
            linked[np.ix_(circle, circle)] = True
        return linked

    def linked_to(self, held: Blocks, blocks: Blocks) -> Blocks:
        """Returns those of the `held` blocks whose agents are linked to an agent of `blocks`."""
        is_involved = np.bincount(blocks.agent, minlength=self.agents) > 0
        is_linked = self.linked[is_involved].sum(axis=0) > 0
        return held[is_linked[held.agent]]

    @cached_property
    def reach(self) -> float:
        """An upper limit on how far any own share is from 0. With wants it can pass 1, though only in odd cases."""
        if not self.has_wants.any():
            return 1.0
        worst = -self.density_range[0] * self.most_held * self.scale
        most = self.most_share * (2 if len(self.past) else 1)
        return float(np.maximum(worst, most)[self.has_wants].max(initial=1.0))

    def is_on_step(self, blocks: Blocks) -> Bools:
        """Returns two rows: whether each block starts on its agent's step, and whether it ends on it."""
        where = blocks.agent, blocks.layer
        elapsed = np.array([blocks.start, blocks.end]) - self.origin[where]
        return on_step(elapsed, self.step[where], 2 * self.tolerance)

    def spread(self, blocks: Blocks) -> tuple[Ints, Blocks]:
        """Puts each series on all its dates. Returns which of these blocks each date comes from, and the dates."""
        source = np.arange(len(blocks))
        if not len(self.occurrences):
            return source, blocks
        is_single = blocks.series < 0
        first, last = (np.searchsorted(self.occurrences.series, blocks.series, side) for side in ("left", "right"))
        leader, occurrence = ranges(first, last)
        return np.append(source[is_single], leader), Blocks.join([blocks[is_single], self.occurrences[occurrence]])

    def in_spaces(self, blocks: Blocks) -> tuple[Ints, Ints]:
        """Returns each pair of a block and a space that it takes up."""
        layer, space = self.spaces
        if not self.has_parts:
            return np.arange(len(blocks)), blocks.layer
        block, pair = ranges(np.searchsorted(layer, blocks.layer), np.searchsorted(layer, blocks.layer, side="right"))
        return block, space[pair]


def _density_range(layers: Sequence[Densities]) -> tuple[Floats, Floats]:
    lowest = np.min([layer.control.min(axis=(1, 2)) for layer in layers], axis=0)
    highest = np.max([layer.control.max(axis=(1, 2)) for layer in layers], axis=0)
    return lowest, highest


class _Integrals:
    """Integrates any row of densities over any of some blocks, without a table of rows by blocks."""

    def __init__(self, layers: Sequence[Densities], blocks: Blocks) -> None:
        moments, number = moments_of(np.tile(blocks.layer, 2), np.append(blocks.start, blocks.end), 0.0)
        self._from, self._to = np.split(number, 2)
        layer = moments.real.astype(np.int64)
        tables = [layers[layer[some[0]]].cumulative(moments.imag[some]) for some in groups(layer)]
        self._upto = np.concatenate([np.zeros((len(layers[0].control), 0)), *tables], axis=1)

    def over(self, row: Ints, block: Ints) -> Floats:
        return self._upto[row, self._to[block]] - self._upto[row, self._from[block]]


class BlockValues:
    """What each of some blocks is worth to any agent, as a share."""

    def __init__(self, data: BookingData, blocks: Blocks) -> None:
        self._data = data
        self._blocks = blocks
        self._integrals = _Integrals(data.layers, blocks)

    def to(self, viewer: Ints, block: Ints) -> Floats:
        """Returns each viewer's share of each block. The two arrays broadcast against each other."""
        return self._integrals.over(viewer, block) * self._data.scale[viewer]

    def to_holders(self) -> Floats:
        """Returns each block's share to its own agent, by its want's preferences where that has any.

        A fixed booking that serves no want is worth nothing to an agent with wants.
        """
        data, blocks = self._data, self._blocks
        raw = self._integrals.over(blocks.agent, np.arange(len(blocks)))
        if data.want_layers:
            taste = np.where(blocks.want >= 0, data.wants.taste[np.maximum(blocks.want, 0)], -1)
            which = np.flatnonzero(taste >= 0)
            raw[which] = _Integrals(data.want_layers, blocks[which]).over(taste[which], np.arange(len(which)))
        return raw * data.scale[blocks.agent] * (blocks.want != UNWANTED)


def own_values(data: BookingData, blocks: Blocks) -> Floats:
    """Returns each block's share to its holder. For a series, that is the share of all its dates together."""
    source, spread = data.spread(blocks)
    return sums(source, BlockValues(data, spread).to_holders(), len(blocks))


def same_holder(data: BookingData, blocks: Blocks, others: Blocks) -> tuple[Ints, Ints]:
    """Returns each pair of a block and one of the `others` that have the same agent and layer."""
    return matches(blocks.layer * data.agents + blocks.agent, others.layer * data.agents + others.agent)


def is_among(data: BookingData, blocks: Blocks, others: Blocks) -> Bools:
    """Returns which blocks are also among the `others`, for the same want."""
    block, other = same_holder(data, blocks, others)
    apart = np.maximum(np.abs(blocks.start[block] - others.start[other]), np.abs(blocks.end[block] - others.end[other]))
    same = (apart <= data.tolerance) & (blocks.want[block] == others.want[other])
    # Two series can begin alike and differ in a moved date.
    series, other_series = blocks.series[block], others.series[other]
    same &= (series == other_series) | (series < 0) | (other_series < 0)
    return np.bincount(block[same], minlength=len(blocks)) > 0


def containing(data: BookingData, blocks: Blocks) -> tuple[Ints, Ints]:
    """Returns each pair of a block and a committed block that it holds. With wants, the two must be of one length."""
    block, required = same_holder(data, blocks, data.committed)
    committed = data.committed[required]
    needed = np.where(committed.want == PLAIN, committed.length, np.maximum(committed.length, blocks.length[block]))
    inside = overlap(blocks[block], committed) >= needed - 2 * data.tolerance
    inside &= (committed.want < 0) | (committed.want == blocks.want[block])
    inside &= committed.want != np.where(blocks.want[block] >= 0, FOR_NO_WANT, FOR_SOME_WANT)
    return block[inside], required[inside]


def runs_past_midnight(data: BookingData) -> bool:
    """Returns whether any layer is open on two dates."""
    return bool(data.clock.days and (data.clock.day(data.opens) != data.clock.day(data.closes - 1e-6)).any())
