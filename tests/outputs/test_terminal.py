import re

import pytest
from rich.cells import cell_len

from scheduler import Problem, solve
from scheduler.problem.schema import Goal
from scheduler.report import wording
from scheduler.report.gap import bound_meaning
from scheduler.report.terminal import show_schedule, show_verdict
from scheduler.verifier.judge import judge
from tests.support import outputs as made
from tests.support.outputs import printed


def test_shows_the_schedule_and_each_share_beside_the_fair_share_and_the_best_other():
    text = printed(show_schedule, *made.plain())
    assert re.search(r"Hall\n +0 to 4 +4 +Ann\n +4 to 10 +6 +Bob", text)
    assert re.search(r"Ann +60.0% +50.0% +40.0% +Bob's", text)
    assert "Welfare: 1.2000" in text


@pytest.mark.parametrize(
    ("bound", "said", "not_said"),
    [
        (1.2, "optimal. ", "within 0"),
        (1.25, "1.2500, so this is within 4.0% of the best", "optimal"),
        (None, "No limit on the welfare is proven", "optimal"),
    ],
)
def test_claims_no_more_than_the_bound_proves(bound, said, not_said):
    text = printed(show_schedule, *made.plain(bound=bound))
    assert said in text
    assert not_said not in text


def test_the_gap_of_an_office_is_also_said_in_time():
    problem, schedule = made.office()
    schedule = made.scheduled(problem, schedule.pieces, bound=1.1 * schedule.welfare)
    schedule = schedule.model_copy(update={"status": "feasible"})
    # A tenth of the 16 hours that are booked.
    assert "better by about 1 h 36 min of booked time, for all 3 teams" in bound_meaning(problem, schedule)


def test_the_gap_of_a_roster_with_dislikes_is_said_in_wishes_and_in_no_percentage():
    shifts = [{"name": "Day", "start": "08:00", "end": "16:00"}]
    problem = Problem(
        period={"first_day": "2027-03-01", "last_day": "2027-03-04"},
        resources=[{"name": "Ward", "shifts": shifts}],
        agents=[{"name": name, "preferences": [{"shift": "Day", "value": -1}]} for name in ("Ann", "Bob")],
    )
    solved = solve(problem, time_limit=900)
    # Each has four wishes, so one wish is a quarter of a share.
    said = bound_meaning(problem, solved.model_copy(update={"status": "feasible", "bound": solved.welfare + 0.5}))
    assert "better by about 2 wishes, for all 2 people together" in said
    assert "%" not in said


def test_an_optimum_under_higher_aims_does_not_claim_the_most_welfare():
    problem, kept = made.plain()
    text = printed(show_schedule, problem, made.scheduled(problem, kept.pieces, kept=kept.pieces, bound=1.2))
    assert "optimal. " in text
    assert not re.search("more welfare|most possible", text)


def test_a_distance_from_the_bound_is_never_rounded_down():
    assert [wording.rounded_up(gap) for gap in (0.0401, 0.04, 2e-6)] == ["4.1%", "4.0%", "0.01%"]


def test_says_what_is_lacking_and_whether_that_is_proven():
    unproven = printed(show_schedule, *made.plain(cut=6))
    assert "Bob envies Ann by 20.0%" in unproven
    assert "Not proven unavoidable" in unproven
    assert "closest. This schedule keeps every rule, but it is not envy-free." in unproven
    proven = printed(show_schedule, *made.plain(cut=6, unavoidable={"envy-free": "the step is too coarse"}))
    assert "Proven unavoidable: the step is too coarse." in proven
    assert "Not proven" not in proven


@pytest.mark.parametrize(("cut", "worth"), [(5, "1 h of their own time"), (8.5, "8 h of Ann's time")])
def test_envy_is_also_given_as_time(cut, worth):
    problem, schedule = made.nights(cut=cut)
    verdict = judge(problem, schedule.pieces, Goal())
    assert f"worth about {worth}" in printed(show_verdict, problem, verdict)


def test_the_smallest_envy_does_not_read_as_zero():
    assert "Bob envies Ann by under 0.1%" in printed(show_schedule, *made.plain(cut=5.00001))


def test_a_conflict_names_its_rules_and_a_time_out_claims_nothing():
    problem, schedule = made.impossible()
    text = printed(show_schedule, problem, schedule)
    assert all(part in text for part in ("infeasible", "Ann needs 20 h in all", "rules.max_per_day", "Lower it."))
    text = printed(show_schedule, problem, made.scheduled(problem, None))
    assert "unknown. Time ran out" in text
    assert "infeasible" not in text


def test_a_crash_is_not_called_a_time_out():
    problem, _ = made.plain()
    crashed = made.scheduled(problem, None, details={"failures": ["a worker process ended with code 9"]})
    text = printed(show_schedule, problem, crashed)
    assert "The search failed (a worker process ended with code 9)" in text
    assert not re.search("Time ran out|time-limit", text)


def test_lists_changes_and_marks_them_in_the_schedule():
    problem, before = made.office()
    after = [before.pieces[0].model_copy(update={"resource": "Birch"}), *before.pieces[1:]]
    text = printed(show_schedule, problem, made.scheduled(problem, after, kept=before.pieces))
    assert "1 change from the kept schedule" in text
    assert re.search(r"Birch, seat 1\n.*Ann  \(changed\)", text)
    assert text.count("(changed)") == 1


def test_lengths_are_real_time_and_the_repeated_hour_names_its_zone():
    text = printed(show_schedule, *made.nights())
    assert re.search(r"22:00–Sun 02:30 CET +5 h 30 min +Ann", text)
    assert re.search(r"02:30 CET–06:00 +3 h 30 min +Bob", text)


def test_verify_lists_each_broken_rule():
    problem, _ = made.plain()
    pieces = [made.piece("Ann", "Hall", 0, 6), made.piece("Bob", "Hall", 5, 9)]
    text = printed(show_verdict, problem, judge(problem, pieces, problem.goal))
    assert "Ann and Bob both hold Hall from 5 to 6" in text
    assert "Nobody holds Hall from 9 to 10" in text
    assert "Verdict: fails." in text
    assert "Verdict: passes." in printed(show_verdict, problem, made.plain()[1].verdict)


@pytest.mark.parametrize("make", [made.office, made.ward])
def test_names_are_never_markup_or_control_codes(make):
    text = printed(show_schedule, *make([*made.AWKWARD_NAMES, made.CONTROL_NAME]))
    assert all(name in text for name in made.AWKWARD_NAMES)
    assert not re.search("[\x00-\x09\x0b-\x1f\u202e]", text)
    coloured = printed(show_schedule, *make([made.CONTROL_NAME, "Bob"]), terminal=True, colour=True)
    assert "\x1b[1m" in coloured
    assert not re.search("[\x00-\x09\x0b-\x1f]", re.sub(r"\x1b\[[\d;]*m", "", coloured))


@pytest.mark.parametrize("encoding", ["ascii", "cp1252", "cp437"])
@pytest.mark.parametrize("make", [made.office, made.ward])
def test_any_encoding_keeps_names_apart(make, encoding):
    text = printed(show_schedule, *make(["Zoë", "李雷", "韩梅"]), encoding=encoding)
    assert ("Zoe" if encoding == "ascii" else "Zoë") in text
    assert "\\u674e\\u96f7" in text
    assert "\\u97e9\\u6885" in text


@pytest.mark.parametrize("width", [30, 44, 80])
def test_a_narrow_terminal_loses_nothing(width):
    problem, schedule = made.office(["Ann", "Customer Success Europe", "李雷"])
    text = printed(show_schedule, problem, schedule, width=width, terminal=True)
    assert max(map(cell_len, text.splitlines())) <= width
    figures = re.compile(r"\d\d:\d\d–\d\d:\d\d|[\d.]+%")
    assert figures.findall(text) == figures.findall(printed(show_schedule, problem, schedule))
