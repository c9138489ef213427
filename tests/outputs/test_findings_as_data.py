"""Every sentence in a result has a code, survives a file, and can be put on a page."""

import re
from pathlib import Path

import pytest
from pydantic import BaseModel

import scheduler
from scheduler.messages import MANAGER, Message, Reader, word
from scheduler.report import findings, summary, wording
from scheduler.report.plan import ScheduleReport

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("*.yaml"))
SENTENCES = {"message", "reason", "cause", "rule", "relax", "summary", "notes", "shortages", "advice", "idle_message"}


def sentences_in(value, key=""):
    if isinstance(value, BaseModel):
        for name in type(value).model_fields:
            yield from sentences_in(getattr(value, name), name)
    elif isinstance(value, tuple):
        for item in value:
            yield from sentences_in(item, key)
    elif value and key in SENTENCES:
        yield value


def sentences_of_the_report(problem, schedule):
    report = ScheduleReport(problem, schedule)
    yield from (summary.headline(report), wording.headline(problem, schedule), *wording.remarks(schedule))
    if verdict := schedule.verdict:
        for listed in [*findings.faults(report, verdict), *findings.notes(report, verdict)]:
            yield from (listed.title, *listed.lead, *listed.sentences)


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_every_sentence_of_a_result_is_data(path, tmp_path):
    problem = scheduler.load(path)
    solved = scheduler.solve(problem, workers=1)
    solved.save(tmp_path / "schedule.json")
    read = scheduler.load_schedule(tmp_path / "schedule.json", problem)
    said = [list(sentences_in(schedule)) for schedule in (solved, read)]
    assert [(one.code, word(one, MANAGER)) for one in said[0]] == [(one.code, word(one, MANAGER)) for one in said[1]]
    for sentence in [*said[0], *sentences_of_the_report(problem, solved)]:
        assert isinstance(sentence, Message), sentence
        for reader in (MANAGER, Reader(page=True, name=problem.agents[-1].name)):
            assert not re.search(r"`|--\w|\w_\w|\[\d|\d{4}-\d\d-\d\d|\de-\d", word(sentence, reader))


def test_a_nurse_is_addressed_as_you_and_a_colleagues_sickness_is_kept_from_her():
    problem = scheduler.load(SAMPLES[0].with_name("balance.yaml"))
    roster = scheduler.solve(problem, workers=1)
    keys = problem.model_dump(exclude_defaults=True)
    day = next(piece.day for piece in roster.pieces if piece.agent == "Ben")
    keys["agents"][1]["sick"] = [day]
    verdict = scheduler.verify(scheduler.Problem(**keys), roster)
    fault = next(violation.message for violation in verdict.violations if violation.kind == "sick")
    assert (fault.code, fault.args["shift"].args["day"]) == ("roster.sick", day)
    shift = f"Night in Ward A on {day:%a} {day.day} Mar"
    assert word(fault, MANAGER) == f"Ben works {shift} but is sick."
    assert word(fault, Reader(page=True, name="Ben")) == f"You work {shift} but are sick."
    assert word(fault, Reader(page=True, name="Amara")) == f"Ben works {shift} but is unavailable then."
