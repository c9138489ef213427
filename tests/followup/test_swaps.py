import json
from collections import Counter

import pytest

from scheduler import InputError, Piece, Problem, Schedule, Swap, load, load_schedule, swaps, verify
from tests.support.followup import seeds, tiny_office, tiny_ward, wards
from tests.support.roster import date, nurse, pieces, rows, shift, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")


def is_a_swap(before, after, asker, day, day_of):
    """From the two schedules alone, each a set of (agent, place)."""
    lost, gained = before - after, after - before
    involved = {name for name, _ in lost | gained}
    return (
        Counter(place for _, place in lost) == Counter(place for _, place in gained)
        and all(len({name for name, _ in side}) == len(side) for side in (lost, gained))
        and any(name == asker and day_of(place) == day for name, place in lost)
        and (len(involved) == 2 or (len(involved) == 3 and all(day_of(place) == day for _, place in lost)))
    )


@pytest.mark.parametrize(("seed", "further_keys"), wards(4, 60))
def test_a_ward_is_offered_exactly_the_legal_swaps(seed, further_keys):
    case = tiny_ward(seed, further_keys)
    problem, schedule, slots = case.problem, case.schedule(), case.problem.timetable.slots
    staffed = {(gap.day, gap.shift, gap.skill): gap.staffed for gap in case.legal[case.roster].gaps}
    covering = [
        roster
        for roster, facts in case.legal.items()
        if all(gap.staffed >= staffed.get((gap.day, gap.shift, gap.skill), gap.need) for gap in facts.gaps)
    ]
    for name in "ABC":
        for day in problem.clock.dates:
            offered = [case.read(swap.apply(problem, schedule).pieces) for swap in swaps(problem, schedule, name, day)]
            legal = [one for one in covering if is_a_swap(case.roster, one, name, day, lambda s: slots[s].day)]
            assert Counter(offered) == Counter(legal)


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_an_office_is_offered_exactly_the_legal_swaps(seed):
    def held(plan):
        return {(booking.team, booking[1:]) for booking in plan}

    case = tiny_office(seed)
    problem, schedule = case.problem, case.schedule()
    for name in "ABC":
        for day in map(str, problem.clock.dates):
            offered = [case.read(swap.apply(problem, schedule).pieces) for swap in swaps(problem, schedule, name, day)]
            near = [plan for plan in case.legal if is_a_swap(held(case.plan), held(plan), name, day, lambda p: p[1])]
            assert Counter(offered) == Counter(filter(case.serves_as_well, near))


def test_the_drawn_cases_have_swaps_of_every_kind():
    kinds = set()
    for case in map(tiny_ward, range(8)):
        for one in case.schedule().pieces:
            kinds |= {swap.summary.split()[0] for swap in swaps(case.problem, case.schedule(), one.agent, one.day)}
    assert kinds == {"Hand", "Trade", "A"}


@pytest.fixture
def three_nurses():
    nurses = [nurse("Ann", {"E": 1, "N": 3}), nurse("Bo", {"E": 3, "N": 1}), nurse("Cy", {"E": -1})]
    policies = [{"count": "N", "max": 0, "who": ["Ann"], "priority": "low"}]
    problem = ward(1, "EN", nurses, policies=policies)
    return problem, Schedule(pieces=pieces(problem, Ann="E", Bo="N"))


def test_what_all_prefer_comes_first_and_says_what_it_does(three_nurses):
    best, *others = swaps(*three_nurses, "ann", date(0))
    assert (best.summary, best.colleagues, best.preferred) == ("Trade with Bo", ("Bo",), True)
    assert others and not any(swap.preferred for swap in others)
    effects = {(effect.kind, effect.agent): effect.amount for effect in best.effects}
    both = {(kind, name): -0.5 for kind in ("wishes", "envy") for name in ("Ann", "Bo")}
    assert effects == pytest.approx(both | {("policy", "Ann"): 1})


def test_a_stored_swap_is_judged_again_when_it_is_made(three_nurses):
    problem, schedule = three_nurses
    swap = Swap.model_validate(json.loads(swaps(problem, schedule, "Ann", date(0))[0].model_dump_json()))
    swapped = swap.apply(problem, schedule)
    assert rows(problem, swapped) == {"Ann": "N", "Bo": "E", "Cy": "."}
    with pytest.raises(InputError, match="Ann does not have E in W"):
        swap.apply(problem, swapped)
    stricter = ward(1, "EN", ["Ann", nurse("Bo", unavailable={"shift": "E"}), "Cy"])
    with pytest.raises(InputError, match=r"no longer legal\. Bo works E"):
        swap.apply(stricter, schedule)


def test_a_sick_nurse_can_hand_over_one_shift_while_another_is_still_wrong():
    problem = ward(2, "E", [nurse("Ann", sick=[date(0), date(1)]), "Bo"])
    with pytest.warns(match="already breaks a rule"):
        (swap,) = swaps(problem, Schedule(pieces=pieces(problem, Ann="EE")), "Ann", date(0))
    assert swap.summary == "Hand over to Bo"


def test_the_past_does_not_change_hands():
    problem = ward(2, [shift("E")], ["Ann", "Bo"], rules={"max_total": "8h"})
    schedule = Schedule(pieces=pieces(problem, Ann=".E", Bo="E."))
    assert len(swaps(problem, schedule, "Ann", date(1))) == 1
    assert swaps(problem, schedule, "Ann", date(1), keep_before=date(1)) == []
    assert swaps(problem, schedule.model_copy(update={"replanned_from": date(1)}), "Ann", date(1)) == []


def test_a_booking_in_two_pieces_changes_hands_whole_with_plain_numbers():
    problem = Problem(resources=[{"name": "R", "open": [{"start": 0, "end": 4}]}], agents=[{"name": n} for n in "AB"])
    held = [("A", 0, 1), ("A", 1, 2), ("B", 2, 4)]
    schedule = Schedule(pieces=[Piece(agent=name, resource="R", start=start, end=end) for name, start, end in held])
    found = swaps(problem, schedule, "A", 0.5)
    assert sorted((swap.summary, swap.changes[0].before.end) for swap in found)[::-1] == [
        ("Trade with B", 2),
        ("Hand over to B", 2),
    ]


@pytest.fixture
def files(tmp_path, three_nurses):
    problem, schedule = three_nurses
    (tmp_path / "ward.json").write_text(problem.model_dump_json(exclude_defaults=True))
    (tmp_path / "roster.json").write_text(schedule.model_dump_json())
    return tmp_path / "ward.json", tmp_path / "roster.json"


def test_the_command_lists_swaps_and_makes_one(cli, files, tmp_path):
    asking = ("swaps", *files, "--agent", "Ann", "--day", "1st")
    run = cli(*asking, "-o", tmp_path / "list.json")
    assert run.code == 0 and "1. Trade with Bo" in run.out
    first = json.loads((tmp_path / "list.json").read_text())["swaps"][0]
    assert (first["with"], [change["after"]["shift"] for change in first["changes"]]) == (["Bo"], ["N", "E"])
    assert cli(*asking, "--apply", 1, "-o", tmp_path / "new.csv").code == 0
    problem = load(files[0])
    assert verify(problem, load_schedule(tmp_path / "new.csv", problem)).ok


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--agent", "Anne", "--day", date(0)], 'Did you mean "Ann"'),
        (["--agent", "Ann", "--day", date(9)], "not a day of the period, which runs from 2027-03-01"),
        (["--agent", "Ann", "--day", "soon"], "not a date such as"),
        (["--agent", "Ann", "--day", "2027-02-30"], "not a date such as"),
        (["--agent", "Ann", "--day", "mon", "--apply", "1"], "name a file"),
        (["--agent", "Ann", "--day", "mon", "--apply", "9", "-o", "new.json"], "there is no swap 9"),
        (["--agent", "Ann", "--day", "mon", "-o", "list.html"], "cannot be written as"),
        (["--agent", "Ann", "--day", "mon", "-o", "roster.json"], "schedule that is being asked about"),
    ],
)
def test_a_bad_question_gets_one_clear_error(cli, files, monkeypatch, flags, words):
    monkeypatch.chdir(files[0].parent)
    run = cli("swaps", *files, *flags)
    assert (run.code, run.out) == (2, "")
    assert words in run.err


@pytest.mark.parametrize("command", [["swaps", "--day", "1"], ["why", "--off", "1"], ["next", "-o", "next.yaml"]])
@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2027-03-0", "2027-04-0", "another problem"),
        ("2027-03-0", "2027-02-0", "another problem"),
        (":00:00", ":30:00", "another problem"),
        ('"agent":"', '"agent":"Dr ', "not an agent of this problem"),
        ('"W"', '"Kitchen"', "not a resource of this problem"),
    ],
)
def test_a_schedule_of_another_problem_is_refused(cli, files, monkeypatch, command, old, new, words):
    monkeypatch.chdir(files[0].parent)
    files[1].write_text(files[1].read_text().replace(old, new))
    run = cli(command[0], *files, *command[1:], *["--agent", "Ann"] * (command[0] != "next"))
    assert run.code == 2
    assert "roster.json" in run.err and words in run.err
