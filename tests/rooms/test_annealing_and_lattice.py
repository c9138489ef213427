"""The annealer keeps every rule after every move, and a lattice's bound holds for cuts between its times."""

import random

import numpy as np
import pytest

from scheduler import Problem, load, solve
from scheduler.engines.booking import lattice
from scheduler.engines.booking.annealing import BookingAnnealing
from scheduler.engines.booking.annealing_kernel import AnnealingPenalties, try_moves
from scheduler.engines.booking.annealing_tables import TickGrid
from scheduler.engines.booking.compiled_methods import suits_annealing
from scheduler.engines.booking.scalarisations import order_of_aims
from scheduler.engines.booking.search import BookingSearch
from scheduler.engines.booking.translate import Translation
from scheduler.models.booking.aims import SHORTFALL, SUM, UNFAIRNESS
from scheduler.models.booking.plan import BookingPlan
from scheduler.models.booking.rules import is_allowed
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from tests.support.random_rooms import random_problem, random_week, with_clock_times
from tests.support.rooms import plain


def started(problem):
    translation, fixed = Translation(problem), problem.demand.fixed
    data = translation.data(problem.goal, translation.commitments(fixed), fixed)
    return BookingSearch(data, SearchClock(Budget(600, repeatable=True)), order_of_aims(data))


def annealable(seed):
    keys = (random_problem, random_week)[seed % 2](seed)
    keys["goal"] |= {"contiguous": True, "objective": "utilitarian"}
    keys["policies"] = [policy for policy in keys.get("policies", ()) if policy["priority"] == "must"]
    for agent in keys["agents"]:
        agent.update(wants=[], members=[], carried={})
    search = started(Problem(**with_clock_times(keys)))
    return search if suits_annealing(search.data) and not search.incumbent.best.value(SHORTFALL) else None


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_walk_that_takes_every_move_keeps_the_rules_and_the_shares():
    searches = [search for seed in range(120) if (search := annealable(seed))]
    moved = 0
    for search in searches:
        data = search.data
        grid = TickGrid(data)
        board, none, ones = grid.board(search.incumbent.best.blocks), np.zeros((0, 0)), np.ones(data.agents)
        prices = AnnealingPenalties(none, none, none, -ones, ones, ones, 0.0, 0.0)
        bidders = np.tile(np.arange(data.agents), (len(board.holder), 1))
        for seed in range(12):
            moved += try_moves(grid.ticks, board, prices, bidders, int(grid.ticks.gap.max()), 1e9, 15, seed)
            plan = BookingPlan(data, grid.blocks(board))
            assert is_allowed(data, plan.blocks) and plan.value(SHORTFALL) == 0
            assert np.allclose(board.shares.T, plan.shares, atol=1e-9)
    assert len(searches) > 40 and moved > 1000


def test_annealing_alone_makes_the_office_week_fair_and_nearly_as_good_as_it_can_be(examples):
    search = started(load(examples / "office-week.yaml"))
    annealing = BookingAnnealing(search.incumbent, search.data, search.rng)
    for _ in range(6):
        annealing.advance(search.clock)
    best = search.incumbent.best
    assert best.value(UNFAIRNESS) == 0 and -best.value(SUM) > 3100


def bound_from_the_lattice(problem):
    search = started(problem)
    lattice.bound_on_lattice(search.incumbent, search.lattice, search.clock, search.rng)
    return search.incumbent.welfare_bound()


def test_the_bound_counts_a_gap_where_it_hurts():
    agents = [[3, 1, 0, 0], [0, 4, 4, 0], [0, 0, 1, 3]]
    problem = plain(agents, {"gap": 1}, [(0, 4)], {"contiguous": True})
    assert bound_from_the_lattice(problem) == pytest.approx(solve(problem).welfare, abs=0.01)


@pytest.mark.parametrize("seed", range(12))
def test_no_schedule_on_a_finer_step_beats_the_bound_even_on_slopes(seed):
    rng = random.Random(seed)
    shape = ("steps", "ramp")[seed % 3 > 0]
    values = [[rng.randint(0, 5) + (k == 1) for k in range(2 + (shape == "ramp"))] for _ in range(3)]
    agents = [{"preferences": [{shape: some}]} for some in values]
    rules = {"gap": rng.choice([0, 2]), "min_block": rng.choice([0, 2]), "max_total": 6}
    goal = {"contiguous": True, "fairness": rng.choice(["envy-free", "proportional", "none"])}
    rules = {key: value for key, value in rules.items() if value}
    finer = solve(plain(agents, rules | {"step": 0.5}, [(0, 8)], goal), workers=1)
    bound = bound_from_the_lattice(plain(agents, rules, [(0, 8)], goal))
    assert finer.status == "closest" or finer.welfare <= bound + 1e-9 < 3


def test_on_a_slope_the_lattice_alone_would_claim_too_little(monkeypatch):
    agents = [{"preferences": [{"ramp": [4, 0]}]}, {"preferences": [{"ramp": [0, 4]}]}]
    problem = plain(agents, {"max_total": 8}, [(0, 8)], {"contiguous": True})
    assert bound_from_the_lattice(problem) >= 1.5
    monkeypatch.setattr(lattice, "_rounding_errors", lambda stepped: np.zeros(stepped.agents))
    assert bound_from_the_lattice(problem) < 1.5
