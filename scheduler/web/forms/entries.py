"""Which keys each form shows: for people, shifts, rooms, pools, groups, rules and settings."""

from typing import Any
from zoneinfo import available_timezones

from scheduler.errors import KeyPath
from scheduler.formats.keys.shapes import shapes_of
from scheduler.problem.rules.keys import RULES, Rules
from scheduler.report.wording import capital
from scheduler.web.forms.fields import Key, choice, count, date, flag, pairs, several, text, words
from scheduler.web.forms.names import Names
from scheduler.web.forms.typed import read_skill_counts, read_time, read_weight, split_words
from scheduler.web.plans import Data

_FAIRNESS = {
    "envy-free": "Nobody would rather have someone else's schedule",
    "proportional": "Everyone gets at least their fair share",
    "none": "Only as many wishes as possible",
}
_OBJECTIVES = {
    "utilitarian": "The most wishes in all",
    "egalitarian": "The most for whoever has least",
    "leximin": "The most for whoever has least, then for the next",
    "nash": "A balance of the two",
}
_FEATURES = "Such as 12 chairs, projector."


def _name(label: str = "Name") -> Key:
    return text("name", label, "", required=True)


def time_field(names: Names, path: str | KeyPath, label: str, hint: str, **options: Any) -> Key:
    """In a plan without dates, a bare number is a time as it stands."""
    return text(path, label, hint, read=read_time if "period" in names.data else str, **{"required": True} | options)


def person(names: Names, entry: Data) -> list[Key]:
    if not names.is_roster:
        return [
            _name(),
            words("members", "Members", "With commas between. Teams that share a member never meet at once."),
            pairs("needs", "Needs of every room", _FEATURES),
            text("weight", "Claim", "1 is a full claim, and 2 a double one.", default=1, read=read_weight),
            words("skills", "Keys or training", "For rooms that require them. With commas between.", folded=True),
            *(text(f"rules.{key}", folded=True) for key in ("max_per_day", "max_per_week", "max_total")),
            text("carried.unmet", "Time that they went short of before", "Such as 2h.", folded=True),
        ]
    return [
        _name(),
        words("skills", "Skills", "Such as senior. With commas between."),
        text(
            "weight",
            "Part of a full post",
            "1 is full time, and 0.5 or 50% half. Hours and nights follow it.",
            default=1,
            read=read_weight,
        ),
        text("rules.min_total", "Least hours in the period", "Such as 150h. Empty: as for everyone."),
        text("rules.max_total", "Most hours in the period", "Such as 160h. Empty: as for everyone."),
        flag("reserve", "Bank or agency staff", "They work only where cover needs them."),
        *_own_rules(names, entry),
        *(
            text(("carried", "held", name), f"{capital(name)} carried over", "Above or below their due.", folded=True)
            for name in entry.get("carried", {}).get("held", ())
        ),
        text("carried.refused", "Refusals carried over", "With 1, their requests weigh double.", folded=True),
    ]


def resource(names: Names, entry: Data) -> list[Key]:
    requires = words("requires", folded=not names.is_roster)
    if names.is_roster:
        return [_name(), requires]
    others = [name for name in names.places if name != entry.get("name")]
    return [
        _name(),
        pairs("has", "It has", _FEATURES),
        count("capacity", "Teams at once", "Usually 1. This is not the number of chairs.", default=1, folded=True),
        several("parts", others, "It is made up of", "While it is booked, these are not free.", folded=True),
        text("rules.gap", folded=True),
        requires,
    ]


def shift(names: Names, entry: Data) -> list[Key]:
    return [
        _name(),
        time_field(names, "start", "From", "Such as 06:00 or 6am."),
        time_field(names, "end", "To", "An end before the start is on the next day."),
        count("need", "People wanted", "", default=1, required=True),
        count("least", "Fewest that is safe", "Optional. It is staffed to this before anything else."),
        pairs("skills", "Of them with a skill", "Such as 1 senior.", read=read_skill_counts),
        several("days", names.days, "Days", "None ticked: every day."),
        text("paid", "Paid hours", "Such as 7h30m, if breaks do not count.", folded=True),
        count("most", "Most who are welcome", "For students or study days. Empty: those wanted.", folded=True),
        flag("on_call", "On call", "It may overlap other shifts, and rests and runs pass over it.", folded=True),
    ]


def demand(names: Names, entry: Data) -> list[Key]:
    hint = "On any mix of shifts. Set a shift's own people wanted to 0 if only this should count."
    return [
        time_field(names, "start", "From", "Such as 07:00 or 7am."),
        time_field(names, "end", "To", "An end before the start is on the next day."),
        count("need", "People at work throughout", hint, default=1, required=True),
        pairs("skills", "Of them with a skill", "Such as 1 senior.", read=read_skill_counts),
        several("days", names.days, "Days", "None ticked: every day."),
    ]


def pool(names: Names, entry: Data) -> list[Key]:
    name = text("name", "Name", "Such as Tablets.", required=True, disabled="name" in entry)
    return [name, count("size", "How many there are", "Meetings at the same time share them.", required=True)]


def opening(names: Names, entry: Data) -> list[Key]:
    return [
        several("days", names.days, "Days", "None ticked: every day."),
        time_field(names, "start", "From", "Such as 09:00 or 9am."),
        time_field(names, "end", "To", "Such as 17:00 or 5pm."),
    ]


def whole_days(names: Names, entry: Data) -> list[Key]:
    return [date("start", "First day", "", required=True), date("end", "Last day", "", required=True)]


def standing_booking(names: Names, entry: Data) -> list[Key]:
    return [
        choice("agent", names.people, "Team", "", required=True),
        choice("resource", names.places, "Room", "", required=True),
        several("days", names.days, "Every", "", required=True),
        *opening(names, entry)[1:],
    ]


def group(names: Names, entry: Data) -> list[Key]:
    """`members` and `dates` are two ways to give the same key, and `finish_group` joins them."""
    offered = {name: name for name in (*names.people, *names.shifts, *names.places)} | names.days
    offered.pop(entry.get("name", ""), None)
    hint = "Dates with commas between, or public holidays by country or region: holidays in GB-ENG."
    return [
        _name(),
        several("members", offered, "Members", "Either people, or shifts, or places, or days."),
        text("dates", "Add dates", hint, read=split_words),
    ]


def finish_group(entry: Data) -> None:
    entry["members"] = [*entry.get("members", ()), *entry.pop("dates", ())]


def rules(names: Names, entry: Data) -> list[Key]:
    """The rules for everyone. Those that are given by shift are folded away."""
    keys = [key for key, rule in RULES.items() if rule.suits(names.is_roster) and "everyone" in rule.owners]
    fields = [field for key in keys for field in _rule_fields((key,), names, entry)]
    return sorted(fields, key=lambda field: field.folded)


def _own_rules(names: Names, entry: Data) -> list[Key]:
    """The rules that only a person can have."""
    keys = [key for key, rule in RULES.items() if rule.suits(names.is_roster) and "everyone" not in rule.owners]
    return [field for key in keys for field in _rule_fields(("rules", key), names, entry)]


def _rule_fields(path: tuple[str, ...], names: Names, entry: Data) -> list[Key]:
    """The fields for one key of `rules`, by the kind of value that it takes."""
    rule, shape = RULES[path[-1]], shapes_of(Rules)[path[-1]]
    known = {"agents": names.people, "resources": names.places}.get(rule.names or "", names.shifts)
    offered = [name for name in known if name != entry.get("name")]
    if shape.kind == "list":
        return [several(path, offered, folded=True)]
    if shape.kind != "mapping":
        return [count(path) if shape.kind == "count" else text(path)]
    labels = {name: rule.label_for_one.format(name=name) for name in offered}
    if shape.item_kind == "list":
        return [several((*path, name), offered, label, "", folded=True) for name, label in labels.items()]
    return [count((*path, name), label, "", folded=True) for name, label in labels.items()]


def settings(names: Names, entry: Data) -> list[Key]:
    zones = {"": "None", **{zone: zone for zone in sorted(available_timezones())}}
    period = [date("period.first_day", hint=""), date("period.last_day", hint="")]
    rooms = [flag("goal.contiguous", default=True, folded=True)]
    return [
        *period,
        choice("timezone", zones, hint=""),
        choice("goal.fairness", _FAIRNESS, "What fair means", "", default="envy-free", folded=True),
        choice("goal.objective", _OBJECTIVES, "Among fair schedules, prefer", "", default="utilitarian", folded=True),
        flag("goal.complete", default=True, folded=True),
        *([] if names.is_roster else rooms),
    ]
