"""Builds the arrays on which the ejection search's kernel works."""

from dataclasses import replace

import numpy as np

from scheduler.engines.booking.ejection_kernel import (
    MOST_CHANGES,
    SLACK,
    EjectionGoal,
    EjectionScratch,
    EjectionState,
    OptionTable,
    ViewTable,
)
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.aims import HIGH, SHORTFALL
from scheduler.models.booking.blocks import NOTHING, Blocks, keyed, sums
from scheduler.models.booking.data import BookingData
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import Rows, Track, every_row, fitting, one_at_a_time
from scheduler.models.program import Floats, Ints

_NEVER = -1e6  # a floor or a carried envy that no share comes near


class BookableOptions:
    """Those of the options at positions `which` that fit beside the `settled` blocks, as the kernel's `table`.

    `capacity` is what each of the table's rows has to give.
    """

    def __init__(
        self,
        data: BookingData,
        which: Ints,
        settled: Blocks,
        rng: np.random.Generator,
        keeps_high_policies: bool = False,
    ) -> None:
        self.data = data
        self.settled = BookingPlan(data, settled)
        if len(settled):
            which = which[fitting(data, settled, data.options[which])]
        length = data.options.length[which].round(9)
        rate = (data.option_values[which] / length).round(12)
        which = which[np.lexsort((rng.random(len(which)), -length, -rate, data.option_demands[which]))]
        self.options = options = data.options[which]
        demand = data.option_demands[which]

        rules = _with_high_policies_hard(data) if keeps_high_policies else data
        families = [*_space_rows(data, options), *every_row(rules, settled, options)]
        user, row, amount, self.capacity = _binding_rows(families, len(options), rng)

        source, dates = data.spread(options)
        by_option = np.argsort(source, kind="stable")
        held = self.settled.held[np.argsort(self.settled.held.agent, kind="stable")]
        spans = Blocks.join([dates[by_option], held])
        self.table = OptionTable(
            agent=options.agent,
            demand=demand,
            length=options.length,
            value=data.option_values[which],
            time=sums(source, dates.length, len(options)),
            first_use=_firsts(user, len(options)),
            row=row.astype(np.int32),
            amount=amount,
            first_span=_firsts(source[by_option], len(options)),
            first_settled_span=len(dates) + _firsts(held.agent, data.agents),
            span_layer=data.valued_on[spans.layer],
            span_start=spans.start,
            span_end=spans.end,
            first_option=_firsts(demand, len(data.wants.time)),
            first_demand=_firsts(data.wants.demand_agent, data.agents),
        )

    def empty_state(self) -> EjectionState:
        """Returns the state in which no option is booked. Its unfairness is not yet known."""
        data, settled = self.data, self.settled
        square = (data.agents, data.agents)
        return EjectionState(
            held=np.zeros((data.agents, self._most_bookings()), np.int64),
            held_count=np.zeros(data.agents, np.int64),
            is_booked=np.zeros(len(self.options), bool),
            left=self.capacity.copy(),
            users=np.zeros(len(self.capacity), np.int64),
            users_sum=np.zeros(len(self.capacity), np.int64),
            unmet=settled.unmet.copy(),
            short_demands=np.bincount(data.wants.demand_agent[settled.unmet > SLACK], minlength=data.agents),
            own=settled.own.copy(),
            time=sums(settled.held.agent, settled.held.length, data.agents) - data.carried_unmet,
            cost=np.zeros(data.agents),
            unfairness=np.zeros(data.agents),
            seen=np.zeros(square),
            is_exact=np.zeros(square, bool),
            excess=np.zeros(square),
            penalty=np.ones(square),
        )

    def scratch(self, views: ViewTable) -> EjectionScratch:
        agents, table, items = self.data.agents, self.table, PARAMS.most_branched_options
        most_spans = self._most_bookings() * np.diff(table.first_span).max() + np.diff(table.first_settled_span).max()
        return EjectionScratch(
            counts=np.zeros(4, np.int64),
            journal=np.zeros((MOST_CHANGES, 2), np.int64),
            touched=np.zeros(MOST_CHANGES, np.int64),
            old_seen=np.zeros((MOST_CHANGES, agents)),
            old_is_exact=np.zeros((MOST_CHANGES, agents), bool),
            spans=np.zeros((most_spans, 3)),
            span_rate=np.zeros(agents),
            demand_rate=np.zeros(len(views.wanted)),
            hits=np.zeros(len(views.dates), np.int32),
            items=np.zeros(items, np.int64),
            later_value=np.zeros(items),
            taken=np.zeros(items, np.int64),
        )

    def goal(self, plan: BookingPlan) -> EjectionGoal:
        """Returns the goal, with shortage priced from the agent who is worst off in this plan."""
        data, fairness = self.data, self.data.fairness
        weights = fairness.weights / fairness.weights.max()
        time = sums(plan.held.agent, plan.held.length, data.agents) - data.carried_unmet
        time_per_weight = (time / weights)[data.has_wants]
        # An agent without wants values bundles in another way, so its envy is left to the other methods.
        counts_envy = data.has_wants[:, None] & fairness.envy_free
        carried = np.where(counts_envy, np.maximum(fairness.carried, _NEVER), np.full(fairness.ratios.shape, _NEVER))
        return EjectionGoal(
            weights=weights,
            floors=np.maximum(fairness.floors, _NEVER),
            ratios=fairness.ratios.T,
            carried=carried.T,
            envy_free=bool(fairness.envy_free),
            favours_worst_off=not data.objective.levels[data.objective.main].is_additive,
            lowest_time=float(time_per_weight[plan.levels < 1].min(initial=time_per_weight.max())),
            booking_time=float(np.median(self.table.time) / weights.mean()),
            shortage_cost=PARAMS.shortage_cost,
            shortage_growth=PARAMS.shortage_growth,
            concavity=PARAMS.concavity,
            unmet_focus=PARAMS.unmet_focus,
            unfair_focus=PARAMS.unfair_focus,
            greediness=PARAMS.greediness,
            most_ejected=PARAMS.most_ejected,
            extra_rebookings=PARAMS.extra_rebookings,
            most_nodes=PARAMS.most_branching_nodes,
        )

    def _most_bookings(self) -> int:
        """Returns how many of the options one agent can hold at once."""
        wants = self.data.wants
        shortest = np.full(len(wants.time), np.inf)
        np.minimum.at(shortest, self.table.demand, self.table.length)
        return int(sums(wants.demand_agent, np.ceil(wants.time / shortest), self.data.agents).max()) + 1


def view_table(data: BookingData) -> ViewTable:
    """Returns the options with which viewers value others' bundles. There are none unless envy counts."""
    wants, options, values = data.wants, NOTHING, np.zeros(0)
    if data.valuation is not None and data.fairness.envy_free:
        options = data.valuation.options
        values = data.valuation.values * data.scale[options.agent]
    demand = wants.demand_of(options, data.clock).astype(np.int32)
    source, entries = data.spread(options)
    dates = np.bincount(source, minlength=len(options))
    most_dates = np.zeros(len(wants.time))
    np.maximum.at(most_dates, demand, dates)
    order = np.lexsort((entries.start, demand[source], entries.layer))
    source = source[order]
    groups, first_entry = np.unique(entries.layer[order] * len(wants.time) + demand[source], return_index=True)
    group_layer, group_demand = np.divmod(groups, max(len(wants.time), 1))
    return ViewTable(
        first_group=_firsts(group_layer, len(data.layers)),
        group_demand=group_demand,
        group_viewer=wants.demand_agent[group_demand],
        first_entry=np.append(first_entry, len(source)),
        entry_start=entries.start[order],
        entry_end=entries.end[order],
        entry_option=source.astype(np.int32),
        entry_rate=(values / (options.length * dates))[source],
        dates=dates.astype(np.int32),
        demand=demand,
        length=options.length,
        value=values,
        start=options.start,
        day=data.clock.day(options.start),
        viewer=wants.demand_agent,
        want=wants.demand_want,
        wanted=wants.time,
        most_dates=most_dates,
        days_apart=wants.days_apart[wants.demand_want],
        time_apart=wants.time_apart[wants.demand_want],
    )


def _with_high_policies_hard(data: BookingData) -> BookingData:
    counts = [replace(count, aim=SHORTFALL) if count.aim == HIGH else count for count in data.counts]
    rests = [rest._replace(aim=SHORTFALL) if rest.aim == HIGH else rest for rest in data.rests]
    return replace(data, counts=tuple(counts), rests=tuple(rests))


def _firsts(sorted_keys: Ints, count: int) -> Ints:
    """Returns where each key below `count` begins, and then the end."""
    return np.searchsorted(sorted_keys, np.arange(count + 1))


def _space_rows(data: BookingData, options: Blocks) -> list[Rows]:
    """Returns the rows for one holder at a time. They keep the gap between an agent's own bookings too."""
    source, dates = data.spread(options)
    block, space = data.in_spaces(dates)
    gap = data.gap[dates.agent, dates.layer][block]
    start, end = dates.start[block], dates.end[block]
    tracks = [Track("gap after", source[block], space, start, end + gap)]
    if np.ptp(data.gap):
        tracks.append(Track("gap before", source[block], space, start - gap, end))
    return [one_at_a_time(track, 2 * data.tolerance) for track in tracks]


def _binding_rows(families: list[Rows], options: int, rng: np.random.Generator) -> tuple[Ints, Ints, Floats, Floats]:
    """Numbers the rows of all families together, and drops those that repeat another or that cannot be overdrawn.

    Returns each use's option, row and amount, sorted by option, and then each row's capacity.
    """
    offsets = np.cumsum([0, *(len(rows.upper) for rows in families)])
    row = np.concatenate([rows.row + offset for rows, offset in zip(families, offsets, strict=False)])
    user = np.concatenate([rows.block for rows in families])
    amount = np.concatenate([rows.amount for rows in families])
    capacity = np.concatenate([rows.upper for rows in families])
    # Rows with the same capacity and the same random sum of their uses are alike, as most weeks of a term are.
    fingerprints = sums(row, amount * rng.random(options)[user], len(capacity)).round(9)
    binds = np.zeros(len(capacity), dtype=bool)
    binds[np.unique(keyed(capacity, fingerprints), return_index=True)[1]] = True
    binds &= sums(row, amount, len(capacity)) > capacity
    uses = np.flatnonzero(binds[row])
    uses = uses[np.argsort(user[uses], kind="stable")]
    return user[uses], np.cumsum(binds)[row[uses]] - 1, amount[uses], capacity[binds] + SLACK
