### What is amiss among bookings. $place is a room, or `seat`. $times is `times`.

seat = { $resource } (seat { $seat })
times = from { $start } to { $end } ({ $length })

## Clashes, breaks and empty time

closed = { $agent } holds { $place } while it is closed, { $times }.
    .you = You hold { $place } while it is closed, { $times }.
no-such-seat = { $agent } holds { $place } which does not exist, { $times }.
    .you = You hold { $place }, which does not exist, { $times }.
double-booked = { $agent } and { $other } both hold { $place } { $times }.
    .you = You and { $other } both hold { $place } { $times }.
two-places = { $agent } is in both { $place } and { $second } { $times }.
    .you = You are in both { $place } and { $second } { $times }.
split = { $agent } holds { $count } separate parts of { $place }, with a break { $times }.
    .you = You hold { $count } separate parts of { $place }, with a break { $times }.
empty = Nobody holds { $place } { $times }.
parts = { $agent } holds { $first_room } and { $other } holds { $resource }, which overlap, { $times }.
    .you = You hold { $first_room } and { $other } holds { $resource }, which overlap, { $times }.
members = { $agent } and { $other } share { $members }, and both meet { $times }.
    .you = You and { $other } share { $members }, and both meet { $times }.

## Rules on one booking

requires = { $agent } holds { $place } without { $skills }, which it requires, { $times }.
    .you = You hold { $place } without { $skills }, which it requires, { $times }.
needs = { $agent } holds { $place } although it lacks their need of { $needs }, { $times }.
    .you = You hold { $place } although it lacks your need of { $needs }, { $times }.
unavailable = { $agent } holds { $place } while unavailable, { $times }.
    .you = You hold { $place } while unavailable, { $times }.
off-step = { $agent } holds { $place } off the step of { $bound }, { $times }.
    .you = You hold { $place } off the step of { $bound }, { $times }.
too-short = { $agent } holds { $place } for less than { $bound }, { $times }.
    .you = You hold { $place } for less than { $bound }, { $times }.
too-long = { $agent } holds { $place } for more than { $bound }, { $times }.
    .you = You hold { $place } for more than { $bound }, { $times }.
fixed = { $agent } does not have the whole of their fixed booking of { $resource } { $times }.
    .you = You do not have the whole of your fixed booking of { $resource } { $times }.

gap = { $agent } takes { $place } at { $start }, { $after }, and the gap must be { $bound }.
    .you = You take { $place } at { $start }, { $after }, and the gap must be { $bound }.
gap-after = { $free } after { $other } leaves { $left }
gap-none = just as { $other } leaves { $left }
gap-before = before { $other } leaves { $left }
same-room = it

## Limits on time. $key is the rule's key.

cap = { $agent } holds { $held } { $when }, and { $key } is { $bound }.
    .page = { $agent } holds { $held } { $when }, and the most is { $bound }.
    .you = You hold { $held } { $when }, and the most is { $bound }.
cap-of-room = { $agent } holds { $held } of { $resource } { $when }, and its { $key } is { $bound }.
    .page = { $agent } holds { $held } of { $resource } { $when }, and the most there is { $bound }.
    .you = You hold { $held } of { $resource } { $when }, and the most there is { $bound }.
minimum = { $agent } holds { $held } { $when }, and { $key } is { $bound }.
    .page = { $agent } holds { $held } { $when }, and the least is { $bound }.
    .you = You hold { $held } { $when }, and the least is { $bound }.
nothing = nothing
on-day = on { $day }
in-seven-days = in the seven days from { $day }
in-all = in all

## Policies

count = { $agent } has { $amount }, against the policy: { $policy }.
    .you = You have { $amount }, against the policy: { $policy }.
rest = { $agent } has { $free } free before { $resource } at { $start }, against the policy: { $policy }.
    .you = You have { $free } free before { $resource } at { $start }, against the policy: { $policy }.
no-time = no time
amount-on = { $amount } on { $first }
amount-between = { $amount } from { $first } to { $last }
