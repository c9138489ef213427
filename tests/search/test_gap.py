import json

import pytest

from scheduler import solve
from scheduler.comparison.families import generate
from scheduler.search.incumbent import Aim, Incumbent, Proof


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


def test_the_flag_takes_a_percentage(cli, examples, tmp_path):
    run = cli("solve", examples / "office-week.yaml", "--gap", "40%", "--time-limit", 900, "-o", tmp_path / "plan.json")
    assert run.code == 0
    saved = json.loads((tmp_path / "plan.json").read_text())
    assert saved["welfare"] >= 0.6 * saved["bound"]


@pytest.mark.parametrize("gap", ["5", "-1%", "half", "nan"])
def test_a_gap_that_is_no_part_is_refused(cli, examples, gap):
    run = cli("solve", examples / "three-rooms.yaml", f"--gap={gap}")
    assert run.code == 2 and "gap" in run.err
