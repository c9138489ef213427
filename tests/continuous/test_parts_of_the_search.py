import itertools

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from scheduler import Goal, solve, verify
from scheduler.comparison.families import generate
from scheduler.engines.continuous.annealing.annealer import CakeAnnealer, CoolingSchedule
from scheduler.engines.continuous.annealing.moves import CakeAnnealing
from scheduler.engines.continuous.candidate import fullest_cover, is_sound
from scheduler.engines.continuous.compiling import COMPILATION
from scheduler.engines.continuous.discretise import blocks_of, grid_of, grid_slots, holders_of, relaxed_slots
from scheduler.engines.continuous.incumbent import CakeIncumbent
from scheduler.engines.continuous.lagrangian import ContiguousBound
from scheduler.engines.continuous.layout import lay_out
from scheduler.engines.continuous.moves import CoreSearch
from scheduler.engines.continuous.shares import ShareTable
from scheduler.engines.continuous.solve import in_numbers
from scheduler.models.continuous.fractional import FractionalModel, Prices
from scheduler.models.solvers.effort import Effort
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.translate import to_cake, to_pieces
from tests.support.cakes import best_on_one_layer, goals, step_problem, tiny_cakes

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")
small_cakes = tiny_cakes(agents=(2, 6), layers=(1, 5), steps=(3, 6), lowest=-1)


def prepared(problem, **goal):
    table = ShareTable(to_cake(problem))
    return table, in_numbers(table, Goal(**goal))[1]


def annealer_for(table, goal, seed):
    slots = grid_slots(table, grid_of(table, 8))
    holder = holders_of(slots, fullest_cover(table))
    return CakeAnnealer(slots, goal, holder, None, np.random.default_rng(seed))


def swap(annealer, count, temperature):
    annealer.run(CoolingSchedule((temperature, temperature), (2.0, 2.0), count, learning=0.0), iter([0.0]))
    return blocks_of(annealer.slots, annealer.holder)


@given(small_cakes, st.booleans(), st.integers(0, 99))
def test_swaps_keep_the_schedule_sound_and_its_shares_true(cake, complete, seed):
    table, goal = prepared(step_problem(*cake), complete=complete)
    annealer = annealer_for(table, goal, seed)
    for _ in range(40):
        blocks = swap(annealer, 7, temperature=1e9)
        assert is_sound(table, goal, blocks)
        assert annealer.shares == pytest.approx(goal.agents * table.shares(blocks), abs=1e-3)


@pytest.mark.parametrize(("layers", "cells"), [(1, 4), (2, 2)])
def test_hot_swaps_reach_every_complete_schedule(layers, cells):
    table, goal = prepared(step_problem(np.ones((3, layers, 2))))
    slots = grid_slots(table, np.linspace(table.opens[0], table.closes[0], cells + 1))
    every = map(np.array, itertools.product(range(-1, 3), repeat=len(slots)))
    sound = {tuple(holder) for holder in every if is_sound(table, goal, blocks_of(slots, holder))}
    start = holders_of(slots, fullest_cover(table))
    annealer, seen = CakeAnnealer(slots, goal, start, None, np.random.default_rng(0)), set()
    for _ in range(40 * len(sound)):
        swap(annealer, 30, temperature=1e9)
        seen.add(tuple(annealer.holder))
    assert seen == sound


@given(small_cakes, st.sampled_from(["envy-free", "proportional"]), st.booleans(), st.integers(0, 99))
def test_a_cold_swap_never_lowers_the_welfare_less_the_penalty(cake, fairness, complete, seed):
    table, goal = prepared(step_problem(*cake), fairness=fairness, complete=complete)
    annealer, merits = annealer_for(table, goal, seed), []
    swap(annealer, 50, temperature=1e9)
    for _ in range(100):
        shares = goal.agents * table.shares(swap(annealer, 1, temperature=1e-12))
        faults = goal.envy(shares) if goal.envy_free else goal.agents * goal.floors - np.diag(shares)
        merits.append(np.trace(shares) - (np.maximum(faults, 0) ** 2).sum())
    assert (np.diff(merits) > -1e-4 * (1 + np.abs(merits[1:]))).all()


def test_a_fair_schedule_is_found_while_the_kernels_are_not_compiled(monkeypatch):
    monkeypatch.setattr(Kernels, "are_ready", lambda *_: False)
    monkeypatch.setattr(CakeAnnealer, "run", None)
    assert solve(generate("peaks", 12, 4, 16), time_limit=600, on_progress=lambda progress: progress.envy == 0).ok


@given(small_cakes, st.integers(0, 99))
def test_any_mix_of_matchings_is_laid_out_exactly_and_feasibly(cake, seed):
    problem = step_problem(*cake)
    table, goal = prepared(problem)
    slots, rng = grid_slots(table, table.edges), np.random.default_rng(seed)
    held = np.zeros(slots.values.shape)
    for part in rng.dirichlet(np.ones(4)):
        holder = rng.permutation(max(goal.agents, len(table.opens)))[slots.layer]
        held += part * (holder[:, None] == np.arange(goal.agents))
    verdict = verify(problem, to_pieces(problem, table.cake, lay_out(slots, held)))
    assert verdict.properties["feasible"]
    assert verdict.properties["complete"] or goal.agents < len(table.opens)
    assert np.array(verdict.matrix) == pytest.approx(slots.values.T @ held, abs=1e-8)


@given(tiny_cakes(layers=(1, 1), steps=(3, 5)), goals)
def test_the_contiguous_bound_starts_at_the_lp_and_never_cuts_off_the_optimum(cake, goal):
    values, _, weights = cake
    asked = {key: goal[key] for key in ("fairness", "objective")}
    table, goal = prepared(step_problem(values, None, weights), **asked)
    slots = relaxed_slots(table, table.edges)
    fractions = FractionalModel(slots, goal).solve(np.ones(slots.values.shape, dtype=bool), goal.pairs(), Effort())
    bounds = list(ContiguousBound(slots, goal, fractions.prices).descend(40))
    assert bounds[0] <= fractions.bound + 1e-7
    if goal.level.is_additive:
        bounds += ContiguousBound(slots, goal, Prices.of_the_keenest(slots)).descend(40)
    best = best_on_one_layer(values, weights, **asked)
    assume(best is not None)
    assert min(bounds) / in_numbers(table, Goal(**asked))[0].scale >= best - 1e-7


@settings(max_examples=12)
@given(tiny_cakes(agents=(5, 7), layers=(3, 8), steps=(5, 6), lowest=-1), goals, st.sampled_from(["steps", "ramp"]))
def test_every_move_keeps_the_schedule_sound_and_measures_it_truly(cake, goal, shape):
    values, windows, weights = cake
    problem = step_problem(values, windows, weights, shape)
    table = ShareTable(to_cake(problem))
    objective, cake_goal = in_numbers(table, Goal(**goal))
    incumbent = CakeIncumbent(table, cake_goal, fullest_cover(table))
    posted = []
    incumbent.broadcast = lambda _: posted.append(incumbent.best)
    CoreSearch(incumbent, SearchClock(Budget(0.4)), Kernels(COMPILATION), 0, 2).run()
    for candidate in [incumbent.best, *posted]:
        verdict = verify(problem, to_pieces(problem, table.cake, candidate.blocks), **goal)
        assert verdict.keeps_rules
        assert is_sound(table, cake_goal, candidate.blocks)
        assert verdict.welfare == pytest.approx(candidate.welfare / objective.scale, abs=1e-9)


def test_the_prices_for_a_crowd_also_end_exactly_fair(monkeypatch):
    monkeypatch.setattr("scheduler.models.continuous.cuts.CROWD", 0)
    problem = generate("peaks", 12, 3, 16)
    table, goal = prepared(problem)
    incumbent = CakeIncumbent(table, goal, fullest_cover(table))
    posted = []
    incumbent.broadcast = posted.append
    clock = SearchClock(Budget(600, repeatable=True))
    CakeAnnealing(incumbent, clock, np.random.default_rng(0)).quick_start()
    assert not posted[0].is_fair
    assert verify(problem, to_pieces(problem, table.cake, incumbent.best.blocks)).ok
