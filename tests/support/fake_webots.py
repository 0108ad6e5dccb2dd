"""Stands in for Webots' `controller` package, with its published method names and its strictness.

The robot is built from the world file itself, so that a driver which disagrees with the file fails.
"""

import math
import re
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from robot.drivers.webots.library import WORLD
from robot.geometry import BODY_FROM_OPTICAL, Pose
from robot.sensors import Intrinsics
from tests.support.box_world import SHADES, cast, room

SKID = 0.85  # of the turn that the wheels' speeds would give
ROOM = room(-3, -2.5, 3, 2.5)


def read_world(text):
    """Nodes as dicts. A field holds a node, a list of nodes, or a list of plain values."""
    tokens = re.findall(r'"[^"]*"|[{}\[\]]|[^\s{}\[\]]+', re.sub(r"(?m)^\s*(#|EXTERNPROTO).*", "", text))[
        ::-1
    ]
    defined = {}

    def node():
        if (kind := tokens.pop()) == "USE":
            return defined[tokens.pop()]
        if kind == "DEF":
            name = tokens.pop()
            return defined.setdefault(name, node())
        fields = {"kind": kind}
        assert tokens.pop() == "{"
        while (name := tokens.pop()) != "}":
            fields[name] = value()
        return fields

    def value():
        if tokens[-1] == "[":
            tokens.pop()
            return nodes("]")
        if tokens[-1].startswith('"') or tokens[-1] in ("TRUE", "FALSE"):
            return tokens.pop().strip('"')
        if tokens[-1][0].isupper():
            return node()
        numbers = []
        while re.match(r"[-\d]", tokens[-1]):
            numbers.append(float(tokens.pop()))
        return np.array(numbers)

    def nodes(end):
        found = []
        while tokens and tokens[-1] != end:
            found.append(node())
        del tokens[-1:]
        return found

    return nodes(None)


def placement(node):
    matrix, turn = np.eye(4), node.get("rotation", np.zeros(4))
    matrix[:3, :3], matrix[:3, 3] = Rotation.from_rotvec(turn[:3] * turn[3]).as_matrix(), node["translation"]
    return matrix


class Motor:
    def __init__(self, joint):
        self.joint, self.fields = joint, joint["device"][0]
        self.angle = self.speed = self.target = 0.0
        self.velocity = self.fields["maxVelocity"][0]

    def setPosition(self, position):
        self.target = position

    def setVelocity(self, velocity):
        assert abs(velocity) <= self.fields["maxVelocity"][0]
        self.velocity = velocity

    def advance(self, seconds):
        wanted = self.velocity
        if not math.isinf(self.target):
            wanted = np.clip((self.target - self.angle) / seconds, -abs(wanted), abs(wanted))
        most = self.fields.get("acceleration", [math.inf])[0] * seconds
        self.speed += np.clip(wanted - self.speed, -most, most)
        self.angle += self.speed * seconds


class Sensor:
    def __init__(self, robot, read):
        self.robot, self.read, self.ready_at = robot, read, math.inf

    def enable(self, period):
        self.ready_at = self.robot.milliseconds + period

    def getValue(self):
        return self.read() if self.robot.milliseconds >= self.ready_at else math.nan

    def getValues(self):
        return [0.0, 0.0, self.getValue()]


class Camera(Sensor):
    def __init__(self, robot, plate, fields):
        super().__init__(robot, None)
        self.plate, self.fields = plate, fields

    def getFov(self):
        return self.fields["fieldOfView"][0]

    def getWidth(self):
        return int(self.fields["width"][0])

    def getHeight(self):
        return int(self.fields["height"][0])

    def getImage(self):
        assert self.robot.milliseconds >= self.ready_at
        width, height = self.getWidth(), self.getHeight()
        focal = width / 2 / math.tan(self.getFov() / 2)
        lens = Intrinsics(focal, focal, (width - 1) / 2, (height - 1) / 2, width, height)
        turn = self.plate.angle * self.plate.joint["jointParameters"]["axis"][2]
        mount = Pose(yaw=turn).matrix() @ placement(self.plate.joint["endPoint"]) @ placement(self.fields)
        grey = speckled(lens, self.robot.pose.matrix() @ mount @ BODY_FROM_OPTICAL)
        return np.dstack([grey // 2, grey, grey, np.full_like(grey, 255)]).tobytes()  # yellowish, in BGRA


def speckled(lens, world_from_camera):
    rays = (
        lens.unproject(np.ones((lens.height, lens.width), np.float32)).reshape(-1, 3)
        @ world_from_camera[:3, :3].T
    )
    depth = np.nan_to_num(cast(ROOM, world_from_camera[:3, 3], rays), posinf=0)
    tiles = np.floor((world_from_camera[:3, 3] + rays * depth[:, None]) / 0.047 + 0.013).astype(np.int64)
    shades = SHADES[np.bitwise_xor.reduce(tiles * (73856093, 19349663, 83492791), axis=1) % len(SHADES)]
    return shades.reshape(lens.height, lens.width)


class Robot:
    created = None

    def __init__(self):
        Robot.created = self
        world = {node["kind"]: node for node in read_world(WORLD.read_text())}
        assert world["Robot"]["controller"] == "<extern>"
        self.tick = world["WorldInfo"]["basicTimeStep"][0]
        self.milliseconds, self.pose, self.turn_rate, self.quit = 0, Pose(), 0.0, False
        self.devices, self.motors = {}, []
        for part in world["Robot"]["children"]:
            if part["kind"] == "Gyro":
                self.devices["gyro"] = Sensor(self, lambda: self.turn_rate)
            elif part["kind"] == "HingeJoint":
                self.motors.append(motor := Motor(part))
                self.devices[part["device"][0]["name"]] = motor
                self.devices[part["device"][1]["name"]] = Sensor(self, lambda motor=motor: motor.angle)
                cameras = [child for child in part["endPoint"]["children"] if child["kind"] == "Camera"]
                self.devices.update({fields["name"]: Camera(self, motor, fields) for fields in cameras})

    def getBasicTimeStep(self):
        return self.tick

    def getTime(self):
        return self.milliseconds / 1000

    def getDevice(self, name):
        return self.devices.get(name)

    def step(self, milliseconds):
        assert isinstance(milliseconds, int) and milliseconds % self.tick == 0
        if self.quit:
            return -1
        seconds, sides, speeds = milliseconds / 1000, [], []
        for motor in self.motors:
            motor.advance(seconds)
            hinge = motor.joint["jointParameters"]
            if hinge["axis"][1]:
                radius = motor.joint["endPoint"]["boundingObject"]["geometry"]["radius"][0]
                sides.append(hinge["anchor"][1])
                speeds.append(motor.speed * hinge["axis"][1] * radius)
        self.turn_rate = -SKID * np.mean(np.divide(speeds, sides))
        self.pose @= Pose(np.mean(speeds) * seconds, 0, self.turn_rate * seconds)
        self.milliseconds += milliseconds
        return 0


@contextmanager
def installed(home):
    """As a Webots in that folder."""
    package = home / "lib/controller/python/controller"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text("from tests.support.fake_webots import Robot\n")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("WEBOTS_HOME", str(home))
        try:
            yield
        finally:
            sys.modules.pop("controller", None)
