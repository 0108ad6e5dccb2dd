"""Sends velocities in the type and with the QoS that the base asks for."""

from collections.abc import Callable
from typing import Any

from robot.drivers.ros2.messages import stamped
from robot.drivers.ros2.session import Session, interface, is_reliable, mismatch, quality
from robot.errors import Unavailable
from robot.protocol import Velocity

TWIST, TWIST_STAMPED = "geometry_msgs/msg/Twist", "geometry_msgs/msg/TwistStamped"


class Wheels:
    def __init__(self, session: Session, topic: str, now: Callable[[], float]) -> None:
        self.topic, self._session, self._now = topic, session, now
        self.frame = "base_link"
        listeners = self._listeners()
        self.kind = TWIST if all(each.topic_type == TWIST for each in listeners) else TWIST_STAMPED
        # Never latched: a base that starts later must not be handed an old command.
        self._qos = quality(reliable=any(map(is_reliable, listeners)))
        self._publisher = session.node.create_publisher(interface(self.kind), topic, self._qos)

    def check(self) -> None:
        if self._publisher.get_subscription_count():
            return
        for listener in self._listeners():
            if reason := mismatch(self._qos, listener.qos_profile):
                raise Unavailable(f"The base's QoS on {self.topic} does not match mine: {reason}.")
        raise Unavailable(f"Nothing takes velocities on {self.topic}; check the robot and the network.")

    def send(self, velocity: Velocity) -> None:
        twist = interface(TWIST)()
        twist.linear.x, twist.angular.z = float(velocity.forward), float(velocity.turn)
        # Controllers drop a command whose stamp is old by their own clock.
        self._publisher.publish(
            twist if self.kind == TWIST else stamped(TWIST_STAMPED, self._now(), self.frame, twist=twist)
        )

    def _listeners(self) -> list[Any]:
        return list(self._session.node.get_subscriptions_info_by_topic(self.topic))
