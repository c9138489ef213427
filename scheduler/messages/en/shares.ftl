### Fairness: envy, fair shares, and the dues of a `share` policy.

## Shares are given as text with four decimals. $extent is a share, or `worth`.

envy = { $agent } envies { $other }: their own schedule is worth { $own } to them and { $other }'s { $theirs }, more by { $extent }.
    .page = { $agent } would rather have { $other }'s schedule.
    .you = By your own wishes, { $other }'s schedule would suit you better than yours.
carried-envy = { $agent } envies { $other }: their own schedule is worth { $own } to them and { $other }'s { $theirs }, so with { $carried } carried over more by { $extent }.
    .page = { $agent } would rather have { $other }'s schedule, counting earlier periods too.
    .you = By your own wishes, { $other }'s schedule would suit you better than yours, counting earlier periods too.
below-fair-share = { $agent } has a share of { $own }, below the fair share of { $fair } by { $extent }.
    .page = { $agent } gets less than a fair share.
    .you = You get less than a fair share.
worth = { $share }, or about { $time } of their own time
idle = To stay fair, this plan leaves { $time } empty that teams would use. Say what each team needs instead, as in `wants: [{ $example }]`, and that time is given out.
    .page = To stay fair, this plan leaves { $time } empty that teams would use. If each team lists its meetings, that time is given out.

## Dues

off-due = { $agent } has { $held }, and their due is { $due }, so { $fair } would be fair.
    .you = You have { $held }, and your due is { $due }, so { $fair } would be fair.
range = { $least } to { $most }

balance = { $agent } had { $before } than their due before this period, has { $now } in it, and carries on { $after }.
    .you = You had { $before } than your due before this period, have { $now } in it, and carry on { $after }.
balance-even = { $agent } had { $before } than their due before this period, has { $now } in it, and is even.
    .you = You had { $before } than your due before this period, have { $now } in it, and are even.
more = { $amount } more
fewer = { $amount } fewer
their-due = their due
    .you = your due
