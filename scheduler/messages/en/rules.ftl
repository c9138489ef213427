### The sentence for each key of `rules`, under that key. A key with no entry here is worded by `as-policy`.
###
### $who is one of the who-* phrases, $value the rule's value, and $name the shift for a rule that is given by shift.

min_rest = { $who } must rest at least { $value } between shifts.
min_daily_rest = { $who } must rest at least { $value } between the shifts of one day and those of the next.
max_shifts_per_day =
    { $value ->
        [one] { $who } may work at most { $value } shift a day.
       *[other] { $who } may work at most { $value } shifts a day.
    }
max_consecutive_days =
    { $value ->
        [one] { $who } may work at most { $value } day in a row.
       *[other] { $who } may work at most { $value } days in a row.
    }
min_consecutive_days =
    { $value ->
        [one] { $who } must work at least { $value } day in a row.
       *[other] { $who } must work at least { $value } days in a row.
    }
min_days_off =
    { $value ->
        [one] { $who } must have at least { $value } day off in a row.
       *[other] { $who } must have at least { $value } days off in a row.
    }
max_weekends =
    { $value ->
        [one] { $who } may work at most { $value } weekend.
       *[other] { $who } may work at most { $value } weekends.
    }
max_shifts =
    { $value ->
        [one] { $who } may work at most { $value } { $name } shift.
       *[other] { $who } may work at most { $value } { $name } shifts.
    }
not_after = { $who } must not work { $value } on the day after { $name }.
only_with = { $who } may work only beside { $value }.
never_with = { $who } must not share a shift with { $value }.
step = { $who } must start and end bookings on a step of { $value }.
min_block = { $who } must book at least { $value } at a time.
max_block = { $who } may book at most { $value } at a time.
gap = { $who } must stay { $value } clear of other teams' bookings.
max_per_day = { $who } may have at most { $value } a day.
max_per_week = { $who } may have at most { $value } in any seven days.
min_total = { $who } must have at least { $value } in all.
max_total = { $who } may have at most { $value } in all.

nobody-left = { $agent }'s rule "{ $label }" named only { $names }, and so it is gone. Name someone else.

as-policy = { $who } must keep to the rule: { $policy }.
named-policy = { $who } must keep to the policy "{ $name }": { $policy }.
before-days-away = { $rule } Days away lower that figure.

## Whom a rule binds. Each of these begins a sentence.

who-one = { $agent }
    .you = You
who-each = Each of { $names }
who-together = Together, { $names }
who-everyone = Everyone
who-in-resource = In { $resource }, everyone

## How to relax a rule

relax-raise = Raise it.
relax-lower = Lower it.
relax-shorten = Shorten it.
relax-refine = Use a finer step.
relax-widen = Widen or remove it.
relax-remove = Remove it.
relax-for-one = { $advice } That can be for everyone, or in { $agent }'s own rules.
relax-policy = Ease it, or give it `priority: high`.
    .page = Ease it, or make it less strict than "Always".
relax-policy-for-one = Ease it, give it `priority: high`, or add { $agent } to its `except`.
    .page = Ease it, make it less strict than "Always", or leave { $agent } out of it.
