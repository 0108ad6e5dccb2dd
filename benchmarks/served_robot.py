"""`errand simulate` in a process of its own, with a log of what it is told and how fast it really goes."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from assistant.settings import Settings
from assistant.wiring import simulator_over_ros
from robot.drivers.ros2.server import RobotServer

# Without shared memory, and with packets that fit the link: one lost fragment would cost 64 kB.
OVER_A_NETWORK = {"FASTDDS_BUILTIN_TRANSPORTS": "UDPv4?max_msg_size=1400B&sockets_size=4MB"}


class Event(NamedTuple):
    time: float  # monotonic, which all processes share
    kind: str  # "told" or "went"
    forward: float
    turn: float


class ServedRobot:
    def __init__(self, process: subprocess.Popen[str], folder: Path) -> None:
        self.events: list[Event] = []
        self._process, self._folder = process, folder
        threading.Thread(target=self._read, daemon=True).start()

    def next(self, kind: str, after: float, test: Callable[[Event], bool], seconds: float = 90) -> Event:
        deadline, checked = time.monotonic() + seconds, 0
        while time.monotonic() < deadline and self._process.poll() is None:
            for event in (new := self.events[checked:]):
                if event.kind == kind and event.time > after and test(event):
                    return event
            checked += len(new)
            time.sleep(0.02)
        raise SystemExit(f"The robot never {kind} as expected.")

    def cut_the_link(self) -> None:
        self._process.send_signal(signal.SIGUSR1)

    def mend_the_link(self) -> None:
        self._process.send_signal(signal.SIGUSR2)

    def finish(self) -> dict[str, Any]:
        self._process.terminate()
        self._process.wait()
        return dict(json.loads((self._folder / "truth.json").read_text()))

    def _read(self) -> None:
        assert self._process.stdout is not None
        for line in self._process.stdout:
            self.events.append(Event(*json.loads(line)))


@contextmanager
def served_robot(folder: Path, world: str, *, bad_link: bool) -> Iterator[ServedRobot]:
    if os.environ.get("ROS_AUTOMATIC_DISCOVERY_RANGE") != "LOCALHOST":
        raise SystemExit("This sends velocities, so run it through scripts/with_ros.sh.")
    command = [sys.executable, "-m", "benchmarks.served_robot", world, str(folder / "truth.json")]
    if bad_link:  # which starts no robot unless both namespaces are private
        os.environ.update(OVER_A_NETWORK, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET")
        command = [sys.executable, "-m", "benchmarks.bad_link", *command]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            robot = ServedRobot(process, folder)
            robot.next("went", 0, lambda event: True)
            yield robot
        finally:
            process.terminate()


def main() -> None:
    def log(kind: str, forward: float, turn: float) -> None:
        os.write(1, f"{json.dumps([time.monotonic(), kind, forward, turn])}\n".encode())

    def hear_velocity(server: Any, message: Any) -> None:
        hear(server, message)
        log("told", server.command.forward, server.command.turn)

    def advance(server: Any, command: Any) -> None:
        before = server.robot.true_pose
        move(server, command)
        motion, period = before.between(server.robot.true_pose), server.robot.spec.period
        log("went", motion.x / period, motion.yaw / period)

    hear, move, stop = RobotServer.hear_velocity, RobotServer.advance, threading.Event()
    RobotServer.hear_velocity, RobotServer.advance = hear_velocity, advance
    signal.signal(signal.SIGTERM, lambda *_: stop.set())
    with simulator_over_ros(Settings(world=sys.argv[1], truth=Path(sys.argv[2]))) as server:
        server.run(stop)


if __name__ == "__main__":
    main()
