"""Policies, picked from plain sentences. Each sentence opens the form of its kind, filled in."""

from typing import NamedTuple

from scheduler.problem.rules.policies import POLICY_KEYS, POLICY_KINDS
from scheduler.web.forms.fields import Key, choice, flag, several, text
from scheduler.web.forms.names import Names
from scheduler.web.plans import Data

_PER = {"period": "the whole period", "day": "a day", "week": "a week, Monday to Sunday", "month": "a month"}
_PER |= {f"{days}d": f"any {days} days running" for days in (7, 14, 28)}
_SOFT = {"high": "Important: before wishes", "low": "Nice to have: after wishes"}
_PRIORITIES = {"must": "Always: a hard rule", **_SOFT}
_WORDS = {"work": "any shift", "off": "days off", "weekends": "weekends worked", "hours": "hours"}
# The keys by which a count looks at several people at once. They are folded away unless the policy has them.
_ABOUT_COMPANY = ("with", "without", "jointly")


class Sentence(NamedTuple):
    text: str
    entry: Data


def sentences(names: Names) -> list[Sentence]:
    if not names.is_roster:
        return [
            Sentence("At most … bookings a week", {"count": "bookings", "per": "week", "max": 3}),
            Sentence("At most … hours a week, in all rooms or some", {"count": "hours", "per": "week", "max": "4h"}),
            Sentence("A break of … after each booking", {"after": "bookings", "rest": "30m"}),
            Sentence("Share the hours of a room evenly", {"share": "hours"}),
            Sentence(
                "Several teams have at most … hours a week between them",
                {"count": "hours", "per": "week", "max": "4h", "jointly": True},
            ),
        ]
    night = next((name for name in names.shifts if "night" in name.casefold()), names.shifts[-1])
    whole_weekend = {"starting": ["sat"], "priority": "high"}
    return [
        Sentence(f"Share {night} shifts evenly", {"share": night}),
        Sentence("Share weekends evenly", {"share": "weekends"}),
        Sentence("Share work on certain days evenly, such as holidays", {"share": "work"}),
        Sentence(f"At most … {night} shifts in any seven days", {"count": night, "per": "7d", "max": 3}),
        Sentence("At most … hours a week", {"count": "hours", "per": "week", "max": "48h"}),
        Sentence("At least … days off a week", {"count": "off", "per": "week", "min": 2}),
        Sentence(f"{night} shifts come in runs of … to …", {"in_a_row": night, "min": 2, "max": 4, "priority": "high"}),
        Sentence("At most … working days in a row", {"in_a_row": "work", "max": 5}),
        Sentence("Never two weekends running", {"in_a_row": "weekends", "max": 1, "priority": "high"}),
        Sentence(f"… hours of rest after {night} shifts", {"after": night, "rest": "48h"}),
        Sentence("Never this shift and that one the next day", {"never": [night, names.shifts[0]]}),
        Sentence("Whoever works Saturday also works Sunday", {"never": ["work", "off"], **whole_weekend}),
        Sentence("Whoever works Sunday also works Saturday", {"never": ["off", "work"], **whole_weekend}),
        Sentence("Share hours evenly", {"share": "hours"}),
        Sentence(
            f"At most … of some people, such as juniors, on each {night} shift",
            {"count": night, "per": "day", "max": 1, "jointly": True},
        ),
        *_about_company(names.people),
    ]


def _about_company(people: list[str]) -> list[Sentence]:
    if len(people) < 2:
        return []
    work = {"count": "work", "who": people[:1]}
    return [
        Sentence(
            "Someone works at least … shifts with a colleague",
            work | {"with": people[1:2], "min": 2, "priority": "low"},
        ),
        Sentence("Someone works at most … shifts without a mentor", work | {"without": people[1:2], "max": 0}),
    ]


def policy(names: Names, entry: Data) -> list[Key]:
    """Returns the fields of the form for a policy. The catalogue says which keys it has, and gives their wording."""
    kind = next((kind for kind in POLICY_KINDS if kind in entry), "one_of")
    people = names.with_groups(names.people)
    priorities = _SOFT if kind == "share" else _PRIORITIES
    taken = [key for key in POLICY_KINDS[kind].takes if POLICY_KEYS[key].suits(names.is_roster)]
    if kind == "one_of":
        taken.remove("per")  # It can only be a week.
    return [
        *_subject_fields(names, entry, kind),
        *(_field(names, entry, key) for key in taken if key not in _ABOUT_COMPANY),
        choice("priority", priorities, *_wording("priority"), default=next(iter(priorities))),
        several("who", people, *_wording("who"), folded=not entry.keys() & {"who", "jointly"}),
        *(_field(names, entry, key) for key in taken if key in _ABOUT_COMPANY),
        several("except", people, *_wording("except"), folded=True),
        several("at", names.with_groups(names.places), *_wording("at"), folded=True),
        text("name", *_wording("name"), folded=True),
        text("cost", *_wording("cost"), default=1, folded=True),
    ]


def _wording(key: str) -> tuple[str, str]:
    """Returns the label and the hint of a key's field."""
    entry = POLICY_KEYS[key]
    return entry.form_label or entry.label, entry.help if entry.form_help is None else entry.form_help


def _subject_fields(names: Names, entry: Data, kind: str) -> list[Key]:
    """Returns the fields that say what a policy of this kind speaks of. A sequence has one for each of its days."""
    label, hint = _wording(kind)
    if names.is_roster:
        subjects = {name: name for name in names.with_groups(names.shifts)}
        subjects |= {word: _WORDS.get(word, word) for word in POLICY_KINDS[kind].roster_words}
    else:
        subjects = {word: _WORDS.get(word, word) for word in POLICY_KINDS[kind].room_words}
    if kind == "one_of":
        return [several(kind, subjects, label, hint)]
    if kind == "never":
        steps = {"": "(nothing more)"} | subjects | {"off": "a day off"}
        further = range(1, max(len(entry[kind]), 2) + 1)
        first = choice((kind, 0), steps, label, hint)
        return [first, *(choice((kind, day), steps, "and on the next day", "") for day in further)]
    return [choice(kind, subjects, label, hint)]


def _field(names: Names, entry: Data, key: str) -> Key:
    """Returns the field for a key that only some kinds of policy take."""
    label, hint = _wording(key)
    is_folded = key == "within" or (key in _ABOUT_COMPANY and key not in entry)
    if key == "per":
        return choice(key, _PER, label, hint, default="period")
    if key == "jointly":
        return flag(key, label, hint, folded=is_folded)
    if POLICY_KEYS[key].names == "days":
        return several(key, names.days, label, hint)
    if POLICY_KEYS[key].names == "agents":
        return several(key, names.with_groups(names.people), label, hint, folded=is_folded)
    return text(key, label, hint, required=key == "rest", folded=is_folded)
