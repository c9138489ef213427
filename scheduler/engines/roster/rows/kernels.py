"""The row planner's loops, compiled by numba. `planner.py` prepares their arrays and explains the method."""

from typing import NamedTuple

import numpy as np

from scheduler.models.compiled import inner_kernel, kernel
from scheduler.models.roster.layout import Floats, Ints

DEAD = -1  # the head of an arc that breaks a hard rule
NONE = -1
_CLOSE = 1e-9
_HASH = 6364136223846793005  # mixes a label's counts into one number


class RowGraph(NamedTuple):
    """A nurse's graph. States are numbered from 0 on each day.

    The arc that leaves a state by a kind of choice is number `arc_start[day] + state * kinds[day] + kind`.
    """

    state_start: Ints  # by day
    arc_start: Ints  # by day
    kinds: Ints  # by day
    kind: Ints  # by choice
    head: Ints  # by arc: the state on the next day
    cost: Floats  # by arc, and by each of the ward's `pattern_priorities`
    worked_saturday: Ints  # by state


class PlanningWindow(NamedTuple):
    """The days to plan, and their options. `options.py` builds it."""

    first: int
    start: int  # the state on the first day
    end_cost: Floats  # by state after the last day
    prices: Floats  # of a breach, for each column of the graph's costs
    option_start: Ints  # by day
    kind: Ints  # by option
    option: Ints  # by choice; NONE if it is barred


class ResourceTables(NamedTuple):
    """The counts that can bind. Those whose days do not overlap share a *lane*, so that a label has few numbers."""

    spend: Ints  # by whether Saturday was worked, option and lane
    resource: Ints  # by day and lane, or NONE
    ahead: Ints  # by day and lane: the most that later days can add
    last: Ints  # by resource, as are the rest
    low: Floats
    high: Floats
    price: Floats  # of each unit beyond a limit; infinite for a hard rule
    multiplier: Floats  # positive for the upper limit and negative for the lower
    on_axis: Ints


class TableAxes(NamedTuple):
    """The resources that the table follows exactly. Their values together make one *position*."""

    step: Ints  # by whether Saturday was worked, and option
    least: Ints  # by day: the first position that matters
    most: Ints  # and the one after the last
    offset: Ints  # by day: where its part of the table begins
    beyond: Ints  # the positions that are past a limit, in order
    fold: Ints  # by position: the one at the limit that stands in for it
    toll: Floats  # by position: the price of being past the limit
    end_cost: Floats  # by position


@inner_kernel
def _arc_cost(graph: RowGraph, arc: int, prices: Floats) -> float:
    cost = 0.0
    for priority in range(len(prices)):
        cost += graph.cost[arc, priority] * prices[priority]
    return cost


@kernel
def follow(graph: RowGraph, kinds: Ints, first: int, last: int, prices: Floats) -> tuple[Ints, Floats]:
    """Takes the kind of choice of each day. Returns where each state of day `first` leads by `last`, and the cost."""
    count = graph.state_start[first + 1] - graph.state_start[first]
    ends = np.empty(count, np.int64)
    costs = np.empty(count, np.float64)
    for origin in range(count):
        state, cost = origin, 0.0
        for day in range(first, last):
            arc = graph.arc_start[day] + state * graph.kinds[day] + kinds[day]
            state = graph.head[arc]
            if state == DEAD:
                cost = np.inf
                break
            cost += _arc_cost(graph, arc, prices)
        ends[origin] = state
        costs[origin] = cost
    return ends, costs


@kernel
def reach(graph: RowGraph, window: PlanningWindow, amounts: Ints, first: int, last: int) -> Ints:
    """Returns the most of `amounts` that a path can collect from day `first` to each day, and from each to `last`."""
    origin = graph.state_start[window.first + first]
    states = graph.state_start[window.first + last + 1] - origin
    by_state = np.empty(states, np.int64)
    most = np.empty((2, last - first + 1), np.int64)
    for backwards in range(2):
        for state in range(states):
            by_state[state] = 0
        for day in range(last - first + 1):
            most[backwards, day] = 0
        for turn in range(last - first):
            day = last - 1 - turn if backwards else first + turn
            today = window.first + day
            for state in range(graph.state_start[today + 1] - graph.state_start[today]):
                tail = graph.state_start[today] + state
                for option in range(window.option_start[day], window.option_start[day + 1]):
                    head = graph.head[graph.arc_start[today] + state * graph.kinds[today] + window.kind[option]]
                    if head == DEAD:
                        continue
                    head += graph.state_start[today + 1]
                    source, target = (head, tail) if backwards else (tail, head)
                    total = by_state[source - origin] + amounts[graph.worked_saturday[tail], option]
                    by_state[target - origin] = max(by_state[target - origin], total)
                    place = day - first + 1 - backwards
                    most[backwards, place] = max(most[backwards, place], total)
    return most


@kernel
def charge(window: PlanningWindow, resources: ResourceTables, prices: Floats) -> tuple[Ints, Floats]:
    """Returns each option's cheapest choice, and that choice's price with the multipliers added."""
    options = len(window.kind)
    cheapest = np.empty(options, np.int64)
    charged = np.empty((2, options), np.float64)
    for option in range(options):
        cheapest[option] = NONE
    for choice in range(len(window.option)):
        option = window.option[choice]
        if option != NONE and (cheapest[option] == NONE or prices[choice] < prices[cheapest[option]]):
            cheapest[option] = choice
    for day in range(len(window.option_start) - 1):
        for option in range(window.option_start[day], window.option_start[day + 1]):
            for saturday in range(2):
                price = 0.0 if cheapest[option] == NONE else prices[cheapest[option]]
                for lane in range(resources.resource.shape[1]):
                    if resources.resource[day, lane] != NONE:
                        price += (
                            resources.multiplier[resources.resource[day, lane]]
                            * resources.spend[saturday, option, lane]
                        )
                charged[saturday, option] = price
    return cheapest, charged


@kernel
def costs_to_go(graph: RowGraph, window: PlanningWindow, axes: TableAxes, charged: Floats) -> Floats:
    """Returns the table of the cheapest way to the end from every day, state and position, by dynamic programming."""
    days = len(window.option_start) - 1
    table = np.empty(axes.offset[days + 1], np.float64)
    useful = np.empty((2, len(window.kind)), np.bool_)
    for day in range(days, -1, -1):
        today = window.first + day
        least, most = axes.least[day], axes.most[day]
        # Of the options that lead to the same place, only the cheapest matters.
        for option in range(window.option_start[day], window.option_start[min(day + 1, days)]):
            for saturday in range(2):
                useful[saturday, option] = True
                for other in range(window.option_start[day], option):
                    same_step = axes.step[saturday, other] == axes.step[saturday, option]
                    if same_step and window.kind[other] == window.kind[option]:
                        dearer = option if charged[saturday, option] >= charged[saturday, other] else other
                        useful[saturday, dearer] = False
        for state in range(graph.state_start[today + 1] - graph.state_start[today]):
            here = axes.offset[day] + state * (most - least) - least
            saturday = graph.worked_saturday[graph.state_start[today] + state]
            for position in range(least, most):
                # Unsigned indices spare the test for negative ones, so that the loops become vector instructions.
                table[np.uint64(here + position)] = np.inf
            if day == days:
                for position in range(least, most):
                    table[here + position] = window.end_cost[state] + axes.end_cost[position]
            for option in range(window.option_start[day], window.option_start[min(day + 1, days)]):
                arc = graph.arc_start[today] + state * graph.kinds[today] + window.kind[option]
                if graph.head[arc] == DEAD or not useful[saturday, option]:
                    continue
                cost = charged[saturday, option]
                cost += _arc_cost(graph, arc, window.prices)
                step = axes.step[saturday, option]
                next_least, next_most = axes.least[day + 1], axes.most[day + 1]
                begin = max(least, next_least - step)
                there = axes.offset[day + 1] + graph.head[arc] * (next_most - next_least) - next_least
                target, source = np.uint64(here + begin), np.uint64(there + begin + step)
                for k in range(np.uint64(max(min(most, next_most - step) - begin, 0))):
                    total, known = cost + table[source + k], table[target + k]
                    table[target + k] = total if total < known else known
            for position in axes.beyond:
                if position >= most:
                    break
                if position >= least:
                    table[np.uint64(here + position)] = (
                        table[np.uint64(here + axes.fold[position])] + axes.toll[position]
                    )
    return table


@kernel
def shortest_path(graph: RowGraph, window: PlanningWindow, charged: Floats) -> tuple[Ints, float]:
    """Returns the cheapest path and its cost, heeding no resource. This is several times quicker than a table."""
    days = len(window.option_start) - 1
    origin = graph.state_start[window.first]
    to_go = np.empty(graph.state_start[window.first + days + 1] - origin, np.float64)
    choice = np.empty(len(to_go), np.int64)
    for state in range(len(window.end_cost)):
        to_go[graph.state_start[window.first + days] - origin + state] = window.end_cost[state]
    for day in range(days - 1, -1, -1):
        today = window.first + day
        here, there = graph.state_start[today] - origin, graph.state_start[today + 1] - origin
        for state in range(there - here):
            saturday = np.uint64(graph.worked_saturday[origin + here + state])
            arcs, least, best = graph.arc_start[today] + state * graph.kinds[today], np.inf, NONE
            for option in range(window.option_start[day], window.option_start[day + 1]):
                arc = arcs + window.kind[np.uint64(option)]
                head = graph.head[np.uint64(arc)]
                if head != DEAD:
                    cost = charged[saturday, np.uint64(option)] + to_go[np.uint64(there + head)]
                    cost += _arc_cost(graph, arc, window.prices)
                    if cost < least:
                        least, best = cost, option
            to_go[here + state], choice[here + state] = least, best
    path = np.empty(days, np.int64)
    state = window.start
    for day in range(days):
        today = window.first + day
        path[day] = choice[graph.state_start[today] - origin + state]
        state = graph.head[graph.arc_start[today] + state * graph.kinds[today] + window.kind[path[day]]]
    return path, to_go[window.start]


@kernel
def beam(
    graph: RowGraph,
    window: PlanningWindow,
    resources: ResourceTables,
    axes: TableAxes,
    charged: Floats,
    table: Floats,
    width: int,
) -> tuple[Ints, float]:
    """Returns a path, as an option for each day, and a lower bound on the charged cost of every path.

    This is a beam search, which keeps the `width` most promising labels of each day. With a width of 0 it follows the
    table alone, and heeds no resource that is off the axes. If it finds no path, the first option is NONE.
    """
    days, lanes = resources.resource.shape
    heeded = lanes if width else 0
    width = max(width, 1)
    # Whole numbers of a label: its state, position, parent, option, hash, and then its count in each lane.
    labels = np.empty((days + 1, width + 1, 5 + heeded), np.int64)
    paid = np.empty((days + 1, width + 1), np.float64)
    outlook = np.empty(width + 1, np.float64)
    ranking = np.empty(width + 1, np.int64)
    parents = np.empty(width + 1, np.int64)
    path = np.empty(days, np.int64)
    for field in range(5 + heeded):
        labels[0, 0, field] = 0
    labels[0, 0, 0], paid[0, 0], parents[0] = window.start, 0.0, 0
    count, dropped = 1, np.inf
    for day in range(days):
        today = window.first + day
        least, most = axes.least[day + 1], axes.most[day + 1]
        kept = 0
        for rank in range(width + 1):
            ranking[rank] = rank
        for turn in range(count):
            parent = parents[turn]
            state = labels[day, parent, 0]
            saturday = graph.worked_saturday[graph.state_start[today] + state]
            for option in range(window.option_start[day], window.option_start[day + 1]):
                arc = graph.arc_start[today] + state * graph.kinds[today] + window.kind[option]
                head, position = graph.head[arc], labels[day, parent, 1] + axes.step[saturday, option]
                if head == DEAD or position < least or position >= most:
                    continue
                cost = paid[day, parent] + charged[saturday, option] + axes.toll[position]
                cost += _arc_cost(graph, arc, window.prices)
                position = axes.fold[position]
                to_go = table[axes.offset[day + 1] + head * (most - least) + position - least]
                worst = outlook[ranking[width - 1]] if kept == width else np.inf
                if cost + to_go >= worst:
                    dropped = min(dropped, cost + to_go)
                    continue

                new = ranking[kept]
                mark = head * _HASH + position
                for lane in range(heeded):
                    resource, value = resources.resource[day, lane], 0
                    if resource != NONE and not resources.on_axis[resource]:
                        value = labels[day, parent, 5 + lane] + resources.spend[saturday, option, lane]
                        over = value - resources.high[resource]
                        under = resources.low[resource] - value - resources.ahead[day, lane]
                        multiplier = resources.multiplier[resource]
                        if resources.last[resource] == day:
                            # The true price takes the place of what the multiplier has charged.
                            cost -= multiplier * (over if multiplier > 0 else -under) if multiplier else 0.0
                            cost += resources.price[resource] * max(over, under) if max(over, under) > _CLOSE else 0.0
                            value = 0
                        elif over > _CLOSE:
                            to_go += (resources.price[resource] - multiplier) * over
                        elif under > _CLOSE:
                            to_go += (resources.price[resource] + multiplier) * under
                    labels[day + 1, new, 5 + lane] = value
                    mark = (mark ^ (mark >> 29)) * _HASH + value
                if cost + to_go >= worst:
                    dropped = min(dropped, cost + to_go)
                    continue

                # Two labels with the same future are one. Otherwise the worst makes room.
                place = kept
                for rank in range(kept):
                    if labels[day + 1, ranking[rank], 4] == mark:
                        place = rank
                if place < kept:
                    if cost >= paid[day + 1, ranking[place]]:
                        continue
                    ranking[kept] = ranking[place]
                elif kept == width:
                    dropped = min(dropped, worst)
                else:
                    kept += 1
                while place > 0 and outlook[ranking[place - 1]] > cost + to_go:
                    ranking[place] = ranking[place - 1]
                    place -= 1
                ranking[place] = new
                outlook[new], paid[day + 1, new] = cost + to_go, cost
                labels[day + 1, new, 0] = head
                labels[day + 1, new, 1] = position
                labels[day + 1, new, 2] = parent
                labels[day + 1, new, 3] = option
                labels[day + 1, new, 4] = mark
        if kept == 0:
            path[0] = NONE
            return path, dropped
        count = kept
        for rank in range(kept):
            parents[rank] = ranking[rank]
    label = parents[0]
    best = outlook[label]
    for day in range(days, 0, -1):
        path[day - 1] = labels[day, label, 3]
        label = labels[day, label, 2]
    return path, min(best, dropped)


@kernel
def breaches(graph: RowGraph, window: PlanningWindow, resources: ResourceTables, path: Ints) -> tuple[float, Floats]:
    """Returns the price of a path's breaches, which is infinite if one is hard, and the value of each resource."""
    values = np.empty(len(resources.low), np.float64)
    for resource in range(len(values)):
        values[resource] = 0.0
    state, cost = window.start, 0.0
    for day in range(len(path)):
        today = window.first + day
        saturday = graph.worked_saturday[graph.state_start[today] + state]
        for lane in range(resources.resource.shape[1]):
            if resources.resource[day, lane] != NONE:
                values[resources.resource[day, lane]] += resources.spend[saturday, path[day], lane]
        arc = graph.arc_start[today] + state * graph.kinds[today] + window.kind[path[day]]
        state = graph.head[arc]
        if state == DEAD:
            return np.inf, values
        cost += _arc_cost(graph, arc, window.prices)
    for resource in range(len(values)):
        excess = max(values[resource] - resources.high[resource], resources.low[resource] - values[resource])
        if excess > _CLOSE:
            cost += resources.price[resource] * excess
    return cost + window.end_cost[state], values
