"""A worker: one solve at a time, and beside it the questions and e-mails that should not wait for a solve."""

import logging
import secrets
import signal
import threading
from collections.abc import Callable
from typing import Any

from django.db import DatabaseError, InterfaceError, connection
from django_tasks_db.management.commands.db_worker import Worker

from scheduler.web import outbox, storage
from scheduler.web.jobs.queue import recover

_POLL_SECONDS = 0.3
_RECOVERY_SECONDS = 2.0
_MAIL_SECONDS = 1.0

log = logging.getLogger(__name__)


def work() -> None:
    """Works until Ctrl-C or SIGTERM, and then finishes what is in hand. A second signal ends the process at once."""
    stopping = threading.Event()
    consumers = [consumer("solves"), consumer("quick")]

    def stop(*_: object) -> None:
        stopping.set()
        for each in consumers:
            each.running = False
        _on_stop_signals(signal.SIG_DFL)

    def send_mail() -> None:
        while not stopping.is_set() and outbox.send_next():
            pass
        outbox.forget_sent()

    _on_stop_signals(stop)
    chores = [(each.run, _RECOVERY_SECONDS) for each in consumers]
    chores += [(recover, _RECOVERY_SECONDS), (send_mail, _MAIL_SECONDS)]
    threads = [threading.Thread(target=_repeat, args=(*chore, stopping), daemon=True) for chore in chores]
    for thread in threads:
        thread.start()
    for thread in threads:
        while thread.is_alive():
            thread.join(_POLL_SECONDS)  # on Windows, a wait without a limit hears no Ctrl-C
    storage.checkpoint()


def consumer(queue: str, until_empty: bool = False) -> Any:
    return Worker(
        queue_names=[queue],
        excluded_queue_names=[],
        backend_name="default",
        interval=_POLL_SECONDS,
        batch=until_empty,
        startup_delay=False,
        max_tasks=None,
        worker_id=secrets.token_hex(8),
    )


def _on_stop_signals(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def _repeat(chore: Callable[[], None], pause: float, stopping: threading.Event) -> None:
    while not stopping.is_set():
        try:
            chore()
        except (DatabaseError, InterfaceError) as error:
            log.warning("The database does not answer; trying again. %s", error)
            connection.close()
        except Exception:
            log.exception("A worker met a fault, and carries on.")
        stopping.wait(pause)
    connection.close()
