"""Puts a recording or a map into memory: all of it that is whole, or on failure none of it."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from memory.home import Memory
from memory.observer import Observer
from robot.errors import BadInput
from robot.mapping.floor_map import FREE, FloorMap
from robot.perception.rgbd import to_rgbd
from robot.recordings.depth_scale import DepthScaleCheck
from robot.recordings.fingerprint import Fingerprint, is_among
from robot.recordings.glitches import without_glitches
from robot.recordings.recording import Recording
from robot.sensors import Frame

if TYPE_CHECKING:
    from robot.mapping.mapper import Mapper

TRACKED_FRAMES_NOTE = "tracked frames"
_FINGERPRINTS_NOTE = "imported recordings"


@dataclass
class Imported:
    scans: int = 0
    frames: int = 0
    remarks: list[str] = field(default_factory=list)
    repeated: bool = False  # it was in memory already


def import_map(memory: Memory, floor_map: FloorMap) -> Imported:
    if not (floor_map.cells == FREE).any():
        raise BadInput("The map has no free floor; check `negate` and `free_thresh` in its YAML file.")
    with memory.store.transaction():
        memory.maps.adopt(floor_map)
        memory.places.update_rooms(floor_map, memory.objects.all())
    return Imported()


def import_recording(
    memory: Memory,
    recording: Recording,
    observer: Observer | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Imported:
    earlier = memory.notes.get(_FINGERPRINTS_NOTE) or []
    # Its pictures would count as fresh evidence, and turn the detector's mistakes into objects.
    if is_among(recording, earlier):
        return Imported(remarks=["To read this recording afresh, choose another --memory."], repeated=True)
    observer = observer or Observer(memory)
    imported, check, fingerprint = Imported(), DepthScaleCheck(recording), Fingerprint()
    first, last = math.inf, -math.inf
    with memory.store.transaction():
        mapper = memory.maps.open_mapper(None)
        for observation in without_glitches(recording):
            fingerprint.add(observation)
            if observation.frame is not None:
                observation = replace(observation, frame=to_rgbd(observation.frame, recording.matcher))
                check.see(observation)
                imported.frames += 1
            imported.scans += observation.scan is not None
            first, last = min(first, observation.stamp), max(last, observation.stamp)
            mapper.update(observation)
            if observation.frame is not None and not _look(memory, mapper, observer, observation.frame):
                recording.remarks.skip("frame", "whose place on the map was not found")
            progress(recording.progress)
        if not imported.scans and not imported.frames:
            causes = " ".join(recording.remarks.sentences()[:1]).removesuffix(".")
            raise BadInput(f"{recording.path} has no whole scan or frame{f' ({causes})' * bool(causes)}.")
        check.finish()
        mapper.finish()
        memory.maps.save(mapper)
        memory.places.update_rooms(mapper.floor_map(), memory.objects.all())
        memory.notes.put(_FINGERPRINTS_NOTE, [*earlier, str(fingerprint)])
        if recording.base_from_tracked is not None:
            spans = memory.notes.get(TRACKED_FRAMES_NOTE) or []
            memory.notes.put(
                TRACKED_FRAMES_NOTE, [*spans, [first, last, recording.base_from_tracked.tolist()]]
            )
    imported.remarks = recording.remarks.sentences()
    return imported


def _look(memory: Memory, mapper: Mapper, observer: Observer, frame: Frame) -> bool:
    """Pass on a frame that adds something. False if it has no place on the map."""
    view = mapper.place(frame)
    if view is None:
        return False
    if view.anchor not in memory.anchors.poses():
        memory.maps.save(mapper)
    if observer.wants(memory.anchors.pose(view.anchor) @ view.anchor_from_camera, thorough=True):
        memory.maps.save(mapper)
        observer.observe(view)
    return True
