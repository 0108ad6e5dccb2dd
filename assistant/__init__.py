"""The conversation: agent, language models, speech, channels, command line and settings.

The names in `__all__` are Errand's Python API (docs/python.md). Each is imported when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from assistant.own_names import claim_own_names

if TYPE_CHECKING:
    from assistant.api import Errand
    from robot.errors import ErrandError, TaskFailed
    from robot.geometry import Pose
    from robot.protocol import RobotSpec, Velocity
    from robot.sensors import Frame, Intrinsics, Observation, Scan
    from tools.handle import Handle
    from tools.plug_ins import skill
    from tools.result import Result

__all__ = [
    "Errand",
    "ErrandError",
    "Frame",
    "Handle",
    "Intrinsics",
    "Observation",
    "Pose",
    "Result",
    "RobotSpec",
    "Scan",
    "TaskFailed",
    "Velocity",
    "skill",
]
_HOMES = {
    "assistant.api": ["Errand"],
    "robot.errors": ["ErrandError", "TaskFailed"],
    "robot.geometry": ["Pose"],
    "robot.protocol": ["RobotSpec", "Velocity"],
    "robot.sensors": ["Frame", "Intrinsics", "Observation", "Scan"],
    "tools.handle": ["Handle"],
    "tools.plug_ins": ["skill"],
    "tools.result": ["Result"],
}

claim_own_names()


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
