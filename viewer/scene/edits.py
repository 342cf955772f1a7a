"""A journal of edits, so that a renderer finds what changed without looking at everything."""

import threading
from collections import deque
from itertools import islice
from typing import Any

import numpy as np

_lock = threading.Lock()
_recent: deque[int] = deque(maxlen=16384)
_count = 0


def clock() -> int:
    """The number of edits so far."""
    return _count


def edited_since(then: int) -> set[int] | None:
    """The `id` of each object edited since `clock()` was `then`; None if too many to recall."""
    with _lock:
        missed = _count - then
        return set(islice(reversed(_recent), missed)) if missed <= len(_recent) else None


class Editable:
    """Data whose arrays are read-only: it is edited by assignment, which the journal records."""

    def _edited(self) -> None:
        global _count
        with _lock:
            _recent.append(id(self))
            _count += 1

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and deep copies make arrays writable again.
        for value in state.values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
        self.__dict__.update(state)
