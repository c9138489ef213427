"""The problem with only some of its hard rules. Conflicts and `why` solve such problems to find which rules matter."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from pydantic import BaseModel

from scheduler.errors import KeyPath
from scheduler.problem.resolved import ResolvedPolicy
from scheduler.problem.rules.keys import RULES, Rules
from scheduler.problem.rules.parts import PARTS, paths_of, value_at
from scheduler.problem.rules.policies import Policy
from scheduler.problem.rules.requirements import Requirement, rule_key
from scheduler.problem.schema import Fixed, Problem

_REMOVE = object()


def keep_only(problem: Problem, requirements: Iterable[Requirement]) -> Problem:
    """Returns the problem with these requirements, each for its own `agents`, and with no other hard rule.

    Soft policies go too. The result allows every schedule that the problem does, and perhaps more.
    A rule that has a default always stays, since the default could be stricter.
    """
    kept = {requirement.path: requirement.agents for requirement in requirements}
    for key in (key for key, entry in RULES.items() if entry.default is not None):
        kept |= {path: agents for path, _, agents in problem.uses_of_rule(key)}
    changes: dict[KeyPath, Any] = {}
    for part in PARTS:
        without = _REMOVE if part.pattern[-1] == "*" else part.without
        changes |= {path: without for path in paths_of(problem, part) if path not in kept}
    back = {problem.agents[int(path[1])].name for path in changes if path[2:] in (("leave",), ("sick",))}
    _lift_what_days_away_ease(problem, kept, back)
    history = problem.timetable.history if problem.is_roster else {}
    forgotten = {name for name in history if ("history", name) not in kept}
    _lift_what_history_eases(problem, kept, forgotten)
    for a, agent in enumerate(problem.agents):
        if agent.name in forgotten:
            changes["agents", a, "carried", "history_from"] = None
    changes |= _rules(problem, kept)
    changes["policies",] = _policies(problem, kept)
    changes["fixed",] = _fixed(problem, kept)
    return _changed(problem, changes)


def _lift_what_days_away_ease(problem: Problem, kept: dict[KeyPath, tuple[str, ...]], back: Collection[str]) -> None:
    """Frees the agents in `back` from each policy that days away would ease, by changing `kept`.

    Days away lower minimums and interrupt runs, so leaving them out would otherwise make the problem harder.
    """
    for policy in problem.rulebook.policies if back else ():
        if policy.path in kept and _is_eased_by_days_away(policy):
            # Counting fewer people together would not be easier, so a joint count goes whole.
            kept[policy.path] = () if policy.jointly else tuple(name for name in kept[policy.path] if name not in back)


def _lift_what_history_eases(problem: Problem, kept: dict[KeyPath, tuple[str, ...]], forgotten: set[str]) -> None:
    """Takes out of `kept` each count of shared shifts that looks back at the history of someone in `forgotten`.

    Without that history, shifts that were shared would seem not to be.
    """
    for policy in problem.rulebook.coupled if forgotten else ():
        colleagues = (*(policy.beside or ()), *(policy.apart_from or ()))
        if policy.path in kept and policy.per not in ("period", "day") and not forgotten.isdisjoint(colleagues):
            kept[policy.path] = ()


def _is_eased_by_days_away(policy: ResolvedPolicy) -> bool:
    has_own_minimum = policy.least is not None and not policy.jointly
    return has_own_minimum or any(subject.unit == "off" for subject in policy.subjects)


def _rules(problem: Problem, kept: Mapping[KeyPath, tuple[str, ...]]) -> dict[KeyPath, Rules]:
    """Returns the `rules` that are kept, by their place in the problem.

    A rule for everyone becomes each agent's own. Otherwise an agent whose own rule is left out would fall back on it.
    """
    agents = {agent.name: ("agents", a) for a, agent in enumerate(problem.agents)}
    stated: dict[KeyPath, dict[str, Any]] = defaultdict(dict)
    for path, names in kept.items():
        if (key := rule_key(path)) is None:
            continue
        is_by_name = len(path) > path.index("rules") + 2
        value = value_at(problem, path)
        for owner in [path[:2]] if path[0] == "resources" else [agents[name] for name in names]:
            stated[owner][key] = stated[owner].get(key, {}) | {path[-1]: value} if is_by_name else value
    owners: list[KeyPath] = [(), *agents.values(), *(("resources", r) for r in range(len(problem.resources)))]
    return {(*owner, "rules"): Rules(**stated[owner]) for owner in owners}


def _policies(problem: Problem, kept: Mapping[KeyPath, tuple[str, ...]]) -> tuple[Policy, ...]:
    return tuple(
        policy.model_copy(update={"who": names, "except_": ()})
        for p, policy in enumerate(problem.policies)
        if (names := kept.get(("policies", p)))
    )


def _fixed(problem: Problem, kept: Collection[KeyPath]) -> tuple[Fixed, ...]:
    entries = {path[1] for path in kept if path[0] == "fixed"}
    for name in (str(path[1]) for path in kept if path[0] == "history"):
        entries |= {duty.entry for duty in problem.timetable.history[name]}
    return tuple(fixed for f, fixed in enumerate(problem.fixed) if f in entries)


def _changed(value: Any, changes: Mapping[KeyPath, Any]) -> Any:
    """Returns a copy of a model, a tuple or a mapping, with the value at each path replaced or removed."""
    if () in changes:
        return changes[()]
    inner: dict[Any, dict[KeyPath, Any]] = defaultdict(dict)
    for path, new in changes.items():
        inner[path[0]][path[1:]] = new
    if isinstance(value, BaseModel):
        return value.model_copy(update={key: _changed(getattr(value, key), below) for key, below in inner.items()})
    items = dict(value) if isinstance(value, dict) else dict(enumerate(value))
    items |= {key: _changed(items[key], below) for key, below in inner.items()}
    left = {key: item for key, item in items.items() if item is not _REMOVE}
    return type(value)(left) if isinstance(value, dict) else tuple(left.values())
