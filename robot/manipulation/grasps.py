"""Sweeps the gripper over a thing's points, for a narrow, square and balanced hold with room around it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from robot.geometry import Array, invert, transform
from robot.manipulation import hand
from robot.manipulation.clouds import Target, thinned
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.kinematics import Kinematics
from robot.protocol import ArmSpec

TALL = 0.14
LOW = 0.06  # such a thing shows all its top
TIP_GAP = (0.0015, 0.012)  # kept above the support, for the thinnest things and for tall ones
ENOUGH_PLAY = 0.03
_LEAST_POINTS = 5
_DEEP, _SHALLOW = 0.6, 0.15  # of the fingers' length
_WEDGE = 0.015  # so much wider, so far past the fingertips
_ASKEW = 0.025
_TURNS = np.radians(np.arange(-90, 90, 10))
_SIDE_TURNS = np.radians([0, 20, -20, 40, -40, 60, -60])
_SLIGHT_TURNS = np.radians([0, 6, -6])


@dataclass(frozen=True)
class Grasp:
    base_from_tool: Array
    width: float
    play: float  # between each open finger and the thing
    depth: float  # by how much the fingers overlap the thing
    flaws: float  # what being off balance or askew counts for, as a width

    @property
    def opening(self) -> float:
        return self.width + 2 * self.play

    @property
    def cost(self) -> float:
        return self.width + self.flaws + 2 * (ENOUGH_PLAY - min(self.play, ENOUGH_PLAY))


def plan_grasps(target: Target, around: Array, arm: Kinematics, slips: int = 0) -> list[list[Grasp]]:
    """A list for each dip of the hand, all best first.

    A tall thing is taken from the side, a low one from above, and a wide one by its rim. Each of
    the `slips` so far brings another way of holding it to the front.
    """
    target = Target(thinned(target.points, 0.004), target.support)
    middle, spec, box = target.centre_of_mass(), arm.spec, target.box()
    around = around[box.holds(around, spec.max_opening + 0.03)]
    around = around[around[:, 2] > target.support + min(_tip_gap(target.height), 0.005) + 0.003]
    around = np.concatenate([target.points, thinned(around, 0.005)])
    waist = np.array([*middle, target.support + max(0.45 * target.height, min(0.08, 0.7 * target.height))])
    facing, longest = math.atan2(middle[1], middle[0]), box.half[:2].argmax()
    step = box.pose[:3, longest] * max(box.half[longest] / 5, 0.015)
    shifts = [count * step for count in (0, 1, -1, 2, -2, 3, -3)][: 7 if box.half[longest] > 0.06 else 3]

    def holds_at(dip: float, turns: Array, places: int, depths: tuple[float, ...]) -> list[Grasp]:
        heading = arm.heading_at(hand.pointing(facing, dip, waist))
        poses = [hand.pointing(heading + turn, dip, waist + by) for by in shifts[:places] for turn in turns]
        return [hold for pose in poses for depth in depths for hold in _whole(pose, target, spec, depth)]

    turns = _SIDE_TURNS if arm.is_dexterous else _SLIGHT_TURNS
    from_above = holds_at(hand.FROM_ABOVE, _TURNS, len(shifts), (_DEEP,))
    aslant, steep = (holds_at(dip, turns, 3, (_DEEP,)) for dip in (hand.ASLANT, hand.STEEP))
    # In a shelf, only the fingertips may get as far as the thing's near end.
    side, level = (holds_at(dip, turns, 5, (_DEEP, _SHALLOW)) for dip in (hand.FROM_THE_SIDE, hand.LEVEL))
    holds = [side, aslant, from_above, steep] if target.height > TALL else [from_above, aslant, steep, side]
    holds.append(level)
    most_play = ENOUGH_PLAY if target.height < LOW else spec.max_opening
    if slips or not any(holds):  # a rim is a last resort, since what looks hollow may be full
        over = hand.pointing(facing, hand.FROM_ABOVE, (*target.middle(), waist[2]))
        poses = (hand.pointing(arm.heading_at(over) + turn, hand.FROM_ABOVE, over[:3, 3]) for turn in _TURNS)
        rims = (_rims(pose, target, spec) for pose in poses)
        most_play = ENOUGH_PLAY  # a flat dish leaves no room for a finger inside its rim
        by_rim = [
            hold for found in rims for hold in found if _with_room(hold, target.points, spec, most_play)
        ]
        holds = [by_rim, *holds] if slips < 2 else [*holds[slips - 1 :], *holds[: slips - 1], by_rim]
    if not any(holds):
        raise Hopeless(_why_no_hold(target, spec))

    def cost(grasp: Grasp) -> float:
        lever = float(np.linalg.norm(grasp.base_from_tool[:2, 3] - middle))
        return grasp.cost + _doubt(grasp, facing, target) + lever

    grasps = [
        sorted(filter(None, (_with_room(hold, around, spec, most_play) for hold in style)), key=cost)
        for style in holds
    ]
    if not any(grasps):
        raise TryElsewhere("there is no room for my fingers around it")
    return grasps


def _tip_gap(thickness: float) -> float:
    return float(np.clip(0.25 * thickness, *TIP_GAP))


def _least_play(spec: ArmSpec) -> float:
    """Between each open finger and the thing."""
    return min(0.005, 0.08 * spec.max_opening)


def _widest_hold(spec: ArmSpec) -> float:
    return spec.max_opening - 2 * _least_play(spec)


def _why_no_hold(target: Target, spec: ArmSpec) -> str:
    width, widest = round(200 * target.box().half[:2].min()), math.floor(100 * _widest_hold(spec))
    if width <= widest:
        return "I see no place on it that my fingers could hold"
    return f"it is {width} cm wide, and my gripper takes only {widest} cm"


def _doubt(grasp: Grasp, facing: float, target: Target) -> float:
    """The far side was not seen, so a width along the line of sight may be more than it seems."""
    along = abs(float(grasp.base_from_tool[:2, 1] @ (math.cos(facing), math.sin(facing))))
    return along * min(0.25 * target.height, 0.05)


def _slice(pose: Array, points: Array) -> Array:
    """The points in the plane of the fingers, in the tool frame."""
    local = transform(invert(pose), points)
    return np.asarray(local[np.abs(local[:, 2]) < hand.FINGER_WIDTH / 2])


def _whole(pose: Array, target: Target, spec: ArmSpec, depth: float) -> Iterator[Grasp]:
    local = _slice(pose, target.points)
    if len(local) < _LEAST_POINTS:
        return
    # The fingertips must go below where it is widest, which for a thing with sloping sides is very low.
    heights, across = transform(pose, local)[:, 2] - target.support, local[:, 1]
    edge = min(heights[across > across.max() - 0.003].max(), heights[across < across.min() + 0.003].max())
    pose = _advanced(pose, local[:, 0].min() + depth * spec.finger_length, target.support + _tip_gap(edge))
    local = _slice(pose, target.points)
    along, across, aside = local[local[:, 0] < hand.TIP + 0.005].T
    if len(across) < _LEAST_POINTS or np.ptp(across) > _widest_hold(spec) or along.min() >= hand.TIP:
        return
    widening = np.ptp(local[local[:, 0] < hand.TIP + _WEDGE, 1]) - np.ptp(across[along < hand.TIP])
    if widening > 1.2 * _WEDGE:
        return  # a corner, which would be squeezed out
    # Where the two halves of a pad would not touch at once, the thing turns or is squeezed out.
    halves = [across[aside > 0], across[aside <= 0]]
    skew = _ASKEW
    if all(map(len, halves)):
        skew = min(abs(halves[0].max() - halves[1].max()) + abs(halves[0].min() - halves[1].min()), skew)
    centred = hand.shifted(pose, pose[:3, 1] * (across.min() + across.max()) / 2)
    flaws = 1.5 * float(skew) + 0.1 * (_DEEP - depth)
    yield Grasp(centred, float(np.ptp(across)), 0.0, float(hand.TIP - along.min()), flaws)


def _rims(pose: Array, target: Target, spec: ArmSpec) -> Iterator[Grasp]:
    local, slope = _slice(pose, target.points), min(0.015, 0.12 * spec.max_opening)
    for side in (1, -1):
        half = local[side * local[:, 1] > 0]
        if len(half) < 8:
            continue
        tip = half[:, 0].min() + min(0.03, 0.55 * target.height)
        across = half[half[:, 0] < tip, 1]
        if np.ptp(across) < 0.4 * spec.max_opening and np.abs(across).min() > 0.02:
            # A wall slopes in below its rim, and a shallow pinch on a slope squeezes it out.
            over_wall = hand.shifted(pose, pose[:3, 1] * ((across.min() + across.max()) / 2 - side * slope))
            lowered = _advanced(over_wall, tip + slope - hand.TIP, target.support + 0.006)
            yield Grasp(
                lowered, float(np.ptp(across)) + 2 * slope, 0.0, float(tip - half[:, 0].min()), _ASKEW
            )


def _advanced(pose: Array, distance: float, lowest: float) -> Array:
    """Moved ahead, but only until the fingertips are down to `lowest`. If they are lower, raised."""
    dip, slant = -pose[2, 0], abs(pose[2, 2])
    room = pose[2, 3] - lowest - slant * hand.FINGER_WIDTH / 2 - dip * hand.TIP
    ahead = min(distance, max(room, 0) / dip)
    return hand.shifted(pose, pose[:3, 0] * ahead + (0, 0, max(ahead * dip - room, 0)))


def _with_room(hold: Grasp, around: Array, spec: ArmSpec, most_play: float) -> Grasp | None:
    """The fingers open to midway between the thing and whatever is beside it."""
    local = transform(invert(hold.base_from_tool), around)
    swept = (np.abs(local[:, 2]) < hand.FINGER_WIDTH / 2 + 0.004) & (local[:, 0] < hand.TIP)
    beside = np.abs(local[swept & (local[:, 0] > -2 * spec.finger_length), 1]) - hold.width / 2
    room = beside[beside > _least_play(spec)].min(initial=np.inf) - hand.FINGER_THICKNESS
    play = min(room / 2, (spec.max_opening - hold.width) / 2, most_play)
    return replace(hold, play=float(play)) if play >= _least_play(spec) else None
