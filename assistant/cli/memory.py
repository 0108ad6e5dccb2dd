"""`errand memory`: back up, restore and delete."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from assistant.cli import options
from robot.errors import BadInput

commands = typer.Typer(help="Back up, restore or delete a memory.", rich_markup_mode=None)
File = Annotated[Path, typer.Argument(metavar="FILE")]


@commands.command()
def backup(
    file: File,
    memory: options.MemoryOption = None,
    robot: options.RobotOption = None,
    world: options.WorldOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Copy the memory to one new file."""
    from memory.backups import back_up

    folder = _folder(config, memory=memory, robot=robot, world=world)
    back_up(folder, file)
    print(f"Copied the memory in {folder} to {file}.")


@commands.command()
def restore(
    file: File,
    memory: options.MemoryOption = None,
    robot: options.RobotOption = None,
    world: options.WorldOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Put a backup in the memory's place."""
    from memory import backups

    folder = _folder(config, memory=memory, robot=robot, world=world)
    replaced = backups.restore(folder, file)
    print(f"Restored {file} to {folder}." + (f" What was there is now {replaced}." if replaced else ""))


@commands.command()
def delete(
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    memory: options.MemoryOption = None,
    robot: options.RobotOption = None,
    world: options.WorldOption = None,
    config: options.ConfigOption = None,
) -> None:
    """Delete the map, pictures, objects, faces and conversations for good."""
    from memory import backups

    folder = _folder(config, memory=memory, robot=robot, world=world)
    if not yes:
        if not sys.stdin.isatty():
            raise BadInput(f"This would delete the memory in {folder} for good; add --yes if you mean it.")
        typer.confirm(f"Delete the memory in {folder} for good?", abort=True)
    backups.delete(folder)
    print(f"Deleted the memory in {folder}.")


def _folder(config: Path | None, **choices: object) -> Path:
    from assistant.settings import load_settings

    return load_settings(config, **choices).memory_folder
