"""Known one-layer figures, and the paper's claims on the numbers of pieces and queries."""

from collections import Counter
from fractions import Fraction

import pytest

from scheduler import solve
from scheduler.comparison.families import generate
from scheduler.protocols.trace import Queries
from tests.support.protocols import faults, problem_of, run

SIZES = [(2, 2), (3, 3), (5, 5), (8, 8), (12, 12), (6, 1), (9, 4), (20, 3)]


def most_intervals_on_a_layer(protocol_run):
    return max(Counter((block.agent, block.layer) for block in protocol_run.blocks).values())


@pytest.mark.parametrize(
    ("cutter", "chooser", "cut", "values"),
    [([33, 33], [11, 55], Fraction(1), [33, 55]), ([11, 55], [33, 33], Fraction(7, 5), [33, 46.2])],
)
def test_one_layer_is_classical_cut_and_choose(cutter, chooser, cut, values):
    """The figures are those of fairpy's documentation."""
    problem = problem_of([cutter], [chooser])
    assert run("cut-and-choose", problem).steps[0].at == cut
    assert [66 * agent.share for agent in solve(problem, method="cut-and-choose").verdict.agents] == pytest.approx(
        values
    )


def test_the_best_envy_free_division_of_interleaved_tastes_gives_each_all_they_want():
    """The figures are those of fairpy's documentation."""
    problem = problem_of([[0, 1, 0, 2, 0, 3]], [[1, 0, 2, 0, 3, 0]])
    schedule = solve(problem, contiguous=False, time_limit=60, workers=1)
    assert [6 * agent.share for agent in schedule.verdict.agents] == pytest.approx([6, 6])


def test_the_trace_tells_who_cut_where_and_who_chose_what():
    schedule = solve(problem_of([[1, 3], [2, 0]], [[1, 1], [0, 4]]), method="cut-and-choose")
    assert schedule.trace == (
        "A1 cuts at 1.666666667, where LR and RL are worth the same.",
        "A2 chooses R1 from 0 to 1.666666667 and R2 from 1.666666667 to 2, a share of 0.5000.",
        "A1 takes R2 from 0 to 1.666666667 and R1 from 1.666666667 to 2, a share of 0.5000.",
    )
    assert schedule.queries["A1"] == {"short_eval": 0, "short_cut": 0, "long_eval": 2, "long_cut": 1}


@pytest.mark.parametrize("steps", [1, 10, 200])
def test_cut_and_choose_asks_five_long_queries(steps):
    counts = run("cut-and-choose", generate("spiky", 2, 2, steps)).counts
    assert counts == (Queries(long_eval=2, long_cut=1), Queries(long_eval=2))


@pytest.mark.parametrize("m", [1, 2, 3, 7, 16])
def test_equitable_asks_one_agent_fewer_queries_than_the_lemma_allows(m):
    cutter, *others = run("equitable", generate("identical", m, m, 6)).counts
    assert cutter.long_cut == m - 1
    assert cutter.short_eval <= m**2
    assert all(counts == Queries() for counts in others)


@pytest.mark.parametrize("family", ["peaks", "alike", "spiky"])
@pytest.mark.parametrize(("n", "m"), SIZES)
def test_matching_keeps_to_the_query_bounds_for_each_agent(family, n, m):
    counts = run("proportional-matching", generate(family, n, m, 4)).counts
    assert max(asked.short_eval for asked in counts) <= 2 * n * m**2
    assert max(asked.short_cut for asked in counts) <= n - m
    assert sum(asked.long_cut + asked.long_eval for asked in counts) <= m * (m - 1) / 2


@pytest.mark.parametrize("n", [2, 8, 32])
def test_with_more_agents_than_layers_the_bound_fails_for_all_agents_together(n):
    """For m = 1 it would be linear in n."""
    counts = run("proportional-matching", generate("peaks", n, 1, 4)).counts
    assert sum(asked.short_cut for asked in counts) == n * (n + 1) // 2 - 1


def test_matching_gives_at_most_two_intervals_a_layer_on_three_layers():
    runs = [run("proportional-matching", generate("spiky", 3 + seed % 2, 3, 2, seed)) for seed in range(100)]
    assert max(map(most_intervals_on_a_layer, runs)) == 2


def test_matching_can_give_three_intervals_of_a_layer_on_four_layers():
    problem = problem_of([[0], [4], [1], [4]], *[[[0], [1], [0], [0]]] * 3)
    assert faults("proportional-matching", problem) == []
    assert most_intervals_on_a_layer(run("proportional-matching", problem)) == 3


@pytest.mark.parametrize("ramps", [False, True])
@pytest.mark.parametrize(("n", "m"), SIZES[:4])
def test_perfect_gives_an_interval_a_step_and_two_a_ramp_however_many_agents(n, m, ramps):
    assert most_intervals_on_a_layer(run("perfect", generate("peaks", n, m, 5, ramps=ramps))) <= 5 * (1 + ramps)


@pytest.mark.parametrize(
    ("tastes", "actions"),
    [
        ([[[4], [4], [1]], [[1], [4], [4]], [[4], [1], [4]]], ["match", "match", "match"]),
        ([[[4], [1], [1]], [[1], [4], [4]], [[1], [4], [4]]], ["take", "cut", "choose", "take"]),
        ([[[1], [4], [4]], [[1], [6], [2]], [[1], [2], [6]]], ["shout", "take", "cut", "choose", "take"]),
    ],
)
def test_each_case_of_three_agents_on_three_layers(tastes, actions):
    problem = problem_of(*tastes)
    assert faults("proportional-contiguous", problem) == []
    assert [step.action for step in run("proportional-contiguous", problem).steps] == actions
