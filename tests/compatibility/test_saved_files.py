"""Files that a release has saved open whole in this one. The files are never edited."""

import json
from pathlib import Path

import openpyxl
import pytest

import scheduler
from scheduler.errors import SchedulerWarning
from scheduler.formats.problems.writer import problem_data

SCHEDULES = sorted(Path(__file__).parent.glob("version-*/*.schedule.json"))
PROBLEMS = sorted(Path(__file__).parent.glob("version-*/*.problem.*"))


def name(path):
    return f"{path.parent.name}/{path.name}"


def problem_beside(path):
    return path.with_name(f"{path.name.split('.')[0]}.problem.json")


def assert_holds(read, saved, place="top"):
    """A later release may add keys, but may not lose or change one."""
    if isinstance(saved, dict):
        for key, value in saved.items():
            assert_holds(read[key], value, f"{place}.{key}")
    elif isinstance(saved, list):
        for index, (mine, theirs) in enumerate(zip(read, saved, strict=True)):
            assert_holds(mine, theirs, f"{place}[{index}]")
    else:
        assert read == saved, place


@pytest.mark.parametrize("path", PROBLEMS, ids=name)
def test_a_problem_opens_whole(path):
    saved = json.loads(problem_beside(path).read_text(encoding="utf-8"))
    assert_holds(problem_data(scheduler.load(path), path.parent), saved)


@pytest.mark.parametrize("path", SCHEDULES, ids=name)
def test_a_schedule_opens_whole_and_is_judged_as_it_was(path):
    saved, problem = json.loads(path.read_text(encoding="utf-8")), scheduler.load(problem_beside(path))
    schedule = scheduler.load_schedule(path, problem)
    assert_holds(schedule.model_dump(mode="json"), saved)
    if schedule.verdict is not None:
        verdict = scheduler.verify(problem, schedule, **schedule.verdict.goal.model_dump())
        assert verdict.properties == schedule.verdict.properties
        assert verdict.welfare == pytest.approx(saved["welfare"], abs=1e-9)


ROSTER = Path(__file__).parent / "version-1" / "roster.problem.xlsx"
GRID = [["Name", *(f"2027-03-{day:02}" for day in range(1, 15)), "Days"], ["Dev", None, "OFF", *[None] * 12, 1]]


def with_own_sheet(folder, title, rows):
    book = openpyxl.load_workbook(ROSTER)
    sheet = book.create_sheet(title)
    for row in rows:
        sheet.append(row)
    book.save(folder / "ward.xlsx")
    return folder / "ward.xlsx"


@pytest.mark.parametrize(
    ("title", "rows"),
    [
        ("Requests", GRID),
        ("Requests", [["Name", "Date", "Shift", "Reason"], ["Dev", "2 March", "Early", "dentist"]]),
        ("Demand", [["Ward", "From", "To", "Patients"], ["Ward A", "March", "April", 120]]),
        ("Pools", [["Name", "Phone"], ["Bank nurse", "0123"]]),
    ],
)
def test_an_owners_sheet_is_passed_over_if_a_later_release_takes_its_name(tmp_path, title, rows):
    with pytest.warns(SchedulerWarning, match=f"sheet {title} is not read"):
        assert scheduler.load(with_own_sheet(tmp_path, title, rows)) == scheduler.load(ROSTER)


@pytest.mark.filterwarnings("error::scheduler.errors.SchedulerWarning")
@pytest.mark.parametrize("title", ["Requests", "March requests"])
def test_a_workbook_may_hold_its_own_request_sheet(tmp_path, title):
    path = with_own_sheet(tmp_path, title, GRID)
    (request,) = scheduler.load(path, requests=path).requests
    assert (request.agent, list(map(str, request.days))) == ("Dev", ["2027-03-02"])


def test_every_format_version_has_its_files():
    wanted = {f"version-{n}" for n in range(1, scheduler.Problem.model_fields["version"].default + 1)}
    assert {path.parent.name for path in SCHEDULES} == {path.parent.name for path in PROBLEMS} == wanted
