"""A whole pick, planned before the arm moves: out, in, up, and back to where the load rides."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from robot.geometry import Array, Pose, invert
from robot.manipulation import hand
from robot.manipulation.boxes import Box
from robot.manipulation.clouds import Target, thinned
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.grasps import Grasp, plan_grasps
from robot.manipulation.kinematics import Kinematics
from robot.manipulation.paths import CLOSE_MARGIN, Path, Workspace

STAND_OFF = 0.1
LIFT = 0.06
OVERHANG = 0.06  # of a load beyond the base; routes keep more room than this
VOXEL = 0.015


@dataclass(frozen=True)
class Pick:
    grasp: Grasp
    load: Box  # in the tool frame
    out: Path  # to the pre-grasp pose
    close_in: Path
    lift: Path
    back: Path
    extent: float  # of the arm and its load from the base's axis, once back


def plan_pick(arm: Kinematics, start: Array, target: Target, around: Array, radius: float) -> Pick:
    box = target.box()
    if box.half[:2].max() > radius * 0.85:
        raise Hopeless(f"at {200 * box.half[:2].max():.0f} cm long, it is too big for me to carry")
    others = around[~box.holds(around, 0.012) | (around[:, 2] < target.support + 0.005)]
    grasps = plan_grasps(target, others, arm.spec)
    others = thinned(others, VOXEL)
    everything = np.concatenate([others, thinned(target.points, VOXEL)])
    problem = "it is out of my arm's reach"
    for grasp in grasps:
        pose = grasp.base_from_tool
        near = Workspace(arm, others, grasp.opening)
        at_grasp = arm.solve(pose, start)
        away = None if at_grasp is None else near.line(at_grasp, -STAND_OFF * pose[:3, 0])
        lift = None if at_grasp is None else near.line(at_grasp, (0, 0, LIFT))
        if away is None or lift is None:
            continue
        problem = "something is in my arm's way"
        if not near.allows(away[::-1], CLOSE_MARGIN):
            continue
        loaded = Workspace(arm, others, grasp.width, box.moved(invert(pose)))
        out = replace(near, obstacles=everything).route(start, away[-1])
        carried = out and carrying_pose(loaded, lift[-1], radius)
        if out and carried and loaded.load and (back := loaded.route(lift[-1], carried[0])):
            return Pick(grasp, loaded.load, out, away[::-1], lift, back, carried[1])
    raise TryElsewhere(problem)


def carrying_pose(loaded: Workspace, holding: Array, radius: float) -> tuple[Array, float] | None:
    """Joints that keep the load upright and tucked in over the base, and how far anything then sticks out."""
    arm, load = loaded.arm, loaded.load
    assert load is not None
    held = load.moved(arm.tool_pose(holding))
    level = hand.shifted(held.pose, -held.centre)
    # Above where the stowed hand is, which is known to clear the deck, with room for the load to droop.
    centre = (0.03, 0.03, arm.tool_pose(arm.stowed)[2, 3] + LIFT + held.half[2])
    options = []
    for turn in np.radians([0, 45, -45, 90, -90, 135, -135, 180]):
        wanted = hand.shifted(Pose(yaw=turn).matrix() @ level, centre) @ invert(load.pose)
        joints = arm.nearest(wanted, holding)
        if load.moved(arm.tool_pose(joints)).pose[2, 2] > math.cos(0.05):
            corners = np.concatenate([box.corners() for box in loaded.shapes(joints)])
            options.append((joints, float(np.hypot(*corners[:, :2].T).max())))
    options.sort(key=lambda option: max(option[1], radius))
    return next((one for one in options if one[1] < radius + OVERHANG and loaded.is_clear(one[0], 0.0)), None)


@lru_cache(64)
def reach_at(arm: Kinematics, height: float) -> tuple[float, float] | None:
    """The least and greatest distances ahead at which the hand can work at this height."""
    for dip in (hand.FROM_ABOVE, hand.FROM_THE_SIDE):
        joints, within = arm.stowed, []
        for distance in np.arange(0.2, 1.25, 0.05):
            if (found := arm.solve(hand.pointing(0, dip, (distance, 0, height)), joints)) is not None:
                joints = found
                within.append(float(distance))
            elif within:
                break
        if within:
            return within[0], within[-1]
    return None
