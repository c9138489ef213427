"""What runs in a search's own process. It gets and returns plain data, and never sees the database."""

import _thread
import json
import logging
import os
import signal
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any

from scheduler import api, followup
from scheduler.errors import InputError
from scheduler.formats.export.json_file import schedule_data
from scheduler.formats.read import problem_from_data
from scheduler.formats.write import schedule_bytes
from scheduler.problem.schema import Problem
from scheduler.processes import Channel
from scheduler.schedule import Piece, Schedule
from scheduler.search.budget import Progress
from scheduler.verifier.allowance import allowance
from scheduler.verifier.excuses import replan_at
from scheduler.web.boundary import Boundary, with_bars
from scheduler.web.judging import judge_fully
from scheduler.web.logs import start_logging
from scheduler.web.lost_dates import rehoused
from scheduler.web.presenters.answers import told_to

Data = dict[str, Any]

_MOST_SWAPS = 300  # of one piece
_MOST_REPEATS = 3  # of a search whose roster does not fit the following period
_PART_FOR_EACH_SEARCH = 0.7  # of the time that is left, if it may have to be repeated
_NICENESS = 2  # after people who are saving wishes, but not starved on a busy machine
_FAULT = "The search failed. The fault is the server's, and is in its log."


def run(channel: Channel, kind: str, request: dict[str, Any]) -> None:
    """Sends its "pid", then "progress" any number of times, and last a "result" or an "error"."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    start_logging()
    channel.send(("pid", os.getpid()))
    try:
        if kind == "solve":
            threading.Thread(target=_stop_when_told, args=(channel,), daemon=True).start()
        channel.send(("result", work_out(kind, request, lambda progress: channel.send(("progress", asdict(progress))))))
    except InputError as error:
        channel.send(("error", str(error)))
    except Exception:  # unlike a killed process, this would only happen again
        logging.getLogger(__name__).exception("A search failed.")
        channel.send(("error", _FAULT))


def _stop_when_told(channel: Channel) -> None:
    """Waits to be told to stop, and then interrupts the search as Ctrl-C would, once the search has begun."""
    channel.inbox.get()
    while signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        time.sleep(0.05)
    _thread.interrupt_main()


def work_out(kind: str, request: Data, on_progress: Callable[[Progress], None] | None = None) -> Data:
    """Returns the result of a job of this kind."""
    if kind == "solve":
        return _solve(request, on_progress)
    return {"why": _why, "swaps": swaps_of, "verify": _verify}[kind](request)


def _solve(request: Data, on_progress: Callable[[Progress], None] | None) -> Data:
    problem = problem_from_data(request["problem"])
    keep = None if request["keep"] is None else Schedule(pieces=request["keep"])

    def search(barred: Sequence[Piece], **changes: Any) -> Schedule:
        searched = problem_from_data(with_bars(request["problem"], barred)) if barred else problem
        found = api.solve(searched, keep=keep, on_progress=on_progress, **request["options"] | changes)
        if not barred or found.verdict is None:
            return found
        # What it proved holds only with the bars, which are no part of the plan.
        judged = judge_fully(problem, found.pieces, found.replanned_from, found.method)
        return judged.model_copy(update={"interrupted": found.interrupted})

    if (boundary := _boundary(request)) is None:
        found = search(()) if keep is None or problem.is_roster else rehoused(problem, keep.pieces, search(()))
        return dict(json.loads(schedule_bytes(problem, found, ".json")))
    schedule = _solve_up_to(boundary, problem, keep.pieces if keep else (), request["options"]["time_limit"], search)
    return schedule_data(schedule)


def _solve_up_to(
    boundary: Boundary, problem: Problem, kept: Sequence[Piece], seconds: float, search: Callable[..., Schedule]
) -> Schedule:
    """Returns a roster that fits the following period, if a few searches can. Each bars what the last got wrong."""
    deadline = time.monotonic() + seconds
    barred = boundary.barred(problem, kept)
    schedule = search(barred, time_limit=seconds * _PART_FOR_EACH_SEARCH)
    for _ in range(_MOST_REPEATS):
        has_ended = schedule.verdict is None or schedule.interrupted or time.monotonic() >= deadline
        if has_ended or not (more := boundary.to_blame(problem, kept, schedule.pieces)):
            break
        barred += more
        again = search(barred, time_limit=max((deadline - time.monotonic()) * _PART_FOR_EACH_SEARCH, 0.1))
        if again.verdict is None:
            break
        schedule = again
    return schedule


def _why(request: Data) -> Data:
    problem, schedule = _published(request)
    if (boundary := _boundary(request)) is not None:
        problem = problem_from_data(with_bars(request["problem"], boundary.barred(problem, schedule.pieces)))
    answer = followup.why(problem, schedule, request["agent"], **request["options"])
    return told_to(request["agent"], problem, answer)


def swaps_of(request: Data) -> Data:
    """Returns the legal swaps of one published piece, the best first."""
    problem, schedule = _published(request)
    piece, clock = Piece.model_validate(request["piece"]), problem.clock
    day = piece.start if clock.is_plain else piece.day or clock.datetime(clock.time_of(piece.start)).date()
    found = followup.swaps(problem, schedule, request["agent"], day, keep_before=request["options"]["keep_before"])
    given = ((swap, swap.changes[0].before) for swap in found)
    own = [swap for swap, gives in given if gives and (gives.resource, gives.start) == (piece.resource, piece.start)]
    own = own[:_MOST_SWAPS]
    if (boundary := _boundary(request)) is not None:
        allowed = boundary.allowed(problem, schedule.pieces, [_rows_after(swap, schedule.pieces) for swap in own])
        own = [swap for swap, is_allowed in zip(own, allowed, strict=True) if is_allowed]
    return {"swaps": [swap.model_dump(mode="json") for swap in own]}


def _rows_after(swap: followup.Swap, pieces: Sequence[Piece]) -> dict[str, list[Piece]]:
    return {
        change.agent: [p for p in (*pieces, change.after) if p and p.agent == change.agent and p != change.before]
        for change in swap.changes
    }


def _verify(request: Data) -> Data:
    pieces = Schedule(pieces=request["pieces"]).pieces
    with allowance(request["options"]["time_limit"]):
        judged = judge_fully(problem_from_data(request["problem"]), pieces, request["since"])
    return schedule_data(judged.model_copy(update={"pieces": ()}))


def _published(request: Data) -> tuple[Problem, Schedule]:
    """The gate has seen to it that the past is as it was worked, so whatever is broken there is excused."""
    problem, schedule = problem_from_data(request["problem"]), Schedule.model_validate(request["schedule"])
    replan = replan_at(problem, schedule.pieces, schedule.replanned_from, None)
    return problem, schedule.model_copy(update={"excused": replan and replan.excused})


def _boundary(request: Data) -> Boundary | None:
    return Boundary.model_validate(request["boundary"]) if request.get("boundary") else None
