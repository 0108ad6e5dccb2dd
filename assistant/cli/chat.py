"""`errand` with no command: a chat in the terminal."""

from typing import Annotated

import typer

from assistant.cli import options


def chat(
    context: typer.Context,
    voice: Annotated[bool, typer.Option("--voice", help="Listen to the microphone, and speak.")] = False,
    memory: options.MemoryOption = None,
    robot: options.RobotOption = None,
    world: options.WorldOption = None,
    llm: options.LlmOption = None,
    config: options.ConfigOption = None,
    as_json: options.JsonOption = False,
    truth: options.TruthOption = None,
    record: options.RecordOption = None,
) -> None:
    """A voice and chat assistant for an indoor robot. With no command, chat in the terminal."""
    if command := context.invoked_subcommand:
        if any(context.params.values()):
            context.fail(f"Options follow the command, as in: errand {command} --memory DIR")
        return

    from assistant.cli.terminal import TerminalChat
    from assistant.settings import load_settings
    from assistant.wiring import Errand

    settings = load_settings(
        config, memory=memory, robot=robot, world=world, llm=llm, truth=truth, record=record
    )
    with Errand(settings) as errand:
        TerminalChat(errand, as_json=as_json).run(voice=voice)
