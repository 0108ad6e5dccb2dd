"""The geometry of a compiled MuJoCo model, as arrays in the world frame."""

import math

import mujoco
import numpy as np

from robot.geometry import Array
from robot.simulation.scene import COLLISION_ONLY

_SHAPES = mujoco.mjtGeom
_CUBE = np.array([(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)], float)
_CUBE_SIDES = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [6, 2, 3, 7], [1, 5, 7, 3], [0, 2, 6, 4]])


def visible_geoms(model: mujoco.MjModel) -> Array:
    """The geoms that sensors see, but for planes and height fields, which have no bounds."""
    return np.flatnonzero(
        (model.geom_group < COLLISION_ONLY) & (model.geom_type > _SHAPES.mjGEOM_HFIELD.value)
    )


def bounds(model: mujoco.MjModel, data: mujoco.MjData, geoms: Array) -> Array:
    """Low and high corners, (n, 2, 3), of boxes that hold the geoms, though not tightly."""
    rotations, boxes = data.geom_xmat[geoms].reshape(-1, 3, 3), model.geom_aabb[geoms]
    centres = data.geom_xpos[geoms] + np.einsum("nij,nj->ni", rotations, boxes[:, :3])
    halves = np.einsum("nij,nj->ni", np.abs(rotations), boxes[:, 3:])
    return np.stack([centres - halves, centres + halves], axis=1)


def tight_bounds(model: mujoco.MjModel, data: mujoco.MjData, geoms: Array) -> Array:
    corners = [_placed(model, data, geom)[0] for geom in geoms]
    return np.array([(points.min(axis=0), points.max(axis=0)) for points in corners]).reshape(-1, 2, 3)


def triangles(model: mujoco.MjModel, data: mujoco.MjData, geom: int) -> Array:
    vertices, faces = _placed(model, data, geom)
    return np.asarray(vertices[faces])


def _placed(model: mujoco.MjModel, data: mujoco.MjData, geom: int) -> tuple[Array, Array]:
    kind, size = int(model.geom_type[geom]), model.geom_size[geom]
    if kind == _SHAPES.mjGEOM_MESH:
        mesh = model.geom_dataid[geom]
        vertices = model.mesh_vert[model.mesh_vertadr[mesh] :][: model.mesh_vertnum[mesh]]
        faces = model.mesh_face[model.mesh_faceadr[mesh] :][: model.mesh_facenum[mesh]]
    elif kind == _SHAPES.mjGEOM_BOX:
        vertices, faces = _CUBE * size, _CUBE_SIDES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    else:
        vertices, faces = _round_shape(kind, size)
    return vertices @ data.geom_xmat[geom].reshape(3, 3).T + data.geom_xpos[geom], faces


def _round_shape(kind: int, size: Array, steps: int = 24) -> tuple[Array, Array]:
    """A sphere, ellipsoid, capsule or cylinder: an outline turned about z."""
    latitudes = np.linspace(-math.pi / 2, math.pi / 2, 12)
    radii, heights = np.cos(latitudes), np.sin(latitudes)
    if kind == _SHAPES.mjGEOM_CYLINDER:
        radii, heights = np.array([0, 1, 1, 0]), np.array([-1, -1, 1, 1]) * size[1] / size[0]
    elif kind == _SHAPES.mjGEOM_CAPSULE:
        heights = heights + np.sign(heights) * size[1] / size[0]
    turn = np.linspace(0, math.tau, steps + 1)
    rings = [
        np.column_stack([r * np.cos(turn), r * np.sin(turn), 0 * turn + z])
        for r, z in zip(radii, heights, strict=True)
    ]
    first = (np.arange(len(rings) - 1)[:, None] * (steps + 1) + np.arange(steps)).reshape(-1, 1)
    faces = (first + np.array([0, 1, steps + 2, 0, steps + 2, steps + 1])).reshape(-1, 3)
    return np.concatenate(rings) * (size if kind == _SHAPES.mjGEOM_ELLIPSOID else size[0]), faces


def cross_section(model: mujoco.MjModel, data: mujoco.MjData, geoms: Array, height: float) -> Array:
    """Segments, (n, 2, 2), where a level plane cuts the geoms."""
    heights = bounds(model, data, geoms)[..., 2]
    cut = geoms[(heights[:, 0] < height) & (heights[:, 1] >= height)]
    if not len(cut):
        return np.empty((0, 2, 2))
    return section(np.concatenate([triangles(model, data, geom) for geom in cut]), height)


def section(starts: Array, height: float) -> Array:
    """Segments, (n, 2, 2), where a level plane cuts (n, 3, 3) triangles."""
    ends = np.roll(starts, -1, axis=1)
    crossing = (starts[..., 2] < height) != (ends[..., 2] < height)  # two edges of a triangle, or none
    starts, ends = starts[crossing], ends[crossing]
    share = (height - starts[:, 2:]) / (ends[:, 2:] - starts[:, 2:])
    return np.asarray(starts + share * (ends - starts))[:, :2].reshape(-1, 2, 2)


def cast_fan(segments: Array, origin: Array, first_angle: float, rays: int) -> Array:
    """The distance to the nearest segment, or inf, along rays spread evenly round a full turn."""
    step = math.tau / rays
    x, y = segments[..., 0] - origin[0], segments[..., 1] - origin[1]
    # Each segment is tried against only the rays that pass between its ends.
    bearings = (np.arctan2(y, x) - first_angle) / step
    sweep = (bearings[:, 1] - bearings[:, 0] + rays / 2) % rays - rays / 2
    low = bearings[:, 0] + np.minimum(sweep, 0)
    first = np.ceil(low - 1e-9).astype(int)
    counts = np.floor(low + np.abs(sweep) + 1e-9).astype(int) - first + 1
    segment = np.repeat(np.arange(len(segments)), counts)
    ray = (np.arange(len(segment)) + (first - np.cumsum(counts) + counts)[segment]) % rays
    angles, x, y = first_angle + ray * step, x[segment], y[segment]
    slant = np.cos(angles) * (y[:, 1] - y[:, 0]) - np.sin(angles) * (x[:, 1] - x[:, 0])
    meets = np.abs(slant) > 1e-9
    distances = np.full(rays, np.inf)
    np.minimum.at(
        distances, ray[meets], np.abs((x[:, 0] * y[:, 1] - x[:, 1] * y[:, 0])[meets] / slant[meets])
    )
    return distances
