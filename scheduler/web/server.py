"""Serves the application with waitress, and keeps workers running beside it."""

import logging
import os
import queue
import signal
import socket
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.urls import get_resolver
from waitress.server import create_server

from scheduler.errors import InputError
from scheduler.processes import Worker
from scheduler.web import limits, startup, storage

_THREADS = 8
_MOST_CONNECTIONS = 900
_WINDOWS_CONNECTIONS = 500  # `select` takes 512 sockets there
_FILES_PER_CONNECTION = 3  # its socket, and temporary files for a large request and a large response
_OTHER_FILES = 100  # the database, pipes to workers, templates
_RESTART_SECONDS = 1.0
_WATCH_SECONDS = 0.5
_LOOPBACK = ("127.0.0.1", "localhost", "::1")
_EVERYWHERE = ("0.0.0.0", "::")

log = logging.getLogger(__name__)


def serve(host: str, port: int, workers: int, on_ready: Callable[[str], None]) -> None:
    """Runs until Ctrl-C or SIGTERM. `on_ready` gets the address once requests are answered."""
    listener = _listen(host, port)
    address = settings.PUBLIC_URL or _address(host, listener.getsockname()[1])
    if host not in _LOOPBACK and not settings.PUBLIC_URL:
        settings.ALLOWED_HOSTS = ["*"]  # a machine on a network has names that it does not know
    startup.share_setting("address", address)
    server = create_server(get_wsgi_application(), sockets=[listener], **_options())
    get_resolver().check()  # imports the views now, and not in the first request
    stopping = threading.Event()
    keepers = [threading.Thread(target=_keep_a_worker, args=(stopping,), daemon=True) for _ in range(workers)]
    for keeper in keepers:
        keeper.start()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        on_ready(address)
        server.run()
    finally:
        stopping.set()
        for keeper in keepers:
            keeper.join()
        storage.checkpoint()


def connection_limit() -> int:
    """How many connections this process can hold. It raises its limit on open files if it may."""
    if sys.platform == "win32":
        return _WINDOWS_CONNECTIONS
    import resource

    wanted = _MOST_CONNECTIONS * _FILES_PER_CONNECTION + _OTHER_FILES
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    allowed = wanted if soft == resource.RLIM_INFINITY else soft
    possible = wanted if hard == resource.RLIM_INFINITY else min(wanted, hard)
    if allowed < possible:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (possible, hard))
            allowed = possible
    return max((min(allowed, wanted) - _OTHER_FILES) // _FILES_PER_CONNECTION, _THREADS)


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=_MOST_CONNECTIONS)
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "there is no such address"
        raise InputError(f"cannot listen on {host}, port {port}: {reason}. Choose another --host or --port.") from None


def _address(host: str, port: int) -> str:
    name = socket.gethostname() if host in _EVERYWHERE else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}"


def _options() -> dict[str, Any]:
    options: dict[str, Any] = {
        "threads": _THREADS,
        "connection_limit": connection_limit(),
        "asyncore_use_poll": True,
        # Above the limit on uploads, so that a file that is somewhat too large gets a page that says so.
        "max_request_body_size": 3 * limits.MAX_UPLOAD_BYTES,
        "ident": "fair-scheduler",
    }
    if settings.HTTPS:
        options |= {"trusted_proxy": settings.PROXY, "trusted_proxy_headers": "x-forwarded-for x-forwarded-proto"}
        options["clear_untrusted_proxy_headers"] = False  # nothing believes them, and `proxy_check` reports them
    return options


def _keep_a_worker(stopping: threading.Event) -> None:
    """Replaces a worker that ends, until the server stops. A worker also ends if this process is killed."""
    while not stopping.is_set():
        inbox: queue.Queue[Any] = queue.Queue()
        worker = Worker(inbox, _work)
        while inbox.empty() and not stopping.is_set():
            stopping.wait(_WATCH_SECONDS)
        worker.kill()
        if not stopping.is_set():
            log.warning("A worker ended. Starting another.")
        stopping.wait(_RESTART_SECONDS)


def _work(_: object) -> None:
    startup.start()
    from scheduler.web.jobs.worker import work

    work()
