"""The options that commands share."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

if TYPE_CHECKING:
    from assistant.settings import Settings

MemoryOption = Annotated[
    Path | None,
    Option("--memory", metavar="DIR", help="Where memory is kept. By default, one a robot and world."),
]
RobotOption = Annotated[
    str | None,
    Option(
        "--robot", metavar="NAME", help="sim (the default), ros2, webots, a plug-in, or none (memory only)."
    ),
]
WorldOption = Annotated[
    str | None, Option("--world", metavar="NAME", help="apartment, house:SEED, or an MJCF or SDF file.")
]
LlmOption = Annotated[
    str | None, Option("--llm", metavar="NAME", help="offline (the default), openai:MODEL or gemini:MODEL.")
]
ConfigOption = Annotated[
    Path | None, Option("--config", metavar="FILE", help="Settings in TOML. ERRAND_* variables override it.")
]
JsonOption = Annotated[bool, Option("--json", help="Write one line of JSON for each result.")]
TruthOption = Annotated[
    Path | None, Option("--truth", metavar="FILE", help="At exit, write the simulator's truth here.")
]
RecordOption = Annotated[
    Path | None, Option("--record", metavar="FILE", help="Record the sensors as MCAP, for `errand import`.")
]


@dataclass(frozen=True, kw_only=True)
class MemoryOptions:
    """Those that say which memory is meant."""

    memory: MemoryOption = None
    robot: RobotOption = None
    world: WorldOption = None
    config: ConfigOption = None

    def settings(self, **instead: Any) -> "Settings":
        from assistant.settings import load_settings

        return load_settings(**vars(self) | instead)


@dataclass(frozen=True, kw_only=True)
class RunOptions(MemoryOptions):
    """Those of the commands that run the robot."""

    llm: LlmOption = None
    truth: TruthOption = None
    record: RecordOption = None


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of the command's last parameter, `chosen`, as options of their own."""
    *own, chosen = inspect.signature(command).parameters.values()
    shared = inspect.signature(chosen.annotation).parameters
    parameters = [*own, *shared.values()]

    @wraps(command)
    def run(**given: Any) -> None:
        group = chosen.annotation(**{name: given.pop(name) for name in shared})
        command(**given, chosen=group)

    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    vars(run)["__signature__"] = inspect.Signature(parameters)
    return run
