"""Sends joint positions to a ros2_control controller, by whichever standard interface it offers."""

from collections.abc import Callable, Sequence
from typing import Any

from robot.drivers.ros2.layout import Graph
from robot.drivers.ros2.messages import set_time
from robot.drivers.ros2.session import Session, interface, ros

TRAJECTORY = "trajectory_msgs/msg/JointTrajectory"
POSITIONS = "std_msgs/msg/Float64MultiArray"

# Takes the positions, and the seconds in which to reach them.
Send = Callable[[list[float], float], None]


def interface_of(graph: Graph, controller: str) -> str | None:
    """None if no such controller runs."""
    name = graph.resolve(controller)
    if feedback := graph.published.get(f"{name}/gripper_cmd/_action/feedback"):
        return feedback.removesuffix("_FeedbackMessage")
    for topic, kind in (("joint_trajectory", TRAJECTORY), ("commands", POSITIONS)):
        if graph.subscribed.get(f"{name}/{topic}") == kind:
            return kind
    return None


def connect(
    session: Session, controller: str, kind: str, joints: Sequence[str]
) -> tuple[Send, Callable[[], bool]]:
    """How to send, and how to tell that the controller is listening."""
    name = session.resolve(controller)
    if "/action/" in kind:
        client = ros("rclpy.action").ActionClient(session.node, interface(kind), f"{name}/gripper_cmd")
        # A good grasp stalls short of its goal, so the result says nothing. The joint's position does.
        return lambda positions, _: client.send_goal_async(
            _gripper_goal(kind, joints, positions)
        ), client.server_is_ready
    publisher = session.publisher(kind, f"{name}/{'commands' if kind == POSITIONS else 'joint_trajectory'}")

    def send(positions: list[float], seconds: float) -> None:
        if kind == POSITIONS:
            publisher.publish(interface(kind)(data=positions))
            return
        # With no stamp it starts on arrival, whatever the clocks say.
        point = interface(f"{kind}Point")(positions=positions)
        set_time(point.time_from_start, seconds)
        publisher.publish(interface(kind)(joint_names=list(joints), points=[point]))

    return send, lambda: bool(publisher.get_subscription_count())


def _gripper_goal(kind: str, joints: Sequence[str], positions: list[float]) -> Any:
    goal = interface(kind).Goal()
    if kind.endswith("/ParallelGripperCommand"):
        goal.command.name, goal.command.position = list(joints), positions
    else:
        goal.command.position = positions[0]
    return goal
