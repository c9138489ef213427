### The parts of a problem that can stand in a schedule's way, other than `rules` and `policies`.
###
### Each has a sentence, and under the same name with -relax, advice on how to relax it. Both get the same arguments.

fixed-shift = { $who } must work { $shift }, which is fixed.
fixed-shift-relax = Remove or move it.
fixed-booking =
    { $more_dates ->
        [0] { $who } must have the fixed booking of { $resource } from { $start } to { $end }.
        [one] { $who } must have the fixed booking of { $resource } from { $start } to { $end }, and on one more date.
       *[other] { $who } must have the fixed booking of { $resource } from { $start } to { $end }, and on { $more_dates } more dates.
    }
fixed-booking-relax = Move, shorten or remove this booking.
history = { $agent } worked before the period, most recently on { $day }.
    .you = You worked before the period, most recently on { $day }.
history-relax = Check that this history is right and complete.
past = Everything before { $moment } stays as it is.
past-relax = Re-plan from an earlier moment.
past-shifts = { $agent }'s shifts before the moment of re-planning stay as they are.
    .you = Your shifts before the moment of re-planning stay as they are.
past-shifts-relax = { past-relax }
contiguous = A team without wants books a room at most once each time it opens.
contiguous-relax = Set `contiguous: false` in the goal.
    .page = Untick "In one block" in the settings.

## Absences. $when is a phrase such as "on Mondays".

unavailable = { $agent } is unavailable { $when }.
    .you = You are unavailable { $when }.
unavailable-relax =
    { $may_be_leave ->
        [yes] Shorten or remove it. If it is paid leave or sickness, write it under `leave` or `sick`, which lower the minimums.
       *[no] Shorten or remove it.
    }
    .page =
        { $may_be_leave ->
            [yes] Shorten or remove it. If it is paid leave or sickness, enter it as that, which lowers the minimums.
           *[no] Shorten or remove it.
        }
leave = { $agent } is on leave { $when }.
    .you = You are on leave { $when }.
leave-relax = Shorten or remove it.
sick = { $agent } is sick { $when }.
    .you = You are sick { $when }.
sick-relax = Check the days.
# Any of the three, where the reason for an absence is not the reader's business.
not-available = { $agent } is not available { $when }.
    .you = You are not available { $when }.
not-available-relax = Ask { $agent }.
when-busy = at the busy times of their calendar
    .you = at the busy times of your calendar
always-for = for { $what }
when-for = for { $what } { $when }

## Resources

closed = Everything is closed { $when }.
closed-relax = Shorten or remove this closure.
resource-closed = { $resource } is closed { $when }.
resource-closed-relax = { closed-relax }
parts = { $resource } is not free while { $parts } is held.
parts-relax = Book the whole and its parts at different times.
requires = { $resource } requires { $skills }, which is not among the skills of { $names }.
requires-relax = Add the skill, or drop the requirement.

## Teams and their wants

wants = { $agent } holds only what serves their wants ({ $wants }), and no more than is wanted.
    .you = You hold only what serves your wants ({ $wants }), and no more than is wanted.
wants-relax = Ask for more, or for other lengths.
needs = { $meeting } needs { $needs }.
needs-relax = Drop a need, or add it to what a room has.
members = { $meeting } includes { $members }, who cannot be in two places.
members-relax = Meet without one of them, or at another time.
apart = Bookings for { $meeting } are { $apart } apart.
apart-relax = Shorten it.
want-days = { $meeting } may be held only on { $days }.
want-days-relax = Allow more days.
uses = { $meeting } uses { $count } of the { $size } in the pool { $pool }.
uses-relax = Use fewer, or make the pool larger.
want-of = { $want } of { $agent }

## Notes on a conflict

also-for = The rules also contradict each other for { $names }.
short-by = Within the opening times, these rules leave at least { $length } of min_total unmet.
    .page = Within the opening times, these rules leave the least hours short by at least { $length }.
not-open = The resource is not open for all of this booking, or has no such seat.
