"""A re-plan excuses what was already broken when it was made, and nothing else."""

import json

import pytest

from scheduler import Piece, Problem, Schedule, load_schedule, solve, swaps, verify
from tests.support.roster import date, nurse, pieces, solved, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def hard(verdict):
    return [fault.kind for fault in verdict.violations if fault.hard]


def excused(verdict):
    return [fault.kind for fault in verdict.excused]


def edited(schedule, some):
    return schedule.model_copy(update={"pieces": tuple(some)})


def booking(agent, start, end):
    return Piece(agent=agent, resource="Elm", start=start, end=end)


@pytest.fixture(scope="module")
def roster():
    """A worked three days running, where two is the most, before the ward was planned again from the fifth."""
    problem = ward(6, "E", ["A", "B"], rules={"max_consecutive_days": 2})
    kept = Schedule(pieces=pieces(problem, A="EEE.E.", B="...E.E"))
    return problem, solved(problem, keep=kept, keep_before=date(4))


@pytest.fixture(scope="module")
def office():
    resources = [{"name": "Elm", "open": [{"start": 0, "end": 8}]}]
    agents = [{"name": "A", "rules": {"max_block": 2}}, {"name": "B"}]
    problem = Problem(resources=resources, agents=agents, rules={"step": 1}, goal={"fairness": "none"})
    kept = Schedule(pieces=[booking("A", 0, 3), booking("B", 3, 8)])
    return problem, solve(problem, keep=kept, keep_before=5, workers=1, time_limit=600)


def test_what_was_already_broken_is_listed_and_is_no_violation(roster, office):
    for (problem, schedule), kind in ((roster, "max_consecutive_days"), (office, "max_block")):
        verdict = verify(problem, schedule)
        assert (hard(verdict), excused(verdict)) == ([], [kind])
        assert schedule.excused == verdict.excused


def test_a_double_booking_added_to_the_past_is_a_violation(office):
    problem, schedule = office
    verdict = verify(problem, edited(schedule, [*schedule.pieces, booking("B", 1, 2)]))
    assert (hard(verdict), excused(verdict)) == (["double-booked"], ["max_block"])
    assert not verdict.properties["feasible"]


def test_a_past_fault_that_is_another_or_has_grown_is_a_violation(roster):
    problem, schedule = roster
    for rows in ({"A": "EEEE..", "B": "....EE"}, {"A": "...E.E", "B": "EEE.E."}):
        verdict = verify(problem, edited(schedule, pieces(problem, **rows)))
        assert (hard(verdict), excused(verdict)) == (["max_consecutive_days"], [])


def test_a_past_shift_on_a_day_that_is_later_entered_as_sick_needs_another_replan(roster):
    _, schedule = roster
    problem = ward(6, "E", ["A", nurse("B", sick=date(3))], rules={"max_consecutive_days": 2})
    assert hard(verify(problem, schedule)) == ["sick"]
    again = solved(problem, keep=schedule, keep_before=date(4))
    assert (hard(again.verdict), excused(again.verdict)) == ([], ["max_consecutive_days", "sick"])


def test_a_swap_keeps_the_excuses(roster):
    problem, schedule = roster
    swapped = swaps(problem, schedule, "A", date(4))[0].apply(problem, schedule)
    assert (swapped.verdict.keeps_rules, swapped.excused) == (True, schedule.excused)


@pytest.mark.parametrize("has_record", [True, False], ids=["with a record", "without"])
def test_a_saved_file_is_excused_until_its_past_is_edited(office, cli, tmp_path, has_record):
    problem, schedule = office
    stated, saved = tmp_path / "office.json", tmp_path / "plan.json"
    stated.write_text(problem.model_dump_json(exclude_defaults=True))
    schedule.save(saved)
    data = json.loads(saved.read_text())
    if not has_record:
        del data["excused"], data["verdict"]["excused"]
    saved.write_text(json.dumps(data))
    run = cli("verify", str(stated), str(saved))
    assert run.code == 0 and "Excused" in run.out and "for more than 2" in " ".join(run.out.split())

    data["pieces"].append(booking("B", 1, 2).model_dump())
    saved.write_text(json.dumps(data))
    assert "double-booked" in hard(verify(problem, load_schedule(saved, problem)))
    assert cli("verify", str(stated), str(saved)).code != 0


def test_a_moment_alone_excuses_no_double_booking(office):
    problem, _ = office
    some = [booking("A", 0, 3), booking("B", 2, 8)]
    verdict = verify(problem, Schedule(pieces=some, replanned_from=5))
    assert (hard(verdict), excused(verdict)) == (["double-booked"], ["max_block"])
