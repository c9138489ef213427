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
_AMOUNT = "A number, or for hours such as 40h. May be left empty."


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
    people = names.with_groups(names.people)
    priorities = _SOFT if "share" in entry else _PRIORITIES
    return [
        *_own_keys(names, entry),
        choice("priority", priorities, "How strict", "", default=next(iter(priorities))),
        several("who", people, "Only for", "None ticked: everyone.", folded=not entry.keys() & {"who", "jointly"}),
        *(_company(names, entry) if "count" in entry else ()),
        several("except", people, "Not for", "", folded=True),
        several("at", names.with_groups(names.places), "Only in", "None ticked: everywhere.", folded=True),
        text("name", "A name for it", "Shown when it is not kept.", folded=True),
        text("cost", "Weight", "Against the other rules that are as strict.", default=1, folded=True),
    ]


def _company(names: Names, entry: Data) -> list[Key]:
    """The keys by which a count looks at several people at once. Each is in view if the entry has it."""
    together = flag("jointly", "Count them all together", "Otherwise each on their own.", folded="jointly" not in entry)
    labels = {"with": "Only shifts with one of", "without": "Only shifts with none of"}
    labels = {key: label for key, label in labels.items() if POLICY_KEYS[key].suits(names.is_roster)}
    people = names.with_groups(names.people)
    return [*(several(key, people, label, "", folded=key not in entry) for key, label in labels.items()), together]


def _own_keys(names: Names, entry: Data) -> list[Key]:
    shifts = {name: name for name in names.with_groups(names.shifts)}

    def subjects(kind: str) -> dict[str, str]:
        """What the catalogue lets this kind speak of."""
        words = POLICY_KINDS[kind].roster_words if names.is_roster else POLICY_KINDS[kind].room_words
        return (shifts if names.is_roster else {}) | {word: _WORDS.get(word, word) for word in words}

    limits = [text("min", "At least", _AMOUNT), text("max", "At most", _AMOUNT)]
    days = several("days", names.days, "Only on", "None ticked: every day.")
    if "count" in entry:
        what = choice("count", subjects("count"), "Count", "")
        return [what, *limits, choice("per", _PER, "In", "", default="period"), days]
    if "in_a_row" in entry:
        return [choice("in_a_row", subjects("in_a_row"), "In a row", ""), *limits]
    if "after" in entry:
        what = choice("after", subjects("after"), "After", "")
        return [what, text("rest", "Free time", "Such as 48h or 30m.", required=True)]
    if "share" in entry:
        within = text("within", "Give or take", "How far from their due someone may be.", folded=True)
        return [choice("share", subjects("share"), "Share evenly", ""), days, within]
    if "never" in entry:
        steps = {"": "(nothing more)"} | subjects("never") | {"off": "a day off"}
        labels = ["Never", *["and on the next day"] * max(len(entry["never"]), 2)]
        starting = several("starting", names.days, "Starting on", "None ticked: any day.")
        return [*(choice(("never", step), steps, label, "") for step, label in enumerate(labels)), starting]
    return [several("one_of", shifts, "In one week, only one of", "")]
