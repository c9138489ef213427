"""States the aims that all the booking models share as rows: counts, completeness, fairness and welfare."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from scheduler.models.booking.aims import (
    BEHIND,
    DROPPED,
    MISSED_COMMITMENT,
    POINTS,
    SHORTFALL,
    SUM,
    TOTAL_UNFAIRNESS,
    UNFAIRNESS,
    UNFILLED,
    GuidedScalarisation,
    Holdings,
)
from scheduler.models.booking.blocks import NOTHING, Blocks, moments_of, overlap
from scheduler.models.booking.data import BlockValues, BookingData, Placement, same_holder
from scheduler.models.booking.envy import forbid_envy_of_wants
from scheduler.models.booking.policies import add_policies
from scheduler.models.fairness import FairnessRows
from scheduler.models.objectives import Level, Total
from scheduler.models.program import Bools, Entries, Floats, Ints, Program, matches, ranges


class EnvyRows(NamedTuple):
    """Says which envy rows a model has: one for each placement, and those for `pairs[i, k]`, or for all if None."""

    pairs: Bools | None = None
    placements: Sequence[Placement] = ()


ALL_PAIRS = EnvyRows()


def add_aims(
    program: Program, data: BookingData, terms: Holdings, scalarisation: GuidedScalarisation, envy: EnvyRows
) -> None:
    """Adds the columns and rows of each aim that the scalarisation needs. `terms` must include the past."""
    add_policies(program, data, terms, scalarisation)
    if data.complete:
        _add_unfilled(program, data, terms)
    if data.kept is not None:
        program.add_to_aim(DROPPED, terms.variable, -terms.sign * kept_time(data, data.kept, terms.blocks))
        program.add_to_aim(DROPPED, program.ONE, data.kept.length.sum() / data.unit)
    levels = [level for level in welfare_levels(data) if scalarisation.concerns(level.name)]
    is_fair = data.fairness.binds and scalarisation.concerns(UNFAIRNESS, TOTAL_UNFAIRNESS)
    if not levels and not is_fair:
        return
    worth = BlockValues(data, terms.blocks)
    rows = _fairness_rows(program, data, terms, worth)
    if is_fair:
        _forbid_envy(rows, data, terms, worth, envy)
    for level in levels:
        # A level takes shares to lie within 1 of 0. Those from the main one on grow in proportion to the shares.
        reach = 1.0 if level in data.objective.levels[: data.objective.main] else data.reach
        near = None if scalarisation.near is None else scalarisation.near / reach
        columns, values = level.state(program, rows.own, POINTS * reach, near)
        program.add_to_aim(level.name, columns, -np.asarray(values))
    if scalarisation.target is not None:
        behind = program.columns(data.agents, upper=POINTS * (data.reach + np.abs(scalarisation.target)))
        program.each((rows.own, 1), (behind, 1), lower=POINTS * scalarisation.target)
        program.add_to_aim(BEHIND, behind, 1)


def welfare_levels(data: BookingData) -> tuple[Level, ...]:
    """Returns the objective's levels, and then the sum of shares, which breaks every tie."""
    levels = data.objective.levels
    return levels if any(level.name == SUM for level in levels) else (*levels, Total())


def commitments_met(program: Program, data: BookingData, required: Ints, variable: Ints) -> None:
    """Adds a row for each commitment. `variable[k]` at 1 holds the committed block `required[k]`."""
    missed = program.columns(data.commitments, integral=True, name="missed")
    entries = (data.commitment[required], variable, 1), (np.arange(data.commitments), missed, 1)
    program.rows(data.commitments, *entries, lower=1, name="fixed")
    program.add_to_aim(SHORTFALL, missed, MISSED_COMMITMENT)


def kept_time(data: BookingData, kept: Blocks, blocks: Blocks) -> Floats:
    """Returns for each block the time, in units, that it shares with a kept booking of its agent on its layer."""
    block, old = same_holder(data, blocks, kept)
    return np.bincount(block, np.maximum(overlap(blocks[block], kept[old]), 0), len(blocks)) / data.unit


def unfilled_time(data: BookingData, blocks: Blocks) -> float:
    """Returns the open time that these blocks leave free."""
    is_plain, plain_time, lengths, (cell, _, time) = _holes(data, blocks)
    left = np.maximum(lengths - np.bincount(cell, time, len(lengths)), 0)
    return float(plain_time - blocks.length[is_plain].sum() + left.sum())


def _add_unfilled(program: Program, data: BookingData, terms: Holdings) -> None:
    is_plain, plain_time, lengths, (cell, term, time) = _holes(data, terms.blocks)
    program.add_to_aim(UNFILLED, terms.variable, -terms.sign * terms.blocks.length * is_plain / data.unit)
    program.add_to_aim(UNFILLED, program.ONE, plain_time / data.unit)
    hole = program.columns(len(lengths), upper=lengths / data.unit, name="hole")
    filled = cell, terms.variable[term], terms.sign[term] * time / data.unit
    program.rows(len(lengths), filled, (np.arange(len(lengths)), hole, 1), lower=lengths / data.unit)
    program.add_to_aim(UNFILLED, hole, 1)


def _holes(data: BookingData, blocks: Blocks) -> tuple[Bools, float, Floats, tuple[Ints, Ints, Floats]]:
    """Cuts into cells the layers of wholes and parts, which are not free while an overlapping layer is held.

    Returns which blocks lie on the other layers, the open time of those layers, and each cell's length.
    Last come the pairs of a cell and a block that covers it, with the time covered.
    """
    if not data.has_parts:
        return np.ones(len(blocks), bool), data.open_time, np.zeros(0), (NOTHING.layer, NOTHING.layer, NOTHING.start)
    layer, space = data.spaces
    one, other = matches(space, space)
    covering, covered = np.unique(np.column_stack([layer[one], layer[other]]), axis=0).T
    is_divided = np.bincount(covered) > 1
    covering, covered = covering[is_divided[covered]], covered[is_divided[covered]]
    block, pair = matches(blocks.layer, covering)
    divided, on = np.flatnonzero(is_divided), covered[pair]
    ends = [np.clip(side[block], data.opens[on], data.closes[on]) for side in (blocks.start, blocks.end)]
    times = np.concatenate([*ends, data.opens[divided], data.closes[divided]])
    points, number = moments_of(np.concatenate([on, on, divided, divided]), times, data.tolerance)
    lengths = np.where(np.diff(points.real) == 0, np.diff(points.imag), 0.0)
    span, cell = ranges(number[: len(on)], number[len(on) : 2 * len(on)])
    plain_time = float((data.closes - data.opens)[~is_divided].sum())
    return ~is_divided[blocks.layer], plain_time, lengths, (cell, block[span], lengths[cell])


def _fairness_rows(program: Program, data: BookingData, terms: Holdings, worth: BlockValues) -> FairnessRows:
    """Adds each agent's own share and unfairness, and returns them for envy rows to be added."""
    holder = terms.blocks.agent
    own: list[Entries] = [(holder, terms.variable, terms.sign * worth.to_holders())]
    if terms.value_error is not None:
        own.append((holder, terms.value_error[0], terms.value_error[1][holder, np.arange(len(holder))]))
    rows = FairnessRows(
        program, data.fairness, POINTS, own, each=True, reach=data.reach if terms.value_error is None else 3
    )
    program.add_to_aim(UNFAIRNESS, rows.worst, 1)
    program.add_to_aim(TOTAL_UNFAIRNESS, rows.excess, 1)
    return rows


def _forbid_envy(rows: FairnessRows, data: BookingData, terms: Holdings, worth: BlockValues, envy: EnvyRows) -> None:
    """Adds the envy rows that `envy` asks for."""
    pairs = rows.rule.pairs()
    if envy.pairs is not None:
        pairs = pairs[envy.pairs[pairs[:, 0], pairs[:, 1]]]
    has_wants = data.has_wants[pairs[:, 0]]
    forbid_envy_of_wants(rows, data, terms, pairs[has_wants], envy.placements)
    pairs = pairs[~has_wants]
    pair, block = matches(pairs[:, 1], terms.blocks.agent)
    viewer = pairs[pair, 0]
    entries: list[Entries] = [(pair, terms.variable[block], terms.sign[block] * worth.to(viewer, block))]
    if terms.value_error is not None:
        entries.append((pair, terms.value_error[0][block], -terms.value_error[1][viewer, block]))
    rows.forbid_envy(pairs, *entries)
