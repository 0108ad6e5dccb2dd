"""Goals for Nav2's NavigateToPose."""

import threading
import time
from collections.abc import Callable
from typing import Any

from robot.drivers.ros2.messages import pose_stamped
from robot.drivers.ros2.session import Session, interface, ros, wait_for
from robot.errors import Unavailable
from robot.geometry import Pose
from robot.planning.failures import NoRoute

ACTION = "nav2_msgs/action/NavigateToPose"
SUCCEEDED, CANCELED = 4, 5  # of action_msgs/GoalStatus


class _Trip:
    """One goal. It can be cancelled even before Nav2 has answered."""

    def __init__(self, request: Any) -> None:
        self.started_at = time.monotonic()
        self.handle: Any = None
        self.result: Any = None
        self._lock = threading.Lock()
        self._cancelled = False
        request.add_done_callback(self._answered)

    @property
    def over(self) -> bool:
        return self.handle is not None and (not self.handle.accepted or self.result.done())

    def cancel(self) -> None:
        with self._lock:
            if not self._cancelled and self.handle is not None and not self.over:
                self.handle.cancel_goal_async()
            self._cancelled = True

    def _answered(self, request: Any) -> None:
        with self._lock:
            if (handle := request.result()).accepted:
                self.result = handle.get_result_async()
                if self._cancelled:
                    handle.cancel_goal_async()
            self.handle = handle


class Nav2:
    def __init__(
        self, session: Session, frame: str, timeout: float, check_permit: Callable[[], None]
    ) -> None:
        self._name = session.resolve("navigate_to_pose")
        self._client = ros("rclpy.action").ActionClient(session.node, interface(ACTION), self._name)
        self._frame, self._timeout, self._check_permit = frame, timeout, check_permit
        self._trip: _Trip | None = None

    @property
    def under_way(self) -> bool:
        return self._trip is not None and not self._trip.over

    def check(self) -> None:
        if not self._client.server_is_ready():
            raise Unavailable(f"Nav2 does not answer on {self._name}; start it, or turn ros2.nav2 off.")

    def go_to(self, pose: Pose) -> None:
        self._check_permit()
        self.check()
        # A zero stamp asks for the latest transform.
        goal = interface(ACTION).Goal(pose=pose_stamped(0.0, self._frame, pose.matrix()))
        self._trip = _Trip(self._client.send_goal_async(goal))

    def arrived(self) -> bool:
        if (trip := self._trip) is None:
            return False
        if not trip.over:
            self.check()
            if trip.handle is None and time.monotonic() - trip.started_at > self._timeout:
                raise NoRoute("Nav2 does not answer my goal.")
            return False
        if not trip.handle.accepted:
            raise NoRoute("Nav2 refused the goal; check that it is active.")
        # Humble's result is empty, so the status decides.
        if (answer := trip.result.result()).status == SUCCEEDED:
            return True
        if answer.status == CANCELED:
            raise NoRoute("The goal was cancelled in Nav2.")
        reason = getattr(answer.result, "error_msg", "").strip(" .")
        raise NoRoute(f"Nav2 gave up: {reason}." if reason else "Nav2 gave up on the goal.")

    def cancel(self) -> None:
        """A zero velocity alone would be overwritten by Nav2's next command."""
        if trip := self._trip:
            trip.cancel()

    def close(self) -> None:
        self.cancel()
        if trip := self._trip:
            wait_for(lambda: trip.over, 1.0)
