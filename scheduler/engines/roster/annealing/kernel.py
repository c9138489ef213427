"""The inner loop of the annealer, compiled by numba. `tables.py` and `annealer.py` prepare its arrays.

Here a nurse makes one *choice* a day, as in `rows/choices.py`, and each day has one more choice for its day off.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.models.compiled import inner_kernel, light_kernel
from scheduler.models.roster.layout import Bools, Floats, Ints

LONGEST = 16  # days that one change can span
NO_ENVY = 1e-10
ANY = -1
PER_SLOT, PER_DAY, PER_WEEKEND = range(3)
_NONE = _DEAD = -1
_CLOSE = 1e-9
# Of 100 changes, those with a number below each of these are of that kind. The rest rotate a nurse's own days.
_SWAP = 45  # two nurses swap some days running
_TWO_SWAPS = 60  # the same, but they keep some days in the middle
_NEW_SHIFTS = 90  # one nurse gets one shift for some days, and then another


class CellTables(NamedTuple):
    choice: Ints  # by nurse and day
    trial: Ints  # the same, with the change that is being tried
    allowed: Bools  # by nurse and choice
    price: Floats  # by nurse and choice
    family: Ints  # by choice: equal for the same shift on any day and in any ward; 0 is a day off
    first_of: Ints  # by family and day: a choice
    next_alike: Ints  # by choice: another of its family and day
    is_sunday: Bools  # by day
    movers: Ints  # the nurses whose rows may change
    partners: Ints  # by mover: nurses to swap with
    focus: Ints  # each change draws a line of this: the mover and a day to change, or ANY for either


class PathTables(NamedTuple):
    arc_start: Ints  # by nurse and day
    kinds: Ints  # by nurse and day
    kind: NDArray[np.int32]  # by nurse and choice
    head: NDArray[np.int32]  # by arc
    arc_cost: Floats
    state: Ints  # by nurse and day
    paid: Floats  # by nurse and day: the cost of the arc taken
    weight: Floats  # by nurse and day: a factor on that cost


class DemandTables(NamedTuple):
    start: Ints  # by choice: its first entry
    demand: Ints  # by entry
    amount: Floats  # by entry
    members: NDArray[np.int8]  # by demand and nurse
    beyond: Floats  # by demand, as are the rest
    under: Floats
    over: Floats


class CountTables(NamedTuple):
    near_start: Ints  # by nurse and day, into `near`
    near: Ints  # the counts that a change from that day on can touch
    windows: Ints  # by count: its measure, first day, last day, and whether it counts weekends
    amounts: Ints  # by measure and choice
    limits: Floats  # by count: low, high and price
    value: Ints  # by count


class CoupledTables(NamedTuple):
    near_start: Ints  # by nurse, into `near`
    near: Ints  # the counts on which the nurse's row bears
    windows: Ints  # by count: its first day, last day, what it counts once, and whether it asks for company
    measure: NDArray[np.int32]  # by count and nurse; NONE for a nurse who is not counted
    people_start: Ints  # by count: where its nurses, its `beside` and its `apart_from` begin in `people`, and the end
    people: Ints
    amounts: Ints  # by measure and slot
    slots: Ints  # by choice: its slots, padded with NONE
    limits: Floats  # by count: low, high and price
    value: Ints  # by count


class ShareTables(NamedTuple):
    counter: Ints  # by share and nurse: the count that follows what the nurse holds, or NONE
    held: Floats  # by share and nurse, as are the next three
    part: Floats
    carried: Floats
    price: Floats  # of each unit by which the nurse is off their due
    pieces: Floats  # by share and piece: an offset and a divisor; the level is the least (total + offset) / divisor
    terms: Floats  # by share: unit and within
    total: Floats  # by share
    level: Floats  # by share: a nurse is due `part * level - carried`, or 0


class FairnessTables(NamedTuple):
    shares: Floats  # by nurse and choice
    worth: Floats  # by choice and nurse; empty if envy has no price
    seen: Floats  # by holder and viewer: the viewer's share of the holder's row
    own: Floats
    slopes: Floats
    floors: Floats
    ratios: Floats  # by viewer and holder
    carried: Floats  # by viewer and holder
    weight: Floats  # by viewer and holder: a factor on the cost of that envy; the diagonal is for the fair share
    price: float  # of each share of unfairness
    charge: float  # of each case of unfairness


class TrialTables(NamedTuple):
    """What the change that is being tried would do. A *person* is 0 or 1, for the first or second of its nurses."""

    bits: NDArray[np.uint64]  # the state of the random generator
    state: Ints  # by person and day
    paid: Floats  # by person and day
    rejoined: Ints  # by person: the day on which the path is back on the old one
    own: Floats  # by person
    seen: Floats  # by person and viewer
    added: Ints  # by count
    coupled_added: Ints  # by coupled count


class RowChange(NamedTuple):
    """A change to the days from `first` up to `last`. `other` is `one` again if it has only one person."""

    one: int
    other: int
    people: int
    first: int
    last: int


@light_kernel
def try_changes(
    cells: CellTables,
    paths: PathTables,
    demands: DemandTables,
    counts: CountTables,
    coupled: CoupledTables,
    shares: ShareTables,
    fairness: FairnessTables,
    trial: TrialTables,
    changes: int,
    temperature: float,
) -> float:
    """Tries that many random changes, makes those that pass the Metropolis test, and returns the change in energy."""
    energy = 0.0
    envy = _all_envy(fairness)
    for _ in range(changes):
        change, is_possible = _propose(cells, demands, trial, temperature)
        delta = _pattern_delta(change, cells, paths, trial) if is_possible else np.inf
        if delta < np.inf:
            delta += _count_delta(change, cells, counts, trial)
        if delta == np.inf:
            _copy_days(change, cells.choice, cells.trial)
            continue
        delta += _move_demands(change, cells.choice, cells.trial, demands)
        delta += _price_delta(change, cells, fairness, trial)
        delta += _share_delta(change, shares, trial)
        delta += _coupled_delta(change, cells, coupled, trial)

        threshold = -temperature * math.log((_below(_draw(trial), 0, 65536) + 0.5) / 65536)
        more_envy = 0.0
        # Envy is slow to compute, and is skipped where ending all of it would still not pay for the change.
        if len(fairness.worth) and delta - envy < threshold:
            more_envy = _envy_delta(change, cells, fairness, trial)
        if delta + more_envy < threshold:
            energy += delta + more_envy
            envy = max(envy + more_envy, 0.0)
            _commit(change, paths, counts, coupled, shares, fairness, trial)
            _copy_days(change, cells.trial, cells.choice)
        else:
            _move_demands(change, cells.trial, cells.choice, demands)
            _copy_days(change, cells.choice, cells.trial)
    return energy


@inner_kernel
def _draw(trial: TrialTables) -> np.uint64:
    """Returns 64 random bits, from Marsaglia's xorshift generator."""
    bits: np.uint64 = trial.bits[0]
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    bits ^= bits << np.uint64(17)
    trial.bits[0] = bits
    return bits


@inner_kernel
def _below(bits: np.uint64, field: int, count: int) -> int:
    """Returns a number below `count`, from one of the four 16-bit fields of these bits."""
    return int(np.int64((bits >> np.uint64(16 * field)) & np.uint64(0xFFFF)) * count >> 16)


@inner_kernel
def _copy_days(change: RowChange, source: Ints, target: Ints) -> None:
    for day in range(change.first, change.last):
        target[change.one, day] = source[change.one, day]
        target[change.other, day] = source[change.other, day]


@inner_kernel
def _propose(
    cells: CellTables, demands: DemandTables, trial: TrialTables, temperature: float
) -> tuple[RowChange, bool]:
    """Draws a change and writes it into `cells.trial`. Returns it, and whether it is allowed and changes anything."""
    days = cells.choice.shape[1]
    bits = _draw(trial)
    line = _below(bits, 3, len(cells.focus))
    mover = cells.focus[line, 0]
    if mover == ANY:
        mover = _below(bits, 0, len(cells.movers))
    sort = _below(bits, 1, 100)
    one = other = cells.movers[mover]
    if sort < _TWO_SWAPS:
        other = cells.partners[mover, _below(bits, 2, cells.partners.shape[1])]
    people = 1 if one == other else 2

    # Short changes are drawn more often than long ones.
    most = LONGEST if sort < _TWO_SWAPS else 4 if sort < _NEW_SHIFTS else 8
    bits = _draw(trial)
    length = 1 + _below(bits, 0, 1 + _below(bits, 1, most))
    if _SWAP <= sort < _TWO_SWAPS or sort >= _NEW_SHIFTS:
        length = min(length + 2, LONGEST)
    if cells.focus[line, 1] == ANY:
        start = _below(bits, 2, days + length - 1) - length + 1
    else:
        start = cells.focus[line, 1] - _below(bits, 2, length)
    first = max(start, 0)
    last = min(start + length, days)
    change = RowChange(one, other, people, first, last)

    bits = _draw(trial)
    cut = first + _below(bits, 0, last - first)
    resume = cut if sort < _SWAP else cut + _below(bits, 1, last - cut + 1)
    family_before = _below(bits, 2, len(cells.first_of))
    family_after = _below(bits, 3, len(cells.first_of))
    is_new = False
    for person in range(people):
        nurse = other if person else one
        for day in range(first, last):
            old = cells.choice[nurse, day]
            if people == 2:
                new = old if cut <= day < resume else cells.choice[one if person else other, day]
            elif sort < _NEW_SHIFTS:
                new = cells.first_of[family_before if day < cut else family_after, day]
            else:
                source = first + (day + cut - 2 * first) % (last - first)
                new = cells.first_of[cells.family[cells.choice[nurse, source]], day]
            if new != _NONE and (not cells.allowed[nurse, new] or (people == 1 and cells.next_alike[new] != _NONE)):
                new = _best_ward(cells, demands, trial, nurse, day, cells.family[new], temperature)
            if new == _NONE:
                return change, False
            cells.trial[nurse, day] = new
            is_new |= new != old
    return change, is_new


@inner_kernel
def _best_ward(
    cells: CellTables, demands: DemandTables, trial: TrialTables, nurse: int, day: int, family: int, temperature: float
) -> int:
    """Returns the day's choice of this family in which the nurse is of most use, or NONE if they may have none."""
    best = _NONE
    least = np.inf
    choice = cells.first_of[family, day]
    while choice != _NONE:
        if cells.allowed[nurse, choice]:
            cost = cells.price[nurse, choice] + temperature * _below(_draw(trial), 0, 1024) / 1024
            for entry in range(demands.start[choice], demands.start[choice + 1]):
                demand = demands.demand[entry]
                amount = demands.members[demand, nurse] * demands.amount[entry]
                without = demands.beyond[demand] - (amount if choice == cells.choice[nurse, day] else 0.0)
                cost += _demand_cost(demands, demand, without + amount) - _demand_cost(demands, demand, without)
            if cost < least:
                best = choice
                least = cost
        choice = cells.next_alike[choice]
    return best


@inner_kernel
def _pattern_delta(change: RowChange, cells: CellTables, paths: PathTables, trial: TrialTables) -> float:
    """Follows each nurse's graph until the path is back on the old one. Returns infinity if a hard pattern matches."""
    days = cells.choice.shape[1]
    delta = 0.0
    for person in range(change.people):
        nurse = change.other if person else change.one
        day = change.first
        state = paths.state[nurse, day]
        while day < days and (day < change.last or state != paths.state[nurse, day]):
            kind = paths.kind[nurse, cells.trial[nurse, day]]
            arc = paths.arc_start[nurse, day] + state * paths.kinds[nurse, day] + kind
            state = paths.head[arc]
            if state == _DEAD:
                return np.inf
            delta += paths.weight[nurse, day] * (paths.arc_cost[arc] - paths.paid[nurse, day])
            trial.paid[person, day] = paths.arc_cost[arc]
            day += 1
            trial.state[person, day] = state
        trial.rejoined[person] = day
    return delta


@inner_kernel
def _limit_delta(limits: Floats, count: int, value: int, added: int) -> float:
    """Returns the change in a count's cost when that much is added to its value."""
    low = limits[count, 0]
    high = limits[count, 1]
    worse = max(value + added - high, low - value - added, 0.0) - max(value - high, low - value, 0.0)
    return float(worse * limits[count, 2]) if worse else 0.0


@inner_kernel
def _count_delta(change: RowChange, cells: CellTables, counts: CountTables, trial: TrialTables) -> float:
    """Returns the change in the cost of the nurses' own counts, which is infinite if a hard one breaks."""
    days = cells.choice.shape[1]
    amounts = counts.amounts
    delta = 0.0
    for person in range(change.people):
        nurse = change.other if person else change.one
        cell = nurse * days + change.first
        for place in range(counts.near_start[cell], counts.near_start[cell + 1]):
            count = counts.near[place]
            measure = counts.windows[count, 0]
            opens = counts.windows[count, 1]
            by_weekend = counts.windows[count, 3]
            added = 0
            for day in range(max(change.first, opens), min(change.last + by_weekend, counts.windows[count, 2])):
                old = amounts[measure, cells.choice[nurse, day]]
                new = amounts[measure, cells.trial[nurse, day]]
                if by_weekend and cells.is_sunday[day] and day > opens:
                    old *= 1 - amounts[measure, cells.choice[nurse, day - 1]]
                    new *= 1 - amounts[measure, cells.trial[nurse, day - 1]]
                added += new - old
            trial.added[count] = added
            if added:
                delta += _limit_delta(counts.limits, count, counts.value[count], added)
        if delta == np.inf:
            break
    return delta


@inner_kernel
def _demand_cost(demands: DemandTables, demand: int, beyond: float) -> float:
    return float(max(beyond * demands.over[demand], -beyond * demands.under[demand]))


@inner_kernel
def _add_to_demands(demands: DemandTables, nurse: int, choice: int, sign: float) -> float:
    delta = 0.0
    for entry in range(demands.start[choice], demands.start[choice + 1]):
        demand = demands.demand[entry]
        before = demands.beyond[demand]
        after = before + sign * demands.members[demand, nurse] * demands.amount[entry]
        demands.beyond[demand] = after
        delta += _demand_cost(demands, demand, after) - _demand_cost(demands, demand, before)
    return delta


@inner_kernel
def _move_demands(change: RowChange, old: Ints, new: Ints, demands: DemandTables) -> float:
    """Changes the demands' counts from the `old` choices to the `new` ones, and returns the change in their cost."""
    delta = 0.0
    for person in range(change.people):
        nurse = change.other if person else change.one
        for day in range(change.first, change.last):
            if old[nurse, day] != new[nurse, day]:
                delta += _add_to_demands(demands, nurse, old[nurse, day], -1.0)
                delta += _add_to_demands(demands, nurse, new[nurse, day], 1.0)
    return delta


@inner_kernel
def _unfair(fairness: FairnessTables, viewer: int, holder: int, amount: float) -> float:
    return fairness.weight[viewer, holder] * (fairness.price * amount + fairness.charge) if amount > NO_ENVY else 0.0


@inner_kernel
def _price_delta(change: RowChange, cells: CellTables, fairness: FairnessTables, trial: TrialTables) -> float:
    """Returns the change in the prices of the cells, and in what the nurses' own shares are worth."""
    delta = 0.0
    for person in range(change.people):
        nurse = change.other if person else change.one
        gain = 0.0
        for day in range(change.first, change.last):
            old = cells.choice[nurse, day]
            new = cells.trial[nurse, day]
            if new != old:
                delta += cells.price[nurse, new] - cells.price[nurse, old]
                gain += fairness.shares[nurse, new] - fairness.shares[nurse, old]
        trial.own[person] = fairness.own[nurse] + gain
        delta -= fairness.slopes[nurse] * gain
        delta += _unfair(fairness, nurse, nurse, fairness.floors[nurse] - trial.own[person])
        delta -= _unfair(fairness, nurse, nurse, fairness.floors[nurse] - fairness.own[nurse])
    return delta


@inner_kernel
def _due_level(shares: ShareTables, share: int, total: float) -> float:
    level = np.inf
    for piece in range(shares.pieces.shape[1]):
        level = min(level, (total + shares.pieces[share, piece, 0]) / shares.pieces[share, piece, 1])
    return level


@inner_kernel
def _off_due(shares: ShareTables, share: int, nurse: int, held: float, level: float) -> float:
    """Returns how far a nurse who holds this much is from their due."""
    due = max(shares.part[share, nurse] * level - shares.carried[share, nurse], 0.0)
    within = shares.terms[share, 1]
    return float(max(np.floor(due + _CLOSE) - within - held, held - np.ceil(due - _CLOSE) - within, 0.0))


@inner_kernel
def _more_held(shares: ShareTables, trial: TrialTables, share: int, nurse: int) -> float:
    count = shares.counter[share, nurse]
    return 0.0 if count == _NONE else float(shares.terms[share, 0] * trial.added[count])


@inner_kernel
def _share_delta(change: RowChange, shares: ShareTables, trial: TrialTables) -> float:
    """Returns the change in the cost of the `share` policies. A change in a total moves everybody's due."""
    delta = 0.0
    for share in range(len(shares.terms)):
        for_one = _more_held(shares, trial, share, change.one)
        for_other = _more_held(shares, trial, share, change.other) if change.people == 2 else 0.0
        if for_one == 0 and for_other == 0:
            continue
        moves_total = for_one + for_other != 0
        old_level = shares.level[share]
        new_level = _due_level(shares, share, shares.total[share] + for_one + for_other) if moves_total else old_level
        for turn in range(shares.held.shape[1] if moves_total else change.people):
            nurse = turn if moves_total else change.other if turn else change.one
            if shares.counter[share, nurse] != _NONE:
                held = shares.held[share, nurse]
                more = for_one if nurse == change.one else for_other if nurse == change.other else 0.0
                worse = _off_due(shares, share, nurse, held + more, new_level)
                delta += shares.price[share, nurse] * (worse - _off_due(shares, share, nurse, held, old_level))
    return delta


@inner_kernel
def _has_colleague(
    coupled: CoupledTables, roster: Ints, count: int, side: int, nurse: int, day: int, slot: int
) -> bool:
    """Returns whether another nurse of the count's `beside` (side 1) or `apart_from` (side 2) works this slot."""
    for place in range(coupled.people_start[count, side], coupled.people_start[count, side + 1]):
        colleague = coupled.people[place]
        if colleague != nurse:
            for k in range(coupled.slots.shape[1]):
                if coupled.slots[roster[colleague, day], k] == slot:
                    return True
    return False


@inner_kernel
def _counted(coupled: CoupledTables, cells: CellTables, roster: Ints, count: int, nurse: int, days: range) -> int:
    """Returns what a nurse adds to a coupled count on these days, which must not split a weekend."""
    per = coupled.windows[count, 2]
    total = 0
    yesterday = 0
    for day in days:
        today = 0
        for k in range(coupled.slots.shape[1]):
            slot = coupled.slots[roster[nurse, day], k]
            if slot == _NONE or not coupled.amounts[coupled.measure[count, nurse], slot]:
                continue
            lacks_company = coupled.windows[count, 3] and not _has_colleague(
                coupled, roster, count, 1, nurse, day, slot
            )
            if not lacks_company and not _has_colleague(coupled, roster, count, 2, nurse, day, slot):
                today += coupled.amounts[coupled.measure[count, nurse], slot]
        if per != PER_SLOT:
            today = min(today, 1)
        if not (per == PER_WEEKEND and cells.is_sunday[day] and yesterday):
            total += today
        yesterday = today
    return total


@inner_kernel
def _coupled_added(change: RowChange, cells: CellTables, coupled: CoupledTables, count: int) -> int:
    """Returns what the change adds to a coupled count."""
    margin = 1 if coupled.windows[count, 2] == PER_WEEKEND else 0
    first = max(change.first - margin, coupled.windows[count, 0])
    last = min(change.last + margin, coupled.windows[count, 1])
    if first >= last:
        return 0
    begin = coupled.people_start[count, 0]
    end = coupled.people_start[count, 1]
    # Where company counts, the change can alter what any of the counted nurses adds.
    has_company = coupled.people_start[count, 3] > end
    added = 0
    for turn in range(end - begin if has_company else change.people):
        nurse = coupled.people[begin + turn] if has_company else change.other if turn else change.one
        if coupled.measure[count, nurse] != _NONE:
            added += _counted(coupled, cells, cells.trial, count, nurse, range(first, last))
            added -= _counted(coupled, cells, cells.choice, count, nurse, range(first, last))
    return added


@inner_kernel
def _clear_coupled(coupled: CoupledTables, trial: TrialTables, nurse: int) -> None:
    for place in range(coupled.near_start[nurse], coupled.near_start[nurse + 1]):
        trial.coupled_added[coupled.near[place]] = 0


@inner_kernel
def _coupled_delta(change: RowChange, cells: CellTables, coupled: CoupledTables, trial: TrialTables) -> float:
    """Returns the change in the cost of the coupled counts."""
    _clear_coupled(coupled, trial, change.one)
    _clear_coupled(coupled, trial, change.other)
    delta = 0.0
    for person in range(change.people):
        nurse = change.other if person else change.one
        for place in range(coupled.near_start[nurse], coupled.near_start[nurse + 1]):
            count = coupled.near[place]
            if not trial.coupled_added[count]:  # Otherwise it has been counted for the first person.
                added = _coupled_added(change, cells, coupled, count)
                trial.coupled_added[count] = added
                delta += _limit_delta(coupled.limits, count, coupled.value[count], added)
    return delta


@inner_kernel
def _envy_cost(fairness: FairnessTables, viewer: int, holder: int, seen: float, own: float) -> float:
    envy = seen * fairness.ratios[viewer, holder] + fairness.carried[viewer, holder] - own
    return _unfair(fairness, viewer, holder, envy)


@inner_kernel
def _all_envy(fairness: FairnessTables) -> float:
    """Returns what all the envy in the roster costs."""
    nurses = len(fairness.own) if len(fairness.worth) else 0
    cost = 0.0
    for viewer in range(nurses):
        for holder in range(nurses):
            cost += _envy_cost(fairness, viewer, holder, fairness.seen[holder, viewer], fairness.own[viewer])
    return cost


@inner_kernel
def _envy_delta(change: RowChange, cells: CellTables, fairness: FairnessTables, trial: TrialTables) -> float:
    """Returns the change in the cost of the envy that the change's nurses feel, and of the envy of them."""
    nurses = len(fairness.own)
    seen = fairness.seen
    own = fairness.own
    for person in range(change.people):
        nurse = change.other if person else change.one
        for viewer in range(nurses):
            trial.seen[person, viewer] = seen[nurse, viewer]
        for day in range(change.first, change.last):
            old = cells.choice[nurse, day]
            new = cells.trial[nurse, day]
            for viewer in range(nurses if new != old else 0):
                trial.seen[person, viewer] += fairness.worth[new, viewer] - fairness.worth[old, viewer]
    delta = 0.0
    for person in range(change.people):
        nurse = change.other if person else change.one
        partner = change.one if person else change.other
        for third in range(nurses):
            becomes = trial.seen[change.people - 1 - person, nurse] if third == partner else seen[third, nurse]
            delta += _envy_cost(fairness, nurse, third, becomes, trial.own[person])
            delta -= _envy_cost(fairness, nurse, third, seen[third, nurse], own[nurse])
            if third != partner:
                delta += _envy_cost(fairness, third, nurse, trial.seen[person, third], own[third])
                delta -= _envy_cost(fairness, third, nurse, seen[nurse, third], own[third])
    return delta


@inner_kernel
def _commit(
    change: RowChange,
    paths: PathTables,
    counts: CountTables,
    coupled: CoupledTables,
    shares: ShareTables,
    fairness: FairnessTables,
    trial: TrialTables,
) -> None:
    """Copies what the change does from `trial` into the tables. The demands have it already."""
    days = paths.paid.shape[1]
    for person in range(change.people):
        nurse = change.other if person else change.one
        for day in range(change.first, trial.rejoined[person]):
            paths.paid[nurse, day] = trial.paid[person, day]
            paths.state[nurse, day + 1] = trial.state[person, day + 1]
        cell = nurse * days + change.first
        for place in range(counts.near_start[cell], counts.near_start[cell + 1]):
            counts.value[counts.near[place]] += trial.added[counts.near[place]]
        for place in range(coupled.near_start[nurse], coupled.near_start[nurse + 1]):
            coupled.value[coupled.near[place]] += trial.coupled_added[coupled.near[place]]
        _clear_coupled(coupled, trial, nurse)
        for share in range(len(shares.terms)):
            more = _more_held(shares, trial, share, nurse)
            if more:
                shares.held[share, nurse] += more
                shares.total[share] += more
                shares.level[share] = _due_level(shares, share, shares.total[share])
        fairness.own[nurse] = trial.own[person]
        for viewer in range(len(fairness.own) if len(fairness.worth) else 0):
            fairness.seen[nurse, viewer] = trial.seen[person, viewer]
