### Answers to "why can't I have that?".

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
want-recurring = always at the same time
want-apart = { $apart } apart
want-needs = in a room with { $needs }
