"""Gives each slot of a poll a date, hours and a name. Whatever has to be assumed is said in a warning."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from scheduler.errors import InputError, did_you_mean, shown
from scheduler.formats.polls.days import days_of, last_day_of
from scheduler.formats.polls.headings import Stated, read_headings
from scheduler.formats.polls.layout import MAX_SLOTS, Heading, PollCell
from scheduler.formats.polls.terms import usual_hours
from scheduler.formats.sources.options import ReadingOptions
from scheduler.formats.spelling.scan import DAY, HOUR, by_neighbours, clock_text
from scheduler.formats.spelling.words import fold
from scheduler.formats.tables.table import Table

_WHOLE_DAY = "All day"
_DAWN = 7 * HOUR


class PollSlot(NamedTuple):
    """One slot of a poll. `heading` is the number of the heading that it comes from, and so of its answers."""

    day: dt.date
    start: str
    end: str
    name: str
    cell: PollCell
    heading: int


def read_slots(table: Table, headings: Sequence[Heading], options: ReadingOptions) -> tuple[list[PollSlot], str | None]:
    """Returns the slots, and the time zone that they are in."""
    stated = read_headings(table, headings, options.date_order)
    _settle_twelve(stated)
    _settle_afternoons(stated)
    if len({slot.label for slot in stated}) == 1 and all(slot.times for slot in stated):
        for slot in stated:
            slot.label = ""  # a word in every heading tells no slot from another
    days = _after_midnight(stated, days_of(stated, options.first_day))
    zone = options.timezone or _zone_of_offsets(stated)
    runs = [_run_of_days(slot, day, zone) for slot, day in zip(stated, days, strict=True)]
    if len({(first, *slot.identity) for slot, (first, _) in zip(stated, runs, strict=True)}) < len(stated):
        for slot in stated:
            slot.label = f"{slot.group} {slot.label}".strip()
    days = [first for first, _ in runs]
    hours = _hours(stated, days, options)
    slots: dict[tuple[dt.date, str], PollSlot] = {}
    for s, name in enumerate(_names(stated, days, hours)):
        start, end = map(clock_text, hours[s])
        for part in _day_by_day(stated[s], PollSlot(days[s], start, end, name, stated[s].cell, s), runs[s][1]):
            if (first := slots.setdefault((part.day, part.name), part)) is not part:
                earlier = table.address(first.cell.row, first.cell.column)
                raise stated[s].error(f"the slot {part.name} on {part.day} has a heading already, in cell {earlier}.")
        if len(slots) > MAX_SLOTS:
            raise InputError(f"too large: the limit for a poll is {MAX_SLOTS:,} slots.", table.place)
    if long := next((slot for slot, (_, count) in zip(stated, runs, strict=True) if count > 1), None):
        long.warn("a slot that lasts longer than a day is planned as one slot a day, each with the same answers.")
    return list(slots.values()), zone


def _day_by_day(stated: Stated, slot: PollSlot, count: int) -> list[PollSlot]:
    if count == 1:
        return [slot]
    days = [slot.day + dt.timedelta(days=offset) for offset in range(count)]
    name = f"{slot.name} ({days[0]:%d %b}, {count} days)"
    whole_day = slot.end if not stated.times else "24:00" if slot.start == "00:00" else slot.start
    return [slot._replace(day=day, name=name, end=slot.end if day == days[-1] else whole_day) for day in days]


def _settle_twelve(stated: Sequence[Stated]) -> None:
    """Decides by the other slots whether a slot that ends at 12 ends at noon or at midnight."""
    others = {tuple(slot.times) for slot in stated if slot.times and not slot.loose and not slot.ends_at_twelve}
    unsure = []
    for slot in stated:
        if slot.ends_at_twelve and len(slot.times) == 2:
            settled = by_neighbours(slot.times[0], slot.times[1], others)
            slot.times = list(settled or slot.times)
            unsure += [] if settled else [slot]
    for slot in unsure[:1]:
        hours = "-".join(map(clock_text, slot.times))
        slot.warn(f"{shown(slot.cell.text)} is read as {hours}. If that is wrong, give its start an am or a pm.")


def _settle_afternoons(stated: Sequence[Stated]) -> None:
    """Moves to the afternoon the slots that need it, as in 9-11, 11-1, 1-3 with no am or pm."""
    timed = [slot for slot in stated if slot.times]
    if not all(slot.loose for slot in timed):
        _settle_by_neighbours(timed)
        return
    past_noon = [slot for slot in timed if slot.times[-1] < slot.times[0]]
    past_noon += [b for a, b in pairwise(timed) if a.day == b.day and b.times[0] < _DAWN <= a.times[0]]
    if not past_noon:
        return
    for slot in timed:
        slot.times[0] += 12 * HOUR * (slot.times[0] < _DAWN)
        if len(slot.times) == 2 and slot.times[1] <= slot.times[0]:
            slot.times[1] += 12 * HOUR
    example = past_noon[0]
    hours = "-".join(map(clock_text, example.times))
    example.warn(f"no heading says am or pm, so {shown(example.cell.text)} is read as {hours}.")


def _settle_by_neighbours(timed: Sequence[Stated]) -> None:
    """Moves a slot on by 12 hours if it then ends where the next begins, as in 6-8, 8-10pm."""
    for slot, following in reversed(list(pairwise(timed))):
        meets = len(slot.times) == 2 and slot.times[0] < slot.times[1] == following.times[0] - 12 * HOUR
        if slot.loose and meets and slot.day == following.day:
            slot.times = [time + 12 * HOUR for time in slot.times]
            hours = "-".join(map(clock_text, slot.times))
            slot.warn(f"{shown(slot.cell.text)} has no am or pm, and is read as {hours}.")


def _after_midnight(stated: Sequence[Stated], days: Sequence[dt.date]) -> list[dt.date]:
    """Returns each slot's day. A slot that follows on from one that reaches midnight moves to the next day."""
    moved = list(days)
    for s, (before, slot) in enumerate(pairwise(stated), start=1):
        if days[s] == days[s - 1] and len(before.times) == 2 and slot.times[:1] == [before.times[1] % DAY]:
            is_overnight = slot.times[0] < before.times[0] or moved[s - 1] > days[s]
            if is_overnight and slot.times[0] < 5 * HOUR:
                moved[s] = days[s] + dt.timedelta(days=1)
                slot.warn(f"{shown(slot.cell.text)} follows on from the evening, so it is on {moved[s]}.")
    return moved


def _zone_of_offsets(stated: Sequence[Stated]) -> str | None:
    """Returns a zone for times that are given with an offset, or None if none is.

    An offset names no place, so the zone is one that has this offset all year, or else UTC.
    """
    offsets = {offset: slot for slot in reversed(stated) for offset in slot.offsets if offset is not None}
    if not offsets:
        return None
    offset, slot = next(iter(offsets.items()))
    is_whole = len(offsets) == 1 and offset % HOUR == 0 and -12 <= offset // HOUR <= 14
    zone = f"Etc/GMT{-offset // HOUR:+}" if offset and is_whole else "UTC"  # these names have the sign reversed
    shown_in = "UTC" if zone == "UTC" else f"UTC{offset // HOUR:+}"
    slot.warn(f"the times are planned and shown in {shown_in}. Pass --timezone to have them on your own clock.")
    return zone


def _run_of_days(slot: Stated, day: dt.date, zone: str | None) -> tuple[dt.date, int]:
    """Returns a slot's first day and its number of days. Times with an offset are moved onto the zone's clock."""
    days = [day, last_day_of(slot, day)]
    if not slot.times:
        return day, (days[1] - day).days + 1
    if len(slot.times) == 1 and days[1] > day:
        raise slot.error("a slot of several days needs a time for both its start and its end, or for neither.")
    moments = []
    known = [offset for offset in slot.offsets if offset is not None]
    offsets = (known[0], known[-1]) if known else (None, None)
    for date, time, offset in zip(days, slot.times, offsets, strict=False):
        moment = dt.datetime.combine(date, dt.time()) + dt.timedelta(seconds=time)
        if offset is not None and zone:
            utc = (moment - dt.timedelta(seconds=offset)).replace(tzinfo=dt.UTC)
            moment = utc.astimezone(ZoneInfo(zone)).replace(tzinfo=None)
        moments.append(moment)
    if known:
        day, slot.times = moments[0].date(), [moment.hour * HOUR + moment.minute * 60 for moment in moments]
    return day, max(math.ceil((moments[-1] - moments[0]) / dt.timedelta(days=1)), 1)


def _hours(stated: Sequence[Stated], days: Sequence[dt.date], options: ReadingOptions) -> list[tuple[int, int]]:
    by_label = _labelled_hours([slot for slot in stated if not slot.times], options)
    length = _usual_length(stated, days, options)
    hours = []
    for slot in stated:
        if not slot.times:
            start, end = by_label[fold(slot.label)]
        else:
            start = slot.times[0]
            end = slot.times[1] if len(slot.times) == 2 else start + (slot.length or length)
        if start % 60 or end % 60 or start >= DAY or end - start > DAY:
            raise slot.error("a slot starts before 24:00, on a whole minute, and lasts a day at most.")
        hours.append((start, end % DAY or DAY))
    return hours


def _usual_length(stated: Sequence[Stated], days: Sequence[dt.date], options: ReadingOptions) -> int:
    """Returns the seconds that a slot with no end lasts: `slot_length`, or the shortest step between two starts."""
    endless = [slot for slot in stated if len(slot.times) == 1 and not slot.length]
    if options.slot_length or not endless:
        return 60 * (options.slot_length or 0)
    starts = sorted({(day, slot.times[0]) for slot, day in zip(stated, days, strict=True) if slot.times})
    steps = [later - earlier for (day, earlier), (same, later) in pairwise(starts) if day == same]
    length = min(steps, default=HOUR)
    if steps.count(length) < 2:
        endless[0].warn(
            f"the slots have no end, so each is taken to last {length // 60} min. Pass --slot-length if not.",
        )
    return length


def _labelled_hours(untimed: Sequence[Stated], options: ReadingOptions) -> dict[str, tuple[int, int]]:
    labels = {fold(slot.label): slot.label for slot in untimed}
    for name in options.slot_times:
        if name not in labels and (name != fold(_WHOLE_DAY) or "" not in labels):
            raise InputError(
                f'the poll has no slot "{name}" without hours.{did_you_mean(name, labels.values())}', "--slot"
            )
    given = {"": options.slot_times.get(fold(_WHOLE_DAY), (0, 24 * 60))} | options.slot_times
    assumed = {key: usual_hours(key) for key in labels if key not in given}
    if not all(assumed.values()):  # equal turns that do not overlap, in the order of the headings
        turn = min(60, max(16 * 60 // len(assumed), 1))
        assumed = {
            key: ((8 * 60 + i * turn) % (24 * 60), (8 * 60 + (i + 1) * turn) % (24 * 60))
            for i, key in enumerate(assumed)
        }
    hours = {key: (60 * span[0], 60 * span[1]) for key, span in (given | assumed).items() if span}
    if assumed:
        listed = [f"{labels[key]}={'-'.join(map(clock_text, hours[key]))}" for key in assumed]
        slot = next(slot for slot in untimed if fold(slot.label) in assumed)
        slot.warn(
            f"no hours are given, so it is {', '.join(listed[:6])}. Pass --slot NAME=FROM-TO for others.",
        )
    return hours


def _names(stated: Sequence[Stated], days: Sequence[dt.date], hours: Sequence[tuple[int, int]]) -> list[str]:
    """Returns each slot's name: its label, with its hours if it has no label or one day has that label twice."""
    spelled = {fold(slot.label): " ".join(slot.label.split())[:150] for slot in reversed(stated)}
    times_of: dict[tuple[str, dt.date], set[tuple[int, int]]] = defaultdict(set)
    for slot, day, span in zip(stated, days, hours, strict=True):
        times_of[fold(slot.label), day].add(span)
    repeated = {label for (label, _), spans in times_of.items() if len(spans) > 1}
    names = []
    for slot, span in zip(stated, hours, strict=True):
        key, times = fold(slot.label), "-".join(map(clock_text, span))
        if not key:
            names.append(times if slot.times else _WHOLE_DAY)
        else:
            names.append(f"{spelled[key]} {times}" if key in repeated else spelled[key])
    return names
