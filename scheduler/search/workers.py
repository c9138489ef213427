"""Runs a search on several cores. The calling thread only watches, so Ctrl-C and progress never wait for a solver."""

import contextlib
import logging
import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from scheduler.processes import Channel, Ended, Worker, python_executable
from scheduler.search.budget import Budget
from scheduler.search.clock import SearchClock
from scheduler.search.incumbent import Incumbent
from scheduler.search.params import PARAMS
from scheduler.search.stall import StallWatch
from scheduler.search.watchdog import InterruptibleJobs, unwatched

log = logging.getLogger(__name__)

T = TypeVar("T", bound=Incumbent[Any])
Helper = Callable[[T, SearchClock, int], None]

_POLL = 0.02
_SHARED_SETTINGS = ("seconds", "seed", "solver", "repeatable", "started", "experiment")


@dataclass(frozen=True)
class _Failure:
    reason: str


def run_search(
    incumbent: T,
    clock: SearchClock,
    lead: Callable[[], None] | None = None,
    helper: Helper[T] | None = None,
    helpers: int = 0,
    delay: float = 0.0,
    in_threads: bool = False,
    report: Callable[[], None] = lambda: None,
    interrupts: bool = False,
) -> None:
    """Runs a search, and returns when it has ended. What it finds is in `incumbent`.

    `lead` runs in a thread. After `delay` seconds, `helpers` calls of `helper(incumbent, clock, number)` join it.
    The search ends when `lead` returns. Without a `lead`, it ends when the helpers do or the clock is over.
    `report` is called in this thread after each change of the incumbent.

    Each helper gets a process and a copy of the incumbent, so `helper` and `incumbent` must pickle.
    With `in_threads`, or where no process can be started, a helper gets a thread and the incumbent itself.
    At the end, a helper's process is killed. A helper in a thread must stop by itself when its clock is over.
    With `interrupts`, a thread that is still in the middle of a move well past the time limit is ended from outside.
    """
    if clock.budget.ignores_wall_clock and lead is None and helper is not None and helpers == 1:
        # No deadline will kill this helper, so it needs no process. As it would there, it counts its work apart.
        own_clock = SearchClock(clock.budget, done=clock.is_over)
        own_clock.deadline = clock.deadline
        lead, helper = partial(helper, incumbent, own_clock, 0), None
    running = _Helpers(incumbent, clock.within(), in_threads or python_executable() is None)
    start_at, reported = clock.budget.elapsed + delay, -1
    stall_watch = StallWatch(incumbent, clock.budget)

    def end_late_threads() -> None:
        budget = clock.budget
        if interrupts and not budget.ignores_wall_clock and budget.elapsed > budget.seconds + PARAMS.late_seconds:
            running.threads.interrupt()

    # NumPy would spread a long dot product over all cores, and then wait for those that the helpers are using.
    one_core = _thread_pools().limit(limits=1, user_api="blas") if helpers else contextlib.nullcontext()
    with unwatched(), one_core, _tolerating(incumbent, clock.budget.gap), ThreadPoolExecutor(1 + helpers) as threads:
        try:
            leading = None if lead is None else running.submit(threads, lead)
            while True:
                if helper is not None and clock.budget.elapsed >= start_at and not clock.is_over():
                    running.start(helper, helpers, threads)
                    helper = None
                running.relay()
                end_late_threads()
                stall_watch.look(clock.budget.elapsed)
                if reported != incumbent.revision:
                    reported = incumbent.revision
                    report()
                is_idle = not running.count and helper is None
                if leading.done() if leading else clock.is_over() or is_idle:
                    break
        except BaseException:
            clock.halt()
            raise
        finally:
            running.stop()
        while wait(running.jobs, _POLL).not_done:
            end_late_threads()
    for job in running.jobs:
        job.result()
    if reported != incumbent.revision:
        report()


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


@contextlib.contextmanager
def _tolerating(incumbent: Incumbent[Any], gap: float) -> Iterator[None]:
    incumbent.tolerate(gap)
    try:
        yield
    finally:
        incumbent.tolerate(0.0)


class _Helpers:
    """The threads and processes of one search. `count` is how many of them are still running."""

    def __init__(self, incumbent: Incumbent[Any], clock: SearchClock, in_threads: bool) -> None:
        self.incumbent, self.clock, self.in_threads = incumbent, clock, in_threads
        self.count = 0
        self.jobs: list[Future[None]] = []
        self.threads = InterruptibleJobs()
        self._workers: list[Worker] = []
        self._inbox: queue.Queue[Any] = queue.Queue()
        self._broadcast = incumbent.broadcast

    def submit(self, threads: ThreadPoolExecutor, job: Callable[..., None], *arguments: Any) -> Future[None]:
        self.count += 1
        self.jobs.append(threads.submit(self.threads.run, partial(job, *arguments)))
        self.jobs[-1].add_done_callback(lambda _: self._inbox.put(Ended()))
        return self.jobs[-1]

    def start(self, helper: Helper[Any], count: int, threads: ThreadPoolExecutor) -> None:
        log.info("starting %d helpers in %s", count, "threads" if self.in_threads else "processes")
        budget, deadline = self.clock.budget, self.clock.deadline
        settings = {key: getattr(budget, key) for key in _SHARED_SETTINGS}
        for number in range(count):
            if self.in_threads:
                self.submit(threads, helper, self.incumbent, self.clock.within(), number)
                continue
            # Under the lock, so that no update falls between the copy and the first message.
            with self.incumbent.lock:
                try:
                    self._workers.append(Worker(self._inbox, _help, helper, self.incumbent, settings, deadline, number))
                    self.count += 1
                except OSError as error:
                    budget.on_failure(f"a worker process could not be started ({error})")
                self.incumbent.broadcast = self._tell

    def relay(self) -> None:
        """Waits a moment for the helpers' messages, and passes each new update on to the other helpers."""
        messages = []
        with contextlib.suppress(queue.Empty):
            messages.append(self._inbox.get(timeout=_POLL))
            messages += [self._inbox.get_nowait() for _ in range(self._inbox.qsize())]
        for message in messages:
            if isinstance(message, Ended):
                self.count -= 1
                if message.error:
                    self.clock.budget.on_failure(message.error)
            elif isinstance(message, _Failure):
                self.clock.budget.on_failure(message.reason)
            elif self.incumbent.receive(self.incumbent.unpack(message[1])):
                self._tell(message[1], sender=message[0])

    def stop(self) -> None:
        self.clock.halt()
        self.incumbent.broadcast = self._broadcast
        for worker in self._workers:
            worker.kill()

    def _tell(self, packed: Any, sender: int = -1) -> None:
        for number, worker in enumerate(self._workers):
            if number != sender:
                worker.send(packed)


def _help(
    channel: Channel, helper: Helper[T], incumbent: T, settings: dict[str, Any], deadline: float, number: int
) -> None:
    """Runs in a helper's process, and connects its copy of the incumbent to the parent's."""

    def listen() -> None:
        while True:
            incumbent.receive(incumbent.unpack(channel.inbox.get()))

    incumbent.broadcast = lambda packed: channel.send((number, packed))
    threading.Thread(target=listen, daemon=True).start()
    budget = Budget(**settings, workers=1, on_failure=lambda reason: channel.send(_Failure(reason)))
    clock = SearchClock(budget)
    clock.deadline = deadline
    helper(incumbent, clock, number)
