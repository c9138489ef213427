"""States the wants, and who goes short if not all can be met.

An agent with wants has a level, which is 1 if all of them are met. Otherwise it is the time that the agent holds, less
what it carries, over its weight, scaled to lie below 1.
The levels are raised in leximin order: aim k is how far the mean of the k lowest is below 1.
"""

import numpy as np

from scheduler.models.booking.aims import (
    BELOW,
    NEGLIGIBLE,
    PIECES,
    POINTS,
    UNMET,
    GuidedScalarisation,
    Holdings,
    ShortageThreshold,
)
from scheduler.models.booking.blocks import Blocks, distinct
from scheduler.models.booking.data import BookingData
from scheduler.models.objectives import Least
from scheduler.models.program import Floats, Ints, Program


def shortage_aims(data: BookingData) -> list[str]:
    """Returns the names of the aims, of which there is one for each agent with wants."""
    return [f"shortage {count + 1}" for count in range(int(data.has_wants.sum()))]


def level_rates(data: BookingData) -> Floats:
    """Returns for each agent with wants the level that a unit of time adds."""
    weights = data.fairness.weights[data.has_wants]
    farthest = np.maximum(data.most_held, data.carried_unmet)[data.has_wants] / weights
    return 1 / weights / (1.25 * farthest.max(initial=0.0) or 1.0)


def levels_of(data: BookingData, held: Floats, unmet: Floats) -> Floats:
    """Returns the level of each agent with wants, from each agent's time held and each demand's time unmet."""
    is_short = np.bincount(data.wants.demand_agent, unmet, data.agents)[data.has_wants] > 0
    return np.where(is_short, (held - data.carried_unmet)[data.has_wants] * level_rates(data), 1.0)


def shortages(levels: Floats) -> Floats:
    """Returns the value of each shortage aim at these levels."""
    return POINTS * np.cumsum(1 - np.sort(levels)) / np.arange(1, len(levels) + 1)


def below(levels: Floats, line: float) -> float:
    """Returns the sum of how far the levels are below this one, in points."""
    return float(POINTS * np.maximum(line - levels, 0).sum())


def add_wants(
    program: Program,
    data: BookingData,
    blocks: Blocks,
    chosen: Ints,
    terms: Holdings,
    scalarisation: GuidedScalarisation,
) -> None:
    """Adds a row for each demand, and the shortage aims. `blocks` list each series once, and `terms` have all dates."""
    wants, aims = data.wants, shortage_aims(data)
    if not aims:
        return
    serving = np.flatnonzero(blocks.want >= 0)
    time, by = wants.time / data.unit, {"want": wants.demand_want}
    must_all_be_met = scalarisation.limits.get(aims[0]) == 0
    unmet = program.columns(len(time), upper=0.0 if must_all_be_met else time, name="unmet", by=by)
    served = wants.demand_of(blocks[serving], data.clock), chosen[serving], blocks.length[serving] / data.unit
    program.rows(len(time), served, (np.arange(len(time)), unmet, 1), lower=time, upper=time, name="wanted", by=by)
    program.add_to_aim(UNMET, unmet, 1)
    program.add_to_aim(PIECES, chosen[serving[wants.length[blocks.want[serving]] == 0]], 1)
    if must_all_be_met or not (scalarisation.concerns(*aims) or scalarisation.thresholds):
        return
    levels = _levels(program, data, terms, unmet)
    lines = scalarisation.thresholds
    if all(aim in scalarisation.limits for aim in aims):
        lines += _lines_for(np.array([scalarisation.limits[aim] for aim in aims]))
    else:
        for count, aim in enumerate(aims):
            if scalarisation.concerns(aim):
                columns, values = Least(np.ones(len(aims)), count + 1).state(program, levels, POINTS)
                program.add_to_aim(aim, columns, -np.asarray(values) / len(aims))
                program.add_to_aim(aim, program.ONE, POINTS)
    for line in lines:
        under = program.columns(len(levels), upper=2 * POINTS, name="below_line")
        program.each((levels, 1), (under, 1), lower=POINTS * line.level)
        program.rows(1, (0, under, 1), upper=line.most + NEGLIGIBLE)
        program.add_to_aim(BELOW, under, line.price)


def _levels(program: Program, data: BookingData, terms: Holdings, unmet: Ints) -> Ints:
    """Adds and returns the levels, in points. A level is at most what the time held gives, unless all wants are met."""
    wants, agents = data.wants, np.flatnonzero(data.has_wants)
    place, by = np.cumsum(data.has_wants) - 1, {"agent": agents}
    rate = POINTS * level_rates(data)
    levels = program.columns(len(agents), -POINTS, POINTS, name="level", by=by)
    is_met = program.columns(len(agents), integral=True, name="all_met", by=by)
    time = wants.time / data.unit
    program.each((unmet, 1), (is_met[place[wants.demand_agent]], time), upper=time)
    term = np.flatnonzero(data.has_wants[terms.blocks.agent])
    holder, each = place[terms.blocks.agent[term]], np.arange(len(agents))
    held = holder, terms.variable[term], -rate[holder] * terms.blocks.length[term]
    carried = data.carried_unmet[agents]
    leap = POINTS - rate * (np.bincount(wants.demand_agent, wants.time, data.agents)[agents] - carried)
    program.rows(len(agents), (each, levels, 1), held, (each, is_met, -leap), upper=-rate * carried, name="held", by=by)
    return levels


def _lines_for(limits: Floats) -> tuple[ShortageThreshold, ...]:
    """Returns thresholds that say the same as these limits on all the aims: one for each distinct level.

    This is the equivalence of generalised Lorenz dominance and second-order stochastic dominance.
    """
    sums = np.arange(1, len(limits) + 1) * (1 - limits / POINTS)
    levels = np.diff(sums, prepend=0.0)
    return tuple(
        ShortageThreshold(level, most=below(levels, level)) for level in distinct(np.append(levels, 1.0), 1e-9).tolist()
    )
