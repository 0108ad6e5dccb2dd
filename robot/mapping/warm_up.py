"""Compiles mapping's inner loops into their cache, so that the robot's first move does not wait for them."""

import numpy as np

from robot.geometry import BODY_FROM_OPTICAL, Pose
from robot.mapping.agreement import agreement
from robot.mapping.mapper import Mapper
from robot.mapping.sweep import Sweep
from robot.protocol import RobotSpec
from robot.sensors import Frame, Intrinsics, Observation, Scan


def warm_up() -> None:
    scan = Scan(0.0, np.full(360, 2.0), 0.0, np.pi / 180, 0.1, 8.0, Pose())
    colour = np.random.default_rng(0).integers(0, 255, (30, 40, 3), np.uint8).repeat(8, 0).repeat(8, 1)
    mount = BODY_FROM_OPTICAL.copy()
    mount[2, 3] = 1.0
    frame = Frame(
        0.0, colour, Intrinsics(200, 200, 160, 120, 320, 240), mount, np.full((240, 320), 2, np.float32)
    )
    for laser in (True, False):
        mapper = Mapper(RobotSpec(0.2, 1.2, 0.5, 1.0, 1.0, 0.1, real_time=False, has_laser=laser))
        for step in range(2):
            mapper.update(Observation(step, Pose(0.1 * step), scan if laser else None, frame))
        mapper.atlas.redraw(always=True)
    agreement(mapper.floor_map(), [Sweep.from_scan(scan)])
