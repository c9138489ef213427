import json
import time
from functools import partial
from itertools import combinations, product

import pytest

from scheduler import InputError, Piece, Problem, Schedule, load_schedule, verify, why
from scheduler.followup import trials
from scheduler.schedule import Outcome
from scheduler.search.budget import Budget
from tests.support.followup import HOURS, Booking, seeds, tiny_office, tiny_ward, wards
from tests.support.roster import date, fixed, nurse, pieces, rows, shift, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def ask(problem, schedule, agent, **question):
    return why(problem, schedule, agent, workers=1, time_limit=600, **question)


def keys(answer):
    return sorted(reason.key for reason in answer.conflict)


def shortage(facts):
    return facts.below_least, facts.unfilled + facts.missing_skills


@pytest.mark.parametrize(("seed", "further_keys"), wards(1, 25))
def test_a_ward_gets_the_answers_of_brute_force(seed, further_keys):
    case = tiny_ward(seed, further_keys)
    problem, slots, name = case.problem, case.problem.timetable.slots, "ABC"[seed % 3]
    below, gaps = shortage(case.legal[case.roster])
    staffed = [one for one, facts in case.legal.items() if shortage(facts)[0] <= below and shortage(facts)[1] <= gaps]
    is_best = min(map(shortage, case.legal.values())) == (below, gaps)
    questions = [
        ({"off": day}, [one for one in staffed if not any(n == name and slots[s].day == day for n, s in one)])
        for day in problem.clock.dates
    ]
    for s, slot in enumerate(slots):
        questions.append(({"on": slot.day, "shift": slot.shift.name}, [one for one in staffed if (name, s) in one]))
    for question, granting in questions:
        answer = ask(problem, case.schedule(), name, **question)
        assert answer.possible is bool(granting) or (answer.possible is None and not is_best), question
        assert bool(answer.conflict) == (answer.possible is False)
        if answer.possible:
            roster = case.read(answer.schedule.pieces)
            assert roster in granting
            assert len(roster ^ case.roster) == min(len(one ^ case.roster) for one in granting) or answer.notes
            assert not (answer.notes and is_best)


@pytest.mark.parametrize("seed", seeds(1, 20))
def test_an_office_gets_the_answers_of_brute_force(seed):
    case = tiny_office(seed)
    problem, team = case.problem, case.problem.agents[seed % 3]
    serving = list(filter(case.serves_as_well, case.legal))
    days, length = [str(day) for day in problem.clock.dates], int(team.wants[0].length[0])
    questions = [
        ({"off": day}, [plan for plan in serving if not any(b.team == team.name and b.day == day for b in plan)])
        for day in days
    ]
    for room, day, start in product(problem.resources, days, HOURS[: len(HOURS) + 1 - length]):
        booking = Booking(team.name, room.name, day, start, start + length)
        question = {"start": booking.piece().start, "end": booking.piece().end, "resource": room.name}
        questions.append((question, [plan for plan in serving if booking in plan]))
    for question, granting in questions:
        answer = ask(problem, case.schedule(), team.name, **question)
        assert answer.possible is bool(granting), question
        assert bool(answer.conflict) != answer.possible
        if answer.possible:
            plan = case.read(answer.schedule.pieces)
            assert plan in granting
            assert len(case.plan - plan) == min(len(case.plan - other) for other in granting)


def crowded(without=()):
    """Ann cannot be spared on day 1: Bo is away, Cy must rest after a night, and Di is no senior."""
    absence = {} if "agents[1].unavailable[0]" in without else {"unavailable": {"shift": "E"}}
    skills = {} if "resources[0].shifts[0].skills.senior" in without else {"senior": 1}
    seniors = [nurse(name, skills=["senior"], **(absence if name == "Bo" else {})) for name in ("Ann", "Bo", "Cy")]
    rules = {"max_total": "80h"} | ({} if "rules.min_rest" in without else {"min_rest": "11h"})
    settled = [] if "fixed[0]" in without else [fixed("Cy", "N", 0)]
    problem = ward(2, [shift("E", skills=skills), shift("N", 0)], [*seniors, "Di"], rules=rules, fixed=settled)
    return problem, Schedule(pieces=pieces(problem, Ann="EE", Cy="N."))


def test_the_reasons_are_all_needed_and_no_others_are_given():
    answer = ask(*crowded(), "Ann", off=date(1))
    reasons = ["agents[1].unavailable[0]", "fixed[0]", "resources[0].shifts[0].skills.senior", "rules.min_rest"]
    assert (answer.possible, keys(answer)) == (False, reasons)
    assert 'E in W on Tue 2027-03-02 needs 1 person with the skill "senior"' in answer.conflict[0].rule
    assert all(ask(*crowded(without), "Ann", off=date(1)).possible for without in combinations(reasons, 1))


def test_the_reasons_are_as_few_when_the_question_has_already_taken_long(monkeypatch):
    spent = 6000
    monkeypatch.setattr("scheduler.followup.questions.Budget", partial(Budget, started=time.monotonic() - spent))
    answer = why(*crowded(), "Ann", off=date(1), workers=1, time_limit=spent + 600)
    assert (answer.possible, len(answer.conflict)) == (False, 4)


def test_the_askers_own_rule_is_the_reason_where_that_is_enough():
    assert keys(ask(*crowded(), "Cy", on=date(1), shift="E")) == ["fixed[0]", "rules.min_rest"]


def test_a_colleagues_sickness_is_not_told():
    problem = ward(1, "E", ["Ann", nurse("Bo", sick=[date(0)])])
    answer = ask(problem, Schedule(pieces=pieces(problem, Ann="E")), "Ann", off=date(0))
    assert [reason.rule for reason in answer.conflict][1:] == ["Bo is not available on 2027-03-01."]


def test_a_granted_wish_says_what_it_costs_whom():
    policies = [{"count": "work", "max": 0, "who": ["Bo"], "priority": "low", "cost": 3}]
    problem = ward(1, "E", [nurse("Ann", {"E": -1}), nurse("Bo", {"E": -1})], policies=policies)
    answer = ask(problem, Schedule(pieces=pieces(problem, Ann="E")), "Ann", off=date(0))
    assert answer.summary == "Ann can have Mon 2027-03-01 off, with changes for Bo."
    costs = {(effect.kind, effect.agent): effect.amount for effect in answer.effects if effect.amount > 0}
    assert costs == {("wishes", "Bo"): 1, ("policy", "Bo"): 3, ("envy", "Bo"): 1}


@pytest.mark.thorough
def test_a_large_ward_is_mended_near_the_day():
    teams = {f"N{n}": "".join("E" if day // 2 % 2 == n % 2 else "." for day in range(28)) for n in range(12)}
    problem = ward(28, [shift("E", 6)], list(teams), rules={"min_consecutive_days": 2})
    answer = ask(problem, Schedule(pieces=pieces(problem, **teams)), "N0", off=date(12))
    assert (trials.count_changes(problem, answer.schedule), answer.notes) == (3, ())


def test_a_gap_may_move_but_not_grow():
    problem = ward(2, "E", ["Ann"], rules={"max_total": "8h"})
    answer = ask(problem, Schedule(pieces=pieces(problem, Ann="E.")), "Ann", off=date(0))
    assert rows(problem, answer.schedule) == {"Ann": ".E"}
    assert [effect.amount for effect in answer.effects if effect.kind == "cover"] == [1, -1]


def test_nothing_is_claimed_without_a_proof(monkeypatch):
    problem, schedule = crowded()
    short = Outcome(pieces(problem, Ann="E.", Cy="N."), open_aims=["cover"])
    for outcome in (Outcome(None), short):
        monkeypatch.setattr(trials, "run_engine", lambda *_, outcome=outcome: outcome)
        answer = ask(problem, schedule, "Ann", off=date(1))
        assert (answer.possible, answer.conflict, answer.schedule) == (None, (), None)


def test_the_past_is_a_reason():
    assert keys(ask(*crowded(), "Ann", off=date(0), keep_before=date(1))) == ["--from"]


def office(wants, **more):
    rooms = [{"name": name, "open": [{"start": "09:00", "end": "11:00"}]} for name in ("Elm", "Oak")]
    teams = [{"name": "A", "wants": wants}, {"name": "B", "wants": wants}]
    period = {"first_day": date(0), "last_day": date(more.pop("days", 1) - 1)}
    return Problem(period=period, rules={"step": "1h"}, resources=rooms, agents=teams, **more)


def booked(*bookings):
    return Schedule(pieces=[Booking(team, room, date(day), 9, 10).piece() for team, room, day in bookings])


@pytest.mark.parametrize(
    ("start", "end", "key"),
    [("09:30", "10:30", "rules.step"), ("09:00", "11:00", "agents[0].wants"), ("11:00", "12:00", "resources[1].open")],
)
def test_a_booking_that_could_never_be_made_says_why(start, end, key):
    schedule = booked(("A", "Elm", 0), ("B", "Oak", 0))
    answer = ask(office([{"length": "1h"}]), schedule, "A", start=f"{date(0)} {start}", end=end, resource="oak")
    assert (answer.possible, keys(answer)) == (False, [key])


def test_a_weekly_meeting_moves_as_a_whole():
    problem = office([{"length": "1h", "recurring": True}], days=14)
    schedule = booked(("A", "Elm", 0), ("A", "Elm", 7), ("B", "Oak", 0), ("B", "Oak", 7))
    answer = ask(problem, schedule, "A", start=f"{date(7)}T10:00", end="11:00")
    assert [piece.start[11:16] for piece in answer.schedule.pieces if piece.agent == "A"] == ["10:00", "10:00"]
    answer = ask(problem, schedule, "A", off=date(7))
    assert answer.schedule.verdict.properties["complete"]
    assert not {date(0), date(7)} & {piece.start[:10] for piece in answer.schedule.pieces if piece.agent == "A"}


def test_time_is_taken_from_its_holder_where_nobody_has_wants():
    problem = Problem(resources=[{"name": "R", "open": [{"start": 0, "end": 4}]}], agents=[{"name": n} for n in "AB"])
    schedule = Schedule(pieces=[Piece(agent=n, resource="R", start=t, end=t + 2) for n, t in (("A", 0), ("B", 2))])
    answer = ask(problem, schedule, "A", start="2", end="3")
    assert any(piece.agent == "A" and piece.start <= 2 and piece.end >= 3 for piece in answer.schedule.pieces)
    assert answer.schedule.verdict.properties["complete"]


@pytest.mark.parametrize(
    ("question", "words"),
    [
        ({}, "ask one question"),
        ({"off": date(0), "on": date(1)}, "ask one question"),
        ({"start": f"{date(0)}T06:00"}, "ask one question"),
        ({"off": date(5)}, "not a day of the period"),
        ({"on": date(0), "shift": "Nigth"}, "not a shift of W"),
        ({"on": date(0), "resource": "X"}, "not a resource"),
        ({"start": f"{date(0)}T07:00", "end": "08:00"}, "no shift runs from"),
        ({"start": f"{date(9)}T06:00", "end": "14:00"}, "not within the period"),
        ({"start": "ten", "end": "eleven"}, "not a date and time"),
    ],
)
def test_a_bad_question_gets_a_clear_error(question, words):
    with pytest.raises(InputError, match=words):
        ask(*crowded(), "Ann", **question)


def test_the_command_writes_its_answer_and_the_granted_schedule(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem, schedule = crowded()
    (tmp_path / "ward.json").write_text(problem.model_dump_json(exclude_defaults=True))
    (tmp_path / "roster.json").write_text(schedule.model_dump_json())
    asking = ("why", "ward.json", "roster.json", "--agent", "Ann", "--workers", 1, "--time-limit", 600, "-o", "a.json")
    run = cli(*asking, "--off", date(1), "--grant", "new.json")
    answer = json.loads((tmp_path / "a.json").read_text())
    assert (run.code, answer["possible"], answer["schedule"], len(answer["conflict"])) == (0, False, None, 4)
    assert "Ann cannot have Tue 2027-03-02 off." in run.out and not (tmp_path / "new.json").exists()
    assert cli(*asking, "--on", date(1), "--shift", "N", "--resource", "W").code == 0
    assert cli(*asking, "--on", date(1), "--shift", "E", "--grant", "new.json").code == 0
    answer = json.loads((tmp_path / "a.json").read_text())
    assert (answer["possible"], answer["conflict"], answer["schedule"]["changes"]) == (True, [], [])
    assert verify(problem, load_schedule("new.json", problem)).keeps_rules
