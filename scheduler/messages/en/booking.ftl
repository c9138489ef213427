### Notes of the search for bookings.

no-time-to-list = The time limit came while the possible bookings were still being listed. Allow more time, or use a longer step.
shares-estimated = There was no time to value every want exactly, so the search has proven nothing about fairness or welfare.
