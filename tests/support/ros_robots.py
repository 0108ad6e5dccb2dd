"""ROS 2 robots for tests. Each has a namespace or a domain to itself, on loopback alone."""

import itertools
import os
import threading
import time
from contextlib import ExitStack, closing, contextmanager

import pytest

from robot.drivers.ros2.driver import RosRobot
from robot.drivers.ros2.permission import MotionPermit
from robot.drivers.ros2.server import RobotServer
from robot.drivers.ros2.settings import Ros2Settings
from robot.geometry import Pose
from robot.protocol import Velocity
from robot.sensors import Observation
from tests.support.box_world import Rover, room

PATIENT = 60  # seconds, so that a slow machine is never taken for a fault
_domains = itertools.cycle(range(30, 90))


def eventually(probe):
    deadline = time.monotonic() + PATIENT
    while not (answer := probe()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return answer


@contextmanager
def own_domain():
    assert os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] == "LOCALHOST"
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ROS_DOMAIN_ID", str(next(_domains)))
        yield


class BoxRobot:
    """A cheap Robot in an empty room."""

    head = arm = None

    def __init__(self):
        self.rover = Rover(room(-2.02, -2.02, 3.02, 2.52))
        self.rover.odometry = Pose()
        self.spec, self.command = self.rover.spec, Velocity()

    def observe(self, *, camera=False):
        rover = self.rover
        return Observation(rover.stamp, rover.odometry, rover.scan(), rover.frame() if camera else None)

    def drive(self, velocity):
        self.command = velocity
        return velocity

    def step(self):
        rover = self.rover
        rover.truth = rover.odometry = rover.truth @ Pose(
            self.command.forward / 10, 0, self.command.turn / 10
        )
        rover.stamp += 0.1

    def close(self):
        pass


class Server(RobotServer):
    """Remembers every command."""

    def __init__(self, *arguments, **options):
        self.heard = []
        super().__init__(*arguments, **options)

    def hear_velocity(self, message):
        super().hear_velocity(message)
        self.heard.append(self.command)


class LockStepServer(Server):
    """Lets a period of simulated time pass for each command, so that results do not depend on the load."""

    def run(self, stop):
        self.session.publisher("rosgraph_msgs/msg/Clock", "/clock")
        done, idle = 0, 0
        while not stop.wait(0.002):
            if done < len(self.heard):
                self.advance(self.heard[done])
                self.publish_state()
                done, idle = done + 1, 0
            elif (idle := idle + 1) % 50 == 0:
                self.publish_state()
                self.publish_pictures()


@contextmanager
def serving(make_robot, kind=Server, prepare=lambda server: None, **options):
    """The robot lives in a thread of its own, as a renderer must."""
    stop, started = threading.Event(), []

    def serve():
        with closing(kind(make_robot(), **options)) as server:
            prepare(server)
            started.append(server)
            server.run(stop)

    with own_domain():
        thread = threading.Thread(target=serve, daemon=True)
        thread.start()
        try:
            eventually(lambda: started or not thread.is_alive())
            assert started, "the robot did not start"
            eventually(lambda: started[0].camera.publishers)
            yield started[0]
        finally:
            stop.set()
            thread.join()


def permitted(profile="generic", **settings):
    MotionPermit(profile).grant()
    return Ros2Settings(**{"profile": profile, "timeout": PATIENT, **settings})


def connected(profile="generic", **settings):
    return closing(RosRobot(permitted(profile, **settings)))


@contextmanager
def over_ros(make_robot, profile, **options):
    with ExitStack() as stack:
        stack.enter_context(serving(make_robot, LockStepServer, **options))
        yield stack.enter_context(connected(profile, namespace=options.get("namespace", "")))
