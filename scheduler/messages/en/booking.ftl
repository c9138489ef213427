### Notes of the search for bookings.

no-time-to-list = The time limit came while the possible bookings were still being listed. Allow more time, or use a longer step.
shares-estimated = There was no time to value every want exactly, so the search has proven nothing about fairness or welfare.

## Why a lack is unavoidable. Each follows "Proven unavoidable:".

wants-proven = no schedule that keeps the rules meets every want, and none gives more to those who hold least.
wants-open = no schedule that keeps the rules meets every want. It is not proven that none gives more to those who hold least.
free-proven = the rules leave { $free } free, and no schedule leaves less. If time may stay free, set `complete: false` in the goal.
    .page = the rules leave { $free } free, and no schedule leaves less. If time may stay free, untick "Fill everything" in the settings.
free-open = the rules leave at least { $least } free, and this leaves { $free }. If time may stay free, set `complete: false` in the goal.
    .page = the rules leave at least { $least } free, and this leaves { $free }. If time may stay free, untick "Fill everything" in the settings.
envy-free-proven = no schedule that { $earlier } is envy-free, and none has a smaller largest envy than this one.
envy-free-open = no schedule that { $earlier } is envy-free: the largest envy is always at least { $least }.
    .page = no schedule that { $earlier } is envy-free.
proportional-proven = no schedule that { $earlier } is proportional, and none has a smaller largest shortfall than this one.
proportional-open = no schedule that { $earlier } is proportional: the largest shortfall is always at least { $least }.
    .page = no schedule that { $earlier } is proportional.
# The earlier aims, in those sentences.
keeps-rules = keeps the rules
meets-wants = meets the wants as well
as-full = is as full as this one
fills-all = fills all the time
keeps-high = keeps the high policies as well

## Notes

fewer-breaches =
    { $priority ->
        [high] A schedule with fewer breaches of the high policies may exist.
        [low] A schedule with fewer breaches of the low policies may exist.
       *[both] A schedule with fewer breaches of the high and the low policies may exist.
    }
fewer-changes = A schedule that changes fewer bookings may exist: time ran out before that was settled.
changed-for-goal =
    { $count ->
        [one] One booking broke no rule, but had to change to meet the goal this well. No schedule does it with fewer.
       *[other] { $count } bookings broke no rule, but had to change to meet the goal this well. No schedule does it with fewer.
    }
keep-unfairly = To keep bookings even at the cost of fairness, re-plan with `--fairness none`.
    .page = To keep bookings even at the cost of fairness, choose "Only as many wishes as possible" in the settings.
missed = The nearest attempt missed { $missed }. Allow more time, or relax these.
missed-minimum = a minimum of { $name }
missed-total = min_total of { $name }
    .page = the least hours of { $name }
missed-fixed = a fixed booking of { $name }
missed-some-fixed = a fixed booking
