### The table of what each person or team holds.

## Headings

bookings = Bookings
length = Length
hours = Hours
shared-hours = Shared hours
shifts = Shifts
nights = Nights
weekends = Weekends
leave-days = Leave days
sick-days = Sick days
requests = Requests granted
dated-wishes = Dated wishes met
liked = Liked shifts
disliked = Disliked shifts

## In a workbook, the heading of the column of targets beside one of those

requests-in-all = Requests
dated-wishes-in-all = Dated wishes
target = { $title } { $against }

## What a figure is held against

wanted = wanted
contract = contract
due = due
of = of
at-most = at most

## In a cell

reserve = reserve
or-more = { $least } or more
up-to = up to { $most }
