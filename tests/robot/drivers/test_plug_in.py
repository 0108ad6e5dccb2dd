"""Plug-in robots, found through real entry points."""

import sys

import pytest

from assistant import Errand, ErrandError
from assistant.checkup import check_up
from assistant.settings import load_settings
from robot.drivers.plug_in import PlugInRobot
from robot.errors import TaskFailed, Unavailable

ROVER = "from dataclasses import replace\nfrom rover_robot import Rover, np\nclass it(Rover):\n    "


@pytest.fixture(autouse=True)
def keep_the_signals(monkeypatch):
    monkeypatch.setattr("assistant.wiring.stop_on_signals", lambda: None)


def add_robot(site, source):
    site.add_examples()
    site.add("mine", source, "errand.robots")


def test_the_example_drives_within_its_limits_and_stops_short_of_the_wall(site, tmp_path):
    spy = "sent = []\n    def drive(self, velocity): self.sent.append((velocity.forward, self.pose.x))"
    add_robot(site, f"{ROVER}{spy}; Rover.drive(self, velocity)")
    with Errand(robot="Mine", memory=tmp_path / "m") as errand:
        result = errand.say("go forward 3 metres")
    speeds, places = zip(*sys.modules["plug_mine"].it.sent, strict=True)
    assert (result.status, "in the way" in result.reply) == ("failed", True)
    assert 0.4 < max(places) < 0.8  # the wall is at 1 m, and the radius 0.2 m
    assert next(filter(None, speeds)) == pytest.approx(0.8 * 0.05)  # only the guard rations acceleration
    assert speeds[-1] == 0


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("import serial_thing", "does not load: ModuleNotFoundError at plug_mine.py line 2"),
        ("def it(): raise OSError('no /dev/ttyUSB0')", "does not start: OSError .* no /dev/ttyUSB0"),
        ("it = object", "not a RobotSpec"),
        (f"{ROVER}spec = replace(Rover.spec, period=0)", "spec.period must be above 0"),
        (f"{ROVER}step = None", "no method step"),
    ],
)
def test_one_that_cannot_start_is_named(site, source, cause):
    add_robot(site, source)
    with pytest.raises(Unavailable, match=f"The plug-in robot mine .*{cause}"):
        PlugInRobot("mine")


@pytest.mark.parametrize(
    ("seen", "cause"),
    [
        ("1 / 0", "ZeroDivisionError"),
        ("None", "must return an Observation"),
        ("replace(seen, odometry=Pose(np.nan))", "finite"),
        ("replace(seen, scan=[1.0])", "must be a Scan"),
        ("replace(seen, frame=None)", "must give a Frame"),
        ("replace(seen, frame=replace(frame, colour=frame.colour[:9]))", "colour"),
        ("replace(seen, frame=replace(frame, depth=frame.depth.astype('uint16')))", "metres"),
        ("replace(seen, frame=replace(frame, depth=frame.depth * np.inf))", "no reading"),
    ],
)
def test_a_bad_reading_fails_the_task_with_its_cause(site, seen, cause):
    real = "seen = Rover.observe(self, camera=True); frame = seen.frame"
    add_robot(site, f"{ROVER}def observe(self, camera): {real}; return {seen}")
    with pytest.raises(TaskFailed, match=f"The plug-in robot mine failed: .*{cause}"):
        PlugInRobot("mine").observe(camera=True)


def test_memory_still_answers_beside_a_broken_one_and_the_doctor_names_it(site):
    add_robot(site, "import serial_thing")
    with Errand(robot="mine") as errand:
        assert errand.say("where is the cup?").status == "succeeded"
        with pytest.raises(ErrandError, match="serial_thing"):
            errand.say("turn left")
    settings = load_settings(robot="mine")
    assert settings.memory_folder.name == "robot-mine"
    finding = next(finding for finding in check_up(settings) if finding.part == "Robot")
    assert (finding.works, finding.needed, "serial_thing" in finding.detail) == (False, True, True)


def test_an_unknown_name_lists_the_installed_ones(site):
    site.add_examples()
    with pytest.raises(ErrandError, match="one of sim, ros2, webots, none, rover"):
        Errand(robot="rovr")
