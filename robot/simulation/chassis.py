"""The robot's base in MuJoCo: it slides and turns on the floor, driven as a differential base is."""

import math

import mujoco
import numpy as np

from robot.geometry import Pose, wrap
from robot.protocol import Velocity
from robot.simulation.scene import ROBOT

RADIUS, HEIGHT = 0.2, 1.2
DECK_HEIGHT = 0.3  # an arm can stand on the deck, ahead of the mast
MAST_X = -0.1
MAX_SPEED, MAX_TURN_RATE = 0.6, 1.5
MAX_ACCELERATION, MAX_TURN_ACCELERATION = 1.5, 6.0
PERIOD, PHYSICS_STEPS = 0.1, 5
JOINTS = ("base_x", "base_y", "base_yaw")


def add_chassis(spec: mujoco.MjSpec) -> None:
    spec.option.timestep = PERIOD / PHYSICS_STEPS
    spec.option.integrator = mujoco.mjtIntegrator.mjINT_IMPLICITFAST
    spec.option.enableflags |= mujoco.mjtEnableBit.mjENBL_SLEEP
    base = spec.worldbody.add_body(name="base")
    base.sleep = mujoco.mjtSleepPolicy.mjSLEEP_NEVER
    slide, hinge = mujoco.mjtJoint.mjJNT_SLIDE, mujoco.mjtJoint.mjJNT_HINGE
    for name, kind, axis in zip(JOINTS, (slide, slide, hinge), np.eye(3), strict=True):
        base.add_joint(name=name, type=kind, axis=axis)
        motor = spec.add_actuator(name=name, target=name, trntype=mujoco.mjtTrn.mjTRN_JOINT)
        motor.set_to_velocity(kv=600 if kind == slide else 20)

    cylinder, box = mujoco.mjtGeom.mjGEOM_CYLINDER, mujoco.mjtGeom.mjGEOM_BOX
    orange, grey = (0.95, 0.45, 0.1, 1), (0.2, 0.21, 0.24, 1)
    for shape, size, position, mass, rgba in (
        (cylinder, (RADIUS, 0.14, 0), (0, 0, DECK_HEIGHT - 0.14), 18, orange),
        (cylinder, (0.03, 0.38, 0), (MAST_X, 0, DECK_HEIGHT + 0.38), 1, grey),
        (box, (0.04, 0.09, 0.05), (MAST_X, 0, 1.11), 0.5, grey),
    ):
        base.add_geom(type=shape, size=size, pos=position, mass=mass, rgba=rgba, group=ROBOT)


class Chassis:
    def __init__(self, model: mujoco.MjModel, data: mujoco.MjData) -> None:
        self._model, self._data = model, data
        self._body = model.body("base").id
        self._position = data.qpos[model.joint(JOINTS[0]).qposadr[0] :][:3]
        self._speed = data.qvel[model.joint(JOINTS[0]).dofadr[0] :][:3]
        self._motors = data.ctrl[model.actuator(JOINTS[0]).id :][:3]
        self._wheels = Velocity()

    @property
    def pose(self) -> Pose:
        x, y, yaw = self._position.tolist()
        return Pose(x, y, wrap(yaw))

    def place(self, pose: Pose) -> None:
        self._position[:], self._speed[:], self._wheels = (pose.x, pose.y, pose.yaw), 0, Velocity()
        mujoco.mj_forward(self._model, self._data)

    def advance(self, command: Velocity) -> bool:
        """Drive for one control period, and say whether the robot touched anything."""
        touched, step = False, PERIOD / PHYSICS_STEPS
        for _ in range(PHYSICS_STEPS):
            forward = approach(self._wheels.forward, command.forward, MAX_ACCELERATION * step)
            turn = approach(self._wheels.turn, command.turn, MAX_TURN_ACCELERATION * step)
            self._wheels = Velocity(forward, turn)
            # Aiming ahead by the motors' delay keeps the base from skidding sideways in a bend.
            heading = self._position[2] + 2.2 * step * turn
            self._motors[:] = forward * math.cos(heading), forward * math.sin(heading), turn
            mujoco.mj_step(self._model, self._data)
            touched = touched or self.touching()
        return touched

    def touching(self) -> bool:
        return bool(
            self._data.ncon and (self._model.geom_bodyid[self._data.contact.geom] == self._body).any()
        )


def approach(value: float, goal: float, most: float) -> float:
    return goal if abs(goal - value) <= most else value + math.copysign(most, goal - value)
