"""Keeps the last few results of costly work in this process, so that a whole team's requests share them."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from typing import Generic, TypeVar

from scheduler.web import limits

Result = TypeVar("Result")


class Recent(Generic[Result]):
    """Like `functools.lru_cache`, but the caller gives the key, and a result of None is not kept."""

    def __init__(self) -> None:
        self._results: OrderedDict[Hashable, Result] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable, work_out: Callable[[], Result]) -> Result:
        with self._lock:
            if key in self._results:
                self._results.move_to_end(key)
                return self._results[key]
        result = work_out()
        with self._lock:
            if result is not None:
                self._results[key] = result
            if len(self._results) > limits.PROBLEMS_KEPT_OPEN:
                self._results.popitem(last=False)
        return result

    def clear(self) -> None:
        with self._lock:
            self._results.clear()
