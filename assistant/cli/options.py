"""The options that commands share. Pass their values to `assistant.settings.load_settings`."""

from pathlib import Path
from typing import Annotated

from typer import Option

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
