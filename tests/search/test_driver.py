from collections import Counter
from typing import NamedTuple

import pytest

from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.driver import Stage, StepResult, follow_stages, lead_stages
from scheduler.search.experiment import experiment
from scheduler.search.incumbent import Aim, Incumbent, StageNotice

ORDER = COVER, ENVY, WELFARE = Aim("cover"), Aim("envy"), Aim("welfare")


class Nothing(NamedTuple):
    def value(self, aim):
        return 1.0


class Scripted:
    """Each step takes one second of counted work. An aim is done after `needs` steps, and gains for `gains` steps."""

    def __init__(self, needs=None, gains=None, exhausted=()):
        self.needs, self.gains, self.exhausted = needs or {}, gains or {}, exhausted
        self.steps = []
        self.incumbent = Incumbent(Nothing(), ORDER)
        with experiment(ignores_wall_clock=True):
            self.clock = SearchClock(Budget(100, repeatable=True))

    def is_done(self, stage):
        return self.steps.count(stage.aim) >= self.needs.get(stage.aim, 10**6)

    def step(self, stage, clock):
        self.steps.append(stage.aim)
        clock.spend(1.0)
        if self.steps.count(stage.aim) <= self.gains.get(stage.aim, 0):
            return StepResult.IMPROVED
        return StepResult.EXHAUSTED if stage.aim in self.exhausted else StepResult.UNCHANGED

    def lead(self, *stages):
        lead_stages(stages, self, self.incumbent, self.clock)
        return Counter(self.steps)


def test_aims_are_taken_in_order_and_the_search_ends_once_all_are_done():
    search = Scripted(needs={COVER: 2, ENVY: 0, WELFARE: 3})
    search.lead(*(Stage(ORDER, aim, 0.5) for aim in ORDER))
    assert search.steps == [COVER] * 2 + [WELFARE] * 3


def test_a_stage_gets_its_share_of_the_time_that_is_left():
    steps = Scripted().lead(Stage(ORDER, COVER, 0.2), Stage(ORDER, ENVY, 0.5), Stage(ORDER, WELFARE))
    assert steps == {COVER: 20, ENVY: 40, WELFARE: 40}


@pytest.mark.parametrize(("repeats", "expected"), [(True, 95), (False, 20)])
def test_unused_time_goes_back_to_an_open_stage_that_repeats(repeats, expected):
    steps = Scripted(needs={WELFARE: 5}).lead(Stage(ORDER, COVER, 0.2, repeats=repeats), Stage(ORDER, WELFARE))
    assert steps == {COVER: expected, WELFARE: 5}


def test_patience_counts_from_the_last_gain():
    steps = Scripted(gains={COVER: 7}).lead(Stage(ORDER, COVER, patience=3, repeats=False))
    assert steps == {COVER: 10}


def test_an_urgent_stage_goes_on_while_it_gains():
    steps = Scripted(gains={COVER: 40}).lead(Stage(ORDER, COVER, 0.1, urgent=True), Stage(ORDER, WELFARE))
    assert steps == {COVER: 70, WELFARE: 30}


def test_the_search_ends_when_no_open_stage_has_a_move():
    search = Scripted(exhausted=ORDER)
    assert search.lead(*(Stage(ORDER, aim) for aim in ORDER)) == dict.fromkeys(ORDER, 1)


def test_a_helper_works_on_the_stage_of_the_latest_notice():
    search = Scripted()
    search.incumbent.receive(StageNotice(serial=2, stage=1, end=100.0))
    search.incumbent.receive(StageNotice(serial=1, stage=0, end=100.0))
    follow_stages([Stage(ORDER, aim) for aim in ORDER], search, search.incumbent, search.clock)
    assert Counter(search.steps) == {ENVY: 100}
