"""`errand do`: run commands in turn, then exit."""

from typing import Annotated

import typer

from assistant.cli import options


@options.grouped
def do(
    texts: Annotated[list[str], typer.Argument(metavar="TEXT", help="One command each, in quotes.")],
    as_json: options.JsonOption = False,
    *,
    chosen: options.RunOptions,
) -> None:
    """Run each command in turn, then exit."""
    from assistant.cli.printing import print_progress, print_reply
    from assistant.reply import Listener, Reply
    from assistant.wiring import Errand

    all_succeeded = True
    with Errand(chosen.settings()) as errand:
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
