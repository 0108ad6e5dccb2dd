"""Fetching, for a robot with no arm."""

from skills.context import Context
from skills.outcome import Outcome


def fetch(context: Context, thing: str, source: str | None, destination: str | None) -> Outcome:
    return pick_up(context, thing, source)


def pick_up(context: Context, thing: str, source: str | None) -> Outcome:
    context.require_body()
    return Outcome(
        f'I have no arm to pick things up with. I can lead you there: say "go to {thing}".', "declined"
    )


def put_down(context: Context, destination: str | None) -> Outcome:
    return Outcome("I am not holding anything.", "failed")
