"""Where a study's problems run: in processes on this machine, or on a Dask cluster."""

import queue
import warnings
from collections import deque
from collections.abc import Callable, Generator, Sequence
from functools import partial
from typing import Any

from scheduler.comparison.cases import Case, run_case
from scheduler.comparison.rows import StudyRow
from scheduler.comparison.settings import Settings
from scheduler.errors import InputError, warn
from scheduler.processes import Channel, Ended, Worker
from scheduler.search.budget import usual_cores

Finished = Generator[list[StudyRow], None, None]
"""Each problem's rows, as they come. Closing it ends the work."""

Pool = Callable[[Sequence[Case], Settings], Finished]

_CONNECT_SECONDS = 10


def pool_for(workers: int | None, cluster: str | None) -> Pool:
    """Returns the Dask cluster at this address, or else so many processes of this machine."""
    if cluster is not None:
        return partial(on_cluster, address=cluster)
    return partial(on_this_machine, workers=workers or usual_cores())


class _Seat(queue.Queue[Any]):
    """One worker and its case. As that worker's inbox, it passes each message on with its sender."""

    def __init__(self, messages: "queue.Queue[tuple[_Seat, Any]]", settings: Settings, case: Case) -> None:
        super().__init__()
        self._messages = messages
        self.worker = Worker(self, _serve, settings)
        self.assign(case)

    def assign(self, case: Case) -> None:
        self.case = case
        self.worker.send(case)

    def put(self, item: Any, block: bool = True, timeout: float | None = None) -> None:
        self._messages.put((self, item))


def on_this_machine(cases: Sequence[Case], settings: Settings, workers: int) -> Finished:
    """A process that dies, say for lack of memory, costs only the problem that it held."""
    waiting = deque(cases)
    messages: queue.Queue[tuple[_Seat, Any]] = queue.Queue()
    seats: list[_Seat] = []
    try:
        while waiting or seats:
            while waiting and len(seats) < workers:
                seats.append(_Seat(messages, settings, waiting.popleft()))
            seat, message = _next(messages)
            if seat not in seats:
                continue
            if isinstance(message, Ended):
                rows = seat.case.failed(settings, f"{message.error or 'a worker process ended'}.")
            else:
                rows = message
            if waiting and not isinstance(message, Ended):
                seat.assign(waiting.popleft())
            else:
                seats.remove(seat)
                seat.worker.kill()
            yield rows
    finally:
        for seat in seats:
            seat.worker.kill()


def on_cluster(cases: Sequence[Case], settings: Settings, address: str) -> Finished:
    """Problems travel to the workers, which need this package but not the files."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("a cluster needs Dask: pip install 'dask[distributed]'", "--scheduler") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}).", "--scheduler") from None
    with client:
        if not client.nthreads():
            warn(f"the Dask scheduler at {address} has no workers yet; waiting for one.")
        futures = {client.submit(run_case, case, settings, pure=False): case for case in cases}
        for future in as_completed(futures, loop=client.loop):
            case = futures.pop(future)
            try:
                rows = future.result()
            except Exception as error:  # its worker died, or lacks this package
                rows = case.failed(settings, repr(error))
            yield rows


def _next(messages: "queue.Queue[tuple[_Seat, Any]]") -> tuple[_Seat, Any]:
    # On Windows, Ctrl-C does not get through a wait without end.
    while True:
        try:
            return messages.get(timeout=0.5)
        except queue.Empty:
            continue


def _serve(channel: Channel, settings: Settings) -> None:
    warnings.simplefilter("ignore")
    while True:
        channel.send(run_case(channel.inbox.get(), settings))
