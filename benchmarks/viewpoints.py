"""Camera views from all over a simulated house, with true poses and no driving."""

import math
from collections.abc import Iterator

import numpy as np

from robot.geometry import Array, Pose
from robot.mapping.floor_map import FREE
from robot.sensors import Frame
from robot.simulation.simulator import Simulator

TILT = math.radians(-15)


def views_of(
    simulator: Simulator, random: np.random.Generator, headings: int, spacing: float = 1.0
) -> Iterator[tuple[Frame, Array]]:
    """Frames and their map_from_camera, from random spots at least `spacing` apart."""
    floor = simulator.reachable_floor(radius=0.35, swept=False)
    simulator.head.aim(0.0, TILT)
    for _ in range(5):
        simulator.step()
    spots = floor.centre_of(random.permutation(np.argwhere(floor.cells == FREE)))
    while len(spots):
        spot, start = spots[0], random.uniform(0, math.tau)
        spots = spots[np.linalg.norm(spots - spot, axis=1) > spacing]
        for turn in range(headings):
            simulator.place_robot(Pose(*spot, start + turn * math.tau / headings))
            frame = simulator.observe(camera=True).frame
            assert frame is not None
            yield frame, simulator.true_pose.matrix() @ frame.base_from_camera
