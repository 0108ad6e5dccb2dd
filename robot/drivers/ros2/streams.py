"""A subscription that matches its publishers' QoS, keeps the last messages, and explains a silence."""

import struct
import time
from collections import deque
from collections.abc import Callable
from typing import Any

from robot.drivers.ros2.session import Session, interface, is_latched, is_reliable, mismatch, quality, ros
from robot.safety import SensorFault


class Stream:
    def __init__(
        self,
        session: Session,
        topic: str,
        kind: str,
        on_message: Callable[[Any], None] = lambda message: None,
        *,
        frequent: bool = False,
        raw: bool = False,
        keep: int = 1,
    ) -> None:
        """A `frequent` topic is heard best-effort, since a resent reading would hold up newer ones.

        A `raw` one is kept as bytes, and only the messages that are used get decoded.
        """
        self.topic, self.kind = topic, kind
        self.messages: deque[Any] = deque(maxlen=keep)
        self.count = 0
        self._session, self._on_message, self._frequent, self._raw = session, on_message, frequent, raw
        self._heard_at = time.monotonic()
        self._subscribe()

    @property
    def latest(self) -> Any:
        return next(reversed(self.messages.copy()), None)

    @property
    def silence(self) -> float:
        return time.monotonic() - self._heard_at

    @property
    def reliability(self) -> str:
        return "reliable" if all(map(is_reliable, self._publishers())) else "best effort"

    def decode(self, data: bytes) -> Any:
        return ros("rclpy.serialization").deserialize_message(data, interface(self.kind))

    def first(self) -> Any:
        if (message := self.latest) is None:
            raise self.fault()
        return message

    def check(self, timeout: float) -> None:
        if self.silence > timeout:
            raise self.fault()

    def fault(self) -> SensorFault:
        """Why nothing comes. After a QoS mismatch it subscribes anew, so that the next try works."""
        if not (publishers := self._publishers()):
            return SensorFault(f"Nothing publishes {self.topic}; check the robot and the network.")
        for publisher in publishers:
            if reason := mismatch(publisher.qos_profile, self._qos):
                self._session.node.destroy_subscription(self._subscription)
                self._subscribe()
                return SensorFault(f"The QoS of {self.topic} has changed ({reason}); ask me again.")
        return SensorFault(
            f"{self.topic} has been silent for {self.silence:.0f} s; check the robot and the network."
        )

    def _publishers(self) -> list[Any]:
        return list(self._session.node.get_publishers_info_by_topic(self.topic))

    def _subscribe(self) -> None:
        publishers = self._publishers()
        self._qos = quality(
            reliable=not self._frequent and all(map(is_reliable, publishers)),
            latched=not self._frequent and bool(publishers) and all(map(is_latched, publishers)),
            depth=100 if self.kind.endswith("TFMessage") else 5,
        )
        self._subscription = self._session.node.create_subscription(
            interface(self.kind), self.topic, self._hear, self._qos, raw=self._raw
        )

    def _hear(self, message: Any) -> None:
        self._on_message(message)
        self.messages.append(message)
        self._heard_at = time.monotonic()
        self.count += 1


def raw_stamp(data: bytes) -> float:
    """Of a serialised message that begins with a header."""
    seconds, nanoseconds = struct.unpack_from("<iI" if data[1] & 1 else ">iI", data, 4)
    return float(seconds + nanoseconds * 1e-9)
