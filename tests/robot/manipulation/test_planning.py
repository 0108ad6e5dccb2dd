import math
from itertools import pairwise

import numpy as np
import pytest

from robot.geometry import Pose, transform
from robot.manipulation import hand
from robot.manipulation.boxes import Box
from robot.manipulation.clouds import Target, support_plane
from robot.manipulation.failures import Hopeless, TryElsewhere
from robot.manipulation.grasps import plan_grasps
from robot.manipulation.own_body import without_own_body
from robot.manipulation.paths import Workspace
from robot.manipulation.picking import plan_pick, rise
from robot.manipulation.placing import plan_placing
from robot.manipulation.spots import are_crowded, free_spots
from robot.sensors import Frame
from robot.simulation.camera import LENS
from robot.simulation.head import base_from_camera

TOP = 0.7
TABLE = Box.upright((0.7, 0, TOP), (0.3, 0.4, 0)).lattice(0.01)


def block(size, at=(0.55, 0), yaw=0.0):
    box = Box.upright((0, 0, TOP + size[2] / 2), np.array(size) / 2)
    return box.moved(Pose(*at, yaw).matrix()).lattice(0.006)


def ring(radius, height, foot=TOP):
    turn, z = np.meshgrid(np.linspace(0, math.tau, 200), np.linspace(foot + 0.005, foot + height, 40))
    return np.column_stack([0.55 + radius * np.cos(turn).ravel(), radius * np.sin(turn).ravel(), z.ravel()])


@pytest.mark.parametrize("yaw", [0, 0.6, 1.4, 2.5])
def test_a_low_thing_is_taken_from_above_across_its_narrow_side(arm, yaw):
    best = plan_grasps(Target(block((0.1, 0.04, 0.05), yaw=yaw), TOP), TABLE, arm)[0][0]
    assert best.base_from_tool[2, 0] == pytest.approx(-1)
    assert best.width == pytest.approx(0.04, abs=0.006)
    assert abs(best.base_from_tool[:2, 1] @ (math.cos(yaw), math.sin(yaw))) < 0.15
    assert best.base_from_tool[2, 3] - hand.TIP > TOP


def test_a_tall_thing_is_taken_from_the_side(arm):
    best = plan_grasps(Target(block((0.06, 0.06, 0.28)), TOP), TABLE, arm)[0][0]
    assert best.base_from_tool[0, 0] > 0.9
    assert best.base_from_tool[2, 3] == pytest.approx(TOP + 0.12, abs=0.03)


def test_the_fingers_keep_away_from_a_neighbour(arm):
    around = np.concatenate([TABLE, block((0.05, 0.05, 0.06), at=(0.55, 0.065))])
    best = plan_grasps(Target(block((0.05, 0.05, 0.06)), TOP), around, arm)[0][0]
    assert abs(best.base_from_tool[0, 1]) > 0.9


def test_a_wide_bowl_is_taken_by_its_rim_and_a_wide_box_is_refused(arm):
    best = plan_grasps(Target(ring(0.09, 0.06), TOP), TABLE, arm)[0][0]
    assert math.dist(best.base_from_tool[:2, 3], (0.55, 0)) == pytest.approx(0.09, abs=0.02)
    with pytest.raises(Hopeless, match="it is 20 cm wide, and my gripper takes only 12 cm"):
        plan_grasps(Target(block((0.2, 0.2, 0.1)), TOP), TABLE, arm)


@pytest.mark.parametrize(
    ("points", "reason"),
    [
        (block((0.13, 0.13, 0.1)), "it is 13 cm wide, and my gripper takes only 12 cm"),
        (block((0.03, 0.03, 0.03))[::60], "no place on it that my fingers could hold"),
    ],
)
def test_a_refusal_blames_the_width_only_when_it_is_too_much(arm, points, reason):
    with pytest.raises(Hopeless, match=reason):
        plan_grasps(Target(points, TOP), TABLE, arm)


def test_the_arm_goes_over_what_is_in_its_way(arm):
    target, screen = (
        Target(block((0.05, 0.05, 0.06), at=(0.65, 0)), TOP),
        block((0.01, 0.6, 0.25), at=(0.42, 0)),
    )
    low, high = (
        plan_pick(arm, arm.stowed, target, np.vstack([TABLE, *more]), 0.2) for more in ([], [screen])
    )
    space = Workspace(arm, screen)
    assert not space.allows(low.out, 0)
    assert space.allows(high.out, 0)
    assert high.extent <= 0.2
    with pytest.raises(TryElsewhere, match="in my arm's way"):
        plan_pick(arm, arm.stowed, target, np.vstack([TABLE, block((0.01, 0.6, 0.8), at=(0.42, 0))]), 0.2)


def test_the_support_is_found_among_clutter_and_noise():
    points = np.vstack([TABLE, block((0.04, 0.04, 0.1))])
    points[:, 2] += 0.03 * points[:, 1] + np.random.default_rng(0).normal(0, 0.002, len(points))
    assert support_plane(points, np.array([0.55, 0, TOP + 0.02])) == pytest.approx((0, 0.03, TOP), abs=0.01)


def test_a_load_is_put_clear_of_edges_and_other_things(arm):
    pick = plan_pick(arm, arm.stowed, Target(block((0.06, 0.06, 0.28)), TOP), TABLE, 0.2)
    around = np.vstack([TABLE, block((0.1, 0.1, 0.05))])
    spots = free_spots(around, pick.load)
    assert np.abs(spots[:, :2] - (0.55, 0)).max(axis=1).min() > 0.05 + 0.03
    assert (np.abs(spots[:, :2] - (0.7, 0)) < (0.3 - 0.03, 0.4 - 0.03)).all()
    spots = spots[np.argsort(np.linalg.norm(spots[:, :2] - (0.55, 0), axis=1))]
    placing = plan_placing(Workspace(arm, around, 0.06, pick.load), pick.back[-1], spots)
    standing = pick.load.moved(arm.tool_pose(placing.lower[-1]))
    assert standing.corners()[:, 2].min() == pytest.approx(TOP, abs=0.007)
    assert placing.back[-1] == pytest.approx(arm.stowed)


def test_the_floor_that_shows_beneath_a_table_takes_no_room_from_its_top():
    load = Box.upright((0, 0, 0), (0.04, 0.04, 0.05))
    floor = Box.upright((0.5, 0, 0), (0.35, 0.6, 0)).lattice(0.01)
    spots = free_spots(np.vstack([TABLE, floor]), load)
    assert np.array_equal(spots[spots[:, 2] > 0], free_spots(TABLE, load))
    assert (spots[:, 2] == 0).any()


def test_floor_by_an_overhanging_leaf_is_crowded_but_not_floor_by_a_book():
    floor = Box.upright((0.6, 0, 0), (0.35, 0.7, 0)).lattice(0.01)
    leaf, book = (0.6, 0.4, 0.55), (0.6, -0.4, 0.05)
    spots = np.array([(0.6, 0.25, 0), (0.6, 0, 0), (0.6, -0.25, 0)])
    assert are_crowded(spots, np.vstack([floor, leaf, book])).tolist() == [True, False, False]


def test_the_load_is_taken_out_of_pictures_and_the_rest_is_kept():
    depth, camera = np.full((480, 640), 1.1, np.float32), base_from_camera(0, -1.3)
    frame = Frame(0.0, np.zeros((480, 640, 3), np.uint8), LENS, camera, depth.copy())
    assert without_own_body(frame, 0.1, 1.2) is frame
    frame.depth[210:270, 290:350] = 0.6
    assert np.hypot(*transform(camera, (0, 0, 0.6))[:2]) < 0.1
    masked = without_own_body(frame, 0.15, 1.2)
    assert not masked.depth[210:270, 290:350].any()
    assert (masked.depth[:150] == depth[:150]).all()
    assert frame.depth[240, 320] == pytest.approx(0.6)


@pytest.mark.parametrize("gap", np.arange(0.015, 0.1, 0.01))
def test_a_lift_never_passes_through_the_board_above(arm, gap):
    joints = arm.solve(hand.pointing(0, hand.LEVEL, (0.6, 0, TOP)), arm.stowed)
    boom = max(box.corners()[:, 2].max() for box in arm.links(joints) if box.corners()[:, 0].max() > 0.4)
    board = Box.upright((0.4, 0, boom + gap), (0.005, 0.4, 0)).lattice(0.005)
    space = Workspace(arm, board)
    path = rise(space, joints)
    assert path is not None or gap < 0.06
    for start, end in pairwise(path or ()):
        assert all(space.is_clear(at, 0) for at in np.linspace(start, end, 20))


def test_after_a_slip_another_hold_comes_first(arm):
    target = Target(ring(0.05, 0.08), TOP)
    whole, by_rim, aslant = (plan_grasps(target, TABLE, arm, slips)[0][0] for slips in range(3))
    assert whole.width == pytest.approx(0.1, abs=0.01) and by_rim.width < 0.05
    assert -aslant.base_from_tool[2, 0] == pytest.approx(math.sin(hand.ASLANT))


@pytest.mark.parametrize(("half", "is_put_down"), [((0.1, 0.02, 0.015), True), ((0.02, 0.02, 0.07), False)])
def test_a_level_hand_dips_to_the_floor_unless_its_load_would_fall_over(arm, half, is_put_down):
    tool = hand.pointing(0, hand.LEVEL, (0.5, 0, TOP))
    load = Box.upright((0.5, 0, TOP + half[2] - 0.015), half).moved(np.linalg.inv(tool))
    floor = Box.upright((0.6, 0, 0), (0.35, 0.4, 0)).lattice(0.01)
    job = Workspace(arm, floor, 0.04, load), arm.solve(tool, arm.stowed), [np.array([0.6, 0, 0])]
    if is_put_down:
        assert 0 < plan_placing(*job).load.corners()[:, 2].min() < 0.005
    else:
        with pytest.raises(TryElsewhere, match="no free spot"):
            plan_placing(*job)
