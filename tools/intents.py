"""Every tool, defined once. These models give the LLM's schemas, validation and the docs."""

from enum import Enum, auto
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError

from robot.errors import BadInput

MAX_TARGETS = 10

Phrase = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
Question = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=2000)]


class BodyUse(Enum):
    NONE = auto()  # answers from memory, even while a task runs
    IF_FREE = auto()  # takes a fresh look when the robot is idle, and else answers from memory
    OWNS = auto()  # waits its turn, then has the robot to itself


class Intent(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    tool: ClassVar[str]
    body_use: ClassVar[BodyUse] = BodyUse.OWNS

    def to_json(self) -> dict[str, Any]:
        return {"tool": self.tool, "args": self.model_dump(exclude_none=True)}


class Explore(Intent):
    """Drive around to map the home and learn what is in it."""

    tool = "explore"
    strategy: Phrase | None = Field(None, description="A method, only if the user names one.")
    room: Phrase | None = Field(None, description="Explore only this room.")
    minutes: float | None = Field(None, gt=0, le=600, description="Stop after this long.")


class NavigateTo(Intent):
    """Drive to an object, room or named place, searching for it if it has not been seen yet."""

    tool = "navigate_to"
    target: Phrase = Field(description="The user's own noun phrase, such as 'the red couch'.")


class Find(Intent):
    """Go and look for one or more things."""

    tool = "find"
    targets: list[Phrase] = Field(min_length=1, max_length=MAX_TARGETS, description="A noun phrase each.")


class WhereIs(Intent):
    """Say from memory where something is and when it was last seen, without moving."""

    tool = "where_is"
    body_use = BodyUse.NONE
    target: Phrase


class Count(Intent):
    """Say from memory how many of something have been seen, without moving."""

    tool = "count"
    body_use = BodyUse.NONE
    target: Phrase


class Describe(Intent):
    """Say what the camera sees now, or answer a question about what has been seen."""

    tool = "describe"
    body_use = BodyUse.IF_FREE
    question: Question | None = Field(None, description="The user's question, in their words.")


class Fetch(Intent):
    """Find an object, pick it up and bring it somewhere."""

    tool = "fetch"
    object: Phrase
    source: Phrase | None = Field(None, description="Where to take it from, if the user said.")
    destination: Phrase | None = Field(None, description="Leave out to bring it to the user.")


class PickUp(Intent):
    """Find an object, pick it up and hold it."""

    tool = "pick_up"
    object: Phrase
    source: Phrase | None = Field(None, description="Where to take it from, if the user said.")


class PutDown(Intent):
    """Put down what the robot is holding."""

    tool = "put_down"
    destination: Phrase | None = Field(None, description="Leave out to put it down here.")


class Stop(Intent):
    """Stop moving at once, and drop every waiting task."""

    tool = "stop"
    body_use = BodyUse.NONE


class Move(Intent):
    """Drive a short way in a straight line."""

    tool = "move"
    direction: Literal["forward", "backward", "left", "right"]
    metres: float | None = Field(None, gt=0, le=10, description="Half a metre if left out.")


class Turn(Intent):
    """Turn on the spot."""

    tool = "turn"
    direction: Literal["left", "right", "around"]
    degrees: float | None = Field(None, gt=0, le=720, description="90, or 180 around, if left out.")


class GoHome(Intent):
    """Drive to the spot named home or dock, or else to where the robot first started."""

    tool = "go_home"


class NamePlace(Intent):
    """Give a name to the room that the robot is in, or to the spot where it stands."""

    tool = "name_place"
    name: Phrase
    kind: Literal["room", "spot"]


class KeepOut(Intent):
    """Stay out of a room, or away from a spot or thing, until told otherwise."""

    tool = "keep_out"
    body_use = BodyUse.NONE
    place: Phrase


class LiftKeepOut(Intent):
    """Allow the robot into a place that it was told to stay out of."""

    tool = "lift_keep_out"
    body_use = BodyUse.NONE
    place: Phrase | None = Field(None, description="Leave out to lift every zone.")


class Teach(Intent):
    """Learn the object or face in front of the camera, or in the user's photos, under a name."""

    tool = "teach"
    body_use = BodyUse.IF_FREE
    name: Phrase
    kind: Literal["object", "person"] = "object"


class NameTag(Intent):
    """Give a name to the place or bin that carries an AprilTag."""

    tool = "name_tag"
    body_use = BodyUse.NONE
    tag: int = Field(ge=0, le=100_000)
    name: Phrase


class Forget(Intent):
    """Delete an object, person or place from memory for good, with its pictures."""

    tool = "forget"
    body_use = BodyUse.NONE
    target: Phrase


class WhatChanged(Intent):
    """Say from memory which things have moved, appeared or gone."""

    tool = "what_changed"
    body_use = BodyUse.NONE
    since: Phrase | None = Field(None, description="The user's words, such as 'yesterday'.")


class ShowMap(Intent):
    """Draw the map, with the route and the known objects."""

    tool = "show_map"
    body_use = BodyUse.NONE


class Status(Intent):
    """Say where the robot is, and what it is doing and holding."""

    tool = "status"
    body_use = BodyUse.NONE


INTENTS: dict[str, type[Intent]] = {intent.tool: intent for intent in Intent.__subclasses__()}


def make_intent(tool: str, args: dict[str, Any]) -> Intent:
    """Validate a call that came from outside."""
    if tool not in INTENTS:
        raise BadInput(f"There is no tool {tool!r}; the tools are {', '.join(INTENTS)}.")
    try:
        return INTENTS[tool].model_validate(args)
    except ValidationError as error:
        problems = "; ".join(
            f"{'.'.join(map(str, problem['loc'])) or 'arguments'}: {problem['msg']}"
            for problem in error.errors()
        )
        raise BadInput(f"Bad arguments for {tool} ({problems}).") from error
