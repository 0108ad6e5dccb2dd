"""What the arm makes of depth pictures of boxes: unseen space, flat things, shelves and hollows."""

from dataclasses import replace

import numpy as np
import pytest

from robot.manipulation.boxes import Box
from robot.manipulation.failures import TryElsewhere
from robot.manipulation.isolation import isolate, outline_of
from robot.manipulation.loose_things import loose_things
from robot.manipulation.picking import plan_pick
from robot.manipulation.sight import Sight
from robot.manipulation.spots import free_spots, spots_inside
from robot.sensors import Frame
from robot.simulation.camera import LENS
from robot.simulation.head import base_from_camera
from tests.support.box_world import box, cast, room

TOP = 0.6
TABLE = box(0.35, -0.5, 1.1, 0.5, TOP)
CAN = Box.upright((0, 0, 0), (0.03, 0.03, 0.05))
RAYS = LENS.unproject(np.ones((LENS.height, LENS.width))).reshape(-1, 3)


def picture(boxes, pan=0.0, tilt=-0.7):
    """The last box is dark, and all else is light."""
    camera, shape = base_from_camera(pan, tilt), (LENS.height, LENS.width)
    rays = RAYS @ camera[:3, :3].T
    rest, last = (
        cast(some, camera[:3, 3], rays) for some in ([*room(-2, -2, 2, 2), *boxes[:-1]], boxes[-1:])
    )
    colour = np.where(last < rest, 30, 200).astype(np.uint8).reshape(shape)
    depth = np.nan_to_num(np.minimum(rest, last), posinf=0).reshape(shape)
    depth += np.random.default_rng(0).normal(0, 0.002, shape) * (depth > 0)
    return Frame(0.0, np.dstack([colour] * 3), LENS, camera, depth.astype(np.float32))


def solid(corners):
    low, high = np.reshape(corners, (2, 3))
    return Box.upright((low + high) / 2, (high - low) / 2)


def measured(frame, corners):
    return isolate(frame, solid(corners), outline_of(frame, solid(corners).corners()))


def test_space_behind_things_and_out_of_view_is_not_free():
    sight = Sight.of([picture([TABLE, box(0.5, -0.1, 0.55, 0.1, TOP + 0.2)])], 0.26)
    before, behind, aside, over_the_base = np.array(
        [(0.45, 0, 0.7), (0.6, 0, 0.7), (0, 0.6, 0.7), (0, 0, 1.4)]
    )
    assert sight.allows(np.array([before, over_the_base]))
    assert not sight.allows(behind[None]) and not sight.allows(aside[None])
    fixed = replace(sight, fixed_camera=True)
    assert fixed.allows(aside[None]) and not fixed.allows(behind[None])


def test_the_arm_reaches_only_once_it_has_looked_where_it_will_be(arm):
    things = [TABLE, can := box(0.52, -0.03, 0.58, 0.03, TOP + 0.08, TOP)]
    frames = [picture(things), *(picture(things, pan, tilt) for pan in (-0.4, 0.4) for tilt in (-1, -0.2))]
    target, (narrow, wide) = (
        measured(frames[0], can),
        (Sight.of(some, 0.26) for some in ([picture(things, tilt=-1)], frames)),
    )
    assert plan_pick(arm, arm.stowed, target, wide.points, 0.2, wide).grasp.width == pytest.approx(
        0.06, abs=0.01
    )
    with pytest.raises(TryElsewhere, match="cannot see that the way is clear"):
        plan_pick(arm, arm.stowed, target, narrow.points, 0.2, narrow)


@pytest.mark.parametrize(("thickness", "gives_depth"), [(0.001, True), (0.008, True), (0.008, False)])
def test_a_flat_thing_is_measured_apart_from_its_neighbour(thickness, gives_depth):
    card = box(0.5, -0.03, 0.6, 0.03, TOP + thickness, TOP)
    frame = picture([TABLE, box(0.5, 0.05, 0.6, 0.1, TOP + 0.05, TOP), card])
    frame.depth[(frame.colour[..., 0] == 30) & (not gives_depth)] = 0
    target = measured(frame, card)
    assert target.support == pytest.approx(TOP, abs=0.001)
    assert np.sort(2 * target.box().half[:2]) == pytest.approx((0.06, 0.1), abs=0.012)


def test_a_thing_on_a_rounded_cushion_is_told_from_it():
    strips = [box(0.35, y, 0.9, y + 0.01, TOP - 0.9 * (y + 0.005) ** 2) for y in np.arange(-0.2, 0.2, 0.01)]
    remote = box(0.5, -0.08, 0.55, 0.08, TOP + 0.018, TOP - 0.006)
    target = measured(picture([*strips, remote]), remote)
    assert np.sort(2 * target.box().half[:2]) == pytest.approx((0.05, 0.16), abs=0.015)


def test_a_thing_behind_a_door_is_said_to_be_hidden():
    frame = picture([box(0.5, -0.4, 0.52, 0.4, 1.0)])
    with pytest.raises(TryElsewhere, match="perhaps a shut door") as raised:
        isolate(frame, Box.upright((0.7, 0, 0.5), CAN.half), None)
    assert raised.value.failure == "blocked"


def test_thin_things_are_loose_and_a_leg_is_not():
    table = [box(0.9, 0.2, 0.94, 0.24, 0.3), box(0.8, 0.1, 1.4, 0.7, 0.33, 0.3)]
    things = loose_things(
        picture([*table, box(0.6, -0.2, 0.74, -0.13, 0.008), box(0.6, -0.1, 0.66, -0.04, 0.1)])
    )
    assert sorted(round(thing.height, 2) for thing in things) == [0.01, 0.1]


def test_each_shelf_has_room_unless_the_load_is_too_tall_for_it():
    boards = [Box.upright((0.6, 0, z), (0.15, 0.3, 0)).lattice(0.01) for z in (0.3, 0.6, 0.68)]
    assert set(free_spots(np.vstack(boards), CAN)[:, 2].round(2)) == {0.3, 0.68}


def bin_with(contents):
    walls = [box(x, -0.15, x + 0.01, 0.15, 0.3) for x in (0.45, 0.75)]
    walls += [box(0.45, y, 0.76, y + 0.01, 0.3) for y in (-0.15, 0.15)]
    return Sight.of([picture([*walls, box(0.45, -0.15, 0.75, 0.15, contents)], tilt=-0.9)])


def test_a_load_goes_as_deep_into_a_hollow_as_was_seen_and_not_into_a_full_or_narrow_one():
    near, sight = np.array([0.45, 0, 0.15]), bin_with(0.01)
    x, y, z, rim = spots_inside(sight, near, CAN)[0]
    assert (x, y, rim) == pytest.approx((0.6, 0, 0.3), abs=0.03) and 0.04 < z < 0.14
    assert not len(spots_inside(bin_with(0.29), near, CAN))
    assert not len(spots_inside(sight, near, Box.upright((0, 0, 0), (0.16, 0.16, 0.05))))


def test_a_basin_at_one_end_of_a_long_counter_is_its_hollow():
    middle, sight = np.array([0.6, 0.6, 0.15]), bin_with(0.01)
    assert len(spots_inside(sight, middle, CAN, within=0.7)) and not len(spots_inside(sight, middle, CAN))


def test_a_tall_neighbour_is_not_taken_for_the_flat_thing_that_it_hides():
    flat, tall = (
        Box.upright((0.64, 0, TOP + 0.005), (0.02, 0.08, 0.005)),
        (0.6, -0.03, TOP, 0.64, 0.03, TOP + 0.1),
    )
    with pytest.raises(TryElsewhere):
        isolate(picture([TABLE, tall]), flat, None)


def test_floor_that_was_not_seen_is_no_hollow():
    sight, gap = Sight.of([picture([], tilt=-1.0)]), Box.upright((0.5, 0, 0), (0.1, 0.1, 0.1))
    blind = replace(sight, points=sight.points[~gap.holds(sight.points)], depths=sight.depths + 0.1)
    assert not len(spots_inside(blind, gap.centre, CAN))
