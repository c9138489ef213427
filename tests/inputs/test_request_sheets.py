import datetime as dt

import openpyxl
import pytest

from scheduler import InputError, load, load_schedule
from scheduler.formats.read import problem_from_upload
from tests.support.inputs import SAVINGS, load_with_warnings, quietly, refusal, saved_as, workbook, written

WARD = """
period: {first_day: 2027-05-01, last_day: 2027-05-08}
groups: {Days: [Early, Late]}
resources:
  - name: Ward
    shifts:
      - {name: Early, start: "06:00", end: "14:00"}
      - {name: Late, start: "14:00", end: "22:00"}
      - {name: Night, start: "22:00", end: "06:00", days: [Sat, Sun]}
agents: [{name: Zoë Lee, preferences: [{shift: Early, value: 1}]}, {name: "007"}, {name: May}]
"""
DAYS = [dt.date(2027, 5, day) for day in range(1, 9)]
BODY = "Zoë Lee,N,,OFF,,,,,\n007,,,,AL,AL,SD,,\nMay,,,,,,,E/L,\n"
ASKED = {
    "Zoë Lee": {"Early -3": [3], "Late -3": [3], "Night +3": [1]},
    "007": {"leave": [4, 5, 6]},
    "May": {"Early +3": [7], "Late +3": [7]},
}


def heading(spelling):
    return "Name," + ",".join(format(day, spelling) for day in DAYS) + "\n"


CLEAN = heading("%Y-%m-%d") + BODY
NUMBERS = "Name,1,2,3,4,5,6,7,8\n"
LAYOUTS = {
    **{spelling: heading(spelling) + BODY for spelling in ("%d/%m/%Y", "%m/%d/%y", "%d.%m.", "%a %d", "%d-%b")},
    "clean": CLEAN,
    "German": "Name," + ",".join(f"{day}. Mai" for day in range(1, 9)) + "\n" + BODY,
    "numbers alone": NUMBERS + BODY,
    "as on the wall": "Ward 9 requests May 2027\nHand in by 15 April\n,S,S,M,T,W,T,F,S\n"
    + NUMBERS
    + f"Seniors\n{BODY}Off,0,0,1,0,0,0,0,0\n\nKey,N,night\n,AL,leave\n",
    "weekdays below": NUMBERS + ",S,S,L,M,E,J,V,S\n" + BODY,
    "further columns": "No.,Surname,First name,Band,1,2,3,4,5,6,7,8,Notes\n"
    "1,Lee,Zoë,6,n,,day off,,,,,,wedding\n2,7,,5,-,,,A/L,al,study,,,\n3,,MAY,5,,,,,,,Early or Late,,\n",
    "surname first": CLEAN.replace("Zoë Lee", '"Lee, Zoë (0.8)"').replace("E/L", "Days"),
    "from the month before": "April / May\nName,29,30,1,2,3,4,5,6,7,8\n"
    "Zoë Lee,E,E,N,,OFF\n007,,,,,,AL,AL,SD\nMay,,,,,,,,,E/L\n",
    "a block for each week": "Name,1 May,2 May,3 May,4 May\nZoë Lee,N,,OFF\n007,,,,AL\n\n"
    "Name,5 May,6 May,7 May,8 May\n007,AL,SD\nMay,,,E/L\n",
}  # fmt: skip


@pytest.fixture
def ward(tmp_path):
    return written(tmp_path / "ward.yaml", WARD)


def asked(problem):
    found = {}
    for agent in problem.agents:
        entries = [(f"{wish.shift} {wish.value:+g}", wish) for wish in agent.preferences if wish.days]
        entries += [(key, span) for key in ("unavailable", "leave", "sick") for span in getattr(agent, key)]
        found[agent.name] = {key: [int(day[-2:]) for day in entry.days] for key, entry in entries}
    return found


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_of_one_sheet(ward, tmp_path, layout):
    for saving in SAVINGS:
        assert asked(quietly(ward, requests=saved_as(tmp_path / "r.csv", LAYOUTS[layout], *saving))) == ASKED


def test_a_workbook_with_a_sheet_for_each_month_and_merged_leave(ward, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Ask the ward manager"])
    for title, rows in (("April", [["May", "N"]]), ("May", [line.split(",") for line in BODY.splitlines()])):
        sheet = book.create_sheet(title)
        for row in [["Name", *range(1, 32)], *rows]:
            sheet.append(row)
    sheet["A3"] = 7
    sheet.merge_cells("E3:F3")
    book.save(tmp_path / "r.xlsx")
    assert asked(quietly(ward, requests=tmp_path / "r.xlsx")) == ASKED
    assert "sheet April, cell B1: none of these days" in refusal(ward, requests=tmp_path / "r.xlsx", sheet="april")
    book.copy_worksheet(sheet)
    book.save(tmp_path / "r.xlsx")
    assert "Choose one with --sheet" in refusal(ward, requests=tmp_path / "r.xlsx")


def test_real_date_cells(ward, tmp_path):
    rows = [[DAYS[0]], ["Name", *DAYS], *(line.split(",") for line in BODY.splitlines())]
    assert asked(quietly(ward, requests=workbook(tmp_path / "r.xlsx", rows))) == ASKED


LEGEND = 'legend: {X: unavailable, "E*": must Early, nN: not Night, S: sick, DO: off, W: work, L: leave, F: Early}\n'


def test_the_legend_gives_the_ward_s_own_codes_and_comes_before_the_usual_ones(tmp_path):
    sheet = written(tmp_path / "r.csv", NUMBERS + "May,nN,x,e*,S,DO,W,L,\n")
    problem, warned = load_with_warnings(written(tmp_path / "ward.yaml", WARD + LEGEND), requests=sheet)
    wishes = {"Night -3": [1], "Early -3": [5], "Late -3": [5], "Early +3": [6], "Late +3": [6]}
    assert asked(problem)["May"] == wishes | {"unavailable": [2], "sick": [4], "leave": [7]}
    assert [(fixed.agent, fixed.shift, fixed.day) for fixed in problem.fixed] == [("May", "Early", DAYS[2])]
    assert not warned


def requested(problem, name):
    keys = {"shift", "not_", "priority"}
    own = [request for request in problem.requests if request.agent == name]
    return [(one.days[0].day, one.stated.model_dump(include=keys, exclude_defaults=True), one.weight) for one in own]


def test_each_wish_is_a_request_and_they_weigh_alike(ward, tmp_path):
    sheet = written(tmp_path / "r.csv", NUMBERS + "May,OFF!,not N,E/L,N,OFF,AL,,E/AL\n")
    problem, _ = load_with_warnings(ward, requests=sheet)
    alike = pytest.approx((1 + 1 / 2 + 1 / 3 + 1 / 4) / 4)
    assert requested(problem, "May") == [
        (1, {"priority": "high"}, 1),
        (2, {"not": "Night"}, alike),
        (3, {"shift": "work"}, alike),
        (5, {}, alike),
        (8, {"not": "Late or Night"}, alike),
    ]
    assert problem.groups["Late or Night"] == ("Late", "Night")


def test_the_problem_s_own_requests_come_first_and_stand(tmp_path):
    own = "{name: May, requests: [{days: 2027-05-02, shift: Late}]}"
    ward = written(tmp_path / "ward.yaml", WARD.replace("{name: May}", own))
    problem, warned = load_with_warnings(ward, requests=written(tmp_path / "r.csv", NUMBERS + "May,E/L,OFF\n"))
    assert requested(problem, "May") == [(2, {"shift": "Late"}, 1), (1, {"shift": "Days"}, 0.5)]
    assert "cell C2: May has a request for 2027-05-02 in the problem" in warned


def test_a_roster_is_read_by_the_legend_too(tmp_path):
    problem = load(written(tmp_path / "ward.yaml", WARD + LEGEND))
    roster = written(tmp_path / "roster.csv", NUMBERS + "May,N,X,E*,S,DO,SD,L,F\nZoë Lee\n7,Late\n")
    pieces = [(piece.agent, piece.day.day, piece.shift) for piece in load_schedule(roster, problem).pieces]
    assert pieces == [("May", 1, "Night"), ("May", 3, "Early"), ("May", 8, "Early"), ("007", 1, "Late")]
    with pytest.raises(InputError, match=r'cell B2: "W" could be several shifts'):
        load_schedule(written(roster, NUMBERS + "May,W"), problem)


def test_a_list_of_shifts_finds_a_name_that_lost_its_zeros(ward, tmp_path):
    listed = written(tmp_path / "s.csv", "agent,resource,start,end\n7,ward,2027-05-01 06:00,2027-05-01 14:00\n")
    assert [(piece.agent, piece.resource) for piece in load_schedule(listed, load(ward)).pieces] == [("007", "Ward")]


@pytest.mark.parametrize(
    "times", ["02/05/2027 06:00,02/05/2027 14:00", "5/2/27 6:00 AM,5/2/27 2:00 PM", "46509.25,46509.5833333333"]
)
def test_a_list_of_shifts_whose_dates_a_spreadsheet_saved_again(ward, tmp_path, times):
    listed = written(tmp_path / "s.csv", f"agent,resource,seat,start,end\nMay,Ward,1.00,{times}\n")
    (piece,) = load_schedule(listed, load(ward)).pieces
    assert (piece.seat, piece.start[:16], piece.end[:16]) == (1, "2027-05-02T06:00", "2027-05-02T14:00")


def test_a_fault_in_the_legend_has_its_line(tmp_path):
    message = refusal(written(tmp_path / "ward.yaml", WARD + "legend: {E*: Erly}"))
    assert "line 11" in message and 'Did you mean "Early"?' in message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("OFF", "E*"), 'cell D2: "E*" is not a shift, a day off, leave or study.'),
        (CLEAN.replace("OFF", "no E/L"), 'cell D2: "no E/L" is not a shift'),
        (CLEAN.replace("May,", "Mya,"), 'cell A4: "Mya" is not an agent of this problem. Did you mean "May"?'),
        (CLEAN + "may,E", "cell A5: May has a row already, row 4"),
        (CLEAN.replace("-05-", "-06-"), "cell B1: none of these days is in the period"),
        ("June 2027\n" + NUMBERS + BODY, "cell B2: none of these days is in the period"),
        ("May 2026\n" + NUMBERS + BODY, "cell B2: none of these days is in the period"),
        (",T,W,T,F,S,S,M,T\n" + NUMBERS + BODY, "cell B1: 2027-05-01 is a Saturday"),
        (BODY, "row 1: no heading names the 8 days"),
        (WARD, "a CSV file or a workbook"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_cell(ward, tmp_path, text, message):
    assert message in refusal(ward, requests=written(tmp_path / "r.csv", text))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (CLEAN.replace("OFF", "X"), 'cell D2: "X" is read as a wish for the day off'),
        (CLEAN.replace("May,,,", "May,,,N"), 'cell D4: "N" does not run on 2027-05-03'),
        (CLEAN.replace(",2027-05-08", ","), "no column for 2027-05-08"),
    ],
)
def test_what_is_assumed_is_said(ward, tmp_path, text, warning):
    problem, warned = load_with_warnings(ward, requests=written(tmp_path / "r.csv", text))
    assert warning in warned and asked(problem) == ASKED


def test_a_sheet_of_crosses_is_not_taken_for_a_poll(tmp_path):
    sheet = written(tmp_path / "r.csv", heading("%Y-%m-%d") + "Ada,X,,,,,,,\nBo,,X,X,,,,,\n")
    assert all(part in refusal(sheet) for part in ("cell B2", "--requests", "--x-means"))
    assert [len(agent.preferences) for agent in load(sheet, x_means="yes").agents] == [1, 2]
    assert [len(agent.unavailable) for agent in load(sheet, x_means="no").agents] == [1, 2]
    assert "--requests" in refusal(written(sheet, CLEAN))


def test_an_upload_names_no_file_of_requests(tmp_path):
    with pytest.raises(InputError, match="--requests"):
        problem_from_upload(WARD.encode(), "ward.yaml", requests=written(tmp_path / "r.csv", CLEAN))


def test_requests_are_met_verified_and_kept_by_convert(cli, ward, tmp_path):
    requests = ("--requests", written(tmp_path / "r.csv", CLEAN))
    assert cli("convert", ward, *requests, "-o", tmp_path / "all.xlsx").code == 0
    assert asked(load(tmp_path / "all.xlsx")) == ASKED
    cli("solve", ward, *requests, "--fairness", "none", "--workers", 1, "-o", tmp_path / "roster.csv")
    worked = {(p.agent, p.day.day): p.shift for p in load_schedule(tmp_path / "roster.csv", load(ward)).pieces}
    assert worked["Zoë Lee", 1] == "Night" and not {("007", 4), ("007", 5), ("007", 6)} & set(worked)
    on_leave = written(tmp_path / "edited.csv", NUMBERS + "007,,,,E\nMay\nZoë Lee\n")
    assert "breaks the rules in 1 place" in cli("verify", ward, on_leave, *requests).out
    assert "breaks the rules" not in cli("verify", ward, on_leave).out
