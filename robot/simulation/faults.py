"""The ways in which real robots' sensors go wrong."""

from __future__ import annotations

from dataclasses import dataclass

from robot.errors import BadInput

LIMITS = {"depth_offset": 0.1, "lag": 2.0, "wheel_slip": 1.0, "depth_holes": 1.0}


@dataclass(frozen=True)
class Faults:
    depth_offset: float = 0.0  # metres from the colour camera to the depth camera; depth is not registered
    lag: float = 0.0  # seconds by which a frame is older than the observation that brings it
    wheel_slip: float = 0.0  # the share of the time in which a wheel slips
    depth_holes: float = 0.0  # the share of each depth image that is lost, in patches

    def __post_init__(self) -> None:
        for name, limit in LIMITS.items():
            if not 0 <= getattr(self, name) <= limit:
                raise BadInput(f"The fault {name} must be from 0 to {limit}, not {getattr(self, name)}.")

    @classmethod
    def typical(cls) -> Faults:
        """All of them at once, as on a cheap robot."""
        return cls(depth_offset=0.05, lag=0.15, wheel_slip=0.1, depth_holes=0.15)
