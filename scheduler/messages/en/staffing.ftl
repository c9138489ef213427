### Counts over several nurses, and a ward's demand.

window =
    { $days ->
        [one] on { $last }
       *[other] from { $first } to { $last }
    }
joint-too-few = The count for { $names } together is { $held } { $when }, and the least is { $bound } ({ $policy }).
joint-too-many = The count for { $names } together is { $held } { $when }, and the most is { $bound } ({ $policy }).

stretch = { $ward } on { $day } from { $start } to { $end }
short = { $place } has { $staffed } of the { $need } needed.
below-least = { $place } has { $staffed } of the { $need } needed, and the fewest that is safe is { $least }.
short-of-skill = { $place } has { $staffed } of the { $need } needed with the skill "{ $skill }".
no-shift-then = No shift of the ward runs then.
