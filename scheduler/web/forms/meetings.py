"""The form for a meeting that a team needs."""

import datetime as dt

from scheduler.errors import InputError
from scheduler.problem.clock import Clock
from scheduler.web.forms.entries import time_field
from scheduler.web.forms.fields import Key, choice, count, date, flag, several, text, words
from scheduler.web.forms.names import Names
from scheduler.web.plans import Data

_LENGTHS = {"15m": "15 minutes", "30m": "30 minutes", "45m": "45 minutes", "1h": "1 hour", "90m": "1½ hours"}
_LENGTHS |= {"2h": "2 hours", "150m": "2½ hours", **{f"{hours}h": f"{hours} hours" for hours in (3, 4, 6, 8)}}
_PER = {"week": "each week", "day": "each day", "month": "each month", "period": "in the whole period"}
_EVERY = {"1": "None is left out", "2": "Every second week or month", "3": "Every third", "4": "Every fourth"}
_APART = {"": "Any days", "1d": "On different days", "2d": "With a free day between"}
_BEST = 3  # what an hour at the best time is worth, as for a mark of "want"


def meeting(names: Names, entry: Data) -> list[Key]:
    if "total" in entry:
        amount = [text("total", "Time in all", "Such as 3h, in bookings of any lengths.", required=True)]
    else:
        amount = [
            choice("length", _LENGTHS, "How long", "", default="1h"),
            count("times", "How many", "", default=1, required=True),
        ]
    return [
        text("name", "What is it called?", "", required=True),
        *amount,
        choice("per", _PER, "How often", "", default="period" if entry else "week"),
        choice("apart", _APART, "If there are several", ""),
        flag("recurring", "Always at the same time and in the same room", "Each month: such as its first Monday."),
        *_needs(names),
        *(
            count(("uses", name), f"It uses {name}", f"Of {size}.")
            for name, size in names.data.get("pools", {}).items()
        ),
        *(_own_days(names, entry) if "period" in names.data else ()),
        words("members", "Who comes", "Only if it is not the whole team. With commas between.", folded=True),
    ]


def finish_meeting(entry: Data, clock: Clock) -> None:
    """Turns what the form wrote into the keys of a want."""
    if str(entry.get("every", 1)) == "1":
        entry.pop("in_step_with", None)
    elif entry.get("per") == "day":
        raise InputError("weeks can be left out only for a meeting of each week or month.", path=("every",))
    else:
        entry["recurring"] = True
    if entry.keys() & {"first", "last"}:
        first, last = entry.pop("first", str(dt.date.min)), entry.pop("last", str(dt.date.max))
        ticked = clock.dates_of(tuple(entry["days"]) if "days" in entry else None)
        entry["days"] = [str(day) for day in ticked if first <= str(day) <= last]
        if not entry["days"]:
            raise InputError("none of these days is in the plan's period.", path=("first",))
    if _has_one_best_time(entry) and (best := entry.pop("preferences", [{}])[0]).keys() & {"start", "end"}:
        entry["preferences"] = [{"value": _BEST} | best]


def _own_days(names: Names, entry: Data) -> list[Key]:
    keys = [
        choice(
            "every", _EVERY, "Leave out weeks or months", "It is then always at the same time.", default=1, folded=True
        ),
        several("days", names.days, "Only on", "None ticked: any day.", folded=True),
        date("first", "Not before", "", folded=True),
        date("last", "Not after", "", folded=True),
    ]
    if _has_one_best_time(entry):
        optional = {"required": False, "folded": True}
        keys.append(time_field(names, ("preferences", 0, "start"), "Best from", "For this meeting only.", **optional))
        keys.append(time_field(names, ("preferences", 0, "end"), "Best until", "", **optional))
    return keys


def _has_one_best_time(entry: Data) -> bool:
    """Whether the form can show the want's own preferences. Others, from a file, are left as they are."""
    stated = entry.get("preferences", [])
    is_simple = all(one.keys() <= {"start", "end", "value"} and one.get("value", _BEST) > 1 for one in stated)
    return len(stated) <= 1 and is_simple


def _needs(names: Names) -> list[Key]:
    """A field for each thing that some room has."""
    had: dict[str, list[object]] = {}
    for room in names.data["resources"]:
        for feature, value in room.get("has", {}).items():
            had.setdefault(feature, []).append(value)
    keys = []
    for feature, values in sorted(had.items()):
        path = ("needs", feature)
        if all(isinstance(value, bool) for value in values):
            keys.append(flag(path, f"It needs: {feature}", ""))
        elif choices := sorted({value for value in values if isinstance(value, str)}):
            keys.append(choice(path, ["", *choices], f"It needs: {feature}", ""))
        else:
            keys.append(text(path, f"It needs {feature}, at least", ""))
    return keys
