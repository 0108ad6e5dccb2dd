"""Records a robot's sensors while it works."""

import logging
from contextlib import suppress
from pathlib import Path
from typing import Any

from robot.errors import BadInput
from robot.protocol import Robot
from robot.recordings.bags.writer import BagWriter
from robot.sensors import Observation
from robot.wrapper import RobotWrapper

_log = logging.getLogger(__name__)


class Recorder(RobotWrapper):
    """A Robot that writes to an MCAP file all that another Robot is asked to observe."""

    def __init__(self, robot: Robot, path: Path) -> None:
        super().__init__(robot)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._file = path.open("xb")
        except OSError as error:
            cause = "it already exists" if path.exists() else error.strerror
            raise BadInput(f"Cannot record to {path}: {cause}.") from error
        self._writer: BagWriter | None = BagWriter(self._file)

    def observe(self, *, camera: bool = False) -> Observation:
        observation = self._robot.observe(camera=camera)
        try:
            if self._writer:
                self._writer.write(observation)
        except OSError as error:
            self._give_up(error)
        return observation

    def close(self) -> None:
        try:
            self._robot.close()
        finally:
            try:
                if self._writer:
                    self._writer.finish()
                    self._file.flush()
            except OSError as error:
                self._give_up(error)
            self._writer = None
            with suppress(OSError):
                self._file.close()

    def __getattr__(self, name: str) -> Any:
        """Whatever else the robot can do."""
        return getattr(self._robot, name)

    def _give_up(self, error: OSError) -> None:
        # A full disk must not end a drive. What was written can still be imported.
        _log.warning("The recording %s ends here: %s.", self._file.name, error.strerror)
        self._writer = None
