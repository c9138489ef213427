import json

import pytest

from scheduler import solve
from scheduler.comparison.families import generate
from scheduler.search.budget import Budget, UnchosenLimit
from scheduler.search.incumbent import Aim, Incumbent, Proof
from scheduler.search.params import SearchParams
from scheduler.search.stall import StallWatch


class Values(dict):
    value = dict.__getitem__


def test_a_gap_settles_only_negotiable_aims_and_only_while_it_is_tolerated():
    order = (Aim("gaps"), Aim("cost", negotiable=True))
    incumbent = Incumbent(Values(gaps=100, cost=100), order)
    for aim in order:
        incumbent.submit(Proof({aim.name: 1.0}, 97))
    assert incumbent.open_aims() == list(order)
    for gap, still_open in ((0.05, order[:1]), (0.02, order), (0.0, order)):
        incumbent.tolerate(gap)
        assert tuple(incumbent.open_aims()) == still_open


def test_the_search_stops_near_its_bound_and_claims_no_more():
    seen = []
    schedule = solve(generate("peaks", 20, 5, 24), gap=0.1, time_limit=900, on_progress=seen.append)
    assert (schedule.status, schedule.interrupted) == ("feasible", False)
    assert 0.9 * schedule.bound <= schedule.welfare < schedule.bound
    assert 0 < seen[-1].gap <= 0.1


def watched(cost_bound, gaps_bound=0):
    """Returns an incumbent that costs 1000, its watch, and a list that grows when the watch sees a stall."""
    incumbent = Incumbent(Values(gaps=5, cost=1000), (Aim("gaps"), Aim("cost", negotiable=True)))
    incumbent.submit(Proof({"gaps": 1.0}, gaps_bound))
    incumbent.submit(Proof({"cost": 1.0}, cost_bound))
    stalls = []
    return incumbent, StallWatch(incumbent, Budget(on_stall=lambda: stalls.append(1))), stalls


def test_a_small_gap_that_narrows_is_no_stall_until_it_stops():
    incumbent, watch, stalls = watched(992, gaps_bound=5)
    watch.look(0)
    incumbent.submit(Values(gaps=5, cost=996))
    for now in (7, 14):
        watch.look(now)
    assert not stalls and not incumbent.is_solved()
    watch.look(15)
    assert stalls and incumbent.is_solved()


@pytest.mark.parametrize(("cost_bound", "gaps_bound"), [(980, 5), (999, 4)])
def test_a_wide_gap_or_an_open_earlier_aim_is_no_stall(cost_bound, gaps_bound):
    _, watch, stalls = watched(cost_bound, gaps_bound)
    for now in (0, 1000):
        watch.look(now)
    assert not stalls


def test_only_a_search_without_a_chosen_limit_ends_at_a_stall_and_says_so(monkeypatch):
    monkeypatch.setattr("scheduler.search.stall.PARAMS", SearchParams(stalled_gap=0.2, stalled_seconds=0.0))
    problem = generate("peaks", 20, 5, 24)
    schedule = solve(problem, time_limit=UnchosenLimit(900))
    assert schedule.status == "feasible"
    assert [note.code for note in schedule.notes] == ["search.stalled"]
    assert not solve(problem, time_limit=900, gap=0.1).notes


def test_the_flag_takes_a_percentage(cli, examples, tmp_path):
    run = cli("solve", examples / "office-week.yaml", "--gap", "40%", "--time-limit", 900, "-o", tmp_path / "plan.json")
    assert run.code == 0
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert saved["welfare"] >= 0.6 * saved["bound"]


@pytest.mark.parametrize("gap", ["5", "-1%", "half", "nan"])
def test_a_gap_that_is_no_part_is_refused(cli, examples, gap):
    run = cli("solve", examples / "three-rooms.yaml", f"--gap={gap}")
    assert run.code == 2 and "gap" in run.err
