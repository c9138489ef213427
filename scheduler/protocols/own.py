"""Runs a protocol that a user wrote, which may raise an error or never end."""

import ctypes
import functools
import inspect
import queue
import threading
import time
import traceback
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from scheduler.cake import Cake
from scheduler.errors import InputError, NotApplicable
from scheduler.messages import say
from scheduler.processes import Channel, Ended, Packed, Worker
from scheduler.protocols.protocol_cake import ProtocolCake
from scheduler.protocols.referee import Referee
from scheduler.protocols.run import ProtocolRun, finished_run
from scheduler.protocols.trace import Label

ProtocolFunction = Callable[[ProtocolCake], object]

_POLL_SECONDS = 0.1
_SECONDS_TO_START = 120.0


class ProtocolStopped(BaseException):
    """A protocol did not end in its time. No `except Exception` inside the protocol may swallow this."""


class ProtocolError(Exception):
    """A protocol raised an error, or ended its process. `original` is the error, if it was raised in this process."""

    def __init__(self, description: str, original: BaseException | None = None) -> None:
        super().__init__(description)
        self.original = original


@dataclass(frozen=True)
class OwnProtocol:
    """A user's function, and the name under which its results are shown.

    A plain function runs in a thread of this process, where it can print and be debugged. A packed one runs in a
    process of its own, which can be ended whatever it does.
    """

    name: str
    function: ProtocolFunction | Packed

    def packed(self) -> "OwnProtocol":
        """Returns the same protocol in a form that can be sent to another process or machine."""
        if isinstance(self.function, Packed):
            return self
        return replace(self, function=Packed.of(self.function, _source_of(self.function), f"the protocol {self.name}"))

    def run(self, cake: Cake, label: Label, seconds: float, stop: threading.Event) -> ProtocolRun:
        """Divides the cake. Raises NotApplicable, ProtocolError, or ProtocolStopped after `seconds` or on `stop`."""
        if isinstance(self.function, Packed):
            answer = _answer_from_a_process(self.function, cake, seconds, stop)
        else:
            answer = _answer_from_a_thread(self.function, cake, seconds, stop)
        if isinstance(answer, NotApplicable):
            cause = f"{answer.cause.rstrip('.')}."
            raise NotApplicable(say("protocols.does-not-apply", method=self.name, cause=cause))
        if isinstance(answer, ProtocolError):
            raise answer
        return replace(answer, label=label)


Reply = ProtocolRun | NotApplicable | ProtocolError


def own_protocols(functions: Iterable[ProtocolFunction], taken: Iterable[str] = ()) -> list[OwnProtocol]:
    """Names each function after itself. A name that is `taken` or used twice gets a number."""
    names = set(taken)
    protocols = []
    for function in functions:
        if not callable(function):
            raise InputError(f"a protocol of your own is a function that takes the cake, and {function!r} is not.")
        base = name = _name_of(function)
        number = 1
        while name in names:
            number += 1
            name = f"{base} ({number})"
        names.add(name)
        protocols.append(OwnProtocol(name, function))
    return protocols


def _name_of(function: Any) -> str:
    if isinstance(function, functools.partial) and not hasattr(function, "__name__"):
        arguments = ", ".join(f"{key}={value!r}" for key, value in function.keywords.items())
        return _name_of(function.func) + (f"({arguments})" if arguments else "")
    return str(getattr(function, "__name__", type(function).__name__)).strip("<>")


def _source_of(function: Any) -> str:
    with suppress(OSError, TypeError):
        return inspect.getsource(getattr(function, "func", function))
    return ""


def _divide(function: ProtocolFunction, cake: Cake) -> Reply:
    referee = Referee(cake)
    referee.steps.clear()  # A user's protocol sees the layers as they are, not merged.
    try:
        returned = function(ProtocolCake(referee))
    except NotApplicable as refusal:
        return refusal
    except ProtocolStopped:
        raise
    except BaseException as error:  # sys.exit() too
        return ProtocolError(_described(error), error)
    if inspect.isgenerator(returned) or inspect.iscoroutine(returned):
        returned.close()
        mistake = TypeError("a protocol is a plain function, without `yield` or `async`.")
        return ProtocolError(_described(mistake), mistake)
    return finished_run(referee)


def _described(error: BaseException) -> str:
    """Returns the error, and the last line of the user's own code that led to it."""
    ours = Path(__file__).parent
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if Path(frame.filename).parent != ours]
    place = f" (in {frames[-1].name}, {Path(frames[-1].filename).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}".rstrip(": .") + place


def _next_message(inbox: "queue.Queue[Any]", seconds: float, stop: threading.Event) -> Any:
    deadline = time.monotonic() + seconds
    while True:
        with suppress(queue.Empty):
            return inbox.get(timeout=_POLL_SECONDS)
        if stop.is_set() or time.monotonic() > deadline:
            raise ProtocolStopped


def _answer_from_a_thread(function: ProtocolFunction, cake: Cake, seconds: float, stop: threading.Event) -> Reply:
    inbox: queue.Queue[Reply] = queue.Queue()

    def work() -> None:
        with suppress(ProtocolStopped):
            inbox.put(_divide(function, cake))

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    try:
        answer: Reply = _next_message(inbox, seconds, stop)
    except BaseException:
        # A thread that is asleep gets this when it wakes, and does not hold up the caller until then.
        if thread.is_alive() and thread.ident is not None:
            ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident), ctypes.py_object(ProtocolStopped))
        raise
    return answer


def _answer_from_a_process(function: Packed, cake: Cake, seconds: float, stop: threading.Event) -> Reply:
    inbox: queue.Queue[Any] = queue.Queue()
    worker = Worker(inbox, _divide_in_worker, function, cake)
    try:
        message = _next_message(inbox, _SECONDS_TO_START, stop)
        if message is None:
            worker.send(None)
            message = _next_message(inbox, seconds, stop)
    finally:
        worker.kill()
    if isinstance(message, Ended):
        return ProtocolError(message.error or "its process ended")
    answer: Reply = message
    return answer


def _divide_in_worker(channel: Channel, function: Packed, cake: Cake) -> None:
    """Runs a protocol in a worker process. It sends None once its imports are done, to start the clock."""
    unpacked = function.unpack()
    channel.send(None)
    channel.inbox.get()
    answer = _divide(unpacked, cake)
    # The user's own kind of error may be unknown in the other process.
    channel.send(ProtocolError(str(answer)) if isinstance(answer, ProtocolError) else answer)
