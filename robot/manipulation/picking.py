"""A whole pick, planned before the arm moves: out, in, up, and back to where the load rides."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import chain, compress, count, islice

import numpy as np
from scipy.optimize import least_squares

from robot.geometry import Array, Pose, invert, transform
from robot.manipulation import hand
from robot.manipulation.boxes import Box, any_inside
from robot.manipulation.clouds import Target, thinned
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.grasps import Grasp, plan_grasps
from robot.manipulation.isolation import gaps_to
from robot.manipulation.kinematics import Kinematics
from robot.manipulation.paths import CLOSE_MARGIN, Path, Workspace
from robot.manipulation.sight import Sight

STAND_OFF = 0.1
LIFT = 0.06
OVERHANG = 0.06  # of a load beyond the base; routes keep more room than this
VOXEL = 0.015
FINGER_ROOM = 0.045  # around a thing, where the fingers may go though the thing itself hides it
NO_WAY = "something is in my arm's way, or I cannot see that the way is clear"
_TILT = 0.15  # radians by which a hand at the end of its reach may tip as it lifts or draws back
_TRIES = 5  # for each dip of the hand
_SOLVED = 40  # likewise, of which so many may be tried for reach
_SEARCHES = 4  # grasps for which a way round is searched, which is slow
_ROUTED = 10  # grasps for which any way is sought
_OFF_THE_SUPPORT = 0.02
_CARRYING_SEEDS = 30
_OVER_THE_LASER = 0.25  # an arm with a lift carries no lower, lest the load pass for an obstacle


@dataclass(frozen=True)
class Pick:
    grasp: Grasp
    load: Box  # in the tool frame
    out: Path  # to the pre-grasp pose
    close_in: Path
    lift: Path
    back: Path
    extent: float  # of the arm and its load from the base's axis, once back


def plan_pick(
    arm: Kinematics,
    start: Array,
    target: Target,
    around: Array,
    radius: float,
    sight: Sight | None = None,
    slips: int = 0,
) -> Pick:
    """With a `sight`, the arm keeps to the space that it shows empty. `slips` counts failed holds."""
    box = target.box()
    if box.half[:2].max() > 0.85 * (radius + OVERHANG):
        raise Hopeless(f"at {200 * box.half[:2].max():.0f} cm long, it is too big for me to carry")
    others = around[~_belong_to(target, around)]
    grasps = plan_grasps(target, others, arm, slips)
    others = thinned(others, VOXEL)
    everything = np.concatenate([others, thinned(target.points, VOXEL)])
    sight = sight.sparing(box.grown(FINGER_ROOM)) if sight else None
    close_by = over_the_support(others, box.centre - (0, 0, box.half[2]))
    problem, searches = TryElsewhere("it is out of my arm's reach", failure="out_of_reach"), count()
    uncarried = count()
    if not any(grasps := [_with_room_for_the_hand(arm, style, close_by, sight) for style in grasps]):
        raise TryElsewhere(NO_WAY)
    for style in grasps:
        tries = count()
        for grasp, joints in _solutions(arm, start, style):
            problem = TryElsewhere(NO_WAY)
            empty = Workspace(arm, everything, grasp.opening, sight=sight)
            near = replace(empty, obstacles=close_by)
            if not near.is_clear(joints, CLOSE_MARGIN):
                continue
            away = clear_of_all(empty, draw_back(empty, joints, grasp.depth) or [])
            if not away or not near.allows(away[::-1], CLOSE_MARGIN):
                continue
            if next(tries) == _TRIES:
                break
            load = box.moved(invert(arm.tool_pose(away[0])))
            loaded = Workspace(arm, others, grasp.width, load, sight)
            if (lift := rise(loaded, away[0])) is None:
                continue
            if (attempt := next(searches)) == _ROUTED:
                raise problem
            careful = attempt < (1 if arm.slides.sum() > 2 else _SEARCHES)
            if not (out := empty.route(start, away[-1], search=careful)):
                continue
            if not (poses := list(islice(carrying_poses(loaded, lift[-1], radius), 2))):
                problem = TryElsewhere("I find no way to carry it", failure="too_big")
                if next(uncarried):  # seeking a way is slow, and other grasps seldom differ
                    raise problem
            for carried, extent in poses:
                if back := loaded.route(lift[-1], carried, search=careful):
                    return Pick(grasp, load, out, away[::-1], lift, back, extent)
    raise problem


def draw_back(space: Workspace, joints: Array, depth: float) -> Path | None:
    """Straight back along the fingers, until they are clear of what they overlapped by `depth`."""
    return space.line(joints, -min(STAND_OFF, depth + 0.045) * space.arm.tool_pose(joints)[:3, 0], _TILT)


def clear_of_all(space: Workspace, away: Path) -> Path:
    """A way back, drawn out until the hand is clear of taller neighbours too. Empty if it cannot be."""
    for _ in range(4 if away else 0):
        if space.is_clear(away[-1]):
            return away
        if (further := draw_back(space, away[-1], 0.02)) is None:
            break
        away = [*away, *further[1:]]
    return []


def over_the_support(points: Array, foot: Array) -> Array:
    """The points around a foot, with the surface sunk a little: the fingertips may all but touch it."""
    points = points[np.linalg.norm(points[:, :2] - foot[:2], axis=1) < 0.6]
    points[np.abs(points[:, 2] - foot[2]) < 0.006, 2] -= 0.008
    return points


def rise(space: Workspace, joints: Array) -> Path | None:
    """Up to where all is clear. Among neighbours that is further, and in a shelf it is a little, and out."""

    def height(joints: Array) -> float:
        return float(space.arm.tool_pose(joints)[2, 3])

    def ways() -> Iterator[Path | None]:
        yield space.line(joints, (0, 0, LIFT))
        yield (little := space.line(joints, (0, 0, LIFT / 2), _TILT))
        for times in (2, 3.5, 5.5):
            yield space.line(joints, (0, 0, times * LIFT))
        ahead = space.arm.tool_pose(joints)[:3, 0] * (1, 1, 0)
        for distance in (0.08, 0.2) if little and np.linalg.norm(ahead) > 0.5 else ():
            assert little is not None
            if out := space.line(little[-1], -distance * ahead):
                yield [*little, *out[1:]]

    for path in filter(None, ways()):
        passing, way = space, path[3:]
        if len(path) <= 4:  # straight up; at first the fingers all but touch the support
            share = min(_OFF_THE_SUPPORT / max(height(path[1]) - height(joints), 1e-6), 1.0)
            passing, way = replace(space, load=None), [joints + share * (path[1] - joints), *path[1:]]
        if space.is_clear(path[-1]) and passing.allows(way, CLOSE_MARGIN):
            return path
    return None


def carrying_poses(loaded: Workspace, holding: Array, radius: float) -> Iterator[tuple[Array, float]]:
    """Joints that keep the load upright and tucked in over the base, and how far anything then sticks out."""
    arm, load = loaded.arm, loaded.load
    assert load is not None

    def extent(joints: Array) -> float:
        corners = np.concatenate([box.corners() for box in loaded.shapes(joints)])
        return float(np.hypot(*corners[:, :2].T).max())

    over_the_deck = sorted(_over_the_deck(arm, load, holding), key=lambda joints: max(extent(joints), radius))
    for joints in chain(over_the_deck, _drawn_in(arm, load, radius)):
        upright = load.moved(arm.tool_pose(joints)).pose[2, 2] > math.cos(0.05 if arm.is_dexterous else _TILT)
        if upright and extent(joints) < radius + OVERHANG and loaded.is_clear(joints, 0.0):
            yield joints, extent(joints)


@lru_cache(64)
def reach_at(arm: Kinematics, height: float) -> tuple[float, float] | None:
    """The least and greatest distances along its bearing at which the arm can work at this height."""
    reaches = []
    for dip in (hand.FROM_ABOVE, hand.ASLANT, hand.FROM_THE_SIDE):
        joints, within = arm.stowed, []
        for distance in np.arange(0.2, 1.25, 0.05):
            point = *Pose(yaw=arm.bearing).apply(np.array([distance, arm.lane or 0.0])), height
            heading = arm.heading_at(hand.pointing(arm.bearing, dip, point))
            if (found := arm.solve(hand.pointing(heading, dip, point), joints)) is not None:
                joints = found
                within.append(float(distance))
            elif within:
                break
        reaches += within
        if reaches and dip == hand.ASLANT:
            break
    return (min(reaches), max(reaches)) if reaches else None


def _belong_to(target: Target, points: Array) -> Array:
    """Which points are the target's own: over the support, and within or by its outline."""
    own = target.box().holds(points, 0.012) & (points[:, 2] > target.support + 0.002)
    gaps = gaps_to(points[own, :2], target.points[:, :2])
    own[own] = gaps < (0.012 if target.height < LIFT else 0.03)
    return own


def _with_room_for_the_hand(
    arm: Kinematics, grasps: list[Grasp], obstacles: Array, sight: Sight | None
) -> list[Grasp]:
    """The best few for which the whole hand fits, opened less if need be. No kinematics is solved."""
    tool_from_base = invert(arm.tool_pose(arm.stowed))
    palm = [box.moved(tool_from_base) for box in compress(arm.links(arm.stowed), arm.in_hand)]

    def fitted(grasp: Grasp) -> Grasp | None:
        if any_inside([box.moved(grasp.base_from_tool) for box in palm], obstacles, 0.008):
            return None
        for each in (grasp, replace(grasp, play=min(grasp.play, FINGER_ROOM / 2))):
            boxes = [*palm, *hand.fingers(arm.spec, each.opening)]
            points = np.concatenate([box.moved(each.base_from_tool).lattice(0.04) for box in boxes])
            if sight is None or sight.allows(points):
                return each
        return None

    return list(islice(filter(None, map(fitted, grasps)), _SOLVED))


def _solutions(arm: Kinematics, start: Array, grasps: list[Grasp]) -> Iterator[tuple[Grasp, Array]]:
    """The grasps within reach. If the best are all beyond it, the rest are not tried."""
    solved = False
    for index, grasp in enumerate(grasps):
        # An arm that mostly slides has no elbow, so its solutions are all alike.
        for joints in islice(arm.solutions(grasp.base_from_tool, start), 1 if arm.slides.sum() > 2 else 2):
            solved = True
            yield grasp, joints
        if index > _SOLVED / 2 and not solved:
            return


def _over_the_deck(arm: Kinematics, load: Box, holding: Array) -> Iterator[Array]:
    """Above where the stowed hand is, which is known to clear the deck, with room for the load to droop."""
    held = load.moved(arm.tool_pose(holding))
    level = hand.shifted(held.pose, -held.centre)
    centre = (0.03, 0.03, arm.tool_pose(arm.stowed)[2, 3] + LIFT + held.half[2])
    for turn in np.radians(sorted(range(-150, 181, 30), key=abs)):
        yield arm.nearest(hand.shifted(Pose(yaw=turn).matrix() @ level, centre) @ invert(load.pose), holding)


def _drawn_in(arm: Kinematics, load: Box, radius: float) -> Iterator[Array]:
    """Sampled poses that have the load near the base, each bent until it is upright and tucked in."""
    fingers = hand.fingers(arm.spec, 2 * load.half[:2].min())
    points = np.concatenate([box.lattice(0.05) for box in (load, *fingers)])
    lowest = _OVER_THE_LASER if arm.slides.any() else LIFT

    def faults(joints: Array, seed: Array) -> Array:
        tool = arm.tool_pose(joints)
        carried = transform(tool, points)
        x, y, _ = np.concatenate([arm.corners(joints), carried]).T
        overhang = np.maximum(np.hypot(x, y) - radius - OVERHANG + 0.015, 0)
        tilt, sag = (tool @ load.pose)[:3, 2] - (0, 0, 1), np.maximum(lowest - carried[:, 2], 0)
        crowding = arm.crowding(joints, carried)
        return np.concatenate([tilt, 3 * overhang, 3 * sag, 5 * crowding, 0.01 * (joints - seed)])

    joints, tools = arm.samples
    loads = tools @ load.pose
    costs = 8 * np.maximum(np.hypot(loads[:, 0, 3], loads[:, 1, 3]) - radius, 0)
    costs += np.arccos(np.clip(loads[:, 2, 2], -1, 1)) + 0.2 * np.linalg.norm(joints - arm.stowed, axis=1)
    for seed in joints[np.argsort(costs)[:_CARRYING_SEEDS]]:
        yield least_squares(faults, seed, bounds=arm.limits, args=(seed,), ftol=1e-2, max_nfev=30).x
