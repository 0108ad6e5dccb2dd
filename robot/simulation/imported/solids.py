"""Makes solid what is drawn. A file's own collision shapes are cruder than what the sensors see."""

import numpy as np
from scipy.spatial import KDTree

from robot.geometry import Array, Pose, transform
from robot.simulation.collision_boxes import fit_boxes
from robot.simulation.imported.surfaces import area_normals
from robot.simulation.shapes import section

STEP, REACH = 0.05, 1.5  # the base drives over what is lower, and nothing of the robot is higher
LARGE = 3.5  # a longer thing may be walls, with the robot inside them
THICKNESS = 0.01
OPAQUE_AT = (0.15, 0.45, 0.75, 1.05, 1.35, 1.65, 1.95, 2.2)


def solid_boxes(triangles: Array, yaw: float) -> Array:
    """Rows of a centre, half sizes and a heading. `yaw` is the way that the thing faces."""
    heights = triangles[..., 2]
    if heights.max() < STEP or heights.min() > REACH:
        return np.empty((0, 7))
    if np.ptp(triangles[..., :2], axis=(0, 1)).max() < LARGE:
        return _fitted(clipped(triangles, STEP, REACH), yaw, fill=True)
    triangles = clipped(triangles, STEP, REACH)
    normals = area_normals(triangles)
    areas = np.linalg.norm(normals, axis=1)
    edges = np.roll(triangles, 1, axis=1) - triangles
    longest = np.linalg.norm(edges[..., :2], axis=2).max(axis=1)
    # Seen from above a wall is a line, which a thin box covers exactly, at any angle.
    lines = (2 * np.abs(normals[:, 2]) < 2 * THICKNESS * longest) & (longest > 0.1)
    ledges = (np.abs(normals[:, 2]) > 0.99 * areas) & (2 * areas < 0.15 * longest) & (longest > 1)
    rest = triangles[~lines & ~ledges]
    tiles = np.unique(rest.mean(axis=1)[:, :2] // LARGE, axis=0, return_inverse=True)[1]
    fitted = [_fitted(rest[tiles == tile], yaw, fill=False) for tile in np.unique(tiles)]
    return np.concatenate([_panels(triangles[lines], edges[lines]), *fitted])


def clipped(triangles: Array, low: float, high: float) -> Array:
    """The parts between two heights."""
    for sign, level in ((1, low), (-1, high)):
        inside = sign * (triangles[..., 2] - level) >= 0
        pieces = [triangles[inside.all(axis=1)]]
        for count in (1, 2):
            cut = inside.sum(axis=1) == count
            alone = (inside[cut] == (count == 1)).argmax(axis=1)
            a, b, c = (triangles[cut][np.arange(len(alone)), (alone + turn) % 3] for turn in range(3))
            ab, ac = (a + (end - a) * (level - a[:, 2:]) / (end[:, 2:] - a[:, 2:]) for end in (b, c))
            kept = [(a, ab, ac)] if count == 1 else [(ab, b, c), (ab, c, ac)]
            pieces += [np.stack(corners, axis=1) for corners in kept]
        triangles = np.concatenate(pieces)
    return triangles


def _fitted(triangles: Array, yaw: float, fill: bool) -> Array:
    if not len(triangles):
        return np.empty((0, 7))
    boxes = fit_boxes(transform(Pose(yaw=-yaw).matrix(), triangles), fill=fill)
    centres = transform(Pose(yaw=yaw).matrix(), boxes.mean(axis=1))
    return np.column_stack([centres, (boxes[:, 1] - boxes[:, 0]) / 2, np.full(len(boxes), yaw)])


def _panels(triangles: Array, edges: Array) -> Array:
    """Upright triangles as thin boxes, joining those that overlap in one plane."""
    along = edges[np.arange(len(edges)), np.linalg.norm(edges[..., :2], axis=2).argmax(axis=1)]
    yaws = np.arctan2(along[:, 1], along[:, 0]).round(4) % round(np.pi, 4)
    x, y = (
        np.einsum("ncd,dn->nc", triangles[..., :2], axis)
        for axis in ([np.cos(yaws), np.sin(yaws)], [-np.sin(yaws), np.cos(yaws)])
    )
    spans = np.column_stack(
        [
            yaws,
            y.mean(axis=1).round(3),
            x.min(axis=1),
            x.max(axis=1),
            triangles[..., 2].min(axis=1),
            triangles[..., 2].max(axis=1),
        ]
    )
    joined: list[Array] = []
    for span in spans[np.lexsort(spans.T[2::-1])]:
        if joined and (joined[-1][:2] == span[:2]).all() and span[2] < joined[-1][3] - 1e-3:
            last = joined[-1]
            last[3:] = max(last[3], span[3]), min(last[4], span[4]), max(last[5], span[5])
        else:
            joined.append(span)
    boxes = []
    for yaw, offset, start, end, low, high in joined:
        centre = Pose(yaw=yaw) @ Pose((start + end) / 2, offset)
        halves = np.maximum((end - start, THICKNESS, high - low), THICKNESS) / 2
        boxes.append((centre.x, centre.y, (low + high) / 2, *halves, yaw))
    return np.array(boxes).reshape(-1, 7)


def opaque_walls(triangles: Array) -> Array:
    """Stretches, (n, 2, 2), that are closed at every height. The renderer skips what is behind them."""
    tall = triangles[np.linalg.norm(area_normals(triangles), axis=1) > 0.02]
    walls = _split(section(tall, OPAQUE_AT[0]), 0.25)
    for height in OPAQUE_AT[1:]:
        points = _split(section(tall, height), 0.02).mean(axis=1)
        if not len(points) or not len(walls):
            return np.empty((0, 2, 2))
        probes = np.concatenate([walls, walls.mean(axis=1, keepdims=True)], axis=1)
        walls = walls[(KDTree(points).query(probes)[0] < 0.015).all(axis=1)]
    return walls


def _split(segments: Array, longest: float) -> Array:
    counts = np.ceil(np.linalg.norm(segments[:, 1] - segments[:, 0], axis=1) / longest).astype(int)
    which = np.repeat(np.arange(len(segments)), counts)
    steps = np.arange(len(which)) - (np.cumsum(counts) - counts)[which]
    shares = (steps[:, None] + (0, 1)) / counts[which, None]
    return np.asarray(segments[which, :1] + shares[..., None] * (segments[which, 1:] - segments[which, :1]))
