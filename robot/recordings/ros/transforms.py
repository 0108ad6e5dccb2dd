"""The transform tree: where any frame stood in any other at a given time."""

import math
from typing import Any

import numpy as np

from robot.geometry import Array, invert
from robot.recordings.ros.messages import frame_of, pose_values, stamp_of
from robot.recordings.timeline import PoseTimeline, is_pose, pose_matrix

LONGEST_SILENCE = 10.0  # seconds; a robot that stands still may stop publishing
TOLERANCE = 0.2


class _Link:
    def __init__(self, parent: str) -> None:
        self.parent = parent
        self.timeline = PoseTimeline(LONGEST_SILENCE, TOLERANCE)
        self.first: tuple[float, ...] | None = None
        self.fixed: Array | None = None  # as long as every sample is the same: ROS 1 repeats static links


class TransformTree:
    def __init__(self, history: float = math.inf) -> None:
        """`history` is how many seconds to keep. Not thread-safe."""
        self._links: dict[str, _Link] = {}
        self._history = history

    @property
    def frames(self) -> set[str]:
        return set(self._links) | {link.parent for link in self._links.values()}

    def add_message(self, message: Any, *, static: bool = False) -> None:
        """Take a TFMessage."""
        for entry in message.transforms:
            values = pose_values(entry.transform.translation, entry.transform.rotation)
            self.add(
                frame_of(entry), entry.child_frame_id.strip("/"), None if static else stamp_of(entry), values
            )

    def add(self, parent: str, child: str, stamp: float | None, values: tuple[float, ...]) -> None:
        """x, y, z, qx, qy, qz, qw of `child` in `parent`. No stamp means for all time."""
        if not is_pose(values):
            return
        if child not in self._links:
            if child in self.ancestry(parent):
                return
            self._links[child] = _Link(parent)
        link = self._links[child]
        if link.parent != parent:  # a frame has one parent, and the first publisher keeps it
            return
        if link.first is None or stamp is None:
            link.first, link.fixed = values, pose_matrix(values)
        elif values != link.first:
            link.fixed = None
        if stamp is not None:
            link.timeline.add(stamp, values)
            link.timeline.drop_before(stamp - self._history)

    def ancestry(self, frame: str) -> list[str]:
        """The frame, its parent, and so on up to the root."""
        chain = [frame]
        while chain[-1] in self._links:
            chain.append(self._links[chain[-1]].parent)
        return chain

    def connected(self, first: str, second: str) -> bool:
        return self.ancestry(first)[-1] == self.ancestry(second)[-1]

    def moves(self, frame: str) -> bool:
        """Whether it has moved in its parent."""
        return frame in self._links and self._links[frame].fixed is None

    def lookup(self, target: str, source: str, stamp: float) -> Array | None:
        """target_from_source, or None if the tree does not say."""
        upward, downward = self.ancestry(source), self.ancestry(target)
        shared = next((frame for frame in upward if frame in downward), None)
        if shared is None:
            return None
        halves = []
        for chain in (upward, downward):
            shared_from_end = np.eye(4)
            for frame in chain[: chain.index(shared)]:
                link = self._links[frame]
                step = link.timeline.at(stamp) if link.fixed is None else link.fixed
                if step is None:
                    return None
                shared_from_end = step @ shared_from_end
            halves.append(shared_from_end)
        return np.asarray(invert(halves[1]) @ halves[0])
