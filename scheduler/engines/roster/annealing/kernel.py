"""The inner loop of `swaps.py`, compiled by numba.

It is one long function because numba counts references to every array that is passed to another, which here would
cost more than the work itself.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from scheduler.models.compiled import kernel
from scheduler.models.roster.layout import Bools, Floats, Ints

LONGEST = 16  # days that one change can span
_NONE = _DEAD = -1
_CLOSE = 1e-9
_NO_ENVY = 1e-10
# Of each 100 changes, those below these numbers are of that kind. The rest move a nurse's own shifts by a day or more.
_SWAP, _TWO_SWAPS, _NEW_SHIFTS = 45, 60, 90


class CellTables(NamedTuple):
    choice: Ints  # by nurse and day: the slot
    trial: Ints  # the same, with the change that is being tried
    allowed: Bools  # by nurse and slot
    price: Floats  # by nurse and slot
    family: Ints  # by slot; 0 is a day off
    first_of: Ints  # by family and day: a slot
    next_alike: Ints  # by slot: another of its family and day
    is_sunday: Bools
    movers: Ints
    partners: Ints  # by mover


class PathTables(NamedTuple):
    arc_start: Ints  # by nurse and day
    kinds: Ints  # by nurse and day
    kind: NDArray[np.int32]  # by nurse and slot
    head: NDArray[np.int32]  # by arc
    arc_cost: Floats
    state: Ints  # by nurse and day
    paid: Floats  # by nurse and day: the cost of the arc taken


class DemandTables(NamedTuple):
    start: Ints  # by slot: its first demand
    members: NDArray[np.int8]  # by demand and nurse
    beyond: Floats
    under: Floats
    over: Floats


class CountTables(NamedTuple):
    near_start: Ints  # by nurse and day, into `near`
    near: Ints  # the counts that a change from that day on can touch
    windows: Ints  # by count: its measure, first day, last day, and whether it counts weekends
    amounts: Ints  # by measure and slot
    limits: Floats  # by count: low, high and price
    value: Ints  # by count


class ShareTables(NamedTuple):
    counter: Ints  # by share and nurse: the count that follows it
    held: Floats  # by share and nurse, as are the next two
    part: Floats
    offset: Floats  # the due when the total is 0
    terms: Floats  # by share: unit, within, price, and the total held


class FairnessTables(NamedTuple):
    shares: Floats  # by nurse and slot
    worth: Floats  # by slot and nurse; empty if envy has no price
    seen: Floats  # by holder and viewer
    own: Floats
    slopes: Floats
    floors: Floats
    ratios: Floats  # by viewer and holder
    carried: Floats  # by viewer and holder
    price: float
    charge: float


@kernel
def _next(bits: np.uint64) -> np.uint64:
    """Marsaglia's xorshift."""
    bits ^= bits << np.uint64(13)
    bits ^= bits >> np.uint64(7)
    return bits ^ (bits << np.uint64(17))


@kernel
def _below(bits: np.uint64, field: int, count: int) -> int:
    """A number below `count`, from one of the four 16-bit fields."""
    return int(np.int64((bits >> np.uint64(16 * field)) & np.uint64(0xFFFF)) * count >> 16)


@kernel
def _missed(beyond: float, under: float, over: float) -> float:
    return max(beyond * over, -beyond * under)


@kernel
def _off_due(held: float, due: float, within: float) -> float:
    due = max(due, 0.0)
    return max(np.floor(due + _CLOSE) - within - held, held - np.ceil(due - _CLOSE) - within, 0.0)


@kernel
def _unfair(amount: float, price: float, charge: float) -> float:
    return price * amount + charge if amount > _NO_ENVY else 0.0


@kernel
def try_changes(
    cells: CellTables,
    paths: PathTables,
    demands: DemandTables,
    counts: CountTables,
    dues: ShareTables,
    fairness: FairnessTables,
    changes: int,
    temperature: float,
    seed: int,
) -> float:
    """Returns the change in energy."""
    choice, trial, allowed, price, family, first_of, next_alike, is_sunday, movers, partners = cells
    arc_start, kinds, kind, head, arc_cost, state, paid = paths
    demand_start, members, beyond, under, over = demands
    near_start, near, windows, amounts, limits, value = counts
    counter, held, part, offset, terms = dues
    shares, worth, seen, own, slopes, floors, ratios, carried, unfair_price, charge = fairness
    nurses, days = choice.shape
    new_state = np.empty((2, days + 1), np.int64)
    new_paid = np.empty((2, days), np.float64)
    rejoined = np.empty(2, np.int64)
    new_own = np.empty(2, np.float64)
    new_seen = np.empty((2, nurses), np.float64)
    added = np.empty(len(value), np.int64)
    envy_now = 0.0
    for viewer in range(nurses if len(worth) else 0):
        for holder in range(nurses):
            envy = seen[holder, viewer] * ratios[viewer, holder] + carried[viewer, holder] - own[viewer]
            envy_now += _unfair(envy, unfair_price, charge)
    bits, energy = np.uint64(seed), 0.0

    for _ in range(changes):
        # Propose a change to the days from `first` up to `last`, for one nurse or for two.
        bits = _next(bits)
        mover, sort = _below(bits, 0, len(movers)), _below(bits, 1, 100)
        one = other = movers[mover]
        if sort < _TWO_SWAPS:
            other = partners[mover, _below(bits, 2, partners.shape[1])]
        people = 1 if one == other else 2
        most = LONGEST if sort < _TWO_SWAPS else 4 if sort < _NEW_SHIFTS else 8
        bits = _next(bits)
        length = 1 + _below(bits, 0, 1 + _below(bits, 1, most))
        if _SWAP <= sort < _TWO_SWAPS or sort >= _NEW_SHIFTS:
            length = min(length + 2, LONGEST)
        first = _below(bits, 2, days + length - 1) - length + 1
        first, last = max(first, 0), min(first + length, days)
        bits = _next(bits)
        cut = first + _below(bits, 0, last - first)
        resume = cut + _below(bits, 1, last - cut + 1)
        if sort < _SWAP:
            resume = cut
        before, after = _below(bits, 2, len(first_of)), _below(bits, 3, len(first_of))
        is_possible, is_new = True, False
        for person in range(people):
            nurse = other if person else one
            for day in range(first, last):
                old = choice[nurse, day]
                if people == 2:
                    slot = old if cut <= day < resume else choice[one if person else other, day]
                elif sort < _NEW_SHIFTS:
                    slot = first_of[before if day < cut else after, day]
                else:
                    source = day + cut - first
                    source = source if source < last else source - (last - first)
                    slot = first_of[family[choice[nurse, source]], day]
                if slot != _NONE and (not allowed[nurse, slot] or (people == 1 and next_alike[slot] != _NONE)):
                    # Of the wards that have this shift, take the one where the nurse is of most use.
                    candidate, slot, least = first_of[family[slot], day], _NONE, np.inf
                    while candidate != _NONE:
                        if allowed[nurse, candidate]:
                            cost = price[nurse, candidate]
                            for demand in range(demand_start[candidate], demand_start[candidate + 1]):
                                member = members[demand, nurse]
                                without = beyond[demand] - (member if candidate == old else 0)
                                cost += _missed(without + member, under[demand], over[demand])
                                cost -= _missed(without, under[demand], over[demand])
                            bits = _next(bits)
                            cost += temperature * _below(bits, 0, 1024) / 1024
                            if cost < least:
                                slot, least = candidate, cost
                        candidate = next_alike[candidate]
                if slot == _NONE:
                    is_possible = False
                    break
                trial[nurse, day] = slot
                is_new |= slot != old
            if not is_possible:
                break
        is_possible &= is_new

        # Patterns: follow the graph until the path is back on the old one.
        delta = 0.0
        for person in range(people if is_possible else 0):
            nurse = other if person else one
            day, here = first, state[nurse, first]
            while day < days and (day < last or here != state[nurse, day]):
                arc = arc_start[nurse, day] + here * kinds[nurse, day] + kind[nurse, trial[nurse, day]]
                here = head[arc]
                if here == _DEAD:
                    is_possible = False
                    break
                delta += arc_cost[arc] - paid[nurse, day]
                new_paid[person, day] = arc_cost[arc]
                day += 1
                new_state[person, day] = here
            rejoined[person] = day
            if not is_possible:
                break

        # Counts.
        for person in range(people if is_possible else 0):
            nurse = other if person else one
            for place in range(near_start[nurse * days + first], near_start[nurse * days + first + 1]):
                count = near[place]
                measure, opens, by_weekend = windows[count, 0], windows[count, 1], windows[count, 3]
                step = 0
                for day in range(max(first, opens), min(last + by_weekend, windows[count, 2])):
                    now, then = amounts[measure, choice[nurse, day]], amounts[measure, trial[nurse, day]]
                    if by_weekend and is_sunday[day] and day > opens:
                        now *= 1 - amounts[measure, choice[nurse, day - 1]]
                        then *= 1 - amounts[measure, trial[nurse, day - 1]]
                    step += then - now
                added[count] = step
                if step:
                    low, high = limits[count, 0], limits[count, 1]
                    worse = max(value[count] + step - high, low - value[count] - step, 0.0)
                    worse -= max(value[count] - high, low - value[count], 0.0)
                    if worse:
                        delta += worse * limits[count, 2]
            if delta == np.inf:
                is_possible = False
                break

        is_made = False
        if is_possible:
            # Prices, own shares and demands. The demands are changed in place, and put back if the change is refused.
            for person in range(people):
                nurse = other if person else one
                gain = 0.0
                for day in range(first, last):
                    old, slot = choice[nurse, day], trial[nurse, day]
                    if slot == old:
                        continue
                    delta += price[nurse, slot] - price[nurse, old]
                    gain += shares[nurse, slot] - shares[nurse, old]
                    for side, sign in ((old, -1), (slot, 1)):
                        for demand in range(demand_start[side], demand_start[side + 1]):
                            delta -= _missed(beyond[demand], under[demand], over[demand])
                            beyond[demand] += sign * members[demand, nurse]
                            delta += _missed(beyond[demand], under[demand], over[demand])
                new_own[person] = own[nurse] + gain
                delta += _unfair(floors[nurse] - new_own[person], unfair_price, charge) - slopes[nurse] * gain
                delta -= _unfair(floors[nurse] - own[nurse], unfair_price, charge)

            # Shares. A change in the total moves everybody's due.
            for share in range(len(terms)):
                unit, within, total = terms[share, 0], terms[share, 1], terms[share, 3]
                mine = unit * added[counter[share, one]] if counter[share, one] != _NONE else 0.0
                theirs = unit * added[counter[share, other]] if people == 2 and counter[share, other] != _NONE else 0.0
                if mine == 0 and theirs == 0:
                    continue
                for turn in range(nurses if mine + theirs else people):
                    nurse = turn if mine + theirs else other if turn else one
                    if counter[share, nurse] != _NONE:
                        due = offset[share, nurse] + part[share, nurse] * total
                        more = mine if nurse == one else theirs if nurse == other else 0.0
                        worse = _off_due(held[share, nurse] + more, due + part[share, nurse] * (mine + theirs), within)
                        delta += terms[share, 2] * (worse - _off_due(held[share, nurse], due, within))

            # Envy, unless ending all of it would still not pay for the change.
            bits = _next(bits)
            threshold = -temperature * math.log((_below(bits, 0, 65536) + 0.5) / 65536)
            more_envy = 0.0
            if len(worth) and delta - envy_now < threshold:
                for person in range(people):
                    nurse = other if person else one
                    for viewer in range(nurses):
                        new_seen[person, viewer] = seen[nurse, viewer]
                    for day in range(first, last):
                        old, slot = choice[nurse, day], trial[nurse, day]
                        for viewer in range(nurses if slot != old else 0):
                            new_seen[person, viewer] += worth[slot, viewer] - worth[old, viewer]
                for person in range(people):
                    nurse = other if person else one
                    for third in range(nurses):
                        is_partner = third == (one if person else other)
                        was = seen[third, nurse]
                        becomes = new_seen[people - 1 - person, nurse] if is_partner else was
                        ratio, carry = ratios[nurse, third], carried[nurse, third]
                        more_envy += _unfair(becomes * ratio + carry - new_own[person], unfair_price, charge)
                        more_envy -= _unfair(was * ratio + carry - own[nurse], unfair_price, charge)
                        if not is_partner:
                            ratio, carry = ratios[third, nurse], carried[third, nurse] - own[third]
                            more_envy += _unfair(new_seen[person, third] * ratio + carry, unfair_price, charge)
                            more_envy -= _unfair(seen[nurse, third] * ratio + carry, unfair_price, charge)
            is_made = delta + more_envy < threshold
            if is_made:
                energy += delta + more_envy
                envy_now = max(envy_now + more_envy, 0.0)

        for person in range(people):
            nurse = other if person else one
            if is_made:
                for day in range(first, rejoined[person]):
                    paid[nurse, day] = new_paid[person, day]
                    state[nurse, day + 1] = new_state[person, day + 1]
                for place in range(near_start[nurse * days + first], near_start[nurse * days + first + 1]):
                    value[near[place]] += added[near[place]]
                for share in range(len(terms)):
                    if counter[share, nurse] != _NONE:
                        held[share, nurse] += terms[share, 0] * added[counter[share, nurse]]
                        terms[share, 3] += terms[share, 0] * added[counter[share, nurse]]
                own[nurse] = new_own[person]
                for viewer in range(nurses if len(worth) else 0):
                    seen[nurse, viewer] = new_seen[person, viewer]
            for day in range(first, last):
                old, slot = choice[nurse, day], trial[nurse, day]
                if is_possible and not is_made and slot != old:
                    for side, sign in ((old, 1), (slot, -1)):
                        for demand in range(demand_start[side], demand_start[side + 1]):
                            beyond[demand] += sign * members[demand, nurse]
                choice[nurse, day] = trial[nurse, day] = slot if is_made else old
    return energy
