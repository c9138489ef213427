"""What the catalogue says about one key. An entry is attached to the key's field with `Annotated`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeVar

from pydantic import BaseModel

from scheduler.problem.values import fields_of

# `subjects` are shifts, or words such as `work`. Features, members and skills are defined nowhere: any word is one.
NameKind = Literal["agents", "resources", "shifts", "subjects", "days", "pools", "features", "members", "skills"]
Owner = Literal["everyone", "agent", "resource"]

# The keys of a policy, as in a problem file. In the place of a shift's name, a tuple stands for any of its shifts.
PolicyKeys = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class KeyEntry:
    """The entry for any key of a rule or a policy."""

    label: str
    """Its heading in the workbook, and in the forms unless it has a `form_label`."""
    help: str
    """One or two sentences under that heading, and in the JSON Schema."""
    form_label: str = ""
    """For a policy's key: its heading in a web form, where the fields read as one sentence."""
    form_help: str | None = None
    """For a policy's key: its hint in a web form, which may be empty. None means `help`."""
    applies_to: Literal["rosters", "rooms", "both"] = "both"
    names: NameKind | None = None
    """What its value names. For a mapping, that goes for the mapping's keys too."""
    is_essential: bool = False
    """Whether the policy would mean something else without this key. If its last name is removed, the policy goes."""

    def suits(self, is_roster: bool) -> bool:
        return self.applies_to in ("both", "rosters" if is_roster else "rooms")


@dataclass(frozen=True, kw_only=True)
class PolicyKindEntry(KeyEntry):
    """The entry for a key that gives a policy its kind, such as `count`."""

    names: NameKind | None = "subjects"
    is_essential: bool = True
    takes: tuple[str, ...]
    """The keys that go with this kind, besides those that go with every kind."""
    roster_words: tuple[str, ...] = ()
    """What it may speak of in a roster, besides shifts."""
    room_words: tuple[str, ...] = ()
    """What it may speak of with rooms."""


@dataclass(frozen=True, kw_only=True)
class RuleEntry(KeyEntry):
    """The entry for a key of `rules`.

    Its sentence is the entry of the same name in messages/en/rules.ftl. Without one, it is worded as its policy.
    """

    relax: Literal["raise", "lower", "shorten", "refine", "widen", "remove"]
    """What a conflict advises."""
    short_for: Callable[..., PolicyKeys] | None = None
    """Returns the policy that a value stands for. For a mapping, it is called with each name and that name's value."""
    label_for_one: str = "{name}"
    """For a mapping: the heading of the field for one name in a form."""
    owners: tuple[Owner, ...] = ("everyone", "agent")
    """Whose `rules` may have it."""
    is_built_into_rooms: bool = False
    """Whether the booking engine and its verifier read the key themselves, and not its policy."""
    default: Any = None
    """The value for everyone, if the problem states none."""
    binds_reserves: bool = True
    """Whether the value for everyone also binds reserve staff."""
    needs_dates: bool = False
    """Whether it is refused where times are plain numbers."""
    needs_a_name: bool = False
    """Whether it cannot be kept once it names nobody."""
    is_given: bool = False
    """Whether it says what can be planned at all. `why` never offers such a rule as a reason."""
    instead: str = ""
    """What to write in its place, in the kind of problem that it does not apply to."""

    def policies(self, value: Any) -> Iterator[tuple[tuple[str, ...], PolicyKeys]]:
        """Yields each policy that the value is short for, after the keys that lead to its part of the value."""
        if self.short_for is None or value == ():
            return
        if isinstance(value, Mapping):
            yield from (((name,), self.short_for(name, item)) for name, item in value.items() if item != ())
        else:
            yield (), self.short_for(value)


_Entry = TypeVar("_Entry", bound=KeyEntry)


def entries_of(model: type[BaseModel], kind: type[_Entry]) -> dict[str, _Entry]:
    """Returns a model's entries of one class, by key, in the order of its fields."""
    return {key: note for key, field in fields_of(model).items() for note in field.metadata if isinstance(note, kind)}
