### Why places on a roster stay open, and advice on an uneven load.

## What keeps everyone else from one gap

past = It lies before the moment from which the roster was planned again.
nobody-else = There is nobody else.
nobody-skilled = Nobody else has the skill "{ $skill }".
could-take = { $names } could take it without breaking a rule.
blocked = Nobody else can take it as the roster stands. { $groups }
    .staff = Nobody else can take it as the roster stands.
blocked-group = { $names }: { $obstacles }.
unavailable = unavailable
leave = on leave
sick = sick
requires = not qualified
same-day = already working that day
same-time = on another shift then

## Shortages that no roster can avoid

too-few-hours = The contracts are { $short } h short: they allow { $allowed } h, and the shifts need { $needed } h.
too-few-people =
    { $places ->
        [one] { $shifts } are { $short } short: they have { $places } place, and the staff can fill at most { $possible }, given { $limits }.
       *[other] { $shifts } are { $short } short: they have { $places } places, and the staff can fill at most { $possible }, given { $limits }.
    }
too-few-skilled =
    { $places ->
        [one] { $shifts } are { $short } short for the skill "{ $skill }": they have { $places } place, and { $holders } can fill at most { $possible }, given { $limits }.
       *[other] { $shifts } are { $short } short for the skill "{ $skill }": they have { $places } places, and { $holders } can fill at most { $possible }, given { $limits }.
    }
no-holders = { $shifts } are { $short } short for the skill "{ $skill }", which nobody has.
holders =
    { $count ->
        [one] the { $count } who has it
       *[other] the { $count } who have it
    }
# Each of these begins one of the sentences above.
all-shifts = The shifts
named-shifts = The { $name } shifts
shifts-on = The shifts on { $name }
weekend-shifts = The weekends
shifts-in = The shifts in { $name }
# What limits how many shifts someone can work.
limit-days = the days on which they can work
limit-policy = "{ $policy }"
limit-policies = "{ $policy }" with "{ $other }"

## Advice. $policy and $group are lines of YAML.

uneven-nights = Nights fall very unevenly: { $most }, and { $least }. To share them, add under `policies`: { $policy }
    .page = Nights fall very unevenly: { $most }, and { $least }. To share them, add a policy under Rules.
uneven-night-shifts = Nights fall very unevenly: { $most }, and { $least }. To share them, add under `groups`: { $group }, and under `policies`: { $policy }
    .page = Nights fall very unevenly: { $most }, and { $least }. To share them, put the night shifts in a group, and add a policy for it under Rules.
uneven-hours = Hours fall very unevenly: { $most }, and { $least }. To share them, add under `policies`: { $policy }
    .page = Hours fall very unevenly: { $most }, and { $least }. To share them, add a policy under Rules.
uneven-weekends = Weekends fall very unevenly: { $most }, and { $least }. To share them, add under `policies`: { $policy }
    .page = Weekends fall very unevenly: { $most }, and { $least }. To share them, add a policy under Rules.
against-due = { $name } has { $held } where { $due } would be due
