import json

import pytest

import scheduler


@pytest.mark.parametrize("name", ["three-rooms.yaml", "meeting-rooms.yaml"])
def test_solve_writes_an_optimal_schedule_that_verify_accepts(cli, examples, tmp_path, name):
    plan = tmp_path / "plan.json"
    assert cli("solve", examples / name, "-o", plan).code == 0
    written = json.loads(plan.read_text())
    assert (written["version"], written["status"], written["method"]) == (1, "optimal", "optimize")
    assert written["welfare"] == pytest.approx(written["bound"], rel=1e-6)
    assert cli("verify", examples / name, plan).code == 0

    plan.write_text(json.dumps({"pieces": written["pieces"][1:]}))
    spoiled = cli("verify", examples / name, plan)
    assert spoiled.code == 1
    assert "Nobody holds" in spoiled.out
    assert cli("verify", examples / name, plan, "--no-complete", "--fairness", "none").code == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--method", "optimise"], 'Did you mean "optimize"'),
        (["--solver", "abacus"], "not an installed solver"),
        (["--time-limit", "0"], "positive"),
        (["--time-limit", "nan"], "positive"),
        (["--seed", "-1"], "seed"),
        (["--from", "3"], "needs a schedule to keep"),
        (["--method", "cut-and-choose"], "agents"),
    ],
)
def test_a_bad_request_exits_2_with_one_message_and_no_file(cli, examples, tmp_path, flags, words):
    run = cli("solve", examples / "three-rooms.yaml", "-o", tmp_path / "plan.json", *flags)
    assert (run.code, run.out, len(run.err.splitlines())) == (2, "", 1)
    assert words in run.err
    assert not list(tmp_path.iterdir())


def test_the_problem_file_is_never_overwritten(cli, tmp_path):
    path = tmp_path / "problem.json"
    text = json.dumps({"resources": [{"name": "R", "open": [{"start": 0, "end": 1}]}], "agents": [{"name": "A"}]})
    path.write_text(text)
    assert cli("solve", path, "-o", path).code == 2
    assert path.read_text() == text


def test_a_protocol_is_judged_by_its_own_guarantee_unless_told_otherwise(cli, examples):
    assert cli("solve", examples / "three-rooms.yaml", "--method", "perfect").code == 0
    assert cli("solve", examples / "three-rooms.yaml", "--method", "perfect", "--contiguous").code == 1


def test_every_public_name_is_there_and_verify_stays_a_function():
    assert all(callable(getattr(scheduler, name)) for name in scheduler.__all__)
