"""States envy rows for viewers with wants, to whom a bundle is worth the best placement of their wants in it.

That value is a maximum over placements. So each placement gives a valid row, and there are too many to list.
The model starts with rows for each pair of agents, in which each booking of the holder takes the best one meeting that
fits. Row generation adds one for each placement that a plan was found to break, which is exact in the end.
"""

from collections.abc import Sequence

import numpy as np

from scheduler.models.booking.aims import POINTS, Holdings
from scheduler.models.booking.blocks import PLAIN, distinct, overlap, sums
from scheduler.models.booking.data import BookingData, BundleValues, Placement
from scheduler.models.fairness import FairnessRows
from scheduler.models.program import Entries, Floats, Ints, Program, Sparse, matches


def forbid_envy_of_wants(
    rows: FairnessRows, data: BookingData, terms: Holdings, pairs: Ints, placements: Sequence[Placement]
) -> None:
    """Adds the first rows for these pairs of a viewer and a holder, and a row for each of the placements."""
    if data.valuation is None:
        return
    _by_matching(rows, data, data.valuation, terms, pairs)
    if placements:
        _by_placement(rows, data, data.valuation, terms, placements)


def _by_matching(rows: FairnessRows, data: BookingData, valuation: BundleValues, terms: Holdings, pairs: Ints) -> None:
    """Adds the rows in which each booking of the holder is worth the viewer's best one meeting in it."""
    ways = [(pair, way) for pair in pairs.tolist() for way in valuation.matching(*pair)]
    if not ways:
        return
    table = np.array([(row, *match) for row, (_, way) in enumerate(ways) for match in way]).reshape(-1, 4)
    row, mine, theirs = table[:, :3].T.astype(np.int64)
    width = rows.program.width
    match, term = matches(theirs, np.where(terms.variable == Program.ONE, PLAIN, terms.blocks.want))
    column, value = valuation.best_inside(mine[match], match * width + terms.variable[term], terms.blocks[term])
    match, variable = np.divmod(column, width)
    share = value * table[match, 3] * data.scale[data.wants.agent[mine[match]]]
    pairs = np.array([pair for pair, _ in ways])
    _forbid(rows, data, pairs, data.most_share[pairs[:, 0]], (row[match], variable, share))


def _by_placement(
    rows: FairnessRows, data: BookingData, valuation: BundleValues, terms: Holdings, placements: Sequence[Placement]
) -> None:
    """Adds a row for each placement. `covered` must be 1 for each option whose whole time the holder has."""
    program, held, slack = rows.program, terms.blocks, 4 * data.tolerance
    pairs = np.array([placement[:2] for placement in placements])
    row = np.repeat(np.arange(len(pairs)), [len(placement.options) for placement in placements])
    options = np.concatenate([placement.options for placement in placements]).astype(np.int64)
    part, spread = valuation.spread(options)
    holdings = data.valued_on[held.layer] * data.agents + held.agent
    piece, term = matches(spread.layer * data.agents + pairs[row[part], 1], holdings)
    time = np.maximum(overlap(spread[piece], held[term]), 0)
    cover = Sparse.of(part[piece], terms.variable[term], time, len(options))
    length = np.bincount(part, spread.length, len(options))
    may_be = np.bincount(cover.line, cover.value, len(options)) >= length - slack
    part, variable, time = cover.select(np.flatnonzero(may_be))
    row, options, length = row[may_be], options[may_be], length[may_be]
    covered, each = program.columns(len(options), name="could_meet"), np.arange(len(options))
    ends = distinct(np.concatenate([held.start, held.end, spread.start, spread.end]), slack)
    cell = np.diff(ends).min(initial=data.open_time)
    program.rows(len(options), (each, covered, 1), (part, variable, -time / cell), lower=1 - length / cell - 1e-7)
    program.rows(len(options), (each, covered, 1), (part, variable, -1.0 * (time >= length[part] - slack)), lower=0)
    share = valuation.values[options] * data.scale[pairs[row, 0]]
    used, row = np.unique(row, return_inverse=True)
    _forbid(rows, data, pairs[used], sums(row, share, len(used)), (row, covered, share))


def _forbid(rows: FairnessRows, data: BookingData, pairs: Ints, most: Floats, entries: Entries) -> None:
    """Adds envy rows in which the holder's bundle, scaled for weights, counts for at most 1.

    `most` is the most that each row's bundle can be worth. Where that could pass 1, a binary picks which limit holds.
    """
    program, (viewer, holder) = rows.program, pairs.T
    ratio = data.fairness.ratios[viewer, holder]
    row = np.flatnonzero(ratio * most > 1 + 1e-9)
    is_full = program.columns(len(row), integral=True, name="worth_all")
    rows.forbid_envy(pairs, entries, (row, is_full, 1 / ratio[row] - most[row]))
    carried = np.broadcast_to(data.fairness.carried, (data.agents, data.agents))[viewer[row], holder[row]]
    span = POINTS * (1 + carried + data.reach)
    terms = (rows.own[viewer[row]], 1), (rows.excess[viewer[row]], 1), (is_full, -span)
    program.each(*terms, lower=-POINTS * data.reach, name="no_envy_at_most")
