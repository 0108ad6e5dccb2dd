"""The regions of every keyframe, fused across views into clusters, so that any name can be tried on them.

A phrase is compared with each cluster, not with each region: its cost grows with the home, not with time.
"""

import sqlite3
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from memory.storage.anchors import Anchors
from memory.storage.codecs import unpack_pose
from memory.storage.store import Store
from robot.geometry import Array, transform
from robot.perception.images import iou
from robot.perception.protocols import Box, Regions

MOST_MEMBERS = 12  # the newest speak for a cluster
SAME_LOOK = 0.75  # the cosine of two regions' features
SAME_SIZE = 2.0
POSE_ERROR = 0.12  # metres
CHUNK = 2048  # rows that are scored at once, and so stay in the processor's cache
_ROWS = "SELECT regions.*, anchor, pose FROM regions JOIN keyframes ON keyframe = keyframes.id"


@dataclass(frozen=True)
class Region:
    keyframe: int
    box: Box
    features: Array
    centre: Array  # on the map
    size: float  # in metres
    camera: Array  # (x, y) on the map


class KeyframeRegions:
    def __init__(self, store: Store, anchors: Anchors) -> None:
        self._store = store
        self._anchors = anchors
        self._held: _Clusters | None = None
        self._held_for: tuple[str, int] | None = None
        self._complete_to = 0  # no keyframe up to this id lacks its regions

    def lacking(self, model: str) -> list[int]:
        """The keyframes that this model has not encoded, newest first."""
        with self._store.lock:
            self._load(model)
            rows = self._store.query(
                "SELECT id FROM keyframes LEFT JOIN encodings ON keyframe = id "
                "WHERE id > ? AND model IS NOT ? ORDER BY id DESC",
                (self._complete_to, model),
            )
            if not rows:
                self._complete_to = self._store.query("SELECT max(id) FROM keyframes")[0][0] or 0
            return [row[0] for row in rows]

    def put(self, model: str, keyframe: int, regions: Regions, balls: Array) -> None:
        """Set a keyframe's regions. Each ball is a centre in the camera's frame and a size."""
        with self._store.transaction() as db:
            stored = db.execute("SELECT anchor, pose FROM keyframes WHERE id = ?", (keyframe,)).fetchone()
            if stored is None:  # it was replaced while the model ran
                return
            self.drop([keyframe])
            db.execute("INSERT INTO encodings VALUES (?, ?)", (keyframe, model))
            held, pose = self._load(model), self._anchors.pose(stored[0]) @ unpack_pose(stored[1])
            on_map = np.column_stack([transform(pose, balls[:, :3]), balls[:, 3]])
            found = held.nearest(on_map, regions.features, self._anchors)
            for box, ball, features, cluster in zip(
                regions.boxes, balls, regions.features, found, strict=True
            ):
                new = "INSERT INTO clusters VALUES (NULL, ?, ?, x'', x'')"
                cluster = cluster or db.execute(new, (model, stored[0])).lastrowid or 0
                place = np.concatenate([box, ball]).astype("<f4").tobytes()
                db.execute(
                    "INSERT INTO regions VALUES (NULL, ?, ?, ?, ?)",
                    (keyframe, cluster, place, pack(features)),
                )
                self._renew(db, cluster, held)

    def count(self, model: str) -> int:
        """Of its clusters."""
        with self._store.lock:
            return len(self._load(model).rows)

    def rank(self, model: str, weights: Array, count: int) -> list[int]:
        """The clusters whose mean features score highest under the weights, best first."""
        with self._store.lock:
            return self._load(model).best(weights, count)

    def cluster_at(self, keyframe: int, box: Box) -> int | None:
        """The cluster of a keyframe's region that has about this box."""
        rows = self._store.query("SELECT cluster, place FROM regions WHERE keyframe = ?", (keyframe,))
        overlap, cluster = max(((iou(box, _box(row)), row["cluster"]) for row in rows), default=(0.0, None))
        return cluster if overlap > 0.5 else None

    def members(self, cluster: int) -> list[Region]:
        """Newest first."""
        return [self._region(row) for row in self._member_rows(cluster)]

    def of(self, keyframe: int) -> list[Region]:
        return [self._region(row) for row in self._store.query(f"{_ROWS} WHERE keyframe = ?", (keyframe,))]

    def drop(self, keyframes: Iterable[int]) -> None:
        """Delete their regions, and take them out of the clusters' means."""
        with self._store.transaction() as db:
            touched: set[int] = set()
            for keyframe in keyframes:
                self._complete_to = min(self._complete_to, keyframe - 1)
                rows = db.execute("SELECT cluster FROM regions WHERE keyframe = ?", (keyframe,))
                touched.update(row[0] for row in rows)
                db.execute("DELETE FROM encodings WHERE keyframe = ?", (keyframe,))
            current = self._held_for is not None and self._held_for[1] == self._store.rollbacks
            for cluster in touched:
                self._renew(
                    db, cluster, self._held if current and self._held and cluster in self._held else None
                )

    def _member_rows(self, cluster: int) -> list[sqlite3.Row]:
        return self._store.query(
            f"{_ROWS} WHERE cluster = ? ORDER BY keyframe DESC LIMIT ?", (cluster, MOST_MEMBERS)
        )

    def _region(self, row: sqlite3.Row) -> Region:
        pose = self._anchors.pose(row["anchor"]) @ unpack_pose(row["pose"])
        *ball, size = np.frombuffer(row["place"], "<f4")[4:].tolist()
        centre = transform(pose, np.array(ball))
        return Region(row["keyframe"], _box(row), unpack(row["features"]), centre, size, pose[:2, 3])

    def _renew(self, db: sqlite3.Connection, cluster: int, held: "_Clusters | None") -> None:
        if not (rows := self._member_rows(cluster)):
            db.execute("DELETE FROM clusters WHERE id = ?", (cluster,))
            if held is not None:
                held.remove(cluster)
            return
        newest = rows[0]
        ball = np.frombuffer(newest["place"], "<f4")[4:].copy()
        ball[:3] = transform(unpack_pose(newest["pose"]), ball[:3])
        features = pack(np.mean([unpack(row["features"]) for row in rows], axis=0))
        db.execute(
            "UPDATE clusters SET anchor = ?, ball = ?, features = ? WHERE id = ?",
            (newest["anchor"], ball.tobytes(), features, cluster),
        )
        if held is not None:
            held.set(cluster, newest["anchor"], ball, features)

    def _load(self, model: str) -> "_Clusters":
        if self._held is None or self._held_for != (model, self._store.rollbacks):
            rows = self._store.query(
                "SELECT id, anchor, ball, features FROM clusters WHERE model = ?", (model,)
            )
            self._held, self._held_for = _Clusters(rows), (model, self._store.rollbacks)
            self._complete_to = 0
        return self._held


class _Clusters:
    """One model's clusters, as arrays with room to grow. Features stay packed."""

    def __init__(self, rows: list[sqlite3.Row]) -> None:
        self._ids, self._anchors = (np.array([row[column] for row in rows], int) for column in (0, 1))
        self._balls = np.frombuffer(bytearray().join(row[2] for row in rows), "<f4").reshape(-1, 4)
        packed = np.frombuffer(bytearray().join(row[3] for row in rows), np.int8)
        self._packed = packed.reshape(len(rows), -1 if rows else 0)
        self.rows = {cluster: row for row, cluster in enumerate(self._ids.tolist())}

    def __contains__(self, cluster: int) -> bool:
        return cluster in self.rows

    def set(self, cluster: int, anchor: int, ball: Array, features: bytes) -> None:
        row = self.rows.setdefault(cluster, len(self.rows))
        if row == len(self._ids):
            room = row + row // 4 + 64
            self._ids, self._anchors = np.resize(self._ids, room), np.resize(self._anchors, room)
            self._balls = np.resize(self._balls, (room, 4))
            self._packed = np.resize(self._packed, (room, len(features)))
        self._ids[row], self._anchors[row], self._balls[row] = cluster, anchor, ball
        self._packed[row] = np.frombuffer(features, np.int8)

    def remove(self, cluster: int) -> None:
        row, last = self.rows.pop(cluster), len(self.rows)
        if row != last:
            for array in (self._ids, self._anchors, self._balls, self._packed):
                array[row] = array[last]
            self.rows[int(self._ids[row])] = row

    def best(self, weights: Array, count: int) -> list[int]:
        if not (packed := self._packed[: len(self.rows)]).size:
            return []
        scales, lasts = packed[:, :8].copy().view("<f4").T
        weights = weights.astype(np.float32)
        sums = [
            packed[at : at + CHUNK, 8:].astype(np.float32) @ weights[:-1]
            for at in range(0, len(packed), CHUNK)
        ]
        scores = np.concatenate(sums) * scales + lasts * weights[-1]
        best = np.argpartition(-scores, min(count, len(scores)) - 1)[:count]
        return list(self._ids[best[np.argsort(-scores[best])]].tolist())

    def nearest(self, balls: Array, features: Array, anchors: Anchors) -> list[int | None]:
        """The cluster that each region of one view joins, if any. No two join the same."""
        found: list[int | None] = [None] * len(balls)
        if not self.rows or not len(balls):
            return found
        used, which = np.unique(self._anchors[: len(self.rows)], return_inverse=True)
        poses = np.array([anchors.pose(anchor)[:3] for anchor in used.tolist()], np.float32)[which]
        local = self._balls[: len(self.rows)]
        centres = np.einsum("nij,nj->ni", poses[:, :, :3], local[:, :3]) + poses[:, :, 3]
        low, high = balls[:, :3].min(axis=0) - 1, balls[:, :3].max(axis=0) + 1
        rows = np.flatnonzero(((centres > low) & (centres < high)).all(axis=1))
        sizes = np.maximum(balls[:, 3:], local[rows, 3]), np.minimum(balls[:, 3:], local[rows, 3])
        apart = np.linalg.norm(balls[:, None, :3] - centres[rows], axis=2)
        near = (apart < POSE_ERROR + 0.4 * sizes[1]) & (sizes[0] < SAME_SIZE * sizes[1])
        pairs = [
            (
                _cosine(features[region, :-1], self._packed[rows[column], 8:]),
                region,
                int(self._ids[rows[column]]),
            )
            for region, column in np.argwhere(near).tolist()
        ]
        for likeness, region, cluster in sorted(pairs, reverse=True):
            if likeness > SAME_LOOK and found[region] is None and cluster not in found:
                found[region] = cluster
        return found


def _box(row: sqlite3.Row) -> Box:
    return tuple(np.frombuffer(row["place"], "<f4")[:4].tolist())


def pack(features: Array) -> bytes:
    scale = max(float(np.abs(features[:-1]).max()) / 127, 1e-12)
    head = np.array([scale, features[-1]], "<f4")
    return head.tobytes() + np.rint(features[:-1] / scale).astype(np.int8).tobytes()


def unpack(blob: bytes) -> Array:
    scale, last = np.frombuffer(blob, "<f4", 2)
    return np.append(np.frombuffer(blob, np.int8, offset=8) * scale, last)


def _cosine(a: Array, b: Array) -> float:
    b = b.astype(np.float32)
    return float(a @ b / (np.linalg.norm(a) * np.linalg.norm(b) + 1e-12))
