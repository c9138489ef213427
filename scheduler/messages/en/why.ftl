### Answers to "why can't I have that?".

## The answer. $what is one of the ask-* phrases.

has-it = { $agent } can { $what }: the schedule says so already.
    .you = You can { $what }: the schedule says so already.
can = { $agent } can { $what }, with changes for { $others }.
    .you = You can { $what }, with changes for { $others }.
can-alone = { $agent } can { $what }, with no change for anyone else.
    .you = You can { $what }, with no change for anyone else.
cannot = { $agent } cannot { $what }.
    .you = You cannot { $what }.
unsettled = It is not settled whether { $agent } can { $what }.
    .you = It is not settled whether you can { $what }.

ask-off = have { $day } off
ask-shift = work { $shift }
ask-named-shift = work { $name } on { $day }
ask-any-shift = work on { $day }
ask-times = work from { $start } to { $end }
ask-place = have { $places } from { $start } to { $end }
ask-any-place = have a booking from { $start } to { $end }

## Notes

too-soon = The search ended too soon to tell.
not-fewest = It is not proven that this cannot be done with fewer changes.
not-as-they-are = It cannot be done while every team keeps its meetings in the days and weeks that have them now.
more-gaps = Moving one of the roster's gaps there would not help: there would be more in all.
nearest-fails = The nearest schedule that was found will not do. { $fault }

## Reasons that need no search

only-for = For { $places }: { $rule }
past = Nothing before { $moment } changes any more.
no-opening = The opening times do not allow it.
not-open = { $resource } is not open for all of that time.
not-open-relax = Ask for a time at which it is open.
off-step = Bookings start and end on a step of { $step }.
off-step-relax = Ask for times that are on the step.
fits-no-want = { $agent } books only for what it wants, and { $misfits }.
    .you = You book only for what you want, and { $misfits }.
fits-no-want-relax = Ask for a time and a place that fit one of these, or add a want.
misfit-needs = { $want } needs { $needs }, which { $resource } does not offer
misfit-length = { $want } takes { $length }
misfit-day = { $want } cannot be on { $day }
misfit-total = { $want } is only { $length } in all

## Reasons that come from what the schedule already gives. Each has advice under the same name with -relax.

cover =
    { $count ->
        [one] { $shift } needs { $count } person.
       *[other] { $shift } needs { $count } people.
    }
cover-relax = Find someone else for it, or do with fewer.
skilled-cover =
    { $count ->
        [one] { $shift } needs { $count } person with the skill "{ $skill }", which only { $holders } can offer.
       *[other] { $shift } needs { $count } people with the skill "{ $skill }", which only { $holders } can offer.
    }
skilled-cover-relax = Find someone else with it.
want = { $agent } has { $amount } for { $want }.
    .you = You have { $amount } for { $want }.
want-with-terms = { $agent } has { $amount } for { $want }, { $terms }.
    .you = You have { $amount } for { $want }, { $terms }.
want-relax = Ask { $agent } to do with less, or open more time.
want-times = { $times } times { $length }
want-every = { $amount } every { $every } { $per ->
        [month] months
       *[week] weeks
    }
want-recurring = always at the same time
want-apart = { $apart } apart
want-needs = in a room with { $needs }

## What the asker is told in place of a reason that is someone else's business

colleague = A colleague who might step in is not free to.
other-team = { $other } would lose a meeting that it needs.
ask-the-organiser = The search found no way, and no proof that there is none. Ask the organiser.
