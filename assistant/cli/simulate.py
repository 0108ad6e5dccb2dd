"""`errand simulate`: the simulator as a ROS 2 robot."""

import signal
import sys
import threading

from assistant.cli import options


def simulate(
    world: options.WorldOption = None, config: options.ConfigOption = None, truth: options.TruthOption = None
) -> None:
    """Run the simulator as a ROS 2 robot, in real time."""
    from assistant.settings import load_settings
    from assistant.wiring import simulator_over_ros

    stop = threading.Event()
    with simulator_over_ros(load_settings(config, robot="sim", world=world, truth=truth)) as server:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: stop.set())
        print(
            "The robot is on ROS 2. Drive it with `ERRAND_ROS2_PROFILE=simulator errand --robot ros2`.",
            file=sys.stderr,
        )
        server.run(stop)
