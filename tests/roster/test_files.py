"""Benchmark files, grids, and errors in a roster's keys."""

import json

import pytest

from scheduler import InputError, Problem, load
from scheduler.engines.roster import start
from scheduler.formats.problems.nurse_benchmark import looks_like_benchmark, read_benchmark
from scheduler.formats.schedules.roster_grid import read_roster_grid
from scheduler.formats.tables.delimited import read_delimited
from tests.support.roster import date, fixed, judged, legal_rosters, nurse, pieces, shift, solved, ward

BENCHMARK = """# Three days, two nurses
SECTION_HORIZON
3

SECTION_SHIFTS
E,480,
L,600,E

SECTION_STAFF
A,E=3|L=1,1200,480,2,1,1,1
B,E=3|L=0,960,0,3,2,1,1

SECTION_DAYS_OFF
B,2

SECTION_SHIFT_ON_REQUESTS
A,0,L,3
B,2,E,2

SECTION_SHIFT_OFF_REQUESTS
A,1,E,1

SECTION_COVER
0,E,1,100,1
0,L,-0,100,1
1,E,2,50,1
1,L,1,100,1
2,E,1,100,1
2,L,0,100,4
"""


def benchmark(text=BENCHMARK):
    return Problem.model_validate(read_benchmark(text, "i.txt"))


def grid(problem, text, **options):
    return read_roster_grid(read_delimited(text, "g.csv"), problem, **options)


def test_the_cost_is_the_benchmarks_own():
    problem = benchmark()
    verdict = judged(problem, grid(problem, "employee,0,1,2\nA,L,OFF,E\nB,E,E,OFF"))
    # B's request for a barred shift is no wish. L is over on day 0 (1), and day 1 lacks an E (50) and an L (100).
    assert verdict.keeps_rules and verdict.roster.cost == 151


def test_with_no_fairness_the_cost_is_minimised_and_bounded():
    problem = benchmark()
    schedule = solved(problem, fairness="none")
    least = min(verdict.roster.cost for _, verdict in legal_rosters(problem))
    assert schedule.verdict.roster.cost == schedule.model_extra["cost"] == schedule.model_extra["cost_bound"] == least
    assert [(lack.what, lack.unavoidable) for lack in schedule.lacks] == [("complete", True)]


@pytest.mark.parametrize(
    "saved",
    [
        BENCHMARK.replace("\n", "\r\n"),
        BENCHMARK.replace("\n", "\r"),
        "\ufeff" + BENCHMARK.replace("\n", ",,,\n"),
        BENCHMARK.replace(",", " ; ").replace("SECTION_COVER", "section_cover"),
    ],
)
def test_a_benchmark_reads_the_same_however_it_was_saved(saved):
    assert looks_like_benchmark(saved) and not looks_like_benchmark("version: 1\n# SECTION_STAFF\n")
    assert benchmark(saved) == benchmark()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("L,600,E", "L,600,X", 'line 7: "X" is not a shift'),
        ("A,0,L,3", "A,3,L,3", 'line 17: "3" is not a day of the horizon'),
        ("A,0,L,3", "A,0,L", "line 17: a line of SECTION_SHIFT_ON_REQUESTS holds"),
        ("B,E=3", "A,E=3", 'line 11: the employee "A" appears twice'),
        ("1200", "lots", 'line 10: "lots" is not the most minutes'),
        ("SECTION_COVER", "SECTION_COVR", 'Did you mean "SECTION_COVER"'),
        (BENCHMARK[BENCHMARK.index("SECTION_COVER") :], "", "SECTION_COVER is missing"),
    ],
)
def test_a_fault_in_a_benchmark_is_placed(old, new, message):
    with pytest.raises(InputError, match=message):
        benchmark(BENCHMARK.replace(old, new))


@pytest.mark.parametrize(
    ("number", "cost", "envious", "unfilled"),
    [
        (1, 607, 1, 6),
        (2, 828, 5, 8),
        (3, 1001, 0, 10),
        (4, 1716, 1, 17),
        (5, 1143, 7, 11),
        (7, 1056, 4, 10),
        (10, 4631, 1, 46),
        (12, 4040, 0, 40),
    ],
)
def test_the_published_rosters_are_legal(shared, number, cost, envious, unfilled):
    folder = shared / "data" / "nurse-benchmark"
    problem = load(folder / f"Instance{number}.txt")
    verdict = judged(problem, grid(problem, (folder / "rosters" / f"Instance{number}.{cost}.csv").read_text()))
    assert verdict.keeps_rules
    assert (verdict.roster.cost, verdict.roster.envious, verdict.roster.unfilled) == (cost, envious, unfilled)


@pytest.mark.parametrize(("number", "cost"), [(2, 828), (4, 1716)])
def test_small_instances_are_solved_to_their_best_known_cost(shared, number, cost):
    schedule = solved(load(shared / "data" / "nurse-benchmark" / f"Instance{number}.txt"), fairness="none")
    assert schedule.verdict.roster.cost == schedule.model_extra["cost_bound"] == cost


def test_half_a_year_with_little_slack_in_its_limits_gets_a_first_roster_from_the_planner(shared, monkeypatch):
    monkeypatch.setattr(start, "_solve_rows", lambda *_: pytest.fail("the general solver needs minutes for such a row"))
    problem = load(shared / "data" / "nurse-benchmark" / "Instance20.txt")
    assert solved(problem, fairness="none", time_limit=1).verdict.keeps_rules


@pytest.mark.parametrize(
    "text",
    [
        "Name,2027-03-01,2027-03-02,2027-03-03\nAnn,E,,N\nBo,,N,",
        "Name,2027-03-03,2027-03-01,2027-03-02\nAnn,N,E\nBo,,,N",
        ",0,1,2\nAnn,E,OFF,N\nBo,off,N,-",
        "March\n\nNurse,Day 1,Day 2,Day 3,Hours\n ann ,e,,n,16\n,,,\nBO,,N,,8\nTotal,1,1,1,24",
        "No.,Name,01/03/2027,02/03/2027,03/03/2027\n,,Mon,Tue,Wed\n1,Ann,E,,N\n2,Bo,,N,",
        "Name,3/1/27,3/2/27,3/3/27\nAnn,E,,N\nBo,,N,",
        "Name,Mon 1 Mar,Tue 2 Mar,Wed 3 Mar\nAnn,E @ W,,N\nBo,,N,",
        "Name,Mon,Tue,Wed\nAnn,E,,N\nBo,,N,",
        "Ann,E,,N\nBo,,N,",
    ],
)
def test_a_grid_reads_the_same_however_it_is_laid_out(text):
    problem = ward(3, "EN", ["Ann", "Bo"])
    assert set(grid(problem, text)) == set(pieces(problem, Ann="E.N", Bo=".N."))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",0,1,2\nAnn,E,Q,N\nBo", 'cell C2: "Q" is not a shift'),
        (",0,1,2\nAnne,E,,N\nBo", 'cell A2: "Anne" is not an agent of this problem. Did you mean "Ann"'),
        (",0,1,2\nAnn,E,,N\nann,,,", "cell A3: Ann has a row already"),
        (",0,1,2,3\nAnn,E,,N,E", "row 1: no heading names the 3 days"),
        (",1 Apr,2 Apr,3 Apr\nAnn,E,,N", "cell B1: none of these days is in the period"),
        (",2027-04-01,2027-04-02\nAnn,E,", "cell B1: none of these days is in the period"),
        (",2027-03-01,2027-03-01\nAnn,E,", "cell C1: 2027-03-01 has a column already"),
        ("", "the file is empty"),
    ],
)
def test_a_fault_in_a_grid_is_placed(text, message):
    with pytest.raises(InputError, match=message):
        grid(ward(3, "EN", ["Ann", "Bo"]), text)


def test_a_kept_grid_may_name_someone_who_has_left():
    assert [piece.agent for piece in grid(ward(2, "E", ["Ann"]), ",0,1\nAnn,E,\nBo,,E", keeping=True)] == ["Ann", "Bo"]


@pytest.mark.parametrize(
    ("shifts", "agent", "more", "message"),
    [
        ("EE", {}, {}, 'two shifts of W are named "E"'),
        ([shift("E", skills={"senior": 2})], {}, {}, "cannot need 2"),
        ([shift("E") | {"end": "2027-03-01T14:00"}], {}, {}, "is not a time of day"),
        ([shift("E", days=["2028-01-01"])], {}, {}, "no shift falls in the period"),
        ("E", {"preferences": [{"shift": "e", "value": 1}]}, {}, 'is not a shift. Did you mean "E"'),
        ("E", {"preferences": [{"shift": "E", "ramp": [0, 1]}]}, {}, "takes one `value`"),
        ("E", {"rules": {"never_with": "Z"}}, {}, '"Z" is not an agent'),
        ("E", {}, {"rules": {"not_after": {"E": "X"}}}, '"X" is not a shift'),
        ("E", {}, {"rules": {"only_with": "A"}}, "belongs in one agent's own"),
        ("E", {}, {"rules": {"gap": "1h"}}, "use `min_rest`"),
        ("E", {}, {"fixed": [fixed("A", "E", 5)]}, "after the period"),
        ([shift("E", days=["mon"])], {}, {"fixed": [fixed("A", "E", 1)]}, "W has no E shift"),
        ("E", {}, {"fixed": [{"agent": "A", "resource": "W", "shift": "E"}]}, "needs `shift` and `day`"),
    ],
)
def test_a_fault_in_a_rosters_keys_is_refused(shifts, agent, more, message):
    with pytest.raises(ValueError, match=message):
        ward(2, shifts, [{"name": "A", **agent}], **more)


def test_from_the_command_line_a_roster_survives_its_own_grid(cli, tmp_path):
    problem = {
        "period": {"first_day": date(0), "last_day": date(1)},
        "rules": {"max_shifts_per_day": 2},
        "resources": [
            {"name": "Ward A", "shifts": [shift("E") | {"name": "=Early"}, shift("L") | {"name": "Late + on call"}]},
            {"name": "Ward B", "shifts": [shift("E") | {"name": "=Early"}]},
        ],
        "agents": [nurse("[bold]Ann", {"Late + on call": 1}), nurse("Bo", {"Late + on call": -1})],
    }
    path, written = tmp_path / "ward.json", tmp_path / "roster.csv"
    path.write_text(json.dumps(problem))
    run = cli("solve", path, "-o", written)
    assert run.code == 0 and "[bold]Ann" in run.out and "6 of 6 places filled" in run.out
    assert cli("verify", path, written).code == 0
    written.write_text("\n".join(written.read_text().splitlines()[:-1]))
    short = cli("verify", path, written)
    assert short.code == 1 and "2 unfilled" in short.out


def test_a_converted_benchmark_keeps_its_cost(cli, tmp_path):
    source, converted = tmp_path / "instance.txt", tmp_path / "instance.yaml"
    source.write_text(BENCHMARK)
    assert cli("convert", source, "-o", converted).code == 0
    assert load(converted) == benchmark()
    run = cli("solve", converted, "--fairness", "none")
    assert run.code == 1 and "no legal roster costs less than" in run.out
