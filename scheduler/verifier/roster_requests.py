"""Which requests a roster grants, why it refuses the others, and who comes first next time."""

import datetime as dt
from collections import ChainMap, Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence

from scheduler.errors import format_path
from scheduler.findings.roster_facts import RequestOutcome
from scheduler.messages import say
from scheduler.problem.contracts import bans_on
from scheduler.problem.requests import WORK, ResolvedRequest
from scheduler.problem.schema import Problem
from scheduler.verifier.roster_coupled import Crews
from scheduler.verifier.roster_cover import extra_staff, place_of, shortfalls
from scheduler.verifier.roster_row import Row, staff_of
from scheduler.verifier.roster_rules import RosterRules

# What is left of `carried.refused` after a period in which someone asked and lost nothing.
_FADES_TO = 0.75
_LEAST_CARRIED = 0.01
_DAYS_TRIED = 1_000_000  # of rows, over all reasons. Further refusals get a reason only if it is cover.
_SLACK = 1e-9


def judge_requests(
    problem: Problem, rules: RosterRules, rows: Mapping[str, Row], explain: bool
) -> tuple[list[RequestOutcome], dict[str, float]]:
    """Returns the outcome of each request, and each agent's `carried.refused` for the next period.

    Without `explain`, the outcomes have no words and no reasons.
    """
    worked = {name: set(row.worked) for name, row in rows.items()} if problem.requests else {}
    refused = [request for request in problem.requests if not request.is_granted(worked[request.agent])]
    # A request that the person's own terms rule out was lost to nobody, and earns nothing for next time.
    ruled_out = {id(request): _ruled_out(problem, request) for request in refused}
    lost = [request for request in refused if ruled_out[id(request)] is None]
    balances = _balances(problem, lost)
    granted = [request for request in problem.requests if id(request) not in ruled_out]
    winners = _winners_by_day(granted)
    obstacles = _Obstacles(problem, rules, rows) if explain and lost else None
    outcomes = []
    for request in problem.requests:
        is_granted = id(request) not in ruled_out
        is_lost = not is_granted and ruled_out[id(request)] is None
        rivals = {name for day in request.days for name in winners[day]} - {request.agent} if is_lost else set()
        reason = obstacles.reason(request) if obstacles and is_lost else ruled_out.get(id(request))
        outcomes.append(
            RequestOutcome(
                agent=request.agent,
                index=request.index,
                granted=is_granted,
                priority=request.priority,
                weight=round(request.weight, 9),
                days=request.days,
                asked=asked_for(request) if explain else "",
                reason=reason or "",
                first_next_time=is_lost and all(balances[request.agent] > balances[name] for name in rivals),
            )
        )
    return outcomes, balances


def asked_for(request: ResolvedRequest) -> str:
    """Returns a request in words, such as "Sat 2027-03-13 off (Wedding)"."""
    stated, days = request.stated, request.days
    if stated.shift is not None:
        code = "requests.any-shift" if stated.shift.lower() == WORK else "requests.for-shift"
        asked = say(code, shift=stated.shift, days=days)
        if stated.not_ is not None:
            asked = say("requests.for-and-against", wanted=asked, avoided=stated.not_)
    elif stated.not_ is not None:
        asked = say("requests.against-shift", shift=stated.not_, days=days)
    else:
        asked = say("requests.days-off", days=days)
    return asked if stated.name is None else say("requests.named", asked=asked, name=stated.name)


def _winners_by_day(granted: Sequence[ResolvedRequest]) -> dict[dt.date, set[str]]:
    winners: dict[dt.date, set[str]] = defaultdict(set)
    for request in granted:
        for day in request.days:
            winners[day].add(request.agent)
    return winners


def _balances(problem: Problem, lost: Sequence[ResolvedRequest]) -> dict[str, float]:
    """Returns each agent's `carried.refused` after this period. Whoever asked for nothing keeps theirs.

    It grows by the part of their requests that they lost, so by at most 1, however many they list. It fades if they
    lost none. What all who asked had carried alike gives none a claim on another, and is taken off first.
    """
    losses = Counter(request.agent for request in lost)
    askers = [agent for agent in problem.agents if agent.requests]
    alike = min(agent.carried.refused for agent in askers) if len(askers) > 1 else 0.0
    balances = {agent.name: agent.carried.refused for agent in problem.agents}
    for agent in askers:
        earlier = agent.carried.refused - alike
        if losses[agent.name]:
            balance = max(earlier + losses[agent.name] / len(agent.requests), _LEAST_CARRIED)
        else:
            balance = earlier * _FADES_TO
        balances[agent.name] = round(balance, 3) if balance >= _LEAST_CARRIED else 0.0
    return balances


def _ruled_out(problem: Problem, request: ResolvedRequest) -> str | None:
    """Returns why no roster could give the shift that is asked for, or None if some roster might."""
    name = request.agent
    for day, choices in zip(request.days, request.wanted, strict=False):
        if not choices:
            return say("requests.does-not-run", day=day)
        reasons = [_why_closed(problem, name, s) for s in choices]
        if all(reasons):
            return reasons[0]
    return None


def _why_closed(problem: Problem, name: str, s: int) -> str | None:
    slot, barred = problem.timetable.slots[s], problem.contracts[name].barred
    if s in barred:
        return say("requests.barred", agent=name, why=barred[s], day=slot.day)
    ban = next(bans_on(slot, problem.rulebook.of(name)), None)
    return None if ban is None else say("requests.banned", agent=name, rule=ban.title)


class _Obstacles:
    """Grants one request on paper, changes nothing else, and says what would then be worse."""

    def __init__(self, problem: Problem, rules: RosterRules, rows: Mapping[str, Row]) -> None:
        self._problem, self._rules, self._rows = problem, rules, rows
        self._slots = problem.timetable.slots
        self._staff = staff_of(rows)
        self._fixed = {(one.agent, one.slot) for one in problem.timetable.settled}
        self._crews = rules.crews(rows, self._staff)
        self._days_left = _DAYS_TRIED
        self._requests: dict[str, list[ResolvedRequest]] = defaultdict(list)
        for request in problem.requests:
            self._requests[request.agent].append(request)

    def reason(self, request: ResolvedRequest) -> str:
        name, worked = request.agent, set(self._rows[request.agent].worked)
        added = {self._choice(request, choices) for choices in request.wanted if worked.isdisjoint(choices)}
        dropped = worked.intersection(request.avoided) | self._displaced(name, worked, added)
        return next(self._reasons(request, added, dropped), None) or say("requests.no-obstacle", agent=name)

    def _choice(self, request: ResolvedRequest, choices: Sequence[int]) -> int:
        """Returns the slot, of those that would do on one day, that is open to them and has most room."""

        def crowding(s: int) -> tuple[bool, int]:
            is_closed = s in request.avoided or _why_closed(self._problem, request.agent, s) is not None
            return is_closed, len(self._staff[s]) - self._slots[s].shift.welcome

        return min(choices, key=crowding)

    def _displaced(self, name: str, worked: set[int], added: set[int]) -> set[int]:
        """Returns their shifts that would have to make way, where they may work only one a day."""
        if (self._problem.rules_for(self._problem.contracts[name].agent).max_shifts_per_day or 1) > 1:
            return set()
        days = {self._slots[s].day for s in added if not self._slots[s].shift.on_call}
        return {s for s in worked if self._slots[s].day in days and not self._slots[s].shift.on_call}

    def _reasons(self, request: ResolvedRequest, added: set[int], dropped: set[int]) -> Iterator[str]:
        """Yields what stands in the way, in the order of aims."""
        name, touched = request.agent, sorted(added | dropped)
        for s in touched:
            if self._slots[s].start < self._rules.past.moment:
                yield say("requests.past", day=self._slots[s].day)
            if s in dropped and (name, s) in self._fixed:
                yield say("requests.fixed", agent=name, shift=self._slots[s].label)
        changed = {s: self._staff[s] | {name} if s in added else self._staff[s] - {name} for s in touched}
        staff = ChainMap(changed, self._staff)
        # Cover comes before their own rules, which another arrangement of their shifts might well keep.
        yield from self._lost_cover(name, staff, touched)
        self._days_left -= len(self._rows) * len(self._problem.clock.dates)
        if self._days_left < 0:
            yield say("requests.not-looked-into")
        row = self._rules.row(name, sorted((set(self._rows[name].worked) | added) - dropped))
        crews = self._rules.crews({**self._rows, name: row}, staff)
        yield from self._broken_rules(row, crews)
        if added and self._problem.contracts[name].agent.reserve:
            yield say("requests.reserve")
        if added and extra_staff(self._problem, staff, touched) > extra_staff(self._problem, self._staff, touched):
            full = max(sorted(added), key=lambda s: len(staff[s]) - self._slots[s].shift.welcome)
            yield say("requests.full", shift=self._slots[full].label)
        was, now = set(self._rows[name].worked), set(row.worked)
        if any(one.is_granted(was) and not one.is_granted(now) for one in self._requests[name]):
            yield say("requests.own-request", agent=name)
        if request.priority == "low":
            yield from self._high_policies(name, crews)

    def _lost_cover(self, name: str, staff: Mapping[int, set[str]], touched: Sequence[int]) -> Iterator[str]:
        earlier = [shortfall.gap for shortfall in shortfalls(self._problem, self._staff, touched)]
        staffed = {(gap.resource, gap.shift, gap.day, gap.skill): gap.staffed for gap in earlier}
        for shortfall in shortfalls(self._problem, staff, touched):
            gap = shortfall.gap
            if gap.staffed < staffed.get((gap.resource, gap.shift, gap.day, gap.skill), gap.need):
                code = "requests.needed" if gap.skill is None else "requests.needed-for-skill"
                place = place_of(self._problem, shortfall)
                yield say(code, agent=name, shift=place, staffed=gap.staffed, need=gap.need, skill=gap.skill)

    def _broken_rules(self, row: Row, crews: Crews) -> Iterator[str]:
        rules, name = self._rules, row.name
        before = Counter(policy for policy, _ in rules.broken_policies(self._rows[name]))
        for policy in Counter(policy for policy, _ in rules.broken_policies(row)) - before:
            yield say("requests.own-rule", agent=name, rule=policy.title)
        if any(rules.overlaps(row)):
            yield say("requests.overlap", agent=name)
        if any(rules.newly_broken(self._crews, crews, name)):
            yield say("requests.company")

    def _high_policies(self, name: str, crews: Crews) -> Iterator[str]:
        def costs(roster: Crews) -> dict[str, float]:
            breaches = [*self._rules.breaches(roster.rows[name]), *self._rules.shares(roster.rows)[1]]
            found: dict[str, float] = defaultdict(float)
            for breach in (*breaches, *self._rules.coupled_breaches(roster, name)):
                found[breach.key] += breach.cost * (breach.priority == "high")
            return found

        before, after = costs(self._crews), costs(crews)
        worse = {key for key, cost in after.items() if cost > before[key] + _SLACK}
        for policy in self._problem.rulebook.policies:
            if format_path(policy.path) in worse:
                yield say("requests.high-company" if policy.is_coupled else "requests.high-policy", rule=policy.title)
