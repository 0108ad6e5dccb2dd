"""Writes what is in memory to files that other programs read."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from memory.home import Memory
from robot.errors import BadInput


def export(memory: Memory, what: str, file: Path) -> list[Path]:
    """Returns the files written. A file that was there is replaced only by a whole new one."""
    if what not in _WRITERS:
        raise BadInput(f"I cannot export {what!r}; the choices are {', '.join(_WRITERS)}.")
    try:
        if file.is_dir():
            raise BadInput(f"{file} is a folder; name the file to write.")
        if file.resolve().is_relative_to(memory.folder.resolve()) and file.name.startswith("memory."):
            raise BadInput(f"{file} belongs to the memory itself; name another file.")
        if what != "map" and file.exists() and not file.is_file():  # such as /dev/stdout
            _WRITERS[what](memory, file)
            return [file]
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".errand-", dir=file.parent) as scratch:
            _WRITERS[what](memory, Path(scratch, file.name))
            drafts = sorted(Path(scratch).iterdir())
            for draft in drafts:
                draft.replace(file.with_name(draft.name).resolve())
            return [file.with_name(draft.name) for draft in drafts]
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BadInput(f"Cannot write {file}: {error.strerror}.") from error


def _objects(memory: Memory, file: Path) -> None:
    _write_list([thing.to_json() for thing in memory.objects.all()], file)


def _rooms(memory: Memory, file: Path) -> None:
    outlines = [(room.name, room.polygon) for room in memory.places.rooms() if room.polygon is not None]
    _write_list([{"name": name, "polygon": outline.round(3).tolist()} for name, outline in outlines], file)


def _write_list(entries: list[dict[str, Any]], file: Path) -> None:
    lines = ",".join(f"\n  {json.dumps(entry, ensure_ascii=False)}" for entry in entries)
    file.write_text(f"[{lines}\n]\n" if entries else "[]\n", "utf-8")


def _trajectory(memory: Memory, file: Path) -> None:
    from memory.importing import TRACKED_FRAMES_NOTE
    from robot.recordings.listings import trajectory_text

    stamps, poses = memory.maps.trajectory()
    if not len(stamps):
        raise BadInput(f"The memory in {memory.folder} has no trajectory; drive, or import a recording.")
    # A handheld camera is reported in its optical frame, as its ground truth would be.
    tracked = np.tile(np.eye(4), (len(stamps), 1, 1))
    for first, last, base_from_tracked in memory.notes.get(TRACKED_FRAMES_NOTE) or []:
        tracked[(stamps >= first) & (stamps <= last)] = base_from_tracked
    file.write_text(trajectory_text(stamps, poses @ tracked), "utf-8")


def _map(memory: Memory, file: Path) -> None:
    from robot.recordings.map_files import write_map

    floor_map = memory.maps.floor_map()
    if floor_map is None or not floor_map.cells.size:
        raise BadInput(f"The memory in {memory.folder} has no map; explore, or import a recording.")
    if file.suffix.lower() in (".pgm", ".png"):
        write_map(floor_map, file.with_suffix(".yaml"), file)
    else:
        settings = file if file.suffix.lower() in (".yaml", ".yml") else file.with_name(f"{file.name}.yaml")
        write_map(floor_map, settings, settings.with_suffix(".pgm"))


def _cloud(memory: Memory, file: Path) -> None:
    from robot.mapping.cloud import VoxelCloud, write_ply
    from robot.mapping.planes import label_surfaces

    cloud = VoxelCloud()
    for number in memory.keyframes.index().ids:
        if keyframe := memory.keyframes.get(number):
            cloud.add(keyframe.view.frame, keyframe.map_from_camera)
    if not len(cloud) and (floor_map := memory.maps.floor_map()):
        cloud.add_obstacles(floor_map)
    if not len(cloud):
        raise BadInput(f"The memory in {memory.folder} has no points; explore, or import a recording.")
    voxels = cloud.voxels()
    write_ply(file, voxels, label_surfaces(voxels))


_WRITERS: dict[str, Callable[[Memory, Path], None]] = {
    "objects": _objects,
    "rooms": _rooms,
    "trajectory": _trajectory,
    "map": _map,
    "cloud": _cloud,
}
