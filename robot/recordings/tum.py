"""Folders in the TUM RGB-D layout: rgb.txt, depth.txt, and groundtruth.txt where poses are known."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from robot.errors import BadInput
from robot.geometry import BODY_FROM_OPTICAL, Array, invert
from robot.recordings import listings
from robot.recordings.pictures import DamagedPicture, in_metres, read_colour, read_depth
from robot.recordings.recording import CameraOptions, Recording
from robot.recordings.timeline import nearest
from robot.sensors import Frame, Intrinsics, Observation
from robot.textfiles import in_any_case

DEPTH_SCALE = 5000.0
KINECT_SIZE = (640, 480)
KINECT = (525.0, 525.0, 319.5, 239.5)
FREIBURG = {
    "1": (517.3, 516.5, 318.6, 255.3),
    "2": (520.9, 521.0, 325.1, 249.7),
    "3": (535.4, 539.2, 320.1, 247.6),
}


@dataclass(frozen=True)
class _Shot:
    stamp: float
    colour: Path
    depth: Path
    map_from_camera: Array | None


class TumFolder(Recording):
    """The camera is handheld, so the base is the camera itself, with x forward and z up."""

    base_from_tracked = BODY_FROM_OPTICAL

    def __init__(self, path: Path, options: CameraOptions | None = None, *, use_poses: bool = True) -> None:
        super().__init__(path, options)
        self.depth_scale = self.options.depth_scale or DEPTH_SCALE
        self._shots = self._pair()
        if use_poses and (poses := in_any_case(path / "groundtruth.txt")).exists():
            self._shots = self._place(poses)
        self._intrinsics: Intrinsics | None = None

    def __iter__(self) -> Iterator[Observation]:
        damage, whole = None, 0
        for index, shot in enumerate(self._shots):
            self.progress = (index + 1) / len(self._shots)
            try:
                frame = self._frame(shot)
            except DamagedPicture as error:
                damage = damage or error
                self.remarks.skip("frame", "with a missing or damaged picture", str(error).rstrip("."))
                continue
            whole += 1
            known = None if shot.map_from_camera is None else shot.map_from_camera @ invert(BODY_FROM_OPTICAL)
            yield Observation(shot.stamp, frame=frame, known_pose=known)
        if damage and not whole:
            raise damage

    def _listing(self, name: str) -> listings.Listing:
        file, folder = in_any_case(self.path / f"{name}.txt"), in_any_case(self.path / name)
        if file.exists():
            return listings.read_listing(file, self.remarks)
        if folder.is_dir() and (named := listings.listing_from_names(folder)):
            self.remarks.note(f"There is no {name}.txt, so the pictures' names were taken as their stamps.")
            return named
        raise BadInput(f"{self.path} has no {name}.txt, which a TUM recording needs.")

    def _pair(self) -> list[_Shot]:
        colours, depths = self._listing("rgb"), self._listing("depth")
        depth_stamps = [stamp for stamp, _ in depths]
        shots = []
        for stamp, colour in colours:
            partner = nearest(depth_stamps, stamp, listings.PAIRING_TOLERANCE)
            if partner is None:
                self.remarks.skip("frame", "with no depth picture within 0.02 s", colour.name)
            else:
                shots.append(_Shot(stamp, colour, depths[partner][1], None))
        if not shots:
            raise BadInput(
                f"No colour picture in {self.path} has a depth picture stamped within 0.02 s of it."
            )
        return shots

    def _place(self, file: Path) -> list[_Shot]:
        poses = listings.read_trajectory(file, self.remarks)
        placed = []
        for shot in self._shots:
            if (pose := poses.at(shot.stamp)) is None:
                self.remarks.skip("frame", f"with no pose in {file.name}", shot.colour.name)
            else:
                placed.append(_Shot(shot.stamp, shot.colour, shot.depth, pose))
        if not placed:
            raise BadInput(
                f"{file} has no pose (stamp x y z qx qy qz qw) at the time of any picture; "
                "mend it, or remove it to map without poses."
            )
        return placed

    def _frame(self, shot: _Shot) -> Frame:
        colour = read_colour(in_any_case(shot.colour))
        depth = in_metres(read_depth(in_any_case(shot.depth)), self.depth_scale)
        height, width = colour.shape[:2]
        self._intrinsics = self._intrinsics or self._camera(width, height)
        if (width, height) != (self._intrinsics.width, self._intrinsics.height):
            raise DamagedPicture(f"{shot.colour} is not the size of the pictures before it.")
        if depth.shape != (height, width):
            if abs(depth.shape[1] / depth.shape[0] - width / height) > 0.01:
                raise DamagedPicture(f"{shot.depth} is not the shape of its colour picture.")
            import cv2

            depth = cv2.resize(depth, (width, height), interpolation=cv2.INTER_NEAREST_EXACT)
        return Frame(shot.stamp, colour, self._intrinsics, BODY_FROM_OPTICAL, depth)

    def _camera(self, width: int, height: int) -> Intrinsics:
        if self.options.intrinsics:
            return self.options.camera(width, height)
        if (width, height) != KINECT_SIZE:
            raise BadInput(
                f"The pictures in {self.path} are {width}x{height}, from a camera that I do not know; "
                "give its --intrinsics FX,FY,CX,CY."
            )
        if sensor := self._freiburg_sensor():
            return Intrinsics(*FREIBURG[sensor], width, height)
        self.remarks.note(
            "Assumed a Kinect's intrinsics (525,525,319.5,239.5); give others with --intrinsics."
        )
        return Intrinsics(*KINECT, width, height)

    def _freiburg_sensor(self) -> str | None:
        """The TUM sequences name their sensor in the folder's name and in each list's heading."""
        clues = [self.path.resolve().name]
        for name in ("rgb.txt", "groundtruth.txt"):
            if (listed := in_any_case(self.path / name)).is_file():
                with listed.open("rb") as file:
                    clues.append(file.read(600).replace(b"\0", b"").decode("latin-1"))
        found = re.search(r"(?:freiburg|\bfr)([123])(?!\d)", " ".join(clues), re.IGNORECASE)
        return found[1] if found else None
