"""`errand serve`: the web page and the bots, in any mix."""

from typing import Annotated

import typer

from assistant.cli import options
from robot.errors import BadInput


@options.grouped
def serve(
    web: Annotated[bool, typer.Option("--web", help="Serve the web page.")] = False,
    telegram: Annotated[bool, typer.Option("--telegram", help="Run the Telegram bot.")] = False,
    slack: Annotated[bool, typer.Option("--slack", help="Run the Slack bot.")] = False,
    *,
    chosen: options.RunOptions,
) -> None:
    """Serve the web page, Telegram and Slack, in any mix."""
    names = [name for name, wanted in (("web", web), ("telegram", telegram), ("slack", slack)) if wanted]
    if not names:
        raise BadInput("Choose at least one of --web, --telegram and --slack.")

    from assistant.channels.launch import serve_until_interrupted

    serve_until_interrupted(names, chosen.settings())
