### How a ward's requests and preferences fare.

requests = Requests granted: { $granted } of { $count }.
requests-with-high = Requests granted: { $granted } of { $count }, and of high priority { $high } of { $high_count }.
dated-total = Wishes met, of those for a date: { $met } of { $count }.
refused-title = Refused requests

dated = Of { $agent }'s wishes for a date, { $met } of { $count } { $met ->
        [one] is
       *[other] are
    } met.
    .you = Of your wishes for a date, { $met } of { $count } { $met ->
            [one] is
           *[other] are
        } met.
shifts =
    { $count ->
        [one] 1 shift
       *[other] { $count } shifts
    }
liked = { $agent } has { shifts } that they like. The rules allow at most { $most }.
    .you = You have { shifts } that you like. The rules allow at most { $most }.
liked-all = { $agent } has { shifts } that they like, which is all that the rules allow.
    .you = You have { shifts } that you like, which is all that the rules allow.
disliked =
    { $count ->
        [0] { $agent } has no shift that they dislike.
       *[other] { $agent } has { shifts } that they dislike.
    }
    .you =
        { $count ->
            [0] You have no shift that you dislike.
           *[other] You have { shifts } that you dislike.
        }
disliked-due = { $agent } has { shifts } that they dislike, which is the fewest that is fair.
    .you = You have { shifts } that you dislike, which is the fewest that is fair.

fairness-free = Fairness cost nothing: it is proven that no roster without it suits the preferences better.
fairness-unknown = No roster was found that suits the preferences better without fairness, but one may exist.
fairness-cost = Without fairness, a roster was found whose welfare is higher by { $more }.

## A dated preference that does the opposite of what it seems to say

opposite-against = this wish against { $day } leaves { $shift } worth more than nothing to { $agent }, because of their other wishes, so it draws them to that shift. Write it under `requests`: { $request }
    .page = { $agent }'s wish against { $day } is outweighed by their other wishes, so it draws them to { $shift }. Make it a request.
opposite-for = this wish for { $day } leaves { $shift } worth less than nothing to { $agent }, because of their other wishes, so it keeps them from that shift. Write it under `requests`: { $request }
    .page = { $agent }'s wish for { $day } is outweighed by their other wishes, so it keeps them from { $shift }. Make it a request.
