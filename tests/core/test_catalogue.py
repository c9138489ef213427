"""Every key in the catalogue of rules works everywhere, and so does a rule that is added by the recipe."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import scheduler
from scheduler.formats.keys.shapes import shapes_of
from scheduler.messages import MANAGER, Reader, word
from scheduler.problem.rules.keys import RULES, Rules
from scheduler.problem.rules.leaving_out import keep_only
from scheduler.problem.rules.parts import PARTS, paths_of
from scheduler.problem.rules.policies import POLICY_KEYS, Policy
from scheduler.problem.rules.references import REFERENCES, rename
from scheduler.problem.rules.requirements import describe, requirements_of
from scheduler.problem.values import fields_of
from tests.support.catalogue import (
    Case,
    assert_fit_for_a_page,
    booking,
    check_everywhere,
    check_renaming,
    check_workbook,
    day,
    shift,
    with_the_rule,
)

ROOT = Path(__file__).resolve().parents[2]


def rule(key, value, wish, *held, away=(), part=""):
    return Case(f"rules.{key}{part}", {"rules": {key: value}}, wish, held, away)


def own_rule(key, value, wish, *held, **others):
    return Case(f"agents[0].rules.{key}", {"Ada": {"rules": {key: value}}, **others}, wish, held)


def policy(keys, wish, *held, away=(), **others):
    return Case("policies[0]", {"policies": [keys], **others}, wish, held, away)


BEA_AWAY = {"unavailable": [{"days": day(1)}]}
HOUR = booking(1, "09:00", "10:00")
CASES = {
    "min_rest": rule("min_rest", "11h", shift(1), shift(0, "Late")),
    "min_daily_rest": rule("min_daily_rest", "11h", shift(1), shift(0, "Late")),
    "max_shifts_per_day": rule("max_shifts_per_day", 1, shift(1), shift(1, "Late")),
    "max_consecutive_days": rule("max_consecutive_days", 1, shift(1), shift(0)),
    "min_consecutive_days": rule("min_consecutive_days", 2, shift(2), away=(1, 3)),
    "min_days_off": rule("min_days_off", 2, shift(3), shift(1), away=(2,)),
    "max_weekends": rule("max_weekends", 0, shift(5)),
    "max_shifts": rule("max_shifts", {"Late": 0}, shift(1, "Late"), part=".Late"),
    "not_after": rule("not_after", {"Late": ["Early"]}, shift(1), shift(0, "Late"), part=".Late"),
    "only_with": own_rule("only_with", ["Bea"], shift(1), Bea=BEA_AWAY),
    "never_with": own_rule("never_with", ["Bea"], shift(1), shift(1, agent="Bea")),
    "max_per_day": rule("max_per_day", "8h", shift(1), shift(1, "Late")),
    "max_per_week": rule("max_per_week", "8h", shift(6), shift(0)),
    "min_total": own_rule("min_total", "120h", 3),
    "max_total": rule("max_total", "8h", shift(7), shift(0)),
    "step": rule("step", "3h", booking(1, "12:30", "13:00")),
    "min_block": rule("min_block", "5h", HOUR),
    "max_block": rule("max_block", "1h", booking(1, "09:00", "11:00")),
    "gap": rule("gap", "30m", HOUR, booking(1, "10:00", "11:00", "Bea")),
    "max_per_day in rooms": rule("max_per_day", "1h", HOUR, booking(1, "12:00", "13:00")),
    "max_per_week in rooms": rule("max_per_week", "1h", HOUR, booking(3, "12:00", "13:00")),
    "max_total in rooms": rule("max_total", "1h", HOUR, booking(7, "12:00", "13:00")),
    "count": policy({"count": "Late", "max": 0, "days": ["tue"], "at": ["Wing"], "who": ["Ada"]}, shift(1, "Late")),
    "in_a_row": policy(
        {"in_a_row": "Late", "min": 2, "except": ["Bea"], "name": "Blocks"}, shift(2, "Late"), away=(1, 3)
    ),
    "never": policy({"never": ["Late", "Early"], "starting": ["mon"], "priority": "must"}, shift(1), shift(0, "Late")),
    "after": policy({"after": "Late", "rest": "48h"}, shift(2), shift(0, "Late"), away=(1,)),
    "one_of": policy({"one_of": ["Early", "Late"], "per": "week"}, shift(3), shift(0, "Late")),
    "with": policy({"count": "work", "with": ["Bea"], "max": 0}, shift(1), shift(1, agent="Bea")),
    "without": policy({"count": "work", "without": ["Bea"], "max": 0, "who": ["Ada"]}, shift(1), Bea=BEA_AWAY),
    "jointly": policy({"count": "work", "jointly": True, "max": 1}, shift(1), shift(4, agent="Bea")),
    "count in rooms": policy({"count": "bookings", "max": 1}, HOUR, booking(3, "12:00", "13:00")),
    "after in rooms": policy(
        {"after": "bookings", "rest": "4h"}, booking(1, "12:00", "13:00"), HOUR, booking(1, "10:00", "11:00", "Bea")
    ),
    "jointly in rooms": policy(
        {"count": "hours", "jointly": True, "max": "1h"}, HOUR, booking(3, "12:00", "13:00", "Bea")
    ),
}
# A share is never hard, so it is in no conflict and is no reason.
SHARE = policy({"share": "Late", "within": 0, "cost": 2}, shift(1, "Late"), shift(0, "Late"))
QUICK = ("max_weekends", "never_with", "one_of", "gap")


def test_there_is_a_case_for_every_key():
    assert set(RULES) == set(Rules.model_fields) <= set(CASES)
    policies = [keys for case in [*CASES.values(), SHARE] for keys in case.stated.get("policies", ())]
    assert set(POLICY_KEYS) == set(fields_of(Policy)) == {key for keys in policies for key in keys}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.thorough] * (name not in QUICK)) for name in CASES]
)
def test_a_key_works_everywhere(name, tmp_path):
    check_everywhere(CASES[name], tmp_path)


def test_a_share_is_kept_judged_renamed_and_written(tmp_path):
    problem = scheduler.Problem.model_validate(with_the_rule(SHARE))
    uneven = scheduler.solve(problem.model_copy(update={"policies": ()}), workers=1)
    assert [breach.key for breach in scheduler.verify(problem, uneven.pieces).breaches] == ["policies[0]"] * 2
    check_renaming(problem, tmp_path)
    check_workbook(problem, tmp_path)


FOLLOW_THE_RECIPE = """
import importlib.util, sys
from pathlib import Path

folder = Path(sys.argv[1])
spec = importlib.util.spec_from_file_location("scheduler.problem.rules.keys", folder / "keys.py")
sys.modules[spec.name] = module = importlib.util.module_from_spec(spec)
spec.loader.exec_module(module)

from scheduler.formats.keys.json_schema import problem_schema
from tests.support.catalogue import Case, booking, check_everywhere, shift

check_everywhere(Case("rules.max_mondays", {"rules": {"max_mondays": 1}}, shift(7), (shift(0),)), folder)
wish, held = booking(1, "09:00", "10:00"), (booking(3, "09:00", "10:00"),)
check_everywhere(Case("rules.max_bookings", {"rules": {"max_bookings": 1}}, wish, held), folder)
assert "Monday" in problem_schema()["definitions"]["Rules"]["properties"]["max_mondays"]["description"]
"""


def test_a_rule_added_by_the_recipe_works_everywhere(tmp_path):
    """The recipe's own text is pasted into a copy of the one file that it names. Nothing else is changed."""
    recipe = (ROOT / "docs" / "development.md").read_text(encoding="utf-8").split("### A rule\n")[1].split("\n### ")[0]
    fields = "".join(re.findall(r"^```text\n(.*?)^```$", recipe, re.M | re.S)[:2])
    source = (ROOT / "scheduler" / "problem" / "rules" / "keys.py").read_text(encoding="utf-8")
    assert "problem/rules/keys.py" in recipe
    (tmp_path / "keys.py").write_text(
        source.replace("\n    def stated(", f"{fields}\n    def stated("), encoding="utf-8"
    )
    run = subprocess.run([sys.executable, "-c", FOLLOW_THE_RECIPE, tmp_path], cwd=ROOT, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("key", ["never_with", "max_weekends"])
def test_a_rule_is_named_in_few_files(key):
    files = [path for folder in ("scheduler", "models") for path in (ROOT / folder).rglob("*.*")]
    sources = [path for path in files if path.suffix in (".py", ".ftl", ".html", ".js", ".json", ".yaml")]
    named = {path.resolve() for path in sources if key in path.read_text(encoding="utf-8")}
    assert 1 <= len(named) <= 5, named


def test_every_key_that_takes_names_is_followed_by_a_rename():
    def keys_with_names(model):
        for key, shape in shapes_of(model).items():
            if inner := shape.model or shape.listed_model:
                yield from keys_with_names(inner)
            elif shape.kind in ("name", "mapping") or shape.item_kind in ("name", "day"):
                yield key

    name_nothing_else = {"name", "groups", "pools", "legend", "held", "holidays", "in_step_with"}
    assert set(keys_with_names(scheduler.Problem)) - set(REFERENCES) == name_nothing_else


def test_a_balance_follows_the_shift_that_it_is_named_after():
    data = {
        "policies": [{"share": "Night", "days": ["sat"]}, {"share": "Night", "name": "Dark"}],
        "agents": [{"name": "Ada", "carried": {"held": {"Night on Saturdays": 2, "Dark": 1}}}],
    }
    rename(data, "shifts", "Night", "Owl")
    assert data["agents"][0]["carried"]["held"] == {"Owl on Saturdays": 2, "Dark": 1}


@pytest.mark.parametrize(
    ("keys", "kind", "left"),
    [
        ({"one_of": ["Gone", "A", "B"]}, "shifts", [{"one_of": ["A", "B"]}]),
        ({"one_of": ["Gone", "A"]}, "shifts", []),
        ({"never": ["A", "Gone", "B"]}, "shifts", []),
        ({"never": ["A"], "starting": ["Gone"]}, "groups", []),
        ({"count": "work", "with": ["Gone"], "min": 1}, "agents", []),
        ({"count": "work", "except": ["Gone"], "max": 1}, "agents", [{"count": "work", "max": 1}]),
    ],
)
def test_a_policy_goes_when_it_would_mean_something_else(keys, kind, left):
    data = {"policies": [keys]}
    rename(data, kind, "Gone", None)
    assert data["policies"] == left


def every_part():
    away = {"unavailable": [{"days": "tue"}, {"resource": "Wing", "start": f"{day(2)}T09:00"}]}
    ward = with_the_rule(CASES["min_rest"])
    ward["agents"][0] |= away | {"leave": [day(3)], "sick": [day(4)]}
    ward["fixed"].append(shift(-1))
    rooms = with_the_rule(CASES["gap"]) | {"closed": [{"days": day(5)}], "pools": {"Tablets": 5}}
    want = {"length": "1h", "times": 2, "apart": "1d", "needs": {"chairs": 2}, "members": ["Al"], "days": ["mon"]}
    rooms["agents"][0] |= away | {"wants": [want | {"uses": {"Tablets": 2}}], "needs": ["desk"], "members": ["Bo"]}
    hall = {"name": "Hall", "parts": ["Wing"], "requires": ["key"], "closed": [{"days": "sun"}], "rules": {"gap": "1h"}}
    rooms["resources"].append(rooms["resources"][0] | hall)
    return [scheduler.Problem.model_validate(data) for data in (ward, rooms)]


@pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")
def test_every_other_part_has_a_sentence_and_can_be_left_out():
    problems = every_part()
    assert [part.pattern for part in PARTS if not any(list(paths_of(one, part)) for one in problems)] == []
    for problem in problems:
        for requirement in requirements_of(problem):
            for discreet in (False, True):
                _, sentence, relax = describe(problem, requirement, discreet)
                assert_fit_for_a_page(sentence)
                assert_fit_for_a_page(relax)
                assert not (discreet and re.search("leave|sick", sentence))
        bare = scheduler.Problem.model_validate(keep_only(problem, []).model_dump(exclude_defaults=True))
        assert {one.path[-1] for one in requirements_of(bare)} == (
            {"max_shifts_per_day"} if problem.is_roster else set()
        )


def test_one_rule_reads_alike_for_a_file_a_manager_and_the_nurse():
    problem = scheduler.Problem.model_validate(with_the_rule(CASES["never_with"]))
    fixed, _, own = (describe(problem, requirement).rule for requirement in requirements_of(problem))
    assert fixed == "Bea must work Early in Wing on Tue 2027-03-02, which is fixed."
    assert word(fixed, MANAGER) == "Bea must work Early in Wing on Tue 2 Mar, which is fixed."
    assert word(own, Reader(page=True, name="Ada")) == "You must not share a shift with Bea."
    assert json.dumps(own) == '"Ada must not share a shift with Bea."'


def test_leaving_rules_out_does_not_hold_a_reserve_to_the_wards_least_hours():
    data = with_the_rule(rule("min_total", "8h", shift(1)))
    data["agents"][1]["reserve"] = True
    problem = scheduler.Problem.model_validate(data)
    assert [agent.rules.min_total for agent in keep_only(problem, requirements_of(problem)).agents] == ["8h", None]


def test_the_titles_that_saved_balances_have_do_not_change():
    shares = [{"share": "weekends"}, {"share": "work", "days": ["sat", "sun", day(1)], "at": ["Wing"]}]
    problem = scheduler.Problem.model_validate(with_the_rule(SHARE) | {"policies": shares})
    titles = [policy.title for policy in problem.rulebook.shares]
    assert titles == ["weekends", "work on Saturdays, Sundays and 2027-03-02 in Wing"]


def test_a_member_who_is_an_agent_follows_a_rename_and_outlasts_a_removal():
    data = {"agents": [{"name": "Board", "members": ["Ada", "Bo"]}]}
    rename(data, "agents", "Ada", "Ida")
    rename(data, "agents", "Bo", None)
    assert data["agents"][0]["members"] == ["Ida", "Bo"]
