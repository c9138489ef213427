"""PuLP's solvers in every engine, and model files that another solver reads."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import highspy
import pulp
import pytest

from scheduler import InputError, Problem, load, solve
from scheduler.models.solvers import solve as dispatch
from scheduler.models.solvers.solve import known_solver
from tests.support.cakes import step_problem
from tests.support.solver_checks import check_solvers_agree

TASTES = [[5, 1, 4, 1, 2, 3], [1, 4, 3, 5, 1, 2], [2, 5, 1, 1, 5, 4]]
NAMES = ["Zoë", "e 1; x", "李"]


def continuous():
    return step_problem([[row] for row in TASTES])


def rooms():
    return Problem(
        rules={"step": 1, "min_block": 1, "max_total": 3},
        resources=[{"name": "Hall", "open": {"start": 0, "end": 6}}],
        agents=[{"name": name, "preferences": {"steps": row}} for name, row in zip(NAMES, TASTES, strict=True)],
        goal={"fairness": "proportional"},
    )


def roster():
    days = [f"2027-05-0{day}" for day in range(3, 9)]
    wishes = [[{"start": day, "end": day, "value": v} for day, v in zip(days, row, strict=True)] for row in TASTES]
    return Problem(
        period={"first_day": days[0], "last_day": days[-1]},
        rules={"max_consecutive_days": 1},
        resources=[{"name": "Ward", "shifts": [{"name": "Day", "start": "08:00", "end": "16:00", "need": 1}]}],
        agents=[{"name": name, "preferences": own} for name, own in zip(NAMES, wishes, strict=True)],
    )


engines = pytest.mark.parametrize("build", [continuous, rooms, roster])


@engines
def test_cbc_finds_and_proves_the_optimum(build, monkeypatch):
    expected = solve(build(), time_limit=120)
    answers, through_pulp = [], dispatch.solve_with_pulp

    def unhurried(program, effort, solver):
        """On a slow machine PuLP would still be loading when a short solve is due."""
        answers.append(through_pulp(program, replace(effort, deadline=effort.deadline + 100), solver))
        return answers[-1]

    monkeypatch.setattr(dispatch, "solve_with_pulp", unhurried)
    found = solve(build(), solver="cbc", time_limit=120, workers=1)
    assert (found.status, expected.status) == ("optimal", "optimal")
    assert found.welfare == pytest.approx(expected.welfare, abs=1e-6)
    assert not found.failures
    assert any(answer.finished for answer in answers)


def by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getInfo().objective_function_value


def by_cbc(path):
    answer = path.with_suffix(".solution")
    subprocess.run([pulp.getSolver(known_solver("cbc")).path, path, "-solve", "-solu", answer], check=True)
    return float(re.match(r"Optimal.* - objective value\s+(\S+)", answer.read_text())[1])


@engines
@pytest.mark.parametrize(("form", "objective"), [(".lp", "utilitarian"), (".mps", "egalitarian")])
def test_a_written_model_has_the_same_optimum_in_other_solvers(build, form, objective, tmp_path):
    path = tmp_path / f"model{form}"
    schedule = solve(build(), objective=objective, write_model=path, time_limit=120)
    assert schedule.status == "optimal" and schedule.welfare > 0
    assert by_highs(path) == pytest.approx(schedule.welfare * (1 if form == ".lp" else -1), abs=1e-6)
    assert abs(by_cbc(path)) == pytest.approx(schedule.welfare, abs=1e-6)
    assert ("share(A0)" if build is continuous else "share(Zoe)") in path.read_text()


def test_a_model_file_is_checked_before_the_search(tmp_path):
    with pytest.raises(InputError, match=r"The forms are \.lp, \.mps"):
        solve(continuous(), write_model=tmp_path / "model.txt")
    with pytest.raises(InputError, match="has no model"):
        solve(continuous(), method="moving-knife", write_model=tmp_path / "model.lp")


@pytest.mark.parametrize("name", ["GLOP", "clarabel", "nonsense"])
def test_only_milp_solvers_are_offered(name, monkeypatch):
    monkeypatch.setattr(pulp, "listSolvers", lambda onlyAvailable: ["GLOP", "CLARABEL", "COIN_CMD", "HiGHS"])
    with pytest.raises(InputError, match=r"Choose from auto, highs, cpsat, cbc\.$"):
        known_solver(name)


@pytest.mark.parametrize("solver", [None, "cpsat", "highs"])
def test_scaled_rows_do_not_overflow_into_a_false_optimum(solver):
    problem = load(Path(__file__).parent.parent / "roster" / "proofs" / "false-optimum.yaml")
    schedule = solve(problem, solver=solver, time_limit=120, repeatable=True)
    assert schedule.status == "optimal"
    assert (schedule.welfare, schedule.bound) == pytest.approx((1.6759, 1.6759), abs=1e-4)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", [*range(8), 18936])
def test_cpsat_and_highs_agree_on_fractional_values_and_weights(seed):
    check_solvers_agree(seed)
