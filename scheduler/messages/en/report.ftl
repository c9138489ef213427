### What a schedule achieves, and what is proven about it.
###
### $kind is roster, rooms, or plain for a problem whose times are plain numbers.

## The status

infeasible =
    { $kind ->
        [roster] No roster exists, because the rules contradict each other.
       *[other] No schedule exists, because the rules contradict each other.
    }
timed-out =
    { $kind ->
        [roster] Time ran out before a roster was found. That does not prove that there is none.
       *[other] Time ran out before a schedule was found. That does not prove that there is none.
    }
interrupted =
    { $kind ->
        [roster] The search was interrupted before a roster was found. That does not prove that there is none.
       *[other] The search was interrupted before a schedule was found. That does not prove that there is none.
    }
failed =
    { $kind ->
        [roster] The search failed ({ $failures }) before a roster was found. That does not prove that there is none.
       *[other] The search failed ({ $failures }) before a schedule was found. That does not prove that there is none.
    }
    .page = The search failed before it found anything. That does not prove that there is nothing to find.
best-so-far = The search was interrupted; this is the best found so far.

this =
    { $kind ->
        [roster] This roster
       *[other] This schedule
    }
unusable =
    { $count ->
        [one] { this } cannot be used: it breaks the rules in { $count } place.
       *[other] { this } cannot be used: it breaks the rules in { $count } places.
    }
lacking = { this } keeps every rule, but it { $lacks }.
good = { this } { $has }.
most-welfare =
    { $kind ->
        [roster] This roster { $has }, and no such roster has more welfare.
       *[other] This schedule { $has }, and no such schedule has more welfare.
    }
best-in-order =
    { $kind ->
        [roster] This roster { $has }, and no such roster is better, taking the aims in their order.
       *[other] This schedule { $has }, and no such schedule is better, taking the aims in their order.
    }

# What a schedule has or lacks, in the sentences above.
keeps-rules = keeps every rule
meets-wants = meets every want
is = is { $qualities }
is-not = is not { $qualities }
and-not = { $first } and not { $second }
leaves-unmet =
    { $count ->
        [one] leaves { $count } want unmet
       *[other] leaves { $count } wants unmet
    }

## The properties: each one's name, what it means if it holds, and what if it does not. These have no full stop.

stop = { $clause }.

name-rules = within the rules
name-wants = every want met
name-envy-free = envy-free
name-proportional = proportional
name-contiguous = contiguous
name-complete =
    { $kind ->
        [roster] fully staffed
       *[other] complete
    }
name-unsettled = known to be fair

holds-rules = No rule is broken, and nobody is in two places at once
no-rule-broken = No rule is broken.
holds-wants =
    { $kind ->
        [rooms] Every team got all that they asked for
       *[other] Everyone got all that they asked for
    }
holds-wants-but-dates =
    { $kind ->
        [rooms] Every team got their meetings
       *[other] Everyone got their meetings
    }, except on { $count ->
        [one] { $count } date that a series skips
       *[other] { $count } dates that a series skips
    }
holds-envy-free =
    { $kind ->
        [roster] Nobody would rather have someone else's shifts
        [rooms] No team would rather have another's bookings
       *[plain] Nobody would rather have someone else's schedule
    }
holds-proportional =
    { $kind ->
        [rooms] Every team gets at least their fair share
       *[other] Everyone gets at least their fair share
    }
holds-contiguous =
    { $kind ->
        [rooms] Each time a room opens, nobody has more than one block of it
       *[other] Each time a resource opens, nobody has more than one block of it
    }
holds-complete =
    { $kind ->
        [roster] Every shift has the people it needs
       *[other] All open time is handed out
    }

agents =
    { $kind ->
        [rooms]
            { $count ->
                [one] { $count } team
               *[other] { $count } teams
            }
       *[other]
            { $count ->
                [one] { $count } person
               *[other] { $count } people
            }
    }
fails-rules =
    { $count ->
        [one] { $count } fault
       *[other] { $count } faults
    }
fails-wants = { $count } of { $all } got less than they asked for
fails-envy-free =
    { $kind ->
        [roster] { $count } of { $all } would rather have someone else's shifts
        [rooms] { $count } of { $all } would rather have another's bookings
       *[plain] { $count } of { $all } would rather have someone else's schedule
    }
fails-proportional =
    { $count ->
        [one] { $count } of { $all } gets less than their fair share
       *[other] { $count } of { $all } get less than their fair share
    }
fails-contiguous =
    { $kind ->
        [rooms] Someone has several blocks within one opening of a room
       *[other] Someone has several blocks within one opening of a resource
    }
time-left-free = Some open time is left free
skill-missing = A shift lacks a skill that it needs
places =
    { $count ->
        [one] { $count } place
       *[other] { NUMBER($count, useGrouping: 1) } places
    }
places-open =
    { $count ->
        [one] { $count } of { $places } is open
       *[other] { NUMBER($count, useGrouping: 1) } of { $places } are open
    }
places-unsafe =
    { $count ->
        [one] { $count } of { $places } is open, { $unsafe } of them below a safe minimum
       *[other] { NUMBER($count, useGrouping: 1) } of { $places } are open, { $unsafe } of them below a safe minimum
    }

## Welfare and its bound

welfare-utilitarian = the sum of all shares
welfare-egalitarian = the least share, over its weight
welfare-leximin = the least share, over its weight; ties go to the next least
welfare-nash = the geometric mean of the shares, by weight

proven-most = Proven to be the most possible.
proven-most-allowed = Proven to be the most that the aims above it allow.
no-best = No schedule has all that was asked, so there is no best one to hold this against.
no-bound = No limit on the welfare is proven.
bound = The proven bound for all that was asked is { $bound }.
bound-reached = The proven bound for all that was asked is { $bound }, which this reaches. It is not proven best in every other aim.
bound-within = The proven bound for all that was asked is { $bound }, so this is within { $gap } of the best.
room-in-wishes =
    { $objective ->
        [utilitarian] At best, another roster is better by { $extent }, for all { $all } together.
        [nash] At best, another roster is better by { $extent } for each person.
       *[other] At best, another roster is better by { $extent } for whoever is worst off.
    }
room-in-shares =
    { $objective ->
        [utilitarian] At best, another schedule adds { $share } of all that is on offer to the average share.
       *[other] At best, another schedule adds { $share } of all that is on offer to the least share.
    }
room-in-time = At best, another schedule is better by about { $time } of booked time, for all { $all } together.

cost = Cost of unmet wishes and cover: { $cost }.
cost-with-breaches = Cost of unmet wishes, cover and breaches: { $cost }.
least-cost = Proven: no legal roster costs less than { $least }.
least-cost-within = Proven: no legal roster costs less than { $least }, which is within { $gap } of this one.

share-meaning = A share is what someone gets, out of everything on offer, by their own preferences.
share-with-wants = For a team with wants, it is out of the best that it could have alone.
share-with-weights = Other people's are scaled to allow for weights.
share-with-history = Envy also counts what was carried over from earlier periods.

## What a schedule lacks

title-wants = Wants that are not met
title-lack = Not { $quality }
unavoidable = Proven unavoidable.
unavoidable-because = Proven unavoidable: { $reason }
avoidable = Not proven unavoidable.
avoidable-by-method = Not proven unavoidable: { $method } does not promise it.
avoidable-off-grid = Not proven unavoidable: the default method may do better.
avoidable-with-time = Not proven unavoidable: a longer search may do better.

# $amount and $own are percentages. $worth is empty, or one of the worth-* phrases.
envies = { $agent } envies { $other } by { $amount }{ $worth } (own share { $own }).
    .page = { $agent } would rather have { $other }'s bookings, by { $amount }{ $worth }.
short-of-share = { $agent } is short of their fair share by { $amount }{ $worth } (own share { $own }).
    .page = { $agent } is short of their fair share by { $amount }{ $worth }.
worth-own = , worth about { $time } of their own time
worth-theirs = , worth about { $time } of { $other }'s time
under = under { $amount }

envies-shifts = { $agent } would rather have { $other }'s shifts, by { $extent }.
envies-absent = { $agent } would rather have { $other }'s shifts, by { $extent }. { $other } is away for a part of the time.
short-of-wishes = { $agent } is short of a fair share by { $extent }.
wishes =
    { $count ->
        [0] less than one wish
        [one] about { $count } wish
       *[other] about { $count } wishes
    }

## The lists under the headline

title-broken = Broken rules
broken = { $key }: { $fault }
    .page = { $fault }
title-uneven = Unevenly shared
title-excused = Excused
excused = These rules were already broken when the schedule was planned again, and the past cannot change.
title-balances = Balances from earlier periods
title-skipped = Dates that are skipped
title-moved = Dates that are moved
title-policy = { CAPITAL($policy) }
title-share = { CAPITAL($policy) }, against each one's due
breaches-high =
    { $count ->
        [one] High priority: { $count } breach, for { $agents }.
       *[other] High priority: { $count } breaches, for { $agents }.
    }
breaches-low =
    { $count ->
        [one] Low priority: { $count } breach, for { $agents }.
       *[other] Low priority: { $count } breaches, for { $agents }.
    }
gap = { $day }, { $shift }: { $staffed } of { $need }.
gap-unsafe = { $day }, { $shift }: { $staffed } of { $need }, below the safe minimum of { $least }.
gap-skill = { $day }, { $shift }: { $staffed } of { $need } with "{ $skill }".
skipped = { $day }, { $bookings }: { $reason }.
skipped-want = { $name } ({ $want })

## The figures at the top of a page. Each label follows its figure.

part = { NUMBER($some, useGrouping: 1) } of { NUMBER($whole, useGrouping: 1) }
tile-dues = hold their due
tile-breaches =
    { $count ->
        [one] breach of a policy
       *[other] breaches of policies
    }
tile-places = places filled
tile-reserves =
    { $count ->
        [one] shift by a reserve
       *[other] shifts by reserves
    }
tile-requests = requests granted
tile-dated-wishes = wishes met, of those for a date
tile-teams = teams got all they asked for
tile-meetings = meetings booked
tile-best-times = at the team's best times
tile-booked = booked in all

## The dates of a series

each-week = { $weekday }s
series-from = from { $day }
series-until = until { $day }
series-not-on = not on { $days }
series-changed = changed

## The answers of `swaps` and `next`

swaps-found =
    { $count ->
        [one] 1 swap keeps every rule.
       *[other] { $count } swaps keep every rule.
    } In { $preferred }, someone gains and nobody loses.
envy-of-others =
    { $count ->
        [one] Envy also changes for 1 other.
       *[other] Envy also changes for { $count } others.
    }
next-period = the next period
next-days = { $first } to { $last }
wrote-rooms = Wrote { $files }: { $days }.
wrote-roster =
    Wrote { $files }: { $days }, with { $shifts ->
        [one] 1 shift
       *[other] { $shifts } shifts
    } of history.
