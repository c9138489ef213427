from collections import Counter

import pytest

from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.experiment import experiment
from scheduler.search.move_list import Move, MoveSelector


class Bench:
    """Each move takes a tenth of a second of counted work, and those in `paying` improve the score."""

    def __init__(self, seconds=30, paying=(), disabled=()):
        with experiment(disabled, ignores_wall_clock=True):
            self.clock = SearchClock(Budget(seconds, repeatable=True))
        self.paying, self.turns, self.score = paying, [], 0

    def move(self, name, **settings):
        def run(state):
            state.turns.append(name)
            state.score += name in state.paying
            state.clock.spend(0.1)

        return Move(name, run, **settings)

    def run(self, *moves):
        MoveSelector(moves, self).run(self.clock, lambda: self.score)
        return Counter(self.turns)


def test_time_is_shared_by_weight():
    bench = Bench()
    turns = bench.run(bench.move("light"), bench.move("heavy", weight=lambda _: 3.0))
    assert turns["heavy"] / turns["light"] == pytest.approx(3, rel=0.1)


def test_a_move_that_pays_gets_more_time_and_the_other_is_not_starved():
    bench = Bench(paying=["good"])
    turns = bench.run(bench.move("bad"), bench.move("good"))
    assert 5 * turns["bad"] < turns["good"] < 10 * turns["bad"]


def test_a_move_that_is_switched_off_never_runs():
    bench = Bench(disabled=["off"])
    assert set(bench.run(bench.move("off", weight=100), bench.move("on"))) == {"on"}


def test_the_search_ends_when_no_move_applies():
    bench = Bench()
    turns = bench.run(bench.move("first", once=True), bench.move("few", applies=lambda state: len(state.turns) < 4))
    assert turns == {"first": 1, "few": 3}
    assert not bench.clock.is_over()


def test_a_move_that_joins_late_does_not_take_every_turn():
    bench = Bench()
    bench.run(bench.move("early"), bench.move("late", applies=lambda state: len(state.turns) >= 100))
    assert bench.turns[:100] == ["early"] * 100
    assert bench.turns[100:120].count("early") >= 5


def test_a_delay_holds_a_move_back():
    bench = Bench()
    bench.run(bench.move("delayed", delay=1.0), bench.move("prompt"))
    assert 5 <= bench.turns.index("delayed") <= 10
