"""Requests that use the robot's own verbs for something it cannot do: "take a shower", "turn on the TV"."""

from re import Match

from assistant.language.phrases import head
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import FOR_ONE_TRIP, Refusal, cannot
from assistant.language.vocabulary import APPLIANCES, FURNITURE, PERSON

rules = Rulebook()

_NOT_A_QUESTION = (
    r"(?!(?:wh\w+|how|is|are|was|were|did|has|have|do you|tell|i|it|there|this|explore|map|show|check|see)\b)"
)


@rules.on(
    r"(?:turn|switch|put|flip|flick|shut|power)(?: back)? (?:on|off)"
    r"(?! (?:the spot|your|yourself|the (?:left|right)))\b.*",
    r"(?:turn|switch|put|flip|flick|shut|power|get|leave|keep|set) .+ (?:on|off)",
    r"(?:turn|switch|put) (?!left|right|around|to\b|by\b).+ (?:on|off) (?:in|at|for) .+",
    r"turn (?:(?:up|down|out) .+|.+ (?:up|down))",
    r"put (?:out the \w*(?:lights?|fire|candles?)|the \w*(?:lights?|fire|candles?) out)(?: .+)?",
    r"(?:switch|power) (?!to\b).+",
)
def switching(match: Match[str]) -> Reading:
    if match[0].startswith("put on ") and head(match[0][7:]) in FURNITURE - APPLIANCES:
        return None  # "take the pen and put on the desk"
    return [cannot("switch things on or off")]


@rules.on(
    r"(?:follow|chase|trail|tail|accompany|shadow|pursue)\b.*",
    r"(?:come|go|walk|move|run|stay|keep|drive|tag|get)(?: along| up| close)? (?:with|after|behind|beside) "
    rf"(?:me|us|him|her|them|(?:the|that|this) (?:\w+ )?{PERSON})\b.*",
    r"(?:come|go|walk|run) (?:with|after) .+|(?:come|walk|run|stay|keep) behind (?!the |an? ).+"
    r"|(?:come|tag) along|go together"
    rf"|.+ following (?:me|us|him|her|them|(?:the|that|this) (?:\w+ )?{PERSON})\b.*"
    r"|(?:go|come|walk) to the (?:\w+ )?(?:\w*room|kitchen|hall) (?:behind|after) (?:me|us)"
    r"|stay (?:close to|near|next to|with) .+",
)
def following(match: Match[str]) -> Reading:
    return [cannot("follow anyone")]


@rules.on(
    r"(?:go|move|drive|get|come|bring|take|find)\b.* (?:without|avoiding) (?:\w+ing|the) .+",
)
def keeping_out(match: Match[str]) -> Reading:
    return [FOR_ONE_TRIP]


@rules.on(
    r"(?:if|unless|until|while|whenever|as soon as|in case"
    r"|when (?!did|was|were|is|are|have|has|do|will))\b.*",
    _NOT_A_QUESTION
    + r".+(?<!see)(?<!check)(?<!out)(?<!know)(?<!look) (?:if|unless|until|whenever|when|as soon as) .+",
)
def conditions(match: Match[str]) -> Reading:
    return [Refusal("I can't wait for a condition or act on one. Ask me when you want it done.")]


@rules.on(
    _NOT_A_QUESTION + r"(?:.+ )?(?:tomorrow|tonight|(?<!for )later"
    r"|every (?:\d+ )?(?:day|morning|evening|night|hours?|minutes?)"
    r"|(?:in|after) [\d.]+ (?:seconds?|mins?|minutes?|hours?)"
    r"|at (?:noon|midnight|\d+(?: , \d+)?(?: ?[ap]m|$)|\w+ o'?clock"
    r"|(?:two|three|four|five|six|seven|eight|nine|ten)$)"
    r"|next week|on (?:mon|tues|wednes|thurs|fri|satur|sun)day)\b.*",
    r"wait (?:for )?[\d.]+ \w+",
)
def schedules(match: Match[str]) -> Reading:
    return [Refusal("I can't do things at a set time. Ask me when you want it done.")]


@rules.on(
    r"take (?:an? (?:\w+ )?(?:shower|bath|note|message|seat)|off\b|care\b|over\b|apart\b"
    r"|out the (?:trash|garbage|rubbish|bins?)$).*",
    r"take (?:the (?:trash|garbage|rubbish|bins?|dog) out|.+ (?:apart|for a walk))",
    r"(?:take|lift|get|pull) (?:off )?(?:the|its) (?:lid|cap|cork)(?: off.*)?",
    r"take (?:the plug out|(?:my|your|his|her) .+ off)",
    r"(?:get|answer) the door|get (?:lost|up|dressed|ready|out)|give (?:me|us) a hand|go to sleep|go away",
    r"(?:set|lay|clear) (?:up )?(?:the (?:dinner |dining |kitchen )?table"
    r"|(?:an?|the|my) (?:alarm|timer|reminder|thermostat|temperature|oven)\b.*)",
    r"(?:pick up|hang up) (?:the )?(?:kids|children|call)\b.*|hang up|(?:put|get) .+ (?:together|ready\b.*)",
    r"run (?:the|a|my) .+|(?:throw|toss|kick) .+ (?:at .+|out of the window)",
)
def idioms(match: Match[str]) -> Reading:
    return [cannot("do that")]
