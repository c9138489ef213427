"""The keys of `rules`, each with its entry in the catalogue."""

from typing import Annotated, Any

from pydantic import Field

from scheduler.problem.rules.entry import Owner, RuleEntry, entries_of
from scheduler.problem.values import Count, Duration, Name, Names, Strict

_ANYWHERE: tuple[Owner, ...] = ("everyone", "agent", "resource")


class Rules(Strict):
    """Hard rules, for everyone, for one agent or for one resource."""

    # A saved schedule's checksum depends on the order of these keys, so do not reorder them.
    min_rest: Annotated[
        Duration | None,
        RuleEntry(
            label="Least rest",
            help="Between two shifts, such as 11h.",
            applies_to="rosters",
            short_for=lambda rest: {"between": "work", "rest": rest},
            relax="shorten",
        ),
    ] = None
    min_daily_rest: Annotated[
        Duration | None,
        RuleEntry(
            label="Least daily rest",
            help="From one day's last shift to a later day's first, such as 11h.",
            applies_to="rosters",
            short_for=lambda rest: {"between": "work", "rest": rest, "per": "day"},
            relax="shorten",
        ),
    ] = None
    max_shifts_per_day: Annotated[
        Annotated[Count, Field(ge=1)] | None,
        RuleEntry(
            label="Most shifts a day",
            help="One, unless this says more.",
            applies_to="rosters",
            short_for=lambda most: {"count": "work", "max": most, "per": "day"},
            default=1,
            is_given=True,
            relax="raise",
        ),
    ] = None
    max_consecutive_days: Annotated[
        Count | None,
        RuleEntry(
            label="Most days in a row",
            help="The longest run of working days.",
            applies_to="rosters",
            short_for=lambda most: {"in_a_row": "work", "max": most},
            relax="raise",
        ),
    ] = None
    min_consecutive_days: Annotated[
        Count | None,
        RuleEntry(
            label="Fewest days in a row",
            help="The shortest run of working days.",
            applies_to="rosters",
            short_for=lambda least: {"in_a_row": "work", "min": least},
            relax="lower",
        ),
    ] = None
    min_days_off: Annotated[
        Count | None,
        RuleEntry(
            label="Fewest days off in a row",
            help="The shortest run of free days.",
            applies_to="rosters",
            short_for=lambda least: {"in_a_row": "off", "min": least},
            relax="lower",
        ),
    ] = None
    max_weekends: Annotated[
        Count | None,
        RuleEntry(
            label="Most weekends",
            help="A weekend counts if either day is worked.",
            applies_to="rosters",
            short_for=lambda most: {"count": "weekends", "max": most},
            relax="raise",
        ),
    ] = None
    max_shifts: Annotated[
        dict[Name, Count] | None,
        RuleEntry(
            label="Most of each shift",
            label_for_one="Most {name} shifts",
            help="In the whole period, such as Night: 4; Late: 6.",
            applies_to="rosters",
            names="shifts",
            short_for=lambda shift, most: {"count": (shift,), "max": most},
            relax="raise",
        ),
    ] = None
    not_after: Annotated[
        dict[Name, Names] | None,
        RuleEntry(
            label="Not on the next day",
            label_for_one="Not on the day after {name}",
            help="What may not follow a shift, such as Night: Early, Late.",
            applies_to="rosters",
            names="shifts",
            short_for=lambda shift, following: {"never": [(shift,), following]},
            relax="remove",
        ),
    ] = None
    only_with: Annotated[
        Names | None,
        RuleEntry(
            label="Only with",
            help="At least one of these colleagues is on each of their shifts.",
            applies_to="rosters",
            names="agents",
            owners=("agent",),
            short_for=lambda names: {"count": "work", "without": names, "max": 0},
            needs_a_name=True,
            relax="widen",
        ),
    ] = None
    never_with: Annotated[
        Names | None,
        RuleEntry(
            label="Never with",
            help="Colleagues with whom they share no shift.",
            applies_to="rosters",
            names="agents",
            owners=("agent",),
            short_for=lambda names: {"count": "work", "with": names, "max": 0},
            relax="remove",
        ),
    ] = None
    step: Annotated[
        Duration | None,
        RuleEntry(
            label="Time step",
            help="Bookings start and end on multiples of this, such as 15m.",
            applies_to="rooms",
            owners=_ANYWHERE,
            is_built_into_rooms=True,
            is_given=True,
            relax="refine",
        ),
    ] = None
    min_block: Annotated[
        Duration | None,
        RuleEntry(
            label="Shortest booking",
            help="Such as 30m.",
            applies_to="rooms",
            owners=_ANYWHERE,
            is_built_into_rooms=True,
            relax="lower",
        ),
    ] = None
    max_block: Annotated[
        Duration | None,
        RuleEntry(
            label="Longest booking",
            help="Such as 3h.",
            applies_to="rooms",
            owners=_ANYWHERE,
            is_built_into_rooms=True,
            relax="raise",
        ),
    ] = None
    gap: Annotated[
        Duration | None,
        RuleEntry(
            label="Gap",
            help="Free time between two holders of a room, such as 10m.",
            applies_to="rooms",
            owners=_ANYWHERE,
            is_built_into_rooms=True,
            instead="For time between shifts use `min_rest`.",
            relax="shorten",
        ),
    ] = None
    max_per_day: Annotated[
        Duration | None,
        RuleEntry(
            label="Most per day",
            help="Time in one day, such as 8h.",
            owners=_ANYWHERE,
            is_built_into_rooms=True,
            short_for=lambda most: {"count": "hours", "max": most, "per": "day"},
            needs_dates=True,
            relax="raise",
        ),
    ] = None
    max_per_week: Annotated[
        Duration | None,
        RuleEntry(
            label="Most per week",
            help="Time in any seven days running, such as 48h.",
            owners=_ANYWHERE,
            is_built_into_rooms=True,
            short_for=lambda most: {"count": "hours", "max": most, "per": "7d"},
            needs_dates=True,
            relax="raise",
        ),
    ] = None
    min_total: Annotated[
        Duration | None,
        RuleEntry(
            label="Least in total",
            help="Time in the whole period, such as 20h.",
            is_built_into_rooms=True,
            short_for=lambda least: {"count": "hours", "min": least},
            binds_reserves=False,  # or a reserve would work where cover does not need them
            relax="lower",
        ),
    ] = None
    max_total: Annotated[
        Duration | None,
        RuleEntry(
            label="Most in total",
            help="Time in the whole period, such as 80h.",
            owners=_ANYWHERE,
            is_built_into_rooms=True,
            short_for=lambda most: {"count": "hours", "max": most},
            relax="raise",
        ),
    ] = None

    def stated(self) -> dict[str, Any]:
        """Returns the rules that have a value, by key."""
        return {key: value for key, value in self if value is not None}


RULES = entries_of(Rules, RuleEntry)
