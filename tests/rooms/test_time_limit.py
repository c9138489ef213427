"""The engine ends when its time does, in every phase, and then claims only what it has proven."""

from dataclasses import replace

from scheduler import Problem, solve
from scheduler.engines.booking import solve_bookings, valuation
from scheduler.engines.booking.translate import Translation
from scheduler.messages import code_of
from scheduler.search.budget import Budget
from tests.support.rooms import plain

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def one_meeting_each(**keys):
    agents = [{"wants": [{"length": 1}], "preferences": [{"steps": steps}]} for steps in ([3, 1], [2, 1])]
    return plain(agents, {"step": 1}, [(0, 2)], {"fairness": "envy-free"}, **keys)


def test_a_team_with_fifty_wants_does_not_hold_up_the_search():
    """To value this team's best schedule alone exactly takes many minutes."""
    wants = [{"length": f"{30 + 15 * (k % 7)}m", "times": 3, "apart": "1d"} for k in range(50)]
    tastes = [
        {"days": [day], "start": "08:00", "end": "18:00", "steps": [(1, 3, 0.25)[(d + h) % 3] for h in range(10)]}
        for d, day in enumerate(WEEKDAYS)
    ]
    problem = Problem(
        period={"first_day": "2027-03-01", "last_day": "2027-03-26"},
        rules={"step": "15m"},
        resources=[{"name": "Elm", "open": {"days": WEEKDAYS, "start": "08:00", "end": "18:00"}}],
        agents=[{"name": "Busy", "wants": wants, "preferences": tastes}],
    )
    outcome = solve_bookings(problem, problem.goal, Budget(0.1, workers=1), None, "optimize")
    assert outcome.bound is None
    assert {code_of(note) for note in outcome.notes} <= {"booking.shares-estimated", "booking.no-time-to-list"}
    assert outcome.notes


def test_with_estimated_shares_no_bound_and_no_unavoidable_envy_is_claimed(monkeypatch):
    exact = solve(one_meeting_each(), workers=1, time_limit=600)
    assert [(lack.what, lack.unavoidable) for lack in exact.lacks] == [("envy-free", True)]

    monkeypatch.setattr(valuation, "PARAMS", replace(valuation.PARAMS, best_alone_share=0.0, grace_seconds=0.0))
    estimated = solve(one_meeting_each(), workers=1, time_limit=600)
    assert [(lack.what, lack.unavoidable) for lack in estimated.lacks] == [("envy-free", False)]
    assert estimated.bound is None
    assert estimated.welfare == exact.welfare


def test_a_search_that_begins_after_its_limit_lists_nothing():
    problem, budget = one_meeting_each(), Budget(1.0)
    outcome = solve_bookings(problem, problem.goal, replace(budget, started=budget.started - 60), None, "optimize")
    assert outcome.pieces is None
    assert [code_of(note) for note in outcome.notes] == ["booking.no-time-to-list"]


def test_hard_policies_on_the_same_thing_are_checked_as_one():
    policies = [{"count": "bookings", "max": most} for most in (5, 1, 3)]
    policies += [{"after": "bookings", "rest": rest} for rest in (1, 4, 2)]
    problem = one_meeting_each(policies=policies)
    data = Translation(problem).data(problem.goal, [], [])
    assert [count.most.tolist() for count in data.counts] == [[[1], [1]]]
    assert [rest.time for rest in data.rests] == [4]
