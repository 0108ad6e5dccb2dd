"""A home made of boxes, and a robot in it whose sensors are cast exactly. Far quicker than the simulator."""

import math

import numpy as np

from robot.geometry import BODY_FROM_OPTICAL, Pose
from robot.mapping.uncertainty import from_vector
from robot.protocol import RobotSpec
from robot.sensors import Frame, Intrinsics, Observation, Scan

LENS = Intrinsics(200.0, 200.0, 159.5, 119.5, 320, 240)
SHADES = np.random.default_rng(0).integers(30, 225, 4093).astype(np.uint8)


def box(x0, y0, x1, y1, top=2.4, bottom=0.0):
    return (x0, y0, bottom, x1, y1, top)


def room(x0, y0, x1, y1):
    return [
        box(x0 - 0.1, y0 - 0.1, x1 + 0.1, y0),
        box(x0 - 0.1, y1, x1 + 0.1, y1 + 0.1),
        box(x0 - 0.1, y0, x0, y1),
        box(x1, y0, x1 + 0.1, y1),
    ]


# Two unlike rooms, with a door 0.9 m wide at x = 3.
FLAT = [
    *room(-2.02, -2.02, 7.02, 2.52),
    box(3.02, -2.02, 3.12, -0.45),
    box(3.02, 0.45, 3.12, 2.52),
    box(-2.02, 1.52, -0.52, 2.52, top=0.9),
    box(1.02, -2.02, 1.62, -1.42, top=1.8),
    box(5.52, 1.02, 6.22, 1.52, top=0.8),
]


def cast(boxes, origin, rays):
    """How far along each ray the first box or the floor lies."""
    with np.errstate(divide="ignore", invalid="ignore"):
        inverse = 1 / np.ascontiguousarray(rays.T, np.float32)
        reach = np.where(inverse[2] < 0, -origin[2] * inverse[2], np.inf)
        for corners in boxes:
            low, high = (np.reshape(corners, (2, 3)) - origin).astype(np.float32)[:, :, None] * inverse
            enter, leave = np.minimum(low, high).max(axis=0), np.maximum(low, high).min(axis=0)
            reach = np.where((enter <= leave) & (enter > 0), np.minimum(reach, enter), reach)
    return reach


def photograph(boxes, map_from_camera):
    """Colour and depth. Every surface is tiled with random greys."""
    rays = LENS.unproject(np.ones((LENS.height, LENS.width))).reshape(-1, 3) @ map_from_camera[:3, :3].T
    depth = np.nan_to_num(cast(boxes, map_from_camera[:3, 3], rays), posinf=0)
    tiles = np.floor((map_from_camera[:3, 3] + rays * depth[:, None]) / 0.17 + 0.013).astype(np.int64)
    grey = SHADES[np.bitwise_xor.reduce(tiles * (73856093, 19349663, 83492791), axis=1) % len(SHADES)]
    shape = (LENS.height, LENS.width)
    return np.dstack([grey.reshape(shape)] * 3), depth.reshape(shape).astype(np.float32)


def head(pan=0.0, tilt=-0.4):
    """base_from_camera."""
    return Pose(yaw=pan).matrix() @ from_vector(np.array([0, -tilt, 0, 0, 0, 1.1])) @ BODY_FROM_OPTICAL


class Rover:
    """Gives observations to `mapper`, with odometry that is wrong by the share `drift`."""

    def __init__(self, boxes=FLAT, at=None, *, laser=True, camera=False, drift=0.0, depth_noise=0.0):
        self.boxes, self.truth = list(boxes), at or Pose()
        self.laser, self.camera, self.drift, self.depth_noise = laser, camera, drift, depth_noise
        self.spec = RobotSpec(0.2, 1.2, 0.5, 1.0, 1.0, 0.1, real_time=False, has_laser=laser)
        self.odometry, self.stamp = Pose(10.0, -4.0, 1.0), 0.0
        self.mapper, self.log = None, []
        self._random = np.random.default_rng(1)
        self._ticks = 0

    def scan(self):
        angles = self.truth.yaw - math.pi + np.arange(360) * math.tau / 360
        rays = np.column_stack([np.cos(angles), np.sin(angles), np.full(360, 1e-9)])
        ranges = cast(self.boxes, np.array([*self.truth.xy, 0.2]), rays) + self._random.normal(0, 0.01, 360)
        return Scan(
            self.stamp, np.where(ranges < 8, ranges, np.inf), -math.pi, math.tau / 360, 0.1, 8.0, Pose()
        )

    def frame(self, pan=0.0, tilt=-0.4):
        colour, depth = photograph(self.boxes, self.truth.matrix() @ head(pan, tilt))
        patches = self._random.normal(0, self.depth_noise, (60, 80)).repeat(4, 0).repeat(4, 1)
        return Frame(
            self.stamp, colour, LENS, head(pan, tilt), (depth + patches * depth**2).astype(np.float32)
        )

    def tick(self, forward=0.0, turn=0.0, *, look=None):
        """One control step. `look` is the pan and tilt of a frame to take."""
        self.truth = self.truth @ Pose(forward, 0, turn)
        self.odometry = self.odometry @ Pose(
            forward * (1 + self.drift), 0, turn * (1 + self.drift) + 0.5 * self.drift * forward
        )
        self.stamp += 0.1
        self._ticks += 1
        if look is None and self.camera and self._ticks % 5 == 1:
            look = (0.0, -0.4)
        frame = None if look is None else self.frame(*look)
        observation = Observation(self.stamp, self.odometry, self.scan() if self.laser else None, frame)
        self.log.append((observation, self.truth))
        if self.mapper is not None:
            self.mapper.update(observation)
        return observation

    def wait(self, ticks):
        for _ in range(ticks):
            self.tick()

    def turn(self, angle):
        steps = math.ceil(abs(angle) / 0.1)
        for _ in range(steps):
            self.tick(turn=angle / steps)

    def drive(self, *points):
        for point in points:
            self.turn(self.truth.bearing_to(point))
            distance = self.truth.distance_to(point)
            steps = math.ceil(distance / 0.08)
            for _ in range(steps):
                self.tick(distance / steps)

    def error(self):
        """Of the mapper's pose, in metres and degrees."""
        off = self.truth.between(self.mapper.pose)
        return math.hypot(off.x, off.y), abs(math.degrees(off.yaw))


def cells_in(floor_map, x0, y0, x1, y1):
    (top, left), (bottom, right) = floor_map.cell_of(np.array([[x0, y0], [x1, y1]])).clip(0)
    return floor_map.cells[top : bottom + 1, left : right + 1]
