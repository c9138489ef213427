"""Checks and resolves `policies`, and restates `rules` as the policies that they are short for."""

import datetime as dt
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache
from itertools import permutations
from typing import cast

from scheduler import limits
from scheduler.errors import InputError, KeyPath, did_you_mean, warn
from scheduler.messages import AnyOf, Message, say
from scheduler.problem.clock import Clock
from scheduler.problem.groups import DEFINED
from scheduler.problem.resolved import PolicyKind, ResolvedPolicy, Subject, Unit
from scheduler.problem.rules.entry import PolicyKeys
from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.policies import POLICY_KEYS, POLICY_KINDS, Policy
from scheduler.problem.rules.sentences import policy_sentence, scope_of, scoped
from scheduler.problem.sentences import listed
from scheduler.problem.statement import Agent
from scheduler.problem.values import WEEKDAYS, length_of, one_or_many

_UNITS: dict[str, Unit] = {
    "work": "shifts",
    "off": "off",
    "weekends": "weekends",
    "hours": "hours",
    "bookings": "bookings",
}


class Rulebook:
    """Every policy of a problem, checked and resolved.

    `policies` begins with those that the keys of `rules` are short for, and goes on with the problem's own `policies`.
    """

    def __init__(self, clock: Clock, history_begins: dt.date | None = None) -> None:
        self._history_begins = history_begins
        self._clock = clock
        self._problem = clock.problem
        self._groups = clock.groups
        self._on_call = self._problem.on_call_shifts
        stated = [self._stated(policy, ("policies", p)) for p, policy in enumerate(self._problem.policies)]
        if self._problem.is_roster:
            size = len(clock.dates) * sum(len(some[0].agents) for some in stated)
            limits.refuse_past(size, limits.MAX_POLICY_DAYS, "policies x agents whom they bind x days", ("policies",))
        shorthand = list(self._shorthand())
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
        """Returns the policies of the kind `share`."""
        return [policy for policy in self.policies if policy.kind == "share"]

    def of(self, agent: str) -> Sequence[ResolvedPolicy]:
        """Returns the policies that bind one agent. A roster's `coupled` policies are left out."""
        return self._of_agent[agent]

    def _stated(self, policy: Policy, path: KeyPath) -> list[ResolvedPolicy]:
        self._check_names(policy, path)
        words = getattr(policy, policy.kind)
        where = (*path, policy.kind)
        subjects = [self._subject(word, policy, where) for word in ([words] if isinstance(words, str) else words)]
        self._check_amounts(policy, subjects[0], path)
        return self._resolve(policy, subjects, policy.kind, path, self._bound_by(policy))

    def _resolve(
        self, policy: Policy, subjects: Sequence[Subject], key: str, path: KeyPath, agents: Sequence[str]
    ) -> list[ResolvedPolicy]:
        is_share = policy.kind == "share"
        if policy.at is not None:
            resources = frozenset(self._groups.expand(policy.at))
            subjects = [replace(subject, resources=resources) for subject in subjects]
        words = policy_sentence(policy, tuple(subjects), self._clock.is_plain)
        days = policy.days or policy.starting
        resolved = ResolvedPolicy(
            kind=cast(PolicyKind, "never" if policy.kind == "one_of" else policy.kind),
            key=key,
            path=path,
            title=policy.name or (scoped(subjects[0].name, scope_of(policy)) if is_share else words),
            sentence=words,
            agents=tuple(agents),
            subjects=tuple(subjects),
            priority=policy.priority or ("high" if is_share else "must"),
            cost=policy.cost,
            least=None if policy.min is None else length_of(policy.min),
            most=None if policy.max is None else length_of(policy.max),
            per=policy.per or "period",
            days=None if days is None else self._days(days),
            rest=length_of(policy.rest or 0),
            within=None if policy.within is None else length_of(policy.within),
            named=scope_of(policy),
            beside=None if policy.with_ is None else self._groups.expand(policy.with_),
            apart_from=None if policy.without is None else self._groups.expand(policy.without),
            jointly=bool(policy.jointly),
        )
        return list(_changes_within_a_week(resolved)) if policy.kind == "one_of" else [resolved]

    def _days(self, days: Sequence[str]) -> frozenset[str]:
        """Returns a policy's days. Its windows may begin in a roster's history, whose holidays then count too."""
        earlier: list[str] = []
        if self._history_begins is not None:
            stated = [agent.carried.history_from for agent in self._problem.agents]
            since = min(filter(None, [self._history_begins, *stated]))
            earlier = self._groups.holidays_since(days, since)
        return frozenset((*self._groups.days(days), *earlier))

    def _bound_by(self, policy: Policy) -> list[str]:
        agents = self._problem.agents
        bound = set(self._groups.expand(policy.who or [agent.name for agent in agents]))
        bound -= set(self._groups.expand(policy.except_))
        return [agent.name for agent in agents if agent.name in bound and not (agent.reserve and policy.share)]

    def _subject(self, word: str, policy: Policy, path: KeyPath) -> Subject:
        is_roster = self._problem.is_roster
        if is_roster and self._groups.is_known(word, "shift"):
            return self._shifts(word)
        entry = POLICY_KINDS[policy.kind]
        words = entry.roster_words if is_roster else entry.room_words
        if word.lower() in words:
            return self._word(word.lower())
        if is_roster and word.lower() not in _UNITS:
            self._groups.check(word, "shift", path, also=words)
        choices = listed([*(["a shift", "a group of shifts"] if is_roster else []), *words], "or")
        raise InputError(f'`{policy.kind}` speaks of {choices}, and not of "{word}".', path=path)

    def _word(self, word: str) -> Subject:
        """Returns the subject of a word such as `work`. Only `hours` takes in the on-call shifts."""
        return Subject(_name_of(word), _UNITS[word], passes_over=frozenset() if word == "hours" else self._on_call)

    def _shifts(self, *names: str) -> Subject:
        name = names[0] if len(names) == 1 else say("policies.any-of", names=AnyOf(names))
        return Subject(name, "shifts", frozenset(self._groups.expand(names)))

    def _check_names(self, policy: Policy, path: KeyPath) -> None:
        for key, entry in POLICY_KEYS.items():
            value, where = policy.value_of(key), (*path, key)
            if value and not entry.suits(self._problem.is_roster):
                raise InputError(_unsuited(key, self._problem.is_roster), path=where)
            if entry.names == "days":
                self._groups.check_days(value, where)
            elif entry.names in DEFINED:
                for name in value or ():
                    self._groups.check(name, DEFINED[entry.names], where)
        counts_days_off = str(policy.count).lower() == "off" and not self._groups.is_known(str(policy.count), "shift")
        for key in ("with", "without"):
            if counts_days_off and policy.value_of(key):
                raise InputError(f"`{key}` counts shared shifts, so it cannot count days off.", path=(*path, key))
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
        """Yields the policies that the keys of `rules` are short for."""
        problem = self._problem
        for key, entry in RULES.items():
            if entry.suits(problem.is_roster) and (problem.is_roster or not entry.is_built_into_rooms):
                for path, value, agents in problem.uses_of_rule(key):
                    for part, keys in entry.policies(value):
                        yield from self._restated(key, keys, (*path, *part), agents)

    def _restated(self, key: str, keys: PolicyKeys, path: KeyPath, agents: tuple[str, ...]) -> list[ResolvedPolicy]:
        if "between" in keys:  # a kind that only a rule can ask for
            rest, per = length_of(keys["rest"]), keys.get("per", "period")
            words = say("policies.between-days" if per == "day" else "policies.between", rest=rest)
            work = (self._word(keys["between"]),)
            return [ResolvedPolicy("between", key, path, words, words, agents, work, per=per, rest=rest)]
        kind = next(kind for kind in POLICY_KINDS if kind in keys)
        is_list = isinstance(keys[kind], list)
        steps = keys[kind] if is_list else [keys[kind]]
        names = [one_or_many(step)[0] for step in steps]
        policy = Policy.model_validate(keys | {kind: names if is_list else names[0]})
        # Here a word such as "work" is never the name of a shift.
        subjects = [self._word(step) if step in _UNITS else self._shifts(*one_or_many(step)) for step in steps]
        return self._resolve(policy, subjects, key, path, agents)


def _unsuited(key: str, is_roster: bool) -> str:
    if is_roster:
        return f"`{key}` is for rooms, and this problem has shifts."
    if key not in POLICY_KINDS:
        return f"`{key}` is about shared shifts, and no resource has shifts."
    kinds = [kind for kind, entry in POLICY_KINDS.items() if entry.suits(is_roster)]
    return f"`{key}` is a policy for shifts. Rooms take {listed(kinds)}."


@cache
def _name_of(word: str) -> Message:
    return say(f"policies.word-{word}")


def _changes_within_a_week(policy: ResolvedPolicy) -> Iterator[ResolvedPolicy]:
    """Yields the `never` policies that a `one_of` policy amounts to.

    Each forbids a sequence within one week: one of the subjects, then some days with none of them, then another.
    """
    shifts = frozenset(shift for subject in policy.subjects for shift in subject.shifts or ())
    none = Subject("none of them", "without", shifts, policy.subject.resources)
    for first, second in permutations(policy.subjects, 2):
        for between in range(len(WEEKDAYS) - 1):
            starting = frozenset(WEEKDAYS[: len(WEEKDAYS) - 1 - between])
            yield replace(policy, subjects=(first, *[none] * between, second), days=starting)
