"""Each model of the rules against the verifier: counts and patterns, the program, the planner and the annealer."""

import dataclasses
import datetime as dt
import itertools
import random

import numpy as np
import pytest

from scheduler import Problem
from scheduler import solve as solve_problem
from scheduler.engines.roster.annealing.annealer import RosterAnnealer, RosterEnergy, UnfairnessPrice
from scheduler.engines.roster.annealing.breakout import Breakout
from scheduler.engines.roster.column_generation.master import RowMaster
from scheduler.engines.roster.compiling import COMPILATION, compile_kernels
from scheduler.engines.roster.context import CurrentRoster, RosterContext
from scheduler.engines.roster.costs import TOTAL
from scheduler.engines.roster.dues import safe_dues
from scheduler.engines.roster.exact import build_model
from scheduler.engines.roster.frank_wolfe.fairness import FairnessMultipliers
from scheduler.engines.roster.frank_wolfe.long_periods import LongPeriodMoves
from scheduler.engines.roster.frank_wolfe.method import FractionalRoster, LinearRelaxation, round_by_frank_wolfe
from scheduler.engines.roster.frank_wolfe.moves import FrankWolfeMoves
from scheduler.engines.roster.frank_wolfe.polishing import polish
from scheduler.engines.roster.frank_wolfe.relaxed_resources import RelaxedFractionalRoster
from scheduler.engines.roster.incumbent import RosterIncumbent
from scheduler.engines.roster.moves import MOVES
from scheduler.engines.roster.objective import make_objective
from scheduler.engines.roster.params import PARAMS, PlannerParams
from scheduler.engines.roster.pricing import Pricing
from scheduler.engines.roster.rows.cache import Planners
from scheduler.engines.roster.rows.planner import RowPlanner
from scheduler.engines.roster.stages import plan_stages
from scheduler.engines.roster.start import first_roster
from scheduler.engines.roster.terms import WardBuilder
from scheduler.engines.roster.wishes import read_wishes
from scheduler.models.compiled import is_compiled, kernel
from scheduler.models.roster.aims import UnfairnessCap, common_step
from scheduler.models.roster.layout import BuildStopped
from scheduler.models.roster.linear import LinearCost, blend, single_slots
from scheduler.models.roster.rules import SOFT, Priority
from scheduler.models.scalarisation import Scalarisation
from scheduler.models.solvers.effort import Effort
from scheduler.models.solvers.solve import solve
from scheduler.schedule import Keep
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.compiling import Kernels
from scheduler.search.driver import Stage
from scheduler.search.experiment import experiment
from scheduler.verifier.roster import RosterJudge
from tests.support.random_rosters import random_roster
from tests.support.random_staffing import KEYS, add_keys
from tests.support.roster import MONDAY, date, nurse, piece, rows, search_for, shift, solved, ward

pytestmark = pytest.mark.filterwarnings("ignore")
CLOCK = SearchClock(Budget(1e6))
BREACH_PRICES = (2.0, 0.25, 5.0, 0.75)


def seeds(quick, in_all):
    return [pytest.param(seed, marks=[pytest.mark.thorough] * (seed >= quick)) for seed in range(in_all)]


def drawn(seed, days, kinds, people, strictness=0.6):
    """Two in three of the problems also have some of the keys for requests and staffing."""
    rng = random.Random(seed)
    data = random_roster(rng, days, kinds, people, strictness)
    add_keys(rng, data, rng.sample(list(KEYS), rng.choice([0, 2, 5])))
    return Problem.model_validate(data)


def objective_of(problem, fairness="envy-free"):
    builder = WardBuilder(problem)
    wishes, values = read_wishes(problem, builder.is_open(), fairness)
    return make_objective(
        problem, builder.ward(), wishes, values, problem.goal.model_copy(update={"fairness": fairness}), None, PARAMS
    )


def every_row(model):
    """Every row that has the first nurse's fixed slots, none of their barred ones, and few enough shifts a day."""
    free = np.flatnonzero(model.allowed[0] & ~model.fixed[0])
    rows = np.tile(model.fixed[0], (2 ** len(free), 1))
    rows[:, free] = list(itertools.product([False, True], repeat=len(free)))
    shifts = (rows & ~model.on_call) @ np.eye(model.days, dtype=int)[model.day]
    return list(rows[(shifts <= model.shifts_a_day(0)).all(axis=1)])


def penalty(model, row):
    return sum(
        price * model.row_breaches(0, row, priority) for priority, price in zip(SOFT, BREACH_PRICES, strict=True)
    )


@pytest.mark.parametrize("seed", seeds(60, 600))
def test_counts_and_patterns_judge_long_rows_as_the_verifier_does(seed):
    problem, rng = drawn(seed, 24, 2, 1, strictness=0.2), np.random.default_rng(seed)
    slots = problem.timetable.slots
    is_open = WardBuilder(problem).is_open()[0]
    for density in (0.1, 0.3, 0.5):
        row = (rng.random(len(slots)) < density) & is_open
        row[1::2] &= ~row[::2]
        worked = np.flatnonzero(row).tolist()
        since = slots[rng.integers(len(slots))].start if seed % 2 else None
        model = WardBuilder(problem, Keep(tuple(piece(problem.clock, "Ann", slots[s]) for s in worked), since)).ward()
        verdict = RosterJudge(problem, since).verdict({"Ann": worked}, problem.goal, explain=False)
        assert (model.is_legal(0, row) and not model.broken_coupled(row[None])) == verdict.keeps_rules
        for priority, name in SOFT.items():
            expected = sum(breach.cost for breach in verdict.breaches if breach.priority == name)
            if name.endswith("requests"):
                if (row & ~model.allowed[0]).any() or (model.fixed[0] & ~row).any():
                    continue  # The patterns of a request take the barred and the fixed slots as given.
                refused = [one for one in verdict.requests if not one.granted and name.startswith(one.priority)]
                expected = sum(one.weight for one in refused) - model.hopeless.get(priority, 0.0)
            assert model.breaches_by_nurse(row[None], priority)[0] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", seeds(24, 300))
def test_the_planner_finds_the_cheapest_legal_row(seed):
    model = WardBuilder(drawn(seed, *[(9, 1), (5, 2), (4, 3)][seed % 3], 1)).ward()
    rng, legal = np.random.default_rng(seed), [row for row in every_row(model) if model.is_legal(0, row)]
    paths = Planners(model, PARAMS.planner).graph(0)
    if paths is None:
        # Only a weekend that counts in one ward alone, or what is fixed against the rules, is beyond the planner.
        assert not legal or any(one.measure.per == "weekend" for one in (*model.contracts[0].counts, *model.shares))
        return
    # With no room for axes, the counts are left to the multipliers and the beam.
    params = PlannerParams(table_work=[0, 10**6][seed % 2], beam_width=[600, 3][seed % 4 // 2])
    base = legal[rng.integers(len(legal))] if legal else model.fixed[0]
    stretches = [(0, model.days), model.whole_weekends(*sorted(rng.choice(model.days + 1, 2, replace=False)))]
    for days in stretches[: 1 + bool(legal)]:
        span = model.slots_of(*days)
        near = [row for row in legal if (np.delete(row, span) == np.delete(base, span)).all()]
        planner = Planners(model, params).planner(0, model.contracts[0].counts, BREACH_PRICES, base, days)
        for prices in rng.normal(-0.5, 1, (3, span.stop - span.start)):
            planned = planner.plan(prices)
            if not near:
                assert planned.row is None
                continue
            outside = penalty(model, base) - planner.penalty(base[span])
            costs = {row[span].tobytes(): prices @ row[span] + penalty(model, row) - outside for row in near}
            assert planned.bound <= min(costs.values()) + 1e-9
            if params.beam_width > 3:
                assert planned.bound == pytest.approx(min(costs.values()))
                assert prices @ planned.row + planned.penalty == pytest.approx(planned.bound)
            if planned.row is not None:
                assert costs[planned.row.tobytes()] == pytest.approx(prices @ planned.row + planned.penalty)


@pytest.mark.parametrize("seed", seeds(12, 100))
def test_a_relaxed_plan_is_the_cheapest_row_when_counts_only_cost_their_multipliers(seed):
    for attempt in itertools.count(100 * seed):
        model = WardBuilder(drawn(attempt, *[(9, 1), (5, 2), (4, 3)][seed % 3], 1)).ward()
        contract = model.contracts[0]
        rng, paths = np.random.default_rng(seed), Planners(model, PARAMS.planner).graph(0)
        if paths is not None and any(model.is_legal(0, row) for row in every_row(model)):
            break
    uncounted = dataclasses.replace(model, contracts=(dataclasses.replace(contract, counts=()),))
    planner = Planners(model, PARAMS.planner).planner(
        0, contract.counts, BREACH_PRICES, model.fixed[0], (0, model.days)
    )
    loose, prices = planner.relaxed(), rng.normal(-0.5, 1, model.slots)
    multipliers = rng.normal(0, 0.3, len(loose.low))

    def cost(row):
        assert (loose.nearest(row * 1.0).row == row).all()
        return prices @ row + penalty(uncounted, row) + multipliers @ loose.nearest(row * 1.0).values

    planned = loose.plan(prices, multipliers)
    assert planned.penalty == pytest.approx(penalty(uncounted, planned.row), abs=1e-9)
    assert cost(planned.row) == pytest.approx(min(cost(row) for row in every_row(model) if uncounted.is_legal(0, row)))
    cheapest_legal = min(prices @ row + penalty(model, row) for row in every_row(model) if model.is_legal(0, row))
    assert all(loose.least(prices, size * multipliers) <= cheapest_legal + 1e-9 for size in (0, 1, -1, 30))


def test_relaxed_resources_save_the_hours_for_the_weeks_that_need_them():
    # Everyone would rather work in the first weeks, but a gap is dear only in the last.
    early, late = ([date(day) for day in range(*span)] for span in ((0, 56), (56, 84)))
    shifts = [shift("E", 1, days=early, under_cost=1), shift("L", 2, days=late, under_cost=100)]
    policies = [{"count": "work", "min": 18, "max": 19}, {"in_a_row": "work", "max": 4}]
    problem = ward(84, shifts, [nurse(name, {"E": 1}) for name in "ABC"], policies=policies)
    objective = objective_of(problem, "none")
    planners, budget = Planners(objective.ward, PARAMS.planner), Budget(1e6, repeatable=True)
    first = first_roster(
        planners, LinearCost.of_prices(np.tile(np.arange(84.0), (3, 1))), None, CLOCK, PARAMS, lambda: True
    ).roster
    incumbent = RosterIncumbent(objective, plan_stages(objective, 1e6, PARAMS.stages), first)
    context = RosterContext(
        incumbent, SearchClock(budget), planners, None, PARAMS, np.random.default_rng(0), leads=True
    )
    found = []
    pricing = Pricing(context, CurrentRoster(context, incumbent.stages[0]), found.append)
    LongPeriodMoves(pricing, FrankWolfeMoves(pricing, found.append)).plan_with_relaxed_resources()
    assert all(objective.ward.is_legal(n, row) for roster in found for n, row in enumerate(roster))
    # The contracts allow 57 shifts for the 56 dear places, and a heuristic may miss one or two.
    assert not first[:, 56:].any() and found[-1][:, 56:].sum(axis=0).clip(max=2).sum() >= 54


def started(seed):
    """The first ward from this seed on that has a legal roster, with one."""
    for attempt in itertools.count(100 * seed):
        objective = objective_of(drawn(attempt, 16, 2, 3, strictness=0.3))
        planners = Planners(objective.ward, PARAMS.planner)
        roster = first_roster(planners, objective.cost({"gaps": 1.0}), None, CLOCK, PARAMS, lambda: True).roster
        if roster is not None and planners.plannable:
            return objective, planners, roster


@pytest.mark.parametrize("seed", seeds(10, 100))
def test_annealing_keeps_rows_legal_and_its_energy_true(seed):
    objective, planners, roster = started(seed)
    weights = {name: price for name, price in objective.prices.items() if name in objective.terms}
    wishes, slopes = objective.wishes, np.array([1.0, 0.0, -2.0])

    def energy(some):
        envy = wishes.rule.envy(wishes.matrix(some))
        priced = sum(weight * objective.terms[name].of(some) for name, weight in weights.items())
        priced += 40 * sum(count.excess(objective.ward, some) for count in objective.ward.hard_coupled)
        return priced + (7 * envy + 0.5)[envy > 1e-10].sum() - slopes @ wishes.own(some)

    tables = planners.annealing_tables(wishes, objective.family)
    annealer = RosterAnnealer(
        tables,
        RosterEnergy(objective.cost(weights), UnfairnessPrice(0, 7, 0.5), slopes, hard_price=40),
        roster,
        np.random.default_rng(0),
    )
    for temperature in (300, 30, 0.1):
        annealer.run(5000, temperature)
        assert all(objective.ward.is_legal(n, row) for n, row in enumerate(annealer.roster))
        assert annealer.energy == pytest.approx(energy(annealer.roster) - energy(roster), abs=1e-6)


@pytest.mark.parametrize("seed", seeds(10, 100))
def test_the_breakout_method_sees_a_fault_exactly_where_an_aim_is_missed(seed):
    objective, planners, roster = started(seed)
    model, rng = objective.ward, np.random.default_rng(seed)
    if len(planners.plannable) < model.nurses:
        return
    tables = planners.annealing_tables(objective.wishes, objective.family)
    weights = {name: price for name, price in objective.prices.items() if name in objective.terms}
    for name in filter(objective.has, ("extra", "high", "high requests", "low requests", "unfairness")):
        energy = RosterEnergy(objective.cost(weights), UnfairnessPrice(0, 7, 0.5), np.zeros(model.nurses), 40)
        annealer = RosterAnnealer(tables, energy, roster, rng)
        breakout = Breakout(annealer, [name], rng, PARAMS.breakout)
        for temperature in (300, 30, 1, 1, 1):
            annealer.run(2000, temperature)
            found = annealer.roster
            least = objective.aims[name].floor + 1e-7
            is_missed = objective.terms[name].of(found) > least or bool(model.broken_coupled(found))
            assert bool(breakout.update(0.3, 0.7)) == is_missed, name
            assert all(model.is_legal(n, row) for n, row in enumerate(found))


def test_breakout_and_annealing_alone_make_a_tight_ward_fair(monkeypatch):
    search_for(monkeypatch, 20)
    others = [move.name for move in MOVES if move.name not in ("breakout", "annealing")]
    staff = [nurse(name, {"E": 2, "N": -1} if name < "E" else {"N": 1}) for name in "ABCDEFGH"]
    policies = [{"share": "N"}, {"share": "weekends"}, {"in_a_row": "N", "min": 2, "priority": "high"}]
    problem = ward(28, [shift("E", 2), shift("N", 2)], staff, rules={"min_rest": "11h"}, policies=policies)

    def is_good(progress):
        return progress.envy == 0 and not progress.note

    with experiment(others, ignores_wall_clock=True):
        verdict = solve_problem(problem, time_limit=600, repeatable=True, on_progress=is_good).verdict
    assert verdict.ok and not verdict.breaches


@pytest.mark.parametrize("seed", seeds(8, 80))
def test_a_neighbourhoods_program_has_the_true_value_of_every_aim(seed):
    objective, _, roster = started(seed)
    rng, free = np.random.default_rng(seed), np.zeros_like(roster)
    first = rng.integers(12)
    free[rng.choice(3, 2, replace=False), objective.ward.slots_of(first, first + 4)] = True
    for name, term in objective.terms.items():
        model = build_model(objective.ward, objective.terms, roster, free, Scalarisation({name: 1.0}, {}))
        answer = solve(model.program, Effort())
        found = model.roster(answer.values)
        assert all(objective.ward.is_legal(n, row) for n, row in enumerate(found))
        assert not objective.ward.broken_coupled(found)
        assert term.of(roster) + 1e-6 >= answer.bound == pytest.approx(term.of(found), abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_bounds_lie_below_the_optimum_and_priced_rosters_are_legal(seed):
    rules = {"min_rest": "11h", "max_consecutive_days": 3, "min_days_off": 2, "max_shifts": {"N": 2}}
    objective = objective_of(ward(4, "EN", [nurse("A", {"E": 2, "N": -1}), nurse("B", {"E": 1})], rules=rules))
    model, rng = objective.ward, np.random.default_rng(seed)
    demands = [
        LinearCost.of_demands((2, 8), single_slots(np.arange(8)), 1.0, rng.integers(0, 3, 8), 5, 1) for _ in "ab"
    ]
    cost = blend((1, one) for one in (*demands, LinearCost.of_prices(rng.integers(-3, 4, (2, 8)) * 1.0, 7)))
    cap = UnfairnessCap(objective.wishes, 0.05, 40.0) if seed % 2 else None
    legal = [row for row in every_row(model) if model.is_legal(0, row)]
    optimum = min(
        cost.of(pair) + (cap.of(pair) if cap else 0) for pair in map(np.array, itertools.product(legal, legal))
    )

    part = Planners(model, PARAMS.planner).part(cost, model.fixed, [0, 1], (0, 4), CLOCK)
    polished = polish(part, np.geomspace(0.3, 5, 30), rng, lambda _: False, PARAMS.long_periods)
    master = RowMaster(part, 1e-6, lambda _: False, PARAMS.columns, cap=cap)
    master.relax(100)
    assert (
        part.bound(0 * master.duals, lambda _: False) - 1e-6
        <= (bound := master.bound(lambda _: False))
        <= optimum + 1e-6
    )
    assert cap or bound >= optimum - 5
    relaxation = LinearRelaxation(FractionalRoster(part, 1.0, rng), PARAMS.bound)
    relaxation.run(300, lambda _: False)
    relaxed = relaxation.bound(lambda _: False)
    assert relaxed <= min(bound, relaxation.value) + 1e-6
    assert cap or relaxed >= bound - 0.1
    with_priced_counts = LinearRelaxation(RelaxedFractionalRoster(part, 1.0, rng, PARAMS.long_periods), PARAMS.bound)
    with_priced_counts.run(300, lambda _: False)
    weaker = with_priced_counts.bound(lambda _: False)
    assert weaker <= optimum + 1e-6
    assert cap or weaker >= bound - 3
    frozen = round_by_frank_wolfe(
        part, lambda sweep: sweep / 60, 5.0, rng, lambda _: False, PARAMS.frank_wolfe.for_policies
    )
    for roster in (polished, frozen.roster, master.dive(rng)):
        assert all(model.is_legal(n, row) for n, row in enumerate(roster))
        assert cost.of(roster) <= optimum + 10


@pytest.mark.parametrize("fairness", ["envy-free", "proportional"])
def test_fairness_multipliers_give_up_welfare_for_fairness(fairness):
    # Five of the seven shifts are worth more to A, who would get them all.
    keen = {"name": "A", "preferences": [{"days": [date(day) for day in range(5)], "value": 1}]}
    problem = ward(7, "E", [keen, nurse("B", {"E": 1})])
    objective = objective_of(problem, fairness)
    wishes, price, rng = objective.wishes, objective.prices[TOTAL], np.random.default_rng(0)
    cost = objective.cost({"gaps": 100.0, "extra": 50.0, TOTAL: price})
    part = Planners(objective.ward, PARAMS.planner).part(cost, objective.ward.fixed, [0, 1], (0, 7), CLOCK)
    steering = FairnessMultipliers(
        part, wishes, price, UnfairnessCap(wishes, 0.0, 20 * price), None, rng, PARAMS.fairness
    )
    plain, steered = (
        round_by_frank_wolfe(
            part, lambda sweep: sweep / 200, 1.0, rng, lambda _: False, PARAMS.frank_wolfe.for_fairness, one
        ).roster
        for one in (None, steering)
    )
    # Rounding may leave less than a shift's worth, which the breakout method then mends.
    assert wishes.unfairness(steered).max() < 0.2 < wishes.unfairness(plain).max()
    assert (steered.sum(axis=0) == 1).all()


@pytest.mark.parametrize("seed", seeds(4, 30))
def test_safe_dues_are_breached_no_more_than_the_shares_by_any_roster_that_is_as_good(seed):
    rng = random.Random(seed)
    shared = [rng.choice(["E", "work", "off", "hours"]), "weekends"]
    policies = [{"share": word, **rng.choice([{}, {}, {"except": ["C"]}])} for word in shared]
    whole_weekends = [
        {"never": days, "starting": ["sat"], "priority": "high"} for days in (["work", "off"], ["off", "work"])
    ]
    policies += rng.sample([*whole_weekends, {"count": "work", "who": ["C"], "max": 1, "priority": "high"}], 2)
    staff = [nurse(name, weight=rng.choice([1, 1, 0.5])) for name in "ABC"]
    staff[0] |= rng.choice([{}, {"leave": [{"days": [date(6)]}]}, {"carried": {"held": {shared[0]: 2}}}])
    shifts = [shift("E", 1, **rng.choice([{}, {}, {"most": 2}]))]
    objective = objective_of(ward(4, shifts, staff, first=MONDAY + dt.timedelta(days=4), policies=policies))
    model, stage = objective.ward, Stage(objective.order, objective.main)
    crews = [np.isin(range(3), crew) for size in (1, 2) for crew in itertools.combinations(range(3), size)]
    crews = [crew for crew in crews if crew.sum() <= model.most[0]]
    rosters = [np.array(days).T for days in itertools.product(crews, repeat=4)]
    rosters = [one for one in rosters if not (one & ~model.allowed).any()]
    highs = [objective.terms["high"].of(roster) for roster in rosters]
    for high in (0, 1):
        dues = safe_dues(objective, stage, lambda aim, high=high: high * (aim == "high"))
        assert len(dues.counts) == 2 and ("high" in dues.given) == (high == 0)
        for roster in (one for one, value in zip(rosters, highs, strict=True) if high or not value):
            for share, counts in zip(model.shares, dues.counts, strict=True):
                costs = [count.cost * count.excess(model, roster[n]) for n, count in counts.items()]
                assert (costs <= share.breaches(model, roster) + 1e-9).all()
            hard = [pair for counts in dues.hardened() for pair in counts.items() if pair[1].priority is Priority.MUST]
            assert bool(hard) == (high == 0)
            assert all(count.excess(model, roster[n]) < 1e-9 for n, count in hard)


def test_the_dues_are_known_exactly_once_cover_is_full_and_weekends_are_whole():
    policies = [{"share": "N"}, {"share": "weekends"}]
    policies += [
        {"never": days, "starting": ["sat"], "priority": "high"} for days in (["work", "off"], ["off", "work"])
    ]
    objective = objective_of(ward(28, "EN", list("ABCD"), policies=policies))
    nights, weekends = safe_dues(objective, Stage(objective.order, objective.main), lambda _: 0).counts
    assert {(count.low, count.high) for count in nights.values()} == {(7, 7)}
    assert {(count.low, count.high) for count in weekends.values()} == {(2, 2)}
    assert not safe_dues(objective, Stage(objective.order, objective.main), lambda _: 1).counts


def test_a_least_and_a_most_of_one_thing_are_one_count():
    policies = [{"count": "work", "min": 2}, {"count": "work", "max": 3}, {"count": "work", "max": 4}]
    (count,) = WardBuilder(ward(7, "E", [nurse("A", {"E": 1})], policies=policies)).ward().contracts[0].counts
    assert (count.low, count.high) == (2, 3)


@pytest.mark.parametrize("seed", range(15))
def test_the_search_and_the_verifier_value_slots_alike(seed):
    problem = drawn(seed, 6, 3, 3)
    wishes = objective_of(problem).wishes
    is_staff = [not agent.reserve for agent in problem.agents]
    assert wishes.shares[is_staff] == pytest.approx(RosterJudge(problem).shares[is_staff], abs=1e-12)


def busy_ward():
    staff = [nurse(name, {"N": -1}) for name in "ABCDEFGHIJKL"]
    return ward(14, [shift("E", 2), shift("N", 1)], staff, policies=[{"in_a_row": "N", "min": 2}])


def test_a_graph_that_would_be_too_large_leaves_the_ward_to_the_general_solver(monkeypatch):
    problem = busy_ward()
    for limit in ("most_states", "most_graph_work"):
        params = dataclasses.replace(PARAMS.planner, **{limit: 1})
        assert not Planners(WardBuilder(problem).ward(), params).plannable
    monkeypatch.setattr(Planners, "plannable", [])
    schedule = solved(problem, fairness="none", on_progress=lambda progress: not progress.note)
    assert schedule.ok and not any(".N." in row for row in rows(problem, schedule).values())


def test_building_a_graph_or_a_program_stops_when_the_time_is_over():
    model = WardBuilder(busy_ward()).ward()
    with pytest.raises(BuildStopped):
        Planners(model, PARAMS.planner, is_over=lambda: True).graph(0)
    with pytest.raises(BuildStopped):
        build_model(model, {}, model.fixed, model.allowed, Scalarisation({}), is_over=lambda: True)


def test_a_search_whose_models_are_never_built_in_time_keeps_its_first_roster(monkeypatch):
    def too_slow(*_):
        raise BuildStopped

    monkeypatch.setattr("scheduler.engines.roster.solver_moves.build_model", too_slow)
    search_for(monkeypatch, 0.5)
    schedule = solved(ward(3, "E", [nurse("A", {"E": 1}), nurse("B", {"E": 1})]))
    assert schedule.verdict.keeps_rules and len(schedule.pieces) == 3


def test_a_roster_is_found_while_the_kernels_are_not_compiled(monkeypatch):
    monkeypatch.setattr(Kernels, "are_ready", lambda *_: False)
    monkeypatch.setattr(RowPlanner, "plan", None)
    options = {"fairness": "none", "workers": 1, "time_limit": 600, "on_progress": lambda progress: not progress.note}
    assert solve_problem(busy_ward(), **options).ok


def test_asking_whether_a_kernel_is_compiled_does_not_compile_it():
    scope = {}
    exec("def twice(x): return 2 * x", scope)  # with no source file, it has no cache
    twice = kernel(scope["twice"])
    assert not is_compiled(lambda: twice(2)) and not twice.signatures
    assert twice(2) == 4 and is_compiled(lambda: twice(2))
    compile_kernels()
    assert Kernels(COMPILATION).are_ready(0)


def test_a_common_step_is_found_where_there_is_one():
    assert common_step(np.array([0.0, 2 / 37, -3 / 37, 0.6 / 37])) == pytest.approx(0.2 / 37)
    assert common_step(np.array([1.0, np.pi])) == 0
