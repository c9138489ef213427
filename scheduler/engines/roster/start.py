"""A first legal roster, built one nurse at a time. Cover is an aim and not a rule, so rows barely interact."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from scheduler.engines.roster.exact import SolvedCells, rows_of, solve_cells, state
from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.engines.roster.rows.planner import PlannedRow
from scheduler.models.roster.aims import Priced
from scheduler.models.roster.layout import SATURDAY, WEEK, Bools, Floats
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.ward import Ward
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.clock import SearchClock

_NO_PLAN = PlannedRow(None, 0.0, -math.inf)
# A row is found sooner with little preparation than with a strong relaxation.
_QUICK = {"cpsat": {"linearization_level": 1, "max_presolve_iterations": 1}}
_PRICE_STEPS = 1000  # to which the general solver's prices are rounded


@dataclass(frozen=True)
class FirstRoster:
    """With no roster, `contradictory` lists the groups of nurses that are proven to have no legal rows."""

    roster: Bools | None
    contradictory: list[list[int]]


def first_roster(
    planners: Planners,
    cost: LinearCost,
    kept: Bools | None,
    clock: SearchClock,
    params: RosterParams,
    may_plan: Callable[[], bool],
) -> FirstRoster:
    """Kept rows that are still legal stay as they are. `may_plan` says whether the row planner is ready."""
    ward = planners.ward
    roster = np.zeros_like(ward.allowed) if kept is None else (kept & ward.allowed) | ward.fixed
    contradictory: list[list[int]] = []
    groups = sorted(ward.linked_groups(), key=lambda group: (-len(group), ward.allowed[group].sum()))
    if kept is not None:
        groups = [group for group in groups if not _is_legal(ward, roster, group)]
    beyond = cost.beyond(roster)
    for number, group in enumerate(groups):
        if clock.is_over():
            return FirstRoster(None, contradictory)
        beyond -= np.einsum("rn,nr->r", cost.members[:, group], roster[group][:, cost.slot])
        # Among open places, those of the emptiest shifts go first.
        pay = np.where(beyond < 0, cost.under * (1 - 0.01 * beyond), -cost.over)
        prices = np.array([cost.offered(nurse, pay) for nurse in group])
        planned = _NO_PLAN
        if len(group) == 1 and may_plan() and planners.graph(group[0]) is not None:
            planner = planners.whole_row(group[0], cost.breach_prices)
            clock.spend(planner.seconds)
            if planner.seconds > params.slow_plan:
                prices[0] = _paced(ward, group[0], prices[0], np.random.default_rng(number))
            planned = planner.plan(prices[0])
        if planned.row is not None:
            roster[group[0]] = planned.row
        elif planned.bound == math.inf:
            contradictory.append(group)
        else:
            seconds = 0.0 if contradictory else 0.1 * clock.remaining / (len(groups) - number)
            solved = _priced_rows(ward, roster, group, prices, clock, seconds, params)
            if solved.roster is not None:
                roster = solved.roster
            elif solved.least == math.inf:
                contradictory.append(group)
            else:
                return FirstRoster(None, contradictory)
        beyond += np.einsum("rn,nr->r", cost.members[:, group], roster[group][:, cost.slot])
    return FirstRoster(None if contradictory else roster, contradictory)


def _paced(ward: Ward, nurse: int, prices: Floats, rng: np.random.Generator) -> Floats:
    """Prices for a long row, which would otherwise use up its limits on the best shifts in the first months."""
    spread = float(np.ptp(prices)) or 1.0
    week, weekday = np.divmod(ward.day + ward.first_weekday, WEEK)
    is_weekend = weekday >= SATURDAY
    blurred = prices + spread * rng.random(ward.slots)
    for count in ward.contracts[nurse].counts:
        if count.measure.per == "weekend" and count.last - count.first == ward.days:
            dearest_last = np.argsort(np.bincount(week, prices * is_weekend) + rng.random(week[-1] + 1))
            blurred += 4 * spread * (is_weekend & np.isin(week, dearest_last[int(min(count.high, ward.days)) :]))
    return blurred


def legal_rows(ward: Ward, roster: Bools, group: list[int], clock: SearchClock, params: RosterParams) -> SolvedCells:
    """Any legal rows for a group of nurses, however long that takes."""
    model = state(ward, {}, roster, rows_of(ward, group), Scalarisation({}, {}))
    effort = partial(clock.effort, portfolio=len(model.works) > params.small_model)
    return solve_cells(model, clock, effort, params, options=_QUICK)


def _is_legal(ward: Ward, roster: Bools, group: list[int]) -> bool:
    company = (rule for rule in ward.pairings if rule.nurse in group)
    return all(ward.is_legal(n, roster[n]) for n in group) and all(ward.keeps_pairing(r, roster) for r in company)


def _priced_rows(
    ward: Ward,
    roster: Bools,
    group: list[int],
    prices: Floats,
    clock: SearchClock,
    seconds: float,
    params: RosterParams,
) -> SolvedCells:
    """The best rows found in `seconds`, or else any."""
    if seconds:
        rough = np.zeros(roster.shape)
        rough[group] = np.rint(_PRICE_STEPS * prices / (np.abs(prices).max() or 1))
        terms = {"prices": Priced(ward, LinearCost.of_prices(rough))}
        model = state(ward, terms, roster, rows_of(ward, group), Scalarisation({"prices": 1.0}, {}))
        effort = partial(clock.effort, min(seconds, params.neighbourhood_seconds))
        solved = solve_cells(model, clock, effort, params, options=_QUICK)
        if solved.roster is not None or solved.least == math.inf:
            return solved
    return legal_rows(ward, roster, group, clock, params)
