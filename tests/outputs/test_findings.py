"""Dues, breaches, gaps and wants say the same in the terminal, the page and the workbook."""

import html
import io
import re

import openpyxl
import pytest

import scheduler
from scheduler.formats.write import schedule_bytes
from scheduler.report import wording
from scheduler.report.shares import SeenShares
from scheduler.report.terminal import show_schedule, show_verdict
from tests.support import outputs as made


def book_of(case):
    return openpyxl.load_workbook(io.BytesIO(schedule_bytes(*case, ".xlsx")))


def text_of(case, form, **options):
    if form == "solve":
        return made.printed(show_schedule, *case)
    if form == "verify":
        return made.printed(show_verdict, case[0], case[1].verdict, case[1].pieces)
    if form == ".xlsx":
        return " ".join(str(cell) for sheet in book_of(case) for row in sheet.values for cell in row)
    page = schedule_bytes(*case, form, **options).decode()
    return html.unescape(re.sub(r"(?s)<(style|script)>.*?</\1>|<[^>]*>", "", page))


FORMS = pytest.mark.parametrize("form", ["solve", "verify", ".html", ".xlsx"])


@FORMS
def test_a_roster_gives_breaches_balances_and_the_causes_of_gaps(form):
    case = made.ward_with_policies()
    verdict, text = case[1].verdict, text_of(case, form)
    (paid_back,) = (due.message for due in verdict.dues if due.message)
    assert all(words in text for words in (paid_back, verdict.roster.gaps[0].cause, *verdict.roster.shortages))
    assert all(words in text for words in ("Short runs", "Ann works Night for 3 days", "Ann has 3 Night shifts"))
    assert "0 of 1, below the safe minimum of 1" in text
    assert "reserve" in text


def test_hours_stand_beside_the_contract_and_duties_beside_the_due():
    case = made.ward_with_policies()
    assert re.search(r"Ann +3 +22.5 \(15–22.5\) +! 3 \(2\) +1 \(0.3\) +3 +envies", text_of(case, "solve"))
    heads, *rows = book_of(case)["People"].values
    ann, bob, *_ = (dict(zip(heads, row, strict=True)) for row in rows)
    assert [ann[key] for key in ("Hours", "Hours contract", "Nights", "Nights due")] == [22.5, "15–22.5", 3, 2]
    assert [bob[key] for key in ("Leave days", "Sick days", "Holiday work due")] == [1, 1, 0.33]


@pytest.mark.parametrize("form", [".html", ".svg"])
def test_leave_and_sickness_show_except_on_a_pin_up(form):
    case = made.ward_with_policies()
    private = {"leave", "sick", "unavailable", "wished"}
    assert private <= set(re.findall(r"\w+", text_of(case, form)))
    assert not private & set(re.findall(r"\w+", text_of(case, form, pin_up=True)))


@FORMS
def test_rooms_give_each_teams_meetings_and_why_a_want_is_unmet(form):
    case = made.term()
    text = text_of(case, form)
    assert "got 2 of 2 meetings, 1 at their best times" in text
    assert case[1].unmet[0].message in text
    assert "Mon 29 Mar, Choir (Rehearsal): Hall is closed" in text


@FORMS
def test_time_that_fairness_leaves_empty_is_in_the_headline(form):
    problem = scheduler.Problem(
        period={"first_day": "2027-03-22", "last_day": "2027-03-22"},
        goal={"complete": False},
        rules={"step": "1h"},
        resources=[{"name": "Hall", "open": [{"start": "18:00", "end": "19:00"}]}],
        agents=[{"name": name, "preferences": [{"value": 1}]} for name in ("Choir", "Judo")],
    )
    schedule = made.scheduled(problem, [], bound=0.0)
    message, text = (
        one.replace("`", "") for one in (schedule.verdict.rooms.idle_message, text_of((problem, schedule), form))
    )
    assert "1 h" in message
    assert re.search(rf"(optimal\.|passes\.|Time left empty) {re.escape(message)}", text)


def test_the_workbook_and_a_door_sheet_have_the_usual_week():
    case = made.term()
    _, days, hall, east, *_ = book_of(case)["Week"].values
    assert days[1:] == ("Mondays", "Tuesdays", "Wednesdays")
    assert hall[:2] == ("Hall", "19:00–20:30 Choir: Rehearsal (not on 29 Mar)")
    assert east[:3] == ("East", "19:00–20:30 with Hall", "18:00–19:00 Judo")
    door = " ".join(text_of(case, ".html", resource="West").split())
    assert "Mondays 19:00–20:30 Choir Rehearsal (Hall)not on 29 Mar" in door
    assert "Tue 16 Mar 20:00–20:30 Chess Match" in door
    assert "Judo" not in door


@pytest.mark.parametrize("form", [".csv", ".xlsx"])
@pytest.mark.parametrize("make", [made.term, made.ward_with_policies])
def test_a_table_reads_back_with_its_wants_and_without_its_absences(make, form, tmp_path):
    def held(pieces):
        return {(piece.agent, piece.want, piece.shift, problem.clock.time_of(piece.start)) for piece in pieces}

    problem, schedule = make()
    schedule.save(tmp_path / f"plan{form}")
    assert held(scheduler.load_schedule(tmp_path / f"plan{form}", problem).pieces) == held(schedule.pieces)


def test_envy_that_was_carried_over_is_the_verifiers():
    problem, schedule = made.plain(cut=6)
    data = problem.model_dump(mode="json", exclude_defaults=True)
    data["agents"][1]["carried"] = {"envy": {"Ann": -0.3}}
    problem = scheduler.Problem(**data)
    shares = SeenShares(problem, made.scheduled(problem, schedule.pieces).verdict)
    assert not shares.envied.any()
    assert "evens out an earlier period" in shares.story(1)[1]


def test_every_objective_has_its_own_words():
    verdict = made.plain()[1].verdict
    objectives = scheduler.Goal.model_json_schema()["properties"]["objective"]["enum"]
    verdicts = [verdict.model_copy(update={"goal": scheduler.Goal(objective=name)}) for name in objectives]
    assert len(set(map(wording.welfare_meaning, verdicts))) == len(objectives) > 1
