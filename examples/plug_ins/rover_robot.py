"""A plug-in robot, for `--robot rover`. It pretends to face a wall: put your own hardware's calls in."""

import time

import numpy as np

from assistant import Frame, Intrinsics, Observation, Pose, RobotSpec, Velocity

LENS = Intrinsics(fx=260, fy=260, cx=160, cy=120, width=320, height=240)
MOUNT = np.array([[0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0.4], [0, 0, 0, 1]])  # level, and 0.4 m up
LIMITS = {"max_speed": 0.4, "max_turn_rate": 1.5, "max_acceleration": 0.8}


class Rover:
    spec = RobotSpec(radius=0.2, height=0.5, period=0.05, real_time=True, has_laser=False, **LIMITS)

    def __init__(self) -> None:
        self.pose, self.velocity = Pose(), Velocity()

    def observe(self, *, camera: bool = False) -> Observation:
        now, frame = time.monotonic(), None
        if camera:
            colour = np.full((240, 320, 3), 128, np.uint8)
            depth = np.full((240, 320), 1.0 - self.pose.x, np.float32)  # the wall at x = 1 m
            frame = Frame(stamp=now, colour=colour, depth=depth, intrinsics=LENS, base_from_camera=MOUNT)
        return Observation(stamp=now, odometry=self.pose, frame=frame)

    def drive(self, velocity: Velocity) -> None:
        self.velocity = velocity

    def step(self) -> None:
        time.sleep(period := self.spec.period)
        self.pose @= Pose(x=self.velocity.forward * period, yaw=self.velocity.turn * period)

    def close(self) -> None:
        self.velocity = Velocity()
