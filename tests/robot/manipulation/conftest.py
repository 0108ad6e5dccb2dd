import pytest

from robot.manipulation.kinematics import kinematics_of
from robot.simulation.arm import SimulatedArm


@pytest.fixture(scope="session")
def arm():
    return kinematics_of(SimulatedArm(None).spec)
