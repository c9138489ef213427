"""What each key of a problem is called in a workbook, and what it means. Any other key goes by its own name."""

from collections.abc import Sequence

from scheduler.problem.rules.keys import RULES
from scheduler.problem.rules.policies import POLICY_KEYS

# A key may be qualified by the one that holds it. The keys of rules and policies are in the catalogue.
_TERMS = {
    "version": ("Format version", "Leave this at 1."),
    "timezone": ("Time zone", "Such as Europe/Berlin or America/New_York. It places clock changes and calendars."),
    "period": ("Period", "The days that are planned."),
    "first_day": ("First day", "The first day that is planned."),
    "last_day": ("Last day", "The last day that is planned."),
    "goal": ("Goal", "What is asked of a schedule, beyond the rules."),
    "fairness": (
        "Fairness",
        "envy-free: nobody would rather have someone else's schedule. proportional: everyone gets their fair share.",
    ),
    "objective": (
        "Objective",
        "utilitarian: the most satisfaction in all. egalitarian: the most for whoever has least. "
        "leximin: that, and then the most for the next. nash: a balance between the first two.",
    ),
    "contiguous": ("In one block", "Whether everyone has at most one booking each time that a room opens."),
    "complete": ("Fill everything", "Whether all open time must be handed out, or every place on a shift filled."),
    "rules": ("Rules", "Rules always hold. An agent's own take the place of those for everyone."),
    "resources": ("Resources", "The rooms, equipment or wards that are shared."),
    "agents": ("People", "The people or teams who share them."),
    "name": ("Name", "Each needs a name of its own."),
    "capacity": ("Capacity", "How many can book it at once, as with desks. Chairs go under Has."),
    "requires": ("Requires", "Only for those with all these skills, with commas between."),
    "has": ("Has", "Its size and equipment, such as chairs: 12; projector."),
    "parts": ("Parts", "The rooms that it is made of. They and it are never booked at once."),
    "members": ("Members", "With commas between. Those who share a member never meet at once."),
    "needs": ("Needs", "What a room must have, such as chairs: 8; projector. A number means at least."),
    "wants": ("Wants", "The meetings or the time that each asks for. Whoever has wants gets no more than that."),
    "wants.name": ("Meeting", "What it is for, such as Rehearsal."),
    "length": ("Length", "Of each meeting, such as 90m."),
    "times": ("Times", "How many meetings of that length."),
    "total": ("Total", "In place of a length: the time in all, in bookings of any lengths, such as 3h."),
    "wants.per": ("Per", "period, day, week or month."),
    "apart": ("Apart", "1d: on different days. 2d: with a day between. 6h: that long between."),
    "recurring": ("Recurring", "Whether it has the same weekday, time and room every week, or month."),
    "every": ("Every", "For a recurring meeting: 2 is every second week, or month."),
    "in_step_with": ("In step with", "With Every: a date in one of its weeks. None lets the search choose."),
    "wants.days": ("Days", "The only weekdays or dates on which it may be held. None means any."),
    "uses": ("Uses", "What each booking takes from the pools, such as Tablets: 20."),
    "wants.preferences": ("Wishes", "What time is worth for this meeting. These override the team's own wishes."),
    "preferences.want": ("Meeting", "The one meeting that this is for. None means all of theirs."),
    "pools": ("Pools", "Things of which there are only so many, and that bookings in any room draw on."),
    "pools.pool": ("Pool", "Such as Tablets or Video licences."),
    "pools.size": ("How many", "Bookings that are under way together never use more."),
    "fixed.extra": ("Extra", "Whether it is on top of the team's wants. If not, it serves a want that it fits."),
    "wants.needs": ("Needs", "Beside the team's own needs, such as chairs: 20."),
    "wants.members": ("Members", "If they are not the team's usual ones."),
    "holidays": ("Public holidays", "In place of days and times: a country or region, such as DE or GB-ENG."),
    "closed.calendar": (
        "Calendar file",
        "In place of days and times: an .ics file. Every event in it counts.",
    ),
    "fixed.days": ("Every", "Weekdays, to repeat a booking every week. From and To are then times of day."),
    "open": ("Opening hours", "When it can be booked."),
    "closed": ("Closed", "Times at which nothing takes place."),
    "shifts": ("Shifts", "The shifts to staff. A name listed again replaces the earlier entry on its own days."),
    "shifts.name": ("Shift", "Such as Early or Night."),
    "shifts.start": ("From", "Such as 06:00."),
    "shifts.end": ("To", "An end before the start is on the next day."),
    "shifts.skills": ("Of them with a skill", "Such as senior: 1."),
    "open.start": ("From", "Such as 09:00."),
    "open.end": ("To", "Such as 17:00."),
    "need": ("People needed", "How many work this shift."),
    "under_cost": ("Cost of one too few", "As in the nurse rostering benchmark."),
    "over_cost": ("Cost of one too many", "As in the nurse rostering benchmark."),
    "weight": ("Weight", "1 is a full claim, 2 a double one and 0.5 half."),
    "skills": ("Skills", "With commas between."),
    "preferences": ("More wishes", "What time is worth to them. A later entry overrides an earlier one."),
    "unavailable": ("Away", "When they cannot be booked."),
    "days": ("Days", "Weekdays or dates. None means every day."),
    "start": ("From", "A time of day, or a date with or without a time."),
    "end": ("To", "A date alone includes that day."),
    "resource": ("Resource", "None means all of them."),
    "fixed.resource": ("Resource", "Where."),
    "shift": ("Shift", "None means all of them."),
    "fixed.start": ("From", "A date and a time, or for a weekly booking a time."),
    "fixed.end": ("To", "A date and a time, or for a weekly booking a time."),
    "fixed.shift": ("Shift", "Which shift."),
    "value": ("Value", "Higher is better. Below 0 means rather not."),
    "steps": ("Steps", "In place of a value: values for equal parts of the time."),
    "ramp": ("Ramp", "In place of a value: points that straight lines join."),
    "calendar": ("Calendar file", "In place of days and times: an .ics file beside this one."),
    "least": ("Fewest that is safe", "Filled before any other place. 0 if there is no such number."),
    "most": ("Most who are welcome", "Up to so many are not extra staff. None means as many as are needed."),
    "on_call": ("On call", "Whether it may overlap other shifts. Rests and runs then pass over it."),
    "demand": ("Demand", "How many must be at work at every moment, on any mix of the ward's shifts."),
    "demand.start": ("From", "Such as 07:00."),
    "demand.end": ("To", "An end before the start is on the next day."),
    "demand.need": ("People needed", "At every moment of those hours."),
    "demand.skills": ("Of them with a skill", "Such as senior: 1."),
    "requests": ("Requests", "Days off and shifts that people ask for. Each is granted or refused whole."),
    "requests.days": ("Days", "The date, or several that go together."),
    "requests.shift": ("Shift", "The shift that they ask for, or work for any. None means the day off."),
    "requests.not": ("Not", "The shift that they ask not to work."),
    "requests.priority": ("Priority", "high for the few that matter most. None means low."),
    "requests.rank": ("Rank", "1 matters most. None means after those with a rank, in the order of the rows."),
    "requests.name": ("What for", "Optional, such as Wedding."),
    "paid": ("Paid hours", "What counts in limits on hours, such as 11h30m. None means the whole shift."),
    "leave": ("Leave", "Planned, paid absence. Contract hours shrink with it."),
    "sick": ("Sick", "Whole days of sickness, which are never made up."),
    "reserve": ("Reserve", "Bank or agency staff, who work only where cover needs them."),
    "carried": ("Carried over", "Balances from earlier periods, as `next` writes them."),
    "carried.held": ("Held beyond due", "So far, by share, such as Nights: 2; weekends: -0.5."),
    "carried.unmet": ("Unmet so far", "Wanted time that went unmet, such as 3h."),
    "carried.envy": ("Envy left over", "In shares, such as Bea: 0.04."),
    "carried.refused": ("Refused before", "How much more their requests weigh: 0.5 is half as much again."),
    "carried.history_from": ("History from", "From this day on, all their earlier shifts are under Fixed."),
    "groups": ("Groups", "Names for several people, shifts, resources or days. Use one wherever a member could stand."),
    "groups.group": ("Group", "Such as Seniors, Nights or Holidays."),
    "groups.members": ("Members", "With commas between. They may be other groups."),
    "legend.code": ("Code", "Such as DO or E*."),
    "legend.means": ("Means", "A shift, not and a shift, work, off, unavailable, leave, study or sick."),
    "legend": ("Legend", "What the codes of a request sheet or a roster mean, such as DO: off; AL: leave."),
    "policies": ("Policies", "Rules of any priority: counts, runs, sequences, rests and fair shares."),
    "fixed": ("Fixed", "Bookings or shifts that are already settled."),
    "agent": ("Who", "One of the people."),
    "seat": ("Seat", "Only where the capacity is above 1."),
    "day": ("Day", "The date on which the shift starts."),
}
_TERMS |= {key: (entry.label, entry.help) for key, entry in RULES.items()}
_TERMS |= {f"policies.{key}": (entry.label, entry.help) for key, entry in POLICY_KEYS.items()}


def _term(path: Sequence[str]) -> tuple[str, str]:
    return _TERMS.get(".".join(path[-2:])) or _TERMS.get(path[-1]) or (path[-1].replace("_", " ").capitalize(), "")


def label(path: Sequence[str]) -> str:
    return _term(path)[0]


def meaning(path: Sequence[str]) -> str:
    return _term(path)[1]
