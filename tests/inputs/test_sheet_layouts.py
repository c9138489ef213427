"""One roster and one set of requests, laid out in each of the ways in which wards keep them."""

import datetime as dt
import warnings

import pytest

from scheduler import InputError, load, load_schedule
from tests.support.inputs import SAVINGS, load_with_warnings, quietly, refusal, saved_as, workbook, written

WARD = """
period: {first_day: 2027-03-01, last_day: 2027-03-04}
legend: {X: off}
resources:
  - name: Ward
    shifts:
      - {name: Early, start: "08:00", end: "12:30", need: 2}
      - {name: Night, start: "22:00", end: "08:00"}
agents: [{name: Runa Holt}, {name: Séfa Marr}, {name: Tilo Venn}]
"""
DAYS = [dt.date(2027, 3, day) for day in range(1, 5)]
WORKED = {
    *(("Runa Holt", day, "Early") for day in (1, 2, 4)),
    *(("Séfa Marr", day, "Night") for day in (1, 2, 3)),
    *(("Tilo Venn", day, "Early") for day in (3, 4)),
}
ACROSS = ",,{0},{1},{2},{3}\nRuna Holt,F1,Early,Early,,E\nSéfa Marr,F2,Night,Night,Night,\nTilo Venn,F1,,,Early,E\n"
DOWN = "Date,Runa Holt,Séfa Marr,Tilo Venn\n{0},Early,Night,\n{1},Early,Night,\n{2},,Night,Early\n{3},E,,E\n"
DUTIES = "Date,Early,Night\n{0},Runa Holt,Séfa Marr\n{1},RUNA HOLT,Séfa Marr\n{2},Tilo Venn,Séfa Marr\n"
DUTIES += "{3},Runa Holt / Tilo Venn,-\n"
BALANCES = "Runa Holt,F1,9,2,7\nSéfa Marr,F2,9,4.5,4.5\nTilo Venn,F1,8,0,8\n"
LAYOUTS = {
    "dates down": DOWN,
    "dates down, with weeks and weekdays": "Week,Date,Day,Runa Holt,Séfa Marr,Tilo Venn,Notes\n"
    "1,{0},Monday,Early,Night,,audit\n,{1},Tuesday,Early,Night,\n,{2},Wednesday,,Night,Early\n,{3},Thursday,E,,E\n",
    "dates down, with titles and totals": "Rota for Ward 9\nFrom,{0},to,{3}\n\n"
    + DOWN.replace("\n", "\n,F1,F2,F1\n", 1)
    + "Total,3,3,2\n\nPrinted 20 February 2027\n",
    "dates down, names in two rows": DOWN.replace("Runa Holt,Séfa Marr,Tilo Venn", "Runa,Séfa,Tilo\n,Holt,Marr,Venn"),
    "dates down, the names again in another order": "Week 1,Runa Holt,Séfa Marr,Tilo Venn\n{0},E,N,\n{1},E,N,\n\n"
    "Week 2,Tilo Venn,Runa Holt,Séfa Marr\n{2},E,,N\n{3},E,E,\n",
    "dates down, balances below": DOWN + "\nName,Grade,Due,Taken,Left\n" + BALANCES,
    "dates down, after the people": "Runa Holt,Séfa Marr,Tilo Venn,Date\nE,N,,{0}\nE,N,,{1}\n,N,E,{2}\nE,,E,{3}\n",
    "duties across": DUTIES,
    "duties on both sides of the dates": "Night,Date,Early\nSéfa Marr,{0},Runa Holt\nSéfa Marr,{1},Runa Holt\n"
    "Séfa Marr,{2},Tilo Venn\n,{3},Runa Holt & Tilo Venn\n",
    "duties across, a column for each place": "Date,Day,Early 1,Early 2,Night (22-08),Notes\n"
    '{0},Mon,Runa Holt,vacant,"Marr, Séfa",Runa Holt leaves early\n{1},Tue,Runa Holt,,Séfa Marr\n'
    "{2},Wed,,Tilo Venn,Séfa Marr\n{3},Thu,Runa Holt,Tilo Venn,TBC\n",
    "duties across, a line for each person": DUTIES.replace(" / Tilo Venn,-", ",\n,Tilo Venn,"),
    "duties across, the date on each line": DUTIES.replace(" / Tilo Venn,-", ",\n{3},Tilo Venn,"),
    "duties down": "Duty,{0},{1},{2},{3}\nEarly,Runa Holt,Runa Holt,Tilo Venn,Runa Holt\n,,,,Tilo Venn\n"
    "Night,Séfa Marr,Séfa Marr,Séfa Marr,\nTotal,2,2,2,2\n",
    "balances below": ACROSS + "\n\n,,Leave due,Taken,Left\n" + BALANCES,
    "totals below, headed by shifts": ACROSS + "\nName,,Early,Night,Leave\n" + BALANCES,
    "balances below, with no heading": ACROSS + "\n" + BALANCES,
    "notes in brackets": ACROSS.replace("Early,Early", "Early (swap),E[late start]").replace("Night,\n", "N (1/2),\n"),
    "non-breaking spaces": ACROSS.replace("Runa Holt", "Holt\xa0Runa").replace("Night,\n", "Night\xa0(bank),\xa0\n"),
}  # fmt: skip
SPELLINGS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%d-%b", "%a %d %B %Y"]
WAYS_TO_SAVE = [*SAVINGS, ("cp1252", ";", "\r\n")]


@pytest.fixture
def ward(tmp_path):
    return written(tmp_path / "ward.yaml", WARD)


def filled(layout, spelling="%Y-%m-%d"):
    return layout.format(*(format(day, spelling) for day in DAYS))


def worked(sheet, problem, **options):
    """Returns the shifts that are read from a roster, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        pieces = load_schedule(sheet, problem, **options).pieces
    shifts = [(piece.agent, piece.day.day, piece.shift) for piece in pieces]
    assert len(shifts) == len(set(shifts))
    return set(shifts), " ".join(str(warning.message) for warning in caught)


def wished(problem, sign=1):
    wishes = [(agent.name, wish) for agent in problem.agents for wish in agent.preferences if wish.value * sign > 0]
    return {(name, int(day[-2:]), wish.shift) for name, wish in wishes for day in wish.days}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout_reads_the_same_however_it_is_saved(ward, tmp_path, layout):
    problem = load(ward)
    for index, spelling in enumerate(SPELLINGS):
        saving = WAYS_TO_SAVE[index % len(WAYS_TO_SAVE)]
        sheet = saved_as(tmp_path / "s.csv", filled(LAYOUTS[layout], spelling), *saving)
        assert worked(sheet, problem)[0] == WORKED, spelling
        assert wished(quietly(ward, requests=sheet)) == WORKED, spelling


@pytest.mark.parametrize("layout", [name for name in LAYOUTS if name.startswith(("dates", "duties", "balances"))])
def test_an_ordinary_layout_gives_no_warning(ward, tmp_path, layout):
    assert worked(written(tmp_path / "s.csv", filled(LAYOUTS[layout])), load(ward))[1] == ""


def test_days_down_may_be_numbers_beside_the_numbers_of_weeks(tmp_path):
    ward = written(tmp_path / "ward.yaml", WARD.replace("03-04", "03-21"))
    days = [f"{day // 7 + 1 if day % 7 == 1 else ''},{day},{'N' if day == 9 else ''}\n" for day in range(1, 22)]
    text = ",,March 2027\nWeek,Day,Tilo Venn\n" + "".join(days)
    assert wished(quietly(ward, requests=written(tmp_path / "s.csv", text))) == {("Tilo Venn", 9, "Night")}
    assert "none of these days" in refusal(ward, requests=written(tmp_path / "s.csv", text.replace("March", "June")))


def test_real_dates_and_merged_cells(ward, tmp_path):
    rows = [["Date", "Early", None, "Night"], [DAYS[0], "Runa Holt", None, "Séfa Marr"], [DAYS[1]]]
    rows += [[DAYS[2], None, "Tilo Venn"], [DAYS[3], "Runa Holt"]]
    sheet = workbook(tmp_path / "s.xlsx", rows, merged=["B1:C1", "B2:C3", "D2:D4", "C4:C5"])
    assert worked(sheet, load(ward))[0] == WORKED


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        (DOWN.replace("Tilo Venn", "Tilo Ven"), 'cell D1: "Tilo Ven" is not an agent of this problem. Did you mean'),
        (DOWN.replace("Tilo Venn", "Runa Holt"), "cell D1: Runa Holt has a column already, column B"),
        (DOWN.replace("{2},,Night", "{2},,Nigth"), 'cell C4: "Nigth" is not a shift'),
        (DOWN.replace("{2}", "{1}"), "cell A4: 2027-03-02 has a row already, at A3"),
        (DOWN.replace("{", "2028-05-1{").replace("{", "").replace("}", ""), "cell A2: none of these days"),
        (DUTIES.replace("RUNA HOLT", "Runa Hotl"), 'cell B3: "Runa Hotl" is not an agent of this problem'),
        (DUTIES.replace("Night", "Twilight"), 'cell C1: "Twilight" is not a shift'),
        (ACROSS + "\n,,On call\nRuna Holt,,Night\n", "cell A7: Runa Holt has a row already, row 2"),
        (ACROSS.replace("Early,Early", "Early (sick),E"), 'cell C2: "Early (sick)" is not a shift'),
        (ACROSS.replace("Early,Early", "AL (am),E"), "where MEANING is leave 08:00-13:00"),
        (ACROSS.replace("Early,Early", "AL 1-5,E"), 'cell C2: "AL 1-5" is not a shift'),
    ],
)
def test_a_fault_is_refused_with_its_cell(ward, tmp_path, layout, message):
    sheet = written(tmp_path / "s.csv", filled(layout))
    assert message in refusal(ward, requests=sheet)
    with pytest.raises(InputError) as raised:
        worked(sheet, load(ward))
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("layout", "warning"),
    [
        (LAYOUTS["notes in brackets"], 'cell C2: "Early (swap)" is read without its note in brackets. So it is in 2'),
        (DOWN.replace("{2}", ",,,Night\n{2}"), 'cell D4: "Night" has no date'),
        (ACROSS + "\n,,Bleep\nRuna Holt,,red\n", "cell A7: a second table with the same names"),
    ],
)
def test_what_is_passed_over_is_said(ward, tmp_path, layout, warning):
    shifts, warned = worked(written(tmp_path / "s.csv", filled(layout)), load(ward))
    assert shifts == WORKED and warning in warned


def test_a_kept_list_of_duties_may_name_someone_who_has_left(ward, tmp_path):
    sheet = written(tmp_path / "s.csv", filled(DUTIES.replace(",-", ",Ola Berg")))
    assert worked(sheet, load(ward), keeping=True)[0] == WORKED | {("Ola Berg", 4, "Night")}


def one_cell(tmp_path, cell, legend="X: off"):
    ward = written(tmp_path / "ward.yaml", WARD.replace("X: off", legend))
    sheet = written(tmp_path / "s.csv", filled("Name,{0},{1},{2},{3}\n") + f"Runa Holt,,{cell},,\n")
    return load_with_warnings(ward, requests=sheet)


@pytest.mark.parametrize("cell", ["E/AL", "AL or E", "E/unavailable", "must E/SD"])
def test_a_shift_or_else_leave_is_a_wish_and_no_leave(tmp_path, cell):
    problem, warned = one_cell(tmp_path, cell)
    runa = problem.agents[0]
    assert not (runa.leave or runa.unavailable or problem.fixed)
    assert wished(problem) == {("Runa Holt", 2, "Early")} and ("Runa Holt", 2, "Night") in wished(problem, -1)
    assert f'cell C2: "{cell}" is a choice' in warned


def test_a_choice_between_two_ways_to_be_away_is_still_leave(tmp_path):
    problem, warned = one_cell(tmp_path, "AL/SD")
    assert problem.agents[0].leave and not warned


def test_a_shift_and_leave_for_the_same_day_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"cell C2.*the whole day away"):
        one_cell(tmp_path, "E + AL")


def requests_of(problem):
    return [(request.shift, request.not_, request.priority) for request in problem.agents[0].requests]


def listed_twice(tmp_path, duties):
    """Loads a ward with a late shift and a phone, and a list of duties that has Runa under each duty on one day."""
    more = """      - {name: Late, start: "13:00", end: "21:00"}
      - {name: Phone, start: "08:00", end: "20:00", on_call: true}
"""
    ward = written(tmp_path / "ward.yaml", WARD.replace("agents:", more + "agents:"))
    text = f"Date,{','.join(duties)}\n{DAYS[0]}\n{DAYS[1]}{',Runa Holt' * len(duties)}\n"
    return quietly(ward, requests=written(tmp_path / "s.csv", text))


@pytest.mark.parametrize(
    ("duties", "shift", "against"),
    [
        (["Early", "Late"], "Early or Late", None),
        (["not Night", "not Late"], None, "Night or Late"),
        (["Off", "Early"], None, "Night or Late or Phone"),
        (["work"], "work", None),
    ],
)
def test_all_of_a_persons_cells_for_a_day_make_one_request(tmp_path, duties, shift, against):
    assert requests_of(listed_twice(tmp_path, duties)) == [(shift, against, "low")]


def test_a_name_under_both_leave_and_a_shift_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"cell C3: Runa Holt asks for a shift and for the whole day away"):
        listed_twice(tmp_path, ["Leave", "Early"])


def test_a_request_for_two_shifts_says_that_one_grants_it(tmp_path):
    assert 'cell C2: "E + N" becomes one request' in one_cell(tmp_path, "E + N")[1]


@pytest.mark.parametrize("cell", ["OFF!", "OFF\xa0!", "OFF\uff01"])
def test_any_exclamation_mark_gives_high_priority(tmp_path, cell):
    assert requests_of(one_cell(tmp_path, cell)[0]) == [(None, None, "high")]


def test_a_non_breaking_space_is_a_space(tmp_path):
    assert wished(one_cell(tmp_path, "not\xa0N")[0], -1) == {("Runa Holt", 2, "Night")}
    assert wished(one_cell(tmp_path, "E\xa0or\u202fN")[0]) == {("Runa Holt", 2, "Early"), ("Runa Holt", 2, "Night")}


@pytest.mark.parametrize(
    ("cell", "legend", "key"),
    [
        ("③", "③: unavailable 08:00-13:00", "unavailable"),
        ("AL (am)", "AL (am): leave 8am to 1pm", "leave"),
        ("AL 8:00–13:00", "X: off", "leave"),
        ("SD (08-13)", "X: off", "leave"),
    ],
)
def test_a_half_day_bars_only_the_shifts_in_its_hours(tmp_path, cell, legend, key):
    problem, _ = one_cell(tmp_path, cell, legend)
    assert [(span.days, span.start, span.end) for span in getattr(problem.agents[0], key)] == [
        (("2027-03-02",), "08:00", "13:00")
    ]
    barred = [problem.timetable.slots[s] for s in problem.contracts["Runa Holt"].barred]
    assert [(slot.day.day, slot.shift.name) for slot in barred] == [(2, "Early")]


def test_a_wish_for_half_a_day_off(tmp_path):
    assert wished(one_cell(tmp_path, "PM", "PM: off 13:00-24:00")[0], -1) == {("Runa Holt", 2, "Night")}
    with pytest.raises(InputError, match="Only off, unavailable, leave and study take hours"):
        one_cell(tmp_path, "S", "S: sick 08:00-13:00")


def test_a_roster_may_have_a_shift_and_half_a_day_of_leave(ward, tmp_path):
    sheet = written(tmp_path / "s.csv", filled(ACROSS.replace("Early,Early", "E/AL 13:00-18:00,E + SD (13-17)")))
    assert worked(sheet, load(ward))[0] == WORKED
