"""Turns a world file into few enough triangles to draw on a CPU, and boxes to bump into."""

import math
from pathlib import Path

import numpy as np

from robot.errors import BadInput
from robot.geometry import Array, transform
from robot.simulation.imported import ground, solids
from robot.simulation.imported.converted import Body, Converted
from robot.simulation.imported.extent import fence, grounded, without_strays
from robot.simulation.imported.labels import is_structure, label_of, words_of
from robot.simulation.imported.mjcf import read_mjcf
from robot.simulation.imported.sdf import read_sdf
from robot.simulation.imported.sources import Sources, model_paths
from robot.simulation.imported.surfaces import (
    Fixture,
    placed,
)
from robot.simulation.imported.thinning import simplified
from robot.simulation.pieces import Part

MAX_TRIANGLES = 20_000_000  # counting every copy
LIFTABLE = 0.35  # a movable thing that is larger stays fixed


def convert(path: Path) -> Converted:
    sources = Sources(path)
    fixtures = _read(path, sources)
    if all(visual.endless for fixture in fixtures for visual in fixture.visuals):
        lacks = "".join(f"; {problem}: {', '.join(names[:3])}" for problem, names in sources.problems.items())
        raise BadInput(f"There is nothing to see in {path}{lacks}.")
    if sum(len(visual.surface.triangles) for f in fixtures for visual in f.visuals) > MAX_TRIANGLES:
        raise BadInput(f"{path} has more than the limit of {MAX_TRIANGLES:,} triangles.")
    fixtures = grounded(without_strays(fixtures, sources), path)
    parts = simplified(fixtures)
    for fixture in fixtures:
        fixture.visuals = [visual for visual in fixture.visuals if visual.surface in parts]
    fixtures = [fixture for fixture in fixtures if fixture.visuals]
    drawn = [np.concatenate([_triangles(parts[v.surface], v.pose) for v in f.visuals]) for f in fixtures]
    height = ground.floor_height(drawn) or 0.0
    drawn = [triangles - (0, 0, height) for triangles in drawn]

    boxes = [solids.solid_boxes(triangles, _yaw(f)) for f, triangles in zip(fixtures, drawn, strict=True)]
    everything = np.concatenate(drawn)
    place, shut_in = ground.free_start(everything, np.concatenate(boxes))
    start = np.array([*place, height])
    for side in () if shut_in else fence(everything, height):
        fixtures.append(side)
        parts |= simplified([side])
        drawn.append(placed(side.visuals[0]) - (0, 0, height))
        boxes.append(solids.solid_boxes(drawn[-1], 0.0))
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
