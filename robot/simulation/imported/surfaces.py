"""A world as its file describes it, whatever the format."""

from dataclasses import dataclass, field

import numpy as np

from robot.geometry import Array, transform

GREY = (0.7, 0.7, 0.7)


@dataclass(frozen=True, eq=False)
class Surface:
    """The triangles that share one material. Copies of a model share their surfaces."""

    triangles: Array  # (n, 3, 3), counter-clockwise from outside
    colour: tuple[float, ...] = GREY
    uv: Array | None = None  # (n, 3, 2), with rows counted from the top
    texture: Array | None = None
    name: str = ""


@dataclass(frozen=True)
class Visual:
    surface: Surface
    pose: Array  # world_from_surface, rigid
    endless: bool = False  # a plane of 1 m by 1 m, to be stretched under the whole world


@dataclass
class Fixture:
    """One model or body."""

    names: list[str]  # its own, then others that may say what it is
    visuals: list[Visual] = field(default_factory=list)
    movable: bool = False


def placed(visual: Visual) -> Array:
    return transform(visual.pose, visual.surface.triangles)


def bounds(visuals: list[Visual]) -> Array:
    corners = np.array([(t.min(axis=(0, 1)), t.max(axis=(0, 1))) for t in map(placed, visuals)])
    return np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])


def reshaped(surface: Surface, linear: Array, shift: Array | float = 0.0) -> Surface:
    """A mirror image has its corners reversed, or it would be inside out."""
    order = slice(None, None, -1 if np.linalg.det(linear) < 0 else 1)
    uv = None if surface.uv is None else surface.uv[:, order]
    triangles = (surface.triangles @ linear.T + shift)[:, order]
    return Surface(triangles, surface.colour, uv, surface.texture, surface.name)


def area_normals(triangles: Array) -> Array:
    """Normals as long as their triangles are large."""
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def rectangle(width: float, depth: float) -> Array:
    corners = np.array([(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0)]) * (width / 2, depth / 2, 0)
    return np.asarray(corners[[[0, 1, 2], [0, 2, 3]]])


def primitive(kind: str, halves: Array) -> Array:
    """`halves` are half its size along x, y and z. A capsule's z leaves out its round ends."""
    import trimesh

    if kind == "plane":
        return rectangle(*2 * halves[:2])
    if kind == "capsule":
        capsule = trimesh.creation.capsule(height=2 * halves[2], radius=halves[0], count=[8, 12]).triangles
        return np.asarray(capsule - (0, 0, (capsule[..., 2].min() + capsule[..., 2].max()) / 2))
    if kind == "box":
        unit = trimesh.creation.box((2, 2, 2)).triangles
    elif kind == "cylinder":
        unit = trimesh.creation.cylinder(radius=1, height=2, sections=24).triangles
    elif kind == "cone":
        unit = trimesh.creation.cone(radius=1, height=2, sections=24).triangles - (0, 0, 1)
    else:
        unit = trimesh.creation.icosphere(subdivisions=2).triangles
    return np.asarray(unit * halves)


def projected_uv(triangles: Array, per_metre: bool = False) -> Array:
    """For a shape with no mapping of its own: the picture once on each side, or once a metre."""
    low, extent = triangles.min(axis=(0, 1)), np.maximum(np.ptp(triangles, axis=(0, 1)), 1e-9)
    shares = (triangles - low) / (1 if per_metre else extent)
    axes = np.array([(1, 2), (0, 2), (0, 1)])[np.abs(area_normals(triangles)).argmax(axis=1)]
    return np.asarray(np.take_along_axis(shares, axes[:, None, :], axis=2) * (1, -1) + (0, 1))
