"""The mecanum base, through its motor board. The maker's own node has no watchdog and can discard a stop."""

import math
import struct
import time
from collections.abc import Callable
from typing import Any

ADDRESS, MOTOR_TYPE, SPEEDS, COUNTS = 0x34, 20, 51, 60  # the board, and three of its registers
GEARED_ENCODER_MOTOR = 3
PULSES_A_METRE = 44 * 178 / (math.pi * 0.0965)
LEVER = 0.110 + 0.0975  # half the wheelbase and half the track
# Each motor's speed for forward, leftward and turning motion: front right, rear right, front left, rear left.
MOTORS = ((1, 1, LEVER), (-1, 1, -LEVER), (-1, 1, LEVER), (1, 1, -LEVER))
MAX_WHEEL_SPEED, MAX_WHEEL_ACCELERATION = 0.2, 0.6
WATCHDOG = 0.25  # seconds

Motion = tuple[float, float, float]  # forward, left and turn


def wheel_speeds(motion: Motion) -> list[float]:
    """Slowed together where one would go too fast, which keeps the path."""
    speeds = [sum(share * part for share, part in zip(motor, motion, strict=True)) for motor in MOTORS]
    if not all(map(math.isfinite, speeds)):
        return [0.0] * 4
    excess = max(1.0, *(abs(speed) / MAX_WHEEL_SPEED for speed in speeds))
    return [speed / excess for speed in speeds]


def body_motion(wheels: list[float]) -> Motion:
    forward, left, turn = (
        sum(wheel / motor[axis] for wheel, motor in zip(wheels, MOTORS, strict=True)) / 4 for axis in range(3)
    )
    return forward, left, turn


class Chassis:
    def __init__(
        self, bus: Any, *, encoders: bool = True, clock: Callable[[], float] = time.monotonic
    ) -> None:
        """`bus` is an open SMBus."""
        self.x = self.y = self.yaw = 0.0
        self.velocity: Motion = (0.0, 0.0, 0.0)
        self._bus, self._clock = bus, clock
        self._wanted, self._speeds, self._pulses = [0.0] * 4, [0.0] * 4, [0] * 4
        self._commanded_at, self._updated_at = -math.inf, clock()
        bus.write_i2c_block_data(ADDRESS, MOTOR_TYPE, [GEARED_ENCODER_MOTOR])
        self.stop()
        self._counts = self._read_counts() if encoders else None
        self.has_encoders = self._counts is not None

    def command(self, motion: Motion) -> None:
        self._wanted, self._commanded_at = wheel_speeds(motion), self._clock()

    def update(self) -> None:
        """Reckon the way since the last call, and set the wheels anew, in case a write was lost."""
        now = self._clock()
        seconds, self._updated_at = now - self._updated_at, now
        self._reckon(seconds)
        if now - self._commanded_at > WATCHDOG or not any(self._wanted):
            self.stop()
            return
        changes = [wanted - speed for wanted, speed in zip(self._wanted, self._speeds, strict=True)]
        share = min(1.0, MAX_WHEEL_ACCELERATION * seconds / max(1e-9, *map(abs, changes)))
        self._set([speed + share * change for speed, change in zip(self._speeds, changes, strict=True)])

    def stop(self) -> None:
        self._wanted = [0.0] * 4
        self._set([0.0] * 4)

    def _set(self, speeds: list[float]) -> None:
        pulses = [round(speed * PULSES_A_METRE / 100) for speed in speeds]  # in 10 ms
        self._bus.write_i2c_block_data(ADDRESS, SPEEDS, [count & 0xFF for count in pulses])
        self._speeds, self._pulses = speeds, pulses

    def _reckon(self, seconds: float) -> None:
        """By the encoders, or else by what the wheels were told."""
        counts = self._read_counts() if self.has_encoders else None
        if counts and self._counts:
            pulses = [
                (new - old + 2**31) % 2**32 - 2**31 for new, old in zip(counts, self._counts, strict=True)
            ]
            rolled = [count / PULSES_A_METRE for count in pulses]
        else:
            rolled = [count * 100 * seconds / PULSES_A_METRE for count in self._pulses]
        self._counts = counts
        forward, left, turn = body_motion(rolled)
        cos, sin = math.cos(self.yaw + turn / 2), math.sin(self.yaw + turn / 2)
        self.x += forward * cos - left * sin
        self.y += forward * sin + left * cos
        self.yaw += turn
        if seconds > 0:
            self.velocity = forward / seconds, left / seconds, turn / seconds

    def _read_counts(self) -> tuple[int, ...] | None:
        try:
            return struct.unpack("<4i", bytes(self._bus.read_i2c_block_data(ADDRESS, COUNTS, 16)))
        except (OSError, struct.error):
            return None
