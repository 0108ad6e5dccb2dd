"""What the page shows of the robot and its memory. Only `state` is quick enough for the event loop."""

from __future__ import annotations

import base64
import re
from typing import TYPE_CHECKING

import numpy as np

from assistant.channels.web import shapes
from assistant.channels.web.camera import carried_box, detection
from memory.known import KnownObject
from robot.geometry import Array, invert
from robot.mapping.floor_map import FREE, OCCUPIED, FloorMap
from robot.perception.images import crop, to_jpeg
from robot.sensors import Frame
from tools.toolbox import summary

if TYPE_CHECKING:
    from assistant.wiring import Errand

MAX_ROUTE_POINTS = 200


class Scene:
    def __init__(self, errand: Errand) -> None:
        self._errand = errand
        self._jpeg: tuple[Frame, str] | None = None
        self._outlines: tuple[FloorMap, list[list[shapes.Point]], list[list[shapes.Point]]] | None = None

    def state(self) -> shapes.State:
        live, owner, seen = self._errand.live, self._errand.toolbox.current(), self._errand.observer.latest
        pose, route, frame = live.pose, live.route, live.frame
        doing = owner.doing if owner else None
        if route is not None and len(route) > MAX_ROUTE_POINTS:
            route = route[np.linspace(0, len(route) - 1, MAX_ROUTE_POINTS).astype(int)]
        return shapes.State(
            robot=self._activity(busy=owner is not None),
            problem=live.problem,
            doing=summary(doing) if doing else None,
            pose=shapes.Pose(x=pose.x, y=pose.y, yaw=pose.yaw) if pose else None,
            route=_points(route) if route is not None and owner else [],
            frame=frame.stamp + (seen.view.time if seen else 0) if frame else None,
        )

    def camera(self) -> shapes.Camera | None:
        live, seen = self._errand.live, self._errand.observer.latest
        frame, pose = live.frame, live.frame_pose
        if frame is None or pose is None:
            return None
        if (cached := self._jpeg) is None or cached[0] is not frame:
            self._jpeg = cached = frame, base64.b64encode(to_jpeg(frame.colour)).decode()
        found = []
        if seen is not None:
            view = seen.view
            map_from_seen = self._errand.memory.anchors.pose(view.anchor) @ view.anchor_from_camera
            now_from_seen = invert(pose.matrix() @ frame.base_from_camera) @ map_from_seen
            for sighting in seen.sightings:
                same = view.frame is frame
                box = sighting.box if same else carried_box(sighting.box, view.frame, frame, now_from_seen)
                found.append(detection(sighting.label, sighting.score, box, frame))
        return shapes.Camera(jpeg=cached[1], detections=[one for one in found if one])

    def map(self) -> shapes.Map:
        memory = self._errand.memory
        floor_map = self._errand.live.floor_map or memory.maps.floor_map()
        floor: list[list[shapes.Point]] = []
        obstacles: list[list[shapes.Point]] = []
        if floor_map is not None:
            if (cached := self._outlines) is None or cached[0] is not floor_map:
                self._outlines = cached = (
                    floor_map,
                    _outlines(floor_map, FREE),
                    _outlines(floor_map, OCCUPIED),
                )
            _, floor, obstacles = cached
        return shapes.Map(
            resolution=floor_map.resolution if floor_map else 0.05,
            floor=floor,
            obstacles=obstacles,
            places=[
                shapes.Place(
                    name=place.name,
                    position=_points([place.position])[0],
                    polygon=None if place.polygon is None else _points(place.polygon),
                )
                for place in (*memory.places.rooms(), *memory.places.spots())
            ],
            objects=[
                shapes.Footprint(
                    id=known.id,
                    label=known.name or known.label,
                    position=_points([known.position[:2]])[0],
                    polygon=_points(known.footprint),
                )
                for known in memory.objects.all()
            ],
        )

    def objects(self, search: str) -> list[shapes.Thing]:
        """Newest first. A search matches words half typed, and whatever the phrase recalls."""
        found = sorted(self._errand.memory.objects.all(), key=lambda known: -known.id)
        if words := search.casefold().split():
            typed = [known for known in found if all(_has_word(known, word) for word in words)]
            found = typed or list(self._errand.retriever.recall(search).objects)
        return [shapes.Thing(**known.to_json()) for known in found]

    def thumbnail(self, object_id: int) -> bytes | None:
        memory = self._errand.memory
        best = memory.objects.best_view(object_id)
        keyframe = best and memory.keyframes.get(best[0])
        if not (best and keyframe):
            return None
        return to_jpeg(crop(keyframe.view.frame.colour, best[1], margin=0.15))

    def _activity(self, busy: bool) -> shapes.Activity:
        if self._errand.settings.robot == "none":
            return "none"
        if self._errand.live.pose is None:
            return "broken" if self._errand.live.problem else "starting"
        return "lost" if self._errand.live.lost else "busy" if busy else "idle"


def _has_word(known: KnownObject, start: str) -> bool:
    words = " ".join(filter(None, (known.name, known.colour, known.label, known.room)))
    return re.search(rf"(?<!\w){re.escape(start)}", words.casefold()) is not None


def _points(points: Array | list[Array]) -> list[shapes.Point]:
    return [(x, y) for x, y in np.asarray(points, float).round(3).tolist()]


def _outlines(floor_map: FloorMap, value: int) -> list[list[shapes.Point]]:
    """Rings through the centres of the border cells, so the page strokes them one cell wide."""
    import cv2

    rings, _ = cv2.findContours(np.uint8(floor_map.cells == value), cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)
    return [_points(floor_map.centre_of(cv2.approxPolyDP(ring, 1.0, True)[:, 0, ::-1])) for ring in rings]
