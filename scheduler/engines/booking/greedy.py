"""Greedy construction: the agent who is worst off picks its best booking that fits, again and again."""

from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from scheduler.engines.booking.large_lists import shortlist
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import UNFAIRNESS
from scheduler.models.booking.blocks import NOTHING, PLAIN, Blocks, groups, places_in_groups
from scheduler.models.booking.candidates import Scope, candidates
from scheduler.models.booking.data import BookingData, containing, is_among, own_values
from scheduler.models.booking.options import have_room
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import are_possible, fitting, is_allowed, within_caps
from scheduler.models.program import Bools, Floats, Ints
from scheduler.search.clock import SearchClock


def first_plans(data: BookingData, rng: np.random.Generator, clock: SearchClock) -> Iterator[BookingPlan]:
    """Yields the plans that a search starts from. They keep every rule that holding less cannot break.

    Fixed bookings go in first, then kept ones, then wants. With nothing to keep, the other agents then take turns.
    If the first plan is small and unfair, plans with more equal times follow.
    """
    who = np.repeat(~data.has_wants[:, None], len(data.layers), axis=1)
    if data.kept is not None:
        who[np.setdiff1d(np.arange(data.agents), data.committed.agent)] = False
    kept = data.keepable
    if data.kept is not None:
        cut_short = data.kept[(data.kept.want == PLAIN) & are_possible(data, data.kept)]
        kept = Blocks.join([kept, cut_short[~is_among(data, cut_short, kept)]])
    source, offered = data.spread(data.options if data.commitments else NOTHING)
    fixed = data.options[np.unique(source[containing(data, offered)[0]])]
    limit = int(min(PARAMS.greedy_blocks, PARAMS.least_blocks + PARAMS.greedy_blocks_a_second * clock.remaining))
    blocks = Blocks.join([kept, fixed, candidates(data, Scope(who), limit, rng)[0]])
    is_small = len(blocks) + len(data.options) <= PARAMS.small_list
    give_up = (clock.overtime(PARAMS.grace_seconds) if is_small else clock).is_over

    def made(most_time: Floats) -> BookingPlan:
        table = _Picking(data, blocks)
        table.meet_commitments(len(kept))
        table.take_all(np.arange(len(kept)))
        if len(data.options) > PARAMS.most_options:
            table.admit(filled(data, table.held, give_up, among=shortlist(data, table.held, rng)))
        table.admit(filled(data, table.held, give_up))
        if data.kept is None:
            _take_turns(table, most_time, give_up)
        plan = BookingPlan(data, table.held)
        return plan if is_allowed(data, plan.blocks) else BookingPlan(data, NOTHING)

    yield (plan := made(np.full(data.agents, np.inf)))
    if (
        is_small
        and data.kept is None
        and not data.has_wants.all()
        and not data.complete
        and clock.budget.allows("even start")
    ):
        weights = data.fairness.weights
        for part in PARAMS.even_parts:
            if plan.value(UNFAIRNESS) and not give_up():
                yield (plan := made(part * data.open_time * weights / weights.sum()))


def mended(data: BookingData, blocks: Blocks, give_up: Callable[[], bool]) -> BookingPlan:
    """Returns a plan of as many of the blocks as keep the rules, with whatever wants still fit."""
    if not is_allowed(data, blocks):
        table = _Picking(data, blocks)
        table.meet_commitments(0)
        table.take_all(np.argsort(-own_values(data, blocks), kind="stable"))
        blocks = table.held
    return BookingPlan(data, filled(data, blocks, give_up))


def filled(data: BookingData, held: Blocks, give_up: Callable[[], bool], among: Ints | None = None) -> Blocks:
    """Returns the held blocks with options added until no unmet want fits anywhere. Whoever holds least picks next.

    If `among` is given, only the options at those positions are tried.
    """
    wants, options = data.wants, data.options
    if not wants.unmet(held, data.clock).any():
        return held
    useful = np.flatnonzero(options.want >= 0) if among is None else among
    useful = useful[have_room(data, held, useful)]
    # Among equals, the room that suits fewest others, and then the earliest, which leaves free time in one piece.
    rivals = wants.suits.sum(axis=0)[options.layer[useful]]
    rate = np.round(data.option_values[useful] / options.length[useful] * data.unit, 12)
    lead = options.start[useful] - data.opens[options.layer[useful]]
    useful = useful[np.lexsort((lead, rivals, -options.length[useful].round(9), -rate, data.option_demands[useful]))]
    queues: dict[int, list[Ints]] = defaultdict(list)
    for own in sorted(groups(options.want[useful]), key=lambda own: -wants.length[options.want[useful[own[0]]]]):
        queues[int(options.agent[useful[own[0]]])].append(useful[own])
    everything = Blocks.join([data.past, data.spread(held)[1]])
    time = np.bincount(everything.agent, everything.length, data.agents) - data.carried_unmet
    while queues and not give_up():
        agent = min(queues, key=lambda agent: time[agent] / data.fairness.weights[agent])
        picked, queue = _best_for_each_demand(data, held, queues[agent].pop(0))
        if len(picked):
            held = Blocks.join([held, picked])
            time[agent] += data.spread(picked)[1].length.sum()
        if len(queue := queue[have_room(data, held, queue)]):
            queues[agent].append(queue)
        if not queues[agent]:
            del queues[agent]
    return held


def _best_for_each_demand(data: BookingData, held: Blocks, queue: Ints) -> tuple[Blocks, Ints]:
    """Returns each demand's first option in the queue that fits, and the queue without those found not to fit."""
    for depth in (*PARAMS.look_ahead, len(queue)):
        front = np.flatnonzero(places_in_groups(data.option_demands[queue]) < depth)
        fits = fitting(data, held, data.options[queue[front]])
        found, queue = queue[front[fits]], np.delete(queue, front[~fits])
        if len(found) or not len(queue):
            break
    picked = data.options[found[places_in_groups(data.option_demands[found]) == 0]]
    if len(picked) > 1 and not is_allowed(data, Blocks.join([data.linked_to(held, picked), picked])):
        picked = picked[:1]
    return picked, queue


class _Picking:
    """Tracks which of some blocks can still be taken, as a plan is built from them.

    Taking one withdraws those that plainly cannot stand beside it. `may_take` checks the other rules.
    """

    def __init__(self, data: BookingData, blocks: Blocks) -> None:
        self.data, self.blocks = data, blocks
        self.open: Bools = np.ones(len(blocks), dtype=bool)
        self.held = NOTHING
        self.of_agent = {int(blocks.agent[which[0]]): which for which in groups(blocks.agent)}
        has_links = data.linked.sum() > data.agents
        self._is_plain = not (data.has_wants.any() or data.has_parts or has_links or data.rests or data.past)
        for agent in self.of_agent:
            self._withdraw_over_caps(agent)

    def may_take(self, which: Ints) -> Ints:
        """Returns those of these positions whose blocks fit beside what is held."""
        which = which[self.open[which]]
        if not self._is_plain and len(which):
            self.open[which] = fitting(self.data, self.held, self.blocks[which])
        return which[self.open[which]]

    def meet_commitments(self, kept: int) -> None:
        """Takes the shortest block for each commitment, preferring the first `kept` and then those for a want."""
        data, (source, spread) = self.data, self.data.spread(self.blocks)
        block, required = containing(data, spread)
        is_taken = np.zeros(len(self.blocks), dtype=bool)
        for which in groups(data.commitment[required]):
            meeting = source[block[which]]
            if not is_taken[meeting].any() and len(meeting := self.may_take(meeting)):
                blocks = self.blocks[meeting]
                k = meeting[np.lexsort((blocks.length, blocks.want < 0, meeting >= kept))[0]]
                is_taken[k] = True
                self.take(k)

    def take_all(self, which: Ints) -> None:
        """Takes each of these blocks in turn that still fits. It tries them all at once, and then by halves."""
        which = self.may_take(which)
        together = Blocks.join([self.held, self.blocks[which]])
        if len(which) > 1 and is_allowed(self.data, together):
            self.admit(together)
        elif len(which) > 1:
            for half in np.array_split(which, 2):
                self.take_all(half)
        elif len(which):
            self.take(which[0])

    def take(self, k: int) -> None:
        self.admit(Blocks.join([self.held, self.blocks[k : k + 1]]))

    def admit(self, held: Blocks) -> None:
        """Makes these the held blocks, and withdraws what the new ones rule out. Those held before must come first."""
        data, blocks, slack = self.data, self.blocks, 2 * self.data.tolerance
        added, self.held = held[len(self.held) :], held
        for agent, layer, start, end in added.rows():
            here, own = blocks.by_layer.get(layer, NOTHING.layer), self.of_agent.get(agent, NOTHING.layer)
            may_touch = data.in_atoms[agent, layer] or data.has_wants[agent]
            pause = np.inf if data.contiguous[agent] else 0.0 if may_touch else 2 * slack
            gap = np.maximum(data.gap[blocks.agent[here], layer], data.gap[agent, layer])
            for which, distance in ((here, np.where(blocks.agent[here] == agent, pause, gap)), (own, 0.0)):
                self.open[which] &= np.maximum(blocks.start[which] - end, start - blocks.end[which]) >= distance - slack
        for agent in self.of_agent.keys() & set(added.agent.tolist()):
            self._withdraw_over_caps(agent)

    def _withdraw_over_caps(self, agent: int) -> None:
        own = self.of_agent[agent]
        offered = own[self.open[own]]
        self.open[offered] = within_caps(self.data, self.held[self.held.agent == agent], self.blocks[offered])


def _take_turns(table: _Picking, most_time: Floats, give_up: Callable[[], bool]) -> None:
    """Lets the agents without wants pick in turn, the worst off first, until none can or has `most_time`."""
    data, blocks, held = table.data, table.blocks, table.held
    value = own_values(data, blocks)
    # Between the best rate, which leaves scraps, and the most value, which leaves nothing for the others.
    appeal = np.round(value / (blocks.length / data.unit) ** PARAMS.length_exponent, 13) + 1e-12 * (
        blocks.length / data.unit
    ).round(6)
    own = np.bincount(held.agent, own_values(data, held), data.agents).astype(float)
    time = np.bincount(held.agent, held.length, data.agents).astype(float)
    rank = data.fairness.weights / data.fairness.weights.min()
    waiting = np.isin(np.arange(data.agents), list(table.of_agent)) & ~data.has_wants
    while waiting.any() and not give_up():
        short = time < data.least_time - 2 * data.tolerance
        agent = int(np.argmin(np.where(waiting, own / rank - 2 * short, np.inf)))
        offered = table.of_agent[agent]
        offered = offered[table.open[offered] & ((value[offered] > 0) | data.complete | short[agent])]
        offered = table.may_take(offered[time[agent] + blocks.length[offered] <= most_time[agent] + data.tolerance])
        if not len(offered):
            waiting[agent] = False
            continue
        k = int(offered[np.argmax(appeal[offered])])
        table.take(k)
        own[agent] += value[k]
        time[agent] += blocks.length[k]
