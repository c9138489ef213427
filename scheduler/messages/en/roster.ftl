### What is amiss in a roster.

## One shift. $shift is a phrase such as "Night in Ward A on Mon 1 Mar".

unavailable = { $agent } works { $shift } but is unavailable then.
    .you = You work { $shift } but are unavailable then.
requires = { $agent } works { $shift } but lacks a skill that it requires.
    .you = You work { $shift } but lack a skill that it requires.
leave = { $agent } works { $shift } but is on leave.
    .you = You work { $shift } but are on leave.
    .colleague = { $agent } works { $shift } but is unavailable then.
sick = { $agent } works { $shift } but is sick.
    .you = You work { $shift } but are sick.
    .colleague = { $agent } works { $shift } but is unavailable then.
fixed = { $agent } does not work { $shift }, which is fixed.
    .you = You do not work { $shift }, which is fixed.
without = { $agent } works { $shift } without { $names }.
    .you = You work { $shift } without { $names }.
with = { $agent } works { $shift } with { $other }.
    .you = You work { $shift } with { $other }.
overlap = { $agent } works { $earlier } and { $later }, which overlap.
    .you = You work { $earlier } and { $later }, which overlap.
no-such-shift = { $agent } works { $what } from { $start } to { $end }, which is not a shift of the period.
    .you = You work { $what } from { $start } to { $end }, which is not a shift of the period.
wrong-day = { $agent } works { $what } from { $start } to { $end }, which is not a shift of { $day }.
    .you = You work { $what } from { $start } to { $end }, which is not a shift of { $day }.
duty = { $shift } on { $day }
some-shift = a shift

## Policies. $source is empty, or names the policy as `source` does.

source = { " " }({ $key }: { $policy })
    .page = { " " }({ $policy })

too-many = { $agent } works { $amount } { $when }; the most is { $bound }{ $source }.
    .you = You work { $amount } { $when }; the most is { $bound }{ $source }.
too-few = { $agent } works { $amount } { $when }; the least is { $bound }{ $source }.
    .you = You work { $amount } { $when }; the least is { $bound }{ $source }.
too-many-off = { $agent } has { $amount } { $when }; the most is { $bound }{ $source }.
    .you = You have { $amount } { $when }; the most is { $bound }{ $source }.
too-few-off = { $agent } has { $amount } { $when }; the least is { $bound }{ $source }.
    .you = You have { $amount } { $when }; the least is { $bound }{ $source }.
after-days-away = { $bound }, allowing for days away
in-period = in the period
in-day = on { $last }
in-week = in the week to { $last }
in-month = in { $month }
in-days = in the { $days } days to { $last }

run-too-long = { $agent } works { $run } { $when }; the most is { $bound }{ $source }.
    .you = You work { $run } { $when }; the most is { $bound }{ $source }.
run-too-short = { $agent } works { $run } { $when }; the least in a row is { $bound }{ $source }.
    .you = You work { $run } { $when }; the least in a row is { $bound }{ $source }.
run-too-long-off = { $agent } is off for { $run } { $when }; the most is { $bound }{ $source }.
    .you = You are off for { $run } { $when }; the most is { $bound }{ $source }.
run-too-short-off = { $agent } is off for { $run } { $when }; the least in a row is { $bound }{ $source }.
    .you = You are off for { $run } { $when }; the least in a row is { $bound }{ $source }.
run-of-days =
    { $count ->
        [one] { $count } day
       *[other] { $count } days
    }
run-of-shifts =
    { $count ->
        [one] { $name } for { $count } day
       *[other] { $name } for { $count } days
    }
run-from =
    { $count ->
        [1] on { $first }
       *[other] running from { $first }
    }

sequence = { $agent } has { $steps }{ $source }.
    .you = You have { $steps }{ $source }.
then = { $first }, then { $second }
day-off = a day off on { $day }

short-rest = { $agent } has { $rest } of rest between { $earlier } and { $later }; the least is { $bound }{ $source }.
    .you = You have { $rest } of rest between { $earlier } and { $later }; the least is { $bound }{ $source }.
no-rest = { $agent } has no rest between { $earlier } and { $later }; the least is { $bound }{ $source }.
    .you = You have no rest between { $earlier } and { $later }; the least is { $bound }{ $source }.
