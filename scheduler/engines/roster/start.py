"""Builds a first legal roster greedily, a nurse at a time. Cover is an aim and no rule, so rows barely interact."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from scheduler.engines.roster.coupling import with_coupled_demands
from scheduler.engines.roster.exact import SolvedCells, build_model, rows_of, solve_cells
from scheduler.engines.roster.params import RosterParams
from scheduler.engines.roster.rows.cache import Planners
from scheduler.models.roster.aims import Priced
from scheduler.models.roster.layout import Bools, Floats
from scheduler.models.roster.linear import LinearCost
from scheduler.models.roster.ward import Ward
from scheduler.models.scalarisation import Scalarisation
from scheduler.search.clock import SearchClock

# A row is found sooner with little preparation than with a strong relaxation.
_QUICK = {"cpsat": {"linearization_level": 1, "max_presolve_iterations": 1}}
_UNSOLVED = SolvedCells(None, -math.inf, finished=False)


@dataclass(frozen=True)
class FirstRoster:
    """A legal roster, or else the groups of nurses that are proven to have no legal rows. After a time-out, neither."""

    roster: Bools | None
    contradictory: list[list[int]]
    has_whole_groups: bool = True  # otherwise a contradictory nurse is listed without those linked to them


def first_roster(
    planners: Planners,
    cost: LinearCost,
    kept: Bools | None,
    clock: SearchClock,
    params: RosterParams,
    may_plan: Callable[[], bool],
    restore_coupled: Callable[[Bools], Bools] = lambda roster: roster,
) -> FirstRoster:
    """Gives each nurse in turn their cheapest row by `cost`, given the rows before theirs.

    Rows of `kept` that are still legal stay as they are. `may_plan` says whether the compiled methods are ready.
    Until they are, the general solver plans the rows.

    A few nurses whom a hard rule links are planned together. A large group is planned one nurse at a time, and
    `restore_coupled` then mends the rules that link them. The general solver takes the group only if that fails.
    """
    ward = planners.ward
    roster = np.zeros_like(ward.allowed) if kept is None else (kept & ward.allowed) | ward.fixed
    groups = sorted(ward.linked_groups(), key=lambda group: (-len(group), ward.allowed[group].sum()))
    if kept is not None:
        groups = _illegal_groups(ward, roster, groups)
    cost = with_coupled_demands(cost, ward)
    large = [group for group in groups if len(group) > params.start.largest_group]
    if not large or not may_plan():
        return _plan_groups(planners, ward, cost, roster, groups, clock, params, may_plan)

    singles = [[nurse] for group in large for nurse in group]
    if kept is not None:
        singles = [[nurse] for (nurse,) in singles if not ward.is_legal(nurse, roster[nurse])]
    small = [group for group in groups if group not in large]
    linked = {nurse for group in large for nurse in group}
    unlinked = replace(ward, coupled=tuple(count for count in ward.coupled if count.nurses[0] not in linked))
    first = _plan_groups(planners, unlinked, cost, roster, small + singles, clock, params, may_plan)
    if first.roster is None:
        return replace(first, has_whole_groups=False)
    roster = restore_coupled(first.roster) if ward.broken_coupled(first.roster) else first.roster
    return _plan_groups(planners, ward, cost, roster, _illegal_groups(ward, roster, large), clock, params, may_plan)


def _plan_groups(
    planners: Planners,
    ward: Ward,
    cost: LinearCost,
    roster: Bools,
    groups: list[list[int]],
    clock: SearchClock,
    params: RosterParams,
    may_plan: Callable[[], bool],
) -> FirstRoster:
    """Replaces the rows of each group in turn."""
    contradictory: list[list[int]] = []
    beyond = cost.beyond(roster)
    for number, group in enumerate(groups):
        if clock.is_over():
            return FirstRoster(None, contradictory)
        beyond -= sum(cost.counted(nurse, roster[nurse]) for nurse in group)
        # Among open places, those of the emptiest shifts go first.
        pay = np.where(beyond < 0, cost.under * (1 - params.start.emptiness * beyond), -cost.over)
        prices = np.array([cost.offered(nurse, pay) for nurse in group])

        solved = _UNSOLVED
        is_alone = len(group) == 1 and not any(count.involved == group for count in ward.hard_coupled)
        if is_alone and may_plan() and planners.graph(group[0]) is not None:
            rng = np.random.default_rng(number)
            solved = _plan_row(planners, roster, group[0], prices[0], cost, clock, params, rng)
        if solved.roster is None and solved.least < math.inf:
            # Once some group is contradictory, only whether the others have rows still matters.
            seconds = 0.0 if contradictory else params.start.share * clock.remaining / (len(groups) - number)
            solved = _solve_rows(ward, roster, group, prices, clock, seconds, params)

        if solved.roster is not None:
            roster = solved.roster
        elif solved.least == math.inf:
            contradictory.append(group)
        else:
            return FirstRoster(None, contradictory)
        beyond += sum(cost.counted(nurse, roster[nurse]) for nurse in group)
    return FirstRoster(None if contradictory else roster, contradictory)


def legal_rows(ward: Ward, roster: Bools, group: list[int], clock: SearchClock, params: RosterParams) -> SolvedCells:
    """Returns the roster with any legal rows for a group of nurses. The solver may use all the time that is left."""
    model = build_model(ward, {}, roster, rows_of(ward, group), Scalarisation({}))
    effort = partial(clock.effort, portfolio=len(model.works) > params.neighbourhoods.small_model)
    return solve_cells(model, clock, effort, params, options=_QUICK)


def _illegal_groups(ward: Ward, roster: Bools, groups: list[list[int]]) -> list[list[int]]:
    """Returns the groups whose rows break a hard rule."""
    in_broken_count = {count.nurses[0] for count in ward.broken_coupled(roster)}
    return [
        group
        for group in groups
        if any(nurse in in_broken_count or not ward.is_legal(nurse, roster[nurse]) for nurse in group)
    ]


def _plan_row(
    planners: Planners,
    roster: Bools,
    nurse: int,
    prices: Floats,
    cost: LinearCost,
    clock: SearchClock,
    params: RosterParams,
    rng: np.random.Generator,
) -> SolvedCells:
    """Puts the row planner's row for the nurse into `roster`, if it finds one."""
    planner = planners.whole_row(nurse, cost.breach_prices)
    clock.spend(planner.seconds)
    is_long = planner.seconds > params.start.slow_plan
    planned = planner.plan(_spread_over_the_period(planners.ward, nurse, prices, rng) if is_long else prices)
    if planned.row is None and planned.bound < math.inf:
        # Limits that leave little slack defeat the beam. The general solver is far slower on them than a larger table.
        planner = planner.enlarged(params.planner.proof_table_work, params.planner.proof_beam_width)
        planned = planner.plan(_spread_over_the_period(planners.ward, nurse, prices, rng))
        clock.spend(planner.seconds)
    if planned.row is None:
        return SolvedCells(None, planned.bound, finished=False)
    roster[nurse] = planned.row
    return SolvedCells(roster, planned.bound, finished=True)


def _spread_over_the_period(ward: Ward, nurse: int, prices: Floats, rng: np.random.Generator) -> Floats:
    """Returns noisy prices for a long row, which would otherwise use up its limits in the first months.

    Where weekends are limited, all but the cheapest weekends become dear.
    """
    spread = float(np.ptp(prices)) or 1.0
    noisy = prices + spread * rng.random(ward.slots)
    for count in ward.contracts[nurse].counts:
        if count.measure.per == "weekend" and count.last - count.first == ward.days:
            weekend_prices = np.bincount(ward.week, prices * ward.on_weekend) + rng.random(ward.week[-1] + 1)
            too_many = np.argsort(weekend_prices)[int(min(count.high, ward.days)) :]
            noisy += 4 * spread * (ward.on_weekend & np.isin(ward.week, too_many))
    return noisy


def _solve_rows(
    ward: Ward,
    roster: Bools,
    group: list[int],
    prices: Floats,
    clock: SearchClock,
    seconds: float,
    params: RosterParams,
) -> SolvedCells:
    """Returns the roster with the cheapest rows that the general solver finds in `seconds`, or else with any."""
    if seconds:
        rounded = np.zeros(roster.shape)
        rounded[group] = np.rint(params.start.price_steps * prices / (np.abs(prices).max() or 1))
        terms = {"prices": Priced(ward, LinearCost.of_prices(rounded))}
        model = build_model(ward, terms, roster, rows_of(ward, group), Scalarisation({"prices": 1.0}))
        effort = partial(clock.effort, min(seconds, params.neighbourhoods.seconds))
        solved = solve_cells(model, clock, effort, params, options=_QUICK)
        if solved.roster is not None or solved.least == math.inf:
            return solved
    return legal_rows(ward, roster, group, clock, params)
