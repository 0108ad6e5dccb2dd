"""Ways for the arm that clear what was seen, the robot itself, and its load."""

from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np

from robot.geometry import Array
from robot.manipulation import hand
from robot.manipulation.boxes import Box, any_inside
from robot.manipulation.kinematics import SELF_MARGIN, Kinematics

MARGIN = 0.02
CLOSE_MARGIN = 0.002  # for the last few centimetres, where the hand must come near things
_RISES = (0.0, 0.1, 0.2, 0.35)
_STEP = 0.025  # the furthest that any part moves between two checks

Path = list[Array]  # joint positions, to be joined by straight lines


@dataclass(frozen=True)
class Workspace:
    arm: Kinematics
    obstacles: Array
    opening: float = 0.0
    load: Box | None = None  # in the tool frame

    def shapes(self, joints: Array) -> list[Box]:
        """The links, then the fingers and any load."""
        tool = self.arm.tool_pose(joints)
        carried = [*hand.fingers(self.arm.spec, self.opening), *([self.load] if self.load else [])]
        return [*self.arm.links(joints), *(box.moved(tool) for box in carried)]

    def is_clear(self, joints: Array, margin: float = MARGIN) -> bool:
        shapes, count = self.shapes(joints), len(self.arm.on_hull)
        away_from_hull = [*compress(shapes, ~self.arm.on_hull), *shapes[count:]]
        if any_inside(shapes, self.obstacles, margin) or any_inside(
            away_from_hull, self.arm.hull, SELF_MARGIN
        ):
            return False
        links = list(compress(shapes, ~self.arm.in_hand))
        return self.load is None or not any_inside(links, shapes[-1].lattice(0.025), 0.0)

    def allows(self, path: Path, margin: float = MARGIN) -> bool:
        for start, end in pairwise(path):
            before, after = (np.array([box.corners() for box in self.shapes(at)]) for at in (start, end))
            steps = int(np.linalg.norm(after - before, axis=-1).max() / _STEP) + 2
            if not all(
                self.is_clear(joints, margin) for joints in np.linspace(end, start, steps, endpoint=False)
            ):
                return False
        return True

    def route(self, start: Array, goal: Array) -> Path | None:
        """Up, across and down, as low as is clear. Above things is where the camera has seen best."""
        if not self.is_clear(goal):
            return None
        ends = [(self.arm.tool_pose(joints), joints) for joints in (start, goal)]
        for rise in _RISES:
            height = max(pose[2, 3] for pose, _ in ends) + rise
            above = [
                self.arm.nearest(hand.shifted(pose, (0, 0, height - pose[2, 3])), at) for pose, at in ends
            ]
            if self.allows(path := [start, *above, goal]):
                return path
        return [start, goal] if self.allows([start, goal]) else None

    def line(self, start: Array, offset: Array | tuple[float, ...]) -> Path | None:
        """The tool goes straight, without turning. Nothing is checked but reach."""
        pose, path = self.arm.tool_pose(start), [start]
        for share in (1 / 3, 2 / 3, 1):
            joints = self.arm.solve(hand.shifted(pose, share * np.array(offset)), path[-1])
            if joints is None:
                return None
            path.append(joints)
        return path
