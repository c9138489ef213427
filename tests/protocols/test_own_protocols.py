"""A protocol of one's own, in `solve`."""

import functools
import sys
import threading

import numpy as np
import pytest

from scheduler import InputError, NotApplicable, Problem, solve
from scheduler.comparison.families import generate
from tests.support import own_protocols
from tests.support.protocols import awkward_problem, problem_of

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")

PROBLEM = problem_of([[1, 0, 0, 2], [3, 1, 0, 3]], [[1, 1, 1, 1], [0, 0, 0, 4]])


def asked(question, problem=PROBLEM):
    answers = []
    solve(problem, method=lambda cake: answers.append(question(cake)))
    return answers[0]


def pieces(schedule):
    return [(piece.agent, piece.resource, piece.start, piece.end) for piece in schedule.pieces]


@pytest.mark.parametrize("family", ["peaks", "spiky", "identical"])
@pytest.mark.parametrize("layers", [1, 2])
def test_cut_and_choose_by_public_queries_is_the_built_in_one(family, layers):
    for seed in range(15):
        problem = generate(family, 2, layers, 7, seed)
        own, built_in = solve(problem, method=own_protocols.cut_and_choose), solve(problem, method="cut-and-choose")
        assert (own.status, own.method, own.queries) == ("feasible", "cut_and_choose", built_in.queries)
        for mine, theirs in zip(pieces(own), pieces(built_in), strict=True):
            assert mine == pytest.approx(theirs, abs=1e-12)


def test_cut_and_choose_by_public_queries_is_envy_free_with_ramps_dislikes_and_short_layers():
    problems = [awkward_problem("cut-and-choose", seed) for seed in range(150)]
    for problem in (problem for problem in problems if len(problem.resources) <= 2):
        assert solve(problem, method=own_protocols.cut_and_choose).status == "feasible"


def test_queries_are_answered_in_shares():
    assert asked(lambda cake: (cake.agents, cake.layers)) == (range(2), ((0, 4), (0, 4)))
    assert asked(lambda cake: cake.eval(0, 1, 0.5, 2)) == 0.25
    assert asked(lambda cake: cake.eval(np.int64(1), 0, -5, np.float64(9))) == 0.5
    assert asked(lambda cake: cake.cut(0, 0, 0, 0.2)) == pytest.approx(3.5)
    assert asked(lambda cake: cake.cut(0, 0, 0, 0.31)) is None
    assert asked(lambda cake: cake.cut(0, 0, 4, 0.1)) is None
    assert asked(lambda cake: (cake.long_eval(0, 1), cake.long_eval(0, 1, flipped=True))) == (0.5, 0.5)
    assert asked(lambda cake: cake.long_cut(1, 0.75)) == pytest.approx(2)
    assert asked(lambda cake: cake.long_cut(1, 1.0)) is None


def test_a_share_that_was_rounded_up_does_not_carry_the_knife_past_its_point():
    assert asked(lambda cake: cake.cut(0, 0, 0, 0.1)) == 1
    assert asked(lambda cake: cake.cut(0, 0, 0, 0.1 + 0.2)) == 4


def test_queries_are_counted_for_each_agent():
    def protocol(cake):
        cake.eval(0, 0, 0, 1), cake.eval(0, 1, 1, 1), cake.cut(1, 0, 0, 9), cake.long_cut(1, 0.5), cake.give(0, 0, 0, 4)

    assert solve(PROBLEM, method=protocol).queries == {
        "A1": {"short_eval": 2, "short_cut": 0, "long_eval": 0, "long_cut": 0},
        "A2": {"short_eval": 0, "short_cut": 1, "long_eval": 0, "long_cut": 1},
    }


def test_it_is_judged_by_the_goal_that_is_asked():
    def one_takes_a_layer(cake, agent):
        cake.give(agent, 0, *cake.layers[0])

    method = functools.partial(one_takes_a_layer, agent=1)
    schedule = solve(PROBLEM, method=method)
    assert (schedule.status, schedule.method) == ("closest", "one_takes_a_layer(agent=1)")
    assert {lack.what for lack in schedule.lacks} == {"envy-free", "complete"}
    assert solve(PROBLEM, method=method, fairness="none", complete=False).status == "feasible"


def test_clock_times_are_hours():
    problem = Problem(
        period={"first_day": "2027-03-01", "last_day": "2027-03-01"},
        resources=[{"name": "Room", "open": [{"start": "09:00", "end": "13:00"}]}],
        agents=[{"name": name, "preferences": [{"value": 1}]} for name in "AB"],
    )
    assert asked(lambda cake: cake.layers, problem) == ((9, 13),)
    assert solve(problem, method=own_protocols.cut_and_choose).pieces[0].end == "2027-03-01T11:00:00"


def test_one_that_overlaps_is_invalid():
    schedule = solve(PROBLEM, method=own_protocols.overlaps)
    assert schedule.status == "invalid"
    assert {"double-booked", "two-places"} <= {fault.kind for fault in schedule.verdict.violations}


def test_one_that_never_ends_is_stopped():
    before = set(threading.enumerate())
    schedule = solve(PROBLEM, method=own_protocols.never_ends, time_limit=0.2)
    assert (schedule.status, schedule.notes) == ("unknown", ("never_ends did not end within 0.2 s, and was stopped.",))
    for thread in set(threading.enumerate()) - before:
        thread.join()


@pytest.mark.parametrize(
    ("method", "error", "message"),
    [
        (own_protocols.raises, ZeroDivisionError, "division by zero"),
        (lambda cake: sys.exit("enough"), SystemExit, "enough"),
        (lambda cake: cake.eval(2, 0, 0, 1), ValueError, "2 is no agent: the agents are the numbers from 0 to 1"),
        (lambda cake: cake.eval(0, -1, 0, 1), ValueError, "-1 is no layer"),
        (lambda cake: cake.give(0, 0, 3, 1), ValueError, "the end, 1, is before the start, 3"),
        (lambda cake: cake.give(0, 0, 3, 5), ValueError, "layer 0 runs from 0 to 4"),
        (lambda cake: cake.give(0, 0, 0, cake.cut(0, 0, 0, 2)), ValueError, "`end` is None, which is what a cut"),
        (lambda cake: cake.long_cut(0, float("nan")), ValueError, "`value` must be a finite number"),
        (lambda cake: (yield), TypeError, "without `yield`"),
        (7, InputError, '"7" is not a method'),
    ],
)
def test_a_mistake_reaches_its_author(method, error, message):
    with pytest.raises(error, match=message):
        solve(PROBLEM, method=method)


def test_it_may_say_that_it_does_not_apply():
    with pytest.raises(NotApplicable, match=r"^cut_and_choose does not apply: it is for two agents\.$"):
        solve(generate("peaks", 3, 2, 2), method=own_protocols.cut_and_choose)
