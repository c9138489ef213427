import math
import time

from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.experiment import experiment


def counting_clock(seconds, **settings):
    with experiment(ignores_wall_clock=True):
        return SearchClock(Budget(seconds, repeatable=True, **settings))


def test_a_jobs_work_counts_on_the_whole_clock():
    whole = counting_clock(10)
    job = whole.within(3)
    assert not job.spend(2)
    assert job.spend(2)
    assert whole.remaining == 6
    assert whole.within(100).remaining == 6


def test_halting_ends_the_clocks_made_from_one_but_not_its_parent():
    whole = counting_clock(10)
    job = whole.within()
    step = job.within()
    job.halt()
    assert step.is_over() and job.is_over() and not whole.is_over()


def test_overtime_outlasts_the_deadline_but_not_an_interruption():
    whole = counting_clock(10)
    whole.spend(12)
    overtime = whole.overtime(2)
    assert overtime.remaining == 2
    whole.budget.stop.set()
    assert overtime.is_over()


def test_a_repeatable_search_keeps_the_wall_clock_limit_unless_an_experiment_lifts_it():
    long_ago = time.monotonic() - 1000
    assert SearchClock(Budget(10, repeatable=True, started=long_ago)).is_over()
    clock = counting_clock(10, started=long_ago)
    effort = clock.effort(4)
    assert (clock.remaining, effort.work, effort.deadline) == (10, 4, math.inf)


def test_no_more_than_a_quarter_is_kept_back_for_verifying():
    for building, left in [(1, 19), (15, 15)]:
        clock = counting_clock(20)
        clock.keep_back_for_verifying(building)
        assert clock.remaining == left
