"""What a skill is given to work with."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from robot.errors import Cancelled, TaskFailed
from skills.live import Live

if TYPE_CHECKING:
    from memory.home import Memory
    from memory.observer import Observer
    from memory.retrieval import Retriever
    from skills.body import Body


@dataclass
class Task:
    """The line between running work and the person who asked for it."""

    report: Callable[[str], None] = lambda text: None
    cancelled: threading.Event = field(default_factory=threading.Event)
    photos: tuple[bytes, ...] = ()  # image files sent with the request
    on_cancel: Callable[[], None] = lambda: None  # stops the wheels, from the thread that cancels

    def cancel(self) -> None:
        self.cancelled.set()
        self.on_cancel()

    def check(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled("Stopped.")


# Lets code far below a skill, such as a call to a vision model, notice a stop.
running_task: ContextVar[Task | None] = ContextVar("running_task", default=None)


@dataclass(frozen=True)
class Context:
    memory: Memory
    retriever: Retriever
    observer: Observer
    task: Task
    live: Live = field(default_factory=Live)
    body: Body | None = None  # None with no robot, or while another task has it
    search: str = "tour"  # how `find` chooses where to look

    def require_body(self) -> Body:
        if self.body is None:
            raise TaskFailed("I have no robot to move, so I can only answer from memory.")
        return self.body
