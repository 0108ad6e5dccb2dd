"""`errand do`: run commands in turn, then exit."""

from typing import Annotated

import typer

from assistant.cli import options


def do(
    texts: Annotated[list[str], typer.Argument(metavar="TEXT", help="One command each, in quotes.")],
    memory: options.MemoryOption = None,
    robot: options.RobotOption = None,
    world: options.WorldOption = None,
    llm: options.LlmOption = None,
    config: options.ConfigOption = None,
    as_json: options.JsonOption = False,
    truth: options.TruthOption = None,
    record: options.RecordOption = None,
) -> None:
    """Run each command in turn, then exit."""
    from assistant.cli.printing import print_progress, print_reply
    from assistant.reply import Listener, Reply
    from assistant.settings import load_settings
    from assistant.wiring import Errand

    settings = load_settings(
        config, memory=memory, robot=robot, world=world, llm=llm, truth=truth, record=record
    )
    all_succeeded = True
    with Errand(settings) as errand:
        for text in texts:
            try:
                reply = errand.assistant.handle(text, listener=Listener(progress=print_progress))
            except KeyboardInterrupt:
                errand.assistant.stop()
                print_reply(Reply("Stopped.", "cancelled"), errand.memory.folder, as_json=as_json)
                raise typer.Exit(1) from None
            print_reply(reply, errand.memory.folder, as_json=as_json)
            all_succeeded &= reply.status == "succeeded"
    raise typer.Exit(0 if all_succeeded else 1)
