import ast
import math
import sys
import threading
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from robot.drivers import armpi_pro
from robot.drivers.armpi_pro.chassis import WATCHDOG, Chassis
from robot.drivers.armpi_pro.stereo import BridgeError, read_calibration
from robot.drivers.ros2.session import Session, ros
from robot.geometry import transform
from robot.perception.rgbd import to_rgbd
from robot.protocol import Velocity
from tests.support.fake_armpi import BASELINE, MOUNT, Board, Capture, write_calibration
from tests.support.ros_robots import connected, eventually, own_domain


class Bench:
    def __init__(self, **board):
        self.now, self.board = 0.0, Board(**board)
        self.chassis = Chassis(self.board, clock=lambda: self.now)

    def run(self, seconds, motion=None, grip=1.0):
        for _ in range(round(seconds / 0.05)):
            if motion:
                self.chassis.command(motion)
            self.now += 0.05
            self.board.roll(0.05, grip)
            self.chassis.update()


# What the maker's arithmetic gives for 100 mm/s forward, the same to the left, and 0.5 rad/s.
@pytest.mark.parametrize(
    ("motion", "pulses"),
    [((0.1, 0, 0), [26, -26, -26, 26]), ((0, 0.1, 0), [26] * 4), ((0, 0, 0.5), [27, -27, 27, -27])],
)
def test_the_motors_get_the_makers_signs_and_units(motion, pulses):
    (bench := Bench()).run(1, motion)
    assert bench.board.speeds == pulses


def test_it_starts_stopped_ramps_up_and_keeps_to_its_limit():
    bench = Bench()
    assert bench.board.speeds == [0] * 4
    bench.run(0.05, (50, 0, 0))
    assert bench.board.speeds[0] == 8
    bench.run(1, (50, 0, 0))
    assert bench.board.speeds[0] == 52


@pytest.mark.parametrize("ending", [(0, 0, 0), (math.nan, 0, 0), (math.inf, 0, 0)])
def test_a_stop_or_nonsense_takes_effect_at_once(ending):
    (bench := Bench()).run(1, (0.1, 0, 0))
    bench.run(0.05, ending)
    assert bench.board.speeds == [0] * 4


def test_the_watchdog_stops_it():
    (bench := Bench()).run(1, (0.1, 0, 0))
    bench.run(WATCHDOG - 0.1)
    assert any(bench.board.speeds)
    bench.run(0.15)
    assert not any(bench.board.speeds)


@pytest.mark.parametrize(("encoders", "share"), [(True, 0.5), (False, 1.0)])
def test_odometry_is_by_the_encoders_or_else_by_the_commands(encoders, share):
    bench = Bench(encoders=encoders)
    bench.run(math.pi / share + 0.05, (0, 0, 0.5), grip=0.5)
    bench.run(0.05, (0, 0, 0), grip=0.5)
    bench.run(10, (0.1, 0, 0), grip=0.5)
    chassis = bench.chassis
    assert chassis.has_encoders == encoders
    assert (chassis.x, chassis.y, chassis.yaw) == pytest.approx((0, share, math.pi / 2), abs=0.06)


@pytest.mark.parametrize("text", ["", "[", "image_width: 3", "- 1", "\0"])
def test_a_bad_calibration_is_named(tmp_path, text):
    (path := tmp_path / "left.yaml").write_text(text)
    with pytest.raises(BridgeError, match=r"left\.yaml is not a calibration"):
        read_calibration(path)


def test_the_bridge_needs_nothing_but_ros_and_its_own_few_packages():
    needed = set()
    for path in Path(armpi_pro.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(), feature_version=(3, 10))):
            if isinstance(node, ast.Import):
                needed |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                needed.add(node.module.split(".")[0])
    outside = {name for name in needed - sys.stdlib_module_names if not name.endswith("_msgs")}
    assert outside == {"rclpy", "cv2", "yaml", "smbus2"}


@pytest.mark.ros
def test_errand_drives_the_bridge_and_sees_through_it(tmp_path):
    from robot.drivers.armpi_pro.bridge import Bridge

    board, stop = Board(encoders=False), threading.Event()
    calibrations = [
        read_calibration(write_calibration(tmp_path / "c.yaml", offset)) for offset in (0, BASELINE)
    ]
    with own_domain(), closing(Session("host")) as host:
        node = ros("rclpy").create_node("armpi", context=host.node.context)
        thread = threading.Thread(
            target=Bridge(node, Chassis(board), Capture(), calibrations, MOUNT).run, args=(stop,)
        )
        thread.start()
        try:
            with connected("armpi-pro") as robot:
                frame = to_rgbd(robot.observe(camera=True).frame)
                eventually(lambda: robot.drive(Velocity(0.1)) and robot.observe().odometry.x > 0.02)
                eventually(lambda: not any(board.speeds))  # by the watchdog alone
        finally:
            stop.set()
            thread.join()
    points = transform(frame.base_from_camera, frame.intrinsics.unproject(frame.depth)[frame.depth > 0])
    floor = points[points[:, 0] < 1.5]
    assert len(floor) > 5000 and np.median(np.abs(floor[:, 2])) < 0.02
