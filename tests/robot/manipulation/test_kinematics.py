from dataclasses import replace

import numpy as np
import pytest

from robot.errors import BadInput
from robot.manipulation import hand
from robot.manipulation.kinematics import Kinematics
from robot.manipulation.paths import Workspace
from robot.manipulation.picking import reach_at
from robot.protocol import ArmJoint, ArmSpec

LINK = """<link name="{name}"><inertial><mass value="1"/>
<inertia ixx="1" iyy="1" izz="1" ixy="0" ixz="0" iyz="0"/></inertial>
<collision><origin xyz="0.15 0 0"/><geometry><box size="0.3 0.04 0.04"/></geometry></collision></link>
<joint name="{name}" type="continuous"><parent link="{parent}"/><child link="{name}"/><origin xyz="{at}"/>
<axis xyz="0 0 1"/></joint>"""
URDF = f"""<robot name="two links"><link name="base"/>
{LINK.format(name="shoulder", parent="base", at="0 0 0.5")}
{LINK.format(name="elbow", parent="shoulder", at="0.3 0 0")}
<link name="tip"/><joint name="tip" type="fixed"><parent link="elbow"/><child link="tip"/>
<origin xyz="0.3 0 0"/></joint></robot>"""
TWO_LINKS = ArmSpec(
    URDF, (ArmJoint("shoulder", -2, 2, 1), ArmJoint("elbow", 0, 2, 1)), (0, 1), "tip", 0.08, 0.06
)


def test_a_urdf_is_solved_within_the_drivers_limits():
    arm = Kinematics(TWO_LINKS)
    wanted = arm.tool_pose(np.array([0.0, np.pi / 2]))
    assert wanted[:3, 3] == pytest.approx((0.3, 0.3, 0.5))
    assert arm.solve(wanted, arm.stowed) == pytest.approx((0, np.pi / 2), abs=0.01)
    assert arm.solve(arm.tool_pose(np.array([0.0, -1.0])), arm.stowed) is None
    assert len(arm.links(arm.stowed)) == 2


@pytest.mark.parametrize("change", [{"model": "<robot"}, {"model": ""}, {"tool": "hand"}])
def test_a_broken_model_gets_one_sentence(change):
    with pytest.raises(BadInput, match=r"^The arm's model cannot be used: [^\n]+$"):
        Kinematics(replace(TWO_LINKS, **change))


@pytest.mark.parametrize("height", [0.02, 0.45, 0.75, 0.95])
@pytest.mark.parametrize("ahead", [0.45, 0.75])
def test_floor_tables_and_counters_are_in_reach(arm, height, ahead):
    wanted = hand.pointing(0.7, hand.FROM_ABOVE, (ahead, 0.1, height))
    joints = arm.solve(wanted, arm.stowed)
    assert arm.tool_pose(joints) == pytest.approx(wanted, abs=0.01)
    assert Workspace(arm, np.empty((0, 3))).route(arm.stowed, joints)


def test_the_top_of_a_wardrobe_is_not(arm):
    assert reach_at(arm, 2.0) is None


def test_the_stowed_arm_is_inside_the_base_and_below_the_camera(arm):
    corners = np.concatenate([box.corners() for box in Workspace(arm, np.empty((0, 3))).shapes(arm.stowed)])
    assert np.hypot(corners[:, 0], corners[:, 1]).max() <= 0.2
    assert corners[:, 2].min() >= 0.3
    assert corners[:, 2].max() < 1.0
