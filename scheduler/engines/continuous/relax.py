"""Solves the LP without contiguity. It is the answer if blocks may be split, and otherwise a bound."""

from collections.abc import Iterator

from scheduler.cake import Floats
from scheduler.engines.continuous.auction import first_columns_and_rows
from scheduler.engines.continuous.candidate import fullest_cover
from scheduler.engines.continuous.discretise import (
    breakpoints,
    grid_of,
    grid_slots,
    holders_of,
    relaxed_slots,
    slot_count,
    subdivided,
    with_cuts,
)
from scheduler.engines.continuous.incumbent import CakeIncumbent, Guidance, count_work
from scheduler.engines.continuous.lagrangian import ContiguousBound
from scheduler.engines.continuous.layout import lay_out
from scheduler.engines.continuous.params import PARAMS
from scheduler.engines.continuous.refine import refine
from scheduler.engines.continuous.shares import ShareTable
from scheduler.models.continuous.fractional import FractionalModel, Fractions, Prices
from scheduler.models.continuous.slots import Slots
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels


def lp_grid(table: ShareTable) -> Floats:
    """Returns the grid for the LP: the breakpoints, subdivided for curves and thinned if they are too many."""
    times = breakpoints(table)
    if table.degree:
        times = subdivided(table, times, 32)
    size = slot_count(table, times) * (table.degree + 1)
    if size <= PARAMS.most_lp_slots:
        return times
    return grid_of(table, max(len(times) * PARAMS.most_lp_slots / size / 4, 8))


def solve_fractions(incumbent: CakeIncumbent, clock: SearchClock, slots: Slots, seconds: float) -> Fractions | None:
    """Solves the LP on these slots for up to `seconds`. Returns None if it has no solution by then."""
    cover = holders_of(slots, fullest_cover(incumbent.table))
    effort = clock.effort(max(seconds, 0.0))
    wanted, pairs = first_columns_and_rows(slots, incumbent.goal, effort)
    wanted[cover >= 0, cover[cover >= 0]] = True
    fractions = FractionalModel(slots, incumbent.goal).solve(wanted, pairs, effort)
    count_work(clock, 2e-5 * slots.values.size)
    return fractions


def _submit_bound(incumbent: CakeIncumbent, fractions: Fractions) -> None:
    incumbent.prove_unfairness(fractions.least_unfairness)
    incumbent.prove_welfare(fractions.bound, fractions.least_unfairness)
    incumbent.submit(Guidance((fractions.prices.envy, fractions.prices.own)))


def bound_by_relaxation(
    incumbent: CakeIncumbent, clock: SearchClock, seconds: float, kernels: Kernels | None = None
) -> Iterator[None]:
    """Gives the incumbent ever tighter bounds, and yields after each attempt so that other moves can have a turn.

    The first bound is the LP's. With `kernels`, the later ones are Lagrangian and know about contiguity.
    """
    table, goal, times = incumbent.table, incumbent.goal, lp_grid(incumbent.table)
    if table.degree and len(incumbent.best.blocks) < PARAMS.most_blocks_in_lp_grid:
        times = with_cuts(table, times, incumbent.best.blocks)
    slots = relaxed_slots(table, times)
    if len(slots) > 10 * PARAMS.most_lp_slots:
        return
    can_tighten = kernels is not None and goal.contiguous
    # For a sum of shares, the Lagrangian bound needs no LP. On a large problem it is as tight without, and far sooner.
    prices = Prices.of_the_keenest(slots) if can_tighten and goal.level.is_additive else None
    is_compiled = kernels is not None and kernels.are_ready(0)
    if prices is None or slots.values.size <= (PARAMS.lp_first_size if is_compiled else PARAMS.large_size):
        fractions = solve_fractions(incumbent, clock, slots, seconds)
        if fractions is not None:
            _submit_bound(incumbent, fractions)
            yield
            if fractions.least_unfairness > 0:  # the prices would leave the cost of that unfairness out of the bound
                return
            if fractions.solved:
                prices = fractions.prices
    if prices is None or not can_tighten:
        return
    while kernels is not None and not kernels.are_ready(clock.budget.remaining):
        yield
    tighter = ContiguousBound(slots, goal, prices)
    for rounds in PARAMS.bound_rounds:
        for bound in tighter.descend(rounds):
            count_work(clock, 2e-4 + 3e-8 * slots.values.size)
            incumbent.prove_welfare(bound)
            if clock.is_over():
                return
        regrets = (times, tighter.regrets()) if len(slots) == slot_count(table, times) else ()
        incumbent.submit(Guidance((tighter.envy_prices, tighter.own_prices), *regrets))
        yield


def solve_without_contiguity(incumbent: CakeIncumbent, clock: SearchClock, seconds: float) -> None:
    """Gives the incumbent the best schedule with split blocks, and its bound.

    Step densities need one LP. For curves, each answer's cuts are added to the grid until the bound meets the welfare.
    """
    table, goal, times = incumbent.table, incumbent.goal, lp_grid(incumbent.table)
    is_exact = not table.degree and len(times) == len(breakpoints(table))
    until = clock.now + seconds
    for attempt in range(12):
        slots = grid_slots(table, times)
        fractions = solve_fractions(incumbent, clock, slots, until - clock.now)
        if fractions is None:
            return
        blocks = lay_out(slots, fractions.held)
        incumbent.offer(blocks)
        if is_exact:
            _submit_bound(incumbent, fractions)
        if clock.is_over():
            return
        found = refine(table, goal, blocks, clock, stride=table.unit / 32 / 3**attempt)
        incumbent.submit(found)
        if is_exact:
            return
        times = with_cuts(table, times, found.blocks)
        if slot_count(table, times) * (table.degree + 1) > 2 * PARAMS.most_lp_slots:
            return
        relaxed = solve_fractions(incumbent, clock, relaxed_slots(table, times), until - clock.now)
        if relaxed is not None:
            _submit_bound(incumbent, relaxed)
        if clock.is_over() or clock.now > until:
            return
