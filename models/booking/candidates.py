"""Lists the blocks that a model may choose from: each keeps every rule that concerns one block alone."""

from dataclasses import dataclass, field, replace

import numpy as np

from scheduler.models.booking.blocks import UNWANTED, Blocks, distinct, on_step
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.options import have_room
from scheduler.models.booking.rules import are_possible, fitting, within_caps
from scheduler.models.program import Bools, Floats, ranges

_FREE_CUTS = 32  # per layer, for agents with no step


@dataclass(frozen=True)
class Scope:
    """Says where new blocks may go: where `who[agent, layer]` allows, within `span`, around the blocks that `stay`.

    The ends of `near` are always among the cuts.
    """

    who: Bools
    stay: Blocks = field(default_factory=Blocks.of)
    near: Blocks = field(default_factory=Blocks.of)
    span: tuple[float, float] = (-np.inf, np.inf)


def candidates(data: BookingData, scope: Scope, limit: int, rng: np.random.Generator) -> tuple[Blocks, bool]:
    """Returns at most about `limit` blocks, and whether some best plan within the scope needs no other block."""
    options, whole = _options(data, scope, limit, rng)
    scope = replace(scope, who=scope.who & ~data.has_wants[:, None], stay=data.spread(scope.stay)[1])
    limit = max(limit - len(options), limit // 2)
    layers = np.flatnonzero(scope.who.any(axis=0) & (data.opens < scope.span[1]) & (data.closes > scope.span[0]))
    parts, whole = [options], whole and data.is_stepped
    for done, layer in enumerate(layers.tolist()):
        allowance = max(limit // (len(layers) - done), 1)
        blocks, all_cuts = _on_layer(data, scope, layer, allowance, rng)
        blocks = blocks[within_caps(data, scope.stay, blocks)]
        parts.append(blocks)
        limit -= len(blocks)
        whole &= all_cuts
    return Blocks.join(parts), whole


def _options(data: BookingData, scope: Scope, limit: int, rng: np.random.Generator) -> tuple[Blocks, bool]:
    """Returns the options within the scope, and whether they are all. Of too many, better ones are drawn more often."""
    options = data.options
    if not len(options):
        return options, True
    inside = scope.who[options.agent, options.layer] & (options.start >= scope.span[0]) & (options.end <= scope.span[1])
    which = np.flatnonzero(inside)
    if len(scope.stay):
        which = which[have_room(data, scope.stay, which)]
        which = which[fitting(data, scope.stay, options[which])]
    if len(which) <= limit:
        return options[which], not data.may_change_seats
    appeal = np.abs(data.option_values[which]) / options.length[which] * rng.random(len(which))
    appeal[options.want[which] == UNWANTED] = np.inf
    return options[np.sort(which[np.argpartition(-appeal, limit)[:limit]])], False


def _on_layer(
    data: BookingData, scope: Scope, layer: int, allowance: int, rng: np.random.Generator
) -> tuple[Blocks, bool]:
    """Returns about `allowance` blocks on one layer for agents without wants, and whether they are all that matter."""
    slack = 2 * data.tolerance
    here = scope.stay.on(layer)
    who = scope.who[:, layer].copy()
    who[here.agent] &= ~data.contiguous[here.agent]
    agents = np.flatnonzero(who)
    if not len(agents):
        return Blocks.of(), True
    cuts, needed, whole = _cuts(data, scope, layer, who, rng)
    shortest, longest = data.min_block[agents, layer, None], data.max_block[agents, layer, None]
    atoms = data.in_atoms[agents, layer, None]
    taken = _time_before(cuts, here).sum(axis=0)
    while True:
        first = np.searchsorted(cuts, cuts + max(shortest.min() - slack, slack))
        last = np.searchsorted(cuts, cuts + longest.max() + slack)
        last = np.minimum(last, np.searchsorted(taken, taken + slack))
        if atoms.all():
            reach = np.searchsorted(cuts, cuts + data.step[agents, layer].max() - slack) + 1
            last = np.minimum(last, np.maximum(reach, first + 1))
        excess = np.maximum(last - first, 0).sum() * len(agents) / allowance
        if excess <= 1 or len(cuts) <= 4:
            break
        # Too many: draw some of the cuts, those that a rule or the present plan points to first.
        count = max(min(int(len(cuts) / np.sqrt(excess)), len(cuts) - 1), 4)
        drawn = np.sort(np.argsort(rng.random(len(cuts)) - needed)[:count])
        cuts, needed, taken, whole = cuts[drawn], needed[drawn], taken[drawn], False
    a, b = ranges(first, last)
    length = cuts[b] - cuts[a]
    may_start, may_end = _allowed_ends(data, layer, cuts)[:, agents]
    busy = _busy_before(data, scope, layer, cuts)[agents]
    fine = may_start[:, a] & may_end[:, b] & (busy[:, b] - busy[:, a] <= slack)
    fine &= (length >= shortest - slack) & (length <= longest + slack)
    if atoms.any():
        rank = np.cumsum(may_start, axis=1)
        fine &= ~atoms | (rank[:, b] - rank[:, a] == 1)
    if len(here) and data.gap.any():
        distance = np.maximum(here.start[:, None] - cuts[b], cuts[a] - here.end[:, None])
        fine &= ~(
            (distance < data.gap[here.agent, layer, None] - slack).any(axis=0) & ~np.isin(agents, here.agent)[:, None]
        )
    if not (data.complete or data.kept is not None or (data.has_dislikes and data.fairness.envy_free)):
        # An end that is worth nothing to its holder can only be in the way.
        upto = data.layers[layer].cumulative(cuts)[agents]
        value = upto[:, b] - upto[:, a]
        head = (upto[:, a + 1] <= upto[:, a]) & may_start[:, a + 1] & (cuts[b] - cuts[a + 1] >= shortest - slack)
        tail = (upto[:, b] <= upto[:, b - 1]) & may_end[:, b - 1] & (cuts[b - 1] - cuts[a] >= shortest - slack)
        has_minimum = np.any([data.obliged, data.counts_bookings, *(c.binds_below for c in data.counters)], axis=0)
        fine &= has_minimum[agents, None] | ((value > 0) & ~head & ~tail)
    holder, pair = np.nonzero(fine)
    blocks = Blocks(agents[holder], np.full(len(pair), layer), cuts[a[pair]], cuts[b[pair]])
    commitments = data.committed.on(layer)
    commitments = commitments[who[commitments.agent] & data.in_atoms[commitments.agent, layer]]
    return Blocks.join([blocks, commitments[are_possible(data, commitments)]]) if len(commitments) else blocks, whole


def _cuts(
    data: BookingData, scope: Scope, layer: int, who: Bools, rng: np.random.Generator
) -> tuple[Floats, Bools, bool]:
    """Returns the moments at which a block may begin or end, which of them matter most, and whether they are all."""
    low, high = max(data.opens[layer], scope.span[0]), min(data.closes[layer], scope.span[1])
    known = data.committed, data.loose_cuts, scope.near, scope.stay, data.kept or Blocks.of()
    marked = Blocks.join(some.on(layer) for some in known)
    marks = np.concatenate([marked.start, marked.end, [low, high]])
    parts, whole = [marks], True
    for step, origin in set(zip(data.step[who, layer].tolist(), data.origin[who, layer].tolist(), strict=True)):
        if step > 0:
            first, last = int(np.floor((low - origin) / step)), int(np.ceil((high - origin) / step))
            stride = 1 + (last - first) // 4000
            parts.append(origin + step * np.arange(first, last + 1, stride))
            whole &= stride == 1
    if (free := who & (data.step[:, layer] == 0)).any():
        parts.append(_free_cuts(data, scope, layer, free, marks, rng))
    cuts = np.concatenate(parts)
    cuts = distinct(
        np.clip(cuts[(cuts >= low - data.tolerance) & (cuts <= high + data.tolerance)], low, high), data.tolerance
    )
    needed = np.zeros(len(cuts) + 1, dtype=bool)
    needed[np.searchsorted(cuts, marks - data.tolerance)] = True
    return cuts, needed[:-1], whole


def _free_cuts(
    data: BookingData, scope: Scope, layer: int, who: Bools, marks: Floats, rng: np.random.Generator
) -> Floats:
    """Draws cuts for agents with no step: where values change, on an even grid, and where the rules lead from those."""
    low, high = data.opens[layer], data.closes[layer]
    edges = data.layers[layer].edges
    edges = rng.choice(edges, min(len(edges), 2 * _FREE_CUTS), replace=False)
    away = scope.stay[who[scope.stay.agent]]
    others = np.concatenate([away.start, away.end, data.opens, data.closes, *(c.starts for c in data.counts)])
    others = np.unique(others[(others > low) & (others < high)])
    others = rng.choice(others, min(len(others), _FREE_CUTS), replace=False)
    even = np.linspace(low, high, int(rng.choice([8, 12, 16, 24])) + 1)
    amounts = [side[who].ravel() for c in data.counts if not c.of_bookings for side in (c.least, c.most)]
    rules = np.concatenate(
        [data.min_block[who, layer], data.max_block[who, layer], *amounts, [r.time for r in data.rests]]
    )
    rules = np.unique(rules[(rules > 0) & (rules < high - low)])
    reached = (marks[:, None] + np.concatenate([rules, -rules])).ravel()
    reached = np.unique(reached[(reached > low) & (reached < high)])
    cuts = np.concatenate([edges, others, even, rng.choice(reached, min(len(reached), _FREE_CUTS // 2), replace=False)])
    gaps = np.setdiff1d(data.gap[:, layer], 0.0)
    gaps = rng.choice(gaps, min(len(gaps), 2), replace=False)
    return np.concatenate([cuts, (np.append(cuts, marks)[:, None] - gaps).ravel(), (marks[:, None] + gaps).ravel()])


def _allowed_ends(data: BookingData, layer: int, cuts: Floats) -> Bools:
    """Returns two tables by [agent, cut]: whether a block may start at the cut, and whether it may end there."""
    slack = 2 * data.tolerance
    is_on_step = on_step(cuts - data.origin[:, layer, None], data.step[:, layer, None], slack)
    allowed = np.array([is_on_step, is_on_step])
    loose = data.loose_cuts.on(layer)
    for side, times in enumerate((loose.start, loose.end)):
        which, cut = np.nonzero(np.abs(times[:, None] - cuts) <= slack)
        allowed[side, loose.agent[which], cut] = True
    return allowed


def _busy_before(data: BookingData, scope: Scope, layer: int, cuts: Floats) -> Floats:
    """Returns by [agent, cut] the time before the cut in which the agent is barred, or has a block that stays."""
    stay = scope.stay
    busy = Blocks.join(
        [data.barred.on(layer), stay[(stay.start < data.closes[layer]) & (stay.end > data.opens[layer])]]
    )
    before = np.zeros((data.agents, len(cuts)))
    np.add.at(before, busy.agent, _time_before(cuts, busy))
    return before


def _time_before(cuts: Floats, blocks: Blocks) -> Floats:
    """Returns by [block, cut] how much of the block lies before the cut."""
    return np.clip(cuts - blocks.start[:, None], 0, blocks.length[:, None])
