import gc
import json
import math
from dataclasses import astuple

import numpy as np
import pytest

from robot.errors import BadInput
from robot.geometry import Pose
from robot.mapping.floor_map import FREE
from robot.protocol import Velocity
from robot.simulation.faults import Faults
from robot.simulation.simulator import Simulator

pytestmark = pytest.mark.slow


def drive(simulator, forward, turn, steps):
    simulator.drive(Velocity(forward, turn))
    for _ in range(steps):
        simulator.step()


def things(simulator):
    return {thing["name"]: thing for thing in simulator.truth()["objects"]}


def centre(thing):
    return np.mean([thing["min"], thing["max"]], axis=0)


@pytest.mark.parametrize("world", ["apartment", "house:0", "house:1", "house:2"])
def test_every_room_and_main_object_can_be_reached_with_room_to_spare(world):
    simulator = Simulator(world)
    floor, truth = simulator.reachable_floor(radius=0.3, swept=False), simulator.truth()
    places = floor.centre_of(np.argwhere(floor.cells == FREE))
    for room in truth["rooms"]:
        assert ((places > np.min(room["polygon"], 0)) & (places < np.max(room["polygon"], 0))).all(
            1
        ).sum() > 50
    for label in ("refrigerator", "couch", "bed", "toilet", "tv", "potted plant", "cup", "bottle"):
        thing = next(thing for thing in truth["objects"] if thing["label"] == label)
        gaps = np.maximum(0, np.maximum(thing["min"][:2] - places, places - thing["max"][:2]))
        assert np.linalg.norm(gaps, axis=1).min() < 0.6, label


def test_truth_is_json_and_says_what_stands_where():
    truth = json.loads(json.dumps(Simulator().truth()))
    assert truth["robot"] == truth["start"] == {"x": 0, "y": 0, "yaw": 0}
    assert (truth["path_length"], truth["collisions"]) == (0, 0)
    objects = {thing["name"]: thing for thing in truth["objects"]}
    cup = objects["cup_1"]
    assert (cup["label"], cup["room"], cup["colour"], cup["on"]) == (
        "cup",
        "kitchen",
        "red",
        "dining_table_1",
    )
    assert np.subtract(cup["max"], cup["min"]) == pytest.approx((0.075, 0.11, 0.1), abs=0.005)
    assert objects["coffee_table_1"]["on"] is None  # a rug is floor


def test_a_run_repeats_exactly_however_often_it_looks():
    def run(seed, glances):
        simulator = Simulator("house:0", seed=seed, faults=Faults.typical())
        for _ in range(2):
            drive(simulator, 0.2, 0.5, 5)
            for _ in range(glances):
                simulator.observe(camera=True)
        seen = simulator.observe(camera=True)
        return (
            seen.frame.colour.tobytes(),
            seen.frame.depth.tobytes(),
            seen.scan.ranges.tobytes(),
            seen.odometry,
        )

    first = run(0, 0)
    assert run(0, 1) == first
    assert [a == b for a, b in zip(run(1, 0), first, strict=True)] == [True, False, False, False]


def test_a_table_top_that_the_laser_misses_stops_the_robot():
    simulator = Simulator()
    table = things(simulator)["dining_table_1"]
    simulator.place_robot(Pose(table["min"][0] - 1, centre(table)[1], 0))
    assert simulator.observe().scan.ranges[180] > 1.5
    drive(simulator, 0.6, 0, 40)
    assert simulator.truth()["collisions"] == 1
    assert simulator.true_pose.x < table["min"][0] + 0.1


def test_walls_hold_and_each_bump_counts_once():
    simulator = Simulator()
    wall = np.max(simulator.truth()["rooms"][0]["polygon"], axis=0)[1]
    simulator.place_robot(Pose(-0.4, wall - 0.5, math.pi / 2))
    for bumps in (1, 2):
        drive(simulator, 0.6, 0, 30)
        assert simulator.true_pose.y == pytest.approx(wall - simulator.spec.radius, abs=0.02)
        assert simulator.truth()["collisions"] == bumps
        drive(simulator, -0.2, 0, 15)


def test_the_base_does_not_skid_and_odometry_drifts_a_little():
    simulator = Simulator()
    drive(simulator, 0.4, 1.2, 10)
    before = simulator.true_pose
    simulator.step()
    motion = before.between(simulator.true_pose)
    assert math.atan2(motion.y, motion.x) == pytest.approx(motion.yaw / 2, abs=0.01)
    drive(simulator, 0.4, 1.2, 89)
    assert simulator.truth()["collisions"] == 0
    assert simulator.truth()["path_length"] == pytest.approx(4, abs=0.15)
    assert 0.02 < abs(simulator.true_pose.between(simulator.observe().odometry).yaw) < 0.4


def test_odometry_does_not_notice_a_kidnap():
    simulator = Simulator()
    simulator.place_robot(Pose(2.5, 0, 1))
    simulator.step()
    assert astuple(simulator.true_pose) == pytest.approx((2.5, 0, 1))
    assert astuple(simulator.observe().odometry) == pytest.approx((0, 0, 0), abs=1e-6)
    assert simulator.truth()["path_length"] < 1e-6


def test_the_world_resumes_as_it_was_left():
    simulator = Simulator()
    simulator.move_object("cup_1", centre(things(simulator)["coffee_table_1"])[:2])
    simulator.remove_object("tv_stand_1")
    bottle = simulator.add_object("bottle", (-1, 0.6, 0.4), colour="brown")
    simulator.head.aim(1, -0.2)
    drive(simulator, 0.2, 0.4, 20)
    seen = simulator.observe(camera=True)
    simulator.close()

    resumed = Simulator(state=json.loads(json.dumps(simulator.state())))
    objects = things(resumed)
    assert objects == things(simulator)
    assert (objects["cup_1"]["on"], objects["cup_1"]["room"]) == ("coffee_table_1", "living room")
    assert objects[bottle]["min"][2] == pytest.approx(0, abs=0.01) and "tv_1" not in objects
    again = resumed.observe(camera=True)
    assert (again.stamp, again.odometry) == (seen.stamp, seen.odometry)
    assert (again.frame.colour != seen.frame.colour).mean() < 0.001
    assert resumed.truth()["run_start"] == simulator.truth()["robot"] and resumed.truth()["path_length"] == 0


def test_woken_cups_and_bottles_stay_on_their_furniture():
    simulator = Simulator()
    before = things(simulator)
    loose = {name: [*simulator._data.joint(name).qpos] for name in ("cup_1", "bottle_1")}
    for place in loose.values():
        place[2] += 0.02
    woken = Simulator(state=simulator.state() | {"loose": loose})
    drive(woken, 0, 0, 30)
    for name in loose:
        assert centre(things(woken)[name]) == pytest.approx(centre(before[name]), abs=0.005)


def test_moved_furniture_takes_its_load_and_is_sensed_in_its_new_place():
    simulator = Simulator()
    simulator.move_object("dresser_1", (1, 0), yaw=math.pi)
    assert things(simulator)["teddy_bear_1"]["on"] == "dresser_1"
    assert simulator.observe().scan.ranges[180] == pytest.approx(0.79, abs=0.05)


def test_a_forgotten_simulator_does_not_spoil_anothers_pictures():
    kept, forgotten = Simulator(), Simulator()
    forgotten.observe(camera=True)
    picture = kept.observe(camera=True).frame.colour
    del forgotten
    gc.collect()
    overview = kept.overview(200)
    assert overview.shape[1:] == (200, 3) and overview.std() > 20
    assert np.array_equal(kept.observe(camera=True).frame.colour, picture)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"sensors": "sonar"}, "choose laser, rgbd, stereo"),
        ({"seed": -1}, "negative"),
        ({"state": {"world": "house:1"}}, "made in house:1"),
        ({"state": {"world": "apartment", "robot": [0, math.nan, 0]}}, "damaged at robot"),
        ({"state": []}, "damaged"),
    ],
)
def test_bad_options_are_named(options, cause):
    with pytest.raises(BadInput, match=cause):
        Simulator(**options)


def test_bad_edits_change_nothing():
    simulator = Simulator()
    before = simulator.state()
    for edit, cause in [
        (lambda: simulator.remove_object("piano_1"), "no object called"),
        (lambda: simulator.add_object("piano", (0, 1)), "has no 'piano'"),
        (lambda: simulator.add_object("cup", (0, 1), colour="pink"), "no pink cup"),
        (lambda: simulator.move_object("cup_1", (math.inf, 0)), "finite"),
    ]:
        with pytest.raises(BadInput, match=cause):
            edit()
    assert simulator.state() == before
