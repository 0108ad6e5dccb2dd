"""Stops every real robot when the process ends without closing it. SIGKILL is for its watchdog."""

import atexit
import os
import signal
import threading
import time
from contextlib import suppress
from typing import Protocol
from weakref import WeakSet

_ENDING_SIGNALS = ("SIGTERM", "SIGHUP", "SIGQUIT")
_TIME_TO_SEND = 0.05


class Stoppable(Protocol):
    def shut_down(self) -> None: ...


_watched: WeakSet[Stoppable] = WeakSet()


def watch(robot: Stoppable) -> None:
    _watched.add(robot)


@atexit.register
def stop_all() -> None:
    for robot in list(_watched):
        with suppress(Exception):  # the others must still be stopped
            robot.shut_down()


def stop_on_signals() -> None:
    """Take the signals that would end the process at once. Only the main thread can."""
    if threading.current_thread() is not threading.main_thread():
        return
    for name in _ENDING_SIGNALS:
        if (number := getattr(signal, name, None)) and signal.getsignal(number) is signal.SIG_DFL:
            signal.signal(number, _stop_and_die)


def _stop_and_die(number: int, _frame: object) -> None:
    stop_all()
    time.sleep(_TIME_TO_SEND)
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
