"""The verifier's rules and values for wants, against every schedule of tiny problems."""

import pytest

from scheduler import verify
from scheduler.verifier.wants import branching, options
from tests.support.wants import Booking, Case, piece

pytestmark = pytest.mark.filterwarnings("ignore:Owls values no time")

SEEDS = [range(30), pytest.param(range(30, 300), marks=pytest.mark.thorough)]


def best_alone(case, schedules):
    return case.value(max(schedules, key=lambda schedule: (case.wanted_time(schedule), case.value(schedule))))


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "thorough"])
@pytest.mark.parametrize("steps", [branching._MOST_NODES, 0], ids=["branching", "solver"])
def test_a_bundle_is_worth_the_best_part_that_could_serve_the_wants(seeds, steps, monkeypatch):
    monkeypatch.setattr(branching, "_MOST_NODES", steps)
    monkeypatch.setattr(options, "_FEW", 0)
    valued = 0
    for seed in seeds:
        case = Case(seed)
        case.has_step = True
        alone, cells = best_alone(case, case.schedules()), case.some_cells()
        pieces = [piece("Foxes", Booking(day, hour, hour + 1, room)) for room, day, hour in cells]
        best = max(map(case.value, case.schedules(cells)))
        share = verify(case.problem(), pieces, fairness="none").matrix[0][1]
        assert share == pytest.approx(best / alone if alone > 0 else 0), seed
        valued += 0 < share < 1
    assert valued > len(seeds) / 4


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "thorough"])
def test_without_a_step_meetings_are_worth_as_much_as_on_the_hours_that_all_times_keep(seeds):
    cases = [case for case in map(Case, seeds) if not case.has_step and all("length" in w for w in case.wants)]
    assert len(cases) > 2
    for case in cases:
        alone, cells = best_alone(case, case.schedules()), case.some_cells()
        pieces = [piece("Foxes", Booking(day, hour, hour + 1, room)) for room, day, hour in cells]
        share = verify(case.problem(), pieces, fairness="none").matrix[0][1]
        if not ({"max_block"} & (case.rules.keys() | case.elm_rules.keys())):  # a break may then be shorter than 1 h
            assert share == pytest.approx(max(map(case.value, case.schedules(cells))) / alone if alone > 0 else 0)


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "thorough"])
def test_bookings_keep_the_rules_exactly_when_brute_force_says_so(seeds):
    outcomes = []
    for seed in seeds:
        case = Case(seed)
        problem, choices = case.problem(), list(case.choices())
        for count in (1, 2, 2, 3) if len(choices) > 2 else ():
            bookings = [booking for choice in case.random.sample(choices, count) for booking in choice]
            overlap = len({cell[1:] for b in bookings for cell in b.cells}) < sum(b.length for b in bookings)
            verdict = verify(problem, [piece("Owls", booking) for booking in bookings], fairness="none")
            if not overlap:
                assert verdict.keeps_rules == case.keeps_rules(bookings), (seed, bookings, verdict.violations)
                outcomes.append(verdict.keeps_rules)
    assert min(outcomes.count(True), outcomes.count(False)) > len(seeds) / 2


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "thorough"])
def test_a_schedule_is_judged_alike_when_its_pieces_name_no_want(seeds):
    for seed in seeds:
        case = Case(seed)
        problem, schedule = case.problem(), case.random.choice(case.schedules())
        named, bare = (verify(problem, [piece("Owls", b, n) for b in schedule], fairness="none") for n in (True, False))
        assert named.keeps_rules, (seed, named.violations)
        assert bare.keeps_rules, (seed, bare.violations)
        assert bare.agents[0].share == pytest.approx(named.agents[0].share), seed


@pytest.mark.parametrize("seeds", SEEDS, ids=["quick", "thorough"])
def test_the_best_alone_keeps_the_teams_own_fixed_booking(seeds):
    checked = 0
    for seed in seeds:
        case = Case(seed)
        case.has_step = True
        schedules = case.schedules()
        if len(schedules) == 1:
            continue
        fixed = case.random.choice(schedules[1:])[0]._replace(want=None)
        around = [s for s in schedules if any(booking[:4] == fixed[:4] for booking in s)]
        weekly = {want["name"] for want in case.wants if want.get("recurring")}
        # It must serve a want if it can do so by itself. One date of a series cannot.
        if not any(len(s) == 1 and s[0][:4] == fixed[:4] and s[0].want not in weekly for s in schedules):
            around += [[*s, fixed] for s in schedules if case.keeps_rules([*s, fixed])]
        best = max(around, key=lambda schedule: (case.wanted_time(schedule), case.value(schedule)))
        verdict = verify(case.problem([fixed]), [piece("Owls", booking) for booking in best], fairness="none")
        assert verdict.keeps_rules, (seed, verdict.violations)
        assert verdict.agents[0].share == pytest.approx(float(case.value(best) > 0)), seed
        checked += 1
    assert checked > len(seeds) / 2
