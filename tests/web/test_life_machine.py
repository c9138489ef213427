"""Random lives of a ward and an office. `benchmarks/life.py` runs the same machine for longer."""

import pytest

from tests.support import life_machine

pytestmark = [pytest.mark.thorough, pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")]


@pytest.mark.parametrize("kind", ["ward", "office"])
def test_nothing_that_must_never_happen_does(organiser, kind):
    life_machine.run(kind, examples=3, steps=40)


@pytest.mark.parametrize("kind", ["ward", "office"])
def test_the_machine_notices_when_the_gate_lets_everything_through(organiser, kind):
    with life_machine.without_the_gate(), pytest.raises(AssertionError, match=r"[12]: (a broken rule|the past)"):
        life_machine.run(kind, examples=30, steps=60)
