"""The ways in which the curve of switching points is not a function of the short knife."""

from fractions import Fraction

import pytest

from tests.support.protocols import faults, problem_of, run


def knife(pair, third, shape="steps"):
    """The steps by action, of a run that the verifier accepts."""
    problem = problem_of(pair, pair, third, shape=shape)
    assert faults("moving-knife", problem) == []
    steps = {}
    for step in run("moving-knife", problem).steps:
        steps.setdefault(step.action, []).append(step)
    return steps


def test_the_third_agent_shouts_as_soon_as_y_is_their_best_piece():
    steps = knife([[1, 1], [1, 1]], [[3, 0], [0, 1]])
    (shout,) = steps["shout"]
    # The long knife is at y / 2, so RL is worth 3 - 3y to the third agent, against 3y.
    assert (shout.agents, shout.at) == ((2,), Fraction(1, 2))


def test_the_switching_point_jumps_over_a_stretch_where_lr_and_rl_stay_equal():
    steps = knife([[1, 2], [0, 2]], [[0, 1], [0, 0]])
    assert [step.at for step in steps["jump"]] == [1]
    assert [(step.agents, step.at) for step in steps["shout"]] == [((0,), Fraction(4, 3))]


def test_the_switching_point_wraps_round():
    # The rest of the top layer is worth as much as the bottom one at y = 1/3.
    steps = knife([[3], [2]], [[1], [0]])
    assert [step.at for step in steps["wrap"]] == [Fraction(1, 3)]
    assert [(step.agents, step.at) for step in steps["shout"]] == [((2,), Fraction(1, 2))]


def test_the_short_knife_turns_back_with_the_switching_point():
    steps = knife([[3, 1], [2, 2]], [[1, 2], [3, 0]])
    assert [step.at for step in steps["turn"]] == [Fraction(2, 3), 0]


def test_the_switching_point_wraps_round_on_ramps():
    steps = knife([[2, 4], [3, 1]], [[1, 2], [0, 0]], shape="ramp")
    assert steps["wrap"][0].at < steps["shout"][0].at


@pytest.mark.parametrize("third", [[[1, 2], [3, 0]], [[-1, -2], [0, -4]]])
def test_a_cake_that_the_pair_dislikes_is_cut_into_equal_thirds(third):
    assert "shout" not in knife([[-3, 1], [-2, -2]], third)


def test_agents_are_alike_whatever_their_scale_and_order():
    problem = problem_of([[1, 2], [7, 0]], [[5, 0], [1, 1]], [[0.1, 0.2], [0.7, 0]])
    assert faults("moving-knife", problem) == []
