### How days, lengths of time and long lists are written.
###
### In every file, an entry's own text is for files and the command line. An attribute takes its place for a reader:
###   .you        the agent whom the message is about ($agent)
###   .colleague  any other agent
###   .staff      any agent, where neither of the above is given
###   .page       anyone on a web page, where none of the above is given. It shows no keys and no flags.

# The patterns are written in Unicode's date field symbols.
day-pattern = EEE yyyy-MM-dd
    .page = EEE d MMM
month-pattern = MMMM yyyy
weekday-pattern = EEEE
short-weekday-pattern = EEE
short-month-pattern = MMM
day-and-short-month-pattern = d MMM
day-and-month-pattern = d MMMM
long-pattern = d MMMM yyyy
full-pattern = EEEE d MMMM yyyy
time-pattern =
    { $has_seconds ->
        [yes] HH:mm:ss
       *[no] HH:mm
    }
short-day = { $day }
moment = { $day } { $time }

seconds = { $seconds } s
minutes = { $minutes } min
hours = { $hours } h
hours-and-minutes = { $hours } h { $minutes } min

# The last item of a list that is cut short.
more = { $count } more

sentences = { $sentences }
shift = { $shift } in { $ward } on { $day }
