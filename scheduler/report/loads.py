"""What each person or team holds, beside what their contract, their due or their wants call for."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from scheduler.findings.roster_facts import NurseFacts, RequestOutcome, RosterFacts
from scheduler.findings.verdict import Due, Verdict
from scheduler.messages import code_of, say
from scheduler.problem.schema import Problem
from scheduler.report.plan import ScheduleReport

_ROUNDING = 1e-6


class Figure(NamedTuple):
    """A `value` and the `target` that it is compared with. It is `off` if it lies outside the allowed range."""

    value: float
    target: float | str | None = None
    off: bool = False

    @property
    def text(self) -> str:
        return _number(self.value)

    @property
    def beside(self) -> str:
        """Returns the target as text, or "" if there is none."""
        if self.target is None:
            return ""
        return self.target if isinstance(self.target, str) else _number(self.target)


class LoadColumn(NamedTuple):
    """A column with a figure for each agent to whom it applies. `against` names the figures' targets."""

    title: str
    against: str
    figures: dict[str, Figure]

    @property
    def is_out_of(self) -> bool:
        """Says whether each figure is a part of its target, and so reads "3 of 4"."""
        return code_of(self.against) == "loads.of"

    @property
    def target_title(self) -> str:
        """Returns the heading for a column of the targets alone, such as "Requests" or "Nights due"."""
        if self.is_out_of:
            return say(f"{code_of(self.title)}-in-all")
        return say("loads.target", title=self.title, against=self.against)


def measures(plan: ScheduleReport, verdict: Verdict) -> list[LoadColumn]:
    """Returns the columns of the table of loads, without those that would be empty."""
    by_policy: dict[str, list[Due]] = {}
    for due in verdict.dues:
        by_policy.setdefault(due.policy, []).append(due)
    dues = {policy: _against_due(policy, own) for policy, own in by_policy.items()}
    if verdict.roster is not None:
        found = [*_of_roster(plan.problem, verdict.roster, dues), *_of_wishes(verdict.roster, verdict.requests)]
    else:
        found = [*_of_bookings(plan, verdict), *dues.values()]
    return [measure for measure in found if any(figure.value or figure.target for figure in measure.figures.values())]


def summaries(verdict: Verdict) -> dict[str, str]:
    """Returns a few words on each agent who has any, such as "got 3 of 3 meetings, 2 at their best times"."""
    if verdict.roster is not None:
        return {nurse.name: say("loads.reserve") for nurse in verdict.roster.nurses if nurse.reserve}
    return {team.agent: team.summary for team in verdict.rooms.teams} if verdict.rooms else {}


def _of_bookings(plan: ScheduleReport, verdict: Verdict) -> Iterator[LoadColumn]:
    wanted = {team.agent: team.time_wanted for team in verdict.rooms.teams} if verdict.rooms else {}
    times = {agent.name: Figure(agent.time, wanted.get(agent.name)) for agent in verdict.agents}
    yield LoadColumn(
        say("loads.bookings"), "", {name: Figure(len(bookings)) for name, bookings in plan.of_agent.items()}
    )
    yield LoadColumn(
        say("loads.length" if plan.clock.is_plain else "loads.hours"), say("loads.wanted") if wanted else "", times
    )


def _of_roster(problem: Problem, facts: RosterFacts, dues: dict[str, LoadColumn]) -> Iterator[LoadColumn]:
    nurses = {nurse.name: nurse for nurse in facts.nurses}
    hours = {name: _against_contract(nurse) for name, nurse in nurses.items()}
    yield LoadColumn(say("loads.shifts"), "", {name: Figure(nurse.shifts) for name, nurse in nurses.items()})
    yield LoadColumn(
        say("loads.hours"), say("loads.contract") if any(figure.beside for figure in hours.values()) else "", hours
    )
    shared, dues = _shares_of_a_column(problem), dict(dues)
    for column in ("nights", "weekends"):
        counted = {name: Figure(getattr(nurse, column)) for name, nurse in nurses.items()}
        due = dues.pop(shared.get(column, ""), None)
        if due is None:
            yield LoadColumn(say(f"loads.{column}"), "", counted)
        else:  # with the plain count for those whom the policy leaves out
            yield LoadColumn(say(f"loads.{column}"), due.against, counted | due.figures)
    for title, due in dues.items():
        yield due._replace(title=say("loads.shared-hours")) if title == shared.get("hours") else due
    yield LoadColumn(
        say("loads.leave-days"), "", {name: Figure(one.leave_days) for name, one in nurses.items() if one.leave_days}
    )
    yield LoadColumn(
        say("loads.sick-days"), "", {name: Figure(one.sick_days) for name, one in nurses.items() if one.sick_days}
    )


def _shares_of_a_column(problem: Problem) -> dict[str, str]:
    """Returns the title of the `share` policy that shares all nights, all weekends or all hours, under that word."""
    timetable = problem.timetable
    found: dict[str, str] = {}
    nights = frozenset(slot.shift.name for slot in timetable.slots if timetable.is_night(slot))
    for policy in reversed(problem.rulebook.shares):
        subject = policy.subject
        if policy.days is None and subject.resources is None:
            found["nights" if subject.shifts == nights else subject.unit] = policy.title
    return found


def _of_wishes(facts: RosterFacts, requests: Sequence[RequestOutcome]) -> Iterator[LoadColumn]:
    asked = Counter(request.agent for request in requests)
    granted = Counter(request.agent for request in requests if request.granted)
    yield LoadColumn(
        say("loads.requests"), say("loads.of"), {name: Figure(granted[name], count) for name, count in asked.items()}
    )
    tallies = {nurse.name: nurse.preferences for nurse in facts.nurses if nurse.preferences}
    dated = {name: Figure(one.dated_met, one.dated) for name, one in tallies.items() if one.dated}
    liked = {name: Figure(one.liked, one.liked_most) for name, one in tallies.items() if one.liked is not None}
    disliked = {name: Figure(one.disliked) for name, one in tallies.items() if one.disliked is not None}
    yield LoadColumn(say("loads.dated-wishes"), say("loads.of"), dated)
    yield LoadColumn(say("loads.liked"), say("loads.at-most"), liked)
    yield LoadColumn(say("loads.disliked"), "", disliked)


def _against_contract(nurse: NurseFacts) -> Figure:
    least, most = nurse.least_hours or None, nurse.most_hours
    target: float | str | None = most
    if least is not None and least != most:
        target = say("loads.or-more", least=_number(least)) if most is None else f"{_number(least)}–{_number(most)}"
    elif least is None and most is not None:
        target = say("loads.up-to", most=_number(most))
    return Figure(nurse.hours, target, _is_outside(nurse.hours, least, most))


def _against_due(policy: str, dues: list[Due]) -> LoadColumn:
    figures = {due.agent: Figure(due.held, due.due, _is_outside(due.held, due.least, due.most)) for due in dues}
    return LoadColumn(say("report.title-policy", policy=policy), say("loads.due"), figures)


def _is_outside(value: float, least: float | None, most: float | None) -> bool:
    return value < (least or 0) - _ROUNDING or (most is not None and value > most + _ROUNDING)


def _number(value: float) -> str:
    """Writes a figure with one decimal, or with two where one would mislead, as for 7.25 or 1.04."""
    needs_two = (4 * value) % 1 == 0 or round(value, 1) % 1 == 0
    return f"{round(value, 2 if needs_two else 1):,.10g}"
