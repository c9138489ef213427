"""Compiles inner loops with numba, and tells whether they are ready without waiting for the compiler."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

# With NUMBA_DISABLE_JIT=1 the kernels stay plain Python, which is too slow for a search to use.
CAN_COMPILE = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
UNCACHED: list[str] = []  # the kernels that every process must compile for itself
_NumbaCache: Any = FunctionCache  # it has no annotations


class _ForgivingCache(_NumbaCache):  # type: ignore[misc]
    """A cache on disk in which an unreadable entry counts as a missing one.

    numba's own cache raises on a file that is empty or cut short. It also raises after an upgrade has renamed a class.
    """

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling damaged data can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):  # the kernel works even if the disk is full, or the damaged index cannot be replaced
            super().save_overload(signature, compiled)


def kernel(function: Function, **options: Any) -> Function:
    """Compiles a function on its first call. The result is kept beside the source, or in the user's cache folder."""
    compiled = numba.njit(nogil=True, **options)(function)
    if CAN_COMPILE:
        try:
            compiled._cache = _ForgivingCache(function)  # this is all that `cache=True` does, with numba's own class
        except RuntimeError:  # no folder can be written
            UNCACHED.append(function.__name__)
    return cast(Function, compiled)


def summing_kernel(function: Function) -> Function:
    """Makes a kernel that may add in any order, and so several numbers at a time. It must never meet an infinity."""
    return kernel(function, fastmath=True)


def light_kernel(function: Function) -> Function:
    """Makes a kernel that allocates no array. It skips reference counting, which would cost more than its work."""
    return kernel(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """Makes a light kernel that only other kernels call. The compiler inlines it into them."""
    options: dict[str, Any] = {"_nrt": False, "forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(function, **options))


class _NotCached(Exception):
    pass


class _CompilerWatch(event.Listener):
    """Stops the compiler in the threads that only ask for cached kernels, and notes the threads that do compile.

    numba tells a listener of every thread's events, so one listener serves the whole process.
    """

    def __init__(self) -> None:
        self.asking: set[int] = set()
        self.compiling: list[int] = []  # one entry for each function under way, since compilations nest

    def on_start(self, _: event.Event) -> None:
        if threading.get_ident() in self.asking:
            raise _NotCached
        self.compiling.append(threading.get_ident())

    def on_end(self, _: event.Event) -> None:
        if threading.get_ident() in self.compiling:
            self.compiling.remove(threading.get_ident())


_watch = _CompilerWatch()
event.register("numba:compile", _watch)


def is_compiled(exercise: Callable[[], object]) -> bool:
    """Returns whether every kernel that `exercise` calls is in memory or in the cache. It compiles nothing."""
    if not CAN_COMPILE:
        return False
    if _watch.compiling:  # another thread holds numba's lock, and loading from the cache would wait for it
        return False
    _watch.asking.add(threading.get_ident())
    try:
        exercise()
    except _NotCached:
        return False
    finally:
        _watch.asking.discard(threading.get_ident())
    return True
