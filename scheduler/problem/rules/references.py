"""What each key names, and how a name is followed through a problem's keys when it is renamed or removed."""

from collections.abc import Iterator
from typing import Any, Literal

from scheduler.problem.resolved import NamedScope
from scheduler.problem.rules.entry import NameKind
from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.policies import POLICY_KEYS
from scheduler.problem.rules.sentences import scoped

Kind = Literal["agents", "resources", "shifts", "groups", "pools"]
Keys = dict[str, Any]

# The keys outside `rules` and `policies` that name something. Those inside say so in their entries.
_OTHER_KEYS: dict[str, NameKind] = {
    "agent": "agents",
    "envy": "agents",
    "resource": "resources",
    "parts": "resources",
    "shift": "shifts",
    "not": "subjects",
    "uses": "pools",
    "has": "features",
    "needs": "features",
    "members": "members",
    "requires": "skills",
    "skills": "skills",
}
_ENTRIES = RULES | POLICY_KEYS

# What the value of each key names. For a mapping, that goes for the mapping's keys too.
REFERENCES = _OTHER_KEYS | {key: entry.names for key, entry in _ENTRIES.items() if entry.names}

# An entry would mean something else without one of these, so it goes when the key's last name does.
_ESSENTIAL = {"agent", "resource", "shift", "not"} | {key for key, entry in _ENTRIES.items() if entry.is_essential}
# The keys of these mappings are a user's own words, and are never taken for keys of a problem.
_FREE_MAPPINGS = {"groups", "legend", "held", "pools"}
_NAMED_BY: dict[Kind, set[NameKind]] = {
    "agents": {"agents"},
    "resources": {"resources"},
    "shifts": {"shifts", "subjects"},
    "pools": {"pools"},
    "groups": {"agents", "resources", "shifts", "subjects", "days", "members"},
}


def rename(data: Keys, kind: Kind, old: str, new: str | None, keep_empty_groups: bool = False) -> None:
    """Changes every mention of a name in a problem's or a schedule's keys, in place. Its definition is not changed.

    With no new name the mentions are removed, and so is each entry that was about that name alone.
    """
    titles = list(_share_titles(data))
    groups = data.get("groups", {})
    emptied = []
    for name, members in groups.items():
        groups[name] = _replaced(members, old, new)
        if members and not groups[name]:
            emptied.append(name)
    # A team's members may be agents. One who is no longer planned for is still a member.
    also: set[NameKind] = {"members"} if kind == "agents" and new is not None else set()
    _follow(data, _NAMED_BY[kind] | also, old, new)
    if kind in ("shifts", "groups") and "legend" in data:
        meanings = {old: new, f"not {old}": new and f"not {new}"}
        legend = {code: meanings.get(meaning, meaning) for code, meaning in data["legend"].items()}
        data["legend"] = {code: meaning for code, meaning in legend.items() if meaning}
    _move_balances(data, titles)
    for name in () if keep_empty_groups else emptied:
        groups.pop(name, None)
        rename(data, "groups", name, None)


def _follow(entry: Keys, kinds: set[NameKind], old: str, new: str | None) -> bool:
    """Renames within one entry, and returns whether the entry still has its meaning."""
    for key, value in list(entry.items()):
        if key in REFERENCES:
            if REFERENCES[key] in kinds and value and not _follow_key(entry, key, old, new):
                return False
        elif isinstance(value, dict) and key not in _FREE_MAPPINGS:
            _follow(value, kinds, old, new)
        elif isinstance(value, list | tuple):
            kept = [item for item in value if not isinstance(item, dict) or _follow(item, kinds, old, new)]
            if len(kept) < len(value):
                entry[key] = kept
    return True


def _follow_key(entry: Keys, key: str, old: str, new: str | None) -> bool:
    before, after = entry[key], _replaced(entry[key], old, new)
    entry[key] = after
    if key == "never":  # a sequence with a day less is another sequence
        return after is not None and (isinstance(after, str) or len(after) == len(before))
    if key == "one_of":
        return len(after) >= 2
    if not after and key != "members":  # a want with no `members` would have the team's
        del entry[key]
    return bool(after) or key not in _ESSENTIAL


def _replaced(value: Any, old: str, new: str | None) -> Any:
    if isinstance(value, list | tuple):
        return [name for item in value if (name := _replaced(item, old, new)) is not None]
    if isinstance(value, dict):
        pairs = ((_replaced(key, old, new), _replaced(item, old, new)) for key, item in value.items())
        return {key: item for key, item in pairs if key is not None and item != []}
    return new if value == old else value


def _share_titles(data: Keys) -> Iterator[tuple[Keys, str]]:
    """Yields each `share` policy that has no name, with the title that its balances are carried under."""
    for policy in data.get("policies", ()):
        if policy.get("share") and not policy.get("name"):
            yield policy, str(scoped(policy["share"], NamedScope(policy.get("days"), policy.get("at"))))


def _move_balances(data: Keys, before: list[tuple[Keys, str]]) -> None:
    """Moves each `carried.held` balance to its share's new title. `before` has the shares' titles before a rename."""
    after = {id(policy): title for policy, title in _share_titles(data)}
    moved = {title: after[id(policy)] for policy, title in before if after.get(id(policy), title) != title}
    for agent in data.get("agents", ()) if moved else ():
        if held := agent.get("carried", {}).get("held"):
            agent["carried"]["held"] = {moved.get(title, title): balance for title, balance in held.items()}


def named(data: Keys, kind: Kind, name: str) -> list[Keys]:
    """Returns the entries that define a name. A shift may have several."""
    if kind == "shifts":
        entries = [shift for resource in data["resources"] for shift in resource.get("shifts", ())]
    else:
        entries = [] if kind in ("groups", "pools") else data[kind]
    return [entry for entry in entries if entry["name"] == name]
