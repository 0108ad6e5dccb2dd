"""Counting and pacing messages, in bounded memory."""

import asyncio
import time
from collections import OrderedDict, deque
from collections.abc import Hashable

MAX_KEYS = 10_000


class Quota:
    """Grants each key at most `count` turns in any `seconds`."""

    def __init__(self, count: int, seconds: float) -> None:
        self._count = count
        self._seconds = seconds
        self._turns: OrderedDict[Hashable, deque[float]] = OrderedDict()

    def take(self, key: Hashable) -> bool:
        now = time.monotonic()
        turns = self._turns.setdefault(key, deque(maxlen=self._count))
        self._turns.move_to_end(key)
        if len(self._turns) > MAX_KEYS:
            self._turns.popitem(last=False)
        if len(turns) == self._count and now - turns[0] < self._seconds:
            return False
        turns.append(now)
        return True


class Pace:
    """Spaces calls `interval` seconds apart, after a first burst."""

    def __init__(self, interval: float, burst: int = 1) -> None:
        self._interval = interval
        self._head_start = interval * (burst - 1)
        self._next = 0.0

    async def wait(self) -> None:
        now = time.monotonic()
        turn = max(self._next, now)
        self._next = turn + self._interval
        await asyncio.sleep(turn - self._head_start - now)
