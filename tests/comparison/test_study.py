import csv
import os
import sys
from contextlib import closing
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from scheduler import InputError
from scheduler.comparison import cases as cases_module
from scheduler.comparison.cases import generated_cases, run_case
from scheduler.comparison.families import Size, generate
from scheduler.comparison.findings import summarise
from scheduler.comparison.pools import on_this_machine
from scheduler.comparison.rows import StudyRow
from scheduler.comparison.settings import Settings
from scheduler.comparison.study import run_study
from scheduler.formats.export.comparison import StudyFile
from scheduler.report.comparison_chart import study_svg
from tests.support.protocols import FatalRecipe

SETTINGS = Settings(time_limit=600)
CASES = generated_cases(["peaks"], [Size(2, 1, 2)], seeds=3)


def table(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


class Pool:
    """Answers with one row for each case, and is interrupted after `answers` of them."""

    def __init__(self, answers=None, status="feasible"):
        self.answers, self.status, self.ran = answers, status, []

    def __call__(self, cases, settings):
        for case in cases:
            if len(self.ran) == self.answers:
                raise KeyboardInterrupt
            self.ran.append(case.origin.seed)
            fields = case.origin.model_dump() | {"fingerprint": case.fingerprint(settings), "note": "=1+1"}
            yield [StudyRow(**fields, method="perfect", status=self.status, welfare=-0.25)]


def test_a_study_resumes_after_an_interrupt(tmp_path):
    record, second = tmp_path / "s.csv", Pool()
    first = run_study(CASES, SETTINGS, StudyFile(record), Pool(answers=2))
    assert (first.interrupted, len(table(record))) == (True, 2)
    resumed = run_study(CASES, SETTINGS, StudyFile(record), second)
    assert (second.ran, resumed.interrupted) == ([3], False)
    assert resumed.rows == run_study(CASES, SETTINGS, StudyFile(tmp_path / "whole.csv"), Pool()).rows


def test_failures_and_rows_made_under_other_settings_are_run_again(tmp_path):
    record, again, longer = tmp_path / "s.csv", Pool(), Pool()
    run_study(CASES[:1], SETTINGS, StudyFile(record), Pool(status="failed"))
    run_study(CASES[:2], SETTINGS, StudyFile(record), again)
    study = run_study(CASES[1:], replace(SETTINGS, time_limit=900), StudyFile(record), longer)
    assert (again.ran, longer.ran) == ([1, 2], [2, 3])
    assert [row.seed for row in study.rows] == [2, 3]
    assert sorted(row.seed for row in StudyFile(record).read()) == [1, 2, 3]


@pytest.mark.parametrize(
    "content", [b"name,phone\nAda,1\n", b"\xff\xfe\x00", ",".join(StudyRow.model_fields).encode() + b"\nx"]
)
def test_another_file_is_not_overwritten(tmp_path, content):
    (tmp_path / "s.csv").write_bytes(content)
    with pytest.raises(InputError, match="cannot resume"):
        run_study(CASES, SETTINGS, StudyFile(tmp_path / "s.csv"), Pool())
    assert (tmp_path / "s.csv").read_bytes() == content


def test_an_error_in_one_problem_becomes_its_row(monkeypatch):
    monkeypatch.setattr(cases_module, "compare_with", lambda *_, **__: 1 / 0)
    (row,) = run_case(CASES[0], SETTINGS)
    assert (row.status, row.note) == ("failed", "ZeroDivisionError('division by zero')")


def test_a_process_that_dies_costs_only_its_problem():
    fatal = replace(CASES[0], source=FatalRecipe())
    with closing(on_this_machine([fatal, CASES[1]], SETTINGS, workers=1)) as finished:
        lost, kept = finished
    assert [(row.status, row.note) for row in lost] == [("failed", "a worker process ended with code 9.")]
    assert {row.status for row in kept if row.method == "optimize"} == {"optimal"}


def test_findings_are_means_by_family():
    def rows(name, family, ratio, fair, unfair):
        shared = {"problem": name, "family": family, "fingerprint": "f", "contiguous": True}
        return [
            StudyRow(**shared, method="cut-and-choose", status="feasible", ratio=ratio, ratio_proven=name == "a"),
            StudyRow(**shared, method="optimize", fairness="envy-free", status="optimal", welfare=fair),
            StudyRow(**shared, method="optimize", fairness="none", status="optimal", welfare=unfair),
        ]

    studied = rows("a", "peaks", 0.5, 1, 2) + rows("b", "peaks", 1, 3, 4) + rows("c", None, 0.8, 1, 1)
    found = summarise(studied)
    assert [(one.family, one.mean, one.proven) for one in found.gains] == [("peaks", 0.5, 1), ("files", 0.25, 0)]
    assert [(one.name, one.values) for one in found.prices] == [("envy-freeness", (0.5, 0.25)), ("envy-freeness", (0,))]
    assert {"50.0%", "37.5%", "1 of 2 proven"} <= set(ElementTree.fromstring(study_svg(studied)).itertext())


def test_the_command_studies_a_folder_past_a_broken_file_and_then_resumes(cli, tmp_path):
    (tmp_path / "good.json").write_text(generate("spiky", 2, 1, 3).model_dump_json(exclude_defaults=True))
    (tmp_path / "broken.yaml").write_text("version: 1\nagents: 3\n")
    command = ("study", tmp_path, "-o", tmp_path / "s.csv", "-o", tmp_path / "s.svg", "--time-limit", 600)
    ran = cli(*command)
    rows = table(tmp_path / "s.csv")
    assert ran.code == 1
    assert "[2/2]" in ran.err
    assert "broken.yaml failed" in ran.err
    assert "cut-and-choose" in ran.out
    assert [row["problem"] for row in rows] == ["broken.yaml"] + ["good.json"] * 15
    assert "cut-and-choose" in (tmp_path / "s.svg").read_text(encoding="utf-8")

    os.remove(tmp_path / "broken.yaml")
    again = cli(*command)
    assert again.code == 0
    assert "[1/1] resuming" in again.err
    assert table(tmp_path / "s.csv") == rows


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "name a folder"),
        (["."], "no problem files"),
        (["missing"], "cannot read"),
        (["--family", "peaks"], "need a size"),
        (["--size", "2x2"], "not a size"),
        (["--size", "2x2x2", "--family", "peeks"], 'Did you mean "peaks"'),
        (["--size", "2x2x2", "--seeds", "99999999999"], "too large"),
        (["--size", "2x2x2", "-o", "s.xlsx"], "The forms are"),
        (["--size", "2x2x2", "-o", "a.csv", "-o", "b.csv"], "one CSV file"),
        (["--size", "2x2x2", "--time-limit", "0"], "time limit"),
    ],
)
def test_bad_input_is_refused_and_no_file_touched(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.chdir(tmp_path)
    ran = cli("study", *arguments)
    assert ran.code == 2
    assert cause in ran.err
    assert os.listdir() == []


def test_a_cluster_without_the_extra_names_the_install_command(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    ran = cli("study", "--size", "2x1x2", "--scheduler", "unused", "-o", tmp_path / "s.csv")
    assert ran.code == 2
    assert "pip install 'dask[distributed]'" in ran.err


def test_a_dask_cluster_gives_the_same_study(cli, tmp_path):
    distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")
    options = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as cluster:
        study = ["--family", "peaks", "--size", "2x1x2", "--seeds", 2, "--time-limit", 600, "-o", tmp_path / "s.csv"]
        ran = cli("study", *study, "--scheduler", cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 2
    assert ran.code == 0
    here = [row for case in CASES[:2] for row in run_case(case, SETTINGS)]
    there = StudyFile(tmp_path / "s.csv").read()
    assert [(row.problem, row.method, row.status) for row in there] == [
        (row.problem, row.method, row.status) for row in here
    ]
    assert [row.welfare for row in there] == pytest.approx([row.welfare for row in here])
