"""A finding is a code with arguments, and becomes a sentence in one place."""

import ast
import copy
import datetime as dt
import json
import pickle
import re
from pathlib import Path

import pytest
import yaml
from fluent.syntax import FluentParser
from fluent.syntax import ast as ftl

import scheduler
from scheduler.findings.verdict import Violation
from scheduler.formats.spelling.words import is_month
from scheduler.messages import MANAGER, AnyOf, CalendarMonth, Message, Reader, Sentences, code_of, languages, say, word
from scheduler.messages.message import ShortDay
from scheduler.schedule import Schedule

PACKAGE = Path(scheduler.__file__).parent
MONDAY = dt.date(2027, 3, 1)
ENGLISH = """
late = { $agent } is late on { $day } (rules.late).
    .page = { $agent } is late on { $day }.
    .you = You are late on { $day }.
    .colleague = A colleague is late.
echo = { $value }
nights =
    { $count ->
        [one] one night
       *[other] { $count } nights
    }
"""
POLISH = """
nights =
    { $count ->
        [one] jedna noc
        [few] { $count } noce
       *[many] { $count } nocy
    }
echo = { $value }
"""


@pytest.fixture
def trial(tmp_path, monkeypatch):
    """A topic of its own, with a translation."""
    for language, text in (("en", ENGLISH), ("pl", POLISH)):
        (tmp_path / language).mkdir()
        (tmp_path / language / "trial.ftl").write_text(text, encoding="utf-8")
    (tmp_path / "en" / "common.ftl").write_bytes((languages.FOLDER / "en" / "common.ftl").read_bytes())
    monkeypatch.setattr(languages, "FOLDER", tmp_path)


def test_a_message_is_worded_for_its_reader(trial):
    message = say("trial.late", agent="Ada", day=MONDAY)
    assert (message, message.code) == ("Ada is late on Mon 2027-03-01 (rules.late).", "trial.late")
    assert word(message, MANAGER) == "Ada is late on Mon 1 Mar."
    assert word(message, Reader(page=True, name="Ada")) == "You are late on Mon 1 Mar."
    assert word(say("trial.echo", value=message), Reader(page=True, name="Bo")) == "A colleague is late."
    assert (word("Plain text.", MANAGER), code_of("Plain text.")) == ("Plain text.", None)


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (["A", "B", "C"], "A, B and C"),
        (AnyOf(["A", "B"]), "A or B"),
        (list("ABCDEFGH"), "A, B, C, D, E and 3 more"),
        (dt.timedelta(hours=7.5), "7 h 30 min"),
        (dt.timedelta(0), "0 h"),
        (dt.timedelta(seconds=12), "12 s"),
        (dt.datetime(2027, 3, 1, 9, 5), "Mon 2027-03-01 09:05"),
        (CalendarMonth(2027, 3, 1), "March 2027"),
        (Sentences(["One.", "", "Two."]), "One. Two."),
        pytest.param("x" * 3000, "x" * 3000, id="long"),
        (ShortDay(2027, 3, 1), "Mon 1 Mar"),
        (ShortDay(2027, 9, 1), "Wed 1 Sep"),
        (True, "yes"),
        (1, "1"),
        (1 / 3, "0.333333"),
        (1e-6, "0.000001"),
        (1234567.0, "1234567"),
        (1e15, "1000000000000000"),
        (1e300, "1e+300"),
        (-0.0, "0"),
        ("{ $agent } <b>", "{ $agent } <b>"),
    ],
)
def test_an_argument_is_written_by_its_type_and_survives_a_file(trial, value, text):
    violation = Violation(kind="late", message=say("trial.echo", value=value))
    saved = violation.model_dump_json()
    read = Violation.model_validate_json(saved).message
    assert json.loads(saved)["message"] == read == say(read.code, **read.args) == text


def test_a_translation_brings_its_own_plurals_lists_and_days(trial):
    assert is_month("marzec")  # reading a sheet in a language must not spoil Babel's data for it
    polish = Reader(page=True, language="pl")
    assert [word(say("trial.nights", count=n), polish) for n in (1, 3, 5)] == ["jedna noc", "3 noce", "5 nocy"]
    assert word(say("trial.echo", value=[1.5, MONDAY]), polish) == "1,5 i pon. 1 mar"
    assert word(say("trial.late", agent="Ada", day="x"), polish) == "Ada is late on x."


def test_a_message_keeps_its_code_in_copies_processes_and_schedules(trial):
    message = say("trial.late", agent="Ada", day=MONDAY)
    schedule = Schedule(pieces=(), notes=("Plain.", message))
    copies = [copy.deepcopy(schedule), pickle.loads(pickle.dumps(schedule))]
    copies += [Schedule.model_validate(schedule.model_dump(mode=mode)) for mode in ("json", "python")]
    for other in copies:
        assert (other.notes[1].code, other.notes[1].args, other.model_extra) == (message.code, message.args, {})


@pytest.mark.parametrize(
    "codes",
    [
        {"code": "gone.since", "args": {}},
        {"code": "common.shift", "args": {}},
        {"code": "common.more", "args": {"count": {"day": "soon"}}},
        {"code": "common.more", "args": {"count": {"seconds": 1e300}}},
        {"code": 3},
        [1, 2],
    ],
)
def test_a_saved_sentence_stands_where_its_code_is_unknown_or_damaged(codes):
    violation = Violation.model_validate({"kind": "x", "message": "As saved.", "message_codes": {"message": codes}})
    assert word(violation.message, MANAGER) == "As saved."


def test_a_program_can_treat_a_message_as_any_string(trial):
    fault = Violation(kind="late", message=say("trial.echo", value="Late."))
    for dump in (yaml.safe_dump, yaml.dump, json.dumps):
        assert yaml.safe_load(dump(fault.model_dump()))["message"] == "Late."
    assert fault == Violation(kind="late", message="Late.")
    for mode in ("validation", "serialization"):
        assert Violation.model_json_schema(mode=mode)["properties"]["message"]["type"] == "string"


def test_a_missing_argument_is_an_error():
    with pytest.raises(LookupError, match="ward"):
        say("common.shift", shift="Early", day=MONDAY)
    assert isinstance(say("common.shift", shift="Early", ward="A", day=MONDAY), Message)


def entries():
    for path in sorted((languages.FOLDER / "en").glob("*.ftl")):
        text = path.read_text(encoding="utf-8")
        for entry in FluentParser().parse(text).body:
            assert not isinstance(entry, ftl.Junk), f"{path.name}: {entry.content}"
            if isinstance(entry, ftl.Message):
                yield f"{path.stem}.{entry.id.name}", entry, text


def source_of(node, text):
    return text[node.span.start : node.span.end]


def codes_in(node):
    if isinstance(node, ast.IfExp):
        return codes_in(node.body) + codes_in(node.orelse)
    return [node.value] if isinstance(node, ast.Constant) else []


def test_every_call_gives_the_arguments_that_its_sentence_needs():
    needs = [(code, set(re.findall(r"\$(\w+)", source_of(entry.value, text)))) for code, entry, text in entries()]
    assert len(dict(needs)) == len(needs), "a code is defined twice"
    needs = dict(needs)
    for code, entry, text in entries():
        for attribute in entry.attributes:
            needs[code] |= set(re.findall(r"\$(\w+)", source_of(attribute, text)))
            needs[code] |= {"agent"} if attribute.id.name in ("you", "colleague") else set()
    checked = 0
    for path in PACKAGE.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        for call in ast.walk(ast.parse(text)) if "say(" in text else ():
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") == "say":
                given = {keyword.arg for keyword in call.keywords}
                for code in codes_in(call.args[0]):
                    assert code in needs, f"{path.name}: {code}"
                    assert None in given or needs[code] <= given, f"{path.name}: {code}"
                    checked += 1
    assert checked


def test_no_sentence_shows_a_key_or_a_flag_on_a_page():
    for code, entry, text in entries():
        attributes = {attribute.id.name: attribute.value for attribute in entry.attributes}
        assert set(attributes) <= {"page", "staff", "you", "colleague"}, code
        for pattern in {"page": entry.value, **attributes}.values():
            words = re.sub(r"\{[^{}]*\}|\$\w+|\*?\[[\w-]+\]", "", source_of(pattern, text))
            assert not re.search(r"`|--\w|\w_\w", words), code
            assert "$key" not in source_of(pattern, text), code
