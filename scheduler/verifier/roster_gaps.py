"""What keeps everyone else from each gap in a roster's cover."""

from collections import defaultdict
from collections.abc import Sequence

from scheduler.findings.roster_facts import Gap
from scheduler.messages import say
from scheduler.problem.schema import Problem
from scheduler.problem.sentences import listed
from scheduler.verifier.roster_coupled import Crews
from scheduler.verifier.roster_cover import Shortfall
from scheduler.verifier.roster_row import Row
from scheduler.verifier.roster_rules import RosterRules

_DAYS_TRIED = 20_000  # of rows with one more shift, over all gaps. Further gaps are listed without a cause.
_BARRED = {"unavailable": "unavailable", "leave": "on leave", "sick": "sick", "requires": "not qualified"}


def with_causes(problem: Problem, rules: RosterRules, crews: Crews, gaps: Sequence[Shortfall]) -> list[Gap]:
    """Returns the gaps, each with its cause as far as there is time. Those below `least` are explained first."""
    affordable = _DAYS_TRIED // (len(crews.rows) * len(problem.clock.dates))
    urgent = sorted(range(len(gaps)), key=lambda g: gaps[g].gap.staffed >= gaps[g].gap.least)
    causes = {g: _cause(problem, rules, crews, gaps[g]) for g in urgent[:affordable]}
    return [one.gap.model_copy(update={"cause": causes.get(g, "")}) for g, one in enumerate(gaps)]


def _cause(problem: Problem, rules: RosterRules, crews: Crews, shortfall: Shortfall) -> str:
    gap = shortfall.gap
    if not shortfall.slots:
        return say("staffing.no-shift-then")
    slots = [s for s in shortfall.slots if problem.timetable.slots[s].start >= rules.past.moment]
    if not slots:
        return "It lies before the moment from which the roster was planned again."
    reasons = defaultdict(list)
    for name, row in crews.rows.items():
        if set(shortfall.slots).isdisjoint(row.worked) and gap.skill in (None, *row.contract.agent.skills):
            obstacles = list(dict.fromkeys(_obstacle(problem, rules, row, crews, s) for s in slots))
            reasons[None if None in obstacles else ", or ".join(filter(None, obstacles))].append(name)
    if not reasons:
        return "There is nobody else." if gap.skill is None else f'Nobody else has the skill "{gap.skill}".'
    free = reasons.pop(None, None)
    if free:
        return f"{listed(free, 'or')} could take it without breaking a rule."
    told = [f"{listed(names)}: {reason}" for reason, names in sorted(reasons.items(), key=lambda item: -len(item[1]))]
    return f"Nobody else can take it as the roster stands. {'. '.join(told)}."


def _obstacle(problem: Problem, rules: RosterRules, row: Row, crews: Crews, s: int) -> str | None:
    """Returns what keeps one nurse from adding the slot to their row, or None if nothing does."""
    if s in row.contract.barred:
        return _BARRED[row.contract.barred[s]]
    slot = problem.timetable.slots[s]
    others = [] if slot.shift.on_call else row.ordinary
    most = problem.rules_for(row.contract.agent).max_shifts_per_day or 1
    if sum(duty.day == slot.day for duty in others) >= most:
        return "already working that day"
    longer = rules.row(row.name, [*row.worked, s])
    for policy, _ in rules.broken_policies(longer):
        return policy.title
    if any(duty.start < slot.end and slot.start < duty.end for duty in others):
        return "on another shift then"
    if problem.rulebook.coupled:
        after = rules.crews({**crews.rows, row.name: longer}, {**crews.staff, s: crews.staff[s] | {row.name}})
        for policy in rules.newly_broken(crews, after, row.name):
            return policy.title if policy.path[0] == "policies" else f"`{policy.key}`"
    return None
