"""Addresses one entry of a problem's keys, such as resources.0.shifts.2, for a form that edits it."""

from dataclasses import dataclass
from typing import Any

from scheduler.errors import InputError, KeyPath
from scheduler.problem.rules import references
from scheduler.web import plans
from scheduler.web.errors import Stale
from scheduler.web.models import Plan
from scheduler.web.plans import Data

NEW = "new"

# Parts that have forms of their own. A change to one of them is no change to the entry that holds it.
_NESTED = {*plans.WISH_KEYS, "leave", "sick", "shifts", "demand", "open", "closed"}
_NESTED_AT_THE_TOP = {"agents", "resources", "policies", "groups", "pools", "rules", "fixed", "closed"}
_NAMED: dict[str, references.Kind] = {
    "agents.N": "agents",
    "resources.N": "resources",
    "resources.N.shifts.N": "shifts",
    "groups.N": "groups",
    "pools.N": "pools",
}
# What a problem keeps as a mapping from names, with the key under which an entry has the value.
_BY_NAME = {"groups.N": "members", "pools.N": "size"}


@dataclass(frozen=True)
class Place:
    """A group's entry is {name, members} and a pool's {name, size}. They are numbered in the order of their names."""

    keys: KeyPath

    @classmethod
    def read(cls, text: str) -> "Place":
        keys = [] if text == "settings" else text.split(".")
        return cls(tuple(int(key) if key.isdecimal() and len(key) < 7 else key for key in keys))

    def __str__(self) -> str:
        return ".".join(map(str, self.keys)) or "settings"

    @property
    def pattern(self) -> str:
        return ".".join("N" if isinstance(key, int) or key == NEW else key for key in self.keys)

    @property
    def is_new(self) -> bool:
        return self.keys[-1:] == (NEW,)

    def entry(self, data: Data) -> Data:
        """Returns the entry at this place, or raises `Stale` if it is gone."""
        try:
            if self.is_new:
                self._parent(data)
                return {}
            if self.pattern in _BY_NAME:
                name, value = sorted(data[str(self.keys[0])].items())[int(self.keys[1])]
                return {"name": name, _BY_NAME[self.pattern]: value}
            if self.keys == ("rules",):
                return data.setdefault("rules", {})
            return _walk(data, self.keys)
        except (LookupError, TypeError):
            raise Stale from None

    def seen(self, data: Data) -> str:
        """Returns a fingerprint of the entry and its owner, by which a form can tell that either has changed."""
        nested = _NESTED if self.keys else _NESTED_AT_THE_TOP
        shown = {key: value for key, value in self.entry(data).items() if key not in nested}
        return plans.fingerprint([shown, self._parent(data).get("name") if self.keys else None])

    def put(self, plan: Plan, data: Data, entry: Data, old_name: str | None) -> None:
        """Adds a new entry. For one that was changed in place, has every mention of it follow its name."""
        if self.pattern in _BY_NAME:
            named = data.setdefault(str(self.keys[0]), {})
            if entry["name"] != old_name and entry["name"] in named:
                raise InputError("there is one of this name already.", path=("name",))
            named.pop(old_name, None)
            named[entry["name"]] = entry[_BY_NAME[self.pattern]]
        elif self.is_new:
            self._parent(data).setdefault(self.keys[-2], []).append(entry)
        kind = _NAMED.get(self.pattern)
        if kind and old_name and old_name != entry["name"] and not references.named(data, kind, old_name):
            references.rename(data, kind, old_name, entry["name"])
            if kind != "shifts" or len(references.named(data, kind, entry["name"])) == 1:
                plans.note_rename(plan, kind, old_name, entry["name"])

    def remove(self, data: Data) -> None:
        """Removes the entry, and whatever was only about it, such as the wishes for a shift."""
        entry = self.entry(data)
        if self.pattern in _BY_NAME:
            del data[str(self.keys[0])][entry["name"]]
        else:
            del self._parent(data)[self.keys[-2]][self.keys[-1]]
        kind = _NAMED.get(self.pattern)
        if kind and not references.named(data, kind, entry["name"]):
            references.rename(data, kind, entry["name"], None)

    def _parent(self, data: Data) -> Any:
        return _walk(data, self.keys[:-2])


def _walk(data: Any, keys: KeyPath) -> Any:
    for key in keys:
        data = data[key]
    return data
