"""A 360 degree laser. It cuts the very meshes that the camera draws."""

import math

import mujoco
import numpy as np

from robot.geometry import Pose
from robot.sensors import Scan
from robot.simulation import shapes

HEIGHT = 0.2
BEAMS = 360
RANGE_MIN, RANGE_MAX = 0.1, 12.0
NOISE, DROPOUT = 0.01, 0.003


class Laser:
    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        self._model, self._data = model, data
        geoms = shapes.visible_geoms(model)
        fixed = model.body_weldid[model.geom_bodyid[geoms]] == 0
        self._fixed, self._loose = shapes.cross_section(model, data, geoms[fixed], HEIGHT), geoms[~fixed]

    def scan(self, pose: Pose, stamp: float, random: np.random.Generator) -> Scan:
        loose = shapes.cross_section(self._model, self._data, self._loose, HEIGHT)
        ranges = shapes.cast_fan(np.concatenate([self._fixed, loose]), pose.xy, pose.yaw - math.pi, BEAMS)
        ranges += random.normal(0, NOISE, BEAMS)
        ranges[ranges >= RANGE_MAX] = np.inf
        ranges[ranges < RANGE_MIN] = -np.inf
        ranges[random.random(BEAMS) < DROPOUT] = np.nan
        return Scan(
            stamp, ranges.astype(np.float32), -math.pi, math.tau / BEAMS, RANGE_MIN, RANGE_MAX, Pose()
        )
