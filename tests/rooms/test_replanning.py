import itertools
import random

import numpy as np
import pytest

from scheduler import Problem, Schedule, load, solve
from scheduler.engines.booking.params import BookingParams
from scheduler.engines.booking.residual_envy import ResidualEnvyBound
from scheduler.engines.booking.solve import _in_numbers
from scheduler.engines.booking.translate import Translation
from scheduler.models.booking.aims import POINTS
from scheduler.schedule import Keep
from scheduler.search.budget import Budget
from scheduler.search.changes import list_changes
from scheduler.search.clock import SearchClock
from tests.support.random_rooms import random_problem
from tests.support.rooms import bookings_of, piece, plain, spans
from tests.support.rooms_checks import drawn
from tests.support.rooms_oracle import every_schedule

pytestmark = pytest.mark.filterwarnings("ignore:.*values nothing")
FLAT = [1] * 6
STEPS = pytest.mark.parametrize("rules", [{"step": 1}, {}])


def kept(*pieces):
    return Schedule(pieces=pieces)


def closure(seed):
    """A tiny problem with a room closed early, a good schedule from before that, and its untouched bookings."""
    data, rng = drawn(random_problem, seed), random.Random(seed)
    data["fixed"], data["closed"] = [], []
    fair = [one for one in every_schedule(data) if len(one.bookings) > 1]
    if not fair:
        return None
    before = rng.choice(sorted(fair, key=lambda one: (one.rank, sorted(one.bookings)))[:4]).bookings
    room = rng.choice(data["resources"])
    closing = max(room["open"][-1]["end"] - rng.randint(1, 2), room["open"][0]["start"] + 1)
    room["closed"] = [*room["closed"], {"start": closing, "end": 9}]
    untouched = {b for b in before if b[1] != room["name"] or b[4] <= closing}
    return data, before, untouched


def moves_no_more_than_it_must(seed):
    """Returns how many bookings that the closure does not touch had to change."""
    if (drawn_closure := closure(seed)) is None:
        return None
    data, before, untouched = drawn_closure
    tried = {
        one.bookings: (one.unfilled, one.unfairness, len(untouched - one.bookings)) for one in every_schedule(data)
    }
    schedule = solve(Problem(**data), keep=kept(*(piece(b[0], *b[3:5], *b[1:3]) for b in before)), workers=1)
    if not tried:
        assert schedule.status == "infeasible"
        return None
    after = bookings_of(schedule)
    assert tried[after] == min(tried.values())
    assert not any("may exist" in note for note in schedule.notes)
    assert bookings_of(kept(*(change.before for change in schedule.changes if change.before))) == before - after
    assert bookings_of(kept(*(change.after for change in schedule.changes if change.after))) == after - before
    return tried[after][2]


@pytest.mark.parametrize(
    ("few", "seeds"),
    [(12, range(16)), (0, range(16, 32)), pytest.param(0, range(32, 200), marks=pytest.mark.thorough)],
    ids=["whole model", "a few at a time", "more of those"],
)
def test_a_closure_moves_no_booking_that_it_need_not_move(few, seeds, monkeypatch):
    monkeypatch.setattr("scheduler.engines.booking.exact.PARAMS", BookingParams(few_kept=few))
    assert {0, 1} <= {moves_no_more_than_it_must(seed) for seed in seeds}


@pytest.mark.parametrize("seeds", [range(40), pytest.param(range(40, 400), marks=pytest.mark.thorough)])
def test_grievances_never_overstate_the_unfairness_that_a_few_moves_must_leave(seeds):
    ruled_out = 0
    for data, before, _ in filter(None, map(closure, seeds)):
        translation = Translation(problem := Problem(**data))
        keep = Keep(tuple(piece(b[0], *b[3:5], *b[1:3]) for b in before))
        numbers, _ = _in_numbers(translation, problem.goal, keep, SearchClock(Budget(600)))
        grievances, count = ResidualEnvyBound(numbers, np.random.default_rng(0)), len(numbers.keepable)
        schedules = list(every_schedule(data))
        for freed in (some for size in range(4) for some in itertools.combinations(range(count), size)):
            stay = bookings_of(kept(*translation.pieces(numbers.keepable[~np.isin(np.arange(count), freed)])))
            least = min((float(one.unfairness) for one in schedules if stay <= one.bookings), default=np.inf)
            (shown,) = grievances.least_unfairness(np.array([freed], dtype=int), np.inf) / POINTS
            assert shown <= least + 1e-9
            ruled_out += shown > 0
    assert ruled_out


def test_closing_a_room_for_an_afternoon_of_the_office_week(examples):
    problem = load(examples / "office-week.yaml")
    before = solve(problem, time_limit=600, fairness="none", on_progress=lambda progress: bool(progress.welfare))
    data = problem.model_dump(exclude_none=True)
    data["resources"][1]["closed"] = [{"days": ["wed"], "start": "13:00", "end": "17:00"}]
    after = solve(Problem(**data), keep=before, fairness="none")
    hit = {p for p in before.pieces if p.resource == "Birch" and p.start < "2027-03-18" and p.end > "2027-03-17T13:01"}
    assert hit and after.ok
    assert bookings_of(before) - bookings_of(after) == bookings_of(kept(*hit))
    assert len(after.changes) == len(hit)


@STEPS
def test_nothing_changes_when_nothing_has_to(rules):
    poor = kept(piece("A", 4, 5), piece("B", 0, 1))
    schedule = solve(plain([[3, 3, 1, 1, 1, 1], [1, 1, 1, 1, 3, 3]], rules), keep=poor)
    assert (spans(schedule), schedule.changes, schedule.bound) == (spans(poor), (), None)


@STEPS
def test_a_booking_that_is_cut_short_stays_where_it_was(rules):
    problem = plain(
        [FLAT], rules | {"max_total": 3}, [{"open": {"start": 0, "end": 6}, "closed": {"start": 5, "end": 6}}, (0, 6)]
    )
    (change,) = solve(problem, keep=kept(piece("A", 3, 6))).changes
    assert change.message == "A: R1 from 3 to 6 becomes R1 from 2 to 5."


@STEPS
def test_a_booking_that_loses_its_room_gets_another(rules):
    problem = plain([FLAT, FLAT], rules | {"max_total": 2}, [(0, 4)])
    schedule = solve(problem, keep=kept(piece("A", 0, 2), piece("B", 0, 2, "Gone")))
    assert spans(schedule) == [("A", "R1", 0, 2), ("B", "R1", 2, 4)]
    assert [change.kind for change in schedule.changes] == ["moved"]


@STEPS
def test_after_a_drop_out_time_is_filled_only_if_it_must_be(rules):
    before = kept(piece("A", 0, 2), piece("B", 2, 4), piece("Left", 4, 6))
    assert [c.kind for c in solve(plain([FLAT, FLAT], rules), keep=before).changes] == ["removed"]
    filled = solve(plain([FLAT, FLAT], rules), keep=before, complete=True)
    assert spans(filled) == [("A", "R1", 0, 2), ("B", "R1", 2, 6)]


@STEPS
def test_the_past_stays_even_where_changing_it_would_be_fairer(rules):
    problem = plain([FLAT, FLAT], rules, goal={"fairness": "envy-free", "complete": True})
    before = kept(piece("A", 0, 5), piece("B", 5, 6))
    assert spans(solve(problem, keep=before)) == [("A", "R1", 0, 3), ("B", "R1", 3, 6)]
    schedule = solve(problem, keep=before, keep_before=4.0)
    assert spans(schedule) == [("A", "R1", 0, 4), ("B", "R1", 4, 6)]
    assert [(lack.what, lack.unavoidable) for lack in schedule.lacks] == [("envy-free", True)]


@STEPS
def test_free_time_in_the_past_stays_free(rules):
    schedule = solve(plain([FLAT], rules), keep=kept(), keep_before=2.0, complete=True)
    assert spans(schedule) == [("A", "R1", 2, 6)]


def test_a_rule_that_the_past_breaks_is_passed_over_but_not_broken_further():
    schedule = solve(plain([FLAT], {"max_total": 2}), keep=kept(piece("A", 0, 4)), keep_before=3.0)
    assert (schedule.ok, spans(schedule)) == (True, [("A", "R1", 0, 3)])


def test_a_past_that_leaves_no_room_for_a_fixed_booking_is_a_named_contradiction():
    problem = plain(
        [FLAT],
        {"max_total": 2},
        goal={"contiguous": False},
        fixed=[{"agent": "A", "resource": "R1", "start": 5, "end": 6}],
    )
    schedule = solve(problem, keep=kept(piece("A", 0, 2)), keep_before=3.0)
    assert [conflict.key for conflict in schedule.conflict] == ["fixed[0]", "rules.max_total", "--from"]


def test_changes_pair_each_loss_with_the_nearest_gain():
    before = [piece("A", 0, 1), piece("A", 4, 5), piece("B", 1, 2), piece("B", 2, 3)]
    after = [piece("A", 4, 6), piece("B", 1, 3), piece("C", 0, 1)]
    assert [change.message for change in list_changes(plain([FLAT] * 3), before, after)] == [
        "A no longer has R1 from 0 to 1.",
        "C now has R1 from 0 to 1.",
        "A: R1 from 4 to 5 becomes R1 from 4 to 6.",
    ]


@pytest.mark.parametrize(
    ("before", "warning"),
    [
        ([piece("A", 10, 12)], "nothing in the kept schedule fits"),
        ([piece("A", 0, 1), piece("Left", 1, 2)], "no longer has Left"),
    ],
)
def test_a_kept_schedule_that_does_not_fit_is_pointed_out(before, warning):
    with pytest.warns(match=warning):
        solve(plain([FLAT], {"step": 1}), keep=kept(*before), keep_before=3.0)
