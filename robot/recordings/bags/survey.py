"""A first pass through a bag, to learn its topics, its calibration and how its frames moved."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from robot.recordings.bags.containers import RawMessage
from robot.recordings.bags.decoding import TYPES, decode
from robot.recordings.recording import Remarks
from robot.recordings.ros import topics
from robot.recordings.ros.images import holds_depth
from robot.recordings.ros.messages import frame_of, pose_values, stamp_of
from robot.recordings.ros.transforms import TransformTree
from robot.recordings.timeline import PoseTimeline, is_pose

BASE_NAMES = ("base_footprint", "base_link", "base")
ODOMETRY_NAMES = ("odom", "odom_combined")


class Survey:
    def __init__(self, messages: Iterable[RawMessage], remarks: Remarks) -> None:
        self.tree = TransformTree()
        self.counts: Counter[str] = Counter()
        self.first: dict[str, Any] = {}  # each topic's first whole message
        self._kinds: dict[str, str] = {}
        self._odometry: dict[str, PoseTimeline] = {}
        for raw in messages:
            self.counts[raw.topic] += 1
            if raw.kind not in TYPES or raw.encoding not in ("ros1", "cdr"):
                continue
            if raw.topic in self.first and raw.kind not in ("TFMessage", "Odometry"):
                continue
            if (message := decode(raw)) is not None:
                self._take(raw, message)
            elif raw.kind in ("TFMessage", "Odometry"):
                remarks.skip("message", f"on {raw.topic} that could not be decoded")

    def of_kind(self, *kinds: str) -> list[str]:
        return [topic for topic, kind in self._kinds.items() if kind in kinds]

    def pictures(self, *, depth: bool) -> list[str]:
        images = self.of_kind("Image", "CompressedImage")
        return [topic for topic in images if holds_depth(self.first[topic], topic) == depth]

    def wheels(self, sensor: str) -> tuple[str | None, str | None]:
        """The odometry and base frames of the robot that carries a sensor, each None if the bag has none."""
        above = self.tree.ancestry(sensor)
        odometry = topics.frame_called(above, *ODOMETRY_NAMES)
        if odometry is None and (topic := topics.odometry_topic(self._odometry)):
            odometry = self._graft(topic)
        odometry = odometry or topics.frame_called(self.tree.frames, *ODOMETRY_NAMES)
        frames = [frame for frame in self.tree.frames if self.tree.connected(frame, odometry or sensor)]
        base = topics.frame_called(frames, *BASE_NAMES)
        if odometry and base is None:
            below = (frame for frame in sorted(frames) if self.tree.ancestry(frame)[1:2] == [odometry])
            base = next((frame for frame in below if self.tree.moves(frame)), None)
        return (odometry if base else None), base

    def _take(self, raw: RawMessage, message: Any) -> None:
        self.first.setdefault(raw.topic, message)
        self._kinds.setdefault(raw.topic, raw.kind)
        if raw.kind == "TFMessage":
            self.tree.add_message(message, static=raw.topic.endswith("static"))
        elif raw.kind == "Odometry":
            values = pose_values(message.pose.pose.position, message.pose.pose.orientation)
            if is_pose(values):
                self._odometry.setdefault(raw.topic, PoseTimeline()).add(stamp_of(message), values)

    def _graft(self, topic: str) -> str:
        """Put odometry that came only as messages above the tree's root. Returns the frame that it is in."""
        message = self.first[topic]
        child = message.child_frame_id.strip("/") or topics.frame_called(self.tree.frames, *BASE_NAMES)
        child = child or "base_link"
        if frame_of(message) in self.tree.ancestry(child)[1:]:
            return frame_of(message)
        root, timeline = self.tree.ancestry(child)[-1], self._odometry[topic]
        for stamp, values in timeline.carried(self.tree.lookup(child, root, stamp_of(message))):
            self.tree.add(topic, root, stamp, values)
        return topic
