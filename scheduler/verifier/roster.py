"""Judges a roster from the problem alone: rules, cover, fairness and cost."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from scheduler.errors import warn
from scheduler.findings.roster_facts import Envy, NurseFacts, RosterFacts
from scheduler.findings.verdict import FAIRNESS_TOLERANCE, Breach, Due, Verdict, Violation
from scheduler.messages import say
from scheduler.problem.checks import check_known
from scheduler.problem.schema import Goal, Problem
from scheduler.problem.slots import Timetable
from scheduler.schedule import Piece
from scheduler.verifier.fairness import make_verdict, signed_envy
from scheduler.verifier.roster_advice import advice
from scheduler.verifier.roster_coupled import Crews
from scheduler.verifier.roster_cover import count_places, extra_staff, gap_violation, shortfalls
from scheduler.verifier.roster_gaps import with_causes
from scheduler.verifier.roster_requests import judge_requests
from scheduler.verifier.roster_row import Row, staff_of, weekends_of
from scheduler.verifier.roster_rules import RosterRules
from scheduler.verifier.roster_shortages import contract_hours, shortages
from scheduler.verifier.roster_values import SlotValues
from scheduler.verifier.roster_wishes import tally_wishes
from scheduler.verifier.timeline import read_time

Floats = NDArray[np.float64]
Rows = Mapping[str, Sequence[int]]  # each nurse's slots
_NAMES_IN_A_WARNING = 6


def verify_roster(problem: Problem, pieces: Sequence[Piece], goal: Goal, since: float | None = None) -> Verdict:
    judge = RosterJudge(problem, since)
    rows, strays = _read_rows(problem.timetable, pieces)
    if goal.fairness != "none" or not problem.timetable.has_costs:
        staff = zip(problem.agents, judge.shares, strict=True)
        _warn_of_no_wishes([agent.name for agent, own in staff if not (own.any() or agent.requests or agent.reserve)])
    return judge.verdict(rows, goal, strays=strays)


def broken_roster_rules(problem: Problem, pieces: Sequence[Piece], since: float | None) -> list[Violation]:
    """Returns the violations of hard rules alone. Those that lie wholly before `since` are left out."""
    rules = RosterRules(problem, since)
    slots, strays = _read_rows(problem.timetable, pieces)
    rows = {name: rules.row(name, worked) for name, worked in slots.items()}
    return strays + rules.violations(rules.crews(rows, staff_of(rows)))


class RosterJudge:
    """Values the slots once, and then judges any number of rosters. `shares[i, s]` is slot s to nurse i."""

    def __init__(self, problem: Problem, since: float | None = None) -> None:
        self._problem = problem
        self._slots = problem.timetable.slots
        self.rules = RosterRules(problem, since)
        self._seats = np.array([max(slot.shift.need, 1) for slot in self._slots])
        self._values = np.zeros((len(problem.agents), len(self._slots)))
        self.shares = np.zeros_like(self._values)
        valuer = SlotValues(problem.timetable)
        for i, agent in enumerate(problem.agents):
            values, magnitudes = valuer.stated(agent)
            barred = list(problem.contracts[agent.name].barred)
            values[barred] = magnitudes[barred] = 0
            self._values[i] = values
            self.shares[i] = values / (magnitudes @ self._seats or 1)

    def rows(self, pieces: Sequence[Piece]) -> dict[str, list[int]]:
        """Returns each nurse's slots. Pieces that are no slot are left out."""
        return _read_rows(self._problem.timetable, pieces)[0]

    def row_faults(self, name: str, slots: Sequence[int]) -> Iterator[Violation]:
        """Yields the violations of the hard rules that concern one nurse's slots alone."""
        return self.rules.faults(self.rules.row(name, slots))

    def row_breaches(self, name: str, slots: Sequence[int]) -> Iterator[Breach]:
        """Yields the breaches of the soft policies that concern one nurse's slots alone."""
        return self.rules.breaches(self.rules.row(name, slots))

    def verdict(self, slots: Rows, goal: Goal, explain: bool = True, strays: Iterable[Violation] = ()) -> Verdict:
        """Returns the verdict on a roster, given as each nurse's slots. `strays` are faults found in reading it.

        Without `explain` it is quicker. It then has no causes of gaps, advice, reasons or tallies of preferences.
        """
        problem = self._problem
        rows = {agent.name: self.rules.row(agent.name, sorted(slots[agent.name])) for agent in problem.agents}
        staff = staff_of(rows)

        crews = self.rules.crews(rows, staff)
        short = shortfalls(problem, staff)
        gaps = [one.gap for one in short]
        violations = [*strays, *self.rules.violations(crews), *(gap_violation(problem, one) for one in short)]
        dues, breaches = self._policies(crews)
        requests, refused = judge_requests(problem, self.rules, rows, explain)

        worked = [list(row.worked) for row in rows.values()]
        matrix = np.column_stack([self.shares[:, row].sum(axis=1) for row in worked])
        envy = signed_envy(problem.clock, matrix)
        nurses = [self._nurse_facts(i, worked, envy[i], refused) for i in range(len(worked))]
        if explain:
            nurses = _with_preferences(problem, nurses, rows, dues)
        facts = RosterFacts(
            places=count_places(problem),
            unfilled=sum(gap.need - gap.staffed for gap in gaps if gap.skill is None),
            below_least=sum(max(gap.least - gap.staffed, 0) for gap in gaps),
            deserted=sum(gap.skill is None and not gap.staffed for gap in gaps),
            missing_skills=sum(gap.need - gap.staffed for gap in gaps if gap.skill is not None),
            extra=extra_staff(problem, staff),
            reserve_shifts=sum(nurse.shifts for nurse in nurses if nurse.reserve),
            envious=sum(bool(nurse.envies) for nurse in nurses),
            cost=self._cost(worked, staff, breaches) if problem.timetable.has_costs else None,
            gaps=tuple(with_causes(problem, self.rules, crews, short) if explain else gaps),
            shortages=tuple(shortages(problem, short)) if explain else (),
            advice=tuple(advice(problem, rows)) if explain else (),
            nurses=tuple(nurses),
        )
        hours = [nurse.hours for nurse in nurses]
        verdict = make_verdict(problem.clock, goal, matrix, self.shares @ self._seats, hours, violations, facts)
        found = {"breaches": tuple(breaches), "dues": tuple(dues), "requests": tuple(requests)}
        return verdict.model_copy(update=found)

    def _policies(self, crews: Crews) -> tuple[list[Due], list[Breach]]:
        """Breaches come by person, and then by policy."""
        dues, uneven = self.rules.shares(crews.rows)
        breaches = [breach for row in crews.rows.values() for breach in self.rules.breaches(row)]
        breaches += [*self.rules.coupled_breaches(crews), *uneven]
        order = {name: i for i, name in enumerate(crews.rows)}
        return dues, sorted(breaches, key=lambda breach: order[breach.agent])

    def _cost(self, worked: Sequence[list[int]], staff: Mapping[int, set[str]], breaches: Sequence[Breach]) -> float:
        cost = sum(breach.cost for breach in breaches)
        for values, row in zip(self._values, worked, strict=True):
            cost += values[values > 0].sum() - values[row].sum()
        for s, slot in enumerate(self._slots):
            cost += max(len(staff[s]) - slot.shift.welcome, 0) * (slot.shift.over_cost or 0)
            cost += max(slot.shift.need - len(staff[s]), 0) * (slot.shift.under_cost or 0)
        return cost

    def _nurse_facts(
        self, i: int, worked: Sequence[list[int]], envy: Floats, refused: Mapping[str, float]
    ) -> NurseFacts:
        problem, own = self._problem, self.shares[i]
        agent = problem.agents[i]
        contract = problem.contracts[agent.name]
        envies = []
        for k in np.flatnonzero(envy > FAIRNESS_TOLERANCE).tolist():
            other = problem.agents[k]
            relief = max(own[worked[k]].max(initial=0) * agent.weight / other.weight, -own[worked[i]].min(initial=0))
            ended = bool(envy[k] - relief <= FAIRNESS_TOLERANCE)
            envies.append(Envy(of=other.name, amount=envy[k], one_shift_ends_it=ended))
        shifts = [self._slots[s] for s in worked[i]]
        works = np.zeros(len(own), dtype=bool)
        works[worked[i]] = True
        least_hours, most_hours = contract_hours(problem, agent.name)
        first = problem.clock.dates[0]
        return NurseFacts(
            name=agent.name,
            shifts=len(shifts),
            hours=round(sum(slot.paid for slot in shifts), 9),
            least_hours=least_hours,
            most_hours=most_hours,
            nights=sum(map(problem.timetable.is_night, shifts)),
            weekends=weekends_of(slot for slot in shifts if not slot.shift.on_call),
            leave_days=sum(day >= first for day in contract.leave),
            sick_days=sum(day >= first for day in contract.sick - contract.leave),
            reserve=agent.reserve,
            refused_balance=refused[agent.name],
            wishes=int(np.count_nonzero(own)),
            wishes_met=int(np.where(works, own > 0, own < 0).sum()),
            envies=tuple(sorted(envies, key=lambda one: -one.amount)),
        )


def _with_preferences(
    problem: Problem, nurses: Sequence[NurseFacts], rows: Mapping[str, Row], dues: Sequence[Due]
) -> list[NurseFacts]:
    own_dues: dict[str, list[Due]] = {name: [] for name in rows}
    for due in dues:
        own_dues[due.agent].append(due)
    tallies = (tally_wishes(problem, one, set(rows[one.name].worked), own_dues[one.name]) for one in problem.agents)
    return [nurse.model_copy(update={"preferences": tally}) for nurse, tally in zip(nurses, tallies, strict=True)]


def _read_rows(timetable: Timetable, pieces: Sequence[Piece]) -> tuple[dict[str, list[int]], list[Violation]]:
    """Returns each agent's slots, and a fault for each piece that is neither a slot nor the problem's history."""
    clock = timetable.clock
    rows: dict[str, list[int]] = {agent.name: [] for agent in timetable.problem.agents}
    history = {(past.agent, past.start, past.end) for past in timetable.settled if past.slot is None}
    faults = []
    for p, piece in enumerate(pieces):
        check_known(piece.agent, rows, "an agent of this problem", ("pieces", p, "agent"))
        check_known(piece.resource, timetable.shifts, "a resource of this problem", ("pieces", p, "resource"))
        timetable.check_shift(piece.resource, piece.shift, ("pieces", p, "shift"))
        start, end = (read_time(clock, getattr(piece, key), ("pieces", p, key)) for key in ("start", "end"))
        s = timetable.at_times(piece.resource, piece.shift, start, end)
        if s is not None and piece.day in (None, timetable.slots[s].day):
            rows[piece.agent].append(s)
        elif (piece.agent, start, end) not in history:
            message = say(
                "roster.no-such-shift" if s is None else "roster.wrong-day",
                agent=piece.agent,
                what=say("policies.in-places", what=piece.shift or say("roster.some-shift"), places=piece.resource),
                start=clock.when(start),
                end=clock.when(end),
                day=piece.day,
            )
            where = piece.model_dump(include={"agent", "resource", "start", "end"})
            faults.append(Violation(kind="closed", message=message, amount=abs(end - start), **where))
    return {name: sorted(row) for name, row in rows.items()}, faults


def _warn_of_no_wishes(names: Sequence[str]) -> None:
    if len(names) == 1:
        warn(f"{names[0]} has no wish about a shift that is open to them, so has share 0 and envies nobody.")
    elif names:
        more = len(names) - _NAMES_IN_A_WARNING
        who = ", ".join(names[:_NAMES_IN_A_WARNING]) + (f" and {more} more" if more > 0 else "")
        warn(f"{who} have no wish about a shift that is open to them, so have share 0 and envy nobody.")
