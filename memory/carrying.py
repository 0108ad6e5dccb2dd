"""What the robot holds. While it does, the object is in no place, and afterwards it is where it was put."""

from __future__ import annotations

import math
import time
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING

import numpy as np

from robot.geometry import Pose
from robot.manipulation.boxes import Box

if TYPE_CHECKING:
    from memory.home import Memory
    from memory.types import KnownObject
    from robot.sensors import View

_NOTE = "holding"
_CORE = np.array([0.5, 0.5, 0.8])  # the part of its box that any shape fills


@dataclass(frozen=True)
class Held:
    object_id: int
    label: str
    width: float  # between the fingers
    tool_from_load: list[list[float]]  # the centre of its box, which was upright when it was taken
    half_size: list[float]
    joints: list[float]  # the arm's positions for carrying it
    extent: float  # how far arm and load then reach from the base's axis


def held(memory: Memory) -> Held | None:
    note = memory.notes.get(_NOTE)
    return Held(**note) if note else None


def held_object(memory: Memory) -> KnownObject | None:
    """As it was last seen. None also if it has been forgotten meanwhile."""
    if (load := held(memory)) is None:
        return None
    return next((known for known in memory.objects.gone() if known.id == load.object_id), None)


def vouched_for(memory: Memory) -> list[KnownObject]:
    """Objects that are known by more than the detector's votes, such as those the robot has put down."""
    with memory.store.lock:
        return [known for known in memory.objects.all() if is_vouched_for(memory, known)]


def is_vouched_for(memory: Memory, known: KnownObject) -> bool:
    with memory.store.lock:
        track = memory.objects.tracks().get(known.id)
        return track is not None and track.vouched


def note_held(memory: Memory, load: Held | None) -> None:
    with memory.store.transaction():
        memory.notes.put(_NOTE, load and asdict(load))
        if load and (track := memory.objects.tracks().get(load.object_id)):
            track.gone_at = track.last_seen = time.time()
            memory.objects.save(track)


def note_placed(memory: Memory, object_id: int, view: View, box: Box) -> None:
    """It now fills `box` on the map. Its earlier views turn with it, as if taken from this side."""
    with memory.store.transaction():
        if (track := memory.objects.tracks().get(object_id)) is None:
            return
        map_from_anchor, centre = memory.anchors.pose(view.anchor), box.centre
        now, then = (
            (map_from_anchor @ view.anchor_from_camera)[:3, 3] - centre,
            track.seen_from - track.position,
        )
        shift = Pose(yaw=math.atan2(now[1], now[0]) - math.atan2(then[1], then[0])).matrix()
        shift[:3, 3] = centre - shift[:3, :3] @ track.position
        track = track.carried(shift @ track.map_from_anchor)
        track.anchor, track.map_from_anchor = int(view.anchor), map_from_anchor
        track.last_seen, track.gone_at, track.vacancy, track.picture_quality = view.time, None, 0.0, 0.0
        # Its old points are smeared by many views, and a near look would see through them and think it gone.
        track.points = Box(box.pose, _CORE * box.half).lattice(0.02)
        track.counts, track.mean = np.full(len(track.points), 2.0), centre
        track.vouched = track.believed = True  # whatever the detector makes of it from here
        memory.objects.save(track)
