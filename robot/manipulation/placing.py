"""A whole putting down, planned before the arm moves: out, down, and back with an empty hand."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import count, product

import numpy as np
from scipy.spatial.transform import Rotation

from robot.geometry import Array, Pose, invert
from robot.manipulation import hand
from robot.manipulation.boxes import Box, any_inside
from robot.manipulation.clouds import thinned
from robot.manipulation.failures import TryElsewhere
from robot.manipulation.paths import CLOSE_MARGIN, Path, Workspace
from robot.manipulation.picking import NO_WAY, VOXEL, clear_of_all, draw_back, over_the_support, rise

DROP = 0.003
LETTING_GO = 0.03  # how much wider the fingers open
_MOST_TRIED, _ON_ONE_LEVEL = 20, 8
_APART = 0.055  # spots that are nearer than this are as good as the same
_IN_LANE = 0.011  # how far to either side of its lane an arm that cannot swing can still point down
_SEARCHES = 2
_TURNS = np.radians([0, 45, -45, 90, -90])
_TIPS = np.radians([10, 20, 32, 45])
_STEADY = 0.75  # of the angle at which a load would fall over


@dataclass(frozen=True)
class Placing:
    load: Box  # where it will stand
    opening: float
    out: Path
    lower: Path
    back: Path  # with an empty hand, ending stowed


def plan_placing(loaded: Workspace, start: Array, spots: Iterable[Array]) -> Placing:
    """At the first of the spots that the arm can serve. The load ends as upright as it was taken."""
    arm, load = loaded.arm, loaded.load
    assert load is not None
    obstacles = thinned(loaded.obstacles, VOXEL)
    opening = min(loaded.opening + LETTING_GO, arm.spec.max_opening)
    depth = min(hand.TIP - load.corners()[:, 0].min(), arm.spec.finger_length)
    problem, searches = "I see no free spot that I can reach", count()
    if (lane := arm.lane) is not None:
        left = -math.sin(arm.bearing), math.cos(arm.bearing)
        spots = sorted(spots, key=lambda spot: abs(spot[:2] @ left - lane) > _IN_LANE)
    for spot in _distinct(spots):
        close_by = over_the_support(obstacles, spot)
        for standing in _stances(loaded, spot):
            above_its_foot = Box(hand.shifted(standing.pose, (0, 0, 0.012)), load.half)
            if any_inside([above_its_foot], close_by, 0.004):
                continue
            if (down := arm.solve(standing.pose @ invert(load.pose), start)) is None:
                continue
            problem = NO_WAY
            sight = loaded.sight.sparing(standing.grown(0.03)) if loaded.sight else None
            carrying = replace(loaded, obstacles=obstacles, sight=sight)
            empty = Workspace(arm, np.concatenate([obstacles, standing.lattice(0.025)]), opening, sight=sight)
            if not (away := clear_of_all(empty, draw_back(empty, down, depth) or [])):
                continue
            if not replace(empty, obstacles=close_by).allows(away[::-1], CLOSE_MARGIN):
                continue
            if not (up := rise(carrying, down)) or not replace(carrying, obstacles=close_by).allows(
                up[:0:-1], 0
            ):
                continue
            careful = next(searches) < _SEARCHES
            out = carrying.route(start, up[-1], search=careful)
            if out and (back := empty.route(away[-1], arm.stowed, search=careful)):
                return Placing(standing, opening, out, up[::-1], [*away, *back])
    raise TryElsewhere(problem, failure="no_room")


def _distinct(spots: Iterable[Array]) -> Iterator[Array]:
    """A limited number, spread over the levels: the arm may not fit into one shelf, and yet into the next."""
    tried = np.empty((0, 3))
    for spot in spots:
        level = np.abs(tried[:, 2] - spot[2]) < _APART / 2
        if level.sum() < _ON_ONE_LEVEL and (np.linalg.norm(tried - spot, axis=1) >= _APART).all():
            yield spot
            if len(tried := np.vstack([tried, spot])) == _MOST_TRIED:
                return


def _stances(loaded: Workspace, spot: Array) -> Iterator[Box]:
    """The load on a spot, first with the hand pointing away from the base.

    A level hand cannot get down to the floor. So last it dips, but only so far that the load falls back
    onto its foot.
    """
    load = loaded.load
    assert load is not None
    load_from_tool = invert(load.pose)
    ahead, across = load_from_tool[:3, 0], load_from_tool[:3, 1]  # in the load's upright frame
    facing = loaded.arm.heading_at(hand.pointing(math.atan2(spot[1], spot[0]), hand.ASLANT, spot))
    outwards = facing + math.pi / 2 - math.atan2(across[1], across[0])
    foot = float(np.abs(across[1::-1]) @ load.half[:2])  # from its middle to the edge that it tips over
    is_level = -ahead[2] < math.sin(hand.ASLANT) - 0.05
    tips = [tip for tip in _TIPS if is_level and tip < _STEADY * math.atan2(foot, load.half[2])]
    for tip, turn in product((0.0, *tips), _TURNS):
        pose = Pose(spot[0], spot[1], outwards + turn).matrix()
        pose[:3, :3] = pose[:3, :3] @ Rotation.from_rotvec(tip * across).as_matrix()
        yield Box(hand.shifted(pose, (0, 0, spot[2] + np.abs(pose[2, :3]) @ load.half + DROP)), load.half)
