import math
import os
import signal
import subprocess
import sys

import numpy as np
import pytest

from scheduler import Problem, solve
from scheduler.comparison.families import generate
from scheduler.engines.continuous.solve import solve_cake
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from tests.support.cakes import step_problem


def until_fair(progress):
    return progress.envy == 0


def bell(centre, width):
    return lambda t: math.exp(-(((t - centre) / width) ** 2))


@pytest.mark.parametrize("contiguous", [True, False])
def test_bell_curves_are_envy_free_by_their_closed_form(contiguous):
    bells = [(4, 2), (4.5, 1.5), (5, 3)]
    problem = Problem(
        resources=[{"name": name, "open": [{"start": 0, "end": 10}]} for name in "PQ"],
        agents=[{"name": str(i), "preferences": [{"density": bell(*one)}]} for i, one in enumerate(bells)],
    )
    schedule = solve(problem, contiguous=contiguous, on_progress=lambda now: until_fair(now) and now.welfare > 1)
    for i, (centre, width) in enumerate(bells):
        upto = np.vectorize(lambda t, c=centre, w=width: math.erf((t - c) / w))
        worth = np.zeros(3)
        for piece in schedule.pieces:
            worth[int(piece.agent)] += upto(piece.end) - upto(piece.start)
        assert (worth.max() - worth[i]) / worth.sum() <= 1e-9
    assert schedule.ok


@pytest.mark.parametrize("contiguous", [True, False])
def test_ramps_reach_the_optimum_that_calculus_gives(contiguous):
    # Welfare is highest with the cut at 1/2, where the densities cross, and nobody envies there.
    crossing = solve(step_problem([[[0, 2]], [[1, 1]]], shape="ramp"), contiguous=contiguous)
    assert (crossing.status, crossing.welfare) == ("optimal", pytest.approx(1.25, abs=2e-6))
    # With the second agent at 1 + t the densities still cross at 1/2, but it needs the cut at sqrt(2.5) - 1.
    binding = solve(step_problem([[[0, 2]], [[1, 2]]], shape="ramp"), contiguous=contiguous)
    assert (binding.status, binding.welfare) == ("optimal", pytest.approx(1.5 - (math.sqrt(2.5) - 1) ** 2, abs=2e-6))


@pytest.mark.parametrize("family", ["peaks", "alike", "spiky"])
@pytest.mark.parametrize("ramps", [False, True])
def test_a_larger_problem_gets_an_exactly_fair_schedule(family, ramps):
    schedule = solve(generate(family, 13, 4, 16, ramps=ramps), on_progress=until_fair)
    assert schedule.ok
    assert schedule.interrupted
    assert schedule.bound >= schedule.welfare


def test_more_rooms_than_agents_gives_the_nearest_and_says_why():
    schedule = solve(step_problem([[[1, 2], [3, 1], [1, 1]], [[2, 1], [1, 1], [1, 4]]]))
    assert schedule.status == "closest"
    assert [(lack.what, lack.unavoidable) for lack in schedule.lacks] == [("complete", True)]
    assert "3 places are open at once" in schedule.lacks[0].reason
    assert sum(piece.end - piece.start for piece in schedule.pieces) == pytest.approx(4)


def test_weights_that_no_schedule_can_honour_are_proven_so():
    schedule = solve(step_problem([[[1], [1]], [[1], [1]]], weights=[1, 3]), fairness="proportional")
    assert (schedule.status, schedule.bound) == ("closest", None)
    assert schedule.lacks[0].unavoidable
    assert schedule.verdict.violations[0].amount == pytest.approx(0.25)


def test_days_without_fairness_are_solved_one_by_one():
    rng = np.random.default_rng(1)
    values = rng.integers(0, 9, (4, 8, 24)).tolist()
    schedule = solve(step_problem(values, [(6 * (r // 2), 6 * (r // 2) + 6) for r in range(8)]), fairness="none")
    assert schedule.status == "optimal"


def test_the_egalitarian_optimum_wastes_nothing_on_top_of_the_least_share():
    problem = step_problem([[[1, 1, 0, 0]], [[1, 1, 0, 0]], [[0, 0, 1, 1]]])
    for contiguous in (True, False):
        schedule = solve(problem, objective="egalitarian", fairness="none", contiguous=contiguous)
        assert [agent.share for agent in schedule.verdict.agents] == pytest.approx([0.5, 0.5, 1], abs=1e-5)


def test_identical_rooms_are_not_swapped_for_no_reason():
    steps = [[5, 4, 5, 4, 5, 4], [4, 5, 4, 5, 4, 5]]
    schedule = solve(step_problem([[row, row] for row in steps]), contiguous=False)
    assert len(schedule.pieces) == 2


def test_a_repeatable_search_gives_one_schedule_per_seed():
    problem = generate("peaks", 12, 3, 16)
    outcomes = []
    for _ in range(2):
        # Three seconds of counted work, with all the time in the world to do it.
        clock = SearchClock(Budget(600, seed=4, repeatable=True))
        clock.deadline = 3
        outcomes.append(solve_cake(problem, problem.goal, clock, "optimize"))
    assert len(outcomes[0].pieces) >= 12 and outcomes[0].open_aims
    assert outcomes[0] == outcomes[1]


def test_a_script_without_a_main_guard_runs_once(tmp_path):
    script = tmp_path / "plan.py"
    script.write_text(
        "import scheduler\nfrom scheduler.comparison.families import generate\nprint('start')\n"
        "print(scheduler.solve(generate('peaks', 3, 1, 6), method='grid', fairness='none').ok)\n"
    )
    (tmp_path / "models.py").write_text("raise SystemExit('the application\\'s own models.py was imported')")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, cwd=tmp_path, check=True)
    assert done.stdout.split() == ["start", "True"]


@pytest.mark.skipif(os.name == "nt", reason="signals differ on Windows")
def test_ctrl_c_returns_the_best_schedule_so_far():
    def press_once_fair(progress):
        if progress.envy == 0 and not pressed:
            pressed.append(os.kill(os.getpid(), signal.SIGINT))

    pressed = []
    schedule = solve(generate("peaks", 20, 5, 24), time_limit=600, on_progress=press_once_fair)
    assert schedule.interrupted
    assert schedule.ok


def test_a_grid_without_a_fair_schedule_proves_nothing():
    # Equal tastes need thirds, which four whole steps cannot give.
    problem = step_problem([[[1, 2, 3, 5]]] * 3)
    on_grid = solve(problem, method="grid")
    assert on_grid.status == "closest"
    assert [lack.unavoidable for lack in on_grid.lacks] == [False]
    assert on_grid.bound >= solve(problem).welfare - 1e-9 >= 1 - 2e-9


def test_a_problem_too_large_for_the_whole_lp_gets_its_optimum(monkeypatch):
    problem = generate("peaks", 20, 5, 24)
    generated = solve(problem, contiguous=False, time_limit=300)
    monkeypatch.setattr("scheduler.engines.continuous.auction._SMALL", math.inf)
    whole = solve(problem, contiguous=False, time_limit=300)
    assert (generated.status, generated.welfare) == ("optimal", pytest.approx(whole.welfare, abs=1e-6))
