import csv
import datetime as dt
import io
import json

import openpyxl
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from scheduler.errors import InputError, SchedulerWarning
from scheduler.formats.export.cells import csv_bytes, guarded, unguarded
from scheduler.formats.read import load_schedule
from scheduler.formats.write import EXTENSIONS, check_outputs, save
from scheduler.problem.schema import Problem
from tests.support import outputs as made


def rows_of(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.reader(file))


def book_of(schedule, folder):
    schedule.save(folder / "plan.xlsx")
    return openpyxl.load_workbook(folder / "plan.xlsx")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("plan.pdf", 'cannot be written as ".pdf"'),
        ("plan.htm", 'Did you mean ".html"'),
        ("plan", "no extension"),
        ("plan.ics", "plain numbers"),
        ("missing/plan.csv", "no folder"),
        ("folder.csv", "is a folder"),
        ("{agent}.csv", "only calendars"),
        ("{agent}/plan.ics", "not in its folder"),
        ("{resource}.csv", "door sheets"),
        ("{resource}.html", "plain numbers"),
        ("{resource}/plan.ics", "not in its folder"),
        ("{agent}-{resource}.ics", "not both"),
        ("x" * 300 + ".csv", "cannot be written"),
    ],
    ids=lambda value: value[:16],
)
def test_a_form_that_cannot_apply_is_refused_with_no_file_touched(name, cause, tmp_path):
    problem, schedule = made.plain()
    (tmp_path / "folder.csv").mkdir()
    (tmp_path / "plan.json").write_text("earlier")
    paths = [tmp_path / "plan.json", tmp_path / name]
    with pytest.raises(InputError, match=cause) as refusal:
        check_outputs(problem, paths)
    assert refusal.value.place == str(paths[1])
    with pytest.raises(InputError, match=cause):
        save(problem, schedule, paths)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["folder.csv", "plan.json"]
    assert (tmp_path / "plan.json").read_text() == "earlier"


def test_a_calendar_that_the_problem_reads_is_not_overwritten(tmp_path):
    problem, schedule = made.office()
    schedule.save(tmp_path / "{agent}.ics")
    data = problem.model_dump()
    data["agents"][0]["unavailable"] = [{"calendar": str(tmp_path / "Ann.ics")}]
    with pytest.raises(InputError, match="reads busy times"):
        check_outputs(Problem(**data), [tmp_path / "{agent}.ics"])


def test_without_a_schedule_only_the_forms_that_can_say_why_are_written(tmp_path):
    problem, schedule = made.impossible()
    with pytest.warns(SchedulerWarning, match="there is no schedule"):
        written = save(problem, schedule, [tmp_path / f"plan{form}" for form in EXTENSIONS])
    assert (
        {path.suffix for path in written} == {path.suffix for path in tmp_path.iterdir()} == {".json", ".html", ".svg"}
    )
    assert all("Ann needs 20 h in all." in path.read_text(encoding="utf-8") for path in written)


@pytest.mark.parametrize("case", [made.plain(cut=1 / 3), made.nights(cut=1 / 7), made.ward(made.AWKWARD_NAMES)])
def test_json_holds_the_pieces_exactly(case, tmp_path):
    problem, schedule = case
    schedule.save(tmp_path / "plan.JSON")
    data = json.loads((tmp_path / "plan.JSON").read_bytes())
    assert list(data)[:6] == ["version", "status", "method", "welfare", "bound", "pieces"]
    assert (data["status"], data["welfare"], data["bound"]) == (schedule.status, schedule.welfare, None)
    assert load_schedule(tmp_path / "plan.JSON", problem).pieces == schedule.pieces


def test_csv_has_exact_times_and_real_hours(tmp_path):
    made.nights()[1].save(tmp_path / "plan.csv")
    assert rows_of(tmp_path / "plan.csv") == [
        ["agent", "resource", "seat", "start", "end", "hours"],
        ["Ann", "Lab", "1", "2027-10-30T22:00:00+02:00", "2027-10-31T02:30:00+01:00", "5.5"],
        ["Bob", "Lab", "1", "2027-10-31T02:30:00+01:00", "2027-10-31T06:00:00+01:00", "3.5"],
    ]


def test_a_rosters_csv_is_a_grid_of_people_by_days(tmp_path):
    made.ward(["Ann", "Bob", "Cy"], days=2)[1].save(tmp_path / "plan.csv")
    assert rows_of(tmp_path / "plan.csv") == [
        ["Name", "2027-03-22", "2027-03-23"],
        ["Ann", "Early", "Night"],
        ["Bob", "Night", ""],
        ["Cy", "", "Early"],
    ]


@pytest.mark.parametrize("form", [".csv", ".xlsx"])
@pytest.mark.parametrize("wards", [["Ward A"], ["Ward A", "Ward B"]])
def test_a_rosters_grid_reads_back_as_the_same_roster(form, wards, tmp_path):
    problem, schedule = made.ward(made.AWKWARD_NAMES, wards=wards)
    schedule.save(tmp_path / f"plan{form}")
    assert set(load_schedule(tmp_path / f"plan{form}", problem).pieces) == set(schedule.pieces)


def test_no_csv_cell_is_a_formula(tmp_path):
    made.office(made.AWKWARD_NAMES, days=1)[1].save(tmp_path / "plan.csv")
    names = [row[0] for row in rows_of(tmp_path / "plan.csv")[1:]]
    assert names[:2] == ["'=SUM(A1:A9)", "'+1 @team"]
    assert list(map(unguarded, names)) == made.AWKWARD_NAMES


@given(st.text("'\"=+-@\t\r\n;, a"))
@example("a;=1+1;b")
@example('a; "=1+1"\t@b')
def test_no_cell_is_a_formula_whatever_separates_and_guarding_can_be_undone(text):
    written = csv_bytes([["x", text, "y"]]).decode()
    for separator in ",;\t":
        cells = [cell for row in csv.reader(io.StringIO(written, newline=""), delimiter=separator) for cell in row]
        assert not [cell for cell in cells if cell.lstrip(' "').startswith(("=", "+", "-", "@"))]
    assert unguarded(guarded(text)) == text


def test_the_workbook_has_real_times_and_the_verifiers_shares(tmp_path):
    book = book_of(made.nights()[1], tmp_path)
    assert book.sheetnames == ["Timetable", "Bookings", "Teams", "Shares", "Envy", "Summary"]
    night = dt.datetime(2027, 10, 30, 22), dt.datetime(2027, 10, 31, 2, 30)
    assert list(book["Bookings"].values)[1] == ("Ann", "Lab", 1, *night, 5.5)
    assert list(book["Shares"].values)[2][:7] == pytest.approx(("Bob", 1, 3.5 / 9, 0.5, 5.5 / 9, "Ann", 2 / 9))
    assert list(book["Timetable"].values)[1:] == [("22:00–Sun 02:30 CET", "Ann"), ("02:30 CET–06:00", "Bob")]


def test_a_rosters_shares_keep_their_released_columns(tmp_path):
    schedule = made.ward()[1]
    heads, ann, *_ = book_of(schedule, tmp_path)["Shares"].values
    facts = schedule.verdict.roster.nurses[0]
    assert heads[7:] == ("Hours", "Shifts", "Nights", "Weekends", "Wishes", "Wishes met")
    assert ann[11:] == (facts.wishes, facts.wishes_met)


def test_the_workbook_shows_gaps_in_cover(tmp_path):
    book = book_of(made.ward(unfilled=1)[1], tmp_path)
    gaps = [row for row in list(book["Cover"].values)[1:] if row[6]]
    assert gaps == [(dt.datetime(2027, 3, 28), "Ward A", "Night", "22:00–06:00", 1, 0, "1 short", None)]


@pytest.mark.parametrize("make", [made.office, made.ward])
def test_names_stay_text_in_the_workbook(make, tmp_path):
    book = book_of(make([*made.AWKWARD_NAMES, "https://example.org", "007", made.CONTROL_NAME])[1], tmp_path)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert not [cell for cell in cells if cell.data_type == "f" or cell.hyperlink]
    assert [row[0] for row in book["Shares"].values][1:-1] == [*made.AWKWARD_NAMES, "https://example.org", "007"]


def test_the_command_writes_every_form(cli, examples, tmp_path):
    paths = [tmp_path / f"plan{form}" for form in EXTENSIONS]
    outputs = [word for path in paths for word in ("-o", path)]
    run = cli("solve", examples / "meeting-rooms.yaml", "--method", "proportional-matching", *outputs)
    assert run.code == 0
    assert "This schedule is proportional" in run.out
    assert sorted(tmp_path.iterdir()) == sorted(paths)
