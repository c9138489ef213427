### What the search for a roster has proven.

## Why a lack is unavoidable. Each follows "Proven unavoidable:". $rosters is one of the rosters-* phrases.

gaps-proven =
    { $least ->
        [one] every { $rosters } has at least { $least } gap in its cover, as this one has.
       *[other] every { $rosters } has at least { $least } gaps in its cover, as this one has.
    }
gaps-open =
    { $least ->
        [one] every { $rosters } has at least { $least } gap in its cover, and this one has { $found }.
       *[other] every { $rosters } has at least { $least } gaps in its cover, and this one has { $found }.
    }
envy-free = in every { $rosters }, someone envies a colleague.
envy-free-by = in every { $rosters }, someone envies a colleague by at least { $percent }%.
proportional = in every { $rosters }, someone falls short of a fair share.
proportional-by = in every { $rosters }, someone falls short of a fair share by at least { $percent }%.

rosters-all = legal roster
rosters-that = legal roster that { $conditions }
keeps-past = leaves the past alone
keeps-least = is no further below `least`
    .page = is no further below the safe minimums
keeps-cover = is staffed like this one
keeps-extra = has no more extra staff
keeps-requests = grants the requests as well
keeps-high = keeps the high policies as well

## Notes

changes-open = { $changes } shifts are added or taken away; it is proven only that { $least } must be.
changes-first = Few changes come before fairness. Planning afresh may give a fairer roster.
breaches-proven = No roster that is as good in the earlier aims keeps the high policies better.
breaches-open =
    { $least ->
        [0] Policies of high priority are breached, at a cost of { $cost }; a longer search might avoid that.
       *[other] Policies of high priority are breached, at a cost of { $cost }; at least { $least } is unavoidable.
    }
requests-open = A longer search might grant more of the requests.
