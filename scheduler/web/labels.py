"""Ids for people, places, shifts and groups, so that a name is only a label.

A plan keeps the present name of every id that it ever had. Whatever is stored, such as a version or a swap, keeps the
names that it was written with. Comparing the two says which names to replace when it is read.
"""

import copy
import secrets
from collections.abc import Iterable, Mapping
from typing import Any

from scheduler.problem.rules import references
from scheduler.problem.rules.references import Kind
from scheduler.schedule import Change, Piece

__all__ = ["Kind"]

Labels = dict[str, dict[str, str]]  # kind -> id -> name
Renames = dict[str, dict[str, str]]  # kind -> earlier name -> present name

KINDS: tuple[Kind, ...] = ("agents", "resources", "shifts", "groups")
_KEY_IN_A_PIECE = {"agents": "agent", "resources": "resource", "shifts": "shift"}


def names_in(data: Mapping[str, Any]) -> dict[str, list[str]]:
    """Returns the names that a problem's keys define, by kind."""
    shifts = (shift["name"] for resource in data["resources"] for shift in resource.get("shifts", ()))
    return {
        "agents": [agent["name"] for agent in data.get("agents", ())],
        "resources": [resource["name"] for resource in data["resources"]],
        "shifts": list(dict.fromkeys(shifts)),
        "groups": list(data.get("groups", ())),
    }


def with_new_names(labels: Labels, data: Mapping[str, Any]) -> Labels:
    """Returns the labels with an id for each new name. A name that comes back after its removal has its old id."""
    extended = {}
    for kind, names in names_in(data).items():
        known = set(labels.get(kind, {}).values())
        extended[kind] = labels.get(kind, {}) | {secrets.token_hex(5): name for name in names if name not in known}
    return extended


def renamed(labels: Labels, kind: Kind, old: str, new: str) -> Labels:
    """Returns the labels after a rename. If something removed had the new name, it is marked as the earlier one."""
    names = labels.get(kind, {})
    stand_in = f"{new[:180]} (earlier)"
    while stand_in in names.values():
        stand_in = f"{new[:180]} (earlier {secrets.token_hex(2)})"
    replaced = {old: new, new: stand_in}
    return labels | {kind: {key: replaced.get(name, name) for key, name in names.items()}}


def renames(earlier: Labels, present: Labels) -> Renames:
    """Returns the names that differ between two sets of labels. It is empty if none does."""
    found = {}
    for kind, names in earlier.items():
        now = present.get(kind, {})
        if changed := {name: now[key] for key, name in names.items() if now.get(key, name) != name}:
            found[kind] = changed
    return found


def used_by(labels: Labels, pieces: Iterable[Piece]) -> Labels:
    """Returns only the labels of what these pieces name."""
    names = {name for piece in pieces for name in (piece.agent, piece.resource, piece.shift)}
    return {kind: {key: name for key, name in some.items() if name in names} for kind, some in labels.items()}


def rename_problem(data: dict[str, Any], changed: Renames) -> None:
    """Replaces names in a problem's keys, in place: where each is defined, and wherever it is mentioned."""
    steps = [(kind, old, new) for kind in KINDS for old, new in changed.get(kind, {}).items()]
    # Two names may have traded places, so each goes by way of a name that nothing has.
    for number, (kind, old, _) in enumerate(steps):
        _rename(data, kind, old, f"\0{number}")
    for number, (kind, _, new) in enumerate(steps):
        _rename(data, kind, f"\0{number}", new)


def _rename(data: dict[str, Any], kind: Kind, old: str, new: str) -> None:
    for entry in references.named(data, kind, old):
        entry["name"] = new
    if kind == "groups" and old in data.get("groups", ()):
        data["groups"] = {new if name == old else name: members for name, members in data["groups"].items()}
    references.rename(data, kind, old, new)


def renamed_problem(data: dict[str, Any], changed: Renames) -> dict[str, Any]:
    """Returns a problem's keys under the present names. The argument is left as it is."""
    if changed:
        data = copy.deepcopy(data)
        rename_problem(data, changed)
    return data


def renamed_piece(piece: Piece, changed: Renames) -> Piece:
    update = {
        key: changed[kind][getattr(piece, key)]
        for kind, key in _KEY_IN_A_PIECE.items()
        if getattr(piece, key) in changed.get(kind, ())
    }
    return piece.model_copy(update=update) if update else piece


def renamed_change(change: Change, changed: Renames) -> Change:
    """Returns the change with its pieces under the present names. Its `message` is left as it was."""
    before, after = (piece and renamed_piece(piece, changed) for piece in (change.before, change.after))
    agent = changed.get("agents", {}).get(change.agent, change.agent)
    return change.model_copy(update={"agent": agent, "before": before, "after": after})
