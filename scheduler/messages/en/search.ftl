# Notes on how a search ended, and on what it has proven.

out-of-time-building = The time limit came while this problem was still being prepared for the search. Allow more time, or plan fewer people or days at once.
out-of-time-verifying = A schedule was found, but the time limit came before the verifier had checked it, so it is not given. Allow more time.
failed-in-part = Part of the search stopped early: { $reason }.
stalled = The search had stalled within { $gap } of its bound, so it ended early. Give a time limit to let it go on.
not-repeatable = The time limit came before the counted work was done, so another run may give another schedule.

conflict-not-minimal = It is not proven that every one of these is needed for the contradiction.
conflict-not-smallest = Each of these is needed for this contradiction. Another one, with fewer rules, may exist.

kept-to-the-grid = Cuts were kept to the grid. The method `optimize` moves them, and may well find a fair schedule.
    .page = Bookings were kept to whole steps. The usual search is not, and may well find a fair schedule.
envy-unavoidable =
    { $kind ->
        [both] In every schedule that is contiguous and as complete as can be, someone envies another by at least { $least }.
        [contiguous] In every schedule that is contiguous, someone envies another by at least { $least }.
        [complete] In every schedule that is as complete as can be, someone envies another by at least { $least }.
       *[any] In every schedule, someone envies another by at least { $least }.
    }
shortfall-unavoidable =
    { $kind ->
        [both] In every schedule that is contiguous and as complete as can be, someone falls short of a fair share by at least { $least }.
        [contiguous] In every schedule that is contiguous, someone falls short of a fair share by at least { $least }.
        [complete] In every schedule that is as complete as can be, someone falls short of a fair share by at least { $least }.
       *[any] In every schedule, someone falls short of a fair share by at least { $least }.
    }
too-few-agents =
    { $agents ->
        [one] A complete schedule cannot exist: { $places } places are open at once from { $start } to { $end }, and there is only 1 agent.
       *[other] A complete schedule cannot exist: { $places } places are open at once from { $start } to { $end }, and there are only { $agents } agents.
    }

proofs-left-out = What the search proved is left out: this schedule or its problem may have changed since.
