"""Runs a function in another process, with messages both ways.

`multiprocessing` would re-run a user's script that has no `__main__` guard, and cannot start from inside a pool or a
Dask worker. A plain subprocess has neither problem, and can be killed at a deadline whatever it is doing.
"""

import contextlib
import hashlib
import inspect
import json
import os
import pickle
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from scheduler.errors import InputError

# The parent's import path comes first on the pipe, so that the child finds this very package.
# The child reads exactly that line: a buffer would swallow the start of the next message.
_BOOT = (
    "import json, sys; sys.path[:] = json.loads(sys.stdin.buffer.raw.readline());"
    "import scheduler.processes as p; p.serve()"
)
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_REPORTED = 86  # the exit code of a worker that has sent its own `Ended`


@dataclass(frozen=True)
class Ended:
    """A worker's last message. `error` says why, if it failed."""

    error: str | None = None


@dataclass(frozen=True, repr=False)
class Packed:
    """A value that holds a user's functions, as bytes that another process or machine can unpack.

    Plain pickling sends only a function's name, which fails for lambdas and for what a script or a notebook defines.
    `digest` stands for the value in a study's fingerprints.
    """

    content: bytes
    digest: str

    @staticmethod
    def of(value: Any, description: str, what: str) -> "Packed":
        """`description` is a text that changes when the value does, and `what` names the value in an error."""
        import cloudpickle

        # A function's own module goes along too, since a cluster's workers may not have that file.
        module = inspect.getmodule(getattr(value, "func", value))
        name = "" if module is None else module.__name__
        goes_along = name.partition(".")[0] not in ("", "scheduler", *sys.stdlib_module_names)
        goes_along &= name not in cloudpickle.list_registry_pickle_by_value()
        if goes_along:
            cloudpickle.register_pickle_by_value(module)
        try:
            return Packed(cloudpickle.dumps(value), hashlib.sha256(description.encode()).hexdigest())
        except Exception as error:
            raise InputError(f"{what} cannot be sent to another process: {error}.") from None
        finally:
            if goes_along:
                cloudpickle.unregister_pickle_by_value(module)

    def unpack(self) -> Any:
        return pickle.loads(self.content)

    def __repr__(self) -> str:
        return f"Packed({self.digest})"


def python_executable() -> str | None:
    """This environment's interpreter, if it has one. Under uWSGI and the like, `sys.executable` is not Python."""
    version = f"python{sys.version_info.major}.{sys.version_info.minor}"
    places = (f"bin/{version}", "Scripts/python.exe", "python.exe")
    installed = [Path(prefix, place) for prefix in (sys.prefix, sys.base_prefix) for place in places]
    for path in (Path(sys.executable or ""), *installed):
        if path.name.lower().startswith("python") and path.is_file() and os.access(path, os.X_OK):
            return str(path)
    return None


class Channel:
    """One end of a pair of pipes. Threads do the reading and writing, so neither side ever blocks the other."""

    def __init__(self, source: IO[bytes], sink: IO[bytes], inbox: "queue.Queue[Any]", on_close: Callable[[], None]):
        self.inbox = inbox
        self._outbox: queue.Queue[bytes | None] = queue.Queue()
        self._writer = threading.Thread(target=self._write, args=(sink,), daemon=True)
        self._writer.start()
        threading.Thread(target=self._read, args=(source, on_close), daemon=True).start()

    def send(self, message: Any) -> None:
        self.send_bytes(pickle.dumps(message))

    def send_bytes(self, data: bytes) -> None:
        self._outbox.put(data)

    def received(self) -> list[Any]:
        """The messages that are waiting."""
        return [self.inbox.get() for _ in range(self.inbox.qsize())]

    def close(self) -> None:
        self._outbox.put(None)
        self._writer.join()

    def _write(self, sink: IO[bytes]) -> None:
        with contextlib.suppress(OSError), sink:
            while (data := self._outbox.get()) is not None:
                sink.write(data)
                sink.flush()

    def _read(self, source: IO[bytes], on_close: Callable[[], None]) -> None:
        with contextlib.suppress(EOFError, OSError, pickle.UnpicklingError), source:
            while True:
                self.inbox.put(pickle.load(source))
        on_close()


class Worker:
    """Calls `target(channel, *arguments)` in a new process. What it sends arrives in `inbox`, and `Ended` last."""

    def __init__(self, inbox: "queue.Queue[Any]", target: Callable[..., None], *arguments: Any) -> None:
        if (python := python_executable()) is None:
            raise FileNotFoundError("no Python interpreter was found to start a worker process with")
        self.inbox = inbox
        # A folder of its own, so that a solver's files go with it however it ends.
        self._scratch = ""
        with contextlib.suppress(OSError):
            self._scratch = tempfile.mkdtemp(prefix="fair-scheduler-")
        # In a session of its own it gets no Ctrl-C: the parent decides when it ends.
        self._process = subprocess.Popen(
            [python, "-P", "-c", _BOOT],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | dict.fromkeys(("TMPDIR", "TMP", "TEMP"), self._scratch),
            start_new_session=True,
        )
        source, sink = self._process.stdout, self._process.stdin
        assert source is not None and sink is not None
        self._channel = Channel(source, sink, inbox, self._on_close)
        self._channel.send_bytes(json.dumps([str(entry) for entry in sys.path]).encode() + b"\n")
        self._channel.send((target, arguments, self._scratch))

    def send(self, message: Any) -> None:
        self._channel.send(message)

    def kill(self) -> None:
        if hasattr(os, "killpg") and self._process.returncode is None:
            # The whole group, since a solver may be a program of its own.
            with contextlib.suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()
        self._process.wait()
        self._channel.close()
        shutil.rmtree(self._scratch, ignore_errors=True)

    def _on_close(self) -> None:
        code = self._process.wait()
        if code < 0:
            cause = ", perhaps for want of memory" if code == -9 else ""
            self.inbox.put(Ended(f"a worker process was ended by signal {-code}{cause}"))
        elif code != _REPORTED:
            self.inbox.put(Ended(f"a worker process ended with code {code}"))


def take_stdin() -> IO[bytes]:
    """Returns this process's standard input as a private file, and puts the null device in its place.

    On Windows, loading NumPy and other compiled libraries hangs while a thread reads a pipe that is the standard input.
    So a process calls this before it starts such a thread (numpy/numpy#24290).
    """
    source = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), sys.stdin.fileno())
    return source


def serve() -> None:
    """Runs in the worker process: reads the target and its arguments from the parent, and calls it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sink = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # a solver's log must not get into the pipe
    source = take_stdin()
    target, arguments, scratch = pickle.load(source)
    channel = Channel(source, sink, queue.Queue(), lambda: _die_with_the_parent(scratch))
    ended = Ended()
    try:
        target(channel, *arguments)
    except Exception as error:
        traceback.print_exc()
        ended = Ended(f"a worker process failed with {type(error).__name__}: {error}".rstrip(": ."))
    channel.send(ended)
    channel.close()
    os._exit(_REPORTED)


def _die_with_the_parent(scratch: str) -> None:
    shutil.rmtree(scratch, ignore_errors=True)
    if hasattr(os, "killpg"):
        os.killpg(0, signal.SIGKILL)
    os._exit(_REPORTED)
