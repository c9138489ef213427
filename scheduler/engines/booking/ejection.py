"""A quick search for wants, with no solver: book an option, eject what is in its way, and rebook those where they fit.

Steps are accepted by simulated annealing. Each cycle cools from the best plan, first for welfare alone and then with a
rising price on unfairness. Only bookings for wants move, soft policies are not looked at, and everyone keeps the gap
from their own bookings too. What comes of it is judged like any other plan.
"""

import math
import random
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from scheduler.engines.booking.incumbent import BookingIncumbent
from scheduler.engines.booking.params import PARAMS
from scheduler.models.booking.blocks import NOTHING, Blocks, keyed, places_in_groups
from scheduler.models.booking.data import BookingData, containing, is_among
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import Rows, Track, every_row, fitting, one_at_a_time
from scheduler.models.program import Bools, Floats, Ints, ranges
from scheduler.search.clock import SearchClock

_SLACK = 1e-7


def suits_ejection(data: BookingData) -> bool:
    return data.valuation is not None and data.kept is None and len(data.options) > PARAMS.few_options


def _shortlist(data: BookingData, plan: BookingPlan, rng: np.random.Generator) -> Ints:
    """Of too many options, each want keeps those in a few seats: its own, its best, and those in least demand."""
    options, seats = data.options, data.seat.max() + 1
    which = np.flatnonzero(options.want >= 0)
    if len(options) <= PARAMS.most_options:
        return which
    pairs, pair = np.unique(options.want[which] * seats + data.seat[options.layer[which]], return_inverse=True)
    want, seat = np.divmod(pairs, seats)
    best = np.full(len(pairs), -np.inf)
    np.maximum.at(best, pair, data.option_values[which].round(9))
    is_held = np.isin(pairs, plan.blocks.want * seats + data.seat[plan.blocks.layer])
    order = np.lexsort((np.bincount(seat)[seat] * rng.random(len(pairs)), -best, ~is_held, want))
    each = max(len(pairs) / len(data.wants) * PARAMS.shortlist / len(which), 1)
    is_listed = is_held.copy()
    is_listed[order[places_in_groups(want[order]) < each]] = True
    return which[is_listed[pair]]


class _Usage:
    """The options that fit beside what is `settled`, by demand and the best first, and what each uses of which rows."""

    def __init__(self, data: BookingData, which: Ints, settled: Blocks, rng: np.random.Generator) -> None:
        if len(settled):
            which = which[fitting(data, settled, data.options[which])]
        length = data.options.length[which].round(9)
        rate = (data.option_values[which] / length).round(12)
        which = which[np.lexsort((rng.random(len(which)), -length, -rate, data.option_demands[which]))]
        self.options, self.value, self.demand = (
            data.options[which],
            data.option_values[which],
            data.option_demands[which],
        )
        self.first = np.searchsorted(self.demand, np.arange(len(data.wants.time) + 1)).tolist()
        source, spread = data.spread(self.options)
        self.time = np.bincount(source, spread.length, len(which))
        block, space = data.in_spaces(spread)
        gap, start, end = data.gap[spread.agent, spread.layer][block], spread.start[block], spread.end[block]
        sides = [(start, end + gap), (start - gap, end)][: 1 + bool(np.ptp(data.gap))]
        spaces = [one_at_a_time(Track("", source[block], space, *side), 2 * data.tolerance) for side in sides]
        self._pack([*every_row(data, settled, self.options), *spaces], rng)

    def _pack(self, families: list[Rows], rng: np.random.Generator) -> None:
        """Into tables with a line for each option, padded with row 0. Of rows that are alike, one is enough."""
        offsets = np.cumsum([1, *(len(rows.upper) for rows in families)])
        row = np.concatenate([rows.row + offset for rows, offset in zip(families, offsets, strict=False)])
        option, amount = (np.concatenate(parts) for parts in zip(*((r.block, r.amount) for r in families), strict=True))
        upper = np.concatenate([[1.0], *(rows.upper for rows in families)])
        marks = np.bincount(row, amount * rng.random(len(self.options))[option], len(upper))
        binds = np.zeros(len(upper), dtype=bool)
        binds[np.unique(keyed(upper, marks.round(9).astype(np.float64)), return_index=True)[1]] = True
        binds &= np.bincount(row, amount, len(upper)) > upper
        entries = np.flatnonzero(binds[row])
        entries = entries[np.argsort(option[entries], kind="stable")]
        counts = np.bincount(option[entries], minlength=len(self.options))
        where = ranges(np.zeros_like(counts), counts)
        self.rows = np.zeros((len(counts), max(counts.max(initial=0), 1)), np.intp)
        self.amounts = np.zeros(self.rows.shape)
        self.rows[where], self.amounts[where] = np.cumsum(binds)[row[entries]], amount[entries]
        self.upper = np.append(1.0, upper[binds]) + _SLACK


@dataclass
class _State:
    """`values[i, k]` is i's share of k's bundle where `is_exact`, and elsewhere an upper limit."""

    booked: list[int]
    left: Floats
    unmet: Floats
    own: Floats
    time: Floats
    values: Floats
    is_exact: Bools

    def copy(self) -> "_State":
        arrays = self.left.copy(), self.unmet.copy(), self.own.copy(), self.time.copy()
        return _State(self.booked[:], *arrays, self.values, self.is_exact)


class EjectionSearch:
    def __init__(self, incumbent: BookingIncumbent, rng: np.random.Generator) -> None:
        self.incumbent, self.data, self.rng = incumbent, incumbent.data, rng
        self._random = random.Random(int(rng.integers(2**31)))
        self._steps = self._cycles()
        self._settled: Blocks | None = None
        self._pieces: dict[tuple[Any, ...], tuple[Floats, dict[int, list[int]]]] = {}

    def advance(self, clock: SearchClock) -> None:
        for _ in range(PARAMS.ejection_steps):
            next(self._steps)
            if clock.spend(3e-4):
                break

    def _cycles(self) -> Iterator[None]:
        """The first is short and cold, so that a fair plan comes soon."""
        steps, is_first = float(PARAMS.steps_a_booking), True
        while True:
            state = self._start_from(self.incumbent.best)
            if not len(self.usage.options):
                yield
            else:
                yield from self._cool(state, max(int(steps * len(state.booked)), 100), is_first)
            steps, is_first = min(steps * (1 if is_first else 1.6), 20.0 * PARAMS.steps_a_booking), False

    def _start_from(self, plan: BookingPlan) -> _State:
        data, blocks = self.data, plan.blocks
        source, spread = data.spread(blocks)
        stays = blocks.want < 0
        stays[source[containing(data, spread)[0]]] = True
        settled = blocks[stays]
        if (
            self._settled is None
            or len(data.options) > PARAMS.most_options
            or len(settled) != len(self._settled)
            or not is_among(data, settled, self._settled).all()
        ):
            self._settled, self.usage = settled, _Usage(data, _shortlist(data, plan, self.rng), settled, self.rng)
            self._agent = self.usage.options.agent.tolist()
            self._pieces = {}
        self._base = base = BookingPlan(data, settled)
        time = np.bincount(base.held.agent, base.held.length, data.agents) - data.carried_unmet
        square = np.zeros((data.agents, data.agents))
        state = _State([], self.usage.upper.copy(), base.unmet.copy(), base.own.copy(), time, square, square > 0)
        for option in np.flatnonzero(is_among(data, self.usage.options, blocks)).tolist():
            self._book(state, option, 1)
        per_weight = (state.time / data.fairness.weights)[data.has_wants]
        self._lowest = float(per_weight[plan.levels < 1].min(initial=per_weight.max()))
        self._rise = float(np.median(self.usage.time) / data.fairness.weights.mean()) if len(self.usage.time) else 1.0
        return state

    def _cool(self, state: _State, steps: int, is_first_cycle: bool) -> Iterator[None]:
        data, (hot, cold) = self.data, PARAMS.temperatures
        booking = max(float(np.abs(state.own).sum()) / max(len(state.booked), 1), 1e-3)
        cost, unfairness = self._cost(state), np.zeros(data.agents)
        best, best_rank, was_fair = state, (math.inf,) * 3, False
        priced_from = int(steps * PARAMS.unpriced_part) if data.fairness.binds else steps - 1
        first = (priced_from + steps) // 2 if is_first_cycle and data.fairness.binds else 0
        for step in range(first, 2 * steps):
            if was_fair and (is_first_cycle or step >= steps):
                break
            temperature = booking * hot * (cold / hot) ** min(step / steps, 1.0)
            price = min(30.0 ** ((step - priced_from) / (steps - priced_from)), 100.0) * (step >= priced_from)
            if step == max(priced_from, first):
                unfairness = self._unfairness(state, range(data.agents))
            moved, agents = self._move(state, unfairness)
            most = cost + price * unfairness.sum() - temperature * math.log(1 - self._random.random())
            if agents and (new_cost := self._cost(moved)) <= most:
                new_unfairness = self._unfairness(moved, agents) if price else unfairness
                if new_cost + price * new_unfairness.sum() <= most:
                    state, cost, unfairness = moved, new_cost, new_unfairness
            if price and (rank := (round(self._shortage(state), 6), unfairness.max(), cost)) < best_rank:
                best, best_rank = state, rank
                if not rank[1] and not was_fair:
                    was_fair = True
                    self._submit(best)
            yield
        self._submit(best)

    def _submit(self, state: _State) -> None:
        booked = self.usage.options[np.array(state.booked, dtype=np.int64)]
        self.incumbent.submit_plan(BookingPlan(self.data, Blocks.join([self._base.blocks, booked])))

    def _book(self, state: _State, option: int, sign: int) -> None:
        usage, agent = self.usage, self._agent[option]
        state.booked.append(option) if sign > 0 else state.booked.remove(option)
        state.left[usage.rows[option]] -= sign * usage.amounts[option]
        state.unmet[usage.demand[option]] -= sign * usage.options.length[option]
        state.own[agent] += sign * usage.value[option]
        state.time[agent] += sign * usage.time[option]

    def _move(self, before: _State, unfairness: Floats) -> tuple[_State, set[int]]:
        """A changed copy, and the agents whose bookings differ: none if the step came to nothing."""
        usage, draw, state = self.usage, self._random, before.copy()
        demand = self._troubled_demand(state, unfairness)
        first, beyond = usage.first[demand : demand + 2]
        if first == beyond or (option := first + int((beyond - first) * draw.random() ** 4)) in state.booked:
            return state, set()
        ejected = []
        own = [booked for booked in state.booked if first <= booked < beyond]
        draw.shuffle(own)
        while own and state.unmet[demand] < usage.options.length[option] - _SLACK:
            ejected.append(own.pop())
            self._book(state, ejected[-1], -1)
        while not (has_room := state.left[usage.rows[option]] >= usage.amounts[option]).all():
            users = np.flatnonzero((usage.rows[state.booked] == usage.rows[option][has_room.argmin()]).any(axis=1))
            if not len(users) or len(ejected) >= PARAMS.most_ejected:
                return state, set()
            ejected.append(state.booked[draw.choice(users.tolist())])
            self._book(state, ejected[-1], -1)
        self._book(state, option, 1)
        waiting = [int(usage.demand[other]) for other in ejected]
        lacking = np.flatnonzero(state.unmet > _SLACK).tolist()
        waiting += draw.sample(lacking, min(len(lacking), 2))
        draw.shuffle(waiting)
        for demand in waiting:
            self._rebook(state, demand)
        return state, {self._agent[changed] for changed in set(state.booked) ^ set(before.booked)}

    def _troubled_demand(self, state: _State, unfairness: Floats) -> int:
        """Often one that is unmet, or one of an agent who is envious or envied."""
        wants, draw = self.data.wants, self._random
        among = np.flatnonzero(state.unmet > _SLACK) if draw.random() < 0.5 else NOTHING.agent
        if not len(among) and draw.random() < 0.7 and unfairness.any():
            agent = draw.choice(np.flatnonzero(unfairness).tolist())
            if self.data.fairness.envy_free and draw.random() < 0.5:
                agent = int((state.values[agent] * self.data.fairness.ratios[agent]).argmax())
            among = np.flatnonzero(wants.demand_agent == agent)
        return int(among[draw.randrange(len(among))]) if len(among) else draw.randrange(len(wants.time))

    def _rebook(self, state: _State, demand: int) -> None:
        """Takes the demand's best options that fit. Most often one of the first few does."""
        usage, (first, beyond) = self.usage, self.usage.first[demand : demand + 2]
        size = 128
        while first < beyond and state.unmet[demand] > _SLACK:
            some = slice(first, min(first + size, beyond))
            fits = np.asarray((state.left.take(usage.rows[some]) >= usage.amounts[some]).all(axis=1))
            if fits[found := int(fits.argmax())] and first + found not in state.booked:
                self._book(state, first + found, 1)
            first, size = (first + found + 1, size) if fits[found] else (some.stop, 3 * size)

    def _shortage(self, state: _State) -> float:
        """Each booking's worth of time less makes an agent's shortage count three times as much."""
        data = self.data
        if state.unmet.max() <= _SLACK:
            return 0.0
        is_short = np.bincount(data.wants.demand_agent, state.unmet > _SLACK, data.agents) > 0
        steps = (self._lowest - (state.time / data.fairness.weights)[is_short]) / self._rise
        return float((30 * 3.0 ** np.minimum(steps, 8) + 2 + 0.2 * np.clip(steps + 10, 0, 10)).sum())

    def _cost(self, state: _State) -> float:
        """Any objective but a sum is stood in for by a concave one, which favours the worst off."""
        own, objective = state.own, self.data.objective
        if not objective.levels[objective.main].is_additive:
            own = -np.exp(4 * (1 - own * self.data.fairness.weights.max() / self.data.fairness.weights)) / 4
        return self._shortage(state) - float(own.sum())

    def _unfairness(self, state: _State, changed: Iterable[int]) -> Floats:
        """By agent. Brings the state's values up to date."""
        data, rule, valuation = self.data, self.data.fairness, self.data.valuation
        if not rule.envy_free or valuation is None:
            return np.maximum(rule.floors - state.own - 1e-10, 0.0)
        state.values, state.is_exact = state.values.copy(), state.is_exact.copy()
        bundles = {holder: self._bundle(state, holder) for holder in changed}
        for holder, pieces in bundles.items():
            state.values[:, holder] = sum((limits for limits, _ in pieces), np.zeros(data.agents)) * data.scale
            state.is_exact[:, holder] = False
            state.values[holder, holder] = 0.0

        def envy() -> Floats:
            excess = np.minimum(state.values * rule.ratios, 1.0) - state.own[:, None] + rule.carried
            np.fill_diagonal(excess, 0.0)
            return np.where(excess > 1e-10, excess, 0.0) * data.has_wants[:, None]

        for viewer, holder in np.argwhere((envy() > 0) & ~state.is_exact).tolist():
            if holder not in bundles:
                bundles[holder] = self._bundle(state, holder)
            options = sorted(option for _, inside in bundles[holder] for option in inside.get(viewer, ()))
            if (taken := valuation.place_roughly(options)) is not None:
                state.values[viewer, holder] = valuation.values[taken].sum() * data.scale[viewer]
            state.is_exact[viewer, holder] = True
        return envy().sum(axis=1)

    def _bundle(self, state: _State, holder: int) -> list[tuple[Floats, dict[int, list[int]]]]:
        """For each run of the holder's bookings: limits on its value to each viewer, and their options inside it."""
        options, valuation = self.usage.options, self.data.valuation
        assert valuation is not None
        own = [k for k in state.booked if self._agent[k] == holder]
        runs: list[list[tuple[Any, ...]]] = []
        for span in sorted((options.layer[k], options.start[k], options.end[k], options.series[k], k) for k in own):
            if runs and runs[-1][-1][0] == span[0] and span[1] - runs[-1][-1][2] < _SLACK:
                runs[-1].append(span)
            else:
                runs.append([span])
        pieces = []
        for run in runs:
            if (key := tuple(span[:4] for span in run)) not in self._pieces:
                booked = self.data.spread(options[np.array([span[4] for span in run])])[1]
                self._pieces[key] = valuation.look_into(booked)
            pieces.append(self._pieces[key])
        if len(self._pieces) > PARAMS.most_pieces:
            self._pieces = {}
        return pieces
