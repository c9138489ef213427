"""What runs in a search's own process. It gets and returns plain data, and never sees the database."""

import _thread
import json
import logging
import os
import signal
import threading
import time
from dataclasses import asdict
from typing import Any

from scheduler import api, followup
from scheduler.errors import InputError
from scheduler.formats.read import problem_from_data
from scheduler.formats.write import schedule_bytes
from scheduler.processes import Channel
from scheduler.schedule import Schedule
from scheduler.web.logs import start_logging
from scheduler.web.presenters.answers import told_to

_NICENESS = 2  # after people who are saving wishes, but not starved on a busy machine
_FAULT = "The search failed. The fault is the server's, and is in its log."


def run(channel: Channel, kind: str, request: dict[str, Any]) -> None:
    """Sends its "pid", then "progress" any number of times, and last a "result" or an "error"."""
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    start_logging()
    channel.send(("pid", os.getpid()))
    try:
        channel.send(("result", _solve(channel, request) if kind == "solve" else _why(request)))
    except InputError as error:
        channel.send(("error", str(error)))
    except Exception:  # unlike a killed process, this would only happen again
        logging.getLogger(__name__).exception("A search failed.")
        channel.send(("error", _FAULT))


def _solve(channel: Channel, request: dict[str, Any]) -> dict[str, Any]:
    threading.Thread(target=_stop_when_told, args=(channel,), daemon=True).start()
    problem = problem_from_data(request["problem"])
    schedule = api.solve(
        problem,
        keep=None if request["keep"] is None else Schedule(pieces=request["keep"]),
        on_progress=lambda progress: channel.send(("progress", asdict(progress))),
        **request["options"],
    )
    return json.loads(schedule_bytes(problem, schedule, ".json"))


def _stop_when_told(channel: Channel) -> None:
    """As Ctrl-C does, which a search answers with its best schedule. It is ignored until the search has begun."""
    channel.inbox.get()
    while signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        time.sleep(0.05)
    _thread.interrupt_main()


def _why(request: dict[str, Any]) -> dict[str, Any]:
    problem, schedule = problem_from_data(request["problem"]), Schedule.model_validate(request["schedule"])
    answer = followup.why(problem, schedule, request["agent"], **request["options"])
    return told_to(request["agent"], problem, answer)
