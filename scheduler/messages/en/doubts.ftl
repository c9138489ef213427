### What is valid in a problem, but seldom what its author means. Each begins in lower case, since it follows a place.

chairs-as-capacity = this lets { $count } teams book { $room } at the same time. If it has { $count } chairs, leave `capacity` out and write `has: {"{"}chairs: { $count }{"}"}`.
    .page = this lets { $count } teams book { $room } at the same time. If it has { $count } chairs, write that under “It has”.

no-room-has = no room has "{ $feature }".{ $hint }
    .page = no room has "{ $feature }", which { $team } needs.{ $hint }
no-room-names = no room has "{ $feature }". List it under a room's `has`.
    .page = no room has "{ $feature }", which { $team } needs.
no-room-suits = no one room has all that { $want } of { $team } needs, so it cannot be booked.
never-open-so-long = { $want } of { $team } takes { $length }, and no room that suits it is open for so long at a time.

no-block-fits = { $team } can book nothing: the shortest booking, { $shortest }, is too long.
below-min-block = this want cannot be met, since `min_block` is { $limit }.
    .page = { $want } of { $team } cannot be booked, since the shortest booking allowed is { $limit }.
above-max-block = this want cannot be met, since `max_block` is { $limit }.
    .page = { $want } of { $team } cannot be booked, since the longest booking allowed is { $limit }.
above-cap =
    { $want } of { $team } cannot be booked, since a team may have at most { $limit } { $per ->
        [day] a day
        [week] a week
       *[period] in the period
    }.

no-meeting = { $team } has marked times and lists no meeting, so it may be given all of that time.

large-post = { $person } has { $weight } full posts. For { $weight }% of a post, write { $part }.
with-oneself = this counts no shift, since { $person } has no colleague here to share one with.
with-and-without = this counts no shift, since everyone under `with` is also under `without`.
    .page = this counts no shift, since it asks for shifts both with and without the same people.
repeated-policy = this rule is there already.
long-shift = { $start } to { $end } lasts { $length }. If it ends on the same day, write { $afternoon }.
long-night = { $start } to { $end } lasts { $length }, since it ends on the next day.
far-absence = { $first } is far from the period, which begins on { $period }. Is the year right?
long-absence = { $first } to { $last } is { $days } days. Is the year right?
