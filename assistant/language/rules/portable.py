"""Tells carrying from what only sounds like it: "give the floor a sweep", "put the phone on silent"."""

import re

from assistant.language import vocabulary as words
from assistant.language.phrases import core, head, is_room
from assistant.language.rules.loads import Load

_IMMOVABLE = words.word_set(
    """shower oven stove dishwasher washer stairs elevator escalator fridge refrigerator freezer sink toilet
    bathtub brake boiler conditioning moon sun baby me us"""
)
_NEVER_HELD = words.INTANGIBLES | words.FIXTURES | _IMMOVABLE
_A_STATE = re.compile(
    r" (?:open|opened|closed|shut|going|running|started|turned|switched|done|fixed|\w+ed up|hot|warm|cold"
    r"|clean|dry|working|louder|quieter|brighter|darker|higher|lower|easy|slow|plugged|connected|charged)$"
)
_A_SETTING = re.compile(
    r"(?:channel|speed|level|programm?e?|volume)\b.*|\d+(?: degrees| percent)?"
    r"|(?:.+ )?(?:socket|outlet|mode|cycle|setting|boil|degrees)|(?:mon|tues|wednes|thurs|fri|satur|sun)day"
    r"|charge|silent|mute|standby|pause|hold|vibrate|sleep|work|full|max(?:imum)?|min(?:imum)?|low|high|medium"
)
_NO_LOAD = re.compile(
    r"(?:.+ )?(?:washing machine|toilet seat|dial|knob)|(?:my|your) hands?|(?:some|the) light"
    # A deed, as in "give it a wipe".
    r"|an? (?:quick |good )?(?:call|sweep|wipe|wash|clean|rinse|scrub|polish|push|pull|shake|stir|dust|try)"
)


def is_fixed(thing: str) -> bool:
    """Whether it cannot be in the gripper at all."""
    return head(thing) in _NEVER_HELD or is_room(thing) or bool(_NO_LOAD.fullmatch(core(thing)))


def is_no_carrying(load: Load) -> bool:
    changed = _A_STATE.search(load.thing) and not load.thing.startswith(("something", "anything"))
    unplugged = head(load.source or "") in ("socket", "outlet")
    return bool(
        is_fixed(load.thing) or changed or unplugged or _A_SETTING.fullmatch(core(load.destination or ""))
    )
