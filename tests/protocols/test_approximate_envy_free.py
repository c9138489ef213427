"""The approximate protocol. test_guarantees.py runs it on awkward problems too."""

import math

import pytest

from scheduler import InputError, NotApplicable, Problem, solve, verify
from scheduler.comparison.families import generate
from tests.support.protocols import problem_of

METHOD = "approximate-envy-free"


def largest_envy(problem, schedule):
    verdict = verify(problem, schedule)
    assert verdict.properties["feasible"] and verdict.properties["contiguous"] and verdict.properties["complete"]
    return max(max(row) - row[agent] for agent, row in enumerate(verdict.matrix))


def queries(schedule):
    return sum(sum(counts.values()) for counts in schedule.queries.values())


@pytest.mark.parametrize("epsilon", [0.1, 1e-4, 1e-8])
@pytest.mark.parametrize(
    "problem",
    [
        generate("alike", 3, 2, 12),
        generate("identical", 3, 2, 5, ramps=True),
        generate("alike", 3, 1, 7),
        problem_of([[-1, -3], [-2, -1]], [[-1, -2], [-2, -2]], [[-1, -3], [-3, -1]]),
        problem_of([[4, -3], [-2, 1]], [[3, -3], [-1, 1]], [[4, -2], [-2, 0]]),
        problem_of(*[[[0] * 500 + [1e6] + [0] * 499, [0] * 1000]] * 3),
    ],
    ids=["alike", "identical ramps", "one layer", "chores", "likes and dislikes", "one spike"],
)
def test_envy_stays_within_epsilon(problem, epsilon):
    schedule = solve(problem, method=METHOD, epsilon=epsilon)
    assert schedule.status == "feasible"
    assert largest_envy(problem, schedule) <= epsilon


def test_queries_grow_far_more_slowly_than_one_over_epsilon():
    problem = generate("identical", 3, 2, 12)
    coarse, fine = (queries(solve(problem, method=METHOD, epsilon=epsilon)) for epsilon in (1e-2, 1e-6))
    assert 0 < coarse < fine < 100 * math.log(1e6)


def test_a_schedule_with_some_envy_is_never_called_envy_free():
    problem = generate("identical", 3, 2, 5)
    schedule = solve(problem, method=METHOD, epsilon=0.01)
    envy = largest_envy(problem, schedule)
    assert envy > 1e-9 and not schedule.verdict.properties["envy-free"]
    assert schedule.notes == (f"The largest envy is {envy:.3g} of a share, and the guarantee is at most 0.01.",)
    assert solve(problem, method=METHOD, epsilon=0.01, fairness="envy-free").status == "closest"


def test_envy_that_is_carried_over_breaks_the_guarantee_and_says_so():
    data = generate("identical", 3, 2, 5).model_dump(exclude_defaults=True)
    data["agents"][0]["carried"] = {"envy": {"A2": 0.5}}
    assert solve(Problem(**data), method=METHOD).status == "closest"


@pytest.mark.parametrize(
    ("problem", "options", "error", "message"),
    [
        (generate("peaks", 4, 2, 3), {}, NotApplicable, "exactly 3 agents"),
        (generate("peaks", 3, 3, 3), {}, NotApplicable, "at most 2 layers"),
        (generate("peaks", 3, 2, 3), {"epsilon": 0}, InputError, "from 1e-08 to 1"),
        (generate("peaks", 3, 2, 3), {"epsilon": math.nan}, InputError, "from 1e-08 to 1"),
        (generate("peaks", 3, 2, 3), {"epsilon": 0.1, "method": "perfect"}, InputError, "goes with the method"),
    ],
)
def test_what_it_does_not_cover_is_refused(problem, options, error, message):
    with pytest.raises(error, match=message):
        solve(problem, **{"method": METHOD} | options)


def test_the_command_takes_epsilon(cli, tmp_path):
    (tmp_path / "p.json").write_text(generate("identical", 3, 2, 5).model_dump_json(exclude_defaults=True))
    ran = cli("solve", tmp_path / "p.json", "--method", METHOD, "--epsilon", "1e-3", "--trace")
    assert ran.code == 0
    assert "at most 0.001" in " ".join(ran.out.split()) and "second long knife" in ran.out
