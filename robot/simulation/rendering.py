"""Draws colour and depth in one pass, leaving out what the camera cannot see."""

import math
import weakref
from typing import Any

import mujoco
import numpy as np

from robot.errors import Unavailable
from robot.geometry import Array
from robot.sensors import Intrinsics
from robot.simulation import shapes
from robot.simulation.opengl import REMEDY, open_context
from robot.simulation.scene import COLLISION_ONLY, OVERHEAD, ROBOT

NEAR, FAR = 0.05, 60.0
SIGHT_LINES = 720
SIGHT_MARGIN = 0.05  # covers the gaps between sight lines


def _free(gl: Any, context: mujoco.MjrContext) -> None:
    # Freed under another renderer's OpenGL context, it would delete that one's meshes and textures.
    with gl.as_current():
        context.free()
    gl.free()


class Renderer:
    def __init__(self, model: mujoco.MjModel, walls: Array, width: int, height: int) -> None:
        self._model, self._walls = model, walls
        self._gl = open_context(width, height)
        model.vis.global_.offwidth, model.vis.global_.offheight = width, height
        model.vis.quality.offsamples = model.vis.quality.shadowsize = 0
        try:
            self._context = mujoco.MjrContext(model, mujoco.mjtFontScale.mjFONTSCALE_50)
        except mujoco.FatalError as error:
            raise Unavailable(f"The simulator cannot draw with this OpenGL ({error}); {REMEDY}") from error
        self._release = weakref.finalize(self, _free, self._gl, self._context)
        mujoco.mjr_setBuffer(mujoco.mjtFramebuffer.mjFB_OFFSCREEN, self._context)
        self._context.readDepthMap = mujoco.mjtDepthMap.mjDEPTH_ZEROFAR
        self._scene = mujoco.MjvScene(model, maxgeom=model.ngeom + 100)
        for effect in ("SHADOW", "REFLECTION", "SKYBOX", "HAZE"):
            self._scene.flags[getattr(mujoco.mjtRndFlag, f"mjRND_{effect}")] = False
        self._geoms = shapes.visible_geoms(model)
        self._boxes = np.empty((len(self._geoms), 2, 3))
        self._boxed_at = np.full((len(self._geoms), 12), np.nan)

    def view(self, data: mujoco.MjData, world_from_camera: Array, lens: Intrinsics) -> tuple[Array, Array]:
        """Colour and depth as the robot sees them. Its own body is left out, as real drivers filter it."""
        hidden = self._geoms[~self._in_sight(data, world_from_camera, lens)]
        groups = self._model.geom_group[hidden]
        self._model.geom_group[hidden] = COLLISION_ONLY
        try:
            return self._draw(data, world_from_camera, lens, mujoco.MjvOption())
        finally:
            self._model.geom_group[hidden] = groups

    def from_above(
        self, data: mujoco.MjData, world_from_camera: Array, lens: Intrinsics
    ) -> tuple[Array, Array]:
        """With the robot, and without the ceilings."""
        options = mujoco.MjvOption()
        options.geomgroup[OVERHEAD], options.geomgroup[ROBOT] = False, True
        return self._draw(data, world_from_camera, lens, options)

    def close(self) -> None:
        self._release()

    def _draw(
        self, data: mujoco.MjData, world_from_camera: Array, lens: Intrinsics, options: mujoco.MjvOption
    ) -> tuple[Array, Array]:
        self._gl.make_current()
        mujoco.mjv_updateScene(
            self._model, data, options, None, mujoco.MjvCamera(), mujoco.mjtCatBit.mjCAT_ALL, self._scene
        )
        for eye in self._scene.camera:
            eye.pos, eye.forward, eye.up = (
                world_from_camera[:3, 3],
                world_from_camera[:3, 2],
                -world_from_camera[:3, 1],
            )
            eye.frustum_near, eye.frustum_far = NEAR, FAR
            eye.frustum_top = NEAR * lens.height / 2 / lens.fy
            eye.frustum_bottom, eye.frustum_center, eye.frustum_width = -eye.frustum_top, 0, 0
        area = mujoco.MjrRect(0, 0, lens.width, lens.height)
        colour = np.empty((lens.height, lens.width, 3), np.uint8)
        nearness = np.empty((lens.height, lens.width), np.float32)
        mujoco.mjr_render(area, self._scene, self._context)
        mujoco.mjr_readPixels(colour, nearness, area, self._context)
        depth = np.float32(NEAR * FAR / (FAR - NEAR)) / (nearness[::-1] + np.float32(NEAR / (FAR - NEAR)))
        return colour[::-1].copy(), depth

    def _in_sight(self, data: mujoco.MjData, world_from_camera: Array, lens: Intrinsics) -> Array:
        """Which geoms a level line of sight meets before a wall stops it."""
        placed = np.hstack([data.geom_xpos[self._geoms], data.geom_xmat[self._geoms]])
        moved = (placed != self._boxed_at).any(axis=1)
        self._boxes[moved] = shapes.tight_bounds(self._model, data, self._geoms[moved])
        self._boxed_at = placed

        eye, rotation = world_from_camera[:3, 3], world_from_camera[:3, :3]
        low, high = self._boxes[:, 0] - eye, self._boxes[:, 1] - eye
        across, down = lens.width / 2 / lens.fx, lens.height / 2 / lens.fy
        inward = rotation @ np.array([(1, 0, across), (-1, 0, across), (0, 1, down), (0, -1, down)]).T
        seen = ((high @ np.maximum(inward, 0) + low @ np.minimum(inward, 0)) >= 0).all(axis=1)

        first = 1e-3  # so that no line runs exactly along an axis
        angles = first + np.arange(SIGHT_LINES) * math.tau / SIGHT_LINES
        reach = shapes.cast_fan(self._walls, eye, first, SIGHT_LINES)
        inverse = (1 / np.array([np.cos(angles), np.sin(angles)])).astype(np.float32)
        near = (low[seen, :2, None] - SIGHT_MARGIN).astype(np.float32) * inverse
        far = (high[seen, :2, None] + SIGHT_MARGIN).astype(np.float32) * inverse
        enters, leaves = np.minimum(near, far).max(axis=1), np.maximum(near, far).min(axis=1)
        seen[seen] = (np.maximum(enters, 0) <= np.minimum(leaves, reach)).any(axis=1)
        return np.asarray(seen)
