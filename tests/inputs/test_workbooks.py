import datetime as dt
import shutil

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from scheduler import Problem, load, solve
from scheduler.formats.keys.shapes import Shape, shapes_of
from scheduler.formats.problems import starters
from scheduler.formats.problems.writer import save_problem
from scheduler.formats.workbook import layout
from scheduler.formats.workbook.cells import from_cell, to_cell
from scheduler.translate import to_cake
from tests.conftest import ROOT
from tests.support.inputs import (
    answers_of,
    load_with_warnings,
    needs_libreoffice,
    quietly,
    refusal,
    saved_by_libreoffice,
)

STARTERS = ROOT / "scheduler" / "starters"
PROBLEMS = sorted([*(ROOT / "examples").glob("*.yaml"), *STARTERS.glob("*.yaml")])
AWKWARD = [
    "=1+1",
    "007",
    "1.10",
    "Total",
    "none",
    "no",
    "Day",
    'a, "b"; c: d',
    "two\nlines",
    "_x0041_",
    "<r>x</r>",
    "#",
    "Zoë 👩‍💻",
    "null",
]


def assert_round_trips(problem, folder):
    paths = [folder / f"copy.{form}" for form in ("xlsx", "yaml", "json")]
    save_problem(problem, paths)
    for path in paths:
        assert quietly(path) == problem, path.name


@pytest.fixture
def starter(cli, tmp_path, monkeypatch):
    """Makes a starter workbook for March 2027, and saves it again after `edit(book)`."""
    monkeypatch.setattr(starters, "next_monday", lambda today: dt.date(2027, 3, 1))

    def make(kind, edit=None):
        path = tmp_path / f"{kind}.xlsx"
        assert cli("new", kind, path, "--force").code == 0
        if edit:
            book = openpyxl.load_workbook(path)
            edit(book)
            book.save(path)
        return path

    return make


def setting(book, label):
    return next(row[1] for row in book["Settings"].iter_rows() if row[0].value == label)


@pytest.mark.parametrize("path", PROBLEMS, ids=lambda path: path.stem)
def test_an_example_converted_to_a_workbook_and_back_is_the_same_problem(cli, tmp_path, path):
    assert cli("convert", path, "-o", tmp_path / "p.xlsx").code == 0
    assert cli("convert", tmp_path / "p.xlsx", "-o", tmp_path / "p.yaml", "-o", tmp_path / "p.json").code == 0
    assert load(tmp_path / "p.yaml") == load(tmp_path / "p.json") == load(path)


def test_awkward_names_and_empty_rules_survive(tmp_path):
    shifts = [{"name": name, "start": "00:00", "end": "24:00", "skills": {name: 1}} for name in AWKWARD]
    rules = {"max_shifts": dict.fromkeys(AWKWARD, 2), "not_after": {"007": [], AWKWARD[7]: AWKWARD}}
    agents = [
        {
            "name": name,
            "skills": [name],
            "rules": {"max_shifts": {}, "never_with": [], "only_with": [other for other in AWKWARD if other != name]},
            "preferences": [
                {"shift": name, "value": 0},
                {"shift": "007", "days": "2027-03-22", "value": 0.1 + 0.2},
                {"value": 1},
            ],
            "unavailable": [{"shift": "Total"}, {}],
        }
        for name in AWKWARD
    ]
    period = {"first_day": "2027-03-22", "last_day": "2027-03-23"}
    resources = [{"name": name, "shifts": shifts} for name in ("Total", "it's")]
    assert_round_trips(Problem(period=period, rules=rules, resources=resources, agents=agents), tmp_path)
    assert not any(
        cell.data_type == "f"
        for sheet in openpyxl.load_workbook(tmp_path / "copy.xlsx")
        for row in sheet
        for cell in row
    )


def test_every_kind_of_moment_survives(tmp_path):
    spans = [
        {"start": "2027-03-22T09:00", "end": "2027-03-23T00:00"},
        {"start": "2027-03-22T09:00", "end": "2027-03-23"},
        {"start": "2027-03-22", "end": "2027-03-22"},
        {"start": "2027-03-22T09:00:30.25+01:00"},
        {
            "days": ["sun", "mon", "tue", "wed", "2027-03-24", "2027-03-25", "2027-03-26"],
            "start": "00:00",
            "end": "09:00:30",
        },
        {"days": ["mon", "mon"], "start": "22:00", "end": "24:00"},
    ]
    problem = Problem(
        timezone="Europe/Berlin",
        period={"first_day": "2027-03-22", "last_day": "2027-03-28"},
        rules={"gap": 0, "max_block": "1.5h", "step": "15min"},
        closed=spans[2:3],
        resources=[{"name": 101, "open": {"start": "00:00", "end": "24:00"}, "closed": spans[:1]}],
        agents=[{"name": "A", "preferences": [span | {"ramp": [0, 1]} for span in spans], "unavailable": spans}],
    )
    assert_round_trips(problem, tmp_path)


def test_a_list_longer_than_a_cell_survives(tmp_path):
    steps = np.random.default_rng(0).random(5000)
    agents = [{"name": "A", "preferences": [{"steps": steps}, {"steps": [1.5]}]}]
    assert_round_trips(
        Problem(resources=[{"name": "R", "open": {"start": -1e-7, "end": 1 / 3}}], agents=agents), tmp_path
    )


@settings(max_examples=8)
@given(
    names=st.lists(st.text(min_size=1, max_size=8).map(lambda text: f"a{text}z"), min_size=4, max_size=4, unique=True),
    values=st.lists(st.floats(-1e15, 1e15), min_size=4, max_size=4),
)
def test_any_names_and_numbers_survive(tmp_path_factory, names, values):
    agents = [
        {"name": name, "skills": names, "preferences": [{"value": value}, {"ramp": values}]}
        for name, value in zip(names, values, strict=True)
    ]
    problem = Problem(resources=[{"name": names[0], "open": {"start": 0, "end": 1}}], agents=agents)
    assert_round_trips(problem, tmp_path_factory.mktemp("any"))


def test_every_key_of_the_schema_has_a_place():
    def leaves(model, path=()):
        for key, shape in shapes_of(model).items():
            if inner := shape.model or shape.listed_model:
                yield from leaves(inner, (*path, key))
            elif shape.kind != "code":
                yield (*path, key)

    placed = {column.path for column in layout.settings()}
    for sheet in layout.sheets():
        holders = [(sheet.owners,)] * bool(sheet.owners) + [()] * (sheet.either or not sheet.owners)
        placed |= {(*holder, sheet.key, *column.path) for holder in holders for column in sheet.columns}
        assert len({layout.spelling(column.label(False)) for column in sheet.columns}) == len(sheet.columns)
        if any(column.names_want for column in sheet.columns):
            placed |= {("agents", "wants", sheet.key, *column.path) for column in sheet.columns}
    placed |= {(sheet.key,) for sheet in layout.sheets() if sheet.is_mapping}
    assert all(any(leaf[: len(path)] == path for path in placed) for leaf in leaves(Problem))
    nested = [{"a": [1, None]}]
    assert from_cell(to_cell(nested, Shape("other")), Shape("other"), has_clock=True) == nested


def test_a_starter_workbook_means_what_the_starter_file_means(starter):
    assert answers_of(load(starter("roster"))) == answers_of(load(STARTERS / "roster.yaml"))
    from_grid, from_file = load(starter("rooms")), load(STARTERS / "rooms.yaml")
    assert from_grid.model_dump(exclude={"agents"}) == from_file.model_dump(exclude={"agents"})
    for ours, theirs in zip(to_cake(from_grid).layers, to_cake(from_file).layers, strict=True):
        for time in np.arange(ours.edges[0] + 0.25, ours.edges[-1], 0.5):
            at = [layer.control[:, np.searchsorted(layer.edges, time) - 1] for layer in (ours, theirs)]
            assert np.allclose(*at)


@pytest.mark.parametrize("kind", ["rooms", "roster"])
def test_a_starter_has_drop_downs_and_notes_on_its_sheets(starter, kind):
    book = openpyxl.load_workbook(starter(kind))
    assert all(sheet.data_validations.dataValidation for sheet in book if sheet.title != "Wards")
    assert all(cell.comment for cell in book["People"][4][:-1])


@pytest.mark.parametrize("form", ["yaml", "json"])
def test_new_does_not_replace_a_file_unasked(cli, tmp_path, form):
    path = tmp_path / f"mine.{form}"
    path.write_text("mine")
    run = cli("new", "rooms", path)
    assert (run.code, path.read_text()) == (2, "mine")
    assert "--force" in run.err
    assert cli("new", "rooms", path, "--force").code == 0
    assert load(path) == starters.starter("rooms")


def test_the_hints_for_requests_say_what_an_empty_cell_means(cli, tmp_path):
    cli("new", "roster", tmp_path / "ward.xlsx")
    cells = [cell for row in openpyxl.load_workbook(tmp_path / "ward.xlsx")["Requests"].values for cell in row]
    hints = " ".join(map(str, filter(None, cells)))
    assert "Empty means the day off" in hints and "every day" not in hints


def test_convert_keeps_its_input_and_knows_its_forms(cli, tmp_path):
    path = shutil.copy(STARTERS / "rooms.yaml", tmp_path)
    assert cli("convert", path, "-o", path).code == 2
    assert cli("convert", path, "-o", tmp_path / "a.json", "-o", tmp_path / "b.ods").code == 2
    assert [file.name for file in tmp_path.iterdir()] == ["rooms.yaml"]


def test_a_workbook_as_people_leave_it(starter):
    def edit(book):
        people, shifts = book["People"], book["Shifts"]
        people["B12"], people["A14"], people["B14"] = "0,5", "Total", 7.5
        for cell in people[4]:
            cell.value = f" {cell.value.upper()} "
        people.insert_rows(1, 3)
        people.insert_cols(1)
        shifts["D5"], shifts["E5"], shifts["D6"], shifts["E6"] = "6 AM", 14, 14 / 24, "22.00"
        shifts["C8"] = "Sa–So; holidays"
        shifts.merge_cells("A5:A8")
        book["Wishes"]["A8"] = "amara "
        setting(book, "First day").value, setting(book, "Last day").value = "01/03/2027", "14/03/2027"
        setting(book, "Least rest").value = dt.time(11)
        book["Fixed"].title = "fixed "
        book.create_sheet("Phone list", 0).append(["Amara", 1234])

    clean = load(starter("roster"))
    assert load_with_warnings(starter("roster", edit)) == (clean, "")


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "message"),
    [
        ("Wishes", "D6", "Nigth", 'sheet Wishes, cell D6: "Nigth" is not a shift. Did you mean "Night"?'),
        ("Wishes", "E9", "often", 'sheet Wishes, cell E9: "often" is not a wish'),
        ("Wishes", "A9", "Benn", 'cell A9: "Benn" is not on the sheet People. Did you mean "Ben"?'),
        ("Wishes", "A9", "Amara", "cell A9: Amara has a row already"),
        ("People", "A13", "Amara", 'sheet People, cell A13: two agents are named "Amara"'),
        ("People", "B5", -1, "sheet People, cell B5: this must be at least"),
        ("People", "B5", "#DIV/0!", "cell B5: this cell holds the error #DIV/0!"),
        ("People", "B5", "=1+1", "cell B5: this formula has no result"),
        ("People", "A5", None, "cell A5: this row has no name"),
        ("People", "B4", "Wieght", 'cell B4: "Wieght" is not a column of this sheet. Did you mean "Weight"?'),
        ("Shifts", "E5", None, "sheet Shifts, cell E5: `end` is missing"),
        ("Shifts", "G5", "senior", "cell G5: \"senior\" does not have the form"),
        ("Leave", "C5", "03/04/2027", 'sheet Leave, cell C5: "03/04/2027" could be 3 April or 4 March'),
        ("Leave", "C5", dt.datetime(2027, 3, 8, 12), "cell D5: this could be the start or the end of 2027-03-10"),
        ("Settings", "B8", "Europe/Londn", 'sheet Settings, cell B8: "Europe/Londn" is not a time zone'),
        ("Settings", "A8", "Time zoen", 'cell A8: "Time zoen" is not a setting. Did you mean "Time zone"?'),
        ("Settings", "B10", None, "sheet Settings, cell B10: `last_day` is missing"),
    ],
)  # fmt: skip
def test_a_fault_is_given_with_its_sheet_and_cell(starter, sheet, cell, value, message):
    assert message in refusal(starter("roster", lambda book: book[sheet].__setitem__(cell, value)))


@pytest.mark.parametrize(("number", "message"), [(1, "counts as 24:00"), (9.3, "9.30 could be hours and minutes")])
def test_a_number_typed_into_a_time_cell_is_not_guessed_at(starter, number, message):
    assert message in refusal(starter("rooms", lambda book: book["Opening hours"].__setitem__("C5", number)))


def test_what_is_left_out_is_pointed_out(starter):
    def edit(book):
        book["Fixed"].title, book["Closed"]["A5"] = "Fixed bookings", "Studio"

    _, warned = load_with_warnings(starter("rooms", edit))
    assert "sheet Fixed bookings is not read" in warned
    assert "sheet Closed, cell A5: this row holds only a name" in warned


@needs_libreoffice
def test_starters_that_were_edited_and_saved_by_libreoffice_solve(starter, tmp_path):
    def add_a_team(book):
        book["People"]["A9"], book["Wishes"]["A13"], book["Wishes"]["F13"] = "Légal", "Légal", 3
        book["Opening hours"]["D5"] = dt.time(12)
        book["Fixed"].delete_rows(5)

    def add_a_nurse(book):
        book["People"]["A13"], book["Wishes"]["A16"], book["Wishes"]["D16"] = "Légal", "Légal", 3

    paths = [starter("rooms", add_a_team), starter("roster", add_a_nurse)]
    for path in PROBLEMS[:2]:
        save_problem(load(path), [tmp_path / f"{path.stem}.xlsx"])
        paths.append(tmp_path / f"{path.stem}.xlsx")
    for form in ("ods", "xls", "xlsx"):
        for path, saved in zip(paths, saved_by_libreoffice(paths, form, tmp_path), strict=True):
            assert load(shutil.copy(saved, tmp_path / f"saved.{form}")) == load(path), saved.name
    for kind in ("rooms", "roster"):
        schedule = solve(
            load(tmp_path / "xlsx" / f"{kind}.xlsx"),
            time_limit=120,
            workers=1,
            on_progress=lambda p: p.welfare is not None,
        )
        assert schedule.verdict.keeps_rules
        assert schedule.pieces
