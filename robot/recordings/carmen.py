"""CARMEN laser logs: FLASER, ROBOTLASER1 or RAWLASER1 lines, with odometry."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from robot.errors import BadInput
from robot.geometry import Array, Pose
from robot.recordings.lines import Lines, fields
from robot.recordings.recording import Recording
from robot.sensors import Observation, Scan

# A log often holds each sweep in several forms. The earlier ones say more.
SCAN_KINDS = ("ROBOTLASER1", "FLASER", "RAWLASER1")
HEAD_LINES = 2000
_OTHER_RECORD = re.compile(r"[A-Za-z][\w-]{2,}\b[^\ufffd\0]*$", re.ASCII)
RANGE_MIN = 0.02
RANGE_MAX = 49.9  # logs write 50, 51.1 or about 81.9 for no return


@dataclass(frozen=True)
class _Sweep:
    scan: Scan
    laser: Pose | None = None  # both in the odometry frame
    robot: Pose | None = None


class CarmenLog(Recording):
    """Scans keep the order of the file: real logs have jittery stamps, but are written as things happen."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        lines = Lines(path)
        head = [fields(line.upper()) for _, line in islice(lines, HEAD_LINES)]
        kinds = {row[0] for row in head if row}
        kind = next((kind for kind in SCAN_KINDS if kind in kinds), None)
        if kind is None:
            if lines.broken_after is not None:
                raise BadInput(f"{path} is cut short or damaged before its first whole scan.")
            raise BadInput(f"{path} is not a bag, a map's YAML file, or a CARMEN log with laser scans.")
        self._kind = kind
        self._settings = {row[1].lower(): row[2] for row in head if len(row) > 2 and row[0] == "PARAM"}
        self._base_from_laser = self._mount([row for row in head if row and row[0] == kind])

    def __iter__(self) -> Iterator[Observation]:
        has_odometry = self._has_odometry()
        if not has_odometry:
            self.remarks.note("The log has no odometry, so the scans alone were used.")
        lines = Lines(self.path)
        latest, late = -math.inf, 0
        for number, sweep in self._sweeps(lines):
            self.progress = lines.progress
            if sweep is None:
                self.remarks.skip("line", "cut short or damaged", f"line {number}")
            elif np.isnan(sweep.scan.ranges).all():
                self.remarks.skip("scan", "with no valid range", f"line {number}")
            else:
                scan = replace(sweep.scan, base_from_laser=self._base_from_laser)
                late += scan.stamp < latest
                latest = scan.stamp
                if np.isnan(scan.ranges).any():
                    self.remarks.note("Ranges that are NaN were left out of their scans.")
                yield Observation(scan.stamp, self._odometry(sweep) if has_odometry else None, scan)
        if late:
            self.remarks.note(f"The stamps run backwards at {late:,} scans; the file's order was kept.")
        if lines.broken_after is not None:
            self.remarks.note(f"Skipped all after line {lines.broken_after:,}: the archive is cut short.")

    def _sweeps(self, lines: Lines) -> Iterator[tuple[int, _Sweep | None]]:
        """Each scan line, or None for a line that cannot be read."""
        wheels = None
        for number, written in lines:
            line = written.upper()
            try:
                if line.startswith(self._kind):
                    sweep = self._parse(fields(line))
                    yield number, sweep if sweep.robot else replace(sweep, robot=wheels)
                elif line.startswith("ODOM") and self._kind == "RAWLASER1":
                    wheels = _pose(fields(line)[1:4])
                elif not _OTHER_RECORD.match(written) or (
                    number == lines.unterminated and not line.startswith("PARAM") and len(fields(line)) < 10
                ):
                    yield number, None
            except (ValueError, IndexError):
                yield number, None

    def _has_odometry(self) -> bool:
        """A laser logged with no base has zeros for every pose."""
        sweeps = (sweep for _, sweep in self._sweeps(Lines(self.path)) if sweep)
        return any(pose not in (None, Pose()) for sweep in sweeps for pose in (sweep.robot, sweep.laser))

    def _odometry(self, sweep: _Sweep) -> Pose | None:
        if sweep.robot == Pose() and sweep.laser:  # some converters fill in only the laser's pose
            return sweep.laser @ self._base_from_laser.inverse()
        return sweep.robot

    def _mount(self, rows: list[list[str]]) -> Pose:
        """Where the laser sits: the steady gap between its pose and the robot's, or else the setting."""
        gaps = []
        for row in rows[::10]:
            try:
                sweep = self._parse(row)
            except (ValueError, IndexError):
                continue
            if sweep.robot and sweep.laser and sweep.robot != Pose():
                gap = sweep.robot.between(sweep.laser)
                gaps.append((gap.x, gap.y, gap.yaw))
        if gaps and np.ptp(gaps, axis=0).max() < 0.01 and 0.005 < math.hypot(*gaps[0][:2]) < 1:
            return Pose(*np.median(gaps, axis=0).tolist())
        return Pose(self._setting("robot_frontlaser_offset", 0.0))

    def _setting(self, name: str, default: float) -> float:
        try:
            return _finite(self._settings.get(name, ""))
        except ValueError:
            return default

    def _parse(self, row: list[str]) -> _Sweep:
        return self._parse_flaser(row) if self._kind == "FLASER" else self._parse_configured(row)

    def _parse_flaser(self, row: list[str]) -> _Sweep:
        """FLASER n ranges... x y theta odom_x odom_y odom_theta stamp host logger_stamp"""
        ranges, rest = _counted(row[1:])
        if len(rest) != 9 or len(ranges) < 2:
            raise ValueError("wrong number of fields")
        # A sweep of 181 beams spans 180 degrees, and one of 180 is the same sweep less its last beam.
        step = math.pi / (len(ranges) - len(ranges) % 2)
        return _Sweep(
            _scan(rest[6], ranges, -math.pi / 2, step, RANGE_MAX), _pose(rest[:3]), _pose(rest[3:6])
        )

    def _parse_configured(self, row: list[str]) -> _Sweep:
        """KIND type start fov step max accuracy mode n ranges... m remissions... [poses] stamp host stamp"""
        ranges, rest = _counted(row[8:])
        _, rest = _counted(rest)
        posed = self._kind == "ROBOTLASER1"
        if len(rest) not in ((13, 14) if posed else (3,)):
            raise ValueError("wrong number of fields")
        # The longest readings are error codes, a little under the stated maximum.
        scan = _scan(
            rest[-3], ranges, _finite(row[2]), _finite(row[4]), min(_finite(row[5]) - 0.1, RANGE_MAX)
        )
        return _Sweep(scan, _pose(rest[:3]), _pose(rest[3:6])) if posed else _Sweep(scan)


def _counted(row: list[str]) -> tuple[Array, list[str]]:
    """A count and that many numbers, and the fields after them."""
    count = int(row[0])
    if not 0 <= count < len(row):
        raise ValueError("wrong count")
    return np.array(row[1 : count + 1], dtype=np.float64), row[count + 1 :]


def _scan(stamp: str, ranges: Array, start: float, step: float, range_max: float) -> Scan:
    ranges[ranges >= range_max] = np.inf
    return Scan(_finite(stamp), ranges, start, step, RANGE_MIN, range_max, Pose())


def _pose(row: list[str]) -> Pose:
    x, y, yaw = map(_finite, row)
    return Pose(x, y, yaw)


def _finite(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError("not finite")
    return value
