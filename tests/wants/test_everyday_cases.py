"""What offices, halls and laboratories ask for, solved from a file as they would write it."""

import datetime as dt
from collections import Counter
from itertools import combinations, pairwise

import openpyxl
import pytest

from scheduler import load, solve
from scheduler.messages import MANAGER, word
from tests.support.inputs import load_with_warnings, written

DAY = "period: {first_day: 2027-03-15, last_day: 2027-03-15}"
WEEK = "period: {first_day: 2027-03-15, last_day: 2027-03-19}"
TERM = "period: {first_day: 2027-04-05, last_day: 2027-06-25}"
OFFICE_HOURS = 'open: [{days: [mon, tue, wed, thu, fri], start: "09:00", end: "17:00"}]'
EVENING = 'open: [{start: "18:00", end: "22:00"}]'
TEN_TO_TWELVE = 'preferences: [{start: "10:00", end: "12:00", value: 3}]'
CLUBS = ("Choir", "Judo", "Yoga", "Chess", "Drama", "Salsa")


def teams(names, keys):
    return "agents:\n" + "".join(f"  - {{name: {name}, {keys}}}\n" for name in names)


@pytest.fixture
def solved(tmp_path):
    """A search ends with a proof, or after an amount of `work` that is the same on every machine."""

    def run(*lines, work=None):
        problem = load(written(tmp_path / "p.yaml", "\n".join(["timezone: Europe/Berlin", *lines])))
        return solve(problem, time_limit=work or 600, workers=1, repeatable=work is not None)

    return run


def span(piece):
    return dt.datetime.fromisoformat(piece.start), dt.datetime.fromisoformat(piece.end)


def hours(pieces, key=lambda piece: piece.agent):
    totals = Counter()
    for piece in pieces:
        start, end = span(piece)
        totals[key(piece)] += (end - start).total_seconds() / 3600
    return totals


def at_once(schedule):
    pairs = combinations(schedule.pieces, 2)
    return [(a, b) for a, b in pairs if span(a)[0] < span(b)[1] and span(b)[0] < span(a)[1]]


def test_of_five_clubs_four_get_the_four_evenings_and_the_fifth_is_named(solved):
    hall = 'resources: [{name: Hall, open: [{days: [mon, tue, wed, thu], start: "19:00", end: "21:00"}]}]'
    schedule = solved(WEEK, "rules: {step: 30m}", hall, teams(CLUBS[:5], "wants: [{length: 2h}]"))
    (unmet,) = schedule.unmet
    assert hours(schedule.pieces) == dict.fromkeys(set(CLUBS[:5]) - {unmet.agent}, 2)
    assert set(unmet.holders) == set(hours(schedule.pieces))
    assert schedule.status == "closest"
    assert next(lack for lack in schedule.lacks if lack.what == "wants").unavoidable


def test_without_wants_the_five_clubs_are_told_why_the_hall_is_empty(cli, tmp_path):
    hall = 'resources: [{name: Hall, open: [{days: [mon, tue, wed, thu], start: "19:00", end: "21:00"}]}]'
    rules = "goal: {complete: false}\nrules: {step: 30m, min_block: 2h, max_block: 2h}"
    text = "\n".join([WEEK, rules, hall, teams(CLUBS[:5], "preferences: [{value: 1}]")])
    said = " ".join(cli("solve", written(tmp_path / "p.yaml", text), "--workers", 1, "--time-limit", 600).out.split())
    assert "leaves 8 h empty" in said
    assert "wants: [" in said


@pytest.mark.parametrize("step", ["step: 30m, ", pytest.param("", marks=pytest.mark.thorough)])
def test_unequal_needs_are_both_met_and_nobody_envies(solved, step):
    schedule = solved(
        WEEK,
        f"rules: {{{step}min_block: 1h, max_block: 3h}}",
        f"resources: [{{name: Elm, {OFFICE_HOURS}}}]",
        "agents: [{name: Owls, wants: [{total: 3h}]}, {name: Foxes, wants: [{total: 12h}]}]",
    )
    assert hours(schedule.pieces) == {"Owls": 3, "Foxes": 12}
    assert schedule.status == "optimal"
    assert [agent.envy for agent in schedule.verdict.agents] == [0, 0]


def test_one_low_cap_takes_nothing_from_the_others(solved):
    agents = (
        teams(["Owls", "Foxes"], "wants: {total: 2h, per: day}") + "  - {name: Hares, wants: {total: 1h, per: day}}"
    )
    schedule = solved(
        WEEK, "rules: {step: 30m, max_per_day: 2h}", f"resources: [{{name: Elm, {OFFICE_HOURS}}}]", agents
    )
    daily = hours(schedule.pieces, lambda piece: (piece.agent, piece.start[:10]))
    assert Counter((agent, time) for (agent, _), time in daily.items()) == {
        ("Owls", 2): 5,
        ("Foxes", 2): 5,
        ("Hares", 1): 5,
    }
    assert schedule.status == "optimal"


def test_each_club_has_one_slot_all_term(solved):
    schedule = solved(
        TERM,
        "rules: {step: 30m}",
        "closed: [{days: [2027-05-06, 2027-05-17]}]",
        'resources: [{name: Hall, open: [{days: [mon, tue, wed, thu], start: "17:30", end: "22:00"}]}]',
        teams(CLUBS, 'wants: {length: 90m, recurring: true}, preferences: {start: "19:00", end: "20:30", value: 3}'),
        work=1,
    )
    slots = {(piece.agent, f"{span(piece)[0]:%a %H:%M}") for piece in schedule.pieces}
    assert sorted(agent for agent, _ in slots) == sorted(CLUBS)
    assert not schedule.unmet
    assert len(schedule.pieces) + len(schedule.verdict.rooms.skipped) == 6 * 12


def test_one_fixed_entry_holds_every_thursday(solved):
    schedule = solved(
        TERM,
        "rules: {step: 1h}",
        'resources: [{name: Hall, open: [{days: [thu], start: "18:00", end: "22:00"}]}]',
        teams(["Choir", "Judo"], "wants: {length: 2h, recurring: true}"),
        'fixed: [{agent: Choir, resource: Hall, days: [thu], start: "18:00", end: "20:00"}]',
    )
    slots = Counter((piece.agent, f"{span(piece)[0]:%a %H:%M}") for piece in schedule.pieces)
    assert slots == {("Choir", "Thu 18:00"): 12, ("Judo", "Thu 20:00"): 12}


def test_nobody_has_more_than_three_bookings_a_week(solved):
    schedule = solved(
        WEEK,
        "goal: {complete: false}",
        "rules: {step: 1h, min_block: 1h, max_block: 2h}",
        "policies: [{count: bookings, per: week, max: 3}]",
        'resources: [{name: Court, open: [{start: "18:00", end: "21:00"}]}]',
        "agents:",
        '  - {name: Ida, preferences: [{value: 1}, {start: "18:00", end: "19:00", value: 3}]}',
        '  - {name: Jon, preferences: [{value: 1}, {start: "20:00", end: "21:00", value: 3}]}',
    )
    assert Counter(piece.agent for piece in schedule.pieces) == {"Ida": 3, "Jon": 3}
    assert set(hours(schedule.pieces, lambda piece: piece).values()) <= {1, 2}


def test_chairs_do_not_put_three_teams_in_the_boardroom(solved, tmp_path):
    rooms = f"resources: [{{name: Boardroom, has: {{chairs: 12}}, {OFFICE_HOURS}}}]"
    agents = teams(["Owls", "Foxes", "Hares"], f"wants: {{length: 2h}}, needs: {{chairs: 6}}, {TEN_TO_TWELVE}")
    schedule = solved(DAY, "rules: {step: 1h}", rooms, agents)
    assert (len(schedule.pieces), at_once(schedule)) == (3, [])
    mistaken = "\n".join([DAY, rooms.replace("has: {chairs: 12}", "capacity: 12"), agents])
    assert "has: {chairs: 12}" in load_with_warnings(written(tmp_path / "p.yaml", mistaken))[1]


@pytest.mark.parametrize("wants", ["wants: {length: 2h}", "preferences: {value: 1}"])
def test_nobody_is_in_a_half_while_the_whole_hall_is_held(solved, wants):
    schedule = solved(
        DAY,
        "rules: {step: 1h}",
        "resources:",
        f"  - {{name: Hall, has: [goals], parts: [East, West], {EVENING}}}",
        f"  - {{name: East, {EVENING}}}",
        f"  - {{name: West, {EVENING}}}",
        teams(["Judo", "Yoga"], wants) + f"  - {{name: Handball, needs: [goals], {wants}}}",
    )
    assert all("Hall" not in (a.resource, b.resource) for a, b in at_once(schedule))
    assert schedule.pieces
    if "wants" in wants:
        assert hours(schedule.pieces) == {"Handball": 2, "Judo": 2, "Yoga": 2}


def test_a_calendar_of_free_events_closes_every_room(solved, tmp_path):
    event = "BEGIN:VEVENT\nUID:h\nDTSTART;VALUE=DATE:20270315\nTRANSP:TRANSPARENT\nEND:VEVENT"
    written(tmp_path / "holidays.ics", f"BEGIN:VCALENDAR\nVERSION:2.0\n{event}\nEND:VCALENDAR\n")
    rooms = f"resources: [{{name: Elm, {OFFICE_HOURS}}}, {{name: Oak, {OFFICE_HOURS}}}]"
    schedule = solved(WEEK, "closed: {calendar: holidays.ics}", rooms, teams(["Owls"], "wants: {length: 1h, per: day}"))
    assert sorted(piece.start[8:10] for piece in schedule.pieces) == ["16", "17", "18", "19"]
    assert schedule.status == "optimal"


@pytest.mark.thorough
def test_an_instrument_has_a_quota_and_time_to_reset(solved):
    wants = "wants: [{name: Imaging, total: 6h, needs: [cryo]}, {name: Preparing, total: 10h, needs: [bench]}]"
    schedule = solved(
        WEEK,
        "rules: {step: 30m}",
        "resources:",
        f"  - {{name: Cryo, has: [cryo], rules: {{max_per_week: 4h, gap: 30m}}, {OFFICE_HOURS}}}",
        f"  - {{name: Bench, has: [bench], {OFFICE_HOURS}}}",
        teams(["A", "B"], wants),
        work=1,
    )
    held = hours(schedule.pieces, lambda piece: (piece.agent, piece.resource))
    assert held == {("A", "Cryo"): 4, ("B", "Cryo"): 4, ("A", "Bench"): 10, ("B", "Bench"): 10}
    cryo = sorted((piece for piece in schedule.pieces if piece.resource == "Cryo"), key=span)
    assert all(span(b)[0] - span(a)[1] >= dt.timedelta(minutes=30) for a, b in pairwise(cryo) if a.agent != b.agent)
    assert {unmet.reason for unmet in schedule.unmet} == {"it would break a rule: max_per_week of Cryo"}
    on_a_page = "it would break a rule: the most time allowed in any seven days in Cryo"
    assert word(schedule.unmet[0].reason, MANAGER) == on_a_page


def test_the_team_that_needs_the_projector_gets_its_room(solved):
    schedule = solved(
        DAY,
        "rules: {step: 1h}",
        f"resources: [{{name: Oak, {OFFICE_HOURS}}}, {{name: Elm, has: [projector], {OFFICE_HOURS}}}]",
        "agents: [{name: Owls, needs: [projector], wants: {length: 2h}}, {name: Foxes, wants: {length: 8h}}]",
    )
    assert {piece.agent: piece.resource for piece in schedule.pieces} == {"Owls": "Elm", "Foxes": "Oak"}


def test_teams_that_share_ann_never_meet_at_once(solved):
    rooms = f"resources: [{{name: Elm, {OFFICE_HOURS}}}, {{name: Oak, {OFFICE_HOURS}}}]"
    agents = teams(["Owls", "Foxes"], f"members: [Ann], wants: {{length: 2h}}, {TEN_TO_TWELVE}")
    schedule = solved(DAY, "rules: {step: 1h}", rooms, agents)
    assert (hours(schedule.pieces), at_once(schedule)) == ({"Owls": 2, "Foxes": 2}, [])


def test_three_alike_share_a_day_with_gaps_between(solved):
    rules = "goal: {complete: false}\nrules: {step: 15m, gap: 15m, min_block: 1h}"
    agents = teams(["Owls", "Foxes", "Hares"], "preferences: {value: 1}")
    schedule = solved(DAY, rules, f"resources: [{{name: Elm, {OFFICE_HOURS}}}]", agents)
    assert (schedule.status, schedule.welfare) == ("optimal", pytest.approx(0.9375))


def test_the_starter_meets_every_want_on_other_dates_too(cli, tmp_path):
    path = tmp_path / "week.xlsx"
    cli("new", "rooms", path)
    book = openpyxl.load_workbook(path)
    for label, cell, *_ in book["Settings"].iter_rows():
        if label.value in ("First day", "Last day"):
            cell.value += dt.timedelta(weeks=30)
    book.save(path)
    problem, warned = load_with_warnings(path)
    schedule = solve(problem, time_limit=600, workers=1, on_progress=lambda progress: progress.envy == 0)
    assert (warned, schedule.ok) == ("", True)
    assert sum(hours(schedule.pieces).values()) == 17.5
