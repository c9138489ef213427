### Policies, amounts and spans of time. These are phrases in lower case, which the sentences of other files hold.
###
### The English of a `share` policy's subject, with its days and places, is also its key under `carried.held`.
### Saved files have it, so do not reword word-*, weekday, date, on-days or in-places. A translation is free to.

## A whole policy

per-period = { $limit } in the period
per-day = { $limit } a day
per-week = { $limit } a week
per-month = { $limit } a month
per-days = { $limit } in any { $days } days
in-a-row = { $limit } in a row
never = never { $sequence }
never-starting = never { $sequence }, starting on { $days }
after = { $rest } free after { $what }
between = at least { $rest } h of rest between shifts
between-days = at least { $rest } h of rest between one day's work and the next
one-of = only one of { $shifts } in a week
share = a fair share of { $what }
for = { $rule }, for { $names }
except = { $rule }, except { $names }
jointly = { $rule }, counted together

## Limits

at-least = at least { $amount }
at-most = at most { $amount }
exactly = exactly { $amount }
from-to = { $least } to { $amount }

## What a policy speaks of

word-work = work
word-off = off
word-weekends = weekends
word-hours = hours
word-bookings = bookings
any-of = { $names }
all-of = { $names }
then = { $first } then { $second }
a-booking = a booking
a-run = a run of { $name }
on-days = { $what } on { $days }
in-places = { $what } in { $places }
with = { $what } with { $names }
without = { $what } without { $names }

## Amounts

hours = { $count } h
plain-time = { $count }
days-off =
    { $count ->
        [one] { $count } day off
       *[other] { $count } days off
    }
weekends =
    { $count ->
        [one] { $count } weekend
       *[other] { $count } weekends
    }
bookings =
    { $count ->
        [one] { $count } booking
       *[other] { $count } bookings
    }
shifts =
    { $count ->
        [one] { $count } shift
       *[other] { $count } shifts
    }
named-shifts =
    { $count ->
        [one] { $count } { $name } shift
       *[other] { $count } { $name } shifts
    }
shifts-of-group =
    { $count ->
        [one] { $count } shift of { $name }
       *[other] { $count } shifts of { $name }
    }
days-of =
    { $count ->
        [one] { $count } day of { $name }
       *[other] { $count } days of { $name }
    }

## Days and spans, as a problem states them

weekday =
    { $weekday ->
        [mon] Mondays
        [tue] Tuesdays
        [wed] Wednesdays
        [thu] Thursdays
        [fri] Fridays
        [sat] Saturdays
       *[sun] Sundays
    }
date = { $written }
    .page = { $day }
span-days = on { $days }
span-days-and-times = on { $days } { $times }
span-from-to = from { $start } to { $end }
span-from = from { $start }
span-until = until { $end }
span-always = at all times
span-calendar = at the times in { $calendar }
    .page = at the times in the calendar
span-holidays = on the public holidays of { $place }
