"""Checks and resolves `policies`, and restates a roster's `rules` as the policies that they are short for."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any, cast

from scheduler.errors import InputError, KeyPath, did_you_mean, warn
from scheduler.problem.clock import Clock
from scheduler.problem.policies import Policy
from scheduler.problem.resolved import PolicyKind, ResolvedPolicy, Subject, Unit
from scheduler.problem.sentences import listed, scope, sentence, shared_by
from scheduler.problem.statement import Agent
from scheduler.problem.values import WEEKDAYS, length_of

_UNITS: dict[str, Unit] = {
    "work": "shifts",
    "off": "off",
    "weekends": "weekends",
    "hours": "hours",
    "bookings": "bookings",
}
# The words that each kind may speak of, besides shifts.
_FOR_ROSTERS = {
    "count": ("work", "off", "weekends", "hours"),
    "in_a_row": ("work", "off", "weekends"),
    "never": ("work", "off"),
    "after": ("work",),
    "share": ("work", "off", "weekends", "hours"),
    "one_of": (),
}
_FOR_ROOMS = {"count": ("bookings", "hours"), "after": ("bookings",), "share": ("bookings", "hours")}
# A key of `rules`: its kind, its subject, the bound that it sets, and its window.
_SHORTHAND = {
    "max_consecutive_days": ("in_a_row", "work", "max", None),
    "min_consecutive_days": ("in_a_row", "work", "min", None),
    "min_days_off": ("in_a_row", "off", "min", None),
    "max_shifts_per_day": ("count", "work", "max", "day"),
    "max_per_day": ("count", "hours", "max", "day"),
    "max_per_week": ("count", "hours", "max", "7d"),
    "min_total": ("count", "hours", "min", None),
    "max_total": ("count", "hours", "max", None),
    "max_weekends": ("count", "weekends", "max", None),
}
_KEYS = ("min_rest", "min_daily_rest", "not_after", *_SHORTHAND, "max_shifts", "only_with", "never_with")


class Rulebook:
    """`policies` has a roster's `rules` first, then the problem's `policies`. For rooms it has only the latter."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._problem = clock.problem
        self._groups = clock.groups
        self._on_call = self._problem.on_call_shifts
        stated = [self._stated(policy, ("policies", p)) for p, policy in enumerate(self._problem.policies)]
        shorthand = list(self._shorthand()) if self._problem.is_roster else []
        self.policies = (*shorthand, *(policy for some in stated for policy in some))
        # A roster's counts over several nurses: those with `with`, `without` or `jointly`. `of` leaves them out.
        self.coupled = tuple(policy for policy in self.policies if policy.is_coupled and self._problem.is_roster)
        self._of_agent: dict[str, list[ResolvedPolicy]] = {agent.name: [] for agent in self._problem.agents}
        for policy in self.policies:
            for name in () if policy.is_coupled and self._problem.is_roster else policy.agents:
                self._of_agent[name].append(policy)
        for agent in self._problem.agents:
            self._check_balances(agent)

    @property
    def shares(self) -> list[ResolvedPolicy]:
        return [policy for policy in self.policies if policy.kind == "share"]

    def of(self, agent: str) -> Sequence[ResolvedPolicy]:
        """The policies that bind one agent."""
        return self._of_agent[agent]

    def _stated(self, policy: Policy, path: KeyPath) -> list[ResolvedPolicy]:
        self._check_names(policy, path)
        words = getattr(policy, policy.kind)
        where = (*path, policy.kind)
        subjects = [self._subject(word, policy, where) for word in ([words] if isinstance(words, str) else words)]
        self._check_amounts(policy, subjects[0], path)
        resolved = self._resolve(policy, subjects, policy.kind, path, self._bound_by(policy))
        return list(_changes_within_a_week(resolved)) if policy.kind == "one_of" else [resolved]

    def _resolve(
        self, policy: Policy, subjects: Sequence[Subject], key: str, path: KeyPath, agents: Sequence[str]
    ) -> ResolvedPolicy:
        is_share = policy.kind == "share"
        words = sentence(policy, subjects, "" if self._clock.is_plain else " h")
        days = policy.days or policy.starting
        return ResolvedPolicy(
            kind=cast(PolicyKind, "never" if policy.kind == "one_of" else policy.kind),
            key=key,
            path=path,
            title=policy.name or (shared_by(policy, subjects[0]) if is_share else words),
            sentence=words,
            agents=tuple(agents),
            subjects=tuple(subjects),
            priority=policy.priority or ("high" if is_share else "must"),
            cost=policy.cost,
            least=None if policy.min is None else length_of(policy.min),
            most=None if policy.max is None else length_of(policy.max),
            per=policy.per or "period",
            days=None if days is None else frozenset(self._groups.days(days)),
            rest=length_of(policy.rest or 0),
            within=None if policy.within is None else length_of(policy.within),
            scope=scope(policy),
            beside=None if policy.with_ is None else self._groups.expand(policy.with_),
            apart_from=None if policy.without is None else self._groups.expand(policy.without),
            jointly=bool(policy.jointly),
        )

    def _bound_by(self, policy: Policy) -> list[str]:
        agents = self._problem.agents
        bound = set(self._groups.expand(policy.who or [agent.name for agent in agents]))
        bound -= set(self._groups.expand(policy.except_))
        return [agent.name for agent in agents if agent.name in bound and not (agent.reserve and policy.share)]

    def _subject(self, word: str, policy: Policy, path: KeyPath) -> Subject:
        resources = None if policy.at is None else frozenset(self._groups.expand(policy.at))
        is_roster = self._problem.is_roster
        if is_roster and self._groups.is_known(word, "shift"):
            return replace(self._shifts(word), resources=resources)
        words = (_FOR_ROSTERS if is_roster else _FOR_ROOMS)[policy.kind]
        if word.lower() in words:
            return replace(self._word(word.lower()), resources=resources)
        if is_roster and word.lower() not in _UNITS:
            self._groups.check(word, "shift", path, also=words)
        choices = listed([*(["a shift", "a group of shifts"] if is_roster else []), *words], "or")
        raise InputError(f'`{policy.kind}` speaks of {choices}, and not of "{word}".', path=path)

    def _word(self, word: str) -> Subject:
        """Returns the subject of a word such as `work`. Only `hours` takes in the on-call shifts."""
        return Subject(word, _UNITS[word], passes_over=frozenset() if word == "hours" else self._on_call)

    def _shifts(self, *names: str) -> Subject:
        return Subject(listed(names, "or"), "shifts", frozenset(self._groups.expand(names)))

    def _check_names(self, policy: Policy, path: KeyPath) -> None:
        if not self._problem.is_roster and policy.kind not in _FOR_ROOMS:
            cause = f"`{policy.kind}` is a policy for shifts. Rooms take {listed(list(_FOR_ROOMS))}."
            raise InputError(cause, path=(*path, policy.kind))
        company = {key: names for key, names in (("with", policy.with_), ("without", policy.without)) if names}
        for key in company:
            if not self._problem.is_roster:
                raise InputError(f"`{key}` is about shared shifts, and no resource has shifts.", path=(*path, key))
            if str(policy.count).lower() == "off" and not self._groups.is_known(str(policy.count), "shift"):
                raise InputError(f"`{key}` counts shared shifts, so it cannot count days off.", path=(*path, key))
        for key, names in (("who", policy.who), ("except", policy.except_), ("at", policy.at), *company.items()):
            for name in names or ():
                self._groups.check(name, "resource" if key == "at" else "agent", (*path, key))
        for key, days in (("days", policy.days), ("starting", policy.starting)):
            self._groups.check_days(days, (*path, key))
        if self._clock.is_plain and (policy.days or policy.per not in (None, "period")):
            key = "days" if policy.days else "per"
            raise InputError(f"`{key}` needs clock times, and this problem has plain numbers.", path=(*path, key))
        if policy.one_of:
            members = [member for name in policy.one_of for member in self._groups.expand([name])]
            if len(set(members)) < len(members):
                raise InputError("a shift is named twice in this list.", path=(*path, "one_of"))

    def _check_amounts(self, policy: Policy, subject: Subject, path: KeyPath) -> None:
        for key in ("min", "max", "within", "rest"):
            amount, where = getattr(policy, key), (*path, key)
            if amount is None:
                continue
            if key == "rest" or subject.unit == "hours":
                self._clock.check_length(amount, where)
            elif isinstance(amount, str) or not amount.is_integer():
                raise InputError(f"{amount} is not a whole number. For a length of time, count `hours`.", path=where)

    def _check_balances(self, agent: Agent) -> None:
        titles: set[str] = set()
        for policy in self._of_agent[agent.name]:
            if policy.kind != "share":
                continue
            if policy.title in titles:
                cause = f'{agent.name} has a share of "{policy.title}" already. Give this policy a `name` of its own.'
                raise InputError(cause, path=policy.path)
            titles.add(policy.title)
        for title in agent.carried.held:
            known = [policy.title for policy in self.shares]
            if title not in known:
                cause = f'{agent.name} carries a balance of "{title}", which no policy shares, so it is passed over.'
                warn(cause + did_you_mean(title, known))

    def _shorthand(self) -> Iterator[ResolvedPolicy]:
        problem = self._problem
        common = {"max_shifts_per_day": 1} | problem.rules.stated()
        own = [agent.rules.stated() for agent in problem.agents]
        for key in _KEYS:
            others = (agent for agent, rules in zip(problem.agents, own, strict=True) if key not in rules)
            # The ward's least hours would make a reserve work where cover does not need them.
            bound = [agent.name for agent in others if not (agent.reserve and key == "min_total")]
            if key in common and bound:
                yield from self._rule(key, common[key], ("rules", key), bound)
            for a, agent in enumerate(problem.agents):
                if key in own[a]:
                    yield from self._rule(key, own[a][key], ("agents", a, "rules", key), [agent.name])

    def _rule(self, key: str, value: Any, path: KeyPath, agents: Sequence[str]) -> Iterator[ResolvedPolicy]:
        if key in ("min_rest", "min_daily_rest"):
            per, between = ("period", "shifts") if key == "min_rest" else ("day", "one day's work and the next")
            words, work = f"at least {length_of(value):g} h of rest between {between}", (self._word("work"),)
            yield ResolvedPolicy(
                "between", key, path, words, words, tuple(agents), work, per=per, rest=length_of(value)
            )
        elif key in ("only_with", "never_with"):
            if value:
                policy = Policy.model_validate(
                    {"count": "work", "without" if key == "only_with" else "with": value, "max": 0}
                )
                yield self._resolve(policy, [self._word("work")], key, path, agents)
        elif key == "max_shifts":
            for name, most in value.items():
                yield self._resolve(Policy(count=name, max=most), [self._shifts(name)], key, (*path, name), agents)
        elif key == "not_after":
            for name, following in value.items():
                if following:
                    subjects = [self._shifts(name), self._shifts(*following)]
                    yield self._resolve(Policy(never=(name,)), subjects, key, (*path, name), agents)
        else:
            kind, word, bound, per = _SHORTHAND[key]
            policy = Policy.model_validate({kind: word, bound: value, "per": per})
            yield self._resolve(policy, [self._word(word)], key, path, agents)


def _changes_within_a_week(policy: ResolvedPolicy) -> Iterator[ResolvedPolicy]:
    """`one_of` forbids one of its subjects, then any days with none of them, then another, before the week ends."""
    shifts = frozenset(shift for subject in policy.subjects for shift in subject.shifts or ())
    none = Subject("none of them", "without", shifts, policy.subject.resources)
    for first, second in permutations(policy.subjects, 2):
        for between in range(len(WEEKDAYS) - 1):
            starting = frozenset(WEEKDAYS[: len(WEEKDAYS) - 1 - between])
            yield replace(policy, subjects=(first, *[none] * between, second), days=starting)
