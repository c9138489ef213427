"""Whole answers, with their status and proofs, against every legal roster of tiny wards."""

import dataclasses
from pathlib import Path

import pytest

from scheduler import load
from scheduler.engines.roster.incumbent import RosterIncumbent
from scheduler.engines.roster.params import PARAMS
from scheduler.engines.roster.solve import solve_roster
from scheduler.schedule import Keep
from scheduler.search.budget import Budget
from scheduler.search.incumbent import Proof
from tests.support.random_staffing import KEYS
from tests.support.roster import date, nurse, pieces, search_for, solved, ward
from tests.support.roster_oracle import Case, check_roster

pytestmark = pytest.mark.filterwarnings("ignore")
PROOFS = Path(__file__).parent / "proofs"


@pytest.mark.parametrize("seed", range(24))
def test_the_answer_is_the_best_of_all_legal_rosters(seed):
    check_roster(seed)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(24, 200))
def test_the_same_on_many_more(seed):
    check_roster(seed)


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("seed", [300, 301, *(pytest.param(s, marks=pytest.mark.thorough) for s in range(302, 316))])
def test_the_same_with_each_key_for_requests_and_staffing(seed, key):
    check_roster(seed, keys=[key])


@pytest.mark.parametrize("seed", [400, 401, *(pytest.param(s, marks=pytest.mark.thorough) for s in range(402, 430))])
def test_the_same_with_all_of_those_keys_together(seed):
    check_roster(seed, keys=KEYS)


@pytest.mark.thorough
@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("seed", range(20))
def test_the_same_with_other_solvers(seed, solver):
    check_roster(seed, solver=solver)


@pytest.mark.thorough
def test_the_methods_for_large_wards_prove_nothing_false(monkeypatch):
    proofs, checked = [], 0
    submit = RosterIncumbent.submit

    def withhold_proofs(incumbent, update):
        return proofs.append(update) if isinstance(update, Proof) else submit(incumbent, update)

    monkeypatch.setattr(RosterIncumbent, "submit", withhold_proofs)
    search_for(monkeypatch, 3.0)
    no_whole_model = dataclasses.replace(PARAMS.neighbourhoods, small_model=-1, largest_model=-1)
    short_runs = dataclasses.replace(PARAMS.annealing, seconds_a_change=1e-5)
    params = dataclasses.replace(PARAMS, neighbourhoods=no_whole_model, annealing=short_runs)
    for case in map(Case, range(1000, 1024)):
        if case.kept or case.goal.objective != "utilitarian" or len(case.legal) < 8:
            continue
        proofs.clear()
        budget = Budget(600, repeatable=True, workers=1)
        outcome = solve_roster(case.problem, case.goal, budget, None, params)
        assert case.judge.verdict(case.judge.rows(outcome.pieces), case.goal).keeps_rules
        for proof in proofs:
            for _, aims in case.legal:
                if all(aims[name] <= most + 1e-9 for name, most in proof.given.items()):
                    checked += 1
                    assert sum(w * aims[name] for name, w in proof.weights.items()) >= proof.least - 1e-5
    assert checked > 20


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("roster-conflict-not-smallest", {"fixed[2]", "agents[1].unavailable[0]"}),
        ("roster-conflict-not-smallest-pair", {"fixed[1]", "agents[0].rules.only_with", "agents[1].rules.never_with"}),
    ],
)
def test_a_conflict_is_the_smallest_among_all_who_are_linked(name, keys):
    schedule = solved(load(PROOFS / f"{name}.yaml"))
    assert ({conflict.key for conflict in schedule.conflict}, schedule.notes) == (keys, ())


def test_a_conflict_names_a_policy():
    policies = [{"in_a_row": "N", "min": 3, "name": "Night blocks"}, {"count": "N", "min": 1, "days": [date(2)]}]
    away = [{"shift": "N", "days": [date(1), date(3)]}]
    schedule = solved(ward(5, "N", [nurse("A", unavailable=away)], policies=policies))
    assert {conflict.key for conflict in schedule.conflict} == {
        "policies[0]",
        "policies[1]",
        "agents[0].unavailable[0]",
    }
    assert any("Night blocks" in conflict.rule for conflict in schedule.conflict)


def test_an_egalitarian_optimum_of_nothing_is_optimal():
    ramp = {"name": "A", "preferences": [{"start": "06:00", "end": "13:00", "ramp": [0.3, 1.7]}]}
    schedule = solved(ward(1, "E", [ramp, nurse("B", {"E": 1})]), fairness="none", objective="egalitarian")
    assert (schedule.status, schedule.welfare, schedule.bound) == ("optimal", 0, 0)


@pytest.mark.parametrize("last_aim", ["cover", "changes"])
def test_a_trial_settles_cover_and_changes_alone(last_aim):
    problem = ward(3, "E", [nurse("A", sick=[{"days": [date(1)]}]), nurse("B", {"E": 1})])
    keep = Keep(tuple(pieces(problem, A="EEE")), last_aim=last_aim)
    outcome = solve_roster(problem, problem.goal, Budget(120, repeatable=True), keep)
    assert not outcome.open_aims and len(outcome.pieces) == 3
    assert last_aim == "cover" or [piece.agent for piece in outcome.pieces] == ["A", "B", "A"]
