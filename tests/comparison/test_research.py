"""Protocols of one's own in `compare` and `study`, and results that can be repeated."""

import json
import math
import subprocess
import sys
import threading
from xml.etree import ElementTree

import pandas as pd
import pytest

from scheduler import InputError, Problem, Schedule, api, compare, generate, study, verify
from scheduler.comparison.cases import given_cases
from scheduler.comparison.rows import StudyRow
from scheduler.formats.export.comparison import StudyFile
from scheduler.schedule import Outcome
from tests.support import own_protocols as own

TINY = generate("spiky", 2, 2, 3)


@pytest.fixture
def no_searches(monkeypatch):
    monkeypatch.setattr(api, "run_engine", lambda *_: Outcome(None))


def by_method(rows):
    return {row["method"]: row for row in rows}


@pytest.fixture(scope="module")
def compared():
    return compare(TINY, methods=[own.cut_and_choose, own.overlaps, own.raises], time_limit=600, workers=1)


def test_an_own_protocol_is_rated_like_the_built_in_one(compared):
    rows = by_method(compared.rows)
    mine, theirs = rows["cut_and_choose"], rows["cut-and-choose"]
    assert mine["ratio"] < 1
    assert mine == pytest.approx(theirs | {"method": "cut_and_choose", "seconds": mine["seconds"]})


def test_a_faulty_protocol_is_reported_as_such(compared):
    rows = by_method(compared.rows)
    assert (rows["overlaps"]["status"], rows["overlaps"]["ratio"]) == ("invalid", None)
    assert "double-booked" in rows["overlaps"]["breaks"]
    assert rows["raises"]["status"] == "error"
    assert "ZeroDivisionError: division by zero (in raises, own_protocols.py, line" in rows["raises"]["note"]


def test_one_that_sleeps_for_ever_does_not_hold_up_a_comparison(no_searches):
    wake = threading.Event()
    row = by_method(compare(TINY, methods=[lambda cake: wake.wait()], time_limit=1).rows)["lambda"]
    wake.set()
    assert (row["status"], row["note"]) == ("timeout", "lambda did not end within 1 s.")


def test_names_are_kept_apart(no_searches):
    def perfect(cake):
        pass

    names = [row["method"] for row in compare(TINY, methods=[perfect, perfect, "perfect"], time_limit=600).rows]
    assert [name for name in names if name.startswith("perfect")] == ["perfect", "perfect (2)", "perfect (3)"]


def test_the_file_has_the_settings_the_versions_and_a_better_schedule(compared, tmp_path):
    compared.save(tmp_path / "c.json", tmp_path / "c.html")
    data = json.loads((tmp_path / "c.json").read_text())
    assert data["settings"] == {
        "time_limit": 600,
        "seed": 0,
        "repeatable": False,
        "methods": ["cut_and_choose", "overlaps", "raises"],
    }
    assert data["versions"]["python"] == sys.version.split()[0] and data["versions"]["highspy"][0].isdigit()
    perfect = by_method(data["results"])["perfect"]
    better = verify(TINY, Schedule.model_validate(perfect["dominated_by"]))
    assert perfect["pareto"] == "dominated" and better.keeps_rules and better.welfare > perfect["welfare"]
    assert all(agent.share >= 0.5 - 1e-9 for agent in better.agents)
    assert data["results"][-1]["pareto"] == "optimal"
    assert "It is dominated" in (tmp_path / "c.html").read_text(encoding="utf-8")


def test_a_chart_is_a_vector_pdf_with_its_font_embedded(compared, tmp_path):
    compared.save(tmp_path / "a.pdf", tmp_path / "b.pdf", tmp_path / "c.svg")
    pdf = (tmp_path / "a.pdf").read_bytes()
    assert pdf == (tmp_path / "b.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf and b"/Subtype /Image" not in pdf
    assert "seed=0" in ElementTree.parse(tmp_path / "c.svg").findtext("{*}desc")


def test_a_pdf_without_its_library_is_refused_before_any_work(cli, examples, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    ran = cli("compare", examples / "three-rooms.yaml", "-o", tmp_path / "c.pdf")
    assert ran.code == 2 and "pip install matplotlib" in ran.err


@pytest.mark.thorough
def test_a_study_goes_into_a_data_frame(tmp_path):
    def closure(cake):
        own.cut_and_choose(cake)

    curved = Problem(
        resources=[{"name": "R", "open": [{"start": 0, "end": 1}]}],
        agents=[{"name": name, "preferences": [{"density": lambda t: math.exp(t)}]} for name in "AB"],
    )
    rows = study([TINY, curved], methods=[closure, own.crashes], time_limit=600, workers=1)
    frame = pd.DataFrame(rows).set_index(["problem", "method"]).sort_index()
    assert list(frame.xs("closure", level="method").status.items()) == [
        ("problem-2", "feasible"),
        ("spiky-2x2x3-s1", "feasible"),
    ]
    assert set(frame.xs("crashes", level="method").note) == {"crashes failed: a worker process ended with code 7."}
    assert (rows[0]["family"], rows[0]["seed"], frame.welfare.dtype) == ("spiky", 1, float)
    rows.save(tmp_path / "s.csv", tmp_path / "s.svg")
    assert [row.model_dump() for row in StudyFile(tmp_path / "s.csv").read()] == rows
    assert {"closure", "Left out for crashes: 2 failed."} <= set(
        ElementTree.parse(tmp_path / "s.svg").getroot().itertext()
    )


@pytest.mark.thorough
def test_a_study_goes_on_past_protocols_that_overlap_raise_or_never_end():
    methods = [own.overlaps, own.raises, own.never_ends, own.never_yields]
    rows = study({"a": TINY, "b": TINY}, methods=methods, time_limit=4, workers=2, repeatable=True)
    for name in "ab":
        found = by_method(row for row in rows if row["problem"] == name)
        assert [found[method.__name__]["status"] for method in methods] == ["invalid", "error", "timeout", "timeout"]
        assert found["optimize"]["welfare"] > 1


@pytest.mark.thorough
def test_a_script_sends_its_protocol_to_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    (tmp_path / "mine.py").write_text("def first_takes_all(cake):\n    cake.give(0, 0, *cake.layers[0])\n")
    script = (
        "import sys, scheduler, mine\n"
        "problems, methods = [scheduler.generate('peaks', 2, 1, 2)], [mine.first_takes_all, lambda cake: 1 / 0]\n"
        "rows = scheduler.study(problems, methods=methods, fairness='none', time_limit=600, cluster=sys.argv[1])\n"
        "print([row['status'] for row in rows if row['method'] in ('first_takes_all', 'lambda')])"
    )
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        command = [sys.executable, "-c", script, cluster.scheduler_address]
        ran = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert cluster.scheduler.n_tasks == 1, ran.stderr
    assert ran.stdout == "['feasible', 'error']\n"


@pytest.mark.thorough
def test_a_repeatable_study_gives_the_same_file_on_one_core_on_two_and_beside_a_busy_process(cli, tmp_path):
    def file(name, workers):
        flags = ["--family", "alike", "--size", "5x3x6", "--seeds", 2, "--time-limit", 2, "--repeatable"]
        assert cli("study", *flags, "--workers", workers, "-o", tmp_path / name).code == 0
        return (tmp_path / name).read_text()

    alone = file("one.csv", 1)
    with subprocess.Popen([sys.executable, "-c", "import time\nwhile time.process_time() < 4: pass"]) as busy:
        try:
            assert file("two.csv", 2) == alone
        finally:
            busy.kill()
    rows = StudyFile(tmp_path / "one.csv").read()
    assert any(row.method == "optimize" and row.status != "optimal" for row in rows), "no search was cut short"
    assert all("repeatable=True" in row.settings and "ortools=" in row.versions for row in rows)


def test_a_repeatable_comparison_gives_each_search_the_same_work_and_no_times(monkeypatch):
    budgets = []
    monkeypatch.setattr(api, "run_engine", lambda _, goal, budget, *__: budgets.append(budget) or Outcome(None))
    rows = compare(TINY, time_limit=70, repeatable=True).rows
    assert {(round(budget.seconds, 9), budget.ignores_wall_clock) for budget in budgets} == {(9.6, True)}
    assert {row["seconds"] for row in rows} == {None}


def test_problems_are_named_by_key_by_recipe_or_by_place():
    edited = TINY.model_copy(update={"agents": TINY.agents[:1]})
    names = [case.origin.problem for case in given_cases(iter([TINY, edited, TINY]))]
    assert names == ["spiky-2x2x3-s1", "problem-2", "spiky-2x2x3-s1 (3)"]
    assert given_cases({"mine": TINY})[0].origin.model_dump(include={"problem", "family"}) == {
        "problem": "mine",
        "family": "spiky",
    }


def test_a_study_file_of_the_first_release_is_still_read(tmp_path):
    columns = [name for name in StudyRow.model_fields if name not in ("pareto", "settings", "versions")]
    cells = {"problem": "p", "status": "feasible", "fingerprint": "f1"}
    (tmp_path / "s.csv").write_text(",".join(columns) + "\n" + ",".join(cells.get(name, "") for name in columns))
    assert StudyFile(tmp_path / "s.csv").read() == [StudyRow(**cells)]


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: generate("peaks", 0, 2, 3), InputError, "number of agents must be a whole number from 1"),
        (lambda: generate("peaks", 2, 2, 2.5), InputError, "number of steps"),
        (lambda: generate("peaks", 10**6, 2, 3), InputError, "too large"),
        (lambda: study(TINY), TypeError, "a list of problems"),
        (lambda: study(["p.yaml"]), TypeError, r"scheduler\.load"),
        (lambda: study([TINY], methods=["halves"]), InputError, "pass the function itself"),
        (lambda: study([TINY], methods=[3]), InputError, "a function that takes the cake"),
        (lambda: study([TINY], fairness="fair"), InputError, "fairness"),
        (lambda: study([TINY], methods=[lambda cake, lock=threading.Lock(): 0]), InputError, "cannot be sent"),  # noqa: B008
    ],
)
def test_a_bad_request_is_refused_before_any_work(call, error, message):
    with pytest.raises(error, match=message):
        call()
