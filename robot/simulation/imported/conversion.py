"""Turns a world file into few enough triangles to draw on a CPU, and boxes to bump into."""

import math
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np

from robot.errors import BadInput
from robot.geometry import Array, transform
from robot.simulation.conversion import simplified_part
from robot.simulation.imported import ground, solids
from robot.simulation.imported.converted import Body, Converted
from robot.simulation.imported.labels import is_structure, label_of, words_of
from robot.simulation.imported.mjcf import read_mjcf
from robot.simulation.imported.sdf import read_sdf
from robot.simulation.imported.sources import Sources, model_paths
from robot.simulation.imported.surfaces import Fixture, Surface, Visual, area_normals, placed, rectangle
from robot.simulation.pieces import Part

MAX_EXTENT, MAX_TRIANGLES = 200.0, 20_000_000  # triangles count every copy
WORLD_TRIANGLES = 500_000  # after simplifying
BUDGETS = ((0.5, 1500), (solids.LARGE, 6000), (math.inf, 40_000))  # for a thing up to each size
LIFTABLE = 0.35  # a movable thing that is larger stays fixed
MARGIN = 2.0  # of ground, round a world that has an endless plane or no floor


def convert(path: Path) -> Converted:
    sources = Sources(path)
    fixtures = _read(path, sources)
    if all(visual.endless for fixture in fixtures for visual in fixture.visuals):
        lacks = "".join(f"; {problem}: {', '.join(names[:3])}" for problem, names in sources.problems.items())
        raise BadInput(f"There is nothing to see in {path}{lacks}.")
    if sum(len(visual.surface.triangles) for f in fixtures for visual in f.visuals) > MAX_TRIANGLES:
        raise BadInput(f"{path} has more than the limit of {MAX_TRIANGLES:,} triangles.")
    fixtures = _grounded(fixtures, path)
    parts = _simplified(fixtures)
    for fixture in fixtures:
        fixture.visuals = [visual for visual in fixture.visuals if visual.surface in parts]
    fixtures = [fixture for fixture in fixtures if fixture.visuals]
    drawn = [np.concatenate([_triangles(parts[v.surface], v.pose) for v in f.visuals]) for f in fixtures]
    height = ground.floor_height(drawn) or 0.0
    drawn = [triangles - (0, 0, height) for triangles in drawn]

    boxes = [solids.solid_boxes(triangles, _yaw(f)) for f, triangles in zip(fixtures, drawn, strict=True)]
    everything = np.concatenate(drawn)
    start = np.array([*ground.free_start(everything, np.concatenate(boxes)), height])
    index = {surface: number for number, surface in enumerate(parts)}
    bodies = []
    for fixture, triangles, solid in zip(fixtures, drawn, boxes, strict=True):
        poses = np.array([visual.pose for visual in fixture.visuals])
        poses[:, :3, 3] -= start
        solid[:, :2] -= start[:2]
        name, size = fixture.names[0], np.ptp(triangles, axis=(0, 1))
        bodies.append(
            Body(
                name,
                label_of(fixture.names) or (None if is_structure(name) else " ".join(words_of(name))),
                loose=bool(fixture.movable and size.max() < LIFTABLE and size.min() > 0.005),
                overhead=bool(triangles[..., 2].min() > 2 and size[:2].min() > 2),
                parts=[index[visual.surface] for visual in fixture.visuals],
                poses=poses.tolist(),
                boxes=solid.round(4).tolist(),
            )
        )
    walls = solids.opaque_walls(everything) - start[:2]
    return Converted(
        list(parts.values()), bodies, walls, start.tolist(), sources.problems, sources.stamps, model_paths()
    )


def _read(path: Path, sources: Sources) -> list[Fixture]:
    root = sources.xml(path)
    if root.tag == "mujoco":
        return read_mjcf(root, path, sources)
    if root.tag in ("sdf", "gazebo"):
        return read_sdf(root, path, sources)
    raise BadInput(f"{path} is neither MJCF nor Gazebo SDF: it starts with <{root.tag[:40]}>.")


def _triangles(part: Part, pose: Array) -> Array:
    return np.asarray(transform(pose, part.vertices)[part.faces])


def _yaw(fixture: Fixture) -> float:
    rotation = fixture.visuals[0].pose[:3, :3]
    level = np.abs(rotation[2]).argmin()
    return math.atan2(rotation[1, level], rotation[0, level])


def _bounds(visuals: list[Visual]) -> Array:
    corners = np.array([(t.min(axis=(0, 1)), t.max(axis=(0, 1))) for t in map(placed, visuals)])
    return np.array([corners[:, 0].min(axis=0), corners[:, 1].max(axis=0)])


def _grounded(fixtures: list[Fixture], path: Path) -> list[Fixture]:
    """With endless planes cut to the world's size, and with a floor if it has none."""
    bounded = [visuals for f in fixtures if (visuals := [v for v in f.visuals if not v.endless])]
    low, high = _bounds([visual for visuals in bounded for visual in visuals])
    if not (high - low).max() <= MAX_EXTENT:
        raise BadInput(f"{path} is {(high - low).max():,.0f} m across, and the limit is {MAX_EXTENT:g} m.")
    planes = [v for f in fixtures for v in f.visuals if v.endless and v.pose[2, 2] > 0.99]
    if not planes and ground.floor_height([np.concatenate([*map(placed, v)]) for v in bounded]) is None:
        planes = [Visual(Surface(rectangle(1, 1)), np.eye(4))]
        planes[0].pose[2, 3] = low[2]
    fixtures = [replace(f, visuals=[v for v in f.visuals if not v.endless]) for f in fixtures]
    for plane in planes[:1]:
        size, pose, surface = (high - low)[:2] + 2 * MARGIN, np.eye(4), plane.surface
        # A little low, or it would flicker through a floor that is laid on it.
        pose[:3, 3] = (*(low + high)[:2] / 2, plane.pose[2, 3] - 0.002)
        surface = replace(
            surface, triangles=rectangle(*size), uv=None if surface.uv is None else surface.uv * size
        )
        fixtures.append(Fixture(["ground"], [Visual(surface, pose)]))
    return [fixture for fixture in fixtures if fixture.visuals]


def _simplified(fixtures: list[Fixture]) -> dict[Surface, Part]:
    budgets: dict[Surface, float] = {}
    for fixture in fixtures:
        surfaces = [visual.surface for visual in fixture.visuals]
        if all(surface in budgets for surface in surfaces):
            continue
        size = np.ptp(_bounds(fixture.visuals), axis=0).max()
        total = next(budget for most, budget in BUDGETS if size <= most)
        counts = np.array([len(surface.triangles) for surface in surfaces])
        # Shares go by area as well as by count, so that screws and hinges do not starve the large surfaces.
        areas = np.array(
            [np.linalg.norm(area_normals(surface.triangles), axis=1).sum() for surface in surfaces]
        )
        weights = np.sqrt(counts * np.sqrt(areas)) + 1e-12
        shares = counts if counts.sum() <= total else np.minimum(counts, total * weights / weights.sum())
        budgets |= {
            surface: share
            for surface, share, area in zip(surfaces, shares, areas, strict=True)
            if area > 1e-8
        }
    copies = Counter(visual.surface for fixture in fixtures for visual in fixture.visuals)
    thrift = min(1, WORLD_TRIANGLES / max(1, sum(budgets[surface] * copies[surface] for surface in budgets)))
    parts = {}
    for surface, budget in budgets.items():
        colour = np.clip(np.nan_to_num(np.array(surface.colour, float)), 0, 1)
        uv = None if surface.texture is None else surface.uv
        part = simplified_part(surface.triangles, colour, uv, surface.texture, max(300, int(budget * thrift)))
        if len(part.vertices) == 3:  # MuJoCo takes no fewer than four
            part = replace(
                part,
                **{
                    k: v[[0, 1, 2, 2]]
                    for k in ("vertices", "normals", "uv")
                    if (v := getattr(part, k)) is not None
                },
            )
        if len(part.faces) and np.abs(area_normals(part.vertices[part.faces])).sum() > 1e-8:
            parts[surface] = part
    return parts
