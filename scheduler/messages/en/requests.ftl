### What a nurse asked for, and why it was refused. A reason names no colleague, and nobody else's wish or absence.

days-off = { $days } off
any-shift = a shift on { $days }
for-shift = { $shift } on { $days }
against-shift = no { $shift } on { $days }
for-and-against = { $wanted }, but not { $avoided }
named = { $asked } ({ $name })

granted = { $agent } asked for { $asked }: granted.
    .you = Granted: { $asked }.
refused = { $agent } asked for { $asked }: refused. { $reason }
    .you = Refused: { $asked }. { $reason }
refused-and-first = { $refusal } { $agent } comes first next time, where there is a tie.
    .you = { $refusal } You come first next time, where there is a tie.

## What a swap or another change does

now-granted = It grants { $agent }'s request for { $asked }.
    .you = It grants your request for { $asked }.
now-lost = It takes back { $agent }'s request for { $asked }.
    .you = It takes back your request for { $asked }.

## Reasons that hold for every roster

does-not-run = That shift does not run on { $day }.
barred =
    { $why ->
        [leave] { $agent } is on leave on { $day }.
        [sick] { $agent } is sick on { $day }.
        [requires] { $agent } lacks a skill that the ward requires.
       *[unavailable] { $agent } is unavailable for it on { $day }.
    }
    .you =
        { $why ->
            [leave] You are on leave on { $day }.
            [sick] You are sick on { $day }.
            [requires] You lack a skill that the ward requires.
           *[unavailable] You are unavailable for it on { $day }.
        }
banned = A rule keeps { $agent } from that shift: { $rule }.
    .you = A rule keeps you from that shift: { $rule }.
fixed = { $agent } is fixed to { $shift }.
    .you = The organiser has fixed you to { $shift }.
past = { $day } had begun when the roster was planned again.

## Reasons that hold as the rest of the roster stands

needed = Without { $agent }, { $shift } would have { $staffed } of the { $need } that it needs.
    .you = Without you, { $shift } would have { $staffed } of the { $need } that it needs.
needed-for-skill = Without { $agent }, { $shift } would be short of the skill "{ $skill }".
    .you = Without you, { $shift } would be short of the skill "{ $skill }".
own-rule = With { $agent }'s other shifts as they are, it would break a rule: { $rule }.
    .you = With your other shifts as they are, it would break a rule: { $rule }.
overlap = It overlaps another of { $agent }'s shifts.
    .you = It overlaps another of your shifts.
company = As the roster stands, it would break a rule on who works together.
reserve = A reserve works only where cover needs them.
full = { $shift } already has all the people that it takes.
own-request = It would cost another of { $agent }'s requests.
    .you = It would cost another of your requests.
high-policy = It would go against a policy that comes first: { $rule }.
high-company = It would go against a policy on who works together, which comes first.
not-looked-into = The reason was not worked out, because so many requests are refused.
no-obstacle = No rule stands against it. It can be granted by hand.
    .you = No rule stands against it. Ask the organiser to change it.
