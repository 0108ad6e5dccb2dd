"""The poses of the pose graph's keyframes. When they move, all that hangs on them moves too."""

from collections.abc import Mapping

import numpy as np

from memory.arrays import pack_pose, unpack_pose
from memory.store import Store
from robot.geometry import Array


class Anchors:
    def __init__(self, store: Store) -> None:
        self._store = store
        self._poses: dict[int, Array] = {}
        self._loaded_at: int | None = None
        self.revision = 0  # grows whenever a stored anchor moves

    def poses(self) -> Mapping[int, Array]:
        """map_from_anchor by id. Hold the store's lock while iterating."""
        with self._store.lock:
            if self._loaded_at != self._store.rollbacks:
                rows = self._store.query("SELECT id, pose FROM anchors")
                self._poses = {row["id"]: unpack_pose(row["pose"]) for row in rows}
                self._loaded_at = self._store.rollbacks
                self.revision += 1
            return self._poses

    def pose(self, anchor: int) -> Array:
        return self.poses()[anchor]

    def put(self, poses: Mapping[int, Array]) -> None:
        """Add anchors, or move them."""
        with self._store.transaction() as db:
            if not self.poses().keys().isdisjoint(poses):
                self.revision += 1
            db.executemany(
                "INSERT INTO anchors VALUES (?, ?) ON CONFLICT (id) DO UPDATE SET pose = excluded.pose",
                [(int(anchor), pack_pose(pose)) for anchor, pose in poses.items()],
            )
            self._poses.update({anchor: np.array(pose) for anchor, pose in poses.items()})
