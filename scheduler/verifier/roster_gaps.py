"""What keeps everyone else from each gap in a roster's cover."""

from collections import defaultdict
from collections.abc import Sequence

from scheduler.findings.roster_facts import Gap
from scheduler.messages import AnyOf, Sentences, say
from scheduler.problem.schema import Problem
from scheduler.verifier.roster_coupled import Crews
from scheduler.verifier.roster_cover import Shortfall
from scheduler.verifier.roster_row import Row
from scheduler.verifier.roster_rules import RosterRules

_DAYS_TRIED = 20_000  # of rows with one more shift, over all gaps. Further gaps are listed without a cause.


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
        return say("cover.past")
    reasons: dict[AnyOf | None, list[str]] = defaultdict(list)
    for name, row in crews.rows.items():
        if set(shortfall.slots).isdisjoint(row.worked) and gap.skill in (None, *row.contract.agent.skills):
            obstacles = list(dict.fromkeys(_obstacle(problem, rules, row, crews, s) for s in slots))
            reasons[None if None in obstacles else AnyOf(obstacles)].append(name)
    if not reasons:
        return say("cover.nobody-else") if gap.skill is None else say("cover.nobody-skilled", skill=gap.skill)
    free = reasons.pop(None, None)
    if free:
        return say("cover.could-take", names=AnyOf(free))
    largest_first = sorted(reasons.items(), key=lambda item: -len(item[1]))
    groups = [say("cover.blocked-group", names=names, obstacles=obstacles) for obstacles, names in largest_first]
    return say("cover.blocked", groups=Sentences(groups))


def _obstacle(problem: Problem, rules: RosterRules, row: Row, crews: Crews, s: int) -> str | None:
    """Returns what keeps one nurse from adding the slot to their row, or None if nothing does."""
    if s in row.contract.barred:
        return say(f"cover.{row.contract.barred[s]}")
    slot = problem.timetable.slots[s]
    others = [] if slot.shift.on_call else row.ordinary
    most = problem.rules_for(row.contract.agent).max_shifts_per_day or 1
    if sum(duty.day == slot.day for duty in others) >= most:
        return say("cover.same-day")
    longer = rules.row(row.name, [*row.worked, s])
    for policy, _ in rules.broken_policies(longer):
        return policy.title
    if any(duty.start < slot.end and slot.start < duty.end for duty in others):
        return say("cover.same-time")
    if problem.rulebook.coupled:
        after = rules.crews({**crews.rows, row.name: longer}, {**crews.staff, s: crews.staff[s] | {row.name}})
        for policy in rules.newly_broken(crews, after, row.name):
            return policy.title
    return None
