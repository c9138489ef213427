"""The last touches to a plan. None of them harms any aim."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.engines.booking.restricted_master import RestrictedMaster
from scheduler.models.booking.aims import PIECES
from scheduler.models.booking.blocks import PLAIN, Blocks, distinct, on_step
from scheduler.models.booking.candidates import Scope
from scheduler.models.booking.data import BookingData, containing, is_among
from scheduler.models.booking.options import may_be_cut
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Order, beats


def without_padding(plan: BookingPlan, order: Order, give_up: Callable[[], bool]) -> BookingPlan:
    """Returns the plan without the booked time that is worth nothing to its holder and that no rule or aim needs."""
    data = plan.data
    for row in () if data.complete else plan.blocks[plan.blocks.want == PLAIN].rows():
        for shorter in _unpadded(data, *row):
            if give_up():
                return plan
            others = plan.blocks[~is_among(data, plan.blocks, Blocks.of([row]))]
            trimmed = BookingPlan(data, Blocks.join([others, shorter]))
            if not beats(plan, trimmed, order) and is_allowed(data, trimmed.blocks):
                plan = trimmed
                break
    return plan


def in_fewer_pieces(incumbent: BookingIncumbent, clock: SearchClock, rng: np.random.Generator) -> None:
    """Seeks a plan whose totals come in fewer bookings. Each agent is freed in turn, and then all at once."""
    data, blocks = incumbent.data, incumbent.best.blocks
    is_piece = (blocks.want >= 0) & (data.wants.length[np.maximum(blocks.want, 0)] == 0)
    demands, pieces = np.unique(data.wants.demand_of(blocks[is_piece], data.clock), return_counts=True)
    scattered = np.unique(data.wants.demand_agent[demands[pieces > 1]])
    turns = [scattered[k : k + 1] for k in range(len(scattered))]
    for agents in [*turns, np.arange(data.agents)] if turns else []:
        plan = incumbent.best
        if clock.is_over() or (len(agents) > 1 and len(data.options) > PARAMS.small_list):
            return
        who = np.repeat(np.isin(np.arange(data.agents), agents)[:, None], len(data.layers), axis=1)
        scope = Scope(who, plan.blocks[~np.isin(plan.blocks.agent, agents)])
        master = RestrictedMaster(incumbent, scope, incumbent.only(PIECES), PARAMS.greedy_blocks, clock, rng)
        effort = clock.effort(PARAMS.neighbourhood_seconds * 2, gap=0.9)
        if len(master.blocks) <= PARAMS.neighbourhood_core or master.solve_lp(plan, effort):
            incumbent.submit_plan(master.solve_core(plan, PARAMS.first_core, effort)[0])


def joined_pieces(data: BookingData, bookings: Blocks) -> Blocks:
    """Returns the bookings with touching pieces of a total joined, unless a rule, a fixed or a kept one parts them."""
    b = bookings[np.lexsort((bookings.start, bookings.layer))]
    is_loose = np.append([may_be_cut(data, want) for want in range(len(data.wants))], [False, False])[b.want] > 0
    is_loose &= ~is_among(data, b, data.intact)
    is_loose[containing(data, b)[0]] = False
    joins = is_loose[1:] & is_loose[:-1] & (np.diff(b.layer) == 0) & (np.diff(b.want) == 0)
    joins &= (np.diff(data.wants.demand_of(b, data.clock)) == 0) & (b.start[1:] - b.end[:-1] <= data.tolerance)
    return replace(b[np.append(True, ~joins)], end=b.end[np.append(~joins, True)]) if joins.any() else b


def _unpadded(data: BookingData, agent: int, layer: int, start: float, end: float) -> Iterator[Blocks]:
    """Yields what may be left of a block without its worthless ends, the shortest first."""
    step, origin, edges = data.step[agent, layer], data.origin[agent, layer], data.layers[layer].edges
    if step:
        edges = origin + step * np.append(np.floor((edges - origin) / step), np.ceil((edges - origin) / step))
    cuts = distinct(np.clip(np.append(edges, [start, end]), start, end), data.tolerance)
    valued = np.flatnonzero(np.diff(data.layers[layer].cumulative(cuts)[agent]) != 0)
    if not len(valued):
        yield Blocks.of()
        return
    low, high = cuts[valued[0]], cuts[valued[-1] + 1]
    missing = max(data.min_block[agent, layer] - (high - low), 0.0)
    if step and not on_step(np.array(missing), np.array(step), data.tolerance):
        missing = step * np.ceil(missing / step)
    later = min(missing, end - high)
    low, high = max(low - (missing - later), start), high + later
    for part in dict.fromkeys(((low, high), (low, end), (start, high))):
        if part[1] - part[0] < end - start - data.tolerance:
            yield Blocks.of([(agent, layer, *part)])
