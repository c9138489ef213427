import math
from typing import NamedTuple

import pytest
from hypothesis import given
from hypothesis import strategies as st

from scheduler.models.scalarisation import Scalarisation
from scheduler.search.incumbent import Aim, Incumbent, Proof

ORDER = GAPS, COST = Aim("gaps", step=1.0), Aim("cost", negotiable=True)


class Point(NamedTuple):
    gaps: float
    cost: float

    def value(self, aim):
        return getattr(self, aim)


points = st.builds(Point, st.integers(0, 4), st.integers(0, 20))


@given(st.lists(points, min_size=1))
def test_it_keeps_the_best_solution_by_each_order(solutions):
    incumbent = Incumbent(solutions[0], ORDER, (COST, GAPS))
    for solution in solutions:
        incumbent.submit(solution)
    assert incumbent.best == min(solutions)
    assert incumbent.best_by((COST, GAPS)) == min(solutions, key=lambda point: point[::-1])


@given(
    st.lists(points, min_size=1),
    st.lists(st.tuples(st.integers(0, 9), st.integers(0, 3), st.integers(0, 5))),
    st.data(),
)
def test_true_proofs_never_give_a_false_bound(solutions, questions, data):
    best = data.draw(st.sampled_from(solutions))
    incumbent = Incumbent(best, ORDER)
    for per_gap, per_cost, most_gaps in questions:
        sums = [per_gap * one.gaps + per_cost * one.cost for one in solutions if one.gaps <= most_gaps]
        scalarisation = Scalarisation({"gaps": per_gap, "cost": per_cost}, {"gaps": most_gaps})
        incumbent.submit_bound(scalarisation, min(sums, default=math.inf))
    assert incumbent.bound(GAPS) <= min(solutions).gaps
    assert incumbent.bound(COST) <= min(one.cost for one in solutions if one.gaps <= best.gaps) + 1e-9
    assert not incumbent.is_solved() or best == min(solutions)


def test_a_proof_on_a_weighted_sum_bounds_the_later_aim():
    incumbent = Incumbent(Point(2, 30), ORDER)
    incumbent.submit(Proof({"gaps": 10.0, "cost": 2.0}, 70.0))
    assert incumbent.bound(COST) == 25


def test_a_proof_holds_only_within_its_limits():
    incumbent = Incumbent(Point(2, 30), ORDER)
    incumbent.submit(Proof({"cost": 1.0}, 40.0, given={"gaps": 1}))
    assert incumbent.bound(COST) == 0
    incumbent.submit(Point(1, 40))
    assert incumbent.is_settled(COST) and incumbent.open_aims() == [GAPS]


@pytest.mark.parametrize(("bound", "rounded"), [(-3.0, 0), (0.2, 1), (1.00001, 1), (1.2, 2), (math.inf, math.inf)])
def test_a_bound_is_rounded_up_to_a_whole_step(bound, rounded):
    assert GAPS.round_up(bound) == rounded


def test_a_tolerated_gap_settles_only_negotiable_aims_and_can_be_taken_back():
    incumbent = Incumbent(Point(100, 100), ORDER)
    incumbent.submit(Proof({"gaps": 1.0}, 99.0))
    incumbent.submit(Proof({"cost": 1.0}, 99.0))
    incumbent.tolerate(0.02)
    assert incumbent.open_aims() == [GAPS]
    incumbent.tolerate(0.0)
    assert incumbent.open_aims() == [GAPS, COST]


def test_only_new_updates_from_this_process_are_broadcast():
    incumbent, sent = Incumbent(Point(3, 3), ORDER), []
    incumbent.broadcast = sent.append
    incumbent.submit(Point(2, 9))
    incumbent.submit(Point(2, 10))
    incumbent.receive(Point(1, 9))
    incumbent.submit(Proof({"cost": 1.0}, math.nan))
    assert sent == [Point(2, 9)]
    assert incumbent.bound(COST) == 0
