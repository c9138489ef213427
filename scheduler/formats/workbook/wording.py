"""What a workbook tells the person who fills it in, and what its drop-downs offer."""

from scheduler.formats.keys import glossary
from scheduler.formats.workbook.cells import EVERY_DAY
from scheduler.formats.workbook.layout import WorkbookColumn

STEPS = (
    "1. Set the days and the rules below. Leave empty any rule that you do not have.",
    "2. On the other sheets, from left to right, replace the rows with your own. Those after the wishes may be empty.",
    "3. Save, then run:  fair-scheduler solve THIS-FILE.xlsx -o schedule.html",
)
UNLISTED = "This name is not on its own sheet yet. Add it there too."
WISH_VALUES = [3, 2, 1, -1, -2, -3, "no"]

_INTRODUCTIONS = {
    "agents": "A row for each person or team. A rule that is filled in here takes the place of the one in Settings.",
    "resources": "A row for each room or piece of equipment.",
    "open": "When each room can be booked. A room may have several rows.",
    "shifts": "A row for each shift. To need fewer on some days, list the shift again with those days.",
    "wants": "A row for each kind of meeting that a team wants: a Length and how many Times, or else a Total.",
    "pools": "A row for each thing that meetings in any room draw on. The sheet Wants says what each meeting uses.",
    "preferences": "Wishes that the grid has no column for. Each overrides the grid and the rows above it.",
    "unavailable": "Times at which someone cannot be booked: days, or from one date to another.",
    "closed": "Holidays and other times at which nothing takes place.",
    "policies": "A row for each policy: fill in one of Count, After and Share, and what goes with it.",
    "groups": 'A name for several people, rooms or days. For public holidays write, say, "holidays in DE-BE".',
    "fixed": "Bookings that are already settled. Give a date and time, as 2027-03-22 14:00, or weekdays and times.",
}
_FOR_ROSTERS = {
    "agents": "A row for each person. A rule that is filled in here takes the place of the one in Settings.",
    "resources": "A row for each ward, or other place to staff.",
    "leave": "Planned, paid absence, from one date to another. Contract hours shrink with it.",
    "sick": "Whole days of sickness. Their hours are never made up.",
    "unavailable": "Other days or shifts that someone cannot work. Contract hours stay as they are.",
    "policies": "A row for each policy: fill in one of the columns from Count to One of, and what goes with it.",
    "groups": 'A name for several people, shifts, wards or days. For public holidays write, say, "holidays in GB-ENG".',
    "legend": "The ward's own codes, for its request sheet and its roster.",
    "closed": "Times at which a ward is shut, so that its shifts do not run. Public holidays go under Groups.",
    "fixed": "Shifts that are already settled. Those before the first day count for rest and for days in a row.",
}
_DAYS = [EVERY_DAY, "Mon-Fri", "Sat, Sun", "Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_OFFERS: dict[tuple[str, ...], list[str]] = {
    ("policies", "per"): ["period", "day", "week", "month", "7d"],
    ("groups", "members"): ["holidays in GB-ENG", "holidays in DE-BE", "holidays in US-NY"],
    ("legend", "means"): ["off", "work", "unavailable", "leave", "study", "sick"],
}
_ZONES = (
    "Europe/London Europe/Berlin Europe/Paris Europe/Madrid Europe/Helsinki America/New_York America/Chicago "
    "America/Denver America/Los_Angeles America/Sao_Paulo Asia/Kolkata Asia/Shanghai Asia/Tokyo Australia/Sydney UTC"
)


def title(is_roster: bool) -> str:
    return "A fair roster" if is_roster else "Rooms, fairly shared"


def introduction(key: str, is_roster: bool) -> str:
    return (_FOR_ROSTERS if is_roster and key in _FOR_ROSTERS else _INTRODUCTIONS).get(key, "")


def grid_introduction(is_roster: bool) -> tuple[str, str]:
    values = 'is three times as good as 1, below 0 means "rather not", and "no" means unavailable.'
    if is_roster:
        return (
            f"What each shift is worth to each person: 3 {values}",
            "Every day holds where a date is left empty. For another period, type over the dates.",
        )
    return (
        f"What an hour is worth to each: 3 {values}",
        "Every day holds where an hour is left empty. With wants, any other hour is worth 1. Headings can be changed.",
    )


def section(setting: WorkbookColumn) -> str:
    if setting.path[0] == "rules":
        return "Rules for everyone"
    if setting.path[0] in ("timezone", "period"):
        return "When"
    return glossary.label(setting.path[:1]) if len(setting.path) > 1 else "Other"


def hint(column: WorkbookColumn) -> str:
    """Returns the words that stand above a column's heading."""
    if column.key == "days" and column.context[-1:] not in (("fixed",), ("requests",)):
        return "Such as Mon-Fri, dates or a group, with commas between. Empty means every day."
    return column.meaning.replace("None means", "Empty means")


def offers(column: WorkbookColumn) -> list[str]:
    """Suggestions, beside which anything else may be typed."""
    if column.key == "timezone":
        return _ZONES.split()
    if offers := _OFFERS.get((*column.context, column.key)):
        return offers
    return _DAYS if column.shape.item_kind == "day" else []
