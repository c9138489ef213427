### What the verifier finds about wants.

## Bookings that break a rule. $times reads "from ... to ... (1 h)".

unknown-want = { $agent } holds { $place } for "{ $want }", which is none of their wants, { $times }.
misspelt-want = { $agent } holds { $place } for "{ $want }", which is none of their wants (did you mean "{ $meant }"?), { $times }.
no-want = { $agent } holds { $place } for none of their wants { $times }.
lacks-needs = { $agent } holds { $place } for { $want }, which needs { $needs }, { $times }.
wrong-room = { $agent } holds { $place } for { $want }, which needs another room, { $times }.
wrong-length = { $agent } holds { $place } for { $want }, which lasts { $length }, { $times }.
wrong-day = { $agent } holds { $place } for { $want }, on a day that is not one of its days, { $times }.
not-wanted-then = { $agent } holds { $place } for { $want }, which is not wanted then, { $times }.
too-much = { $agent } holds { $place } for { $want }, beyond the { $per ->
        [day] { $wanted } that day
        [week] { $wanted } that week
        [month] { $wanted } that month
       *[period] { $wanted }
    } that is wanted, { $times }.
outside-series = { $agent } holds { $place } for { $want }, outside its { $per ->
        [month] monthly
       *[week] weekly
    } times and rooms, { $times }.
too-few-dates = { $agent } holds { $place } for { $want }, at a time that half its { $per ->
        [month] months
       *[week] weeks
    } or more lack, { $times }.
too-few-days-apart = { $agent } holds { $place } for { $want }, although it and that of { $earlier } must be { $days ->
        [1] on different days
       *[other] { $days } days apart
    }, { $times }.
too-close = { $agent } holds { $place } for { $want }, although it and that of { $earlier } must be { $apart } apart, { $times }.
booked-twice = { $agent } holds { $place } for { $want }, although a fixed booking of theirs is that meeting, { $times }. If the fixed one is on top of it, give it `extra: true`.
    .page = { $agent } holds { $place } for { $want }, although a fixed booking of theirs is that meeting, { $times }.
pool-overused = { $users } use { $used } of { $pool } together, and there are only { $size }, { $times }.
joint-count = { $agents } have { $amount } together, against the policy: { $policy }.

## Dates of a series.

skipped-closed = { $resource } is closed
skipped-away = { $agent } is unavailable
    .you = you are unavailable
skipped-taken = a fixed booking of { $holders } comes first
skipped-pool = a fixed booking of { $holders } needs the { $pool }
every-weeks = every { $every } weeks
every-months = the { $place ->
        [1] first
        [2] second
        [3] third
        [4] fourth
       *[last] last
    } { $every ->
        [1] of each month
       *[other] of the month, every { $every } months
    }
moved = { $agent } has { $want } of { $day } in { $resource } on { $start } instead.
    .you = You have { $want } of { $day } in { $resource } on { $start } instead.

## What a team got. These follow its name.

got = got { $amount }
got-best-time = got { $amount }, at their best times
got-both = got { $meetings }, and { $time } for { $wants }
nothing-wanted = wants nothing in this period
time = { $held } of { $wanted }
no-time-held = none of { $wanted }
meetings = { $got } of { $wanted ->
        [one] { $wanted } meeting
       *[other] { $wanted } meetings
    }
meeting-at-best = { meetings }, at its best time
meeting-not-at-best = { meetings }, not at its best time
meetings-all-at-best = { meetings }, all at their best times
meetings-some-at-best = { meetings }, { $best ->
        [0] none
       *[other] { $best }
    } at their best times

values-nothing = { $agent } values no time that its wants could have, so has share 0 and envies nobody.
unsettled = The wants of { $agent } fit together in too many ways to find the best in the time allowed. Their shares are estimates, so it is not settled whether the schedule is fair to them. Every hard rule was checked.
welfare-unsettled = The welfare is an estimate, because the wants of { $agents } fit together in too many ways to find the best in the time allowed.

## A want that is short, and why.

unmet = { $agent } got { $amount } for { $want }: { $reason }.
    .you = You got { $amount } for { $want }: { $reason }.
unmet-in = { $agent } got { $amount } for { $want } ({ short-in }): { $reason }.
    .you = You got { $amount } for { $want } ({ short-in }): { $reason }.
short-in = short { $per ->
        [day] on { $first }
        [month] in the month from { $first }
       *[week] in the week from { $first }
    }{ $more ->
        [0] { "" }
       *[other] { " " }and { $more } more
    }

no-room-has = no room has { $needs }
no-room-has-all = no room has { $needs } together
skill-lacking = the rooms that would suit it require { $skills }, which { $agent } lacks
    .you = the rooms that would suit it require { $skills }, which you lack
dates-missing = its { $per ->
        [month] monthly
       *[week] weekly
    } time in { $resource } is not booked on { $days }
past = the times that would fit are past
too-short = it is shorter than the shortest booking (min_block is { $length })
    .page = it is shorter than the shortest booking, which is { $length }
too-long = it is longer than the longest booking (max_block is { $length })
    .page = it is longer than the longest booking, which is { $length }
never-open = no room that suits it is open { $length ->
        [none] long enough
       *[other] for { $length }
    }{ $has_days ->
        [yes] { " " }on its days
       *[no] { "" }
    } while { $agent } is available
never-open-for-series = { $reason }, at one time in most { $per ->
        [month] months
       *[week] weeks
    }
remainder-too-short = what is left of it is shorter than any booking may be
not-apart = its bookings could then not be far enough `apart`
    .page = its bookings could then not be far enough apart
busy = { $agent } is booked for something else at the times that would fit
    .you = you are booked for something else at the times that would fit
own-rule = it would break a rule: { $rule }
limit = { $limit }
    .page =
        { $limit ->
            [max_block] the longest booking allowed
            [max_per_day] the most time allowed in a day
            [max_per_week] the most time allowed in any seven days
           *[max_total] the most time allowed in all
        }
limit-of-room = { $limit } of { $resource }
    .page = { $limit } in { $resource }
still-free = { $resource } is still free at { $start }
no-company = the times that are free do not go with the other bookings of { $agent }
    .you = the times that are free do not go with your other bookings

taken = the times that would fit { $cause }
either = { $first }, or { $second }
held-by = are held by { $holders }
member-busy = clash with a member's meeting in { $teams }
pool-used = have too few of the pool { $pool } left beside { $holders }
quota-used = would pass the quota "{ $quota }", which is used by { $holders }

## Warnings

days-outside = { $want } of { $agent } has no day in the period, so nothing is booked for it.
days-are-over = the days of { $want } of { $agent } are all over, so nothing will be booked for it. Give it new ones, or remove it.
