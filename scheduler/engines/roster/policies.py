"""Translates one nurse's policies into counts and patterns. A roster's `rules` arrive here as policies too."""

from collections.abc import Sequence
from dataclasses import replace

from scheduler.engines.roster.counts import CountTranslator
from scheduler.engines.roster.past import NursePast, SlotFinder
from scheduler.engines.roster.patterns import PatternTranslator
from scheduler.models.roster.rules import CountRule, RowRules, Sequences, joined
from scheduler.problem.resolved import ResolvedPolicy, Subject
from scheduler.problem.slots import Settled


class PolicyTranslator:
    """Sends each kind of policy to its translator."""

    def __init__(self, finder: SlotFinder) -> None:
        self.counts = CountTranslator(finder)
        self._patterns = PatternTranslator(finder)
        self._slots = finder.layout.slots
        self._work = Subject("work", "shifts", passes_over=finder.problem.timetable.on_call)
        self._no_overlap = ResolvedPolicy("between", "two-places", (), "", "", (), (self._work,))

    def row_rules(
        self, name: str, policies: Sequence[ResolvedPolicy], past: NursePast, kept: Sequence[Settled]
    ) -> RowRules:
        """Returns the rules on one nurse's row. `kept` are the shifts that a re-plan has already seen them work."""
        daily_caps = [policy for policy in policies if self._limits_shifts_a_day(policy)]
        shifts_per_day = int(min((policy.most or 0 for policy in daily_caps), default=self._slots))
        if not any(policy.kind == "between" and policy.per != "day" for policy in policies):
            policies = [*policies, self._no_overlap]
        # Soft policies count breaches in the past of a re-plan too.
        soft_past = replace(past, frozen=0, worked=0)
        sequences: list[Sequences] = []
        counts: list[CountRule] = []
        for policy in policies:
            if policy.kind == "share" or policy in daily_caps or not (policy.is_hard or policy.cost):
                continue
            known = past if policy.is_hard else soft_past
            if policy.kind == "count":
                counts += self.counts.counts(name, policy, known)
            elif policy.kind == "in_a_row":
                sequences.append(self._patterns.runs(policy, known))
            elif policy.kind == "never":
                sequences.append(self._patterns.sequence(policy, known))
            else:
                duties = [*past.history, *kept] if policy.is_hard else past.history
                sequences.append(self._patterns.rests(policy, known.frozen, shifts_per_day > 1))
                sequences += self._patterns.rests_after_the_past(policy, duties, known.frozen)
        return RowRules(tuple(rule for rule in sequences if any(rule.by_day)), joined(counts), shifts_per_day)

    def _limits_shifts_a_day(self, policy: ResolvedPolicy) -> bool:
        is_daily_cap = policy.kind == "count" and policy.per == "day" and policy.days is None and policy.least is None
        is_work = policy.subject.unit == "shifts" and policy.subject.selection == self._work.selection
        return is_daily_cap and is_work and policy.is_hard and bool(policy.most)
