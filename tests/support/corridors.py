"""Small bare worlds for driving tests, and things that move through them."""

import mujoco
import numpy as np

from robot.simulation.scene import Thing

AWAY = (40.0, 40.0)


def two_rooms_file(folder, doors=((0.0, 0.9),), turn=0.0):
    """The robot starts 2 m from the dividing wall. Each door is its middle's y, and its width."""
    edges = [-2.0, *(y + side * width / 2 for y, width in doors for side in (-1, 1)), 2.0]
    boxes = [(2.0, low, 2.12, high) for low, high in zip(edges[::2], edges[1::2], strict=True)]
    boxes += [
        (-1.1, -2.1, 4.6, -2),
        (-1.1, 2, 4.6, 2.1),
        (-1.1, -2, -1, 2),
        (4.5, -2, 4.6, 2),
        (-1, 1.5, -0.5, 2),
    ]
    geoms = "".join(
        f'<geom type="box" pos="{(x0 + x1) / 2} {(y0 + y1) / 2} 1.2" '
        f'size="{(x1 - x0) / 2} {(y1 - y0) / 2} 1.2"/>'
        for x0, y0, x1, y1 in boxes
    )
    path = folder / "rooms.xml"
    path.write_text(
        f'<mujoco><worldbody><geom type="plane" size="0 0 1"/><body name="walls" euler="0 0 {turn}">{geoms}'
        "</body></worldbody></mujoco>"
    )
    return str(path)


class Mover:
    """A solid that is at `path(seconds)`, whatever is in its way. It notes how near the robot came."""

    def __init__(self, simulator, halves, path=lambda seconds: AWAY, shape=mujoco.mjtGeom.mjGEOM_BOX):
        def build(spec):
            body = spec.worldbody.add_body(name="mover", pos=(*AWAY, 0.9))
            body.sleep = mujoco.mjtSleepPolicy.mjSLEEP_NEVER
            for name, axis in zip("xy", np.eye(3), strict=False):
                body.add_joint(name=f"mover_{name}", type=mujoco.mjtJoint.mjJNT_SLIDE, axis=axis)
            body.add_geom(type=shape, size=halves, mass=1000)

        def step(physics=simulator.step):
            if not self.seconds:  # only the robot's own thread may rebuild what it draws
                simulator.add_prop(Thing("mover", "mover"), build)
            self.seconds += simulator.spec.period
            place = self.path(self.seconds)
            for name, offset in zip("xy", np.subtract(place, AWAY), strict=True):
                joint = simulator._data.joint(f"mover_{name}")
                joint.qpos, joint.qvel = offset, 0
            physics()
            self.nearest = min(self.nearest, simulator.true_pose.distance_to(place))

        self.path, self.seconds, self.nearest = path, 0.0, np.inf
        simulator.step = step


def person(simulator, path):
    return Mover(simulator, (0.22, 0.85, 0), path, mujoco.mjtGeom.mjGEOM_CYLINDER)
