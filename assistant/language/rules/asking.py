"""Questions that memory or the camera can answer."""

import re
from re import Match

from assistant.language import vocabulary as words
from assistant.language.phrases import head, noun_phrase, noun_phrases
from assistant.language.rules.rulebook import Reading, Rulebook
from assistant.language.steps import act, cannot

rules = Rulebook()

# "Do you know where it is?" asks what "where is it?" asks.
INDIRECT = re.compile(
    r"(?:(?:do you (?:happen to )?(?:know|remember|recall)|(?:tell|show|remind) (?:me|us)"
    r"|let (?:me|us) know|say|report"
    r"|i (?:wonder|was wondering|forgot|forget|do not know|can not remember|(?:want|need|would like) to know)"
    r"|(?:(?:do you have|have you got|have you|got) )?any idea|remember|recall|know"
    r"|(?:see|check|find out)(?= wh[ao](?!t is [io]n ))) )+"
    r"(?=(?:where|what|which|when|how|who|if|whether|in which)\b)"
)
_WHEN = (
    r"(?: (?:since (?P<since>.+)|(?P<period>today|yesterday|overnight|(?:this|last) \w+"
    r"|(?:in|over|during) the (?:last|past) .+"
    r"|while i was \w+)|lately|recently))?"
)
_HEREABOUTS = r"(?: (?:here|around here|in here|(?:in|around) the (?:house|home|apartment|flat)))?"
_SEEN = (
    r"(?:(?:are|is) there|there (?:are|is)"
    r"|(?:do|can|did) you (?:see|know(?: of| about)?|count|find|remember|spot)"
    r"|(?:have you|you have) (?:seen|found|counted|spotted)|you (?:can )?(?:see|saw|know of)"
    r"|(?:do|have) (?:we|i) (?:have|got|own)"
    r"|(?:we|i) have|does .+ have|(?:that )?are|is|exist|in total|altogether|so far|in all)"
)
_SCENE_WORDS = (
    words.HOUSEHOLD
    | words.COLOURS
    | words.word_set(
        "see seen saw colour color wearing bigger smaller taller larger closer nearer anyone anybody someone"
    )
)


@rules.on(
    rf"what(?: has| have| is| things have| things| objects have)?(?: been)? "
    rf"(?:changed|moved|different|new|missing){_HEREABOUTS}{_WHEN}",
    rf"(?:(?:has|did|is|was|have you (?:seen|noticed)|did you (?:see|notice)|(?:if|whether)) )?"
    rf"(?:there )?(?:anything|something)"
    rf"(?: has)?(?: been)? (?:changed?|moved?|different|new|missing){_HEREABOUTS}{_WHEN}",
    rf"(?:(?:(?:are|were|have) there(?: been)?|(?:did|have) you (?:notice|see)[dn]?) any|any"
    rf"|what(?: are)?(?: the)?|(?:list|show|tell|report)(?: me)?(?: about)?(?: the| any)?)"
    rf" changes{_HEREABOUTS}{_WHEN}",
    rf"what did (?:change|move){_WHEN}",
)
def what_changed(match: Match[str]) -> Reading:
    return [act("what_changed", since=match["since"] or match["period"])]


@rules.on(
    r"(?:(?:show|draw|display|give|send|open|print|view|see|get|bring up|pull up|let me see"
    r"|(?:can|could|may) i (?:see|have|get)"
    r"|i (?:want|would like|need)(?: to see)?)(?: me| us)? )?(?:(?:the|a|your|our) )?"
    r"(?:current |latest )?(?:map|floor ?plan)"
    r"(?: of (?:the|this|my|our) \w+| so far)?"
)
def show_map(match: Match[str]) -> Reading:
    return [act("show_map")]


@rules.on(
    r"where (?:are you|you are|am i|are we|we are)(?: going| headed| heading| at)?",
    r"(?:what|which) room (?:are you|you are|are we|am i|is this)(?: in)?",
    r"what (?:are you|you are)(?: currently)? (?:doing|holding|carrying|up to|working on)",
    r"(?:(?:what is|give me|tell me|report|show(?: me)?) )?(?:your |the |a )?(?:current )?"
    r"(?:(?:status|progress)(?: report| update)?|update)",
    r"(?:what is|give me|tell me|report) your (?:current )?(?:position|location)",
    r"(?:are you|if you are) (?:busy|idle|moving|free|done|finished|stuck|lost|there yet"
    r"|(?:holding|carrying) .+)(?: yet)?",
    r"what (?:is|do you have|have you got) in your (?:hand|gripper)",
)
def status(match: Match[str]) -> Reading:
    return [act("status")]


@rules.on(
    r"what (?:(?:do|can) you see|you (?:can )?see|(?:are you|you are) (?:seeing|looking at))"
    r"(?: here| there| around you| at the moment)?",
    r"(?:(?:have|take) a )?look(?: a?round(?: you| here| the room| this room)?)?",
    r"describe(?: to me)?(?: what you (?:can )?see"
    r"| (?:the|this|your) (?:scene|view|room|surroundings|place))?(?: to me)?",
    r"(?:take|snap|send|show|give)(?: me)? (?:a|the|your) (?:picture|photo|snapshot|camera|view)",
)
def describe(match: Match[str]) -> Reading:
    return [act("describe")]


@rules.on(
    r"(?:where|whereabouts)(?: exactly| on earth| the \w+(?= is| are))? (?:is|are|was|were) "
    r"(?P<things>.+?)(?: located| kept| at| hiding| last seen)?",
    r"where (?:can|could|do|would|might|will|did|have) (?:i|we|you|one|someone)(?: last)? "
    r"(?:find|keep|leave|left|put|see|seen|spot|drop|place) (?P<things>.+?)(?: last)?",
    r"where (?:i|we|you)(?: last| can| have)? (?:left|put|saw|keep|find) (?P<things>.+)",
    r"where (?:did|has|have|could|might|can|would) (?P<things>.+) (?:go|gone|be|got to|end up)",
    r"where (?:do you think )?(?P<things>.+?) (?:is|are|was|were|went|might be|could be)(?: located)?",
    r"where (?P<things>(?:my|the) \w+)",
    r"(?:in )?(?:which|what) room (?:is|are|has|contains|did you see) (?P<things>.+?)(?: in(?: it)?)?",
    r"(?:in )?(?:which|what) room (?P<things>.+) (?:is|are)(?: in)?",
    r"when (?:did you|have you|you|was the last time (?:that )?you|did you last)(?: last)? "
    r"(?:see|seen|saw|spot) (?P<things>.+?)(?: last)?",
    r"when (?:was|were) (?P<things>.+?) (?:last )?seen(?: last)?",
    r"(?:(?:have|did) you(?: ever| happen to)? |if you have )?(?:seen|spotted|noticed|come across) "
    r"(?P<things>.+?)(?: around| lately| recently| today)?",
    r"did you (?:happen to )?(?:see|find|spot|notice) (?P<things>.+?)(?: around| today)?",
    r"(?:(?:what is|tell me|give me|do you know) )?the (?:location|position|whereabouts) of (?P<things>.+)",
    r"(?:how (?:do|can) i get to|which way (?:is|to)|what happened to) (?P<things>.+)",
    r"show (?:me|us)(?: a (?:picture|photo) of)? (?P<things>(?!the way)(?:the|my|an?|our) .+)",
)
def where_is(match: Match[str]) -> Reading:
    if re.match(
        r"(?:the )?(?:(?:most|fewest|least|more|fewer) |(?:bigg|small|larg)e(?:st|r)$)", match["things"]
    ):
        return None
    things = noun_phrases(match["things"])
    if things and any(head(thing) in words.INTANGIBLES | words.OUT_OF_REACH for thing in things):
        return [cannot("look that up")]
    return [act("where_is", target=thing) for thing in things] if things else None


@rules.on(
    r"(?:count |check |see )?how many (?P<things>.+)",
    r"(?:count(?: up)?(?: the number of)?|(?:(?:what is|tell me|give me) )?(?:the )?(?:total )?number of)"
    r" (?P<things>.+)",
)
def count(match: Match[str]) -> Reading:
    text = re.sub(r" does (the \w+(?: room)?) have$", r" in \1", match["things"])
    if (described := re.fullmatch(r"(?:of the )?(.+) are (\w+)", text)) and described[2] in words.ADJECTIVES:
        text = f"{described[2]} {described[1]}"
    things = noun_phrases(re.sub(r"^(?:all (?:of )?|of )", "", re.sub(rf" {_SEEN}\b", "", text)))
    if not things or any(
        re.match(r"(?:times|days|years|hours|minutes|ounces|grams|calories)\b", thing) for thing in things
    ):
        return None
    return [act("count", target=thing) for thing in things]


@rules.on(r"(?:if|whether) (?P<subject>there|.+?) (?P<verb>is|are|can|have) (?P<rest>.+)")
def yes_or_no(match: Match[str]) -> Reading:
    return [act("describe", question=f"{match['verb']} {match['subject']} {match['rest']}")]


@rules.on(r"see (?P<thing>(?:the|my|an?|any\w*|some\w*|me)\b.*)")
def can_you_see(match: Match[str]) -> Reading:
    return [act("describe", question=f"can you {match[0]}")]


@rules.on(r"do (?:we|i) own .+|(?:what|who) (?:have|did) (?:i|we) (?:taught|teach) you")
def about_belongings(match: Match[str]) -> Reading:
    return [act("describe", question=match[0])]


@rules.on(r"(?:describe|tell me about|list) (?P<thing>.+)")
def describe_something(match: Match[str]) -> Reading:
    about_home = not _SCENE_WORDS.isdisjoint(match["thing"].split()) or match["thing"] in ("it", "them")
    return (
        [act("describe", question=match[0])]
        if about_home or (match[0].startswith("describe") and noun_phrase(match["thing"]))
        else None
    )


@rules.on(
    r"(?:what|which|who|whose|how(?! (?:do|to|can|about|would|should))|is|are|was|were|does|has"
    r"|do (?:you see|we have|i have)|(?:have|did) you)\b(?! about).*"
)
def about_the_home(match: Match[str]) -> Reading:
    tokens = match[0].split()
    at_hand = re.search(
        r"(?:front of|behind|around|near|next to) you|your (?:left|right)|^(?:is|are) there (?:an?|any) "
        r"|^(?:what|who) is (?:this|that|here|there)$",
        match[0],
    )
    if not at_hand and (
        _SCENE_WORDS.isdisjoint(tokens) or re.match(r"(?:are|were) you|what is your|.* can you do$", match[0])
    ):
        return None
    return [act("describe", question=match[0])]
