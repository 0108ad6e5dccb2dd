"""Tells what is only a part of something larger: pillows taken for chairs, or the books in a bookcase."""

from collections.abc import Sequence

import numpy as np

from memory.object_tracks import Track
from robot.perception.kinds import kind

# Nothing else can stand on the floor where one of these does.
SOLID = ("bed", "couch", "bathtub", "refrigerator", "wardrobe", "bookcase")


def parts(tracks: Sequence[Track]) -> set[Track]:
    found: set[Track] = set()
    centres = np.array([track.position[:2] for track in tracks])
    for host in tracks:
        if not (host.believed and host.label in SOLID):
            continue
        sides = host.corners[[1, 3], :2] - host.corners[0, :2]
        lengths = np.linalg.norm(sides, axis=1) + 1e-9
        outside = np.abs((centres - host.position[:2]) @ sides.T) / lengths - lengths / 2
        for number in np.flatnonzero(outside.max(axis=1) < 0.1):
            if _is_part(tracks[number], host, float(outside[number].max())):
                found.add(tracks[number])
    return found


def _is_part(track: Track, host: Track, outside: float) -> bool:
    if track is host or track.name or track.vouched:
        return False
    if (track.label, host.label) == ("book", "bookcase"):
        return True
    # What hangs in the air at a bed's edge is its pillow. What reaches the floor there is its neighbour.
    afloat = track.points[:, 2].min() > host.corners[0, 2] + 0.3
    lesser = track.radius < host.radius or not track.believed
    return kind(track.label).on_floor and lesser and outside < (0.1 if afloat else -0.1)
