"""The inner loop of the ejection search, compiled by numba. See ejection.py for the method.

The kernel knows no rule by name. Each option uses some amount of some rows, and no row may be overdrawn.
Every booking and ejection goes into a journal, from which a step that is refused is undone.
The same source also runs uncompiled, on memory views, so it indexes arrays but never slices them.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from scheduler.engines.booking.kernel_support import SmallInts
from scheduler.models.compiled import inner_kernel, light_kernel
from scheduler.models.program import Bools, Floats, Ints

MOST_CHANGES = 64  # in one step
NOBODY = -1
SLACK = 1e-7  # of time, or of a row
_NO_ENVY = 1e-10  # of a share


class OptionTable(NamedTuple):
    """The options that the search may book, sorted by demand and then from the best down.

    Arrays named `first_...` give where each item's part of a longer list begins, and have one more entry for the end.
    """

    agent: Ints
    demand: Ints
    length: Floats
    value: Floats  # as a share
    time: Floats  # on all its dates together
    first_use: Ints  # by option, into the next two
    row: SmallInts
    amount: Floats
    first_span: Ints  # by option, into the three span arrays: one span for each date
    first_settled_span: Ints  # by agent, into the same: what the agent holds that the search does not move
    span_layer: Ints  # as `BookingData.valued_on` maps it
    span_start: Floats
    span_end: Floats
    first_option: Ints  # by demand
    first_demand: Ints  # by agent


class ViewTable(NamedTuple):
    """Every option that a viewer could place in another's bundle, with an entry for each of its dates.

    The entries of one layer and one demand form a group, and are sorted by their start.
    """

    first_group: Ints  # by layer; a layer's groups are sorted by demand, and so by viewer
    group_demand: Ints
    group_viewer: Ints
    first_entry: Ints  # by group
    entry_start: Floats
    entry_end: Floats
    entry_option: SmallInts
    entry_rate: Floats  # the option's share for each hour that it takes
    dates: SmallInts  # by option, as are the next five
    demand: SmallInts
    length: Floats
    value: Floats
    start: Floats  # of its first date
    day: Floats
    viewer: Ints  # by demand, as are the next five
    want: Ints
    wanted: Floats
    most_dates: Floats
    days_apart: Floats
    time_apart: Floats


class EjectionGoal(NamedTuple):
    """What the search minimises, and how it draws its steps. `BookingParams` explains the last nine."""

    weights: Floats
    floors: Floats
    ratios: Floats  # by holder and viewer, as is the next
    carried: Floats  # far below 0 where envy does not count
    envy_free: bool
    favours_worst_off: bool
    lowest_time: float  # the least time per weight among agents who go short
    booking_time: float  # the usual time of one option, per weight
    shortage_cost: float
    shortage_growth: float
    concavity: float
    unmet_focus: float
    unfair_focus: float
    greediness: float
    most_ejected: int
    extra_rebookings: int
    most_nodes: int


class EjectionState(NamedTuple):
    """The plan that the search is at."""

    held: Ints  # by agent: its booked options, of which it has `held_count`
    held_count: Ints
    is_booked: Bools
    left: Floats  # by row, as are the next two
    users: Ints  # how many booked options use the row
    users_sum: Ints  # the sum of their numbers, which names the user if there is only one
    unmet: Floats  # by demand
    short_demands: Ints  # by agent, as are the next four
    own: Floats
    time: Floats
    cost: Floats
    unfairness: Floats
    seen: Floats  # by holder and viewer: the viewer's share of the bundle, or an upper limit unless `is_exact`
    is_exact: Bools
    excess: Floats  # by holder and viewer: the envy. The diagonal has how far an agent is below its fair share.
    penalty: Floats  # by holder and viewer: what multiplies the price of that excess


class EjectionScratch(NamedTuple):
    """Working space, since the kernel allocates nothing."""

    counts: Ints  # see the four indices below
    journal: Ints  # by change: the option, and 1 for a booking or -1 for an ejection
    touched: Ints  # the agents in the journal
    old_seen: Floats  # by touched agent: its row of `seen` before the step
    old_is_exact: Bools
    spans: Floats  # of one bundle: layer, start and end
    span_rate: Floats  # by viewer
    demand_rate: Floats
    hits: SmallInts  # by a viewer's option: how many of its dates lie in the bundle
    items: Ints  # a viewer's options in the bundle
    later_value: Floats  # by item
    taken: Ints  # by depth


_CHANGES, _TOUCHED, _SPANS, _WORK = range(4)

# numba compiles a function again for each plain constant that it is called with, but not for NumPy's scalars.
_BOOK, _EJECT = cast(int, np.int64(1)), cast(int, np.int64(-1))
_ANEW, _AS_BEFORE = cast(bool, np.True_), cast(bool, np.False_)


@inner_kernel
def _draw(count: int) -> int:
    return int(np.random.random() * count)


@light_kernel
def book(table: OptionTable, state: EjectionState, option: int, sign: int) -> None:
    """Books the option if `sign` is 1, and ejects it if `sign` is -1."""
    agent, demand = table.agent[option], table.demand[option]
    if sign > 0:
        state.held[agent, state.held_count[agent]] = option
    else:
        slot = 0
        while state.held[agent, slot] != option:
            slot += 1
        state.held[agent, slot] = state.held[agent, state.held_count[agent] - 1]
    state.held_count[agent] += sign
    state.is_booked[option] = sign > 0
    for use in range(table.first_use[option], table.first_use[option + 1]):
        row = table.row[use]
        state.left[row] -= sign * table.amount[use]
        state.users[row] += sign
        state.users_sum[row] += sign * option
    state.short_demands[agent] -= state.unmet[demand] > SLACK
    state.unmet[demand] -= sign * table.length[option]
    state.short_demands[agent] += state.unmet[demand] > SLACK
    state.own[agent] += sign * table.value[option]
    state.time[agent] += sign * table.time[option]


@inner_kernel
def _change(table: OptionTable, state: EjectionState, scratch: EjectionScratch, option: int, sign: int) -> None:
    """Books or ejects the option, and notes that in the journal."""
    at = scratch.counts[_CHANGES]
    scratch.journal[at, 0], scratch.journal[at, 1] = option, sign
    scratch.counts[_CHANGES] += 1
    book(table, state, option, sign)


@inner_kernel
def _user_of(table: OptionTable, state: EjectionState, row: int, first_agent: int) -> int:
    """Returns a booked option that uses the row, preferring one of `first_agent`, or NOBODY."""
    if state.users[row] <= 1:
        return state.users_sum[row] if state.users[row] else NOBODY
    agents = len(state.own)
    offset = _draw(agents)
    for turn in range(agents + 1):
        agent = (offset + turn) % agents if turn else first_agent
        count = state.held_count[agent]
        first_slot = _draw(count)
        for slot in range(count):
            option = int(state.held[agent, (first_slot + slot) % count])
            for use in range(table.first_use[option], table.first_use[option + 1]):
                if table.row[use] == row:
                    return option
    return NOBODY


@inner_kernel
def _rebook(table: OptionTable, state: EjectionState, scratch: EjectionScratch, demand: int) -> None:
    """Books the demand's best options that fit, until the demand is met."""
    for option in range(table.first_option[demand], table.first_option[demand + 1]):
        if state.unmet[demand] <= SLACK or scratch.counts[_CHANGES] == MOST_CHANGES:
            return
        use, last_use = table.first_use[option], table.first_use[option + 1]
        while use < last_use and table.amount[use] <= state.left[table.row[use]]:
            use += 1
        scratch.counts[_WORK] += 2
        if use == last_use and not state.is_booked[option]:
            _change(table, state, scratch, option, _BOOK)


@inner_kernel
def _draw_above(amounts: Floats, least: float) -> int:
    """Returns the first position with more than `least`, looking from a random one on, or NOBODY."""
    position = _draw(len(amounts))
    for _ in range(len(amounts)):
        if amounts[position] > least:
            return position
        position = position + 1 if position + 1 < len(amounts) else 0
    return NOBODY


@inner_kernel
def _most_envied(state: EjectionState, viewer: int) -> int:
    envied = viewer
    for holder in range(len(state.own)):
        if state.excess[holder, viewer] > state.excess[envied, viewer]:
            envied = holder
    return envied


@inner_kernel
def _troubled_demand(table: OptionTable, goal: EjectionGoal, state: EjectionState) -> int:
    """Draws a demand. It is often one that is unmet, or one of an agent who is envious or envied."""
    if np.random.random() < goal.unmet_focus:
        demand = _draw_above(state.unmet, SLACK)
        if demand != NOBODY:
            return demand
    agent = _draw_above(state.unfairness, _NO_ENVY / 2) if np.random.random() < goal.unfair_focus else NOBODY
    if agent != NOBODY and np.random.random() < 0.5:
        agent = _most_envied(state, agent)
    if agent != NOBODY and table.first_demand[agent] < table.first_demand[agent + 1]:
        return int(table.first_demand[agent]) + _draw(table.first_demand[agent + 1] - table.first_demand[agent])
    return _draw(len(state.unmet))


@inner_kernel
def _propose(table: OptionTable, goal: EjectionGoal, state: EjectionState, scratch: EjectionScratch) -> bool:
    """Books an option, ejects what is in its way and rebooks that. Returns False if the step cannot be made."""
    demand = _troubled_demand(table, goal, state)
    first, count = table.first_option[demand], table.first_option[demand + 1] - table.first_option[demand]
    option = first + int(count * np.random.random() ** goal.greediness)
    if not count or state.is_booked[option]:
        return False
    # The demand's own row is last. Ejecting for it first may make room in the other rows.
    for use in range(table.first_use[option + 1] - 1, table.first_use[option] - 1, -1):
        while table.amount[use] > state.left[table.row[use]]:
            user = _user_of(table, state, table.row[use], table.agent[option])
            if user == NOBODY or scratch.counts[_CHANGES] == goal.most_ejected:
                return False
            _change(table, state, scratch, user, _EJECT)
    ejected = scratch.counts[_CHANGES]
    _change(table, state, scratch, option, _BOOK)
    # Demands that were unmet before compete for the room too, in a random order.
    turns = ejected + goal.extra_rebookings
    first_turn = _draw(turns)
    for turn in range(turns):
        at = (first_turn + turn) % turns
        demand = table.demand[scratch.journal[at, 0]] if at < ejected else _draw_above(state.unmet, SLACK)
        if demand != NOBODY:
            _rebook(table, state, scratch, demand)
    return True


@inner_kernel
def _agent_cost(goal: EjectionGoal, state: EjectionState, agent: int) -> float:
    """Returns the price of the agent's shortage, less its welfare."""
    welfare = state.own[agent]
    if goal.favours_worst_off:
        welfare = -math.exp(goal.concavity * (1 - welfare / goal.weights[agent])) / goal.concavity
    if not state.short_demands[agent]:
        return float(-welfare)
    # The price grows by a factor for each booking by which the agent is behind the worst off, which imitates leximin.
    behind = (goal.lowest_time - state.time[agent] / goal.weights[agent]) / goal.booking_time
    steep = goal.shortage_cost * goal.shortage_growth ** min(behind, 8.0)
    # Far ahead of the worst off, a booking must still be worth more than any welfare.
    gentle = 2 + 0.2 * min(max(behind + 10, 0.0), 10.0)
    return float(steep + gentle - welfare)


@inner_kernel
def _collect_spans(table: OptionTable, state: EjectionState, scratch: EjectionScratch, holder: int) -> None:
    """Puts the holder's bundle in `scratch.spans`, sorted, with spans that touch joined."""
    spans, count = scratch.spans, 0
    for slot in range(state.held_count[holder] + 1):
        firsts, owner = table.first_settled_span, holder
        if slot < state.held_count[holder]:
            firsts, owner = table.first_span, state.held[holder, slot]
        for span in range(firsts[owner], firsts[owner + 1]):
            layer, start = table.span_layer[span], table.span_start[span]
            at = count
            while at and (spans[at - 1, 0] > layer or (spans[at - 1, 0] == layer and spans[at - 1, 1] > start)):
                for column in range(3):
                    spans[at, column] = spans[at - 1, column]
                at -= 1
            spans[at, 0], spans[at, 1], spans[at, 2] = layer, start, table.span_end[span]
            count += 1
    joined = 0
    for at in range(count):
        if joined and spans[joined - 1, 0] == spans[at, 0] and spans[at, 1] - spans[joined - 1, 2] < SLACK:
            spans[joined - 1, 2] = spans[at, 2]
        else:
            for column in range(3):
                spans[joined, column] = spans[at, column]
            joined += 1
    scratch.counts[_SPANS] = joined


@inner_kernel
def _first_from(ascending: Floats | Ints, low: int, high: int, least: float) -> int:
    """Returns the first position from `low` on that holds `least` or more, or else `high`."""
    while low < high:
        middle = (low + high) // 2
        if ascending[middle] < least:
            low = middle + 1
        else:
            high = middle
    return int(low)


@inner_kernel
def _bound_bundle(views: ViewTable, state: EjectionState, scratch: EjectionScratch, holder: int) -> None:
    """Gives each viewer an upper limit on its share of the bundle in `scratch.spans`.

    The limit is the lower of two: each span at the viewer's best rate in it, and each demand at its best rate.
    """
    seen, agents = state.seen, len(state.own)
    for viewer in range(agents):
        seen[holder, viewer] = 0.0
        state.is_exact[holder, viewer] = False
    for at in range(scratch.counts[_SPANS]):
        layer, start, end = int(scratch.spans[at, 0]), scratch.spans[at, 1], scratch.spans[at, 2]
        for group in range(views.first_group[layer], views.first_group[layer + 1]):
            last, rate = views.first_entry[group + 1], 0.0
            entry = _first_from(views.entry_start, views.first_entry[group], last, start - SLACK)
            while entry < last and views.entry_start[entry] < end - SLACK:
                if views.entry_end[entry] <= end + SLACK:
                    rate = max(rate, views.entry_rate[entry])
                entry += 1
            demand, viewer = views.group_demand[group], views.group_viewer[group]
            scratch.demand_rate[demand] = max(scratch.demand_rate[demand], rate)
            scratch.span_rate[viewer] = max(scratch.span_rate[viewer], rate)
        for viewer in range(agents):
            seen[holder, viewer] += scratch.span_rate[viewer] * (end - start)
            scratch.span_rate[viewer] = 0.0
        scratch.counts[_WORK] += 10 * (views.first_group[layer + 1] - views.first_group[layer]) + agents
    by_demands = scratch.span_rate
    for demand in range(len(views.wanted)):
        most_time = views.wanted[demand] * views.most_dates[demand]
        by_demands[views.viewer[demand]] += scratch.demand_rate[demand] * most_time
        scratch.demand_rate[demand] = 0.0
    for viewer in range(agents):
        seen[holder, viewer] = min(seen[holder, viewer], by_demands[viewer])
        by_demands[viewer] = 0.0


@inner_kernel
def _collect_items(views: ViewTable, scratch: EjectionScratch, viewer: int) -> int:
    """Puts the viewer's options that lie in `scratch.spans` in `scratch.items`, sorted.

    Returns their number, or NOBODY if there are too many.
    """
    items, count, is_full = scratch.items, 0, False
    for at in range(scratch.counts[_SPANS]):
        layer, start, end = int(scratch.spans[at, 0]), scratch.spans[at, 1], scratch.spans[at, 2]
        last_group = views.first_group[layer + 1]
        group = _first_from(views.group_viewer, views.first_group[layer], last_group, viewer)
        while group < last_group and views.group_viewer[group] == viewer:
            last = views.first_entry[group + 1]
            for entry in range(_first_from(views.entry_start, views.first_entry[group], last, start - SLACK), last):
                if views.entry_start[entry] >= end - SLACK:
                    break
                option = views.entry_option[entry]
                if views.entry_end[entry] > end + SLACK:
                    continue
                if scratch.hits[option]:
                    scratch.hits[option] += 1
                elif count < len(items):
                    scratch.hits[option] = 1
                    items[count] = option
                    count += 1
                else:
                    is_full = True
            group += 1
            scratch.counts[_WORK] += 30
    whole = 0
    for at in range(count):
        option = items[at]
        if scratch.hits[option] == views.dates[option]:
            place = whole
            while place and items[place - 1] > option:
                items[place] = items[place - 1]
                place -= 1
            items[place] = option
            whole += 1
        scratch.hits[option] = 0
    return NOBODY if is_full else whole


@inner_kernel
def _clash(views: ViewTable, one: int, other: int) -> bool:
    """Returns whether two options of one viewer overlap on their first dates, or are too close for their want."""
    after = views.start[one] - views.start[other] - views.length[other]
    before = views.start[other] - views.start[one] - views.length[one]
    demand = views.demand[one]
    if views.want[demand] != views.want[views.demand[other]]:
        return bool(max(after, before) < -SLACK)
    is_too_soon = max(after, before) < views.time_apart[demand] - SLACK
    return bool(is_too_soon or abs(views.day[one] - views.day[other]) < views.days_apart[demand])


@inner_kernel
def _best_placement(views: ViewTable, scratch: EjectionScratch, count: int, most_nodes: int) -> float:
    """Returns the value of the best set of `scratch.items` that do not clash, by depth-first branch and bound.

    Caps, rests and runs are not looked at, so no true placement is worth more. Past `most_nodes` it is infinity.
    """
    items, taken, later_value = scratch.items, scratch.taken, scratch.later_value
    later = 0.0
    for at in range(count - 1, -1, -1):
        later_value[at] = later
        option = items[at]
        if not at or views.demand[items[at - 1]] != views.demand[option]:
            later += views.wanted[views.demand[option]] * views.value[option] / views.length[option]
    best = value = 0.0
    at = depth = 0
    for _ in range(most_nodes):
        if at == count:
            if not depth:
                return best
            depth -= 1
            value -= views.value[items[taken[depth]]]
            at = taken[depth] + 1
            continue
        option = items[at]
        left, is_free = views.wanted[views.demand[option]], True
        for earlier in range(depth):
            other = items[taken[earlier]]
            left -= views.length[other] * (views.demand[other] == views.demand[option])
            is_free = is_free and not _clash(views, option, other)
        scratch.counts[_WORK] += 4 + 4 * depth
        if value + left * views.value[option] / views.length[option] + later_value[at] <= best + 1e-13:
            at = count
            continue
        if is_free and views.length[option] <= left + SLACK:
            taken[depth] = at
            depth += 1
            value += views.value[option]
            best = max(best, value)
        at += 1
    return math.inf


@inner_kernel
def _envy(goal: EjectionGoal, state: EjectionState, holder: int, viewer: int) -> float:
    scaled = min(state.seen[holder, viewer] * goal.ratios[holder, viewer], 1.0)
    return float(scaled - state.own[viewer] + goal.carried[holder, viewer])


@inner_kernel
def _update_unfairness(
    table: OptionTable, views: ViewTable, goal: EjectionGoal, state: EjectionState, scratch: EjectionScratch
) -> float:
    """Brings the envy of and towards each touched agent up to date. Returns the change in the total penalty."""
    agents = len(state.own)
    change, collected = 0.0, NOBODY
    for at in range(scratch.counts[_TOUCHED]):
        agent = scratch.touched[at]
        scratch.counts[_WORK] += 4 * agents
        for pair in range(2 * agents):
            holder, viewer = (agent, pair) if pair < agents else (pair - agents, agent)
            excess = _envy(goal, state, holder, viewer)
            if holder == viewer:
                excess = goal.floors[agent] - state.own[agent]
            elif excess > _NO_ENVY and not state.is_exact[holder, viewer]:
                if collected != holder:
                    _collect_spans(table, state, scratch, holder)
                    collected = holder
                count = _collect_items(views, scratch, viewer)
                if count != NOBODY:
                    placed = _best_placement(views, scratch, count, goal.most_nodes)
                    state.seen[holder, viewer] = min(state.seen[holder, viewer], placed)
                state.is_exact[holder, viewer] = True
                excess = _envy(goal, state, holder, viewer)
            growth = (excess if excess > _NO_ENVY else 0.0) - state.excess[holder, viewer]
            if growth:
                state.excess[holder, viewer] = excess if excess > _NO_ENVY else 0.0
                state.unfairness[viewer] += growth
                change += growth * state.penalty[holder, viewer]
    return change


@inner_kernel
def _list_touched(table: OptionTable, scratch: EjectionScratch) -> None:
    count = 0
    for change in range(scratch.counts[_CHANGES]):
        agent = table.agent[scratch.journal[change, 0]]
        at = 0
        while at < count and scratch.touched[at] != agent:
            at += 1
        scratch.touched[at] = agent
        count = max(count, at + 1)
    scratch.counts[_TOUCHED] = count


@inner_kernel
def _undo(table: OptionTable, state: EjectionState, scratch: EjectionScratch) -> None:
    for change in range(scratch.counts[_CHANGES] - 1, -1, -1):
        book(table, state, scratch.journal[change, 0], -scratch.journal[change, 1])


@light_kernel
def revalue(
    table: OptionTable, views: ViewTable, goal: EjectionGoal, state: EjectionState, scratch: EjectionScratch, anew: bool
) -> float:
    """Updates the unfairness after the touched agents' bookings have changed, and returns the change in penalty.

    With `anew` their bundles are valued again. Otherwise the values from before the last such call come back.
    """
    for at in range(scratch.counts[_TOUCHED] if goal.envy_free else 0):
        holder = scratch.touched[at]
        for viewer in range(len(state.own)):
            if anew:
                scratch.old_seen[at, viewer] = state.seen[holder, viewer]
                scratch.old_is_exact[at, viewer] = state.is_exact[holder, viewer]
            else:
                state.seen[holder, viewer] = scratch.old_seen[at, viewer]
                state.is_exact[holder, viewer] = scratch.old_is_exact[at, viewer]
        if anew:
            _collect_spans(table, state, scratch, holder)
            _bound_bundle(views, state, scratch, holder)
    return _update_unfairness(table, views, goal, state, scratch)


def touch_only(scratch: EjectionScratch, agent: int) -> None:
    """Makes the next call of `revalue` concern this agent."""
    scratch.touched[0] = agent
    scratch.counts[_TOUCHED] = 1


@light_kernel
def try_steps(
    table: OptionTable,
    views: ViewTable,
    goal: EjectionGoal,
    state: EjectionState,
    scratch: EjectionScratch,
    temperature: float,
    price: float,
    steps: int,
    seed: int,
) -> int:
    """Tries steps, and keeps those that pass the Metropolis test. Returns a count of the work done.

    `price` is the cost of a unit of unfairness. While it is 0, the state's unfairness is not kept up to date.
    """
    np.random.seed(seed)
    scratch.counts[_WORK] = 0
    unfairness = 0.0
    for agent in range(len(state.own)):
        state.cost[agent] = _agent_cost(goal, state, agent)
        for holder in range(len(state.own) if state.unfairness[agent] > _NO_ENVY / 2 else 0):
            unfairness += state.excess[holder, agent] * state.penalty[holder, agent]
    for _ in range(steps):
        scratch.counts[_CHANGES] = 0
        is_accepted = _propose(table, goal, state, scratch)
        scratch.counts[_WORK] += 100 * (1 + scratch.counts[_CHANGES]) + len(state.unmet)
        _list_touched(table, scratch)
        allowance = -temperature * math.log(1.0 - np.random.random())
        for at in range(scratch.counts[_TOUCHED]):
            allowance -= _agent_cost(goal, state, scratch.touched[at]) - state.cost[scratch.touched[at]]
        if not is_accepted or allowance + price * unfairness < 0:
            _undo(table, state, scratch)
            continue
        if price:
            growth = revalue(table, views, goal, state, scratch, _ANEW)
            if price * growth > allowance + 1e-12:
                _undo(table, state, scratch)
                growth += revalue(table, views, goal, state, scratch, _AS_BEFORE)
            unfairness += growth
        for at in range(scratch.counts[_TOUCHED]):
            state.cost[scratch.touched[at]] = _agent_cost(goal, state, scratch.touched[at])
    return int(scratch.counts[_WORK])
