### What changes between two schedules, and what a change costs whom.

moved = { $agent }: { $before } becomes { $after }.
    .you = { $before } becomes { $after }.
removed = { $agent } no longer has { $before }.
    .you = You no longer have { $before }.
added = { $agent } now has { $after }.
    .you = You now have { $after }.

# A booking. Its day is left out where the booking that it replaces has the same one.
booking = { $place }, { $start } to { $end }
booking-plain = { $place } from { $start } to { $end }
meeting = { $want } in { $place }

## Swaps

ring = A ring of three with { $names }
trade = Trade with { $names }
hand-over = Hand over to { $names }
gives-and-takes = { $agent } gives up { $before }, and takes { $after }.
    .you = You give up { $before }, and take { $after }.
gives = { $agent } gives up { $before }.
    .you = You give up { $before }.
takes = { $agent } takes { $after }.
    .you = You take { $after }.

## Effects. Shares are percentages.

suits-better = It suits { $agent }'s wishes better: their share goes from { $before }% to { $after }%.
    .page = It suits { $agent }'s wishes better.
    .you = It suits your wishes better.
suits-less = It suits { $agent }'s wishes less well: their share goes from { $before }% to { $after }%.
    .page = It suits { $agent }'s wishes less well.
    .you = It suits your wishes less well.
against-policy = Against a policy: { $breaches }
policy-better = The policy "{ $policy }" is better kept for { $agent }.
    .you = The policy "{ $policy }" is better kept for you.
policy-kept = The policy "{ $policy }" is now kept for { $agent }.
    .you = The policy "{ $policy }" is now kept for you.
envy-changes = { $agent } would rather have { $other }'s schedule, by { $after }%; it was { $before }%.
    .page = { $agent } would still rather have { $other }'s schedule.
envy-begins = { $agent } would rather have { $other }'s schedule, by { $after }%; they envied nobody.
    .page = { $agent } would now rather have { $other }'s schedule.
envy-ends = { $agent } no longer envies anyone.
more-empty = More time stands empty.
new-gap = A new gap: { $gap }
gap-filled = A gap is filled: { $place } had { $staffed } of the { $need } needed.
skilled-gap-filled = A gap is filled: { $place } had { $staffed } of the { $need } needed with the skill "{ $skill }".
more-extra = Staffing beyond what is needed grows by { $count }.
more-reserves =
    { $count ->
        [one] { $count } more shift is worked by reserves.
       *[other] { $count } more shifts are worked by reserves.
    }
