"""Puts the base and the stereo camera of an ArmPi Pro on ROS 2."""

import argparse
import math
import signal
import sys
import threading
from pathlib import Path

from .chassis import Chassis


def parse_options(arguments: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="errand-armpi", description=__doc__)
    parser.add_argument("--calibration", type=Path, metavar="DIR", help="holds left.yaml and right.yaml")
    parser.add_argument(
        "--mount",
        type=float,
        nargs=4,
        metavar=("X", "Y", "Z", "TILT"),
        help="of the left lens: metres from the floor under the base's centre, and degrees upwards",
    )
    parser.add_argument("--camera", default="0", metavar="DEVICE")
    parser.add_argument("--no-encoders", action="store_true", help="reckon by the commands alone")
    parser.add_argument("--stop", action="store_true", help="stop the wheels, and exit")
    options = parser.parse_args(arguments)
    if not options.stop and not (options.calibration and options.mount):
        parser.error("--calibration and --mount are needed")
    return options


def serve(chassis: Chassis, options: argparse.Namespace) -> None:
    import rclpy
    from rclpy.signals import SignalHandlerOptions

    from .bridge import Bridge
    from .stereo import BridgeError, open_camera, read_calibration

    try:
        calibrations = [read_calibration(options.calibration / f"{side}.yaml") for side in ("left", "right")]
        capture = open_camera(options.camera, calibrations[0]["width"], calibrations[0]["height"])
    except BridgeError as error:
        sys.exit(str(error))
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT):
        signal.signal(number, lambda *_: stop.set())
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    print(
        f"On ROS 2, with odometry by {'encoders' if chassis.has_encoders else 'dead reckoning'}.", flush=True
    )
    mount = *options.mount[:3], math.radians(options.mount[3])
    Bridge(rclpy.create_node("errand_armpi"), chassis, capture, calibrations, mount).run(stop)


def main(arguments: list[str] | None = None) -> None:
    options = parse_options(arguments)
    try:
        from smbus2 import SMBus

        with SMBus(1) as bus:
            chassis = Chassis(bus, encoders=not options.no_encoders)
            if not options.stop:
                serve(chassis, options)
    except ImportError as error:
        sys.exit(f"I cannot import {error.name}; source ROS 2's setup.bash, and install python3-opencv.")
    except OSError as error:
        sys.exit(f"The motor board on I2C bus 1 does not answer: {error.strerror}.")
