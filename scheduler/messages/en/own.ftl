### What a person's own page says to them about their schedule.

team = You { $summary }.
envy =
    { $is_roster ->
        [yes] By your own wishes, the shifts of { $other } would suit you better than yours.
       *[no] By your own wishes, the bookings of { $other } would suit you better than yours.
    }
no-envy =
    By your own wishes, { $is_roster ->
        [yes] no colleague's shifts
       *[no] no other team's bookings
    } would suit you better than { $is_scaled ->
        [yes] yours, allowing for the size of each share.
       *[no] yours.
    }
due = { $policy }: you have { $held }, and your due is { $due }.
fair-range = Anything from { $least } to { $most } is fair.
breach = { $breach } That goes against the policy "{ $policy }".
