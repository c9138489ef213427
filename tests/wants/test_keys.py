"""How the keys for rooms are read, checked, resolved and written again."""

import datetime as dt

import openpyxl
import pytest

from scheduler import Problem, load, solve
from scheduler.formats.problems import starters
from scheduler.formats.problems.writer import save_problem
from tests.support.inputs import load_with_warnings, quietly, refusal, written

HALL = """\
timezone: Europe/Berlin
period: {first_day: 2027-03-24, last_day: 2027-04-20}
rules: {step: 30m}
closed: [{holidays: DE-BE}, {calendar: closed.ics}]
resources:
  - name: Hall
    has: {chairs: 80, piano: true, floor: sprung, "2 doors": true, stage: false}
    parts: [East, West]
    rules: {gap: 30m, max_per_week: 9h}
    open: [{days: [mon, tue, wed, thu, fri], start: "17:00", end: "22:00"}]
  - {name: East, has: [mats], open: [{days: [mon, thu], start: "17:00", end: "22:00"}]}
  - {name: West, open: [{days: [mon, thu], start: "17:00", end: "22:00"}]}
agents:
  - name: Choir
    members: [Ann, Bo]
    needs: {Chairs: 40, piano: yes}
    wants:
      - {name: Rehearsal, length: 90m, times: 2, per: week, apart: 1d, recurring: true}
      - {name: Practice, total: 5h, per: week, members: [], needs: {piano: false, chairs: 0}}
  - {name: Judo, members: [ann], needs: mats, wants: {length: 1h, per: day}}
fixed: [{agent: Choir, resource: Hall, days: [mon], start: "18:00", end: "20:00"}]
"""
FREE_DAY = """\
BEGIN:VCALENDAR
VERSION:2.0
BEGIN:VEVENT
UID:h
DTSTART;VALUE=DATE:20270408
DTEND;VALUE=DATE:20270409
TRANSP:TRANSPARENT
END:VEVENT
END:VCALENDAR
"""


@pytest.fixture
def hall(tmp_path):
    """The file, with some text replaced."""
    written(tmp_path / "closed.ics", FREE_DAY)

    def write(old="", new=""):
        assert old in HALL
        return written(tmp_path / "hall.yaml", HALL.replace(old, new, 1))

    return write


def days_of(problem, times):
    return [f"{problem.clock.datetime(time):%m-%d}" for time in times]


def test_every_key_survives_every_form(hall, tmp_path):
    problem, warned = load_with_warnings(hall())
    assert warned == ""
    (tmp_path / "elsewhere").mkdir()
    paths = [tmp_path / "elsewhere" / f"copy.{form}" for form in ("xlsx", "yaml", "json")]
    save_problem(problem, paths)
    assert [quietly(path) for path in paths] == [problem] * 3
    assert len({problem.agents[0], problem.resources[0]}) == 2


@pytest.mark.parametrize("text", ["chairs: 12; Projector", "12 chairs, projector", "projector = yes\nchairs=12"])
def test_a_cell_says_what_a_room_has_as_people_write_it(hall, tmp_path, text):
    save_problem(load(hall()), [tmp_path / "p.xlsx"])
    book = openpyxl.load_workbook(tmp_path / "p.xlsx")
    column = next(cell.column for cell in book["Rooms"][4] if cell.value == "Has")
    book["Rooms"].cell(7, column).value = text
    book.save(tmp_path / "p.xlsx")
    has = load(tmp_path / "p.xlsx").resources[2].has
    assert {name.lower(): amount for name, amount in has.items()} == {"chairs": 12, "projector": True}


def test_needs_members_and_parts_are_resolved(hall):
    demand = load(hall()).demand
    (rehearsal, practice), (judo,) = demand.wants.values()
    assert (rehearsal.resources, practice.resources, judo.resources) == (("Hall",), ("Hall", "East", "West"), ("East",))
    assert (rehearsal.members & judo.members, practice.members & judo.members) == ({"Ann"}, set())
    assert demand.overlapping == {"Hall": {"East", "West"}, "East": {"Hall"}, "West": {"Hall"}}
    assert (judo.name, rehearsal.days_apart, rehearsal.time_apart) == ("Booking", 1, 0)


def test_a_weekly_fixed_booking_skips_a_public_holiday(hall):
    problem = load(hall())
    assert days_of(problem, (fixed.start for fixed in problem.demand.fixed)) == ["04-05", "04-12", "04-19"]
    assert days_of(problem, (fixed.start for fixed in problem.demand.skipped_fixed)) == ["03-29"]


def test_a_part_week_asks_for_its_part_and_a_closed_day_for_nothing(hall):
    problem = load(hall())
    (_, practice), (judo,) = problem.demand.wants.values()
    assert [quota.time for quota in practice.quotas] == [3, 5, 5, 5, 2]
    assert days_of(problem, (quota.start for quota in judo.quotas)) == [
        *("03-25", "04-01", "04-05", "04-12", "04-15", "04-19")
    ]


@pytest.mark.parametrize(("opens", "length", "grain"), [(0, 0.25, 0.25), (0.1, 0.25, 0.05), (0, 1 / 3, 1 / 3)])
def test_the_grain_divides_every_time(opens, length, grain):
    resources = [{"name": "R", "open": {"start": opens, "end": 1}}]
    problem = Problem(resources=resources, agents=[{"name": "A", "wants": {"length": length}}])
    assert problem.demand.grain == pytest.approx(grain)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("length: 90m,", "", "line 18, agents[0].wants[0]: a want takes either a `length`"),
        ("length: 90m", "length: 90", "wants[0].length: 90 has no unit"),
        ("length: 90m", "length: 0m", "wants[0].length: this must be longer than 0"),
        ("total: 5h", "total: 5h, times: 2", "wants[1].times: `times` goes with `length`"),
        ("name: Practice", "name: Rehearsal", 'wants[1].name: two wants of Choir are named "Rehearsal"'),
        ("per: week", "per: day, every: 2", "wants[0].per: `every` counts weeks or months"),
        ("per: week", "per: wek", 'Did you mean "week"?'),
        ("[East, West]", "[East, Wset]", 'resources[0].parts[1]: "Wset" is not a resource. Did you mean "West"?'),
        ("name: West,", "name: West, parts: Hall,", '"Hall" would be a part of itself'),
        ("gap: 30m", "min_total: 1h", "resources[0].rules.min_total: a resource's rules only limit its use"),
        ("gap: 30m", "min_rest: 1h", "resources[0].rules.min_rest: `min_rest` is a rule for shifts"),
        ("chairs: 80", "chairs: [80]", "has.chairs: this must be a number, true, false or a word"),
        ("days: [mon], start", "start", "fixed[0].start: a fixed booking needs a start and an end with their dates"),
        ('start: "18:00"', "start: 2027-04-05T18:00", "fixed[0].start: 2027-04-05T18:00 is not a time of day"),
        ("DE-BE", "DE-XX", 'line 4, closed[0].holidays: "XX" is not a region of DE'),
        ("closed.ics", "gone.ics", "line 4, closed[1].calendar: "),
        ("DE-BE", "DE, days: [mon]", "closed[0]: give a calendar, holidays, or days and times"),
    ],
)
def test_a_fault_names_its_place(hall, old, new, message):
    assert message in refusal(hall(old, new))


@pytest.mark.parametrize("key", ["wants: {length: 8h}", "members: [Ann]", "needs: [lift]"])
def test_a_roster_refuses_the_keys_for_rooms(tmp_path, key):
    text = f"""\
period: {{first_day: 2027-03-22, last_day: 2027-03-22}}
resources: [{{name: Ward, shifts: [{{name: Day, start: "08:00", end: "16:00"}}]}}]
agents: [{{name: A, {key}}}]
"""
    assert "here is for rooms, and this problem has shifts" in refusal(written(tmp_path / "p.yaml", text))


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("name: West,", "name: West, capacity: 12,", "line 12: this lets 12 teams book West at the same time."),
        ("needs: mats", "needs: matts", 'line 20: no room has "matts". Did you mean "mats"?'),
        ("Chairs: 40", "Chairs: 400", 'line 16: no room has "chairs: 400".'),
        ("step: 30m", "max_block: 1h", "line 18: this want cannot be met, since `max_block` is 1h."),
        ("needs: mats", "unavailable: {calendar: closed.ics}", "line 20: this calendar blocks nothing"),
    ],
)
def test_a_likely_mistake_is_pointed_out(hall, old, new, warning):
    assert warning in load_with_warnings(hall(old, new))[1]


def test_many_desks_are_not_taken_for_chairs(hall):
    desks = '  - {name: Hot desks, capacity: 12, open: {start: "09:00", end: "17:00"}}\nagents:'
    assert load_with_warnings(hall("agents:", desks))[1] == ""


def test_a_conflict_in_a_workbook_names_its_sheet_and_row(tmp_path):
    problem = Problem(
        rules={"max_block": 1},
        resources=[{"name": "R", "open": {"start": 0, "end": 4}}],
        agents=[{"name": "A", "preferences": {"value": 1}}],
        fixed=[{"agent": "A", "resource": "R", "start": 0, "end": 2}],
    )
    save_problem(problem, [tmp_path / "p.xlsx"])
    fixed, rule = solve(load(tmp_path / "p.xlsx"), workers=1).conflict
    assert (fixed.key, fixed.place) == ("fixed[0]", "sheet Fixed, row 5")
    sheet = openpyxl.load_workbook(tmp_path / "p.xlsx")["Settings"]
    assert sheet[rule.place.replace("sheet Settings, cell B", "A")].value == "Longest booking"


@pytest.mark.parametrize(("today", "monday"), [(6, 7), (7, 14), (9, 14)])
def test_next_monday_is_never_today(today, monday):
    assert starters.next_monday(dt.date(2030, 1, today)) == dt.date(2030, 1, monday)


@pytest.mark.parametrize("kind", ["rooms", "roster"])
def test_a_starter_begins_next_monday(cli, tmp_path, kind):
    before = dt.date.today()
    assert cli("new", kind, tmp_path / "p.yaml").code == 0
    problem, warned = load_with_warnings(tmp_path / "p.yaml")
    assert problem.period.first_day in {starters.next_monday(day) for day in (before, dt.date.today())}
    assert warned == ""
