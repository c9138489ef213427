import csv
import json
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from scheduler import InputError, Problem, Schedule, api, compare, solve, verify
from scheduler.comparison.families import generate
from scheduler.comparison.findings import prices
from scheduler.comparison.results import OUT_OF_TIME, planned, row_of
from scheduler.report.comparison_terminal import show_comparison, why_skipped
from scheduler.schedule import Outcome
from tests.support.protocols import problem_of

# Each values everything at 8. The best is 14, by changing rooms at 1 and back at 2; contiguity allows 11.
CROSSED = problem_of([[2, 0, 2], [0, 3, 1]], [[0, 3, 1], [1, 0, 3]])


@pytest.fixture(scope="module")
def compared():
    return compare(CROSSED, time_limit=600, workers=1)


def by_label(comparison):
    return {result.label: result for result in comparison.results}


@pytest.fixture
def searches(monkeypatch):
    """Replaces the optimiser by one that finds nothing, and lists the time limits that it was given."""
    limits = []

    def find_nothing(problem, goal, budget, keep, method):
        limits.append(budget.seconds)
        return Outcome(None)

    monkeypatch.setattr(api, "run_engine", find_nothing)
    return limits


def test_every_method_is_run_or_says_why_not(compared):
    assert {result.label: result.status for result in compared.results if result.method != "grid"} == {
        "cut-and-choose": "feasible",
        "moving-knife": "skipped",
        "perfect": "feasible",
        "equitable": "skipped",
        "proportional-contiguous": "feasible",
        "proportional-matching": "feasible",
        "approximate-envy-free": "skipped",
        "each-layer-alone": "invalid",
        **{
            f"optimize: {fairness}, {pieces}": "optimal"
            for fairness in ("envy-free", "proportional", "no fairness")
            for pieces in ("contiguous", "any pieces")
        },
    }
    assert by_label(compared)["grid: envy-free, contiguous"].meets_goal
    assert "exactly 3 agents" in by_label(compared)["moving-knife"].skipped


def test_a_ratio_is_to_the_optimum_under_the_same_guarantees(compared):
    results = by_label(compared)
    assert results["perfect"].ratio == pytest.approx(8 / 14)
    assert results["cut-and-choose"].ratio == pytest.approx(results["cut-and-choose"].welfare / (11 / 8))
    assert results["perfect"].ratio_proven
    assert results["each-layer-alone"].ratio is None


def test_the_figures_of_a_result(compared):
    perfect, cut = by_label(compared)["perfect"], by_label(compared)["cut-and-choose"]
    assert (perfect.least_share, perfect.largest_envy) == pytest.approx((0.5, 0))
    assert (perfect.piece_count, perfect.query_count, cut.query_count) == (8, None, 5)
    assert perfect.properties == ("feasible", "complete", "proportional", "envy-free")


def test_the_prices_of_fairness_and_contiguity(compared):
    found = {measure.name: measure.value for measure in prices(map(row_of, compared.results))}
    assert found["envy-freeness"] == pytest.approx(0, abs=1e-6)
    assert found["contiguity, if envy-free"] == pytest.approx(3 / 14)


def test_a_reason_gets_its_method_whatever_word_it_begins_with():
    result = replace(planned(CROSSED, "the", CROSSED.goal), skipped=OUT_OF_TIME)
    assert why_skipped(result) == f"the: {OUT_OF_TIME}"


def test_the_terminal_shows_double_bookings_prices_and_reasons(compared, capsys):
    show_comparison(compared)
    shown = capsys.readouterr().out
    assert "each-layer-alone cannot be used" in shown
    assert "is in both R" in shown
    assert "The price of contiguity, if envy-free, is 21.4% of the welfare." in shown
    assert "moving-knife does not apply" in shown
    assert "moving-knife: moving-knife" not in shown


def test_the_files_agree_with_the_verifier(compared, tmp_path):
    compared.save(*(tmp_path / f"c.{form}" for form in ("json", "csv", "svg")))
    written = json.loads((tmp_path / "c.json").read_text())
    rows = list(csv.DictReader((tmp_path / "c.csv").read_text().splitlines()))
    assert written["version"] == 1
    for entry, row in zip(written["results"], rows, strict=True):
        assert row["method"] == entry["method"]
        if "skipped" in entry:
            assert (row["status"], row["note"]) == ("skipped", entry["skipped"])
        else:
            verdict = verify(CROSSED, Schedule.model_validate(entry), **entry["goal"])
            assert float(row["welfare"]) == entry["welfare"] == pytest.approx(verdict.welfare)
            assert row["is_envy_free"] == str(verdict.properties["envy-free"])
    texts = set(ElementTree.parse(tmp_path / "c.svg").getroot().itertext())
    assert {"perfect", "57.1% of optimum", "books people twice"} <= texts


def test_a_protocol_that_breaks_a_rule_is_shown_and_not_rated(searches):
    problem = Problem(**CROSSED.model_dump() | {"rules": {"step": 1}})
    perfect = by_label(compare(problem))["perfect"]
    assert (perfect.status, perfect.ratio) == ("invalid", None)
    assert {fault.kind for fault in perfect.broken} == {"step"}


def test_the_time_limit_is_shared_and_unused_time_passed_on(searches):
    compare(CROSSED, time_limit=7000)
    assert searches == pytest.approx([7000 / left for left in range(7, 0, -1)], rel=0.05)


def test_a_search_that_falls_short_takes_the_best_schedule_known_for_its_goal(searches):
    results = by_label(compare(generate("peaks", 4, 2, 4), time_limit=600))
    best = results["optimize: proportional, contiguous"]
    assert best.status == "feasible"
    assert best.welfare >= results["proportional-contiguous"].welfare
    assert "was found by proportional-" in best.schedule.notes[0]
    assert not results["proportional-contiguous"].ratio_proven


def test_stopping_keeps_the_results_so_far(searches):
    comparison = compare(CROSSED, time_limit=600, on_progress=lambda progress: progress.note.startswith("optimize"))
    assert comparison.interrupted
    assert searches == []
    assert by_label(comparison)["cut-and-choose"].meets_goal
    assert "interrupted" in comparison.results[-1].skipped


def test_a_roster_is_compared_by_fairness_alone(searches):
    problem = Problem(
        period={"first_day": "2027-03-01", "last_day": "2027-03-02"},
        resources=[{"name": "Ward", "shifts": [{"name": "Day", "start": "08:00", "end": "16:00", "need": 1}]}],
        agents=[{"name": "N1"}, {"name": "N2"}],
    )
    results = compare(problem, time_limit=600).results
    assert [result.guarantee for result in results if not result.skipped] == [
        "envy-free",
        "proportional",
        "no fairness",
    ]
    assert all("whole shifts" in result.skipped for result in results if result.skipped)


def test_a_bad_request_is_refused_before_any_work(searches):
    with pytest.raises(InputError, match="time limit"):
        compare(CROSSED, time_limit=0)
    assert searches == []


@pytest.mark.parametrize(
    ("method", "problem"),
    [
        ("cut-and-choose", generate("alike", 2, 2, 6)),
        ("moving-knife", generate("twins", 3, 2, 6)),
        ("perfect", generate("alike", 5, 3, 4, ramps=True)),
        ("equitable", generate("identical", 7, 7, 6)),
        ("proportional-contiguous", generate("alike", 14, 12, 6)),
        ("proportional-matching", generate("alike", 7, 5, 6)),
    ],
)
def test_the_optimiser_never_does_worse_than_a_protocol_however_little_time_it_has(method, problem):
    baseline = solve(problem, method=method)
    searched = solve(problem, **baseline.verdict.goal.model_dump(), time_limit=0.05, workers=1)
    assert searched.ok
    assert searched.welfare >= baseline.welfare - 1e-9


def test_the_command_writes_files_and_shows_traces(cli, tmp_path, searches):
    (tmp_path / "p.json").write_text(CROSSED.model_dump_json(exclude_defaults=True))
    ran = cli("compare", tmp_path / "p.json", "--trace", "-o", tmp_path / "c.json", "-o", tmp_path / "c.html")
    assert ran.code == 0
    assert "How cut-and-choose went" in ran.out
    assert "long cut" in ran.out
    assert len(json.loads((tmp_path / "c.json").read_text())["results"]) == 15
    assert "cut-and-choose" in (tmp_path / "c.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("output", "cause"), [("c.ics", "The forms are"), ("no/c.csv", "no folder"), ("p.json", "the problem file")]
)
def test_the_command_refuses_an_output_before_any_work(cli, tmp_path, searches, output, cause):
    (tmp_path / "p.json").write_text(CROSSED.model_dump_json(exclude_defaults=True))
    ran = cli("compare", tmp_path / "p.json", "-o", tmp_path / "fine.csv", "-o", tmp_path / output)
    assert (ran.code, searches) == (2, [])
    assert cause in ran.err
    assert [path.name for path in tmp_path.iterdir()] == ["p.json"]
