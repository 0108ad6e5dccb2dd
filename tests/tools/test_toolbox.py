import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from robot.errors import TaskFailed, TimedOut
from skills.outcome import Outcome
from tools.intents import Describe, Explore, NavigateTo, Status, Stop, WhereIs
from tools.toolbox import Toolbox


class Performer:
    """Exploring goes on until it is cancelled or released."""

    def __init__(self):
        self.started, self.release = threading.Event(), threading.Event()
        self.done = []

    def perform(self, intent, task, *, with_body):
        if isinstance(intent, Explore):
            self.started.set()
            while not self.release.wait(0.005):
                task.check()
        if error := {"wall": TaskFailed, "moon": TimedOut}.get(getattr(intent, "target", None)):
            raise error("No.")
        self.done.append((intent.tool, with_body))
        return Outcome("Done.")

    def close(self):
        pass


@pytest.fixture
def performer():
    return Performer()


@pytest.fixture
def toolbox(performer):
    toolbox = Toolbox(performer)
    yield toolbox
    toolbox.close()


@pytest.fixture
def start(toolbox):
    def run(intent, report):
        with toolbox.request(report=report) as request:
            return request.run(intent)

    with ThreadPoolExecutor(4) as pool:
        yield lambda intent, report=lambda text: None: pool.submit(run, intent, report)
        toolbox.stop()


def test_questions_are_answered_from_memory_while_the_robot_drives(performer, start):
    start(Explore())
    performer.started.wait()
    start(WhereIs(target="cup")).result()
    start(Describe()).result()
    assert performer.done == [("where_is", False), ("describe", False)]
    assert "working on: explore" in start(Status()).result().reply


def test_a_second_motion_waits_its_turn_and_says_so(performer, start):
    waiting = threading.Event()
    start(Explore())
    performer.started.wait()
    second = start(NavigateTo(target="bed"), lambda text: waiting.set())
    waiting.wait()
    assert performer.done == []
    performer.release.set()
    assert second.result().status == "succeeded"
    assert performer.done == [("explore", True), ("navigate_to", True)]


def test_stop_cancels_the_task_and_empties_the_queue(performer, start):
    waiting = threading.Event()
    first = start(Explore())
    performer.started.wait()
    second = start(NavigateTo(target="bed"), lambda text: waiting.set())
    waiting.wait()
    assert start(Stop()).result() == Outcome("Stopped.")
    assert [first.result().status, second.result().status] == ["cancelled", "cancelled"]
    assert performer.done == []
    assert start(NavigateTo(target="bed")).result().status == "succeeded"


def test_after_someone_elses_stop_a_request_looks_only_into_memory(performer, toolbox):
    with toolbox.request("ann") as request:
        toolbox.stop("bob")
        assert request.run(Describe()).status == "succeeded"
        assert request.run(NavigateTo(target="bed")).status == "cancelled"
    assert performer.done == [("describe", False)]


@pytest.mark.parametrize(("target", "status"), [("wall", "failed"), ("moon", "timed_out")])
def test_a_skill_that_gives_up_becomes_an_outcome(start, target, status):
    assert start(NavigateTo(target=target)).result() == Outcome("No.", status)
