"""Places one agent's wants as well as its own rules allow, with an integer program.

An agent's shares are measured against the best schedule that it could have alone.
This is a packing problem, and hard for an agent with dozens of wants. So each answer says whether it is exact.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scheduler.models.booking.blocks import NOTHING, Blocks, groups, places_in_groups, sums
from scheduler.models.booking.data import BookingData, containing
from scheduler.models.booking.options import are_on_step
from scheduler.models.booking.rules import every_row
from scheduler.models.program import Bools, Floats, Ints, Program
from scheduler.models.solvers.effort import Effort, SolverAnswer
from scheduler.models.solvers.highs import Highs
from scheduler.models.solvers.solve import solve
from scheduler.search.clock import SearchClock

_LARGEST_COST = 1e5  # so that the solver's absolute tolerances count for nothing
_ROOMS_FOR_A_TIME = 3  # the bookings before and after one can each rule out a room, by making too long a run


class BestAlone(NamedTuple):
    """Raw values by agent, which are 0 for agents without wants.

    `value` is that of the agent's best schedule alone, and `most` that of its most valuable one. They differ where
    the agent must hold time that it dislikes. Unless `is_exact`, time ran out and some values are upper limits.
    """

    value: Floats
    most: Floats
    is_exact: bool


def best_alone(data: BookingData, rules: BookingData, clock: SearchClock) -> BestAlone:
    """Values each agent's best schedule alone, under the rules of `rules`. No agent takes over half the time left."""
    regular = np.flatnonzero(are_regular(data, data.options) & (data.option_values > 0))
    rate = data.option_values[regular] / data.options.length[regular]
    regular = regular[np.lexsort((-rate, data.option_demands[regular]))]
    most = knapsack_bounds(data, data.options[regular], data.option_values[regular], data.option_demands[regular])
    value, is_exact = most.copy(), True
    for own in sorted(groups(data.options.agent), key=len):
        found = None if clock.is_over() else _alone(data, rules, own, clock.effort(clock.remaining / 2))
        if found is None:
            is_exact = False
        else:
            agent = data.options.agent[own[0]]
            value[agent], most[agent] = found
    return BestAlone(value, most, is_exact)


def knapsack_bounds(data: BookingData, options: Blocks, values: Floats, demand: Ints) -> Floats:
    """Returns for each agent an upper limit on the value of any choice of these options.

    The options are sorted by demand and then by falling value per hour. Each demand takes its first options, the
    last of them in part, as in Dantzig's bound for a knapsack. No other rule is looked at.
    """
    before = np.cumsum(options.length) - options.length
    before -= before[np.searchsorted(demand, demand)]
    part = np.clip((data.wants.time[demand] - before) / options.length, 0, 1)
    return sums(options.agent, part * values, data.agents)


def are_regular(data: BookingData, options: Blocks) -> Bools:
    """Returns which options serve a want, on the step and on a layer that stands for those like it."""
    return (options.want >= 0) & (data.valued_on[options.layer] == options.layer) & are_on_step(data, options)


def best_choice(data: BookingData, options: Blocks, gains: list[Floats], effort: Effort) -> tuple[Bools, bool]:
    """Chooses the options of one agent that keep its own rules and gain most. Each gain only breaks earlier ties.

    Returns which options are chosen, and whether that choice is proven to be the best.
    """
    chosen = np.zeros(len(options), dtype=bool)
    if not len(options):
        return chosen, True
    if not effort.seconds:
        return chosen, False
    program = Program()
    taken = program.columns(len(options), integral=True)
    for rows in every_row(data, NOTHING, options):
        used, row = np.unique(rows.row, return_inverse=True)
        rows._replace(row=row, upper=rows.upper[used] + 4 * data.tolerance).state(program, taken)
    for gain in (gain for gain in gains if gain.any()):
        scaled = gain / np.abs(gain).max()
        program.cost[taken] = -_LARGEST_COST * scaled
        answer = _solve(program, effort)
        if answer.values is not None:
            chosen = answer.values[taken] > 0.5
        if answer.values is None or not answer.finished:
            return chosen, False
        program.rows(1, (0, taken, scaled), lower=scaled[chosen].sum() - 1e-6)
    return chosen, True


def _solve(program: Program, effort: Effort) -> SolverAnswer:
    """Tries the LP first, because its solution is usually whole already."""
    relaxation = Highs(program, relaxed=True, presolve="off")
    if not relaxation.run(effort) and relaxation.reached_a_limit:
        return SolverAnswer()
    values = relaxation.values()
    if np.abs(values - values.round()).max() < 1e-7:
        return SolverAnswer(values, relaxation.objective, finished=True)
    # Shares must not depend on the user's choice of solver, nor on counted work.
    return solve(program, replace(effort, solver=None, work=None))


def _alone(data: BookingData, rules: BookingData, own: Ints, effort: Effort) -> tuple[float, float] | None:
    """Takes the positions of one agent's options, and returns its two values of `BestAlone`, or None if time ran out.

    The best schedule alone holds the agent's fixed bookings, then the most wanted time, and then the most value.
    """
    options, values = data.options[own], data.option_values[own]
    is_fixed = _commitments_met(data, options) > 0
    is_useful = is_fixed | (are_regular(data, options) & _in_best_rooms(data, options, values))
    options, values = options[is_useful], values[is_useful]
    taken, is_exact = best_choice(rules, options, [values], effort)
    if not is_exact:
        return None
    most = float(values[taken].sum())
    unmet = data.wants.unmet(options[taken], data.clock)[data.wants.demand_agent == data.options.agent[own[0]]]
    if not is_fixed.any() and not unmet.any():
        return most, most
    time = options.length * np.where(options.want >= 0, data.wants.turns[np.maximum(options.want, 0)], 0)
    taken, is_exact = best_choice(rules, options, [_commitments_met(data, options), time, values], effort)
    return (float(values[taken].sum()), most) if is_exact else None


def _commitments_met(data: BookingData, options: Blocks) -> Floats:
    source, spread = data.spread(options)
    return np.bincount(source[containing(data, spread)[0]], minlength=len(options)).astype(float)


def _in_best_rooms(data: BookingData, options: Blocks, values: Floats) -> Bools:
    """Returns which of one agent's options are needed. Of those that differ only in the room, the best few are.

    All are kept that belong to a series, or lie in a room with rules of its own.
    """
    has_own_rules = np.zeros(len(data.layers), dtype=bool)
    for layers in [cap.layers for cap in data.caps] + [rest.layers for rest in data.rests]:
        if not layers.all():
            has_own_rules |= layers
    is_kept = has_own_rules[options.layer] | (options.series >= 0)
    is_kept |= data.first_seat[options.layer] != options.layer
    order = np.lexsort((-values, is_kept, options.end, options.start, options.want))
    alike = np.column_stack([options.want, options.start, options.end, is_kept])[order]
    kind = np.cumsum(np.diff(alike, axis=0, prepend=-np.inf).any(axis=1), dtype=np.int64)
    agent = options.agent[0]
    may_run_too_long = data.max_block[agent].min() < data.most_held[agent]
    is_kept[order[places_in_groups(kind) < (_ROOMS_FOR_A_TIME if may_run_too_long else 1)]] = True
    return is_kept
