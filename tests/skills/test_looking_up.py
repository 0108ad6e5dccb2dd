import math
from contextlib import closing

import pytest

from memory.observer import Observer
from robot.geometry import Pose
from robot.perception.detr import COCO_LABELS
from robot.simulation.simulator import Simulator
from skills.body import LEVEL_GAZE, Body
from skills.context import Task
from skills.live import Live
from tests.support.staged_room import NoClassifier

pytestmark = pytest.mark.slow


class BlindDetector:
    labels = COCO_LABELS

    def detect(self, image):
        return []


@pytest.mark.parametrize(("label", "gazes"), [("refrigerator", [LEVEL_GAZE, 0.0]), ("toilet", [LEVEL_GAZE])])
def test_it_looks_up_only_at_a_nameless_thing_whose_top_is_cut_off(memory, label, gazes):
    simulator = Simulator("apartment")
    thing = next(item for item in simulator._home.items if item.model.label == label)
    simulator.place_robot(thing.pose @ Pose(1.8, 0.0, math.pi))
    observer, tilts = Observer(memory, BlindDetector(), NoClassifier()), []
    observer.listeners.append(lambda *_: tilts.append(simulator.head.angles()[1]))
    with closing(Body(simulator, memory, observer, Live())) as body, body.working_on(Task()):
        body.aim(body.pose.yaw)
        body.study(body.glance())
    assert tilts == pytest.approx(gazes, abs=0.02)
