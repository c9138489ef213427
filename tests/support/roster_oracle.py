"""Holds the answer to a seeded tiny roster against every roster there is, as the verifier judges them."""

import itertools
import math
import random
import re
import warnings
from collections import Counter

import pytest

from scheduler import Problem, Schedule, solve
from scheduler.api import override
from scheduler.errors import format_path
from scheduler.problem.contracts import Contract
from scheduler.verifier.roster import RosterJudge
from scheduler.verifier.roster_row import staff_of
from tests.support.fractional import make_fractional
from tests.support.random_rosters import NAMES, random_roster
from tests.support.random_staffing import KEYS, add_keys
from tests.support.roster import piece

SIZES = [(3, 1, 2), (2, 2, 2), (2, 1, 3), (4, 1, 2), (6, 1, 1), (3, 2, 1), (1, 3, 2)]  # days, shifts a day, people
GOALS = [
    *[{}] * 3,
    {"fairness": "proportional"},
    {"fairness": "none"},
    {"fairness": "none"},
    {"complete": False},
    {"objective": "egalitarian"},
    {"objective": "leximin", "fairness": "none"},
    {"objective": "nash", "fairness": "none"},
    {"objective": "nash"},
]
CLOSE = 2e-6


def subsets(count):
    return [list(some) for size in range(count + 1) for some in itertools.combinations(range(count), size)]


class Case:
    """A problem, a goal and perhaps a roster to keep, with every legal roster's verdict and aims."""

    def __init__(self, seed, keys=()):
        rng = random.Random(seed)
        self.flags = rng.choice(GOALS)
        self.data = random_roster(rng, *rng.choice(SIZES), strictness=rng.choice([0.3, 0.6, 1.5]))
        if seed % 2:
            make_fractional(self.data, random.Random(seed))
        add_keys(random.Random(-seed), self.data, keys)
        if self.flags.get("objective") == "nash":
            for agent in self.data["agents"]:
                agent["preferences"] = [one for one in agent["preferences"] if one.get("value", -1) >= 0]
        self.problem = problem = Problem.model_validate(self.data)
        self.goal = override(problem.goal, self.flags)
        slots, self.kept, self.since = problem.timetable.slots, None, None
        if rng.random() < 0.25:
            self.kept = {a.name: [s for s in range(len(slots)) if rng.random() < 0.4] for a in problem.agents}
            pieces = [piece(problem.clock, name, slots[s]) for name, row in self.kept.items() for s in row]
            self.flags = self.flags | {"keep": Schedule(status="feasible", method="optimize", pieces=pieces)}
            if rng.random() < 0.6:
                self.since = rng.choice(slots).start + rng.choice([0, 1])
                self.flags["keep_before"] = problem.clock.moment(self.since)
        self.judge = RosterJudge(problem, self.since)
        self.by_cost = problem.timetable.has_costs and (self.goal.fairness, self.goal.objective) == (
            "none",
            "utilitarian",
        )
        self.legal = [(verdict, self.aims(rows, verdict)) for rows, verdict in self._legal_rosters()]

    def solve(self, time_limit=120, **options):
        return solve(self.problem, time_limit=time_limit, repeatable=True, **self.flags, **options)

    def aims(self, rows, verdict):
        """The documented order of aims, from the verifier's figures alone. The even load is left out."""
        facts, goal = verdict.roster, self.goal
        staff = [
            (share, a.weight) for share, a in zip(verdict.agents, self.problem.agents, strict=True) if not a.reserve
        ]
        cover = {"gaps": facts.unfilled + facts.missing_skills, "unfilled": facts.unfilled, "deserted": facts.deserted}
        least, reserves, extra = (
            {"least": facts.below_least},
            {"reserves": facts.reserve_shifts},
            {"extra": facts.extra},
        )
        changes = {"changes": sum(len({*rows[name]} ^ {*row}) for name, row in self.kept.items())} if self.kept else {}
        starred, other = (
            {f"{key} requests": sum(r.weight for r in verdict.requests if r.priority == key and not r.granted)}
            for key in ("high", "low")
        )
        if self.by_cost:
            cost = {"cost": facts.cost}
            return least | (cover | reserves | changes | cost if self.kept else cost | reserves) | starred | other
        high, low = ({key: sum(b.cost for b in verdict.breaches if b.priority == key)} for key in ("high", "low"))
        each = {
            "envy-free": [share.envy for share, _ in staff],
            "proportional": [max(share.fair_share - share.share, 0) for share, _ in staff],
            "none": [],
        }[goal.fairness]
        fairness = {"unfairness": max(each, default=0), "total unfairness": sum(each)}
        first = (
            least | (cover if goal.complete else {}) | reserves | changes | ({} if facts.cost is not None else extra)
        )
        return first | starred | high | other | fairness | _welfare(goal.objective, staff) | cover | extra | low

    def _legal_rosters(self):
        slots, names = self.problem.timetable.slots, [agent.name for agent in self.problem.agents]
        past = {s for s, slot in enumerate(slots) if self.since is not None and slot.start < self.since}
        options = [
            [
                row
                for row in subsets(len(slots))
                if (not past or past & {*row} == past & {*self.kept[name]})
                and not any(self.judge.row_faults(name, row))
            ]
            for name in names
        ]
        for chosen in itertools.product(*options):
            rows = dict(zip(names, chosen, strict=True))
            if (verdict := self.judge.verdict(rows, self.goal, explain=False)).keeps_rules:
                yield rows, verdict


def _welfare(objective, staff):
    total = {"sum of shares": -sum(share.share for share, _ in staff)}
    levels = sorted(share.share / weight for share, weight in staff)
    if objective == "nash":
        served = [(share.share, weight) for share, weight in staff if share.share > 1e-9]
        mean = sum(weight * math.log(share) for share, weight in served) / sum(w for _, w in served) if served else None
        return {"served": -len(served), "mean": 0 if mean is None else -math.exp(mean)}
    if objective == "leximin":
        return {f"level {k}": -level for k, level in enumerate(levels)}
    return total if objective == "utilitarian" else {"level 0": -min(levels, default=0)} | total


def _rounded(aims):
    return [round(value + 1e-9, 7) for value in aims.values()]


def check_roster(seed, keys=(), **options):
    """Status, every aim, the bounds, the claims of what is unavoidable, and conflicts. See `add_keys` for `keys`."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        case = Case(seed, keys)
        schedule = case.solve(**options)
        if not case.legal:
            assert schedule.status == "infeasible"
            if case.since is None and not {"with", "jointly", "on_call"} & {*keys}:
                _check_conflict(case, schedule)
            elif case.since is None:
                _check_contradiction(case, schedule)
            return
    assert schedule.verdict is not None and not schedule.failures, schedule.status
    best, aims = min(case.legal, key=lambda legal: _rounded(legal[1]))
    assert case.aims(case.judge.rows(schedule.pieces), schedule.verdict) == pytest.approx(aims, abs=CLOSE)
    assert schedule.status == ("closest" if not schedule.verdict.ok else "feasible" if case.kept else "optimal")
    assert schedule.model_extra["unfilled"] == schedule.verdict.roster.unfilled
    assert schedule.model_extra.get("cost") == pytest.approx(schedule.verdict.roster.cost)
    if case.by_cost and not case.kept:
        assert schedule.model_extra["cost_bound"] == pytest.approx(best.roster.cost)
    if schedule.bound is not None:
        assert schedule.bound == pytest.approx(best.welfare, abs=CLOSE)
    for lack in schedule.lacks:
        _check_lack(case, lack, aims)


def check_roster_with_keys(seed):
    """The same, with one to three of the keys for requests and staffing."""
    rng = random.Random(seed)
    return check_roster(seed, rng.sample(list(KEYS), rng.randint(1, 3)))


def _check_lack(case, lack, aims):
    if lack.what != "complete":
        assert lack.unavoidable == (not case.kept)
        return
    gaps = [
        verdict.roster.unfilled + verdict.roster.missing_skills
        for verdict, own in case.legal
        if "`least`" not in lack.reason or own["least"] <= aims["least"]
    ]
    claimed = re.search(r"at least (\d+)", lack.reason)
    assert lack.unavoidable == (min(gaps) > 0) or (not lack.unavoidable and case.by_cost)
    assert not claimed or int(claimed[1]) <= min(gaps)


def _check_conflict(case, schedule):
    """It is a contradiction, and no other has fewer members."""
    requirements = _Requirements(case)
    named = Counter((min(NAMES, key=(one.rule + "".join(NAMES)).index), one.key) for one in schedule.conflict)
    alike = [one for one in requirements.all if one[:2] in named]
    choices = (some for some in itertools.combinations(alike, named.total()) if Counter(r[:2] for r in some) == named)
    assert any(not requirements.can_hold(some) for some in choices), schedule.conflict
    assert not any("proven" in note or "shorter" in note for note in schedule.notes)
    shorter = itertools.combinations(requirements.all, named.total() - 1)
    assert all(map(requirements.can_hold, shorter)), schedule.conflict


def _check_contradiction(case, schedule):
    """With every count over several nurses taken out that the conflict does not name, there is still no roster."""
    named = {one.key for one in schedule.conflict}
    problem, judge = case.problem, case.judge
    options = [
        [
            judge.rules.row(a.name, row)
            for row in subsets(len(problem.timetable.slots))
            if not any(judge.row_faults(a.name, row))
        ]
        for a in problem.agents
    ]
    for chosen in itertools.product(*options):
        rows = {row.name: row for row in chosen}
        broken = judge.rules.coupled_violations(judge.rules.crews(rows, staff_of(rows)))
        assert named & {format_path(policy.path) for policy, _ in broken}, schedule.conflict


class _Requirements:
    """Each is (nurse, key, detail). It knows which of them each row breaks, with the nurse's history and without."""

    def __init__(self, case):
        problem, timetable = case.problem, case.problem.timetable
        first = problem.clock.dates[0].isoformat()
        newcomers = Problem.model_validate(case.data | {"fixed": [f for f in case.data["fixed"] if f["day"] >= first]})
        self.all, self.history, self.rows = set(), {}, {}
        for a, agent in enumerate(problem.agents):
            name = agent.name
            if past := problem.contracts[name].history:
                self.history[name] = (name, f"fixed[{past[-1].entry}]", "history")
            self.all |= {(name, f"agents[{a}].rules.only_with", tuple(agent.rules.only_with or ()))}
            self.all |= {(name, f"agents[{a}].rules.never_with", other) for other in agent.rules.never_with or ()}
            barred = dict(self._barred(problem, a))
            fixed = {f"fixed[{e.entry}]": e.slot for e in timetable.settled if e.agent == name and e.slot is not None}
            for has_history, rules in ((True, case.judge.rules), (False, RosterJudge(newcomers).rules)):
                self.rows[name, has_history] = rows = []
                for row in subsets(len(timetable.slots)):
                    if any(fault.kind == "two-places" for fault in rules.faults(rules.row(name, row))):
                        continue
                    broken = {format_path(policy.path) for policy, _ in rules.broken_policies(rules.row(name, row))}
                    broken |= {key for key, slots in barred.items() if slots & {*row}}
                    broken |= {key for key, slot in fixed.items() if slot not in row}
                    rows.append(({*row}, {(name, key, None) for key in broken}))
                    self.all |= rows[-1][1]
        self.all = sorted({one for one in self.all if one[2] != ()} | set(self.history.values()), key=str)
        self.names = [agent.name for agent in problem.agents]

    @staticmethod
    def _barred(problem, a):
        agent = problem.agents[a]
        free = agent.model_copy(update={"unavailable": (), "leave": (), "sick": (), "skills": ("senior",)})
        parts = {f"agents[{a}].sick": {"sick": agent.sick}, "resources[1].requires": {"skills": agent.skills}}
        for key in ("unavailable", "leave"):
            parts |= {f"agents[{a}].{key}[{k}]": {key: (one,)} for k, one in enumerate(getattr(agent, key))}
        for key, part in parts.items():
            yield key, set(Contract(problem.timetable, free.model_copy(update=part)).barred)

    def can_hold(self, some):
        options = [
            [row for row, broken in self.rows[name, self.history.get(name) in some] if broken.isdisjoint(some)]
            for name in self.names
        ]
        company = [one for one in some if one[1].endswith("_with")]
        for chosen in itertools.product(*options) if all(options) else ():
            rows = dict(zip(self.names, chosen, strict=True))
            if all(_keeps_company(rows, *rule) for rule in company):
                return True
        return False


def _keeps_company(rows, name, key, others):
    if key.endswith("never_with"):
        return not rows[name] & rows[others]
    return rows[name] <= set().union(*(rows[other] for other in others))
