"""The scanned YCB objects in a simulated house, seen by a camera that can be put anywhere."""

import math
import tarfile

import mujoco
import numpy as np
import trimesh

from benchmarks.datasets import dataset
from robot.cache import cache_folder
from robot.geometry import BODY_FROM_OPTICAL, Array, Pose
from robot.mapping.outlines import distance_to
from robot.sensors import Frame
from robot.simulation.building import build_scene
from robot.simulation.camera import LENS, take_frame
from robot.simulation.faults import Faults
from robot.simulation.rendering import Renderer
from robot.simulation.scene import VISIBLE
from robot.simulation.worlds import home_named

NAMES = ("mug", "banana", "apple", "orange", "bowl", "mustard_bottle")
AWAY = (0.0, 0.0, -5.0)


class YcbStage:
    def __init__(self, seed: int) -> None:
        folder = cache_folder("ycb")
        if not (folder / NAMES[-1] / "textured.obj").exists():
            with tarfile.open(dataset("ycb.tar.xz")) as archive:
                archive.extractall(folder, filter="data")
        self.random = np.random.default_rng(seed)
        self._home = home_named(f"house:{seed}")
        scene = build_scene(self._home)
        self.heights = {name: _add(scene.spec, name, str(folder / name)) for name in NAMES}
        self._model = scene.spec.compile()
        self._data = mujoco.MjData(self._model)
        self._renderer = Renderer(self._model, scene.walls, LENS.width, LENS.height)

    def clear_spot(self, on_table: bool) -> Array:
        """A point on the floor or on a table, with room for things around it."""
        tables = [item for item in self._home.items if item.model.label == "dining table"]
        if on_table and tables:
            table = tables[self.random.integers(len(tables))]
            return np.array([table.pose.x, table.pose.y, table.z + table.model.height])
        while True:
            corners = np.array(self._home.rooms[self.random.integers(len(self._home.rooms))].floor.corners)
            xy = self.random.uniform(*np.sort([corners.min(axis=0) + 0.6, corners.max(axis=0) - 0.6], axis=0))
            around = [xy + 0.45 * Pose(yaw=turn).matrix()[:2, 0] for turn in range(6)]
            if all(self._is_free(point, 0.0) for point in (xy, *around)):
                return np.array([*xy, 0.0])

    def lay_out(self, names: list[str], spot: Array) -> dict[str, Array]:
        """Set these out at random around a spot, and hide the rest. Gives the centre of each."""
        self._data.mocap_pos[:] = AWAY
        centres = {}
        first = self.random.uniform(0, math.tau)
        for slot, name in zip(self.random.permutation(len(NAMES)), names, strict=False):
            out = Pose(yaw=first + slot * math.tau / len(NAMES)) @ Pose(0.25 * (len(names) > 1))
            body, half_turn = self._model.body(f"ycb {name}").mocapid[0], self.random.uniform(0, math.pi)
            self._data.mocap_pos[body] = np.add(spot, (out.x, out.y, 0))
            self._data.mocap_quat[body] = (math.cos(half_turn), 0, 0, math.sin(half_turn))
            centres[name] = np.add(spot, (out.x, out.y, self.heights[name] / 2))
        mujoco.mj_forward(self._model, self._data)
        return centres

    def look_at(self, point: Array, away: tuple[float, float], height: float) -> tuple[Pose, Frame]:
        """From a random side that has a clear line of sight, with a little error in the aim."""
        for _ in range(500):
            reach = self.random.uniform(*away)
            base = Pose(*point[:2], self.random.uniform(0, math.tau)) @ Pose(-reach)
            base @= Pose(yaw=self.random.normal(0, 0.04))
            if not self._is_free(base.xy, height):
                continue
            tilt = math.atan2(height - point[2], reach) + self.random.normal(0, 0.03)
            mount = trimesh.transformations.rotation_matrix(tilt, (0, 1, 0)) @ BODY_FROM_OPTICAL
            mount[2, 3] = height
            frame = take_frame(self._render, 0.0, base, mount, False, Faults(), self.random)
            sight = math.hypot(reach, height - point[2])
            if np.percentile(frame.depth[200:280, 270:370], 10) > 0.6 * sight - 0.15:
                return base, frame
        raise RuntimeError(f"No clear view of {point}.")

    def close(self) -> None:
        self._renderer.close()

    def _is_free(self, xy: Array, height: float) -> bool:
        """Whether a point is indoors, and clear of everything that reaches this height."""
        indoors = any(distance_to(np.array(room.floor.corners), xy) == 0 for room in self._home.rooms)
        tall = [item for item in self._home.items if item.z + item.model.height >= height - 0.1]
        return indoors and not any(item.footprint.holds(*xy) for item in tall)

    def _render(self, world_from_camera: Array) -> tuple[Array, Array]:
        return self._renderer.view(self._data, world_from_camera, LENS)


def _add(spec: mujoco.MjSpec, name: str, folder: str) -> float:
    low, high = trimesh.load_mesh(f"{folder}/textured.obj", process=False).bounds
    key = f"ycb {name}"
    spec.add_mesh(name=key, file=f"{folder}/textured.obj")
    spec.add_texture(name=key, type=mujoco.mjtTexture.mjTEXTURE_2D, file=f"{folder}/texture_map.png")
    spec.add_material(name=key, emission=0.08, specular=0.25).textures[
        mujoco.mjtTextureRole.mjTEXROLE_RGB
    ] = key
    spec.worldbody.add_body(name=key, mocap=True, pos=AWAY).add_geom(
        type=mujoco.mjtGeom.mjGEOM_MESH,
        meshname=key,
        material=key,
        pos=(*-(low + high)[:2] / 2, -low[2]),
        group=VISIBLE,
        contype=0,
        conaffinity=0,
    )
    return float(high[2] - low[2])
